"""Section 4: how customers become accredited, and what accreditation intervals are like."""

import numpy as np
import sympy as sp

import apqsym as aq

from .notation import Eq, b, lam, s
from .paths import TWO_CLASSES, M, V, level, m, n, on_paths, t_0, tau
from .runs import TWO, idle_before, on_run, quantity
from .s03_maximum_priority_simulated import class_1_chance
from .s04_accreditation import B_later, B_opening, accredited_rate, unaccredited_rate
from .s06_two_class import Theta_later, Theta_opening, rho

d = aq.Derivation("4 Accreditation intervals", scope="N = 2")

# Remark 4.1

idle_period = (lam[1] + lam[2]) / (lam[1] + lam[2] + s)
idle_chance = 1 - rho
opener_chance = lam[1] / (lam[1] + lam[2])


@on_run(TWO)
def remark_4_1(path, expect):
    idle, opened = idle_before(path)[path.opens], path.starts[path.opens]
    expect.transform("idle periods", idle, idle_period, at=opened)
    fading = np.exp(-idle)
    expect.uncorrelated("successive idle periods", fading[:-1], fading[1:], at=opened[1:])

    clock = np.arange(0, path.departures[-1], 3)
    limit = path.maximum_priority(2, clock)
    expect.mean("M_2 is 0", limit == 0, idle_chance, at=clock)
    unaccredited = path.waiting(1, clock) - path.waiting(1, clock, above=limit)
    unaccredited += path.waiting(2, clock)
    window = limit / expect.number(b[2])
    expect.poisson("unaccredited customers", unaccredited, window, unaccredited_rate, clock)

    class_1, later = path.classes == 1, path.levels == 2
    expect.mean("class 1 opens a busy period", class_1, opener_chance, path.opens)
    expect.mean("class 1 opens a later interval", class_1, class_1_chance, later)
    expect.uncorrelated("its class and priority", class_1, np.exp(-path.priorities / 4), later)
    expect.transform("first service of a busy period", path.services, B_opening(s), path.opens)
    expect.transform("first service of a later interval", path.services, B_later(s), later)


d.observe(
    "remark-4.1",
    remark_4_1,
    formula=[
        Eq(quantity(r"E(e^{-s \cdot \text{idle period}})"), idle_period),
        Eq(quantity(r"P(M_{2} = 0)"), idle_chance),
        Eq(quantity(r"\text{rate of unaccredited arrivals}"), unaccredited_rate),
        Eq(quantity(r"P(\text{class 1 opens a busy period})"), opener_chance),
        Eq(quantity(r"P(\text{class 1 opens a later interval})"), class_1_chance),
    ],
    title="Idle periods, the unaccredited customers, and the service that opens an interval",
)

# Lemma 4.2

V_init = M(2, t_0(m))
s_if_present = t_0(m) + (V_init - V(n(m), t_0(m))) / (b[1] - b[2])
s_if_later = (V_init + b[1] * tau[n(m)] - b[2] * t_0(m)) / (b[1] - b[2])
crossings = [
    sp.Implies(tau[n(m)] <= t_0(m), Eq(V(n(m), s_if_present), M(2, s_if_present))),
    sp.Implies(tau[n(m)] > t_0(m), Eq(V(n(m), s_if_later), M(2, s_if_later))),
]
d.observe(
    "accreditation-times",
    on_paths(crossings, TWO_CLASSES, given=Eq(level(m), 1)),
    formula=crossings,
    title="Both formulas for the moment at which a priority meets the lower maximum",
    note="The formulas for the time of accreditation are about service m, that of an accredited"
    " customer, who arrived either before or during its accreditation interval.",
)


def newly_accredited(path, c, level):
    """How many customers of class c rise above M_{level + 1} during each service."""

    def count(times, left):
        is_last = level == len(path.accumulation_rates)
        limit = None if is_last else path.maximum_priority(level + 1, times, left)
        return path.waiting(c, times, above=limit, left=left)

    return count(path.departures, left=True) - count(path.starts, left=False)


@on_run(TWO)
def lemma_4_2(path, expect):
    counts = newly_accredited(path, 1, level=1)
    services = {"an opening": path.opens, "an unaccredited": path.levels == 2}
    for kind, picked in (services | {"an accredited": path.levels == 1}).items():
        lengths, at = path.services[picked], path.starts[picked]
        expect.poisson(f"in {kind} service", counts[picked], lengths, accredited_rate, at)
    excess = counts - expect.number(accredited_rate) * path.services
    expect.uncorrelated("in successive services", excess[:-1], excess[1:], at=path.starts[1:])


d.observe(
    "lemma-4.2",
    lemma_4_2,
    formula=Eq(quantity(r"\text{rate of accreditation}"), accredited_rate),
    title="Accreditations within an interval are Poisson",
    note="The paper's proof of Lemma 4.2 writes S₀ where it means T₀.",
)

# Lemma 4.3. Here a long interval is usually followed by another interval of the same busy period,
# whose first service is more likely to be long.

LUMPY = aq.Queue(["1/2", "1/20"], [1, "1/10"], [aq.Deterministic("1/5"), aq.Deterministic(8)])


@on_run(LUMPY)
def independent(path, expect):
    intervals = path.accreditation_intervals()
    lengths, at = intervals.lengths, intervals.starts[1:]
    expect.uncorrelated("successive lengths", lengths[:-1], lengths[1:], at=at)


@on_run(LUMPY)
def independent_given_the_kind(path, expect):
    intervals = path.accreditation_intervals()
    previous, lengths, at = intervals.lengths[:-1], intervals.lengths[1:], intervals.starts[1:]
    V_init = path.priorities[intervals.first[1:]]
    kinds = [("V_init = 0", V_init == 0, Theta_opening), ("V_init > 0", V_init > 0, Theta_later)]
    for kind, picked, law in kinds:
        expect.transform(f"length given {kind}", lengths, law(s), picked, at)
        expect.uncorrelated(f"successive lengths given {kind}", previous, lengths, picked, at)
    expect.uncorrelated("length and a positive V_init", np.exp(-V_init), lengths, V_init > 0, at)


d.observe(
    "lemma-4.3",
    independent_given_the_kind,
    formula=[
        Eq(quantity(r"E(e^{-s S} \mid \text{the past}, V_{init} = 0)"), Theta_opening(s)),
        Eq(quantity(r"E(e^{-s S} \mid \text{the past}, V_{init} > 0)"), Theta_later(s)),
    ],
    as_printed=aq.Printed(
        Eq(quantity(r"E(e^{-s S} \mid \text{the past})"), quantity(r"E(e^{-s S})")),
        "The lengths S of successive accreditation intervals are independent.",
        independent,
    ),
    title="An interval's length S is independent of the past, given whether it opens a busy period",
    note="Successive accreditation intervals are not independent, because the length of one"
    " affects the chance that the next opens a busy period. The simulated queue has arrival"
    " rates 1/2 and 1/20, accumulation rates 1 and 1/10, and fixed service times of 1/5 and"
    " 8.",
)
