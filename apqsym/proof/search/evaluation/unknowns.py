"""Indexed symbols and undefined functions, which the point gives a meaning."""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.proof.search import stand_ins
from apqsym.proof.search.evaluation.conditions import truth
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.values import Undefined, Unsupported, Value, integer

_PROPERTIES = ("integer", "positive", "negative", "nonnegative", "nonpositive", "nonzero", "real")


def application(scope: Scope, expr: sp.Basic) -> tuple[sp.Lambda, tuple[sp.Expr, ...]] | None:
    """The stand-in and its arguments, if `expr` applies an arbitrary function or sequence."""
    owner: Hashable
    if isinstance(expr, AppliedUndef):
        if hasattr(expr.func, "_imp_"):
            raise Unsupported(f"the implemented function {expr.func}")
        owner, arguments = expr.func, expr.args
    elif isinstance(expr, sp.Indexed) and expr.base in scope.run.point.source.endless:
        owner, arguments = expr.base, expr.indices
    else:
        return None
    return stand_ins.function(scope.run.point, owner, len(arguments)), tuple(arguments)


def _unknown(scope: Scope, expr: sp.Indexed | AppliedUndef) -> Value:
    applied = application(scope, expr)
    if applied is None:
        indices = tuple(integer(scope.meant.value(index)) for index in expr.indices)
        return scope.value(scope.run.point.value_of(_entry(expr.base, indices)))
    function, arguments = applied
    inner = scope.let(dict(zip(function.variables, arguments, strict=True)))
    if not all(truth(inner, fact) for fact in _declared(expr, function.expr)):
        raise Undefined(f"the stand-in is not what {expr} was declared to be")
    return inner.value(function.expr)


@lru_cache(maxsize=100_000)
def _entry(base: sp.IndexedBase, indices: tuple[int, ...]) -> sp.Indexed:
    return base[indices]


@lru_cache(maxsize=1000)
def _declared(expr: sp.Expr, body: sp.Expr) -> list[sp.Basic]:
    """What `Function("f", positive=True)` and the like ask of the stand-in's value."""
    return [getattr(sp.Q, name)(body) for name in _PROPERTIES if getattr(expr, f"is_{name}")][:2]


RULES: dict[type, Rule] = {sp.Indexed: _unknown, AppliedUndef: _unknown}
