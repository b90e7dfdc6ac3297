"""What `diff` gives for our nodes."""

from __future__ import annotations

from functools import singledispatch
from itertools import combinations
from typing import Any

import sympy as sp

from apqsym.expressions import LST, BusyRoot, DelayedWait, Guarded, Node
from apqsym.expressions.rebuilding import subexpressions
from apqsym.expressions.substitution import fresh, substitute, unknowns
from apqsym.formulas.ranking import MAX_CASES, by_cases
from apqsym.formulas.waits import in_full, orders_of

_JUMPS = (sp.Rel, sp.sign, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.arg)


@singledispatch
def derivative(node: Node, x: sp.Expr) -> sp.Expr | None:
    """A node's derivative in a symbol or an indexed symbol; None leaves it unevaluated."""
    definition = node.definition()
    return None if definition is None else _of_formula(definition, x)


@derivative.register(LST)
def _of_transform(node: LST, x: sp.Expr) -> sp.Expr | None:
    if _varies(node.law, x):
        return derivative.dispatch(Node)(node, x)
    return LST(node.law, node.s, node.order + 1) * node.s.diff(x)


@derivative.register(BusyRoot)
def _of_root(node: BusyRoot, x: sp.Expr) -> sp.Expr | None:
    u = sp.Dummy("u")
    exponent = node.exponent(u)
    if (direct := _of_formula(node.s + exponent, x)) is None:
        return None
    return substitute(direct / (1 - exponent.diff(u)), {u: node})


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
    if not all(_is_safe(part, x) for part in subexpressions(expr) if _varies(part, x)):
        return None
    if not isinstance(x, sp.Indexed):
        return expr.diff(x)
    names = {index: fresh(index) for index in unknowns(x) - {x.base}}  # so that no sum binds them
    slope = expr.diff(substitute(x, names))
    return substitute(slope, {new: old for old, new in names.items()})


def _is_safe(part: sp.Basic, x: sp.Expr) -> bool:
    """SymPy differentiates a branch at a time, under the integral sign, and term by term."""
    if isinstance(part, sp.Integral):
        return not any(_varies(seam, x) for seam in part.function.atoms(*_JUMPS))
    if isinstance(part, sp.Piecewise):  # no branch may be a single point
        tests = {test for pair in part.args for test in pair.cond.atoms(sp.Rel) if _varies(test, x)}
        lines = [(test.lhs - test.rhs).as_poly(x) for test in tests]
        if any(line is None or line.degree() != 1 for line in lines):
            return False
        seams = [-line.nth(0) / line.nth(1) for line in lines]
        are_apart = all((a - b).is_nonzero for a, b in combinations(seams, 2))
        return are_apart and not any(isinstance(test, sp.Eq | sp.Ne) for test in tests)
    if isinstance(part, sp.Sum | sp.Product) and sp.Tuple(*part.limits).has(sp.oo, -sp.oo):
        moving = part.function.as_independent(x, as_Add=False)[1]  # a power series is safe
        return isinstance(moving, sp.exp) or moving.as_base_exp()[0] == x
    return True
