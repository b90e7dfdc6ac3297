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
from apqsym.proof.search.evaluation.scope import Rule, Scope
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

_S, _MEAN = sp.Dummy("s"), sp.Dummy("mean", positive=True)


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


@lru_cache(maxsize=10_000)
def mean_of(law: General) -> sp.Expr:
    """The unknown whose value scales the law's stand-in."""
    return RawMoment(law, 1)


@lru_cache(maxsize=1000)
def _stand_in_transform(shape: int, order: int) -> sp.Expr:
    return LST(stand_ins.law(shape, _MEAN), _S, order)


def _transform(scope: Scope, node: LST) -> Value:
    if isinstance(node.law, General):
        law = _member(scope, node.law)
        shape = scope.run.point.shape_of(law)
        inner = scope.let({_S: node.s, _MEAN: mean_of(law)})
        scaled = acb(constant_part(inner.meant.value(_S) * inner.meant.value(_MEAN)))
        if not scaled.real > -stand_ins.reach(shape):
            require_right_half_plane(scope, node.s)
        return inner.value(_stand_in_transform(shape, int(node.order)))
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
    point, law = scope.run.point, _member(scope, node.law)
    unit = stand_ins.unit_moment(point.shape_of(law), int(node.order))
    return scope.value(unit) * scope.value(point.value_of(mean_of(law))) ** int(node.order)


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
        law = _member(scope, expr.law)
        formula = _stand_in_transform(scope.run.point.shape_of(law), int(expr.order))
        return substitute(formula, {_S: expr.s, _MEAN: mean_of(law)})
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
