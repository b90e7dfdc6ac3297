"""Derivatives, by the chain rule over atoms."""

from __future__ import annotations

from typing import TYPE_CHECKING

from apqsym.algebra import Fraction
from apqsym.proof.kernel.atoms import Atom, dependents
from apqsym.proof.kernel.calculus.binders import Term

if TYPE_CHECKING:
    from apqsym.proof.kernel.context import Context


def differentiate(context: Context, value: Fraction, variable: Atom) -> Fraction:
    """The derivative in a running variable. No equation may tie that variable down."""
    total = context.ring.zero
    for atom in dependents(value, variable):
        own = 1 if atom is variable else atom.head.derivative(context, atom, variable)
        total += value.derivative(atom) * own
    return context.tidy(total)


def derivative_at(context: Context, term: Term, point: Fraction, order: int) -> Fraction:
    """A derivative at a point.

    The term is read at a variable near the point, not at the point: x >= 0 does not make |x| = x
    on both sides of x, and x = 0 does not make f(x) constant.
    """
    scope, variable = context.open(integer=False, real=context.is_real(point))
    scope.tending = {**scope.tending, variable: point}
    value = term(scope, variable.value)
    for _ in range(order):
        value = differentiate(scope, value, variable)
    return context.substitute(value, {variable: point})
