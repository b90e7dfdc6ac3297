"""Functions of x > 0 that are sums of terms c x^a exp(-bx), whose means have closed forms."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import sympy as sp

from apqsym.proof.search.evaluation.syntax import Let, held, symbols_of

_MOST_TERMS, _HIGHEST_POWER = 40, 4


class Term(NamedTuple):
    """The product of the weights, x to the sum of the powers, and exp(-x) to the sum of the rates.

    It is 0 unless x exceeds all the starts.
    """

    weights: tuple[sp.Expr, ...] = ()
    powers: tuple[sp.Expr, ...] = ()
    rates: tuple[sp.Expr, ...] = ()
    starts: tuple[sp.Expr, ...] = ()


class _OtherKind(Exception):
    """The function is no such sum."""


def damped_powers(body: sp.Expr, x: sp.Symbol) -> list[Term] | None:
    """The terms of a function, if it is written as such a sum. Single points do not count."""
    try:
        return _terms(body, x)
    except _OtherKind:
        return None


def _terms(expr: sp.Expr, x: sp.Symbol) -> list[Term]:
    def at(n: int, part: sp.Expr) -> sp.Expr:
        return Let.of({x: sp.Integer(n)}, part)

    if x not in symbols_of(expr):
        return [Term((expr,))] if expr != 0 else []
    if expr.is_Add:
        return [term for part in expr.args for term in _terms(part, x)]
    if expr.is_Mul:
        return reduce(_times, (_terms(part, x) for part in expr.args))
    if isinstance(expr, sp.exp) and _degree(exponent := expr.args[0], x) == 1:
        return [Term((at(0, expr),), (), (at(0, exponent), held(sp.Mul, -1, at(1, exponent))))]
    base, power = expr.args if expr.is_Pow else (expr, sp.S.One)
    if x not in symbols_of(power) and [y for y in _factors(base) if x in symbols_of(y)] == [x]:
        return [Term((at(1, expr),), (power,))]
    if expr.is_Pow and power.is_Integer and 0 < power <= _HIGHEST_POWER:
        return reduce(_times, [_terms(base, x)] * int(power))
    start, before, after = _cases(expr, x)
    later = [*_terms(after, x), *_times([Term((sp.S.NegativeOne,))], _terms(before, x))]
    return [*_terms(before, x), *_times([Term(starts=(start,))], later)]


def _cases(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """A point, and what the function is before and after it."""
    if isinstance(expr, sp.Min | sp.Max) and len(expr.args) == 2 and x in expr.args:
        start = expr.args[1 - expr.args.index(x)]
        found = (start, x, start) if isinstance(expr, sp.Min) else (start, start, x)
    elif isinstance(expr, sp.Piecewise) and len(expr.args) == 2 and expr.args[1].args[1] is sp.true:
        (then, test), (otherwise, _) = (pair.args for pair in expr.args)
        if not isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge) or x not in test.args:
            raise _OtherKind
        found = (test.gts, then, otherwise) if test.lts == x else (test.lts, otherwise, then)
    else:
        raise _OtherKind
    if x in symbols_of(found[0]):
        raise _OtherKind
    return found


def _times(first: list[Term], second: list[Term]) -> list[Term]:
    if len(first) * len(second) > _MOST_TERMS:
        raise _OtherKind
    return [Term(*map(tuple.__add__, a, b)) for a in first for b in second]


def _factors(expr: sp.Expr) -> list[sp.Expr]:
    return [y for factor in expr.args for y in _factors(factor)] if expr.is_Mul else [expr]


def _degree(expr: sp.Expr, x: sp.Symbol) -> int:
    """A bound on the degree in x, which is 2 for whatever is not linear."""
    if expr.is_Add or expr.is_Mul:
        return (max if expr.is_Add else sum)([_degree(part, x) for part in expr.args])
    return 1 if expr == x else 2 * (x in symbols_of(expr))
