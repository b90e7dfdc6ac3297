"""The exact arithmetic in which the coefficients of a power series are kept."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal, getcontext
from functools import cache, reduce
from operator import add, mul
from typing import Any

import sympy as sp
from flint import fmpq

from apqsym.algebra import Fraction, Ring
from apqsym.errors import UnstableQueueError


class Coefficients:
    """Rational functions of whatever is not a sum, a product or a whole power."""

    def __init__(self) -> None:
        self.presupposed: list[sp.Basic] = []
        self.divisors: set[sp.Basic] = set()  # parameters that may be 0, and were divided by
        self._ring = Ring()
        self._normal = cache(self._fraction)

    def normal(self, expr: sp.Expr) -> Any:
        return self._normal(expr)

    def expression(self, value: Any) -> sp.Expr:
        """A coefficient as a SymPy expression, factored."""
        if not isinstance(value, Fraction):
            return sp.Integer(value)
        scale, factors = value.factors()
        powers = []
        for base, n in factors:
            # The simplest term is made positive, so that 1 - rho never appears as rho - 1.
            _, simplest = min(base.terms(), key=lambda term: sum(term[0].values()))
            sign = 1 if simplest > 0 else -1
            scale *= sign ** abs(n)
            powers.append(_polynomial(base * sign) ** n)
        return sp.Mul(_rational(scale), *powers)

    def at_least(self, larger: sp.Expr, smaller: sp.Expr) -> bool:
        """Is larger >= smaller known?"""
        gap = larger - smaller
        return bool(gap.is_nonnegative or (not gap.is_number and sp.factor(gap).is_nonnegative))

    def vanishes(self, value: Any) -> bool:
        """Is a coefficient zero because its atoms depend on each other, as sqrt(2)**2 - 2 is?"""
        keys = value.keys() if isinstance(value, Fraction) else []
        is_tangled = any(key.is_Pow or key.is_Function or key is sp.I for key in keys)
        return is_tangled and self.expression(value.numerator).expand() == 0

    def divide_by(self, value: Any) -> None:
        """Note the leading coefficient of a divisor. The result holds where it is not zero."""
        for key in value.keys() if isinstance(value, Fraction) else []:
            is_parameter = isinstance(key, sp.Symbol | sp.Indexed) and key.is_zero is None
            if is_parameter and self._ring.variable(key).divides(value):
                self.divisors.add(key)

    def presuppose(self, condition: sp.Basic) -> None:
        """Note a condition without which the series does not exist."""
        if condition is not sp.true and condition not in self.presupposed:
            self.presupposed.append(condition)

    def _fraction(self, expr: sp.Expr) -> Fraction:
        if expr.is_Rational:
            return self._ring.constant(expr)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self._normal, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self._normal(expr.base) ** int(expr.exp)
        if getattr(expr, "is_abbreviation", False):
            return self._normal(expr.definition())
        return self._ring.variable(expr)


class Rationals(Coefficients):
    """Plain rational numbers, which are much faster where they are all that occurs."""

    def normal(self, expr: sp.Expr) -> fmpq:
        return fmpq(expr.p, expr.q)

    def expression(self, value: Any) -> sp.Rational:
        return _rational(fmpq(value))


class Decimals(Coefficients):
    """Numbers rounded to the current `decimal` context, where exact ones would be huge."""

    def normal(self, expr: sp.Expr) -> Decimal:
        if expr.is_Rational:
            return Decimal(expr.p) / Decimal(expr.q)
        return Decimal(str(expr.evalf(getcontext().prec)))

    def expression(self, value: Any) -> sp.Rational:
        return sp.Rational(*value.as_integer_ratio())


def if_stable(value: sp.Expr, presupposed: Iterable[sp.Basic]) -> sp.Expr:
    """`value`, unless a load that its series presupposed to be below 1 is plainly not."""
    for condition in presupposed:
        if condition.func(*condition.args) is sp.false:
            raise UnstableQueueError(
                f"the load is {condition.lhs}, but a busy period has moments only below 1"
            )
    return value


def _rational(value: fmpq) -> sp.Rational:
    return sp.Rational.from_coprime_ints(int(value.p), int(value.q))


def _polynomial(value: Fraction) -> sp.Expr:
    return sp.Add(
        *(
            sp.Mul(_rational(coefficient), *(key**n for key, n in monomial.items()))
            for monomial, coefficient in value.terms()
        )
    )
