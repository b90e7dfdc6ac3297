"""Limits from power series, which see a cancellation that orders of growth do not."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions import Moment
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.calculus import infinite
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.queueing.power_series import moment
from apqsym.proof.kernel.unfolding import put


def other_limit(context: Context, expr: sp.Limit) -> Fraction:
    """A limit that has a value: by a series, or as that of a partial sum or integral."""
    body, x, point, sides = expr.args
    is_real = point in (sp.oo, -sp.oo) or context.is_real(context.normal(point))
    if not (isinstance(x, sp.Symbol) and is_real):
        raise UnsupportedError("the limit is not along the real line")
    side = -1 if point == -sp.oo or (point != sp.oo and str(sides) == "-") else 1
    if point.is_infinite or str(sides) != "+-":
        with suppress(UnsupportedError):
            return limit_by_series(context, body, x, point, side)
    if point != sp.oo:
        raise UnsupportedError("no limit was found")
    return infinite.limit(context, lambda at, n: at.child({x: n}).normal(body), bool(x.is_integer))


def limit_by_series(
    context: Context, body: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int
) -> Fraction:
    """The limit, which is shown to exist, by a series in the distance or in its square root.

    At an infinite point, `side` is its sign.
    """
    h = sp.Dummy("h", positive=True)
    for degree in (1, 2):
        step = side * h ** (-degree if point.is_infinite else degree)
        near = put(body, {x: step if point.is_infinite else built(sp.Add, point, step)})
        trial = context.child()
        trial.conditions = []
        with suppress(UnsupportedError, ZeroDivisionError):
            found = moment(trial, built(Moment, near, h, sp.S.Zero))
            for condition in trial.conditions:
                context.require(condition)
            return found
    raise UnsupportedError("no power series was found")
