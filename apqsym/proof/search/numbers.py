"""The numbers that unknowns are given, and which of them an unknown may take."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import sympy as sp

from apqsym.expressions import RawMoment, shape_of
from apqsym.proof.search.equations import rounded
from apqsym.proof.search.evaluation.matrices import matrix_of
from apqsym.proof.search.evaluation.values import Unsupported
from apqsym.proof.search.point import Point
from apqsym.proof.search.stand_ins import Dial, Gain, Offset
from apqsym.proof.search.survey import Survey


def _numbers(text: str) -> tuple[sp.Expr, ...]:
    return tuple(sp.Rational(word) for word in text.split())


def _signed(numbers: Iterable[sp.Expr]) -> tuple[sp.Expr, ...]:
    return tuple(signed for number in numbers for signed in (number, -number))


def _complex(reals: str, imaginaries: str) -> tuple[sp.Expr, ...]:
    """Parts that are exact in binary, so that a product lands on a branch cut exactly."""
    return tuple(x + y * sp.I for y in _signed(_numbers(imaginaries)) for x in _numbers(reals))


@dataclass(frozen=True, eq=False)
class Style:
    """Numbers to draw from: whole ones for what must be whole, and others for the rest."""

    whole: tuple[sp.Expr, ...]
    real: tuple[sp.Expr, ...]
    complex: tuple[sp.Expr, ...] = ()
    distinct: bool = True
    entry: Callable[[sp.Integer], sp.Expr] | None = None  # of a sequence, by its place from 1 on


_FRACTIONS = tuple(sp.Rational(p, q) for q in (2, 3, 5, 7, 11) for p in range(1, q))
_ANY = (
    *_FRACTIONS,
    *(x + n for n, x in enumerate(_FRACTIONS) if n % 2),
    *(1 / x for x in _FRACTIONS),
)

PLAIN = Style(_numbers("2 3 4"), _numbers("2 3 5 1/2 1/3 3/2 2/3 5/2 4/3 1/5 3/4 2/5 7/4 5/3"))
SMALL = Style(
    _numbers("0 1 2 3 -1 -2"), _numbers("0 1 -1 2 -2 1/2 -1/2 3"), _complex("0 1 -1", "1"), False
)
TINY = Style(_numbers("1 2 3"), _numbers("1 1 2 0 -1"), distinct=False)
UNIT = Style(_numbers("1 2 3 4 5 6"), _FRACTIONS)
DISC = Style(_numbers("0 1 2 3 4 5"), _signed(_FRACTIONS), _complex("0 1/4 -1/2 5/8", "1/2 1/8"))
POSITIVE = Style(_numbers("1 2 3 4 5 6 7 8"), _ANY)
SIGNED = Style(
    tuple(map(sp.Integer, range(-7, 10))),
    _signed(_ANY),
    _complex("0 1/2 3 -1/4 -1 -5/2 -7", "1/4 1 5/2 4 9"),
)
WIDE = Style(
    _signed(_numbers("1 2 5 13 24 37")),
    _signed(_numbers("1/1000 1/70 1/9 99/100 101/100 8 30 250")),
    _complex("0 20 -20 -1/64", "1/64 15 100"),
)
WILD = Style(
    _signed(_numbers("1 2 3 7 20 50")),
    _signed(
        (
            *(sp.Integer(10) ** n for n in (-12, -8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8, 12)),
            *_numbers("999/1000 1001/1000"),
        )
    ),
    distinct=False,
)
_PATTERNS: tuple[Callable[[sp.Integer], sp.Expr], ...] = (
    *(lambda n: 1 / n, lambda n: n, lambda n: 2**-n, lambda n: 2**n, sp.sign, lambda n: n**-2),
    *(
        lambda n: (-1) ** n,
        lambda n: 1000 ** (n % 2),
        lambda n: 1 / sp.sqrt(n),
        lambda n: (-1) ** n / n,
    ),
    *(lambda n: 1000 ** sp.KroneckerDelta(n, 1), lambda n: 1000 ** -sp.KroneckerDelta(n, 2)),
)
REGULAR = tuple(
    Style(_numbers(lengths), _FRACTIONS, entry=entry)
    for lengths in ("12 16", "5 7", "200")
    for entry in _PATTERNS
)
# Entries that take a few values only, so that ties, zeros and spikes are common.
LOPSIDED = tuple(
    Style(_numbers("2 3 4 5 6 7 9"), _numbers(entries), distinct=False)
    for entries in ("1 1 1000", "0 1", "1/1000 1 1", "-1 1 0", "1/100 1 100 10000", "1 2 3 4")
)
# The entries of matrices. Sparse ones are often singular, nilpotent or idempotent.
_DENSE = _numbers("1 2 3 -1 -2 1 2 0")
_ENTRIES = {SMALL: _numbers("0 0 1"), TINY: _numbers("0 0 1 1 2 -1"), UNIT: _FRACTIONS}
_ENTRIES |= {DISC: _numbers("0 0 0 1 -1"), POSITIVE: _numbers("1 2 3 4"), WIDE: WIDE.real}
SIMPLEST = (*_numbers("1 2 0 1/2 3 -1 1/4 4 1/3 -2 5 1/5 1/8 1/10 -1/2 10"), sp.I, -sp.I)
_SMALL = 100  # of a larger number only the sign and the parity matter, unless primes do
_LAST_RESORT = (
    *_signed(map(sp.Integer, range(20))),
    sp.sqrt(2),
    -sp.sqrt(2),
    sp.pi,
    sp.I,
    1 + sp.I,
)


@lru_cache(maxsize=10_000)
def _facts(unknown: sp.Expr) -> frozenset[tuple[str, bool]]:
    if isinstance(unknown, RawMoment):
        return frozenset({("positive", True)})
    if isinstance(unknown, sp.Idx):
        return frozenset({("integer", True)})
    return frozenset(unknown.assumptions0.items())


@lru_cache(maxsize=10_000)
def _declared(unknown: sp.Expr) -> frozenset[str]:
    return frozenset(name for name, _ in _facts(unknown))


@lru_cache(maxsize=100_000)
def _meets(facts: frozenset[tuple[str, bool]], number: sp.Expr) -> bool:
    return all(getattr(number, f"is_{name}", None) is wanted for name, wanted in facts)


def admits(unknown: sp.Expr, number: sp.Expr) -> bool:
    """Whether a number is all that the unknown was declared to be."""
    if number.is_Rational and (number.q > 1 or abs(number.p) > _SMALL):
        like = sp.S.Half if number.q > 1 else sp.Integer(14 + number.p % 2)  # quick to ask about
        if number.q > 1 or not {"prime", "composite"} & _declared(unknown):
            number = like if number.p > 0 else -like
    return _meets(_facts(unknown), number)


@lru_cache(maxsize=1000)
def _admitted(facts: frozenset[tuple[str, bool]], pool: tuple[sp.Expr, ...]) -> list[sp.Expr]:
    for numbers in (pool, tuple(-x for x in pool), _LAST_RESORT):
        if found := [number for number in numbers if _meets(facts, number)]:
            return found
    return []


class Lottery:
    """Draws values in one style, by a seeded generator."""

    def __init__(self, survey: Survey, style: Style, random: Random) -> None:
        self.survey, self.style, self.random = survey, style, random
        self._divisors: dict[sp.Basic, int] = {}  # of the entries of each matrix

    @property
    def endless(self) -> frozenset[Hashable]:
        """The functions and sequences that need a stand-in that fades."""
        return self.survey.endless

    def value(self, unknown: sp.Expr, point: Point) -> sp.Expr:
        """A number that the unknown may take."""
        if isinstance(unknown, Gain | Offset):
            return sp.Integer(isinstance(unknown, Gain))
        if matrix_of(unknown):
            return self._entry(unknown)
        whole = is_whole(unknown, self.survey)
        if self.style.entry and isinstance(unknown, sp.Indexed) and not whole:
            entry = self.style.entry(max(sum(map(abs, unknown.indices)), sp.S.One))
            if admits(unknown, entry):
                return entry
        pool = self.style.whole if whole else self.style.real
        if self.style.complex and not (whole or unknown.is_real) and self.random.random() < 0.4:
            pool = self.style.complex
        choices = _admitted(_facts(unknown), pool)
        if not choices:
            raise Unsupported(f"the symbol {unknown}, for which no number is known")
        if (
            whole and self.style is PLAIN and len(point.values) < 32
        ):  # small, yet different: N = 3 and k = 2, say
            return min(choices, key=list(point.values.values()).count)
        for _ in range(4 if self.style.distinct and not whole and len(point.values) < 32 else 0):
            if (number := self.random.choice(choices)) not in point.values.values():
                return number
        return self.random.choice(choices)

    def _entry(self, unknown: sp.Indexed) -> sp.Expr:
        """Of a matrix. Under an infinite range, one whose powers or exponentials tend to fade."""
        entry, tails = (
            self.random.choice(_ENTRIES.get(self.style, _DENSE)),
            self.survey.matrix_tails,
        )
        is_square = len(set(shape_of(matrix_of(unknown)) or ())) == 1
        # If all were small, a quotient of two would not be.
        if sp.Sum in tails and is_square and unknown.base not in self._divisors:
            self._divisors[unknown.base] = self.random.choice((16, 16, 64, 1))
        if sp.Integral in tails and is_square and len(set(unknown.indices)) == 1:
            entry -= 7
        return entry / self._divisors.get(unknown.base, 1)

    def shape(self, owner: Hashable, point: Point) -> int:
        """A stand-in; at plain points a simple one, and another for each law or function."""
        if self.style is PLAIN:
            return (len(point.shapes) + self.random.randrange(2)) % 4
        return self.random.randrange(1000)


def is_whole(unknown: sp.Expr, survey: Survey) -> bool:
    """Whether only whole numbers make sense for an unknown."""
    return bool(unknown.is_integer) or unknown in survey.counters


def simpler(unknown: sp.Expr, value: sp.Expr, survey: Survey) -> list[sp.Expr]:
    """Numbers that are easier to read than this one, the easiest first."""
    simplest = _numbers("0 1 -1 2 -2 3") if matrix_of(unknown) else SIMPLEST
    if isinstance(unknown, Offset | Dial) and not unknown.is_positive:
        simplest = (sp.S.Zero, *simplest)  # which takes a term out of a function
    if is_whole(unknown, survey):
        options = [
            *map(sp.Integer, range(min(abs(int(value)), 13))),
            *[-sp.S.One] * bool(value < -1),
        ]
        options += _rounder(value)
    elif value in simplest:
        options = list(simplest[: simplest.index(value)])
    else:
        options = list(simplest)
        if value.is_Rational:
            options += _rounder(value)
            options += [rounded(value, 10**n) for n in range(9) if 10**n < value.q]
    return [option for option in dict.fromkeys(options) if admits(unknown, option)]


def _rounder(value: sp.Rational) -> list[sp.Expr]:
    """Powers of ten between 1 and a large or tiny value, and then the value to two digits."""
    digits = (abs(value.p).bit_length() - value.q.bit_length()) * 3 // 10
    if not 1 <= abs(digits) <= 1000:
        return []
    powers = sorted(
        {n for n in (2, 3, 4, 5, 6, 7, 8, 9, 12, 15, 20, 30, abs(digits)) if n <= abs(digits)}
    )
    tens = [sp.sign(value) * sp.Integer(10) ** (n if digits > 0 else -n) for n in powers]
    units = (sp.Integer(10) ** (digits - n) for n in (0, 1))
    near = [way(value / unit) * unit for unit in units for way in (sp.floor, sp.ceiling)]
    options = [*tens, *near]
    return options[: options.index(value)] if value in options else options
