"""The ranges that sums, products and integrals run over."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from flint import fmpq

from apqsym.proof.search.evaluation.scope import Scope, symbols_of
from apqsym.proof.search.evaluation.values import (
    ZERO,
    Divergent,
    Imprecise,
    TooLong,
    Value,
    integer,
    is_exact,
    is_zero,
)

_MAX_TERMS = 8192


def indices(scope: Scope, low: sp.Expr, high: sp.Expr) -> tuple[list[fmpq], int]:
    """The indices of a finite range, and 1; of a reversed range those it skips, and -1."""
    first = scope.meant.value(low)
    count = integer(scope.meant.value(high) - first) + 1
    if not is_exact(first):
        raise Imprecise("a limit may not be a whole number")
    if abs(count) > _MAX_TERMS:
        raise TooLong("a range is too long")
    scope.run.meter.tick(abs(count))
    return [first + i for i in range(min(count, 0), max(count, 0))], 1 if count >= 0 else -1


@lru_cache(maxsize=10_000)
def peeled(expr: sp.Sum | sp.Product | sp.Integral) -> tuple[sp.Expr, sp.Tuple]:
    """The outermost limits of a nested sum, product or integral, and what they apply to."""
    *inner, outer = expr.limits
    if not inner:
        return expr.function, outer
    if isinstance(expr, sp.Product) or not any(x.is_infinite for x in inner[-1][1:]):
        return expr.func(expr.function, *inner), outer
    # What does not change in an inner infinite range goes in front, so that it may be done once.
    body, limits = peeled(expr.func(expr.function, *inner))
    constant, rest = split_off_constant(sp.expand_power_exp(body), limits[0])
    return constant * expr.func(rest, limits), outer


@lru_cache(maxsize=1000)
def split_off_constant(body: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors without the variable, and the rest. Nested ranges often come apart this way."""
    if body is sp.S.Zero:
        return sp.S.One, body
    factors = sp.Mul.make_args(body)
    constant = [factor for factor in factors if variable not in symbols_of(factor)]
    return sp.Mul(*constant), sp.Mul(*(factor for factor in factors if factor not in constant))


def scaled(constant: Value, total: Callable[[], Value]) -> Value:
    """A sum or integral times the factor split off it. Terms that are all 0 do not diverge."""
    try:
        return constant * total()
    except Divergent:
        if is_zero(constant):
            return ZERO
        raise
