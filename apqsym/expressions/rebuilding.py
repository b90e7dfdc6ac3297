"""Making an expression again from changed parts.

SymPy's constructors evaluate. They cancel u/u, trust what a bound symbol declares, and move a
Piecewise out of the sum that binds its index. `held` and `built` call no such constructor.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cmp_to_key, lru_cache
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import Application, AppliedUndef
from sympy.core.operations import LatticeOp
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.integrals.transforms import IntegralTransform

_ARITHMETIC = (sp.Add, sp.Mul, sp.Pow, ExprWithLimits)
_SETS = (sp.Contains, sp.Interval, sp.Union, sp.Intersection, sp.Complement)
_PLAIN = (*_ARITHMETIC, *_SETS, Application, Relational, sp.Tuple, sp.Derivative, sp.Limit)
_NOT_POINTWISE = (ExprWithLimits, sp.Derivative, sp.Limit, sp.Subs, sp.Lambda, IntegralTransform)
_IN_ORDER = cmp_to_key(sp.Basic.compare)


class Subs(sp.Subs):
    """SymPy's own are equal whenever their points print alike. These must be the same."""

    def __new__(cls, expr: sp.Basic, variables: Any, point: Any) -> Any:
        parts = (
            sp.Tuple(*x) if isinstance(x, sp.Tuple | tuple | list) else sp.Tuple(x)
            for x in (variables, point)
        )
        return sp.Expr.__new__(cls, expr, *parts)

    __eq__, __hash__, _hashable_content = (
        sp.Expr.__eq__,
        sp.Expr.__hash__,
        sp.Expr._hashable_content,
    )


def subexpressions(expr: sp.Basic) -> list[Any]:
    """Each distinct part of `expr` once, parts before wholes; shared parts cost nothing extra."""
    found: dict[sp.Basic, None] = {}

    def visit(part: sp.Basic) -> None:
        if part not in found:
            for argument in part.args:
                visit(argument)
            found[part] = None

    visit(expr)
    return list(found)


@lru_cache(maxsize=100_000)
def has_matrices(expr: sp.Basic) -> bool:
    """Whether a matrix, or a noncommutative symbol or function, occurs anywhere in it."""
    is_named = isinstance(expr, sp.Symbol | AppliedUndef) and expr.is_commutative is False
    return is_named or isinstance(expr, sp.MatrixExpr) or any(map(has_matrices, expr.args))


def _commutes(part: sp.Basic) -> bool:
    """SymPy does not say whether a limit does."""
    known = part.is_commutative
    return not (isinstance(part, sp.Expr) and has_matrices(part)) if known is None else bool(known)


def is_plain(kind: type) -> bool:
    """Whether an object of this class is nothing but its arguments."""
    package = (kind.__module__ or "sympy").partition(".")[0]
    is_sympys = package == "sympy" or isinstance(kind, sp.core.function.UndefinedFunction)
    is_number = issubclass(kind, _PLAIN) and not issubclass(kind, sp.MatrixExpr | sp.Xor)
    return package == "apqsym" or (is_sympys and is_number)


def built(kind: Any, *arguments: sp.Basic) -> Any:
    """`kind(*arguments)`, exactly as written."""
    if issubclass(kind, sp.Subs):
        return Subs(*arguments)
    if not is_plain(kind):
        return kind(*arguments)
    new = sp.Basic.__new__(kind, *arguments)
    if issubclass(kind, _ARITHMETIC):
        new.is_commutative = all(map(_commutes, arguments))
    if issubclass(kind, LatticeOp):
        new._argset = frozenset(arguments)
    if issubclass(kind, sp.Function):
        new.nargs = kind.nargs
    return new


def held(expr: sp.Basic, arguments: Iterable[sp.Basic]) -> Any:
    """`expr` with other arguments, and nothing evaluated."""
    new = tuple(arguments)
    if _are_same(new, expr.args):
        return expr
    if isinstance(expr, sp.Add | sp.Mul) and expr.is_commutative:  # in SymPy's order, for ==
        new = tuple(sorted(new, key=lambda x: (not x.is_Number, _IN_ORDER(x))))
    return built(expr.func, *(sp.ordered(new) if isinstance(expr, LatticeOp) else new))


def evaluated(expr: sp.Basic, arguments: Iterable[sp.Basic]) -> Any:
    """`expr` with other arguments, simplified as SymPy does unless that would free an index."""
    new = tuple(arguments)
    if _are_same(new, expr.args):
        return expr
    folds = isinstance(expr, ExprWithLimits | ExprCondPair | sp.Piecewise)
    return held(expr, new) if folds and any(map(binds_cases, new)) else expr.func(*new)


def rebuilt(expr: sp.Basic, change: Callable[[Any], Any]) -> Any:
    """`expr` with `change` applied to each argument, and `evaluated`."""
    if hasattr(expr, "without_arrivals") and change(expr.rate) == 0:
        return change(expr.without_arrivals())  # their service law may be 0/0, so never build it
    return evaluated(expr, map(change, expr.args))


def either(test: sp.Basic, then: sp.Expr, otherwise: sp.Expr) -> Any:
    """A Piecewise of two cases, exactly as written."""
    cases = built(ExprCondPair, then, test), built(ExprCondPair, otherwise, sp.true)
    return built(sp.Piecewise, *cases)


def binds_cases(expr: sp.Basic) -> bool:
    """Whether a Piecewise lies in a sum, an integral or the like."""
    return any(isinstance(x, _NOT_POINTWISE) and x.has(sp.Piecewise) for x in subexpressions(expr))


def _are_same(new: tuple[sp.Basic, ...], old: tuple[sp.Basic, ...]) -> bool:
    return len(new) == len(old) and all(a is b for a, b in zip(new, old, strict=True))
