"""Matrices in the search: relations between them, their entries, and equations that they meet."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from random import Random

import sympy as sp
from sympy.core.symbol import Str

from apqsym.expressions import SIZE, shape_of
from apqsym.proof.search.equations import linear_solution
from apqsym.proof.search.evaluation.matrices import Telling, matrix_of, sides_of
from apqsym.proof.search.evaluation.rules import evaluating
from apqsym.proof.search.evaluation.scope import Meter
from apqsym.proof.search.evaluation.syntax import held
from apqsym.proof.search.evaluation.values import Imprecise, Undefined, Value, is_zero
from apqsym.proof.search.point import Point

Move = dict[sp.Expr, sp.Expr]
_BITS, _FEWEST_WIDE_POINTS = 64, 3


def telling(lhs: sp.Expr, rhs: sp.Expr, relation: str) -> tuple[sp.Expr, sp.Expr]:
    """Two numbers that stand in a relation just where two sides do, entry by entry."""
    if not (shape_of(lhs) or shape_of(rhs)):
        return lhs, rhs
    return held(Telling, lhs, rhs, Str(relation), 0), held(Telling, lhs, rhs, Str(relation), 1)


def of_numbers(condition: sp.Basic) -> list[sp.Basic]:
    """Conditions between numbers that say what one between matrices does."""
    if not (isinstance(condition, sp.Rel) and any(map(shape_of, condition.args))):
        return [condition]
    if condition.rel_op != "!=" and all(isinstance(x, sp.MatrixBase) for x in condition.args):
        pairs = zip(*(side.flat() for side in condition.args), strict=True)
        return [held(type(condition), *pair) for pair in pairs]
    relation = "==" if condition.rel_op == "!=" else condition.rel_op
    return [held(type(condition), *telling(condition.lhs, condition.rhs, relation))]


def solution(
    point: Point,
    conditions: Iterable[sp.Basic],
    locked: Collection[sp.Expr],
    meter: Meter,
    random: Random,
) -> Move:
    """New entries that meet more of the equations between matrices, if some are broken.

    Each equation is solved for a matrix in which it is linear, without breaking the others.
    """
    equations = [
        x.lhs.args[:2] for x in conditions if isinstance(x, sp.Eq) and isinstance(x.lhs, Telling)
    ]
    move: Move = {}

    def residuals(
        system: Sequence[Sequence[sp.Expr]], at: Point, change: Mapping[sp.Expr, sp.Expr]
    ) -> list[Value]:
        with evaluating(at.moved(change) if change else at, meter, _BITS) as scope:
            rows = (pair for sides in system for pair in zip(*sides_of(scope, *sides), strict=True))
            return [x - y for pair in rows for x, y in zip(*pair, strict=True)]

    def holds(equation: Sequence[sp.Expr], at: Point) -> bool:
        with suppress(Undefined, Imprecise):
            return all(map(is_zero, residuals([equation], at, {})))
        return False

    for equation in random.sample(equations, len(equations)):
        if holds(equation, view := point.view()):
            continue
        system = [equation, *(other for other in equations if holds(other, point.view()))]
        free = [x for x in view.read if x not in locked and point.values[x].is_Rational]
        groups = list(dict.fromkeys(filter(None, map(matrix_of, free))))
        groups.sort(key=partial(_reluctance, equation, random.random))
        for matrix in [*groups, None]:  # at last, for any of the unknowns
            start = {x: point.values[x] for x in free if matrix in (matrix_of(x), None)}
            start = {x: value for x, value in start.items() if not x.is_integer}
            with suppress(Undefined, Imprecise):
                if found := linear_solution(partial(residuals, system, point), start):
                    move, point = move | found, point.moved(found)
                    break
    return move


def _reluctance(sides: Sequence[sp.Expr], chance: Callable[[], float], matrix: sp.Expr) -> float:
    """Solve for what the equation defines, and seldom for a vector, which then tends to be 0."""
    is_vector = 1 in (shape_of(matrix) or ())
    return chance() + 0.7 * is_vector - 0.8 * (matrix in sides)


def gathered(values: Mapping[sp.Expr, sp.Expr]) -> Move:
    """The values of a point, with the entries of each matrix put together."""
    found = {x: value for x, value in values.items() if x != SIZE and not matrix_of(x)}
    for matrix in dict.fromkeys(filter(None, map(matrix_of, values))):
        cells = {tuple(map(int, x.indices)): values[x] for x in values if matrix_of(x) == matrix}
        height, width = (last + 1 for last in max(cells))
        found[matrix] = sp.ImmutableMatrix(height, width, lambda *at, c=cells: c.get(at, 0))
    return found


def are_wide(points: Sequence[Point]) -> bool:
    """Whether enough of the points have matrices of more than one row, which need not commute."""

    def is_wide(point: Point) -> bool:
        shapes = (shape_of(matrix) or () for matrix in filter(None, map(matrix_of, point.read)))
        return all(point.values.get(size) != 1 for shape in shapes for size in shape)

    return sum(map(is_wide, points)) >= min(_FEWEST_WIDE_POINTS, len(points))
