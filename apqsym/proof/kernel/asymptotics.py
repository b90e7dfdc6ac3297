"""Settling f = g + O(h) or f ~ g. The limit or the bound is shown to exist, and not presumed."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions.asymptotic import Approach, approach_of, bearing_on, is_asymptotic, over
from apqsym.proof.kernel.calculus import limits
from apqsym.proof.kernel.definedness import FAILURES, evaluated, implied
from apqsym.proof.kernel.forms import hypotheses
from apqsym.proof.kernel.forms.advice import Advisor
from apqsym.proof.kernel.forms.conditions import claims
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import POSITIVE
from apqsym.proof.kernel.matrices import settling
from apqsym.proof.kernel.queueing.limits_by_series import limit_by_series
from apqsym.proof.kernel.reasoner import Reasoner
from apqsym.proof.kernel.settling import Failure, Settled
from apqsym.proof.kernel.solutions import learn_roots
from apqsym.proof.kernel.statement import Goal
from apqsym.proof.kernel.unfolding import unfolded


def settle(goal: Goal, advisor: Advisor[Context]) -> Settled | Failure:
    """Any other goal is passed on. An asymptotic lemma is of no use to either."""
    if (approach := approach_of(goal.lhs, goal.rhs, goal.relation)) is None:
        lemmas = tuple(lemma for lemma in goal.lemmas if not is_asymptotic(lemma))
        return settling.settle(replace(goal, lemmas=lemmas), advisor)
    approach = approach._replace(point=unfolded(approach.point))
    given = list(map(unfolded, goal.assumptions))
    with suppress(*FAILURES):
        context = Reasoner(given, advisor)
        quotients = [(unfolded(top), unfolded(bottom)) for top, bottom in approach.fractions]
        parts = evaluated(context, *(part for pair in quotients for part in pair))
        learn_roots(context, *(x for x, at in parts if not at and approach.x not in x.free_symbols))
        holds = all(
            _holds(context, approach, pair, side, given)
            for pair in quotients
            for side in approach.sides
        )
        if holds and not (goal.is_total or context.is_contradictory):
            return Settled("normal form, a limit", tuple(context.conditions))
    return Failure()


def _holds(
    context: Context,
    approach: Approach,
    pair: tuple[sp.Expr, sp.Expr],
    side: int,
    given: list[sp.Basic],
) -> bool:
    (_, is_equivalence, x, point, _), quotient = approach, over(*pair)
    is_far = bool(point.is_infinite)
    end = context.ring.zero if is_far else context.normal(point)
    if not context.is_real(end):
        return False
    scope, t = limits.large(context, integer=is_far and bool(x.is_integer))
    scope.bindings[x] = end + side * t.value ** (1 if is_far else -1)
    needs = (claim for fact in bearing_on(x, given) for claim in claims(fact))
    if any(not claim.ranges and scope.shows(claim._replace(sign=~claim.sign)) for claim in needs):
        return True  # the assumptions rule this side out
    valued = evaluated(scope, *pair)  # the divisor may be 0
    for claim in [claim for part in valued for claim in implied(*part)]:
        is_fixed = x not in sp.Tuple(*claim[:2], *claim.ranges).free_symbols
        hypotheses.assume_claim(context if is_fixed else scope, claim)
        hypotheses.assume_claim(scope, claim)

    def by_growth() -> Fraction:
        """What is bounded vanishes when it is multiplied by anything that does."""
        slack = 1 if is_equivalence else scope.intern(limits.Vanishing(), t.value).value
        return limits.at_infinity(scope, scope.normal(quotient) * slack, t)

    def by_slopes() -> Fraction:
        if is_far:
            raise UnsupportedError("the point is infinite")
        near, y = context.near(end)
        near.facts[side * (y.value - end)] = POSITIVE
        return limits.at_end(context, near.child({x: y.value}).normal(quotient), y, end, side)

    for method in (
        by_growth,
        by_slopes,
        lambda: limit_by_series(context, quotient, x, point, side),
    ):
        with suppress(UnsupportedError, ZeroDivisionError):
            found = method()
            return not is_equivalence or context.is_zero(context.tidy(found - 1))
    return False
