"""Identities and inequalities from applied probability, true and subtly false. Model-labelled."""

from typing import NamedTuple

import sympy as sp
from sympy import (
    Abs, Derivative, E, Eq, Heaviside, I, Integral, KroneckerDelta, Limit, Max, Min, Mod, Ne,
    Piecewise, Product, Rational, Subs, Sum, atan, beta, binomial, ceiling, conjugate, cos, cosh,
    erf, erfc, exp, factorial, ff, floor, gamma, harmonic, im, log, lowergamma, oo, pi, re, rf, sign,
    sin, sinh, sqrt, tan, tanh, uppergamma,
)  # fmt: skip

from apqsym.expressions import ForAll, General
from apqsym.proof.statement import Statement

lam, mu, s, a, b, c, T = sp.symbols("lambda mu s a b c T", positive=True)
x, y, t, u = sp.symbols("x y t u", real=True)
v = sp.Symbol("v", nonnegative=True)
z, w = sp.symbols("z w")
n, r = sp.symbols("n r", integer=True, positive=True)
m, h = sp.symbols("m h", integer=True, nonnegative=True)
i, j, k, d = sp.symbols("i j k d", integer=True)
f, g = sp.Function("f"), sp.Function("g")
A, C = sp.IndexedBase("A"), sp.IndexedBase("C")
P = sp.IndexedBase("P", positive=True)
X, Y = sp.IndexedBase("X", real=True), sp.IndexedBase("Y", real=True)
B = General("B")

HALF = Rational(1, 2)
p = lam / (lam + mu)  # a probability
poisson = exp(-lam) * lam**k / factorial(k)
bernoulli_sum = binomial(n, k) * p**k * (1 - p) ** (n - k)
erlang = mu**n * t ** (n - 1) * exp(-mu * t) / factorial(n - 1)
gamma_density = mu**a * t ** (a - 1) * exp(-mu * t) / gamma(a)
normal = exp(-((t - x) ** 2) / (2 * a**2)) / (a * sqrt(2 * pi))
busy = (lam + mu + s - sqrt((lam + mu + s) ** 2 - 4 * lam * mu)) / (2 * lam)


class Identity(NamedTuple):
    lhs: sp.Expr
    rhs: sp.Expr
    relation: str = "=="
    assuming: tuple = ()

    def statement(self):
        return Statement.of(*self)


def given(lhs, rhs, *assuming, relation="=="):
    return Identity(lhs, rhs, relation, assuming)


def at_most(lhs, rhs, *assuming):
    return Identity(lhs, rhs, "<=", assuming)


def below(lhs, rhs, *assuming):
    return Identity(lhs, rhs, "<", assuming)


same = given

