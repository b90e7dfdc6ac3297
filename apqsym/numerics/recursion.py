"""The waiting-time recursion in a form where nothing cancels, for any kind of number.

With the classes sorted, T_j the tail of class j's service law (see `formulas`) and u_k the root of
level k, the collapsed recursion telescopes to

    V_k (1 - sum_{i<=k} lam_i T_i) = (1 - rho)/rho sum_j lam_j T_j + sum_{j>k} lam_j T_j V_j

with every T at u_k. It is not 0/0 at s = 0 or at tied rates. The bracket on the left is computed as
the capacity that those classes leave free plus their deficits, so on the real axis every term is
positive. 1 - V_k obeys the same recursion with sum_j lam_j deficit_j / rho as the first term.

The functions here run unchanged on arrays, on mpmath numbers and on SymPy expressions. The tests
use the last to prove that they compute `DelayedWait`.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

Number = Any  # a float, an array, an mpmath number or a SymPy expression

TAIL, DEFICIT, SLOPE = range(3)


class Service(NamedTuple):
    """A service law. `at(u, wanted, weight)` gives the wanted terms at u, times the weight."""

    mean: Number
    at: Callable[[Number, tuple[int, ...], Number], Sequence[Number]]


class Stream(NamedTuple):
    """A class of customers; `law` is an index into the services, which classes may share."""

    arrival_rate: Number
    accumulation_rate: Number
    law: int


class Root(NamedTuple):
    """The equation u = s + sum of rate*(1 - B(u)); `slack` is 1 less the load of that sum."""

    rates: dict[int, Number]
    slack: Number


class Level(NamedTuple):
    """One step of the recursion. Dictionaries map a law to an arrival rate."""

    stream: Stream
    scale: Number  # the level's argument is scale*s
    root: Root
    upper: dict[int, Number]  # this class and those above it
    free: Number  # 1 less their load


@dataclass(frozen=True)
class Recursion:
    """All that does not depend on s, from the lowest class up to the one that is wanted."""

    services: Sequence[Service]
    levels: Sequence[Level]
    idle: Number
    load: Number

    @classmethod
    def of(
        cls, k: int, streams: Sequence[Stream], services: Sequence[Service], idle: Number
    ) -> Recursion:
        """Prepare for `streams[k]`; the streams are sorted, highest accumulation rate first.

        `idle` is 1 - rho. It is the only difference that matters, so the caller takes it with care.
        """
        loads = [stream.arrival_rate * services[stream.law].mean for stream in streams]
        levels, free = [], idle
        for j in reversed(range(k, len(streams))):
            stream = streams[j]
            ratios = [rate_ratio(stream, above) for above in streams[: j + 1]]
            slack = free + sum(load * ratio for load, ratio in zip(loads, ratios, strict=False))
            root = Root(_rates_by_law(streams, [1 - ratio for ratio in ratios[:j]]), slack)
            upper = _rates_by_law(streams, [1] * (j + 1))
            levels.append(Level(stream, rate_ratio(stream, streams[k]), root, upper, free))
            free = free + loads[j]
        return cls(services, levels, idle, sum(loads))

    @property
    def arrival_rates(self) -> dict[int, Number]:
        """The arrival rate of each law, over all classes."""
        return self.levels[0].upper

    def delayed_wait(
        self,
        s: Number,
        solve: Callable[[Number, Root, Sequence[Service]], Number],
        complement: bool = False,
    ) -> Number:
        """V_k at s, or 1 - V_k; `solve` finds the root of a level."""
        carried = self.start(complement)
        for level in self.levels:
            u = solve(level.scale * s, level.root, self.services)
            wait = self.climb(level, u, carried, complement)
        return wait

    def start(self, complement: bool = False) -> dict[int, Number]:
        """The factor on each law's tail in the numerator of the lowest class."""
        share = 0 if complement else self.idle / self.load
        return {law: share * rate for law, rate in self.arrival_rates.items()}

    def climb(
        self, level: Level, u: Number, carried: dict[int, Number], complement: bool = False
    ) -> Number:
        """The value of one level at its root u. The `carried` factors become the next level's."""
        numerator, denominator = 0, level.free
        for law, rate in self.arrival_rates.items():
            is_upper = law in level.upper
            wanted = (TAIL, DEFICIT) if is_upper or complement else (TAIL,)
            terms = self.services[law].at(u, wanted, 1)
            numerator = numerator + carried[law] * terms[TAIL]
            if complement:
                numerator = numerator + rate / self.load * terms[DEFICIT]
            if is_upper:
                denominator = denominator + level.upper[law] * terms[DEFICIT]
        wait = numerator / denominator
        law = level.stream.law
        carried[law] = carried[law] + level.stream.arrival_rate * wait
        return wait


def added(rows: Iterable[Sequence[Number]]) -> Sequence[Number]:
    """The sum of the rows, term by term."""
    return reduce(lambda total, row: list(map(operator.add, total, row)), rows)


def rate_ratio(low: Stream, high: Stream) -> Number:
    """The ratio of two accumulation rates. Two zeros are a tie."""
    both_zero = 1 * (high.accumulation_rate == 0)
    return (low.accumulation_rate + both_zero) / (high.accumulation_rate + both_zero)


def _rates_by_law(streams: Sequence[Stream], shares: Sequence[Number]) -> dict[int, Number]:
    """Add up the given shares of the first streams' arrival rates."""
    rates: dict[int, Number] = {}
    for stream, share in zip(streams, shares, strict=False):
        rates[stream.law] = rates.get(stream.law, 0) + share * stream.arrival_rate
    return rates
