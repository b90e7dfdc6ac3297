"""The sum of a random number of independent times."""

from __future__ import annotations

from typing import Any, cast

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.guarded import unguarded
from apqsym.expressions.laws.base import Law, checked_law


class Compound(Law):
    """The sum of `count` independent times that each have the given law, and are independent of it.

    >>> Compound(aq.Discrete("X"), aq.Exponential(mean=2)).mean()
    2*E[X]
    """

    parameter_names = ("count", "law")

    def __new__(cls, count: Law, law: Law) -> Any:
        if not checked_law(count, "the count").is_count:
            raise ParameterError(f"the count is {count}, but must be a law on 0, 1, 2, ...")
        return sp.Basic.__new__(cls, count, checked_law(law, "the law"))

    @property
    def number(self) -> Law:
        """The law of the count. SymPy has its own use for that word."""
        return cast(Law, self.args[0])

    @property
    def law(self) -> Law:
        return cast(Law, self.args[1])

    @property
    def is_count(self) -> bool:  # type: ignore[override]
        return self.law.is_count

    def domain(self) -> tuple[sp.Basic, ...]:
        return (*self.number.domain(), *self.law.domain())

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return unguarded(self.number.pgf(self.law.bare(s)))
