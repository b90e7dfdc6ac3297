"""The derivative of a term at a point."""

from __future__ import annotations

from contextlib import suppress

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.proof.kernel.calculus.binders import Term
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONZERO
from apqsym.proof.kernel.rules.powers import BESIDE_A_ZERO


def derivative_at(context: Context, term: Term, point: Fraction, order: int) -> Fraction:
    """The term is read at a variable near the point, not at the point.

    For x >= 0 does not make |x| = x on both sides of x, and x = 0 does not make f(x) constant.
    """
    scope, variable = context.near(point, real=context.is_real(point))
    value, at = term(scope, variable.value), {variable: point}

    def differentiated() -> Fraction:
        found = value
        for _ in range(order):
            found = scope.slope(found, variable)
        return found

    with suppress(UnsupportedError):
        return context.substitute(differentiated(), at)
    # The base of a root may vanish at the point. The formula then holds beside the point only, but
    # a derivative that exists is the limit of those beside it, if they have one or are infinite.
    with scope.doing(BESIDE_A_ZERO):
        beside = differentiated()
    if all(context.is_defined(part, at) for part in (beside.numerator, beside.denominator)):
        above, below = (context.substitute(p, at) for p in (beside.numerator, beside.denominator))
        if context.is_nonzero(above) or context.ask(below, NONZERO):
            return context.tidy(above / below)
    raise UnsupportedError("a root may have no derivative at the point")
