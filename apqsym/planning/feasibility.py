"""Which targets can be met: the ratios that serve two classes, conflicts, and the load limit.

Everything here rests on one fact: a class's margin rises with its own rate, and falls with
every other. Classes count from 0.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from apqsym.expressions import exact
from apqsym.model.queue import Queue
from apqsym.numerics.inversion.rules import Reals
from apqsym.planning.balance import STRICT_RATIO
from apqsym.planning.margins import MAX_CORRECTIONS, ROUGH_ERROR, Margins

_SHARE_DIGITS, _SHARE_ERROR = 4, 1e-5
_LEAST_SHARE = 1e-12
_FIRST_STRIDE, _CORRECTING_STRIDE = 0.3, 0.005
# How well a worst margin must be known to give its sign, and to steer a root finder.
_SIGN_PRECISION, _ROOT_PRECISION = 0.4, 0.02


def serving_ratios(margins: Margins, k: int) -> tuple[float, float] | None:
    """For two classes, return the least and greatest b2/b1 at which class `k` is on target."""
    least = _least_ratio(margins, k)
    if least is None:
        return None
    return (least, math.inf) if k else (0.0, 1 / least if least else math.inf)


def _least_ratio(margins: Margins, k: int) -> float | None:
    """Return the least ratio of class k's rate to the other's at which it meets its target."""

    @cache
    def margin(position: float) -> float:
        return margins.of(k, _pair(position)[:: -1 if k else 1])

    if margin(2) < 0:
        return None
    if margin(0) >= 0:
        return 0.0
    own, other = _pair(brentq(margin, 0, 2, xtol=1e-15, rtol=1e-12))
    return float(own / other) if other else math.inf


def _pair(position: float) -> Reals:
    """Map [0, 2] to pairs of rates, from the first class going last to its going first."""
    return np.array([min(position, 1), min(2 - position, 1)], dtype=float)


def conflicts(margins: Margins, group: list[int], rates: Reals) -> list[list[int]]:
    """Return disjoint sets of targets that cannot be met together, though any fewer could.

    `group` holds targets that can each be met alone, and `rates` is where to start looking.
    """
    found = []
    while conflict := _hopeless_part(margins, group, rates):
        for k in conflict[::-1]:
            if k in conflict:
                fewer = [j for j in conflict if j != k]
                conflict = _hopeless_part(margins, fewer, rates) or conflict
        found.append(sorted(conflict))
        group = [k for k in group if k not in conflict]
    return found


def _hopeless_part(margins: Margins, group: list[int], start: Reals) -> list[int]:
    """Return classes of `group` that provably cannot all meet their targets, if any are found.

    The proof is one set of rates at which all of them miss, although every other class goes
    last. Under any other rates, the one whose rate has grown the least does no better.
    """
    if len(group) < 2:
        return []
    rates, reached = margins.search(group, start, np.zeros(len(group)), precision=_SIGN_PRECISION)
    if abs(reached.min()) < 2 * ROUGH_ERROR:
        rates, reached = margins.best_for(group, rates)
    ranked = sorted(zip(group, reached, strict=True), key=lambda pair: -rates[pair[0]])
    part: list[int] = []
    for k, margin in ranked:
        if margin >= 0 or (part and rates[part[-1]] > rates[k] * STRICT_RATIO / 2):
            break
        part.append(k)
    witness = np.where(np.isin(np.arange(margins.size), part), rates, 0.0)
    return part if all(margins.of(k, witness) < -margins.accuracy for k in part) else []


def largest_share(queue: Queue, rates: Reals) -> float:
    """Return the largest factor on all arrival rates, up to 1, at which some rates serve."""

    @cache
    def thinned(share: float) -> Margins:
        return Margins(queue.replace(arrival_rates=[exact(share) * x for x in queue.arrival_rates]))

    timed = thinned(1.0).timed
    offsets, rough = np.zeros(len(timed)), np.zeros(len(timed))

    def worst_margin(share: float) -> float:
        nonlocal rates, rough
        margins = thinned(share)
        if timed:
            rates, rough = margins.search(timed, rates, offsets, precision=_ROOT_PRECISION)
        return float(min([*rough, *margins.of_group(margins.immediate, rates)]))

    share, stride = 1.0, _FIRST_STRIDE
    for _ in range(MAX_CORRECTIONS):
        share = _last_nonnegative(cache(worst_margin), float(queue.utilisation), share, stride)
        if share == 0:
            return 0.0
        worst_margin(share)  # the root finder's last trial need not have been the root
        correction = thinned(share).of_group(timed, rates) - rough
        if np.all(np.abs(correction) < _SHARE_ERROR / 10):
            break
        offsets, stride = offsets + correction, _CORRECTING_STRIDE
    scale = 10 ** (_SHARE_DIGITS - 1 - math.floor(math.log10(share)))
    return float(math.floor(share * scale) / scale)


def _last_nonnegative(
    falling: Callable[[float], float], load: float, guess: float, stride: float
) -> float:
    """Return the share in [0, 1] at which a falling function crosses zero, from `guess` outwards.

    Waits grow as the odds of the load, so the search is in the logarithm of those. Near a load of
    1, margins would be almost a step function of the share itself.
    """
    idle = max(1 - load, _LEAST_SHARE)

    def share_at(position: float) -> float:
        return guess if position == start else 1 / (1 + idle * math.expm1(-position))

    low = high = start = -math.log1p((1 / guess - 1) / idle)
    while falling(share_at(high)) >= 0:
        if high == 0:
            return 1.0
        low, high, stride = high, min(high + stride, 0.0), 3 * stride
    while falling(share_at(low)) < 0:
        if share_at(low) < _LEAST_SHARE:
            return 0.0
        low, high, stride = low - stride, low, 3 * stride
    tolerance = _SHARE_ERROR / 2 / (idle + 1 - share_at(low))
    return share_at(brentq(lambda x: falling(share_at(x)), low, high, xtol=tolerance))
