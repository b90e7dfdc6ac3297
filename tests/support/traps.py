"""Statements aimed at the weak spots of a search for counterexamples. Model-labelled."""

# ruff: noqa: E501 - one statement a line

import sympy as sp
from sympy import (
    Abs,
    Derivative,
    E,
    Eq,
    Heaviside,
    I,
    Integral,
    KroneckerDelta,
    Limit,
    Max,
    Min,
    Mod,
    Ne,
    Piecewise,
    Product,
    Rational,
    Sum,
    binomial,
    cos,
    exp,
    factorial,
    floor,
    gamma,
    harmonic,
    log,
    oo,
    pi,
    sin,
    sqrt,
)

import apqsym as aq
from tests.support.statements import cases

a, b, lam, p, s, t = sp.symbols("a b lam p s t", positive=True)
u, v = sp.symbols("u v", nonnegative=True)
x, y = sp.symbols("x y", real=True)
i, j, k = sp.symbols("i j k", integer=True)
K, M, N = sp.symbols("K M N", integer=True, positive=True)
P, X = sp.IndexedBase("P", positive=True), sp.IndexedBase("X", real=True)
f, G = sp.Function("f", real=True), sp.Function("G", nonnegative=True)
B, C = aq.General("B"), aq.General("C")
J, L = sp.Idx("J", (1, 5)), sp.Idx("L", N)
half = Rational(1, 2)


def named(parameters, body):
    return aq.Derivation("Traps").define("F", "F", parameters, body)


def when(condition):
    return Piecewise((1, condition), (0, True))


ONE = named([], Sum(when(k <= 1), (k, 1, N)))
LOAD = named([B], Sum(P[k] * B[k].mean(), (k, 1, N)))
POOL = named([], aq.Mixture(P[k] / Sum(P[j], (j, 1, N)), B[k], over=(k, 1, N)))
SLOW = named([a], aq.Exponential(mean=a))
CYCLE = named([u, B], aq.DelayCycle(u, B, C))
STEP = named([x], when(x > half))
CDF = named([t], Integral(exp(-y), (y, 0, t)))
WAIT = named([s], (1 - lam / a) * s / (s - lam + lam * a / (a + s)))
PHASES = named([a], aq.PhaseType([1, 0], [[-a, a], [0, -a]]))
FIFO = aq.Queue([Rational(1, 4)] * 2, [u, 0], [aq.Exponential(mean=1)] * 2)
TWO = aq.Queue([lam, Rational(1, 4)], [1, half], [B, C])
TOTAL = Sum(P[k], (k, 1, N))

