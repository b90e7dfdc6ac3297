"""Whether a quotient stays bounded, or tends to 1, as a variable tends to a point."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import sympy as sp
from flint import acb, fmpq

from apqsym.proof.search.evaluation.conditions import truth
from apqsym.proof.search.evaluation.extrapolation import extrapolated
from apqsym.proof.search.evaluation.laurent import Series, TooShort, Variable
from apqsym.proof.search.evaluation.limits import growth_near, growths_near, series_near
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    OutsideDomain,
    Undefined,
    Unsupported,
    Value,
    may_vanish,
)

_TINY = 2.0**-24
_ORDERS = (4, 9, 26)  # of the series that are tried


class Excess(sp.Expr):
    """(quotients, whether they are to tend to 1, x, point, sides, conditions on the way).

    Its value is 0 if the quotients behave as claimed.
    """

    is_commutative = True

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[2]]


class Behaviour(NamedTuple):
    """The limit of a quotient, or what bounds it; None if it is surely unbounded."""

    side: int
    limit: Value | None
    excess: Value


def worst(scope: Scope, node: Excess) -> Behaviour:
    """The behaviour that is furthest from the claim, on the sides that count."""
    quotients, is_equivalence, x, point, sides, conditions = node.args
    if any(isinstance(condition, sp.Eq) for condition in conditions):
        raise Unsupported(f"an assumed equation in {x}, which tends to a limit: write it in")
    found, trouble = [], Undefined(f"the assumptions keep {x} away from its limit")
    for side in (fmpq(int(side)) for side in sides):
        try:
            if all(_holds_near(scope, fact, x, point, side) for fact in conditions):
                for quotient in quotients:
                    limit, doubt = _tendency(scope, quotient, x, point, side, bool(is_equivalence))
                    miss = ONE if limit is None else limit - ONE if is_equivalence else ZERO
                    found.append(
                        Behaviour(int(side), limit, miss + doubt if may_vanish(miss) else miss)
                    )
        except OutsideDomain as error:
            trouble = error
    if not found:
        raise trouble
    return max(found, key=lambda x: (not may_vanish(x.excess), abs(acb(x.excess)).upper()))


def _holds_near(scope: Scope, fact: sp.Basic, x: sp.Symbol, point: sp.Expr, side: fmpq) -> bool:
    if point.is_infinite:
        return growths_near(scope, x, point, side)._holds(fact)
    return truth(scope.bind({x: Series.around(scope.value(point), 6, side, Variable())}), fact)


def _tendency(
    scope: Scope, quotient: sp.Expr, x: sp.Symbol, point: sp.Expr, side: fmpq, is_equivalence: bool
) -> tuple[Value | None, Value]:
    """The constant term, and a ball for the growing terms that could not be told from 0."""
    for order in _ORDERS:
        h = Series.around(ZERO, order, ONE, Variable())
        try:
            found = series_near(scope, quotient, x, point, h * side)
            if not isinstance(found, Series):
                return found, ZERO
            poles = [found[n] for n in range(found.low, min(found.order, 0))]
            return (found[0], sum(poles, ZERO)) if all(map(may_vanish, poles)) else (None, ZERO)
        except TooShort:
            continue
        except OutsideDomain:  # or has no series, as a busy period at a load of 1
            with suppress(Imprecise):
                return extrapolated(scope, quotient, x, point, side), ZERO
            raise
        except (Imprecise, Undefined, Unsupported):
            break
    with suppress(Imprecise):
        growth = growth_near(scope, quotient, x, point, side, terms=8)
        growing = [term.coefficient for term in growth.part(1).terms]
        if growing and not may_vanish(growing[0]):
            growth.power(-ONE).bound()  # which raises unless every term fades
            return None, ZERO
        growth.part(-1).bound()
        constant, doubt = growth.part(0).bound(), sum(growing, ZERO)
        is_sharp = (
            not is_equivalence or acb(constant).rad() < _TINY or not may_vanish(constant - ONE)
        )
        if is_sharp and all(map(may_vanish, growing)) and abs(acb(doubt)) < _TINY:
            return constant, doubt
    return extrapolated(scope, quotient, x, point, side), ZERO


RULES: dict[type, Rule] = {Excess: lambda scope, node: worst(scope, node).excess}
