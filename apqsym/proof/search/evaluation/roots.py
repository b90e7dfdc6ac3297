"""The root of the busy period's equation u = s + exponent(u), in a verified enclosure."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from flint import acb

from apqsym.expressions import BusyRoot, indexed_sum
from apqsym.proof.search.evaluation.derivatives import taylor_series
from apqsym.proof.search.evaluation.scope import Scope, symbols_of
from apqsym.proof.search.evaluation.series import Series, constant_part
from apqsym.proof.search.evaluation.values import (
    ZERO,
    Imprecise,
    OutsideDomain,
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
    s, (u, exponent, _) = scope.value(node.s), _parts(node)
    used = symbols_of(exponent) - {u}
    moving = {x: v for x, v in scope.bindings().items() if x in used and isinstance(v, Series)}
    if moving:
        return _with_moving_parameters(scope, node, moving)
    equation = _Equation(scope, node)
    return s.compose(equation.series) if isinstance(s, Series) else equation.root(s)


def _with_moving_parameters(scope: Scope, node: BusyRoot, moving: dict[sp.Basic, Series]) -> Series:
    """In a limit of rates or laws: Newton's step with a fixed slope gains a term each time."""
    s, h = scope.value(node.s), next(iter(moving.values()))
    at_limit = _Equation(scope.bind({x: value.limit() for x, value in moving.items()}), node)
    terms = [at_limit.root(constant_part(s))]
    gain, equation = reciprocal(1 - at_limit.slope(terms[0])), _Equation(scope, node)
    for n in range(1, h.order):
        u = Series([*terms, *[ZERO] * (h.order - n)], 0, h.variable)
        miss = s + equation.exponent(u) - u
        if miss.order <= n:
            break
        terms.append(miss[n] * gain)
    return Series(terms, 0, h.variable)


@lru_cache(maxsize=10_000)
def _parts(node: BusyRoot) -> tuple[sp.Dummy, sp.Expr, sp.Expr]:
    """u, exponent(u) and the total rate."""
    u = sp.Dummy("u")
    total = indexed_sum(node.rates[0], *node.over) if node.over else sp.Add(*node.rates)
    return u, node.exponent(u), total


class _Equation:
    def __init__(self, scope: Scope, node: BusyRoot) -> None:
        self.scope, self.node = scope, node
        self.u, self.formula, total = _parts(node)
        self.total_rate = scope.value(total)

    def exponent(self, u: Value) -> Value:
        return self.scope.bind({self.u: u}).value(self.formula)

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
        if is_zero(s) and sign(1 - self.slope(ZERO)) <= 0:  # only a stable queue has moments
            raise OutsideDomain(sp.Lt(self.node.load, 1, evaluate=False))
        root = self.root(s)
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
