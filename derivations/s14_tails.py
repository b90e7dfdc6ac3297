"""How fast the tail of a wait falls: what `WaitingTime.decay_rate` and `logsf` rest on.

Level k of the short recursion is analytic in s until its root u turns back, its divisor vanishes,
or a service law's transform ends. These claims say where, for every N. That the first of those
places decides the tail is the usual Tauberian argument, and is tested by simulation.
"""

import math

import sympy as sp

import apqsym as aq

from .notation import BEYOND, PATIENCE, B, Eq, N, b, i, k, lam, s
from .runs import THREE, on_run, quantity
from .s07_multiclass import MANY_CLASSES
from .s12_consequences import u

TITLE = "Tails"
d = aq.Derivation(
    TITLE, assuming=[*MANY_CLASSES, k <= N], scope="all N", timeout=PATIENCE, part=BEYOND
)
x = sp.Symbol("x", positive=True)

argument = d.define(
    "tail-argument",
    r"y_{#1}",
    [k, x],
    x - sp.Sum(lam[i] * (1 - b[k] / b[i]) * (1 - B[i](x)), (i, 1, k - 1)),
    title="The argument s at which the root of level k is x",
    note="If the level ends at x = −θ, its tail falls at the rate −s.",
)

d.claim(
    "tail-inverse",
    argument(k, u(k, s)),
    s,
    title="The root is the inverse of that function",
)

d.claim(
    "tail-branch",
    sp.Derivative(u(k, s), s) * sp.Subs(sp.Derivative(argument(k, x), x), x, u(k, s)),
    1,
    title="So the root has a branch point where that function turns",
)

d = aq.Derivation(TITLE, scope="N = 2, 3", part=BEYOND)


def exponential_rates():
    """Two classes with one exponential law of rate 1, whose lowest level has a pole at 1 - load."""
    first, second, ratio = 0.5, 0.3, 0.4
    queue = aq.Queue([first, second], [1, ratio], [aq.Exponential(mean=1)] * 2)
    load = first + second
    lowest = (1 - load) * (1 - (1 - ratio) * first / load)
    claimed = [min(1 - first, lowest / ratio), lowest]
    found = [queue.waiting_time(n).decay_rate() for n in (1, 2)]
    slopes = [
        (queue.waiting_time(n).logsf([200 / rate, 200 / rate + 1]) @ (1, -1)).item()
        for n, rate in enumerate(claimed, 1)
    ]
    agree = all(map(math.isclose, claimed * 2, found + slopes))
    return aq.Evidence(agree, "computed", f"the decay rates are {found[0]:.6g} and {found[1]:.6g}")


d.compute(
    "tail-exponential",
    exponential_rates,
    title="With one exponential law, the decay rates are the closed forms and the slopes of logsf",
)


@on_run(THREE)
def tails(path, expect):
    for n in (1, 2, 3):
        wait = THREE.waiting_time(n)
        for lengths in (1, 3):
            t = lengths / wait.decay_rate()
            share = sp.Rational(math.exp(wait.logsf(t)))
            expect.mean(f"class {n}, beyond {t:.3g}", path.waits > t, share, path.classes == n)


d.observe(
    "tail-simulated",
    tails,
    formula=Eq(quantity(r"\lim_{t \to \infty} -\log P(W > t)/t"), quantity(r"\delta")),
    title="The tail along the shifted line is that of the simulated waits",
    using="short-recursion",
)
