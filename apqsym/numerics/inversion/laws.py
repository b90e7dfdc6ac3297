"""The service laws of a queue and their busy-period roots, as functions of arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from apqsym.expressions import Law
from apqsym.numerics import tabulated
from apqsym.numerics.doubles import DoubleLowering
from apqsym.numerics.routes import term_of
from apqsym.program.language import Kind, Table, Value, trace
from apqsym.program.primitives import formula_of
from apqsym.program.queueing.parts import slack_of
from apqsym.program.queueing.recursion import Services
from apqsym.program.targets.quick_numpy import QuickNumPy


class Laws:
    """Each method takes an exact weight, or arrival rate, for each of the laws."""

    def __init__(self, laws: tuple[Law, ...]) -> None:
        self._laws = tuple(map(formula_of, laws))
        self._distinct = list(dict.fromkeys(self._laws))

    def tails(self, weights: Sequence[sp.Expr], u: Any) -> Any:
        """The weighted sum of (1 - B(u))/u."""
        return self._tails(u, *self._pooled(weights))[0]

    def deficits_and_slopes(self, weights: Sequence[sp.Expr], u: Any) -> Any:
        """The weighted sums of the other two terms of the laws, at real points."""
        with np.errstate(all="ignore"):
            return np.real(self._others(u, *self._pooled(weights)))

    def root(self, rates: Sequence[sp.Expr], s: Any) -> Any:
        """The u with u = s + sum of rate (1 - B(u)), for Re s >= 0 and a load below 1."""
        slack = np.float64(slack_of(tuple(rates), self._laws))
        return self._root(s, *self._pooled(rates), slack)[0]

    def _pooled(self, weights: Sequence[sp.Expr]) -> Any:
        return np.bincount([*map(self._distinct.index, self._laws)], np.array(weights, float))

    @cached_property
    def _tails(self) -> Callable[..., Any]:
        return self._traced(Kind.COMPLEX, _sums(slice(2)))

    @cached_property
    def _others(self) -> Callable[..., Any]:
        return self._traced(Kind.REAL, _sums(slice(1, 3)))

    @cached_property
    def _root(self) -> Callable[..., Any]:
        def root(services: Services, s: Value, rates: Table, slack: Value) -> Any:
            return services.root(s, rates, slack)

        return self._traced(Kind.COMPLEX, root, Value(Kind.REAL))

    def _traced(self, kind: Kind, function: Callable[..., Any], *more: Value) -> Callable[..., Any]:
        weights = [Value(Kind.REAL) for _ in self._distinct]

        def body(point: Value, *_: Value) -> Any:
            services, _error = DoubleLowering({}, term_of).services(self._distinct)
            return function(services, point, Table("weights", weights), *more)

        parameters = [Value(kind, True), *weights, *more]
        return QuickNumPy().loaded(trace(body, parameters, tabulated.tracer()))


def _sums(pair: slice) -> Callable[[Services, Value, Table], Any]:
    return lambda services, u, weights: services.total(
        lambda law, terms: terms(weights[law])[pair], u, lambda law: weights[law] > 0
    )


prepared_laws = lru_cache(maxsize=8)(Laws)
