"""Section 8: the kinds of interval at level k, the priorities within them, and the waits."""

import functools

import apqsym as aq

from .notation import Eq, j, k, s
from .runs import THREE, for_queue, on_run, quantity
from .s07_multiclass import rho, sigma
from .s07_multiclass_simulated import CLASSES, LEVELS
from .s08_general_case import (
    V_first,
    V_later,
    V_lower,
    V_unaccredited,
    W_class,
    pi_0,
    share_first,
    share_higher,
    share_lower,
)
from .s09_lowest_class import W_lowest

d = aq.Derivation("8 The recursion", scope="N = 3")


def openers(path, level):
    """For each customer: the class that opened its interval, and whether a busy period too."""
    first = path.accreditation_intervals(level).initiators
    return path.classes[first], path.opens[first]


@functools.cache
def priority_law(queue, c):
    """V^(c), from the package's own recursion, which `collapsed-recursion` ties to the paper's."""
    wait, load = queue.waiting_time(int(c)), queue.utilisation
    return aq.Transform((wait.lst(queue.accumulation_rates[c - 1] * s) - 1 + load) / load, s)


@functools.cache
def with_lower_classes(formula, queue):
    """A formula for one level, given the transforms of the classes below it."""
    return for_queue(formula, queue, {V_lower: functools.partial(priority_law, queue)})


# Lemmas 8.1 and 8.2


@on_run(THREE)
def lemma_8_1(path, expect):
    for level in LEVELS:
        _, is_first = openers(path, level)
        picked = is_first & (path.levels == level)
        expect.transform(f"level {level}", path.priorities, V_first(level, s), picked)


d.observe(
    "lemma-8.1",
    lemma_8_1,
    formula=Eq(quantity(r"E(e^{-s V} \mid \text{level }k\text{, first interval})"), V_first(k, s)),
    title="Priorities at level k in the first interval of a busy period follow (52)",
    note="The paper's proof of Lemma 8.1 cites Theorem 3.2 where it means Theorem 6.2.",
)


@on_run(THREE)
def lemma_8_2(path, expect):
    for level in LEVELS[:-1]:
        _, is_first = openers(path, level)
        of_class = path.classes == level
        later = of_class & ~is_first & (path.levels == level)
        lower = of_class & ~path.opens & (path.levels > level)
        for name, formula, picked in (("(54)", V_later, later), ("(46)", V_unaccredited, lower)):
            explicit = with_lower_classes(formula(level, s), THREE)
            expect.transform(f"{name} at level {level}", path.priorities, explicit, picked)


d.observe(
    "lemma-8.2",
    lemma_8_2,
    formula=Eq(quantity(r"E(e^{-s V} \mid \text{level }k\text{, later interval})"), V_later(k, s)),
    title="In the later intervals they follow (54), and at lower levels (46)",
)

# The shares of time


def time_in_intervals(share, first, classes):
    """The share of time in first or in later intervals at level k, by the class j that opens."""

    @on_run(THREE)
    def experiment(path, expect):
        for level in LEVELS:
            opener, is_first = openers(path, level)
            for c in classes(level):
                picked, claimed = (is_first == first) & (opener == c), share.subs({j: c, k: level})
                expect.time_share(f"level {level}, opened by class {c}", picked, claimed)

    return experiment


d.observe(
    "55",
    time_in_intervals(share_first, first=True, classes=lambda level: CLASSES),
    formula=Eq(quantity(r"\pi_{0j}^{(k)}"), share_first),
    title="The share of time in intervals that class j opens along with a busy period",
)

of_busy_time = (1 - rho) / (1 - sigma(k))


@on_run(THREE)
def first_interval_share(path, expect):
    for level in LEVELS:
        _, is_first = openers(path, level)
        expect.time_share(f"level {level}, of all time", is_first, pi_0(level))
        claimed, work = of_busy_time.subs(k, level), path.services
        expect.ratio(f"level {level}, of busy time", work * is_first, work, claimed)


d.observe(
    "first-interval-share",
    first_interval_share,
    formula=[
        Eq(quantity(r"P(\text{in a first interval at level }k)"), pi_0(k)),
        Eq(quantity(r"P(\text{in a first interval at level }k \mid \text{busy})"), of_busy_time),
    ],
    title="First intervals take the share (56) of all time",
)

d.observe(
    "57",
    time_in_intervals(share_lower, first=False, classes=lambda level: CLASSES[level:]),
    formula=Eq(quantity(r"\pi_{j}^{(k)}"), share_lower),
    title="The share of time in later intervals that a class j > k opens",
)

d.observe(
    "58",
    time_in_intervals(share_higher, first=False, classes=lambda level: CLASSES[:level]),
    formula=Eq(quantity(r"\pi_{j}^{(k)}"), share_higher),
    title="The share of time in later intervals that a class j <= k opens",
)

# The waits


def expect_the_waits(path, expect):
    """Each class's wait follows (45) or, for the last, (63); and has the mean that this gives."""
    queue = expect.queue
    for c in range(1, len(queue) + 1):
        formula = with_lower_classes(W_class(c, s), queue) if c < len(queue) else W_lowest(s)
        expect.transform(f"wait of class {c}", path.waits, formula, path.classes == c)
        mean = queue.waiting_time(c).mean()
        expect.mean(f"mean wait of class {c}", path.waits, mean, path.classes == c)


wait_of_class = [
    Eq(quantity(r"E(e^{-s W} \mid \text{class }k < N)"), W_class(k, s)),
    Eq(quantity(r"E(e^{-s W} \mid \text{class }N)"), W_lowest(s)),
]
d.observe(
    "multiclass-waits",
    on_run(THREE)(expect_the_waits),
    formula=wait_of_class,
    title="The waits of the simulated queue follow the recursion",
)
