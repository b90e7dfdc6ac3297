"""Every ball must hold the true value, however crudely it was asked for."""

import itertools

import mpmath as mp
import pytest
import sympy as sp
from flint import acb, arb
from sympy import I, Integral, Sum, exp, factorial, gamma, log, oo, pi, sqrt

from apqsym.proof.search.evaluation.rules import evaluating
from apqsym.proof.search.evaluation.scope import Meter
from apqsym.proof.search.evaluation.values import Divergent, Imprecise, NoValue, Undefined
from apqsym.proof.search.point import Point

t, u = sp.symbols("t u", real=True)
k, j = sp.symbols("k j", integer=True)
third = sp.Rational(1, 3)


def ball_of(expr, bits):
    with evaluating(Point(source=None), Meter(), bits) as scope:
        return acb(scope.value(expr))


def holds(ball, exact):
    real, imag = (str(part) for part in sp.N(exact, 80, chop=True).as_real_imag())
    with evaluating(Point(source=None), Meter(), 200):
        return ball.overlaps(acb(arb(real, 1e-70), arb(imag, 1e-70)))


KNOWN = [
    (Sum(1 / k**2, (k, 1, oo)), pi**2 / 6),
    (Sum(k ** -sp.Rational(3, 2), (k, 1, oo)), sp.zeta(sp.Rational(3, 2))),
    (Sum(pi * (-1) ** k / k, (k, 1, oo)), -pi * log(2)),
    (Sum(sp.harmonic(k) / k**2, (k, 1, oo)), 2 * sp.zeta(3)),
    (Sum(sp.digamma(k) / 2**k, (k, 1, oo)), log(2) - sp.EulerGamma),
    (Sum(sp.catalan(k) / 4**k, (k, 0, oo)), 2),
    (Sum(40**k / factorial(k), (k, 0, oo)), exp(40)),
    (Sum((3 * I) ** k / factorial(k), (k, 0, oo)), exp(3 * I)),
    (Sum(k**5 * sp.Rational(9, 10) ** k, (k, 0, oo)), 87_723_090),
    (Sum(sp.binomial(third, k) / 2**k, (k, 0, oo)), sp.Rational(3, 2) ** third),
    (Sum(sp.cos(k) / k**2, (k, 1, oo)), pi**2 / 6 - pi / 2 + sp.Rational(1, 4)),
    (Sum(2 ** -abs(k), (k, -oo, oo)), 3),
    (Sum(Sum(j, (j, 0, k)) / 2**k, (k, 0, oo)), 4),
    (Sum(2**-k * 3**-j, (j, 0, oo), (k, 0, oo)), 3),
    (Sum(Sum(2**-j, (j, k + 1, oo)), (k, 0, oo)), 2),
    (Integral(exp(-t) * Integral(exp(-2 * u), (u, t, oo)), (t, 0, oo)), third / 2),
    (Integral(exp(-t) * (1 + sp.DiracDelta(2 * t - 2)), (t, 0, oo)), 1 + exp(-1) / 2),
    (sp.Product(1 - 1 / k**2, (k, 2, oo)), sp.S.Half),
    (Integral(t**20 * exp(-t), (t, 0, oo)), factorial(20)),
    (Integral(t**-third * exp(-t), (t, 0, oo)), gamma(2 * third)),
    (Integral(exp(-sqrt(t)), (t, 0, oo)), 2),
    (Integral(exp(-((t - 30) ** 2)), (t, -oo, oo)), sqrt(pi)),
    (Integral(exp(-(log(t) ** 2)) / t, (t, 0, oo)), sqrt(pi)),
    (Integral(exp(-(1 + 2 * I) * t), (t, 0, oo)), 1 / (1 + 2 * I)),
    (Integral(sp.erfc(t), (t, 0, oo)), 1 / sqrt(pi)),
    (Integral(sp.uppergamma(3, t), (t, 0, oo)), 6),
    (Integral(t / (exp(t) - 1), (t, 0, oo)), pi**2 / 6),
    (Integral(log(t) / t**2, (t, 1, oo)), 1),
    (Integral(1 / (1 + t**2), (t, oo, 0)), -pi / 2),
    (Integral((1 - sp.cos(t)) / t**2, (t, -1, 1)), 2 * (sp.Si(1) + sp.cos(1) - 1)),
    (Integral(log(abs(t - third)), (t, 0, 1)), 2 * third * log(2) - log(3) - 1),
    (Integral(sqrt(t), (t, -1, 1)), 2 * third * (1 + I)),
    (Integral(log(t), (t, -2, -1)), 2 * log(2) - 1 + I * pi),
    (Integral(sp.Max(t**2, sp.Rational(1, 4)), (t, 0, 1)), sp.Rational(5, 12)),
    (Integral(sp.floor(t), (t, 0, sp.Rational(5, 2))), 2),
    (Integral(sp.floor(t) * exp(-t), (t, 0, oo)), 1 / (exp(1) - 1)),
    (Integral(sp.ceiling(1 - 2 * t) * t, (t, 2, third)), sp.Rational(83, 36)),
    (Integral(sp.frac(t) * exp(t), (t, -oo, 0)), 1 / (exp(1) - 1)),
    (Integral(sp.sin(t) / t, (t, 0, oo)), pi / 2),
    (Integral(sp.cos(3 * t + 1) / (4 + t**2), (t, -oo, oo)), pi * sp.cos(1) * exp(-6) / 2),
    (Integral(sp.sin(t) ** 2 / t**2, (t, 0, oo)), pi / 2),
    (Integral(exp(I * t) / sqrt(t), (t, 0, oo)), sqrt(pi / 2) * (1 + I)),
    (Integral(exp(I * t) / (1 + (t - 5) ** 2), (t, -oo, oo)), pi * exp(5 * I - 1)),
    (Integral(t * exp(-t - exp(-t)), (t, -oo, oo)), sp.EulerGamma),
    (Integral(exp(-5 * t / 4) * sp.besseli(1, t) / t, (t, 0, oo)), sp.S.Half),
    (Integral(exp(-5 * t / 4) * sp.besseli(third, t), (t, 0, oo)), 4 * third * 2**-third),
    (Integral(t * sp.besselk(0, t), (t, 0, oo)), 1),
    (Integral(exp(-t) * sp.lowergamma(third, t), (t, 0, oo)), gamma(third) / 2**third),
    (Integral(sp.uppergamma(third, t), (t, 0, oo)), gamma(1 + third)),
    (Integral(exp(-t) * sp.expint(1, t), (t, 0, oo)), log(2)),
    (Integral(exp(-t) * Integral(u, (u, 0, t)), (t, 0, oo)), 1),
    (sp.Subs(sp.Derivative(Integral(sp.Heaviside(u - t), (t, 0, 1)), u), u, third), 1),
    (sp.Limit((1 + 2 / k) ** k, k, oo), exp(2)),
    (sp.Limit(t * log(t), t, 0), 0),
]


