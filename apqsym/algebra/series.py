"""Truncated Laurent series that know how many of their terms are right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any


class TooFewTermsError(ArithmeticError):
    """Cancellation has used up every known term; start again with longer series."""


class Series:
    """terms[0] x^start + terms[1] x^(start + 1) + ... + O(x^end), with terms[0] != 0.

    Terms are exact (fractions, or FLINT rationals), so a leading zero is really zero.
    A term, or an int, may stand on the right of any operation and on the left of + - *.
    """

    def __init__(self, terms: Sequence[Any], start: int = 0) -> None:
        zeros = next((n for n, term in enumerate(terms) if term != 0), len(terms))
        self.terms = list(terms[zeros:])
        self.start = start + zeros
        self.end = start + len(terms)

    def __getitem__(self, power: int) -> Any:
        """The coefficient of x^power; below the first term, the int 0."""
        if power >= self.end:
            raise TooFewTermsError
        return self.terms[power - self.start] if power >= self.start else 0

    def __add__(self, other: Any) -> Series:
        if not isinstance(other, Series):
            other = Series([other] + [0] * max(self.end - 1, 0))
        end = min(self.end, other.end)
        start = min(self.start, other.start, end)
        return Series([self[n] + other[n] for n in range(start, end)], start)

    def __mul__(self, other: Any) -> Series:
        if not isinstance(other, Series):
            return Series([term * other for term in self.terms], self.start)
        a, b = self.terms, other.terms
        terms = [sum(a[i] * b[n - i] for i in range(n + 1)) for n in range(min(len(a), len(b)))]
        return Series(terms, self.start + other.start)

    def __truediv__(self, other: Any) -> Series:
        if not isinstance(other, Series):
            return Series([term / other for term in self.terms], self.start)
        if not other.terms:
            raise TooFewTermsError
        a, b = self.terms, other.terms
        terms: list[Any] = []
        for n in range(min(len(a), len(b))):
            terms.append((a[n] - sum(terms[i] * b[n - i] for i in range(n))) / b[0])
        return Series(terms, self.start - other.start)

    def __pow__(self, exponent: int) -> Series:
        """A positive power."""
        if exponent == 1:
            return self
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __neg__(self) -> Series:
        return self * -1

    def __sub__(self, other: Any) -> Series:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Series:
        return (-self).__add__(other)

    __radd__ = __add__
    __rmul__ = __mul__

    def composed(self, coefficient: Callable[[int], Any]) -> Series:
        """The sum over n of coefficient(n) (self - self[0])^n. Needs start >= 0."""
        step = self - self[0]
        total = Series([coefficient(0)] + [0] * (self.end - 1))
        power, n = step, 1
        while power.start < self.end:
            total += power * coefficient(n)
            power, n = power * step, n + 1
        return total
