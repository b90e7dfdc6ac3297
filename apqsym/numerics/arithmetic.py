"""The two number systems behind one interface: arrays of doubles, and mpmath scalars."""

from __future__ import annotations

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from apqsym.numerics.formulas import Formula
from apqsym.numerics.recursion import Number
from apqsym.numerics.remainders import ExpRemainder, LogRemainder, Remainder


class Arithmetic(ABC):
    """What the evaluator and the root finder need beyond + - * / and abs."""

    unit: Number  # the relative error of one rounding
    tiny: Number  # the absolute error of one underflow
    exp: Callable[[Number], Number]
    log: Callable[[Number], Number]
    sqrt: Callable[[Number], Number]
    isfinite: Callable[[Number], Any]
    maximum: Callable[[Number, Number], Number]
    any: Callable[[Any], Any]
    where: Callable[[Any, Number, Number], Number]

    def __init__(self) -> None:
        self._functions: dict[Formula, Callable[..., Any]] = {}

    @abstractmethod
    def rational(self, value: sp.Rational) -> Number:
        """The nearest number."""

    @abstractmethod
    def power(self, base: Number, exponent: Number) -> Number:
        """The principal value, complex if need be."""

    @abstractmethod
    def remainder(self, kind: type[Remainder], k: int, x: Number) -> Number:
        """`kind(k, x)`."""

    @staticmethod
    def example(values: Number, among: Any) -> str:
        """One of the values at which a condition holds, for a message."""
        values, among = np.broadcast_arrays(values, among)
        value = complex(values[among].flat[0])
        return f"{value if value.imag else value.real:.15g}"

    def function(self, formula: Formula) -> Callable[..., Any]:
        """The formula as a function on these numbers."""
        if formula not in self._functions:
            names = {"exp": self.exp, "sqrt": self.sqrt}
            for kind in (ExpRemainder, LogRemainder):
                names[kind.__name__] = partial(self.remainder, kind)
            self._functions[formula] = sp.lambdify(
                formula.arguments,
                formula.results,
                modules=[names],
                cse=lambda results: (formula.steps, results),
                docstring_limit=0,
            )
        return self._functions[formula]


class Doubles(Arithmetic):
    """NumPy arrays and scalars, real for as long as they can be."""

    unit = 2.0**-53
    tiny = 1e-307
    exp = staticmethod(np.exp)
    isfinite = staticmethod(np.isfinite)
    maximum = staticmethod(np.maximum)
    any = staticmethod(np.any)

    @staticmethod
    def where(condition: Any, then: Number, otherwise: Number) -> Number:
        return np.where(condition, then, otherwise)[()]

    # Adding 0.0 clears the sign of a zero imaginary part, which would pick the far side of a cut.
    @staticmethod
    def log(x: Number) -> Number:
        return np.emath.log(x + 0.0)

    @staticmethod
    def sqrt(x: Number) -> Number:
        return np.emath.sqrt(x + 0.0)

    def power(self, base: Number, exponent: Number) -> Number:
        if np.isrealobj(base) and np.any((base < 0) & (exponent != np.round(exponent))):
            base = base + 0j
        return np.power(base + 0.0, exponent)

    def rational(self, value: sp.Rational) -> Number:
        try:
            return np.float64(value.p / value.q)
        except OverflowError:
            return np.float64(math.inf if value.p > 0 else -math.inf)

    def remainder(self, kind: type[Remainder], k: int, x: Number) -> Number:
        x = np.asarray(x)
        near = abs(x) < kind.radius
        coefficients = _coefficients(kind, k + kind.terms)
        far = x[~near]
        climbed = (-np.expm1(-far) if kind is ExpRemainder else self.log(1 + far)) / far
        for coefficient in coefficients[: k - 1]:
            climbed = (coefficient - climbed) / far
        result = np.empty(x.shape, climbed.dtype)
        result[~near] = climbed
        if near.any():
            result[near] = np.polyval(coefficients[k - 1 :][::-1], -x[near])
        return result[()]


class Multiprecision(Arithmetic):
    """mpmath scalars in a context of their own, so that the caller's precision is never touched."""

    any = staticmethod(bool)
    maximum = staticmethod(max)

    def __init__(self, precision: int) -> None:
        super().__init__()
        self.precision = precision
        self.context = context = mpmath.MPContext()
        context.prec = precision
        self.unit, self.tiny = context.ldexp(1, -precision), context.zero
        self.exp, self.log, self.sqrt = context.exp, context.log, context.sqrt
        self.isfinite = context.isfinite

    @staticmethod
    def where(condition: Any, then: Number, otherwise: Number) -> Number:
        return then if condition else otherwise

    def power(self, base: Number, exponent: Number) -> Number:
        return self.context.power(base, exponent)

    def rational(self, value: sp.Rational) -> Number:
        return self.context.mpf(value.p) / value.q

    def remainder(self, kind: type[Remainder], k: int, x: Number) -> Number:
        context = self.context
        if not x:
            return self.rational(kind.coefficient(k))
        with context.extraprec(10 + k * max(1, -context.mag(x))):  # the bits that will cancel
            value = (1 - context.exp(-x) if kind is ExpRemainder else context.log(1 + x)) / x
            for n in range(1, k):
                value = (self.rational(kind.coefficient(n)) - value) / x
        return +value

    def convert(self, x: Number) -> Number:
        """A binary number with all its digits, or an exact SymPy number to this precision."""
        if isinstance(x, sp.Expr):
            real, imaginary = x.evalf(self.context.dps + 3).as_real_imag()
            return self.context.mpc(real, imaginary) if imaginary else self.context.mpf(real)
        return self.context.convert(x.item() if isinstance(x, np.generic) else x)

    def to_sympy(self, x: Number) -> sp.Expr:
        """A SymPy number of this precision; an integer stays one."""
        real, imaginary = (
            sp.Integer(int(part))
            if self.context.isint(part) and abs(part) < 10**4
            else sp.Float(part, precision=self.precision)
            for part in (x.real, x.imag)
        )
        return real + sp.I * imaginary


DOUBLES = Doubles()


def multiprecision(precision: int) -> Multiprecision:
    """The calling thread's arithmetic with at least `precision` bits."""
    return _multiprecision(-(-precision // 64) * 64, threading.get_ident())


@lru_cache(maxsize=64)  # a context takes milliseconds to make
def _multiprecision(precision: int, thread: int) -> Multiprecision:
    return Multiprecision(precision)


@cache
def _coefficients(kind: type[Remainder], count: int) -> list[float]:
    return [float(kind.coefficient(n)) for n in range(1, count + 1)]
