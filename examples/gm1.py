"""The G/M/1 queue from its root, for any law A of the time between arrivals.

Run `apqsym verify examples/gm1.py`, or this file for numbers.
"""

import sympy as sp

import apqsym as aq

lam, mu, s = sp.symbols("lambda mu s", positive=True)
z, k = sp.Symbol("z"), sp.Symbol("k", integer=True, nonnegative=True)
A = aq.General("A")

d = aq.Derivation("G/M/1")

root = aq.root(sp.Eq(z, A(mu * (1 - z))), z, between=(0, 1))
sigma = d.define("sigma", r"\sigma", [A], root, title="The chance that an arrival waits")
found = d.define(
    "found", "p_{#1}", [k], (1 - sigma(A)) * sigma(A) ** k, title="The chance that it finds k"
)

# Between two arrivals, i services end with the chance a_i. The sum of a_i z^i is A(mu (1 - z)).
d.claim(
    "balance",
    found(k) * A(mu * (1 - sigma(A))),
    found(k + 1),
    title="The geometric law is stationary at arrivals",
)

decay = mu * (1 - sigma(A))
sojourn = sp.Sum(found(k) * (mu / (mu + s)) ** (k + 1), (k, 0, sp.oo))
d.claim("sojourn", sojourn, decay / (s + decay), title="The time in the system is exponential")

mean_wait = sigma(A) / decay
d.claim(
    "mean-wait",
    sp.Sum(found(k) * k / mu, (k, 0, sp.oo)),
    mean_wait,
    as_printed=1 / decay,
    title="The mean wait leaves out the arrival's own service",
)

d.claim("poisson", sigma(aq.Exponential(mean=1 / lam)), lam / mu, title="M/M/1 has its load")

if __name__ == "__main__":
    for name, law in (
        ("M", aq.Exponential(mean=1)),
        ("E2", aq.Erlang(2, 1)),
        ("D", aq.Deterministic(1)),
    ):
        wait = aq.lambdify(mu, aq.with_laws(mean_wait, {A: law}))
        print(f"{name}/M/1 at a load of 1/2: the mean wait is {wait(2):.6f}")
