"""Reduce an expression to the few kinds of part that numeric code is made for."""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import (
    LST,
    BusyRoot,
    DelayedWait,
    General,
    Node,
    Uniform,
    rebuilt,
    subexpressions,
    substitute,
)
from apqsym.formulas import written_out
from apqsym.numerics.remainders import ExpRemainder


def primitive(expr: sp.Expr) -> sp.Expr:
    """`expr` with derivatives taken, sums of known length written out, and no node of ours but
    `BusyRoot` and `DelayedWait`."""

    @cache
    def visit(part: sp.Basic) -> Any:
        match part:
            case General():
                raise UnsupportedError(
                    f"the service law {part} is arbitrary, so the expression has no numeric value;"
                    " put a concrete law in its place with apqsym.with_laws"
                )
            case LST() if isinstance(part.law, Uniform) and part.order == 0:
                low, high, s = map(visit, (part.law.low, part.law.high, part.s))
                return sp.exp(-low * s) * ExpRemainder(1, (high - low) * s)
            case Node() if not isinstance(part, BusyRoot | DelayedWait):
                definition = part.definition()
                return rebuilt(part, visit) if definition is None else reduced(definition)
            case sp.Derivative() | sp.Subs():
                done = part.doit(deep=False)
                return part if isinstance(done, sp.Derivative | sp.Subs) else reduced(done)
            case sp.Product() if (part.limits[-1][2] - part.limits[-1][1]).is_Integer:
                return reduced(_multiplied_out(part))
        return rebuilt(part, visit)

    def reduced(part: sp.Expr) -> Any:
        return visit(written_out(part))

    return reduced(expr)


def counters(expr: sp.Expr) -> set[sp.Basic]:
    """The symbols on which an index, or the length of a sum, depends."""
    found: set[sp.Basic] = set()
    for part in subexpressions(expr):
        if isinstance(part, sp.Indexed):
            places = list(part.indices)
        elif isinstance(part, sp.Sum | sp.Product):
            places = [end for _, *ends in part.limits for end in ends]
        else:
            places = list(getattr(part, "over", None) or ())[1:]
        found.update(*(place.free_symbols for place in places))
    return found


def require_whole_limits(expr: sp.Expr) -> None:
    """Refuse a sum that could not be written out because it ends between two integers."""
    for part in subexpressions(expr):
        if isinstance(part, sp.Sum | sp.Product):
            index, low, high = part.limits[-1]
            if (high - low).is_number and (high - low).is_finite:
                raise ParameterError(
                    f"{index} runs from {low} to {high}, but these must differ by a whole number"
                )


def _multiplied_out(product: sp.Product) -> sp.Expr:
    """A reversed range gives the reciprocal, by SymPy's convention."""
    *inner, (index, low, high) = product.limits
    factor = sp.Product(product.function, *inner) if inner else product.function
    length = int(high - low + 1)
    steps = range(length) if length >= 0 else range(length, 0)
    whole = sp.Mul(*(substitute(factor, {index: low + step}) for step in steps))
    return whole if length >= 0 else 1 / whole
