"""SymPy expressions that say exactly what was written, in the order in which it was written.

Only plain numbers are combined. Nothing is cancelled, so u/u still has no value at u = 0.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.expressions.rebuilding import built

#: What is said of random quantities. A condition, if any, is the second argument of `Given`.
EXPECTATION, VARIANCE, COVARIANCE, PROBABILITY = (
    sp.Function(name, is_statistic=True) for name in ("E", "Var", "Cov", "P")
)
GIVEN = sp.Function("given", is_statistic=True)


#: The variable by which f is differentiated in f'(0). No author's name is spelt like it.
PRIVATE = sp.Symbol("x.")


def is_statistic(expr: sp.Basic) -> bool:
    return isinstance(expr, AppliedUndef) and getattr(expr, "is_statistic", False)


def decimal(text: str) -> sp.Symbol:
    """A number with a decimal point. It is kept as a name, since its digits say how exact it is."""
    return sp.Symbol("0" + text if text[0] == "." else text)


def is_decimal(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Symbol) and expr.name[:1].isdigit() and "." in expr.name


def total(terms: Iterable[Any]) -> Any:
    flat = [x for term in terms for x in (term.args if isinstance(term, sp.Add) else [term])]
    return built(sp.Add, *flat) if len(flat) > 1 else flat[0] if flat else sp.S.Zero


def product(factors: Iterable[Any]) -> Any:
    flat = [x for factor in factors for x in (factor.args if is_product(factor) else [factor])]
    number = sp.Mul(*(x for x in flat if x.is_Rational))
    rest = [number] * (number != 1) + [x for x in flat if not x.is_Rational]
    return built(sp.Mul, *rest) if len(rest) > 1 else rest[0] if rest else number


def is_product(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Mul) and not isinstance(expr, sp.MatMul)


def negative(expr: Any) -> Any:
    return product([sp.S.NegativeOne, expr])


def difference(left: Any, right: Any) -> Any:
    return total([left, negative(right)])


def power(base: Any, exponent: Any) -> Any:
    return built(sp.exp, exponent) if base is sp.E else built(sp.Pow, base, exponent)


def inverse(expr: Any) -> Any:
    """1/expr, factor by factor where that leaves it with a value at the same points."""
    if expr.is_Rational and expr != 0:
        return 1 / expr
    if is_product(expr) and expr.is_commutative:
        return product(map(inverse, expr.args))
    if isinstance(expr, sp.Pow) and expr.exp.is_Rational and expr.exp > 0:
        return built(sp.Pow, expr.base, -expr.exp)
    return built(sp.Pow, expr, sp.S.NegativeOne)


def quotient(top: Any, bottom: Any) -> Any:
    return product([top, inverse(bottom)])


def relation(left: Any, sign: str, right: Any) -> Any:
    return built(sp.Rel.ValidRelationOperator[sign], left, right)


def conjunction(conditions: Iterable[Any], kind: Any = sp.And) -> Any:
    flat = [x for each in conditions for x in (each.args if isinstance(each, kind) else [each])]
    unique = list(dict.fromkeys(flat))
    return built(kind, *unique) if len(unique) > 1 else unique[0] if unique else kind.identity


def derivative(expr: Any, variable: sp.Symbol, order: Any = sp.S.One) -> Any:
    return built(sp.Derivative, expr, sp.Tuple(variable, order))


def limit(expr: Any, variable: sp.Symbol, point: Any, side: str = "+-") -> Any:
    side = "-" if point is sp.oo else "+" if point is -sp.oo else side
    return built(sp.Limit, expr, variable, point, sp.Symbol(side))


def at(expr: Any, variable: sp.Symbol, point: Any) -> Any:
    """The value of an expression at a point, which may be infinite."""
    if point in (sp.oo, -sp.oo):
        return limit(expr, variable, point)
    return built(sp.Subs, expr, variable, point)


def in_order(expr: sp.Basic, arguments: Iterable[Any]) -> Any:
    """`expr` with other arguments. Unlike `held`, it keeps the order, as matrices need."""
    new = tuple(arguments)
    if len(new) == len(expr.args) and all(a is b for a, b in zip(new, expr.args, strict=True)):
        return expr
    if isinstance(expr, sp.MatrixBase):
        return sp.ImmutableMatrix(*expr.shape, list(new[2]))
    if isinstance(expr, sp.Contains):
        return sp.Contains(*new, evaluate=False)
    if isinstance(expr, sp.Indexed):
        return sp.Indexed(*new)
    return product(new) if is_product(expr) else built(expr.func, *new)
