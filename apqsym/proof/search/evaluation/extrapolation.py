"""An estimate of a limit from values on the way. It can support a statement, but never refutes."""

from __future__ import annotations

from itertools import pairwise

import sympy as sp
from flint import acb, ctx, fmpq

from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.values import (
    Imprecise,
    TooLong,
    Value,
    is_number,
    is_real,
    within,
)

_MOST_BITS = 260


def extrapolated(scope: Scope, body: sp.Expr, x: sp.Symbol, point: sp.Expr, side: fmpq) -> Value:
    """Neville's polynomial in the square root of the distance, whose last change is its error."""
    if not scope.run.may_estimate:
        raise Imprecise("a limit could not be bounded")
    scope.run.slow = scope.run.estimated = True
    if scope.bits > _MOST_BITS:
        raise TooLong("an estimated limit to so many digits")
    count, bits = 8 + scope.bits // 5, 2 * scope.bits + 24
    roots = [fmpq(8 + 2 * n) for n in range(count)]
    with ctx.workprec(bits + 100):
        values = []
        for m in roots:
            place = side * m**2 if point.is_infinite else side / m**2 + scope.value(point)
            inner = scope.bind({x: place})
            inner.bits = bits
            if not is_number(value := inner.value(body)):
                raise Imprecise("a limit inside another could not be bounded")
            values.append(acb(value))
        # What settles faster than any power is only blurred by a polynomial.
        plain = values[-1], abs(values[-1] - values[-2]) + abs(values[-1] - values[-3])
        for width in range(1, count - 1):
            values = [
                (b * roots[n + width] - a * roots[n]) / (roots[n + width] - roots[n])
                for n, (a, b) in enumerate(pairwise(values))
            ]
        best, error = min(
            plain, (values[1], abs(values[1] - values[0])), key=lambda x: x[1].upper()
        )
        if not error < (abs(best) + 1) / 2**16:
            raise Imprecise("a limit may not exist")
        return best + within(64 * error, is_real(best))
