"""How a wait changes with the rates: what `tune` steers by, and what its "impossible" rests on.

Write c_i for 1/b_i, and move it to c_i + t e_i, where e is any direction. The transforms are those
of the priorities, at a fixed x = s/b_k. The identities show that if no e_i is negative, then each
transform's derivative in t, over x, is made of sums and products of completely monotone functions.
So it is the transform of a function that is nowhere negative: no priority grows when a rate falls.
"""

import sympy as sp

import apqsym as aq

from .notation import BEYOND, PATIENCE, B, N, i, j, k, lam
from .runs import THREE
from .s07_multiclass import rho
from .s12_consequences import recursion

TITLE = "The gradient"
d = aq.Derivation(TITLE, assuming=[k <= N], scope="all N", timeout=PATIENCE, part=BEYOND)

x, t, v = sp.symbols("x t v", positive=True)
c, e = sp.IndexedBase("c", positive=True), sp.IndexedBase("e", real=True)


class MovedRates:
    def __getitem__(self, index):
        return 1 / (c[index] + t * e[index])


q = d.define(
    "gradient-traffic",
    "q_{#1}",
    [j, v],
    lam[j] * (1 - B[j](v)) / v,
    title="The traffic of a class",
    note="It is the transform of a falling function, so it and −q′ are completely monotone.",
)


def Q(k, v):
    return sp.Sum(q(i, v), (i, 1, k))


u = d.define(
    "gradient-moved-root",
    "u_{#1}",
    [k, x, t],
    aq.Recursion(N, lam, MovedRates(), B, 0).root(k, x * MovedRates()[k]),
    title="The root of level k, at the moved rates",
)

root = u(k, x, 0)
pull = e[k] * (1 - Q(k - 1, root)) + sp.Sum(e[i] * q(i, root), (i, 1, k - 1))

d.claim(
    "gradient-root",
    aq.moment(u(k, x, t), t, 1),
    -aq.moment(u(k, x + t, 0), t, 1) * root * pull,
    title="A root moves with the rates as it does with x, times the pull of the classes down to k",
)

d.claim(
    "gradient-root-ratio",
    root * (c[k] - sp.Sum((c[k] - c[i]) * q(i, root), (i, 1, k - 1))),
    x,
    title="The root over x is a geometric series in the traffic",
    note="So it is completely monotone, as is the root's derivative in x.",
)

# The root and the lower classes' transforms, as any functions of t.
w, U = sp.Function("u", positive=True), sp.Function("U_{#1}", real=True)


def lower(term):
    return sp.Sum(term(j), (j, k + 1, N))


def fall(j):
    return -sp.Subs(sp.Derivative(q(j, v), v), v, w(t))


def rate_of(expr):
    return sp.Derivative(expr, t)


level = (1 - rho + lower(lambda j: q(j, w(t)) * U(j, t))) / (1 - Q(k, w(t)))
G = level * sp.Sum(fall(i), (i, 1, k)) + lower(lambda j: fall(j) * U(j, t))

short = recursion.short_level(k, x, lambda j, _: (U(j, t) - 1 + rho) / rho, root=lambda *_: w(t))

d.claim(
    "gradient-short",
    level,
    1 - rho + rho * short,
    using="short-recursion",
    title="A level of the short recursion, for the whole wait and not just its positive part",
)

d.claim(
    "gradient-level",
    rate_of(level) * (1 - Q(k, w(t))),
    lower(lambda j: q(j, w(t)) * rate_of(U(j, t))) - G * rate_of(w(t)),
    using=["gradient-short", "gradient-root"],
    title="Its derivative",
    note="Divided by 1 − Q_k, the pull of class k itself is 1 + q_k/(1 − Q_k). So every factor is"
    " completely monotone, if the derivatives of the lower classes are.",
)

factor = (1 - Q(k - 1, w(t))) / (1 - Q(k, w(t)))
d.claim(
    "gradient-resume",
    rate_of(factor) * (1 - Q(k, w(t))),
    -rate_of(w(t)) * (fall(k) + q(k, w(t)) * sp.Sum(fall(i), (i, 1, k)) / (1 - Q(k, w(t)))),
    using=["resume-wait", "gradient-root"],
    title="Under preemption a transform has a factor for each lower level, with this derivative",
    note="Its sign follows in the same way. The factor of the class's own level is 1/(1 − Q_k).",
)


def signs():
    """Raise each rate by a tenth, and see which way each class's distribution moves."""
    least, times = 1, [0.4, 1.7, 6.1]
    for preemption in (None, "resume"):
        queue = THREE.replace(preemption=preemption)
        before = [queue.waiting_time(n).cdf(times) for n in (1, 2, 3)]
        for m in range(3):
            rates = [
                rate * (1.1 if n == m else 1) for n, rate in enumerate(queue.accumulation_rates)
            ]
            for n in range(3):
                after = queue.replace(accumulation_rates=rates).waiting_time(n + 1).cdf(times)
                least = min(least, *((after - before[n]) * (1 if n == m else -1)))
    return aq.Evidence(
        bool(least > 2e-6), "inversion", f"the least move the right way is {least:.1e}"
    )


d = aq.Derivation(TITLE, scope="N = 3", part=BEYOND)

d.compute(
    "gradient-signs",
    signs,
    using=["gradient-level", "gradient-resume", "gradient-root-ratio"],
    title="A higher rate shortens its own class's wait, in distribution, and lengthens every other",
    note="For every N, this follows from the identities above by the rules for completely monotone"
    " functions. The checker does not know those rules, so the signs are computed for one queue.",
)
