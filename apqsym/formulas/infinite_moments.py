"""Moments that are infinite, or that may be so for some values of their symbols."""

from __future__ import annotations

import sympy as sp


def finite_case(moment: sp.Expr) -> tuple[sp.Expr, sp.Basic]:
    """A moment's formula where it is finite, and the condition for that; 0 if it never is."""
    if not moment.has(sp.oo):
        return moment, sp.true
    cases = [x for x in moment.atoms(sp.Piecewise) if x.args[-1].expr is sp.oo]
    formula = moment.xreplace({case: case.args[0].expr for case in cases})
    if any(sp.oo in sp.Mul.make_args(term) for term in sp.Add.make_args(formula)):
        return sp.S.Zero, sp.false
    return formula, _strongest([case.args[0].cond for case in cases])


def _strongest(conditions: list[sp.Basic]) -> sp.Basic:
    """All of them, where a > 2 speaks for a > 1 as well."""
    every = {x for condition in conditions for x in sp.And.make_args(condition)}
    bounds = [x for x in every if isinstance(x, sp.Gt)]
    implied = {x for x in bounds for y in bounds if x.lhs == y.lhs and (y.rhs - x.rhs).is_positive}
    return sp.And(*(every - implied))
