"""How many customers wait, not counting any in service."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import BusyRoot, Guarded
from apqsym.expressions.guarded import unguarded
from apqsym.expressions.laws.base import argument
from apqsym.expressions.queues.wait import queue_domain, total_load
from apqsym.expressions.values import sequence
from apqsym.formulas.coefficients import Coefficients
from apqsym.formulas.ranking import Ranking, by_cases, rankings
from apqsym.model.waiting import WaitingTime
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.distribution import Distribution, Values, as_reals, like_input
from apqsym.numerics.inversion.lattice import Coefficient, series_of
from apqsym.numerics.inversion.laws import prepared_laws

# Written out, the joint formula doubles in size with each class.
_MAX_WRITTEN_CLASSES = 8


@dataclass(frozen=True)
class NumberWaiting:
    """The number of one class who wait, at a random time or as an arrival finds them.

    A class is served in order of arrival, and its later arrivals never delay earlier ones. So those
    who wait are distributed as the class's arrivals during one wait.

    >>> from apqsym import Exponential, Queue
    >>> number = Queue(["1/25"] * 2, [1, "1/2"], [Exponential(mean=10)] * 2).number_waiting(1)
    >>> print(number.mean(), number.pmf([0, 1, 2]))
    6/5 [0.50594662 0.19892261 0.12184484]
    """

    arrival_rate: sp.Expr
    wait: Distribution

    def pgf(self, z: Any) -> sp.Expr:
        """The probability generating function E[z^L], for |z| <= 1."""
        return self.wait.lst(self.arrival_rate * (1 - argument(z)))

    def mean(self) -> sp.Expr:
        """E[L], exactly."""
        return self._factorial_moment(1)

    def var(self) -> sp.Expr:
        """The variance, exactly."""
        pairs, mean = self._factorial_moment(2), self.mean()
        return pairs if pairs is sp.oo else pairs + mean - mean**2

    def pmf(self, n: ArrayLike) -> Values:
        """P(L = n), for a number or an array of them."""
        return like_input(self._coefficient(as_reals(n, "n")[..., None]))

    def cdf(self, n: ArrayLike) -> Values:
        """P(L <= n)."""
        counts = np.floor(as_reals(n, "n"))
        found = self._running(counts[..., None])
        return like_input(np.where(counts == np.inf, 1.0, found))

    def sf(self, n: ArrayLike) -> Values:
        """P(L > n)."""
        return like_input(np.asarray(1 - self.cdf(n)))

    def __getstate__(self) -> dict[str, Any]:
        return {"arrival_rate": self.arrival_rate, "wait": self.wait}

    def _factorial_moment(self, n: int) -> sp.Expr:
        return self.arrival_rate and self.arrival_rate**n * self.wait.moment(n)

    @cached_property
    def _coefficient(self) -> Coefficient:
        self.wait._positive_probability()  # which refuses symbols
        return Coefficient(series_of(self.pgf(z := sp.Dummy("z")), z))

    @cached_property
    def _running(self) -> Coefficient:
        self.wait._positive_probability()
        return Coefficient(series_of(self.pgf(z := sp.Dummy("z")) / (1 - z), z))


@dataclass(frozen=True)
class NumbersWaiting:
    """The joint law of the numbers of all classes who wait, in the order of the queue's classes.

    >>> from apqsym import Exponential, Queue
    >>> numbers = Queue(["1/25"] * 2, [1, "1/2"], [Exponential(mean=10)] * 2).number_waiting()
    >>> print(numbers.mean(), numbers.pmf([[0, 0], [3, 2]]))
    (6/5, 2) [0.36      0.0111449]
    """

    classes: sp.Tuple  # the equivalent queue with one server and linear priorities
    delay_probability: sp.Expr

    def pgf(self, *z: Any) -> sp.Expr:
        """E[z_1^L_1 ... z_N^L_N], for |z_k| <= 1, given as a list or one by one."""
        points = (
            z if len(z) > 1 or not np.iterable(z[0] if z else ()) else sequence(z and z[0], "z")
        )
        if len(points) != len(self.classes):
            raise ParameterError(
                f"z has {len(points)} entries, but there must be one for each class"
            )
        if len(points) > _MAX_WRITTEN_CLASSES:
            raise UnsupportedError(
                f"the joint generating function can be written out for {_MAX_WRITTEN_CLASSES}"
                f" classes, not {len(points)}; pmf has no such limit"
            )
        arrivals, rates, _ = zip(*self.classes, strict=True)
        s = [rate * (1 - argument(x)) for rate, x in zip(arrivals, points, strict=True)]
        orders = rankings(rates, Coefficients().at_least)
        busy = by_cases(rates, orders, partial(self._formula, s), otherwise=sp.nan)
        share = unguarded(self.delay_probability)
        return Guarded(1 - share + share * busy, *queue_domain(self.classes))

    def mean(self) -> tuple[sp.Expr, ...]:
        """The mean number of each class, exactly."""
        waits = (WaitingTime(k, self.classes, self.delay_probability) for k in self._numbers)
        return tuple(NumberWaiting(self.classes[x.k - 1][0], x).mean() for x in waits)

    def pmf(self, *counts: ArrayLike) -> Values:
        """The probability of these numbers: a list with one for each class, an array of such lists,
        or a number or an array for each class as an argument of its own."""
        given = [as_reals(x, "a count") for x in counts]
        try:
            table = given[0] if len(given) == 1 else np.stack(np.broadcast_arrays(*given), -1)
        except ValueError:
            table = np.empty(0)
        if np.atleast_1d(table).shape[-1] != len(self.classes):
            raise ParameterError(f"give one count for each of the {len(self.classes)} classes")
        return like_input(self._coefficient(np.atleast_1d(table)))

    def __getstate__(self) -> dict[str, Any]:
        return {"classes": self.classes, "delay_probability": self.delay_probability}

    @property
    def _numbers(self) -> range:
        return range(1, len(self.classes) + 1)

    @cached_property
    def _coefficient(self) -> Coefficient:
        require_numbers(self.classes, "the queue")
        arrivals, rates, services = zip(*self.classes, strict=True)
        laws, (order, *_) = prepared_laws(services), rankings(rates, Coefficients().at_least)
        share = float(self.delay_probability)

        def root(y: Any, overtaking: list[sp.Expr]) -> Any:
            return laws.root(overtaking, y)

        def flow(j: int, v: Any) -> Any:
            return v * laws.tails([x if i == j else sp.S.Zero for i, x in enumerate(arrivals)], v)

        def pgf(z: list[Any]) -> Any:
            s = [float(rate) * (1 - x) for rate, x in zip(arrivals, z, strict=True)]
            with np.errstate(all="ignore"):
                return 1 - share + share * _busy(self.classes, order, s, root, flow, float)

        return Coefficient(pgf)

    def _formula(self, s: list[sp.Expr], order: Ranking) -> Any:
        arrivals, _, laws = zip(*self.classes, strict=True)

        def flow(j: int, v: sp.Expr) -> sp.Expr:
            return arrivals[j] * (1 - laws[j].bare(v))

        return _busy(self.classes, order, s, partial(BusyRoot, laws=laws), flow, sp.S)


def _busy(
    classes: sp.Tuple,
    order: Ranking,
    s: list[Any],
    root: Callable[[Any, list[sp.Expr]], Any],
    flow: Callable[[int, Any], Any],
    number: Callable[[sp.Expr], Any],
) -> Any:
    """The joint generating function while the server is busy, in any arithmetic.

    The rates fall in this `order`, s[j] is lambda_j (1 - z_j), and flow(j, v) is
    lambda_j (1 - B_j(v)). `left[k]` generates the numbers who are left waiting when class k starts
    service. It follows from those of the lower classes, by a balance of rates at a root v.
    """
    arrivals, rates, _ = zip(*classes, strict=True)
    order, load = tuple(k for k in order if arrivals[k] != 0), total_load(classes)
    left: dict[int, Any] = {}
    for rank, k in reversed(list(enumerate(order))):
        higher, lower = order[:rank], order[rank + 1 :]
        ratios = {i: sp.S.One if rates[i].is_zero else rates[k] / rates[i] for i in higher}
        y = sum(s[i] * number(ratios.get(i, sp.S.One)) for i in order)
        if is_at_one := y is sp.S.Zero:
            left[k] = sp.S.One
            continue
        v = root(y, [rate * (1 - ratios.get(i, 1)) for i, rate in enumerate(arrivals)])
        flows = {j: flow(j, v) for j in order}
        top = number(1 - load) * v + sum((flows[j] - s[j]) * left[j] for j in lower)
        left[k] = top / (v - sum(flows[i] for i in (*higher, k)) - sum(s[j] for j in lower))
    return sp.S.One if is_at_one else sum(flows[j] * left[j] for j in order) / (v * number(load))
