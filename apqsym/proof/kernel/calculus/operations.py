"""SymPy's binding operations as normal forms. A bound symbol's own declarations are ignored."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.calculus import limits
from apqsym.proof.kernel.calculus.binders import Term, over
from apqsym.proof.kernel.calculus.derivatives import derivative_at
from apqsym.proof.kernel.calculus.infinite import FINITE, Limit, endless
from apqsym.proof.kernel.calculus.products import product
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.atoms import inside
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import ANY, NONNEGATIVE, POSITIVE, Sign


def read(context: Context, expr: sp.Expr) -> Fraction:
    """Raises UnsupportedError where the rules do not reach."""
    if isinstance(expr, sp.Subs):  # one after the other, so the last is the outermost
        for variable, point in reversed(list(zip(*expr.args[1:], strict=True))):
            context = context.child({_symbol(variable): context.normal(point)})
        return context.normal(expr.expr)
    if isinstance(expr, sp.Derivative):
        return _derivative(context, expr.expr, expr.variable_count)
    if isinstance(expr, sp.Limit):
        return _limit(context, *expr.args)
    if isinstance(expr, sp.LaplaceTransform):
        function, t, s = expr.args
        rate = sp.Dummy("s")
        reader = context.child({rate: context.normal(s)})
        damped = built(sp.Mul, function, built(sp.exp, built(sp.Mul, -rate, t)))
        return _over_ranges(reader, sp.Integral, damped, [(t, 0, sp.oo)])
    return _over_ranges(context, type(expr), expr.function, expr.limits)


def _symbol(variable: sp.Basic) -> sp.Basic:
    if not isinstance(variable, sp.Symbol | sp.Idx):
        raise UnsupportedError(f"{variable} is not a symbol")
    return variable


def _derivative(context: Context, body: sp.Expr, orders: Sequence[Any]) -> Fraction:
    if not orders:
        return context.normal(body)
    *inner, (variable, order) = orders
    if not (order.is_Integer and order >= 0):
        raise UnsupportedError("the order of a derivative is not a number")

    is_entry = isinstance(variable, sp.Indexed)
    place = tuple(map(context.normal, variable.indices)) if is_entry else ()

    def term(scope: Context, at: Fraction) -> Fraction:
        scope = scope.child({} if is_entry else {_symbol(variable): at})
        if is_entry:
            scope.entries += ((variable.base, place, at),)
        return _derivative(scope, body, inner)

    return derivative_at(context, term, context.normal(variable), int(order))


def _limit(context: Context, body: sp.Expr, variable: Any, point: sp.Expr, side: Any) -> Fraction:
    def term(scope: Context, at: Fraction) -> Fraction:
        return scope.child({_symbol(variable): at}).normal(body)

    scope, t = limits.large(context, integer=False)
    if point in (sp.oo, -sp.oo):
        return limits.at_infinity(scope, term(scope, t.value * (1 if point > 0 else -1)), t)
    if str(side) == "+-":
        above, below = (_limit(context, body, variable, point, one) for one in "+-")
        if not context.tidy(above - below).is_zero:
            raise UnsupportedError("the limits from the two sides may differ")
        return above
    end, direction = context.normal(point), -1 if str(side) == "-" else 1
    if not context.is_real(end):
        raise UnsupportedError("the limit is not along the real line")
    near, x = context.near(end)
    near.facts[direction * (x.value - end)] = POSITIVE
    return limits.at_end(context, term(near, x.value), x, end, direction)


def _over_ranges(context: Context, kind: type, body: sp.Expr, ranges: Sequence[Any]) -> Fraction:
    """A sum, product or integral; the last range is the outermost."""
    if not ranges:
        return context.normal(body)
    *inner, outer = ranges
    if len(outer) != 3:
        raise UnsupportedError("an indefinite integral has no one value")
    variable, low, high = outer

    def term(scope: Context, at: Fraction) -> Fraction:
        return _over_ranges(scope.child({_symbol(variable): at}), kind, body, inner)

    if issubclass(kind, sp.Product):
        return product(context, term, context.normal(low), context.normal(high))
    return _accumulated(context, term, low, high, int(issubclass(kind, sp.Sum)))


def _accumulated(context: Context, term: Term, low: sp.Expr, high: sp.Expr, step: int) -> Fraction:
    if low != -sp.oo:
        start = context.normal(low)
        if high == sp.oo:
            return endless(context, term, start, step)
        return FINITE[step](context, term, start, context.normal(high))
    middle = context.ring.zero if high == sp.oo else context.normal(high)
    left = endless(context, lambda scope, at: term(scope, -at), -middle, step)
    if high != sp.oo:
        return left
    total = context.tidy(left + endless(context, term, middle + step, step))
    if any(isinstance(atom.head, Limit) and atom not in inside(total) for atom in inside(left)):
        raise UnsupportedError("the two halves cancel, but each may diverge")
    return total


def sign_by_body(context: Context, expr: sp.Expr) -> Sign:
    """The sign of a sum or an integral that has a value, from its body as written."""
    step, lengths = int(isinstance(expr, sp.Sum)), POSITIVE
    for variable, *ends in reversed(expr.limits):
        if len(ends) != 2 or ends[0] == -sp.oo:
            return ANY
        low, high = context.normal(ends[0]), None if ends[1] == sp.oo else context.normal(ends[1])
        if step:
            context.require_integers(low, low if high is None else high)
        if high is not None:
            lengths |= context.sign(high + step - low)
        if lengths not in NONNEGATIVE or not context.is_real(low):
            return ANY
        context, running = over(context, low, high, step)
        context.bindings[variable] = running.value
    inner = context.sign(context.normal(expr.function))
    return (
        signs.times(lengths, inner) | (lengths & signs.ZERO) if signs.is_one_sided(inner) else ANY
    )
