"""Section 5: busy periods, waits and accumulated priority with a single class."""

import sympy as sp

import apqsym as aq

from .notation import B_0, B, s

lam, b = sp.symbols("lambda b", positive=True)

d = aq.Derivation("5 The M/G/1 queue", scope="N = 1")

G = aq.busy_period(s, lam, B)
d.claim(
    "10",
    G,
    B(s + lam * (1 - G)),
    title="The busy period's implicit equation",
    note="Equation (10) holds by the definition of busy_period. That a busy period really has"
    " this transform is tested by simulation, in the entry mg1-laws.",
    using="mg1-laws",
)

G_0 = d.define(
    "11",
    r"\widetilde{G}_0",
    [s, lam, B, B_0],
    B_0(s + lam * (1 - G)),
    title="A busy period whose first service has its own law",
    using="mg1-laws",
)

rho = d.define("mg1-load", r"\rho", [], lam * B.mean(), title="The load")
stable = [rho < 1]

d.claim(
    "delay-cycle",
    [
        (G_0(s, lam, B, B_0), aq.DelayCycle(lam, B, B_0)(s)),
        (G_0(s, lam, B, B), G),
        (aq.moment(G_0(s, lam, B, B_0), s, 1), B_0.mean() / (1 - rho)),
    ],
    assuming=stable,
    title="(11) as a law, its special case (10), and its mean",
)

W = d.define(
    "12",
    r"\widetilde{W}",
    [s, lam, B],
    s * (1 - rho) / (s - lam * (1 - B(s))),
    assuming=stable,
    title="The wait in order of arrival (Pollaczek and Khinchine)",
    using="mg1-laws",
)

W_plus = d.define(
    "positive-wait",
    r"\widetilde{W}_+",
    [s, lam, B],
    (W(s, lam, B) - (1 - rho)) / rho,
    assuming=stable,
    title="The wait without its atom at zero",
)

d.claim(
    "13",
    W_plus(s, lam, B),
    (1 - rho) * lam * (1 - B(s)) / (rho * (s - lam * (1 - B(s)))),
    assuming=stable,
    title="The wait, given that it is positive",
)

M = d.define(
    "priority-at-service",
    r"\widetilde{M}",
    [s],
    W(b * s, lam, B),
    assuming=stable,
    title="The priority at the start of service is b times the wait",
    using="14",
)

d.chain(
    "15",
    M(s),
    (b * s * (1 - rho) / (b * s - lam * (1 - B(b * s))), "by (12)"),
    (s * (1 - rho) / (s - lam / b * (1 - B(b * s))), "cancel b"),
    assuming=stable,
    title="The priority at the start of service",
)

B_dilated = d.define(
    "dilated-service",
    "B_b",
    [],
    aq.Transform(B(b * s), s),
    title="A service time multiplied by b",
)

d.claim(
    "time-dilation",
    M(s),
    W(s, lam / b, B_dilated),
    assuming=stable,
    title="(15) is the wait in a queue whose time is stretched by b",
)

M_plus = d.define(
    "positive-priority",
    r"\widetilde{M}_{b+}",
    [s],
    (M(s) - (1 - rho)) / rho,
    assuming=stable,
    title="That priority without its atom at zero",
)

d.claim(
    "16",
    M_plus(s),
    (1 - rho) * lam * (1 - B(b * s)) / (rho * (b * s - lam * (1 - B(b * s)))),
    assuming=stable,
    title="The priority at the start of service, given that it is positive",
)
