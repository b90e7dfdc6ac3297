"""Reduce an expression to the few kinds of part that numeric code is made for."""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import (
    LST,
    BusyPeriod,
    BusyRoot,
    DelayedWait,
    ForAll,
    General,
    ImplicitRoot,
    Law,
    Node,
    OfLaw,
    SymbolicMoment,
    Uniform,
    rebuilt,
    subexpressions,
    substitute,
)
from apqsym.expressions.laws.heavy import ByDensity
from apqsym.formulas import written_out
from apqsym.formulas.expectations import original
from apqsym.program.functions.remainders import ExpRemainder
from apqsym.program.queueing.heavy import transform_in_terms

JUMPS = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.sign, sp.Heaviside, sp.KroneckerDelta)


class Requiring(sp.Expr):
    """Requiring(formula, *conditions) has a value only where the conditions hold."""

    is_commutative = True


def primitive(expr: sp.Expr) -> sp.Expr:
    """`expr` with derivatives taken, sums of known length written out, and no node of ours but
    `BusyRoot` and `DelayedWait`.

    The nodes' domains are gathered in a `Requiring` around the whole, or around their branch or
    summand, where they are out of the way of any rewriting.
    """
    formula, conditions = _reduced(expr)
    return Requiring(formula, *conditions) if conditions else formula


def formula_of(expr: sp.Basic) -> Any:
    """As `primitive`, for a caller that checks the domain itself."""
    return _reduced(expr)[0]


def _reduced(expr: sp.Basic) -> tuple[Any, list[sp.Basic]]:
    conditions: dict[sp.Basic, None] = {}

    @cache
    def visit(part: sp.Basic) -> Any:
        if isinstance(part, General):
            raise UnsupportedError(
                f"the service law {part} is arbitrary, so the expression has no numeric value;"
                " put a concrete law in its place with apqsym.with_laws"
            )
        if isinstance(part, BusyRoot | DelayedWait):  # which check their own arguments
            return rebuilt(part, visit)
        if isinstance(part, ImplicitRoot):  # its equation's domain may depend on its variable
            return part.func(*map(primitive, part.args[:2]), *map(visit, part.args[2:]))
        if isinstance(part, Node):
            definition = part.definition()
            if definition is None and isinstance(part, OfLaw) and not part.law.is_arbitrary:
                raise UnsupportedError(
                    f"{type(part.law).__name__} is known by its transform alone, so {part} has no"
                    " formula; apqsym.invert gives its distribution"
                )
            if isinstance(part, LST) and isinstance(part.law, Uniform) and part.order == 0:
                low, width = part.law.low, part.law.high - part.law.low
                definition = sp.exp(-low * part.s) * ExpRemainder(1, width * part.s)
            if isinstance(part, LST) and isinstance(part.law, ByDensity):
                transform = transform_in_terms(part.law, x := sp.Dummy("s"))
                definition = substitute(transform.diff(x, part.order), {x: part.s})
            formula = rebuilt(part, visit) if definition is None else reduced(definition)
            if not isinstance(part, BusyPeriod):
                conditions.update(dict.fromkeys(conditions_of(part)))
            return formula
        match part:
            case sp.Derivative() | sp.Subs():
                done = part.doit(deep=False)
                return part if isinstance(done, sp.Derivative | sp.Subs) else reduced(done)
            case sp.InverseLaplaceTransform():
                conditions[sp.Gt(part.args[2], 0, evaluate=False)] = None
                return reduced(original(part.func(visit(part.args[0]), *part.args[1:])))
            case sp.Product() if (part.limits[-1][2] - part.limits[-1][1]).is_Integer:
                return reduced(_multiplied_out(part))
            case sp.Piecewise():
                return part.func(*((primitive(x), visit(when)) for x, when in part.args))
            case sp.Sum() | sp.Product() | sp.Integral():
                body, inner = _reduced(part.function)
                bound = [x for x in inner if x.has(*part.variables)]
                conditions.update(dict.fromkeys(x for x in inner if x not in bound))
                body = Requiring(body, *bound) if bound else body
                return part.func(body, *map(visit, part.limits))
        return rebuilt(part, visit)

    def reduced(part: sp.Basic) -> Any:
        return visit(written_out(part, moments=False))

    return reduced(expr), [x for x in conditions if x is not sp.true]


def conditions_of(part: Node | Law) -> list[sp.Basic]:
    """The domain of a node or a law, in primitives."""
    return [_condition(condition) for condition in part.domain()]


def _condition(condition: sp.Basic) -> sp.Basic:
    """A relation is kept as it is, so that a message can quote it."""
    if isinstance(condition, sp.Rel):
        return condition.func(*map(formula_of, condition.args), evaluate=False)
    return formula_of(condition.doit() if isinstance(condition, ForAll) else condition)


def counters(expr: sp.Expr) -> set[sp.Basic]:
    """The symbols on which an index, or the length of a sum, depends."""
    found: set[sp.Basic] = set()
    for part in subexpressions(expr):
        if isinstance(part, sp.Indexed):
            places = list(part.indices)
        elif isinstance(part, SymbolicMoment):
            places = [part.order]
        elif isinstance(part, sp.Derivative):
            places = [count for _, count in part.variable_count]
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
