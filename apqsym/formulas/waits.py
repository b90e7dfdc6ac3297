"""A wait as a formula: a level of the recursion, or a moment, for each order of the rates."""

from __future__ import annotations

from functools import cache, lru_cache, partial
from typing import Any

import sympy as sp

from apqsym.expressions import DelayedWait, General, Guarded
from apqsym.expressions.laws.heavy import ByDensity
from apqsym.expressions.rebuilding import rebuilt, subexpressions
from apqsym.expressions.substitution import substitute
from apqsym.formulas.coefficients import Coefficients
from apqsym.formulas.ranking import MAX_CASES, Ranking, by_cases, rankings
from apqsym.formulas.wait_moments import ranked

# Beyond these sizes, writing a moment out takes more than a few seconds and nobody could read it.
# It then stays one exact node, which `subs`, `evalf` and the checker still work out.
_MAX_UNKNOWNS = 4  # symbols, arbitrary laws and irrational rates, in a queue of any size
_MAX_SYMBOLIC_DEPTH = 3  # (classes - 1) times order, with any number of unknowns
_MAX_BITS = 150_000  # classes times order times the length of all the rates
_GUARD_DIGITS = 60


def orders_of(node: DelayedWait) -> list[Ranking]:
    """The orders that the accumulation rates may be in."""
    return plain_rankings(node.accumulation_rates)


def level(node: DelayedWait, ranking: Ranking) -> sp.Expr:
    """One level of the recursion, which is right if the rates are in this order.

    Its ratios of rates hide that two may both be 0, so each such case stands apart.
    """
    rates, cases, usual = node.accumulation_rates, [], node.classes
    for rank, position in enumerate(ranking[:-1]):
        if rates[position].is_zero is None:
            rows = [
                sp.Tuple(row[0], 0, row[2]) if n in ranking[rank:] else row
                for n, row in enumerate(node.classes)
            ]
            if Coefficients().normal(rates[position]) == 0:  # a name for 0, say
                usual = sp.Tuple(*rows)
                break
            cases.append((_level(node, sp.Tuple(*rows), ranking), sp.Eq(rates[position], 0)))
    generic = _level(node, usual, ranking)
    return sp.Piecewise(*cases, (generic, True)) if cases else generic


def _level(node: DelayedWait, rows: sp.Tuple, ranking: Ranking) -> sp.Expr:
    classes = ranked(rows, ranking)
    if node.s.is_zero:
        return (-1) ** node.order * classes.moment(node.k, node.order)
    x = sp.Dummy("s", positive=True) if node.order else node.s
    level = classes.level(node.k, x, lambda j, y: DelayedWait(j, y, node.classes))
    return substitute(level.diff(x, node.order), {x: node.s}) if node.order else level


def in_full(node: DelayedWait, ranking: Ranking) -> sp.Expr:
    """All levels of the recursion, down to the lowest class of this order."""

    @cache
    def visit(part: sp.Basic) -> Any:
        is_wait = isinstance(part, DelayedWait) and part.classes == node.classes
        return visit(level(part, ranking)) if is_wait else rebuilt(part, visit)

    return visit(node)


def wait_definition(node: DelayedWait) -> sp.Expr | None:
    """One level of the recursion; None if the rates could be in too many orders."""
    return _by_orders(node) if len(orders_of(node)) <= MAX_CASES else None


def _by_orders(node: DelayedWait) -> sp.Expr:
    """One level for each possible order of the rates, as far as that is practical."""
    return by_cases(node.accumulation_rates, orders_of(node), partial(level, node), otherwise=node)


def wait_moment(node: DelayedWait) -> sp.Expr:
    """At s = 0, the formula for the derivative, unless it would be too large to use."""
    if not _has_small_moments(node.classes, node.order):
        return node
    formula, domain = _by_orders(node), node.model_domain()
    if isinstance(formula, sp.Piecewise):
        return sp.Piecewise(*((Guarded(x, *domain), case) for x, case in formula.args))
    return Guarded(formula, *domain)


def plain_wait_moment(node: DelayedWait) -> sp.Expr:
    """The formula, if there is just one."""
    return wait_moment(node) if len(orders_of(node)) == 1 else node


def rounded_wait_moment(node: DelayedWait, prec: int) -> sp.Expr:
    # In steps, so that SymPy's many slightly different precisions share one pass.
    digits = 40 * (prec // 128 + 1) + _GUARD_DIGITS
    value = ranked(node.classes, orders_of(node)[0]).moment(node.k, node.order, digits)
    return ((-1) ** node.order * value)._evalf(prec)


@lru_cache(maxsize=64)
def _has_small_moments(classes: sp.Tuple, order: int) -> bool:
    rates = [rate for row in classes for rate in row[:2]]
    laws = [x for x in subexpressions(classes) if isinstance(x, ByDensity)]
    moments = [law.bare_moment(n) for law in laws for n in range(1, order + 2)]
    if sp.oo in moments:
        return True
    irrational = {x for x in (*rates, *moments) if x.is_number and not x.is_Rational}
    arbitrary = {part for part in subexpressions(classes) if isinstance(part, General)}
    unknowns = len(irrational) + len(arbitrary) + len(classes.free_symbols)
    if unknowns > _MAX_UNKNOWNS and (len(classes) - 1) * order > _MAX_SYMBOLIC_DEPTH:
        return False
    bits = sum(rate.p.bit_length() + rate.q.bit_length() for rate in rates if rate.is_Rational)
    return bool(len(classes) * order * bits <= _MAX_BITS)


@lru_cache(maxsize=64)
def plain_rankings(rates: tuple[sp.Expr, ...]) -> list[Ranking]:
    """The orders that the rates may be in, as far as their declarations tell."""
    return rankings(rates, Coefficients().at_least)
