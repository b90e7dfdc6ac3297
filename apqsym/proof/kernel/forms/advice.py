"""The questions that the kernel puts to untrusted code. It checks every answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Any, Generic, NamedTuple, TypeVar

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms.atoms import Atom
from apqsym.proof.kernel.forms.signs import Fact

C = TypeVar("C")  # the context, which holds an advisor


class Lookup(NamedTuple):
    """A claim that a term is a multiple of a table's entry, with its variable moved by `shift`."""

    entry: str
    parameters: Mapping[str, Fraction]
    shift: Fraction


class Advisor(Generic[C]):
    """Proposes certificates; this one proposes none. Wrong advice can only make a proof fail."""

    hidden: frozenset[sp.Basic] = frozenset()  # definitions to read as unknown functions
    levels = (1, 1)  # how often the recursive definitions in each side are written out
    waits = inf  # for how many of the highest classes to write a wait out
    radicals = False  # whether to write the busy period of M/M/1 with a square root
    openings: tuple[sp.Expr, ...] = ()  # integers whose sign to settle before anything is read

    def spend(self) -> None:
        """Hear of one step of work. An advisor may end the attempt by raising."""

    def antidifference(self, context: C, term: Fraction, k: Atom) -> Fraction | None:
        """A T for which term - (T(k + 1) - T(k)) is zero, or simpler than the term."""
        return None

    def antiderivative(self, context: C, term: Fraction, t: Atom) -> Fraction | None:
        """An F for which term - F' is zero, or simpler than the term."""
        return None

    def cuts(self, context: C, term: Fraction, variable: Atom) -> Iterable[Fraction]:
        """Points at which to cut a range, because the term changes its case there."""
        return ()

    def kinks(self, context: C, term: Fraction, x: Atom) -> Iterable[Fraction]:
        """The same for the variable of a mean; `context.questions` came up in reading the term."""
        return ()

    def derivatives(self, context: C, term: Fraction, h: Atom, j: Atom) -> Fraction | None:
        """The term's j-th derivative in h, for every j >= 0."""
        return None

    def originals(self, inverse: sp.Expr, time: sp.Symbol) -> Iterable[sp.Expr]:
        """Functions of the time that an inverse Laplace transform may be."""
        return ()

    def change(
        self, context: C, term: Fraction, variable: Atom, may_reflect: bool
    ) -> tuple[Fraction, Fraction] | None:
        """(a, b) such that the term is plainer with a*j + b for its variable."""
        return None

    def lookups(
        self, context: C, term: Fraction, variable: Atom, low: Fraction, high: Fraction | None
    ) -> Iterable[Lookup]:
        """Entries of the table that may give this sum or integral; `high` is None for infinity."""
        return ()

    def multipliers(
        self, context: C, goal: Fraction, zeros: Sequence[Fraction]
    ) -> Iterable[Sequence[Fraction]]:
        """Lists of m for which goal - sum(m[i] * zeros[i]) may be settled."""
        return ()

    def combinations(self, rows: Sequence[Any], kept: Sequence[Any]) -> Iterable[Mapping[int, Any]]:
        """Positive weights for inequalities, in whose sum only the `kept` unknowns remain."""
        return ()

    def places(
        self, variables: list[Atom], patterns: list[Atom], around: Iterable[Atom]
    ) -> Iterable[Sequence[Fraction]]:
        """Values of a quantified fact's variables at which its patterns are atoms in view."""
        return ()

    def splits(self, context: C, goal: Fraction | None) -> Iterable[Fact]:
        """Cases worth telling apart, the best first; `context.questions` has candidates."""
        return ()

    def matrix_steps(self, reader: Any, goal: Any, zeros: Sequence[Any]) -> Iterable[Any]:
        """Steps of `matrices/laws.py` that lead from forms which vanish to the goal."""
        return ()
