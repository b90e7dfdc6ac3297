"""The root of the busy period's equation u = s + exponent(u), in a verified enclosure."""

from __future__ import annotations

from collections.abc import Callable

from flint import acb

from apqsym.proof.search.evaluation.conditions import sign
from apqsym.proof.search.evaluation.derivatives import derivative_of
from apqsym.proof.search.evaluation.laurent import Series, Variable, constant_part
from apqsym.proof.search.evaluation.laws import Weighted
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    Undefined,
    Value,
    is_number,
    is_real,
    is_zero,
    magnitude,
    reciprocal,
    within,
)

_MAX_ITERATIONS = 120
_STEPS_A_LAW = 3  # what one transform costs, in nodes
Exponent = Callable[[Value], Value]


def busy_root(scope: Scope, s: Value, traffic: Weighted) -> Value:
    """The one root with a positive real part or, for a stable queue at s = 0, zero."""
    if not traffic.parts:
        return s
    if not is_number(constant_part(s)):
        raise Imprecise("the growth of a busy period is not known")

    def exponent(u: Value) -> Value:
        scope.run.meter.tick(_STEPS_A_LAW * len(traffic.parts) * len(getattr(u, "terms", [u])))
        return traffic.exponent(u)

    is_stable = is_zero(constant_part(s)) and sign(ONE - traffic.moment(1)) >= int(not is_zero(s))
    if is_zero(s) and is_stable:
        return ZERO
    if is_zero(constant_part(s)) and not (is_zero(s) or is_stable):
        raise Undefined("a busy period has moments only if its queue is stable")
    return _Equation(exponent, constant_part(traffic.total), scope.bits).root(s, is_stable)


def _at_limit(value: Value, h: Variable) -> Value:
    return value.limit() if isinstance(value, Series) and value.variable is h else value


class _Equation:
    def __init__(self, exponent: Exponent, total_rate: Value, bits: int) -> None:
        self.exponent, self.total_rate, self.bits = exponent, total_rate, bits

    def slope(self, u: Value) -> Value:
        return derivative_of(self.exponent, u, 1)

    def root(self, s: Value, is_stable_at_zero: bool) -> Value:
        """In a limit, the root at h = 0 comes first. Newton's step then gains a term each time."""
        probe = s + self.exponent(constant_part(s) + ONE)
        if not isinstance(probe, Series):
            if is_zero(s) and is_stable_at_zero:
                return ZERO
            if is_zero(self.total_rate):
                return s
            return self._enclosed(acb(s), *self._approximation(acb(s).mid()))
        h = probe.variable
        before = _Equation(lambda u: self._without(h, u), self.total_rate, self.bits)
        terms = [before.root(_at_limit(s, h), is_stable_at_zero)]
        gain = reciprocal(ONE - before.slope(terms[0]))
        for n in range(1, probe.order):
            u = Series([*terms, ZERO], 0, h)
            miss = u * -ONE + s + self.exponent(u)
            if miss.order <= n:
                break
            terms.append(miss[n] * gain)
        return Series(terms, 0, h)

    def _without(self, h: Variable, u: Value) -> Value:
        """The exponent where h is 0. For a slope, u is a series in a later variable."""

        def limit(value: Value) -> Value:
            if isinstance(value, Series) and value.variable.age > h.age:
                return value.map(limit)
            return _at_limit(value, h)

        return limit(self.exponent(u))

    def _approximation(self, s: acb) -> tuple[acb, acb]:
        """The secant method from the right, where u - exponent(u) is convex; and its last slope."""
        u = (s + self.total_rate).mid()
        miss, slope = (u - s - self.exponent(u)).mid(), acb(1)
        for _ in range(_MAX_ITERATIONS):
            new = (u - miss / slope).mid()
            if not new.real > s.real:  # a step of the fixed-point iteration stays in the domain
                new = (u - miss).mid()
            if magnitude(abs(new - u).upper()) < magnitude(abs(u).upper()) - self.bits - 24:
                return new, slope
            new_miss = (new - s - self.exponent(new)).mid()
            if new_miss == miss:
                return new, slope
            u, miss, slope = new, new_miss, ((new_miss - miss) / (new - u)).mid()
        raise Imprecise("the root of a busy period was not found")

    def _enclosed(self, s: acb, guess: acb, slope: acb) -> acb:
        """Krawczyk's test: a ball that Newton's step maps into itself holds a root."""
        step = (s + self.exponent(guess) - guess) / slope
        radius = abs(step).upper() + abs(guess).upper() / 2 ** (self.bits + 48)
        for widening in (4, 64):
            ball = guess + within(widening * radius, is_real(step))
            image = guess + step + (1 - (1 - self.slope(ball)) / slope) * (ball - guess)
            if ball.contains(image) and ball.real > 0:
                return image
        raise Imprecise("the root of a busy period could not be enclosed")
