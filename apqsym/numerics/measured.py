"""A quick way to the tail, deficit and slope of a law of many measured times.

The careful formulas take a series for each time and point. Wherever the transform is well away
from 1 nothing cancels, and a plain sum will do. Times are mostly rounded to some unit, and the
sum is then a polynomial in exp(-unit u), which a matrix product evaluates. Times that are not
rounded are first *condensed*: those in one bin give way to a few nodes with the same moments.
Nearest to zero, one power series in the law's moments serves for all the times.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from apqsym.numerics.arguments import slices
from apqsym.program.language import Kind, Tracer, Value, trace
from apqsym.program.queueing.laws import deterministic_law
from apqsym.program.targets.python import NumPy

Array = NDArray[Any]
# A function from points to rows of (transform, slope), and its memory a point.
Summation = tuple[Callable[[Array], Array], int]

# The plain sum serves where its subtractions leave at least this share of their terms.
_SAFE_SHARE = 0.1
# An entry of the matrix product costs about a hundredth of an exponential.
_MAX_UNITS_PER_TIME = 64
_MAX_UNITS = 2**16
_ENTRIES_AT_ONCE = 2**16
_SERIES_TERMS = 19  # 1/19! is below a rounding error
# Chebyshev's nodes interpolate exp(-u t) to 1e-17 on a bin with |u| width <= _BIN_REACH.
_NODES, _BIN_REACH = 26, 8.0
_ANGLES = np.pi * (np.arange(_NODES) + 0.5) / _NODES
_PLACES = (1 + np.cos(_ANGLES)) / 2
# Widths come in steps of this many octaves, so that a few condensed laws serve all points.
_WIDTH_STEP = 2


def measured_terms(weights: Array, times: Array) -> Callable[[Any], Any]:
    """Return a function that gives the tail, deficit and slope at u."""
    sample = _sample(weights.tobytes(), times.tobytes())

    def at(points: Any) -> Any:
        u = np.ravel(points)
        terms, small = np.empty((3, u.size), np.result_type(u, float)), abs(u) * sample.longest <= 1
        with np.errstate(all="ignore"):
            if small.any():
                terms[:, small] = sample.series(u[small])
            if not small.all():
                terms[:, ~small] = _from_sums(sample, u[~small])
        return terms if np.ndim(points) else terms[:, 0].tolist()

    return at


def _careful(weights: Array, times: Array, u: Array) -> Any:
    """Add up the terms of each time, so many at once as fit in the cache."""
    rows = slices(times.size, max(1, _ENTRIES_AT_ONCE // 4 // u.size))
    return sum(np.sum(_one_time()(u, weights[n, None], times[n, None]), axis=1) for n in rows)


@cache
def _one_time() -> Callable[..., Any]:
    parameters = [Value(Kind.COMPLEX, True), Value(Kind.REAL, True), Value(Kind.REAL, True)]
    return NumPy().loaded(trace(deterministic_law, parameters, Tracer()))


def _from_sums(sample: "_Sample", u: Array) -> Array:
    transform, slope = sample.sums(u).T
    mass, mean = sample.mass, sample.mean
    tail = (mass - transform) / u
    terms = np.array([tail, mean - tail, slope])
    safe = (abs(mass - transform) > _SAFE_SHARE * mass) & (abs(mean - tail) > _SAFE_SHARE * mean)
    if not safe.all():
        near = u[~safe]
        terms[:, ~safe] = _careful(*sample.near_zero(_scales(near).max()), near)
    return terms


class _Sample:
    """Weighted times, and the shorter forms of them that have been worked out."""

    def __init__(self, weights: Array, times: Array) -> None:
        order = np.argsort(times, kind="stable")
        self._weights, self._times = weights[order], times[order]
        self._columns = np.column_stack([self._weights, self._weights * self._times])
        self.mass, self.mean = map(math.fsum, self._columns.T)
        self.longest = float(self._times[-1])
        self.near_zero = lru_cache(maxsize=16)(self._near_zero)
        self._summation = lru_cache(maxsize=16)(self._new_summation)

    def series(self, u: Array) -> Array:
        """Return the three terms from the moments, at points with |u| times every time <= 1."""
        x = -self.longest * u
        deficit, slope = polyval(x, self._coefficients)
        return np.array([self.mean + x * deficit, -x * deficit, slope])

    @cached_property
    def _coefficients(self) -> Array:
        ratios = self._times / (self.longest or 1.0)
        moments = [np.sum(self._columns[:, 1] * ratios**n) for n in range(_SERIES_TERMS + 1)]
        return np.array(
            [
                [moments[n + 1] / math.factorial(n + 2), moments[n] / math.factorial(n)]
                for n in range(_SERIES_TERMS)
            ]
        )

    def sums(self, u: Array) -> Array:
        """Return the transform and the slope, a row for each point."""
        if self._on_lattice:
            return _in_blocks(self._on_lattice, u)
        rows, scales = np.empty((u.size, 2), np.result_type(u, float)), _scales(u)
        for scale in np.unique(scales).tolist():
            rows[scales == scale] = _in_blocks(self._summation(scale), u[scales == scale])
        return rows

    @cached_property
    def _on_lattice(self) -> Summation | None:
        most = min(_MAX_UNITS_PER_TIME * self._times.size, _MAX_UNITS)
        unit = _unit(self._times, self.longest / most)
        if unit is None:
            return None
        degrees = np.rint(self._times / unit).astype(int)
        side = math.isqrt(degrees.max()) + 1
        table = np.zeros((side * side, 2))
        np.add.at(table, degrees, self._columns)
        rows = table.reshape(side, 2 * side)

        def sums(u: Array) -> Array:
            by_rows = (_powers(np.exp(-unit * side * u), side) @ rows).reshape(u.size, side, 2)
            return np.asarray((_powers(np.exp(-unit * u), side)[:, None] @ by_rows)[:, 0])

        return sums, 2 * side

    def _new_summation(self, scale: int) -> Summation:
        """The plain sum for |u| <= 2**scale. Bins of one width share their nodes' exponentials."""
        width = _bin_width(scale)
        edges = np.floor(self._times / width) * width
        firsts = np.flatnonzero(np.diff(edges, prepend=-1))
        if not 4 * firsts.size + _NODES < self._times.size:
            return partial(_summed, self._times, self._columns), self._times.size
        weights = _condensed(self._weights, (self._times - edges) / width, firsts)
        offsets, edges = width * _PLACES, edges[firsts]
        table = np.hstack([weights, weights * (edges[:, None] + offsets)])

        def sums(u: Array) -> Array:
            by_node = _summed(edges, table, u).reshape(u.size, 2, _NODES)
            return np.asarray((by_node @ np.exp(-np.outer(u, offsets))[:, :, None])[:, :, 0])

        return sums, edges.size + 2 * _NODES

    def _near_zero(self, scale: int) -> tuple[Array, Array]:
        """Weights and times that serve for |u| <= 2**scale, to a relative error.

        For that, no bin may be wider than its own distance from zero.
        """
        widths = np.minimum(np.ldexp(1.0, np.frexp(self._times)[1] - 1), _bin_width(scale))
        edges = np.floor(self._times / widths) * widths
        firsts = np.flatnonzero(np.diff(edges, prepend=-1))
        if not _NODES * firsts.size < self._times.size:
            return self._weights, self._times
        weights = _condensed(self._weights, (self._times - edges) / widths, firsts)
        times = edges[firsts, None] + widths[firsts, None] * _PLACES
        return weights.ravel(), np.where(self._times[firsts, None] > 0, times, 0.0).ravel()


