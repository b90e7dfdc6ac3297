"""Split a statement on whole numbers, before anything else is done with it."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from apqsym.expressions import Mixture, substitute
from apqsym.proof.kernel.context import Context
from apqsym.proof.kernel.queueing.shared import reachable
from apqsym.proof.kernel.statement import Goal


def cases(statement: Goal) -> list[Goal]:
    """Statements that together cover this one.

    A mixture over 1..k - 1 has weights 0/0 at k = 1, where its arrival rate is 0 and it drops
    out. Only once that case stands apart can the weights be taken out of their sum.
    """
    if statement.induction:
        return [statement]
    statement = _with_numbers_put_in(statement)
    sides = sp.Tuple(statement.lhs, statement.rhs)
    ranges = (x.over for x in reachable(sides) if isinstance(x, Mixture) and x.over)
    for length in dict.fromkeys(high - low + 1 for _, low, high in ranges):
        offset, n = length.as_coeff_Add()
        if offset.is_Integer and n.is_Symbol and n.is_integer and n in sides.free_symbols:
            context = Context(statement.assumptions)
            if context.is_nonnegative(length) and not context.is_positive(length):
                halves = (sp.Eq(n, -offset, evaluate=False), sp.Ge(n, 1 - offset, evaluate=False))
                narrowed = [
                    replace(statement, assumptions=(*statement.assumptions, half))
                    for half in halves
                ]
                return [case for half in narrowed for case in cases(half)]
    return [statement]


def _with_numbers_put_in(statement: Goal) -> Goal:
    """Use assumptions such as N = 2 first, so that sums and mixtures can be written out."""
    numbers = {
        fact.lhs: fact.rhs
        for fact in statement.assumptions
        if isinstance(fact, sp.Eq)
        and fact.lhs.is_Symbol
        and fact.lhs.is_integer
        and fact.rhs.is_Integer
    }
    if not numbers:
        return statement

    def facts(given: tuple[sp.Basic, ...]) -> tuple[sp.Basic, ...]:
        return tuple(x for fact in given if (x := substitute(fact, numbers)) is not sp.true)

    lhs, rhs = substitute(sp.Tuple(statement.lhs, statement.rhs), numbers)
    assumptions, lemmas = facts(statement.assumptions), facts(statement.lemmas)
    # A number can cancel a lemma's divisor, as d = 0 does in d/x. So the lemma stays as written
    # too, for what it needs to have a value.
    if written := [lemma for lemma in statement.lemmas if lemma not in lemmas]:
        assumptions += tuple(sp.Eq(*pair, evaluate=False) for pair in numbers.items())
        lemmas += tuple(written)
    return replace(statement, lhs=lhs, rhs=rhs, assumptions=assumptions, lemmas=lemmas)
