"""True and false statements of the kinds that applied probability is made of. Model-labelled."""

# ruff: noqa: E501 - one statement a line

from dataclasses import dataclass

import sympy as sp
from sympy import (
    Abs,
    Derivative,
    Eq,
    Heaviside,
    I,
    Integral,
    Limit,
    Max,
    Min,
    Piecewise,
    Product,
    Rational,
    Subs,
    Sum,
    atan,
    besseli,
    binomial,
    ceiling,
    cos,
    erf,
    erfc,
    exp,
    factorial,
    floor,
    gamma,
    harmonic,
    log,
    lowergamma,
    oo,
    pi,
    sin,
    sqrt,
    uppergamma,
)

from apqsym.proof.kernel.statement import Statement

lam, mu, s, p, q, c = sp.symbols("lam mu s p q c", positive=True)
x, y, t, u = sp.symbols("x y t u", real=True)
z, w = sp.symbols("z w")
n, m = sp.symbols("n m", integer=True, positive=True)
r = sp.Symbol("r", integer=True, nonnegative=True)
i, j, k = sp.symbols("i j k", integer=True)
a, b = sp.IndexedBase("a"), sp.IndexedBase("b")
f, g = sp.Function("f"), sp.Function("g")
half, tiny = Rational(1, 2), Rational(1, 2**400)


@dataclass(frozen=True)
class Case:
    name: str
    lhs: object
    rhs: object
    assuming: tuple = ()
    relation: str = "=="

    def __str__(self):
        return self.name

    def statement(self):
        return Statement.of(self.lhs, self.rhs, self.relation, self.assuming)


def laplace(density):
    return Integral(exp(-s * t) * density, (t, 0, oo))


def poisson(count, mean=lam):
    return exp(-mean) * mean**count / factorial(count)


def cases(rows):
    return [Case(name, *row) for name, row in rows.items()]


ROOT = (lam + mu + s - sqrt((lam + mu + s) ** 2 - 4 * lam * mu)) / (2 * lam)
BERNOULLI = binomial(n, k) * p**k * (1 - p) ** (n - k)
NORMAL = exp(-(t**2) / 2) / sqrt(2 * pi)

