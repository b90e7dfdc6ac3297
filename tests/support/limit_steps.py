"""Steps about roots and asymptotics from the literature, each with a slip. Model-labelled.

A step is (left, right, the right side with a slip, assumptions) and perhaps further arguments.
"""

import sympy as sp
from sympy import Derivative, Eq, Integral, Limit, O, Sum, exp, log, oo, pi, sqrt

import apqsym as aq

s, t, x, lam, mu, c, rho = sp.symbols("s t x lambda mu c rho", positive=True)
z, y = sp.symbols("z y", real=True)
n = sp.Symbol("n", integer=True, positive=True)
k = sp.Symbol("k", integer=True, nonnegative=True)
A, B = aq.General("A"), aq.General("B")
f = sp.Function("f", real=True)


def gm1(law, rate=mu, variable=z):
    """The chance that an arrival at a G/M/1 queue waits."""
    return aq.root(Eq(variable, law(rate * (1 - variable))), variable, between=(0, 1))


def far(variable, point=oo, *side):
    return {"relation": "~", "limit": (variable, point, *side)}


sigma, poisson = gm1(A), aq.Exponential(mean=1 / lam)
slope = sp.Subs(Derivative(A(s), s), s, mu * (1 - sigma))
load = lam * B.mean()
wait = (1 - load) * s / (s - lam + lam * B(s))
lundberg = aq.root(Eq(lam * (mu / (mu - z) - 1), c * z), z, between=(0, oo))
earlier = sp.Function("G")
iterate = aq.Derivation("iterates").define_recursive(
    "iterate",
    "G_{#1}",
    [k, s],
    sp.Piecewise((0, Eq(k, 0)), (B(s + lam - lam * earlier(k - 1, s)), True)),
    itself=earlier,
    over=(k, 0, n),
)

