"""Euler summation that lengthens itself until its own error estimate is met.

Times within a factor of two (an *octave*) share one period, and so their transform values.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from apqsym.numerics.arguments import slices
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
# A value is surely on one side of a level if it is this many of its errors away.
_CLEARANCE = 30
# Longer sums are seldom needed by two laws in one octave, and would fill the memory.
_MAX_SHARED_TERMS = FIRST_TERMS * 2**4
_TIMES_AT_ONCE = 1024
# Below this many products, waking BLAS's threads can take ten times as long as the work.
_WORTH_BLAS = 2**19


class Estimate(NamedTuple):
    """Values, and how far each may be off."""

    value: Reals
    error: Reals


class Samples:
    """The values of some transforms at the nodes of each octave, kept once they are known.

    `transforms` gives a row for each of them, or just one.
    """

    def __init__(self, transforms: NumericTransform) -> None:
        self._transforms = transforms
        self._values: dict[int, Complexes] = {}

    def of(self, octaves: list[int], terms: int, row: int) -> list[Complexes]:
        """The first values of each octave. Those still lacking are evaluated in one call."""
        counts = {x: self._values[x].shape[1] if x in self._values else 0 for x in octaves}
        missing = {x: bromwich_nodes(n, terms) / 2.0**x for x, n in counts.items() if n < terms}
        if missing:
            fresh = np.atleast_2d(self._transforms(np.concatenate(list(missing.values()))))
            ends = np.cumsum([nodes.size for nodes in missing.values()])
            for x, values in zip(missing, np.split(fresh, ends[:-1], axis=1), strict=True):
                self._values[x] = np.hstack([self._values[x], values]) if counts[x] else values
        return [self._values[x][row, :terms] for x in octaves]


class Shared(NamedTuple):
    """Samples that other laws use too. In this `row` is the transform of `stretch` times ours."""

    samples: Samples
    row: int
    stretch: float


class EulerSeries:
    """The law on t > 0 that has a given transform.

    `aim` is the error at which to stop, but a thin tail is pursued down to `tail_aim`. `grain` is
    the shortest spacing at which the law may ripple: a ripple too fine for the window is
    invisible to the error estimate too.
    """

    def __init__(
        self,
        transform: NumericTransform,
        aim: float,
        grain: float,
        tail_aim: float = 1e-10,
        shared: Shared | None = None,
    ) -> None:
        self._stretch = stretch = shared.stretch if shared else 1.0
        self._own, self._shared = (
            Shared(Samples(lambda s: transform(stretch * s)), 0, stretch),
            shared,
        )
        self._aim, self._tail_aim = aim, tail_aim
        self._grain, self._max_terms = grain, MAX_TERMS

    def cdf(self, times: Reals, levels: Reals | None = None) -> Estimate:
        """Return the distribution function at positive times.

        With sorted `levels`, a value need only be good enough to tell which of those it is above.
        """
        value, error = self._converge(times, density=False, levels=levels)
        return Estimate(value, error + NOISE)

    def pdf(self, times: Reals) -> Estimate:
        """Return the density at positive times."""
        value, error = self._converge(times, density=True)
        return Estimate(value / times, error / times)

    def _converge(self, times: Reals, *, density: bool, levels: Reals | None = None) -> Estimate:
        """Return F(t), or t f(t), which is as free of the unit of time."""
        aim, most = (10 * self._aim, MAX_DENSITY_TERMS) if density else (self._aim, MAX_TERMS)
        result = Estimate(np.empty_like(times), np.empty_like(times))
        pending = np.arange(times.size)
        terms = FIRST_TERMS
        self._values(
            sorted(set(_octaves(self._stretch * times).tolist())), terms
        )  # all in one call
        history = np.full((4, times.size), complex(np.nan))
        history[-1] = self._sum(times, terms // 2, density)
        while pending.size and terms <= min(most, self._max_terms):
            history = np.vstack([history[1:], self._sum(times[pending], terms, density)])
            value, error = limit(list(history))
            result.value[pending], result.error[pending] = value, error
            tail = np.abs(value if density else 1 - value)
            wanted = aim if density else np.clip(TAIL_ERROR / 2 * tail, self._tail_aim, aim)
            if levels is not None:
                above = np.searchsorted(levels, value)
                gap = np.minimum(
                    *(abs(levels.take(above - n, mode="clip") - value) for n in (0, 1))
                )
                wanted = np.maximum(wanted, gap / _CLEARANCE)
            go_on = (error > wanted) | (
                misses_ripples(terms, 8 * times[pending], self._grain) & (tail > self._tail_aim)
            )
            pending, history = pending[go_on], history[:, go_on]
            terms *= 2
        return result

    def _values(self, octaves: list[int], terms: int) -> list[Complexes]:
        samples, row, _ = self._shared if self._shared and terms <= _MAX_SHARED_TERMS else self._own
        return samples.of(octaves, terms, row)

    def _sum(self, times: Reals, terms: int, density: bool) -> Complexes:
        octaves = _octaves(self._stretch * times)
        phases, distinct = np.ldexp(self._stretch * times, -octaves), sorted(set(octaves.tolist()))
        weights = window(terms) if density else _cdf_weights(terms)
        sums = np.empty(times.size, np.complex128)
        for octave, values in zip(distinct, self._values(distinct, terms), strict=True):
            members = np.flatnonzero(octaves == octave)
            sums[members] = fourier_sums(weights * values, phases[members])
        sums *= 2 * np.exp(DAMPING * phases) * (phases if density else 1)
        return sums


@cache
def _cdf_weights(terms: int) -> Complexes:
    return window(terms) / bromwich_nodes(0, terms)


def _octaves(times: Reals) -> Octaves:
    """Return the e for which the period P = 2**e has P/8 <= t < P/4."""
    return np.asarray(np.frexp(times)[1] + 2, dtype=np.intc)


def fourier_sums(coefficients: Complexes, phases: Reals) -> Complexes:
    """Return ``sum_k c_k exp(2 pi i k phase)`` for each phase."""
    blocks = slices(phases.size, _TIMES_AT_ONCE)
    return np.concatenate([_fourier_sum(coefficients, phases[block]) for block in blocks])


def _fourier_sum(coefficients: Complexes, phases: Reals) -> Complexes:
    """Return those sums as a matrix product of two short tables."""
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