# fmt: off
TRUE = {
    # Radicals, powers and logarithms
    "busy-quadratic": same(busy, mu / (mu + s + lam - lam * busy)),
    "busy-conjugate": same(busy, 2 * mu / (lam + mu + s + sqrt((lam + mu + s) ** 2 - 4 * lam * mu))),
    "busy-mass": same(busy.subs(s, 0), Min(1, mu / lam)),
    "busy-mass-stable": given(busy.subs(s, 0), 1, lam < mu),
    "busy-mean": given(-Subs(Derivative(busy, s), s, 0), 1 / (mu - lam), lam < mu),
    "root-of-square": same(sqrt(x**2 - 2 * x * y + y**2), Abs(x - y)),
    "root-denested": same(sqrt(a + b + 2 * sqrt(a * b)), sqrt(a) + sqrt(b)),
    "root-denested-number": same(sqrt(5 + 2 * sqrt(6)), sqrt(2) + sqrt(3)),
    "root-of-product": same(sqrt(a * z + b * z), sqrt(a + b) * sqrt(z)),
    "cube-roots": same((a ** Rational(1, 3) - 1) * (a ** Rational(2, 3) + a ** Rational(1, 3) + 1), a - 1),
    "gamma-convolution": same((mu / (mu + s)) ** a * (mu / (mu + s)) ** b, (1 + s / mu) ** (-a - b)),
    "integer-power-of-product": same((z * w + z) ** n, z**n * (w + 1) ** n),
    "power-one-less": same(z * z ** (m + 1) - z ** (m + 2) + (z + 1) ** n, (z + 1) * (z + 1) ** (n - 1)),
    "minus-one-squared": same(((-1) ** d + 1) ** 2, 2 + 2 * (-1) ** d),
    "log-of-quotient": same(log(mu / (mu + s)), -log(1 + s / mu)),
    "log-of-real-exp": same(log(exp(-a * x) * b), log(b) - a * x),
    "log-of-square": same(log(x**2), 2 * log(Abs(x))),
    "log-sum-exp": same(log(exp(x) + exp(y)), x + log(1 + exp(y - x))),
    "exp-of-log": same(exp(w * log(z)), z**w),
    "change-of-base": same(2 ** (log(a) / log(2)), a),
    "powers-swap": same(a ** log(b), b ** log(a)),
    "compound-poisson": same(exp(lam * (z - 1)) * exp(mu * (z - 1)), exp((lam + mu) * z - lam - mu)),
    "logistic": same(1 / (1 + exp(-x)), (1 + tanh(x / 2)) / 2),
    "uniform-transform": same((exp(-a * z) - exp(-b * z)) / z, 2 * exp(-(a + b) * z / 2) * sinh((b - a) * z / 2) / z),
    # Trigonometry and complex numbers
    "pythagoras": same(sin(z) ** 2 + cos(z) ** 2, 1),
    "sine-of-sum": same(sin(z + w), sin(z) * cos(w) + cos(z) * sin(w)),
    "half-angle": same(tan(x / 2), sin(x) / (1 + cos(x))),
    "characteristic-modulus": same(Abs(mu / (mu - I * x)) ** 2, mu**2 / (mu**2 + x**2)),
    "real-part-of-transform": same((mu / (mu + I * x) + mu / (mu - I * x)) / 2, mu**2 / (mu**2 + x**2)),
    "modulus-squared": same(Abs(z) ** 2, z * conjugate(z)),
    "parts-add-up": same(re(z) + I * im(z), z),
    "chord": same(Abs(1 - exp(I * x)) ** 2, 2 - 2 * cos(x)),
    # Cases
    "min-plus-max": same(Min(x, y) + Max(x, y), x + y),
    "positive-part": same(Max(x, 0) - Max(-x, 0), x),
    "lindley": same(Max(Max(v + x, 0) + y, 0), Max(v + x + y, y, 0)),
    "min-by-abs": same(Min(x, y), (x + y - Abs(x - y)) / 2),
    "max-scales": same(Max(a * x, a * y), a * Max(x, y)),
    "min-distributes": same(Min(x, Max(y, u)), Max(Min(x, y), Min(x, u))),
    "exp-of-min": same(exp(-Min(x, y)), Max(exp(-x), exp(-y))),
    "ramp": same(x * Heaviside(x), Max(x, 0)),
    "steps-add": same(Heaviside(x) + Heaviside(-x), 1),
    "sign-times-abs": same(sign(x) * Abs(x), x),
    "piecewise-min": same(Piecewise((n * mu, n <= r), (r * mu, True)), mu * Min(n, r)),
    "piecewise-uniform-cdf": same(Piecewise((0, x < 0), (x / a, x < a), (1, True)), Min(Max(x / a, 0), 1)),
    "piecewise-and": same(Piecewise((1, (x > 0) & (y > 0)), (0, True)), Piecewise((1, Min(x, y) > 0), (0, True))),
    "halves": same(floor(d / 2) + ceiling(d / 2), d),
    "hermite": same(floor(x) + floor(x + HALF), floor(2 * x)),
    "remainder": same(Mod(d, n) + n * floor(d / n), d),
    "delta-sifts": same(KroneckerDelta(i, j) * A[i], KroneckerDelta(i, j) * A[j]),
    # Factorials, binomials, gamma and erf
    "pascal": same(binomial(n, k) + binomial(n, k + 1), binomial(n + 1, k + 1)),
    "absorption": same(k * binomial(n, k), n * binomial(n - 1, k - 1)),
    "symmetry": same(binomial(m, k), binomial(m, m - k)),
    "subset-of-subset": same(binomial(m + h, h) * binomial(h, j), binomial(m + h, j) * binomial(m + h - j, h - j)),
    "upper-negation": same(binomial(-a, m), (-1) ** m * binomial(a + m - 1, m)),
    "gamma-recurrence": same(gamma(z + 2), z * (z + 1) * gamma(z)),
    "duplication": same(gamma(a) * gamma(a + HALF), 2 ** (1 - 2 * a) * sqrt(pi) * gamma(2 * a)),
    "half-integer": same(gamma(m + HALF), factorial(2 * m) * sqrt(pi) / (4**m * factorial(m))),
    "catalan": same(binomial(2 * m, m) - binomial(2 * m, m + 1), binomial(2 * m, m) / (m + 1)),
    "beta-mean": same(beta(a + 1, b) / beta(a, b), a / (a + b)),
    "rising-falling": same(rf(a, m), ff(a + m - 1, m)),
    "normal-tails": same(erfc(-x), 2 - erfc(x)),
    "incomplete-gammas": same(lowergamma(a, b) + uppergamma(a, b), gamma(a)),
    "poisson-cdf": same(Sum(poisson, (k, 0, m)), uppergamma(m + 1, lam) / factorial(m)),
    # Finite sums and products
    "squares": same(Sum(k**2, (k, 1, m)), m * (m + 1) * (2 * m + 1) / 6),
    "nicomachus": same(Sum(k**3, (k, 1, d)), Sum(k, (k, 1, d)) ** 2),
    "geometric": same(Sum(z**k, (k, 0, m)), (1 - z ** (m + 1)) / (1 - z)),
    "geometric-cleared": same((1 - z) * Sum(z**k, (k, 0, m - 1)), 1 - z**m),
    "finite-queue-mean": same(Sum(k * a**k, (k, 0, n)), a * (1 - (n + 1) * a**n + n * a ** (n + 1)) / (1 - a) ** 2),
    "geometric-by-cases": same(Sum(a**k, (k, 0, m)), Piecewise((m + 1, Eq(a, 1)), ((1 - a ** (m + 1)) / (1 - a), True))),
    "reciprocal-products": same(Sum(1 / (k * (k + 1)), (k, 1, m)), m / (m + 1)),
    "odd-reciprocals": same(Sum(1 / (4 * k**2 - 1), (k, 1, m)), m / (2 * m + 1)),
    "factorial-telescope": same(Sum(k * factorial(k), (k, 0, m)), factorial(m + 1) - 1),
    "binomial-theorem": same(Sum(binomial(m, k) * z**k * w ** (m - k), (k, 0, m)), (z + w) ** m),
    "binomial-mass": same(Sum(bernoulli_sum, (k, 0, n)), 1),
    "binomial-mean": same(Sum(k * binomial(m, k) * z**k * (1 - z) ** (m - k), (k, 0, m)), m * z),
    "binomial-variance": same(Sum((k - n * p) ** 2 * bernoulli_sum, (k, 0, n)), n * p * (1 - p)),
    "binomial-in-unit-interval": given(Sum(binomial(n, k) * v**k * (1 - v) ** (n - k), (k, 0, n)), 1, v <= 1),
    "binomial-reciprocal": same(Sum(binomial(m, k) / (k + 1), (k, 0, m)), (2 ** (m + 1) - 1) / (m + 1)),
    "alternating-row": same(Sum((-1) ** k * binomial(n, k), (k, 0, n)), 0),
    "alternating-row-at-zero": same(Sum((-1) ** k * binomial(m, k), (k, 0, m)), KroneckerDelta(m, 0)),
    "maximum-of-exponentials": same(Sum((-1) ** (k + 1) * binomial(n, k) / k, (k, 1, n)), harmonic(n)),
    "hockey-stick": same(Sum(binomial(k, h), (k, h, h + m)), binomial(h + m + 1, h + 1)),
    "vandermonde": same(Sum(binomial(n, k) * binomial(r, m - k), (k, 0, m)), binomial(n + r, m)),
    "row-of-squares": same(Sum(binomial(m, k) ** 2, (k, 0, m)), binomial(2 * m, m)),
    "poisson-convolution": same(Sum(poisson * exp(-mu) * mu ** (m - k) / factorial(m - k), (k, 0, m)), exp(-lam - mu) * (lam + mu) ** m / factorial(m)),
    "coupon-collector": same(Sum(n / (n - k), (k, 0, n - 1)), n * harmonic(n)),
    "harmonic-sum": same(Sum(harmonic(k), (k, 1, n)), (n + 1) * harmonic(n) - n),
    "log-telescope": same(Sum(log(1 + 1 / k), (k, 1, n)), log(n + 1)),
    "reversed-range": same(Sum(A[k], (k, n + 1, 0)), -Sum(A[k], (k, 1, n))),
    "reflect": same(Sum(A[k] * C[m - k], (k, 0, m)), Sum(C[j] * A[m - j], (j, 0, m))),
    "peel-both-ends": same(Sum(A[k], (k, 0, n + 1)), A[0] + Sum(A[k], (k, 1, n)) + A[n + 1]),
    "by-parts": same(Sum(A[k] * (C[k + 1] - C[k]), (k, 0, m)), A[m + 1] * C[m + 1] - A[0] * C[0] - Sum(C[k + 1] * (A[k + 1] - A[k]), (k, 0, m))),
    "tail-sum-mean": same(Sum(Sum(A[k], (k, j, n)), (j, 1, n)), Sum(k * A[k], (k, 1, n))),
    "swap-triangle": same(Sum(f(i, j), (j, 1, i), (i, 1, n)), Sum(f(i, j), (i, j, n), (j, 1, n))),
    "swap-rectangle": same(Sum(f(i, j), (j, 0, m), (i, 1, n)), Sum(f(i, j), (i, 1, n), (j, 0, m))),
    "square-of-sum": same(Sum(A[k], (k, 1, n)) ** 2, Sum(A[k] ** 2, (k, 1, n)) + 2 * Sum(A[i] * A[j], (j, 1, i - 1), (i, 1, n))),
    "sample-variance": same(Sum((A[k] - Sum(A[j], (j, 1, n)) / n) ** 2, (k, 1, n)), Sum(A[k] ** 2, (k, 1, n)) - Sum(A[k], (k, 1, n)) ** 2 / n),
    "weights-sum-to-one": same(Sum(P[k] / Sum(P[j], (j, 1, n)), (k, 1, n)), 1),
    "resolvent": same(Sum(A[k] / (P[k] + a) - A[k] / (P[k] + b), (k, 1, n)), (b - a) * Sum(A[k] / ((P[k] + a) * (P[k] + b)), (k, 1, n))),
    "sum-of-minima": same(Sum(Min(i, j), (i, 1, n), (j, 1, n)), n * (n + 1) * (2 * n + 1) / 6),
    "busy-servers": same(Sum(Min(k, r), (k, 0, r + m)), r * (r + 1) / 2 + r * m),
    "delta-in-sum": same(Sum(KroneckerDelta(k, n) * A[k], (k, 0, n + m)), A[n]),
    "even-and-odd": same(Sum(A[2 * k] + A[2 * k - 1], (k, 1, n)), Sum(A[k], (k, 1, 2 * n))),
    "product-telescope": same(Product(1 + 1 / k, (k, 1, m)), m + 1),
    "birth-death": same(Product(lam / (k * mu), (k, 1, m)), (lam / mu) ** m / factorial(m)),
    "product-of-transforms": same(Product(exp(-s * A[k]), (k, 1, n)), exp(-s * Sum(A[k], (k, 1, n)))),
    "product-peels": same(Product(A[k], (k, 1, n + 1)), A[n + 1] * Product(A[k], (k, 1, n))),
    "log-likelihood": same(log(Product(mu * P[k], (k, 1, n))), n * log(mu) + Sum(log(P[k]), (k, 1, n))),
    "product-of-ratios": same(Product(P[k + 1] / P[k], (k, 0, m)), P[m + 1] / P[0]),
    # Series
    "geometric-series": same(Sum(p**k, (k, 0, oo)), (lam + mu) / mu),
    "queue-length": given(Sum(k * (1 - lam / mu) * (lam / mu) ** k, (k, 0, oo)), lam / (mu - lam), lam < mu),
    "geometric-tail": same(Sum((1 - p) * p**k, (k, m, oo)), p**m),
    "geometric-second-moment": same(Sum(k**2 / 2**k, (k, 1, oo)), 6),
    "geometric-in-disc": given(Sum(z**k, (k, 0, oo)), 1 / (1 - z), Abs(z) < 1),
    "lattice-transform": same(Sum(exp(-s * k), (k, 1, oo)), 1 / (exp(s) - 1)),
    "exponential-series": same(Sum(z**k / factorial(k), (k, 0, oo)), exp(z)),
    "poisson-pgf": same(Sum(poisson * z**k, (k, 0, oo)), exp(lam * (z - 1))),
    "poisson-third-moment": same(Sum(k**3 * poisson, (k, 0, oo)), lam**3 + 3 * lam**2 + lam),
    "poisson-reciprocal": same(Sum(poisson / (k + 1), (k, 0, oo)), (1 - exp(-lam)) / lam),
    "poisson-tail": same(Sum(poisson, (k, n, oo)), 1 - Sum(poisson, (k, 0, n - 1))),
    "poisson-even": same(Sum(lam ** (2 * k) / factorial(2 * k), (k, 0, oo)), cosh(lam)),
    "thinning": same(Sum(poisson * binomial(k, m) * p**m * (1 - p) ** (k - m), (k, m, oo)), exp(-lam * p) * (lam * p) ** m / factorial(m)),
    "negative-binomial-mass": same(Sum(binomial(k + r - 1, k) * p**k, (k, 0, oo)), (1 - p) ** -r),
    "negative-binomial-mean": same(Sum(k * binomial(k + a - 1, k) * p**k * (1 - p) ** a, (k, 0, oo)), a * lam / mu),
    "logarithmic-series": same(Sum(p**k / k, (k, 1, oo)), log(1 + lam / mu)),
    "yule-mass": same(Sum(1 / (k * (k + 1)), (k, 1, oo)), 1),
    "basel-shifted": same(Sum(1 / (k + 1) ** 2, (k, 1, oo)), pi**2 / 6 - 1),
    "generating-function-shift": same(Sum(A[k + 1] * a ** (k + 1), (k, 0, oo)), Sum(A[k] * a**k, (k, 0, oo)) - A[0]),
    "double-geometric": same(Sum(p ** (i + j), (j, i, oo), (i, 0, oo)), 1 / ((1 - p) * (1 - p**2))),
    # Derivatives and limits
    "erlang-mean": same(-Subs(Derivative((mu / (mu + z)) ** n, z), z, 0), n / mu),
    "power-rule": same(Derivative(z**n, z), n * z ** (n - 1)),
    "product-rule": same(Derivative(f(x) * g(x), (x, 2)), f(x).diff(x, 2) * g(x) + 2 * f(x).diff(x) * g(x).diff(x) + f(x) * g(x).diff(x, 2)),
    "hazard-rate": same(-Derivative(log(1 - f(x)), x), f(x).diff(x) / (1 - f(x))),
    "mixed-partials": same(Derivative(f(x * y, y), x, y), Derivative(f(x * y, y), y, x).doit()),
    "normal-density": same(Derivative((1 + erf((t - x) / (a * sqrt(2)))) / 2, t), normal),
    "erlang-density": same(Derivative(1 - Sum(exp(-mu * T) * (mu * T) ** k / factorial(k), (k, 0, n - 1)), T), erlang.subs(t, T)),
    "heat-equation": same(Derivative(exp(-x**2 / (2 * T)) / sqrt(T), T), Derivative(exp(-x**2 / (2 * T)) / sqrt(T), x, x) / 2),
    "derivative-under-sum": same(Derivative(Sum(A[k] * z**k, (k, 0, n)), z), Sum(k * A[k] * z ** (k - 1), (k, 1, n))),
    "leibniz": same(Derivative(Integral(exp(-mu * (T - t)) * f(t), (t, 0, T)), T), f(T) - mu * Integral(exp(-mu * (T - t)) * f(t), (t, 0, T))),
    "limit-at-zero": same(Limit((1 - exp(-a * x)) / x, x, 0), a),
    "limit-at-infinity": same(Limit(x * mu / (mu + x) + exp(-a * x), x, oo), mu),
    # Integrals
    "exponential-transform": same(Integral(mu * exp(-mu * t - s * t), (t, 0, oo)), mu / (mu + s)),
    "complex-transform": given(Integral(exp(-z * t) * mu * exp(-mu * t), (t, 0, oo)), mu / (mu + z), re(z) >= 0),
    "exponential-moments": same(Integral(t**m * mu * exp(-mu * t), (t, 0, oo)), factorial(m) / mu**m),
    "memoryless": same(Integral(mu * exp(-mu * t), (t, a + b, oo)), exp(-mu * a) * exp(-mu * b)),
    "gamma-variance": same(Integral((t - a / mu) ** 2 * gamma_density, (t, 0, oo)), a / mu**2),
    "gamma-transform": same(Integral(exp(-s * t) * gamma_density, (t, 0, oo)), (1 + s / mu) ** -a),
    "erlang-cdf": same(Integral(erlang, (t, 0, T)), 1 - Sum(exp(-mu * T) * (mu * T) ** k / factorial(k), (k, 0, n - 1))),
    "mixed-poisson": same(Integral(exp(-lam * t) * (lam * t) ** m / factorial(m) * mu * exp(-mu * t), (t, 0, oo)), (1 - p) * p**m),
    "hypoexponential": same(Integral(lam * exp(-lam * t) * mu * exp(-mu * (T - t)), (t, 0, T)), lam * mu * (exp(-lam * T) - exp(-mu * T)) / (mu - lam)),
    "erlang-convolution": same(Integral(erlang * mu * exp(-mu * (T - t)), (t, 0, T)), mu ** (n + 1) * T**n * exp(-mu * T) / factorial(n)),
    "beta-integral": same(Integral(t ** (a - 1) * (1 - t) ** (b - 1), (t, 0, 1)), beta(a, b)),
    "uniform-maximum": same(Integral(n * t**n, (t, 0, 1)), n / (n + 1)),
    "normal-mass": same(Integral(normal, (t, -oo, oo)), 1),
    "normal-second-moment": same(Integral(t**2 * normal, (t, -oo, oo)), x**2 + a**2),
    "normal-mgf": same(Integral(exp(y * t) * normal, (t, -oo, oo)), exp(x * y + a**2 * y**2 / 2)),
    "erf-definition": same(Integral(exp(-t**2), (t, 0, x)), sqrt(pi) * erf(x) / 2),
    "weibull-mean": same(Integral(exp(-((t / b) ** a)), (t, 0, oo)), b * gamma(1 + 1 / a)),
    "pareto-mean": given(Integral(a * b**a / t**a, (t, b, oo)), a * b / (a - 1), a > 1),
    "lomax-mass": same(Integral(a * (1 + t) ** (-a - 1), (t, 0, oo)), 1),
    "cauchy-mass": same(Integral(a / (a**2 + t**2), (t, -oo, oo)), pi),
    "logistic-mass": same(Integral(exp(-t) / (1 + exp(-t)) ** 2, (t, -oo, oo)), 1),
    "laplace-density": same(Integral(exp(-a * Abs(t - x)), (t, -oo, oo)), 2 / a),
    "entropy": same(Integral(t * log(t), (t, 0, 1)), Rational(-1, 4)),
    "partial-fractions": same(Integral(1 / ((t + 1) * (t + 2)), (t, 0, oo)), log(2)),
    "damped-cosine": same(Integral(exp(-s * t) * cos(x * t), (t, 0, oo)), s / (s**2 + x**2)),
    "limited-mean": same(Integral(Min(t, c) * mu * exp(-mu * t), (t, 0, oo)), (1 - exp(-mu * c)) / mu),
    "delayed-step": same(Integral(exp(-s * t) * Heaviside(t - c), (t, 0, oo)), exp(-s * c) / s),
    "race": same(Integral(lam * exp(-lam * u) * mu * exp(-mu * t), (u, 0, t), (t, 0, oo)), p),
    "root-singularity": same(Integral(1 / sqrt(t), (t, 0, a)), 2 * sqrt(a)),
    "fundamental-theorem": same(Integral(f(t).diff(t), (t, x, y)), f(y) - f(x)),
    "integration-by-parts": same(Integral(t * f(t).diff(t), (t, 0, T)), T * f(T) - Integral(f(t), (t, 0, T))),
    "convolution-commutes": same(Integral(f(t) * g(T - t), (t, 0, T)), Integral(g(u) * f(T - u), (u, 0, T))),
    "integrals-add": same(Integral(f(t), (t, 0, a)) + Integral(f(t), (t, a, b)), Integral(f(u), (u, 0, b))),
    "transform-is-linear": same(Integral(exp(-s * t) * (a * f(t) + 1), (t, 0, oo)), a * Integral(exp(-s * t) * f(t), (t, 0, oo)) + 1 / s),
    "atan-integral": same(Integral(1 / (1 + t**2), (t, 0, x)), atan(x)),
    # Inequalities
    "am-gm": at_most(sqrt(a * b), (a + b) / 2),
    "am-gm-three": at_most(3 * a * b * c, a**3 + b**3 + c**3),
    "harmonic-mean": at_most(2 / (1 / a + 1 / b), sqrt(a * b)),
    "cross-terms": at_most(x * y + y * u + u * x, x**2 + y**2 + u**2),
    "triangle": at_most(Abs(x + y), Abs(x) + Abs(y)),
    "min-below-mean": at_most(Min(x, y), (x + y) / 2),
    "bernoulli-variance": at_most(v * (1 - v), Rational(1, 4)),
    "tangent-to-exp": at_most(1 + x, exp(x)),
    "cdf-below-rate": below(1 - exp(-lam * T), lam * T),
    "jensen-for-exponential": below(exp(-s / mu), mu / (mu + s)),
    "log-above": at_most(a / (1 + a), log(1 + a)),
    "log-below": at_most(log(a), a - 1),
    "busy-in-unit-interval": below(busy, 1),
    "busy-positive": below(0, busy),
    "power-of-load": below((lam / mu) ** n, 1, lam < mu),
    "bernoulli-inequality": at_most(1 + m * v, (1 + v) ** m),
    "doubling": below(m, 2**m),
    "priority-helps": below(a / (1 - a), a / ((1 - a) * (1 - a - b)), a + b < 1),
    "cosine-bound": at_most(cos(x), 1),
    "e-and-pi": below(pi**E, E**pi),
    "erf-bound": below(erf(x), 1),
    "variance": at_most(B.mean() ** 2, B.moment(2)),
    "skewness": at_most(B.moment(2) ** 2, B.mean() * B.moment(3)),
    "transform-in-disc": at_most(Abs(B(z)), 1, re(z) >= 0),
    "transform-falls": below(B(s + a), B(s)),
    "pk-divisor": below(0, s - lam * (1 - B(s)), lam * B.mean() < 1),
    "sum-of-squares": at_most(2 * Sum(X[k] * Y[k], (k, 1, n)), Sum(X[k] ** 2 + Y[k] ** 2, (k, 1, n))),
    "partial-load": below(Sum(P[k], (k, 1, r)), 1, Sum(P[k], (k, 1, n)) < 1, r <= n),
    "sum-below-maximum": at_most(Sum(X[k], (k, 1, n)), n * x, ForAll((i, 1, n), X[i] <= x)),
    "never-equal": given(exp(z), 0, relation="!="),
}

