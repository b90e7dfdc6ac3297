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
from apqsym.numerics.steady import Steadied, by_likelihood, steadied
from apqsym.numerics.symbolic import through_roots

TRIALS = 12
BITS = 70
NEAR_ZERO = 1e-10


def stable_form(expr: sp.Expr, variables: Sequence[sp.Expr]) -> Steadied:
    """`expr` rewritten for use near zero, unless the result differs from it at a trial point."""
    derivatives = [x for x in subexpressions(expr) if isinstance(x, DelayedWait) and x.order]
    if derivatives:
        expr = primitive(substitute(expr, {x: through_roots(x) for x in derivatives}))
    rewritten = steadied(expr, variables)
    trial = _trial(expr, rewritten.expr)
    if trial is None:
        return rewritten
    if not trial.agrees():
        return Steadied(expr, complete=False)
    is_accurate = all(map(trial.is_accurate_near_zero, by_likelihood(variables)[:1]))
    return Steadied(rewritten.expr, rewritten.complete and is_accurate)


class _Trial(NamedTuple):
    """Both forms, and a point at which the original has the given value."""

    original: sp.Expr
    rewritten: sp.Expr
    point: Bindings
    value: Number

    def agrees(self) -> bool:
        (other,) = precise([self.rewritten], self.point, BITS)
        return not abs(other - self.value) > abs(self.value) / 2 ** (BITS - 4)

    def is_accurate_near_zero(self, variable: sp.Expr) -> bool:
        """Whether doubles do for the rewritten form; the rules cannot see every cancellation."""
        point = {**self.point, variable: np.float64(NEAR_ZERO)}
        with suppress(ApqsymError), np.errstate(all="ignore"):
            exact = complex(precise([self.original], point, BITS)[0])
            error = abs(DoubleEvaluator(point)(self.rewritten).value - exact)
            return bool(error <= 1e-11 * abs(exact)) or not 0 < abs(exact) < np.inf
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
