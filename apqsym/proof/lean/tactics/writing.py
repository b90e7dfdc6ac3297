"""A normal form as a term. One value is always written in one way."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from math import gcd, lcm
from typing import Any

from apqsym.algebra import Fraction
from apqsym.proof.lean.statement.terms import NATURAL, Term, chain, number, term

_ONE = number(1)
_OUR_VARIABLE = re.compile("[₀-₉]+")


def written(value: Fraction) -> Term:
    """A number, times some irreducible polynomials, over some others."""
    return product(*factors(value)) if not value.is_zero else number(0)


def factors(value: Fraction) -> tuple[Any, list[tuple[Fraction, int]]]:
    """Each factor has whole coefficients with no common divisor, and the first is positive."""
    scale, found = value.factors()
    fixed = []
    for factor, power in found:
        numbers = [c for _, c in monomials(factor)]
        unit = numbers[0] / abs(numbers[0]) * gcd(*(int(c.p) for c in numbers))
        unit /= lcm(*(int(c.q) for c in numbers))
        scale *= unit**power
        fixed.append((factor / unit, power))
    return scale, sorted(fixed, key=lambda pair: _place(polynomial(pair[0])))


def product(scale: Any, parts: list[tuple[Fraction, int]]) -> Term:
    above, below = (
        [number(n)] * (n != 1) + [_power(polynomial(f), side * e) for f, e in parts if side * e > 0]
        for side, n in ((1, abs(int(scale.p))), (-1, int(scale.q)))
    )
    top = chain("*", above, _ONE)
    whole = term("/", top, chain("*", below, _ONE)) if below else top
    return term("neg", whole) if scale < 0 else whole


def polynomial(value: Fraction) -> Term:
    total = None
    for powers, c in monomials(value):
        parts = [number(abs(int(c.p)))] * (abs(c.p) != 1) + [_power(x, n) for x, n in powers]
        part = chain("*", parts, _ONE)
        part = part if c.q == 1 else term("/", part, number(int(c.q)))
        if total is None:
            total = part if c > 0 else term("neg", part)
        else:
            total = term("+" if c > 0 else "-", total, part)
    return total or number(0)


def monomials(value: Fraction) -> list[tuple[list[tuple[Term, int]], Any]]:
    found = [(sorted(m.items(), key=lambda x: _place(x[0])), c) for m, c in value.terms()]
    return sorted(found, key=lambda item: [(_place(x), n) for x, n in item[0]])


def terms_of(value: Fraction) -> Iterator[Fraction]:
    return iter(value.numerator.summands())


def _power(base: Term, n: int) -> Term:
    return base if n == 1 else term("^", base, number(n, NATURAL))


@lru_cache(maxsize=20_000)
def _place(part: Term) -> tuple[str, str]:
    """An order that does not depend on what a sum's index happens to be called."""
    return _OUR_VARIABLE.sub("₀", part.text()), part.text()
