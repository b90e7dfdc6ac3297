"""Serve given customers exactly, with head starts, delays, speeds or preemption."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple


class Customer(NamedTuple):
    """A customer's arrival and work, and the rule of that customer's class."""

    arrival: Fraction
    work: Fraction
    initial_priority: Fraction
    rate: Fraction
    delay: Fraction

    def priority(self, now: Fraction) -> Fraction:
        return self.initial_priority + self.rate * max(now - self.arrival - self.delay, Fraction(0))

    def slope(self, now: Fraction) -> Fraction:
        return self.rate if now >= self.arrival + self.delay else Fraction(0)


def serve_events(
    customers: Sequence[Customer], speeds: Sequence[Fraction], preempts: bool
) -> list[tuple[int, Fraction, Fraction]]:
    """Each customer's place among the arrivals, first start and departure, in order of starts.

    Of several idle servers, the first in the list is taken.
    """
    left, arrived, now = [customer.work for customer in customers], 0, Fraction(0)
    waiting: set[int] = set()
    serving: dict[int, int] = {}
    starts: dict[int, Fraction] = {}
    departures: dict[int, Fraction] = {}

    def claim(n: int) -> tuple[Fraction | int, ...]:
        """Under preemption, what counts is who is ahead a moment from now."""
        return customers[n].priority(now), preempts * customers[n].slope(now), -n

    def events() -> Iterator[Fraction]:
        yield from (customer.arrival for customer in customers[arrived : arrived + 1])
        yield from (now + left[n] / speeds[j] for j, n in serving.items())
        if preempts:
            present = [customers[n] for n in (*waiting, *serving.values())]
            yield from (x.arrival + x.delay for x in present if x.arrival + x.delay > now)
            for behind in present[: len(waiting)]:
                for ahead in present[len(waiting) :]:
                    if (gain := behind.slope(now) - ahead.slope(now)) > 0:
                        yield now + (ahead.priority(now) - behind.priority(now)) / gain

    while (then := min(events(), default=None)) is not None:
        for j, n in list(serving.items()):
            left[n] -= (then - now) * speeds[j]
            if left[n] == 0:
                departures[serving.pop(j)] = then
        now = then
        while arrived < len(customers) and customers[arrived].arrival == now:
            waiting.add(arrived)
            arrived += 1
        while waiting:
            best, idle = (
                max(waiting, key=claim),
                [j for j in range(len(speeds)) if j not in serving],
            )
            server = idle[0] if idle else min(serving, key=lambda j: claim(serving[j]))
            if not idle:
                if not preempts or claim(best) < claim(serving[server]):
                    break
                waiting.add(serving[server])
            waiting.remove(best)
            serving[server] = best
            starts.setdefault(best, now)
    return [(n, start, departures[n]) for n, start in starts.items()]
