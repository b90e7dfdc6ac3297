"""Bounds from linear reasoning, with each monomial taken as an unknown (Fourier-Motzkin)."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from flint import fmpq

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms.atoms import Atom
from apqsym.proof.kernel.forms.signs import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Fact,
    Sign,
)

MOST_ROWS = 120  # dropping a row only weakens the answer
ONE: frozenset[Any] = frozenset()
GOAL = "goal"


class Row(NamedTuple):
    """The sum of coefficient * unknown is real and at least zero; or above zero, if strict."""

    terms: dict[Hashable, fmpq]
    is_strict: bool


def linear_sign(
    polynomial: Fraction,
    facts: list[Fact],
    of_monomial: Callable[[dict[Atom, int]], Sign],
    is_integer: bool,
) -> Sign:
    """The sign that follows by adding up facts about polynomials and monomials' own signs."""
    rows = _rows({**_terms(polynomial), GOAL: fmpq(-1)}, ZERO)
    for value, sign in facts:
        rows += _rows(_terms(value), sign)
    unknowns: dict[Any, None] = {m: None for row in rows for m in row.terms if m not in (ONE, GOAL)}
    for monomial in unknowns:
        rows += _rows({monomial: fmpq(1)}, of_monomial(dict(monomial)))
    while unknowns:
        unknown = min(unknowns, key=lambda candidate: _growth(rows, candidate))
        del unknowns[unknown]
        rows = _without(rows, unknown)

    found = ANY
    for terms, is_strict in rows:
        if slope := terms.get(GOAL):
            least = -terms.get(ONE, fmpq(0)) / abs(slope)  # a lower bound on the goal, or minus it
            if is_integer:
                least, is_strict = least.floor() + 1 if is_strict else least.ceil(), False
            if least >= 0:
                side = POSITIVE if slope > 0 else NEGATIVE
                found &= side if least > 0 or is_strict else side | ZERO
    return found


def _terms(polynomial: Fraction) -> dict[Hashable, fmpq]:
    return {frozenset(monomial.items()): c for monomial, c in polynomial.terms()}


def _rows(terms: dict[Hashable, fmpq], sign: Sign) -> list[Row]:
    rows = [Row(terms, sign in NONZERO)] if sign in NONNEGATIVE else []
    if sign in NONPOSITIVE:
        rows.append(Row({unknown: -c for unknown, c in terms.items()}, sign in NONZERO))
    return rows


def _growth(rows: list[Row], unknown: Hashable) -> int:
    slopes = [row.terms[unknown] > 0 for row in rows if unknown in row.terms]
    return sum(slopes) * (len(slopes) - sum(slopes)) - len(slopes)


def _without(rows: list[Row], unknown: Hashable) -> list[Row]:
    """The rows that lack an unknown, and the positive combinations of the others that cancel it."""
    kept = [row for row in rows if unknown not in row.terms]
    rising = [row for row in rows if row.terms.get(unknown, 0) > 0]
    falling = [row for row in rows if row.terms.get(unknown, 0) < 0]
    for up in rising:
        for down in falling:
            weight = -up.terms[unknown] / down.terms[unknown]
            terms = dict(up.terms)
            for other, coefficient in down.terms.items():
                terms[other] = terms.get(other, 0) + weight * coefficient
            row = Row({m: c for m, c in terms.items() if c}, up.is_strict or down.is_strict)
            if row.terms.keys() - {ONE} and row not in kept:
                kept.append(row)
    return sorted(kept, key=lambda row: len(row.terms))[:MOST_ROWS]
