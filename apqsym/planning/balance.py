"""The rates at which the worst margin is largest.

A class's margin rises with its own rate and falls with every other (docs/planning.md has the
argument), and only the ratios of the rates count. So the worst margin is largest when, down the
order of rates, each class has the margin of the next, or has a smaller one although it already
goes strictly first. That is a system of equations in the *gaps*, the logarithms of the ratios of
neighbouring rates, and Newton's method solves it.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from apqsym.numerics.inversion.rules import Reals

Margins = Callable[[Reals], Reals]

# A rate this many times another's goes strictly first, to the accuracy of the margins.
STRICT_RATIO = 1e9
_WIDEST_GAP = math.log(STRICT_RATIO)
_TOLERANCE = 1e-8
_MAX_STEPS = 40
_FIRST_STEP, _LONGEST_STEP = 1.0, 8.0
_NUDGE = 1e-3
# Above the rounding in a slope, so that a flat margin still moves its gap the right way.
_LEAST_SLOPE = 1e-7


def balance(margins: Margins, start: Reals) -> Reals:
    """Return positive rates, the highest 1, that maximise the least of `margins(rates)`."""
    rates = start
    limits = np.full(rates.size - 1, _FIRST_STEP)
    step = np.zeros_like(limits)
    best_rates, best_worst = start, -math.inf
    for _ in range(_MAX_STEPS):
        order = np.argsort(-rates, kind="stable")
        gaps = np.minimum(-np.diff(np.log(rates[order])), _WIDEST_GAP)
        rates = _rates(order, gaps)
        current = margins(rates)
        if current.min() > best_worst - _TOLERANCE:
            best_rates, best_worst = rates, max(best_worst, current.min())
        lead = -np.diff(current[order])  # by how much each margin exceeds the next
        settled = (gaps > _WIDEST_GAP - _TOLERANCE) & (lead < 0)
        if np.all(settled | (np.abs(lead) < _TOLERANCE)):
            break
        slopes = np.zeros((gaps.size, gaps.size))
        for gap in np.flatnonzero(~settled):
            nudged = margins(_rates(order, gaps + _NUDGE * (np.arange(gaps.size) == gap)))
            slopes[:, gap] = (-np.diff(nudged[order]) - lead) / _NUDGE
        np.fill_diagonal(slopes, np.maximum(slopes.diagonal(), _LEAST_SLOPE))
        previous = step
        step = _bounded_step(slopes, lead, -limits, np.minimum(limits, _WIDEST_GAP - gaps))
        # A gap that turns back has overshot; one that keeps its course may go faster.
        turned = step * previous < -((limits / 4) ** 2)
        limits = np.where(turned, limits / 2, np.minimum(limits * 1.5, _LONGEST_STEP))
        rates = _rates(order, gaps + np.clip(step, -limits, limits))
    return best_rates


def _rates(order: NDArray[np.intp], gaps: Reals) -> Reals:
    rates = np.empty(order.size)
    rates[order] = np.exp(-np.concatenate([[0.0], np.cumsum(gaps)]))
    return rates


def _bounded_step(slopes: Reals, lead: Reals, low: Reals, high: Reals) -> Reals:
    """Solve ``lead + slopes @ step = 0``, but drop the equation of a step held at its bound."""
    step = np.zeros_like(lead)
    free = np.ones(lead.size, dtype=bool)
    while free.any():
        known = lead[free] + slopes[np.ix_(free, ~free)] @ step[~free]
        step[free] = np.linalg.lstsq(slopes[np.ix_(free, free)], -known)[0]
        held = np.clip(step, low, high)
        worst = np.argmax(np.abs(step - held))
        if step[worst] == held[worst]:
            break
        step[worst], free[worst] = held[worst], False
    return step
