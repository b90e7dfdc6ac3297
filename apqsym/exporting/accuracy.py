"""Exported code has only doubles: rewrite what would cancel, and say where that is not enough."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate, permutations, product
from typing import Any

import numpy as np
import sympy as sp

from apqsym.errors import ApqsymError
from apqsym.exporting.source import SourceFile, name_of
from apqsym.expressions import DelayedWait, subexpressions, substitute
from apqsym.numerics.doubles import Task
from apqsym.numerics.precise import precise
from apqsym.numerics.routes import Routes
from apqsym.program.language import Kind, Value
from apqsym.program.primitives import counters, primitive
from apqsym.program.queueing.parts import ARGUMENT
from apqsym.program.rewriting.near_zero import by_likelihood, steadied
from apqsym.program.rewriting.through_roots import through_roots

Point = dict[sp.Basic, float]

TRIALS = 12
BITS = 70
TOLERANCE = 1e-12
# An error is excused if moving an argument by this share, a few dozen roundings, would cause it.
NUDGE = 2.0**-47
EDGES = (0.0, 1e-10, 1e-5, 1 - 1e-9, 1.0, 1e3, 1e6)
# Each of these takes milliseconds in mpmath, or a second for a nested transform.
MAX_SUSPECTS = 60


def steady_term(term: sp.Expr) -> tuple[sp.Expr, list[str]]:
    """`steady_form` for a term of a law, whose digits matter only near zero."""
    return steady_form(term, (ARGUMENT,), EDGES[:2])


@lru_cache(maxsize=256)
def steady_form(
    expr: sp.Expr, variables: tuple[sp.Expr, ...], edges: tuple[float, ...] | None = None
) -> tuple[sp.Expr, list[str]]:
    """`expr` rewritten so as not to cancel, unless the result differs from it at a trial point.

    With it come cautions, which name the places where it still loses digits.
    """
    derivatives = [x for x in subexpressions(expr) if isinstance(x, DelayedWait) and x.order]
    if derivatives:
        expr = primitive(substitute(expr, {x: through_roots(x) for x in derivatives}))
    form = steadied(expr, variables).expr
    counts = dict.fromkeys(counters(expr) & expr.free_symbols, sp.Integer(2))
    try:
        original, tried = (primitive(substitute(x, counts)) if counts else x for x in (expr, form))
    except ApqsymError:
        return form, []
    if (trial := _trial(original)) is None:
        return form, []
    point, value = trial
    if abs(precise(tried, point, BITS) - value) > abs(value) / 2 ** (BITS - 4):
        form, tried = expr, original
    moved = by_likelihood([x for x in point if edges is None or x in variables])
    points = list(_edge_points(point, moved, edges))
    return form, list(_cautions(original, tried, points)) if points else []


def _trial(expr: sp.Expr) -> tuple[Point, Any] | None:
    """The first of some seeded points at which the expression is defined, and its value."""
    draw, free = random.Random(0), expr.free_symbols
    free -= {x.base.label for x in free if isinstance(x, sp.Indexed)}
    symbols = sorted(free, key=sp.default_sort_key)
    for attempt in range(TRIALS):
        values = [draw.uniform(0.05, 0.4) * 10 ** draw.randint(0, attempt // 4) for _ in symbols]
        if attempt == 0:  # in the paper's formulas, rates with higher indices are lower
            values.sort(reverse=True)
        point = {x: 2.0 if x.is_integer else v for x, v in zip(symbols, values, strict=True)}
        with suppress(ApqsymError):
            return point, precise(expr, point, BITS)
    return None


def _edge_points(
    point: Point, moved: Sequence[sp.Basic], edges: Sequence[float] | None
) -> Iterator[tuple[str, Point, Point]]:
    """The name of a place, what is special about a point there, and the whole of that point."""

    def values_of(x: sp.Basic) -> list[float]:
        values = list(edges or EDGES)
        values += [] if edges or x.is_nonnegative or str(x) == "s" else [-v for v in values if v]
        return [v for v in values if (v or not x.is_positive) and (v % 1 == 0 or not x.is_integer)]

    for x in moved:
        for v in values_of(x):
            near = "near zero" if abs(v) < 0.5 else f"near {name_of(x)} = {round(v)}"
            place = near if abs(v) < 2 else f"or overflow at large {name_of(x)}"
            yield f"cancel {place}", {x: v}, point | {x: v}
    for x, y in permutations(moved, 2) if len(moved) < 10 else ():
        place = f"cancel where {' and '.join(sorted(map(name_of, (x, y))))} are close"
        for v in [] if x.is_integer else [point[y], point[y] * (1 - 1e-9)]:
            yield place, {x: v, y: point[y]}, point | {x: v}
    for values in product(*map(values_of, moved)) if len(moved) == 2 else ():
        both = dict(zip(moved, values, strict=True))
        yield "cancel or overflow where both arguments are extreme", both, point | both


def _cautions(
    original: sp.Expr, form: sp.Expr, points: Sequence[tuple[str, Point, Point]]
) -> Iterator[str]:
    """Run the exported code wherever the error bound does not vouch for it."""
    symbols = list(points[0][2])
    columns = {x: np.array([point[x] for *_, point in points], complex) for x in symbols}
    in_doubt = np.isnan(Routes(Task(form), symbols).first_route(columns))
    suspects = [entry for entry, doubt in zip(points, in_doubt, strict=True) if doubt]
    exported, places = _exported(form, symbols) if suspects else None, set[str]()
    for place, special, point in suspects[:MAX_SUSPECTS]:
        is_news = place not in places and not (places and "both" in place)
        if exported and is_news and not _is_accurate(original, exported, special, point):
            places.add(place)
            example = ", ".join(f"{name_of(x)} = {value:.10g}" for x, value in special.items())
            yield (
                f"Terms of this formula {place}, as at {example}. The exported code loses digits"
                " there, and may give NaN. apqsym.lambdify does not."
            )


def _exported(form: sp.Expr, symbols: Sequence[sp.Basic]) -> Callable[..., Any]:
    file, scope = SourceFile("python", steady_term), dict[str, Any]()

    def value(*values: Value) -> Any:
        lowering = file.lowering(dict(zip(symbols, values, strict=True)))
        lowering.is_complex = True
        return lowering.whole(form).value

    exec(file.code([file.traced("f", value, [Value(Kind.COMPLEX, True) for _ in symbols])]), scope)
    function: Callable[..., Any] = scope["f"]
    return function


def _is_accurate(
    original: sp.Expr, exported: Callable[..., Any], special: Point, point: Point
) -> bool:
    def exact_at(place: Point) -> np.complex128:
        return np.complex128(complex(precise(original, place, BITS)))

    with suppress(ApqsymError, ValueError), np.errstate(all="ignore"):  # or it has no value there
        exact = exact_at(point)
        error = abs(exported(*point.values()) - exact)
        if not np.isfinite(exact) or error <= TOLERANCE * abs(exact) + 1e-290:
            return True
        nudges = product((1 + NUDGE, 1 - NUDGE), special | point)
        changes = (abs(exact_at(point | {x: point[x] * by}) - exact) for by, x in nudges)
        return any(error <= excuse for excuse in accumulate(changes))
    return True