STEPS = {
    "G/M/1 equation": (A(mu * (1 - sigma)), sigma, 1 - sigma, []),
    "G/M/1 time average": (
        (1 - A(mu * (1 - sigma))) / (mu * (1 - sigma) * A.mean()),
        1 / (mu * A.mean()),
        sigma,
        [],
    ),
    "G/M/1 mean number": (
        Sum(k * (1 - sigma) * sigma**k, (k, 0, oo)),
        sigma / (1 - sigma),
        1 / (1 - sigma),
        [],
    ),
    "G/M/1 sojourn": (
        Sum((1 - sigma) * sigma**k * (mu / (mu + s)) ** (k + 1), (k, 0, oo)),
        mu * (1 - sigma) / (s + mu * (1 - sigma)),
        mu * sigma / (s + mu * sigma),
        [],
    ),
    "M/M/1 root": (gm1(poisson), lam / mu, lam / (lam + mu), []),
    "E2/M/1 root": (
        gm1(aq.Erlang(2, 1 / rho), 1),
        (1 + 4 * rho - sqrt(1 + 8 * rho)) / 2,
        (1 + 4 * rho - sqrt(1 + 4 * rho)) / 2,
        [rho < 1],
    ),
    "D/M/1 root": (
        log(gm1(aq.Deterministic(1 / lam))),
        -mu * (1 - gm1(aq.Deterministic(1 / lam))) / lam,
        -lam * (1 - gm1(aq.Deterministic(1 / lam))) / mu,
        [],
    ),
    "another name for the variable": (sigma, gm1(A, variable=y), gm1(A, 2 * mu, y), []),
    "the decay rate": (
        aq.root(Eq(A(y) * mu / (mu - y), 1), y, between=(0, mu)),
        mu * (1 - sigma),
        mu * sigma,
        [],
    ),
    "sensitivity to the service rate": (
        Derivative(sigma, mu),
        (1 - sigma) * slope / (1 + mu * slope),
        (1 - sigma) * slope / (1 - mu * slope),
        [],
    ),
    "M/M/1 sensitivity": (Derivative(gm1(poisson), mu), -lam / mu**2, lam / mu**2, []),
    "Lundberg's exponent": (lundberg, mu - lam / c, mu - c / lam, []),
    "Takács's iteration": (
        Limit(iterate(n, s), n, oo),
        aq.busy_period(s, lam, B),
        B(s),
        [load < 1],
    ),
    "residual transform": (
        (1 - B(s)) / (s * B.mean()),
        1 - B.moment(2) / (2 * B.mean()) * s + O(s**2),
        1 - B.moment(2) / B.mean() * s + O(s**2),
        [],
    ),
    "wait to first order": (
        wait,
        1 - lam * B.moment(2) / (2 * (1 - load)) * s + O(s**2),
        1 - lam * B.moment(2) / (2 * (1 - load)) * s + O(s**3),
        [load < 1],
    ),
    "busy period to first order": (
        aq.busy_period(s, lam, B),
        1 - s * B.mean() / (1 - load) + O(s**2),
        1 - s * B.mean() + O(s**2),
        [load < 1],
    ),
    "light traffic": (
        lam / (mu * (mu - lam)),
        lam / mu**2 + O(lam**2),
        lam / mu + O(lam**2),
        [lam < mu],
    ),
    "one arrival in a short time": (
        lam * t * exp(-lam * t),
        lam * t + O(t**2),
        lam * t + O(t**3),
        [],
    ),
    "generating function near 1": (
        B(lam * (1 - z)),
        1 - load * (1 - z) + O((z - 1) ** 2, (z, 1)),
        1 + load * (1 - z) + O((z - 1) ** 2, (z, 1)),
        [],
    ),
    "square root far out": (
        sqrt(x**2 + x),
        x + sp.S.Half + O(1 / x, (x, oo)),
        x + 1 + O(1 / x, (x, oo)),
        [],
    ),
    "bounded without a limit": (sp.sin(x) / x, O(1 / x, (x, oo)), O(1 / x**2, (x, oo)) + 1, []),
    "heavy traffic": (
        lam * B.moment(2) / (2 * (1 - load)),
        B.moment(2) / (2 * B.mean() * (1 - load)),
        B.moment(2) / (B.mean() * (1 - load)),
        [],
        far(lam, 1 / B.mean(), "-"),
    ),
    "tail of two phases": (
        (mu * exp(-lam * t) - lam * exp(-mu * t)) / (mu - lam),
        mu / (mu - lam) * exp(-lam * t),
        lam / (mu - lam) * exp(-mu * t),
        [lam < mu],
        far(t),
    ),
    "Erlang's tail": (
        exp(-mu * t) * (1 + mu * t + (mu * t) ** 2 / 2),
        (mu * t) ** 2 / 2 * exp(-mu * t),
        mu * t * exp(-mu * t),
        [],
        far(t),
    ),
    "Pareto's integrated tail": (
        Integral((1 + t) ** -3, (t, x, oo)),
        1 / (2 * x**2),
        1 / (3 * x**2),
        [],
        far(x),
    ),
    "loss in a long buffer": (
        (1 - rho) * rho**n / (1 - rho ** (n + 1)),
        (1 - rho) * rho**n,
        rho**n,
        [rho < 1],
        far(n),
    ),
    "Stirling": (
        sp.factorial(n),
        sqrt(2 * pi * n) * (n / sp.E) ** n,
        sqrt(pi * n) * (n / sp.E) ** n,
        [],
        far(n),
    ),
    "Mills": (sp.erfc(x), exp(-(x**2)) / (x * sqrt(pi)), exp(-(x**2)) / sqrt(pi), [], far(x)),
    "sum of squares": (Sum(k**2, (k, 1, n)), n**3 / 3, n**3 / 2, [], far(n)),
    "a time average": (Limit(Integral(1 - exp(-lam * t), (t, 0, x)) / x, x, oo), 1, lam, []),
    "Bessel": (sp.besseli(1, x), exp(x) / sqrt(2 * pi * x), exp(x) / sqrt(pi * x), [], far(x)),
    "Poisson's limit": (Limit((1 - lam / n) ** n, n, oo), exp(-lam), exp(lam), []),
    "a mean over a short time": (
        Limit(Integral(f(t), (t, 0, x)) / x, x, 0),
        f(0),
        f(0) / 2,
        [],
    ),
    "an integral to infinity": (
        Limit(Integral(exp(-(t**3)), (t, 0, x)), x, oo),
        Integral(exp(-(t**3)), (t, 0, oo)),
        Integral(exp(-(t**3)), (t, 1, oo)),
        [],
    ),
    "a limit under an integral": (
        Limit(Integral(exp(-s * t**2) / (1 + t), (t, 0, 1)), s, 0),
        log(2),
        1,
        [],
    ),
}

two = aq.root(Eq((z - lam) * (z - mu), 0), z, between=(0, 1))
TRAPS = {
    "either root": (two, lam, []),
    "a root at which the equation has no value": (
        aq.root(sp.Mul(z - lam, z - lam, 1 / (z - lam), z - mu, evaluate=False), z, (0, 1)),
        lam,
        [lam < 1],
    ),
    "another interval": (aq.root(z**2 - c, z, (0, oo)), aq.root(z**2 - c, z, (-oo, 0)), []),
    "the end is no root": (gm1(poisson), 1, []),
    "limits do not commute": (Limit(Limit(x / (x + t), x, 0), t, 0), 1, []),
    "mass escapes": (Limit(Integral(x * exp(-x * t), (t, 0, oo)), x, 0), 0, []),
    "a spike": (Limit(Integral(n * t ** (n - 1), (t, 0, 1)), n, oo), 0, []),
    "a rate that may be 0": (1 / (y**2 + x), O(1, (x, 0)), []),
    "one side only": (sp.Abs(z - 1), z - 1 + O((z - 1) ** 2, (z, 1)), []),
    "a coefficient that may be 0": (y * x + 1, y * x, [], far(x)),
    "a wave": ((-1) ** n + 3, 4, [], far(n)),
    "a logarithm": (x * log(x), O(x), []),
    "equivalent exponents": (exp(x + sqrt(x)), exp(x), [], far(x)),
    "the other rate may be smaller": (exp(-lam * t) + exp(-mu * t), exp(-lam * t), [], far(t)),
    "a larger O on the left": (1 + O(x), 1 + O(x**2), []),
}
