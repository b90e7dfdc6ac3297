"""Service laws, busy periods, waits and moments."""

from __future__ import annotations

from collections.abc import Callable
from functools import cmp_to_key, lru_cache

import sympy as sp
from flint import acb

from apqsym.expressions import (
    LST,
    BusyPeriod,
    BusyRoot,
    DelayedWait,
    General,
    Law,
    Moment,
    Node,
    RawMoment,
    substitute,
)
from apqsym.proof.search import stand_ins
from apqsym.proof.search.evaluation.conditions import sign
from apqsym.proof.search.evaluation.derivatives import derivative_at
from apqsym.proof.search.evaluation.domains import (
    definition,
    domain,
    require,
    require_law,
    require_parts,
    require_right_half_plane,
)
from apqsym.proof.search.evaluation.roots import busy_root
from apqsym.proof.search.evaluation.scope import Rule, Scope, symbols_of
from apqsym.proof.search.evaluation.series import constant_part
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    Unsupported,
    Value,
    integer,
    is_zero,
)

_S = sp.Dummy("s")


def _by_definition(scope: Scope, node: Node) -> Value:
    require(scope, domain(node))
    return scope.value(definition(node))


def _member(scope: Scope, law: General) -> sp.Basic:
    """The law itself or, of a family, the member that its index picks here."""
    if law.index is None:
        return law
    return _indexed(law.args[0], integer(scope.meant.value(law.index)))


@lru_cache(maxsize=10_000)
def _indexed(name: sp.Basic, index: int) -> sp.Basic:
    return General(name, index)


def _stand_in(scope: Scope, general: General) -> tuple[int, dict[sp.Basic, sp.Expr]]:
    """The shape that takes the place of an arbitrary law here, and its parameters."""
    law = _member(scope, general)
    shape = scope.run.point.shape_of(law)
    return shape, stand_ins.parameters(law, shape)


@lru_cache(maxsize=1000)
def _stand_in_transform(law: Law, order: sp.Integer) -> sp.Expr:
    return LST(law, _S, order)


@lru_cache(maxsize=1000)
def _stand_in_moment(law: Law, order: sp.Integer) -> sp.Expr:
    return sp.factor(law.moment(order))


def _transform(scope: Scope, node: LST) -> Value:
    if isinstance(node.law, General):
        shape, parameters = _stand_in(scope, node.law)
        inner, mean = scope.let({_S: node.s, **parameters}), next(iter(parameters))
        scaled = acb(constant_part(inner.meant.value(_S) * inner.meant.value(mean)))
        if not scaled.real > -stand_ins.reach(shape):
            require_right_half_plane(scope, node.s)
        return inner.value(_stand_in_transform(stand_ins.law(shape), node.order))
    require_law(scope, node.law)
    if is_zero(scope.value(node.s)):
        return scope.value(_at_zero(node.law, node.order))
    return scope.value(definition(node))


@lru_cache(maxsize=1000)
def _at_zero(law: Law, order: sp.Integer) -> sp.Expr:
    return LST(law, 0, order)


def _raw_moment(scope: Scope, node: RawMoment) -> Value:
    if not isinstance(node.law, General):
        require_law(scope, node.law)
        return scope.value(definition(node))
    shape, parameters = _stand_in(scope, node.law)
    moment = _stand_in_moment(stand_ins.law(shape), node.order)
    read = (name for name in parameters if name in symbols_of(moment))
    return scope.let({x: scope.run.point.value_of(parameters[x]) for x in read}).value(moment)


def _moment(scope: Scope, node: Moment) -> Value:
    order = int(node.order)
    try:
        return derivative_at(scope, node.expr, node.variable, ZERO, order) * (-1) ** order
    except Unsupported:  # inside another limit, say; the formula is slower, but needs no series
        return _by_definition(scope, node)


def _root(scope: Scope, node: BusyRoot) -> Value:
    require_right_half_plane(scope, node.s)
    require_parts(scope, node)
    return busy_root(scope, node)


def _period(scope: Scope, node: BusyPeriod) -> Value:
    require_right_half_plane(scope, node.s)
    require_law(scope, node.law)
    return scope.value(definition(node))


def _wait(scope: Scope, node: DelayedWait) -> Value:
    require(scope, domain(node))
    s = scope.value(node.s)
    if node.order:
        return derivative_at(scope, _undifferentiated(node), _S, s, node.order)
    if is_zero(s):
        return ONE
    rates = node.accumulation_rates

    def lower(i: int, j: int) -> int:
        if rates[i] == rates[j]:
            return 0
        return sign(scope.meant.value(rates[j]) - scope.meant.value(rates[i]))

    return scope.value(_level(node, tuple(sorted(range(len(rates)), key=cmp_to_key(lower)))))


@lru_cache(maxsize=1000)
def _undifferentiated(node: DelayedWait) -> sp.Expr:
    return DelayedWait(node.k, _S, node.classes)


@lru_cache(maxsize=1000)
def _level(node: DelayedWait, ranking: tuple[int, ...]) -> sp.Expr:
    return node.level(ranking)


def meaning(scope: Scope, expr: sp.Expr, varies: Callable[[sp.Basic], bool]) -> sp.Expr:
    """A formula for one of our expressions, for when a value at one point is not enough."""
    if isinstance(expr, LST) and isinstance(expr.law, General) and not varies(expr.law):
        shape, parameters = _stand_in(scope, expr.law)
        formula = _stand_in_transform(stand_ins.law(shape), expr.order)
        return substitute(formula, {_S: expr.s, **parameters})
    if isinstance(expr, Node) and not isinstance(expr, BusyRoot | DelayedWait | Moment):
        return definition(expr)
    raise Imprecise(f"the growth of {type(expr).__name__} is not known")


RULES: dict[type, Rule] = {
    Node: _by_definition,
    LST: _transform,
    RawMoment: _raw_moment,
    Moment: _moment,
    BusyRoot: _root,
    BusyPeriod: _period,
    DelayedWait: _wait,
}
