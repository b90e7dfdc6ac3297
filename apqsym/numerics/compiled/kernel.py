"""A recursion laid out as the tables that the compiled kernel reads, and run on threads."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple, cast

import numba
import numpy as np
from numpy.typing import NDArray

from apqsym.numerics.compiled.cache import compiled_module
from apqsym.numerics.compiled.source import BLOCK, law_source, recursion_source
from apqsym.numerics.doubles import slices
from apqsym.numerics.formulas import Formula
from apqsym.numerics.parts import Derived
from apqsym.numerics.queueing import Blend
from apqsym.numerics.recursion import Level, Number, Recursion, Root, Service, Stream

Table = NDArray[Any]

# Evaluations of a law in one call of the kernel: some milliseconds' worth, so that Ctrl-C is seen
# soon. Under an eighth of it, waking another thread costs more than it saves.
WORK_PER_CALL = 2**19
# The kernel takes the fourth power of s times a service time, which must not overflow.
LARGEST = 1e60
# A longer formula, of a law with many phases, would take more than a few seconds to compile.
MAX_STEPS = 100


class Tables(NamedTuple):
    """A recursion as arrays, in the order of the kernel's arguments."""

    levels: Table  # scale, mean service of those who overtake, slack, free, arrival rate, law
    rates: Table  # of the root, by level and law
    uppers: Table
    sources: Table  # what is carried at the start, by law; empty if only a root is wanted
    parts: Table  # law, weight, parameters
    addresses: Table  # of the compiled formula of each part


@dataclass(frozen=True)
class Kernel:
    """The compiled function, with its tables for one recursion or one root."""

    run: Callable[..., int]
    tables: Tables
    largest: float

    @classmethod
    def of_recursion(cls, recursion: Recursion) -> Kernel | None:
        """None if a parameter varies from point to point, or a law cannot be compiled."""
        share = recursion.idle / recursion.load
        sources = [share * recursion.arrival_rates[law] for law in range(len(recursion.services))]
        return cls._of(recursion.levels, recursion.services, sources)

    @classmethod
    def of_root(cls, root: Root, services: Sequence[Service]) -> Kernel | None:
        """As `of_recursion`; also None for a load of 1 or more."""
        level = Level(Stream(0, 0, 0), 1, root, {}, 1)
        return cls._of([level], services, []) if np.all(root.slack > 0) else None

    @classmethod
    def _of(
        cls, levels: Sequence[Level], services: Sequence[Service], sources: Sequence[Number]
    ) -> Kernel | None:
        blends = [cast(Blend, service.at) for service in services]
        parts = [(law, part) for law, blend in enumerate(blends) for part in blend.parts]
        numbers = [*sources, *(x for level in levels for x in (level.scale, level.root.slack))]
        numbers += [x for _, part in parts for x in (part.weight, *part.parameters)]
        if any(np.ndim(x) == 1 for x in numbers) or not all(_compiles(p.formula) for _, p in parts):
            return None
        width = max(len(part.parameters) for _, part in parts)
        part_rows = [
            np.column_stack(np.broadcast_arrays(law, weight, *values, *[0] * (width - len(values))))
            for law, (weight, _, values) in parts
        ]
        addresses = [_compiled_law(part.formula).address for _, part in parts]
        laws = range(len(services))
        tables = (
            [_level_row(level, services) for level in levels],
            [[level.root.rates.get(law, 0) for law in laws] for level in levels],
            [[level.upper.get(law, 0) for law in laws] for level in levels],
            sources,
            np.vstack(part_rows),
        )
        largest = LARGEST / max(service.mean for service in services)
        arrays = [np.array(table, float) for table in tables]
        arrays.append(np.repeat(np.array(addresses, np.int64), [len(rows) for rows in part_rows]))
        return cls(_compiled_recursion(), Tables(*arrays), largest)

    def __call__(self, s: Any, offset: float = 0, factor: float = 1) -> NDArray[Any] | None:
        """offset + factor*value at each point; None if any point needs the careful route."""
        points = np.asarray(s)
        result = np.empty(points.shape, complex if np.iscomplexobj(points) else float)
        work = len(self.tables.levels) * len(self.tables.parts)
        threads = min(_thread_count(), 1 + 8 * work * result.size // WORK_PER_CALL)
        size = BLOCK * max(
            1, min(WORK_PER_CALL // work, 2**15, result.size // threads // 4) // BLOCK
        )
        batches = iter(list(slices(result.size, size)))  # shared, so that each is taken once
        task = partial(self._work_through, batches, points, result.reshape(-1), offset, factor)
        helpers = [_pool(os.getpid()).submit(task) for _ in range(threads - 1)]
        try:
            succeeded = task()
        finally:
            deque(batches, maxlen=0)  # after a failure or Ctrl-C, leave the helpers nothing to do
        finished = [helper.cancel() or helper.result() for helper in helpers]
        return result if succeeded and all(finished) else None

    def _work_through(
        self, batches: Iterator[slice], points: Table, result: Table, offset: float, factor: float
    ) -> bool:
        flat = points.reshape(-1) if points.flags.c_contiguous else points.flat
        scratch = _aligned(8 * BLOCK), _aligned(len(self.tables.sources), 2 * BLOCK)
        for batch in batches:
            given = np.require(flat[batch], complex, ["C", "A", "W"])  # as the kernel is typed
            values = result[batch] if np.iscomplexobj(result) else np.empty_like(given)
            arrays = given.view(float), values.view(float), *scratch, *self.tables
            if self.run(*arrays, self.largest, offset, factor):
                return False
            if not np.iscomplexobj(result):
                result[batch] = values.real
        return True


def _compiles(formula: Formula) -> bool:
    return not isinstance(formula, Derived) and len(formula.steps) <= MAX_STEPS


def _level_row(level: Level, services: Sequence[Service]) -> list[float]:
    rates, stream = level.root.rates, level.stream
    total = sum(rates.values())
    mean = sum(rate * services[law].mean for law, rate in rates.items()) / total if total else 0
    return [level.scale, mean, level.root.slack, level.free, stream.arrival_rate, stream.law]


def _aligned(*shape: int) -> Table:
    """Zeros that start on a cache line, which makes the vector loops a fifth faster."""
    size = math.prod(shape)
    room = np.zeros(size + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + size].reshape(shape)


def _thread_count() -> int:
    return int(numba.config.NUMBA_NUM_THREADS)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(_thread_count(), thread_name_prefix="apqsym")


@cache
def _compiled_recursion() -> Any:
    return compiled_module(recursion_source()).run


@cache
def _compiled_law(formula: Formula) -> Any:
    return compiled_module(law_source(formula)).add
