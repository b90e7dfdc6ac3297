"""The two kinds of number, exact rationals and complex balls, and the ways of having none."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias, TypeGuard

import sympy as sp
from flint import acb, arb, ctx, fmpq


class Expansion(Protocol):
    """A function of some variable that is known by its first terms: a `Series` or a `Growth`."""

    @property
    def terms(self) -> Sequence[Any]: ...
    @property
    def is_real(self) -> bool: ...
    def __add__(self, other: Value, /) -> Value: ...
    def __radd__(self, other: Value, /) -> Value: ...
    def __sub__(self, other: Value, /) -> Value: ...
    def __rsub__(self, other: Value, /) -> Value: ...
    def __mul__(self, other: Value, /) -> Value: ...
    def __rmul__(self, other: Value, /) -> Value: ...
    def __rtruediv__(self, other: Value, /) -> Value: ...
    def __neg__(self) -> Value: ...


Number: TypeAlias = fmpq | acb
Value: TypeAlias = fmpq | acb | Expansion

ZERO, ONE = fmpq(0), fmpq(1)
ROUGH_BITS = 8  # enough where all that matters is that a value is bounded
_SHORT_BITS = 2000


class NoValue(Exception):
    """An expression could not be given a value at this point."""


class Undefined(NoValue):
    """It has none: the point lies outside its domain."""


class Divergent(Undefined):
    """A sum or an integral does not seem to converge."""


class OutsideDomain(Undefined):
    """A condition for a law or a transform to exist does not hold."""

    def __init__(self, condition: Callable[[], sp.Basic]) -> None:
        super().__init__("a law or a transform is outside its domain")
        self.condition = condition


class NoLaw(Undefined):
    """A mixture has no parts or no weights, as when no class arrives. Zero times it is zero."""


class Imprecise(NoValue):
    """The balls are too wide to tell; more precision may help."""


class TooLong(NoValue):
    """It would take more work than one point deserves."""


class Unsupported(NoValue):
    """There is no rule for one of its parts."""


def is_number(value: Value) -> TypeGuard[Number]:
    """Whether this is a rational or a ball, and not a function of some variable."""
    return type(value) is fmpq or type(value) is acb


def is_ball(value: Value) -> TypeGuard[acb]:
    """Whether this is a ball."""
    return type(value) is acb


def is_exact(value: Value) -> TypeGuard[fmpq]:
    """Whether this is a rational, not a ball."""
    return type(value) is fmpq


def is_zero(value: Value) -> bool:
    """Whether this is certainly zero."""
    # Not fmpq.is_zero, which python-flint 0.9 answers with False even for 0.
    return not value if type(value) is fmpq else is_ball(value) and bool(value.is_zero())


def is_real(value: Value) -> bool:
    """Whether this is certainly real."""
    if is_ball(value):
        return bool(value.imag.is_zero())
    return type(value) is fmpq or bool(value.is_real)


def is_integer(value: Value) -> TypeGuard[fmpq]:
    """Whether this is certainly an integer."""
    return is_exact(value) and bool(value.q == 1)


def may_vanish(value: Value) -> bool:
    """Whether this could be zero."""
    if not is_number(value):
        return all(map(may_vanish, value.terms))
    return not value if type(value) is fmpq else bool(value.contains(0))


def is_too_long(bits: int) -> bool:
    """Whether a rational of this length had better be a ball, at the present precision."""
    return bits > _SHORT_BITS and bits > 32 * ctx.prec


def tidy(value: Value) -> Value:
    """A finite value, as a rational where a ball has turned out to be one."""
    if is_exact(value):
        return acb(value) if is_too_long(value.height_bits()) else value
    if is_ball(value):
        if not value.is_finite():
            raise Imprecise("a value could not be bounded")
        if value.is_exact() and value.imag.is_zero() and abs(value.real.man_exp()[1]) < _SHORT_BITS:
            return value.real.fmpq()
    return value


def sign(value: Number) -> int:
    """-1, 0 or 1, for a real number."""
    if not is_real(value):
        if value.imag.contains(0):
            raise Imprecise("a value may not be real")
        raise Undefined("complex numbers have no order")
    real = value if is_exact(value) else value.real
    if real > 0:
        return 1
    if real < 0:
        return -1
    if real == 0:
        return 0
    raise Imprecise("a sign could not be told")


def integer(value: Value) -> int:
    """The value of something that has to be a whole number, such as an index."""
    if is_integer(value):
        return int(value.p)
    if is_ball(value) and value.contains_integer():
        raise Imprecise("a value may not be a whole number")
    raise Undefined("a value is not a whole number")


def reciprocal(value: Value) -> Value:
    """1/value."""
    if is_zero(value):
        raise Undefined("division by zero")
    return tidy(1 / value)


def between(first: Value, second: Value) -> acb:
    """A ball that holds both values and the segment that joins them."""
    a, b = acb(first), acb(second)
    imag = 0 if is_real(a) and is_real(b) else a.imag.union(b.imag)
    return acb(a.real.union(b.real), imag)


def within(radius: Any, real: bool) -> acb:
    """A ball that holds every number, or every real one, of at most this size."""
    error = arb(0, arb(radius).abs_upper())
    return acb(error, 0 if real else error)


def magnitude(size: arb) -> int:
    """About log2 of a number that is not negative; zero counts as immensely small."""
    if size.is_zero():
        return -(10**9)
    mantissa, exponent = size.mid().man_exp()
    return int(mantissa.bit_length() + exponent)


def to_sympy(value: fmpq) -> sp.Rational:
    """An exact value as SymPy's."""
    return sp.Rational(int(value.p), int(value.q))
