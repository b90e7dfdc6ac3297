"""Bound symbols, redeclared so that SymPy infers nothing false from them."""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy as sp
from sympy.integrals.transforms import IntegralTransform

from apqsym.expressions import ForAll, Template, rebuilt, subexpressions


def with_plain_binders(expr: sp.Basic) -> Any:
    """The same value, with no bound symbol that declares too much or can be captured.

    The prover ignores what a bound symbol was declared to be, but SymPy does not: put d = 0 into
    the sum of |k - d| from -1 to 1, with k declared positive, and it drops the bars. Nor does its
    `subs` know that a limit or a transform binds its variable.
    """
    private = cache(lambda symbol: sp.Dummy(symbol.name))

    @cache
    def visit(part: sp.Basic) -> Any:
        if isinstance(part, Template):  # it was made plain when it was defined
            return part
        if isinstance(part, sp.Limit | IntegralTransform) and part.args[1].is_Symbol:
            body, variable, *rest = part.args
            new = private(variable)
            part = part.func(_renamed(body, variable, new), new, *rest)
        return rebuilt(_declared_truly(part), visit)

    return visit(expr)


def _declared_truly(part: sp.Basic) -> sp.Basic:
    if isinstance(part, sp.Subs):
        body = part.expr
        names: list[sp.Basic] = []
        for old in part.variables:
            names.append(_plain(old, sp.Tuple(body, *names, *part.variables), [{}]))
            body = _renamed(body, old, names[-1])
        return part if tuple(names) == part.variables else sp.Subs(body, names, part.point)
    if isinstance(part, sp.Sum | sp.Product | sp.Integral):
        scoped = list(part.args)
    elif isinstance(part, ForAll):
        scoped = [part.relation, *reversed(part.ranges)]
    elif getattr(part, "over", None):
        scoped = [sp.Tuple(*part.args[:-1]), part.over]
    else:
        return part
    # Each range binds its index in what comes before it.
    given, step = list(scoped), int(not isinstance(part, sp.Integral))
    for place in reversed(range(1, len(scoped))):
        old, *ends = scoped[place]
        new = (
            _plain(old, sp.Tuple(*scoped), _kinds(ends[0], ends[1], step))
            if len(ends) == 2
            else old
        )
        if new != old:
            scoped[:place] = (_renamed(x, old, new) for x in scoped[:place])
            scoped[place] = sp.Tuple(new, *ends)
    if scoped == given:
        return part
    if isinstance(part, ForAll):
        return ForAll(*reversed(scoped))
    return part.func(*scoped[0], scoped[1]) if hasattr(part, "over") else part.func(*scoped)


def _kinds(low: sp.Expr, high: sp.Expr, step: int) -> list[dict[str, bool]]:
    """Declarations that are true all over a range, reversed or not; the weakest first."""
    plain, ends = {"integer" if step else "real": True}, (low, high + step)
    if not (low.is_Number and all(end.is_extended_nonnegative for end in ends)):
        return [plain]
    is_positive = not step or all(end.is_extended_positive for end in ends)
    return [plain, plain | {"positive" if is_positive else "nonnegative": True}]


def _plain(symbol: sp.Basic, scope: sp.Basic, kinds: list[dict[str, bool]]) -> sp.Basic:
    """`symbol` if it declares no more than is true, or else one that is new to the scope."""
    if not symbol.is_Symbol:
        return symbol
    if symbol.assumptions0.items() <= sp.Symbol("x", **kinds[-1]).assumptions0.items():
        return symbol
    new = sp.Symbol(symbol.name, **kinds[0])
    return sp.Dummy(symbol.name, **kinds[0]) if new in subexpressions(scope) else new


def _renamed(expr: sp.Basic, old: sp.Basic, new: sp.Basic) -> Any:
    @cache
    def visit(part: sp.Basic) -> Any:
        return new if part == old else rebuilt(part, visit)

    return visit(expr)
