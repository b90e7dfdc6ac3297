"""The transform of a class's positive wait, as one node however many classes there are."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError, UnstableQueueError
from apqsym.expressions.laws.base import checked_law, right_half_plane_argument
from apqsym.expressions.moments import moment_order
from apqsym.expressions.node import Node, in_right_half_plane, undecided
from apqsym.expressions.values import nonnegative, shown
from apqsym.hooks import worked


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
        return worked("plain_wait_moment")(node) if order else sp.S.One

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

    definition = worked("wait_definition")

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        is_moment = self.s.is_zero and self.is_number
        return worked("rounded_wait_moment")(self, prec) if is_moment else super()._eval_evalf(prec)

    def domain(self) -> tuple[sp.Basic, ...]:
        has_arrivals = total_load(self.classes) > 0
        return undecided([in_right_half_plane(self.s), has_arrivals, *self.model_domain()])

    def model_domain(self) -> tuple[sp.Basic, ...]:
        return queue_domain(self.classes)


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
