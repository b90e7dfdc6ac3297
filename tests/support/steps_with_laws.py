"""Steps from applied probability that use expectations, counts, any order or inverse transforms.

Each has a true right side and a slip. They are model-labelled, and written from standard results.
"""

from typing import NamedTuple

import sympy as sp
from sympy import (
    Abs,
    Derivative,
    Integral,
    Limit,
    Max,
    Min,
    Piecewise,
    Sum,
    exp,
    factorial,
    oo,
    stats,
)
from sympy import binomial as C

import apqsym as aq

s, lam, mu, t, c, d = sp.symbols("s lambda mu t c d", positive=True)
x, y = sp.symbols("x y", nonnegative=True)
u, z, w = sp.Symbol("u", real=True), sp.Symbol("z", positive=True), sp.Symbol("w")
k, N = sp.symbols("k N", integer=True, positive=True)
i, j, n = sp.symbols("i j n", integer=True, nonnegative=True)
f, g = sp.symbols("f g", cls=sp.Function)
A, B, V, X, Y = *map(aq.General, "ABV"), *map(aq.Discrete, "XY")
R, S, m = B.residual(), aq.Compound(X, B), B.mean()
rho = lam * m
W = (1 - rho) * s / (s - lam + lam * B(s))
EXP = aq.Exponential(rate=mu)


class Step(NamedTuple):
    lhs: sp.Expr
    rhs: sp.Expr
    slip: sp.Expr
    assuming: tuple = ()
    relation: str = "=="


def when(test, value=1):
    return Piecewise((value, test), (0, True))


def arrivals(count):
    return B.expect(exp(-lam * x) * (lam * x) ** count / factorial(count), x)


def wait(order):
    return aq.moment(W, s, order)


def takacs(divisor):
    term = C(k, n) * B.moment(n + 1) / divisor * wait(k - n)
    return lam / (1 - rho) * Sum(term, (n, 1, k))


def whole(body, variable=x):
    return Integral(body, (variable, 0, oo))


def series(term, index=n, first=0):
    return Sum(term, (index, first, oo))


