"""Evaluate a formula about a sample path in exact fractions."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import ForAll
from apqsym.simulation.extrema import Extremum, MinOver

Values = Mapping[sp.Symbol, Any]
Rule = Callable[[Values], Any]  # an expression, as a function of its symbols

_OPERATIONS: dict[type, Callable[..., Any]] = {
    sp.Add: lambda first, *terms: sum(terms, first),
    sp.Mul: lambda first, *factors: math.prod(factors, start=first),
    sp.Min: min,
    sp.Max: max,
    sp.Abs: abs,
    sp.floor: math.floor,
    sp.ceiling: math.ceil,
    sp.Not: operator.not_,
    sp.Equivalent: lambda *truths: len(set(map(bool, truths))) == 1,
    sp.Eq: operator.eq,
    sp.Ne: operator.ne,
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
}


class Interpreter:
    """Gives values to expressions, from the meanings of their functions and indexed symbols.

    ``events`` are the times between which everything on the path is linear. That is what makes
    an integral or an infimum over time exact.
    """

    def __init__(self, functions: Mapping[Any, Callable[..., Any]], events: Sequence[Any]) -> None:
        self._functions = {name: _exactly(name, f) for name, f in functions.items()}
        self._events = [exact_value(time, "an event") for time in events]
        self._rules: dict[Any, Rule] = {}

    def value(self, expr: Any, values: Values) -> Any:
        """A fraction, or a truth value for a condition."""
        return self._rule(expr)(values)

    def _rule(self, expr: Any) -> Rule:
        """A formula is taken apart once, since it is evaluated in thousands of cases."""
        if (rule := self._rules.get(expr)) is None:
            rule = self._rules[expr] = self._new_rule(expr)
        return rule

    def _new_rule(self, expr: Any) -> Rule:
        if type(expr) in _OPERATIONS:
            return self._applied(_OPERATIONS[type(expr)], expr.args)
        match expr:
            case sp.Symbol():
                return lambda values: _meaning(values, expr)
            case sp.Rational():
                number = expr.p if expr.q == 1 else Fraction(expr.p, expr.q)
                return lambda _: number
            case sp.Indexed():
                return self._applied(self._function(expr.base), expr.indices)
            case AppliedUndef():
                return self._applied(self._function(expr.func), expr.args)
            case sp.Pow() if expr.exp.is_Integer:
                return self._applied(lambda base, n: Fraction(base) ** n, expr.args)
            case sp.Piecewise():
                return functools.partial(self._branch, expr)
            case sp.Sum():
                return functools.partial(self._sum, expr)
            case sp.Integral() if [len(limit) for limit in expr.limits] == [3]:
                return functools.partial(self._integral, expr)
            case Extremum():
                return functools.partial(self._extremum, expr)
        return functools.partial(self._truth, expr)

    def _applied(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Rule:
        rules = [self._rule(argument) for argument in arguments]
        match rules:
            case [only]:
                return lambda values: function(only(values))
            case [first, second]:
                return lambda values: function(first(values), second(values))
        return lambda values: function(*[rule(values) for rule in rules])

    def _function(self, name: Any) -> Callable[..., Any]:
        """A name without a meaning is an error only if its value is needed."""
        return self._functions.get(name) or (lambda *_: _meaning(self._functions, name))

    def _truth(self, expr: Any, values: Values) -> bool:
        """Conditions stop at the first part that decides them."""
        match expr:
            case sp.And():
                return all(self.value(arg, values) for arg in expr.args)
            case sp.Or():
                return any(self.value(arg, values) for arg in expr.args)
            case sp.Implies():
                return not self.value(expr.args[0], values) or self.value(expr.args[1], values)
            case ForAll():
                points = self._points(expr.ranges, values)
                return all(map(self._rule(expr.relation), points))
            case sp.logic.boolalg.BooleanAtom():
                return bool(expr)
        raise UnsupportedError(f"{expr} has no exact value on a sample path")

    def _integral(self, expr: sp.Integral, values: Values) -> Any:
        pieces = self._pieces(expr.function, expr.limits[0], values)
        return sum(length * (first + last) / 2 for length, first, last in pieces)

    def _branch(self, expr: sp.Piecewise, values: Values) -> Any:
        for body, condition in expr.args:
            if self.value(condition, values):
                return self.value(body, values)
        raise ParameterError(f"no branch of {expr} applies")

    def _sum(self, expr: sp.Sum, values: Values) -> Any:
        *inner, (variable, low, high) = expr.limits
        term = self._rule(sp.Sum(expr.function, *inner) if inner else expr.function)
        first, stop = self._bounds(low, high, values)
        span = range(min(first, stop), max(first, stop))
        total = sum(term({**values, variable: i}) for i in span)
        return total if first <= stop else -total  # SymPy's convention for a reversed range

    def _bounds(self, low: Any, high: Any, values: Values) -> tuple[int, int]:
        return math.ceil(self.value(low, values)), math.floor(self.value(high, values)) + 1

    def _points(self, ranges: Sequence[Any], values: Values) -> Iterator[Values]:
        if not ranges:
            yield values
            return
        variable, low, high = ranges[0]
        for i in range(*self._bounds(low, high, values)):
            yield from self._points(ranges[1:], {**values, variable: i})

    def _extremum(self, expr: Extremum, values: Values) -> Any:
        body, over, where = expr.args
        variable, low, high = over
        if variable.is_integer:
            points = (p for p in self._points([over], values) if self.value(where, p))
            candidates = [self.value(body, point) for point in points]
        elif where is sp.true:
            times = self._breaks(self.value(low, values), self.value(high, values))
            candidates = [self.value(body, {**values, variable: t}) for t in times]
            candidates += [x for _, *limits in self._pieces(body, over, values) for x in limits]
        else:
            raise UnsupportedError(f"a condition needs an integer variable, and {variable} is not")
        if not candidates:
            raise ParameterError(f"{expr} ranges over nothing")
        return min(candidates) if isinstance(expr, MinOver) else max(candidates)

    def _breaks(self, low: Any, high: Any) -> list[Any]:
        if high < low:
            raise ParameterError(f"the range of time from {low} to {high} runs backwards")
        return sorted({low, high, *(t for t in self._events if low < t < high)})

    def _pieces(self, body: Any, over: Any, values: Values) -> Iterator[tuple[Any, Any, Any]]:
        """For each stretch between events: its length, and the body's limits at its two ends."""
        variable, low, high = over
        times = self._breaks(self.value(low, values), self.value(high, values))
        for start, end in itertools.pairwise(times):
            quarter = Fraction(end - start, 4)
            early, middle, late = (
                self.value(body, {**values, variable: start + i * quarter}) for i in (1, 2, 3)
            )
            if early + late != 2 * middle:
                raise UnsupportedError(f"{body} is not linear between times {start} and {end}")
            yield 4 * quarter, 2 * early - middle, 2 * late - middle


def _exactly(name: Any, function: Callable[..., Any]) -> Callable[..., int | Fraction]:
    @functools.cache
    def call(*arguments: Any) -> int | Fraction:
        return exact_value(function(*(exact_value(x, name) for x in arguments)), name)

    return call


def exact_value(value: Any, name: Any) -> int | Fraction:
    """A number from a path or from the user, as an int if it is whole, so that it can index."""
    if type(value) is int or (type(value) is Fraction and type(value.numerator) is int):
        return value if value.denominator > 1 else value.numerator
    if not hasattr(value, "denominator"):  # NumPy's integers and SymPy's rationals have one
        raise ParameterError(f"{name} must stand for an integer or a fraction, not {value!r}")
    top, bottom = int(value.numerator), int(value.denominator)
    return top if bottom == 1 else Fraction(top, bottom)


def _meaning(meanings: Mapping[Any, Any], name: Any) -> Any:
    try:
        return meanings[name]
    except KeyError:
        raise ParameterError(f"{name} has been given no meaning on the path") from None
