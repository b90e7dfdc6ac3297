"""Integrals over finite intervals, by antiderivatives that are checked and by the table."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.calculus import limits, ranges, tables
from apqsym.proof.kernel.calculus.binders import Accumulation, Term, as_term, over, pieces, term_of
from apqsym.proof.kernel.forms.atoms import Atom, Values, depends
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONPOSITIVE, POSITIVE


@dataclass(frozen=True)
class Integral(Accumulation):
    step = 0

    def evaluate(self, context: Context, term: Term, *limits: Fraction) -> Fraction:
        return integral(context, term, *limits)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return built(sp.Integral, args[0], sp.Tuple(self.variable.expression, *args[1:]))

    def is_defined(self, context: Context, atom: Atom, at: Values, smooth_in: Atom | None) -> bool:
        body, *ends = atom.args
        if not all(context.is_defined(end, at, smooth_in) for end in ends):
            return False
        low, high = (context.substitute(end, at) for end in ends)
        scope, t = over(context, low, high, 0, with_ends=True)
        inner = {**at, self.variable: t.value}
        are_real = context.is_real(low) and context.is_real(high)
        return are_real and all(
            scope.is_defined(body, inner, v) for v in (self.variable, smooth_in)
        )

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        """Leibniz's rule, for an integrand that is smooth up to both ends."""
        term, (_, low, high), point = term_of(atom), atom.args, context.tending.get(by)
        if not self.is_defined(context, atom, {} if point is None else {by: point}, by):
            return super().derivative(context, atom, by)
        inner = integral(context, lambda scope, t: scope.slope(term(scope, t), by), low, high)
        at_high, at_low = (context.slope(end, by) * term(context, end) for end in (high, low))
        return inner + at_high - at_low


def integral(context: Context, term: Term, low: Fraction, high: Fraction) -> Fraction:
    """The normal form of the integral of `term` along the real line from low to high."""
    if not (context.is_real(low) and context.is_real(high)):
        raise UnsupportedError("the limits of an integral are not known to be real")
    if context.is_zero(high - low):
        return context.ring.zero
    if context.sign(high - low) in NONPOSITIVE:
        return -integral(context, term, high, low)
    scope, t = over(context, low, high, 0)
    body = term(scope, t.value)
    if (cut := ranges.cut(context, scope, body, t, low, high)) is not None:
        return context.tidy(integral(context, term, low, cut) + integral(context, term, cut, high))
    # Over an interval that may be a point, the body need have no value anywhere.
    if not (_is_smooth(context, body, t, low, high) or context.ask(high - low, POSITIVE)):
        return Integral.close(context, body, t, low, high)

    total, body = _by_antiderivative(context, scope, body, t, low, high)
    rough = context.ring.zero  # the pieces that may be integrable only together
    for piece, weight in pieces(context, body, t).items():
        if context.is_defined(weight) and _is_integrable(context, piece, t, low, high):
            total += weight * _of_piece(context, scope, piece, t, low, high)
        else:
            rough += weight * piece
    if not rough.is_zero:
        total += Integral.close(context, rough, t, low, high)
    return context.tidy(total)


def _is_smooth(context: Context, value: Fraction, t: Atom, low: Fraction, high: Fraction) -> bool:
    """Whether `value` is smooth on the closed interval."""
    scope, point = over(context, low, high, 0, with_ends=True)
    return scope.is_defined(value, {t: point.value}, t)


def _is_smooth_inside(
    context: Context, value: Fraction, t: Atom, low: Fraction, high: Fraction
) -> bool:
    scope, point = over(context, low, high, 0)
    return scope.is_defined(value, {t: point.value}, t) and context.ask(high - low, POSITIVE)


def _is_integrable(
    context: Context, piece: Fraction, t: Atom, low: Fraction, high: Fraction
) -> bool:
    if _is_smooth(context, piece, t, low, high):
        return True
    return _is_smooth_inside(context, piece, t, low, high) and all(
        context.is_defined(piece, {t: end}, t)
        or limits.is_integrable_at(context, as_term(piece, t), end, side)
        for end, side in ((low, 1), (high, -1))
    )


def _by_antiderivative(
    context: Context, scope: Context, body: Fraction, t: Atom, low: Fraction, high: Fraction
) -> tuple[Fraction, Fraction]:
    """For the advisor's F: F(high) - F(low), and the body less F'."""
    primitive = context.advisor.antiderivative(scope.child(), body, t)
    if primitive is None or not scope.owns(primitive):
        return context.ring.zero, body
    try:
        if _is_smooth(context, primitive, t, low, high):
            ends = [context.substitute(primitive, {t: end}) for end in (low, high)]
        elif _is_smooth_inside(context, primitive, t, low, high):
            ends = [limits.at_end(context, primitive, t, *end) for end in ((low, 1), (high, -1))]
        else:
            return context.ring.zero, body
        rest = scope.tidy(body - scope.slope(primitive, t))
    except UnsupportedError:
        return context.ring.zero, body
    context.methods["an antiderivative"] = None
    return ends[1] - ends[0], rest


def _of_piece(
    context: Context, scope: Context, piece: Fraction, t: Atom, low: Fraction, high: Fraction
) -> Fraction:
    zero = context.ring.zero
    if not depends(piece, t):
        return high - low
    if (known := tables.look_up(context, integral, piece, t, low, high)) is not None:
        return known
    if change := ranges.change(context, scope, piece, t):
        return integral(context, change.term(as_term(piece, t)), *change.ends(low, high))
    if not low.is_zero and _is_integrable(context, piece, t, zero, low):
        up_to = (integral(context, as_term(piece, t), zero, end) for end in (high, low))
        return next(up_to) - next(up_to)
    return Integral.close(context, piece, t, low, high)
