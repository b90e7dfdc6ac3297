"""The recursion for given classes in a given order."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp

from apqsym.expressions.queues.busy import BusyRoot
from apqsym.expressions.queues.recursion import Classes, delayed_wait, overtaking_rate


class RankedClasses:
    """Rows of (arrival rate, accumulation rate, law), to be addressed by rank from 1."""

    def __init__(self, rows: sp.Tuple, ranking: tuple[int, ...]) -> None:
        self._number = {rank: position + 1 for rank, position in enumerate(ranking, 1)}
        self._rank = {number: rank for rank, number in self._number.items()}
        self._arrivals, self._rates, self._laws = (
            {rank: rows[number - 1][column] for rank, number in self._number.items()}
            for column in range(3)
        )
        self._count = len(rows)
        self._load = sp.Add(*(self._arrivals[j] * self._laws[j].bare_moment(1) for j in self._laws))

    def level(self, number: int, s: sp.Expr, wait: Callable[[int, sp.Expr], sp.Expr]) -> sp.Expr:
        """The positive wait of the user's class `number`, in terms of `wait` for lower classes."""
        k = self._rank[number]
        classes = self._classes(lambda x: x, lambda j, u: self._laws[j].bare(u))

        def root(j: int) -> sp.Expr:
            if self._ratio(j, k) == 0:
                return sp.S.Zero
            rates = [overtaking_rate(classes, i, j) for i in range(1, j)]
            return BusyRoot(s * self._ratio(j, k), rates, [self._laws[i] for i in range(1, j)])

        def lower(j: int) -> sp.Expr:
            return wait(self._number[j], s * self._ratio(j, k)) if j <= self._count else sp.S.One

        return delayed_wait(classes, k, s, (root(k), root(k + 1)), cache(lower))

    def _ratio(self, i: int, j: int) -> sp.Expr:
        """b_i/b_j for i >= j. Classes that never gain priority are served as one, in order."""
        if i > self._count:
            return sp.S.Zero
        return sp.S.One if self._rates[j].is_zero else self._rates[i] / self._rates[j]

    def _classes(self, value: Callable[[sp.Expr], Any], service: Callable[..., Any]) -> Classes:
        return Classes(
            count=self._count,
            load=value(self._load),
            arrival=cache(lambda j: value(self._arrivals[j])),
            ratio=cache(lambda i, j: value(self._ratio(i, j))),
            service=cache(service),
            total=lambda term, low, high: sum(term(j) for j in range(low, high + 1)),
        )
