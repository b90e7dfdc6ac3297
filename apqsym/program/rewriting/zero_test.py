"""Tell exactly whether a value is zero whatever its symbols are."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import sympy as sp

from apqsym.algebra import Fraction, Ring
from apqsym.expressions import rebuilt


class ZeroTest:
    """Rational functions of symbols and function values. It may miss a zero, but invents none."""

    def __init__(self) -> None:
        self._ring = Ring()
        self._fraction: Callable[[sp.Expr], Fraction] = cache(self._new_fraction)

    def __call__(self, expr: sp.Expr) -> bool:
        try:
            return self._fraction(expr).is_zero
        except ZeroDivisionError:
            return False

    def _new_fraction(self, expr: sp.Expr) -> Fraction:
        ring = self._ring
        if expr.is_Rational:
            return ring.constant(expr)
        if expr.is_Add:
            return sum(map(self._fraction, expr.args), ring.zero)
        if expr.is_Mul:
            return math.prod(map(self._fraction, expr.args), start=ring.one)
        if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) < 100:
            return self._fraction(expr.base) ** int(expr.exp)
        simpler = rebuilt(expr, self._plain) if isinstance(expr, sp.Function | sp.Pow) else expr
        return ring.variable(expr) if simpler == expr else self._fraction(simpler)

    def _plain(self, argument: sp.Basic) -> sp.Basic:
        """0 or 1, if the argument is one of these in disguise, as a sum of weights may be."""
        if isinstance(argument, sp.Expr) and not argument.is_Atom:
            for value in (0, 1):
                if (self._fraction(argument) - value).is_zero:
                    return sp.Integer(value)
        return argument
