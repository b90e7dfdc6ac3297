"""Induction, as one more hypothesis: the claim itself, one step nearer to the start.

The hypothesis is granted only in cases where the variable is past the start, the assumptions
hold one step back, and both sides are defined there. Every other case must be proved without it.
The distance to the start is a positive integer that falls with each use, so the argument ends.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.proof.kernel import conditions, hypotheses, signs
from apqsym.proof.kernel.conditions import SIGN_OF_RELATION, Claim
from apqsym.proof.kernel.definedness import TAME
from apqsym.proof.kernel.signs import NONNEGATIVE, NONZERO, POSITIVE
from apqsym.proof.kernel.statement import Goal

if TYPE_CHECKING:
    from apqsym.proof.kernel.context import Context


def grant_hypothesis(context: Context, statement: Goal) -> bool:
    """Assume the statement one step back, if this case allows it."""
    if statement.induction is None:
        return False
    n, start, step = (
        statement.induction.variable,
        statement.induction.start,
        statement.induction.step,
    )
    is_plain = n.is_even is None and n.is_prime is None and n.is_composite is None
    if not is_plain or n in sp.S(start).free_symbols:
        return False
    if may_depend((*context.conditions, *statement.unproved), n):
        return False
    value = context.normal(n)
    distance = step * (value - context.normal(start))
    earlier = context.child({n: value - step})
    tied = [condition for condition in statement.assumptions if n in condition.free_symbols]
    stated = [claim for condition in tied for claim in conditions.claims(condition)]
    goal = Claim(statement.lhs, statement.rhs, SIGN_OF_RELATION[statement.relation])
    if not (
        context.is_defined(distance)
        and context.ask(distance, POSITIVE)
        and context.ask(value - step, signs.declared(n))
        and all(_is_defined(earlier, claim) for claim in (*stated, goal))
        and all(map(earlier.holds, tied))
    ):
        return False
    lemmas = [claim for lemma in statement.lemmas for claim in conditions.claims(lemma)]
    usable = [claim for claim in lemmas if _is_defined(earlier, claim)]
    for claim in (*usable, goal):
        hypotheses.assume_claim(context, claim, reader=earlier)
    return True


def may_depend(needed: tuple[sp.Basic, ...], n: sp.Symbol) -> bool:
    """Whether conditions that hold at n could fail one step back. A Dummy may be a root at n."""
    return any(symbol == n or symbol.is_Dummy for symbol in sp.Tuple(*needed).free_symbols)


def _is_defined(context: Context, claim: Claim) -> bool:
    try:
        scope, _ = hypotheses.enter(context, claim.ranges)
        return all(_has_value(scope, *part) for part in conditions.evaluated(claim.lhs, claim.rhs))
    except (UnsupportedError, ZeroDivisionError):
        return False


def _has_value(context: Context, node: sp.Basic, ranges: tuple[sp.Tuple, ...]) -> bool:
    """Whether a node has a value, given that its arguments do."""
    zero = sp.S.Zero
    if not all(map(context.shows, conditions.implied(node, ranges))):
        return False
    if node.is_Pow:
        options = (
            Claim(node.exp, zero, NONNEGATIVE, ranges),
            Claim(node.base, zero, NONZERO, ranges),
        )
        return any(map(context.shows, options))
    if isinstance(node, sp.binomial):
        scope, _ = hypotheses.enter(context, ranges)
        return scope.is_integer(scope.normal(node.args[1]))
    if isinstance(node, sp.Sum | sp.Product):  # what `evaluated` lists covers forward ranges only
        for limits in reversed(node.limits):
            if not context.shows(Claim(limits[2] + 1, limits[1], NONNEGATIVE, ranges)):
                return False
            ranges = (*ranges, limits)
        hypotheses.enter(context, ranges)  # raises unless the limits are finite integers
        return True
    return isinstance(node, TAME)
