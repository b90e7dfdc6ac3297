"""Exported code has only doubles, so what would cancel is rewritten before it is printed."""

from __future__ import annotations

import random
from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from apqsym.errors import ApqsymError
from apqsym.expressions import DelayedWait, subexpressions, substitute
from apqsym.numerics.precise import precise
from apqsym.numerics.primitives import counters, primitive
from apqsym.numerics.steady import Steadied, steadied
from apqsym.numerics.symbolic import through_roots

TRIALS = 12
BITS = 70


def stable_form(expr: sp.Expr, variables: Sequence[sp.Expr]) -> Steadied:
    """`expr` rewritten for use near zero, unless the result differs from it at a trial point."""
    derivatives = [x for x in subexpressions(expr) if isinstance(x, DelayedWait) and x.order]
    if derivatives:
        expr = primitive(substitute(expr, {x: through_roots(x) for x in derivatives}))
    rewritten = steadied(expr, variables)
    if rewritten.expr is expr or not _differ(expr, rewritten.expr):
        return rewritten
    return Steadied(expr, complete=False)


def _differ(original: sp.Expr, rewritten: sp.Expr) -> bool:
    """Compare at the first of some seeded points where the original is defined."""
    draw = random.Random(0)
    for trial in range(TRIALS):
        with suppress(ApqsymError):
            counts = {x: sp.Integer(2) for x in counters(original) & original.free_symbols}
            pair = [
                primitive(substitute(x, counts)) if counts else x for x in (original, rewritten)
            ]
            symbols = sorted(pair[0].free_symbols | pair[1].free_symbols, key=sp.default_sort_key)
            values = [draw.uniform(0.05, 0.4) * 10 ** draw.randint(0, trial // 4) for _ in symbols]
            # In the paper's formulas, rates with higher indices are lower.
            point = dict(zip(symbols, values if trial else sorted(values)[::-1], strict=True))
            first, second = precise(pair, point, BITS)
            return bool(abs(first - second) > abs(first) / 2 ** (BITS - 4))
    return False
