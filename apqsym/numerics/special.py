"""What a program in mpmath calls for special functions, integrals and infinite sums.

FLINT is a hundred times as quick as mpmath by way of SymPy, and serves the functions that the
transforms of Pareto, inverse gamma and half-normal laws need at hundreds of points.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import flint
import sympy as sp

from apqsym.errors import ConvergenceError, ParameterError, UnsupportedError
from apqsym.numerics.contexts import GLOBAL_PRECISION, Bindings, Context, as_exact, as_float
from apqsym.numerics.peaks import cut_at_peaks
from apqsym.program.functions.remainders import ExpRemainder, Remainder

MAX_EXPONENT = 10**5
_MAX_POWER_BITS = 5000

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


def remainders(kind: type[Remainder], k: int, context: Context, x: Any) -> Any:
    """The first k remainders, with as many more bits as will cancel."""
    coefficients = [kind.coefficient(n).q for n in range(1, k + 1)]
    if not x:
        values = [context.one / q for q in coefficients]
    else:
        with context.extraprec(10 + k * max(1, -context.mag(x))):
            values = [
                (1 - exponential(context, -x) if kind is ExpRemainder else context.log(1 + x)) / x
            ]
            for q in coefficients[:-1]:
                values.append((context.one / q - values[-1]) / x)
    return [+value for value in values] if k > 1 else +values[0]


def exponential(context: Context, *values: Any) -> Any:
    """exp(x), or base**x. mpmath would work for hours on a result such as exp(gamma(1e6))."""
    if values[-1] and context.mag(values[-1]) > _MAX_POWER_BITS:
        raise OverflowError
    return context.power(*values) if values[1:] else context.exp(*values)


def function_value(function: type[sp.Basic], context: Context, *values: Any) -> Any:
    """Any function that SymPy can evaluate."""
    if any(context.mag(value) > MAX_EXPONENT for value in values):
        raise OverflowError  # the sine of such a number needs that many digits of pi
    with GLOBAL_PRECISION:
        if (quick := _by_flint(context, function, values)) is not None:
            return quick
        try:
            return _number(context, function(*(as_float(context, x) for x in values)))
        except (TypeError, ValueError) as error:
            if isinstance(error, UnsupportedError):
                raise
            raise ParameterError(f"{function} is not defined at these arguments: {error}") from None


def expression_value(expr: sp.Expr, context: Context, given: Bindings) -> Any:
    """A constant, an integral, an infinite sum or the like."""
    values = {symbol: as_exact(value) for symbol, value in given.items()}
    try:
        with GLOBAL_PRECISION:
            return _number(context, cut_at_peaks(expr.subs(values)))
    except ValueError as error:
        if "diverges" not in str(error):  # SymPy has no class for this error
            raise
        raise ConvergenceError(f"{expr} diverges at these arguments") from None


def _number(context: Context, expr: sp.Expr) -> Any:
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


def _by_flint(context: Context, function: type[sp.Basic], values: Sequence[Any]) -> Any:
    """The value to full precision, or None if it is to be left to SymPy.

    Only the right half-plane is served, so no branch cut can be taken from the other side.
    """
    *parameters, variable = values
    if function not in _FUNCTIONS or not (variable.real > 0 and all(map(context.isfinite, values))):
        return None
    for factor in (2, 8):
        with flint.ctx.workprec(factor * context.prec):
            ball = _FUNCTIONS[function](*(as_ball(context, x) for x in (variable, *parameters)))
        if ball.is_finite() and ball.rel_accuracy_bits() > context.prec:
            return from_ball(context, ball)
    return None


def as_ball(context: Context, x: Any) -> flint.acb:
    """An mpmath number as FLINT's, exactly."""

    def exactly(part: Any) -> flint.arb:
        sign, mantissa, exponent, _ = context.convert(part)._mpf_
        return flint.arb((-int(mantissa) if sign else int(mantissa), int(exponent)))

    return flint.acb(exactly(x.real), exactly(x.imag))


def from_ball(context: Context, ball: flint.acb) -> Any:
    """The middle of a ball, as an mpmath number."""
    if not ball.is_finite():
        return context.nan
    parts = (part.mid().man_exp() for part in (ball.real, ball.imag))
    real, imaginary = (context.mpf(tuple(map(int, part))) for part in parts)
    return context.mpc(real, imaginary) if imaginary else real