FALSE = {
    # Branch cuts
    "root-of-square": same(sqrt(x**2), x),
    "root-of-complex-square": same(sqrt(z**2), Abs(z)),
    "roots-multiply": same(sqrt(x) * sqrt(y), sqrt(x * y)),
    "root-of-reciprocal": same(sqrt(1 / x), 1 / sqrt(x)),
    "root-of-difference": same(sqrt((a - b) ** 2), a - b),
    "root-wrong-sign": same(sqrt(a + b - 2 * sqrt(a * b)), sqrt(a) - sqrt(b)),
    "cube-root-of-cube": same((x**3) ** Rational(1, 3), x),
    "power-of-power": same((z**a) ** b, z ** (a * b)),
    "power-of-exp": same(exp(z) ** HALF, exp(z / 2)),
    "power-of-product": same((x * y) ** a, x**a * y**a),
    "power-of-unit-circle": same(exp(I * x) ** a, exp(I * a * x)),
    "minus-one-to-real": same(((-1) ** x) ** 2, 1),
    "zero-to-zero": same(v**m * Piecewise((1, Eq(v, 0)), (0, True)), 0),
    "log-of-product": same(log(x * y), log(x) + log(y)),
    "log-of-square": same(log(x**2), 2 * log(x)),
    "log-of-reciprocal": same(log(1 / z), -log(z)),
    "log-of-exp": same(log(exp(I * x)), I * x),
    "log-of-power": same(log(a**z), z * log(a)),
    "modulus-squared": same(Abs(z) ** 2, z**2),
    "conjugate-root": same(conjugate(sqrt(z)), sqrt(conjugate(z))),
    "atan-reciprocal": same(atan(x) + atan(1 / x), pi / 2),
    "sine-from-cosine": same(sqrt(1 - cos(x) ** 2), sin(x)),
    "other-busy-root": same(busy, (lam + mu + s) / lam - busy),
    # Edges
    "step-squared": same(Heaviside(x) ** 2, Heaviside(x)),
    "sign-squared": same(sign(x) ** 2, 1),
    "sign-of-nonnegative": same(sign(v), 1),
    "strict-or-not": same(Piecewise((1, x > y), (0, True)), Piecewise((1, x >= y), (0, True))),
    "max-scales": same(Max(u * x, u * y), u * Max(x, y)),
    "max-adds": same(Max(x + y, 0), Max(x, 0) + Max(y, 0)),
    "floor-adds": same(floor(x + y), floor(x) + floor(y)),
    "ceiling-is-floor-plus-one": same(ceiling(x), floor(x) + 1),
    "floor-of-half": same(2 * floor(d / 2), d),
    "binomial-symmetry-below-zero": same(binomial(d, m), binomial(d, d - m)),
    "pascal-at-zero": same(binomial(m - 1, m - 1), 1 + 0 * m),
    "factorial-off-by-one": same(gamma(n), factorial(n)),
    "reciprocal-factorial-vanishes": same(sign(1 / factorial(d)), 1),
    "same-name": same(sp.Symbol("a", real=True), a),
    "same-name-abs": same(Abs(sp.Symbol("a", real=True)), sp.Symbol("a", real=True) + 0 * a),
    "cancelled-hypothesis": given(y, 0, Eq(x * y, 0)),
    "squared-hypothesis": given(x, y, Eq(x**2, y**2)),
    "either-hypothesis": given(Abs(x), x, sp.Or(x > 0, y > 0)),
    # Sums and products
    "empty-mean": same(Sum(1 / m, (k, 1, m)), 1),
    "empty-geometric": same(Sum(z**k, (k, 0, m)), (1 - z**m) / (1 - z)),
    "reversed-is-empty": same(Sum(1, (k, 1, d)), Max(d, 0)),
    "reversed-abs": same(Sum(Abs(k), (k, 1, d)), d * (d + 1) / 2),
    "reversed-positive": at_most(0, Sum(P[k], (k, r, n))),
    "empty-positive": below(0, Sum(P[k], (k, 1, m))),
    "declared-index": same(Sum(Abs(k), (k, -n, n)), Sum(k, (k, -n, n))),
    "alternating-row": same(Sum((-1) ** k * binomial(m, k), (k, 0, m)), 0),
    "alternating-mean": same(Sum((-1) ** k * k * binomial(n, k), (k, 0, n)), 0),
    "short-row": same(Sum(binomial(n, k), (k, 0, r)), 2**n),
    "row-from-one": same(Sum(binomial(n, k), (k, 1, n)), 2**n),
    "minima-past-end": same(Sum(Min(k, r), (k, 0, n)), r * (r + 1) / 2 + r * (n - r)),
    "delta-outside": same(Sum(KroneckerDelta(k, r) * A[k], (k, 1, n)), A[r]),
    "sum-of-products": same(Sum(A[k] * C[k], (k, 1, n)), Sum(A[k], (k, 1, n)) * Sum(C[k], (k, 1, n))),
    "swap-loses-diagonal": same(Sum(f(i, j), (j, 1, i), (i, 1, n)), Sum(f(i, j), (i, j + 1, n), (j, 1, n))),
    "swap-transposes": same(Sum(f(i, j), (j, 1, i), (i, 1, n)), Sum(f(j, i), (j, 1, i), (i, 1, n))),
    "swap-rectangle": same(Sum(f(i, j), (j, 1, r), (i, 1, n)), Sum(f(i, j), (j, 1, n), (i, 1, r))),
    "captured-index": same(Sum(Sum(A[i] * C[j], (j, 1, n)), (i, 1, n)), Sum(Sum(A[j] * C[j], (j, 1, n)), (j, 1, n))),
    "captured-limit": same(Sum(A[k], (k, 1, k)), k * A[k]),
    "half-shift": same(Sum(f(k + HALF), (k, 0, n)), Sum(f(k), (k, 0, n))),
    "log-of-product-of-reals": same(log(Product(X[k], (k, 1, n))), Sum(log(X[k]), (k, 1, n))),
    "product-of-constant": same(Product(a * A[k], (k, 1, n)), a * Product(A[k], (k, 1, n))),
    "quantifier-too-short": at_most(0, Sum(X[k], (k, 0, n)), ForAll((i, 1, n), X[i] >= 0)),
    "quantifier-past-end": below(X[n + 1], X[n], ForAll((i, 1, n - 1), X[i] > X[i + 1])),
    "true-for-small-n": below(2**m, (m + 1) ** 3 + 1),
    # Series
    "divergent-geometric": same(Sum(2**k, (k, 0, oo)), -1),
    "geometric-anywhere": same(Sum(a**k, (k, 0, oo)), 1 / (1 - a)),
    "grandi": same(Sum((-1) ** k, (k, 0, oo)), HALF),
    "telescope-forgets-limit": same(Sum((k + 1) / (k + 2) - k / (k + 1), (k, 0, oo)), 0),
    "telescope-unknown-limit": same(Sum(f(k) - f(k + 1), (k, 0, oo)), f(0)),
    "poisson-from-one": same(Sum(poisson, (k, 1, oo)), 1),
    "poisson-second-moment": same(Sum(k**2 * poisson, (k, 0, oo)), lam**2),
    # Derivatives and integrals
    "derivative-of-abs": same(Derivative(Abs(x), x), 1),
    "derivative-at-a-point": given(Derivative(f(x), x), 0, Eq(x, 0)),
    "derivative-of-hypothesis": given(Derivative(f(x), x), Derivative(g(x), x), Eq(f(x), g(x))),
    "chain-rule-forgotten": same(Derivative(f(a * x), x), Subs(Derivative(f(u), u), u, a * x)),
    "leibniz-forgets-end": same(Derivative(Integral(f(t, T), (t, 0, T)), T), Integral(Derivative(f(t, T), T), (t, 0, T))),
    "pole-inside": same(Integral(1 / t**2, (t, -1, 1)), -2),
    "principal-value": same(Integral(1 / t, (t, -a, a)), 0),
    "pole-may-be-inside": same(Integral(1 / (t - a) ** 2, (t, 0, 1)), 1 / (a - 1) - 1 / a),
    "winding": same(Integral(I * exp(I * t) / (exp(I * t) - HALF), (t, 0, 2 * pi)), 0),
    "growing-transform": same(Integral(exp(-s * t + lam * t), (t, 0, oo)), 1 / (s - lam)),
    "oscillating": same(Integral(sin(t), (t, 0, oo)), 1),
    "cauchy-mean": same(Integral(t / (1 + t**2), (t, -oo, oo)), 0),
    "cauchy-real-scale": same(Integral(x / (x**2 + t**2), (t, -oo, oo)), pi),
    "gaussian-real-scale": same(Integral(exp(-(x * t) ** 2), (t, 0, oo)), sqrt(pi) / (2 * x)),
    "pareto-mean": same(Integral(a / t**a, (t, 1, oo)), a / (a - 1)),
    "abs-integral": same(Integral(Abs(t), (t, 0, x)), x**2 / 2),
    "step-before-zero": same(Integral(exp(-s * t) * Heaviside(t - x), (t, 0, oo)), exp(-s * x) / s),
    "orthogonality": same(Integral(cos(m * t), (t, 0, 2 * pi)), 0),
    "frullani": same(Integral((exp(-t) - exp(-2 * t)) / t, (t, 0, oo)), 0),
    # Inequalities
    "am-gm-strict": below(sqrt(a * b), (a + b) / 2),
    "complex-square": at_most(0, z**2),
    "tangent-strict": below(1 + x, exp(x)),
    "second-order-tangent": at_most(1 + x + x**2 / 2, exp(x)),
    "power-of-any-load": below((lam / mu) ** n, 1),
    "zeroth-power": below(p**m, 1),
    "divide-by-negative": below(1 / y, 1 / x, x < y),
    "load-at-one": below(0, 1 - a - b, a + b <= 1),
    "whole-gap": at_most(x + 1, y, x < y),
    "variance-strict": below(B.mean() ** 2, B.moment(2)),
    "transform-anywhere": at_most(Abs(B(z)), 1),
    "pk-divisor-unstable": below(0, s - lam * (1 - B(s))),
    "bernoulli-below-minus-one": at_most(1 + m * x, (1 + x) ** m),
    "never-equal": given(x**2, x, Ne(x, 0), relation="!="),
}
# fmt: on
