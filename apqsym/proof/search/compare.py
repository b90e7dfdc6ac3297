"""The two sides of a statement at one point, at rising precision until the answer is plain."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from math import log10

import sympy as sp
from flint import acb

from apqsym.proof.kernel.statement import Statement
from apqsym.proof.search.evaluation.conditions import truth
from apqsym.proof.search.evaluation.rules import evaluating
from apqsym.proof.search.evaluation.scope import Meter, Scope
from apqsym.proof.search.evaluation.syntax import held
from apqsym.proof.search.evaluation.values import (
    Divergent,
    Imprecise,
    NoValue,
    TooLong,
    Undefined,
    Value,
    is_exact,
    is_number,
    magnitude,
    may_vanish,
)
from apqsym.proof.search.point import Point

DIGITS, SLOW_DIGITS, WITNESS_DIGITS = 300, 30, 7
_FIRST_BITS, _ATTEMPTS = 32, 6
_MAX_BITS, _MAX_SLOW_BITS = 40_000, 1100


class Outcome(Enum):
    """What one point shows."""

    HOLDS = auto()
    FAILS = auto()  # for certain
    SUSPECT = auto()  # it seems to fail, but that could not be shown
    DIVERGES = auto()  # one side does, and the other has a value
    UNDEFINED = auto()
    UNCLEAR = auto()  # the sides could not be evaluated well enough
    SKIPPED = auto()  # it would take too long, or too many digits


@dataclass(frozen=True)
class Comparison:
    """An outcome and its grounds."""

    outcome: Outcome
    left: Value = None
    right: Value = None
    digits: int = 0
    trouble: NoValue | None = None
    is_certain: bool = False  # more digits would change nothing


def compare(statement: Statement, point: Point, meter: Meter, thorough: bool) -> Comparison:
    """Hold the sides against each other: to full accuracy, or else just enough for a witness."""
    bits, seek_exact, best = _FIRST_BITS, False, Comparison(Outcome.UNCLEAR)
    for _ in range(_ATTEMPTS):
        with evaluating(point, meter, bits, may_estimate=True, seek_exact=seek_exact) as scope:
            try:
                found, wanted = _attempt(statement, scope, thorough)
            except TooLong as error:
                return best if best.left is not None else Comparison(Outcome.SKIPPED, trouble=error)
            except Imprecise as error:
                found, wanted = Comparison(Outcome.UNCLEAR, trouble=error), 0
            except NoValue as error:
                return _without_value(statement, scope, error)
        if found.outcome is Outcome.SUSPECT and scope.run.estimated:
            # An estimate refutes nothing, but makes it worth working hard for a true bound.
            rigorous = (refined(statement, point, meter, effort) for effort in (bits, 400))
            return next(filter(None, rigorous), found)
        if found.outcome in (Outcome.HOLDS, Outcome.FAILS, Outcome.SUSPECT):
            return found
        best = found if best.outcome is Outcome.UNCLEAR or found.left is not None else best
        if not bits < wanted <= (_MAX_SLOW_BITS if scope.run.slow else _MAX_BITS):
            if seek_exact:
                break
            seek_exact, wanted = True, max(bits, 64 if scope.run.slow else 400)
        bits = wanted
    return best


def _attempt(statement: Statement, scope: Scope, thorough: bool) -> tuple[Comparison, int]:
    """The comparison at one precision and, if it is not final, the precision to try next."""
    left, right = scope.value(statement.lhs), scope.value(statement.rhs)
    slow, tie_holds = scope.run.slow, statement.relation in ("==", "<=", ">=")
    thorough = thorough or not tie_holds  # only a close tie speaks against a strict relation
    digits = (SLOW_DIGITS if slow else DIGITS) if thorough else WITNESS_DIGITS
    try:
        holds = truth(scope, _as_relation(statement))
    except Imprecise:
        pass
    else:
        failure = Outcome.SUSPECT if scope.run.estimated else Outcome.FAILS
        outcome, digits = Outcome.HOLDS if holds else failure, SLOW_DIGITS if slow else DIGITS
        return Comparison(outcome, left, right, digits, is_certain=True), 0
    gap = acb(left - right)
    if not may_vanish(gap):
        raise Imprecise("a side may not be real")
    sizes = [abs(acb(side)).upper() for side in (left, right) if not may_vanish(side)]
    accuracy = max(map(magnitude, sizes), default=0) - magnitude(abs(gap).upper())
    least, span = int(digits / log10(2)) + 1, _span(scope)
    # A number like 2**-400 can make a difference in its own place, or in that of its square.
    needed = max(least, (2 if tie_holds else 8) * span + 16) if thorough or not slow else least
    if accuracy >= needed:
        if not (tie_holds or scope.run.seek_exact):
            return Comparison(Outcome.UNCLEAR), 0  # perhaps the tie is exact
        return Comparison(Outcome.HOLDS if tie_holds else Outcome.SUSPECT, left, right, digits), 0
    found = Comparison(Outcome.SKIPPED if accuracy >= least else Outcome.UNCLEAR, left, right)
    if accuracy < 2 and scope.bits > 2 * span + _FIRST_BITS:
        return found, 0  # not a matter of digits: a ball straddles a jump or a cut
    if accuracy < span + 32 < needed - 100:
        needed = span + 48  # the first place to look, at half the cost
    return found, needed + 8 + min(max(scope.bits - accuracy, 0), scope.bits)


def _as_relation(statement: Statement) -> sp.Basic:
    return held(sp.Rel.ValidRelationOperator[statement.relation], statement.lhs, statement.rhs)


def _span(scope: Scope) -> int:
    """How far from 1, in bits, the largest or smallest number in the evaluation is."""
    known = (pair for sample in (scope, *scope.run.samples) for pair in sample.memo.items())
    found = ((expr, value) for expr, value in known if is_number(value) and not may_vanish(value))
    return max((_distance(expr, value) for expr, value in found), default=0)


def _distance(expr: sp.Basic, value: Value) -> int:
    """A number that was written down, such as 1 + 2**-400, counts by its length."""
    if is_exact(value) and (expr.is_Rational or value.height_bits() < 16):
        return int(value.height_bits())
    return abs(magnitude(abs(acb(value))))


def _without_value(statement: Statement, scope: Scope, error: NoValue) -> Comparison:
    if not isinstance(error, Undefined):
        return Comparison(Outcome.UNCLEAR, trouble=error)
    if isinstance(error, Divergent):
        for side in (statement.lhs, statement.rhs):
            try:
                scope.value(side)
            except NoValue:
                continue
            return Comparison(Outcome.DIVERGES, trouble=error)
    return Comparison(Outcome.UNDEFINED, trouble=error)


def refined(statement: Statement, point: Point, meter: Meter, bits: int) -> Comparison | None:
    """The comparison without any estimate, if at this precision it shows a failure."""
    with evaluating(point, meter, bits) as scope, suppress(NoValue):
        found, _ = _attempt(statement, scope, thorough=True)
        if found.outcome is Outcome.FAILS:
            return found
    return None
