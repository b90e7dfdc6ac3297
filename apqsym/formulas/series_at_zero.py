"""Expand an expression about zero, exactly. Moments come from here, never from `limit`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, reduce, singledispatch
from operator import add, mul
from typing import Any, TypeVar

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from apqsym.algebra.series import Series, TooFewTermsError
from apqsym.errors import UnstableQueueError, UnsupportedError
from apqsym.expressions import LST, PGF, BusyRoot, DelayedWait, Lomax, Node, Pareto
from apqsym.expressions.binding import indexed_sum
from apqsym.expressions.substitution import fresh, substitute
from apqsym.formulas.coefficients import Coefficients, if_stable
from apqsym.formulas.waits import level, orders_of, wait_moment

T = TypeVar("T")

# Analytic wherever their derivatives are finite. Abs, Max and Piecewise are not.
_SMOOTH = (
    sp.Pow,
    sp.exp,
    sp.log,
    sp.gamma,
    sp.erf,
    sp.erfc,
    sp.atan,
    TrigonometricFunction,
    HyperbolicFunction,
)
_INFINITE_AT_ZERO = (sp.gamma, sp.cot, sp.csc, sp.coth, sp.csch)
_SMALL = sp.Dummy(positive=True)
_SPARE_TERMS = (1, 2, 4, 8, 16)


class Expansion:
    """Power series of expressions, given the series of some of their symbols."""

    def __init__(self, field: Coefficients, length: int, symbols: Mapping[Any, Series]) -> None:
        self.field = field
        self.length = length
        self.symbols = symbols
        self.of = cache(self._expand)

    def constant(self, value: sp.Expr | int) -> Series:
        return Series([self.field.normal(sp.S(value))] + [0] * (self.length - 1))

    def variable(self) -> Series:
        """The series of the small quantity itself."""
        return Series(self.constant(1).terms[:-1], start=1)

    def given(self, symbol: sp.Symbol, series: Series) -> Expansion:
        """The expansion in which one more symbol stands for a series."""
        return Expansion(self.field, self.length, {**self.symbols, symbol: series})

    def varies(self, expr: sp.Basic) -> bool:
        return not expr.free_symbols.isdisjoint(self.symbols)

    def taylor(
        self, derivative: Callable[[sp.Expr, int], sp.Expr], inner: sp.Expr, of_law: bool = False
    ) -> Series:
        """The series of f(inner), where derivative(x, n) is f's n-th derivative at x."""
        series = self.of(inner)
        if series.start < 0:
            raise UnsupportedError(f"{inner} is infinite at zero, so there is no power series")
        centre = self.field.expression(series[0])
        if of_law and centre == 0:  # a transform's series ends with its last finite moment
            derivative = cache(derivative)
            orders = (n for n in range(1, series.end) if derivative(centre, n).has(sp.oo, -sp.oo))
            series = Series([series[n] for n in range(next(orders, series.end))])

        def coefficient(n: int) -> Any:
            value = derivative(centre, n)
            if value.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise UnsupportedError(
                    f"cannot expand term by term: a function of {inner} is singular at zero"
                )
            return self.field.normal(value / sp.factorial(n))

        return series.composed(coefficient)

    def _expand(self, expr: sp.Expr) -> Series:
        if expr in self.symbols:
            return self.symbols[expr]
        if not self.varies(expr):
            return self.constant(expr)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self.of, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            base = self.of(expr.base) if expr.exp > 0 else self._inverse(self.of(expr.base))
            return base ** abs(int(expr.exp))
        if isinstance(expr, Node):
            return _of_node(expr, self)
        if isinstance(expr, sp.Sum):
            return self._sum(expr)
        if isinstance(expr, sp.Piecewise) and not any(self.varies(x.cond) for x in expr.args):
            return self._cases(expr)
        if isinstance(expr, sp.Derivative) and (done := expr.doit(deep=False)) != expr:
            return self.of(done)
        return self._function(expr)

    def trimmed(self, series: Series) -> Series:
        """The series from its first term that is really not zero."""
        while series.terms and self.field.vanishes(series.terms[0]):
            series = Series(series.terms[1:], series.start + 1)
        return series

    def _inverse(self, series: Series) -> Series:
        series = self.trimmed(series)
        inverse = self.constant(1) / series
        self.field.divide_by(series.terms[0])
        return inverse

    def _function(self, expr: sp.Expr) -> Series:
        varying = [argument for argument in expr.args if self.varies(argument)]
        if expr.is_Pow and len(varying) == 2:
            return self.of(sp.exp(expr.exp * sp.log(expr.base), evaluate=False))
        if not isinstance(expr, _SMOOTH) or len(varying) != 1:
            raise UnsupportedError(f"cannot expand {expr} in a power series")
        has_cut = isinstance(expr, sp.log | sp.atan) or (expr.is_Pow and varying == [expr.base])
        if (has_cut and not isinstance(expr, sp.atan)) or isinstance(expr, _INFINITE_AT_ZERO):
            self.field.divide_by(self.of(varying[0])[0])
        if has_cut and not varying[0].subs(dict.fromkeys(self.symbols, _SMALL)).is_real:
            centre = self.field.expression(self.of(varying[0])[0])
            is_clear = centre.is_real if isinstance(expr, sp.atan) else centre.is_negative is False
            if not is_clear and (centre.is_number or centre.is_negative or varying[0].has(sp.I)):
                raise UnsupportedError(f"cannot expand {expr} beside its branch cut")
        x = sp.Dummy("x")
        outer = expr.func(*(x if argument in varying else argument for argument in expr.args))
        return self.taylor(lambda centre, n: outer.diff((x, n)).subs(x, centre), varying[0])

    def _cases(self, expr: sp.Piecewise) -> Series:
        branches = [(self.of(pair.expr), pair.cond) for pair in expr.args]
        start, end = (min(getattr(x, edge) for x, _ in branches) for edge in ("start", "end"))
        terms = (
            sp.Piecewise(*((self.field.expression(x[n]), test) for x, test in branches))
            for n in range(start, end)
        )
        return Series([self.field.normal(term) for term in terms], start)

    def _sum(self, expr: sp.Sum) -> Series:
        *inner, (index, low, high) = expr.limits
        term = sp.Sum(expr.function, *inner) if inner else expr.function
        if self.varies(sp.Tuple(low, high)) or low.is_infinite or high.is_infinite:
            raise UnsupportedError(f"cannot expand {expr} term by term")
        if (high - low).is_Integer:
            return self.of(indexed_sum(term, index, low, high))
        bound = fresh(index)
        series = self.of(substitute(term, {index: bound}))
        sums = [sp.Sum(self.field.expression(c), (bound, low, high)) for c in series.terms]
        return Series([self.field.normal(total) for total in sums], series.start)


