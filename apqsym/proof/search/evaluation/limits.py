"""Limits: by a power series where there is one, and otherwise by the growth of the expression."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from apqsym.expressions import iteration_in
from apqsym.proof.search.evaluation.arithmetic import power
from apqsym.proof.search.evaluation.asymptotics import Asymptotics, large
from apqsym.proof.search.evaluation.derivatives import _Function
from apqsym.proof.search.evaluation.extrapolation import extrapolated
from apqsym.proof.search.evaluation.growth import LOG, Growth, Reach
from apqsym.proof.search.evaluation.implicit import iterated
from apqsym.proof.search.evaluation.laurent import NoSeries, Series, taylor_series
from apqsym.proof.search.evaluation.ranges import outer_range
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.syntax import held, symbols_of
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    Undefined,
    Unsupported,
    Value,
    between,
    is_ball,
    is_exact,
    may_vanish,
)

_FAR = 2**200
_SETTLED = 64  # from where on the term of a long sum or integral is read from its growth


def _limit(scope: Scope, expr: sp.Limit) -> Value:
    target, side = scope.end(expr.args[2]), expr.args[3]
    if scope.shadow is not None or (target.is_infinite and target not in (sp.oo, -sp.oo)):
        raise Unsupported("this kind of limit")
    if iteration := iteration_in(expr):
        return iterated(scope, iteration)
    if target.is_infinite:
        return _one_sided(scope, expr, scope.value(sp.sign(target)))
    first, *others = (_one_sided(scope, expr, ONE if mark == "+" else -ONE) for mark in str(side))
    if others and not may_vanish(first - others[0]):
        raise Undefined("the limits from the two sides differ")
    return first


def series_near(scope: Scope, body: sp.Expr, x: sp.Symbol, point: sp.Expr, step: Series) -> Value:
    """The value a small step from the point; the sign of the step is that of an infinite point.

    An integral has no rule for its series, so its coefficients come from values beside the point.
    """
    place = ONE / step if point.is_infinite else step + scope.value(point)
    inner = scope.bind({x: place})
    try:
        return inner.value(body)
    except NoSeries:
        if point.is_infinite or not (parts := list(_accumulations(body, x))):
            raise
    for part in parts:
        inner.memo[part] = place.compose(partial(_coefficients, scope.let({x: point}), part, x))
    found = inner.value(body)
    # If the limit is finite, then a pole that cannot be told from 0 is none.
    while (
        isinstance(found, Series) and found.low < 0 and found.terms and may_vanish(found.terms[0])
    ):
        if not abs(acb(found.terms[0])) < 2 ** -(scope.bits // 2):
            break
        found = Series(found.terms[1:], found.low + 1, found.variable)
    return found


def _coefficients(at: Scope, part: sp.Expr, x: sp.Symbol, _: Value, count: int) -> list[Value]:
    return [at.value(part), *map(_Function(at, part, x, x).by_values, range(1, count))]


def growths_near(
    scope: Scope, x: sp.Symbol, point: sp.Expr, side: fmpq, terms: int = 5
) -> Asymptotics:
    """How expressions grow on the way to a point."""
    far = large(Reach(arb(_FAR), terms))
    place = far * side if point.is_infinite else far.power(-ONE) * side + scope.value(point)
    return Asymptotics(scope, {x: place}, bool(x.is_integer))


def growth_near(
    scope: Scope, body: sp.Expr, x: sp.Symbol, point: sp.Expr, side: fmpq, terms: int = 5
) -> Growth:
    """A sum or an integral up to x is the whole less its tail, if the tail fades."""
    growths = growths_near(scope, x, point, side, terms)
    for part in _accumulations(body, x) if point is sp.oo else ():
        term, index, low, high = outer_range(scope, part)
        if x not in symbols_of(low) and not high.is_infinite:
            start = held(sp.Add, high, int(isinstance(part, sp.Sum)))
            with suppress(Imprecise):
                tail = growths._remainder(term, index, start, isinstance(part, sp.Sum))
                whole = scope.value(held(type(part), term, (index, low, sp.oo)))
                growths.memo[part] = whole - tail
            if part not in growths.memo and x not in symbols_of(term) - {index}:
                with suppress(Imprecise):
                    growths.memo[part] = _rising(scope, part, growths(high))
    return growths(body)


def _rising(scope: Scope, part: sp.Expr, end: Growth) -> Growth:
    """A sum or an integral of powers, and of terms that fade, up to a large end."""
    body, index, low, _ = outer_range(scope, part)
    is_sum, start = isinstance(part, sp.Sum), arb(_SETTLED)
    if not (end - _SETTLED * ONE).sign() > 0:
        raise Imprecise("a range may be short")
    terms = Asymptotics(scope, {index: large(Reach(start, terms=5))}, is_sum)(body).terms
    total = end.of(scope.value(held(type(part), body, (index, low, _SETTLED))))
    for term in terms:
        p = term.scale.get(LOG, ZERO)
        if term.scale.keys() <= {LOG} and is_exact(p):
            rise = (
                (end * fmpq(1, _SETTLED)).log() if p == -1 else _change(end, p + 1) * (1 / (p + 1))
            )
            rise += _change(end, p) * between(ZERO, fmpq(int(is_sum)))  # for whole steps
            total += rise * term.coefficient
        else:
            total += term.bound(start) * acb(start / term.excess_decay(start)) * between(ZERO, ONE)
    return total


def _change(end: Growth, p: fmpq) -> Any:
    return end.power(p) - power(fmpq(_SETTLED), p) if p else end.of(ZERO)


def _accumulations(expr: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    """The outermost sums and integrals that vary with x."""
    if isinstance(expr, sp.Sum | sp.Integral) and x in symbols_of(expr):
        yield expr
    elif isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log):
        yield from (part for argument in expr.args for part in _accumulations(argument, x))


def _one_sided(scope: Scope, expr: sp.Limit, direction: fmpq) -> Value:
    (body, variable), target = expr.args[:2], scope.end(expr.args[2])
    with suppress(Imprecise, Undefined, Unsupported):
        at = partial(series_near, scope, body, variable, target)
        return taylor_series(at, ZERO, 1, direction)[0]
    try:
        return _by_growth(growth_near(scope, body, variable, target, direction))
    except Imprecise as error:
        with suppress(Imprecise, Undefined):
            return extrapolated(scope, body, variable, target, direction)
        raise error


def _by_growth(growth: Growth) -> Value:
    if not all(term.fades(growth.start) for term in growth.terms if term.scale):
        raise Imprecise("a limit may not exist")
    constant = growth.part(0).bound()
    if is_ball(constant) and constant.rel_one_accuracy_bits() < 20:
        raise Imprecise("a limit may not exist")  # as for sin(x), whose ball is [-1, 1]
    return constant


RULES: dict[type, Rule] = {sp.Limit: _limit}
