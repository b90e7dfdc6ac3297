"""Multipliers that write a goal as a combination of equations."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

from apqsym.algebra import Fraction
from apqsym.proof.core.atoms import Atom, atoms

TRIES = 16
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
        elif found not in doubtful:
            doubtful.append(found)
    costs = [(sum(_divisor_size(weight) for weight in found), found) for found in doubtful]
    yield from (found for cost, found in sorted(costs, key=lambda c: c[0])[:4] if cost <= 40)


def _divisor_size(weight: Fraction) -> int:
    """How hard it will be to show that a multiplier has a value."""
    return sum(factor.size - 1 for factor, _ in weight.denominator.factors()[1])


def _choices(goal: Fraction, rows: list[Fraction]) -> Iterator[list[Atom]]:
    """All atoms; then sets in which the equations are jointly linear; then none."""
    everything = list(dict.fromkeys(atom for row in rows for atom in atoms(row)))
    yield everything
    candidates = [a for a in everything if all(p.degree(a) <= 1 for p in (goal, *rows))]
    candidates.sort(key=lambda atom: -sum(map(len, atom.text.split("("))))
    shuffle, tried = random.Random(0).shuffle, set()
    for _ in range(TRIES):
        chosen: list[Atom] = []
        ruled_out: set[Atom] = set()
        for atom in candidates:
            if atom not in ruled_out:
                chosen.append(atom)
                ruled_out.update(*(atoms(row.derivative(atom)) for row in rows))
        if frozenset(chosen) not in tried:
            tried.add(frozenset(chosen))
            yield chosen
        shuffle(candidates)
    yield []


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
