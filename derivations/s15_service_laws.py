"""Real service times: the lognormal, Weibull, Lomax and Pareto laws.

The paper's transforms need no moment but the mean. So they hold for these laws too, even where the
variance is infinite, and with it every mean wait.
"""

import sympy as sp

import apqsym as aq

from .notation import BEYOND, PATIENCE, Eq, s
from .runs import on_run, quantity

TITLE = "Real service times"
d = aq.Derivation(TITLE, timeout=PATIENCE, part=BEYOND)
a, c, t, sigma = sp.symbols("a c t sigma", positive=True)
rate = sp.Symbol("lambda", positive=True)

d.claim(
    "weibull-exponential",
    aq.Weibull(1, c)(s),
    aq.Exponential(mean=c)(s),
    title="A Weibull law of shape 1 is exponential",
)

d.claim(
    "pareto-lomax",
    aq.Pareto(a, c)(s),
    aq.Deterministic(c)(s) * aq.Lomax(a, c)(s),
    title="A Pareto time is a fixed time and then a Lomax time",
)

d.claim(
    "lomax-mixture",
    sp.Integral(t ** (a - 1) * sp.exp(-t) * sp.exp(-t * s / c), (t, 0, sp.oo)) / sp.gamma(a),
    (1 + s / c) ** -a,
    title="A Lomax tail is that of an exponential law with a gamma-distributed rate",
)

d.claim(
    "lomax-mean",
    aq.Lomax(a, c).mean(),
    sp.Integral(aq.Lomax(a, c).sf(t), (t, 0, sp.oo)),
    assuming=[a > 1],
    title="A Lomax law's mean is the integral of its tail",
)

d.claim(
    "weibull-mean",
    aq.Weibull(a, c).mean(),
    sp.Integral(sp.exp(-((t / c) ** a)), (t, 0, sp.oo)),
    title="A Weibull law's mean is the integral of its tail",
)

y = sp.Symbol("y", real=True)
normal_kernel = sp.exp(-(y**2) / 2)
d.claim(
    "lognormal-mean",
    aq.Lognormal(sp.log(c), sigma).mean() * sp.sqrt(2 * sp.pi),
    c * sp.Integral(sp.exp(sigma * y) * normal_kernel, (y, -sp.oo, sp.oo)),
    title="A lognormal law's mean is that of the exponential of a normal variable",
)

d.claim(
    "lomax-wait",
    aq.Queue([rate], [1], [aq.Lomax(a, c)]).waiting_time(1).mean(),
    rate * c**2 / ((a - 2) * (a - 1 - rate * c)),
    assuming=[a > 2],
    title="Above a shape of 2, the mean wait is Pollaczek and Khinchine's",
)

REAL = aq.Queue(
    ["1/4", "1/5", "3/20"],
    [5, 2, "3/4"],
    [aq.Lognormal(mean="4/5", cv="3/2"), aq.Weibull("3/2", "6/5"), aq.Pareto("5/2", "9/10")],
)


@on_run(REAL)
def waits(path, expect):
    for n in (1, 2, 3):
        expect.transform(f"class {n}", path.waits, REAL.waiting_time(n).lst(s), path.classes == n)


aq.Derivation(TITLE, scope="N = 3", part=BEYOND).observe(
    "real-service-times",
    waits,
    formula=Eq(quantity(r"E(e^{-s W} \mid \text{class }k)"), quantity(r"\widetilde{W}^{(k)}(s)")),
    title="With lognormal, Weibull and Pareto service, the waits follow the recursion",
    using="short-recursion",
)
