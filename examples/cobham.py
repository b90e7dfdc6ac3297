"""Cobham's mean waits in the classical priority queue, for any number of classes.

A lower class never overtakes a higher one, and service is not interrupted. Seen from class k,
the others are just two groups: those above, and those below.

Check it with `apqsym verify examples/cobham.py`.
"""

import sympy as sp

import apqsym as aq

s = sp.Symbol("s", positive=True)
N, k = sp.symbols("N k", integer=True, positive=True)
i = sp.Symbol("i", integer=True)
lam = sp.IndexedBase("lambda", positive=True)
B = aq.General("B")

load = sp.Sum(lam[i] * B[i].mean(), (i, 1, N))
d = aq.Derivation("Cobham's means", assuming=[k <= N, load < 1])

sigma = d.define("sigma", r"\sigma_{#1}", [k], sp.Sum(lam[i] * B[i].mean(), (i, 1, k)))
residual = d.define("residual", "R", [], sp.Sum(lam[i] * B[i].moment(2), (i, 1, N)) / 2)

rate_above = d.define("rate-above", r"\lambda_a", [], sp.Sum(lam[i], (i, 1, k - 1)))
service_above = d.define(
    "service-above", "B_a", [], aq.Mixture(lam[i] / rate_above, B[i], over=(i, 1, k - 1))
)

u = d.define(
    "cleared",
    "u",
    [s],
    s + rate_above * (1 - aq.busy_period(s, rate_above, service_above)),
    title="A unit of work, stretched by the higher classes that arrive meanwhile",
)

W = d.define(
    "wait",
    r"\widetilde{W}_k",
    [s],
    ((1 - sigma(N)) * u(s) + sp.Sum(lam[i] * (1 - B[i](u(s))), (i, k + 1, N)))
    / (s - lam[k] * (1 - B[k](u(s)))),
    title="The classical transform of class k's wait",
)

d.claim("proper", aq.moment(W(s), s, 0), 1, title="It is the transform of a proper law")

d.claim(
    "cobham",
    aq.moment(W(s), s, 1),
    residual / ((1 - sigma(k - 1)) * (1 - sigma(k))),
    title="Cobham's formula",
)
