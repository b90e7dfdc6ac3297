"""The standard families of service laws."""

from __future__ import annotations

from typing import Any, cast

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.laws.base import Law
from apqsym.expressions.node import undecided
from apqsym.expressions.rebuilding import either
from apqsym.expressions.values import exact, nonnegative, positive, shown


class Exponential(Law):
    """The exponential law, given by its `mean` or by its `rate`."""

    parameter_names = ("mean",)

    def __new__(cls, mean: Any = None, rate: Any = None) -> Any:
        if (mean is None) == (rate is None):
            raise ParameterError("an exponential law takes a mean or a rate, and not both")
        mean = positive(mean, "mean") if rate is None else 1 / positive(rate, "rate")
        return sp.Basic.__new__(cls, mean)

    @property
    def rate(self) -> sp.Expr:
        return 1 / self.args[0]

    def domain(self) -> tuple[sp.Basic, ...]:
        is_reciprocal = sp.fraction(self.args[0])[0].is_Number
        return undecided([(self.rate if is_reciprocal else self.args[0]) > 0])

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        top, bottom = sp.fraction(self.rate)
        return top / (top + bottom * s)

    def moment_formula(self, n: int) -> sp.Expr:
        return sp.factorial(n) * self.args[0] ** n

    def density_formula(self, x: sp.Expr) -> sp.Expr:
        return self.rate * self.tail_formula(x)

    def tail_formula(self, x: sp.Expr) -> sp.Expr:
        return sp.exp(-self.rate * x)


class Deterministic(Law):
    """A service that always takes the time `mean`."""

    parameter_names = ("mean",)

    def __new__(cls, mean: Any) -> Any:
        return sp.Basic.__new__(cls, positive(mean, "mean"))

    @property
    def value(self) -> sp.Expr:
        return self.args[0]

    @property
    def is_count(self) -> bool:  # type: ignore[override]
        return bool(self.value.is_integer)

    def domain(self) -> tuple[sp.Basic, ...]:
        return undecided([self.value > 0])

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return sp.exp(-self.value * s)

    def moment_formula(self, n: int) -> sp.Expr:
        return self.value**n


class Gamma(Law):
    """The gamma law, whose squared coefficient of variation is 1/shape."""

    parameter_names = ("shape", "mean")

    def __new__(cls, shape: Any, mean: Any) -> Any:
        return sp.Basic.__new__(cls, positive(shape, "shape"), positive(mean, "mean"))

    @property
    def shape(self) -> sp.Expr:
        return self.args[0]

    @property
    def scale(self) -> sp.Expr:
        return self.args[1] / self.shape

    @property
    def holds_transform(self) -> bool:  # type: ignore[override]
        """At a rational s, SymPy would take for ever over a power such as 1/0.123456**2."""
        return bool(self.shape.is_Rational and max(self.shape.p, self.shape.q) > 1000)

    def domain(self) -> tuple[sp.Basic, ...]:
        return undecided(parameter > 0 for parameter in self.args)

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return (1 + self.scale * s) ** -self.shape

    def moment_formula(self, n: int) -> sp.Expr:
        growth = sp.rf if isinstance(n, int) else lambda a, k: sp.gamma(a + k) / sp.gamma(a)
        return growth(self.shape, n) * self.scale**n

    def density_formula(self, x: sp.Expr) -> sp.Expr:
        shape, scale = self.shape, self.scale
        return x ** (shape - 1) * sp.exp(-x / scale) / (sp.gamma(shape) * scale**shape)

    def tail_formula(self, x: sp.Expr) -> sp.Expr:
        is_short = not self.shape.is_Rational or self.shape <= 30  # or SymPy writes out each phase
        return sp.uppergamma(self.shape, x / self.scale, evaluate=is_short) / sp.gamma(self.shape)


class Erlang(Gamma):
    """The sum of `shape` equal exponential phases, with the given mean in all."""

    def __new__(cls, shape: Any, mean: Any) -> Any:
        shape = positive(shape, "shape")
        if shape.is_integer is False:
            raise ParameterError(
                f"shape is {shown(shape)}, but an Erlang law needs a whole number (Gamma does not)"
            )
        return super().__new__(cls, shape, mean)


class GammaByCV(Gamma):
    """The gamma law for a symbolic coefficient of variation that may be 0; see `MeanCV`."""

    parameter_names = ("cv", "mean")

    def __new__(cls, cv: Any, mean: Any) -> Any:
        cv = nonnegative(cv, "cv")
        if cv.is_zero is None:
            return sp.Basic.__new__(cls, cv, positive(mean, "mean"))
        return Deterministic(mean) if cv.is_zero else Gamma(1 / cv**2, mean)

    @property
    def shape(self) -> sp.Expr:
        return 1 / self.args[0] ** 2

    def domain(self) -> tuple[sp.Basic, ...]:
        return undecided([self.args[0] >= 0, self.args[1] > 0])

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        cv, mean = self.args
        return either(sp.Eq(cv, 0), sp.exp(-mean * s), super().transform_formula(s))

    def moment_formula(self, n: int) -> sp.Expr:
        cv, mean = self.args
        return sp.Mul(*(1 + i * cv**2 for i in range(n))) * mean**n


class Uniform(Law):
    """The uniform law on [low, high]."""

    parameter_names = ("low", "high")
    holds_transform = is_singular_at_zero = True

    def __new__(cls, low: Any, high: Any) -> Any:
        low, high = nonnegative(low, "low"), exact(high, "high")
        if (high - low).is_positive is False:
            raise ParameterError(f"high is {shown(high)}, but must exceed low, {shown(low)}")
        return sp.Basic.__new__(cls, low, high)

    @property
    def low(self) -> sp.Expr:
        return self.args[0]

    @property
    def high(self) -> sp.Expr:
        return self.args[1]

    def domain(self) -> tuple[sp.Basic, ...]:
        return undecided([self.low >= 0, self.high > self.low])

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return (sp.exp(-self.low * s) - sp.exp(-self.high * s)) / ((self.high - self.low) * s)

    def moment_formula(self, n: int) -> sp.Expr:
        if not isinstance(n, int):
            return (self.high ** (n + 1) - self.low ** (n + 1)) / ((n + 1) * (self.high - self.low))
        return sp.Add(*(self.low**i * self.high ** (n - i) for i in range(n + 1))) / (n + 1)

    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return self.low, self.high

    def density_formula(self, x: sp.Expr) -> sp.Expr:
        return 1 / (self.high - self.low)

    def tail_formula(self, x: sp.Expr) -> sp.Expr:
        return (self.high - x) / (self.high - self.low)


def MeanCV(mean: Any, cv: Any) -> Law:
    """The gamma law with this mean and coefficient of variation; deterministic if that is 0.

    >>> MeanCV(mean=10, cv=0.5)
    Gamma(shape=4, mean=10)
    """
    return cast(Law, GammaByCV(cv, mean))
