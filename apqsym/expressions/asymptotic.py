"""Claims about the approach to a point: f = g + O(h), and f ~ g."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.symbol import Str

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions.matrices import shape_of
from apqsym.expressions.node import Node
from apqsym.expressions.rebuilding import built, subexpressions
from apqsym.expressions.values import exact

_SIDES = ("+", "-", "+-")


class Asymptotic(Node):
    """(g, x, point, sides): g(1 + o(1)) as x tends to the point; or g itself, if that has an O."""

    @property
    def is_equivalence(self) -> bool:
        return not is_asymptotic(self.args[0])

    @property
    def approach(self) -> tuple[sp.Symbol, sp.Expr, str]:
        """The variable, the point, and "+" or "-" if the point is finite and has one side."""
        _, x, point, sides = self.args
        return x, point, "" if point.is_infinite or sides.name == "+-" else sides.name

    def _sympystr(self, printer: Any) -> str:
        formula = printer._print(self.args[0])
        formula = f"({formula})*(1 + o(1))" if self.is_equivalence else formula
        return "{} as {} -> {}{}".format(formula, *self.approach)


def approached(rhs: sp.Expr, relation: str, limit: Any) -> sp.Expr:
    """The right side of an equation that says `~`, or says where an O applies."""
    if limit is None and relation != "~":
        return rhs
    if not isinstance(limit, tuple | list) or len(limit) not in (2, 3):
        raise ParameterError(f'limit is {limit!r}, but must be (x, point) or (x, point, "+")')
    if (relation == "~") == is_asymptotic(rhs):
        raise ParameterError('limit goes with relation="~", or else with an O on the right side')
    x, point, *side = limit
    point = sp.S(point) if point in (sp.oo, -sp.oo) else exact(point, "the point of a limit")
    if not isinstance(x, sp.Symbol) or x in point.free_symbols:
        raise ParameterError(f"the variable of a limit is {x!r}, but must be a symbol of its own")
    if side and side[0] not in _SIDES:
        raise ParameterError(f"the side of a limit is {side[0]!r}, but must be one of {_SIDES}")
    return Asymptotic(rhs, x, point, Str(side[0] if side else _usual_sides(x, point)))


def _usual_sides(x: sp.Symbol, point: sp.Expr) -> str:
    return "+-" if point != 0 else "-" if x.is_nonpositive else "+"


def is_asymptotic(expr: sp.Basic) -> bool:
    return any(isinstance(part, sp.Order | Asymptotic) for part in subexpressions(expr))


class Approach(NamedTuple):
    """As x tends to the point from each side, the fractions tend to 1, or else stay bounded."""

    fractions: tuple[tuple[sp.Expr, sp.Expr], ...]
    is_equivalence: bool
    x: sp.Symbol
    point: sp.Expr
    sides: tuple[int, ...]


def approach_of(lhs: sp.Expr, rhs: sp.Expr, relation: str) -> Approach | None:
    """What a claim says, if it is asymptotic. With an O on each side, the right holds the left."""
    if not (is_asymptotic(lhs) or is_asymptotic(rhs)):
        return None
    if relation != "==" or shape_of(lhs) or shape_of(rhs):
        raise UnsupportedError("O and ~ are supported only in an equation between numbers")
    if not is_asymptotic(rhs):
        lhs, rhs = rhs, lhs
    orders = [x for side in (lhs, rhs) for x in subexpressions(side) if isinstance(x, sp.Order)]
    places = {tuple(place) for order in orders for place in order.args[1:]}
    wrapper, rhs = (rhs, rhs.args[0]) if isinstance(rhs, Asymptotic) else (None, rhs)
    places |= {wrapper.args[1:3]} if wrapper else set()
    if len(places) != 1:
        raise UnsupportedError(
            "an O in several variables, or in none, is not supported: write sympy.O(h, (x, point))"
        )
    [(x, point)] = places
    if point.is_extended_real is False:
        raise UnsupportedError("a limit off the real line is not supported")
    marks = wrapper.args[3].name if wrapper else _usual_sides(x, point)
    sides = (1 if point > 0 else -1,) if point.is_infinite else tuple(int(f"{m}1") for m in marks)
    (f, own), (g, bound) = _split(lhs), _split(rhs)
    if bound is None:
        if own is not None:
            raise UnsupportedError("an O beside ~ is not supported")
        return Approach(((f, g),), True, x, point, sides)
    gaps = [built(sp.Add, f, built(sp.Mul, sp.S.NegativeOne, g)), *filter(None, [own])]
    return Approach(tuple((gap, bound) for gap in gaps), False, x, point, sides)


def over(top: sp.Expr, bottom: sp.Expr) -> Any:
    return built(sp.Mul, top, built(sp.Pow, bottom, sp.S.NegativeOne))


def _split(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr | None]:
    """(g, h) for g + O(h)."""
    if isinstance(expr, sp.Order):
        return sp.S.Zero, expr.expr
    if not is_asymptotic(expr):
        return expr, None
    inner = [x for x in expr.args if is_asymptotic(x)]
    if inner[1:] or not isinstance(expr, sp.Add | sp.Mul):
        raise UnsupportedError(
            "an O inside a function, a power or a definition, or two on one side, is not supported"
        )
    (main, bound), rest = _split(inner[0]), [x for x in expr.args if x is not inner[0]]
    return built(expr.func, main, *rest), built(sp.Mul, bound, *rest) if expr.is_Mul else bound


def bearing_on(x: sp.Symbol, assumptions: Iterable[sp.Basic]) -> list[sp.Basic]:
    """The assumptions that must hold on the way to the point, if a side is to count."""
    return [fact for fact in assumptions if x in fact.free_symbols]
