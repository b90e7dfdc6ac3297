"""The stationary wait of one class."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from apqsym.expressions import DelayedWait
from apqsym.expressions.guarded import Guarded, unguarded
from apqsym.expressions.moments import moment_order
from apqsym.expressions.queues.wait import queue_domain, total_load
from apqsym.formulas.infinite_moments import finite_case
from apqsym.formulas.waits import wait_moment
from apqsym.hooks import Displayed
from apqsym.numerics.inversion.decay import decay_of
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.distribution import Distribution
from apqsym.numerics.inversion.far_tail import FarTail
from apqsym.numerics.inversion.positive import PositivePart
from apqsym.numerics.inversion.series import Samples, Shared
from apqsym.numerics.inversion.waits import NEAR, Waits, highest, prepared


@dataclass(frozen=True)
class WaitingTime(Distribution, Displayed):
    """The time from a customer's arrival to the start of service. Get one from a `Queue`.

    >>> from apqsym import Exponential, Queue
    >>> wait = Queue(["1/25", "1/25"], [1, "1/2"], [Exponential(mean=10)] * 2).waiting_time(1)
    >>> print(wait.mean(), wait.cdf([0, 60]), f"{wait.ppf(0.85):.2f}")
    30 [0.2        0.84183465] 61.81
    """

    k: int
    classes: sp.Tuple  # the equivalent queue with one server and linear priorities
    delay_probability: sp.Expr

    def lst(self, s: Any) -> sp.Expr:
        """The Laplace-Stieltjes transform E[exp(-s W)]."""
        delayed = DelayedWait(self.k, s, self.classes)
        share = unguarded(self.delay_probability)  # the node has the same domain
        return 1 - share + share * delayed

    def moment(self, n: int) -> sp.Expr:
        """E[W^n], exactly. Symbolic rates of unknown order give one formula for each order."""
        if moment_order(n) == 0:
            return sp.S.One
        derivative = DelayedWait(self.k, 0, self.classes, n)
        if isinstance(derivative, DelayedWait):
            derivative = wait_moment(derivative)

        def scaled(value: sp.Expr) -> sp.Expr:
            factors = sp.Integer(-1) ** n, self.delay_probability, value
            formula, is_finite = finite_case(sp.Mul(*map(unguarded, factors)))
            return Guarded(
                sp.Piecewise((formula, is_finite), (sp.oo, True)), *queue_domain(self.classes)
            )

        if isinstance(derivative, sp.Piecewise):
            return sp.Piecewise(*((scaled(x), case) for x, case in derivative.args))
        return scaled(derivative)

    def decay_rate(self) -> float:
        """The limit of -log P(W > t)/t as t grows. It is 0 if some service law has a heavy tail."""
        self._positive_probability()  # which refuses symbols
        return decay_of(self.k - 1, self.classes).rate

    def _far_tail(self) -> FarTail | None:
        far = FarTail(self.k - 1, self.classes, self._scale)
        return far if far.decay.rate < math.inf else None

    @property
    def _scale(self) -> float:
        """A typical positive wait."""
        load = total_load(self.classes)
        return float(load / sum(arrival for arrival, _, _ in self.classes) / (1 - load))

    def _positive_probability(self) -> sp.Expr:
        arrival_rates, accumulation_rates, laws = zip(*self.classes, strict=True)
        require_numbers(sp.Tuple(*arrival_rates, *accumulation_rates), "the queue")
        prepared(laws)
        return self.delay_probability

    def _positive_part(self, shared: Shared | None = None) -> PositivePart:
        arrival_rates, speeds, waits = self._numbers()
        return PositivePart(
            lambda s: waits.of(self.k - 1, s, arrival_rates, speeds),
            scale=self._scale,
            texture=waits.texture,
            shared=shared,
        )

    def _numbers(self) -> tuple[Sequence[sp.Expr], list[float], Waits]:
        """The arrival rates, the accumulation rates over the highest of them, and the laws."""
        arrival_rates, accumulation_rates, laws = zip(*self.classes, strict=True)
        top = max(accumulation_rates) or 1
        return arrival_rates, [float(rate / top) for rate in accumulation_rates], prepared(laws)


def all_waits(wait: WaitingTime) -> Iterator[WaitingTime]:
    """The wait of each class of the same queue. One climb through the levels serves them all.

    Class k's wait times its rate b_k has a transform in x = s/b_k, and so has each level.
    """
    wait._positive_probability()  # which refuses symbols
    arrival_rates, speeds, waits = wait._numbers()
    near = [k for k, speed in enumerate(speeds) if speed >= NEAR]
    samples = Samples(lambda x: waits.up_to(highest(near, speeds), x, arrival_rates, speeds, near))
    for k in range(len(speeds)):
        other = replace(wait, k=k + 1)
        if k in near:
            shared = Shared(samples, near.index(k), speeds[k])
            vars(other)["_positive"] = other._positive_part(shared)
        yield other
