"""Section 9: the lowest class, where the recursion of section 8 starts."""

import sympy as sp

import apqsym as aq

from .notation import PATIENCE, B, N, b, i, lam, s
from .s05_mg1 import W
from .s06_two_class import TWO_CLASSES, W_2
from .s07_multiclass import MANY_CLASSES, Lambda, arrival_rate, beta, rho, rho_of
from .s08_general_case import B_opening, V_first

d = aq.Derivation("9 The lowest class", assuming=MANY_CLASSES, scope="all N", timeout=PATIENCE)

eta = d.define(
    "64",
    r"\widetilde{\eta}_{N-1}",
    [s],
    aq.busy_period(s, Lambda(N - 1), beta(N - 1)),
    title="The busy period of those who overtake the lowest class",
)

delayed = s + Lambda(N - 1) * (1 - eta(s))

W_lowest = d.define(
    "63",
    r"\widetilde{W}^{(N)}",
    [s],
    W(delayed, arrival_rate, B_opening),
    title="Theorem 9.1: the wait of the lowest class",
    note="The Λ that the paper leaves undefined in (63) is λ, the rate of all arrivals. Section 9"
    " speaks of delayed customers, but (63) is the wait of all customers of class N, delayed"
    " or not.",
    using="theorem-9.1",
)

d.claim(
    "65",
    W_lowest(s),
    (1 - rho) * delayed / (s - sp.Sum(lam[i] * (b[N] / b[i]) * (1 - B[i](delayed)), (i, 1, N))),
    title="The same wait, in the form known from classical priority queues",
)

d.claim("lowest-proper", aq.moment(W_lowest(s), s, 0), 1, title="(63) is 1 at s = 0")

d.claim(
    "two-class-equivalence",
    W_2(s),
    W_lowest(s),
    assuming=[sp.Eq(N, 2), *TWO_CLASSES],
    scope="N = 2",
    title="Remark 1: (31) is (63)",
)

d.claim(
    "null-lower-class",
    (1 - rho) + rho * V_first(N, s / b[N]),
    W_lowest(s),
    title="Section 8 with an empty class below the last gives (63) too",
)

# The lower class of a classical priority queue has these arrivals and this service.
lam_b = sp.Sum(lam[i] * b[N] / b[i], (i, 1, N))
B_b = d.define(
    "classical-lower-service",
    "B_b",
    [],
    aq.Mixture(lam[i] * b[N] / (b[i] * lam_b), B[i], over=(i, 1, N)),
    title="The service law of those who never overtake the lowest class",
)

d.claim(
    "classical-lower-class",
    [
        (W_lowest(s), (1 - rho) * delayed / (s - lam_b * (1 - B_b(delayed)))),
        (Lambda(N - 1) + lam_b, arrival_rate),
        (Lambda(N - 1) * beta(N - 1).mean() + lam_b * B_b.mean(), sp.Sum(rho_of(i), (i, 1, N))),
    ],
    title="Remark 2: it is the lower class's wait in a classical queue with the same traffic",
)
