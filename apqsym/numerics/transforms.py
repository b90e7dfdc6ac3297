"""The waiting-time transform for callers that try many rates with the same service laws."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from apqsym.expressions import Law
from apqsym.formulas import written_out
from apqsym.numerics.arithmetic import DOUBLES
from apqsym.numerics.doubles import DoubleEvaluator, slices
from apqsym.numerics.parts import mean_of
from apqsym.numerics.queueing import require_rate, require_right_half_plane, require_stable
from apqsym.numerics.recursion import Recursion, Root, Service, Stream, rate_ratio
from apqsym.numerics.roots import solve


class Services:
    """The service laws of a queue's classes, prepared once. They must have no symbols.

    Rates may be floats, or exact SymPy numbers, from which 1 - rho is then taken exactly.
    """

    def __init__(self, laws: Sequence[Law]) -> None:
        laws = [written_out(law) for law in laws]
        distinct = list(dict.fromkeys(laws))
        self._law_of = [distinct.index(law) for law in laws]
        self._means = [mean_of(law) for law in laws]
        self._services, _ = DoubleEvaluator({}).services(distinct)

    def delayed_wait(
        self,
        k: int,
        s: ArrayLike,
        arrival_rates: Sequence[Any],
        accumulation_rates: Sequence[Any],
        complement: bool = False,
    ) -> NDArray[Any]:
        """The transform V of class k's positive wait, or 1 - V, to full relative accuracy."""
        recursion, _ = self._recursion([k], arrival_rates, accumulation_rates)
        return _in_batches(s, lambda s: recursion.delayed_wait(s, _root, complement))

    def delayed_waits(
        self,
        points: Mapping[int, NDArray[Any]],
        arrival_rates: Sequence[Any],
        accumulation_rates: Sequence[Any],
    ) -> dict[int, NDArray[Any]]:
        """V for several classes, each at its own few points, in one climb through the levels.

        At a hundred points a call into NumPy costs more than its arithmetic, so this takes little
        longer than the highest of the classes alone.
        """
        recursion, classes = self._recursion(points, arrival_rates, accumulation_rates)
        streams = {k: level.stream for k, level in zip(classes, recursion.levels, strict=True)}
        pending, waits = [k for k in classes if k in points], {}
        carried = recursion.start()
        with np.errstate(all="ignore"):
            for k, level in zip(classes, recursion.levels, strict=True):
                s = np.concatenate(
                    [rate_ratio(level.stream, streams[j]) * points[j] for j in pending]
                )
                wait = recursion.climb(
                    level, solve(DOUBLES, s, level.root, self._services), carried
                )
                if k in points:
                    size = points[pending.pop(0)].size
                    waits[k] = wait[:size]
                    carried = {law: x[size:] if np.ndim(x) else x for law, x in carried.items()}
        return waits

    def busy_root(self, s: ArrayLike, rates: Sequence[Any]) -> NDArray[Any]:
        """The u with u = s + sum of rate*(1 - B(u)) and Re u >= Re s."""
        services = [self._services[law] for law in self._law_of]
        root = Root(dict(enumerate(_checked(rates, "an arrival rate"))), self._slack(rates))
        return _in_batches(s, lambda s: solve(DOUBLES, s, root, services))

    def _recursion(
        self, wanted: Iterable[int], arrival_rates: Sequence[Any], accumulation_rates: Sequence[Any]
    ) -> tuple[Recursion, list[int]]:
        """The recursion up to the highest of the `wanted` classes, and the class of each level."""
        idle = self._slack(arrival_rates)
        require_stable(DOUBLES, idle)
        rates = _checked(arrival_rates, "an arrival rate")
        speeds = _checked(accumulation_rates, "an accumulation rate")
        streams = [Stream(*row) for row in zip(rates, speeds, self._law_of, strict=True)]
        order = sorted(range(len(streams)), key=lambda i: -speeds[i])
        top = min(order.index(k - 1) for k in wanted)
        recursion = Recursion.of(top, [streams[i] for i in order], self._services, idle)
        return recursion, [i + 1 for i in reversed(order[top:])]

    def _slack(self, rates: Sequence[Any]) -> np.float64:
        if all(isinstance(rate, sp.Expr) for rate in rates):
            means = self._means
        else:
            means = [self._services[law].mean for law in self._law_of]
        return np.float64(1 - sum(rate * mean for rate, mean in zip(rates, means, strict=True)))


def _root(s: NDArray[Any], root: Root, services: Sequence[Service]) -> Any:
    """A class with a zero rate is met at s = 0 for every point, so one point stands for all."""
    return solve(DOUBLES, s if s.any() else s[:1], root, services)


def _checked(rates: Sequence[Any], what: str) -> list[float]:
    doubles = [float(rate) for rate in rates]
    require_rate(DOUBLES, np.array(doubles), what)
    return doubles


def _in_batches(s: ArrayLike, function: Callable[[Any], Any]) -> NDArray[Any]:
    points = np.ravel(s) + 0.0
    require_right_half_plane(DOUBLES, points)
    result: NDArray[Any] = np.empty_like(points)
    with np.errstate(all="ignore"):
        for batch in slices(points.size, DoubleEvaluator.batch):
            result[batch] = function(points[batch])
    return result.reshape(np.shape(s))
