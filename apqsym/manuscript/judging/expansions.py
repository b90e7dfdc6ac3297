"""Links such as f = g + O(h) and f = g + o(h), which seldom say in which limit they hold."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.terms import free_symbols, name_of, names_in, parts
from apqsym.proof.kernel.statement import Statement

_LITTLE = {"o()", r"\mathrm{o}()"}
REMAINDERS = {*_LITTLE, "O()", r"\mathrm{O}()", r"\mathcal{O}()", "Theta()"}


def limit_of(lhs: Any, rhs: Any) -> tuple[Any, sp.Symbol, Any] | None:
    """The remainder, its variable and the point at which it is small; or None if unclear."""
    found = [x for side in (lhs, rhs) for x in parts(side) if name_of(x) in REMAINDERS]
    if len(found) != 1 or found[0] not in sp.Add.make_args(rhs) or name_of(found[0]) == "Theta()":
        return None
    size, variables = found[0].args[0], free_symbols(found[0].args[0])
    if len(variables) != 1 or len(names_in(size)) != 1:
        return None
    base, exponent = size.args if size.is_Pow else (size, sp.S.One)
    if base != variables[0] or not exponent.is_Rational:
        return None
    is_large = exponent < 0 or base.name in ("n", "N")
    return found[0], base, sp.oo if is_large else sp.S.Zero


def as_limit(statement: Statement) -> Statement:
    """The statement in the checker's own terms, if it has a remainder."""
    if (found := limit_of(statement.lhs, statement.rhs)) is None:
        return statement
    remainder, x, point = found
    main = building.total(y for y in sp.Add.make_args(statement.rhs) if y != remainder)
    size = remainder.args[0]
    if name_of(remainder) not in _LITTLE:
        return replace(statement, rhs=building.total([main, sp.O(size, (x, point))]))
    share = building.quotient(building.difference(statement.lhs, main), size)
    return replace(statement, lhs=building.limit(share, x, point, "+"), rhs=sp.S.Zero)
