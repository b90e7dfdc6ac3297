"""The derivative of a term at a point."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.calculus.binders import Term
from apqsym.proof.kernel.forms.atoms import Atom, atoms, depends, expression, inside, linear
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NEGATIVE, NONZERO
from apqsym.proof.kernel.rules.powers import BESIDE_A_ZERO, LOG, POWER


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
        _rule_out_jumps(scope, variable, point, value, found)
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


def _rule_out_jumps(
    scope: Context, x: Atom, point: Fraction, value: Fraction, found: Fraction
) -> None:
    """A complex logarithm or power jumps on its cut, and x*log(-1 - ix²) has a slope even so.

    The formula is right if it is the same on every branch, or if x can come from a side on which
    no base lies below the cut. Failing that, it is a condition that no base is on the cut.
    """
    context, at = scope.outer or scope, {x: point}

    def may_jump(atom: Atom) -> bool:
        if not (atom.head == LOG or (atom.head == POWER and not scope.is_integer(atom.args[1]))):
            return False
        if not depends(atom.args[0], x) or scope.is_real(atom.args[0]):
            return False
        there = context.substitute(atom.args[0], at)
        return not (
            context.has_sign(there, ~NEGATIVE) or context.is_nonnegative(context.parts(there)[0])
        )

    jumping = set(filter(may_jump, inside(value)))
    if jumping.isdisjoint(inside(found)):
        return
    if jumping.isdisjoint(inside(rate := found / value)) and context.is_defined(rate, at):
        return
    bases = sorted({atom.args[0] for atom in jumping}, key=lambda base: str(atoms(base)))
    is_complex, are_plain = not scope.is_real(x.value), all(map(scope.owns, bases))
    slopes = [line[0] for base in bases if (line := linear(base, x))]
    if len(bases) == 1 and are_plain and (is_complex or slopes):
        return
    unit = slopes[0] if slopes and is_complex and scope.owns(slopes[0]) else 1
    if len(slopes) == len(bases) and all(scope.is_real(slope / unit) for slope in slopes):
        return
    for there in (context.substitute(base, at) for base in bases):
        if there.is_constant or any(atom.level for atom in atoms(there)):
            raise UnsupportedError("a logarithm or a power may be on its cut")
        context.require(built(sp.Ne, built(sp.arg, expression(there)), sp.pi))
