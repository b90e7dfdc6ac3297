"""Section 6: what happens within an accreditation interval, and the waits of two classes."""

import numpy as np

import apqsym as aq

from .notation import B_0, B, Eq, b, s
from .runs import TWO, on_run, quantity
from .s06_interval import (
    ES,
    H_1,
    Gamma_0,
    J,
    V,
    V_star,
    b_1,
    b_2,
    equation_27_at_1,
    interval,
    lam_1,
    length,
    mean_length,
)
from .s06_two_class import (
    V_2,
    V_10,
    V_11,
    W_1,
    W_2,
    busy_period,
    in_first,
    in_later,
    rho,
)

d = aq.Derivation("6 Two classes", scope="N = 2")


def opened_by(c, formula):
    """A formula of (17) to (29), for an interval whose first customer is of class c."""
    (fast, slow), laws = TWO.accumulation_rates, TWO.services
    rates = {b_1: fast, b_2: slow, lam_1: TWO.arrival_rates[0]}
    return aq.instantiate(formula, rates | {B: laws[0], B_0: laws[c - 1]})


def initiators(path):
    """For each customer, the class and the priority V_init of whoever opened its interval."""
    first = path.accreditation_intervals().initiators
    return path.classes[first], path.priorities[first]


# Generation 0 is the first service of an interval. Generation j + 1 are those who become
# accredited while generation j is served.

mean_second_generation = lam_1 * (1 - b_2 / b_1) * B.mean() ** 2


@on_run(TWO)
def generation_lengths(path, expect):
    intervals, (opener, V_init) = path.accreditation_intervals(), initiators(path)
    first, accredited = intervals.initiators, (path.levels == 1) & (opener == 1)
    fast, slow = path.accumulation_rates
    moment = (V_init + fast * path.arrivals - slow * path.starts[first]) / (fast - slow)
    during = np.searchsorted(path.starts, moment).clip(1) - 1
    generation_1 = accredited & (during == first)
    generation_2 = accredited & generation_1[during]

    S_0 = path.services[intervals.first]
    S_1 = np.add.reduceat(path.services * generation_1, intervals.first)
    picked = {"where": opener[intervals.first] == 1, "at": intervals.starts}
    expect.transform("S", intervals.lengths, opened_by(1, length), **picked)
    expect.mean("S", intervals.lengths, opened_by(1, mean_length), **picked)
    mean_S_1 = opened_by(1, mean_second_generation)
    expect.transform("S_1", S_1, opened_by(1, H_1(s)), **picked)
    expect.mean("S_1", S_1, mean_S_1, **picked)
    expect.transform("S_0 + 2 S_1", S_0 + 2 * S_1, opened_by(1, J(s, 2 * s)), **picked)
    extra_wait = aq.instantiate(opened_by(1, equation_27_at_1), {ES: [mean_S_1]})
    extra = (path.priorities - V_init) / fast
    expect.transform("(27) at j = 1", extra, extra_wait, generation_2)


d.observe(
    "generation-lengths",
    generation_lengths,
    formula=[
        Eq(quantity(r"E(e^{-s S})"), length),
        Eq(quantity(r"E(e^{-s S_{1}})"), H_1(s)),
        Eq(quantity(r"E(e^{-s V/b_{1}} \mid \Xi_{1})"), equation_27_at_1),
    ],
    title="An interval and its generations follow (17), (19) and, at j = 1, (22) and (27)",
)


def expect_extra_priority(path, expect, c, formula):
    """In intervals that class c opens, the accredited gain a priority that ignores V_init."""
    opener, V_init = initiators(path)
    accredited, extra = (path.levels == 1) & (opener == c), path.priorities - V_init
    ranges = {"0": V_init == 0, "up to 3": (V_init > 0) & (V_init <= 3), "over 3": V_init > 3}
    expect.transform("V", extra, opened_by(c, formula), accredited)
    for name, within in ranges.items():
        expect.transform(f"V, for V_init {name}", extra, opened_by(c, formula), accredited & within)


extra_priority = quantity(r"E(e^{-s V} \mid V_{init})")


@on_run(TWO)
def theorem_6_1(path, expect):
    expect_extra_priority(path, expect, 1, V_star(s))


d.observe(
    "theorem-6.1",
    theorem_6_1,
    formula=Eq(extra_priority, V_star(s)),
    title="The priority gained within an interval follows (21), whatever it began with",
    note="Theorem 6.1 is about accredited customers only, so the customer who opens the interval"
    " is left out. The simulation takes the intervals that class 1 opens, so that all"
    " services in them have one law.",
)


@on_run(TWO)
def theorem_6_2(path, expect):
    expect_extra_priority(path, expect, 2, V(s, *interval, B_0))
    intervals = path.accreditation_intervals()
    by_class_2, law = path.classes[intervals.first] == 2, opened_by(2, Gamma_0(s, *interval, B_0))
    expect.transform("S", intervals.lengths, law, by_class_2, intervals.starts)


d.observe(
    "theorem-6.2",
    theorem_6_2,
    formula=Eq(extra_priority, V(s, *interval, B_0)),
    title="When the first service has its own law, (29) and (18) hold",
)

# What becomes of a class-1 customer

outcomes = {
    "finds the queue empty": 1 - rho,
    "is served unaccredited": rho * b[2] / b[1],
    "is accredited in the first interval": in_first,
    "is accredited in a later interval": in_later,
}


@on_run(TWO)
def class_1_outcomes(path, expect):
    (_, V_init), class_1, accredited = initiators(path), path.classes == 1, path.levels == 1
    unaccredited, first, later = (
        path.levels == 2,
        accredited & (V_init == 0),
        accredited & (V_init > 0),
    )
    events = [path.opens, unaccredited, first, later]
    for (name, chance), event in zip(outcomes.items(), events, strict=True):
        expect.mean(f"class 1 {name}", event, chance, class_1)
    expect.transform("(30)", path.priorities, V_2(s), class_1 & unaccredited)
    expect.transform("(32)", path.priorities, V_10(s), first)
    expect.transform("(33)", path.priorities - V_init, V_11(s), later)
    expect.transform("(30) times (33)", path.priorities, V_2(s) * V_11(s), later)


d.observe(
    "class-1-outcomes",
    class_1_outcomes,
    formula=[Eq(quantity(rf"P(\text{{{name}}})"), chance) for name, chance in outcomes.items()],
    title="The four outcomes for class 1 have these chances, and the priorities (30), (32), (33)",
)

waits = {1: W_1(s), 2: W_2(s)}


@on_run(TWO)
def two_class_waits(path, expect):
    for c, formula in waits.items():
        expect.transform(f"wait of class {c}", path.waits, formula, path.classes == c)
    busy = path.accreditation_intervals(level=2)
    expect.transform("busy period", busy.lengths, busy_period, at=busy.starts)


d.observe(
    "two-class-waits",
    two_class_waits,
    formula=[
        Eq(quantity(rf"E(e^{{-s W}} \mid \text{{class {c}}})"), formula)
        for c, formula in waits.items()
    ],
    title="The waits of the simulated queue follow (37) and (31)",
)
