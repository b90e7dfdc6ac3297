"""Section 7: the maximum priorities of many classes, and the levels of accreditation."""

import sympy as sp

import apqsym as aq

from .notation import Eq, b, i, j, k, lam, s
from .paths import FOUR_CLASSES, C, D, J, M, X, highest_unserved, in_service, m, n, on_paths, t
from .runs import THREE, on_run, quantity
from .s03_maximum_priority_simulated import expect_poisson_priorities
from .s04_accreditation_simulated import newly_accredited
from .s07_multiclass import Lambda, Theta, beta, rho, rho_at, rho_of, sigma

d = aq.Derivation("7 Many classes", scope="N = 3")
LEVELS = CLASSES = (1, 2, 3)

# Definition 7.1. As in section 3, M is computed from its meaning, so these are claims.

first_maximum = Eq(M(1, D[n(m)]), highest_unserved)
d.observe(
    "38",
    on_paths(first_maximum, FOUR_CLASSES, given=m < J),
    formula=first_maximum,
    scope="N = 4",
    title="At a departure, the first maximum drops to the priority of the next customer served",
)

other_maxima = Eq(M(k, D[n(m)]), sp.Min(M(1, D[n(m)]), M(k, C[n(m)]) + b[k] * X[n(m)]))
d.observe(
    "39",
    on_paths(other_maxima, FOUR_CLASSES, given=k > 1),
    formula=other_maxima,
    scope="N = 4",
    title="The other maxima drop to it too, if they were higher",
)

growth = Eq(M(i, t), M(i, C[n(m)]) + b[i] * (t - C[n(m)]))
d.observe(
    "40",
    on_paths(growth, FOUR_CLASSES, given=in_service, paths=2),
    formula=sp.Implies(in_service, growth),
    scope="N = 4",
    title="During a service, each maximum grows at its class's rate",
    note="Where Definition 7.1 writes V_m, it means V_{n(m)}, the priority of the customer served"
    " m-th.",
)

# Theorem 7.2

density = lam[i] / b[i]
band_density = sp.Sum(lam[j] / b[j], (j, 1, k))
class_chance = (lam[i] / b[i]) / band_density


@on_run(THREE)
def theorem_7_2(path, expect):
    expect_poisson_priorities(
        path,
        expect,
        lambda c: density.subs(i, c),
        lambda band: band_density.subs(k, band),
        lambda c, band: class_chance.subs({i: c, k: band}),
    )


d.observe(
    "theorem-7.2",
    theorem_7_2,
    formula=[
        Eq(quantity(r"\text{rate of class }i\text{ on }[0, M_i)"), density),
        Eq(quantity(r"\text{rate on }[M_{k+1}, M_k)"), band_density),
        Eq(quantity(r"P(\text{class }i \mid M_{k+1} \le V < M_k)"), class_chance),
    ],
    title="Given the maxima, the waiting priorities of N classes are Poisson processes",
)

# Corollary 7.3

class_rate = lam[i] * (b[i] - b[k + 1]) / b[i]


@on_run(THREE)
def corollary_7_3(path, expect):
    for level in LEVELS:
        counts = {c: newly_accredited(path, c, level) for c in CLASSES[:level]}
        for c, count in counts.items():
            rate = class_rate.subs({i: c, k: level})
            expect.poisson(f"class {c} at level {level}", count, path.services, rate)
        expect.poisson(f"level {level}", sum(counts.values()), path.services, Lambda(level))
        expect.transform(
            f"(42) at level {level}", path.services, beta(level)(s), path.levels <= level
        )
    intervals = path.accreditation_intervals(level=2)
    for c in CLASSES:
        picked, law = path.classes[intervals.first] == c, Theta(c, 2)
        expect.transform(f"(43) for class {c}", intervals.lengths, law(s), picked, intervals.starts)


d.observe(
    "corollary-7.3",
    corollary_7_3,
    formula=[
        Eq(quantity(r"\text{rate of class }i\text{ at level }k"), class_rate),
        Eq(quantity(r"\text{rate of all at level }k"), Lambda(k)),
    ],
    title="Accreditation at each level is Poisson, which gives (41), (42) and (43)",
    note="The level at which a customer is served is decided by the maximum priorities just"
    " before the service begins. The paper's ranges of priority are closed sometimes at the"
    " top and sometimes at the bottom. Also, an accreditation interval at level 0 is one"
    " service of any class, where the paper says class 1.",
)

# Theorem 7.4

at_level = quantity(r"P(\text{serving at level }k)")
printed_share = rho_at(k).definition()
level_share, opener_share = rho * printed_share, rho * (1 - rho)


def time_at_levels(share):
    @on_run(THREE)
    def experiment(path, expect):
        for level in LEVELS:
            expect.time_share(f"time at level {level}", path.levels == level, share.subs(k, level))

    return experiment


d.observe(
    "44",
    time_at_levels(level_share),
    formula=Eq(at_level, level_share),
    as_printed=aq.Printed(
        Eq(at_level, printed_share),
        "(44) is the stationary probability of serving a customer at level k.",
        time_at_levels(printed_share),
    ),
    title="The share of all time spent on level k is ρ times (44)",
    note="Formula (44) is the probability of serving at level k given that the server is busy."
    " The stationary probability is ρ times as much, since only customers who find the server"
    " busy become accredited. The rates in the proof of Theorem 7.4 lack the same factor ρ."
    " The paper's later uses of σ are not affected.",
)

class_share = rho_of(j) * (b[k] - b[k + 1]) / b[j]


@on_run(THREE)
def theorem_7_4(path, expect):
    work = path.services
    for level in LEVELS:
        for c in CLASSES[:level]:
            served = (path.classes == c) & (path.levels == level)
            share = class_share.subs({j: c, k: level})
            expect.ratio(f"class {c} at level {level}", work * served, work, share)
        expect.ratio(f"levels up to {level}", work * (path.levels <= level), work, sigma(level))
    expect.time_share("first services of busy periods", path.opens, opener_share)


d.observe(
    "theorem-7.4",
    theorem_7_4,
    formula=[
        Eq(quantity(r"P(\text{class }j\text{ at level }k \mid \text{busy})"), class_share),
        Eq(quantity(r"P(\text{a level up to }k \mid \text{busy})"), sigma(k)),
        Eq(quantity(r"P(\text{serving the first of a busy period})"), opener_share),
    ],
    title="How the busy time divides among classes and levels",
    using="44",
)
