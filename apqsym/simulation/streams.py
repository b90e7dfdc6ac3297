"""The simulators, each as an endless stream of served customers."""

from __future__ import annotations

import operator
import secrets
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.model.queue import Queue
from apqsym.simulation import event_kernel, kernels
from apqsym.simulation.engine import Engine
from apqsym.simulation.sampling import Sampler, as_float, sampler

Method = Literal["queue", "maximum-priority"]


class Block(NamedTuple):
    """Customers in order of service. ``steps`` are the times between starts of service."""

    classes: NDArray[np.int64]
    waits: NDArray[np.float64]
    services: NDArray[np.float64]
    steps: NDArray[np.float64]
    opens: NDArray[np.bool_]

    @classmethod
    def empty(cls, size: int) -> Block:
        """Room for this many customers."""
        waits, services, steps = np.empty((3, size))
        return cls(np.empty(size, np.int64), waits, services, steps, np.empty(size, np.bool_))


class Draws:
    """One row of random numbers for each sampler, each from a generator of its own."""

    def __init__(self, samplers: Sequence[Sampler], seed: np.random.SeedSequence) -> None:
        self.width = max(1024, 2**15 // len(samplers))
        self._samplers = samplers
        self._generators = [_generator(child) for child in seed.spawn(len(samplers))]
        self._rows = np.empty((len(samplers), self.width))
        self.flat = self._rows.ravel()
        for row in range(len(samplers)):
            self.refill(row)

    def refill(self, row: int) -> None:
        """Replace a row that has been used up."""
        self._rows[row] = self._samplers[row](self._generators[row], self.width)


class Stream(ABC):
    """A simulated queue that starts empty."""

    def __init__(self, queue: Queue) -> None:
        self.arrival_rates = [as_float(rate, "arrival rate") for rate in queue.arrival_rates]
        rates = np.array([as_float(b, "accumulation rate") for b in queue.accumulation_rates])
        self.rates = rates / (rates.max() or 1.0)
        self.power = as_float(queue.power, "power")
        self.samplers = [sampler(law) for law in queue.services]

    @abstractmethod
    def take(self, size: int) -> Block:
        """The next customers to be served."""


class QueueStream(Stream):
    """The queue itself, customer by customer."""

    def __init__(
        self, queue: Queue, seed: np.random.SeedSequence, engine: Engine, usual_company: int
    ) -> None:
        super().__init__(queue)
        arrival_seed, service_seed, first_seed = seed.spawn(3)
        gaps = [_time_to_arrival(rate) for rate in self.arrival_rates]
        self._serve = engine(kernels.serve_queue)
        self._gaps = Draws(gaps, arrival_seed)
        self._services = Draws(self.samplers, service_seed)
        self._used = np.zeros(len(gaps), dtype=np.int64)
        generator = _generator(first_seed)
        self._ages = -np.concatenate([gap(generator, 1) for gap in gaps])
        self._work = np.zeros(queue.servers)
        self._usual_company = usual_company

    def take(self, size: int) -> Block:
        """The next customers to be served."""
        block, done = Block.empty(size), 0
        rules = (self.rates, self.power, self._usual_company)
        state = (self._ages, self._work, self._gaps.flat, self._services.flat, self._used)
        while done < size:
            done = self._serve(*rules, *state, *block, done)
            k = block.classes[done - 1]
            if self._used[k] == self._gaps.width:
                self._gaps.refill(k)
                self._services.refill(k)
                self._used[k] = 0
        return block


class EventStream(QueueStream):
    """A queue with options beyond the paper. Its customers come in order of departure."""

    def __init__(
        self, queue: Queue, seed: np.random.SeedSequence, engine: Engine, usual_company: int
    ) -> None:
        super().__init__(queue, seed, engine, usual_company)
        count, servers, fields = len(queue), queue.servers, event_kernel.FIELDS
        stack = fields * (1 + servers * bool(queue.preemption))
        tops = np.append(stack * np.arange(count), stack * count + fields * np.arange(servers))
        jobs = np.zeros(tops[-1] + fields)
        jobs[tops + event_kernel.CLASS] = [*range(count), *[-1] * servers]
        jobs[tops[:count] + event_kernel.AGE] = self._ages
        self._rules = (*self._priority_rules(queue), *_server_rules(queue), usual_company)
        self._state = (jobs, tops, *np.zeros((2, len(tops))), np.zeros(2))
        self._serve = engine(event_kernel.serve_events)
        self._uniforms = Draws([lambda generator, size: generator.random(size)], *seed.spawn(1))
        self._used = np.zeros(count + 1, dtype=np.int64)

    def _priority_rules(self, queue: Queue) -> tuple[Any, ...]:
        zeros = [0] * len(queue)
        delays = np.array([as_float(x, "delay") for x in queue.delays or zeros])
        initial = queue.initial_priorities or zeros
        least = min(initial, key=lambda x: as_float(x, "initial priority"))
        leads = np.array([as_float(x - least, "initial priority") for x in initial])
        top = max(queue.accumulation_rates) or 1
        if not queue.preemption or self.power == 1:
            return self.rates, leads / float(top), delays, self.power
        if leads.any():
            raise UnsupportedError(
                "preemption cannot be simulated with both initial priorities and a power other"
                " than 1"
            )
        # The power-th root of a priority is linear, and ranks customers alike.
        roots = [(rate / top).evalf() ** (1 / self.power) for rate in queue.accumulation_rates]
        return np.array([as_float(x, "equivalent linear rate") for x in roots]), leads, delays, 1.0

    def take(self, size: int) -> Block:
        """The next customers to depart."""
        block, done = Block.empty(size), 0
        draws = (self._uniforms.flat, self._gaps.flat, self._services.flat, self._used)
        while done < size:
            done = self._serve(*self._rules, *self._state, *draws, *block, done)
            for k in np.flatnonzero(self._used[:-1] == self._gaps.width).tolist():
                self._gaps.refill(k)
                self._services.refill(k)
                self._used[k] = 0
            if self._used[-1] == self._uniforms.width:
                self._uniforms.refill(0)
                self._used[-1] = 0
        return block


def _server_rules(queue: Queue) -> tuple[Any, ...]:
    speeds = np.array([as_float(x, "speed") for x in queue.speeds or [1] * queue.servers])
    power = queue.dispatch_power
    dispatch = float(power) if power.is_infinite else as_float(power, "dispatch power")
    return speeds, dispatch, bool(queue.preemption)


class MaximumPriorityStream(Stream):
    """The procedure of section 10, which keeps the maximum priorities and no customers."""

    def __init__(self, queue: Queue, seed: np.random.SeedSequence, engine: Engine) -> None:
        super().__init__(queue)
        if queue.servers != 1 or self.power != 1:
            raise UnsupportedError(
                "the maximum-priority method is for one server and linear priority; "
                "use the method 'queue'"
            )
        if queue.extensions:
            raise UnsupportedError(
                f"the maximum-priority method is for the paper's queue, which has no"
                f" {' or '.join(queue.extensions)}; use the method 'queue'"
            )
        exponential_seed, uniform_seed, service_seed = seed.spawn(3)
        self._order = np.array(
            [k for k in np.argsort(-self.rates, kind="stable") if self.arrival_rates[k]]
        )
        arrival_rates = np.array(self.arrival_rates)[self._order]
        rates = self.rates[self._order]
        # The procedure divides by the rates. A zero is their limit, which doubles reach by 1e-30.
        rates[rates == 0] = 1e-30 * rates[rates > 0].min(initial=1.0)
        self._rules = (rates, np.cumsum(arrival_rates / rates), np.cumsum(arrival_rates))
        self._serve = engine(kernels.serve_maximum_priorities)
        self._exponentials = Draws([_time_to_arrival(1.0)], exponential_seed)
        self._uniforms = _generator(uniform_seed)
        self._services = Draws([self.samplers[k] for k in self._order], service_seed)
        self._used = np.zeros(len(rates) + 1, dtype=np.int64)
        self._state = (np.zeros(len(rates) + 1), np.zeros(1))

    def take(self, size: int) -> Block:
        """The next customers to be served."""
        block, done = Block.empty(size), 0
        draws = (self._exponentials.flat, self._uniforms.random(size), self._services.flat)
        while done < size:
            done = self._serve(*self._rules, *self._state, *draws, self._used, *block, done)
            k = block.classes[done - 1]
            if self._used[k] == self._services.width:
                self._services.refill(k)
                self._used[k] = 0
            if self._used[-1] + len(self._used) > self._exponentials.width:
                self._exponentials.refill(0)
                self._used[-1] = 0
        return block._replace(classes=self._order[block.classes])


def open_stream(
    queue: Queue, method: Method, seed: int, engine: Engine, *, from_empty: bool = False
) -> Stream:
    """Start a simulator. With `from_empty`, a cycle opens only when an arrival finds nobody."""
    if not isinstance(queue, Queue):
        raise ParameterError(f"the model must be a Queue, not {queue!r}; see Queue.load")
    sequence = np.random.SeedSequence(seed)
    if method == "queue":
        # Many servers are seldom all idle, so a cycle opens with the usual number of them busy.
        # With one server that number is 0, and the cycles are the busy periods.
        busy = queue.utilisation * queue.servers
        company = int(busy) if busy.is_number and not from_empty else 0
        return (EventStream if queue.extensions else QueueStream)(queue, sequence, engine, company)
    if method == "maximum-priority":
        return MaximumPriorityStream(queue, sequence, engine)
    raise ParameterError(f"method must be 'queue' or 'maximum-priority', not {method!r}")


def choose_seed(seed: int | None) -> int:
    """The seed given, or a fresh one that is short enough to type again."""
    return secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0, 2**128)


def whole_number(value: Any, what: str, least: int, most: int) -> int:
    """The value as an int, if it is a whole number in the range. ``1e6`` is one."""
    try:
        is_whole_float = isinstance(value, float) and value.is_integer()
        number = int(value) if is_whole_float else operator.index(value)
        if least <= number <= most and not isinstance(value, bool):
            return number
    except TypeError:
        pass
    limit = f"{most:,}" if most < 10**15 else f"{most:.1e}"
    raise ParameterError(f"{what} must be a whole number from {least} to {limit}, not {value!r}")


def _generator(seed: np.random.SeedSequence) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(seed))


def _time_to_arrival(rate: float) -> Sampler:
    if rate == 0:
        return lambda generator, size: np.full(size, np.inf)
    return lambda generator, size: generator.standard_exponential(size) * (1 / rate)
