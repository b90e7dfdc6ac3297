"""A statement about queues as a statement of plain algebra."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from apqsym.expressions import (
    BusyPeriod,
    BusyRoot,
    DelayCycle,
    DelayedWait,
    Moment,
    Node,
    subexpressions,
    substitute,
)
from apqsym.expressions.queues.ranking import MAX_CASES, Ranking, by_cases
from apqsym.proof.kernel.context import Context
from apqsym.proof.kernel.queueing.rewriting import Rewriter
from apqsym.proof.kernel.queueing.shared import reachable, with_shared_names_hidden
from apqsym.proof.kernel.statement import Goal

_NEED_A_CONTEXT = (BusyPeriod, BusyRoot, DelayCycle, DelayedWait, Moment)


def eliminate(statement: Goal, context: Context) -> Goal:
    """A statement that implies this one, in which only arbitrary laws remain of our nodes.

    `context` is told the assumptions, and collects the conditions that the rewriting needed.
    """
    given = sp.Tuple(statement.lhs, statement.rhs, *statement.assumptions, *statement.lemmas)
    if not any(isinstance(part, Node) for part in subexpressions(given)):
        return statement
    sides = sp.Tuple(statement.lhs, statement.rhs)
    rewrite = Rewriter(context, radicals=any(map(_is_square_root, subexpressions(sides))))

    facts = [*statement.assumptions, *statement.lemmas]
    context.assume(*(rewrite(fact) for fact in facts if _is_plain(fact)))
    if statement.relation == "==" and (hidden := with_shared_names_hidden(*sides)):
        sides = hidden if context.normal(rewrite(hidden[0]) - rewrite(hidden[1])).is_zero else sides
    lhs, rhs = map(rewrite, sides)
    # One level of waits at a time: written out in full, they double in size with each class.
    while levels := _highest_waits(sp.Tuple(lhs, rhs), rewrite):
        if statement.relation == "==" and context.normal(lhs - rhs).is_zero:
            break
        before, (lhs, rhs) = (lhs, rhs), (rewrite(substitute(x, levels)) for x in (lhs, rhs))
        if (lhs, rhs) == before:  # the waits that remain are under a binder
            break
    assumptions = tuple(map(rewrite, statement.assumptions))
    lemmas = (*map(rewrite, statement.lemmas), *rewrite.roots.equations())
    if statement.induction:
        # An induction uses lemmas one step back, where the same symbol would be another root.
        moving = rewrite.roots.moving_with(statement.induction.variable)
        lemmas = tuple(lemma for lemma in lemmas if not lemma.has(*moving))
    return replace(statement, lhs=lhs, rhs=rhs, assumptions=assumptions, lemmas=lemmas)


def _highest_waits(expr: sp.Basic, rewrite: Rewriter) -> dict[DelayedWait, sp.Expr]:
    """One level of the recursion for each of the highest classes' waits in `expr`."""
    waits = [x for x in subexpressions(expr) if isinstance(x, DelayedWait) and _is_free(x, expr)]
    orders = {wait: wait.rankings(rewrite.coefficients) for wait in waits}
    waits = [w for w in waits if len(orders[w]) <= MAX_CASES and _has_plain_rates(w, rewrite)]
    rank = {wait: orders[wait][0].index(wait.k - 1) for wait in waits}
    highest = [wait for wait in waits if rank[wait] == min(rank.values())]
    for wait in highest:
        if wait.s != 0:
            rewrite.require_nonzero(wait.s)
    return {wait: _level(wait, orders[wait]) for wait in highest}


def _level(wait: DelayedWait, orders: list[Ranking]) -> sp.Expr:
    if len(orders) == 1:
        return wait.level(orders[0])
    return by_cases(wait.accumulation_rates, orders, wait.in_full, wait)


def _has_plain_rates(wait: DelayedWait, rewrite: Rewriter) -> bool:
    """The recursion divides by the rates, so each must be positive, or plainly zero."""
    rates = wait.accumulation_rates
    return all(rate == 0 or rewrite.context.is_positive(rewrite(rate)) for rate in rates)


def _is_free(part: sp.Basic, whole: sp.Basic) -> bool:
    """Whether the assumptions speak of its symbols: a derivative looks beside the point too."""
    derivatives = (x for x in subexpressions(whole) if isinstance(x, sp.Derivative) and x.has(part))
    moving = {symbol for x in derivatives for symbol in sp.Tuple(*x.variable_count).free_symbols}
    return bool(part.free_symbols <= whole.free_symbols - moving)


def _is_plain(fact: sp.Basic) -> bool:
    return not any(isinstance(part, _NEED_A_CONTEXT) for part in reachable(fact))


def _is_square_root(expr: sp.Basic) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2 and expr.free_symbols)
