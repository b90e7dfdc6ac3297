"""The transform of a class's positive wait, as one node however many classes there are."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any

import sympy as sp

from apqsym.algebra.series import Series
from apqsym.errors import ParameterError, UnstableQueueError
from apqsym.expressions.coefficients import Coefficients
from apqsym.expressions.expansion import Expansion
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.laws.base import General, checked_law, right_half_plane_argument
from apqsym.expressions.moments import moment_order
from apqsym.expressions.node import Node, in_right_half_plane, undecided, varies
from apqsym.expressions.queues.levels import ranked
from apqsym.expressions.queues.ranking import MAX_CASES, Ranking, by_cases, rankings
from apqsym.expressions.rebuilding import rebuilt, subexpressions
from apqsym.expressions.substitution import substitute
from apqsym.expressions.values import nonnegative, shown

# Beyond these sizes, writing a moment out takes more than a few seconds and nobody could read it.
# It then stays one exact node, which `subs`, `evalf` and the checker still work out.
_MAX_UNKNOWNS = 4  # symbols, arbitrary laws and irrational rates, in a queue of any size
_MAX_SYMBOLIC_DEPTH = 3  # (classes - 1) times order, with any number of unknowns
_MAX_BITS = 150_000  # classes times order times the length of all the rates
_GUARD_DIGITS = 60


class DelayedWait(Node):
    """The `order`-th derivative at `s` of the transform of class k's wait, given that it waits.

    `classes` holds (arrival rate, accumulation rate, service law) in any order.
    """

    def __new__(cls, k: Any, s: Any, classes: Any, order: Any = 0) -> Any:
        if not isinstance(classes, sp.Tuple):
            classes = sp.Tuple(*(sp.Tuple(*row) for row in classes))
        classes, s, order = _checked(classes), right_half_plane_argument(s), moment_order(order)
        if k not in range(1, len(classes) + 1):
            raise ParameterError(f"the class is {k}, but must be from 1 to {len(classes)}")
        node = sp.Expr.__new__(cls, sp.Integer(k), s, classes, order)
        if s is sp.oo:
            return sp.S.Zero
        if not (s.is_Number and s.is_zero):
            return node
        if order == 0:
            return sp.S.One
        is_plain = _has_small_moments(classes, order) and len(node.rankings()) == 1
        return node.worked_out() if is_plain else node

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
        """One level of the recursion, which is right if the rates are in this order.

        Its ratios of rates hide that two may both be 0, so each such case stands apart.
        """
        rates, cases = self.accumulation_rates, []
        for rank, position in enumerate(ranking[:-1]):
            if rates[position].is_zero is None:
                rows = [
                    sp.Tuple(row[0], 0, row[2]) if n in ranking[rank:] else row
                    for n, row in enumerate(self.classes)
                ]
                cases.append((self._level(sp.Tuple(*rows), ranking), sp.Eq(rates[position], 0)))
        generic = self._level(self.classes, ranking)
        return sp.Piecewise(*cases, (generic, True)) if cases else generic

    def _level(self, rows: sp.Tuple, ranking: Ranking) -> sp.Expr:
        classes = ranked(rows, ranking)
        if self.s.is_zero:
            return (-1) ** self.order * classes.moment(self.k, self.order)
        x = sp.Dummy("s", positive=True) if self.order else self.s
        level = classes.level(self.k, x, lambda j, y: DelayedWait(j, y, self.classes))
        return substitute(level.diff(x, self.order), {x: self.s}) if self.order else level

    def in_full(self, ranking: Ranking) -> sp.Expr:
        """All levels of the recursion, down to the lowest class of this order."""

        @cache
        def visit(part: sp.Basic) -> Any:
            is_wait = isinstance(part, DelayedWait) and part.classes == self.classes
            return visit(part.level(ranking)) if is_wait else rebuilt(part, visit)

        return visit(self)

    def definition(self) -> sp.Expr | None:
        """One level of the recursion; None if the rates could be in too many orders."""
        return self.by_cases() if len(self.rankings()) <= MAX_CASES else None

    def by_cases(self) -> sp.Expr:
        """One level for each possible order of the rates, as far as that is practical."""
        return by_cases(self.accumulation_rates, self.rankings(), self.level, otherwise=self)

    def worked_out(self) -> sp.Expr:
        """At s = 0, the formula for the derivative, unless it would be too large to use."""
        if not _has_small_moments(self.classes, self.order):
            return self
        formula, domain = self.by_cases(), self.model_domain()
        if isinstance(formula, sp.Piecewise):
            return sp.Piecewise(*((Guarded(x, *domain), case) for x, case in formula.args))
        return Guarded(formula, *domain)

    def domain(self) -> tuple[sp.Basic, ...]:
        has_arrivals = total_load(self.classes) > 0
        return undecided([in_right_half_plane(self.s), has_arrivals, *self.model_domain()])

    def model_domain(self) -> tuple[sp.Basic, ...]:
        return queue_domain(self.classes)

    def expansion(self, series: Expansion) -> Series:
        if series.varies(self.classes):
            return super().expansion(series)

        def derivative(centre: sp.Expr, n: int) -> sp.Expr:
            node = DelayedWait(self.k, centre, self.classes, self.order + n)
            if centre != 0 or not isinstance(node, DelayedWait):
                return node
            orders = self.rankings(series.field)
            is_settled = len(orders) == 1 and not node.is_number
            return node.level(orders[0]) if is_settled else node.worked_out()

        return series.taylor(derivative, self.s)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not (self.s.is_zero and self.is_number):
            return super()._eval_evalf(prec)
        # In steps, so that SymPy's many slightly different precisions share one pass.
        digits = 40 * (prec // 128 + 1) + _GUARD_DIGITS
        value = ranked(self.classes, self.rankings()[0]).moment(self.k, self.order, digits)
        return ((-1) ** self.order * value)._evalf(prec)

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr | None:
        if not varies(self.classes, x):
            return DelayedWait(self.k, self.s, self.classes, self.order + 1) * self.s.diff(x)
        if len(orders := self.rankings()) > MAX_CASES:
            return None
        # In full, since the lower classes of one order are the higher classes of another.
        return by_cases(self.accumulation_rates, orders, lambda r: self.in_full(r).diff(x), self)

    def _sympystr(self, printer: Any) -> str:
        return f"W{self.k}_delayed{chr(39) * self.order}({printer._print(self.s)})"

    def _latex(self, printer: Any) -> str:
        name = rf"\widetilde{{W}}^{{({self.k})}}_{{+}}"
        primed = f"{{{name}}}{chr(39) * self.order}" if self.order else name
        return rf"{primed}\left({printer._print(self.s)}\right)"


def total_load(classes: sp.Tuple) -> sp.Expr:
    """The sum of arrival rate times mean service time."""
    return sp.Add(*(arrival * law.bare_moment(1) for arrival, _, law in classes))


@lru_cache(maxsize=64)
def queue_domain(classes: sp.Tuple) -> tuple[sp.Basic, ...]:
    """What makes the classes a stable queue."""
    signs = [x >= 0 for arrival, rate, _ in classes for x in (arrival, rate)]
    laws = [condition for _, _, law in classes for condition in law.domain()]
    return undecided([*signs, *laws, total_load(classes) < 1])


@lru_cache(maxsize=64)
def _has_small_moments(classes: sp.Tuple, order: int) -> bool:
    rates = [rate for row in classes for rate in row[:2]]
    irrational = {rate for rate in rates if rate.is_number and not rate.is_Rational}
    arbitrary = {part for part in subexpressions(classes) if isinstance(part, General)}
    unknowns = len(irrational) + len(arbitrary) + len(classes.free_symbols)
    if unknowns > _MAX_UNKNOWNS and (len(classes) - 1) * order > _MAX_SYMBOLIC_DEPTH:
        return False
    bits = sum(rate.p.bit_length() + rate.q.bit_length() for rate in rates if rate.is_Rational)
    return bool(len(classes) * order * bits <= _MAX_BITS)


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
