"""Numbers that were rounded for print."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from apqsym.manuscript.formula.building import is_decimal
from apqsym.manuscript.formula.terms import mapped, parts
from apqsym.proof.kernel.statement import Statement

_HALF, _NEARLY_ONE = sp.S.Half, sp.Rational(999, 1000)


def decimals_in(*exprs: Any) -> list[sp.Symbol]:
    return list(dict.fromkeys(x for expr in exprs for x in parts(expr) if is_decimal(x)))


def within_rounding(lhs: Any, rhs: Any, relation: str, is_whole_rounded: bool) -> Statement:
    """That the sides differ by no more than their decimals may have been rounded or cut by.

    With `is_whole_rounded`, a side that is one whole number may have been rounded too.
    """
    gap = sp.Add(lhs, sp.Mul(-1, rhs, evaluate=False), evaluate=False)

    def at(moved: Mapping[Any, Any]) -> Any:
        def number(x: Any) -> Any:
            return sp.Rational(x.name) + moved.get(x, 0) if is_decimal(x) else x

        return mapped(gap, number)

    def change(moved: Mapping[Any, Any]) -> Any:
        return sp.Add(at(moved), sp.Mul(-1, at({}), evaluate=False), evaluate=False)

    below, above = [], []
    for x in decimals_in(gap):
        unit = sp.Rational(1, 10 ** len(x.name.partition(".")[2]))
        changes = change({x: unit * _NEARLY_ONE}), change({x: -unit * _HALF})
        below.append(sp.Min(*changes, evaluate=False))
        above.append(sp.Max(*changes, evaluate=False))
    if is_whole_rounded and (lhs.is_Integer or rhs.is_Integer):
        slack = _NEARLY_ONE if below else _HALF  # 3.2 servers are rounded up to 4
        below.append(-slack)
        above.append(slack)
    least, most = (sp.Add(at({}), *x, evaluate=False) for x in (below, above))
    if relation == "==":
        return Statement(sp.Mul(least, most, evaluate=False), sp.S.Zero, "<=")
    return Statement(least if "<" in relation else most, sp.S.Zero, relation[0] + "=")
