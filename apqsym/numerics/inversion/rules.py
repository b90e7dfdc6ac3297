"""The nodes and weights of the inversion rules, as arrays.

Euler summation is set out in `apqsym.program.queueing.inversion`. Gaver-Stehfest needs the
transform V at ten real points only, and gives three or four digits.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from apqsym.program.queueing import inversion

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

STEHFEST_POINTS = 10


def bromwich_nodes(start: int, stop: int) -> Complexes:
    """Return the nodes z_k for start <= k < stop."""
    return np.asarray(inversion.node(np.arange(start, stop)), dtype=np.complex128)


@cache
def window(terms: int) -> Reals:
    """Return the weights of a sum of so many terms, the first one halved."""
    weights: Reals = inversion.window(np.arange(terms), terms, np.vectorize(math.erfc))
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
