"""The advisor that `attempt` gives to the core."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from math import inf
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.proof.hints import (
    antiderivatives,
    combining,
    completion,
    elimination,
    expectations,
    landmarks,
    matching,
    recognition,
    telescoping,
)
from apqsym.proof.kernel.forms.advice import Advisor, Lookup
from apqsym.proof.kernel.forms.atoms import Atom, atoms, inside
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, Fact


class Exhausted(Exception):
    """The attempts on a statement have used up their steps."""


class Budget:
    """Counts steps of the kernel, so that what is proved does not depend on the machine's load."""

    def __init__(self, steps: float) -> None:
        self.left = steps

    def spend(self) -> None:
        self.left -= 1
        if self.left < 0:
            raise Exhausted


class Guide(Advisor[Context]):
    """Proposes certificates, and at most `splits` case splits in all."""

    sides: tuple[sp.Expr, ...] = ()  # of the claim

    def __init__(self, splits: int, relation: str, budget: Budget | None = None) -> None:
        self._splits_left, self._relation, self._budget = splits, relation, budget or Budget(inf)

    def spend(self) -> None:
        self._budget.spend()

    def antidifference(self, context: Context, term: Fraction, k: Atom) -> Fraction | None:
        return telescoping.antidifference(context, term, k)

    def antiderivative(self, context: Context, term: Fraction, t: Atom) -> Fraction | None:
        return antiderivatives.antiderivative(context, term, t)

    def cuts(self, context: Context, term: Fraction, variable: Atom) -> Iterable[Fraction]:
        return landmarks.cuts(context, term, variable)

    def kinks(self, context: Context, term: Fraction, x: Atom) -> Iterable[Fraction]:
        return expectations.kinks(context, term, x)

    def derivatives(self, context: Context, term: Fraction, h: Atom, j: Atom) -> Fraction | None:
        return expectations.derivatives(context, term, h, j)

    def originals(self, inverse: sp.Expr, time: sp.Symbol) -> Iterable[sp.Expr]:
        return expectations.originals(self.sides, inverse, time)

    def change(
        self, context: Context, term: Fraction, variable: Atom, may_reflect: bool
    ) -> tuple[Fraction, Fraction] | None:
        return landmarks.plainest(context, term, variable, may_reflect)

    def lookups(
        self, context: Context, term: Fraction, variable: Atom, low: Fraction, high: Fraction | None
    ) -> Iterable[Lookup]:
        find = recognition.sums if context.is_integer(variable.value) else recognition.integrals
        return find(context, term, variable, low, high)

    def multipliers(
        self, context: Context, goal: Fraction, zeros: Sequence[Fraction]
    ) -> Iterable[Sequence[Fraction]]:
        return combining.multipliers(goal, zeros)

    def combinations(self, rows: Sequence[Any], kept: Sequence[Any]) -> Iterable[dict[int, Any]]:
        return elimination.combinations(rows, kept)

    def places(
        self, variables: list[Atom], patterns: list[Atom], around: Iterable[Atom]
    ) -> Iterable[Sequence[Fraction]]:
        return matching.places(variables, patterns, around)

    def matrix_steps(self, reader: Any, goal: Any, zeros: Sequence[Any]) -> Iterable[Any]:
        return completion.steps(reader, goal, zeros)

    def splits(self, context: Context, goal: Fraction | None) -> Iterator[Fact]:
        self._splits_left -= 1
        if self._splits_left < 0:
            return
        breaks = {
            side * test
            for atom in (() if goal is None else inside(goal))
            for test in landmarks.breaks(atom)
            for side in (1, -1)
        }
        asked = (
            question for question in dict.fromkeys(context.questions) if question.value.size <= 12
        )
        yield from sorted(
            asked, key=lambda q: (not context.is_integer(q.value), q.value not in breaks)
        )
        if goal is not None and self._relation != "==" and len(atoms(goal)) <= 4:
            # With its variables in a known order, an inequality often has positive coefficients.
            values = [atom.value for atom in atoms(goal) if not atom.args]
            yield from (Fact(value, NONNEGATIVE) for value in values)
            yield from (Fact(a - b, NONNEGATIVE) for a, b in combinations(values, 2))
            yield from (Fact(value - 1, NONNEGATIVE) for value in values)
