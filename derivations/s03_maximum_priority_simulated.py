"""Section 3: the order of service, the maximum priority process, and who waits beneath it.

`M` is computed from what it means: the highest priority that a waiting customer could have, given
when each service began and at what priority. So Definition 3.1 is a claim here, and can fail.
"""

import numpy as np
import sympy as sp

import apqsym as aq

from .notation import Eq, b, i, j, k, lam
from .paths import (
    N_S,
    TWO_CLASSES,
    C,
    D,
    J,
    K,
    L,
    M,
    T,
    V,
    X,
    chi,
    highest_unserved,
    in_service,
    m,
    n,
    on_paths,
    t,
    tau,
    u,
)
from .runs import TWO, on_run, quantity

d = aq.Derivation("3 The maximum priority process", scope="N = 2")

# The order of service

is_highest = Eq(V(n(i), D[n(m)]), highest_unserved)
next_served = [
    Eq(n(m + 1), aq.MinOver(n(i), (i, m + 1, J), where=is_highest)),
    Eq(C[n(m + 1)], sp.Max(D[n(m)], tau[n(m + 1)])),
]
d.observe(
    "1",
    on_paths(next_served, TWO_CLASSES, given=m < J),
    formula=next_served,
    title="Who is served next, and when",
    note="On a path of J customers, those not yet served after service m are n(m + 1) to n(J)."
    " The formula for the start of service m + 1 holds only for m ≥ 1, which the paper does"
    " not say.",
)

overtaking = [
    sp.Implies(n(m) > m, Eq(chi(n(m)), 1)),
    sp.Implies(n(m) < m, Eq(chi(n(m)), 2)),
    sp.Implies(Eq(C[m], tau[m]), Eq(n(m), m)),
]
d.observe(
    "overtaking",
    on_paths(overtaking, TWO_CLASSES),
    formula=overtaking,
    title="Only class 1 overtakes, only class 2 is overtaken, and nobody across busy periods",
)

# Definition 3.1

at_departures = [
    Eq(M(1, D[n(m)]), highest_unserved),
    Eq(M(2, D[n(m)]), sp.Min(M(1, D[n(m)]), M(2, C[n(m)]) + b[2] * X[n(m)])),
    sp.Implies((D[n(m)] <= t) & (t < tau[n(m + 1)]), Eq(M(1, t), 0) & Eq(M(2, t), 0)),
]
d.observe(
    "definition-3.1",
    on_paths(at_departures, TWO_CLASSES, given=m < J, paths=3),
    formula=at_departures,
    title="The maximum priorities at a departure, and while the queue is empty",
)

growth = Eq(M(i, t), M(i, C[n(m)]) + b[i] * (t - C[n(m)]))
d.observe(
    "2",
    on_paths(growth, TWO_CLASSES, given=in_service, paths=3),
    formula=sp.Implies(in_service, growth),
    title="During a service, each maximum priority grows at its class's rate",
    note="Where Definition 3.1 writes V_m, it means V_{n(m)}, the priority of the customer served"
    " m-th. The definition also leaves unsaid that every maximum priority is 0 at the start"
    " of a busy period.",
)

is_waiting, bound = t < C[m], V(m, t) <= M(chi(m), t)
d.observe(
    "priority-bound",
    on_paths(bound, TWO_CLASSES, given=is_waiting, paths=3),
    formula=sp.Implies(is_waiting, bound),
    title="No waiting customer is above the maximum priority of its class",
)

# Theorem 3.2


