"""What `diff` gives for our nodes."""

from __future__ import annotations

from functools import singledispatch
from itertools import combinations
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.expressions import LST, PGF, BusyRoot, Chance, DelayedWait, Guarded, ImplicitRoot, Node
from apqsym.expressions.rebuilding import subexpressions
from apqsym.expressions.substitution import fresh, substitute, unknowns
from apqsym.formulas.ranking import MAX_CASES, by_cases
from apqsym.formulas.waits import in_full, orders_of

_JUMPS = (sp.sign, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.arg, sp.Heaviside, sp.KroneckerDelta)
_KINKS = (sp.Abs, sp.Max, sp.Min)


@singledispatch
def derivative(node: Node, x: sp.Expr) -> sp.Expr | None:
    """A node's derivative in a symbol or an indexed symbol; None leaves it unevaluated."""
    definition = node.definition()
    return None if definition is None else _of_formula(definition, x)


@derivative.register(LST)
@derivative.register(PGF)
def _of_transform(node: LST | PGF, x: sp.Expr) -> sp.Expr | None:
    if _varies(node.law, x):
        return derivative.dispatch(Node)(node, x)
    return node.func(node.law, node.s, node.order + 1) * node.s.diff(x)


@derivative.register(Chance)
def _of_chance(node: Chance, x: sp.Expr) -> None:
    return None  # it may have a jump or a kink


@derivative.register(BusyRoot)
def _of_root(node: BusyRoot, x: sp.Expr) -> sp.Expr | None:
    u = sp.Dummy("u")
    exponent = node.exponent(u)
    if (direct := _of_formula(node.s + exponent, x)) is None:
        return None
    return substitute(direct / (1 - exponent.diff(u)), {u: node})


@derivative.register(ImplicitRoot)
def _of_implicit(node: ImplicitRoot, x: sp.Expr) -> sp.Expr | None:
    z = sp.Dummy("z", real=True)
    gap = substitute(node.args[0] - node.args[1], {node.variable: z})
    direct, gain = _of_formula(gap, x), _of_formula(gap, z)
    return None if direct is None or gain is None else substitute(-direct / gain, {z: node})


@derivative.register(Guarded)
def _of_guarded(node: Guarded, x: sp.Expr) -> Any:
    slope = _of_formula(node.formula, x)
    return slope if slope is None or slope == 0 else Guarded(slope, *node.domain())


@derivative.register(DelayedWait)
def _of_wait(node: DelayedWait, x: sp.Expr) -> sp.Expr | None:
    if not _varies(node.classes, x):
        return DelayedWait(node.k, node.s, node.classes, node.order + 1) * node.s.diff(x)
    if len(orders := orders_of(node)) > MAX_CASES:
        return None
    # In full, since the lower classes of one order are the higher classes of another.
    return by_cases(node.accumulation_rates, orders, lambda r: in_full(node, r).diff(x), node)


def _varies(expr: sp.Basic, x: sp.Expr) -> bool:
    """Whether `expr` may change with a symbol; P[k] changes with P[1]."""
    return (x.base if isinstance(x, sp.Indexed) else x) in unknowns(expr)


def _of_formula(expr: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    """SymPy's derivative; None where that might be wrong."""
    if not _has_simple_seams(expr, x):
        return None
    if not all(_is_safe(part, x) for part in subexpressions(expr) if _varies(part, x)):
        return None
    if not isinstance(x, sp.Indexed):
        return expr.diff(x)
    names = {index: fresh(index) for index in unknowns(x) - {x.base}}  # so that no sum binds them
    slope = expr.diff(substitute(x, names))
    return substitute(slope, {new: old for old, new in names.items()})


def _seams(expr: sp.Basic, x: sp.Expr) -> list[Any]:
    """The parts that may jump or bend as x moves."""
    parts = (part for part in subexpressions(expr) if _varies(part, x))
    return [
        part
        for part in parts
        if isinstance(part, _JUMPS + _KINKS) or (part.is_Piecewise and _tests(part, x))
    ]


def _tests(cases: sp.Piecewise, x: sp.Expr) -> set[Any]:
    return {test for pair in cases.args for test in pair.cond.atoms(sp.Rel) if _varies(test, x)}


def _has_simple_seams(expr: sp.Expr, x: sp.Expr) -> bool:
    """At a seam SymPy gives a kink the mean of its two slopes, and cases the slope on one side.

    Either is right where the whole has a derivative, but a blend of the two need not be.
    """
    seams = _seams(expr, x)
    if all(isinstance(s, _KINKS) and len(s.args) < 3 and _seams(s, x) == [s] for s in seams):
        return True
    if len(seams) > 1 or not seams[0].is_Piecewise:
        return False
    tests = _tests(seams[0], x)
    lines = [(test.lhs - test.rhs).as_poly(x) for test in tests]
    if any(line is None or line.degree() != 1 for line in lines):
        return False
    places = [-line.nth(0) / line.nth(1) for line in lines]
    are_apart = all((a - b).is_nonzero for a, b in combinations(places, 2))
    are_free = all(unknowns(test) <= unknowns(expr) for test in tests)
    return are_apart and are_free and not any(isinstance(t, sp.Eq | sp.Ne) for t in tests)


def _is_safe(part: sp.Basic, x: sp.Expr) -> bool:
    """SymPy differentiates under the integral sign, and a series term by term."""
    if not isinstance(part, sp.Integral | sp.Sum | sp.Product):
        return True
    is_integral = isinstance(part, sp.Integral)
    moving = part.function.as_independent(x, as_Add=False)[1]
    if is_integral and moving == 1:
        return True
    if sp.Tuple(*part.limits).has(sp.oo, -sp.oo):
        outside, moving = moving.as_independent(*part.variables, as_Add=False)
        is_power_series = moving.as_base_exp()[0] == x
        return bool(outside.is_nonzero) and (isinstance(moving, sp.exp) or is_power_series)
    if not is_integral:
        return True
    is_on_half_line = all(end.is_nonnegative for limit in part.limits for end in limit[1:])
    plain = {t: sp.Dummy(real=True, nonnegative=is_on_half_line or None) for t in part.variables}
    moving = substitute(moving, plain, evaluate=False)
    return all(_is_bounded(piece) for piece in subexpressions(moving) if _varies(piece, x))


def _is_bounded(part: Any) -> bool:
    """Whether a function and its slope stay finite as its arguments move."""
    if part.is_Pow and not (part.exp.is_Integer and part.exp > 0):
        return bool(part.base.is_positive)
    if isinstance(part, sp.log):
        return bool(part.args[0].is_positive)
    is_smooth = isinstance(part, (sp.exp, sp.sin, sp.cos, sp.erf, AppliedUndef, *_KINKS))
    return is_smooth or not isinstance(part, sp.Function)
