"""A sample path, with the processes that sections 3, 4 and 7 of the paper read off it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import exact
from apqsym.model.queue import Queue
from apqsym.simulation.engine import engine_for
from apqsym.simulation.estimate import Estimate
from apqsym.simulation.streams import Block, Method, choose_seed, open_stream, whole_number

Array = NDArray[Any]
MAX_KEPT = 20_000_000


@dataclass(frozen=True, eq=False)
class AccreditationIntervals:
    """The accreditation intervals of one level, as arrays with one entry for each.

    ``first`` is the position, in the path's arrays, of the customer who initiates the interval.
    ``initiators`` has an entry for each *customer*: the ``first`` of the interval it is served in.
    """

    starts: Array
    ends: Array
    first: Array
    initiators: Array

    @property
    def lengths(self) -> Array:
        """The duration of each interval."""
        return np.asarray(self.ends - self.starts)

    def __len__(self) -> int:
        return len(self.first)


@dataclass(frozen=True, eq=False, repr=False)
class SamplePath:
    """Every customer of a run, as arrays in order of service. Classes count from 1.

    The arrays hold floats on a path from ``sample_path`` and fractions on one from ``replay``.
    ``order`` is the paper's n(m), each customer's place among the arrivals, from 1. Beyond the
    times themselves, all that is read off a path needs one server, linear priority and none of the
    queue's ``extensions``. Under preemption a service runs from its first start to departure.
    """

    accumulation_rates: Array
    order: Array
    classes: Array
    arrivals: Array
    starts: Array
    services: Array
    waits: Array
    servers: int = 1
    power: Fraction | float = 1
    seed: int | None = None
    extensions: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.order)

    def __repr__(self) -> str:
        return f"<SamplePath of {len(self)} customers in {len(self.accumulation_rates)} classes>"

    @cached_property
    def departures(self) -> Array:
        """When each service ends."""
        return np.asarray(self.starts + self.services)

    @cached_property
    def opens(self) -> Array:
        """Whether each customer finds the system empty, and so opens a busy period."""
        emptied = np.maximum.accumulate(self.departures)[:-1] <= self.starts[1:]
        return np.asarray(np.concatenate([[True], emptied]) & (self.waits == 0))

    @cached_property
    def priorities(self) -> Array:
        """The priority that each customer has on entering service."""
        if not self._is_linear:
            raise UnsupportedError(
                "priorities are read off a path only when they grow linearly, from 0 on arrival"
            )
        return np.asarray(self.accumulation_rates[self.classes - 1] * self.waits)

    @cached_property
    def levels(self) -> Array:
        """The accreditation level at which each customer is served.

        It is k when the priority lies in (M_{k+1}, M_k] just before the service begins, and
        N + 1 for a customer who opens a busy period.
        """
        count = len(self.accumulation_rates)
        levels = np.ones(len(self), dtype=np.int64)
        for k in np.argsort(-self.accumulation_rates, kind="stable")[1:]:  # M_1 bounds everyone
            before = self._maxima[k][:-1] + self.accumulation_rates[k] * self.services[:-1]
            levels[1:] += self.priorities[1:] <= before
        levels[self.opens] = count + 1
        return levels

    def maximum_priority(self, k: int, t: Any, left: bool = False) -> Any:
        """M_k(t), or its left limit, at a time or an array of times.

        This is the highest priority that a waiting customer of class k could have, given only
        when each service began and at what priority. It is 0 while the server is idle.
        """
        index, times = self._class_index(k), self._times(t)
        current = self._latest_start(times, left)
        ends = self.departures[current]
        busy = (current >= 0) & (times <= ends if left else times < ends)
        growth = self.accumulation_rates[index] * (times - self.starts[current])
        return np.where(busy, self._maxima[index][current] + growth, 0)[()]

    def waiting(self, k: int, t: Any, above: Any = None, left: bool = False) -> Any:
        """How many of class k wait at time t, or just before; with a priority over ``above``."""
        index, times = self._class_index(k), self._times(t)
        arrivals, starts = self._by_class[index]
        arrived = np.searchsorted(arrivals, times, side="left" if left else "right")
        if above is not None:
            rate = self.accumulation_rates[index]
            if not self._is_linear or rate == 0:
                raise UnsupportedError(
                    "above= needs a priority that grows, and grows linearly from 0 on arrival"
                )
            latest = times - self._times(above) / rate
            arrived = np.minimum(arrived, np.searchsorted(arrivals, latest))
        started = np.searchsorted(starts, times, side="left" if left else "right")
        return np.maximum(arrived - started, 0)  # a class is served in order of arrival

    def accreditation_intervals(self, level: int = 1) -> AccreditationIntervals:
        """The intervals at a level from 0 (single services) to N (busy periods)."""
        level = whole_number(level, "level", 0, len(self.accumulation_rates))
        begins = self.levels > level
        first = np.flatnonzero(begins)
        last = np.append(first[1:], len(self)) - 1
        initiators = first[np.cumsum(begins) - 1]
        return AccreditationIntervals(self.starts[first], self.departures[last], first, initiators)

    def mean(
        self, values: ArrayLike, where: ArrayLike = True, at: ArrayLike | None = None
    ) -> Estimate:
        """The long-run average of one value for each customer, among those that ``where`` picks.

        With ``at``, the values belong to those times instead of to the customers.
        """
        return self.ratio(np.where(where, values, 0), where, at)

    def ratio(self, top: ArrayLike, bottom: ArrayLike, at: ArrayLike | None = None) -> Estimate:
        """The long-run ratio of two totals, each given for every customer, or every time ``at``."""
        cycles = self._cycles if at is None else self._cycles_at(self._times(at))
        totals = []
        for values in (np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)):
            if values.shape not in ((), cycles.shape):
                raise ParameterError(
                    f"expected {len(cycles)} values, one for each "
                    f"{'customer' if at is None else 'time'}, not an array of shape {values.shape}"
                )
            totals.append(np.bincount(cycles, np.broadcast_to(values, cycles.shape)))
        return Estimate.of_ratio(totals[0], totals[1], len(self), self.seed)

    @property
    def _is_linear(self) -> bool:
        return self.power == 1 and not {"initial_priorities", "delays"} & set(self.extensions)

    @cached_property
    def _cycles(self) -> Array:
        return np.asarray(np.cumsum(self.opens) - 1)

    def _cycles_at(self, times: Array) -> Array:
        """The cycle under way at each time. A test asks about the same times again and again."""
        known, cycles = vars(self).get("_last_asked", (None, None))
        if known is None or not np.array_equal(known, times):
            cycles = self._cycles[np.maximum(self._latest_start(times, left=False), 0)]
            vars(self)["_last_asked"] = times.copy(), cycles
        return np.asarray(cycles)

    @cached_property
    def _by_class(self) -> Sequence[tuple[Array, Array]]:
        """For each class, when its customers arrive and when they enter service."""
        picks = (self.classes == k + 1 for k in range(len(self.accumulation_rates)))
        return [(self.arrivals[mine], self.starts[mine]) for mine in picks]

    @cached_property
    def _maxima(self) -> Sequence[Array]:
        """Each M_k at each start of a service, from its meaning and not from its recursion.

        Whoever still waits was passed over at every earlier start C, by a priority V. So by time
        t a customer of class k has at most the least of V + b_k (t - C).
        """
        if self.servers != 1:
            raise UnsupportedError("the maximum priority process is defined for one server")
        if "preemption" in self.extensions:
            raise UnsupportedError("the maximum priority process is not defined under preemption")
        lines = (rate * self.starts for rate in self.accumulation_rates)
        return [line + np.minimum.accumulate(self.priorities - line) for line in lines]

    def _latest_start(self, times: Array, left: bool) -> Array:
        return np.asarray(np.searchsorted(self.starts, times, "left" if left else "right") - 1)

    def _class_index(self, k: int) -> int:
        return whole_number(k, "the class", 1, len(self.accumulation_rates)) - 1

    def _times(self, t: Any) -> Array:
        if self.starts.dtype != object:
            return np.asarray(t, dtype=float)
        times = np.asarray(t, dtype=object)
        return fractions(times.ravel(), "a time").reshape(times.shape)


def fractions(values: Any, what: str) -> Array:
    """An array of exact fractions. A float means the decimal that was typed."""
    return np.array([_fraction(value, what) for value in values], dtype=object)


def _fraction(value: Any, what: str) -> Fraction:
    if isinstance(value, Fraction):
        return value
    number = exact(value, what)
    if not number.is_Rational:
        raise ParameterError(f"{what} must be a rational number, not {value}")
    return Fraction(int(number.p), int(number.q))


def sample_path(
    queue: Queue, customers: int = 100_000, *, seed: int | None = None, method: Method = "queue"
) -> SamplePath:
    """Simulate a queue from empty and keep every customer, to test a claim of your own.

    The path goes on past ``customers`` until the system is empty, so it holds whole cycles.
    """
    customers = whole_number(customers, "customers", 1, MAX_KEPT)
    seed = choose_seed(seed)
    stream = open_stream(queue, method, seed, engine_for(customers), from_empty=True)
    rates = np.array([float(rate) for rate in queue.accumulation_rates])
    block = stream.take(customers + 1000)
    while not block.opens[customers:].any():
        if len(block.waits) > 3 * customers + 100_000:
            raise UnsupportedError(
                "the system seldom empties, so a path has too few cycles; "
                "use simulate, or more customers"
            )
        block = Block._make(map(np.append, block, stream.take(len(block.waits))))
    end = customers + int(block.opens[customers:].argmax())
    starts = np.cumsum(block.steps[:end])
    by_start = np.argsort(starts, kind="stable")  # some streams come in order of departure
    classes, starts = block.classes[by_start], starts[by_start]
    waits, services = block.waits[by_start], block.services[by_start]
    arrivals = starts - waits
    order = np.empty(end, dtype=np.int64)
    order[np.argsort(arrivals, kind="stable")] = np.arange(1, end + 1)
    times = (arrivals, starts, services, waits)
    rules = queue.servers, stream.power, seed, queue.extensions
    return SamplePath(rates, order, classes + 1, *times, *rules)
