"""Truncated Laurent series in a small positive h, for limits, moments and slopes."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    NoValue,
    OutsideDomain,
    Undefined,
    Unsupported,
    Value,
    is_zero,
    reciprocal,
    tidy,
)


class TooShort(NoValue):
    """Cancellation has used up the terms of a series; a longer one may help."""


class Series:
    """h**low * (terms[0] + terms[1] h + ...) + O(h**order). The first term is not plainly zero.

    `variable` tells one h from another, so that nested limits cannot be mixed up.
    """

    __slots__ = ("low", "terms", "variable")

    def __init__(self, terms: Sequence[Value], low: int, variable: object) -> None:
        skipped = next((i for i, term in enumerate(terms) if not is_zero(term)), len(terms))
        self.terms = list(terms[skipped:])
        self.low = low + skipped
        self.variable = variable

    @classmethod
    def around(cls, centre: Value, order: int, direction: Value = ONE) -> Series:
        """centre + direction * h, for a new h."""
        if isinstance(centre, Series):
            raise Unsupported("one limit inside another")
        return cls([centre, direction, *[ZERO] * (order - 2)], 0, object())

    @property
    def order(self) -> int:
        """The first power of h whose coefficient is unknown."""
        return self.low + len(self.terms)

    def __getitem__(self, power: int) -> Value:
        if power >= self.order:
            raise TooShort("a series is too short")
        return self.terms[power - self.low] if power >= self.low else ZERO

    def limit(self) -> Value:
        """The value as h falls to 0."""
        if self.low < 0 and self.terms:
            raise Imprecise("a limit may be infinite")
        return tidy(self[0])

    def map(self, change: Callable[[Value], Value]) -> Series:
        """The image under a map that is linear over the reals."""
        return Series([change(term) for term in self.terms], self.low, self.variable)

    def _alike(self, other: Series) -> None:
        if other.variable is not self.variable:
            raise Unsupported("one limit inside another")

    def __add__(self, other: Value) -> Series:
        if not isinstance(other, Series):
            other = Series([other, *[ZERO] * max(self.order, 0)], 0, self.variable)
        self._alike(other)
        low, order = min(self.low, other.low), min(self.order, other.order)
        return Series([self[n] + other[n] for n in range(low, order)], low, self.variable)

    def __mul__(self, other: Value) -> Value:
        if not isinstance(other, Series):
            return ZERO if is_zero(other) else self.map(lambda term: term * other)
        self._alike(other)
        a, b = self.terms, other.terms
        terms = [sum(a[i] * b[n - i] for i in range(n + 1)) for n in range(min(len(a), len(b)))]
        return Series(terms, self.low + other.low, self.variable)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self * -ONE

    def __sub__(self, other: Value) -> Series:
        return self.__add__(-other)

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __rtruediv__(self, other: Value) -> Value:
        if not self.terms:
            raise TooShort("a denominator vanishes to every order tried")
        a, terms = self.terms, [reciprocal(self.terms[0])]
        for n in range(1, len(a)):
            terms.append(-terms[0] * sum(a[i] * terms[n - i] for i in range(1, n + 1)))
        return Series(terms, -self.low, self.variable).__mul__(other)

    def __pow__(self, exponent: int) -> Value:
        if exponent < 0:
            return (1 / self) ** -exponent
        if exponent <= 1:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def compose(self, coefficients: Callable[[Value, int], list[Value]]) -> Value:
        """f(self), where `coefficients(x, n)` are the first n of f's Taylor series at x."""
        centre = self.limit()
        step = Series([self[n] for n in range(1, self.order)], 1, self.variable)
        try:
            taylor = coefficients(centre, self.order)
        except OutsideDomain:
            raise
        except Undefined as error:  # undefined at the centre, but perhaps not beside it
            raise Imprecise("a limit is taken at a singularity") from error
        total = Series([ZERO] * self.order, 0, self.variable)
        for coefficient in reversed(taylor):
            total = total * step + coefficient
        return Series([total[n] for n in range(self.order)], 0, self.variable)


def constant_part(value: Value) -> Value:
    """A number as it is, and a series at h = 0."""
    return value.limit() if isinstance(value, Series) else value
