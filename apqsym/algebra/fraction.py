"""Rational functions in variables that are made on demand, always in lowest terms."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

Polynomial: TypeAlias = Any  # flint.fmpq_mpoly
Monomial: TypeAlias = dict[Any, int]


class Ring:
    """The variables that some fractions share. Any hashable key names a variable."""

    def __init__(self) -> None:
        self._keys: list[Hashable] = []
        self._variables: dict[Hashable, Fraction] = {}
        self._context: Any = fmpq_mpoly_ctx.get(("x", 16), "lex")
        self.zero = self.constant(0)
        self.one = self.constant(1)

    def constant(self, value: Any) -> Fraction:
        """An int, or a SymPy or FLINT rational, as a fraction."""
        number = fmpq(value) if isinstance(value, int) else fmpq(int(value.p), int(value.q))
        return Fraction(self, self._context.constant(number), self._context.constant(1))

    def variable(self, key: Hashable) -> Fraction:
        """The variable with this key, which is new if the key is."""
        if key not in self._variables:
            index = len(self._keys)
            if index == self._context.nvars():
                self._context = fmpq_mpoly_ctx.get(("x", 2 * index), "lex")
            self._keys.append(key)
            generator = self._context.gen(index)
            self._variables[key] = Fraction(self, generator, self._context.constant(1))
        return self._variables[key]

    def key_of(self, index: int) -> Any:
        """The key of the variable that was made `index`-th."""
        return self._keys[index]

    def lift(self, polynomial: Polynomial) -> Polynomial:
        """The same polynomial among all the variables made so far."""
        if polynomial.context() is self._context:
            return polynomial
        return polynomial.project_to_context(self._context)


class Fraction:
    """A quotient of coprime polynomials whose denominator is monic, so equal values look alike."""

    __slots__ = ("_bottom", "_top", "ring")

    def __init__(self, ring: Ring, top: Polynomial, bottom: Polynomial) -> None:
        """`top` and `bottom` must be coprime already."""
        scale = bottom.leading_coefficient()
        self.ring = ring
        self._top, self._bottom = (top, bottom) if scale == 1 else (top / scale, bottom / scale)

    @property
    def polynomials(self) -> tuple[Polynomial, Polynomial]:
        """Numerator and denominator as FLINT polynomials."""
        self._top, self._bottom = self.ring.lift(self._top), self.ring.lift(self._bottom)
        return self._top, self._bottom

    @property
    def numerator(self) -> Fraction:
        return self._whole(self._top)

    @property
    def denominator(self) -> Fraction:
        return self._whole(self._bottom)

    @property
    def is_zero(self) -> bool:
        return bool(self._top.is_zero())

    @property
    def is_constant(self) -> bool:
        return bool(self._top.is_constant() and self._bottom.is_constant())

    def keys(self) -> list[Any]:
        """The keys of the variables that occur, oldest first."""
        top, bottom = self.polynomials
        degrees = zip(top.degrees(), bottom.degrees(), strict=True)
        return [self.ring.key_of(index) for index, pair in enumerate(degrees) if max(pair) > 0]

    def terms(self) -> Iterator[tuple[Monomial, fmpq]]:
        """The numerator's terms, as ({key: exponent}, coefficient)."""
        for exponents, coefficient in self._top.terms():
            yield {self.ring.key_of(i): int(n) for i, n in enumerate(exponents) if n}, coefficient

    def factors(self) -> tuple[fmpq, list[tuple[Fraction, int]]]:
        """A constant and irreducible polynomials with exponents, negative in the denominator."""
        top_scale, above = self._top.factor()
        bottom_scale, below = self._bottom.factor()
        found = [(self._whole(factor), int(power)) for factor, power in above]
        found += [(self._whole(factor), -int(power)) for factor, power in below]
        return top_scale / bottom_scale, found

    def substitute(self, values: Mapping[Any, Fraction]) -> Fraction:
        """Put fractions in place of variables, all at once."""
        ring = self.ring
        top, bottom = self.polynomials
        tops, bottoms = top.degrees(), bottom.degrees()
        changes = [
            (index, max(pair), *values[ring.key_of(index)].polynomials)
            for index, pair in enumerate(zip(tops, bottoms, strict=True))
            if max(pair) > 0 and ring.key_of(index) in values
        ]
        if not changes:
            return self
        return self._whole(_cleared(top, changes)) / self._whole(_cleared(bottom, changes))

    def _whole(self, polynomial: Polynomial) -> Fraction:
        return Fraction(self.ring, polynomial, polynomial.context().constant(1))

    def _operands(self, other: Fraction | int) -> tuple[Polynomial, ...]:
        other = self.ring.constant(other) if isinstance(other, int) else other
        return (*self.polynomials, *other.polynomials)

    def __add__(self, other: Fraction | int) -> Fraction:
        a, b, c, d = self._operands(other)
        shared = b.gcd(d)
        b, d = b / shared, d / shared
        top = a * d + c * b
        if top.is_zero():
            return self.ring.zero
        common = top.gcd(shared)  # no other factor can cancel, since both were in lowest terms
        return Fraction(self.ring, top / common, b * d * (shared / common))

    def __mul__(self, other: Fraction | int) -> Fraction:
        a, b, c, d = self._operands(other)
        if a.is_zero() or c.is_zero():
            return self.ring.zero
        first, second = a.gcd(d), c.gcd(b)
        return Fraction(self.ring, (a / first) * (c / second), (b / second) * (d / first))

    def __pow__(self, exponent: int) -> Fraction:
        if exponent >= 0:
            return Fraction(self.ring, self._top**exponent, self._bottom**exponent)
        if self.is_zero:
            raise ZeroDivisionError("division by an expression that is identically zero")
        return Fraction(self.ring, self._bottom**-exponent, self._top**-exponent)

    def __neg__(self) -> Fraction:
        return Fraction(self.ring, -self._top, self._bottom)

    def __sub__(self, other: Fraction | int) -> Fraction:
        return self + -other

    def __rsub__(self, other: int) -> Fraction:
        return -self + other

    def __truediv__(self, other: Fraction | int) -> Fraction:
        return self * (self.ring.constant(other) if isinstance(other, int) else other) ** -1

    def __rtruediv__(self, other: int) -> Fraction:
        return self**-1 * other

    __radd__ = __add__
    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fraction | int):
            return NotImplemented
        a, b, c, d = self._operands(other)
        return bool(a == c and b == d)

    def __hash__(self) -> int:
        # Only what stays the same when the ring gains variables.
        occurring = tuple(i for i, degree in enumerate(self._top.degrees()) if degree > 0)
        return hash((occurring, len(self._top), len(self._bottom), self._top.leading_coefficient()))

    def __repr__(self) -> str:
        return f"Fraction(({self._top})/({self._bottom}))"


def _cleared(
    polynomial: Polynomial, changes: list[tuple[int, int, Polynomial, Polynomial]]
) -> Polynomial:
    """Substitute top/bottom for each (index, degree, top, bottom), times every bottom**degree."""
    if not changes or polynomial.is_zero():
        return polynomial
    (index, degree, top, bottom), *rest = changes
    generator = polynomial.context().gen(index)
    total = polynomial * 0
    for power in range(degree + 1):
        polynomial, coefficient = divmod(polynomial, generator)
        total += _cleared(coefficient, rest) * top**power * bottom ** (degree - power)
    return total
