"""Complex arithmetic and the elementary functions, as real arithmetic without branches.

A call of the C library would take one point at a time. These rules keep all points in vector
registers. Each is good to a few roundings, and gives NaN where it would not be.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from apqsym.program.functions.exact import fused_product_error
from apqsym.program.functions.wide import LOG_2
from apqsym.program.language import (
    Kind,
    Number,
    apply,
    equal,
    finite,
    kind_of,
    maximum,
    minimum,
    select,
)

_HALF_PI = (1.5707963267948966, 6.123233995736766e-17, -1.4973849048591698e-33)
_EXP = [1 / math.factorial(n) for n in range(14)]
_SINE = [(-1) ** n / math.factorial(2 * n + 1) for n in range(9)]
_COSINE = [(-1) ** n / math.factorial(2 * n) for n in range(9)]
_ATANH = [1 / (2 * n + 1) for n in range(11)]  # enough for arguments up to 0.2


def _polynomial(coefficients: Sequence[float], x: Number) -> Number:
    """Horner's rule on the even and the odd terms apart, which a processor can overlap."""
    if kind_of(x) is Kind.COMPLEX:  # Knuth's rule, which takes half the steps on real coefficients
        twice, norm = 2 * x.real, x.real * x.real + x.imag * x.imag
        a: Number = 0
        b: Number = 0
        for coefficient in reversed(coefficients):
            a, b = b + twice * a, coefficient - norm * a
        return x * a + b
    halves: list[Number] = [0, 0]
    for n in reversed(range(len(coefficients))):
        halves[n % 2] = halves[n % 2] * (x * x) + coefficients[n]
    return halves[0] + x * halves[1]


def _exp(x: Number) -> Number:
    """Results under 1e-307 become 0, which the error bound allows for."""
    within = minimum(maximum(x, -709.0), 710.0)
    twos = apply("rint", within * (1 / math.log(2)))
    rest = _polynomial(_EXP, within - twos * LOG_2[0] - twos * LOG_2[1])
    return rest * apply("two_to", twos)


def _log(x: Number) -> Number:
    twos = apply("exponent", x * math.sqrt(2))
    mantissa = x * apply("two_to", -twos)
    w = (mantissa - 1) / (mantissa + 1)
    value = twos * LOG_2[0] + (2 * w * _polynomial(_ATANH, w * w) + twos * LOG_2[1])
    return select((x > 1e-300) & (x < 1e300), value, math.nan)


def _cosine_and_sine(x: Number) -> tuple[Number, Number]:
    quarters = apply("rint", x * (2 / math.pi))
    rest = select(abs(x) < 1e12, x, math.nan)
    for part in _HALF_PI:
        rest = apply("fma", quarters, -part, rest)
    cosine, sine = _polynomial(_COSINE, rest * rest), rest * _polynomial(_SINE, rest * rest)
    turn = quarters - 4 * apply("floor", quarters * 0.25)
    is_odd = equal(abs(turn - 2), 1)
    cosine, sine = select(is_odd, -sine, cosine), select(is_odd, cosine, sine)
    return select(turn < 2, cosine, -cosine), select(turn < 2, sine, -sine)


def _angle(z: Number) -> Number:
    """The nearest of 0, pi/8 and pi/4 is taken off, which leaves a tangent of at most 0.2."""
    across, up = abs(z.real), abs(z.imag)
    small, large = select(up < across, up, across), select(up < across, across, up)
    is_high, is_low = small > 0.668 * large, small < 0.199 * large
    tangent = select(is_high, 1.0, select(is_low, 0.0, math.tan(math.pi / 8)))
    w = (small - tangent * large) / (large + tangent * small)
    angle = select(is_high, math.pi / 4, select(is_low, 0.0, math.pi / 8))
    angle = angle + w * _polynomial(_ATANH, -(w * w))
    angle = select(up < across, angle, math.pi / 2 - angle)
    angle = select(z.real < 0, math.pi - angle, angle)
    return select(z.imag < 0, -angle, angle)


def _pair(real: Number, imaginary: Number) -> Number:
    return apply("complex", real, imaginary)


def _norm(z: Number) -> Number:
    """The squared modulus; NaN if it overflows, which would otherwise pass for a quotient of 0."""
    norm = z.real * z.real + z.imag * z.imag
    return apply("fma", norm, 0.0, norm)


def _modulus(z: Number) -> Number:
    return select((_norm(z) > 1e-300) | equal(z, 0), apply("sqrt", _norm(z)), math.nan)


def _size(z: Number) -> Number:
    across, up = abs(z.real), abs(z.imag)
    return 0.4143 * (across + up) + 0.5857 * maximum(across, up)


def _reciprocal(z: Number) -> Number:
    return _pair(z.real * (1 / _norm(z)), -(z.imag * (1 / _norm(z))))


def _complex_exp(z: Number) -> Number:
    length = _exp(z.real)
    cosine, sine = _cosine_and_sine(select(z.real < -750, 0.0, z.imag))
    return _pair(length * cosine, length * sine)


def _complex_sqrt(z: Number) -> Number:
    large = apply("sqrt", 0.5 * (_modulus(z) + abs(z.real)))
    small = 0.5 * abs(z.imag) / maximum(large, 1e-300)
    height = select(z.real < 0, large, small)
    return _pair(select(z.real < 0, small, large), select(z.imag < 0, -height, height))


def _by_kind(real: Callable[..., Any] | None, other: Callable[..., Any] | None) -> Any:
    def rule(*operands: Number) -> Any:
        chosen = other if Kind.COMPLEX in map(kind_of, operands) else real
        return chosen and chosen(*operands)

    return rule


_COMPLEX: dict[str, Callable[..., Any]] = {
    "add": lambda a, b: _pair(a.real + b.real, a.imag + b.imag),
    "subtract": lambda a, b: _pair(a.real - b.real, a.imag - b.imag),
    "multiply": lambda a, b: _pair(
        a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real
    ),
    "divide": lambda a, b: a * (1 / b),
    "negate": lambda z: _pair(-z.real, -z.imag),
    "conjugate": lambda z: _pair(z.real, -z.imag),
    "equal": lambda a, b: equal(a.real, b.real) & equal(a.imag, b.imag),
    "finite": lambda z: finite(z.real) & finite(z.imag),
    "reciprocal": _reciprocal,
    "abs": _modulus,
    "size": _size,
    "sqrt": _complex_sqrt,
}
RULES: dict[str, Callable[..., Any]] = {
    **{op: _by_kind(None, rule) for op, rule in _COMPLEX.items()},
    "exp": _by_kind(_exp, _complex_exp),
    "log": _by_kind(_log, lambda z: _pair(0.5 * _log(_norm(z)), _angle(z))),
    "cos": _by_kind(lambda x: _cosine_and_sine(x)[0], None),
    "sin": _by_kind(lambda x: _cosine_and_sine(x)[1], None),
    "pow": lambda base, exponent: _exp(exponent * _log(base)),
    "polynomial": _polynomial,
    "arg": _angle,
    "as_complex": lambda z: _pair(z.real, z.imag),
    "product_error": fused_product_error,
}
