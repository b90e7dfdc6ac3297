"""Settling a goal that holds matrices."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.expressions.matrices import (
    AsMatrix,
    Entries,
    is_between_matrices,
    shape_of,
)
from apqsym.expressions.rebuilding import built, has_matrices
from apqsym.proof.kernel import settling
from apqsym.proof.kernel.definedness import FAILURES, evaluated, gaps, implied
from apqsym.proof.kernel.forms import hypotheses
from apqsym.proof.kernel.forms.advice import Advisor
from apqsym.proof.kernel.forms.conditions import HasValue
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.matrices.laws import concluded, laws
from apqsym.proof.kernel.matrices.reading import Reader
from apqsym.proof.kernel.matrices.words import Form
from apqsym.proof.kernel.reasoner import Reasoner
from apqsym.proof.kernel.settling import Failure, Settled
from apqsym.proof.kernel.statement import Goal
from apqsym.proof.kernel.unfolding import unfolded


def settle(goal: Goal, advisor: Advisor[Context]) -> Settled | Failure:
    """As for numbers; a goal without matrices is just passed on."""
    if not any(map(has_matrices, (goal.lhs, goal.rhs, *goal.assumptions, *goal.lemmas))):
        return settling.settle(goal, advisor)
    for method in () if goal.is_total else (_by_words, _by_entries):
        with suppress(*FAILURES):
            return method(goal, advisor)
    return Failure()


def _by_entries(goal: Goal, advisor: Advisor[Context]) -> Settled | Failure:
    """A lemma about matrices is left out, since one entry may have a value where it has none."""
    entries = Entries()

    def split(condition: sp.Basic) -> Iterator[sp.Basic]:
        if not is_between_matrices(condition):
            yield entries.number(unfolded(condition))
        elif condition.rel_op != "!=":
            with suppress(UnsupportedError):
                pairs = entries.paired(*map(unfolded, condition.args))
                yield from (built(condition.func, *pair) for pair in pairs)

    assumptions = tuple(x for condition in goal.assumptions for x in split(condition))
    is_intact = not any(map(has_matrices, goal.assumptions))  # a lemma holds only under them all
    lemmas = tuple(lemma for lemma in goal.lemmas if is_intact and not has_matrices(lemma))
    claim, found = built(sp.Rel.ValidRelationOperator[goal.relation], goal.lhs, goal.rhs), []
    for part in split(claim):
        one = replace(goal, lhs=part.lhs, rhs=part.rhs, assumptions=assumptions, lemmas=lemmas)
        if isinstance(result := settling.settle(one, advisor), Failure):
            return Failure() if is_between_matrices(claim) else result
        found.append(result)
    methods = dict.fromkeys(method for result in found for method in result.method.split(", "))
    conditions = tuple(x for result in found for x in result.conditions)
    return Settled(", ".join([*methods, "entry by entry"]), conditions) if found else Failure()


def _by_words(goal: Goal, advisor: Advisor[Context]) -> Settled:
    """The difference of the sides, less what the advisor derives from the laws, must vanish."""
    if goal.relation != "==" or not (shape_of(goal.lhs) or shape_of(goal.rhs)):
        raise UnsupportedError("only equations between matrices have a normal form")
    given = [unfolded(condition) for condition in goal.assumptions]
    context = Reasoner([x for x in given if not is_between_matrices(x)], advisor)
    equations = [sp.Tuple(goal.lhs, goal.rhs), *filter(_is_equation, given)]
    first = Reader(context, {}, {}, [])
    for equation in equations:
        _difference(first, equation)
    granted = set(evaluated(context, *first.numbers))
    for claim in [claim for part in granted for claim in implied(*part)]:
        hypotheses.assume_claim(context, claim)

    reader = Reader(context, {}, {}, [])
    wanted, *zeros = (_difference(reader, equation) for equation in equations)
    for fact in given:
        if isinstance(fact, sp.Ne) and isinstance(fact.lhs, sp.Determinant) and fact.rhs == 0:
            reader.applied("inverse", reader.read(fact.lhs.arg))
    for lemma in filter(_is_equation, goal.lemmas):  # which says nothing where it has no value
        own = replace(reader, valued={}, numbers=[])
        zeros.append(_difference(own, lemma))
        is_new = any(x.kind not in ("ones", "exp") and x not in reader.valued for x in own.valued)
        is_plain = all(map(_is_plain, map(unfolded, lemma.args)))
        if is_new or not is_plain or any(any(gaps(context, x, (), granted)) for x in own.numbers):
            for side in (x for x in lemma.args if x not in (goal.lhs, goal.rhs)):
                context.require(HasValue(side))
        reader.valued.update(own.valued)
    zeros += laws(reader)
    steps = list(advisor.matrix_steps(replace(reader, valued={**reader.valued}), wanted, [*zeros]))
    for step in steps:
        zeros.append(concluded(reader, zeros, step))
    rest = wanted - zeros[-1] if steps else wanted
    if context.is_contradictory or not all(context.is_zero(context.tidy(c)) for _, c in rest.terms):
        raise UnsupportedError("the difference was not shown to vanish")
    return Settled("noncommutative normal form", (*context.conditions, *reader.fading))


def _is_equation(condition: sp.Basic) -> bool:
    return is_between_matrices(condition) and condition.rel_op == "=="


def _is_plain(expr: sp.Basic) -> bool:
    """Whether it has a value if its numbers and its letters have."""
    kinds = (sp.Add, sp.Mul, sp.Transpose, sp.exp, sp.MatrixSymbol, sp.Symbol, AsMatrix)
    is_power = isinstance(expr, sp.Pow | sp.MatPow) and expr.exp.is_Integer
    is_known = is_power or isinstance(expr, (*kinds, sp.Identity, sp.ZeroMatrix, sp.OneMatrix))
    return not shape_of(expr) or (is_known and all(map(_is_plain, expr.args)))


def _difference(reader: Reader, equation: sp.Basic) -> Form:
    first, second = sorted(map(unfolded, equation.args), key=lambda side: shape_of(side) is None)
    return (like := reader.read(first)) - reader.read(second, like)
