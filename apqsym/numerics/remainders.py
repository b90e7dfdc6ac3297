"""What is left of exp and log once the first terms of their series are taken off.

Formulas that subtract those terms lose digits near zero. Written with these functions they do not.
"""

from __future__ import annotations

from bisect import bisect
from functools import cache
from typing import ClassVar

import sympy as sp


class Remainder(sp.Function):
    """R(k, x), the sum over j >= 0 of coefficient(k + j) * (-x)**j.

    So R(k, x) = coefficient(k) - x*R(k + 1, x). Double arithmetic sums `terms` terms of the series
    where |x| < `radius`, and elsewhere climbs that relation from R(1, x), which then loses little.
    """

    nargs = 2
    radius: ClassVar[float]
    terms: ClassVar[int]

    @staticmethod
    def coefficient(n: int) -> sp.Rational:
        raise NotImplementedError

    @staticmethod
    def numerator(x: sp.Expr) -> sp.Expr:
        """x*R(1, x), in elementary functions."""
        raise NotImplementedError

    @classmethod
    @cache
    def doubles(cls, count: int) -> list[float]:
        """The first coefficients, from n = 1, as floats."""
        return [float(cls.coefficient(n)) for n in range(1, count + 1)]

    @classmethod
    def terms_within(cls, size: float) -> int:
        """How many terms of the series doubles need for |x| <= `size`, at most `terms`."""
        return 1 + bisect(cls._reaches(), size)

    @classmethod
    @cache
    def _reaches(cls) -> list[float]:
        """For j = 1, 2, ..., the |x| below which j terms leave out less than a rounding error."""
        return [float(2.0**-60 / cls.coefficient(1 + j)) ** (1 / j) for j in range(1, cls.terms)]

    @classmethod
    def eval(cls, k: sp.Integer, x: sp.Expr) -> sp.Expr | None:
        return cls.coefficient(int(k)) if x is sp.S.Zero else None

    def elementary(self) -> sp.Expr:
        """The same function as a quotient that is 0/0 at zero."""
        k, x = self.args
        value = self.numerator(x) / x
        for n in range(1, k):
            value = (self.coefficient(n) - value) / x
        return value


class ExpRemainder(Remainder):
    """(1 - exp(-x))/x at k = 1, (exp(-x) - 1 + x)/x**2 at k = 2, and so on."""

    radius = 1.0
    terms = 18

    @staticmethod
    def coefficient(n: int) -> sp.Rational:
        return 1 / sp.factorial(n)

    @staticmethod
    def numerator(x: sp.Expr) -> sp.Expr:
        return 1 - sp.exp(-x)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        k, x = self.args
        return k * ExpRemainder(k + 1, x) - self


class LogRemainder(Remainder):
    """log(1 + x)/x at k = 1, (x - log(1 + x))/x**2 at k = 2, and so on."""

    radius = 0.25
    terms = 26

    @staticmethod
    def coefficient(n: int) -> sp.Rational:
        return sp.Rational(1, n)

    @staticmethod
    def numerator(x: sp.Expr) -> sp.Expr:
        return sp.log(1 + x)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        k, x = self.args
        return k * LogRemainder(k + 1, x) - 1 / (1 + x)