TAILS = {
    "mean": Step(whole(B.sf(x)), m, m / 2),
    "second": Step(whole(x * B.sf(x)), B.moment(2) / 2, B.moment(2)),
    "any power": Step(whole(k * x ** (k - 1) * B.sf(x)), B.moment(k), B.moment(k + 1)),
    "one less cdf": Step(whole(1 - B.cdf(x)), m, B.moment(2)),
    "equilibrium": Step(whole(exp(-s * x) * B.sf(x) / m), (1 - B(s)) / (s * m), (1 - B(s)) / m),
    "cdf transform": Step(whole(exp(-s * x) * B.cdf(x)), B(s) / s, B(s)),
    "complement": Step(B.cdf(u) + B.sf(u), 1, 1 - B.pmf(u)),
    "truncated": Step(
        Integral(B.sf(y), (y, 0, c)), B.expect(Min(x, c), x), B.expect(when(x <= c, x), x)
    ),
    "stop loss": Step(Integral(B.sf(y), (y, c, oo)), B.expect(Max(x - c, 0), x), m - c),
    "srpt": Step(
        2 * Integral(y * B.sf(y), (y, 0, c)),
        B.expect(when(x <= c, x**2), x) + c**2 * B.sf(c),
        B.expect(when(x < c, x**2), x) + c**2 * B.sf(c),
    ),
    "at least": Step(B.expect(when(x >= c), x), B.sf(c) + B.pmf(c), B.sf(c)),
    "interval": Step(B.expect(when((x > c) & (x <= c + d)), x), B.cdf(c + d) - B.cdf(c), B.cdf(d)),
    "double tail": Step(whole(Integral(B.sf(y), (y, x, oo))), B.moment(2) / 2, m**2 / 2),
    "smaller of two": Step(
        whole(A.sf(x) * B.sf(x)), A.expect(B.expect(Min(x, y), x), y), Min(m, A.mean())
    ),
    "race": Step(B.expect(EXP.sf(x), x), B(mu), 1 - B(mu)),
    "race time": Step(B.expect(EXP.expect(Min(x, y), y), x), (1 - B(mu)) / mu, 1 / (mu + 1 / m)),
    "markov": Step(B.sf(c), m / c, m / (2 * c), (), "<="),
    "chebyshev": Step(B.sf(c), B.moment(2) / c**2, m**2 / c**2, (), "<="),
    "chernoff": Step(B.cdf(c), exp(s * c) * B(s), exp(-s * c) * B(s), (), "<="),
    "monotone": Step(B.sf(c + d), B.sf(c), B.sf(c) * B.sf(d), (), "<="),
}
MEANS = {
    "transform": Step(B.expect(x**2 * exp(-s * x), x), B(s).diff(s, 2), -B(s).diff(s)),
    "variance": Step(B.expect((x - m) ** 2, x), B.var(), B.moment(2)),
    "independent sum": Step(
        A.expect(B.expect((x + y) ** 2, x), y),
        A.moment(2) + 2 * A.mean() * m + B.moment(2),
        A.moment(2) + B.moment(2),
    ),
    "convolution": Step(A.expect(B.expect(exp(-s * (x + y)), x), y), A(s) * B(s), A(s) + B(s)),
    "linear": Step(
        B.expect(c * f(x) + g(x), x),
        c * B.expect(f(x), x) + B.expect(g(x), x),
        c * B.expect(f(x) + g(x), x),
    ),
    "arrivals total": Step(series(arrivals(n)), 1, 1 - B(lam)),
    "arrivals mean": Step(series(n * arrivals(n)), rho, m / lam),
    "arrivals factorial": Step(series(n * (n - 1) * arrivals(n)), lam**2 * B.moment(2), rho**2),
    "arrivals pgf": Step(series(z**n * arrivals(n)), B(lam * (1 - z)), B(lam * z), (z < 1,)),
    "arrivals in the disc": Step(
        series(w**n * arrivals(n)), B(lam * (1 - w)), B(lam + w), (Abs(w) < 1,)
    ),
    "arrivals exponential": Step(
        EXP.expect(exp(-lam * x) * (lam * x) ** n / factorial(n), x),
        mu / (lam + mu) * (lam / (lam + mu)) ** n,
        lam / (lam + mu) * (mu / (lam + mu)) ** n,
    ),
    "uniform": Step(aq.Uniform(0, c).expect(x**2, x), c**2 / 3, c**2 / 4),
    "memoryless": Step(EXP.sf(c + u), EXP.sf(c) * EXP.sf(u), EXP.sf(c), (u >= 0,)),
}
RESIDUALS = {
    "residual mean": Step(R.expect(x, x), B.moment(2) / (2 * m), m / 2),
    "residual moment": Step(
        R.moment(k), B.moment(k + 1) / ((k + 1) * m), B.moment(k + 1) / (k * m)
    ),
    "residual transform": Step(R(s), (1 - B(s)) / (s * m), (1 - B(s)) / s),
    "residual cdf": Step(R.cdf(c), Integral(B.sf(y), (y, 0, c)) / m, B.cdf(c)),
    "residual tail integral": Step(whole(R.sf(x)), B.moment(2) / (2 * m), B.moment(2) / m),
    "pollaczek": Step(W, (1 - rho) / (1 - rho * R(s)), (1 - rho) / (1 - rho * B(s))),
    "benes": Step(series((1 - rho) * rho**n * R(s) ** n), W, W * B(s), (rho < 1,)),
    "residual exponential": Step(EXP.residual().sf(c), exp(-mu * c), exp(-2 * mu * c)),
    "residual constant": Step(aq.Deterministic(d).residual().cdf(c), Min(c / d, 1), c / d),
    "residual twice": Step(R.residual().mean(), B.moment(3) / (3 * B.moment(2)), R.mean()),
}
batch = mu * (1 - lam * X.mean() / mu) * (1 - z) / (mu * (1 - z) - lam * z * (1 - X.pgf(z)))
COUNTS = {
    "pgf": Step(series(w**n * X.pmf(n)), X.pgf(w), X.pgf(w) - X.pmf(0)),
    "total": Step(series(X.pmf(n), first=1), 1 - X.pgf(0), 1),
    "count mean": Step(series(X.sf(n)), X.mean(), X.mean() + 1),
    "count tail": Step(
        series(n * X.sf(n)), X.factorial_moment(2) / 2, (X.moment(2) + X.mean()) / 2
    ),
    "double sum": Step(
        series(i * Sum(X.pmf(n), (n, i + 1, oo)), i),
        series(n * (n - 1) / 2 * X.pmf(n)),
        series(n * (n + 1) / 2 * X.pmf(n)),
    ),
    "tail pgf": Step(
        series(z**n * X.sf(n)), (1 - X.pgf(z)) / (1 - z), X.pgf(z) / (1 - z), (z < 1,)
    ),
    "cdf sum": Step(X.cdf(n), Sum(X.pmf(i), (i, 0, n)), Sum(X.pmf(i), (i, 1, n))),
    "difference": Step(X.sf(n - 1) - X.sf(n), X.pmf(n), X.pmf(n + 1)),
    "pgf slope": Step(Limit(X.pgf(z).diff(z, 2), z, 1, "-"), X.moment(2) - X.mean(), X.moment(2)),
    "count transform": Step(X(s), X.pgf(exp(-s)), X.pgf(1 - s)),
    "one less": Step(
        X.expect(z ** Max(n - 1, 0), n), X.pmf(0) + (X.pgf(z) - X.pmf(0)) / z, X.pgf(z) / z
    ),
    "batch mean": Step(
        Limit(batch.diff(z), z, 1, "-"),
        lam * (X.mean() + X.moment(2)) / (2 * (mu - lam * X.mean())),
        lam * (X.mean() + X.factorial_moment(2)) / (2 * (mu - lam * X.mean())),
        (lam * X.mean() < mu,),
    ),
    "wald": Step(S.expect(x, x), X.mean() * m, (X.mean() + 1) * m),
    "compound variance": Step(S.var(), X.mean() * B.var() + X.var() * m**2, X.mean() * B.var()),
    "compound transform": Step(S(s), series(X.pmf(n) * B(s) ** n), B(s) ** X.mean()),
    "branching": Step(aq.Compound(X, Y).pgf(z), X.pgf(Y.pgf(z)), Y.pgf(X.pgf(z))),
    "compound tail": Step(whole(S.sf(x)), X.mean() * m, m),
    "pgf below one": Step(X.pgf(z), 1, z, (z < 1,), "<="),
}
leibniz = Derivative(f(u), (u, i)) * Derivative(g(u), (u, n - i))
ORDERS = {
    "takacs": Step(wait(k), takacs(n + 1), takacs(n), (rho < 1,)),
    "takacs, one order up": Step(
        wait(n + 1),
        lam / ((n + 2) * (1 - rho)) * Sum(C(n + 2, j) * wait(j) * B.moment(n + 2 - j), (j, 0, n)),
        lam / ((n + 1) * (1 - rho)) * Sum(C(n + 2, j) * wait(j) * B.moment(n + 2 - j), (j, 0, n)),
        (rho < 1,),
    ),
    "leibniz": Step(
        Derivative(f(u) * g(u), (u, n)), Sum(C(n, i) * leibniz, (i, 0, n)), Sum(leibniz, (i, 0, n))
    ),
    "by derivative": Step(
        (-lam) ** n / factorial(n) * Derivative(mu / (mu + lam), (lam, n)),
        mu / (lam + mu) * (lam / (lam + mu)) ** n,
        lam / (lam + mu) * (mu / (lam + mu)) ** n,
    ),
    "taylor": Step(
        series(z**j * (-lam) ** j / factorial(j) * Derivative(B(lam), (lam, j)), j),
        B(lam * (1 - z)),
        B(lam * z),
        (z < 1,),
    ),
    "from the transform": Step(aq.moment(B(s), s, n), B.moment(n), (-1) ** n * B.moment(n)),
    "exponential": Step(aq.moment(mu / (mu + s), s, n), factorial(n) / mu**n, 1 / mu**n),
    "gamma": Step(aq.moment((1 + s) ** -c, s, n), sp.gamma(c + n) / sp.gamma(c), c**n),
    "sum of two": Step(
        aq.moment(A(s) * B(s), s, n),
        Sum(C(n, i) * A.moment(i) * B.moment(n - i), (i, 0, n)),
        A.moment(n) + B.moment(n),
    ),
    "sojourn": Step(
        aq.moment(W * B(s), s, n),
        Sum(C(n, i) * wait(i) * B.moment(n - i), (i, 0, n)),
        Sum(wait(i) * B.moment(n - i), (i, 0, n)),
        (rho < 1,),
    ),
    "mm1": Step(
        aq.moment((1 - lam / mu) * (mu + s) / (mu - lam + s), s, k),
        lam / mu * factorial(k) / (mu - lam) ** k,
        factorial(k) / (mu - lam) ** k,
        (lam < mu,),
    ),
    "equilibrium moments": Step(
        aq.moment((1 - B(s)) / (s * m), s, n), B.moment(n + 1) / ((n + 1) * m), B.moment(n + 1) / m
    ),
    "scaled": Step(aq.moment(B(c * s), s, n), c**n * B.moment(n), c * B.moment(n)),
    "t exp": Step(
        Derivative(u * exp(c * u), (u, n)),
        (c * u + n) * c ** (n - 1) * exp(c * u),
        c**n * u * exp(c * u),
    ),
    "logarithm": Step(
        Derivative(sp.log(t), (t, k)),
        (-1) ** (k - 1) * factorial(k - 1) / t**k,
        factorial(k) / t**k,
    ),
}


