"""Trading a counterexample's numbers and stand-ins for ones that are easier to check by hand."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from apqsym.proof.kernel.statement import Statement
from apqsym.proof.search import numbers
from apqsym.proof.search.compare import Comparison, Outcome, compare, refined
from apqsym.proof.search.evaluation.values import NoValue
from apqsym.proof.search.feasibility import Adjuster
from apqsym.proof.search.point import Point

Failure = tuple[Point, Comparison]
_SIMPLE_SHAPES = 4
_SHOWN_BITS = 56


def simpler_failures(
    statement: Statement, point: Point, adjuster: Adjuster, steps: int
) -> Iterator[Failure]:
    """Ever simpler points at which the statement fails; the last has digits enough to show."""
    meter, survey = adjuster.meter, adjuster.survey
    meter.allow(steps)

    def first_failure(
        trials: Iterator[Point], locked: tuple[sp.Expr, ...] = ()
    ) -> Iterator[Failure]:
        nonlocal point
        for trial in trials:
            with suppress(NoValue):
                solved = adjuster.solved(trial, survey.assumptions, locked)
                found = solved and compare(statement, solved, meter, thorough=False)
                if solved and found and found.outcome is Outcome.FAILS:
                    point = solved
                    yield solved, found
                    return

    for _ in range(2):
        for owner in list(point.shapes_read):
            shapes = range(min(point.shapes[owner], _SIMPLE_SHAPES))
            yield from first_failure(point.moved(shapes={owner: shape}) for shape in shapes)
        for x in sorted(point.read, key=lambda x: not numbers.is_whole(x, survey)):
            values = numbers.simpler(x, point.values[x], survey) if x in point.read else []
            yield from first_failure((point.moved({x: value}) for value in values), (x,))
    meter.allow(steps)
    if found := refined(statement, point, meter, _SHOWN_BITS):
        yield point, found
