"""The one root of an equation, and the limit of an iteration, in verified enclosures."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce

import sympy as sp
from flint import acb, arb, fmpq

from apqsym.expressions import Guarded, ImplicitRoot, Iteration
from apqsym.proof.search.evaluation.asymptotics import Asymptotics, large
from apqsym.proof.search.evaluation.derivatives import derivative_of
from apqsym.proof.search.evaluation.growth import Reach
from apqsym.proof.search.evaluation.laurent import Series, constant_part, seems_zero
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    Number,
    Undefined,
    Unsupported,
    Value,
    between,
    is_number,
    is_real,
    is_zero,
    may_vanish,
    reciprocal,
    sign,
    tidy,
    within,
)

_MOST_PIECES, _DEEPEST, _MOST_STEPS = 300, 60, 3000
_FAR = (16, 2**10, 2**40)
_CUT = fmpq(33, 67)  # not a half, where simple roots and poles tend to lie


class _Equation:
    """In a limit or a derivative, the roots are counted where its small quantity is 0."""

    def __init__(self, scope: Scope, node: ImplicitRoot) -> None:
        self.scope, self.node, self.gap = scope, node, node.gap

    def at(self, z: Value) -> Value:
        return self.scope.bind({self.node.variable: z}).value(self.gap)

    def value(self, z: Value) -> Number:
        return constant_part(self.at(z))

    def slope(self, z: Value) -> Number:
        return constant_part(derivative_of(self.at, z, 1))

    def end(self, limit: sp.Expr) -> Number:
        """An end of the interval or, if that is infinite, a point beyond which no root lies."""
        if not limit.is_infinite:
            place = self.scope.value(limit)
            with suppress(Undefined):
                if may_vanish(constant_part(there := self.at(place))) and not seems_zero(there):
                    raise Imprecise("a root may cross an end of its interval")
            return constant_part(place)
        side = fmpq(1 if limit > 0 else -1)
        others = [self.end(x) for x in self.node.ends if not x.is_infinite]
        for far in (x for x in _FAR if all(abs(acb(other)) < x for other in others)):
            with suppress(Imprecise):
                x = large(Reach(arb(far), terms=3)) * side
                if Asymptotics(self.scope, {self.node.variable: x}, False)(self.gap).sign():
                    return side * far
        raise Imprecise("an equation may have roots far out")

    def roots(self, low: Number, high: Number) -> Iterator[Number]:
        """Balls with one root each, inside of which the slope keeps its sign."""
        pieces = [(low, high, 0)] if sign(high - low) > 0 else []
        for _ in range(_MOST_PIECES):
            if not pieces:
                return
            a, b, depth = pieces.pop()
            if (found := self._roots_in(a, b, b is not high)) is not None:
                yield from found
            elif depth < _DEEPEST:
                cut = acb(a + (b - a) * _CUT).real.mid().fmpq()
                pieces += [(cut, b, depth + 1), (a, cut, depth + 1)]
            else:
                break
        raise Imprecise("the roots of an equation could not be counted")

    def _roots_in(self, a: Number, b: Number, with_b: bool) -> list[Number] | None:
        piece = between(a, b)
        with suppress(Imprecise, Undefined):
            inner = self.scope.bind({self.node.variable: piece})
            if not may_vanish(constant_part(_quotient(inner, self.gap)[0])):
                return []
            slope, middle = self.slope(piece), tidy(piece.mid())
            if not may_vanish(self.value(middle) + slope * (piece - middle)):
                return []
            if is_real(slope) and not may_vanish(slope):
                first, last = sign(self.value(a)), sign(self.value(b))
                return [piece] if first * last < 0 else [b] if with_b and not last else []
        return None

    def narrowed(self, ball: Number) -> Number:
        """Newton's method on balls, each step of which keeps the root."""
        while type(ball) is acb and ball.rel_accuracy_bits() < self.scope.bits + 24:
            middle = ball.real.mid()
            step = acb(middle - self.value(tidy(acb(middle))) * reciprocal(self.slope(ball)))
            better = tidy(acb(ball.real.intersection(step.real)))
            if not acb(better).rad() < ball.rad() * 0.9 or ball.rad() < arb(2) ** (
                -4 * self.scope.bits
            ):
                break
            ball = better
        return ball


