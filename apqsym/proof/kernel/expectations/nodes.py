"""Which rule of this package reads which expression, and what it adds to settling a goal."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions import PGF, Discrete, Mass, OfLaw, SymbolicMoment
from apqsym.expressions.laws.measures import one_step
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.calculus import limits
from apqsym.proof.kernel.calculus.derivatives import derivative_at
from apqsym.proof.kernel.expectations import exchanging, means, orders
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, POSITIVE, ZERO, Sign
from apqsym.proof.kernel.rules import powers
from apqsym.proof.kernel.rules.gamma import RECIPROCAL
from apqsym.proof.kernel.unfolding import unfolded


def read(context: Context, expr: sp.Expr) -> Fraction | None:
    """The normal form of an expression; None where the rules of this package do not reach."""
    with suppress(UnsupportedError, ZeroDivisionError):
        if isinstance(expr, sp.Sum | sp.Integral):
            return exchanging.exchanged(context, expr)
        if isinstance(expr, sp.LaplaceTransform) and exchanging.has_means(expr):
            (function, t, s), rate = expr.args, sp.Dummy("s")
            damped = built(sp.Mul, function, built(sp.exp, built(sp.Mul, -rate, t)))
            whole = built(sp.Integral, damped, sp.Tuple(t, 0, sp.oo))
            return exchanging.exchanged(context.child({rate: context.normal(s)}), whole)
        if isinstance(expr, sp.InverseLaplaceTransform):
            return _original(context, expr)
        if isinstance(expr, SymbolicMoment):
            k = context.normal(expr.order)
            slope = _higher(context, expr.expr, expr.variable, None, k)
            return context.tidy(slope * powers.power(context, -context.ring.one, k))
        if isinstance(expr, OfLaw) and (step := one_step(expr)) is not None:
            return context.normal(unfolded(step))
        if isinstance(expr, Mass) or (isinstance(expr, PGF) and isinstance(expr.law, Discrete)):
            head = means.Generating(int(expr.order)) if isinstance(expr, PGF) else means.MASS
            return head.build(context, context.normal(expr.args[1]), means.named(context, expr.law))
        if (found := exchanging.averaged(expr)) is not None:
            law, body, x = found.args
            term = lambda scope, at: scope.child({x: at}).normal(body)  # noqa: E731
            return means.mean(context, means.named(context, law), term)
        if isinstance(expr, sp.Derivative) and not all(
            n.is_Integer for _, n in expr.variable_count
        ):
            return _derivative(context, expr)
    return None


def settles(context: Context, sides: Sequence[sp.Expr], wanted: Sign) -> bool:
    """Whether an inequality between means holds for each value of the variable."""
    is_apt = wanted != ZERO and any(map(exchanging.has_means, sides))
    if is_apt and exchanging.sign_pointwise(context, *sides) in wanted:
        context.methods["an inequality inside the mean"] = None
        return True
    return False


def _derivative(context: Context, expr: sp.Derivative) -> Fraction | None:
    *inner, (x, order) = expr.variable_count
    body = built(sp.Derivative, expr.expr, *inner) if inner else expr.expr
    if not isinstance(x, sp.Symbol) or order.is_negative:
        return None
    if order.is_Integer:
        term = lambda scope, at: scope.child({x: at}).normal(body)  # noqa: E731
        return derivative_at(context, term, context.normal(x), int(order))
    return _higher(context, body, x, context.normal(x), context.normal(order))


def _higher(
    context: Context, body: sp.Expr, x: sp.Symbol, point: Fraction | None, k: Fraction
) -> Fraction:
    """The k-th derivative at a point or, without one, at 0 from the right."""

    def term(scope: Context, h: Fraction) -> Fraction:
        return scope.child({x: h if point is None else point + h}).normal(body)

    if not context.ask(k, NONNEGATIVE):
        raise UnsupportedError("the order of a derivative may be negative")
    found = orders.coefficient(context, term, k, from_the_right=point is None)
    return context.tidy(found / RECIPROCAL.build(context, k + 1))


def _original(context: Context, expr: sp.InverseLaplaceTransform) -> Fraction | None:
    """Lerch's theorem: functions with the same transform agree wherever both are continuous."""
    (transform, s, t), u = expr.args[:3], sp.Dummy("t")
    if not context.ask(time := context.normal(t), POSITIVE):
        return None
    for proposal in context.advisor.originals(expr, u):
        with suppress(UnsupportedError, ZeroDivisionError):
            far, rate = limits.large(context, integer=False)
            v, function = sp.Dummy("s"), unfolded(proposal)
            forward = far.child({v: rate.value}).normal(built(sp.LaplaceTransform, function, u, v))
            gap = far.tidy(forward - far.child({s: rate.value}).normal(transform))
            near, moving = context.near(time)
            value = near.child({u: moving.value}).normal(function)
            if gap.is_zero and context.is_defined(value, {moving: time}, moving):
                context.methods["the forward transform"] = None
                return context.substitute(value, {moving: time})
    return None
