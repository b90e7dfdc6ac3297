"""What the search needs to know of an expression's form, and nodes that SymPy does not evaluate."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.integrals.transforms import IntegralTransform

from apqsym.expressions import ForAll


def held(kind: type[sp.Basic], *arguments: object) -> sp.Basic:
    """A node with just these arguments. Its constructor, which may rewrite them, is not run."""
    node = sp.Basic.__new__(kind, *map(sp.sympify, arguments))
    if issubclass(kind, sp.Add | sp.Mul | sp.Pow | ExprWithLimits):
        node.is_commutative = True
    return node


@lru_cache(maxsize=10_000)
def difference(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """left - right as written, so that nothing cancels."""
    return held(sp.Add, left, held(sp.Mul, -1, right))


class Let(sp.Expr):
    """An expression or a condition, in which some names have the values of other expressions."""

    is_commutative = True

    @classmethod
    def of(cls, given: Mapping[sp.Basic, sp.Basic], body: sp.Basic) -> sp.Basic:
        """`body` under the names that it uses, or `body` itself if it uses none."""
        used = {name: given[name] for name in given if key_of(name) in symbols_of(body)}
        return cls(body, sp.Tuple(*used), sp.Tuple(*used.values())) if used else body

    @property
    def body(self) -> sp.Basic:
        return self.args[0]

    @property
    def given(self) -> dict[sp.Basic, sp.Basic]:
        return dict(zip(self.args[1], self.args[2], strict=True))


class Sealed(sp.Dummy):
    """A placeholder for an expression. SymPy sees a symbol about which nothing is known."""

    content: sp.Basic


@lru_cache(maxsize=100_000)
def sealed(expr: sp.Basic) -> Sealed:
    """The placeholder for an expression."""
    placeholder = Sealed()
    placeholder.content = expr
    return placeholder


def key_of(name: sp.Basic) -> sp.Basic:
    """What `symbols_of` shows of a name: of P[1] the base P, and of a law the symbol in it."""
    return name.args[0] if name.args and not isinstance(name, sp.Idx) else name


@lru_cache(maxsize=200_000)
def symbols_of(expr: sp.Basic) -> frozenset[sp.Basic]:
    """The free symbols and indexed bases, in linear time on expressions that share their parts."""
    if isinstance(expr, Sealed):
        return symbols_of(expr.content)
    if isinstance(expr, sp.Symbol | sp.Idx | sp.IndexedBase):
        return frozenset({expr})
    if isinstance(expr, Let | sp.Subs):
        body, names, values = expr.args
        return symbols_of(body) - set(names) | symbols_of(values)
    if isinstance(expr, sp.Limit | IntegralTransform):
        body, variable, outside = expr.args[:3]
        return symbols_of(body) - {variable} | symbols_of(outside)
    if isinstance(expr, ExprWithLimits):
        return _under(expr.limits, symbols_of(expr.function))
    if isinstance(expr, ForAll):
        return _under(expr.ranges[::-1], symbols_of(expr.args[-1]))
    if over := getattr(expr, "over", None):
        return _under([over], _in_any(expr.args[-3:-1])) | _in_any(expr.args[:-3])
    return _in_any(expr.args) - set(getattr(expr, "bound_symbols", ()))


def _in_any(parts: sp.Tuple) -> frozenset[sp.Basic]:
    return frozenset().union(*map(symbols_of, parts))


def _under(ranges: sp.Tuple, inside: frozenset[sp.Basic]) -> frozenset[sp.Basic]:
    """Each range, from the innermost out, binds its index in all that lies inside it."""
    for index, *ends in ranges:
        inside = inside - {index} | _in_any(ends) if len(ends) == 2 else inside | {index}
    return inside


@lru_cache(maxsize=10_000)
def is_elementary(expr: sp.Basic) -> bool:
    """Whether putting numbers for its symbols is all that it takes to evaluate it."""
    if isinstance(expr, Sealed):
        return is_elementary(expr.content)
    if expr.is_Atom or is_sympys_function(expr) or isinstance(expr, sp.Add | sp.Mul | sp.Pow):
        return all(map(is_elementary, expr.args))
    return False


def is_sympys_function(expr: sp.Basic) -> bool:
    """Whether it applies one of the functions that come with SymPy."""
    return (type(expr).__module__ or "").startswith("sympy.functions")
