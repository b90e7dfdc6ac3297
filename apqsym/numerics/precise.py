"""Evaluate in mpmath, raising the precision until the error bound is met."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions import DelayedWait
from apqsym.numerics.contexts import Bindings, Context, as_exact, context_for, converted
from apqsym.numerics.heavy import three_terms, weighted_transform
from apqsym.numerics.special import exponential, expression_value, function_value, remainders
from apqsym.program.functions.remainders import ExpRemainder, LogRemainder
from apqsym.program.language import (
    Kind,
    Number,
    Tracer,
    Truth,
    Value,
    apply,
    effect,
    external,
    total,
    trace,
)
from apqsym.program.lowering.bounds import ROUNDINGS, Bounded, Rounding
from apqsym.program.lowering.decisions import as_polynomials
from apqsym.program.lowering.expressions import Refusal, free_in
from apqsym.program.lowering.queues import QueueLowering
from apqsym.program.queueing.heavy import KINDS, Term
from apqsym.program.queueing.laws import Formula
from apqsym.program.queueing.parts import ARGUMENT, Derived
from apqsym.program.targets.python import Mpmath

GUARD_BITS = 40
# A value that is lost in rounding errors even with this many bits to spare is taken to be zero.
SPARE_BITS = 1200
# How much more than its arguments a tiny transform may change, relatively.
_STEEPEST = 2**24


class _Singular(ArithmeticError):
    """The expression has no value at the point itself."""


def precise(expr: sp.Expr, bindings: Bindings, bits: int) -> Any:
    """The value of the expression, right to `bits` bits.

    At a removable singularity the value is the limit. At a pole it is infinite, and where there is
    no limit it is NaN.
    """
    context = context_for(bits + GUARD_BITS)
    if any(context.isnan(converted(context, value)) for value in bindings.values()):
        return context.nan
    try:
        return _at_point(expr, {x: bindings[x] for x in bindings if x in free_in(expr)}, bits)
    except _Singular:
        return _limit(expr, bindings, bits)


class PreciseLowering(QueueLowering):
    """`context` and `given` stand for the precision, and for the symbols' values as they came."""

    has_all_terms = True

    def __init__(
        self, context: Value, given: Value, symbols: dict[sp.Basic, Value], exact: Sequence[bool]
    ) -> None:
        unit = apply("unit")
        rounding = Rounding(unit, 0, apply("pow", unit, 10**4))
        pairs = zip(symbols.items(), exact, strict=True)
        super().__init__(
            rounding, {x: Bounded(v) if ok else rounding.rounded(v, 0, 2) for (x, v), ok in pairs}
        )
        self._context, self._given, self._arguments = context, given, list(symbols)

    @property
    def tolerance(self) -> Number:
        return apply("pow", self.rounding.unit, 0.6)

    @property
    def whole_unit(self) -> Number:
        return 2 * self.rounding.unit

    def rational(self, number: sp.Rational) -> Any:
        return Fraction(number.p, number.q)

    def refuse(self, broken: Truth, refusal: Refusal, *shown: Number) -> None:
        effect("refuse", broken, refusal, *shown)

    def other(self, expr: sp.Expr) -> Bounded:
        if isinstance(expr, DelayedWait):
            return self._derivative(expr)
        if isinstance(expr, sp.Function | sp.Max | sp.Min) and all(
            isinstance(argument, sp.Expr) for argument in expr.args
        ):
            function = partial(self._call, partial(function_value, expr.func))
            found = self.rounding.through(function, [self(x) for x in expr.args])
            return found._replace(
                error=found.error
                + sum(self.rounding.cut(self(x)) for x in expr.args if isinstance(expr, sp.arg))
            )
        return self.rounding.rounded(
            self._call(partial(expression_value, expr), self._given), 0, ROUNDINGS
        )

    off_axis = other

    def term(self, kind: type[Term], n: int, z: Bounded, parameter: Bounded) -> Bounded:
        if n < 0:
            return super().term(kind, n, z, parameter)
        value = self._call(partial(weighted_transform, kind, n), z.value, parameter.value)
        relative = self._share(z) + self._share(parameter)
        return self.rounding.rounded(value, _STEEPEST * abs(value) * relative, ROUNDINGS)

    def exactly(self, expr: sp.Expr) -> Bounded:
        wholes = [x for x in self.inputs(expr) if x not in self._arguments]
        value = self._call(
            partial(_difference, expr, wholes), self._given, *(self(x).value for x in wholes)
        )
        return self.rounding.rounded(value, sum(self(x).error for x in wholes), 4)

    def derived(self, formula: Derived) -> Formula:
        def term(expr: sp.Expr, context: Context, given: Bindings, u: Any) -> Any:
            return +context.convert(precise(expr, {**given, ARGUMENT: u}, context.prec))

        return lambda u, weight, *_: [
            weight * self._call(partial(term, expr), self._given, u) for expr in formula.terms
        ]

    def _call(self, function: Callable[..., Any], *operands: Number) -> Number:
        return external(function, [self._context, *operands], Kind.COMPLEX)[0]

    def _derivative(self, node: DelayedWait) -> Bounded:
        """Forward differences; two steps tell the truncation error, and the bound the rest."""
        order, s, queue = int(node.order), self.argument(self(node.s)), self.queue(node.classes)
        rate, load = (total(len(x), x.__getitem__) for x in (queue.arrivals, queue.classes.loads))
        step = apply("pow", self.rounding.unit, Fraction(1, order + 1)) * rate / load

        def difference(h: Number) -> Bounded:
            terms = []
            for j in range(order + 1):
                weight = (-1) ** (order - j) * math.comb(order, j) * apply("pow", h, -order)
                value, error = self.wait(node.k - 1, Bounded(s.value + j * h, s.error), queue)
                terms.append(Bounded(weight * value, 2 * abs(weight) * error))
            return self.rounding.add(terms)

        coarse, fine = difference(2 * step), difference(step)
        return Bounded(fine.value, fine.error + 2 * abs(coarse.value - fine.value))


