"""Arithmetic and substitution on a formula that keeps its domain."""

from __future__ import annotations

from typing import Any

import sympy as sp

from apqsym.expressions import Guarded, shape_of


def guarded_operation(node: Guarded, other: Any, operation: Any, is_reflected: bool) -> Any:
    """An operator works on the formulas, so that they cancel and print as bare ones do."""
    is_number = isinstance(other, sp.Expr) and not shape_of(other)
    if not (is_number or isinstance(other, int | float)):
        return getattr(sp.Expr, f"__{'r' * is_reflected}{operation.__name__}__")(node, other)
    formula, *conditions = other.args if isinstance(other, Guarded) else [other]
    result = operation(formula, node.formula) if is_reflected else operation(node.formula, formula)
    return result if result == 0 else Guarded(result, *node.domain(), *conditions)


def guarded_subs(node: Guarded, old: sp.Basic, new: sp.Basic) -> Any:
    """What `subs` gives. Rounded weights need not add up to 1 exactly."""
    kept = (x for x in node.domain() if not (isinstance(x, sp.Eq) and new.has(sp.Float)))
    try:
        conditions = [condition._subs(old, new) for condition in kept]
    except TypeError:  # a number that is not real, in an inequality
        return sp.nan
    return Guarded(node.formula._subs(old, new), *conditions)
