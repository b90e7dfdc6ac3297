"""Exported code has only doubles, so what would cancel is rewritten before it is printed."""

from __future__ import annotations

import random
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy as sp

from apqsym.errors import ApqsymError
from apqsym.expressions import DelayedWait, subexpressions, substitute
from apqsym.numerics.doubles import DoubleEvaluator
from apqsym.numerics.evaluator import Bindings
from apqsym.numerics.precise import precise
from apqsym.numerics.primitives import counters, primitive
from apqsym.numerics.recursion import Number
from apqsym.numerics.steady import by_likelihood, steadied
from apqsym.numerics.symbolic import through_roots

TRIALS = 12
BITS = 70
NEAR_ZERO = (0.0, 1e-10)
FAR_OUT = (1e3, 1e6)

_NEAR_CAUTION = (
    "Terms of this formula cancel near zero in a way that could not be rewritten, so the exported"
    " code loses digits there, and may give NaN at zero itself. apqsym.lambdify does not."
)
_FAR_CAUTION = (
    "Terms of this formula cancel or overflow at large s, so the exported code loses digits there,"
    " and may give NaN. apqsym.lambdify does not."
)


def stable_form(
    expr: sp.Expr, variables: Sequence[sp.Expr], *, far_too: bool = False
) -> tuple[sp.Expr, list[str]]:
    """`expr` rewritten so as not to cancel, unless the result differs from it at a trial point.

    With it come cautions, if it still loses digits near zero or, with `far_too`, at large s.
    """
    derivatives = [x for x in subexpressions(expr) if isinstance(x, DelayedWait) and x.order]
    if derivatives:
        expr = primitive(substitute(expr, {x: through_roots(x) for x in derivatives}))
    rewritten, complete = steadied(expr, variables)
    main = by_likelihood(variables)[:1]
    trial = _trial(expr, rewritten)
    if trial is None:
        return rewritten, [] if complete else [_NEAR_CAUTION]
    if not trial.agrees():
        return expr, [_NEAR_CAUTION]
    cautions = []
    if not (complete and all(trial.is_accurate(x, at) for x in main for at in NEAR_ZERO)):
        cautions.append(_NEAR_CAUTION)
    named_s = [x for x in main if far_too and str(x) == "s"]
    if not all(trial.is_accurate(x, at) for x in named_s for at in FAR_OUT):
        cautions.append(_FAR_CAUTION)
    return rewritten, cautions


class _Trial(NamedTuple):
    """Both forms, and a point at which the original has the given value."""

    original: sp.Expr
    rewritten: sp.Expr
    point: Bindings
    value: Number

    def agrees(self) -> bool:
        (other,) = precise([self.rewritten], self.point, BITS)
        return not abs(other - self.value) > abs(self.value) / 2 ** (BITS - 4)

    def is_accurate(self, variable: sp.Expr, value: float) -> bool:
        """Whether doubles do for the rewritten form; the rules cannot see every cancellation."""
        if any(isinstance(part, sp.binomial) for part in subexpressions(self.rewritten)):
            return True  # which only the exported code computes in doubles
        point = {**self.point, variable: np.float64(value)}
        with suppress(ApqsymError), np.errstate(all="ignore"):
            exact = complex(precise([self.original], point, BITS)[0])
            error = abs(DoubleEvaluator(point)(self.rewritten).value - exact)
            return bool(error <= 1e-11 * abs(exact)) or not 1e-290 < abs(exact) < np.inf
        return True


def _trial(original: sp.Expr, rewritten: sp.Expr) -> _Trial | None:
    """The first of some seeded points at which the original is defined."""
    draw = random.Random(0)
    counts = dict.fromkeys(counters(original) & original.free_symbols, sp.Integer(2))
    for attempt in range(TRIALS):
        with suppress(ApqsymError):
            first, second = (
                primitive(substitute(x, counts)) if counts else x for x in (original, rewritten)
            )
            symbols = sorted(first.free_symbols, key=sp.default_sort_key)
            values = [
                draw.uniform(0.05, 0.4) * 10 ** draw.randint(0, attempt // 4) for _ in symbols
            ]
            if attempt == 0:  # in the paper's formulas, rates with higher indices are lower
                values.sort(reverse=True)
            point = dict(zip(symbols, np.array(values), strict=True))
            return _Trial(first, second, point, precise([first], point, BITS)[0])
    return None