def at_precision(expr: sp.Expr, x: sp.Symbol, lowering: Any) -> Callable[[Context, Any], Any]:
    """A function of a context and of x, for a caller that knows how many digits will cancel."""
    run = _program(expr, (x,), (True,), lowering)
    return lambda context, value: run(context, {x: value}, value)[0]


@lru_cache(maxsize=1024)
def _program(
    expr: sp.Expr,
    symbols: tuple[sp.Basic, ...],
    exact: tuple[bool, ...],
    lowering: type[PreciseLowering] = PreciseLowering,
) -> Any:
    """A function of (context, bindings, *values) that gives the value and its error."""
    context, given = Value(Kind.REAL, name="context"), Value(Kind.REAL)

    def by_precision(kind: Any) -> Callable[..., Any]:
        return lambda x, k: external(
            partial(remainders, kind, k), [context, x], *[Kind.COMPLEX] * k
        )

    def raised(*operands: Number) -> Value:
        return external(exponential, [context, *operands], Kind.COMPLEX)[0]

    def of_law(kind: type[Term], *operands: Number) -> list[Value]:
        return external(partial(three_terms, kind), [context, *operands], *[Kind.COMPLEX] * 3)

    def bounded(*values: Value) -> Bounded:
        named = dict(zip(symbols, values[2:], strict=True))
        return lowering(context, given, named, exact).whole(expr)

    rules: dict[str, Callable[..., Any]] = {
        "exp_remainders": by_precision(ExpRemainder),
        "log_remainders": by_precision(LogRemainder),
        **dict.fromkeys(["exp", "power"], raised),
        **{kind.in_doubles.__name__: partial(of_law, kind) for kind in KINDS},
    }
    parameters = [context, given, *(Value(Kind.COMPLEX) for _ in symbols)]
    return Mpmath().loaded(trace(bounded, parameters, Tracer(rules)))


def _difference(
    expr: sp.Expr, wholes: Sequence[sp.Symbol], context: Context, given: Bindings, *values: Any
) -> Any:
    """A difference on whose sign a jump depends, once rounding has left that sign in doubt."""
    if not all(map(context.isfinite, values)):
        return context.nan
    expr = expr.xreplace(dict(zip(wholes, map(as_exact, values), strict=True)))
    leaves, polynomials = as_polynomials(expr)
    if polynomials and all(x in given for x in leaves):
        exact = expr.xreplace({x: as_exact(given[x]) for x in leaves})
        if exact.is_Rational:
            return converted(context, exact)
    try:
        return context.convert(_at_point(expr, given, context.prec))
    except _Singular:
        return context.nan