def expect_poisson_priorities(path, expect, density, band_density, class_chance):
    """Theorems 3.2 and 7.2. Band k is the range of priorities from M_{k+1} to M_k."""
    classes = range(1, len(expect.queue) + 1)
    clocks = {
        "at fixed times": np.arange(0, path.departures[-1], 6),
        "at starts of service": path.starts[~path.opens][::2],  # these are stopping times
    }
    for when, times in clocks.items():
        top = {c: path.maximum_priority(c, times) for c in classes} | {len(classes) + 1: 0}
        waiting = {c: path.waiting(c, times) for c in classes}
        for c in classes:
            upper_half = path.waiting(c, times, above=top[c] / 2)
            expect.poisson(f"class {c} {when}", waiting[c], top[c], density(c), times)
            expect.poisson(f"class {c} {when}, top half", upper_half, top[c] / 2, density(c), times)

        higher = dict.fromkeys(classes, 0)  # by class, those in the bands above this one
        for band in classes:
            over = {c: path.waiting(c, times, above=top[band + 1]) for c in classes[:band]}
            counts = {c: over[c] - higher[c] for c in over}
            higher |= over
            total, width = sum(counts.values()), top[band] - top[band + 1]
            expect.poisson(f"band {band} {when}", total, width, band_density(band), times)
            for c in classes[: band - 1]:
                label, chance = f"class {c} in band {band} {when}", class_chance(c, band)
                expect.ratio(label, counts[c], total, chance, times)
                expect.mean(f"{label}, of two", counts[c] == 2, chance**2, total == 2, times)


density = lam[i] / b[i]
band_densities = {1: lam[1] / b[1], 2: lam[1] / b[1] + lam[2] / b[2]}
class_1_chance = lam[1] * b[2] / (lam[1] * b[2] + lam[2] * b[1])


@on_run(TWO)
def theorem_3_2(path, expect):
    expect_poisson_priorities(
        path, expect, lambda c: density.subs(i, c), band_densities.get, lambda *_: class_1_chance
    )


d.observe(
    "theorem-3.2",
    theorem_3_2,
    formula=[
        Eq(quantity(r"\text{rate of class }i\text{ on }[0, M_i)"), density),
        Eq(quantity(r"\text{rate on }[M_2, M_1)"), band_densities[1]),
        Eq(quantity(r"\text{rate on }[0, M_2)"), band_densities[2]),
        Eq(quantity(r"P(\text{class 1} \mid V < M_2)"), class_1_chance),
    ],
    title="Given the maxima, the waiting priorities are independent Poisson processes",
)

# The maxima in terms of the arrivals and services

begun = Eq(N_S(u), aq.MinOver(j, (j, 1, J), where=sp.Sum(X[n(m)], (m, 1, j)) > u))
d.observe(
    "3",
    on_paths(begun, TWO_CLASSES, paths=2),
    formula=begun,
    title="The services that would have begun by time u, had the server never been idle",
)

is_idle = sp.Sum(T[k], (k, 1, N_S(u - L(u)))) >= u
idle_time = [
    Eq(L(t), sp.Integral(sp.Piecewise((1, is_idle), (0, True)), (u, 0, t))),
    Eq(K(t), N_S(t - L(t))),
]
d.observe(
    "4",
    on_paths(idle_time, TWO_CLASSES, paths=1),
    formula=idle_time,
    title="The idle time so far, and from it the number of the current service",
)

current = n(K(t))
priority_at_start = b[chi(current)] * (C[current] - tau[current])


def once_arrived(formula):
    """Both maxima are 0 until the customer of service K(t) has arrived."""
    return sp.Piecewise((formula, t > tau[current]), (0, True))


first_maximum = Eq(M(1, t), once_arrived(priority_at_start + b[1] * (t - C[current])))
d.observe(
    "5",
    on_paths(first_maximum, TWO_CLASSES),
    formula=first_maximum,
    title="The first maximum, from the customer in service",
)

second_maximum = Eq(
    M(2, t),
    once_arrived(sp.Min(priority_at_start, M(2, D[n(K(t) - 1)])) + b[2] * (t - C[current])),
)
d.observe(
    "6",
    on_paths(second_maximum, TWO_CLASSES),
    formula=second_maximum,
    title="The second maximum, from the customer in service and the previous departure",
    note="The paper prints (6) with a closing bracket missing.",
)
