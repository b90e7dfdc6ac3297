"""Rational functions in variables that are made on demand, always in lowest terms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

Polynomial: TypeAlias = Any  # flint.fmpq_mpoly
Monomial: TypeAlias = dict[Any, int]
Operand: TypeAlias = "Fraction | int | fmpq"


class Ring:
    """The variables that some fractions share. Any hashable key names a variable."""

    def __init__(self) -> None:
        self._keys: list[Hashable] = []
        self._indices: dict[Hashable, int] = {}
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
            self._indices[key] = index
            generator = self._context.gen(index)
            self._variables[key] = Fraction(self, generator, self._context.constant(1))
        return self._variables[key]

    def key_of(self, index: int) -> Any:
        """The key of the variable that was made `index`-th."""
        return self._keys[index]

    def index_of(self, key: Hashable) -> int:
        """How many variables were made before this one."""
        return self._indices[key]

    def lift(self, polynomial: Polynomial) -> Polynomial:
        """The same polynomial among all the variables made so far."""
        if polynomial.context() is self._context:
            return polynomial
        return polynomial.project_to_context(self._context)


class Fraction:
    """A quotient of coprime polynomials whose denominator is monic, so equal values look alike."""

    __slots__ = ("_bottom", "_indices", "_top", "ring")

    def __init__(self, ring: Ring, top: Polynomial, bottom: Polynomial) -> None:
        """`top` and `bottom` must be coprime already."""
        scale = bottom.leading_coefficient()
        self.ring = ring
        self._indices: tuple[int, ...] | None = None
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

    @property
    def is_polynomial(self) -> bool:
        return bool(self._bottom.is_one())

    @property
    def size(self) -> int:
        """How many terms the numerator has."""
        return len(self._top)

    @property
    def total_degree(self) -> int:
        """The numerator's degree in all variables together."""
        return int(self._top.total_degree())

    @property
    def scale(self) -> fmpq:
        """The numerator's leading coefficient, which is the value of a constant."""
        return self._top.leading_coefficient()

    @property
    def offset(self) -> fmpq:
        """The constant term of the polynomial part."""
        whole = self._top // self._bottom
        return whole[(0,) * whole.context().nvars()]

    def keys(self) -> list[Any]:
        """The keys of the variables that occur, oldest first."""
        return [self.ring.key_of(index) for index in self._occurring()]

    def degree(self, key: Hashable) -> int:
        """The numerator's degree in one variable; 0 for the zero polynomial."""
        index = self.ring.index_of(key)
        return max(0, int(self.polynomials[0].degrees()[index]))

    def coefficients(self, key: Hashable) -> list[Fraction]:
        """The numerator's coefficients in one variable, from the constant term upwards."""
        generator = self.ring.variable(key).polynomials[0]
        rest, found = self.polynomials[0], []
        for _ in range(self.degree(key) + 1):
            rest, coefficient = divmod(rest, generator)
            found.append(self._whole(coefficient))
        return found

    def collect(self, keys: Iterable[Hashable]) -> dict[Fraction, Fraction]:
        """The numerator as {monomial in these variables: its coefficient in the others}."""
        found = {} if self.is_zero else {self.ring.one: self.numerator}
        for key in keys:
            found = {
                monomial * self.ring.variable(key) ** power: coefficient
                for monomial, rest in found.items()
                for power, coefficient in enumerate(rest.coefficients(key))
                if not coefficient.is_zero
            }
        return found

    def summands(self) -> list[Fraction]:
        """Single terms that add up to this: the polynomial part's, then the remainder's."""
        top, bottom = self.polynomials
        whole, rest = divmod(top, bottom)
        make = top.context().from_dict
        found = [self._whole(make({powers: c})) for powers, c in whole.terms()]
        below = self.denominator
        return found + [self._whole(make({powers: c})) / below for powers, c in rest.terms()]

    def derivative(self, key: Hashable) -> Fraction:
        """The partial derivative, with the other variables held fixed."""
        index = self.ring.index_of(key)
        top, bottom = (self._whole(part.derivative(index)) for part in self.polynomials)
        return (top - self * bottom) / self.denominator

    def divides(self, other: Fraction) -> bool:
        """Whether this numerator divides that one."""
        return bool((other.polynomials[0] % self.polynomials[0]).is_zero())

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
        top, bottom = self.polynomials
        tops, bottoms = top.degrees(), bottom.degrees()
        changes = [
            (index, int(max(tops[index], bottoms[index])), *values[key].polynomials)
            for index, key in zip(self._occurring(), self.keys(), strict=True)
            if key in values
        ]
        if not changes:
            return self
        return self._whole(_cleared(top, changes)) / self._whole(_cleared(bottom, changes))

    def _occurring(self) -> tuple[int, ...]:
        if self._indices is None:
            top, bottom = self.polynomials
            degrees = zip(top.degrees(), bottom.degrees(), strict=True)
            self._indices = tuple(i for i, (m, n) in enumerate(degrees) if m > 0 or n > 0)
        return self._indices

    def _whole(self, polynomial: Polynomial) -> Fraction:
        return Fraction(self.ring, polynomial, polynomial.context().constant(1))

    def _fraction(self, other: Operand) -> Fraction:
        return other if isinstance(other, Fraction) else self.ring.constant(other)

    def _operands(self, other: Operand) -> tuple[Polynomial, ...]:
        return (*self.polynomials, *self._fraction(other).polynomials)

    def __add__(self, other: Operand) -> Fraction:
        a, b, c, d = self._operands(other)
        if b.is_one() and d.is_one():
            return Fraction(self.ring, a + c, b)
        shared = b.gcd(d)
        b, d = b / shared, d / shared
        top = a * d + c * b
        if top.is_zero():
            return self.ring.zero
        common = top.gcd(shared)  # no other factor can cancel, since both were in lowest terms
        return Fraction(self.ring, top / common, b * d * (shared / common))

    def __mul__(self, other: Operand) -> Fraction:
        a, b, c, d = self._operands(other)
        if a.is_zero() or c.is_zero():
            return self.ring.zero
        if b.is_one() and d.is_one():
            return Fraction(self.ring, a * c, b)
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

    def __sub__(self, other: Operand) -> Fraction:
        return self + -other

    def __rsub__(self, other: int) -> Fraction:
        return -self + other

    def __truediv__(self, other: Operand) -> Fraction:
        return self * self._fraction(other) ** -1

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
        last = self._top.coefficient(self.size - 1) if self.size else 0
        return hash((self._occurring(), self.size, len(self._bottom), str(last)))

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
