"""The value of a polynomial in doubles, with its sign exactly right and zero only if it is zero.

A product of two doubles is exactly the sum of two, so a polynomial is exactly a sum of many. Those
are added into Shewchuk's *expansion*: doubles that do not overlap, and so cannot cancel.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from apqsym.program.language import Number, Table, apply, each, repeat, routine, total

MAX_DEGREE = 5
MAX_TERMS = 64
# Between these sizes no product of MAX_DEGREE factors, or error of one, leaves the doubles.
SAFE_SIZES = (1e-40, 1e40)


class Polynomial(NamedTuple):
    """A sum of terms, each a coefficient that is a double and a list of symbols to multiply."""

    terms: Sequence[tuple[float, Sequence[sp.Expr]]]

    @classmethod
    def of(cls, expr: sp.Expr, symbols: Mapping[sp.Expr, sp.Symbol]) -> Polynomial | None:
        """None unless it is short, with whole coefficients. `symbols` stand for the factors."""
        terms = []
        for powers, coefficient in sp.Poly(expr, *symbols.values(), sp.Dummy()).terms():
            if not coefficient.is_Integer or abs(coefficient) > 2**53 or sum(powers) > MAX_DEGREE:
                return None
            factors = [x for x, power in zip(symbols, powers, strict=False) for _ in range(power)]
            terms.append((float(coefficient), factors))
        return cls(terms) if sum(2 ** len(xs) for _, xs in terms) <= MAX_TERMS else None

    def at(self, values: dict[sp.Expr, Number]) -> Number:
        addends: list[Number] = []
        for coefficient, factors in self.terms:
            pieces: list[Number] = [coefficient]
            for factor in factors:
                pieces = [part for piece in pieces for part in _product(piece, values[factor])]
            addends += pieces
        return _exact_sum(addends)


def _product(a: Number, b: Number) -> list[Number]:
    if isinstance(a, float) and abs(a) == 1:
        return [a * b]
    return [a * b, product_error(a, b, a * b)]


@routine
def product_error(a: Number, b: Number, product: Number) -> Number:
    """What rounding took from a*b, by Dekker's split of each factor into halves."""
    a_high, b_high = (x * (2.0**27 + 1) - (x * (2.0**27 + 1) - x) for x in (a, b))
    a_low, b_low = a - a_high, b - b_high
    return a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def fused_product_error(a: Number, b: Number, product: Number) -> Number:
    """For a compiler that may fuse a product and a sum, which would spoil Dekker's split."""
    return apply("fma", a, b, -product)


def _exact_sum(addends: Sequence[Number]) -> Number:
    if len(addends) <= 2:  # one rounding keeps the sign
        return sum(addends)
    parts = Table("parts", addends, like=[0.0])

    def absorb(n: int) -> None:
        def carry(m: int, carried: Number) -> Number:
            part = parts[m]
            rounded = carried + part
            taken = rounded - carried
            parts[m] = (carried - (rounded - taken)) + (part - taken)
            return rounded

        (parts[n],) = repeat(0, n, carry, parts[n])

    each(len(parts), absorb)
    return total(len(parts), parts.__getitem__)
