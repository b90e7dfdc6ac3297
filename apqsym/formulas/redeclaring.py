"""Bound variables, renamed so that SymPy infers nothing false when it rebuilds around them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.integrals.transforms import IntegralTransform

from apqsym.expressions import Moment, Template, held, rebuilt
from apqsym.expressions.rebuilding import Subs
from apqsym.expressions.substitution import differentiated, fresh, scope, substitute, unknowns


def rebuilt_safely(expr: sp.Basic, change: Callable[[Any], Any], taken: Any = frozenset()) -> Any:
    """`rebuilt`, with new names for variables that declare too much or are among the `taken`."""
    safe = _redeclared(expr, frozenset(taken))
    new = rebuilt(safe, change)
    return expr if new is safe else new


def within_template(template: Template, values: Mapping[Any, Any]) -> Template:
    """Substitute in a definition. Its arguments need not be what its parameters declare."""
    plain = {x: sp.Dummy(x.name) for x in template.parameters if isinstance(x, sp.Symbol)}
    inside = substitute(substitute(sp.Tuple(*template.args[3:]), plain, evaluate=False), values)
    back = substitute(inside, {new: old for old, new in plain.items()}, evaluate=False)
    found: Template = held(template, [*template.args[:3], *back])
    return found


def _redeclared(expr: sp.Basic, taken: frozenset[Any]) -> Any:
    if discrete := {x: sp.Dummy(x.name) for x in differentiated(expr) if x.is_algebraic}:
        return Subs(substitute(expr, discrete, evaluate=False), [*discrete.values()], [*discrete])
    if (found := scope(expr)) is None:
        return expr
    names = {x: fresh(x) for x in found.variables if x in taken}
    names |= declared_truly(expr, lambda limit: limit, taken | unknowns(found.inside))
    inside = substitute(found.inside, names, evaluate=False)
    is_nested = isinstance(expr, ExprWithLimits) and len(expr.limits) > 1
    inside = _redeclared(inside, taken) if is_nested else inside
    if inside == found.inside and not names:
        return expr
    arguments = found.arguments([names.get(x, x) for x in found.variables], inside, found.outside)
    return held(expr, [*inside.args, arguments[1]] if is_nested else arguments)


def declared_truly(
    expr: sp.Basic, visit: Callable[[Any], Any], taken: frozenset[Any]
) -> dict[Any, Any]:
    """New names for the variables of `expr` that declare more than is true all over their range.

    SymPy would trust them: put d = 0 into the sum of |k - d| from -1 to 1, with k declared
    positive, and it drops the bars.
    """
    if isinstance(expr, sp.Limit | sp.Subs):
        variables = expr.variables[-1:] if isinstance(expr, sp.Subs) else expr.args[1:2]
        return {x: sp.Dummy(x.name) for x in variables if x.is_Symbol and len(x.assumptions0) > 1}
    if isinstance(expr, Moment | IntegralTransform):
        x, is_one_sided = expr.args[1], isinstance(expr, Moment | sp.LaplaceTransform)
        widest = sp.Dummy(x.name, positive=is_one_sided or None)
        return {} if x.assumptions0.items() <= widest.assumptions0.items() else {x: widest}
    ranges = expr.limits[-1:] if isinstance(expr, ExprWithLimits) else getattr(expr, "ranges", ())
    step, names = int(not isinstance(expr, sp.Integral)), {}
    for index, *ends in (x for x in ranges if len(x) == 3 and x[0].is_Symbol):
        plain = true = {"integer" if step else "real": True}
        low, high = visit(ends[0]), visit(ends[1]) + step
        if low.is_Number and low >= 0 and high.is_extended_nonnegative:
            is_positive = not step or (low > 0 and high.is_extended_positive)
            true = plain | {"positive" if is_positive else "nonnegative": True}
        if not index.assumptions0.items() <= sp.Symbol("x", **true).assumptions0.items():
            new = sp.Symbol(index.name, **plain)
            names[index] = fresh(new) if new in taken else new
    return names
