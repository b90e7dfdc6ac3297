"""The possible orders of accumulation rates. Unsorted rates would give a wrong wait, silently."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice, pairwise

import sympy as sp

Ranking = tuple[int, ...]  # positions in the user's list, from the highest rate down

MAX_CASES = 6  # three rates about which nothing is known


def rankings(
    rates: Sequence[sp.Expr], at_least: Callable[[sp.Expr, sp.Expr], bool]
) -> list[Ranking]:
    """The orders that the rates may be in, the given one first; cut short after MAX_CASES + 1."""
    positions = range(len(rates))
    if all(rate.is_Rational for rate in rates):
        return [tuple(sorted(positions, key=lambda i: -rates[i]))]
    known = cache(lambda i, j: at_least(rates[i], rates[j]))

    def precedes(i: int, j: int) -> bool:
        return known(i, j) and (i < j or not known(j, i))

    def orders(rest: tuple[int, ...]) -> Iterator[Ranking]:
        if not rest:
            yield ()
        for first in rest:
            others = tuple(i for i in rest if i != first)
            if not any(precedes(i, first) for i in others):
                yield from ((first, *tail) for tail in orders(others))

    return list(islice(orders(tuple(positions)), MAX_CASES + 1))


def by_cases(
    rates: Sequence[sp.Expr],
    orders: list[Ranking],
    formula: Callable[[Ranking], sp.Expr],
    otherwise: sp.Expr,
) -> sp.Expr:
    """A formula for each order; if there are too many, for the first, and `otherwise`."""
    few = len(orders) <= MAX_CASES
    cases = [
        (formula(order), sp.And(*(rates[i] >= rates[j] for i, j in pairwise(order))))
        for order in (orders[:-1] if few else orders[:1])
    ]
    last = formula(orders[-1]) if few else otherwise
    return sp.Piecewise(*cases, (last, True)) if cases else last
