"""Special functions by FLINT, which is a hundred times as quick as mpmath by way of SymPy.

The transforms of Pareto, inverse gamma and half-normal laws need them at hundreds of points.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import flint
import sympy as sp

from apqsym.numerics.arithmetic import Multiprecision
from apqsym.numerics.recursion import Number

# FLINT takes the variable first, and SymPy last.
_FUNCTIONS: dict[type[sp.Basic], Callable[..., Any]] = {
    sp.gamma: flint.acb.gamma,
    sp.loggamma: flint.acb.lgamma,
    sp.erf: flint.acb.erf,
    sp.erfc: flint.acb.erfc,
    sp.Ei: flint.acb.ei,
    sp.expint: flint.acb.expint,
    sp.uppergamma: flint.acb.gamma_upper,
    sp.lowergamma: flint.acb.gamma_lower,
    sp.besseli: flint.acb.bessel_i,
    sp.besselj: flint.acb.bessel_j,
    sp.besselk: flint.acb.bessel_k,
}


def special_value(
    numbers: Multiprecision, function: type[sp.Basic], values: Sequence[Number]
) -> Number | None:
    """The value to full precision, or None if it is to be left to SymPy.

    Only the right half-plane is served, so no branch cut can be taken from the other side.
    """
    *parameters, variable = values
    if function not in _FUNCTIONS or not (variable.real > 0 and all(map(numbers.isfinite, values))):
        return None
    for factor in (2, 8):
        with flint.ctx.workprec(factor * numbers.precision):
            ball = _FUNCTIONS[function](*(_ball(numbers, x) for x in (variable, *parameters)))
        if ball.is_finite() and ball.rel_accuracy_bits() > numbers.precision:
            real, imaginary = (_middle(numbers, part) for part in (ball.real, ball.imag))
            return numbers.context.mpc(real, imaginary) if imaginary else real
    return None


def _ball(numbers: Multiprecision, x: Number) -> flint.acb:
    def exactly(part: Number) -> flint.arb:
        sign, mantissa, exponent, _ = numbers.context.convert(part)._mpf_
        return flint.arb((-int(mantissa) if sign else int(mantissa), int(exponent)))

    return flint.acb(exactly(x.real), exactly(x.imag))


def _middle(numbers: Multiprecision, ball: flint.arb) -> Number:
    return numbers.context.mpf(tuple(map(int, ball.mid().man_exp())))
