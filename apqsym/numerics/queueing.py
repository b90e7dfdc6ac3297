"""The evaluator's knowledge of service laws, busy-period roots and waiting times."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import sympy as sp

from apqsym.errors import ParameterError, UnstableQueueError
from apqsym.expressions import BusyRoot, DelayedWait, Law
from apqsym.numerics.arithmetic import Arithmetic
from apqsym.numerics.evaluator import ROUNDINGS, Bounded, Evaluator
from apqsym.numerics.parts import Derived, Part, mean_of, parts_of, slack_of
from apqsym.numerics.primitives import primitive
from apqsym.numerics.recursion import SLOPE, Number, Recursion, Root, Service, Stream, added
from apqsym.numerics.roots import solve

# Weights such as 0.1, 0.2 and 0.7 sum to 1 only as nearly as doubles can.
RULE_TOLERANCE = 1e-14
# With more slack than this, a root cannot magnify rounding beyond what it is charged anyway.
HEAVY = 0.05


@dataclass(frozen=True)
class Blend:
    """The tail, deficit and slope of a law whose parts have been given numbers."""

    evaluator: QueueEvaluator
    parts: Sequence[Part]

    def __call__(self, u: Number, wanted: tuple[int, ...], weight: Number) -> Sequence[Number]:
        return added(self.evaluator.terms(part, u, wanted, weight) for part in self.parts)


class Prepared(NamedTuple):
    """A recursion, and the relative error that its parameters bring to the result."""

    recursion: Recursion
    error: Number


class QueueEvaluator(Evaluator):
    """Runs the kernels for `BusyRoot` and `DelayedWait`, once their arguments pass the rules."""

    def compute(self, expr: sp.Expr) -> Bounded:
        if isinstance(expr, BusyRoot):
            return self.busy_root(expr)
        if isinstance(expr, DelayedWait):
            return self.delayed_wait(expr)
        return super().compute(expr)

    @abstractmethod
    def derived(self, part: Part, u: Number, wanted: tuple[int, ...]) -> Sequence[Number]:
        """The results of a `Derived` formula, which may cancel, to full accuracy."""

    @abstractmethod
    def order(self, rates: Sequence[Number]) -> Sequence[int]:
        """The positions of the rates, highest rate first."""

    def parameter(self, expr: sp.Expr) -> Bounded:
        """A value on which many points depend, and that is worth extra care."""
        return self(expr)

    def run_root(self, s: Number, root: Root, services: Sequence[Service]) -> Number:
        return solve(self.numbers, s, root, services)

    def run_recursion(self, s: Number, recursion: Recursion) -> Number:
        return recursion.delayed_wait(s, partial(solve, self.numbers))

    def busy_root(self, node: BusyRoot) -> Bounded:
        numbers = self.numbers
        s = self.argument(node.s)
        rates = [self._rate(rate, "an arrival rate").value for rate in node.rates]
        services, error = self.services(node.laws)
        slack = self.parameter(slack_of(node.rates, node.laws))
        u = self.run_root(s.value, Root(dict(enumerate(rates)), slack.value), services)
        # A lower estimate of the derivative of s by u.
        margin = abs(slack.value) / numbers.maximum(1, abs(slack.value))
        steepness = numbers.maximum(margin, abs(s.value) / (abs(u) + (u == 0)))
        overload = ROUNDINGS * numbers.unit * numbers.maximum(0, -slack.value)
        shift = s.error + abs(u) * (slack.error + overload)
        if numbers.any(abs(slack.value) < HEAVY):
            # A fixed service time brings the derivative down to the slack again at each period.
            slopes = (
                law.at(u, (SLOPE,), rate)[0] for rate, law in zip(rates, services, strict=True)
            )
            steepness = numbers.maximum(margin, abs(1 - sum(slopes)))
            shift = shift + 4 * numbers.unit * abs(s.value)
        return self.rounded(u, shift / (steepness + (shift == 0)) + abs(u) * error, ROUNDINGS)

    def delayed_wait(self, node: DelayedWait) -> Bounded:
        s = self.argument(node.s)
        recursion, error = self.prepare(int(node.k), node.classes)
        wait = self.numbers.where(s.value == 0, 1, self.run_recursion(s.value, recursion))
        return self.rounded(wait, abs(wait) * (error + 2 * self.relative(s)), ROUNDINGS)

    def prepare(self, k: int, classes: sp.Tuple) -> Prepared:
        """Check the classes, sort them, and lay out the recursion for the k-th of them."""
        arrivals, _, laws = zip(*classes, strict=True)
        distinct = list(dict.fromkeys(laws))
        services, error = self.services(distinct)
        streams = []
        for n, (arrival, accumulation, law) in enumerate(classes, 1):
            rate = self._rate(arrival, f"the arrival rate of class {n}")
            speed = self._rate(accumulation, f"the accumulation rate of class {n}")
            error = reduce(self.numbers.maximum, map(self.relative, (rate, speed)), error)
            streams.append(Stream(rate.value, speed.value, distinct.index(law)))
        idle = self.parameter(slack_of(arrivals, laws))
        require_stable(self.numbers, idle.value)
        order = self.order([stream.accumulation_rate for stream in streams])
        recursion = Recursion.of(
            list(order).index(k - 1), [streams[i] for i in order], services, idle.value
        )
        return Prepared(recursion, 4 * error + self.relative(idle))

    def services(self, laws: Sequence[Law]) -> tuple[list[Service], Number]:
        """The laws with numbers for their parameters, and the worst relative error of those."""
        services, worst = [], 0

        def number(expr: sp.Expr) -> Number:
            nonlocal worst
            if expr.is_Rational:  # measured times bring two numbers each, so these go quickly
                worst = self.numbers.maximum(worst, 2 * self.numbers.unit)
                return self.numbers.rational(expr)
            found = self.parameter(expr)
            worst = self.numbers.maximum(worst, self.relative(found))
            return found.value.real

        for law in laws:
            for rule in _rules(law):
                self._require(rule, law)
            parts = [
                Part(number(weight), formula, tuple(map(number, parameters)))
                for weight, formula, parameters in parts_of(law)
            ]
            services.append(Service(number(mean_of(law)), Blend(self, self.arranged(parts))))
        return services, worst

    def arranged(self, parts: Sequence[Part]) -> Sequence[Part]:
        """The parts in the form that is quickest to evaluate."""
        return parts

    def terms(
        self, part: Part, u: Number, wanted: tuple[int, ...], weight: Number
    ) -> Sequence[Number]:
        """What one part adds to the wanted terms of its law, times the weight."""
        weight = weight * part.weight
        if isinstance(part.formula, Derived):
            return [weight * term for term in self.derived(part, u, wanted)]
        terms: Sequence[Number] = self.numbers.function(part.formula, wanted)(
            weight, u, *part.parameters
        )
        return terms

    def argument(self, expr: sp.Expr) -> Bounded:
        s = self(expr)
        if self.numbers.any(s.value.real < 0):
            require_right_half_plane(self.numbers, s.value, s.error)
            return Bounded(s.value - s.value.real * (s.value.real < 0), s.error)
        return s

    def _rate(self, expr: sp.Expr, what: str) -> Bounded:
        value, error = self.parameter(expr)
        require_rate(self.numbers, value, what, error)
        return Bounded(self.numbers.maximum(value.real, 0 * value.real), error)

    def _require(self, rule: sp.Rel, law: Law) -> None:
        left, right = self.parameter(rule.lhs).value, self.parameter(rule.rhs).value
        if rule.rel_op == "==":
            broken = abs(left - right) > RULE_TOLERANCE * (abs(left) + abs(right))
        else:
            broken = (left.imag != 0) | (right.imag != 0)
            broken = broken if self.numbers.any(broken) else self.holds(rule.negated)
        if self.numbers.any(broken):
            raise ParameterError(f"the law {law} needs {rule}, which the arguments do not meet")


def require_right_half_plane(numbers: Arithmetic, s: Number, error: Number = 0) -> None:
    """Refuse a point where the root is not known to be unique."""
    outside = s.real < -error
    if numbers.any(outside):
        raise ParameterError(
            f"the transform was asked for at {numbers.example(s, outside)},"
            " but is defined only where the real part is not negative"
        )


def require_rate(numbers: Arithmetic, rate: Number, what: str, error: Number = 0) -> None:
    """Refuse a rate that is negative or complex by more than its error."""
    wrong = (rate.real < -error) | (abs(rate.imag) > error)
    if numbers.any(wrong):
        raise ParameterError(
            f"{what} is {numbers.example(rate, wrong)}, but must be real and not negative"
        )


def require_stable(numbers: Arithmetic, idle: Number) -> None:
    """Refuse a load of 1 or more."""
    if numbers.any(idle.real <= 0):
        load = numbers.example(1 - idle, idle.real <= 0)
        raise UnstableQueueError(f"the load is {load}, but must be less than 1")


@lru_cache(maxsize=1024)
def _rules(law: Law) -> tuple[sp.Rel, ...]:
    return tuple(rule for rule in map(primitive, law.domain()) if isinstance(rule, sp.Rel))
