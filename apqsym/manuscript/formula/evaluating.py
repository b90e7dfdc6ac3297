"""From an expression as it was written to the one that SymPy would have built."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from apqsym.expressions.rebuilding import binds_cases, built
from apqsym.manuscript.formula.building import in_order, is_decimal
from apqsym.manuscript.formula.terms import is_leaf, varied_by

_MOST_BITS, _LARGEST_ARGUMENT = 100_000, 5_000
_GROWING: tuple[Any, ...] = (
    sp.factorial,
    sp.factorial2,
    sp.binomial,
    sp.gamma,
    sp.uppergamma,
    sp.zeta,
)
_GROWING += (sp.RisingFactorial, sp.FallingFactorial, sp.floor, sp.ceiling, sp.Mod)
MATRIX_OPERATIONS = {"det": sp.Determinant, "tr": sp.Trace}


def evaluated(expr: Any, rename: Callable[[Any], Any] = lambda x: x) -> Any:
    """SymPy's form, unless that would take long to work out or would change the meaning."""
    if is_decimal(expr):
        return sp.Rational(expr.name)
    if isinstance(expr, sp.MatrixBase):
        return sp.ImmutableMatrix(*expr.shape, [evaluated(x, rename) for x in expr])
    if is_leaf(expr):
        return rename(expr)
    arguments = [evaluated(x, rename) for x in expr.args]
    if isinstance(expr, sp.Limit):
        arguments[3] = expr.args[3]
    return rename(_rebuilt(expr, arguments))


def _rebuilt(expr: Any, arguments: list[Any]) -> Any:
    is_folding = isinstance(expr, sp.Piecewise | sp.Tuple) or varied_by(expr)
    if _is_huge(expr, arguments) or (is_folding and any(map(binds_cases, arguments))):
        return in_order(expr, arguments)
    if isinstance(expr, sp.Subs):
        return sp.Subs(*arguments)
    if arguments[0].is_Matrix and (operation := MATRIX_OPERATIONS.get(type(expr).__name__)):
        return operation(arguments[0]).doit()
    try:
        if isinstance(expr, sp.core.relational.Relational):
            return expr.func(*arguments, evaluate=False)
        return expr.func(*arguments)
    except (ArithmeticError, AttributeError, TypeError, ValueError):  # such as max(1/0, 1)
        return built(expr.func, *arguments)


def _is_huge(expr: Any, arguments: list[Any]) -> bool:
    if any(getattr(x, "is_Pow", False) and _is_huge(x, list(x.args)) for x in arguments):
        return True
    if expr.is_Pow:
        base, exponent = arguments
        bits = max(
            (x.p.bit_length() + x.q.bit_length() for x in base.atoms(sp.Rational)), default=0
        )
        is_product = not (base.is_Add or base.is_Symbol or base.is_Function)
        return bool(exponent.is_Rational and is_product and bits * abs(exponent.p) > _MOST_BITS)
    large = (x for each in arguments for x in each.atoms(sp.Rational) if abs(x) > _LARGEST_ARGUMENT)
    return isinstance(expr, _GROWING) and any(large)
