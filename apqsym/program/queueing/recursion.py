"""The waits of all classes, from the lowest class up: their transforms, and their means.

The classes are never sorted. Each level finds its class by rank, so accumulation rates may differ,
and be in another order, at every point.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from apqsym.expressions.queues.recursion import Traffic, short_level
from apqsym.program.language import (
    Number,
    Table,
    Truth,
    anywhere,
    choose,
    each,
    equal,
    repeat,
    select,
    total,
    when,
)
from apqsym.program.queueing.laws import Formula, Terms
from apqsym.program.queueing.root import TOLERANCE, Root, busy_root

Sums = Callable[[Number], Terms]


class Family(NamedTuple):
    """The parts of laws that have one formula. Each table has an entry for each part."""

    formula: Formula
    laws: Table  # the number of the law that it is a part of
    weights: Table
    parameters: Sequence[Table]


@dataclass(frozen=True)
class Services:
    """Service laws, numbered from 0. Classes that share a law share the work on it."""

    count: int
    families: Sequence[Family]
    tolerance: Number = TOLERANCE

    def total(
        self,
        pair: Callable[[Any, Callable[[Number], Terms]], Terms],
        u: Number,
        matters: Callable[[Any], Truth] = lambda law: True,
    ) -> Terms:
        """The sum of `pair(law, terms)` over the parts of the laws that matter.

        `terms(weight)` gives the part's terms at u, times the weight.
        """
        sums: Terms = (0, 0)
        for family in self.families:

            def add(part: int, first: Number, second: Number, family: Family = family) -> Terms:
                def added() -> Terms:
                    weight, *others = (x[part] for x in (family.weights, *family.parameters))
                    a, b = pair(law, lambda share: family.formula(u, share * weight, *others))
                    return first + a, second + b

                law = family.laws[part]
                return choose(matters(law), added, lambda: (first, second))

            sums = repeat(0, len(family.laws), add, *sums)
        return sums

    def root(self, s: Number, rates: Table, slack: Number, swamped: Truth = False) -> Root:
        """The busy-period root, with an arrival rate for each law.

        Where the load is far above 1, slack + deficit would cancel; `swamped` takes it as 1 - tail.
        """

        def weighted(law: Any, terms: Callable[[Number], Terms]) -> Terms:
            tail, deficit, slope = terms(rates[law])
            return choose(swamped, lambda: -tail, lambda: deficit), slope

        rate = total(self.count, rates.__getitem__)

        def sums(u: Number) -> Terms:
            deficit, slope = self.total(weighted, u, lambda law: anywhere(rates[law] > 0))
            return select(swamped, 1, slack) + deficit, slope

        return self.solved(s, rate, slack, sums)

    def solved(self, s: Number, rate: Number, slack: Number, sums: Sums) -> Root:
        """The root of the equation that `root` has set up."""
        return busy_root(s, rate, slack, sums, self.tolerance)


class Level(NamedTuple):
    """One class's turn. Those of lower rank have had theirs."""

    rank: Any
    speed: Number  # its accumulation rate
    free: Number  # 1 less the load of this class and those above it
    slack: Number  # 1 less the load of the customers who overtake it


@dataclass(frozen=True)
class Classes:
    """Tables with an entry for each class, and `idle`, which is 1 less the load."""

    speeds: Table
    loads: Table
    idle: Number

    def ranks(self) -> Table:
        """How many classes are below each; of two with one rate, the later is taken as lower."""
        speeds, count = self.speeds, len(self.speeds)
        ranks = Table.zeros("ranks", count, speeds.sample)

        def place(j: int) -> None:
            def below(i: int) -> Number:
                return select((speeds[i] < own) | (equal(speeds[i], own) & (i > j)), 1, 0)

            own = speeds[j]
            ranks[j] = total(count, below, "below")

        each(count, place)
        return ranks

    def climb(self, ranks: Table, k: Any, visit: Callable[[Level], None]) -> None:
        """Visit the levels from the lowest to that of class k."""
        count = len(self.speeds)

        def step(rank: int, free: Number, _: Truth) -> tuple[Number, Truth]:
            def own(table: Table, name: str) -> Number:
                return total(count, lambda j: select(equal(ranks[j], rank), table[j], 0), name)

            speed = own(self.speeds, "speed")
            kept = total(count, lambda j: self.loads[j] * rate_ratio(speed, self.speeds[j]), "kept")
            visit(Level(rank, speed, free, self.idle + kept))
            return free + own(self.loads, "own_load"), ranks[k] > rank

        repeat(0, count, step, self.idle, True, while_last=True)


def delayed_waits(
    k: Any, s: Number, classes: Classes, arrivals: Table, laws: Table, services: Services
) -> Table:
    """The transforms of the positive waits of class k, at s, and of each lower j, at s b_j/b_k."""
    count, speeds, ranks = len(arrivals), classes.speeds, classes.ranks()
    tables = [speeds, arrivals, classes.loads]
    tables += [x for family in services.families for x in (family.weights, *family.parameters)]
    like = [s, classes.idle, *(table.sample for table in tables)]
    waits, waited = Table.zeros("waits", count, *like), Table.zeros("waited", services.count, *like)
    odds = classes.idle / total(count, classes.loads.__getitem__, "load")

    def by_law(name: str, share: Callable[[int], Number], *like: Number) -> Table:
        rates = Table.zeros(name, services.count, arrivals.sample, *like)

        def add(j: int) -> None:
            rates[laws[j]] = rates[laws[j]] + arrivals[j] * share(j)

        each(count, add)
        return rates

    arrival = by_law("arrival", lambda j: 1)

    def visit(level: Level) -> None:
        like = speeds.sample
        upper = by_law("upper", lambda j: select(ranks[j] >= level.rank, 1, 0), like)
        overtaking = by_law("overtaking", lambda j: 1 - rate_ratio(level.speed, speeds[j]), like)
        u, _ = services.root(s * rate_ratio(level.speed, speeds[k]), overtaking, level.slack)

        def over_laws(pair: Callable[[Traffic], Terms]) -> Terms:
            return services.total(
                lambda law, terms: pair(
                    Traffic(arrival[law], waited[law], upper[law], *terms(1)[:2])
                ),
                u,
            )

        wait = short_level(over_laws, odds, level.free)

        def record(j: int) -> None:
            def store() -> None:
                waits[j] = select(is_own, wait, waits[j])
                waited[laws[j]] = waited[laws[j]] + select(is_own, arrivals[j], 0) * wait

            when(is_own := equal(ranks[j], level.rank), store)

        each(count, record)

    classes.climb(ranks, k, visit)
    return waits


def mean_wait(k: Any, classes: Classes) -> Number:
    """Kleinrock's mean wait of class k, over that of a queue that is served in order of arrival."""
    speeds, loads, ranks = classes.speeds, classes.loads, classes.ranks()
    means = Table.zeros("means", len(loads), speeds.sample, loads.sample, classes.idle)

    def visit(level: Level) -> None:
        below = total(
            len(loads), lambda j: loads[j] * means[j] * rate_ratio(speeds[j], level.speed)
        )
        mean = (classes.idle / level.slack + below) / level.free

        def record(j: int) -> None:
            means[j] = select(equal(ranks[j], level.rank), mean, means[j])

        each(len(loads), record)

    classes.climb(ranks, k, visit)
    return means[k]


def rate_ratio(low: Number, high: Number) -> Number:
    """low/high for accumulation rates, but at most 1. Two zeros are a tie."""
    return select(low < high, low / select(high > 0, high, 1), 1)
