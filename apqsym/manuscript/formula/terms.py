"""Looking into parsed expressions and changing them, without disturbing how they were written."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from apqsym.expressions.rebuilding import built
from apqsym.manuscript.formula.building import in_order, is_decimal, is_statistic


def is_leaf(expr: sp.Basic) -> bool:
    return not expr.args or isinstance(expr, sp.IndexedBase | sp.Set)


def parts(expr: sp.Basic) -> Iterator[Any]:
    """The expression and everything in it, wholes before parts."""
    yield expr
    for argument in () if is_leaf(expr) else expr.args:
        yield from parts(argument)


def mapped(expr: sp.Basic, change: Callable[[Any], Any]) -> Any:
    """The expression with each part changed, parts before wholes."""
    if isinstance(expr, sp.MatrixBase):
        return sp.ImmutableMatrix(*expr.shape, [mapped(x, change) for x in expr])
    inner = expr if is_leaf(expr) else in_order(expr, (mapped(x, change) for x in expr.args))
    return change(inner)


def bound_by(expr: sp.Basic) -> tuple[Any, ...]:
    """The variables that an expression binds in its first argument."""
    if isinstance(expr, ExprWithLimits):
        return tuple(limit[0] for limit in expr.limits if len(limit) == 3)
    if isinstance(expr, sp.Subs):
        return tuple(expr.variables)
    return (expr.args[1],) if isinstance(expr, sp.Limit) else ()


def varied_by(expr: sp.Basic) -> tuple[Any, ...]:
    """Those, or the variables of a derivative or an antiderivative."""
    is_open = isinstance(expr, sp.Derivative | sp.Integral)
    return tuple(count[0] for count in expr.args[1:]) if is_open else bound_by(expr)


def name_of(expr: sp.Basic) -> str:
    """What tells a symbol x, a sequence x[] and a function x() apart; empty for anything else."""
    if isinstance(expr, sp.Symbol):
        return "" if is_decimal(expr) else str(expr.name)
    if isinstance(expr, sp.Indexed):
        return f"{expr.base.name}[]"
    is_function = isinstance(expr, AppliedUndef) and not is_statistic(expr)
    return f"{expr.func.__name__}()" if is_function else ""


@lru_cache(maxsize=50_000)
def names_in(expr: sp.Basic) -> frozenset[str]:
    """The names that an expression depends on."""
    if isinstance(expr, sp.Limit):
        return (names_in(expr.args[0]) - {expr.args[1].name}) | names_in(expr.args[2])
    if bound := bound_by(expr):
        ends = expr.point if isinstance(expr, sp.Subs) else [x for r in expr.limits for x in r[1:]]
        return (names_in(expr.args[0]) - {x.name for x in bound}).union(*map(names_in, ends))
    inner = () if is_leaf(expr) else map(names_in, expr.args)
    return frozenset(filter(None, [name_of(expr)])).union(*inner)


def free_symbols(expr: sp.Basic) -> list[sp.Symbol]:
    """The plain symbols among those, in the order of their names."""
    found = {x for x in parts(expr) if isinstance(x, sp.Symbol) and x.name in names_in(expr)}
    return sorted(found, key=lambda x: x.name)


def replaced(expr: Any, values: Mapping[sp.Symbol, Any]) -> Any:
    """Values in place of free symbols. A bound variable that would capture one is renamed."""
    values = {x: y for x, y in values.items() if x != y and x.name in names_in(expr)}
    if not values or expr in values:
        return values.get(expr, expr)
    if isinstance(expr, sp.MatrixBase):
        return sp.ImmutableMatrix(*expr.shape, [replaced(x, values) for x in expr])
    taken = frozenset().union(*map(names_in, values.values()))
    bound, varied = bound_by(expr), varied_by(expr)
    for x in varied:
        is_moved = x not in bound and x in values
        if x.name in taken or is_moved:
            new = sp.Symbol(f"{x.name}'")
            while new.name in taken or expr.has(new):
                new = sp.Symbol(f"{new.name}'")
            if x in bound:
                return replaced(_with_variable(expr, x, new), values)
            inner = replaced(_with_variable(expr, x, new), values)
            return built(sp.Subs, inner, new, values.get(x, x))
    if not bound:
        return in_order(expr, (replaced(x, values) for x in expr.args))
    inside = replaced(expr.args[0], {x: y for x, y in values.items() if x not in bound})
    return with_ends(expr, inside, lambda end: replaced(end, values))


def with_ends(binder: Any, inside: Any, change: Callable[[Any], Any]) -> Any:
    """A sum, a limit or the like, with another body and with its ends or its point changed."""
    if isinstance(binder, sp.Limit):
        return built(sp.Limit, inside, binder.args[1], change(binder.args[2]), binder.args[3])
    if isinstance(binder, sp.Subs):
        return built(sp.Subs, inside, binder.args[1], sp.Tuple(*map(change, binder.point)))
    ranges = (sp.Tuple(x, *map(change, ends)) for x, *ends in binder.args[1:])
    return built(binder.func, inside, *ranges)


def _with_variable(binder: Any, old: sp.Symbol, new: sp.Symbol) -> Any:
    inside = mapped(binder.args[0], lambda x: new if x == old else x)
    if isinstance(binder, sp.Limit):
        return built(sp.Limit, inside, new, *binder.args[2:])
    if isinstance(binder, sp.Subs):
        return built(sp.Subs, inside, new, binder.point)
    ranges = (sp.Tuple(new if x == old else x, *ends) for x, *ends in binder.args[1:])
    return built(binder.func, inside, *ranges)


def with_dependence(exprs: tuple[Any, ...]) -> tuple[Any, ...]:
    """In dy/dx, y must depend on x. So it becomes y(x), in all the expressions."""
    variables: dict[Any, dict[Any, None]] = {}
    for part in (x for expr in exprs for x in parts(expr) if isinstance(x, sp.Derivative)):
        body, own = part.args[0], varied_by(part)
        if not any(x.name in names_in(body) for x in own):
            atoms = [x for x in parts(body) if isinstance(x, sp.Symbol | sp.Indexed) and name_of(x)]
            indices = {y for x in atoms if x.is_Indexed for y in parts(x) if y is not x}
            for atom in (x for x in atoms if x not in indices):
                variables.setdefault(name_of(atom), {}).update(dict.fromkeys(own))

    def change(x: Any) -> Any:
        if name_of(x) not in variables:
            return x
        if x.is_Symbol:
            kind = {} if x.is_commutative else {"commutative": False}
            return built(sp.Function(x.name, **kind), *variables[name_of(x)])
        return built(as_function(x), *x.indices, *variables[name_of(x)])

    return tuple(mapped(expr, change) for expr in exprs) if variables else exprs


def as_function(entry: sp.Indexed) -> Any:
    """The function that is named like a sequence, and takes its indices as first arguments."""
    places = ",".join(f"#{n + 1}" for n in range(len(entry.indices)))
    name = entry.base.name
    return sp.Function(name if "#" in name else f"{name}_{{{places}}}")


def size(expr: sp.Basic) -> int:
    return sum(1 for _ in parts(expr))
