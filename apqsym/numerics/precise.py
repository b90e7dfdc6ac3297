"""Evaluate in mpmath, raising the precision until the error bound is met."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

import sympy as sp
from mpmath.libmp import to_rational

from apqsym.errors import ConvergenceError, ParameterError, UnsupportedError
from apqsym.expressions import DelayedWait
from apqsym.numerics.arithmetic import Multiprecision, multiprecision
from apqsym.numerics.evaluator import ROUNDINGS, Bindings, Bounded
from apqsym.numerics.parts import ARGUMENT, Part
from apqsym.numerics.peaks import cut_at_peaks
from apqsym.numerics.queueing import QueueEvaluator
from apqsym.numerics.recursion import Number
from apqsym.numerics.special import special_value

GUARD_BITS = 40
# A value that is lost in rounding errors even with this many bits to spare is taken to be zero.
SPARE_BITS = 1200
MAX_EXPONENT = 10**5

# Their jumps are no sign of lost digits, and more precision would not remove them.
_STEPS = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.sign, sp.Heaviside, sp.KroneckerDelta, sp.arg)


class _Singular(ArithmeticError):
    """The expression has no value at the point itself."""


def precise(exprs: Sequence[sp.Expr], bindings: Bindings, bits: int) -> list[Number]:
    """The values of the expressions, each right to `bits` bits.

    At a removable singularity the value is the limit. At a pole it is infinite, and where there is
    no limit it is NaN.
    """
    numbers = multiprecision(bits + GUARD_BITS)
    if any(numbers.context.isnan(numbers.convert(value)) for value in bindings.values()):
        return [numbers.context.nan for _ in exprs]
    try:
        return _at_point(exprs, bindings, bits)
    except _Singular:
        if len(exprs) > 1:
            return [precise([expr], bindings, bits)[0] for expr in exprs]
        return [_limit(exprs[0], bindings, bits)]


class PreciseEvaluator(QueueEvaluator):
    """One evaluation at one precision."""

    numbers: Multiprecision

    def __init__(self, numbers: Multiprecision, bindings: Bindings) -> None:
        self._given = bindings
        symbols = {}
        for symbol, given in bindings.items():
            value = numbers.convert(given)
            error = 2 * numbers.unit * abs(value) if isinstance(given, sp.Expr) else 0
            symbols[symbol] = Bounded(value, error)
        super().__init__(numbers, symbols)

    def piecewise(self, branches: Sequence[tuple[sp.Expr, sp.Basic]]) -> Bounded:
        for branch, condition in branches:
            if self.holds(condition):
                return self(branch)
        return Bounded(self.numbers.context.nan, 0)

    def other(self, expr: sp.Expr) -> Bounded:
        if isinstance(expr, sp.Function | sp.Max | sp.Min) and all(
            isinstance(argument, sp.Expr) for argument in expr.args
        ):
            function = partial(self._call, expr.func)
            arguments = [self(argument) for argument in expr.args]
            if isinstance(expr, _STEPS):
                arguments = [Bounded(argument.value, 0) for argument in arguments]
            return self.apply(function, arguments)
        values = {symbol: _exact(value) for symbol, value in self._given.items()}
        try:
            return self.rounded(self._number(cut_at_peaks(expr.subs(values))), 0, ROUNDINGS)
        except ValueError as error:
            if "diverges" not in str(error):  # SymPy has no class for this error
                raise
            raise ConvergenceError(f"{expr} diverges at these arguments") from None

    def derived(self, part: Part, u: Number, wanted: tuple[int, ...]) -> Sequence[Number]:
        results, bits = [part.formula.results[n] for n in wanted], self.numbers.precision
        values = precise(results, {**self._given, ARGUMENT: u}, bits)
        return [+self.numbers.context.convert(value) for value in values]

    def order(self, rates: Sequence[Number]) -> Sequence[int]:
        return sorted(range(len(rates)), key=lambda i: rates[i], reverse=True)

    def delayed_wait(self, node: DelayedWait) -> Bounded:
        return self._derivative(node) if node.order else super().delayed_wait(node)

    def _derivative(self, node: DelayedWait) -> Bounded:
        """Forward differences; two steps tell the truncation error, and the bound the rest."""
        numbers, order = self.numbers, int(node.order)
        s = self(node.s)
        recursion, error = self.prepare(int(node.k), node.classes)
        mean = recursion.load / sum(recursion.arrival_rates.values())
        step = numbers.unit ** (numbers.context.one / (order + 1)) / mean

        def difference(h: Number) -> Bounded:
            terms = []
            for j in range(order + 1):
                weight = (-1) ** (order - j) * math.comb(order, j) / h**order
                value = weight * self.run_recursion(self.argument(node.s).value + j * h, recursion)
                terms.append(
                    self.rounded(value, abs(value) * (error + self.relative(s)), ROUNDINGS)
                )
            return self.add(terms)

        coarse, fine = difference(2 * step), difference(step)
        return Bounded(fine.value, fine.error + 2 * abs(coarse.value - fine.value))

    def _call(self, function: type[sp.Function], *values: Number) -> Number:
        if any(self.numbers.context.mag(value) > MAX_EXPONENT for value in values):
            raise OverflowError  # the sine of such a number needs that many digits of pi
        if (quick := special_value(self.numbers, function, values)) is not None:
            return quick
        try:
            return self._number(function(*map(self.numbers.to_sympy, values)))
        except (TypeError, ValueError) as error:
            if isinstance(error, UnsupportedError):
                raise
            raise ParameterError(f"{function} is not defined at these arguments: {error}") from None

    def _number(self, expr: sp.Expr) -> Number:
        context = self.numbers.context
        value = expr.evalf(context.dps + 2, maxn=3 * context.dps)
        if value.has(sp.nan, sp.zoo) or value in (sp.oo, -sp.oo):
            return context.convert(float(value)) if value.is_extended_real else context.nan
        parts = value.as_real_imag()
        if not all(part.is_Number for part in parts):
            raise UnsupportedError(f"{expr} has no numeric value")
        # SymPy gives a Float only as many bits as it could make sure of.
        largest = max(parts, key=abs)
        if largest.is_Float and largest._prec < context.prec - 2:
            raise ConvergenceError(f"{expr} could not be computed to {context.dps} digits")
        real, imaginary = (context.convert(part) for part in parts)
        return context.mpc(real, imaginary) if imaginary else real


def _at_point(exprs: Sequence[sp.Expr], bindings: Bindings, bits: int) -> list[Number]:
    numbers = multiprecision(bits + GUARD_BITS)
    context = numbers.context
    sizes = [numbers.convert(value) for value in bindings.values()]
    if not all(map(context.isfinite, sizes)):
        raise _Singular
    extreme = max((abs(context.mag(size)) for size in sizes if size), default=0)
    most = 4 * bits + SPARE_BITS + 4 * min(extreme, 10**4)
    while True:
        evaluator = PreciseEvaluator(numbers, bindings)
        try:
            found = [evaluator(expr) for expr in exprs]
        except (ZeroDivisionError, OverflowError):
            found = [Bounded(context.nan, context.inf)]
        good = [
            not error or (context.isfinite(value) and error <= context.ldexp(abs(value), -bits))
            for value, error in found
        ]
        if all(good):
            return [value for value, _ in found]
        if numbers.precision >= most:
            break
        numbers = multiprecision(min(most, 3 * numbers.precision))
    if not all(ok or error < 2.0**-1000 for ok, (_, error) in zip(good, found, strict=True)):
        raise _Singular
    return [value if abs(value) > error else context.zero for value, error in found]


def _limit(expr: sp.Expr, bindings: Bindings, bits: int) -> Number:
    """Approach the point along one argument at a time, then along all of them at once."""
    context = multiprecision(bits + GUARD_BITS).context
    movable = [symbol for symbol in bindings if expr.has(symbol)]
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
) -> Iterator[Number]:
    """The limits from above and from below, where the expression is defined on that side."""
    for side in (1, -1):
        if side < 0 and all(x.is_nonnegative and bindings[x] == 0 for x in moved):
            return
        with suppress(_Singular, ParameterError):
            yield _approached(expr, bindings, moved, side, bits)


def _approached(
    expr: sp.Expr, bindings: Bindings, moved: Sequence[sp.Expr], side: int, bits: int
) -> Number:
    def near(closeness: int) -> Number:
        numbers = multiprecision(2 * closeness)
        context, point = numbers.context, dict(bindings)
        for n, symbol in enumerate(moved, 1):
            x = numbers.convert(bindings[symbol])
            step = context.ldexp(
                context.sqrt(n) * (side if x or len(moved) == 1 else 1), -closeness
            )
            point[symbol] = x + step * (abs(x) or 1) if context.isfinite(x) else _toward(x, step)
        return _at_point([expr], point, bits + 4)[0]

    context = multiprecision(bits + GUARD_BITS).context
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


def _toward(infinity: Number, step: Number) -> Number:
    """A huge number in the direction of `infinity`."""
    real, imaginary = (
        (1 if part > 0 else -1) / abs(step) if abs(part) == math.inf else part
        for part in (infinity.real, infinity.imag)
    )
    return real + 1j * imaginary if imaginary else real


def _exact(value: Number) -> sp.Expr:
    """A given value as a SymPy number that nothing will round."""
    if isinstance(value, sp.Expr):
        return value
    numbers = multiprecision(64)
    real, imaginary = (
        sp.Rational(*to_rational(numbers.convert(part)._mpf_)) for part in (value.real, value.imag)
    )
    return real + sp.I * imaginary
