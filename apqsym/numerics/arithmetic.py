"""The two number systems behind one interface: arrays of doubles, and mpmath scalars."""

from __future__ import annotations

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from apqsym.numerics.formulas import Formula
from apqsym.numerics.programs import program
from apqsym.numerics.recursion import Number
from apqsym.numerics.remainders import ExpRemainder, LogRemainder, Remainder


class Arithmetic(ABC):
    """What the evaluator and the root finder need beyond + - * / and abs."""

    unit: Number  # the relative error of one rounding
    tiny: Number  # the absolute error of one underflow
    exp: Callable[[Number], Number]
    log: Callable[[Number], Number]
    sqrt: Callable[[Number], Number]
    reciprocal: Callable[[Number], Number]
    isfinite: Callable[[Number], Any]
    maximum: Callable[[Number, Number], Number]
    any: Callable[[Any], Any]
    where: Callable[[Any, Number, Number], Number]

    def __init__(self) -> None:
        self._functions: dict[tuple[Formula, tuple[int, ...]], Callable[..., Any]] = {}

    @abstractmethod
    def rational(self, value: sp.Rational) -> Number:
        """The nearest number."""

    @abstractmethod
    def power(self, base: Number, exponent: Number) -> Number:
        """The principal value, complex if need be."""

    @abstractmethod
    def remainders(self, kind: type[Remainder], k: int, x: Number) -> list[Number]:
        """`kind(n, x)` for n = 1, ..., k, which together cost little more than one."""

    @staticmethod
    def example(values: Number, among: Any) -> str:
        """One of the values at which a condition holds, for a message."""
        values, among = np.broadcast_arrays(values, among)
        value = complex(values[among].flat[0])
        return f"{value if value.imag else value.real:.15g}"

    def function(self, formula: Formula, wanted: tuple[int, ...]) -> Callable[..., Any]:
        """A function of (weight, *arguments) that gives the `wanted` results times the weight."""
        if (formula, wanted) not in self._functions:
            names = {"exp": self.exp, "sqrt": self.sqrt, "reciprocal": self.reciprocal}
            for kind in (ExpRemainder, LogRemainder):
                names[f"{kind.__name__}s"] = partial(self.remainders, kind)
            self._functions[formula, wanted] = program(formula, wanted, names)
        return self._functions[formula, wanted]


class Doubles(Arithmetic):
    """NumPy arrays and scalars, real for as long as they can be."""

    unit = 2.0**-53
    tiny = 1e-307
    exp = staticmethod(np.exp)
    isfinite = staticmethod(np.isfinite)
    maximum = staticmethod(np.maximum)
    reciprocal = staticmethod(np.reciprocal)

    @staticmethod
    def any(condition: Any) -> bool:
        return bool(condition.any() if isinstance(condition, np.ndarray) else condition)

    @staticmethod
    def where(condition: Any, then: Number, otherwise: Number) -> Number:
        return np.asarray(np.where(condition, then, otherwise))[()]

    # Adding 0.0 clears the sign of a zero imaginary part, which would pick the far side of a cut.
    @staticmethod
    def log(x: Number) -> Number:
        return np.emath.log(x + 0.0)

    @staticmethod
    def sqrt(x: Number) -> Number:
        if np.size(x) < 64 or np.isrealobj(x):
            return np.emath.sqrt(x + 0.0)
        # Four times as fast as NumPy's own complex root.
        large = np.sqrt(0.5 * abs(x) + 0.5 * abs(x.real))
        small = 0.5 * abs(x.imag) / (large + (large == 0))
        root, right = np.empty_like(x), x.real >= 0
        root.real = np.where(right, large, small)
        root.imag = np.copysign(np.where(right, small, large), x.imag + 0.0)
        return root

    def power(self, base: Number, exponent: Number) -> Number:
        if np.isrealobj(base) and np.any((base < 0) & (exponent != np.round(exponent))):
            base = base + 0j
        return np.power(base + 0.0, exponent)

    def rational(self, value: sp.Rational) -> Number:
        try:
            return np.float64(value.p / value.q)
        except OverflowError:
            return np.float64(math.inf if value.p > 0 else -math.inf)

    def remainders(self, kind: type[Remainder], k: int, x: Number) -> list[Number]:
        shape, x = np.shape(x), np.ravel(x)
        coefficients, sizes = kind.doubles(k + kind.terms), abs(x)
        near = np.flatnonzero(sizes < kind.radius)
        if near.size == x.size:
            values = [np.empty_like(x) for _ in range(k)]
        else:
            inverse = np.reciprocal(x)
            values = [(1 - np.exp(-x) if kind is ExpRemainder else self.log(1 + x)) * inverse]
            for coefficient in coefficients[: k - 1]:
                values.append((coefficient - values[-1]) * inverse)
        if near.size:
            small = -x[near]
            coefficients = coefficients[: k + kind.terms_within(sizes[near].max())]
            series = np.full_like(small, coefficients[-1])
            for n in reversed(range(len(coefficients) - 1)):
                series *= small
                series += coefficients[n]
                if n < k:
                    values[n][near] = series
        return [value.reshape(shape)[()] for value in values]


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

    @staticmethod
    def reciprocal(x: Number) -> Number:
        return 1 / x

    def power(self, base: Number, exponent: Number) -> Number:
        return self.context.power(base, exponent)

    def rational(self, value: sp.Rational) -> Number:
        return self.context.mpf(value.p) / value.q

    def remainders(self, kind: type[Remainder], k: int, x: Number) -> list[Number]:
        context = self.context
        if not x:
            return [self.rational(kind.coefficient(n)) for n in range(1, k + 1)]
        with context.extraprec(10 + k * max(1, -context.mag(x))):  # the bits that will cancel
            values = [(1 - context.exp(-x) if kind is ExpRemainder else context.log(1 + x)) / x]
            for n in range(1, k):
                values.append((self.rational(kind.coefficient(n)) - values[-1]) / x)
        return [+value for value in values]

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
