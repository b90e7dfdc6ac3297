"""Serve given customers in exact arithmetic."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from apqsym.errors import ParameterError
from apqsym.expressions.values import sequence
from apqsym.model.limits import MAX_SERVERS
from apqsym.simulation.path import Array, SamplePath, fractions
from apqsym.simulation.streams import whole_number

LONGEST_POWER = 1000  # of a power's numerator or denominator, each of which becomes an exponent


def replay(
    arrivals: Iterable[Any],
    classes: Iterable[int],
    services: Iterable[Any],
    accumulation_rates: Iterable[Any],
    servers: int = 1,
    power: Any = 1,
) -> SamplePath:
    """Run the queue on given arrival times, classes (from 1) and service times, exactly.

    A free server takes the highest priority b t^power, and the earliest arrival among equals.
    A customer who arrives at the very moment of a departure is already there.

    >>> path = replay([1, 3, 10, 15, 17], [1, 2, 1, 2, 1], [13, 7, 2, 5, 3], [1, "1/2"])
    >>> path.order.tolist()
    [1, 2, 3, 5, 4]
    """
    rates = _non_negative(accumulation_rates, "accumulation_rates")
    times = _non_negative(arrivals, "arrivals")
    work = _non_negative(services, "services")
    classes = sequence(classes, "classes")
    labels = np.array([whole_number(k, "a class", 1, len(rates)) for k in classes])
    servers = whole_number(servers, "servers", 1, MAX_SERVERS)
    (exponent,) = fractions([power], "power")
    if not len(times) == len(labels) == len(work) > 0:
        raise ParameterError(
            "give one arrival time, class and service time for each customer, not "
            f"{len(times)}, {len(labels)} and {len(work)}"
        )
    if (times[1:] < times[:-1]).any():
        raise ParameterError("list the customers in order of arrival")
    if exponent <= 0 or max(exponent.as_integer_ratio()) > LONGEST_POWER:
        raise ParameterError(
            f"power must be a ratio of whole numbers from 1 to {LONGEST_POWER}, not {power}"
        )

    served = list(_serve(times, labels, work, rates, servers, exponent))
    order = np.array([n for n, _ in served])
    starts = np.array([start for _, start in served], dtype=object)
    columns = (labels[order], times[order], starts, work[order], starts - times[order])
    return SamplePath(rates, order + 1, *columns, servers, exponent)


def _serve(
    arrivals: Array, classes: Array, services: Array, rates: Array, servers: int, power: Fraction
) -> Iterator[tuple[int, Fraction]]:
    """Each customer's place among the arrivals and start of service, in order of service."""
    lines: list[deque[int]] = [deque() for _ in rates]
    for n, k in enumerate(classes):
        lines[k - 1].append(n)
    free_at = [Fraction(0)] * servers
    now = Fraction(0)

    def claim(n: int) -> tuple[Fraction, int]:
        # A whole power of b t^(p/q) ranks customers in the same way, and is rational.
        wait = now - arrivals[n]
        return rates[classes[n] - 1] ** power.denominator * wait**power.numerator, -n

    while heads := [line[0] for line in lines if line]:
        now = max(now, free_at[0], arrivals[min(heads)])
        chosen = max((n for n in heads if arrivals[n] <= now), key=claim)
        lines[classes[chosen] - 1].popleft()
        heapq.heapreplace(free_at, now + services[chosen])
        yield chosen, now


def _non_negative(values: Iterable[Any], what: str) -> Array:
    numbers = fractions(sequence(values, what), f"one of the {what}")
    if numbers.min() < 0:
        raise ParameterError(f"{what} must be at least 0, not {numbers.min()}")
    return numbers
