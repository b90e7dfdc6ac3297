"""Conditions that a law or a formula needs. Outside them it has no value."""

from __future__ import annotations

import sympy as sp
from flint import acb

from apqsym.proof.search.evaluation.conditions import related, truth
from apqsym.proof.search.evaluation.laurent import Series, constant_part, seems_zero
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.syntax import held
from apqsym.proof.search.evaluation.values import (
    ZERO,
    OutsideDomain,
    Value,
    is_zero,
    may_vanish,
)


def outside(scope: Scope, condition: sp.Basic) -> OutsideDomain:
    """The error for a condition that fails here. It tells the search what a better point needs."""
    return OutsideDomain(lambda: scope.closed(condition))


def require(scope: Scope, condition: sp.Basic) -> None:
    """Raise `OutsideDomain` unless a condition holds.

    An equation, such as that weights add up to 1, holds if no digit and no term speaks against it.
    """
    if isinstance(condition, sp.Eq):
        left, right = map(scope.meant.value, condition.args)
        holds = may_vanish(left - right)
    else:
        holds = truth(scope, condition)
    if not holds:
        raise outside(scope, condition)


def signed(scope: Scope, expr: sp.Expr, relation: str) -> Value:
    """The value of a parameter that has to be > 0, or >= 0."""
    if not related(scope.meant.value(expr), relation, ZERO):
        raise outside(scope, held(sp.Rel.ValidRelationOperator[relation], expr, 0))
    return scope.value(expr)


def in_right_half_plane(scope: Scope, s: sp.Expr) -> Value:
    """The value of an argument that has to have Re s >= 0."""
    value = scope.meant.value(s)
    vanishes = is_zero(value) or (
        isinstance(value, Series) and seems_zero(value) and value.order > 0
    )
    if not (vanishes or acb(constant_part(value)).real > 0):
        signed(scope.meant, held(sp.re, s), ">=")
    return scope.value(s)
