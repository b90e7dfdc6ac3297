"""Evaluate an expression together with a bound on its rounding error.

The bound is what makes `lambdify` safe on formulas that it has never seen: where too many digits
have cancelled, the bound says so, and the caller tries again by a better route.
"""

from __future__ import annotations

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.numerics.arithmetic import Arithmetic
from apqsym.numerics.choices import IfStable, Steadier
from apqsym.numerics.recursion import Number
from apqsym.numerics.remainders import ExpRemainder, Remainder

Bindings = Mapping[sp.Expr, Number]

# Roundings charged to a library function or a kernel, each of which is good to a few.
ROUNDINGS = 32

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Bounded(NamedTuple):
    """A value, and a first-order bound on its absolute error."""

    value: Number
    error: Number


class Evaluator(ABC):
    """Evaluates expressions at exact values of their symbols, each shared part once."""

    def __init__(self, numbers: Arithmetic, symbols: Mapping[sp.Expr, Bounded]) -> None:
        self.numbers = numbers
        self._known: dict[sp.Expr, Bounded] = dict(symbols)

    def __call__(self, expr: sp.Expr) -> Bounded:
        if expr not in self._known:
            self._known[expr] = self.compute(expr)
        return self._known[expr]

    def compute(self, expr: sp.Expr) -> Bounded:
        """Evaluate one node of the expression."""
        match expr:
            case sp.Rational():
                value = self.numbers.rational(expr)
                is_exact = expr.q & (expr.q - 1) == 0 and abs(expr.p) < 2**53 and expr.q < 2**999
                return Bounded(value, 0) if is_exact else self.rounded(value, 0, 2)
            case sp.Add():
                return self.add(self.operands(expr))
            case sp.Mul():
                return reduce(self.multiply, self.operands(expr))
            case sp.Pow():
                return self._power(expr)
            case sp.exp():
                return self._exp(self(expr.args[0]))
            case sp.log() if len(expr.args) == 1:
                x = self(expr.args[0])
                return self.rounded(self.numbers.log(x.value), self.relative(x), 4)
            case sp.Abs():
                x = self(expr.args[0])
                return self.rounded(abs(x.value), x.error, 2)
            case Remainder():
                return self._remainder(expr)
            case Steadier():
                return self._steadier(expr)
            case IfStable():
                rewritten, plain, *slacks = expr.args
                overloaded = any(self.numbers.any(self(x).value.real < 0) for x in slacks)
                return self(plain if overloaded else rewritten)
            case sp.Piecewise():
                return self.piecewise(expr.args)
        return self.other(expr)

    @abstractmethod
    def piecewise(self, branches: Sequence[tuple[sp.Expr, sp.Basic]]) -> Bounded:
        """The first branch whose condition holds; the others are not evaluated."""

    @abstractmethod
    def other(self, expr: sp.Expr) -> Bounded:
        """A constant, a special function, an integral or the like."""

    def operands(self, expr: sp.Expr) -> list[Bounded]:
        """The terms of a sum, or the factors of a product."""
        return [self(argument) for argument in expr.args]

    def rounded(self, value: Number, inherited: Number, roundings: int) -> Bounded:
        """`value`, with the error that it inherits and that of its own roundings."""
        own = roundings * self.numbers.unit * abs(value)
        return Bounded(value, own + (inherited + self.numbers.tiny))

    def relative(self, x: Bounded) -> Number:
        """The relative error; infinite if the value may be zero, unless it is surely zero."""
        size = abs(x.value)
        negligible = x.error <= 1e20 * self.numbers.tiny
        if not self.numbers.any(2 * x.error >= size):
            return x.error / (size - x.error)
        clear = size > 2 * x.error
        ratio = x.error / self.numbers.where(clear, size - x.error, 1)
        return self.numbers.where(
            clear, ratio, self.numbers.where(negligible & (size == 0), 0, math.inf)
        )

    def add(self, terms: Sequence[Bounded]) -> Bounded:
        # In pairs, so that the bound of a long sum grows as the logarithm of its length.
        if len(terms) == 1:
            return terms[0]
        half = len(terms) // 2
        a, b = self.add(terms[:half]), self.add(terms[half:])
        return self.rounded(a.value + b.value, a.error + b.error, 1)

    def multiply(self, a: Bounded, b: Bounded) -> Bounded:
        inherited = a.error * (abs(b.value) + b.error) + b.error * abs(a.value)
        return self.rounded(a.value * b.value, inherited, 2)

    def apply(self, function: Callable[..., Number], arguments: Sequence[Bounded]) -> Bounded:
        """Call any function, and see how far it moves when each argument does."""
        values = [argument.value for argument in arguments]
        value, inherited = function(*values), 0
        for i, (x, error) in enumerate(arguments):
            if self.numbers.any(error != 0):
                for moved in (x + 2 * error, x - 2 * error):
                    inherited += abs(function(*values[:i], moved, *values[i + 1 :]) - value)
        return self.rounded(value, inherited, ROUNDINGS)

    def holds(self, condition: sp.Basic) -> Any:
        """Whether a condition of a Piecewise is true, judged on the computed values."""
        match condition:
            case sp.logic.boolalg.BooleanAtom():
                return bool(condition)
            case sp.And():
                return reduce(operator.and_, map(self.holds, condition.args))
            case sp.Or():
                return reduce(operator.or_, map(self.holds, condition.args))
            case sp.Not():
                return self.holds(condition.args[0]) == 0
            case sp.ITE() | sp.Xor() | sp.Implies():
                return self.holds(condition.to_nnf(simplify=False))
            case sp.Rel():
                left, right = self(condition.lhs).value, self(condition.rhs).value
                if condition.rel_op in ("==", "!="):
                    return _COMPARISONS[condition.rel_op](left, right)
                if not self.numbers.any((left.imag != 0) | (right.imag != 0)):
                    return _COMPARISONS[condition.rel_op](left.real, right.real)
                raise UnsupportedError(f"the condition {condition} compares complex numbers")
        raise UnsupportedError(f"the condition {condition} cannot be evaluated numerically")

    def _steadier(self, expr: Steadier) -> Bounded:
        total, size, plain, rewritten = expr.args
        cancelled = Steadier.threshold * abs(self(total).value) < self(size).value.real
        if not self.numbers.any(cancelled == 0):
            return self(rewritten)
        pairs = zip(self(rewritten), self(plain), strict=True)
        return Bounded(*(self.numbers.where(cancelled, *pair) for pair in pairs))

    def _exp(self, x: Bounded) -> Bounded:
        value = self.numbers.exp(x.value)
        return self.rounded(value, self._grown(abs(value), x.error), 4)

    def _power(self, expr: sp.Pow) -> Bounded:
        base, exponent = self(expr.base), expr.exp
        if exponent.is_Integer and abs(exponent) < 100:
            n = int(exponent)
            value = 1 / base.value if n == -1 else base.value**n
            if n > 0:
                inherited = n * base.error * (abs(base.value) + base.error) ** (n - 1)
            else:
                inherited = self._grown(abs(value), -n * self.relative(base))
            return self.rounded(value, inherited, 2 * abs(n) + 2)
        if exponent is sp.S.Half:
            value = self.numbers.sqrt(base.value)
            inherited = 2 * base.error / (abs(value) + base.error**0.5 + (base.error == 0))
            return self.rounded(value, inherited, 4)
        power = self(exponent)
        value = self.numbers.power(base.value, power.value)
        logarithm = abs(self.numbers.log(base.value + (base.value == 0)))
        rounding = 2 * self.numbers.unit * abs(power.value)
        change = abs(power.value) * self.relative(base) + logarithm * (power.error + rounding)
        return self.rounded(value, self._grown(abs(value), change), 8)

    def _remainder(self, expr: Remainder) -> Bounded:
        k, x = int(expr.args[0]), self(expr.args[1])
        value = self.numbers.remainders(type(expr), k, x.value)[-1]
        # Both bounds on the derivative hold near zero and far from it.
        if isinstance(expr, ExpRemainder):
            gain = (abs(self.numbers.exp(-x.value)) + 2 * abs(value)) / (1 + abs(x.value))
        else:
            gain = 2 * abs(value) / abs(1 + x.value)
        moved = x.error + 4 * self.numbers.unit  # the rounding of exp(-x), or of 1 + x
        return self.rounded(value, gain * moved, 4 * 6 ** (k - 1))

    def _grown(self, size: Number, change: Number) -> Number:
        """The error of a value of this size whose logarithm is off by at most `change`."""
        return self.numbers.where(change < 0.5, 2 * size * change, math.inf)