def with_enough_terms(field: Coefficients, needed: int, read: Callable[[Expansion], T]) -> T:
    """Run `read` on ever longer expansions, until cancellation leaves it enough terms."""
    for spare in _SPARE_TERMS:
        try:
            return read(Expansion(field, needed + spare, {}))
        except TooFewTermsError:
            continue
    raise UnsupportedError(
        "no power series: a moment is infinite, or a denominator vanishes to every order tried"
    )


def terms_below(expr: sp.Expr, x: sp.Symbol, end: int, field: Coefficients) -> dict[int, Any]:
    """The coefficient of each power of `x` below `end`, from the first that is not zero."""

    def read(expansion: Expansion) -> dict[int, Any]:
        series = expansion.trimmed(expansion.given(x, expansion.variable()).of(expr))
        return {n: series[n] for n in range(min(series.start, end - 1), end)}

    return with_enough_terms(field, max(end, 1), read)


def nseries(node: Node, x: sp.Symbol, n: int, logx: Any = None, cdir: int = 0) -> sp.Expr:
    field, end = Coefficients(), int(sp.ceiling(n))
    terms = terms_below(node, x, end, field)
    polynomial = sp.Add(*(field.expression(c) * x**k for k, c in terms.items()))
    return if_stable(polynomial, field.presupposed) + sp.O(x**end, x)


def leading_term(node: Node, x: sp.Symbol, logx: Any = None, cdir: int = 0) -> sp.Expr:
    for end in (1, 2, 4, 8):
        if (terms := nseries(node, x, end).removeO()) != 0:
            return terms.as_leading_term(x)
    raise UnsupportedError(f"{node} vanishes to every order tried")


@singledispatch
def _of_node(node: Node, series: Expansion) -> Series:
    if (definition := node.definition()) is None:
        raise UnsupportedError(f"cannot expand {node} in a power series")
    return series.of(definition)


@_of_node.register(LST)
@_of_node.register(PGF)
def _of_transform(node: LST | PGF, series: Expansion) -> Series:
    if series.varies(node.law):
        return _of_node.dispatch(Node)(node, series)
    return series.taylor(
        lambda x, n: node.func(node.law, x, node.order + n), node.s, node.law.has(Lomax, Pareto)
    )


@_of_node.register(BusyRoot)
def _of_root(node: BusyRoot, series: Expansion) -> Series:
    """Newton's step with a fixed slope, which gains one term each time."""
    field, s, u = series.field, series.of(node.s), sp.Dummy("u")
    if s.start < 0:
        raise UnsupportedError(f"{node.s} is infinite at zero, so there is no power series")
    centres = {x: field.expression(series.symbols[x][0]) for x in series.symbols}
    if s[0] == 0:
        start, slope = sp.S.Zero, substitute(node.load, centres)
        if not (1 - slope).is_positive:
            field.presuppose(sp.Lt(slope, 1, evaluate=False))
    else:
        start = substitute(node.func(u, *node.args[1:]), {**centres, u: field.expression(s[0])})
        slope = substitute(node.exponent(u).diff(u), {**centres, u: start})
    gain = field.normal(1 - slope)
    if gain == 0:
        raise UnstableQueueError("the load is 1, but a busy period has moments only below 1")
    known = series.constant(start)
    for power in range(1, series.length):
        miss = s + series.given(u, known).of(node.exponent(u)) - known
        if power >= miss.end:
            return Series([known[n] for n in range(power)])
        known += Series([miss[power] / gain] + [0] * series.length, power)
    return known


@_of_node.register(DelayedWait)
def _of_wait(node: DelayedWait, series: Expansion) -> Series:
    if series.varies(node.classes):
        return _of_node.dispatch(Node)(node, series)

    def derivative(centre: sp.Expr, n: int) -> sp.Expr:
        found = DelayedWait(node.k, centre, node.classes, node.order + n)
        if centre != 0 or not isinstance(found, DelayedWait):
            return found
        is_settled = len(orders := orders_of(node)) == 1 and not found.is_number
        return level(found, orders[0]) if is_settled else wait_moment(found)

    return series.taylor(derivative, node.s, node.has(Lomax, Pareto))