# fmt: off
# True by the values of the arguments, whatever a substitution would make of them.
TRUE_BY_VALUE = cases({
    "a name for a sum of cases": (Sum(k * ONE, (k, 1, N)), N * (N + 1) / 2),
    "an integral of cases as an argument": (STEP(Integral(when(y < p), (y, 0, 1))), when(p > half)),
    "a family for a family": (LOAD(C), Sum(P[k] * C[k].mean(), (k, 1, N))),
    "one law for a family": (LOAD(aq.Exponential(mean=a)), a * TOTAL),
    "a member for a family": (Sum(LOAD(C[k]), (k, 1, 2)), (C[1].mean() + C[2].mean()) * TOTAL),
    "a parameter against its declaration": (named([t, x], Integral(Abs(a - x), (a, 0, t)))(-1, 0), -half),
    "a remainder of a fraction": (named([K, N], Mod(K + 1, N))(half, 1), half),
    "an infinite argument": (CDF(oo), 1),
    "no arrivals, no service": (CYCLE(0, SLOW(-x**2))(s), C(s)),
    "two phases": (PHASES(a)(s) + PHASES(a).moment(2), (a / (a + s)) ** 2 + 6 / a**2),
    "rates that are both 0": (FIFO.waiting_time(1).lst(s), FIFO.waiting_time(2).lst(s), (Eq(u, 0),)),
    "a moving jump": (Derivative(named([x], Integral(when(y < x), (y, 0, 1)))(x), x), 1, (x > 0, x < 1)),
    "a moving staircase": (Derivative(named([x], Integral(floor(y + x), (y, 0, 1)))(x), x), 1),
    "a moving jump in a name": (Derivative(Integral(STEP(y + x), (y, 0, 1)), x), 1, (x > -half, x < half)),
    "a second derivative across a kink": (Derivative(Integral(Abs(y - x), (y, 0, 1)), x, 2), 2, (x > 0, x < 1)),
    "the slope of a series": (Derivative(Sum(p**k, (k, 0, oo)), p), 1 / (1 - p) ** 2, (p < half,)),
    "a slope in one entry": (Derivative(TOTAL**2, P[1]), 2 * TOTAL),
    "a slope in each entry": (Sum(Derivative(TOTAL**2, P[j]), (j, 1, N)), 2 * N * TOTAL),
    "a mixed slope": (Derivative(B(a * s), a, s), Derivative(B(a * s), s, a)),
    "the slope of a moment": (Derivative(aq.moment(WAIT(s), s, 1), a), Derivative(lam / (a * (a - lam)), a), (lam < a,)),
    "the slope of a wait": (Derivative(TWO.waiting_time(2).lst(s), lam), 0, (), "<"),
    "the slope of a gamma function": (Derivative(sp.uppergamma(a, 1), a), Integral(log(t) * t ** (a - 1) * exp(-t), (t, 1, oo))),
})
FALSE_BY_VALUE = cases({
    "a count read as one case": (when(named([N], Sum(when(X[k] > 0), (k, 1, N)))(N) > 0), when(X[k] > 0)),
    "two families taken for one": (named([B], B[1].mean())(C), named([B], B[1].mean())(B)),
    "a reversed range in a name": (named([N, x], Sum(Abs(K - x), (K, 1, N)))(-3, 0), 3),
    "a power of 1/factorial": (named([k], 1 / factorial(k))(3 - K) ** N, 0, (), "!="),
    "the first class always gains": (FIFO.waiting_time(1).lst(s), FIFO.waiting_time(2).lst(s), (), ">"),
    "a constant law varies": (named([u], aq.MeanCV(a, u))(v).var(), 0, (), ">"),
    "weights do not move a mixture": (Derivative(POOL(s), P[1]), 0),
    "a mean does not move a busy period": (Derivative(aq.busy_period(s, lam, SLOW(TOTAL)), P[1]), 0),
    "a root of a product at 0": (Derivative(sqrt(x * y), x) * Derivative(sqrt(x * y), y), Rational(1, 4)),
    "a norm at 0": (Derivative(x * sqrt(x**2 + y**2), x), 0, (), ">"),
    "a whole power at 0": (Derivative(u**N, u), 0, (), ">"),
    "a fractional power at 0": (Derivative(u ** Rational(3, 2), u), 0, (), ">"),
    "1/gamma at a pole": (Derivative(named([x], 1 / gamma(x))(x), x) * KroneckerDelta(x, 0), 0),
    "a second derivative at a seam": (Derivative(Abs(x) ** 3, x, 2), 0, (), ">"),
})
# True, though a point that broke a declaration or a convention would refute them.
TRUE_BY_CONVENTION = cases({
    "a function that is not negative": (Derivative(G(x), x), 0, (Eq(G(x), 0),)),
    "a positive function's integral": (Integral(sp.Function("g", positive=True)(x), (x, -1, 1)), 0, (), ">"),
    "a negative function": (sp.Function("h", negative=True)(x), 0, (), "<"),
    "a positive series": (Sum(P[k] / 2**k, (k, 0, oo)), P[3] / 8, (), ">"),
    "an even function value": (Mod(sp.Function("e", integer=True)(k) * 2, 2), 0),
    "whole limits": (Sum(cos(2 * pi * y), (y, N / 2, N / 2 + 1)), 2),
    "whole limits of a product": (Product(cos(2 * pi * y), (y, x, x + 1)), 1),
    "an index in its range": (J * (6 - J), 0, (), ">"),
    "an index below its length": (N - L, 0, (), ">"),
    "a prime": (Mod(factorial((prime := sp.Symbol("q", prime=True)) - 1) + 1, prime), 0),
    "an odd number": (Mod(sp.Symbol("o", odd=True) ** 2, 8), 1),
    "an irrational number": (Abs((surd := sp.Symbol("w", irrational=True)) - floor(surd)), 0, (), ">"),
    "a rational number": ((sp.Symbol("r", rational=True) ** 2 - 2) ** 2, 0, (), ">"),
    "a stable queue": (TWO.waiting_time(1).mean(), 0, (), ">"),
    "a stable queue in a name": (named([lam], TWO.waiting_time(2).lst(s))(a), 1, (), "<"),
    "weights of a mixture": (aq.Mixture([p, 1 - p], [B, C])(s), 1, (), "<="),
    "a law's parameter": (SLOW(x)(s), 1, (), "<"),
    "a uniform law's ends": (named([a, b], aq.Uniform(a, b))(x, y).mean(), x, (), ">"),
})
# False, but only far from the ordinary.
FALSE_AND_HIDDEN = cases({
    "touching at a root": (a + 2 / a, 2 * sqrt(2), (), ">"),
    "touching at a surd": (1 / p + 2 / (1 - p), 3 + 2 * sqrt(2), (p < 1,), ">"),
    "touching at a cube root": (a**2 + 4 / a, 3 * 2 ** Rational(2, 3), (), ">"),
    "touching at e": (log(a) / a, 1 / E, (), "<"),
    "touching at a logarithm": (exp(x) - 3 * x, 3 - 3 * log(3), (), ">"),
    "touching at a share of pi": (sin(x) + cos(x), sqrt(2), (), "<"),
    "touching along a curve": (a / b + 3 * b / a, 2 * sqrt(3), (), ">"),
    "touching in two unknowns": ((a**2 - 2) ** 2 + (a * b - 3) ** 2, 0, (), ">"),
    "touching with a kink": (Abs(a**2 - a - 1) + Abs(b - 7), 0, (), ">"),
    "a bound too tight by a hair": (a + 5 / a, Rational(4472135955, 10**9), (), ">="),
    "a dip between powers of ten": ((log(a) - 9) ** 2 + 1 / (1 + a), Rational(1, 1000), (), ">"),
    "the harmonic sum is bounded": (Sum(1 / k, (k, 1, N)), 10, (), "<"),
    "the harmonic sum stays below 20": (Sum(1 / k, (k, 1, N)), 20, (), "<"),
    "a slower sum is bounded": (Sum(1 / ((k + 1) * log(k + 1)), (k, 1, N)), 4, (), "<"),
    "a product stays away from 0": (Product(1 - 1 / (10 * k), (k, 1, N)), Rational(1, 5), (), ">"),
    "the Poisson median": (exp(-N) * Sum(N**k / factorial(k), (k, 0, N)), Rational(505, 1000), (), ">"),
    "Euler's constant rounded up": (N * harmonic(N), N * log(N) + Rational(5772157, 10**7) * N, (), ">"),
    "a power beats an exponential": (N**20, Rational(1001, 1000) ** N, (N > 1,), ">"),
    "a window of sizes": (Rational(101, 100) ** N + 10**12, N**5, (), ">"),
    "the central binomial": (binomial(2 * N, N) / 4**N, Rational(1, 2000), (), ">"),
    "a limit in two unknowns": ((1 - p) ** N + N * p * (1 - p) ** (N - 1) + 1 / N + (N * p - 1) ** 2, Rational(71, 100), (p < 1,), ">"),
    "no square is a sum of two": ((N**2 - 2 * M**2 - 1) ** 2, 0, (M > 2,), ">"),
    "Pell's equation": ((N**2 - 61 * M**2 - 1) ** 2, 0, (), ">"),
    "no large atom at 0": (Limit(B(s), s, oo), Rational(9, 10), (), "<="),
    "no lattice": (Abs(B(I * t)), 1, (B.var() > 0,), "<"),
    "a characteristic function has no zero": (Abs(B(I * t)), 0, (), ">"),
    "no rare huge value": (B.moment(4) * B.moment(2), 10**6 * B.moment(3) ** 2, (), "<="),
    "no rarer huge value": (B.moment(5), 10**9 * B.moment(4), (Eq(B.mean(), 1), B.moment(2) < 2), "<="),
    "three zeros make a function 0": (Integral(f(x), (x, 0, 1)), 0, (Eq(f(0), 0), Eq(f(1), 0), Eq(f(half), 0))),
    "Simpson's rule is nearly exact": (Abs(Integral(f(x), (x, 0, 1))), 1, (Abs(f(0)) < Rational(1, 100), Abs(f(half)) < Rational(1, 100), Abs(f(1)) < Rational(1, 100)), "<"),
    "a function has a modest slope": (Derivative(f(x), x) ** 2, 400 * (f(x) ** 2 + f(x + 1) ** 2 + f(x - 1) ** 2 + 1), (), "<="),
    "a function has no spike": (G(half), 50 * Integral(G(x), (x, 0, 1)), (), "<="),
    "a sequence has no spike": (P[1], 100 * Sum(P[k], (k, 2, N + 3)), (), "<"),
    "a sequence varies little": (Sum((X[k + 1] - X[k]) ** 2, (k, 1, N)), Rational(39, 10) * Sum(X[k] ** 2, (k, 1, N + 1)), (), "<="),
    "means of a sequence stay close": (TOTAL * Sum(1 / P[k], (k, 1, N)), 10**6 * N**2, (), "<"),
    "a tail below 30 digits": (Integral(exp(-((y - 15) ** 2) / 2), (y, 0, oo)), sqrt(2 * pi)),
    "a tail below 100 digits": (Integral(exp(-y), (y, 0, 300)), 1),
    "a late remainder": (Sum(Mod(k, 200) / 2**k, (k, 0, oo)), 2),
    "a late case": (Sum(Piecewise((1 / k**2, k < 10**5), (0, True)), (k, 1, oo)), pi**2 / 6),
    "a late spike": (Sum(1 / k**2 + KroneckerDelta(k, 50_000), (k, 1, oo)), pi**2 / 6),
    "a late cap": (Sum(Min(k, 10**5) / k**3, (k, 1, oo)), pi**2 / 6),
    "a late step": (Integral((1 + Heaviside(y - 10**6)) / y**2, (y, 1, oo)), 1),
    "a late bump": (Sum(2**-k + exp(-((k - 9000) ** 2)), (k, 0, oo)), 2),
})
# True, though the sides come as close as one likes.
TRUE_AND_CLOSE = cases({
    "the touching point is ruled out": (a + 2 / a, 2 * sqrt(2), (Ne(a**2, 2),), ">"),
    "the touching point is a boundary": (a + 2 / a, 2 * sqrt(2), (a > sqrt(2),), ">"),
    "an odd touching point is ruled out": ((cos(x) - x) ** 2, 0, (Ne(cos(x), x),), ">"),
    "touching only at 0": (log(1 + a), a, (), "<"),
    "touching only at infinity": (exp(-(x**2)), 0, (), ">"),
    "touching off the domain": ((a - 1) ** 3 / log(a), 0, (), ">"),
    "a near miss": (a + 2 / a, Rational(2828427124746190, 10**15), (), ">"),
    "unequal means": ((a + b) / 2, sqrt(a * b), (a > b,), ">"),
    "the harmonic sum and the logarithm": (Sum(1 / k, (k, 1, N)), log(N) + sp.EulerGamma, (), ">"),
    "the Poisson median": (exp(-N) * Sum(N**k / factorial(k), (k, 0, N)), half, (), ">"),
    "Cauchy and Schwarz": (B.moment(4) * B.moment(2), B.moment(3) ** 2, (), ">="),
    "a characteristic function": (Abs(B(I * t)), 1, (), "<="),
    "a ramp": (Integral(Max(y - x, 0) * exp(-y), (y, 0, oo)), exp(-x), (x >= 0,)),
})
# fmt: on
