"""A statement as one between numbers, which is all that the search compares; and the way back."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from apqsym.proof.kernel.statement import Statement
from apqsym.proof.result import Counterexample
from apqsym.proof.search import matrices
from apqsym.proof.search.counterexamples import value_text
from apqsym.proof.search.evaluation.matrices import Rows, Telling, sides_of
from apqsym.proof.search.evaluation.rules import evaluating
from apqsym.proof.search.evaluation.scope import Meter
from apqsym.proof.search.evaluation.values import NoValue
from apqsym.proof.search.point import Point

_BITS, _DIGITS, _STEPS = 40, 12, 200_000


def between_numbers(statement: Statement) -> Statement:
    """A statement that holds at the same points."""
    lhs, rhs = matrices.telling(statement.lhs, statement.rhs, statement.relation)
    assumptions = tuple(x for fact in statement.assumptions for x in matrices.of_numbers(fact))
    return replace(statement, lhs=lhs, rhs=rhs, assumptions=assumptions)


def as_stated(found: Counterexample, restated: Statement, point: Point) -> Counterexample:
    """A counterexample with the sides that its author wrote."""
    if isinstance(restated.lhs, Telling):
        with evaluating(point.view(), Meter(limit=_STEPS), _BITS) as scope, suppress(NoValue):
            lhs, rhs = map(_matrix_text, sides_of(scope, *restated.lhs.args[:2]))
            return replace(found, lhs=lhs, rhs=rhs) if lhs != rhs else found
    return found


def _matrix_text(rows: Rows) -> str:
    texts = (", ".join(value_text(x, _DIGITS) for x in row) for row in rows)
    return f"Matrix([[{'], ['.join(texts)}]])"
