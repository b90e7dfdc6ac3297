"""A statement as one between numbers, which is all that the search compares; and the way back."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from apqsym.expressions import approach_of, bearing_on
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.result import Counterexample
from apqsym.proof.search import matrices
from apqsym.proof.search.counterexamples import value_text
from apqsym.proof.search.evaluation.matrices import Rows, Telling, sides_of
from apqsym.proof.search.evaluation.orders import Behaviour, Excess, worst
from apqsym.proof.search.evaluation.rules import evaluating
from apqsym.proof.search.evaluation.scope import Meter
from apqsym.proof.search.evaluation.syntax import held
from apqsym.proof.search.evaluation.values import NoValue
from apqsym.proof.search.point import Point

_BITS, _DIGITS, _STEPS = 40, 12, 200_000


def between_numbers(statement: Statement) -> Statement:
    """A statement that holds at the same points."""
    lhs, rhs = matrices.telling(statement.lhs, statement.rhs, statement.relation)
    if approach := approach_of(statement.lhs, statement.rhs, statement.relation):
        on_the_way = tuple(bearing_on(approach.x, statement.assumptions))
        quotients = [held(sp.Mul, x, held(sp.Pow, y, -1)) for x, y in approach.fractions]
        lhs, rhs = held(Excess, tuple(quotients), *approach[1:], on_the_way), sp.S.Zero
    assumptions = tuple(x for fact in statement.assumptions for x in matrices.of_numbers(fact))
    return replace(statement, lhs=lhs, rhs=rhs, assumptions=assumptions)


def as_stated(found: Counterexample, restated: Statement, point: Point) -> Counterexample:
    """A counterexample with the sides that its author wrote."""
    with evaluating(point.view(), Meter(limit=_STEPS), _BITS) as scope, suppress(NoValue):
        if isinstance(restated.lhs, Excess):
            return _in_the_limit(found, restated.lhs, worst(scope, restated.lhs))
        if isinstance(restated.lhs, Telling):
            lhs, rhs = map(_matrix_text, sides_of(scope, *restated.lhs.args[:2]))
            return replace(found, lhs=lhs, rhs=rhs) if lhs != rhs else found
    return found


def _in_the_limit(found: Counterexample, node: Excess, behaviour: Behaviour) -> Counterexample:
    _, is_equivalence, x, point, *_ = node.args
    side = "" if point.is_infinite else "+" if behaviour.side > 0 else "-"
    subject = "the ratio of the sides" if is_equivalence else "the error over the term in O"
    return replace(
        found,
        values={key: value for key, value in found.values.items() if key != x},
        lhs="unbounded" if behaviour.limit is None else value_text(behaviour.limit, _DIGITS),
        rhs="1" if is_equivalence else "bounded",
        subject=f"as {x} -> {point}{side}, {subject}",
    )


def _matrix_text(rows: Rows) -> str:
    texts = (", ".join(value_text(x, _DIGITS) for x in row) for row in rows)
    return f"Matrix([[{'], ['.join(texts)}]])"
