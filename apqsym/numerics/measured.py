"""A quick way to the tail, deficit and slope of a law of many measured times.

The careful formulas take a series for each time and point. Wherever the transform is well away
from 1 nothing cancels, and a plain sum will do. Times are mostly rounded to some unit, and the
sum is then a polynomial in exp(-unit u), which a matrix product evaluates.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# The plain sum serves where its subtractions leave at least this share of their terms.
_SAFE_SHARE = 0.1
# An entry of the matrix product costs about a hundredth of an exponential.
_MAX_UNITS_PER_TIME = 64
_MAX_UNITS = 2**16
_ENTRIES_AT_ONCE = 2**16


def measured_terms(
    weights: Array, times: Array, u: Array, careful: Callable[[Array], Sequence[Array]]
) -> Array:
    """Return the tail, deficit and slope at the flat array `u`; `careful` does so near zero."""
    sums, width = _summation(weights.tobytes(), times.tobytes())
    blocks = np.array_split(u, 1 + u.size * width // _ENTRIES_AT_ONCE)
    transform, slope = np.concatenate([sums(block) for block in blocks]).T
    mass, mean = weights.sum(), np.vdot(weights, times)
    tail = (mass - transform) / u
    terms = np.array([tail, mean - tail, slope])
    safe = (abs(mass - transform) > _SAFE_SHARE * mass) & (abs(mean - tail) > _SAFE_SHARE * mean)
    if not safe.all():
        terms[:, ~safe] = careful(u[~safe])
    return terms


@lru_cache(maxsize=64)
def _summation(raw_weights: bytes, raw_times: bytes) -> tuple[Callable[[Array], Array], int]:
    """Return a function from points to rows of (transform, slope), and its memory a point."""
    weights, times = np.frombuffer(raw_weights), np.frombuffer(raw_times)
    columns = np.column_stack([weights, weights * times])
    unit = _unit(times)
    if times.max() > unit * min(_MAX_UNITS_PER_TIME * times.size, _MAX_UNITS):
        return lambda u: np.exp(-np.outer(u, times)) @ columns, times.size

    degrees = np.rint(times / unit).astype(int)
    side = math.isqrt(degrees.max()) + 1
    table = np.zeros((side * side, 2))
    np.add.at(table, degrees, columns)
    rows = table.reshape(side, 2 * side)

    def sums(u: Array) -> Array:
        by_rows = (_powers(np.exp(-unit * side * u), side) @ rows).reshape(u.size, side, 2)
        return np.asarray((_powers(np.exp(-unit * u), side)[:, None] @ by_rows)[:, 0])

    return sums, 2 * side


def _unit(times: Array) -> float:
    """Return the longest unit of which all the times, read as decimals, are whole multiples."""
    decimals = [Fraction(repr(time)) for time in times.tolist()]
    top = math.gcd(*(decimal.numerator for decimal in decimals))
    return top / math.lcm(*(decimal.denominator for decimal in decimals)) or 1.0


def _powers(bases: Array, count: int) -> Array:
    return np.vander(bases, count, increasing=True)
