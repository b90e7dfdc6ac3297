"""The rates at which the worst margin is largest.

A class's margin rises with its own rate and falls with every other (docs/planning.md has the
argument), and only the ratios of the rates count. So the worst margin is largest when, down the
order of rates, each class has the margin of the next, or has a smaller one although it already
goes strictly first. That is a system of equations in the *gaps* between neighbouring rates, and
Newton's method solves it.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from apqsym.numerics.inversion.rules import Reals

Margins = Callable[[Reals], Reals]
Gradient = Callable[[Reals], Reals]  # a row for each margin, by the logarithm of each rate
Indices = NDArray[np.intp]

# A rate this many times another's goes strictly first, to the accuracy of the margins.
STRICT_RATIO = 1e9
# Margins are about linear in a small ratio of rates, and in the logarithm of a larger one. A gap
# is -log(ratio + _KNEE), shifted to be 0 at a tie, so that Newton's method is at home in both.
_KNEE = 0.02
_WIDEST_GAP = math.log((1 + _KNEE) / (1 / STRICT_RATIO + _KNEE))
_TOLERANCE = 1e-8
_MAX_STEPS = 50
_FIRST_STEP, _LONGEST_STEP = 1.0, 4.0
# Above the rounding in a slope, so that a flat margin still moves its gap the right way.
_LEAST_SLOPE = 1e-7


def balance(
    margins: Margins, gradient: Gradient, start: Reals, precision: float = 0.0
) -> tuple[Reals, Reals]:
    """Return rates, the highest 1, that maximise the least of `margins(rates)`, and those margins.

    The search ends early once that least margin is known to the relative `precision`.
    """
    rates, best, best_worst = start, (start, np.full_like(start, np.nan)), -math.inf
    limits = np.full(rates.size - 1, _FIRST_STEP)
    step, slopes = np.zeros_like(limits), np.eye(limits.size)
    last_layout, last_imbalance = None, 0.0
    for _ in range(_MAX_STEPS):
        order = np.argsort(-rates, kind="stable")
        gaps = _gaps(rates[order])
        rates = _rates(order, gaps)
        current = margins(rates)
        if current.min() > best_worst - _TOLERANCE:
            best, best_worst = (rates, current), max(best_worst, current.min())
        lead = -np.diff(current[order])  # by how much each margin exceeds the next
        unsettled = np.flatnonzero((gaps < _WIDEST_GAP - 1e-12) | (lead >= 0))
        imbalance = np.abs(lead[unsettled]).sum()
        if imbalance < max(_TOLERANCE, precision * abs(current.min())):
            break
        # Slopes cost an evaluation a class, so the old ones stay for as long as they work well.
        layout = order.tolist(), unsettled.tolist()
        if layout != last_layout or imbalance > last_imbalance / 3:
            slopes = _slopes(gradient(rates)[np.ix_(order, order)], rates[order])
        last_layout, last_imbalance, last_step = layout, imbalance, step
        step = _bounded_step(slopes, lead, -limits, np.minimum(limits, _WIDEST_GAP - gaps))
        # A gap that turns back has overshot; one that keeps its course may go faster.
        turned = step * last_step < -((limits / 4) ** 2)
        limits = np.where(turned, limits / 2, np.minimum(limits * 1.5, _LONGEST_STEP))
        gaps += np.clip(step, -limits, limits)
        rates = _rates(order, gaps)
        step = np.where(gaps < 0, -step, step)  # two classes have swapped, and so has the sign
    return best


def _slopes(gradient: Reals, descending: Reals) -> Reals:
    """Return the derivatives of the leads with respect to the gaps.

    A gap raises the rates above it, or equally lowers those below. Each margin takes the side
    that it is not on, where no terms cancel however wide the gap is.
    """
    above = np.cumsum(gradient, axis=1)[:, :-1]
    below = np.cumsum(gradient[:, ::-1], axis=1)[:, -2::-1]
    by_ratio = np.where(np.tri(len(above), len(above) - 1, k=-1, dtype=bool), above, -below)
    slopes: Reals = -np.diff(by_ratio, axis=0) * (1 + _KNEE * descending[:-1] / descending[1:])
    np.fill_diagonal(slopes, np.maximum(slopes.diagonal(), _LEAST_SLOPE))
    return slopes


def _gaps(descending: Reals) -> Reals:
    ratios = descending[1:] / descending[:-1]
    return np.asarray(np.minimum(np.log((1 + _KNEE) / (ratios + _KNEE)), _WIDEST_GAP))


def _rates(order: Indices, gaps: Reals) -> Reals:
    rates = np.empty(order.size)
    rates[order] = np.cumprod([1.0, *((1 + _KNEE) * np.exp(-gaps) - _KNEE)])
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
