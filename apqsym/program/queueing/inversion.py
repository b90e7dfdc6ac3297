"""Euler summation (Abate and Whitt): from the transform V of a law to its distribution F.

It takes the Bromwich integral by the trapezoidal rule. For a period P, with the `node` z_n::

    F(t) = 2 Re sum_n window_n exp(z_n t/P) V(z_n/P) / z_n

up to an aliasing error of ``exp(-DAMPING)``. Euler's binomial averaging of the partial sums is a
window on the terms; `window` is its normal limit, which can be stretched to any length. The window
doubles until the sum has `settled`. All but `inverted` run on NumPy arrays as well.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from apqsym.program.language import (
    Number,
    Truth,
    across,
    apply,
    equal,
    maximum,
    repeat,
    select,
)

# Aliasing is exp(-32) = 1e-14. With t <= P/4, rounding grows by exp(8) at most, to about 1e-13.
DAMPING = 32.0
# The window falls from 1 to 0 over this many standard deviations, so both ends are flat to 1e-15.
WINDOW_DEVIATIONS = 16.0
# Half of this is the shortest window that hides the jump at time zero from all t >= P/8.
FIRST_TERMS = 320
# Enough for 1e-6 at any distance from a kink.
MAX_DOUBLINGS = 12
# A ripple that this many terms cannot see lies thousands of services out, and is below 1e-6.
MAX_RIPPLE_TERMS = FIRST_TERMS * 2**7
# Terms for each ripple in a period, which puts the ripple's frequency in the window's flat part.
TERMS_PER_RIPPLE = 4
# What rounding leaves in a probability: ten times the most seen.
NOISE = 2e-12


def node(n: Any) -> Any:
    return DAMPING + 2j * math.pi * n


def window(n: Any, terms: Any, erfc: Callable[[Any], Any]) -> Any:
    """The weight of term n, in a sum of so many."""
    deviations = (n / terms - 0.5) * WINDOW_DEVIATIONS
    return select(equal(n, 0), 0.25, 0.5) * erfc(deviations / math.sqrt(2))


def limit(sums: Sequence[Number]) -> tuple[Any, Any]:
    """The value and its error, from the last four sums; those that are still to come are NaN.

    The error is the change in the *complex* sum: the real part alone oscillates, and would now and
    then pass for converged. At a kink the error halves as the window doubles, so Richardson's step
    removes it. Just off a kink one change in that can vanish by cancellation. Two in a row cannot,
    and the larger is about a quarter of the true error.
    """
    change = abs(sums[3] - sums[2])
    a, b, c = (2 * sums[n + 1] - sums[n] for n in range(3))
    error = maximum(abs(b - a), 4 * abs(c - b))
    return select(error < change, c.real, sums[3].real), select(error < change, error, change)


def misses_ripples(terms: Any, period: Any, grain: Any) -> Any:
    """Whether a ripple of the spacing `grain` is too fine for the window, and so for its error."""
    return (terms < TERMS_PER_RIPPLE * period / grain) & (terms < MAX_RIPPLE_TERMS)


def without_noise(probability: Any) -> Any:
    return select(probability < NOISE, 0.0, select(probability > 1 - NOISE, 1.0, probability))


def inverted(
    transform: Callable[[Number], Number], t: Number, grain: Number, aim: float
) -> tuple[Number, Number]:
    """F(t) and its error, for one time alone. With P = 4t, exp(z_n t/P) turns by quarters."""

    def doubled(doubling: int, terms: Number, a: Any, b: Any, c: Any, d: Any, more: Truth) -> Any:
        def term(n: Number) -> Any:
            turn = n - 4 * apply("floor", n / 4)
            turned = apply("complex", abs(turn - 2) - 1, 1 - abs(turn - 1))
            weight = window(n, terms, lambda x: apply("erfc", x))
            return weight * turned * transform(node(n) / (4 * t)) / node(n)

        sums = b, c, d, 2 * math.exp(DAMPING / 4) * across(terms, term)
        value, error = limit(sums)
        may_ripple = misses_ripples(terms, 4 * t, grain) & (abs(1 - value) > aim)
        return 2 * terms, *sums, (terms < FIRST_TERMS // 2) | (error > aim) | may_ripple

    start = (FIRST_TERMS // 4, *[math.nan] * 4, True)
    _, *sums, _ = repeat(0, MAX_DOUBLINGS + 3, doubled, *start, while_last=True)
    value, error = limit(sums)
    return without_noise(value), error
