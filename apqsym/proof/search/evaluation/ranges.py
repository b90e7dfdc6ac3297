"""The ranges that sums, products and integrals run over."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

import sympy as sp
from flint import fmpq

from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.syntax import held, symbols_of
from apqsym.proof.search.evaluation.values import (
    ZERO,
    Divergent,
    TooLong,
    Unsupported,
    Value,
    integer,
    is_zero,
)

_MAX_TERMS = 8192


def indices(scope: Scope, low: sp.Expr, high: sp.Expr) -> tuple[list[fmpq], int]:
    """The indices of a finite range, and 1; of a reversed range those it skips, and -1."""
    first, last = (integer(scope.meant.value(limit)) for limit in (low, high))
    count = last - first + 1
    if abs(count) > _MAX_TERMS:
        raise TooLong("a range is too long")
    scope.run.meter.tick(abs(count))
    return [fmpq(first + i) for i in range(min(count, 0), max(count, 0))], 1 if count >= 0 else -1


def outer_range(scope: Scope, expr: sp.Expr) -> tuple[sp.Expr, sp.Basic, sp.Expr, sp.Expr]:
    """Of a sum, product or integral: what its outermost range applies to, its index and ends."""
    body, (index, *ends) = _peeled(expr)
    if len(ends) != 2:
        raise Unsupported("an integral without limits")
    return body, index, scope.end(ends[0]), scope.end(ends[1])


def is_endless(*ends: sp.Expr) -> bool:
    """Whether one of the ends of a range is oo or -oo."""
    return sp.oo in ends or -sp.oo in ends


@lru_cache(maxsize=10_000)
def _peeled(expr: sp.Sum | sp.Product | sp.Integral) -> tuple[sp.Expr, sp.Tuple]:
    *inner, outer = expr.limits
    if not inner:
        return expr.function, outer
    nested = held(type(expr), expr.function, *inner)
    if isinstance(expr, sp.Product) or not is_endless(*inner[-1][1:]):
        return nested, outer
    # What does not change in an inner infinite range goes in front, so that it may be done once.
    body, limits = _peeled(nested)
    constant, rest = split_off_constant(_product(list(_factors(body))), limits[0])
    return _product([constant, held(type(expr), rest, limits)]), outer


def _factors(expr: sp.Expr) -> Iterator[sp.Expr]:
    """With z**(j + k) as z**j and z**k, which have the same product wherever they have values."""
    for factor in sp.Mul.make_args(expr):
        if isinstance(factor, sp.exp | sp.Pow) and factor.args[-1].is_Add:
            *base, exponent = factor.args
            yield from (held(type(factor), *base, term) for term in exponent.args)
        else:
            yield from _factors(factor) if factor.is_Mul else [factor]


def _product(factors: list[sp.Expr]) -> sp.Expr:
    return held(sp.Mul, *factors) if len(factors) > 1 else factors[0] if factors else sp.S.One


@lru_cache(maxsize=1000)
def split_off_constant(body: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors without the variable, and the rest. Nested ranges often come apart this way."""
    if body is sp.S.Zero:
        return sp.S.One, body
    factors = sp.Mul.make_args(body)
    constant = [factor for factor in factors if variable not in symbols_of(factor)]
    return _product(constant), _product([x for x in factors if x not in constant])


def scaled(constant: Value, total: Callable[[], Value]) -> Value:
    """A sum or integral times the factor split off it. Terms that are all 0 do not diverge."""
    try:
        return constant * total()
    except Divergent:
        if is_zero(constant):
            return ZERO
        raise
