"""The busy period of the M/G/1 queue, and the root of its implicit equation."""

from __future__ import annotations

from typing import Any, cast

import sympy as sp

from apqsym.errors import UnstableQueueError
from apqsym.expressions.binding import index_range
from apqsym.expressions.laws.base import Law, argument, checked_law, right_half_plane_argument
from apqsym.expressions.laws.composite import domain_if_used, only, parts_domain, weighted_sum
from apqsym.expressions.node import Node, in_right_half_plane, undecided
from apqsym.expressions.substitution import substitute
from apqsym.expressions.values import has_open_sum, nonnegative, shown


def busy_period(s: Any, rate: Any, law: Law, first: Law | None = None) -> sp.Expr:
    """The transform G of an M/G/1 busy period: the root of G = law(s + rate (1 - G)), eq. (10).

    If the first service has its own law, this is first(s + rate (1 - G)), eq. (11).
    It is defined for Re s >= 0. The queue need not be stable; if it is not, G(0) < 1.

    >>> from apqsym import Exponential
    >>> busy_period(1, 1, Exponential(mean="1/2")).evalf(6)
    0.585786
    """
    period = BusyPeriod(s, rate, law)
    if first is None:
        return period
    return checked_law(first, "first")(argument(s) + nonnegative(rate, "rate") * (1 - period))


class BusyRoot(Node):
    """The u with u = s + sum of rate (1 - law(u)) and Re u >= Re s >= 0.

    With one rate and one law it is s + rate (1 - G), and then G = law(u).
    """

    outlives_stability = True

    def __new__(cls, s: Any, rates: Any, laws: Any, over: Any = None) -> Any:
        s = right_half_plane_argument(s)
        if over is not None:
            rates, laws = [only(rates)], [only(laws)]
        pairs = [
            (nonnegative(rate, "rate"), checked_law(law, "the law"))
            for rate, law in zip(rates, laws, strict=True)
        ]
        ranges = [] if over is None else [index_range(over)]
        pairs = [(rate, law) for rate, law in pairs if rate != 0]
        if not pairs or any(high - low == -1 for _, low, high in ranges):
            return s
        rates, laws = (sp.Tuple(*column) for column in zip(*pairs, strict=True))
        if ranges and ranges[0][0] in s.free_symbols:
            index = {ranges[0][0]: sp.Dummy(ranges[0][0].name, integer=True)}
            rates, laws, *ranges = (substitute(x, index) for x in (rates, laws, *ranges))
        root = sp.Expr.__new__(cls, s, rates, laws, *ranges)
        return sp.S.Zero if s.is_Number and s.is_zero and (1 - root.load).is_nonnegative else root

    @property
    def s(self) -> sp.Expr:
        return self.args[0]

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[1])

    @property
    def laws(self) -> tuple[Law, ...]:
        return tuple(self.args[2])

    @property
    def over(self) -> sp.Tuple | None:
        return self.args[3] if len(self.args) > 3 else None

    @property
    def ranges(self) -> tuple[sp.Tuple, ...]:
        return tuple(self.args[3:])

    @property
    def load(self) -> sp.Expr:
        return weighted_sum(self.rates, self.laws, self.over, lambda law: law.bare_moment(1))

    def exponent(self, u: sp.Expr) -> sp.Expr:
        """The sum of rate (1 - law(u))."""
        return weighted_sum(self.rates, self.laws, self.over, lambda law: 1 - law.bare(u), u)

    def domain(self) -> tuple[sp.Basic, ...]:
        return undecided([in_right_half_plane(self.s), *self.model_domain()])

    def model_domain(self) -> tuple[sp.Basic, ...]:
        return parts_domain(self.rates, self.laws, self.over)


class BusyPeriod(Node):
    """G(s; rate, law) of eq. (10)."""

    outlives_stability = True

    def __new__(cls, s: Any, rate: Any, law: Law) -> Any:
        s, rate, law = (
            right_half_plane_argument(s),
            nonnegative(rate, "rate"),
            checked_law(law, "the law"),
        )
        if rate == 0:
            return law(s)
        if s.is_Number and s.is_zero and BusyRoot(s, [rate], [law]) == 0:
            return sp.S.One
        return sp.Expr.__new__(cls, s, rate, law)

    @property
    def s(self) -> sp.Expr:
        return self.args[0]

    @property
    def rate(self) -> sp.Expr:
        return self.args[1]

    @property
    def law(self) -> Law:
        return cast(Law, self.args[2])

    @property
    def root(self) -> sp.Expr:
        return BusyRoot(self.s, [self.rate], [self.law])

    def definition(self) -> sp.Expr:
        return self.law.bare(self.root)

    def domain(self) -> tuple[sp.Basic, ...]:
        return undecided([in_right_half_plane(self.s), *self.model_domain()])

    def model_domain(self) -> tuple[sp.Basic, ...]:
        return undecided([self.rate >= 0, *domain_if_used(self.rate, self.law)])


class DelayCycle(Law):
    """The law of a busy period, eq. (10); or of one that opens with a `first` service, eq. (11)."""

    parameter_names = ("rate", "service", "first")

    def __new__(cls, rate: Any, service: Law, first: Law | None = None) -> Any:
        rate, service = nonnegative(rate, "rate"), checked_law(service, "service")
        first = service if first is None else checked_law(first, "first")
        if rate == 0:
            return first
        if not has_open_sum(rate) and (1 - rate * service.mean()).is_positive is False:
            raise UnstableQueueError(
                f"the load is {shown(rate * service.mean())}, but must be below 1"
                " for a busy period to end"
            )
        return sp.Basic.__new__(cls, rate, service, first)

    @property
    def rate(self) -> sp.Expr:
        return self.args[0]

    @property
    def service(self) -> Law:
        return cast(Law, self.args[1])

    @property
    def first(self) -> Law:
        return cast(Law, self.args[2])

    def without_arrivals(self) -> Law:
        return self.first

    def domain(self) -> tuple[sp.Basic, ...]:
        own = [self.rate >= 0, self.rate * self.service.bare_moment(1) < 1]
        service = domain_if_used(self.rate, self.service)
        return undecided([*own, *service, *self.first.domain()])

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        first = None if self.first == self.service else self.first
        return busy_period(s, self.rate, self.service, first)
