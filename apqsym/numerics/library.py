"""The SymPy functions that NumPy and SciPy compute, and on which arguments they agree with it.

Any other function, or argument, yields NaN here, and those points are then computed in mpmath.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy as sp

Function = Callable[..., Any]


@cache
def double_function(function: type[sp.Basic]) -> Function | None:
    """The function on arrays of doubles, if there is one."""
    if function in _ANYWHERE:
        return _ANYWHERE[function]
    real = _REAL.get(function) or _special_functions().get(function)
    return real and _on_the_real_axis(real)


_ANYWHERE: dict[type[sp.Basic], Function] = {
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.tan: np.tan,
    sp.cot: lambda x: 1 / np.tan(x),
    sp.sinh: np.sinh,
    sp.cosh: np.cosh,
    sp.tanh: np.tanh,
    sp.coth: lambda x: 1 / np.tanh(x),
    sp.re: np.real,
    sp.im: np.imag,
    sp.conjugate: np.conjugate,
    sp.sign: np.sign,
    sp.arg: lambda x: np.where(x == 0, np.nan, np.angle(x + 0.0)),
    sp.KroneckerDelta: lambda i, j: 1.0 * (i == j),
}

# These have branch cuts, on which the libraries differ, or no meaning off the real axis.
_REAL: dict[type[sp.Basic], Function] = {
    sp.asin: np.arcsin,
    sp.acos: np.arccos,
    sp.atan: np.arctan,
    sp.asinh: np.arcsinh,
    sp.acosh: np.arccosh,
    sp.atanh: np.arctanh,
    sp.floor: np.floor,
    sp.ceiling: np.ceil,
    sp.Mod: np.mod,
    sp.Heaviside: np.heaviside,
    sp.Max: lambda *xs: reduce(np.maximum, xs),
    sp.Min: lambda *xs: reduce(np.minimum, xs),
}


def _special_functions() -> dict[type[sp.Basic], Function]:
    from scipy import special  # slow to import, and seldom needed

    def positive(function: Function) -> Function:
        return lambda x: np.where(x > 0, function(x), np.nan)

    return {
        sp.erf: special.erf,
        sp.erfc: special.erfc,
        sp.gamma: special.gamma,
        sp.factorial: lambda n: special.gamma(n + 1),
        sp.loggamma: positive(special.gammaln),
        sp.Ei: positive(special.expi),
    }


def _on_the_real_axis(function: Function) -> Function:
    def restricted(*arguments: Any) -> Any:
        is_real = reduce(np.logical_and, (np.imag(x) == 0 for x in arguments))
        return np.where(is_real, function(*map(np.real, arguments)), np.nan)[()]

    return restricted
