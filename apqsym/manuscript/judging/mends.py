"""Conditions and relations that an author may have left unsaid."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any

import sympy as sp

from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.building import relation
from apqsym.manuscript.formula.terms import name_of, names_in, parts

_MOST_NAMES = 7
_LOADS = ("rho", "varrho", "a", "r", "u")
_FRACTIONS = ("rho", "varrho", "z", "p", "q", "r", "x", "alpha", "beta", "sigma", "theta")


def quantities(sides: Sequence[Any]) -> list[Any]:
    """The plain symbols of a statement, and its entries such as b[1]."""
    free = frozenset().union(*map(names_in, sides))
    found = (x for side in sides for x in parts(side) if name_of(x) in free)
    plain = (x for x in found if x.is_Symbol or (x.is_Indexed and names_in(x) <= free))
    return list(dict.fromkeys(x for x in plain if x.is_commutative))


def conditions(sides: Sequence[Any]) -> Iterator[Any]:
    """Inequalities that might be needed, the likeliest first."""
    every = sorted(quantities(sides), key=lambda x: _stem(x) not in _FRACTIONS)[:_MOST_NAMES]
    whole = [x for x in every if x.is_integer]
    others = [x for x in every if not x.is_integer]
    free = frozenset().union(*map(names_in, sides))
    yield from (relation(x, ">", sp.S.Zero) for x in every if not x.is_positive and x.is_real)
    yield from (relation(x if x.is_positive else sp.Abs(x), "<", sp.S.One) for x in others)
    for part in (x for side in sides for x in parts(side) if x.is_Add and len(x.args) == 2):
        for first, second in permutations(part.args):
            if second.is_Mul and second.args[0].is_negative and names_in(part) <= free:
                yield relation(building.negative(second), "<", first)
    yield from (relation(x, ">=", sp.Integer(2)) for x in whole)
    yield from (relation(x, "<=" if x in whole else "<", y) for x, y in permutations(whole[:3], 2))
    yield from (relation(x, "<", y) for x, y in permutations(others[:3], 2))
    if len(others) > 1:
        yield building.conjunction(relation(x, "<", sp.S.One) for x in others)


def relations(sides: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
    """The equations that so often go without saying: q = 1 - p, a load, a mean, a total."""
    every = [x for x in quantities(sides) if not x.is_integer][: _MOST_NAMES + 2]
    for x, y in combinations(every, 2):
        yield y, building.difference(sp.S.One, x)
    for x, y in permutations(every, 2):
        if name_of(x).startswith(("E[", "m", "b", "tau")) and _stem(y) in ("mu", "lambda", "nu"):
            yield x, building.inverse(y)
    for x in every:
        others = [y for y in every if y != x]
        if _stem(x) in _LOADS:
            for y, z in permutations(others, 2):
                if _stem(y) == "lambda":
                    yield from ((x, building.quotient(y, z)), (x, building.product([y, z])))
        kin = [y for y in others if _stem(y).lower() == _stem(x).lower()]
        if len(kin) > 1:
            yield x, building.total(kin)
            yield x, building.difference(sp.S.One, building.total(kin))


def _stem(quantity: Any) -> str:
    return re.split(r"[_^\[]", name_of(quantity).lstrip("\\"))[0]
