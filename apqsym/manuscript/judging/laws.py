"""Declared laws and busy periods, as the checker's own objects; and other statistics, as names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from apqsym.expressions import LST, BusyPeriod, General, Law, Moment, RawMoment, Transform
from apqsym.expressions.rebuilding import built, either
from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.building import EXPECTATION, GIVEN, PROBABILITY, in_order
from apqsym.manuscript.formula.evaluating import MATRIX_OPERATIONS
from apqsym.manuscript.formula.terms import (
    free_symbols,
    is_leaf,
    mapped,
    name_of,
    names_in,
    parts,
    replaced,
)
from apqsym.manuscript.judging.question import LawName
from apqsym.manuscript.judging.statistics import as_name, moment_of, random_names

#: busy(s, rate, B(x)), where x is `SERVICE_VARIABLE`.
BUSY, SERVICE_VARIABLE = sp.Function("busy period"), sp.Symbol("u.")
_DRAW = sp.Symbol("y.")
_NOT_SMOOTH = (AppliedUndef, sp.Abs, sp.Piecewise, sp.Min, sp.Max, sp.Sum, sp.Integral, sp.log)


def with_distribution(law: LawName, definition: Any) -> LawName:
    """The law with F as its distribution, if its transform is defined as an integral dF(x)."""
    last = sp.Mul.make_args(definition.args[0])[-1] if isinstance(definition, sp.Integral) else None
    is_measure = isinstance(last, sp.Derivative) and name_of(last.args[0]).endswith("()")
    return (
        replace(law, distribution=name_of(last.args[0])) if last is not None and is_measure else law
    )


def busy_period_of(target: Any, value: Any, laws: Sequence[LawName]) -> Any:
    """What G is, if G = B(s + rate - rate G) for a transform B; or else None."""
    name, unknown = name_of(value), sp.Dummy()
    is_marked = any(mark in name for mark in (r"\wide", "^{*}", r"\mathcal{L}"))
    is_transform = is_marked or any(law.transform == name for law in laws)
    if not name.endswith("()") or not is_transform or name == name_of(target):
        return None
    argument = mapped(value.args[-1], lambda x: unknown if x == target else x)
    if name_of(target) in names_in(argument) or argument.has(sp.Sum, sp.Integral):
        return None
    argument = sp.expand(mapped(argument, lambda x: x.func(*x.args) if not is_leaf(x) else x))
    rate, s = -argument.diff(unknown), sp.expand(argument.subs(unknown, 1))
    if rate == 0 or rate.has(unknown) or rate.could_extract_minus_sign():
        return None
    if any(x.could_extract_minus_sign() for x in sp.Add.make_args(s)) and not s.has(AppliedUndef):
        return None
    return built(BUSY, s, rate, in_order(value, [*value.args[:-1], SERVICE_VARIABLE]))


class Lowering:
    """Turns what the parser made into what the checker knows, and notes what it could not."""

    def __init__(self, laws: Sequence[LawName]) -> None:
        self._laws = laws
        self.used: set[LawName] = set()
        self.moments: dict[Any, dict[Any, Any]] = {}  # the name of each, by variable and order
        self.opaque: set[str] = set()  # names that obey laws which the checker is not told

    def __call__(self, expr: Any) -> Any:
        if building.is_statistic(expr):
            return self._statistic(expr)
        if isinstance(expr, sp.Subs) and (found := self._at_point(expr)) is not None:
            return found
        if isinstance(expr, sp.Integral) and (found := self._against_law(expr)) is not None:
            return found
        if is_leaf(expr):
            return expr
        if isinstance(expr, sp.MatrixBase):
            return sp.ImmutableMatrix(*expr.shape, list(map(self, expr)))
        if (law := self._law(expr, "transform", expr.args[:-1])) is not None:
            return built(LST, law, self(expr.args[-1]), sp.S.Zero)
        if (law := self._law(expr, "distribution", expr.args[:-1])) is not None:
            return law.cdf(self(expr.args[-1]))
        expr = in_order(expr, map(self, expr.args))
        if (operation := MATRIX_OPERATIONS.get(name_of(expr)[:-2])) and expr.args[0].is_Matrix:
            return operation(expr.args[0])
        if expr.func == BUSY:
            s, rate, service = expr.args
            is_law = isinstance(service, LST) and service.s == SERVICE_VARIABLE
            law = service.law if is_law else built(Transform, service, SERVICE_VARIABLE)
            return built(BusyPeriod, s, rate, law)
        return expr

    def _law(self, expr: Any, role: str, indices: Sequence[Any]) -> Any:
        """The law of which an expression is the transform, the variable or the distribution."""
        for law in self._laws:
            name = name_of(expr)
            if name and getattr(law, role) == name and len(indices) == ("#" in law.transform):
                self.used.add(law)
                general = General(law.label)
                return general[self(indices[0])] if indices else general
        return None

    def _at_point(self, expr: Any) -> Any:
        """A transform at 0 may be 0/0, so its derivatives there come from its power series."""
        slope, (x,), (point,) = expr.args
        is_slope = isinstance(slope, sp.Derivative) and [c[0] for c in slope.args[1:]] == [x]
        body, order = (slope.args[0], slope.args[1][1]) if is_slope else (slope, sp.S.Zero)
        if not order.is_Integer:
            return None
        body = self(body)
        if isinstance(body, LST) and body.s == x and not body.law.has(x):
            if point != 0:
                return built(LST, body.law, self(point), order)
            return building.product([(-1) ** order, RawMoment(body.law, order)])
        is_quotient = any(y.is_Pow and y.exp.is_negative and y.has(x) for y in parts(body))
        is_rough = body.has(*_NOT_SMOOTH) or any(
            y.is_Pow and y.exp.is_Rational and y.exp.q > 1 and y.base == x for y in parts(body)
        )
        if point not in (0, 1) or is_rough or not (is_quotient or body.has(Law)):
            return None
        if point == 1:
            body = mapped(body, lambda y: building.difference(sp.S.One, x) if y == x else y)
        sign = (-1) ** order if point == 0 else sp.S.One
        return building.product([sign, built(Moment, body, x, order)])

    def _against_law(self, integral: Any) -> Any:
        x, *ends = integral.args[1]
        *factors, last = sp.Mul.make_args(integral.args[0])
        if not isinstance(last, sp.Derivative) or not name_of(function := last.args[0]):
            return None
        is_whole = function.args[-1:] == (x,) and ends == [0, sp.oo]
        law = self._law(function, "distribution", function.args[:-1]) if is_whole else None
        if law is None:
            self.opaque.add(name_of(function))  # it may be a distribution, of total mass 1
            return None
        return _expected(law, self(building.product(factors)), x)

    def _statistic(self, statistic: Any) -> Any:
        body = statistic.args[0]
        random = random_names(body)
        variables = {x for x in parts(body) if name_of(x) in random}
        if len(variables) == 1 and body.func != GIVEN:
            (variable,) = variables
            law = self._law(variable, "variable", getattr(variable, "indices", ()))
            if law is not None:
                inner = self(mapped(body, lambda x: _DRAW if x == variable else x))
                if statistic.func == EXPECTATION:
                    return _expected(law, inner, _DRAW)
                if statistic.func == PROBABILITY and isinstance(inner, Relational | sp.And):
                    return _expected(law, either(inner, sp.S.One, sp.S.Zero), _DRAW)
        name = as_name(statistic)
        moment = moment_of(statistic)
        if moment and moment[1].is_Integer:
            self.moments.setdefault(moment[0], {})[moment[1]] = name
        else:
            self.opaque.add(name_of(name))
        return name if name.is_Symbol else in_order(name, map(self, name.args))


def _expected(law: Any, body: Any, x: sp.Symbol) -> Any:
    """E[body], as a moment or a transform where it is one."""
    order, rate, fixed = sp.S.Zero, [], []
    for factor in sp.Mul.make_args(body):
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        linear = sp.Mul.make_args(factor.exp) if isinstance(factor, sp.exp) else ()
        if x not in free_symbols(factor):
            fixed.append(factor)
        elif base == x and exponent.is_Integer and exponent > 0:
            order += exponent
        elif linear.count(x) == 1 and sum(y.has(x) for y in linear) == 1:
            rate.append(building.negative(replaced(factor.exp, {x: sp.S.One})))
        else:
            return law.expect(body, x)
    if not rate:
        return building.product([*fixed, RawMoment(law, order)])
    return building.product([(-1) ** order, *fixed, built(LST, law, building.total(rate), order)])
