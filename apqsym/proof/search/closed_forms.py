"""Guesses at the exact number behind some 14 digits. Whoever asks has to check them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction

import sympy as sp
from flint import fmpz_mat

_CLOSE = 1e-12
_LARGEST_PART, _LARGEST_COEFFICIENT = 3000, 1500

# A function that may make a number a short fraction, and its inverse.
_DISGUISES: tuple[tuple[Callable[[float], float], Callable[[sp.Expr], sp.Expr]], ...] = (
    (lambda x: x / math.pi, lambda r: r * sp.pi),
    (lambda x: x * math.pi, lambda r: r / sp.pi),
    (math.log, sp.exp),
    (math.exp, sp.log),
    (lambda x: x / math.e, lambda r: r * sp.E),
    (lambda x: x / math.log(2), lambda r: r * sp.log(2)),
    (lambda x: x / math.log(3), lambda r: r * sp.log(3)),
    *((lambda x, n=n: x**n, lambda r, n=n: r ** sp.Rational(1, n)) for n in (3, 4, 5, 6)),
    (lambda x: math.exp(2 * x), lambda r: sp.log(r) / 2),
    (lambda x: x**2 / math.pi, lambda r: sp.sqrt(r * sp.pi)),
)


def closed_forms(near: sp.Rational) -> Iterator[sp.Expr]:
    """Short fractions, quadratic irrationals and the like that agree with a number."""
    if max(abs(near.p), near.q) <= _LARGEST_PART**2:
        yield near
    elif abs(near) < _CLOSE:
        yield sp.S.Zero
    elif abs(near) < 1 / _CLOSE:
        if (fraction := _short(float(near))) is not None:
            yield fraction
        yield from _quadratic(near)
        for disguise, undo in _DISGUISES:
            with suppress(OverflowError):
                if fraction := _short(disguise(abs(float(near)))):
                    yield sp.sign(near) * undo(fraction)


def _short(x: float) -> sp.Rational | None:
    near = Fraction(x).limit_denominator(_LARGEST_PART)
    is_short = abs(near.numerator) * near.denominator <= _LARGEST_PART**2
    return sp.Rational(near) if is_short and abs(near - x) <= _CLOSE * abs(x) else None


def _quadratic(near: sp.Rational) -> Iterator[sp.Expr]:
    """The root of a x**2 + b x + c, whose small coefficients are found by lattice reduction."""
    x = Fraction(near.p, near.q)
    rows = [[*(int(i == n) for i in range(3)), round(x**n * 10**13)] for n in range(3)]
    c, b, a, _ = map(int, fmpz_mat(rows).lll().tolist()[0])
    if a and max(map(abs, (a, b, c))) <= _LARGEST_COEFFICIENT and b * b > 4 * a * c:
        way = 1 if 2 * a * x + b > 0 else -1
        yield (way * sp.sqrt(b * b - 4 * a * c) - b) / (2 * a)
