"""Series whose terms are in the end polynomials times powers of rationals, summed exactly.

An assumption such as "the p[n] add up to 1" can be met for certain only if the sum is exact.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from math import comb

import sympy as sp
from flint import fmpq, fmpq_poly

from apqsym.proof.search.evaluation.conditions import HOLDS
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.syntax import symbols_of
from apqsym.proof.search.evaluation.unknowns import application
from apqsym.proof.search.evaluation.values import ONE, ZERO, Value, is_exact, is_integer

Terms = dict[fmpq, fmpq_poly]  # the sum of ratio**n * polynomial(n), by ratio
_HIGHEST_POWER, _LATEST_START = 12, 200


class _Inexact(Exception):
    """The term is of another kind."""


class _Reader:
    """Reads a term as it is for all n >= `start`, and moves `start` on as far as that needs."""

    def __init__(self, scope: Scope, start: int) -> None:
        self.scope, self.start = scope, start

    def read(self, expr: sp.Basic, bound: Mapping[sp.Basic, Terms]) -> Terms:
        self.scope.run.meter.tick()
        if expr in bound:
            return bound[expr]
        if symbols_of(expr).isdisjoint(bound):
            return {ONE: fmpq_poly([self._exact(expr)])}
        if isinstance(expr, sp.Add | sp.Mul):
            return reduce(
                _plus if expr.is_Add else _times, (self.read(x, bound) for x in expr.args)
            )
        if isinstance(expr, sp.Pow):
            return self._power(expr.base, expr.exp, bound)
        for branch, test in expr.args if isinstance(expr, sp.Piecewise) else ():
            if test is sp.true or self._holds(test, bound):
                return self.read(branch, bound)
        is_entry = isinstance(expr, sp.Indexed) and self.scope.binder(expr.base) is None
        if not is_entry or (applied := application(self.scope, expr)) is None:
            raise _Inexact
        function, indices = applied
        values = (self.read(index, bound) for index in indices)
        return self.read(function.expr, dict(zip(function.variables, values, strict=True)))

    def _exact(self, expr: sp.Basic) -> fmpq:
        if not is_exact(value := self.scope.value(expr)):
            raise _Inexact
        return value

    def _line(self, terms: Terms) -> fmpq_poly:
        if terms.keys() != {ONE} or terms[ONE].degree() > 1:
            raise _Inexact
        return terms[ONE]

    def _power(self, base: sp.Expr, exponent: sp.Expr, bound: Mapping[sp.Basic, Terms]) -> Terms:
        line, terms = self._line(self.read(exponent, bound)), self.read(base, bound)
        if not all(is_integer(line[i]) and abs(line[i]) < _LATEST_START for i in (0, 1)):
            raise _Inexact
        if line[1] == 0 and 0 <= line[0] <= _HIGHEST_POWER:
            return reduce(_times, [terms] * int(line[0]), {ONE: fmpq_poly([1])})
        if (value := self._line(terms)).degree() != 0:
            raise _Inexact
        return {value[0] ** int(line[1]): fmpq_poly([value[0] ** int(line[0])])}

    def _holds(self, test: sp.Basic, bound: Mapping[sp.Basic, Terms]) -> bool:
        if not isinstance(test, sp.Rel):
            raise _Inexact
        left, right = (self._line(self.read(side, bound)) for side in test.args)
        if (gap := left - right)[1] != 0:
            self.start = max(self.start, int((-gap[0] / gap[1]).floor()) + 1)
        lead = gap[1] or gap[0]
        return HOLDS[test.rel_op](int(lead > 0) - int(lead < 0), 0)


def _plus(first: Terms, second: Terms) -> Terms:
    return {r: first.get(r, 0) + second.get(r, 0) for r in first | second}


def _times(first: Terms, second: Terms) -> Terms:
    return reduce(_plus, ({r * s: p * q} for r, p in first.items() for s, q in second.items()))


def exact_sum(scope: Scope, body: sp.Expr, index: sp.Symbol, first: int) -> Value | None:
    """The sum from `first` on, if the term holds a sequence and is of this kind."""
    if scope.shadow is not None or symbols_of(body).isdisjoint(scope.run.point.source.endless):
        return None
    reader = _Reader(scope, first)
    try:
        terms = reader.read(body, {index: {ONE: fmpq_poly([0, 1])}})
    except _Inexact:
        return None
    start, terms = reader.start, {ratio: p for ratio, p in terms.items() if p.degree() >= 0}
    if abs(start) + abs(first) > _LATEST_START or any(abs(ratio) >= 1 for ratio in terms):
        return None
    head = [scope.term(index, fmpq(n), n == first).value(body) for n in range(first, start + 1)]
    total = sum(head[:-1], ZERO)  # the last only shows that the later terms have values
    for ratio, p in terms.items():  # by Newton's forward differences
        for j in range(p.degree() + 1):
            difference = sum(p(start + i) * comb(j, i) * (-1) ** (j - i) for i in range(j + 1))
            total += difference * ratio ** (start + j) / (1 - ratio) ** (j + 1)
    return total
