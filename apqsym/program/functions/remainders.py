"""What is left of exp and log once the first terms of their series are taken off.

Formulas that subtract those terms lose digits near zero. Written with these functions they do not.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce
from itertools import count
from typing import cast

import sympy as sp

from apqsym.program.language import Number, apply, choose, routine, size
from apqsym.program.language.values import CURRENT


class Remainder(sp.Function):
    """R(k, x), the sum over j >= 0 of coefficient(k + j) * (-x)**j.

    So R(k, x) = coefficient(k) - x*R(k + 1, x). Double arithmetic sums the series
    where |x| < `radius(k)`, and elsewhere climbs that relation from R(1, x), which loses little.
    """

    nargs = 2

    @staticmethod
    def radius(k: int) -> float:
        raise NotImplementedError

    @staticmethod
    def coefficient(n: int) -> sp.Rational:
        raise NotImplementedError

    @staticmethod
    def numerator(x: sp.Expr) -> sp.Expr:
        """x*R(1, x), in elementary functions."""
        raise NotImplementedError

    @classmethod
    def up_to(cls, k: int, x: Number) -> Sequence[Number]:
        """R(1, x), ..., R(k, x), which together cost little more than one of them."""
        if isinstance(x, sp.Expr):
            return [cls(n, x) for n in range(1, k + 1)]
        found = (exp_remainders if cls is ExpRemainder else log_remainders)(x, k=k)
        return found if isinstance(found, Sequence) else [found]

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

    @staticmethod
    def radius(k: int) -> float:
        return 0.5 if k <= 3 else 1.0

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

    @staticmethod
    def radius(k: int) -> float:
        return 0.25

    @staticmethod
    def coefficient(n: int) -> sp.Rational:
        return sp.Rational(1, n)

    @staticmethod
    def numerator(x: sp.Expr) -> sp.Expr:
        return sp.log(1 + x)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        k, x = self.args
        return k * LogRemainder(k + 1, x) - 1 / (1 + x)


@routine
def exp_remainders(x: Number, *, k: int) -> Sequence[Number]:
    """(1 - exp(-x))/x, (exp(-x) - 1 + x)/x^2 and so on, without cancellation."""
    return _in_doubles(ExpRemainder, k, x, lambda: 1 - apply("exp", -x))


@routine
def log_remainders(x: Number, *, k: int) -> Sequence[Number]:
    """log(1 + x)/x, (x - log(1 + x))/x^2 and so on, without cancellation."""
    return _in_doubles(LogRemainder, k, x, lambda: apply("log", 1 + x))


def _in_doubles(
    kind: type[Remainder], k: int, x: Number, numerator: Callable[[], Number]
) -> Sequence[Number]:
    coefficients = _coefficients(kind.coefficient, k, kind.radius(k))

    def near() -> Sequence[Number]:
        values = [polynomial(-x, coefficients=coefficients[k - 1 :])]
        for coefficient in reversed(coefficients[: k - 1]):
            values.append(coefficient - x * values[-1])
        return values[::-1]

    def far() -> Sequence[Number]:
        values = [numerator() * (1 / x)]
        for coefficient in coefficients[: k - 1]:
            values.append((coefficient - values[-1]) * (1 / x))
        return values

    return choose(size(x) < kind.radius(k), near, far)


def polynomial(x: Number, coefficients: Sequence[float]) -> Number:
    if rule := CURRENT.get().rules.get("polynomial"):
        return cast(Number, rule(coefficients, x))
    return reduce(lambda value, c: value * x + c, reversed(coefficients), cast(Number, 0))


@cache
def _coefficients(coefficient: Callable[[int], sp.Rational], k: int, radius: float) -> list[float]:
    """From the first to the last that matters to R(k, x) within the radius."""
    end = next(
        n for n in count(k) if coefficient(n) * radius ** (n - k) < coefficient(k) * 2.0**-54
    )
    return [float(coefficient(n)) for n in range(1, end)]