# fmt: off
TRUE = cases({
    "partial fractions": (lam * mu / ((lam + z) * (mu + z)), lam * mu / (mu - lam) * (1 / (lam + z) - 1 / (mu + z))),
    "removable pole": ((z**3 - 1) / (z - 1), z**2 + z + 1),
    "busy root solves its equation": (ROOT, mu / (mu + s + lam - lam * ROOT)),
    "stable busy period ends": (ROOT.subs(s, 0), 1, (lam < mu,)),
    "root of a square": (sqrt(x**2 - 2 * x + 1), Abs(x - 1)),
    "nested radical": (sqrt(5 + 2 * sqrt(6)), sqrt(2) + sqrt(3)),
    "heavy cancellation": (10**50 * (sqrt(1 + p / 10**50) - 1), p / (sqrt(1 + p / 10**50) + 1)),
    "log of a product": (log(p * q**2), log(p) + 2 * log(q)),
    "log of a negative": (log(-p - 1), log(p + 1) + I * pi),
    "powers add": (z**x * z**y, z ** (x + y)),
    "exp of a log": (exp(w * log(z)), z**w),
    "Euler's formula": (exp(I * z), cos(z) + I * sin(z)),
    "max plus min": (Max(x, y) + Min(x, y), x + y),
    "Lindley's step": (Max(x - y, 0), (x - y + Abs(x - y)) / 2),
    "ramp": (x * Heaviside(x), Max(x, 0)),
    "cases of a minimum": (Piecewise((x, x < y), (y, True)), Min(x, y)),
    "floor of halves": (floor(n / 2) + ceiling(n / 2), n),
    "Hermite's identity": (floor(x) + floor(x + half), floor(2 * x)),
    "Pascal's rule": (binomial(n, k) + binomial(n, k + 1), binomial(n + 1, k + 1)),
    "binomial by factorials": (binomial(n, r), factorial(n) / (factorial(r) * factorial(n - r))),
    "duplication": (gamma(p) * gamma(p + half), 2 ** (1 - 2 * p) * sqrt(pi) * gamma(2 * p)),
    "reflection": (gamma(z) * gamma(1 - z), pi / sin(pi * z)),
    "error functions": (erf(z) + erfc(z), 1),
    "incomplete gammas": (lowergamma(p, q) + uppergamma(p, q), gamma(p)),
    "Poisson tail": (Sum(poisson(k), (k, 0, n - 1)), uppergamma(n, lam) / gamma(n)),
    "sum of squares": (Sum(k**2, (k, 1, n)), n * (n + 1) * (2 * n + 1) / 6),
    "reversed range": (Sum(k, (k, 1, i)), i * (i + 1) / 2),
    "finite geometric": (Sum(z**k, (k, 0, n - 1)), (1 - z**n) / (1 - z)),
    "binomial mean": (Sum(k * BERNOULLI, (k, 0, n)), n * p),
    "Vandermonde": (Sum(binomial(n, k) * binomial(m, r - k), (k, 0, r)), binomial(n + m, r)),
    "order of summation": (Sum(a[j] * b[k], (j, 1, k), (k, 1, n)), Sum(a[j] * b[k], (k, j, n), (j, 1, n))),
    "summation by parts": (Sum(k * (a[k] - a[k + 1]), (k, 1, n)), Sum(a[k], (k, 1, n)) - n * a[n + 1]),
    "telescoping product": (Product(1 + 1 / k, (k, 1, n)), n + 1),
    "harmonic numbers": (Sum(harmonic(k), (k, 1, n)), (n + 1) * harmonic(n) - n),
    "Poisson mass": (Sum(poisson(k), (k, 0, oo)), 1),
    "Poisson generating function": (Sum(poisson(k) * z**k, (k, 0, oo)), exp(lam * (z - 1))),
    "queue length": (Sum(k * (1 - p) * p**k, (k, 0, oo)), p / (1 - p), (p < 1,)),
    "negative binomial": (Sum(binomial(k + n - 1, k) * p**k, (k, 0, oo)), (1 - p) ** -n, (p < 1,)),
    "Catalan numbers": (Sum(binomial(2 * k, k) / (k + 1) * p**k, (k, 0, oo)), (1 - sqrt(1 - 4 * p)) / (2 * p), (4 * p < 1,)),
    "logarithmic series": (Sum(x**k / k, (k, 1, oo)), -log(1 - x), (Abs(x) < 1,)),
    "Basel": (Sum(1 / k**2, (k, 1, oo)), pi**2 / 6),
    "Leibniz": (Sum((-1) ** k / (2 * k + 1), (k, 0, oo)), pi / 4),
    "slow telescope": (Sum(1 / ((k + p) * (k + p + 1)), (k, 0, oo)), 1 / p),
    "Borel law": (Sum(exp(-k / 4) * (k / 4) ** (k - 1) / factorial(k), (k, 1, oo)), 1),
    "shifted sequence": (Sum(a[k + 1] * p**k, (k, 0, oo)) * p, Sum(a[k] * p**k, (k, 1, oo)), (p < 1,)),
    "thinning": (Sum(poisson(k) * binomial(k, r) / 2**k, (k, r, oo)), poisson(r, lam / 2)),
    "product rule": (Derivative(f(x) * g(x), x), f(x) * Derivative(g(x), x) + g(x) * Derivative(f(x), x)),
    "chain rule": (Derivative(f(x**2), x), 2 * x * Subs(Derivative(f(u), u), u, x**2)),
    "nth derivative": (Derivative(1 / (mu + s), (s, n)), (-1) ** n * factorial(n) / (mu + s) ** (n + 1)),
    "slope of a ramp": (Derivative(Max(x, 0), x), Piecewise((1, x > 0), (0, True))),
    "slope of a modulus": (Derivative(Abs(x - 1), x), Piecewise((1, x >= 1), (-1, True))),
    "fundamental theorem": (Derivative(Integral(f(t), (t, 0, x)), x), f(x)),
    "integral of a derivative": (Integral(Derivative(f(t), t), (t, 0, x)), f(x) - f(0)),
    "exponential law": (Integral(mu * exp(-mu * t), (t, 0, p)), 1 - exp(-mu * p)),
    "gamma transform": (laplace(t ** (p - 1)), gamma(p) / s**p),
    "delayed step": (laplace(Heaviside(t - c)), exp(-s * c) / s),
    "truncated mean": (Integral(Min(t, c) * mu * exp(-mu * t), (t, 0, oo)), (1 - exp(-mu * c)) / mu),
    "damped wave": (laplace(cos(c * t)), s / (s**2 + c**2)),
    "transform of a reciprocal": (laplace(1 / (t + 2)), exp(2 * s) * sp.expint(1, 2 * s)),
    "transform of erf": (laplace(erf(sqrt(t))), 1 / (s * sqrt(s + 1))),
    "Bessel transform": (laplace(exp(-t) * besseli(0, t)), 1 / sqrt(s * (s + 2))),
    "transform of a derivative": (laplace(Derivative(f(t), t)), s * laplace(f(t)) - f(0)),
    "Frullani": (Integral((exp(-p * t) - exp(-q * t)) / t, (t, 0, oo)), log(q / p)),
    "normal generating function": (Integral(exp(x * t) * NORMAL, (t, -oo, oo)), exp(x**2 / 2)),
    "Pareto mean": (Integral((1 + t) ** (-p - 1), (t, 0, oo)), 1 / p),
    "Cauchy law": (Integral(1 / (1 + t**2), (t, -oo, x)), pi / 2 + atan(x)),
    "arcsine law": (Integral(1 / sqrt(t * (1 - t)), (t, 0, 1)), pi),
    "beta integral": (Integral(t ** (p - 1) * (1 - t) ** (q - 1), (t, 0, 1)), gamma(p) * gamma(q) / gamma(p + q)),
    "logarithmic end": (Integral(log(t) ** 2, (t, 0, 1)), 2),
    "mean distance": (Integral(Abs(t - p), (t, 0, 1)), p**2 - p + half, (p < 1,)),
    "along a cut": (Integral(sqrt(t - 3), (t, 0, 2)), 2 * I * (3 * sqrt(3) - 1) / 3),
    "triangle": (Integral(exp(-u), (u, 0, t), (t, 0, p)), p - 1 + exp(-p)),
    "limit of a transform": (Limit((1 - exp(-c * s)) / s, s, 0), c),
    "weights that sum to one": (Sum(a[k] * (b[k] + z), (k, 1, n)), Sum(a[k] * b[k], (k, 1, n)) + z, (Eq(Sum(a[k], (k, 1, n)), 1),)),
    "on a circle": ((x + y) ** 2, 1 + 2 * x * y, (Eq(x**2 + y**2, 1),)),
    "normalised function": (f(0) * f(x), f(x), (Eq(f(0), 1),)),
    "Cauchy characteristic function": (Integral(cos(x * t) / (1 + t**2), (t, -oo, oo)), pi * exp(-Abs(x))),
    "rounded down": (Integral(floor(t) * exp(-mu * t), (t, 0, oo)), 1 / (mu * (exp(mu) - 1))),
    "means": (sqrt(p * q), (p + q) / 2, (), "<="),
    "tangent to exp": (exp(x), 1 + x, (), ">="),
    "strictly above a tangent": (exp(p), 1 + p + p**2 / 2, (), ">"),
    "sine below its tangent": (sin(p), p, (), "<"),
    "root in the unit interval": (ROOT, 1, (), "<"),
    "Bernoulli's inequality": ((1 + p) ** n, 1 + n * p, (), ">="),
    "Mills' ratio": (Integral(NORMAL, (t, p, oo)), NORMAL.subs(t, p) / p, (), "<"),
    "never equal": (exp(x), x, (), "!="),
})

