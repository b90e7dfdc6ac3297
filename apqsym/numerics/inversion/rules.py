"""The two inversion rules, as constants, nodes and weights.

Let V be the transform of a law with distribution function F.

*Euler summation* (Abate and Whitt) takes the Bromwich integral by the trapezoidal rule. For a
period P, with ``z_k = DAMPING + 2 pi i k``::

    F(t) = 2 Re sum_k window_k exp(z_k t/P) V(z_k/P) / z_k,      the term k = 0 halved

up to an aliasing error of ``exp(-DAMPING)``. Euler's binomial averaging of the partial sums is
a window on the terms; `window` is its normal limit, which can be stretched to any length.

*Gaver-Stehfest* needs V at ten real points only, and gives three or four digits.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

# Aliasing is exp(-32) = 1e-14. With t <= P/4, rounding grows by exp(8) at most, to about 1e-13.
DAMPING = 32.0
# The window falls from 1 to 0 over this many standard deviations, so both ends are flat to 1e-15.
WINDOW_DEVIATIONS = 16.0
STEHFEST_POINTS = 10


def bromwich_nodes(start: int, stop: int) -> Complexes:
    """Return the nodes z_k for start <= k < stop."""
    return np.asarray(DAMPING + 2j * np.pi * np.arange(start, stop), dtype=np.complex128)


@cache
def window(terms: int) -> Reals:
    """Return the weights of a sum of so many terms, the first one halved."""
    deviations = (np.arange(terms) / terms - 0.5) * WINDOW_DEVIATIONS
    weights = np.fromiter(map(math.erfc, deviations / math.sqrt(2)), np.float64, terms) / 2
    weights[0] /= 2
    weights.flags.writeable = False
    return weights


@cache
def gaver_stehfest() -> tuple[Reals, Reals]:
    """Return nodes and weights such that F(t) is about ``sum(weights * V(nodes/t))``."""
    half = STEHFEST_POINTS // 2

    def weight(k: int) -> Fraction:
        total = sum(
            j ** (half + 1) * math.comb(half, j) * math.comb(2 * j, j) * math.comb(j, k - j)
            for j in range((k + 1) // 2, min(k, half) + 1)
        )
        return Fraction(total if (half + k) % 2 == 0 else -total, math.factorial(half) * k)

    steps = range(1, STEHFEST_POINTS + 1)
    return np.array(steps) * math.log(2), np.array([float(weight(k)) for k in steps])


@cache
def short_rule() -> tuple[Complexes, Complexes]:
    """Return nodes and weights such that F(t) is about ``Re sum(weights * V(nodes/t))``.

    This is Euler summation with P = 4t and the fewest terms that serve a smooth law.
    """
    nodes = bromwich_nodes(0, 96)
    return nodes / 4, 2 * window(nodes.size) * np.exp(nodes / 4) / nodes
