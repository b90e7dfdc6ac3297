"""The climb of `recursion` for what lies beyond the paper: preemption, delays and gradients.

Each function takes what `delayed_waits` takes, and returns a table. Q is the sum of arrival rate
times tail over a class and those above it, at the class's root u.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from apqsym.program.language import Number, Table, Truth, each, equal, select, total, when
from apqsym.program.queueing.recursion import Classes, Level, Services, rate_ratio


class _AtRoot(NamedTuple):
    """A level's root, and for each law its terms there."""

    u: Number
    steepness: Number
    tails: Table
    deficits: Table
    slopes: Table


@dataclass
class _Climb:
    k: Any
    s: Number
    classes: Classes
    arrivals: Table
    laws: Table
    services: Services

    def __post_init__(self) -> None:
        self.count, self.ranks = len(self.arrivals), self.classes.ranks()

    def table(self, name: str, length: int) -> Table:
        return Table.zeros(name, length, self.s, 0j)

    def total(self, term: Callable[[Any], Number], where: Callable[[Any], Truth]) -> Number:
        """The sum of `term(j)` over the classes whose rank meets the condition."""
        return total(self.count, lambda j: select(where(self.ranks[j]), term(j), 0))

    def traffic(self, terms: Table, where: Callable[[Any], Truth]) -> Number:
        """The sum of arrival rate times the law's term, over those classes."""
        return self.total(lambda j: self.arrivals[j] * terms[self.laws[j]], where)

    def record(self, table: Table, level: Level, value: Number, offset: int = 0) -> None:
        """Store a value for the class whose turn it is."""

        def store(j: int) -> None:
            table[j + offset] = select(equal(self.ranks[j], level.rank), value, table[j + offset])

        each(self.count, store)

    def at_root(self, level: Level) -> _AtRoot:
        speeds = self.classes.speeds
        rates = Table.zeros("overtaking", self.services.count, self.arrivals.sample, speeds.sample)

        def add(j: int) -> None:
            share = 1 - rate_ratio(level.speed, speeds[j])
            rates[self.laws[j]] = rates[self.laws[j]] + self.arrivals[j] * share

        each(self.count, add)
        s = self.s * rate_ratio(level.speed, speeds[self.k])
        return self.at(*self.services.root(s, rates, level.slack))

    def at(self, u: Number, steepness: Number) -> _AtRoot:
        names = ("tails", "deficits", "slopes")
        tables = [self.table(name, self.services.count) for name in names]

        def add(law: Any, terms: Callable[[Number], Any]) -> tuple[int, int]:
            for table, term in zip(tables, terms(1), strict=True):
                table[law] = table[law] + term
            return 0, 0

        self.services.total(add, u)
        return _AtRoot(u, steepness, *tables)

    def divisor(self, level: Level, at: _AtRoot) -> Number:
        """1 - Q, as a sum in which nothing cancels."""
        return level.free + self.traffic(at.deficits, lambda rank: rank >= level.rank)

    def fall(self, at: _AtRoot, where: Callable[[Any], Truth]) -> Number:
        """-u times the derivative of those classes' traffic."""
        return self.traffic(at.tails, where) - self.traffic(at.slopes, where)

    def spread(self, gradient: Table, level: Level, at: _AtRoot, weight: Number) -> None:
        """Add what a level's root does to a wait, as each rate moves it; see `gradient-root`."""
        own = 1 - self.traffic(at.tails, lambda rank: rank > level.rank)

        def add(m: int) -> None:
            ratio = rate_ratio(level.speed, self.classes.speeds[m])
            higher = self.arrivals[m] * at.tails[self.laws[m]] * ratio
            lower = select(equal(self.ranks[m], level.rank), own, 0)
            gradient[m] = gradient[m] - weight * select(self.ranks[m] > level.rank, higher, lower)

        each(self.count, add)

    def at_fixed_s(self, gradient: Table, factor: Number) -> Table:
        """From a fixed s/b_k to a fixed s, where scaling all the rates changes nothing."""
        scale = factor / total(self.count, self.classes.loads.__getitem__)

        def scaled(m: int) -> None:
            gradient[m] = gradient[m] * scale

        gradient[self.k] = 0
        each(self.count, scaled)
        gradient[self.k] = -total(self.count, gradient.__getitem__)
        return gradient


def resumed_waits(k: Any, s: Number, classes: Classes, *queue: Any) -> Table:
    """Under preemption, for class k at s and each lower j at s b_j/b_k; see `resume-wait`.

    The first half holds the transforms of the time to first service, less the chance of an empty
    system. The second half holds those of the time from first service to departure.
    """
    climb = _Climb(k, s, classes, *queue)
    found, lower = climb.table("found", 2 * climb.count), climb.table("lower", 1)

    def visit(level: Level) -> None:
        at = climb.at_root(level)
        upper = climb.traffic(at.tails, lambda rank: rank >= level.rank)
        excess = (classes.idle * upper + lower[0]) / climb.divisor(level, at)
        own = climb.traffic(at.tails, lambda rank: equal(rank, level.rank))
        lower[0] = lower[0] + own * (classes.idle + excess)
        tail = climb.total(lambda j: at.tails[climb.laws[j]], lambda x: equal(x, level.rank))
        climb.record(found, level, excess)
        climb.record(found, level, 1 - at.u * tail, climb.count)

    classes.climb(climb.ranks, k, visit)
    return found