LONG = [
    (Sum(k**3, (k, 1, 10**9)), (10**9 * (10**9 + 1) // 2) ** 2),
    (Sum(k, (k, 10**6, -(10**6) + 5)), 15 - 5 * 10**6),
    (Sum(1 / (k * (k + 1)), (k, 1, 10**12)), 1 - sp.Rational(1, 10**12 + 1)),
    (Sum(abs(k - 700_001), (k, 1, 10**6)), (700_000 * 700_001 + 299_999 * 300_000) // 2),
    (Sum(log(k), (k, 1, 10**7)), sp.loggamma(10**7 + 1, evaluate=False)),
    (Sum((-1) ** k * k, (k, 1, 1000)), 500),
    (Sum(sp.binomial(3000, k), (k, 0, 3000)), 2**3000),
    (sp.Product(1 + 1 / k, (k, 1, 10**8)), 10**8 + 1),
]
SLOPES = [
    (sp.Subs(sp.Derivative(function, t, order), t, third), function.diff(t, order).subs(t, third))
    for function in (t**t, sp.binomial(2 * t, t), sp.besselj(1, t) / gamma(t))
    for order in (1, 3)
]
SLOPES.append(
    (sp.Subs(sp.Derivative(t ** (10**9), t), t, third), sp.Float(3, 70) ** (1 - 10**9) * 10**9)
)
BY_VALUES = [
    (sp.Subs(sp.Derivative(Sum(u**k / k, (k, 1, oo)), u, 3), u, third), sp.Rational(27, 4)),
    (sp.Subs(sp.Derivative(Integral(exp(-u * t), (t, 0, oo)), u, 2), u, third), 54),
    (Integral(sp.Derivative(t * exp(-t), t, 2), (t, 0, oo)), -1),
    (Sum(sp.Subs(sp.Derivative(u**k, u), u, third), (k, 1, oo)), sp.Rational(9, 4)),
]


@pytest.mark.parametrize(("expr", "exact"), LONG + SLOPES + BY_VALUES, ids=itertools.count())
def test_a_long_sum_or_a_derivative_is_enclosed_closely(expr, exact):
    ball, expected = ball_of(expr, 24), sp.N(exact, 60)
    with evaluating(Point(source=None), Meter(), 200):
        assert ball.overlaps(acb(arb(str(expected)) * arb(1, 1e-55)))
    assert ball.rad() < abs(ball) / 1000


@pytest.mark.parametrize(("expr", "exact"), KNOWN, ids=str)
def test_a_crude_ball_holds_the_known_value(expr, exact):
    ball = ball_of(expr, 12)
    assert holds(ball, exact)
    assert ball.rad() < (1 + abs(ball)) / 10


ON_CUTS = [sp.S(-2), -third, third, sp.S(2), 2 * I, -2 * I, -1 + I / 2]


@pytest.mark.parametrize(
    "function",
    [
        *(sp.asin, sp.acos, sp.atan, sp.acot, sp.asinh, sp.acosh, sp.atanh, sp.Ei, sp.Ci),
        *(sp.erfi, sp.LambertW, sp.arg, sp.sign, sp.floor, sp.ceiling, log, sqrt),
        lambda z: z**third,
        lambda z: sp.uppergamma(third, z),
        lambda z: sp.expint(third, z),
        lambda z: sp.besseli(third, z),
        lambda z: sp.polylog(3, z),
        lambda z: sp.binomial(z, 3),
        lambda z: sp.rf(z, third / 2),
        lambda z: sp.hyper([1, third], [2], z),
    ],
)
def test_branches_are_those_of_sympy(function):
    z = sp.Symbol("z")
    for place in ON_CUTS:
        found = ball_of(sp.Subs(function(z), z, place), 64)
        assert mp.almosteq(complex(found), complex(function(place).evalf(30)), 1e-12), place


@pytest.mark.parametrize(
    "expr",
    [
        Sum(1 / k, (k, 1, oo)),
        Sum((-1) ** k, (k, 0, oo)),
        Sum(2**k, (k, 0, oo)),
        Integral(1 / t, (t, -1, 1)),
        Integral(1 / t**2, (t, -1, 1)),
        Integral(sp.cos(t), (t, 0, oo)),
        Integral(sp.sin(t) ** 2 / t, (t, 1, oo)),
        Integral(t / (1 + t**2), (t, -oo, oo)),
    ],
    ids=str,
)
def test_what_diverges_has_no_value(expr):
    with pytest.raises(Divergent):
        ball_of(expr, 32)


@pytest.mark.parametrize(
    "expr",
    [
        sp.Subs(sp.Derivative(abs(t), t), t, 0),
        sp.Subs(sp.Derivative(sp.floor(t), t), t, 1),
        sp.Subs(sp.sin(t) / t, t, 0),
        sp.Limit(sp.sin(t), t, oo),
        sp.Limit(abs(t) / t, t, 0, "+-"),
        Sum(1 / (k - 2), (k, 1, 3)),
        Sum(k, (k, 1, sp.S.Half)),
    ],
    ids=str,
)
def test_what_does_not_exist_has_no_value(expr):
    with pytest.raises((Undefined, Imprecise)):
        ball_of(expr, 32)


@pytest.mark.parametrize(
    "expr",
    [
        sp.Subs(
            sp.Derivative(Integral(sp.Piecewise((1, t < u), (0, True)), (t, 0, 1)), u), u, third
        ),
        sp.Subs(sp.Derivative(Integral(abs(t - u) / 2, (t, 0, 1)), u, 2), u, third),
        Integral(sp.Derivative(sp.Heaviside(t - third), t), (t, 0, 1)),
    ],
    ids=str,
)
def test_a_jump_under_a_derivative_is_never_dropped(expr):
    """Each is 1, and 0 to a rule that only looks at the smooth pieces."""
    try:
        ball = ball_of(expr, 32)
    except NoValue:
        return
    assert ball.contains(1)