def _at_point(expr: sp.Expr, bindings: Bindings, bits: int) -> Any:
    context = context_for(bits + GUARD_BITS)
    sizes = [converted(context, value) for value in bindings.values()]
    if not all(map(context.isfinite, sizes)):
        raise _Singular
    extreme = max((abs(context.mag(size)) for size in sizes if size), default=0)
    most = 4 * bits + SPARE_BITS + 4 * min(extreme, 10**4)
    exact = tuple(not isinstance(value, sp.Expr) or value == 0 for value in bindings.values())
    run = _program(expr, tuple(bindings), exact)
    while True:
        try:
            value, error = run(
                context, bindings, *(converted(context, x) for x in bindings.values())
            )
        except (ZeroDivisionError, OverflowError):
            value, error = context.nan, context.inf
        if not error or (context.isfinite(value) and error <= context.ldexp(abs(value), -bits)):
            return value
        if context.prec >= most:
            break
        context = context_for(min(most, 3 * context.prec))
    if not error < 2.0**-1000:
        raise _Singular
    return value if abs(value) > error else context.zero


def _limit(expr: sp.Expr, bindings: Bindings, bits: int) -> Any:
    """Approach the point along one argument at a time, then along all of them at once."""
    context = context_for(bits + GUARD_BITS)
    movable = [symbol for symbol in bindings if symbol in free_in(expr)]
    movable.sort(key=lambda symbol: bindings[symbol] != 0)  # a zero is the likeliest cause
    for moved in [*([symbol] for symbol in movable), *([movable] if len(movable) > 1 else [])]:
        sides = list(_one_sided_limits(expr, bindings, moved, bits))
        if sides and context.isinf(sides[0]):
            return sides[0]
        if sides:
            agree = abs(sides[0] - sides[-1]) <= context.ldexp(abs(sides[0]), 2 - bits)
            return sides[0] if agree else context.nan
    return context.nan


def _one_sided_limits(
    expr: sp.Expr, bindings: Bindings, moved: Sequence[sp.Expr], bits: int
) -> Iterator[Any]:
    """The limits from above and from below, where the expression is defined on that side."""
    for side in (1, -1):
        if side < 0 and all(x.is_nonnegative and bindings[x] == 0 for x in moved):
            return
        with suppress(_Singular, ParameterError):
            yield _approached(expr, bindings, moved, side, bits)


def _approached(
    expr: sp.Expr, bindings: Bindings, moved: Sequence[sp.Expr], side: int, bits: int
) -> Any:
    def near(closeness: int) -> Any:
        context, point = (
            context_for(2 * closeness),
            {x: bindings[x] for x in bindings if x in free_in(expr)},
        )
        for n, symbol in enumerate(moved, 1):
            x = converted(context, bindings[symbol])
            step = context.ldexp(
                context.sqrt(n) * (side if x or len(moved) == 1 else 1), -closeness
            )
            point[symbol] = x + step * (abs(x) or 1) if context.isfinite(x) else _toward(x, step)
        return _at_point(expr, point, bits + 4)

    context = context_for(bits + GUARD_BITS)
    values = [near(bits + 150)]
    for power in (2, 4):
        values.append(near(power * (bits + 150)))
        if abs(values[-1] - values[-2]) <= context.ldexp(abs(values[-1]), -bits):
            return values[-1]
    first, middle, last = (abs(value) for value in values)
    if last < middle / 2**32 < first / 2**64:
        return context.zero
    if last > 1.5 * middle > 2.25 * first:
        return context.inf if values[-1].imag or values[-1].real > 0 else -context.inf
    return context.nan


def _toward(infinity: Any, step: Any) -> Any:
    """A huge number in the direction of `infinity`."""
    real, imaginary = (
        (1 if part > 0 else -1) / abs(step) if abs(part) == math.inf else part
        for part in (infinity.real, infinity.imag)
    )
    return real + 1j * imaginary if imaginary else real
