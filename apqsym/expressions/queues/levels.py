"""The recursion for given classes in a given order: as expressions, and as power series."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Context, localcontext
from functools import cache, lru_cache
from itertools import accumulate, chain, repeat
from operator import mul
from typing import Any

import sympy as sp

from apqsym.algebra.series import Series
from apqsym.expressions.coefficients import Coefficients, Decimals, Rationals
from apqsym.expressions.queues.busy import BusyRoot
from apqsym.expressions.queues.ranking import Ranking
from apqsym.expressions.queues.recursion import Classes, delayed_wait, overtaking_rate


class RankedClasses:
    """Rows of (arrival rate, accumulation rate, law), to be addressed by rank from 1."""

    def __init__(self, rows: sp.Tuple, ranking: Ranking) -> None:
        self._number = {rank: position + 1 for rank, position in enumerate(ranking, 1)}
        self._rank = {number: rank for rank, number in self._number.items()}
        self._arrivals, self._rates, self._laws = (
            {rank: rows[number - 1][column] for rank, number in self._number.items()}
            for column in range(3)
        )
        self._count = len(rows)
        self._load = sp.Add(*(self._arrivals[j] * self._laws[j].bare_moment(1) for j in self._laws))
        self._moments = cache(self._all_moments)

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

    def moment(self, number: int, n: int, digits: int | None = None) -> sp.Expr:
        """The n-th moment of the positive wait of the user's class `number`.

        It is exact, unless `digits` asks for arithmetic of that precision.
        """
        with localcontext(Context(prec=digits)):
            field, series = self._moments(n, digits)
            term = series[self._rank[number]][n]
            return field.expression(term * int((-1) ** n * sp.factorial(n)))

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

    def _all_moments(self, n: int, digits: int | None) -> tuple[Coefficients, dict[int, Series]]:
        """Every class's series up to s^n, from the lowest class up."""
        length = n + 2  # each level divides by a multiple of s
        taylor = {
            j: [sp.S.One]
            + [(-1) ** m * law.bare_moment(m) / sp.factorial(m) for m in range(1, length)]
            for j, law in self._laws.items()
        }
        given = [*self._arrivals.values(), *self._rates.values(), *chain(*taylor.values())]
        exact_field = Rationals if all(x.is_Rational for x in given) else Coefficients
        field = Decimals() if digits else exact_field()
        terms = {j: [field.normal(x) for x in taylor[j]] for j in taylor}
        classes = self._classes(field.normal, lambda j, u: u.composed(terms[j].__getitem__))
        one = field.normal(sp.S.One)
        s = Series([one] + [0] * (length - 2), start=1)

        def root(k: int) -> Series:
            """Solve u = s - sum over m >= 1 of c_m u^m, a term at a time."""
            rates = {i: overtaking_rate(classes, i, k) for i in range(1, k)}
            c = [sum(rates[i] * terms[i][m] for i in rates) if m else 0 for m in range(length)]
            u = s
            for _ in range(length - 1):
                u -= (u - s + u.composed(c.__getitem__)) / (one + c[1])
            return u

        def scaled(series: Series, j: int, k: int) -> Series:
            """A series in s, taken at s b_j/b_k."""
            powers = accumulate(repeat(classes.ratio(j, k)), mul, initial=one)
            return Series([series[m] * next(powers) for m in range(series.end)])

        waits = {self._count + 1: Series([one] + [0] * n)}
        next_root = s
        for k in range(self._count, 0, -1):
            lower = {j: scaled(wait, j, k) for j, wait in waits.items()}
            roots = root(k), scaled(next_root, k + 1, k)
            waits[k], next_root = delayed_wait(classes, k, s, roots, lower.__getitem__), roots[0]
        return field, waits


@lru_cache(maxsize=32)
def ranked(rows: sp.Tuple, ranking: Ranking) -> RankedClasses:
    """The classes in this order. Remembered, since one pass gives every class's moments."""
    return RankedClasses(rows, ranking)
