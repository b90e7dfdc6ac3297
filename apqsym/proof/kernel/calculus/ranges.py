"""Cuts and changes of variable: the advisor proposes them, and these functions check them."""

from __future__ import annotations

from typing import NamedTuple

from apqsym.algebra import Fraction
from apqsym.proof.kernel.calculus.binders import Term
from apqsym.proof.kernel.forms.atoms import Atom
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONNEGATIVE


class Change(NamedTuple):
    """The old variable is scale*j + shift. For a sum, the scale is 1 or -1."""

    scale: Fraction
    shift: Fraction
    direction: int  # the sign of the scale

    def term(self, old: Term) -> Term:
        stretch = self.scale * self.direction
        return lambda scope, j: stretch * old(scope, self.scale * j + self.shift)

    def ends(self, *old: Fraction) -> list[Fraction]:
        return [(end - self.shift) / self.scale for end in old][:: self.direction]


def cut(
    context: Context, scope: Context, body: Fraction, variable: Atom, low: Fraction, high: Fraction
) -> Fraction | None:
    """A point from low to high at which to cut the range of the scope's variable."""
    for point in context.advisor.cuts(scope.child(), body, variable):
        gaps = (point - low, high - point)
        if is_fit(context, point, variable) and all(context.ask(g, NONNEGATIVE) for g in gaps):
            return point
    return None


def change(
    context: Context, scope: Context, body: Fraction, variable: Atom, may_reflect: bool = True
) -> Change | None:
    """A one-to-one change of the scope's variable."""
    proposal = context.advisor.change(scope.child(), body, variable, may_reflect)
    if proposal is None or not all(is_fit(context, part, variable) for part in proposal):
        return None
    scale, shift = proposal
    if context.is_integer(variable.value) and scale * scale != 1:
        return None
    directions = (d for d in ((1, -1) if may_reflect else (1,)) if context.is_positive(scale * d))
    return next((Change(scale, shift, direction) for direction in directions), None)


def is_fit(context: Context, value: Fraction, variable: Atom) -> bool:
    """Whether a value is one that the variable could take, and is free of it."""
    is_of_its_kind = context.is_integer if context.is_integer(variable.value) else context.is_real
    return context.owns(value) and context.is_defined(value) and is_of_its_kind(value)
