"""Rational functions in variables that are made on demand, always in lowest terms.

Each fraction lives in a FLINT context with just its own variables, so its arithmetic does not
slow down as the ring gains others.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast

from flint import fmpq, fmpq_mpoly_ctx

Polynomial: TypeAlias = Any  # flint.fmpq_mpoly
Monomial: TypeAlias = dict[Any, int]
Operand: TypeAlias = "Fraction | int | fmpq"
Indices: TypeAlias = tuple[int, ...]  # of variables in their ring, rising

T = TypeVar("T")
_SMALL, _MANY = 40, 200_000  # terms, and results kept


@cache
def _context(size: int) -> Any:
    return fmpq_mpoly_ctx.get(("x", max(size, 1)), "lex")


def _remembered(method: Callable[..., T]) -> Callable[..., T]:
    """A proof does the same small sums over and over, and a look-up costs a tenth of one."""

    def remembering(self: Fraction, *others: Any) -> T:
        results, key = self.ring.results, (method, self, *others)
        if (found := results.get(key)) is None:
            found = method(self, *others)
            if max(self.size, getattr(found, "size", 0)) <= _SMALL and len(results) < _MANY:
                results[key] = found
        return cast(T, found)

    return remembering


class Ring:
    """The variables that some fractions share. Any hashable key names a variable."""

    def __init__(self) -> None:
        self._keys: list[Hashable] = []
        self._indices: dict[Hashable, int] = {}
        self._variables: list[Fraction] = []
        self.results: dict[Hashable, Any] = {}  # see `_remembered`
        self.zero = self.constant(0)
        self.one = self.constant(1)

    def constant(self, value: Any) -> Fraction:
        """An int, or a SymPy or FLINT rational, as a fraction."""
        number = value if isinstance(value, int | fmpq) else fmpq(int(value.p), int(value.q))
        return Fraction(self, (), _context(0).constant(number))

    def variable(self, key: Hashable) -> Fraction:
        """The variable with this key, which is new if the key is."""
        return self._variables[self.index_of(key)]

    def index_of(self, key: Hashable) -> int:
        """How many variables were made before this one."""
        if key not in self._indices:
            self._indices[key] = index = len(self._keys)
            self._keys.append(key)
            self._variables.append(Fraction(self, (index,), _context(1).gen(0)))
        return self._indices[key]

    def key_of(self, index: int) -> Any:
        """The key of the variable that was made `index`-th."""
        return self._keys[index]


class Fraction:
    """A quotient of coprime polynomials whose denominator is monic, so equal values look alike."""

    __slots__ = ("_bottom", "_hash", "_indices", "_keys", "_top", "ring")

    def __init__(
        self, ring: Ring, indices: Indices, top: Polynomial, bottom: Polynomial = None
    ) -> None:
        """`top` and `bottom` are in the variables with these indices, and must be coprime."""
        degrees = top.degrees()
        if bottom is not None:
            if (scale := bottom.leading_coefficient()) != 1:
                top, bottom = top / scale, bottom / scale
            degrees = map(max, degrees, bottom.degrees())
        used = tuple(i for i, degree in zip(indices, degrees, strict=False) if degree > 0)
        if used != indices:
            top, bottom = _moved(top, indices, used), bottom and _moved(bottom, indices, used)
        self.ring, self._indices, self._top = ring, used, top
        self._bottom = _context(len(used)).constant(1) if bottom is None else bottom
        self._hash: int | None = None
        self._keys: list[Any] | None = None

    @property
    def numerator(self) -> Fraction:
        return self if self.is_polynomial else self._halves()[0]

    @property
    def denominator(self) -> Fraction:
        return self.ring.one if self.is_polynomial else self._halves()[1]

    @property
    def is_zero(self) -> bool:
        return bool(self._top.is_zero())

    @property
    def is_constant(self) -> bool:
        return not self._indices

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
        return (self._top // self._bottom)[(0,) * self._top.context().nvars()]

    def keys(self) -> list[Any]:
        """The keys of the variables that occur, oldest first."""
        if self._keys is None:
            self._keys = [self.ring.key_of(index) for index in self._indices]
        return self._keys

    def degree(self, key: Hashable) -> int:
        """The numerator's degree in one variable; 0 for the zero polynomial."""
        place = self._place(key)
        return 0 if place is None else int(self._top.degrees()[place])

    def coefficients(self, key: Hashable) -> list[Fraction]:
        """The numerator's coefficients in one variable, from the constant term upwards."""
        if (place := self._place(key)) is None:
            return [self.numerator]
        return list(map(self._whole, _coefficients(self._top, place, self.degree(key))))

    def collect(self, keys: Iterable[Hashable]) -> dict[Fraction, Fraction]:
        """The numerator as {monomial in these variables: its coefficient in the others}."""
        chosen = {self._place(key) for key in keys}
        groups: dict[Indices, dict[Indices, fmpq]] = {}
        for powers, coefficient in self._top.terms():
            monomial = tuple(n if place in chosen else 0 for place, n in enumerate(powers))
            rest = tuple(0 if place in chosen else n for place, n in enumerate(powers))
            groups.setdefault(monomial, {})[rest] = coefficient
        make = self._top.context().from_dict
        return {self._whole(make({m: 1})): self._whole(make(rest)) for m, rest in groups.items()}

    @_remembered
    def terms(self) -> list[tuple[Monomial, fmpq]]:
        """The numerator's terms, as ({key: exponent}, coefficient)."""
        keys = self.keys()
        return [
            ({key: int(n) for key, n in zip(keys, powers, strict=False) if n}, coefficient)
            for powers, coefficient in self._top.terms()
        ]

    def summands(self) -> list[Fraction]:
        """Single terms that add up to this: the polynomial part's, then the remainder's."""
        make, below = self._top.context().from_dict, self.denominator
        whole, rest = divmod(self._top, self._bottom)
        found = [self._whole(make({powers: c})) for powers, c in whole.terms()]
        return found + [self._whole(make({powers: c})) / below for powers, c in rest.terms()]

    @_remembered
    def factors(self) -> tuple[fmpq, list[tuple[Fraction, int]]]:
        """A constant and irreducible polynomials with exponents, negative in the denominator."""
        top_scale, above = self._top.factor()
        bottom_scale, below = self._bottom.factor()
        found = [(self._whole(factor), int(power)) for factor, power in above]
        found += [(self._whole(factor), -int(power)) for factor, power in below]
        return top_scale / bottom_scale, found

    @_remembered
    def derivative(self, key: Hashable) -> Fraction:
        """The partial derivative, with the other variables held fixed."""
        if (place := self._place(key)) is None:
            return self.ring.zero
        top, bottom = (self._whole(part.derivative(place)) for part in (self._top, self._bottom))
        return top if self.is_polynomial else (top - self * bottom) / self.denominator

    @_remembered
    def divides(self, other: Fraction) -> bool:
        """Whether this numerator, which is not zero, divides that one."""
        if self.is_polynomial and not other.is_zero and not {*self._indices} <= {*other._indices}:
            return False
        _, divisor, _, dividend, _ = self._with(other)
        return bool((dividend % divisor).is_zero())

    def substitute(self, values: Mapping[Any, Fraction]) -> Fraction:
        """Put fractions in place of variables, all at once."""
        pairs = [(self.ring.index_of(key), values[key]) for key in self.keys() if key in values]
        return self._substituted(*pairs) if pairs else self

    @_remembered
    def _substituted(self, *pairs: tuple[int, Fraction]) -> Fraction:
        changed = dict(pairs)
        indices = tuple(sorted({*self._indices}.union(*(v._indices for v in changed.values()))))
        top, bottom = self._among(indices)
        degrees = list(map(max, top.degrees(), bottom.degrees()))
        changes = [
            (place, int(degrees[place]), *changed[index]._among(indices))
            for place, index in enumerate(indices)
            if index in changed
        ]
        above, below = (Fraction(self.ring, indices, _cleared(p, changes)) for p in (top, bottom))
        return above / below

    @_remembered
    def _halves(self) -> tuple[Fraction, Fraction]:
        return self._whole(self._top), self._whole(self._bottom)

    def _place(self, key: Hashable) -> int | None:
        index = self.ring.index_of(key)
        return self._indices.index(index) if index in self._indices else None

    def _whole(self, polynomial: Polynomial) -> Fraction:
        return Fraction(self.ring, self._indices, polynomial)

    def _among(self, indices: Indices) -> tuple[Polynomial, Polynomial]:
        if indices == self._indices:
            return self._top, self._bottom
        return _moved(self._top, self._indices, indices), _moved(
            self._bottom, self._indices, indices
        )

    def _fraction(self, other: Operand) -> Fraction:
        return other if isinstance(other, Fraction) else self.ring.constant(other)

    def _with(self, other: Operand) -> tuple[Any, ...]:
        """The variables of both, and then both numerators and denominators in them."""
        other = self._fraction(other)
        indices = tuple(sorted({*self._indices, *other._indices}))
        return (indices, *self._among(indices), *other._among(indices))

    @_remembered
    def __add__(self, other: Operand) -> Fraction:
        indices, a, b, c, d = self._with(other)
        if b.is_one() and d.is_one():
            return Fraction(self.ring, indices, a + c)
        shared = b.gcd(d)
        b, d = b / shared, d / shared
        top = a * d + c * b
        if top.is_zero():
            return self.ring.zero
        common = top.gcd(shared)  # no other factor can cancel, since both were in lowest terms
        return Fraction(self.ring, indices, top / common, b * d * (shared / common))

    @_remembered
    def __mul__(self, other: Operand) -> Fraction:
        indices, a, b, c, d = self._with(other)
        if a.is_zero() or c.is_zero() or (b.is_one() and d.is_one()):
            return Fraction(self.ring, indices, a * c)
        first, second = a.gcd(d), c.gcd(b)
        return Fraction(self.ring, indices, (a / first) * (c / second), (b / second) * (d / first))

    @_remembered
    def __pow__(self, exponent: int) -> Fraction:
        if exponent < 0 and self.is_zero:
            raise ZeroDivisionError("division by an expression that is identically zero")
        top, bottom = (self._top, self._bottom) if exponent >= 0 else (self._bottom, self._top)
        return Fraction(self.ring, self._indices, top ** abs(exponent), bottom ** abs(exponent))

    @_remembered
    def __neg__(self) -> Fraction:
        return Fraction(self.ring, self._indices, -self._top, self._bottom)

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
        if isinstance(other, int):
            return not self._indices and bool(self._top == other)
        if not isinstance(other, Fraction):
            return NotImplemented
        is_like = self._indices == other._indices
        return bool(is_like and self._top == other._top and self._bottom == other._bottom)

    def __hash__(self) -> int:
        if self._hash is None:
            last = self._top.coefficient(self.size - 1) if self.size else 0
            shape = self._top.degrees(), self._bottom.degrees(), self.size, len(self._bottom)
            self._hash = hash((self._indices, *shape, int(last * 60), int(self.scale * 60)))
        return self._hash

    def __repr__(self) -> str:
        return f"Fraction(({self._top})/({self._bottom}) in {self.keys()})"


