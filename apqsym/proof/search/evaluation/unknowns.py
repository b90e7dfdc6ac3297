"""Symbols, indexed symbols and undefined functions, which the point gives a meaning."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.expressions import General
from apqsym.proof.search import stand_ins
from apqsym.proof.search.evaluation.conditions import has_property
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.syntax import Sealed
from apqsym.proof.search.evaluation.values import Undefined, Unsupported, Value, integer, is_real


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


def name_of(scope: Scope, variable: sp.Basic) -> sp.Basic:
    """What a variable is bound as: P[k] is P[2] where k is 2."""
    if isinstance(variable, sp.Indexed):
        indices = tuple(integer(scope.meant.value(index)) for index in variable.indices)
        return _entry(variable.base, indices)
    if not isinstance(variable, sp.Symbol | sp.Idx | General):
        raise Unsupported(f"a substitution for {variable}")
    return variable


def bound_entries(scope: Scope, base: sp.IndexedBase) -> Iterator[tuple[sp.Indexed, Value]]:
    """The entries that a derivative or a substitution has bound, the innermost first."""
    owner = scope.binder(base)
    while owner is not None and owner.parent is not None:
        yield from (pair for pair in owner.named.items() if getattr(pair[0], "base", None) == base)
        owner = owner.parent.binder(base)


def _symbol(scope: Scope, expr: sp.Expr) -> Value:
    if expr in scope.bound:
        raise Undefined("an argument is infinite")
    if expr.is_commutative is False:
        raise Undefined("a matrix stands where a number must")
    return scope.value(scope.run.point.value_of(expr))


def _indexed(scope: Scope, expr: sp.Indexed) -> Value:
    if expr.is_commutative is False:
        raise Undefined("a matrix stands where a number must")
    entry = name_of(scope, expr)
    for name, value in bound_entries(scope, expr.base):
        if name == entry:
            return value
    if expr.base in scope.run.point.source.endless:
        return _applied(scope, expr)
    return scope.value(scope.run.point.value_of(entry))


def _applied(scope: Scope, expr: sp.Indexed | AppliedUndef) -> Value:
    if expr.is_commutative is False:
        raise Unsupported(f"the noncommutative function {expr}")
    applied = application(scope, expr)
    assert applied is not None
    function, arguments = applied
    inner = scope.let(dict(zip(function.variables, arguments, strict=True)))
    # A stand-in is real, and has its declared sign, all along the real line.
    is_on_the_line = all(is_real(inner.meant.value(x)) for x in function.variables)
    for name, wanted in stand_ins.declared(getattr(expr, "base", expr.func)).items():
        is_built_in = is_on_the_line and wanted and name in stand_ins.BUILT_IN
        if not is_built_in and has_property(inner.meant, function.expr, name) != wanted:
            raise Undefined(f"the stand-in is not what {expr} was declared to be")
    return inner.value(function.expr)


@lru_cache(maxsize=100_000)
def _entry(base: sp.IndexedBase, indices: tuple[int, ...]) -> sp.Indexed:
    return base[indices]


RULES: dict[type, Rule] = {
    sp.Symbol: _symbol,
    sp.Idx: _symbol,
    Sealed: lambda scope, placeholder: scope.value(placeholder.content),
    sp.Indexed: _indexed,
    AppliedUndef: _applied,
}
