"""Substitution that neither touches a bound variable nor lets one capture a new value."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.integrals.transforms import IntegralTransform

from apqsym.expressions.rebuilding import Subs, evaluated, held, rebuilt
from apqsym.hooks import worked


class Scope(NamedTuple):
    """An expression that binds `variables` in `inside`, but not in `outside`.

    `arguments` takes those three, and gives the expression's arguments.
    """

    variables: tuple[Any, ...]
    inside: Any
    outside: tuple[Any, ...]
    arguments: Callable[[Any, Any, Any], tuple[Any, ...]]


def scope(expr: sp.Basic) -> Scope | None:
    """The outermost binding of `expr`, if it has one. SymPy lists the outermost last."""
    if isinstance(expr, ExprWithLimits):
        index, *ends = expr.limits[-1]
        inside = held(expr, expr.args[:-1]) if len(expr.limits) > 1 else expr.function
        variables, outside = ((index,), tuple(ends)) if ends else ((), (index,))
        return Scope(variables, inside, outside, lambda v, x, out: (x, sp.Tuple(*v, *out)))
    if isinstance(expr, sp.Subs):
        *pairs, (variable, point) = zip(expr.variables, expr.point, strict=True)
        inside = Subs(expr.expr, *zip(*pairs, strict=True)) if pairs else expr.expr
        return Scope((variable,), inside, (point,), lambda v, x, out: (x, v, out))
    if isinstance(expr, sp.Limit | IntegralTransform):
        return Scope(expr.args[1:2], expr.args[0], expr.args[2:], lambda v, x, out: (x, *v, *out))
    if bound := getattr(expr, "bound_variables", None) or getattr(expr, "bound_symbols", None):
        return Scope(tuple(bound), sp.Tuple(*expr.args), (), lambda v, x, out: x.args)
    return None


@lru_cache(maxsize=100_000)
def unknowns(expr: sp.Basic) -> frozenset[Any]:
    """The free symbols, indexed bases and families of laws that `expr` depends on."""
    if isinstance(expr, sp.Symbol | sp.Idx | sp.IndexedBase):
        return frozenset([expr])
    if getattr(expr, "is_arbitrary", False):
        return frozenset([expr.family]).union(*map(unknowns, expr.args[1:]))
    if isinstance(expr, sp.RootOf):
        return frozenset()
    if (found := scope(expr)) is None:
        return frozenset().union(*map(unknowns, expr.args))
    return (unknowns(found.inside) - set(found.variables)).union(*map(unknowns, found.outside))


def fresh(variable: Any) -> Any:
    """A new symbol, or a new arbitrary law, with the same name and declarations."""
    if getattr(variable, "is_arbitrary", False):
        return variable.func(sp.Dummy(variable.name))
    declared = variable.assumptions0 if variable.is_Symbol else {"integer": True}
    return sp.Dummy(variable.name, **declared)


def substitute(expr: sp.Basic, values: Mapping[Any, Any], evaluate: bool = True) -> Any:
    """Replace free symbols, laws or other parts, all at once.

    A law in place of a family B takes the place of each B[i]; another family C gives C[i].
    Without `evaluate`, the result is exactly the old expression with the values written in.
    """
    needs = [unknowns(key) for key in values]

    @cache
    def visit(part: sp.Basic) -> Any:
        if part in values:
            return values[part]
        if not any(need <= unknowns(part) for need in needs) or isinstance(part, sp.IndexedBase):
            return part
        if getattr(part, "is_arbitrary", False) and part.family in values:
            law = values[part.family]
            return law[visit(part.index)] if law.is_family else law
        if moved := [x for x in differentiated(part) if _is_disturbed(part, x, values, evaluate)]:
            names = {x: sp.Dummy(x.name, real=visit(x).is_real or None) for x in moved}
            inner = visit(substitute(part, names, evaluate=False))
            return Subs(inner, list(names.values()), [visit(x) for x in moved])
        if apart := {key: sp.Dummy() for key in values if _is_captured(part, key, values[key])}:
            inner = visit(substitute(part, apart, evaluate=False))
            return Subs(inner, list(apart.values()), [values[key] for key in apart])
        if (found := scope(part)) is not None:
            return within(part, found)
        return rebuilt(part, visit) if evaluate else held(part, map(visit, part.args))

    def within(part: sp.Basic, found: Scope) -> Any:
        bound, outside = set(found.variables), [visit(x) for x in found.outside]
        live = {key: x for key, x in values.items() if unknowns(key).isdisjoint(bound)}
        used = (x for key, x in live.items() if unknowns(key) <= unknowns(found.inside))
        taken = frozenset().union(*map(unknowns, used))
        names = {x: fresh(x) for x in found.variables if x in taken}
        if evaluate and hasattr(part, "bound_variables") and not names:
            return worked("within_template")(part, live)
        if evaluate:
            names |= worked("declared_truly")(part, visit, taken | unknowns(found.inside))
        is_same = not names and len(live) == len(values)
        inside = (
            visit(found.inside) if is_same else substitute(found.inside, live | names, evaluate)
        )
        arguments = found.arguments([names.get(x, x) for x in found.variables], inside, outside)
        return (evaluated if evaluate else held)(part, arguments)

    return visit(expr)


def differentiated(expr: sp.Basic) -> list[sp.Symbol]:
    """The symbols in which `expr` is a derivative or an antiderivative."""
    if isinstance(expr, sp.Integral):
        return [limit[0] for limit in expr.limits if len(limit) == 1]
    counts = expr.variable_count if isinstance(expr, sp.Derivative) else ()
    return list(dict.fromkeys(x for x, _ in counts if isinstance(x, sp.Symbol)))


def _is_disturbed(expr: sp.Basic, variable: Any, values: Mapping[Any, Any], evaluate: bool) -> bool:
    """Whether a derivative's variable would become more than a symbol that nothing else holds."""
    new = values.get(variable, variable)
    others = (values.get(x, x) for x in unknowns(expr) - {variable})
    parts = (x for key, x in values.items() if key != variable and expr.has(key))
    is_plain = new.is_Symbol and not (new.is_algebraic and (evaluate or new != variable))
    return not is_plain or any(new in unknowns(x) for x in (*others, *parts))


def _is_captured(expr: sp.Basic, key: sp.Basic, value: sp.Basic) -> bool:
    """Whether a value would come to vary in a derivative by an entry b[1] or a function f(x)."""
    counts = expr.variable_count if isinstance(expr, sp.Derivative) else ()
    heads = (x.base if x.is_Indexed else x.func for x, _ in counts if not isinstance(x, sp.Symbol))
    return any(
        isinstance(value, sp.Expr) and value.has(head) and expr.expr.has(key) for head in heads
    )
