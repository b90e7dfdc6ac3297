"""The recursion behind `Queue`, for a symbolic number of classes, so that it can be proved."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from apqsym.expressions.binding import indexed_sum
from apqsym.expressions.queues.busy import BusyRoot
from apqsym.expressions.queues.recursion import (
    Classes,
    Traffic,
    delayed_wait,
    overtaking_rate,
    short_level,
)
from apqsym.expressions.substitution import fresh

_ByClass = Callable[[Any, sp.Expr], sp.Expr]


@dataclass(frozen=True)
class Recursion:
    """The collapsed recursion for classes 1 to N, in falling order of accumulation rate.

    Rates and services are indexed families, and `accumulation_rates[N + 1]` must be assumed 0.
    `load` is the sum of arrival rate times mean service, under whatever name it should print.
    """

    N: sp.Expr
    arrival_rates: sp.IndexedBase
    accumulation_rates: sp.IndexedBase
    services: Any
    load: sp.Expr

    def root(self, k: Any, s: sp.Expr) -> sp.Expr:
        """u_k: the argument s, raised by the work of those who overtake a class-k customer."""
        i = self._index("i", k, s)
        rate = overtaking_rate(self._classes(i), i, k)
        return BusyRoot(s, rate, self.services[i], over=(i, 1, k - 1))

    def level(self, k: Any, s: sp.Expr, lower: _ByClass, root: _ByClass | None = None) -> sp.Expr:
        """The transform of class k's positive wait, where `lower(j, s)` is that of class j > k.

        `root` may give a name to `Recursion.root`.
        """
        classes, root = self._classes(self._index("j", k, s)), root or self.root
        roots = root(k, s), root(k + 1, s * classes.ratio(k + 1, k))
        return delayed_wait(classes, k, s, roots, lambda j: lower(j, s * classes.ratio(j, k)))

    def short_level(
        self, k: Any, s: sp.Expr, lower: _ByClass, root: _ByClass | None = None
    ) -> sp.Expr:
        """As `level`, by the shorter formula to which that telescopes. Numeric code runs this."""
        j, u = self._index("j", k, s), (root or self.root)(k, s)
        rate, law, speeds = self.arrival_rates[j], self.services[j], self.accumulation_rates
        tail = (1 - law(u)) / u
        above = Traffic(rate, 0, rate, tail, law.mean() - tail)
        below = above._replace(waited=rate * lower(j, s * speeds[j] / speeds[k]), upper=0)

        def total(pair: Callable[[Traffic], Any]) -> list[sp.Expr]:
            terms = zip(pair(above), pair(below), strict=True)
            return [
                indexed_sum(a, j, 1, k) + (b and indexed_sum(b, j, k + 1, self.N)) for a, b in terms
            ]

        free = 1 - indexed_sum(rate * law.mean(), j, 1, k)
        return short_level(total, (1 - self.load) / self.load, free)

    def _index(self, name: str, *others: Any) -> sp.Symbol:
        index = sp.Symbol(name, integer=True)
        taken = sp.Tuple(self.N, self.load, *others).free_symbols
        return fresh(index) if index in taken else index

    def _classes(self, index: sp.Symbol) -> Classes:
        return Classes(
            count=self.N,
            load=self.load,
            arrival=lambda j: self.arrival_rates[j],
            ratio=lambda i, j: self.accumulation_rates[i] / self.accumulation_rates[j],
            service=lambda j, u: self.services[j](u),
            total=lambda term, low, high: indexed_sum(term(index), index, low, high),
        )
