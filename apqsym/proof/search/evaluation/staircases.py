"""An integrand with floor, ceiling or frac of a linear argument, taken a step at a time."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from flint import fmpq

from apqsym.expressions import subexpressions
from apqsym.proof.search.evaluation.breakpoints import line_of
from apqsym.proof.search.evaluation.conditions import sign
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.syntax import held
from apqsym.proof.search.evaluation.values import ZERO, Value, integer


class _Staircase:
    """The integrand in the variables n and y, where the argument is n + y and 0 < y < 1."""

    def __init__(self, body: sp.Expr, t: sp.Symbol, slope: sp.Expr, root: sp.Expr, stair: sp.Expr):
        self.slope, self.root = slope, root
        self.n, self.y = n, y = sp.Dummy("n", integer=True), sp.Dummy("y", real=True)
        flat = body.xreplace({stair: {sp.floor: n, sp.ceiling: n + 1, sp.frac: y}[type(stair)]})
        self.body = flat.subs(t, root + (n + y) / slope) / slope

    def argument(self, end: sp.Expr, rises: int) -> sp.Expr:
        return end * rises if end.is_infinite else self.slope * (end - self.root)

    def within_step(self, scope: Scope, step: int, low: sp.Expr, high: sp.Expr) -> Value:
        part = held(sp.Integral, self.body, (self.y, low - self.n, high - self.n))
        return scope.bind({self.n: fmpq(step)}).value(part)

    def upwards(self, scope: Scope, low: sp.Expr, high: sp.Expr) -> Value:
        """As the argument rises from low to high."""
        first, last = (end if end.is_infinite else _step_of(scope, end) for end in (low, high))
        if first == last:
            return self.within_step(scope, first, low, high)
        whole_step = held(sp.Integral, self.body, (self.y, 0, 1))
        total = scope.value(held(sp.Sum, whole_step, (self.n, first + 1, last - 1)))
        total += ZERO if low.is_infinite else self.within_step(scope, first, low, self.n + 1)
        return total + (ZERO if high.is_infinite else self.within_step(scope, last, self.n, high))


def step_by_step(scope: Scope, body: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Value:
    """The integral, or None if there is no staircase in it. An infinite range runs upwards."""
    stairs = _staircase(body, t)
    if stairs is None or not (rises := sign(scope.meant.value(stairs.slope))):
        return None
    is_endless = low.is_infinite or high.is_infinite
    way = rises * (1 if is_endless else sign(scope.meant.value(high - low)) or 1)
    ends = [stairs.argument(end, rises) for end in (low, high)]
    return stairs.upwards(scope, *ends[::way]) * way


def _step_of(scope: Scope, argument: sp.Expr) -> int:
    return integer(scope.meant.value(sp.floor(argument, evaluate=False)))


@lru_cache(maxsize=1000)
def _staircase(body: sp.Expr, t: sp.Symbol) -> _Staircase | None:
    for part in subexpressions(body):
        is_stair = isinstance(part, sp.floor | sp.ceiling | sp.frac)
        if is_stair and (line := line_of(part.args[0], t)):
            return _Staircase(body, t, *line, part)
    return None
