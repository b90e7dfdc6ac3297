"""The root of the busy period's equation u = s + exponent(u), in a verified enclosure."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from flint import acb

from apqsym.expressions import BusyRoot, indexed_sum
from apqsym.proof.search.evaluation.derivatives import taylor_series
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.series import Series
from apqsym.proof.search.evaluation.values import (
    ZERO,
    Imprecise,
    Undefined,
    Unsupported,
    Value,
    is_real,
    is_zero,
    magnitude,
    reciprocal,
    sign,
    within,
)

_MAX_ITERATIONS = 120


def busy_root(scope: Scope, node: BusyRoot) -> Value:
    """The value of a root whose domain has been checked."""
    equation, s = _Equation(scope, node), scope.value(node.s)
    return s.compose(equation.series) if isinstance(s, Series) else equation.root(s)


@lru_cache(maxsize=10_000)
def _parts(node: BusyRoot) -> tuple[sp.Dummy, sp.Expr, sp.Expr]:
    """u, exponent(u) and the total rate."""
    u = sp.Dummy("u")
    total = indexed_sum(node.rates[0], *node.over) if node.over else sp.Add(*node.rates)
    return u, node.exponent(u), total


class _Equation:
    def __init__(self, scope: Scope, node: BusyRoot) -> None:
        self.scope = scope
        self.u, self.formula, total = _parts(node)
        self.total_rate = scope.value(total)
        if isinstance(self.total_rate, Series):
            raise Unsupported("a limit in the rates of a busy period")

    def exponent(self, u: Value) -> Value:
        value = self.scope.bind({self.u: u}).value(self.formula)
        if isinstance(value, Series) and not (
            isinstance(u, Series) and u.variable is value.variable
        ):
            raise Unsupported("a limit in the parameters of a busy period")
        return value

    def slope(self, u: Value) -> Value:
        return taylor_series(self.exponent, u, 2)[1]

    def root(self, s: Value) -> Value:
        """The one root with a positive real part or, for a stable queue at s = 0, zero."""
        if is_zero(self.total_rate):
            return s
        if is_zero(s) and sign(1 - self.slope(ZERO)) >= 0:
            return ZERO
        return self._enclosed(acb(s), *self._approximation(acb(s).mid()))

    def series(self, s: Value, count: int) -> list[Value]:
        """Taylor coefficients in s, by reverting the series of the exponent."""
        root = self.root(s)
        if is_zero(s) and not is_zero(root):
            raise Undefined("a busy period has moments only if its queue is stable")
        exponent = taylor_series(self.exponent, root, max(count, 2))
        gain = reciprocal(1 - exponent[1])
        h = Series.around(ZERO, max(count, 2))
        step = h * gain
        for _ in range(count - 2):
            step = (h + step.compose(lambda _, n: [ZERO, ZERO, *exponent[2:n]])) * gain
        return [root, *(step[n] for n in range(1, count))]

    def _approximation(self, s: acb) -> tuple[acb, acb]:
        """The secant method from the right, where u - exponent(u) is convex; and its last slope."""
        u = (s + self.total_rate).mid()
        miss, slope = (u - s - self.exponent(u)).mid(), acb(1)
        for _ in range(_MAX_ITERATIONS):
            new = (u - miss / slope).mid()
            if not new.real > s.real:  # a step of the fixed-point iteration stays in the domain
                new = (u - miss).mid()
            if magnitude(abs(new - u).upper()) < magnitude(abs(u).upper()) - self.scope.bits - 24:
                return new, slope
            new_miss = (new - s - self.exponent(new)).mid()
            if new_miss == miss:
                return new, slope
            u, miss, slope = new, new_miss, ((new_miss - miss) / (new - u)).mid()
        raise Imprecise("the root of a busy period was not found")

    def _enclosed(self, s: acb, guess: acb, slope: acb) -> acb:
        """Krawczyk's test: a ball that Newton's step maps into itself holds a root."""
        step = (s + self.exponent(guess) - guess) / slope
        radius = abs(step).upper() + abs(guess).upper() / 2 ** (self.scope.bits + 48)
        for widening in (4, 64):
            ball = guess + within(widening * radius, is_real(step))
            image = guess + step + (1 - (1 - self.slope(ball)) / slope) * (ball - guess)
            if ball.contains(image) and ball.real > 0:
                return image
        raise Imprecise("the root of a busy period could not be enclosed")
