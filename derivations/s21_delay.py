"""Two classes, of which the slower gains no priority before the age d.

Until that age, class 2 waits as under strict priority. What is then left of its wait is still the
time to clear the same work, but fewer customers of class 1 now overtake.
"""

import sympy as sp

import apqsym as aq

from .notation import BEYOND, PATIENCE, B, b, j, lam, s
from .runs import TWO, expect_laws
from .s06_two_class import TWO_CLASSES, W_1, W_2, rho

TITLE = "Head starts and delays"
d = aq.Derivation(TITLE, assuming=TWO_CLASSES, scope="N = 2", timeout=PATIENCE, part=BEYOND)

delay, lead, t, y, alpha = sp.symbols("d A t y alpha", positive=True)
X = aq.General("X")  # what is left at the age d of a wait under strict priority; 0 if nothing

d.claim(
    "delay-head-start",
    sp.Max(b[2] * t - lead, 0),
    b[2] * sp.Max(t - lead / b[2], 0),
    title="A head start A for class 1 is a delay of A/b₂ for class 2",
    note="Take A off both priorities. That of class 1 is then never negative, so that of class 2"
    " may be cut off at 0.",
)


q = d.define(
    "delay-traffic", "q_{#1}", [j, s], lam[j] * (1 - B[j](s)) / s, title="The traffic of a class"
)


def root(s, share):
    """The argument s, raised by the work of this share of class 1."""
    rate = lam[1] * share
    return s + rate * (1 - aq.busy_period(s, rate, B[1]))


def work(u):
    return (1 - rho) / (1 - q(1, u) - q(2, u))


u = d.define("delay-root", "u", [s], root(s, 1 - b[2] / b[1]), title="The root of class 2")

A = d.define(
    "delay-strict",
    r"\widetilde{A}",
    [s],
    work(root(s, 1)),
    title="The wait of class 2 under strict priority",
)

Y = d.define(
    "delay-argument",
    "y",
    [s],
    u(s) * (1 - q(1, u(s))),
    title="The argument at which strict priority has that root",
)

left = d.define(
    "delay-overshoot",
    r"\widetilde{H}",
    [s],
    X(Y(s)),
    title="What is left of the wait of class 2 at the age d",
    note="X is the same under strict priority, and is 0 for a customer who has begun by then.",
)


def first_class(s, left):
    return (1 - rho + q(2, s) * left) / (1 - q(1, s))


W_early = d.define(
    "delay-wait-1",
    r"\widetilde{W}_{d}^{(1)}",
    [s],
    first_class(s, left(s * b[2] / b[1])),
    title="The wait of class 1",
)

W_late = d.define(
    "delay-wait-2",
    r"\widetilde{W}_{d}^{(2)}",
    [s],
    A(s) + sp.exp(-delay * s) * (left(s) - X(s)),
    title="The wait of class 2",
)

d.claim(
    "delay-proper",
    [(aq.moment(W(s), s, 0), 1) for W in (W_early, W_late)],
    title="Both transforms are 1 at s = 0",
)

loads = {c: lam[c] * B[c].mean() for c in (1, 2)}
residual = sum(lam[c] * B[c].moment(2) / 2 for c in (1, 2))
mean_left = X.mean() * (1 - loads[1]) / (1 - loads[1] * (1 - b[2] / b[1]))
means = {
    1: (residual + loads[2] * b[2] / b[1] * mean_left) / (1 - loads[1]),
    2: residual / ((1 - rho) * (1 - loads[1])) - X.mean() + mean_left,
}

d.claim(
    "delay-means",
    [(aq.moment(W_early(s), s, 1), means[1]), (aq.moment(W_late(s), s, 1), means[2])],
    title="Their means",
)

d.claim(
    "delay-conservation",
    loads[1] * means[1] + loads[2] * means[2],
    rho * residual / (1 - rho),
    using="delay-means",
    title="The load-weighted mean wait is the same as in order of arrival, whatever the delay",
)

strict = aq.Queue([lam[1], lam[2]], [1, 0], [B[1], B[2]])
d.claim(
    "delay-extremes",
    [
        (work(u(s)), W_2(s)),
        (first_class(s, work(u(s * b[2] / b[1]))), W_1(s)),
        (A(s), strict.waiting_time(2).lst(s)),
        (first_class(s, 1), strict.waiting_time(1).lst(s)),
    ],
    title="No delay gives (31) and (37), and an endless one gives strict priority",
    note="With no delay, X is the whole wait under strict priority; with an endless one, it is 0.",
)

d = aq.Derivation(TITLE, timeout=PATIENCE, part=BEYOND)

d.claim(
    "delay-inner-transform",
    sp.Integral(sp.exp(-alpha * delay) * sp.exp(-y * (t - delay)), (delay, 0, t)),
    (sp.exp(-y * t) - sp.exp(-alpha * t)) / (alpha - y),
    assuming=[sp.Ne(alpha, y)],
    title="As a function of d, what is left of a wait t has this transform",
    note="Its mean over t is (A(y) − A(α))/(α − y), which the inner of two inversions takes.",
)

d = aq.Derivation(TITLE, scope="N = 2", part=BEYOND)

d.observe(
    "delay-simulated",
    expect_laws(
        TWO.replace(
            services=[aq.Erlang(2, "4/5"), aq.Erlang(3, "7/4")],
            accumulation_rates=[3, "5/2"],
            initial_priorities=[2, 0],
            delays=[0, "3/2"],
        )
    ),
    formula=[W_early(s), W_late(s)],
    title="Simulated waits and sojourns have these laws",
)
