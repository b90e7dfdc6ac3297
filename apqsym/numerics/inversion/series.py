"""Euler summation that lengthens itself until its own error estimate is met.

Times within a factor of two (an *octave*) share one period, and so their transform values.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from apqsym.numerics.inversion.rules import Complexes, Reals, bromwich_nodes, window
from apqsym.program.queueing.inversion import (
    DAMPING,
    FIRST_TERMS,
    MAX_DOUBLINGS,
    NOISE,
    limit,
    misses_ripples,
)

NumericTransform = Callable[[Complexes], Complexes]
Octaves = NDArray[np.intc]

MAX_TERMS = FIRST_TERMS * 2**MAX_DOUBLINGS
# A density does not converge where it jumps, so there is less to gain from going on.
MAX_DENSITY_TERMS = FIRST_TERMS * 2**9
# The relative error allowed in a small tail probability.
TAIL_ERROR = 1e-3
_TIMES_AT_ONCE = 1024
# Below this many products, waking BLAS's threads can take ten times as long as the work.
_WORTH_BLAS = 2**19


class Estimate(NamedTuple):
    """Values, and how far each may be off."""

    value: Reals
    error: Reals


class EulerSeries:
    """The law on t > 0 that has a given transform.

    `aim` is the error at which to stop, but a thin tail is pursued down to `tail_aim`. `grain` is
    the shortest spacing at which the law may ripple: a ripple too fine for the window is
    invisible to the error estimate too.
    """

    def __init__(
        self, transform: NumericTransform, aim: float, grain: float, tail_aim: float = 1e-10
    ) -> None:
        self._transform = transform
        self._aim, self._tail_aim = aim, tail_aim
        self._grain = grain
        self._values: dict[int, Complexes] = {}

    def cdf(self, times: Reals) -> Estimate:
        """Return the distribution function at positive times."""
        value, error = self._converge(times, density=False)
        return Estimate(value, error + NOISE)

    def pdf(self, times: Reals) -> Estimate:
        """Return the density at positive times."""
        value, error = self._converge(times, density=True)
        return Estimate(value / times, error / times)

    def _converge(self, times: Reals, *, density: bool) -> Estimate:
        """Return F(t), or t f(t), which is as free of the unit of time."""
        aim, most = (10 * self._aim, MAX_DENSITY_TERMS) if density else (self._aim, MAX_TERMS)
        result = Estimate(np.empty_like(times), np.empty_like(times))
        pending = np.arange(times.size)
        terms = FIRST_TERMS
        self._extend(times, terms)
        history = np.full((4, times.size), complex(np.nan))
        history[-1] = self._sum(times, terms // 2, density)
        while pending.size and terms <= most:
            self._extend(times[pending], terms)
            history = np.vstack([history[1:], self._sum(times[pending], terms, density)])
            value, error = limit(list(history))
            result.value[pending], result.error[pending] = value, error
            tail = np.abs(value if density else 1 - value)
            wanted = aim if density else np.clip(TAIL_ERROR / 2 * tail, self._tail_aim, aim)
            go_on = (error > wanted) | (
                misses_ripples(terms, 8 * times[pending], self._grain) & (tail > self._tail_aim)
            )
            pending, history = pending[go_on], history[:, go_on]
            terms *= 2
        return result

    def _extend(self, times: Reals, terms: int) -> None:
        """Evaluate, in one call, the transform values that these times still lack."""
        nothing = np.empty(0, np.complex128)
        octaves = np.unique(_octaves(times)).tolist()
        known = {octave: self._values.get(octave, nothing) for octave in octaves}
        missing = {
            octave: bromwich_nodes(values.size, terms) / 2.0**octave
            for octave, values in known.items()
            if values.size < terms
        }
        if not missing:
            return
        fresh = self._transform(np.concatenate(list(missing.values())))
        ends = np.cumsum([nodes.size for nodes in missing.values()])
        for octave, values in zip(missing, np.split(fresh, ends[:-1]), strict=True):
            self._values[octave] = np.concatenate([known[octave], values])

    def _sum(self, times: Reals, terms: int, density: bool) -> Complexes:
        octaves = _octaves(times)
        phases = np.ldexp(times, -octaves)
        weights = window(terms) if density else window(terms) / bromwich_nodes(0, terms)
        sums = np.empty(times.size, np.complex128)
        for octave in np.unique(octaves).tolist():
            coefficients = weights * self._values[octave][:terms]
            members = np.flatnonzero(octaves == octave)
            for start in range(0, members.size, _TIMES_AT_ONCE):
                block = members[start : start + _TIMES_AT_ONCE]
                sums[block] = _fourier_sum(coefficients, phases[block])
        sums *= 2 * np.exp(DAMPING * phases) * (phases if density else 1)
        return sums


def _octaves(times: Reals) -> Octaves:
    """Return the e for which the period P = 2**e has P/8 <= t < P/4."""
    return np.asarray(np.frexp(times)[1] + 2, dtype=np.intc)


def _fourier_sum(coefficients: Complexes, phases: Reals) -> Complexes:
    """Return ``sum_k c_k exp(2 pi i k phase)``, as a matrix product of two short tables."""
    width = 1 << coefficients.size.bit_length() // 2
    table = coefficients.reshape(-1, width)
    within_row = _powers(phases, width)
    row_starts = _powers(phases * width % 1, len(table))
    if phases.size * table.size < _WORTH_BLAS:
        columns = np.einsum("tr,rc->tc", row_starts, table)
    else:
        columns = row_starts @ table
    return np.asarray((columns * within_row).sum(axis=1), dtype=np.complex128)


def _powers(phases: Reals, count: int) -> Complexes:
    powers = np.empty((phases.size, count), np.complex128)
    powers[:, 0] = 1
    powers[:, 1:] = np.exp(2j * np.pi * phases)[:, None]
    return np.cumprod(powers, axis=1, out=powers)
