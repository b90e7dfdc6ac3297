"""Serve given customers in exact arithmetic."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import Exponential
from apqsym.expressions.values import sequence
from apqsym.model.limits import MAX_SERVERS
from apqsym.model.queue import Queue
from apqsym.simulation.path import Array, SamplePath, fractions
from apqsym.simulation.replay_events import Customer, serve_events
from apqsym.simulation.streams import whole_number

LONGEST_POWER = 1000  # of a power's numerator or denominator, each of which becomes an exponent


def replay(
    arrivals: Iterable[Any],
    classes: Iterable[int],
    services: Iterable[Any],
    accumulation_rates: Iterable[Any],
    servers: int | None = None,
    power: Any = 1,
    *,
    initial_priorities: Iterable[Any] | None = None,
    delays: Iterable[Any] | None = None,
    preemption: str | None = None,
    speeds: Iterable[Any] | None = None,
) -> SamplePath:
    """Run the queue on given arrival times, classes (from 1) and service times, exactly.

    A free server takes the highest priority b t^power, and the earliest arrival among equals.
    A customer who arrives at the very moment of a departure is already there. The keywords are
    those of a `Queue`, and need a power of 1. Of several idle servers, the first listed is taken.

    >>> path = replay([1, 3, 10, 15, 17], [1, 2, 1, 2, 1], [13, 7, 2, 5, 3], [1, "1/2"])
    >>> path.order.tolist()
    [1, 2, 3, 5, 4]
    """
    rates = _non_negative(accumulation_rates, "accumulation_rates")
    times = _non_negative(arrivals, "arrivals")
    work = _non_negative(services, "services")
    classes = sequence(classes, "classes")
    labels = np.array([whole_number(k, "a class", 1, len(rates)) for k in classes])
    if servers is not None:
        servers = whole_number(servers, "servers", 1, MAX_SERVERS)
    # A queue of almost no load holds the options to the rules of any other.
    rules = Queue(
        ["1e-30"] * len(rates),
        [1] * len(rates),
        [Exponential(mean=1)] * len(rates),
        servers=servers,
        initial_priorities=initial_priorities,
        delays=delays,
        preemption=preemption,
        speeds=speeds,
    )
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

    if not rules.extensions:
        plain = _serve(times, labels, work, rates, rules.servers, exponent)
        served = [(n, start, start + work[n]) for n, start in plain]
    elif exponent == 1:
        served = _serve_beyond(times, labels, work, rates, rules)
    else:
        raise UnsupportedError(f"an exact replay with {rules.extensions[0]} needs a power of 1")
    order, starts, departures = map(np.array, zip(*served, strict=True))
    columns = (labels[order], times[order], starts, departures - starts, starts - times[order])
    return SamplePath(rates, order + 1, *columns, rules.servers, exponent, None, rules.extensions)


def _serve_beyond(
    arrivals: Array, classes: Array, work: Array, rates: Array, rules: Queue
) -> list[tuple[int, Fraction, Fraction]]:
    zeros = [0] * len(rates)
    initial = fractions(rules.initial_priorities or zeros, "an initial priority")
    delays = fractions(rules.delays or zeros, "a delay")
    speeds = fractions(rules.speeds or [1] * rules.servers, "a speed")
    by_class = (column[classes - 1] for column in (initial, rates, delays))
    customers = list(map(Customer, arrivals, work, *by_class))
    return serve_events(customers, list(speeds), bool(rules.preemption))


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