def _moved(polynomial: Polynomial, old: Indices, new: Indices) -> Polynomial:
    """The same polynomial among other variables, which include all that it uses."""
    if polynomial.is_constant():
        return _context(len(new)).constant(polynomial.leading_coefficient())
    places = {index: place for place, index in enumerate(new)}
    mapping = {place: places[index] for place, index in enumerate(old) if index in places}
    return polynomial.project_to_context(_context(len(new)), mapping)


def _coefficients(polynomial: Polynomial, place: int, degree: int) -> Iterator[Polynomial]:
    generator = polynomial.context().gen(place)
    for _ in range(degree + 1):
        polynomial, coefficient = divmod(polynomial, generator)
        yield coefficient


def _cleared(
    polynomial: Polynomial, changes: list[tuple[int, int, Polynomial, Polynomial]]
) -> Polynomial:
    """Substitute top/bottom for each (place, degree, top, bottom), times every bottom**degree."""
    if not changes or polynomial.is_zero():
        return polynomial
    (place, degree, top, bottom), *rest = changes
    total = polynomial * 0
    for power, coefficient in enumerate(_coefficients(polynomial, place, degree)):
        if not coefficient.is_zero():
            total += _cleared(coefficient, rest) * top**power * bottom ** (degree - power)
    return total
