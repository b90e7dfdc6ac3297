"""The symbols that every section shares, and the paper's standing assumptions."""

import sympy as sp

import apqsym as aq

s = sp.Symbol("s", positive=True)
N, k = sp.symbols("N k", integer=True, positive=True)
i, j = sp.symbols("i j", integer=True)

# By class: the arrival rate, the accumulation rate and the service law. b[N + 1] is 0.
lam = sp.IndexedBase("lambda", positive=True)
b = sp.IndexedBase("b", nonnegative=True)
B = aq.General("B")
B_0 = aq.General("B_0")  # the law of a first service that differs from the rest

PATIENCE = 60  # seconds a statement; a few will do, but a slow machine must not fail
BEYOND = "Beyond the paper"  # the part for results that the paper does not have


def Eq(lhs, rhs):
    """An equation as written. `sp.Eq` would first spend time on trying to decide it."""
    return sp.Eq(lhs, rhs, evaluate=False)


TWO_RATES = [b[1] > b[2], b[2] > 0]
FALLING_RATES = [
    aq.ForAll((i, 1, N), b[i] > 0),
    aq.ForAll((j, 2, N), (i, 1, j - 1), b[i] > b[j]),
    sp.Eq(b[N + 1], 0),
]