def inverse(transform):
    return sp.InverseLaplaceTransform(transform, s, t, None)


INVERSES = {
    "wait": Step(
        inverse((1 - lam / mu) * (1 + lam / (mu - lam + s)) / s),
        1 - lam / mu * exp(-(mu - lam) * t),
        1 - exp(-(mu - lam) * t),
        (lam < mu,),
    ),
    "erlang": Step(
        inverse((mu / (mu + s)) ** k),
        mu**k * t ** (k - 1) * exp(-mu * t) / factorial(k - 1),
        mu**k * t**k * exp(-mu * t) / factorial(k),
    ),
    "renewal": Step(
        inverse(mu**2 / (s**2 * (s + 2 * mu))),
        mu * t / 2 - (1 - exp(-2 * mu * t)) / 4,
        mu * t / 2 + (1 - exp(-2 * mu * t)) / 4,
    ),
    "two phases": Step(
        inverse(lam * mu / ((s + lam) * (s + mu))),
        lam * mu * (exp(-lam * t) - exp(-mu * t)) / (mu - lam),
        lam * mu * (exp(-lam * t) - exp(-mu * t)) / (lam - mu),
    ),
    "delay": Step(inverse(exp(-d * s) / s**2), t - d, t, (t > d,)),
    "wave": Step(inverse(c / (s**2 + c**2)), sp.sin(c * t), sp.cos(c * t)),
    "root": Step(
        inverse(1 / sp.sqrt(s + c)), exp(-c * t) / sp.sqrt(sp.pi * t), exp(-c * t) / sp.sqrt(t)
    ),
    "distribution": Step(inverse(B(s) / s), B.cdf(t), B.sf(t)),
}
E, Var, Cov, P = stats.Expectation, stats.Variance, stats.Covariance, stats.Probability
U, Z = (stats.rv.RandomSymbol(sp.Symbol(name)) for name in "UZ")
T1, T2 = stats.Exponential("T1", lam), stats.Exponential("T2", mu)
POISSON, NORMAL = stats.Poisson("K", lam), stats.Normal("G", u, c)
STATS = {
    "linearity": Step(
        E((U + Z) ** 2), E(U**2) + 2 * E(U * Z) + E(Z**2), E(U**2) + E(U * Z) + E(Z**2)
    ),
    "variance of a sum": Step(Var(U + Z), Var(U) + Var(Z) + 2 * Cov(U, Z), Var(U) + Var(Z)),
    "covariance": Step(Cov(c * U + d, Z), c * (E(U * Z) - E(U) * E(Z)), 0),
    "variance is positive": Step(Var(U), 0, E(U), (), ">="),
    "union": Step(
        P(sp.Or(U > 0, Z > 1)), P(U > 0) + P(Z > 1) - P(sp.And(U > 0, Z > 1)), P(U > 0) + P(Z > 1)
    ),
    "chebyshev again": Step(
        P(Abs(U - u) >= c), E((U - u) ** 2) / c**2, E((U - u) ** 2) / (4 * c**2), (), "<="
    ),
    "first of two": Step(P(T1 < T2), lam / (lam + mu), mu / (lam + mu)),
    "no memory": Step(P(T1 > c + t, T1 > c), exp(-lam * t), exp(-lam * (c + t))),
    "two phases again": Step(Var(T1 + T2), 1 / lam**2 + 1 / mu**2, (1 / lam + 1 / mu) ** 2),
    "poisson": Step(Var(POISSON), lam, lam**2),
    "poisson pgf": Step(E(z**POISSON), exp(lam * (z - 1)), exp(lam * z)),
    "normal": Step(E(NORMAL**2), u**2 + c**2, u**2 + c),
    "geometric": Step(E(stats.Geometric("H", c)), 1 / c, (1 - c) / c),
    "binomial": Step(E(stats.Binomial("L", k, c)), k * c, k * c * (1 - c)),
}
a, p, q = (
    sp.IndexedBase("a"),
    sp.IndexedBase("p", nonnegative=True),
    sp.IndexedBase("q", positive=True),
)
SEQUENCES = {
    "gm1 balance": Step(
        series((1 - z) * z ** (k - 1 + i) * a[i], i),
        (1 - z) * z**k,
        (1 - z) * z ** (k + 1),
        (sp.Eq(z, series(a[i] * z**i, i)), z < 1),
    ),
    "gm1 with chances": Step(
        series(z ** (k - 1 + i) * q[i], i),
        z**k,
        z ** (k + 1),
        (sp.Eq(z, series(q[i] * z**i, i)), z < 1, sp.Eq(series(q[i], i), 1)),
    ),
    "busy": Step(series(p[n], first=1), 1 - p[0], 1 - p[1], (sp.Eq(series(p[n]), 1),)),
    "spread": Step(
        series((n - c) ** 2 * q[n]),
        series(n**2 * q[n]) - c**2,
        series(n**2 * q[n]) - c,
        (sp.Eq(series(q[n]), 1), sp.Eq(series(n * q[n]), c)),
    ),
    "shift": Step(
        series(p[n + 1] * z**n), (c - p[0]) / z, c / z, (sp.Eq(c, series(p[n] * z**n)), z < 1)
    ),
    "tail sum": Step(
        series(i * Sum(p[n], (n, i + 1, oo)), i),
        series(n * (n - 1) / 2 * p[n]),
        series(n * (n + 1) / 2 * p[n]),
    ),
}
STEPS = TAILS | MEANS | RESIDUALS | COUNTS | ORDERS | INVERSES | STATS | SEQUENCES