@lru_cache(maxsize=64)
def _sample(raw_weights: bytes, raw_times: bytes) -> _Sample:
    return _Sample(np.frombuffer(raw_weights), np.frombuffer(raw_times))


def _scales(u: Array) -> Array:
    """Return, for each point, a multiple e of `_WIDTH_STEP` with |u| <= 2**e."""
    return np.asarray(-(-np.frexp(abs(u))[1].clip(-1000, 1000) // _WIDTH_STEP) * _WIDTH_STEP)


def _bin_width(scale: int) -> float:
    """A power of 2, so that the edges of the bins are exact."""
    return math.ldexp(_BIN_REACH, -int(scale))


def _condensed(weights: Array, places: Array, firsts: Array) -> Array:
    """Return each bin's weights at the nodes; `places` in [0, 1] say where a time is in its bin."""
    x = 2 * places - 1
    moments, (earlier, later) = [], (weights, weights * x)
    for _ in range(_NODES):
        moments.append(np.add.reduceat(earlier, firsts))
        earlier, later = later, 2 * x * later - earlier
    moments[0] = moments[0] / 2
    return np.asarray(
        np.transpose(moments) @ np.cos(np.outer(np.arange(_NODES), _ANGLES)) * (2 / _NODES)
    )


def _summed(times: Array, table: Array, u: Array) -> Array:
    return np.asarray(np.exp(-np.outer(u, times)) @ table)


def _in_blocks(summation: Summation, u: Array) -> Array:
    sums, width = summation
    blocks = np.array_split(u, 1 + u.size * width // _ENTRIES_AT_ONCE)
    return np.concatenate([sums(block) for block in blocks])


def _unit(times: Array, least: float) -> float | None:
    """Return the longest unit of which the times, read as decimals, are whole multiples.

    It is None if that is shorter than `least`.
    """
    top, bottom = 0, 1
    for time in times.tolist():
        decimal = Fraction(repr(time))
        top, bottom = math.gcd(top, decimal.numerator), math.lcm(bottom, decimal.denominator)
        if top and top / bottom < least:
            return None
    return top / bottom or 1.0


def _powers(bases: Array, count: int) -> Array:
    return np.vander(bases, count, increasing=True)
