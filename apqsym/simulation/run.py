"""Simulate a queue for as long as asked, and estimate each class's waits."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from apqsym.errors import AccuracyWarning, ParameterError
from apqsym.model.queue import Queue
from apqsym.simulation.engine import engine_for
from apqsym.simulation.estimate import Interval, require_probability
from apqsym.simulation.sampling import as_float
from apqsym.simulation.streams import Method, choose_seed, open_stream, whole_number
from apqsym.simulation.tally import Tally

MAX_CUSTOMERS = 10**11  # a batch counts in 32 bits
BLOCK = 2**14  # small enough to stay in the processor's cache
FEWEST_DELAYED = 200
FEWEST_BEYOND_QUANTILE = 50


@dataclass(frozen=True)
class SimulatedWait:
    """The simulated waits of one class. ``compliance`` is None if the class has no target."""

    name: str
    customers: int
    delayed: int
    mean: Interval
    no_wait: Interval
    quantiles: Mapping[float, Interval]
    compliance: Interval | None


@dataclass(frozen=True)
class Simulation:
    """The outcome of ``simulate``.

    ``customers_needed`` is the shortest run that suits the load, and ``warnings`` says why this
    run's intervals may be too narrow.
    """

    queue: Queue
    method: Method
    seed: int
    customers: int
    customers_needed: int
    cycles: int
    confidence: float
    classes: tuple[SimulatedWait, ...]
    warnings: tuple[str, ...]
    sojourns: tuple[SimulatedWait, ...] = ()

    def waiting_time(self, k: int | str) -> SimulatedWait:
        """The waits of a class, by its number from 1 or its name."""
        return self.classes[self.queue.class_number(k) - 1]

    def sojourn_time(self, k: int | str) -> SimulatedWait:
        """The same figures for the time from arrival to departure."""
        if not self.sojourns:
            raise ParameterError("this run measured waits alone; simulate with sojourn=True")
        return self.sojourns[self.queue.class_number(k) - 1]


def simulate(
    queue: Queue,
    customers: int = 1_000_000,
    *,
    seed: int | None = None,
    method: Method = "queue",
    quantiles: Iterable[float] = (0.5, 0.9, 0.95),
    confidence: float = 0.95,
    progress: Callable[[int], bool | None] | None = None,
    sojourn: bool = False,
) -> Simulation:
    """Simulate a queue from empty, in constant memory, with regenerative confidence intervals.

    ``method`` is ``"queue"`` (customer by customer) or ``"maximum-priority"`` (the procedure of
    section 10). ``progress`` is called with the number served so far; if it returns True, the
    run ends there. A run that is too short for its load gives an ``AccuracyWarning``. Times
    from arrival to departure are measured too if ``sojourn`` asks, or the queue has ``extensions``.
    """
    customers = whole_number(customers, "customers", 1, MAX_CUSTOMERS)
    confidence = require_probability(confidence, "confidence")
    levels = [require_probability(p, "a quantile") for p in quantiles]
    seed, engine = choose_seed(seed), engine_for(customers)
    stream = open_stream(queue, method, seed, engine)
    deadlines = [math.inf if t is None else float(t.within) for t in queue.targets]
    scale = _service_moment(queue, 1) / float(queue.capacity)
    tally = Tally(deadlines, scale, engine)
    stays = Tally(deadlines, scale, engine) if sojourn or queue.extensions else None
    while tally.customers < customers:
        tally.add(block := stream.take(min(BLOCK, customers - tally.customers)))
        if stays:
            stays.add(block._replace(waits=block.waits + block.services))
        if progress is not None and progress(tally.customers):
            break

    classes = tuple(_summary(queue, k, tally, levels, confidence) for k in range(len(queue)))
    sojourns = tuple(
        replace(_summary(queue, k, stays, levels, confidence), compliance=None)
        for k in range(len(queue))
        if stays
    )
    needed = _customers_needed(queue)
    doubts = tuple(_doubts(queue, tally.customers, needed, classes))
    for doubt in doubts:
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    size = tally.customers, needed, tally.cycles
    return Simulation(queue, method, seed, *size, confidence, classes, doubts, sojourns)


def _summary(
    queue: Queue, k: int, tally: Tally, levels: Sequence[float], confidence: float
) -> SimulatedWait:
    waits = tally.of_class(k)
    return SimulatedWait(
        name=queue.names[k],
        customers=waits.customers,
        delayed=waits.delayed,
        mean=waits.mean(confidence),
        no_wait=waits.no_wait(confidence),
        quantiles={p: waits.quantile(p, confidence) for p in levels},
        compliance=None if queue.targets[k] is None else waits.compliance(confidence),
    )


def _service_moment(queue: Queue, n: int) -> float:
    """The n-th moment of the service time of a customer of any class."""
    pairs = zip(queue.arrival_rates, queue.services, strict=True)
    return float(sum(x * law.moment(n) for x, law in pairs if x) / sum(queue.arrival_rates))


def _doubts(
    queue: Queue, served: int, needed: int, classes: Sequence[SimulatedWait]
) -> Iterator[str]:
    """Reasons to distrust the intervals of a run."""
    arriving = [wait for wait, rate in zip(classes, queue.arrival_rates, strict=True) if rate]
    if math.isinf(_service_moment(queue, 2)):
        yield (
            "a service time has infinite variance, so no run settles: the true mean wait may be"
            " infinite, and every interval too narrow"
        )
    elif served < needed:
        yield (
            f"the run is too short for a load of {float(queue.utilisation):.6g}, so its intervals "
            f"may be too narrow; use {needed:,} customers or more"
        )
    elif scarce := [wait.name for wait in arriving if wait.delayed < FEWEST_DELAYED]:
        yield (
            f"the run is too short for {', '.join(scarce)}: fewer than {FEWEST_DELAYED} customers "
            "had to wait, so the intervals may be too narrow"
        )
    else:
        for p in classes[0].quantiles:
            if any(wait.customers * min(p, 1 - p) < FEWEST_BEYOND_QUANTILE for wait in arriving):
                yield f"the run is too short for the {p:g} quantile: few customers lie beyond it"
        if any(
            x and law.moment(4) is sp.oo
            for x, law in zip(queue.arrival_rates, queue.services, strict=True)
        ):
            yield "a service time has a heavy tail, so the intervals of the means may be too narrow"


def _customers_needed(queue: Queue) -> int:
    """A rule of thumb, to two figures: many times the number in which the queue forgets its state.

    In heavy traffic that number grows as E[X^2] / (E[X] (1 - rho))^2, for service times X. Many
    servers add the customers who are served during one long service.
    """
    variability = _service_moment(queue, 2) / _service_moment(queue, 1) ** 2
    slack = as_float(1 - queue.utilisation, "spare capacity")
    needed = 500 * variability * (slack**-2 + queue.servers)
    if math.isinf(needed):
        return MAX_CUSTOMERS
    return round(round(needed), 1 - int(math.log10(needed)))
