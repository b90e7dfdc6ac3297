"""The value of a law that is known by its density, and whose moments may be infinite."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from math import factorial
from typing import Any

import sympy as sp
from flint import acb, fmpq

from apqsym.expressions import ByDensity, Lomax, Pareto, Weibull
from apqsym.proof.search.evaluation.conditions import sign
from apqsym.proof.search.evaluation.domains import require
from apqsym.proof.search.evaluation.laurent import Series
from apqsym.proof.search.evaluation.laws import LawValue
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.values import (
    Imprecise,
    Undefined,
    Value,
    is_number,
    is_zero,
)

_S, _T = sp.Dummy("s"), sp.Dummy("t", positive=True)
_PARAMETERS = sp.Dummy("a"), sp.Dummy("b")


@dataclass(frozen=True)
class DensityLaw(LawValue):
    """A law of this kind, in a scope that gives values to its two parameters."""

    kind: Any
    scope: Scope

    @property
    def blank(self) -> Any:
        """The law, with the symbols to which the scope gives values."""
        return _blank(self.kind)

    def __call__(self, s: Value) -> Value:
        if isinstance(s, Series) and s.low > 0:  # the series ends with the last finite moment
            order = next((n for n in range(1, s.order) if not self._has_moment(n)), s.order)
            s = Series([s[n] for n in range(1, order)], 1, s.variable)
        return super().__call__(s)

    def formula(self, s: Value) -> Value:
        return self._weighted(0, s)

    def moment(self, n: int) -> Value:
        if not self._has_moment(n):
            raise Undefined("a moment is infinite")
        return self.scope.value(self.blank.moment_formula(n))

    def _has_moment(self, n: int) -> bool:
        is_power = issubclass(self.kind, Lomax | Pareto)
        return not is_power or sign(self.scope.value(_PARAMETERS[0]) - fmpq(n)) > 0

    def _weighted(self, n: int, s: Value) -> Value:
        """E[X**n exp(-s X)]."""

        def taylor(centre: Value, count: int) -> list[Value]:
            signs = (fmpq((-1) ** m, factorial(m)) for m in range(count))
            return [self._weighted(n + m, centre) * factor for m, factor in enumerate(signs)]

        if isinstance(s, Series):
            return s.compose(taylor)
        if not is_number(s):
            raise Imprecise("the growth of a transform is not known")
        if is_zero(s):
            return self.moment(n)
        if not acb(s).real >= 0:
            if acb(s).real < 0 and self.kind is not Weibull:
                raise Undefined("a transform is taken where it does not exist")
            raise Imprecise("a transform may not exist")
        return self.scope.bind({_S: s}).value(_formula(self.kind, n))


def density_law(scope: Scope, law: ByDensity) -> LawValue:
    for condition in law.domain():
        require(scope, condition)
    values = dict(zip(_PARAMETERS, map(scope.value, law.args), strict=True))
    return DensityLaw(type(law), scope.bind(values))


@lru_cache(maxsize=8)
def _blank(kind: Any) -> Any:
    return kind(*_PARAMETERS)


@lru_cache(maxsize=256)
def _formula(kind: Any, n: int) -> sp.Expr:
    law = _blank(kind)
    if isinstance(law, Lomax | Pareto):
        return (-1) ** n * law.transform_formula(_S).diff(_S, n)
    return sp.Integral(_T**n * sp.exp(-_S * _T) * law.density_formula(_T), (_T, 0, sp.oo))
