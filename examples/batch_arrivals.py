"""The number of customers in the M^X/G/1 queue, from its generating function.

Batches arrive in a Poisson stream, and their customers are served one at a time. Both the size X of
a batch and the service time B have arbitrary laws.

Check it with `apqsym verify examples/batch_arrivals.py`.
"""

import sympy as sp

import apqsym as aq

lam, s, z = sp.symbols("lambda s z", positive=True)
x = sp.Symbol("x", nonnegative=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
X, B = aq.Discrete("X"), aq.General("B")

d = aq.Derivation("The queue length with batch arrivals", assuming=[lam * X.mean() * B.mean() < 1])

rho = d.define("load", r"\rho", [], lam * X.mean() * B.mean())
batches = d.define(
    "batches",
    "a_{#1}",
    [n],
    B.expect(sp.exp(-lam * x) * (lam * x) ** n / sp.factorial(n), x),
    title="The chance that n batches arrive during a service",
)
A = d.define("arrivals", "A", [z], B(lam * (1 - X.pgf(z))))
d.claim(
    "arrivals-during-a-service",
    sp.Sum(batches(n) * X.pgf(z) ** n, (n, 0, sp.oo)),
    A(z),
    assuming=[z < 1],
    title="The generating function of the customers who arrive during a service",
)

P = d.define("length", "P", [z], (1 - rho) * (1 - z) * A(z) / (A(z) - z))
d.claim("total", sp.Limit(P(z), z, 1, "-"), 1, title="The probabilities add up to 1")

L = d.define(
    "mean-length",
    "L",
    [],
    rho
    + (lam * X.mean()) ** 2 * B.moment(2) / (2 * (1 - rho))
    + lam * X.factorial_moment(2) * B.mean() / (2 * (1 - rho)),
)
d.claim("mean", aq.moment(P(1 - s), s, 1), L, title="The mean is the slope at z = 1")

# A customer waits for the batches ahead, each one long service, and then within its own.
S = aq.Compound(X, B)
for_other_batches = lam * S.moment(2) / (2 * (1 - rho))
within_its_batch = sp.Sum(n * X.sf(n), (n, 0, sp.oo)) / X.mean() * B.mean()
d.claim(
    "little",
    L,
    lam * X.mean() * (for_other_batches + within_its_batch + B.mean()),
    title="Little's law gives the same mean from a customer's time in the system",
)
