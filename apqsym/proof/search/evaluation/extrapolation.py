"""An estimate of a limit from values on the way. It can support a statement, but never refutes."""

from __future__ import annotations

from itertools import pairwise

import sympy as sp
from flint import acb, ctx, fmpq

from apqsym.expressions import subexpressions
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.values import (
    ONE,
    Imprecise,
    TooLong,
    Value,
    is_number,
    is_real,
    within,
)

_MOST_BITS = 260
_LARGEST = 400  # a larger number in a formula may mark a change beyond the values that are taken


def extrapolated(scope: Scope, body: sp.Expr, x: sp.Symbol, point: sp.Expr, side: fmpq) -> Value:
    """Neville's polynomial in the square root of the distance, whose last change is its error."""
    numbers = (part for part in subexpressions(body) if part.is_Rational)
    if not scope.run.may_estimate or any(max(abs(n.p), n.q) > _LARGEST for n in numbers):
        raise Imprecise("a limit could not be bounded")
    scope.run.slow = scope.run.estimated = True
    if scope.bits > _MOST_BITS:
        raise TooLong("an estimated limit to so many digits")
    count, bits = 8 + scope.bits // 5, 2 * scope.bits + 24
    # Neither all even nor all squares, nor whole unless they must be: a wave must not look flat.
    sizes = [(8 + 2 * n) ** 2 + n * (ONE if x.is_integer else fmpq(5, 8)) for n in range(count)]
    with ctx.workprec(bits + 100):
        values, roots = [], [acb(size).sqrt() for size in sizes]
        for size in sizes:
            place = side * size if point.is_infinite else side / size + scope.value(point)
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
