"""Summarise a run of any length in constant memory.

Customers are gathered into batches of whole regeneration cycles, which are independent. When the
batches run out, neighbours are merged and later batches are as large. Each batch keeps, for
each class, the total wait, the number on time and a histogram with logarithmic bins.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apqsym.simulation import kernels
from apqsym.simulation.engine import Engine
from apqsym.simulation.estimate import Estimate, Interval
from apqsym.simulation.streams import Block

BATCHES = 128
# The leading bits of a float are its bin: the exponent, and six bits for 64 bins an octave.
_DROPPED_BITS = 52 - 6
_OCTAVES_BELOW, _OCTAVES_ABOVE = 20, 28
_BINS = 64 * (_OCTAVES_BELOW + _OCTAVES_ABOVE)


class Tally:
    """Running totals of the waits. ``scale`` is a typical time, on which the bins are centred."""

    def __init__(self, deadlines: Sequence[float], scale: float, engine: Engine) -> None:
        shape = (BATCHES, len(deadlines))
        self.customers = 0
        self.cycles = 0
        self._add = engine(kernels.tally_waits)
        self._deadlines = np.array(deadlines, dtype=float)
        self._batch_size = 1
        self._position = np.zeros(2, dtype=np.int64)
        self._totals = np.zeros(shape)
        self._on_time = np.zeros(shape, dtype=np.int64)
        self._histograms = np.zeros((*shape, _BINS), dtype=np.uint32)
        self._first_bin = int(np.float64(scale / 2**_OCTAVES_BELOW).view(np.int64)) >> _DROPPED_BITS
        # Bin 0 is for no wait at all; bin i > 0 ends at edge i.
        leading_bits = self._first_bin + 1 + np.arange(_BINS, dtype=np.int64)
        self._edges = (leading_bits << _DROPPED_BITS).view(np.float64)
        self._edges[0] = 0.0

    def add(self, block: Block) -> None:
        """Count a block of customers."""
        bins = block.waits.view(np.int64) >> _DROPPED_BITS
        bins -= self._first_bin
        np.clip(bins, 1, _BINS - 1, out=bins)
        bins *= block.waits > 0
        records = (block.classes, block.waits, bins, block.opens, self._deadlines)
        tables = [table.ravel() for table in self._tables()]
        done = 0
        while done < len(bins):
            done = self._add(*records, self._batch_size, self._position, *tables, done)
            if self._position[0] == BATCHES:
                self._merge_batches(self.customers + done)
        self.customers += len(bins)
        self.cycles += int(np.count_nonzero(block.opens))

    def of_class(self, k: int) -> ClassTally:
        """The totals of one class, counted from 0."""
        totals, on_time, histograms = (table[:, k] for table in self._tables())
        return ClassTally(totals, on_time, histograms, self._edges)

    def _tables(self) -> tuple[NDArray[Any], ...]:
        return self._totals, self._on_time, self._histograms

    def _merge_batches(self, customers: int) -> None:
        half = BATCHES // 2
        for table in self._tables():
            for batch in range(half):
                np.add(table[2 * batch], table[2 * batch + 1], out=table[batch])
            table[half:] = 0
        self._position[0] = half
        self._batch_size = customers // half


class ClassTally:
    """One class's batches, and the estimates that they give."""

    def __init__(
        self,
        totals: NDArray[Any],
        on_time: NDArray[Any],
        histograms: NDArray[Any],
        edges: NDArray[Any],
    ) -> None:
        self._totals, self._on_time, self._edges = totals, on_time, edges
        self._below = histograms.cumsum(axis=1, dtype=np.int64)
        self._counts = self._below[:, -1]
        self.customers = int(self._counts.sum())
        self.delayed = self.customers - int(self._below[:, 0].sum())
        self._cdf = self._below.sum(axis=0) / max(self.customers, 1)

    def mean(self, confidence: float) -> Interval:
        """The mean wait."""
        if not self.delayed:
            return Interval(0.0 if self.customers else math.nan, math.nan, math.nan)
        return self._per_customer(self._totals).interval(confidence).clipped(0, math.inf)

    def no_wait(self, confidence: float) -> Interval:
        """The share served at once."""
        return self._share(self._below[:, 0], confidence)

    def compliance(self, confidence: float) -> Interval:
        """The share served by the class's deadline."""
        return self._share(self._on_time, confidence)

    def quantile(self, p: float, confidence: float) -> Interval:
        """A quantile. Its limits are those of the distribution function there, mapped back."""
        if not self.customers:
            return Interval(math.nan, math.nan, math.nan)
        share = self._share(self._below[:, np.searchsorted(self._cdf, p)], confidence)
        low, high = p - (share.high - share.value), p + (share.value - share.low)
        return Interval(self._inverse_cdf(p), self._inverse_cdf(low), self._inverse_cdf(high))

    def _per_customer(self, sums: NDArray[Any]) -> Estimate:
        return Estimate.of_ratio(sums, self._counts, self.customers)

    def _share(self, hits: NDArray[Any], confidence: float) -> Interval:
        estimate = self._per_customer(hits)
        interval = estimate.interval(confidence)
        if estimate.standard_error == 0:
            # No batch differed from the rest. Only the batches are known to be independent.
            doubt = 1 - (1 - confidence) ** (1 / estimate.cycles)
            interval = Interval(estimate.value, estimate.value - doubt, estimate.value + doubt)
        return interval.clipped(0, 1)

    def _inverse_cdf(self, p: float) -> float:
        if math.isnan(p):
            return math.nan
        top = int(np.searchsorted(self._cdf, p))
        if top == 0:
            return 0.0
        if top >= _BINS - 1:
            return math.inf
        span = slice(top - 1, top + 1)
        return float(np.interp(p, self._cdf[span], self._edges[span]))
