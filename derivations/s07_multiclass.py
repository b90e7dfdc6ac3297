"""Section 7: accreditation levels, and the loads that they carry."""

import sympy as sp

import apqsym as aq

from .notation import FALLING_RATES, PATIENCE, B, N, b, i, j, k, lam

d = aq.Derivation("7 Many classes", assuming=FALLING_RATES, scope="all N", timeout=PATIENCE)

rho_of = d.define("class-load", r"\rho_{#1}", [j], lam[j] * B[j].mean(), title="A class's load")
rho = d.define("load", r"\rho", [], sp.Sum(rho_of(i), (i, 1, N)), title="The load")
arrival_rate = d.define(
    "arrival-rate", r"\lambda", [], sp.Sum(lam[i], (i, 1, N)), title="The rate of all arrivals"
)
MANY_CLASSES = [*FALLING_RATES, rho < 1]

Lambda = d.define(
    "41",
    r"\Lambda_{#1}",
    [j],
    sp.Sum(lam[i] * (b[i] - b[j + 1]) / b[i], (i, 1, j)),
    title="The rate at which customers become accredited at a level",
    note="Equations (49), (51) and (53) at k = 1 need Λ₀ = 0, the empty sum in (41). The paper"
    " does not say so.",
    using="corollary-7.3",
)

beta = d.define(
    "42",
    r"\beta_{#1}",
    [j],
    aq.Mixture(lam[i] * (b[i] - b[j + 1]) / (Lambda(j) * b[i]), B[i], over=(i, 1, j)),
    title="Their service law",
)

level = sp.Symbol("ell", integer=True)
Theta = d.define(
    "43",
    r"\Theta_{#1,0}^{(#2)}",
    [j, level],
    aq.DelayCycle(Lambda(level), beta(level), first=B[j]),
    title="An accreditation interval at a level, opened by a customer of class j",
    using="delay-cycle",
)

rho_at = d.define(
    "level-load",
    r"\rho^{(#1)}",
    [level],
    sp.Sum(rho_of(j) * (b[level] - b[level + 1]) / b[j], (j, 1, level)),
    title="The share of busy time spent on customers served at a level",
    using="44",
)

sigma = d.define(
    "sigma",
    r"\sigma_{#1}",
    [level],
    sp.Sum(rho_of(j) * (b[j] - b[level + 1]) / b[j], (j, 1, level)),
    title="The same, for that level and all higher ones",
)

d.claim(
    "sigma-forms",
    sp.Sum(rho_at(level), (level, 1, k)),
    sigma(k),
    assuming=[k <= N],
    induction=aq.Induction(k, start=1),
    title="The double sum for σ collapses to a single one",
)

d.claim(
    "level-mixture",
    [
        (sp.Sum(aq.unfold(beta(k)).weights[0], (i, 1, k)), 1),
        (Lambda(k) * beta(k).mean(), sigma(k)),
        (Theta(j, k).mean(), B[j].mean() / (1 - sigma(k))),
    ],
    assuming=[k <= N, rho < 1],
    title="The weights of (42) sum to 1, its load is σ, and that fixes the mean of (43)",
)