def _quotient(scope: Scope, expr: sp.Expr) -> tuple[Value, Value]:
    """A numerator and a denominator. Where the first is not 0, even a pole is no root."""
    if isinstance(expr, Guarded):
        return _quotient(scope, expr.args[0])
    if expr.is_Pow and expr.exp.is_Integer and 0 < abs(expr.exp) < 20:
        top, bottom = _quotient(scope, expr.base)[:: 1 if expr.exp > 0 else -1]
        parts = [(top, bottom)] * abs(int(expr.exp))
    elif expr.is_Add or expr.is_Mul:
        parts = [_quotient(scope, x) for x in expr.args]
    else:
        return scope.value(expr), ONE
    if expr.is_Add:
        return reduce(lambda x, y: (x[0] * y[1] + y[0] * x[1], x[1] * y[1]), parts)
    return reduce(lambda x, y: (x[0] * y[0], x[1] * y[1]), parts)


def _root(scope: Scope, node: ImplicitRoot) -> Value:
    if scope.shadow is not None:
        raise Unsupported("a root that varies inside an integral")
    equation = _Equation(scope, node)
    low, high = (equation.end(scope.end(x)) for x in node.ends)
    balls = list(equation.roots(low, high))
    if len(balls) != 1:
        if any(isinstance(x, Series) for x in _bound_values(scope)):
            raise Imprecise("a limit is taken where roots meet or part")
        raise Undefined(f"an equation has {len(balls) or 'no'} roots in its interval")
    found: Value = equation.narrowed(balls[0])
    if isinstance(miss := equation.at(found), Series):
        gain = reciprocal(equation.slope(found))
        for _ in range(_total_order(miss)):  # with a fixed slope, each step gains one order
            found = found - _without_constant(equation.at(found)) * gain
    return found


def _bound_values(scope: Scope | None) -> Iterator[object]:
    while scope is not None:
        yield from scope.named.values()
        scope = scope.parent


def _total_order(value: Value) -> int:
    if not isinstance(value, Series):
        return 0
    return value.order + max(map(_total_order, value.terms), default=0)


def _without_constant(value: Value) -> Value:
    """At the root itself the gap is exactly 0, whatever its ball says."""
    if not isinstance(value, Series):
        return ZERO
    terms = [_without_constant(value[0]), *(value[n] for n in range(1, value.order))]
    return Series(terms, 0, value.variable)


def iterated(scope: Scope, iteration: Iteration) -> Value:
    """The limit, once the orbit has entered a ball that the step contracts."""
    first, step, moving, arguments = iteration
    inner, scope.run.slow = scope.let(arguments), True

    def image(x: Value) -> Value:
        return inner.bind({moving: x}).value(step)

    x, basin = inner.value(moving if moving in arguments else first), None
    for _ in range(_MOST_STEPS):
        if not (is_number(x) and is_number(following := image(x))):
            raise Unsupported("the limit of an iteration inside another limit")
        miss, size = abs(acb(following - x)).upper(), abs(acb(x)).upper() + 1
        if basin is None and miss < size / 2**16:
            ball = x + within(size / 2**9, is_real(x) and is_real(following))
            rate = abs(acb(derivative_of(image, ball, 1))).upper()
            basin = (ball, rate) if miss < (1 - rate) * size / 2**10 else None
        if basin and basin[0].contains(acb(x)) and miss < size / 2 ** (scope.bits + 8):
            limit = (
                x
                if is_zero(following - x)
                else x + within(miss / (1 - basin[1]), is_real(basin[0]))
            )
            return inner.bind({moving: limit}).value(first) if moving in arguments else limit
        x = tidy(acb(following).mid()) if basin else tidy(acb(following))
    raise Imprecise("an iteration may not converge")


RULES: dict[type, Rule] = {ImplicitRoot: _root}
