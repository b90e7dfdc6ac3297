"""The moments of all classes' waits, by running the recursion on power series."""

from __future__ import annotations

from decimal import Context, localcontext
from functools import cache, lru_cache
from itertools import accumulate, chain, repeat
from operator import mul

import sympy as sp

from apqsym.algebra.series import Series
from apqsym.expressions import Law
from apqsym.expressions.queues.levels import RankedClasses
from apqsym.expressions.queues.recursion import delayed_wait, overtaking_rate
from apqsym.formulas.coefficients import Coefficients, Decimals, Rationals
from apqsym.formulas.infinite_moments import finite_case
from apqsym.formulas.ranking import Ranking


class ClassMoments(RankedClasses):
    """Classes in a given order, which remember their moments."""

    def __init__(self, rows: sp.Tuple, ranking: Ranking) -> None:
        super().__init__(rows, ranking)
        self._load = finite_case(self._load)[0]
        self._moments = cache(self._all_moments)

    def moment(self, number: int, n: int, digits: int | None = None) -> sp.Expr:
        """The n-th moment of the positive wait of the user's class `number`.

        It is exact, unless `digits` asks for arithmetic of that precision.
        """
        pairs = zip(self._arrivals.values(), self._laws.values(), strict=True)
        needed = [law.bare_moment(n + 1) for rate, law in pairs if not rate.is_zero]
        if (is_finite := finite_case(sp.Add(*needed))[1]) is sp.false:
            return sp.oo  # anyone may have to wait out the rest of that class's service
        with localcontext(Context(prec=digits)):
            field, series = self._moments(n, digits)
            term = series[self._rank[number]][n]
            value = field.expression(term * int((-1) ** n * sp.factorial(n)))
        return sp.Piecewise((value, is_finite), (sp.oo, True))

    def _all_moments(self, n: int, digits: int | None) -> tuple[Coefficients, dict[int, Series]]:
        """Every class's series up to s^n, from the lowest class up."""
        length = n + 2  # each level divides by a multiple of s
        taylor = {
            j: [sp.S.One, *(_taylor_term(law, m) for m in range(1, length))]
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


def _taylor_term(law: Law, m: int) -> sp.Expr:
    return (-1) ** m * finite_case(law.bare_moment(m))[0] / sp.factorial(m)


@lru_cache(maxsize=32)
def ranked(rows: sp.Tuple, ranking: Ranking) -> ClassMoments:
    """The classes in this order. Remembered, since one pass gives every class's moments."""
    return ClassMoments(rows, ranking)
