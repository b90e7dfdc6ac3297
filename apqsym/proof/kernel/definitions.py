"""SymPy's functions in terms of the few that the core has rules for.

Each definition holds wherever its function has a value, if its condition holds and the listed
quantities are integers. The first that applies is used.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import sympy as sp
from sympy import I, Piecewise, exp, factorial, floor, gamma, log, sqrt

ARGUMENTS = x, y = sp.Dummy("x"), sp.Dummy("y")
k = sp.Dummy("k", integer=True)


class Definition(NamedTuple):
    formula: sp.Expr
    integers: tuple[sp.Expr, ...] = ()
    condition: Any = sp.true


def _no_pole(argument: sp.Expr) -> Any:
    return sp.Ne(1 / gamma(argument), 0)


_SIN, _COS = (exp(I * x) - exp(-I * x)) / (2 * I), (exp(I * x) + exp(-I * x)) / 2
_SINH, _COSH = (exp(x) - exp(-x)) / 2, (exp(x) + exp(-x)) / 2
_BINOMIAL = gamma(x + 1) / (gamma(y + 1) * gamma(x - y + 1))
_POISSON_CDF = exp(-y) * sp.Sum(y**k / factorial(k), (k, 0, x - 1))

_ALWAYS = {
    (sp.sin, 1): _SIN,
    (sp.cos, 1): _COS,
    (sp.tan, 1): _SIN / _COS,
    (sp.cot, 1): _COS / _SIN,
    (sp.sec, 1): 1 / _COS,
    (sp.csc, 1): 1 / _SIN,
    (sp.sinh, 1): _SINH,
    (sp.cosh, 1): _COSH,
    (sp.tanh, 1): _SINH / _COSH,
    (sp.coth, 1): _COSH / _SINH,
    (sp.sech, 1): 1 / _COSH,
    (sp.csch, 1): 1 / _SINH,
    (sp.asinh, 1): log(x + sqrt(x**2 + 1)),
    (sp.atanh, 1): (log(1 + x) - log(1 - x)) / 2,
    (sp.erfc, 1): 1 - sp.erf(x),
    (sp.erf2, 2): sp.erf(y) - sp.erf(x),
    (sp.conjugate, 1): sp.re(x) - I * sp.im(x),
    (sp.sign, 1): Piecewise((0, sp.Eq(x, 0)), (x / sp.Abs(x), True)),
    (sp.Heaviside, 2): Piecewise((1, x > 0), (0, x < 0), (y, True)),
    (sp.KroneckerDelta, 2): Piecewise((1, sp.Eq(x, y)), (0, True)),
}
_IS_REAL = sp.Eq(sp.im(x), 0)

DEFINITIONS = {key: [Definition(formula)] for key, formula in _ALWAYS.items()} | {
    (sp.ceiling, 1): [Definition(-floor(-x), (), _IS_REAL)],
    (sp.frac, 1): [Definition(x - floor(x), (), _IS_REAL)],
    (sp.Mod, 2): [Definition(x - y * floor(x / y), (), _IS_REAL & (y > 0))],
    (sp.acosh, 1): [Definition(log(x + sqrt(x**2 - 1)), (), x >= 1)],
    (sp.loggamma, 1): [Definition(log(gamma(x)), (), x > 0)],
    (sp.beta, 2): [Definition(gamma(x) * gamma(y) / gamma(x + y), (), (x > 0) & (y > 0))],
    (sp.rf, 2): [Definition(gamma(x + y) / gamma(x), (), _no_pole(x) & _no_pole(x + y))],
    (sp.ff, 2): [Definition(gamma(x + 1) / gamma(x - y + 1), (), _no_pole(x + 1))],
    (sp.binomial, 2): [
        Definition(_BINOMIAL, (), x > -1),
        Definition((-1) ** y * gamma(y - x) / (gamma(-x) * gamma(y + 1)), (y,), (x < 0) & (y >= 0)),
        Definition(sp.S.Zero, (y,), y < 0),
        Definition(_BINOMIAL, (y,), _no_pole(x + 1)),
    ],
    (sp.catalan, 1): [Definition(gamma(2 * x + 1) / (gamma(x + 1) * gamma(x + 2)), (), x >= 0)],
    (sp.harmonic, 1): [Definition(sp.Sum(1 / k, (k, 1, x)), (x,), x >= 0)],
    (sp.harmonic, 2): [Definition(sp.Sum(k**-y, (k, 1, x)), (x,), x >= 0)],
    (sp.uppergamma, 2): [
        Definition(gamma(x) * _POISSON_CDF, (x,), x > 0),
        Definition(gamma(x) - sp.lowergamma(x, y), (), x > 0),
    ],
    (sp.lowergamma, 2): [Definition(gamma(x) * (1 - _POISSON_CDF), (x,), x > 0)],
}