def two_class_terms(k: Any, s: Number, classes: Classes, *queue: Any) -> Table:
    """At the root of class k, one of two: u, the tails of both classes' traffic, and 1 - Q_2."""
    climb = _Climb(k, s, classes, *queue)
    found = climb.table("found", 4)

    def visit(level: Level) -> None:
        at = climb.at_root(level)
        found[0] = at.u
        for j in range(2):
            found[1 + j] = climb.arrivals[j] * at.tails[climb.laws[j]]
        found[3] = classes.idle + climb.traffic(at.deficits, lambda rank: rank >= 0)

    classes.climb(climb.ranks, k, visit)
    return found


def delayed_resumed_waits(k: Any, s: Number, classes: Classes, *queue: Any) -> Table:
    """As `delayed_waits` under preemption: the waits of those who find the server busy."""
    count, found = len(classes.loads), resumed_waits(k, s, classes, *queue)
    waits, load = Table.zeros("waits", count, found.sample), total(count, classes.loads.__getitem__)

    def store(j: int) -> None:
        waits[j] = found[j] / load

    each(count, store)
    return waits


def resumed_mean(k: Any, classes: Classes, residuals: Table) -> Number:
    """The mean time to first service; see `resume-mean`. A residual is lambda E[X^2]/2."""
    speeds, loads, ranks = classes.speeds, classes.loads, classes.ranks()
    like = speeds.sample, loads.sample, residuals.sample, classes.idle
    means, work = (Table.zeros(name, len(loads), *like) for name in ("means", "work"))

    def visit(level: Level) -> None:
        def term(j: int) -> Number:
            lower = work[j] * rate_ratio(speeds[j], level.speed)
            return select(ranks[j] >= level.rank, residuals[j] / level.slack, lower)

        def record(j: int) -> None:
            is_own = equal(ranks[j], level.rank)
            means[j] = select(is_own, mean, means[j])
            work[j] = select(is_own, residuals[j] / level.slack + loads[j] * mean, work[j])

        mean = total(len(loads), term) / level.free
        each(len(loads), record)

    classes.climb(ranks, k, visit)
    return means[k]


def wait_gradient(k: Any, s: Number, classes: Classes, *queue: Any) -> Table:
    """The derivatives of class k's entry of `delayed_waits`, by the logarithm of each rate.

    This is `gradient-level`, summed from class k down, so that one pass serves every rate.
    """
    climb = _Climb(k, s, classes, *queue)
    names = ("roots", "gains", "waits", "weights", "gradient")
    roots, gains, waits, weights, gradient = (climb.table(name, climb.count) for name in names)

    def below(rank: Any, term: Callable[[Any], Number]) -> Number:
        """The sum over the lower classes of arrival rate times wait times the law's term."""
        return climb.total(
            lambda j: climb.arrivals[j] * waits[j] * term(climb.laws[j]), lambda x: x < rank
        )

    def ascend(level: Level) -> None:
        at = climb.at_root(level)
        wait = (classes.idle + below(level.rank, at.tails.__getitem__)) / climb.divisor(level, at)
        for table, value in ((roots, at.u), (gains, 1 / at.steepness), (waits, wait)):
            climb.record(table, level, value)

    def descend(rank: Any) -> None:
        def own(table: Table) -> Number:
            return climb.total(table.__getitem__, lambda x: equal(x, rank))

        def pass_on(j: int) -> None:
            share = weight * climb.arrivals[j] * at.tails[climb.laws[j]]
            weights[j] = weights[j] + select(climb.ranks[j] < rank, share, 0)

        free = classes.idle + climb.total(classes.loads.__getitem__, lambda x: x < rank)
        level, at = Level(rank, own(classes.speeds), free, free), climb.at(own(roots), 1)
        weight = own(weights) / climb.divisor(level, at)
        lower = below(rank, lambda law: at.tails[law] - at.slopes[law])
        fall = own(waits) * climb.fall(at, lambda x: x >= rank) + lower
        climb.spread(gradient, level, at, weight * fall * own(gains))
        each(climb.count, pass_on)

    def step(n: int) -> None:
        rank = climb.count - 1 - n
        when(rank <= climb.ranks[k], lambda: descend(rank))

    classes.climb(climb.ranks, k, ascend)
    weights[k] = 1
    each(climb.count, step)
    return climb.at_fixed_s(gradient, 1)


def resumed_gradient(k: Any, s: Number, classes: Classes, *queue: Any) -> Table:
    """The same for `delayed_resumed_waits`. Each level is a factor; see `gradient-resume`."""
    climb = _Climb(k, s, classes, *queue)
    gradient, wait = climb.table("gradient", climb.count), climb.table("wait", 1)
    wait[0] = classes.idle

    def visit(level: Level) -> None:
        at, is_lower = climb.at_root(level), level.rank < climb.ranks[k]
        divisor = climb.divisor(level, at)
        top = divisor + climb.traffic(at.tails, lambda x: equal(x, level.rank))
        fall = climb.fall(at, lambda x: x >= level.rank) / divisor
        fall = fall - select(is_lower, climb.fall(at, lambda x: x > level.rank) / top, 0)
        climb.spread(gradient, level, at, fall / at.steepness)
        wait[0] = wait[0] * select(is_lower, top, 1) / divisor

    classes.climb(climb.ranks, k, visit)
    return climb.at_fixed_s(gradient, wait[0])
