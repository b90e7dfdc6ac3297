"""Power series of what a level of the recursion is made of: its root, and the traffic there."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Context, localcontext
from itertools import accumulate, repeat
from operator import mul
from typing import Any

import sympy as sp

from apqsym.algebra.series import Series
from apqsym.formulas.coefficients import Coefficients, Decimals, Rationals

# With more irrational numbers than this, an exact moment is too long to find or to read.
_MAX_IRRATIONALS = 4
_DIGITS = 40


class LevelSeries:
    """Series up to s^n, for rows of (arrival rate, accumulation rate, law), highest rate first.

    Classes count from 0. One that never arrives needs no moments.
    """

    def __init__(self, rows: sp.Tuple, n: int) -> None:
        self._rows, self._n = rows, n
        self._tails = [
            [
                arrival and arrival * (-1) ** m * law.bare_moment(m + 1) / sp.factorial(m + 1)
                for m in range(n + 1)
            ]
            for arrival, _, law in rows
        ]
        given = {*(rate for _, rate, _ in rows), *(x for tail in self._tails for x in tail)}
        others = [x for x in given if not x.is_Rational]
        self._is_rounded = len(others) > _MAX_IRRATIONALS and all(x.is_number for x in others)
        self.field = Decimals() if self._is_rounded else Coefficients() if others else Rationals()

    @contextmanager
    def arithmetic(self) -> Iterator[None]:
        """All work on the series belongs in this block."""
        with localcontext(Context(prec=2 * _DIGITS)):
            self._terms = [[*map(self.field.normal, tail)] for tail in self._tails]
            yield

    def constant(self, value: Any) -> Series:
        return Series([self.field.normal(sp.S(value))] + [0] * self._n)

    def variable(self) -> Series:
        return Series(self.constant(1).terms[:-1], start=1)

    def ratio(self, low: int, high: int) -> Any:
        """The lower class's rate over the higher's. Two zeros are a tie."""
        top, bottom = self._rows[low][1], self._rows[high][1]
        return self.field.normal(sp.S.One if bottom.is_zero else top / bottom)

    def traffic(self, u: Series, weights: dict[int, Any]) -> Series:
        """The sum over classes of weight times arrival rate times (1 - B(u))/u."""
        zero = self.field.normal(sp.S.Zero)
        return u.composed(lambda m: sum((x * self._terms[i][m] for i, x in weights.items()), zero))

    def root(self, k: int) -> Series:
        """The u with u (1 - the traffic that overtakes class k) = s. Each pass gains a term."""
        one = self.field.normal(sp.S.One)
        weights, u = {i: one - self.ratio(k, i) for i in range(k)}, self.variable()
        for _ in range(self._n):
            u = self.variable() / (1 - self.traffic(u, weights))
        return u

    def scaled(self, series: Series, factor: Any) -> Series:
        """A series in s, taken at s times the factor."""
        powers = accumulate(repeat(factor), mul, initial=self.field.normal(sp.S.One))
        return Series([series[m] * next(powers) for m in range(series.end)])

    def moment(self, series: Series, n: int) -> sp.Expr:
        """The n-th moment of the law with this transform."""
        value = self.field.expression(series[n] * int((-1) ** n * sp.factorial(n)))
        return value.evalf(_DIGITS) if self._is_rounded else value
