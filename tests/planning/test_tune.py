"""`tune`: its optimum, its intervals, and its reasons when no rates serve."""

import math
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

import apqsym as aq

EXAMPLES = Path(__file__).parents[2] / "examples"
CTAS = aq.Queue.load(EXAMPLES / "ctas.toml")
THREE = aq.Queue(
    [0.2, 0.3, 0.2],
    [1, 1, 1],
    [aq.Exponential(1), aq.Erlang(2, 1), aq.Gamma(0.5, 1.5)],
    names=["a", "b", "c"],
    targets=[(12, 0.8), (4, 0.7), (25, 0.9)],
)


def scaled(queue, share):
    return queue.replace(arrival_rates=[sp.Rational(str(share)) * x for x in queue.arrival_rates])


def margins(queue, rates):
    rows = aq.analyze(queue.replace(accumulation_rates=rates), quantiles=[]).classes
    return np.array([row.compliance.margin for row in rows if row.compliance])


def test_the_interval_of_section_11():
    found = aq.tune(EXAMPLES / "ctas.toml")
    assert found.feasible
    assert found.interval == pytest.approx((0, 0.4667677214), abs=1e-10)
    assert margins(CTAS, found.rates) == pytest.approx([found.worst_margin] * 2, abs=1e-6)


def test_both_ends_of_an_interval_are_where_a_target_is_just_met():
    queue = CTAS.replace(targets=[(60, 0.85), (120, 0.84)], services=[aq.Uniform(0, 20)] * 2)
    queue = scaled(queue, 1.06)
    low, high = aq.tune(queue).interval
    assert 0 < low < high < 1
    assert margins(queue, [1, low])[1] == pytest.approx(0, abs=1e-6)
    assert margins(queue, [1, high])[0] == pytest.approx(0, abs=1e-6)


def test_the_classes_may_have_to_change_order():
    found = aq.tune(CTAS.replace(targets=CTAS.targets[::-1]))
    assert found.interval == pytest.approx((1 / 0.4667677214, math.inf))
    assert found.rates[1] > found.rates[0]


def test_rates_are_those_of_the_queues_own_power():
    found = aq.tune(CTAS.replace(power=2))
    assert found.interval[1] == pytest.approx(0.4667677214**2)
    assert found.worst_margin == pytest.approx(aq.tune(CTAS).worst_margin, abs=2e-6)


@pytest.mark.parametrize(
    "queue",
    [
        THREE,
        THREE.replace(services=[aq.Deterministic(1)] * 3, targets=[(1, 0.5), (2, 0.7), (6, 0.8)]),
        THREE.replace(targets=[(1, 0.9), (8, 0.7), (25, 0.9)]),
        scaled(THREE.replace(services=[aq.Exponential(1)] * 3, servers=2), 2.6),
    ],
    ids=["smooth", "on kinks", "one strictly first", "two servers"],
)
def test_no_other_rates_have_a_larger_worst_margin(queue):
    found, random = aq.tune(queue), np.random.default_rng(2)
    for spread in (0.02, 0.02, 0.02, 0.3, 0.3, 1, 1, 3):
        others = (np.array(found.rates) + 1e-3) * random.lognormal(0, spread, 3)
        assert margins(queue, others.round(6)).min() <= found.worst_margin + 3e-6


@pytest.mark.parametrize("seed", range(4))
def test_raising_a_rate_helps_that_class_and_no_other(seed):
    """The fact on which every "impossible" rests."""
    random = np.random.default_rng(seed)
    laws = [aq.Deterministic(0.2), aq.Hyperexponential([0.9, 0.1], [0.5, 6]), aq.Uniform(1, 2)]
    targets = [(within, 0.5) for within in random.lognormal(1, 1, 3).round(2)]
    queue = aq.Queue([1, 0.3, 0.2], [1, 1, 1], laws, targets=targets)
    rates = random.lognormal(0, 1, 3).round(2)
    for own in np.eye(3):
        change = margins(queue, rates * (1 + own)) - margins(queue, rates)
        assert np.all(change * (2 * own - 1) > -2e-6)


