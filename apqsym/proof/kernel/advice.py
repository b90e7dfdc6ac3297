"""The questions that the core puts to untrusted code. It checks every answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from apqsym.algebra import Fraction
from apqsym.proof.kernel.atoms import Atom
from apqsym.proof.kernel.signs import Fact

if TYPE_CHECKING:
    from apqsym.proof.kernel.context import Context


class Lookup(NamedTuple):
    """A claim that a term is a multiple of a table's entry, with its variable moved by `shift`."""

    entry: str
    parameters: Mapping[str, Fraction]
    shift: Fraction


class Advisor:
    """Proposes certificates; this one proposes none. Wrong advice can only make a proof fail."""

    def antidifference(self, context: Context, term: Fraction, k: Atom) -> Fraction | None:
        """A T for which term - (T(k + 1) - T(k)) is zero, or simpler than the term."""
        return None

    def antiderivative(self, context: Context, term: Fraction, t: Atom) -> Fraction | None:
        """An F for which term - F' is zero, or simpler than the term."""
        return None

    def cuts(self, context: Context, term: Fraction, variable: Atom) -> Iterable[Fraction]:
        """Points at which to cut a range, because the term changes its case there."""
        return ()

    def change(
        self, context: Context, term: Fraction, variable: Atom, may_reflect: bool
    ) -> tuple[Fraction, Fraction] | None:
        """(a, b) such that the term is plainer with a*j + b for its variable."""
        return None

    def lookups(
        self, context: Context, term: Fraction, variable: Atom, low: Fraction, high: Fraction | None
    ) -> Iterable[Lookup]:
        """Entries of the table that may give this sum or integral; `high` is None for infinity."""
        return ()

    def multipliers(
        self, context: Context, goal: Fraction, zeros: Sequence[Fraction]
    ) -> Iterable[Sequence[Fraction]]:
        """Lists of m for which goal - sum(m[i] * zeros[i]) may be settled."""
        return ()

    def splits(self, context: Context, goal: Fraction | None) -> Iterable[Fact]:
        """Cases worth telling apart, the best first; `context.questions` has candidates."""
        return ()