FALSE = cases({
    "every term vanishes": (Sum(x**k*(1 - x), (k, 0, oo)), 1, (x >= 0, x <= 1)),
    "the integrand vanishes": (Integral(x*exp(-x*t), (t, 0, oo)), 1, (x >= 0,)),
    "cases that meet smoothly": (Derivative(Max(x, 0) + Min(x, 0), x), sp.sign(x)**2),
    "a narrow well": ((p - pi)**2 + (q - sp.E)**2, Rational(1, 10**12), (), ">"),
    "far up the plane": (Piecewise((0, sp.im(z) > 1000), (z, True)), z),
    "wrong partial fractions": (1 / ((lam + z) * (mu + z)), (1 / (lam + z) - 1 / (mu + z)) / (lam - mu)),
    "busy period always ends": (ROOT.subs(s, 0), 1),
    "root of a square is itself": (sqrt(x**2), x),
    "root of a product": (sqrt(x * y), sqrt(x) * sqrt(y)),
    "root of a reciprocal": (sqrt(1 / z), 1 / sqrt(z)),
    "log of a reciprocal": (log(1 / z), -log(z)),
    "log of exp": (log(exp(z)), z),
    "log of a distant phase": (log(exp(I * x / 1000)), I * x / 1000),
    "conjugate root": (sp.conjugate(sqrt(z)), sqrt(sp.conjugate(z))),
    "power of a power": ((z**x) ** y, z ** (x * y)),
    "tiny offset": (exp(p) * exp(q), exp(p + q) + tiny),
    "far tinier offset": (log(p * q), log(p) + log(q) + tiny**10),
    "hidden offset": (sin(x) ** 2 + cos(x) ** 2, cos(exp(-1000 * (1 + x**2)))),
    "offset inside a sum": (Sum(log(k) + exp(-900 - k) / k, (k, 1, n)), log(factorial(n))),
    "Ramanujan's constant": (exp(pi * sqrt(163)), 640320**3 + 744),
    "step at zero": (Heaviside(x), Piecewise((1, x > 0), (0, True))),
    "one bad point": (Piecewise((1, Eq(13 * x, 7)), (0, True)), 0),
    "equal parameters": (Piecewise((1, lam < mu), (0, True)) + Piecewise((1, mu < lam), (0, True)), 1),
    "narrow window": (Max(0, Rational(1, 10**6) - Abs(x - Rational(1234, 100))), 0),
    "narrow corner": (Piecewise((1, (p > 40) & (q > p) & (q < p + Rational(1, 50))), (0, True)), 0),
    "beyond a cap": (Min(lam * mu, 10**9), lam * mu),
    "large n": (Min(n**2, 5 * 10**6), n**2),
    "Lindley without the floor": (Max(Max(x, 0) + y, 0), Max(x + y, 0)),
    "floor of a sum": (floor(x + y), floor(x) + floor(y)),
    "floors of roots": (ceiling(sqrt(n**2 + 1) - Rational(1, 200)), n + 1),
    "gamma is the factorial": (gamma(n), factorial(n)),
    "erf is even": (erf(x) + erfc(-x), 1),
    "alternating row at zero": (Sum((-1) ** k * binomial(r, k), (k, 0, r)), 0),
    "regions of a circle": (Sum(binomial(n - 1, k), (k, 0, 4)), 2 ** (n - 1)),
    "row cut short": (Sum(binomial(n, k), (k, 0, 40)), 2**n),
    "reversed range is empty": (Sum(k**2, (k, 1, i)), Piecewise((i * (i + 1) * (2 * i + 1) / 6, i > 0), (0, True))),
    "sum of products": (Sum(a[k] * b[k], (k, 1, n)), Sum(a[k], (k, 1, n)) * Sum(b[k], (k, 1, n))),
    "order swapped carelessly": (Sum(a[j] * b[k], (j, 1, k), (k, 1, n)), Sum(a[j] * b[k], (k, 1, j), (j, 1, n))),
    "telescope off by one": (Sum(f(k + 1) - f(k), (k, 0, n)), f(n) - f(0)),
    "Poisson second moment": (Sum(k**2 * poisson(k), (k, 0, oo)), lam**2),
    "geometric from one": (Sum(p**k, (k, 1, oo)), 1 / (1 - p), (p < 1,)),
    "series with an offset": (Sum(poisson(k), (k, 0, oo)), 1 + tiny),
    "nearly Basel": (Sum(1 / k**2, (k, 1, oo)), Rational(1645, 1000)),
    "alternating harmonic sign": (Sum((-1) ** k / k, (k, 1, oo)), log(2)),
    "sequence shifted carelessly": (Sum(a[k + 1] * p**k, (k, 0, oo)), Sum(a[k] * p**k, (k, 1, oo)), (p < 1,)),
    "functions commute": (f(g(x)), g(f(x))),
    "symmetric function": (f(x, y), f(y, x)),
    "chain rule forgotten": (Derivative(f(2 * x), x), Subs(Derivative(f(u), u), u, 2 * x)),
    "modulus rises": (Derivative(Abs(x), x), 1),
    "moving limit forgotten": (Derivative(Integral(exp(x * t), (t, 0, x)), x), Integral(t * exp(x * t), (t, 0, x))),
    "transform off by one": (laplace(t**n), factorial(n) / s**n),
    "transform with an offset": (laplace(t), 1 / s**2 + tiny),
    "initial value forgotten": (laplace(Derivative(f(t), t)), s * laplace(f(t))),
    "half a Gaussian": (Integral(exp(-p * t**2), (t, 0, oo)), sqrt(pi / p)),
    "mean distance outside": (Integral(Abs(t - p), (t, 0, 1)), p**2 - p + half),
    "step before zero": (laplace(Heaviside(t - x)), exp(-s * x) / s),
    "arcsine halved": (Integral(1 / sqrt(1 - t**2), (t, 0, 1)), pi),
    "heavy tail": (Integral((1 + t) ** (-p - 1), (t, 0, oo)), 1 / (p + 1)),
    "sophomore's nightmare": (Integral(t**t, (t, 0, 1)), Sum(k**-k, (k, 1, oo))),
    "triangle as a square": (Integral(u * t, (u, 0, t), (t, 0, p)), p**4 / 4),
    "every function varies": (Integral(f(t) ** 2, (t, 0, 1)), Integral(f(t), (t, 0, 1)) ** 2, (), ">"),
    "every function is small": (f(0) ** 2, 100, (), "<"),
    "every sequence peaks early": (Sum(a[k] ** 2, (k, 0, oo)), 100 * (a[0] ** 2 + a[1] ** 2), (), "<="),
    "Hardy's constant halved": (Sum((Sum(a[j], (j, 1, k)) / k) ** 2, (k, 1, n)), 2 * Sum(a[k] ** 2, (k, 1, n)), (), "<="),
    "weights ignored": (Sum(a[k] * b[k], (k, 1, n)), b[1], (Eq(Sum(a[k], (k, 1, n)), 1),)),
    "only one root": (x, sqrt(2), (Eq(x**2, 2),)),
    "strict means": (sqrt(p * q), (p + q) / 2, (), "<"),
    "strict tangent": (exp(x), 1 + x, (), ">"),
    "shallow dip": (x**2 - Rational(274, 10) * x + Rational(18768999, 10**5), 0, (), ">="),
    "late overtaking": (exp(p / 1000), p**3 + 2, (), "<"),
    "load below its square": (lam / mu, (lam / mu) ** 2, (lam < mu,), "<="),
    "sometimes equal": (x**2, 7 * x - 12, (), "!="),
})
# fmt: on
