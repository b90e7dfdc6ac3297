"""Multipliers that write a goal as a combination of equations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms.atoms import Atom, atoms

TRIES = 8
LARGEST = 3000  # terms in a row; beyond that an elimination is given up


def multipliers(goal: Fraction, zeros: Sequence[Fraction]) -> Iterator[list[Fraction]]:
    """Candidates, from linear algebra with different atoms taken as the unknowns.

    If the true multipliers are free of the unknowns, and the equations are independent in them,
    the solution is unique. Other choices give divisors that the core will refuse.
    """
    rows = [zero.numerator for zero in zeros]
    doubtful: list[list[Fraction]] = []
    for unknowns in _choices(goal, rows):
        weights = _solve(goal.numerator, rows, unknowns)
        if weights is None:
            continue
        pairs = zip(weights, zeros, strict=True)
        found = [weight * zero.denominator / goal.denominator for weight, zero in pairs]
        if all(weight.denominator.size == 1 for weight in weights):
            yield found
        elif found not in doubtful and not any(
            r.divides(w.denominator) for r in rows for w in weights
        ):
            doubtful.append(found)
    costs = [(sum(_divisor_size(weight) for weight in found), found) for found in doubtful]
    yield from (found for cost, found in sorted(costs, key=lambda c: c[0])[:4] if cost <= 40)


def _divisor_size(weight: Fraction) -> int:
    """How hard it will be to show that a multiplier has a value."""
    return sum(factor.size - 1 for factor, _ in weight.denominator.factors()[1])


def _choices(goal: Fraction, rows: list[Fraction]) -> Iterator[list[Atom]]:
    """All atoms; then the largest sets in which everything is jointly linear; then none."""
    everything = list(dict.fromkeys(atom for row in rows for atom in atoms(row)))
    yield everything
    polynomials = [goal.numerator, *rows]
    clashes = {a: {b for p in polynomials for b in atoms(p.derivative(a))} for a in everything}
    candidates = [atom for atom in everything if atom not in clashes[atom]]
    found = list(islice(_independent(candidates, [], clashes), 20 * TRIES))
    yield from sorted(found, key=len, reverse=True)[:TRIES]
    yield []


def _independent(
    candidates: list[Atom], passed: list[Atom], clashes: dict[Atom, set[Atom]]
) -> Iterator[list[Atom]]:
    """The maximal sets of candidates in which no two clash (Bron and Kerbosch)."""
    if not candidates and not passed:
        yield []
    # A maximal set holds the first candidate, or one that clashes with it.
    for atom in [a for a in candidates if a is candidates[0] or a in clashes[candidates[0]]]:
        candidates = [other for other in candidates if other is not atom]
        left, behind = (
            [a for a in group if a not in clashes[atom]] for group in (candidates, passed)
        )
        yield from ([atom, *rest] for rest in _independent(left, behind, clashes))
        passed = [*passed, atom]


def _solve(goal: Fraction, rows: list[Fraction], unknowns: list[Atom]) -> list[Fraction] | None:
    """Gaussian elimination on the monomials in the unknowns, keeping track of the weights."""
    zero, one = goal.ring.zero, goal.ring.one
    basis: list[tuple[Fraction, Fraction, list[Fraction]]] = []  # monomial, row, its weights

    def coefficient(row: Fraction, monomial: Fraction) -> Fraction:
        return row.collect(unknowns).get(monomial, zero) / row.denominator

    def eliminated(row: Fraction, weights: list[Fraction]) -> tuple[Fraction, list[Fraction]]:
        for monomial, other, its_weights in basis:
            if row.size <= LARGEST and not (share := coefficient(row, monomial)).is_zero:
                row = row - share * other
                weights = [a - share * b for a, b in zip(weights, its_weights, strict=True)]
        return row, weights

    for place, row in enumerate(rows):
        row, weights = eliminated(row, [one if i == place else zero for i in range(len(rows))])
        if row.size > LARGEST:
            return None
        if not row.is_zero:
            monomial, top = min(row.collect(unknowns).items(), key=lambda t: (t[0] == 1, t[1].size))
            scale = row.denominator / top
            basis.append((monomial, row * scale, [weight * scale for weight in weights]))
    rest, weights = eliminated(goal, [zero] * len(rows))
    return [-weight for weight in weights] if rest.is_zero else None
