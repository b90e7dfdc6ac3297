"""What is known of a number: the set of signs that it may have."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Flag
from functools import cache, reduce
from typing import Any, NamedTuple

from apqsym.algebra import Fraction


class Sign(Flag):
    """A set of possibilities. `a in b` says that `a` is at least as definite as `b`."""

    NEGATIVE = 1
    ZERO = 2
    POSITIVE = 4
    NONREAL = 8


NEGATIVE, ZERO, POSITIVE, NONREAL = Sign.NEGATIVE, Sign.ZERO, Sign.POSITIVE, Sign.NONREAL
IMPOSSIBLE = Sign(0)
NONNEGATIVE, NONPOSITIVE = ZERO | POSITIVE, ZERO | NEGATIVE
REAL = NEGATIVE | ZERO | POSITIVE
NONZERO = ~ZERO
ANY = REAL | NONREAL


class Fact(NamedTuple):
    """`value` is defined, and its sign is one of `sign`."""

    value: Fraction
    sign: Sign


def of_number(number: Any) -> Sign:
    return POSITIVE if number > 0 else NEGATIVE if number < 0 else ZERO


def is_strict(sign: Sign) -> bool:
    return sign in POSITIVE or sign in NEGATIVE


def is_settled(sign: Sign) -> bool:
    """Whether nothing more can be learnt."""
    return is_strict(sign) or sign in ZERO


def is_one_sided(sign: Sign) -> bool:
    return sign in NONNEGATIVE or sign in NONPOSITIVE


@cache
def plus(first: Sign, second: Sign) -> Sign:
    def add(a: Sign, b: Sign) -> Sign:
        if NONREAL in a | b:
            return ANY if a == b else NONREAL
        return REAL if a | b == NEGATIVE | POSITIVE else (a if b == ZERO else b)

    return union(add(a, b) for a in first for b in second)


@cache
def times(first: Sign, second: Sign) -> Sign:
    def multiply(a: Sign, b: Sign) -> Sign:
        if ZERO in a | b:
            return ZERO
        if NONREAL in a | b:
            return NONZERO if a == b else NONREAL
        return POSITIVE if a == b else NEGATIVE

    return union(multiply(a, b) for a in first for b in second)


@cache
def raised(sign: Sign, exponent: int) -> Sign:
    """The sign of an integer power, where it is defined."""
    if exponent == 0:
        return POSITIVE
    sign = sign & NONZERO if exponent < 0 else sign
    if abs(exponent) == 1:
        return sign
    return union(times(one, one) if exponent % 2 == 0 or one == NONREAL else one for one in sign)


def minus(sign: Sign) -> Sign:
    return times(NEGATIVE, sign)


def union(signs: Iterable[Sign]) -> Sign:
    return reduce(Sign.__or__, signs, IMPOSSIBLE)


def total(signs: Iterable[Sign]) -> Sign:
    return reduce(plus, signs, ZERO)


def product(signs: Iterable[Sign]) -> Sign:
    return reduce(times, signs, POSITIVE)


def declared(leaf: Any) -> Sign:
    """The signs that a SymPy symbol, indexed entry or undefined function was declared with."""
    possible = {
        NEGATIVE: leaf.is_negative is not False,
        ZERO: leaf.is_zero is not False,
        POSITIVE: leaf.is_positive is not False,
        NONREAL: not leaf.is_extended_real,
    }
    return union(sign for sign, allowed in possible.items() if allowed)
