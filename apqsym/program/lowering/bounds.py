"""Arithmetic with a running bound on the rounding error.

The bound is what makes `lambdify` safe on formulas that it has never seen: where too many digits
have cancelled, the bound says so, and the caller tries again by a better route.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from apqsym.program.functions.remainders import ExpRemainder, Remainder
from apqsym.program.functions.wide import power
from apqsym.program.language import (
    Kind,
    Number,
    Value,
    apply,
    choose,
    kind_of,
    maximum,
    select,
    size,
)

# Roundings charged to a library function or a root, each of which is good to a few.
ROUNDINGS = 32


class Bounded(NamedTuple):
    """A value, and a first-order bound on its absolute error. A bound of NaN is no bound."""

    value: Number
    error: Number = 0

    @property
    def is_exact(self) -> bool:
        return not isinstance(self.error, Value) and self.error == 0


@dataclass(frozen=True)
class Rounding:
    """A number system. With a `unit` of 0, every bound is 0 and drops out of the program."""

    unit: Number  # the relative error of one rounding
    tiny: Number  # the absolute error of one underflow
    least: Number  # a positive number that is as good as 0
    log_noise: Number = 0  # the absolute error of a complex logarithm

    def rounded(self, value: Number, inherited: Number, roundings: int) -> Bounded:
        """`value`, with the error that it inherits and that of its own roundings."""
        return Bounded(value, roundings * self.unit * size(value) + (inherited + self.tiny))

    def relative(self, x: Bounded) -> Number:
        """The relative error, which is huge if the value may be zero."""
        return 0 if x.is_exact else x.error / self._clearance(x)

    def add(self, terms: Sequence[Bounded]) -> Bounded:
        # In pairs, so that the bound of a long sum grows as the logarithm of its length.
        if len(terms) == 1:
            return terms[0]
        half = len(terms) // 2
        a, b = self.add(terms[:half]), self.add(terms[half:])
        return self._sum(a.value + b.value, a, b)

    def subtract(self, a: Bounded, b: Bounded) -> Bounded:
        return self._sum(a.value - b.value, a, b)

    def multiply(self, a: Bounded, b: Bounded) -> Bounded:
        if not isinstance(a.value, Value) and 1e-100 < abs(a.value) < 1e100:
            own = abs(a.value) * 2 * self.unit + a.error  # which is known, and saves some steps
            inherited = (abs(a.value) + a.error) * b.error + self.tiny
            return Bounded(a.value * b.value, own * size(b.value) + inherited)
        inherited = a.error * (size(b.value) + b.error) + b.error * size(a.value)
        return self.rounded(a.value * b.value, inherited, 2)

    def divide(self, a: Bounded, b: Bounded) -> Bounded:
        value = a.value / b.value
        inherited = a.error + (size(value) + self.tiny) * b.error
        return self.rounded(value, inherited / self._clearance(b), 4)

    def whole_power(self, base: Bounded, n: int) -> Bounded:
        if n == 1:
            return base
        half = self.whole_power(base, n // 2)
        square = self.multiply(half, half)
        return self.multiply(square, base) if n % 2 else square

    def power(self, base: Bounded, exponent: Bounded) -> Bounded:
        value, length = power(base.value, exponent.value), size(base.value)
        logarithm = abs(apply("log", select(length > 0, length, 1)))
        logarithm += math.pi * (kind_of(value) is Kind.COMPLEX)
        change = size(exponent.value) * (self.relative(base) + 2 * self.unit * logarithm)
        change += logarithm * exponent.error
        return self.rounded(value, self._grown(value, change) + self.cut(base), 8)

    def sqrt(self, x: Bounded) -> Bounded:
        value = apply("sqrt", x.value)
        if x.is_exact:
            return self.rounded(value, 0, 4)
        inherited = 2 * x.error / (size(value) + apply("sqrt", x.error) + self.least)
        return self.rounded(value, inherited + self.cut(x), 4)

    def exp(self, x: Bounded) -> Bounded:
        value = apply("exp", x.value)
        if x.is_exact:
            return self.rounded(value, 0, 4)

        def underflows() -> Any:
            return self.tiny != 0 and x.value.real + x.error < -750

        inherited = choose(
            x.error > 0.5,
            lambda: select(underflows(), 0, math.inf),
            lambda: 2 * size(value) * x.error,
        )
        return self.rounded(value, inherited, 4)

    def log(self, x: Bounded) -> Bounded:
        noise = self.log_noise if kind_of(x.value) is Kind.COMPLEX else 0
        return self.rounded(apply("log", x.value), self.relative(x) + noise + self.cut(x), 4)

    def remainder(self, kind: type[Remainder], k: int, x: Bounded) -> Bounded:
        first, *_, value = [*kind.up_to(k, x.value)] * (2 if k == 1 else 1)
        # Both bounds on the derivative hold near zero and far from it.
        if kind is ExpRemainder:
            gain = (size(1 - x.value * first) + 2 * size(value)) / (1 + size(x.value))
        else:
            gain = 2 * size(value) / size(1 + x.value)
        moved = x.error + 4 * self.unit  # the rounding of exp(-x), or of 1 + x
        return self.rounded(value, gain * moved, 4 * (12 if k <= 3 else 6) ** (k - 1))

    def through(self, function: Callable[..., Number], arguments: Sequence[Bounded]) -> Bounded:
        """Call any function, and see how far it moves when each argument does."""
        values = [argument.value for argument in arguments]
        value = function(*values)
        inherited: Number = 0
        for n, x in enumerate(arguments):
            for side in () if x.is_exact else (2, -2):
                moved = [*values[:n], x.value + side * x.error, *values[n + 1 :]]
                inherited += size(function(*moved) - value)
        return self.rounded(value, inherited, ROUNDINGS)

    def cut(self, x: Bounded) -> Number:
        """An endless error where rounding may have carried x across the negative real axis."""
        if x.is_exact or kind_of(x.value) is not Kind.COMPLEX:
            return 0
        height = abs(x.value.imag)
        return select((height < x.error) & (height > 0) & (x.value.real < -x.error), math.inf, 0)

    def _sum(self, value: Number, a: Bounded, b: Bounded) -> Bounded:
        return Bounded(value, self.unit * size(value) + (a.error + b.error))  # it cannot underflow

    def _clearance(self, x: Bounded) -> Number:
        """How far x surely is from zero."""
        return size(x.value) if x.is_exact else maximum(size(x.value) - 2 * x.error, self.least)

    def _grown(self, value: Number, change: Number) -> Number:
        """The error of a value whose logarithm is off by at most `change`."""
        return select(change < 0.5, 2 * size(value) * change, math.inf)


DOUBLES = Rounding(2.0**-53, 1e-307, 5e-324, log_noise=2.0**-51)
UNWATCHED = Rounding(0, 0, 0)