def test_section_11_with_more_arrivals_is_impossible():
    found = aq.tune(scaled(CTAS, 1.125))
    assert (found.status, found.interval) == ("impossible", None)
    assert found.conflicts == (("CTAS 4", "CTAS 5"),)
    # A class that goes strictly first has an exponential positive wait.
    best = [1 - 0.9 * math.exp(-(0.1 - 0.045) * within) for within in (60, 120)]
    assert [row.best for row in found.classes] == pytest.approx(best, abs=1e-9)
    assert found.classes[0].interval[1] == pytest.approx(0.1282715774, abs=1e-10)
    assert found.classes[1].best_in_order == pytest.approx(0.728925, abs=1e-6)


def test_the_largest_share_is_the_edge_of_what_can_be_served():
    queue = scaled(THREE, 1.2)
    share = aq.tune(queue).largest_share
    assert aq.tune(scaled(queue, share)).feasible
    assert aq.tune(scaled(queue, share + 2e-4)).status == "impossible"


def test_a_conflict_names_no_class_that_could_be_left_out():
    queue = THREE.replace(targets=[(2, 0.72), (2, 0.72), (25, 0.9)])
    assert aq.tune(queue).conflicts == (("a", "b"),)
    for pair in combinations(range(3), 2):
        kept = [target if k in pair else None for k, target in enumerate(queue.targets)]
        assert aq.tune(queue.replace(targets=kept)).feasible == (pair != (0, 1))


def test_a_miss_within_the_numerical_error_is_not_called_impossible():
    limit = 1 - sp.Rational(4, 5) * sp.exp(-sp.Rational(18, 5))  # CTAS 4 when it goes first
    found = aq.tune(CTAS.replace(targets=[(60, float(limit) + 1e-10), None]))
    assert (found.status, found.conflicts) == ("none found", ())


def test_only_the_load_decides_a_target_of_no_wait():
    just_met = aq.tune(CTAS.replace(targets=[(0, 0.2), (120, 0.8)]))
    assert (just_met.status, just_met.worst_margin) == ("feasible", 0)
    assert just_met.rates == (1, 0)  # CTAS 5 can afford to go last
    missed = aq.tune(CTAS.replace(targets=[(0, 0.5), (120, 0.8)]))
    assert (missed.status, missed.conflicts) == ("impossible", (("CTAS 4",),))
    assert missed.largest_share == pytest.approx(0.5 / 0.8, abs=1e-4)


def test_a_class_with_no_timed_target_gives_way_when_another_needs_it():
    for target in (None, (0, 0.1)):
        found = aq.tune(CTAS.replace(targets=[target, (120, 0.9)]))
        assert (found.feasible, found.rates) == (True, (0, 1))


def test_a_target_for_everyone_is_impossible_however_long_the_limit():
    found = aq.tune(CTAS.replace(targets=[(1e6, 1), (120, 0.8)]))
    assert (found.status, found.conflicts, found.largest_share) == ("impossible", (("CTAS 4",),), 0)


def test_one_class_keeps_its_rate():
    queue = aq.Queue([0.08], [3], [aq.Exponential(10)], targets=[(60, 0.7)])
    assert aq.tune(queue).rates == (3,)


def test_rounding_the_rates_never_costs_a_target():
    exact = CTAS.replace(accumulation_rates=[1, "0.29014648"])
    reached = [exact.waiting_time(k).cdf(t) for k, t in ((1, 60), (2, 120))]
    found = aq.tune(CTAS.replace(targets=[(60, reached[0] - 2e-8), (120, reached[1] - 2e-8)]))
    assert found.feasible
    assert margins(found.queue, found.queue.accumulation_rates).min() >= 0


def test_there_must_be_some_targets_and_not_too_many():
    with pytest.raises(aq.ParameterError, match="no class has a target"):
        aq.tune(CTAS.replace(targets=None))
    many = aq.Queue([0.01] * 21, [1] * 21, [aq.Exponential(1)] * 21, targets=[(1, 0.5)] * 21)
    with pytest.raises(aq.UnsupportedError, match="21 targets.*20 at most"):
        aq.tune(many)


@pytest.mark.parametrize("load", ["0.3", "0.9", "0.999"])
def test_the_largest_share_of_one_class_is_that_of_the_closed_form(load):
    within = 0.5 / (1 - float(load))
    queue = aq.Queue([load], [1], [aq.Exponential(1)], targets=[(within, 0.9)])
    exact = brentq(lambda rho: rho * math.exp(-(1 - rho) * within) - 0.1, 0, 1) / float(load)
    assert exact - 1.1e-4 < aq.tune(queue).largest_share <= exact
