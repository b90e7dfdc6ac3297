"""The transform of a class's positive wait, as one node however many classes there are."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import sympy as sp

from apqsym.algebra.series import Series
from apqsym.errors import ParameterError, UnstableQueueError
from apqsym.expressions.binding import substitute
from apqsym.expressions.coefficients import Coefficients
from apqsym.expressions.expansion import Expansion
from apqsym.expressions.law import argument, checked_law
from apqsym.expressions.levels import ranked
from apqsym.expressions.moments import moment_order
from apqsym.expressions.node import Node, in_right_half_plane, undecided
from apqsym.expressions.ranking import MAX_CASES, Ranking, by_cases, rankings
from apqsym.expressions.values import nonnegative, shown

# Exact moments are rational functions of every irrational rate, and grow fast with their number.
_MAX_IRRATIONAL_RATES = 4


class DelayedWait(Node):
    """The `order`-th derivative at `s` of the transform of class k's wait, given that it waits.

    `classes` holds (arrival rate, accumulation rate, service law) in any order.
    """

    def __new__(cls, k: Any, s: Any, classes: Any, order: Any = 0) -> Any:
        if not isinstance(classes, sp.Tuple):
            classes = sp.Tuple(*(sp.Tuple(*row) for row in classes))
        classes, s, order = _checked(classes), argument(s), moment_order(order)
        if k not in range(1, len(classes) + 1):
            raise ParameterError(f"the class is {k}, but must be from 1 to {len(classes)}")
        node = sp.Expr.__new__(cls, sp.Integer(k), s, classes, order)
        if not (s.is_Number and s.is_zero):
            return node
        if order == 0:
            return sp.S.One
        return node.definition() if node._has_small_moments() else node

    @property
    def k(self) -> int:
        return int(self.args[0])

    @property
    def s(self) -> sp.Expr:
        return self.args[1]

    @property
    def classes(self) -> sp.Tuple:
        return self.args[2]

    @property
    def order(self) -> int:
        return int(self.args[3])

    @property
    def accumulation_rates(self) -> tuple[sp.Expr, ...]:
        return tuple(rate for _, rate, _ in self.classes)

    def rankings(self, field: Coefficients | None = None) -> list[Ranking]:
        """The orders that the accumulation rates may be in."""
        if field is None:
            return _plain_rankings(self.accumulation_rates)
        return rankings(self.accumulation_rates, field.at_least)

    def level(self, ranking: Ranking) -> sp.Expr:
        """One level of the recursion, which is right if the rates are in this order."""
        classes = ranked(self.classes, ranking)
        if self.s.is_zero:
            return (-1) ** self.order * classes.moment(self.k, self.order)
        x = sp.Dummy("s", positive=True) if self.order else self.s
        level = classes.level(self.k, x, lambda j, y: DelayedWait(j, y, self.classes))
        return substitute(level.diff(x, self.order), {x: self.s}) if self.order else level

    def definition(self) -> sp.Expr | None:
        """One level of the recursion; None if the rates could be in too many orders."""
        return self.by_cases() if len(self.rankings()) <= MAX_CASES else None

    def by_cases(self) -> sp.Expr:
        """One level for each possible order of the rates, as far as that is practical."""
        return by_cases(self.accumulation_rates, self.rankings(), self.level, otherwise=self)

    def worked_out(self) -> sp.Expr:
        """At s = 0, the formula for the derivative, unless it would be too large to use."""
        return self.by_cases() if self._has_few_irrational_rates() else self

    def domain(self) -> tuple[sp.Basic, ...]:
        signs = [x >= 0 for arrival, rate, _ in self.classes for x in (arrival, rate)]
        laws = [condition for _, _, law in self.classes for condition in law.domain()]
        load = total_load(self.classes)
        return undecided([in_right_half_plane(self.s), *signs, *laws, load > 0, load < 1])

    def expansion(self, series: Expansion) -> Series:
        if series.varies(self.classes):
            return super().expansion(series)

        def derivative(centre: sp.Expr, n: int) -> sp.Expr:
            node = DelayedWait(self.k, centre, self.classes, self.order + n)
            if centre != 0 or not isinstance(node, DelayedWait):
                return node
            orders = self.rankings(series.field)
            return (
                node.level(orders[0])
                if len(orders) == 1 < len(self.rankings())
                else node.worked_out()
            )

        return series.taylor(derivative, self.s)

    def _has_few_irrational_rates(self) -> bool:
        irrational = {x for x in self.accumulation_rates if x.is_number and not x.is_Rational}
        return len(irrational) <= _MAX_IRRATIONAL_RATES

    def _has_small_moments(self) -> bool:
        return self._has_few_irrational_rates() and len(self.rankings()) == 1

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not (self.s.is_zero and self.is_number):
            return super()._eval_evalf(prec)
        digits = prec // 3 + 20
        rounded = [(a, sp.Rational(str(b.evalf(digits))), law) for a, b, law in self.classes]
        return DelayedWait(self.k, 0, rounded, self.order)._evalf(prec)

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr | None:
        if x in self.classes.free_symbols:
            return super()._eval_derivative(x)
        return DelayedWait(self.k, self.s, self.classes, self.order + 1) * self.s.diff(x)

    def _sympystr(self, printer: Any) -> str:
        return f"W{self.k}_delayed{chr(39) * self.order}({printer._print(self.s)})"

    def _latex(self, printer: Any) -> str:
        name = rf"\widetilde{{W}}^{{({self.k})}}_{{+}}"
        primed = f"{{{name}}}{chr(39) * self.order}" if self.order else name
        return rf"{primed}\left({printer._print(self.s)}\right)"


def total_load(classes: sp.Tuple) -> sp.Expr:
    """The sum of arrival rate times mean service time."""
    return sp.Add(*(arrival * law.mean() for arrival, _, law in classes))


@lru_cache(maxsize=64)
def _plain_rankings(rates: tuple[sp.Expr, ...]) -> list[Ranking]:
    return rankings(rates, Coefficients().at_least)


@lru_cache(maxsize=64)
def _checked(classes: sp.Tuple) -> sp.Tuple:
    rows = [
        sp.Tuple(
            nonnegative(arrival, f"the arrival rate of class {k}"),
            nonnegative(rate, f"the accumulation rate of class {k}"),
            checked_law(law, f"the service of class {k}"),
        )
        for k, (arrival, rate, law) in enumerate(classes, 1)
    ]
    load = total_load(rows)
    if (1 - load).is_positive is False:
        raise UnstableQueueError(f"the load is {shown(load)}, but must be below 1")
    if load.is_zero:
        raise ParameterError("every arrival rate is 0, but at least one must be positive")
    return sp.Tuple(*rows)
