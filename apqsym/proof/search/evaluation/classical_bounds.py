"""Classical facts that reduce the growth of special functions to that of exp, log and gamma."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

SOME = sp.Dummy("theta")  # in the formulas below: some number from 0 to 1

EVERYWHERE: dict[type, Callable[..., sp.Expr]] = {
    sp.factorial: lambda z: sp.gamma(z + 1),
    sp.beta: lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
    sp.rf: lambda z, n: sp.gamma(z + n) / sp.gamma(z),
    sp.ff: lambda z, n: sp.gamma(z + 1) / sp.gamma(z - n + 1),
    sp.binomial: lambda n, k: sp.gamma(n + 1) / sp.gamma(k + 1) / sp.gamma(n - k + 1),
    sp.catalan: lambda n: sp.gamma(2 * n + 1) / sp.gamma(n + 1) / sp.gamma(n + 2),
    sp.sinh: lambda z: (sp.exp(z) - sp.exp(-z)) / 2,
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    sp.tanh: lambda z: 1 - 2 / (sp.exp(2 * z) + 1),
    sp.sech: lambda z: 2 / (sp.exp(z) + sp.exp(-z)),
    sp.KroneckerDelta: lambda i, j: sp.Piecewise((0, sp.Ne(i, j))),
    sp.Mod: lambda p, q: q * sp.frac(p / q, evaluate=False),
    sp.lowergamma: lambda a, z: sp.gamma(a) - sp.uppergamma(a, z),
    sp.erf: lambda z: 1 - sp.erfc(z, evaluate=False),
}
# For real arguments, of which the last is large and positive (DLMF 5.11, 7.12, 8.10, 10.14).
FAR_RIGHT: dict[type, Callable[..., sp.Expr]] = {
    sp.sin: lambda _: 2 * SOME - 1,
    sp.cos: lambda _: 2 * SOME - 1,
    sp.atan: lambda z: sp.pi / 2 - sp.atan(1 / z),
    sp.erfc: lambda z: sp.exp(-(z**2)) / (z * sp.sqrt(sp.pi)) * (1 - SOME / (2 * z**2)),
    sp.harmonic: lambda z: sp.log(z) + sp.EulerGamma + SOME / (2 * z),
    sp.polygamma: lambda n, z: _only_if(sp.Eq(n, 0), sp.log(z) - SOME / z),
    sp.floor: lambda z: z - SOME,
    sp.ceiling: lambda z: z + SOME,
    sp.frac: lambda _: SOME,
    sp.fibonacci: lambda z: SOME * sp.GoldenRatio**z,
    sp.uppergamma: lambda a, z: z ** (a - 1) * sp.exp(-z) / (1 - SOME * (a - 1) / z),
    sp.expint: lambda n, z: SOME * sp.exp(-z) / (z - abs(n)),
    sp.besselk: lambda n, z: SOME * sp.sqrt(sp.pi / (2 * z)) * sp.exp(n**2 / (2 * z) - z),
}
FAR_LEFT: dict[type, Callable[..., sp.Expr]] = {
    sp.sin: FAR_RIGHT[sp.sin],
    sp.cos: FAR_RIGHT[sp.cos],
    sp.atan: lambda z: -sp.pi / 2 - sp.atan(1 / z),
    sp.erfc: lambda z: 2 + SOME * sp.exp(-(z**2)) / z,
    sp.Ei: lambda z: SOME * sp.exp(z) / z,
}
# The same, for an order that is not negative.
BESSEL: dict[type, Callable[..., sp.Expr]] = {
    # From Poisson's integral (DLMF 10.32.2).
    sp.besseli: lambda n, z: (
        sp.exp(z) / sp.sqrt(2 * sp.pi * z) * (1 + (2 * SOME - 1) * (n + 1) ** 2 / z)
    ),
    sp.besselj: lambda _, _z: 2 * SOME - 1,
}
# For real arguments, of which the last falls to 0 at a branch point (DLMF 6.6, 8.7, 10.9, 10.32).
NEAR_ZERO: dict[type, Callable[..., sp.Expr]] = {
    sp.lowergamma: lambda a, z: _only_if(a > 0, z**a / a * (1 - SOME * z)),
    sp.uppergamma: lambda a, z: _only_if(a > 0, sp.gamma(a) - z**a / a * (1 - SOME * z)),
    sp.expint: lambda n, z: _only_if(n >= 1, SOME * (z - sp.log(z))),
    sp.besseli: lambda n, z: _only_if(n >= 0, _first_term(n, z) * sp.exp(SOME * z**2 / 4)),
    sp.besselj: lambda n, z: _only_if(n >= 0, _first_term(n, z) * (1 - SOME * z**2 / 4)),
    sp.besselk: lambda n, z: SOME * _above_bessel_k(n, z),
}


def _only_if(condition: sp.Basic, fact: sp.Expr) -> sp.Expr:
    return sp.Piecewise((fact, condition))


def _first_term(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    return (z / 2) ** order / sp.gamma(order + 1)


def _above_bessel_k(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    """K rises with its order. The bound at a slightly higher one holds at order 0 too."""
    higher = abs(order) + sp.Rational(1, 8)
    return sp.gamma(higher) * (2 / z) ** higher / 2


def reflected_binomial(n: sp.Expr, k: sp.Expr) -> sp.Expr:
    """binomial(n, k) for whole k, with no gamma function of a large negative number."""
    return (-1) ** k * sp.gamma(k - n) / sp.gamma(k + 1) / sp.gamma(-n)


@lru_cache(maxsize=1000)
def formula(build: Callable[..., sp.Expr], count: int) -> tuple[list[sp.Dummy], sp.Expr]:
    """One of the facts above, as variables and an expression in them."""
    names = [sp.Dummy() for _ in range(count)]
    return names, build(*names)
