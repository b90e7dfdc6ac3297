"""Moments of a transform, from its power series at zero."""

from __future__ import annotations

from typing import Any

import sympy as sp

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions.node import Node
from apqsym.expressions.rebuilding import subexpressions
from apqsym.expressions.values import exact
from apqsym.hooks import worked


def moment(expr: Any, s: sp.Symbol, n: Any = 1) -> sp.Expr:
    """The n-th moment of the law whose transform is `expr`: (-1)^n n! times its s^n term.

    If `expr` has named parts, sums, or a busy period whose load may reach 1, the result is held
    and prints as a derivative. `doit` works it out, for a stable queue. So is it if n is a symbol.

    >>> s = sp.Symbol("s")
    >>> moment(1/(1 + 3*s), s, 2)
    18
    """
    return (SymbolicMoment if is_symbolic_order(n) else Moment)(expr, s, n)


class Moment(Node):
    """A moment that is kept as written, so that it prints and is proved as the author meant."""

    is_abbreviation = True

    def __new__(cls, expr: Any, s: sp.Symbol, n: Any) -> Any:
        expr, n = checked_transform(expr, s), moment_order(n)
        return worked("plain_moment")(sp.Expr.__new__(cls, expr, s, n))

    @property
    def expr(self) -> sp.Expr:
        return self.args[0]

    @property
    def variable(self) -> sp.Symbol:
        return self.args[1]

    @property
    def order(self) -> sp.Integer:
        return self.args[2]

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.variable]

    definition, domain = worked("moment_formula"), worked("moment_domain")

    def as_numer_denom(self) -> tuple[sp.Expr, sp.Expr]:
        """What `cancel`, `solve` and `Eq` see."""
        try:
            numerator, denominator = self.definition().as_numer_denom()
        except UnsupportedError:
            return self, sp.S.One
        return numerator, denominator


class SymbolicMoment(Node):
    """A moment of a transform whose order holds a symbol. It has a value for orders 0, 1, 2, ..."""

    def __new__(cls, expr: Any, s: sp.Symbol, k: Any) -> Any:
        if not is_symbolic_order(k):
            return Moment(expr, s, k)
        expr = checked_transform(expr, s)
        if s in k.free_symbols:
            raise ParameterError(f"the order of a moment is {k}, but must be free of {s}")
        return sp.Expr.__new__(cls, expr, s, k)

    expr, variable, order = Moment.expr, Moment.variable, Moment.order
    bound_symbols = Moment.bound_symbols


def checked_transform(expr: Any, s: sp.Symbol) -> sp.Expr:
    """A transform in the variable s, as an exact expression."""
    if not isinstance(s, sp.Symbol):
        raise ParameterError(f"the transform's variable is {s!r}, but must be a symbol")
    expr = exact(expr, "the transform")
    if s not in subexpressions(expr) and any(str(x) == s.name for x in expr.free_symbols):
        raise ParameterError(f"the transform holds another symbol {s}, with other assumptions")
    return expr


def is_symbolic_order(n: Any) -> bool:
    """Whether an order holds a symbol, and may be one of 0, 1, 2, ..."""
    is_open = isinstance(n, sp.Expr) and bool(n.free_symbols)
    return is_open and n.is_integer is not False and not n.is_negative


def moment_order(n: Any) -> sp.Integer:
    """A checked order of a moment."""
    order = exact(n, "the order of a moment")
    if not (order.is_Integer and order >= 0):
        raise ParameterError(f"the order of a moment is {n}, but must be 0, 1, 2, ...")
    return order
