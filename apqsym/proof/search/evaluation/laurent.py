"""Truncated Laurent series in a small positive h, for limits, moments and derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count

from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    NoValue,
    Number,
    OutsideDomain,
    Undefined,
    Unsupported,
    Value,
    is_real,
    is_zero,
    reciprocal,
    tidy,
)

_AGES = count()


@dataclass(eq=False)
class Variable:
    """One h. A later one is infinitely smaller, so its coefficients may be series in an earlier."""

    age: int = field(default_factory=lambda: next(_AGES))
    at_seam: bool = False  # a case, a root or a quotient changes at h = 0, so h < 0 may differ
    is_lenient: bool = False  # take a leading coefficient for 0 if all that is known of it is


class TooShort(NoValue):
    """Cancellation has used up the terms of a series; a longer one may help."""

    def __init__(self, variable: Variable) -> None:
        super().__init__("a series is too short")
        self.variable = variable


class NoSeries(Unsupported):
    """A part has values but no rule for its series, as an integral has."""


class Series:
    """h**low * (terms[0] + terms[1] h + ...) + o(h**(order - 1)); terms[0] is not plainly zero."""

    __slots__ = ("low", "terms", "variable")

    def __init__(self, terms: Sequence[Value], low: int, variable: Variable) -> None:
        vanishes = seems_zero if variable.is_lenient else is_zero
        skipped = 0
        while skipped < len(terms) and vanishes(terms[skipped]):
            skipped += 1
        self.terms = list(terms[skipped:])
        self.low = low + skipped
        self.variable = variable

    @classmethod
    def around(cls, centre: Value, order: int, direction: Value, variable: Variable) -> Series:
        """centre + direction * h."""
        return cls([centre, direction, *[ZERO] * (order - 2)], 0, variable)

    @property
    def order(self) -> int:
        """The first power of h whose coefficient is unknown."""
        return self.low + len(self.terms)

    @property
    def is_real(self) -> bool:
        """Whether every known coefficient is real."""
        return all(map(is_real, self.terms))

    def __getitem__(self, power: int) -> Value:
        if power >= self.order:
            raise TooShort(self.variable)
        return self.terms[power - self.low] if power >= self.low else ZERO

    def lead(self) -> Value:
        """The first coefficient, which decides signs and branches for every small positive h."""
        self.variable.at_seam |= self.low != 0 or not self.terms
        return self[self.low]

    def limit(self) -> Value:
        """The value as h falls to 0."""
        if self.low < 0 and self.terms:
            raise Imprecise("a limit may be infinite")
        return tidy(self[0])

    def map(self, change: Callable[[Value], Value]) -> Series:
        """The image under a map that is linear over the reals."""
        return Series([change(term) for term in self.terms], self.low, self.variable)

    def __add__(self, other: Value) -> Series:
        if not isinstance(other, Series) or other.variable.age < self.variable.age:
            if self.order <= 0:
                return self
            low = min(self.low, 0)
            terms = [ZERO] * (self.low - low) + self.terms
            terms[-low] = terms[-low] + other
            return Series(terms, low, self.variable)
        if other.variable is not self.variable:
            return other + self
        low, order = min(self.low, other.low), min(self.order, other.order)
        return Series([self[n] + other[n] for n in range(low, order)], low, self.variable)

    def __mul__(self, other: Value) -> Value:
        if not isinstance(other, Series) or other.variable.age < self.variable.age:
            return ZERO if is_zero(other) else self.map(lambda term: term * other)
        if other.variable is not self.variable:
            return other * self
        a, b = self.terms, other.terms
        terms = [sum(a[i] * b[n - i] for i in range(n + 1)) for n in range(min(len(a), len(b)))]
        terms = [*map(tidy, terms)]  # or the rationals in a millionth power would never end
        return Series(terms, self.low + other.low - int(not (a or b)), self.variable)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self * -ONE

    def __sub__(self, other: Value) -> Series:
        return self.__add__(-other)

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        return self * reciprocal(other * ONE)

    def __rtruediv__(self, other: Value) -> Value:
        a, terms = self.terms, [reciprocal(self.lead())]
        for n in range(1, len(a)):
            terms.append(-terms[0] * sum(a[i] * terms[n - i] for i in range(1, n + 1)))
        return Series(terms, -self.low, self.variable).__mul__(other)

    def __pow__(self, exponent: int) -> Value:
        if exponent < 0:
            return reciprocal(self**-exponent)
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
        if any(isinstance(x, Series) and x.variable.age > self.variable.age for x in taylor):
            raise NoSeries("a limit of a function that moves in a later limit")
        total = Series([ZERO] * self.order, 0, self.variable)
        for coefficient in reversed(taylor):
            total = step * total + coefficient
        return Series([total[n] for n in range(self.order)], 0, self.variable)


def constant_part(value: Value) -> Number:
    """A number as it is, and a series where every h is 0."""
    while isinstance(value, Series):
        value = value.limit()
    return value


def leading_part(value: Value) -> Number:
    """A number as it is, and of a series the number that it is nearly a positive multiple of."""
    while isinstance(value, Series):
        value = value.lead()
    return value


def seems_zero(value: Value) -> bool:
    """Whether it is zero, or a series all of whose known coefficients are."""
    return all(map(seems_zero, value.terms)) if isinstance(value, Series) else is_zero(value)


def taylor_series(
    function: Callable[[Series], Value],
    centre: Value,
    count: int,
    direction: Value = ONE,
    variable: Variable | None = None,
) -> list[Value]:
    """The first coefficients of function(centre + direction * h), if it has no pole."""
    h = variable or Variable()
    for spare in (2, 6, 24) if is_zero(centre) else (0, 2, 6):  # terms that 0/0 may use up
        try:
            found = function(Series.around(centre, max(count + spare, 2), direction, h))
            if not (isinstance(found, Series) and found.variable is h):
                return [found, *[ZERO] * (count - 1)]
            return [found.limit(), *(tidy(found[n]) for n in range(1, count))]
        except TooShort as error:
            if error.variable is not h:
                raise
    raise Imprecise("a limit could not be found")
