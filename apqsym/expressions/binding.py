"""Bound variables: substitution that neither touches nor captures them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.integrals.transforms import IntegralTransform
from sympy.logic.boolalg import Boolean

from apqsym.errors import ParameterError
from apqsym.expressions.values import exact


class Binder(sp.Basic):
    """An object whose `bound_symbols` are bound in all its arguments."""

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return []

    @property
    def free_symbols(self) -> set[sp.Basic]:
        # Remembered, because nested transforms share their parts many times over.
        if "_free" not in self.__dict__:
            bound = set(self.bound_symbols)
            inside = set().union(*(argument.free_symbols for argument in self.args))
            self._free = frozenset(x for x in inside if not x.free_symbols & bound)
        return set(self._free)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Basic | None:
        bound = set(self.bound_symbols)
        if bound & old.free_symbols:
            return self
        if bound & new.free_symbols:
            return _renamed(self, bound & new.free_symbols)._subs(old, new)
        return None

    def __getstate__(self) -> None:
        return None  # everything is rebuilt from the arguments


class ForAll(Binder, Boolean):
    """A condition on every index in some ranges, each written (index, low, high).

    >>> b, i, N = sp.IndexedBase("b"), *sp.symbols("i N", integer=True)
    >>> ForAll((i, 1, N - 1), b[i] > b[i + 1]).subs(N, 3).doit()
    (b[1] > b[2]) & (b[2] > b[3])
    """

    def __new__(cls, *arguments: Any) -> Any:
        *ranges, relation = arguments
        relation = sp.S(relation) if isinstance(relation, bool) else relation
        if not ranges or not isinstance(relation, Boolean):
            raise ParameterError("ForAll takes ranges (index, low, high) and then one condition")
        if relation is sp.true:
            return relation
        return sp.Basic.__new__(cls, *map(index_range, ranges), relation)

    @property
    def ranges(self) -> tuple[sp.Tuple, ...]:
        return tuple(self.args[:-1])

    @property
    def relation(self) -> Boolean:
        return self.args[-1]

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [index for index, _, _ in self.ranges]

    def doit(self, **hints: Any) -> Boolean:
        """The conjunction of all cases, as far as the ranges are numbers."""
        (index, low, high), *inner = self.ranges
        if not (high - low).is_Integer:
            return self
        body = ForAll(*inner, self.relation) if inner else self.relation
        cases = [substitute(body, {index: low + step}) for step in range(high - low + 1)]
        return sp.And(*(case.doit() if isinstance(case, ForAll) else case for case in cases))

    def _sympystr(self, printer: Any) -> str:
        ranges = ", ".join(f"{i} = {low}..{high}" for i, low, high in self.ranges)
        return f"{printer._print(self.relation)} for {ranges}"

    def _latex(self, printer: Any) -> str:
        ranges = (r"{1} \le {0} \le {2}".format(*map(printer._print, r)) for r in self.ranges)
        return rf"{printer._print(self.relation)} \quad ({', '.join(ranges)})"


def index_range(given: Any) -> sp.Tuple:
    """A checked (index, low, high)."""
    if not isinstance(given, tuple | list | sp.Tuple) or len(given) != 3:
        raise ParameterError(f"the range is {given!r}, but must be (index, low, high)")
    index, low, high = given[0], exact(given[1], "a limit"), exact(given[2], "a limit")
    if not isinstance(index, sp.Symbol) or index in low.free_symbols | high.free_symbols:
        raise ParameterError(f"the index is {index}, but must be a symbol that is not in a limit")
    return sp.Tuple(index, low, high)


def indexed_sum(term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """A Sum, written out if its length is known. Reversed ranges follow SymPy's convention."""
    length = sp.S(high - low + 1)
    if not length.is_Integer:
        return sp.Sum(term, (index, low, high))
    if length < 0:
        return -indexed_sum(term, index, high + 1, low - 1)
    return sp.Add(*(substitute(term, {index: sp.S(low + step)}) for step in range(length)))


def fresh(symbol: sp.Symbol) -> sp.Dummy:
    """A new symbol with the same name and assumptions."""
    return sp.Dummy(symbol.name, **symbol.assumptions0)


def rebuilt(expr: sp.Basic, change: Callable[[Any], Any]) -> Any:
    """`expr` with `change` applied to each argument; the same object if none changes."""
    if hasattr(expr, "without_arrivals") and change(expr.rate) == 0:
        return change(expr.without_arrivals())  # their service law may be 0/0, so never build it
    arguments = [change(argument) for argument in expr.args]
    if all(new is old for new, old in zip(arguments, expr.args, strict=True)):
        return expr
    return expr.func(*arguments)


def substitute(expr: sp.Basic, values: Mapping[Any, Any]) -> Any:
    """Replace free symbols (or laws) all at once.

    Unlike `subs`, this renames a summation index that would capture a new value.
    """
    involved = set().union(*(x.free_symbols for pair in values.items() for x in pair))

    @cache
    def visit(part: sp.Basic) -> Any:
        if part in values:
            return values[part]
        variables = _differentiated(part)
        if captors := [x for x in variables if _would_capture(part, x, values)]:
            names = {x: fresh(x) for x in captors}
            inner = substitute(part.xreplace(names), values)
            return sp.Subs(inner, list(names.values()), [visit(x) for x in captors])
        if any(x in values for x in variables):
            return part.subs(values, simultaneous=True)
        if clashes := involved.intersection(_bound(part)):
            part = _renamed(part, clashes)
        return rebuilt(part, visit)

    return visit(expr)


def _bound(expr: sp.Basic) -> list[sp.Symbol]:
    if isinstance(expr, sp.Limit | IntegralTransform):
        return [expr.args[1]]
    binds = isinstance(expr, Binder | ExprWithLimits | sp.Lambda | sp.Subs)
    return list(expr.bound_symbols) if binds else []


def _differentiated(expr: sp.Basic) -> list[sp.Basic]:
    """The variables in which `expr` is a derivative or an antiderivative."""
    if isinstance(expr, sp.Integral):
        return [limit[0] for limit in expr.limits if len(limit) == 1]
    return list(dict(expr.variable_count)) if isinstance(expr, sp.Derivative) else []


def _would_capture(expr: sp.Basic, variable: sp.Basic, values: Mapping[Any, Any]) -> bool:
    """Would something that is constant in the derivative come to depend on its variable?"""
    target = values.get(variable, variable).free_symbols
    others = (new for old, new in values.items() if old != variable and expr.has(old))
    return isinstance(variable, sp.Symbol) and any(target & new.free_symbols for new in others)


def _renamed(expr: sp.Basic, symbols: Iterable[sp.Symbol]) -> sp.Basic:
    """The same object with new names for some of the symbols that it binds."""
    names = {symbol: fresh(symbol) for symbol in symbols}
    if isinstance(expr, sp.Subs):
        variables = [names.get(x, x) for x in expr.variables]
        return sp.Subs(substitute(expr.expr, names), variables, expr.point)
    if isinstance(expr, sp.Limit | IntegralTransform):
        body, variable, *outside = expr.args
        return expr.func(substitute(body, names), names[variable], *outside)
    if not isinstance(expr, ExprWithLimits):
        return rebuilt(expr, lambda argument: substitute(argument, names))
    # An index is bound in the summand and in earlier limits, but not in its own.
    body = expr.function
    limits: list[sp.Tuple] = []
    for index, *bounds in expr.limits:
        name = {index: fresh(index)} if index in names and bounds else {}
        body, *limits = (substitute(part, name) for part in (body, *limits))
        limits.append(sp.Tuple(name.get(index, index), *bounds))
    return expr.func(body, *limits)
