"""The busy-period root to the left of the imaginary axis, where the tail of a wait is decided.

Let r be the greatest real root at Re s. The fixed-point map contracts the half-plane Re u >= r, so
exactly one root lies there, and it continues the root that is defined for Re s >= 0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from apqsym.program.language import (
    Number,
    Table,
    Truth,
    anywhere,
    apply,
    choose,
    repeat,
    select,
    size,
)
from apqsym.program.queueing.recursion import Classes, Services, Sums, delayed_waits
from apqsym.program.queueing.root import Root, newton_step

# Near a branch point Newton's method only halves the error, and fixed-point steps do less.
_MAX_STEPS = 400


@dataclass(frozen=True)
class ContinuedServices(Services):
    """Service laws for any s that lies to the right of all the singularities of a stable queue."""

    @classmethod
    def of(cls, services: Services) -> ContinuedServices:
        return cls(services.count, services.families, services.tolerance)

    def solved(self, s: Number, rate: Number, slack: Number, sums: Sums) -> Root:
        return choose(anywhere(rate > 0), lambda: self._root(s, slack, sums), lambda: Root(s, 1))

    def _root(self, s: Number, slack: Number, sums: Sums) -> Root:
        def on_the_axis(attempt: int, r: Number, _: Truth) -> Any:
            step = newton_step(r, s.real, *(x.real for x in sums(r)))
            return r - step, abs(step) > self.tolerance * abs(r)

        # The equation is convex, so after this first step from 0 the iterates fall to the root.
        least, _ = repeat(0, _MAX_STEPS, on_the_axis, s.real / slack, True, while_last=True)

        def improved(attempt: int, u: Number, retreat: Number, best: Number, *_: Any) -> Any:
            ratio, slope = sums(u)
            miss, step = u * ratio - s, newton_step(u, s, ratio, slope)
            moving = size(step) > self.tolerance * size(u)
            # A step of Newton's that made things worse gives way to one of the fixed-point map.
            is_worse, trial = moving & (size(miss) >= best), u - step
            trial = select(trial.real < least, trial + (least - trial.real), trial)
            best = select(is_worse, math.inf, size(miss))
            return select(is_worse, retreat, trial), u - miss, best, slope, moving

        start = apply("complex", least, s.imag)
        state = start, start, math.inf, 0, True
        u, _, _, slope, moving = repeat(0, _MAX_STEPS, improved, *state, while_last=True)
        return Root(select(moving, math.nan, u), 1 - slope)


def continued_waits(
    k: Any, s: Number, classes: Classes, arrivals: Table, laws: Table, services: Services
) -> Table:
    """`delayed_waits`, on both sides of the imaginary axis."""
    return delayed_waits(k, s, classes, arrivals, laws, ContinuedServices.of(services))
