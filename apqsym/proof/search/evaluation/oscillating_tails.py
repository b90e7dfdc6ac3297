"""The tail of an integral that oscillates and fades slowly, as a characteristic function's does.

Each wave g(x) exp(iwx) is integrated by parts many times. Cauchy's estimate, on a disc around x
whose radius is a fixed share of x, bounds the derivative of g that is left under the integral.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache, reduce
from math import factorial

import sympy as sp
from flint import acb, arb, fmpq

from apqsym.proof.search.evaluation.asymptotics import Asymptotics, large
from apqsym.proof.search.evaluation.breakpoints import line_of
from apqsym.proof.search.evaluation.growth import Reach
from apqsym.proof.search.evaluation.laurent import taylor_series
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.syntax import symbols_of
from apqsym.proof.search.evaluation.values import (
    ONE,
    Imprecise,
    is_real,
    is_zero,
    may_vanish,
    within,
)

Waves = dict[sp.Expr, sp.Expr]  # amplitudes by frequency
_RADIUS = fmpq(1, 4)
_NEAREST, _HIGHEST_POWER = 8, 8
# Where the growth of these can be followed on a disc, they are holomorphic there.
_HOLOMORPHIC = (sp.Symbol, sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log)


def tail(scope: Scope, body: sp.Expr, x: sp.Symbol) -> tuple[int, acb, sp.Expr]:
    """A place, the integral of the waves from there on, and the part of `body` that is no wave."""
    found = _waves(body, x)
    speeds = {w: acb(scope.value(w)) for w in found if not is_zero(scope.value(w))}
    if not speeds or any(may_vanish(w) or not is_real(w) for w in speeds.values()):
        raise Imprecise("an integrand is not made of plain waves")
    calm = sp.Add(*(amplitude for w, amplitude in found.items() if w not in speeds))
    order = scope.bits * 7 // 10 + 8  # each integration by parts gains a factor of about e
    slowest = min(abs(w).lower() for w in speeds.values())
    nearest = max(int((order / (slowest * _RADIUS)).upper().ceil().unique_fmpz()), _NEAREST)
    for start in (nearest, 4 * nearest):
        with suppress(Imprecise):
            parts = (_by_parts(scope, found[w], x, speeds[w], start, order) for w in speeds)
            total = sum(parts, acb(0))
            return start, acb(total.real) if _is_real(scope, body - calm, x, start) else total, calm
    raise Imprecise("the tail of a wave could not be bounded")


def _by_parts(scope: Scope, g: sp.Expr, x: sp.Symbol, w: acb, start: int, order: int) -> acb:
    disc = large(Reach(arb(start), terms=2)) * (ONE + within(_RADIUS, real=False))
    size = Asymptotics(scope, {x: disc}, whole=False)(g)
    if not all(term.fades(arb(start)) for term in size.terms):
        raise Imprecise("a wave may not fade")
    shrink = factorial(order) / (abs(w) * _RADIUS * start) ** order
    left_over = abs(acb(size.bound())) * shrink * start / (order - 1)
    scope.run.meter.tick(order**2 // 4)
    taylor = taylor_series(lambda near: scope.bind({x: near}).value(g), acb(start), order)
    step = acb(0, 1) / w
    total = sum(c * factorial(n) * step ** (n + 1) for n, c in enumerate(taylor))
    return total * (acb(0, start) * w).exp() + within(left_over, real=False)


def _is_real(scope: Scope, body: sp.Expr, x: sp.Symbol, start: int) -> bool:
    with suppress(Imprecise):
        growth = Asymptotics(scope, {x: large(Reach(arb(start), terms=2))}, whole=False)
        return growth(body).is_real
    return False


@lru_cache(maxsize=1000)
def _waves(expr: sp.Expr, x: sp.Symbol) -> Waves:
    """Amplitudes g by frequencies w, such that `expr` is the sum of g(x) exp(iwx)."""
    if x not in symbols_of(expr):
        return {sp.S.Zero: expr}
    if isinstance(expr, sp.sin | sp.cos):
        up, down = (sp.exp(way * sp.I * expr.args[0]) for way in (1, -1))
        return _waves((up + down) / 2 if isinstance(expr, sp.cos) else (up - down) / (2 * sp.I), x)
    if isinstance(expr, sp.exp) and (line := line_of(expr.exp, x)):
        w = sp.expand(line[0]).coeff(sp.I)
        return {w: sp.exp(sp.expand(expr.exp - sp.I * w * x))}
    parts = (_waves(argument, x) for argument in expr.args)
    if expr.is_Add:
        return _collected(pair for part in parts for pair in part.items())
    if expr.is_Mul:
        return reduce(_product, parts)
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= _HIGHEST_POWER:
        return reduce(_product, [_waves(expr.base, x)] * int(expr.exp))
    if isinstance(expr, _HOLOMORPHIC) and all(part.keys() == {0} for part in parts):
        return {sp.S.Zero: expr}
    raise Imprecise("an integrand is not made of plain waves")


def _product(first: Waves, second: Waves) -> Waves:
    return _collected((v + w, f * g) for v, f in first.items() for w, g in second.items())


def _collected(pairs: Iterable[tuple[sp.Expr, sp.Expr]]) -> Waves:
    total: Waves = defaultdict(lambda: sp.S.Zero)
    for w, amplitude in pairs:
        total[w] += amplitude
    return dict(total)
