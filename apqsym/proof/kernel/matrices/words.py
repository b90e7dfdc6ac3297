"""The normal form of a matrix: a sum of words, whose coefficients are normal forms of numbers.

A word is a product of letters, in order. Each letter is a matrix at every point: one that has no
value there counts as zero, and no law is granted for it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError


class Letter(NamedTuple):
    """A matrix that is not taken apart. By `kind`, with the matrix P = `base` and the `numbers`:

    unknown   the expression `base` at these values of its symbols
    ones      a column of ones
    inverse   the inverse of P
    exp       the exponential of P
    power     P**n, for numbers (n,)
    sum       the sum of k**m P**k over 0 <= k < n, for numbers (m, n); for (m,), over all k >= 0
    integral  the same for x**m exp(x P), over 0 < x < n or all x > 0
    """

    kind: str
    base: Any
    numbers: tuple[Fraction, ...]
    rows: Fraction
    columns: Fraction
    is_transposed: bool = False  # for the first two kinds

    def parts(self) -> Iterator[Fraction]:
        """Every number in it, at any depth."""
        yield from (*self.numbers, self.rows, self.columns)
        yield from self.base.parts() if isinstance(self.base, Form) else ()

    @property
    def transposed(self) -> Letter:
        if isinstance(self.base, Form):
            return self._replace(base=self.base.transposed)
        return self._replace(
            rows=self.columns, columns=self.rows, is_transposed=not self.is_transposed
        )


Word = tuple[Letter, ...]
T = TypeVar("T")


@dataclass(frozen=True)
class Form:
    """Words with their coefficients. The empty word is the identity."""

    terms: frozenset[tuple[Word, Fraction]]
    rows: Fraction
    columns: Fraction

    @classmethod
    def of(cls, *letters: Letter) -> Form:
        return cls.identity(letters[0].rows).between((), letters)

    @classmethod
    def identity(cls, size: Fraction) -> Form:
        return cls(frozenset([((), size.ring.one)]), size, size)

    def having(self, terms: Iterable[tuple[Word, Fraction]]) -> Form:
        """The sum of some terms that have this shape."""
        total: dict[Word, Fraction] = {}
        for word, weight in terms:
            total[word] = total[word] + weight if word in total else weight
        return Form(frozenset(x for x in total.items() if not x[1].is_zero), *self.shape)

    def between(self, left: Word, right: Word) -> Form:
        """The product with a word on either side."""
        rows, columns = self.shape
        for letter in reversed(left):
            rows = _fitted(letter.columns, rows, letter.rows)
        for letter in right:
            columns = _fitted(letter.rows, columns, letter.columns)
        return Form(frozenset((left + w + right, c) for w, c in self.terms), rows, columns)

    @property
    def shape(self) -> tuple[Fraction, Fraction]:
        return self.rows, self.columns

    @property
    def transposed(self) -> Form:
        terms = ((tuple(x.transposed for x in reversed(w)), c) for w, c in self.terms)
        return Form(frozenset(terms), self.columns, self.rows)

    def parts(self) -> Iterator[Fraction]:
        """Every number in it, at any depth."""
        for word, weight in self.terms:
            yield from (weight, *(part for letter in word for part in letter.parts()))

    def __add__(self, other: Form) -> Form:
        return _fitted(self.shape, other.shape, self).having((*self.terms, *other.terms))

    def __sub__(self, other: Form) -> Form:
        return self + other * -1

    def __mul__(self, other: Form | Fraction | int) -> Form:
        if not isinstance(other, Form):
            return self.having((word, weight * other) for word, weight in self.terms)
        empty = Form(frozenset(), self.rows, _fitted(self.columns, other.rows, other.columns))
        return empty.having((v + w, a * b) for v, a in self.terms for w, b in other.terms)

    def __pow__(self, n: int) -> Form:
        return self ** (n - 1) * self if n else Form.identity(self.rows)


def _fitted(size: Any, other: Any, result: T) -> T:
    if size != other:
        raise UnsupportedError("the sizes of two matrices are not known to fit")
    return result
