"""The outline of an integrand: the formula that is left once all but its plain functions is sealed.

Quadrature needs to cut a range and to change its variable on paper. SymPy does that on an outline,
never on the user's expression. An outline has no binder, no name and no declared symbol, so there
is nothing in it that a substitution could capture, fold or wrongly assume.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import cache, lru_cache

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from apqsym.expressions import Law, Named
from apqsym.proof.search.evaluation.syntax import (
    Let,
    Sealed,
    is_sympys_function,
    key_of,
    sealed,
    symbols_of,
)

_ARITHMETIC = (sp.Add, sp.Mul, sp.Pow)


@lru_cache(maxsize=1000)
def outline_in(body: sp.Expr, variable: sp.Basic) -> tuple[sp.Expr, sp.Dummy]:
    """The outline of an expression, and the placeholder that takes the place of its variable."""
    placeholder = sp.Dummy("t")
    return _outline(body, {variable: placeholder}), placeholder


@lru_cache(maxsize=1000)
def outline(expr: sp.Expr) -> sp.Expr:
    """The outline of an expression without a variable, such as a limit of integration."""
    return _outline(expr, {})


def _outline(expr: sp.Basic, given: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    moving = set(map(key_of, given))

    @cache
    def visit(part: sp.Basic) -> sp.Basic:
        if part in given:
            return given[part]
        if isinstance(part, BooleanAtom) or (part.is_Atom and part.is_number):
            return part
        varies = not moving.isdisjoint(symbols_of(part))
        if isinstance(part, Sealed) and not varies:
            return part
        if isinstance(part, Relational | BooleanFunction | sp.Tuple):
            return part.func(*map(visit, part.args))
        if isinstance(part, _ARITHMETIC) or (varies and _is_plain(part)):
            with suppress(TypeError, ValueError):  # as when a condition is sealed
                if (plain := _applied(part, [*map(visit, part.args)])) is not None:
                    return plain
        if varies and isinstance(part, Named) and not any(isinstance(x, Law) for x in part.args):
            inner = {name: visit(argument) for name, argument in part.values.items()}
            with suppress(TypeError, ValueError):
                return _outline(part.template.body, {**given, **inner})
        if varies and isinstance(part, Let) and all(name.is_Symbol for name in part.given):
            inner = {name: visit(value) for name, value in part.given.items()}
            with suppress(TypeError, ValueError):
                return _outline(part.body, {**given, **inner})
        return Let.of(given, sealed(part))

    return visit(expr)


def _is_plain(part: sp.Basic) -> bool:
    return is_sympys_function(part) and not isinstance(part, sp.hyper | sp.meijerg)


def _applied(part: sp.Basic, arguments: list[sp.Basic]) -> sp.Basic | None:
    """The same function of other arguments, unless SymPy drops one that may have no value."""
    built = part.func(*arguments)
    return built if symbols_of(built) == symbols_of(sp.Tuple(*arguments)) else None
