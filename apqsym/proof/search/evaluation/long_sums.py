"""A sum of millions of terms, enclosed a block at a time by Taylor's theorem.

Where the term is a smooth function of its index, a block of width w needs its first coefficients
at the middle, a bound on the next one, and the sums of the powers of -w, ..., w.
"""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from flint import acb, arb, fmpq, fmpq_poly

from apqsym.proof.search.evaluation.laurent import Variable, taylor_series
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    NoValue,
    TooLong,
    Value,
    between,
    is_number,
    is_real,
    is_zero,
    tidy,
    within,
)

LONG, MOST_BITS = 400, 64  # a shorter sum, or one that is wanted more closely, goes term by term
_ORDER, _NARROWEST = 10, 8
_STEPS_A_NODE = 7  # what a node costs when its value is a series


def long_sum(scope: Scope, body: sp.Expr, index: sp.Basic, first: int, last: int) -> Value:
    """The sum from `first` to `last`. A block that works is followed by a wider one."""
    terms = _Terms(scope, body, index)
    places = (first + (last - first) * n // 4 for n in range(5))
    size = max(abs(acb(terms.at(fmpq(place)))).upper() for place in places)
    total, half, singly = ZERO, _NARROWEST, _NARROWEST
    while first <= last:
        half = min(half, (last - first) // 2)
        tolerance = max(size, abs(acb(total)).upper()) * arb(2) ** -scope.bits
        if half >= _NARROWEST and (block := terms.block(first + half, half, tolerance)) is not None:
            total, first, half, singly = (
                tidy(total + block),
                first + 2 * half + 1,
                2 * half,
                _NARROWEST,
            )
        elif half > _NARROWEST:
            half = max(half * 2 // 5, _NARROWEST)
        else:
            stop = min(first + singly, last + 1)
            for i in range(first, stop):
                total = tidy(total + terms.at(fmpq(i)))
            first, half, singly = stop, _NARROWEST, 2 * singly
    return total


class _Terms:
    def __init__(self, scope: Scope, body: sp.Expr, index: sp.Basic) -> None:
        self.scope, self.body, self.index = scope, body, index

    def at(self, i: Value) -> Value:
        meter, before = self.scope.run.meter, self.scope.run.meter.steps
        value = self.scope.bind({self.index: i}).value(self.body)
        if is_number(i) and not is_number(value):
            raise TooLong("a limit of a long sum")
        meter.tick(1 if is_number(i) else _STEPS_A_NODE * (meter.steps - before + 1))
        return value

    def block(self, middle: int, half: int, tolerance: arb) -> Value | None:
        """The sum over middle - half, ..., middle + half, if it can be had within the tolerance."""
        span, h = between(fmpq(middle - half), fmpq(middle + half)), Variable()
        try:
            crude = self.at(span) * (2 * half + 1)
            if acb(crude).rad() <= tolerance:
                return crude
            bound = taylor_series(self.at, span, _ORDER + 1, ONE, h)[_ORDER]
            error = abs(acb(bound)) * _power_sum(_ORDER, half)
            if h.at_seam or not error <= tolerance:
                return None
            near = taylor_series(self.at, fmpq(middle), _ORDER)
        except TooLong:
            raise
        except NoValue:
            return None
        total = sum((near[n] * _power_sum(n, half) for n in range(0, _ORDER, 2)), ZERO)
        return total if is_zero(bound) else total + within(error, is_real(bound))


def _power_sum(n: int, half: int) -> fmpq:
    """The sum of i**n from -half to half, for an even n."""
    return (_bernoulli(n + 1)(half + 1) - _bernoulli(n + 1)(-half)) / (n + 1)


@lru_cache(maxsize=_ORDER)
def _bernoulli(n: int) -> fmpq_poly:
    return fmpq_poly.bernoulli_poly(n)
