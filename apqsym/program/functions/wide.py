"""Numbers with an exponent of their own, for powers and factorials that overflow a double.

In Erlang's formula, 140**150 and 150! both overflow although their quotient is modest.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from apqsym.program.language import (
    Kind,
    Number,
    apply,
    choose,
    equal,
    fails,
    finite,
    kind_of,
    maximum,
    minimum,
    repeat,
    routine,
    select,
)

# log 2 in two parts, the first so short that its product with an exponent is exact.
LOG_2 = (0.6931471803691238, 1.9082149292705877e-10)
# The exponent of zero, which then loses against any other number in a sum.
_LOWEST = -1e9
_STIRLING_FROM = 150
_MAX_FACTORS = 600


class Wide(NamedTuple):
    """mantissa * 2**exponent."""

    mantissa: Number
    exponent: Number

    @classmethod
    def of(cls, x: Number, exponent: Number = 0) -> Wide:
        return cls(*normalised(x, exponent))

    def times(self, other: Wide) -> Wide:
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def over(self, other: Wide) -> Wide:
        return Wide.of(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def plus(self, other: Wide) -> Wide:
        top = maximum(self.exponent, other.exponent)
        return Wide.of(sum(scaled(x.mantissa, x.exponent - top) for x in (self, other)), top)

    def narrow(self) -> Number:
        return scaled(*self)


@routine
def scaled(x: Number, exponent: Number) -> Number:
    """x * 2^exponent, in two steps since the power alone may overflow."""
    within = minimum(maximum(exponent, -2000), 2000)
    half = apply("floor", within / 2)
    return x * apply("pow", 2, half) * apply("pow", 2, within - half)


@routine
def normalised(x: Number, exponent: Number) -> tuple[Number, Number]:
    """x * 2^exponent, as a mantissa of size near 1 and another exponent."""
    is_plain = finite(x) & (abs(x) > 0)
    shift = apply("rint", apply("log", select(is_plain, abs(x), 1)) / math.log(2))
    return scaled(x, -shift), select(equal(x, 0), _LOWEST, exponent + shift)


@routine
def power(base: Number, exponent: Number) -> Number:
    """The principal value; real whenever it can be, and 1 for 0^0."""
    if Kind.COMPLEX not in (kind_of(base), kind_of(exponent)):
        return apply("pow", base, exponent)
    is_whole = equal(exponent.real, apply("floor", exponent.real))
    return choose(
        equal(base.imag, 0) & equal(exponent.imag, 0) & ((base.real >= 0) | is_whole),
        lambda: apply("pow", base.real, exponent.real),
        lambda: select(
            equal(base, 0) & (exponent.real > 0),
            0,
            apply("exp", exponent * apply("log", apply("as_complex", base))),
        ),
    )


@routine
def wide_power(base: Number, exponent: Number) -> Wide:
    """base^exponent as a mantissa and a power of 2, for exponents up to two million."""
    mantissa, shift = Wide.of(base)
    whole = apply("rint", exponent.real)
    blocks = apply("rint", whole / 1024)
    block = Wide.of(power(mantissa, 1024))
    is_ordinary = finite(base) & fails(equal(base, 0)) & (abs(whole) < 2e6)
    return choose(
        is_ordinary,
        lambda: (
            Wide.of(power(block.mantissa, blocks), block.exponent * blocks + shift * whole)
            .times(Wide.of(power(mantissa, whole - 1024 * blocks)))
            .times(Wide.of(power(base, exponent - whole)))
        ),
        lambda: Wide.of(power(base, exponent)),
    )


@routine
def wide_exp(x: Number) -> Wide:
    """exp(x) as a mantissa and a power of 2."""
    twos = apply("rint", minimum(maximum(x.real, -1e8), 1e8) / math.log(2))
    return Wide.of(apply("exp", x - twos * LOG_2[0] - twos * LOG_2[1]), twos)


@routine
def wide_gamma(x: Number) -> Wide:
    """The gamma function as a mantissa and a power of 2; by Stirling's series where it is large."""

    def large() -> Wide:
        correction = apply("exp", (1 / 12 - (1 / 360 - 1 / (1260 * x * x)) / (x * x)) / x)
        rest = Wide.of(apply("sqrt", 2 * math.pi / x) * correction)
        return Wide(*wide_power(x, x)).times(Wide(*wide_exp(-x))).times(rest)

    def small() -> Wide:
        is_pole = (x <= 0) & equal(x, apply("floor", x))
        return Wide.of(select(is_pole, math.inf, apply("gamma", select(is_pole, 1, x))))

    return choose(x > _STIRLING_FROM, large, small)


@routine
def wide_binomial(n: Number, k: Number) -> Wide:
    """For a small whole k it is a product, since the factorials may be infinite."""
    count = select(equal(n, apply("floor", n)) & (n >= 0), minimum(k, n - k), k)

    def by_product() -> Wide:
        def step(j: int, mantissa: Number, exponent: Number, _: Number) -> tuple[object, ...]:
            further = select(j < count, mantissa * (n - j) / (j + 1), mantissa)
            return *Wide.of(further, exponent), j + 1 < count

        start = select(count < 0, 0, 1), 0, True
        return Wide(*repeat(0, _MAX_FACTORS, step, *start, while_last=True)[:2])

    def by_gamma() -> Wide:
        top, left, right = (Wide(*wide_gamma(x + 1)) for x in (n, k, n - k))
        return top.over(left).over(right)

    return choose(
        equal(k, apply("floor", k)) & finite(n + k) & (count < _MAX_FACTORS), by_product, by_gamma
    )
