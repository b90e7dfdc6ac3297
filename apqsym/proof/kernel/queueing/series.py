"""Power series whose coefficients are the checker's own normal forms."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions import subexpressions
from apqsym.expressions.coefficients import Coefficients
from apqsym.proof.kernel.context import Context
from apqsym.proof.kernel.hypotheses import with_definitions


class CheckedCoefficients(Coefficients):
    """Whatever a series presupposes is proved, or reported as a condition of the verdict."""

    def __init__(self, context: Context, rewrite: Callable[[Any], Any]) -> None:
        super().__init__()
        self._context, self._rewrite = context, rewrite

    def normal(self, expr: sp.Expr) -> Fraction:
        return with_definitions(self._context, self._context.normal(self._rewrite(expr)))

    def expression(self, value: Any) -> sp.Expr:
        return self._context.expression(self._context.ring.zero + value)

    def at_least(self, larger: sp.Expr, smaller: sp.Expr) -> bool:
        return self._context.is_nonnegative(self._rewrite(larger - smaller))

    def vanishes(self, value: Any) -> bool:
        return self._context.tidy(self._context.ring.zero + value).is_zero

    def presuppose(self, condition: sp.Basic) -> None:
        if not self._context.is_positive(self._rewrite(condition.rhs - condition.lhs)):
            require(self._context, condition)

    def divide_by(self, value: Any) -> None:
        for factor, power in value.factors()[1]:
            if power > 0 and not self._context.is_nonzero(factor):
                divisor = self._context.expression(factor)
                # Atoms that depend on each other could hide a zero, and make the condition false.
                if any(part.is_Function or _is_radical(part) for part in subexpressions(divisor)):
                    raise UnsupportedError(f"cannot show that {divisor} is not zero")
                require(self._context, sp.Ne(divisor, 0, evaluate=False))


def require(context: Context, condition: sp.Basic) -> None:
    """Make a condition part of the verdict."""
    if condition not in context.conditions:
        context.conditions.append(condition)


def _is_radical(expr: sp.Basic) -> bool:
    return bool(expr.is_Pow and not expr.exp.is_Integer)
