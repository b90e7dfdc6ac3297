"""Bounds from adding up inequalities, with each monomial taken as an unknown."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Any

from flint import fmpq

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, NONPOSITIVE, NONZERO, ZERO, Fact, Sign
from apqsym.proof.kernel.positivity.evident import of_atom

LONGEST = 160  # terms in all; beyond that the answer is only less definite
ONE: frozenset[Any] = frozenset()
GOAL = "goal"
# The sum of coefficient * unknown is real and at least zero; or above zero, if the flag is set.
Row = tuple[dict[Hashable, fmpq], bool]


def linear_sign(context: Context, polynomial: Fraction, facts: list[Fact]) -> Sign:
    """The sign that follows by adding up facts about polynomials and monomials' own signs."""
    size, found = polynomial.size + sum(fact.value.size for fact in facts), signs.ANY
    if not facts or size > LONGEST:
        return found
    context.effort[0] -= 4 * size * size // LONGEST
    rows = _rows({**_terms(polynomial), GOAL: fmpq(-1)}, ZERO)
    rows += [row for value, sign in facts for row in _rows(_terms(value), sign)]
    monomials: dict[Any, None] = {
        m: None for terms, _ in rows for m in terms if m not in (ONE, GOAL)
    }
    for monomial in monomials:
        own = signs.product(signs.raised(of_atom(context, atom), n) for atom, n in monomial)
        rows += _rows({monomial: fmpq(1)}, own)
    for weights in context.advisor.combinations(rows, (ONE, GOAL)):
        total: Any = Counter()
        for place, weight in weights.items():
            total.update({unknown: weight * c for unknown, c in rows[place][0].items()})
        slope, constant = total.pop(GOAL, 0), total.pop(ONE, fmpq(0))
        if slope and not any(total.values()) and min(weights.values()) > 0:
            least = -constant / abs(slope)  # a lower bound on the goal, or on minus it
            is_strict = any(rows[place][1] for place in weights)
            if context.is_integer(polynomial):
                least, is_strict = least.floor() + 1 if is_strict else least.ceil(), False
            if least >= 0:
                found &= signs.of_number(slope) | (signs.IMPOSSIBLE if least or is_strict else ZERO)
    return found


def _terms(polynomial: Fraction) -> dict[Hashable, fmpq]:
    return {frozenset(monomial.items()): c for monomial, c in polynomial.terms()}


def _rows(terms: dict[Hashable, fmpq], sign: Sign) -> list[Row]:
    sides = [side for side, wanted in ((1, NONNEGATIVE), (-1, NONPOSITIVE)) if sign in wanted]
    return [({m: side * c for m, c in terms.items()}, sign in NONZERO) for side in sides]
