"""Induction, as one more hypothesis: the claim itself, nearer to the start.

The hypothesis is granted only where the variable is past the start, the assumptions hold, and both
sides have values. Every other case must be proved without it. The distance to the start is a whole
number that falls with each use, so the argument ends.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

import sympy as sp

from apqsym.expressions.rebuilding import built, subexpressions
from apqsym.expressions.recursive import Level
from apqsym.expressions.substitution import unknowns
from apqsym.proof.kernel.definedness import NearZero, Part, Ranges, evaluated, has_values, is_true
from apqsym.proof.kernel.forms import hypotheses, signs
from apqsym.proof.kernel.forms.conditions import SIGN_OF_RELATION, Claim, claims
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, POSITIVE
from apqsym.proof.kernel.statement import Goal
from apqsym.proof.kernel.unfolding import put, unfolded

_EARLIER = sp.Dummy("j", integer=True)


def grant_hypothesis(context: Context, goal: Goal, valued: Collection[Part]) -> bool:
    """Assume the claim one step back, if this case allows it. `valued` are known to have values.

    A recursive definition may use any earlier level, so with one the claim is assumed at them all.
    """
    if goal.induction is None:
        return False
    n, step = goal.induction.variable, goal.induction.step
    start, sides = unfolded(sp.S(goal.induction.start)), sp.Tuple(goal.lhs, goal.rhs)
    is_plain = n.is_even is None and n.is_prime is None and n.is_composite is None
    if not is_plain or n in unknowns(start) or may_depend(goal.unproved, n):
        return False
    distance = step * (context.normal(n) - context.normal(start))
    is_strong = _is_recursive(sides)
    if not (context.is_defined(distance) and (is_strong or context.ask(distance, POSITIVE))):
        return False
    before = built(sp.Add, n, sp.Integer(-step))
    ranges = (sp.Tuple(_EARLIER, *(start, before)[::step]),) if is_strong else ()
    earlier = {n: _EARLIER if is_strong else before}
    granted = {part for part in valued if n not in unknowns(sp.Tuple(part[0], *part[1]))}
    granted |= set(_earlier_levels(context, valued, n, step, ranges))

    lhs, rhs = put(sides, earlier)
    claim = Claim(lhs, rhs, SIGN_OF_RELATION[goal.relation], ranges)
    tied = [put(condition, earlier) for condition in goal.assumptions if n in unknowns(condition)]
    if not (
        context.shows(Claim(earlier[n], sp.S.Zero, signs.declared(n), ranges))
        and all(is_true(context, condition, ranges, granted) for condition in tied)
        and has_values(context, claim, granted)
    ):
        return False
    lemmas = (x for x in goal.lemmas if n in unknowns(x) and (_is_recursive(x) or not is_strong))
    for lemma in (found for x in lemmas for found in claims(put(x, earlier), ranges)):
        if has_values(context, lemma, granted):
            hypotheses.assume_claim(context, lemma)
    hypotheses.assume_claim(context, claim)
    return True


def may_depend(needed: Iterable[sp.Basic], n: sp.Symbol) -> bool:
    """Whether conditions that hold at n could fail nearer to the start. A Dummy may be an index."""
    return any(x == n or isinstance(x, sp.Dummy) for x in unknowns(sp.Tuple(*needed)))


def _is_recursive(expr: sp.Basic) -> bool:
    return any(isinstance(part, Level) for part in subexpressions(expr))


def _earlier_levels(
    context: Context, valued: Collection[Part], n: sp.Symbol, step: int, ranges: Ranges
) -> Iterator[Part]:
    """If level n of a recursive definition has a value, so has the body of each before it."""
    for part, within in valued if ranges else ():
        level = part.expr if isinstance(part, NearZero) else part
        if isinstance(level, Level) and level.args[1] == n and not within:
            low, high, direction = unfolded(level.args[0].levels)
            ends = (_EARLIER, low) if step == 1 else (high, _EARLIER)
            is_alike = direction == step and n not in unknowns(
                sp.Tuple(*level.args[::2], *level.args[3:])
            )
            if is_alike and context.shows(Claim(*ends, NONNEGATIVE, ranges)):
                yield (earlier := put(part, {n: _EARLIER})), ranges
                body = [unfolded(earlier, levels=1)] if part is level else []
                yield from evaluated(None, *body, ranges=ranges)
