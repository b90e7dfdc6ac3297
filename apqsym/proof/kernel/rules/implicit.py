"""The root of an equation, as a function of the equation's other symbols."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.forms.atoms import Atom, expression
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import REAL, Sign
from apqsym.proof.kernel.rules.functions import Opaque
from apqsym.proof.kernel.unfolding import unfolded


@dataclass(frozen=True)
class Implicit(Opaque):
    """Its template is an `ImplicitRoot`. That it solves its equation is in `solutions.py`."""

    def sign(self, context: Context, atom: Atom) -> Sign:
        return REAL

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        """The implicit function theorem. That the root is simple may become a condition."""
        node, point = self.template, context.tending.get(by)
        scope, z = context.open(integer=False)
        reader = scope.child(
            {**dict(zip(self.symbols, atom.args, strict=True)), node.variable: z.value}
        )
        gap, *ends = (
            reader.normal(unfolded(x)) for x in (node.gap, *node.ends) if not x.is_infinite
        )
        if point is None or not context.is_real(by.value):
            return super().derivative(context, atom, by)
        at = {by: point, z: context.substitute(atom.value, {by: point})}
        if not all(context.is_defined(part, at, x) for part in (gap, *ends) for x in (by, z)):
            return super().derivative(context, atom, by)
        direct, gain = (scope.slope(gap, x) for x in (by, z))
        if not context.is_nonzero(there := context.substitute(gain, at)):
            if there.is_zero or any(part.level for part in there.keys()):  # noqa: SIM118
                return super().derivative(context, atom, by)
            context.require(built(sp.Ne, expression(there), sp.S.Zero))
        return context.substitute(-direct / gain, {z: atom.value})
