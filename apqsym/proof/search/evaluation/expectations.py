"""Expectations, probabilities, generating functions and moments of any order."""

from __future__ import annotations

from functools import partial

import sympy as sp

from apqsym.expressions import PGF, Chance, Expected, SymbolicMoment, SymbolicRawMoment
from apqsym.proof.search.evaluation import derivatives
from apqsym.proof.search.evaluation.derivatives import derivative_of, moment_of, order_of
from apqsym.proof.search.evaluation.laws import generating
from apqsym.proof.search.evaluation.measures import as_mean, spelled
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.values import Undefined, Value, integer

_LOW_ORDER = 12


def _mean(scope: Scope, node: Expected | Chance) -> Value:
    inner, formula = spelled(scope, node)
    return inner.value(formula)


def _of_any_order(scope: Scope, expr: SymbolicRawMoment | sp.Derivative) -> Value:
    """A low order is read from the transform, as it is when it is a number."""
    is_moment, mean = isinstance(expr, SymbolicRawMoment), as_mean(expr)
    n = (
        0
        if mean is None
        else integer(scope.meant.value(expr.args[1] if is_moment else expr.args[1][1]))
    )
    if n < 0:
        raise Undefined("an order is negative")
    if mean is not None and n > _LOW_ORDER:
        return _mean(scope, mean)
    return (
        scope.value(expr.law).moment(n)
        if is_moment
        else derivatives.RULES[sp.Derivative](scope, expr)
    )


def _generating(scope: Scope, node: PGF) -> Value:
    function, z = partial(generating, scope.value(node.law)), scope.value(node.s)
    return derivative_of(function, z, int(node.order)) if node.order else function(z)


RULES: dict[type, Rule] = {
    Expected: _mean,
    Chance: _mean,
    PGF: _generating,
    SymbolicRawMoment: _of_any_order,
    sp.Derivative: _of_any_order,
    SymbolicMoment: lambda scope, x: moment_of(scope, x.expr, x.variable, order_of(scope, x.order)),
}
