"""Laws whose parameters have values. Their formulas work on numbers, series and growths alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import factorial, prod

from flint import acb, fmpq

from apqsym.proof.search.evaluation.arithmetic import (
    exponential,
    logarithm,
    power,
    require_off_the_cut,
)
from apqsym.proof.search.evaluation.laurent import NoSeries, Series, taylor_series
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    TooLong,
    Value,
    is_zero,
    reciprocal,
    tidy,
)


class LawValue(ABC):
    """A law, known by its transform and its moments."""

    @abstractmethod
    def formula(self, s: Value) -> Value:
        """The transform, at an s that is not 0."""

    @abstractmethod
    def moment(self, n: int) -> Value:
        """E[X**n]."""

    def __call__(self, s: Value) -> Value:
        """The transform. Around 0 it comes from the moments, so its mass is exactly 1."""
        if isinstance(s, Series) and s.low > 0:
            with suppress(NoSeries):
                return s.compose(lambda _, n: [ONE, *map(self._coefficient, range(1, n))])
        return ONE if is_zero(s) else tidy(self.formula(s))

    def _coefficient(self, n: int) -> Value:
        return self.moment(n) * fmpq((-1) ** n, factorial(n))


class KnownByFormula(LawValue):
    """A law whose moments have to be read from the series of its transform."""

    def __call__(self, s: Value) -> Value:
        return ONE if is_zero(s) else tidy(self.formula(s))

    def moment(self, n: int) -> Value:
        return taylor_series(self.formula, ZERO, n + 1)[n] * (factorial(n) * (-1) ** n)


@dataclass(frozen=True)
class GammaLaw(LawValue):
    """The gamma law, and so the exponential and Erlang's."""

    shape: Value
    mean: Value

    def formula(self, s: Value) -> Value:
        base = s * (self.mean * reciprocal(self.shape)) + ONE
        require_off_the_cut(base, self.shape)
        return power(base, -self.shape)

    def moment(self, n: int) -> Value:
        scale = self.mean * reciprocal(self.shape)
        return prod(((self.shape + fmpq(i)) * scale for i in range(n)), start=ONE)


@dataclass(frozen=True)
class Constant(LawValue):
    """The law of a fixed time, which may be 0."""

    time: Value

    def formula(self, s: Value) -> Value:
        return exponential(-(s * self.time))

    def moment(self, n: int) -> Value:
        return power(self.time, fmpq(n))


@dataclass(frozen=True)
class UniformLaw(LawValue):
    """The uniform law on [low, high]."""

    low: Value
    high: Value

    def formula(self, s: Value) -> Value:
        ends = Constant(self.low).formula(s) - Constant(self.high).formula(s)
        return ends * reciprocal(s * (self.high - self.low))

    def moment(self, n: int) -> Value:
        terms = (power(self.low, fmpq(i)) * power(self.high, fmpq(n - i)) for i in range(n + 1))
        return sum(terms, ZERO) * fmpq(1, n + 1)


@dataclass(frozen=True)
class Weighted(LawValue):
    """Laws with weights: a mixture or, with arrival rates for weights, the traffic of a queue."""

    parts: Sequence[tuple[Value, LawValue]]

    def __call__(self, s: Value) -> Value:
        return ONE - self.exponent(s) if _starts_at_zero(s) else tidy(self.formula(s))

    def formula(self, s: Value) -> Value:
        return sum((law(s) * weight for weight, law in self.parts), ZERO)

    def exponent(self, s: Value) -> Value:
        """The sum of weight * (1 - law(s))."""
        return sum(((ONE - law(s)) * weight for weight, law in self.parts), ZERO)

    def moment(self, n: int) -> Value:
        return sum((law.moment(n) * weight for weight, law in self.parts), ZERO)

    @property
    def total(self) -> Value:
        """The sum of the weights."""
        return sum((weight for weight, _ in self.parts), ZERO)


@dataclass(frozen=True)
class ResidualLaw(LawValue):
    """The law whose density is the tail of another, over its mean."""

    law: LawValue

    def formula(self, s: Value) -> Value:
        return (ONE - self.law(s)) * reciprocal(s * self.law.moment(1))

    def moment(self, n: int) -> Value:
        return self.law.moment(n + 1) * reciprocal(self.law.moment(1) * (n + 1))


@dataclass(frozen=True)
class CompoundLaw(KnownByFormula):
    """The sum of `count` times with the given law."""

    count: LawValue
    law: LawValue

    def formula(self, s: Value) -> Value:
        return generating(self.count, self.law(s))


def generating(law: LawValue, z: Value) -> Value:
    """E[z**X]."""
    if isinstance(law, Weighted):
        return sum((generating(part, z) * weight for weight, part in law.parts), ZERO)
    if isinstance(law, CompoundLaw):
        return generating(law.count, generating(law.law, z))
    if isinstance(law, Constant) and isinstance(z, Series) and acb(law.time).real > 10**4:
        raise TooLong("the series of so high a power")
    return power(z, law.time) if isinstance(law, Constant) else law(-logarithm(z))


def _starts_at_zero(s: Value) -> bool:
    return is_zero(s) or (isinstance(s, Series) and s.low > 0)


@dataclass(frozen=True)
class Phases(LawValue):
    """The time that a Markov chain spends in the phases of `rates`, when it begins by `start`."""

    start: Sequence[Value]
    rates: Sequence[Sequence[Value]]

    def formula(self, s: Value) -> Value:
        return self._average(self._solved(s, [-sum(row, ZERO) for row in self.rates]))

    def moment(self, n: int) -> Value:
        column = [ONE] * len(self.start)
        for _ in range(n):
            column = self._solved(ZERO, column)
        return self._average(column) * factorial(n)

    def _average(self, column: Sequence[Value]) -> Value:
        return sum((x * share for x, share in zip(column, self.start, strict=True)), ZERO)

    def _solved(self, s: Value, column: Sequence[Value]) -> list[Value]:
        """(s - rates)**-1 times a column. The diagonal dominates, so no pivot has to be chosen."""
        rows = [
            [*((s if i == j else ZERO) - rate for j, rate in enumerate(row)), x]
            for i, (row, x) in enumerate(zip(self.rates, column, strict=True))
        ]
        for i in range(len(rows)):
            inverse = reciprocal(rows[i][i])
            pivot = [x * inverse for x in rows[i]]
            rows = [
                pivot if j == i else [x - y * row[i] for x, y in zip(row, pivot, strict=True)]
                for j, row in enumerate(rows)
            ]
        return [row[-1] for row in rows]
