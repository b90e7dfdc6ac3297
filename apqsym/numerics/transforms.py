"""The waiting-time transform for callers that try many rates with the same service laws."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from apqsym.expressions import Law, written_out
from apqsym.numerics.arithmetic import DOUBLES
from apqsym.numerics.doubles import DoubleEvaluator, slices
from apqsym.numerics.parts import mean_of
from apqsym.numerics.queueing import require_rate, require_right_half_plane, require_stable
from apqsym.numerics.recursion import Recursion, Root, Stream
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
        idle = self._slack(arrival_rates)
        require_stable(DOUBLES, idle)
        rates = _checked(arrival_rates, "an arrival rate")
        speeds = _checked(accumulation_rates, "an accumulation rate")
        streams = [Stream(*row) for row in zip(rates, speeds, self._law_of, strict=True)]
        order = sorted(range(len(streams)), key=lambda i: -speeds[i])
        recursion = Recursion.of(
            order.index(k - 1), [streams[i] for i in order], self._services, idle
        )
        root_finder = partial(solve, DOUBLES)
        return _in_batches(s, lambda s: recursion.delayed_wait(s, root_finder, complement))

    def busy_root(self, s: ArrayLike, rates: Sequence[Any]) -> NDArray[Any]:
        """The u with u = s + sum of rate*(1 - B(u)) and Re u >= Re s."""
        services = [self._services[law] for law in self._law_of]
        root = Root(dict(enumerate(_checked(rates, "an arrival rate"))), self._slack(rates))
        return _in_batches(s, lambda s: solve(DOUBLES, s, root, services))

    def _slack(self, rates: Sequence[Any]) -> np.float64:
        if all(isinstance(rate, sp.Expr) for rate in rates):
            means = self._means
        else:
            means = [self._services[law].mean for law in self._law_of]
        return np.float64(1 - sum(rate * mean for rate, mean in zip(rates, means, strict=True)))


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
