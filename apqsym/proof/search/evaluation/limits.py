"""Limits: by a power series where there is one, and otherwise by the growth of the expression."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp
from flint import arb, fmpq

from apqsym.proof.search.evaluation.asymptotics import Asymptotics, large
from apqsym.proof.search.evaluation.growth import Reach
from apqsym.proof.search.evaluation.laurent import Series, taylor_series
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    Undefined,
    Unsupported,
    Value,
    is_ball,
    may_vanish,
)

_FAR = 2**200


def _limit(scope: Scope, expr: sp.Limit) -> Value:
    target, side = scope.end(expr.args[2]), expr.args[3]
    if scope.shadow is not None or (target.is_infinite and target not in (sp.oo, -sp.oo)):
        raise Unsupported("this kind of limit")
    if target.is_infinite:
        return _one_sided(scope, expr, scope.value(sp.sign(target)))
    first, *others = (_one_sided(scope, expr, ONE if mark == "+" else -ONE) for mark in str(side))
    if others and not may_vanish(first - others[0]):
        raise Undefined("the limits from the two sides differ")
    return first


def _one_sided(scope: Scope, expr: sp.Limit, direction: fmpq) -> Value:
    (body, variable), target = expr.args[:2], scope.end(expr.args[2])

    def at(h: Series) -> Value:
        place = direction / h if target.is_infinite else h * direction + scope.value(target)
        return scope.bind({variable: place}).value(body)

    with suppress(Imprecise, Undefined, Unsupported):
        return taylor_series(at, ZERO, 1)[0]
    x = large(Reach(arb(_FAR), terms=5))
    place = x * direction if target.is_infinite else x.power(-ONE) * direction + scope.value(target)
    growth = Asymptotics(scope, {variable: place}, bool(variable.is_integer))(body)
    if not all(term.fades(growth.start) for term in growth.terms if term.scale):
        raise Imprecise("a limit may not exist")
    constant = growth.part(0).bound()
    if is_ball(constant) and constant.rel_one_accuracy_bits() < 20:
        raise Imprecise("a limit may not exist")  # as for sin(x), whose ball is [-1, 1]
    return constant


RULES: dict[type, Rule] = {sp.Limit: _limit}
