"""Trading a counterexample's numbers and stand-ins for ones that are easier to check by hand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from math import inf

import sympy as sp

from apqsym.expressions import General, RawMoment
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.search import numbers
from apqsym.proof.search.compare import Comparison, Outcome, compare, refined
from apqsym.proof.search.evaluation.syntax import difference
from apqsym.proof.search.evaluation.values import NoValue
from apqsym.proof.search.feasibility import Adjuster
from apqsym.proof.search.point import Point
from apqsym.proof.search.stand_ins import GAMMA, LAWS, Dial, law_used

Failure = tuple[Point, Comparison]
_SIMPLE_SHAPES, _FRESH_STARTS = 4, 30
_SHOWN_BITS = 56
_SHORT_BITS, _IRRATIONAL_BITS = 8, 30  # of one number


def simpler_failures(
    statement: Statement, point: Point, adjuster: Adjuster, steps: int
) -> Iterator[Failure]:
    """Ever simpler points at which the statement fails; the last has digits enough to show."""
    meter, survey = adjuster.meter, adjuster.survey

    def first_failure(
        trials: Iterable[Point], *locked: sp.Expr, spare: float = _SHORT_BITS
    ) -> Iterator[Failure]:
        nonlocal point
        for trial in trials:
            with suppress(NoValue):
                solved = adjuster.solved(trial, survey.assumptions, locked)
                if solved is None or _length(solved, point) > _length(point, point) + spare:
                    continue  # solving an equation anew has made other numbers longer
                found = compare(statement, solved, meter, thorough=False)
                if found.outcome is Outcome.FAILS:
                    point = solved
                    yield solved, found
                    return

    is_long = _length(point, point) > 2 * _SHORT_BITS * len(point.read)
    effort = 4 if is_long and survey.assumptions else 1  # solving equations made it so long
    meter.allow(steps * effort // 4)
    lottery = numbers.Lottery(survey, numbers.TINY, adjuster.random)
    for _ in range(_FRESH_STARTS):
        if _length(point, point) > _SHORT_BITS * len(point.read) // 3:
            yield from first_failure([Point(lottery, {}, dict(point.shapes))], spare=-1)
    meter.allow(steps * effort)
    for _ in range(2):
        for owner in list(point.shapes_read):
            shapes = range(min(point.shapes[owner], _SIMPLE_SHAPES))
            yield from first_failure(point.moved(shapes={owner: shape}) for shape in shapes)
        for x in sorted(point.read, key=lambda x: not numbers.is_whole(x, survey)):
            if x in point.read and meter.steps < meter.limit:
                spare = inf if numbers.is_whole(x, survey) else _SHORT_BITS
                values = numbers.simpler(x, point.values[x], survey)
                yield from first_failure(
                    (point.moved({x: value}) for value in values), x, spare=spare
                )
    meter.allow(steps)
    if found := refined(statement, point, meter, _SHOWN_BITS):
        yield point, found


def _length(point: Point, like: Point) -> int:
    """The bits that a point takes, in the unknowns that matter at another."""
    dialled = [
        x
        for x in like.shapes_read
        if isinstance(x, General) and point.shapes[x] % len(LAWS) >= GAMMA
    ]
    laws = [law_used(point.view(), law) for law in dialled]
    values = [
        point.values.get(x, sp.S.One) for x in like.read if not (laws and isinstance(x, Dial))
    ]
    values += [x for law in laws for x in law.atoms(sp.Rational)]
    return sum((x.p * x.q).bit_length() if x.is_Rational else _IRRATIONAL_BITS for x in values)


def idle_unknowns(statement: Statement, point: Point, adjuster: Adjuster) -> frozenset[sp.Basic]:
    """The symbols and laws on which neither side depends, even through an assumption."""

    def read(view: Point) -> set[sp.Basic]:
        return {x.law if isinstance(x, RawMoment) else x for x in (*view.read, *view.shapes_read)}

    with suppress(NoValue):
        needed = read(
            adjuster.unknowns(point, difference(statement.lhs, statement.rhs), strictly=True)
        )
        instances = adjuster.instances(point.view())
        groups = [read(adjuster.unknowns(point, each.condition, each)) for each in instances]
        while linked := [group for group in groups if group & needed and group - needed]:
            needed = needed.union(*linked)
        return frozenset(read(point) - needed)
    return frozenset()
