"""Exact waits and sojourns beyond the paper, against figures, closed forms and Markov chains."""

import itertools
import math
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import simpson

import apqsym as aq
from tests.support.variant_figures import cases

pytestmark = pytest.mark.filterwarnings("error::apqsym.AccuracyWarning")
s, R = sp.Symbol("s", positive=True), sp.Rational
UNIT = aq.Exponential(mean=1)
MIXED = aq.Queue(["2/5", "3/20"], [2, "1/2"], [aq.Erlang(2, 1), aq.Exponential(mean=2)])
THREE = aq.Queue(
    ["1/4", "1/5", "3/10"], [1, 4, 2], [UNIT, aq.Erlang(3, "3/2"), aq.Gamma("1/2", 0.5)]
)
KNOWN = [
    x
    for x in cases("delay", "speeds", "preemption")
    if not (x[0].initial_priorities and x[0].names[2:])
]


@pytest.mark.parametrize(("queue", "rows"), KNOWN)
def test_the_figures(queue, rows):
    for k, quantity, t, value, _ in rows:
        law = queue.sojourn_time(k) if "sojourn" in quantity else queue.waiting_time(k)
        assert float(law.mean() if t is None else law.cdf(t)) == pytest.approx(value, abs=1e-10)


@pytest.mark.parametrize(
    "queue",
    [
        MIXED,
        MIXED.replace(delays=[0, 3]),
        MIXED.replace(preemption="resume"),
        MIXED.replace(services=[UNIT] * 2, speeds=[0.6, 0.2], dispatch_power=2, delays=[0, 3]),
    ],
)
def test_moments_and_quantiles_are_those_of_the_distribution(queue):
    root = np.linspace(0, 16, 1601)
    for law in (f(k) for f in (queue.waiting_time, queue.sojourn_time) for k in (1, 2)):
        tail = 1 - law.cdf(root**2)
        for n in (1, 2, 3):
            area = simpson(2 * n * root ** (2 * n - 1) * tail, x=root)
            assert float(law.moment(n)) == pytest.approx(area, rel=2e-6)
        assert law.cdf(law.ppf(0.9)) == pytest.approx(0.9, abs=1e-9)
        assert law.pdf(4) == pytest.approx((law.cdf(4.001) - law.cdf(3.999)) / 0.002, rel=1e-5)
        assert pickle.loads(pickle.dumps(law)).cdf(2) == pytest.approx(law.cdf(2), abs=1e-12)


# Sojourns


def test_the_sojourn_of_mm1_is_exponential():
    stay = aq.Queue(["3/4"], [1], [UNIT]).sojourn_time(1)
    times = np.array([0, 1e-3, 1, 10, 60])
    assert stay.cdf(times) == pytest.approx(-np.expm1(-times / 4), abs=1e-11)
    assert (stay.mean(), stay.var()) == (4, 16)
    assert aq.check(stay.lst(s), 1 / (1 + 4 * s)).verdict == "proved"


@pytest.mark.parametrize("preemption", [None, "resume"])
def test_the_sojourn_of_md1_jumps_as_erlang_found(preemption):
    def erlang(t):
        terms = (
            (0.5 * (n - t)) ** n / math.factorial(n) / math.exp(0.5 * (n - t))
            for n in range(int(t) + 1)
        )
        return 0.5 * sum(terms)

    stay = aq.Queue([0.5], [1], [aq.Deterministic(1)], preemption=preemption).sojourn_time(1)
    assert stay.cdf([0.999, 1, 2]) == pytest.approx([0, 0.5, erlang(1)], abs=1e-6)
    assert stay.cdf([1.5, 3.7]) == pytest.approx([erlang(0.5), erlang(2.7)], abs=1e-9)
    assert stay.ppf(0.3) == pytest.approx(1, abs=1e-9)


def test_interruptions_of_fixed_length_give_a_sojourn_more_atoms():
    laws = [aq.Deterministic("1/2"), aq.Deterministic(2)]
    stay = aq.Queue([0.4, 0.1], [1, "1/4"], laws, preemption="resume").sojourn_time(2)
    rate = 0.4 * 3 / 4  # of overtaking; then Borel and Tanner's law gives the number served
    for n, t in enumerate([2, 2.5, 3]):
        atom = 0.6 * 2 / t * math.exp(-rate * t) * (rate * t) ** n / math.factorial(n)
        assert stay.cdf(t) - stay.cdf(t - 1e-9) == pytest.approx(atom, abs=2e-6)


# Preemption


def test_strict_preemption_is_the_classical_queue():
    queue = MIXED.replace(accumulation_rates=[1, 0], preemption="resume")
    alone = aq.Queue(["2/5"], [1], [aq.Erlang(2, 1)]).waiting_time(1)
    assert queue.waiting_time(1).cdf([0, 1, 5]) == pytest.approx(alone.cdf([0, 1, 5]), abs=1e-11)
    assert queue.waiting_time(1).moment(2) == alone.moment(2)
    residual = R(2, 5) * R(3, 4) + R(3, 20) * 4
    assert queue.sojourn_time(2).mean() == 2 / R(3, 5) + residual / (R(3, 5) * R(3, 10))
    empty = queue.replace(arrival_rates=[0, "3/20"])
    assert empty.waiting_time(1).cdf(0) == 1
    assert empty.sojourn_time(1).cdf(1) == pytest.approx(1 - 3 * math.exp(-2), abs=1e-11)


def test_the_transform_under_preemption_is_that_of_the_numbers():
    queue = THREE.replace(preemption="resume", power=2, accumulation_rates=[1, 16, 4])
    for law in (queue.waiting_time(2), queue.sojourn_time(3)):
        assert law.lst(0) == law.lst(s).subs(s, 0) == 1
        assert aq.invert(law.lst(s), s).cdf(2) == pytest.approx(law.cdf(2), abs=1e-10)
        assert aq.moment(law.lst(s), s, 2).doit() == law.moment(2)


def test_analyze_shares_one_climb_among_the_classes_that_see_the_same_queue():
    queue = THREE.replace(accumulation_rates=[1, 0, 3], preemption="resume")
    for k, row in enumerate(aq.analyze(queue, [0.9]).classes, 1):
        assert queue.waiting_time(k).cdf(row.quantiles[0.9]) == pytest.approx(0.9, abs=1e-9)


@pytest.mark.parametrize("options", [{"preemption": "resume"}, {"delays": [0, 3]}])
def test_a_heavy_tail_makes_moments_infinite_and_leaves_the_distribution(options):
    queue = MIXED.replace(services=[UNIT, aq.Lomax("5/2", 3)], **options)
    wait, stay = queue.waiting_time(1), queue.sojourn_time(1)
    assert wait.mean().is_finite and wait.var() is stay.var() is sp.oo
    assert 0.3 < wait.cdf(5) < 1


def test_symbolic_rates_under_preemption_may_come_in_either_order():
    b = sp.Symbol("b", positive=True)
    mean = MIXED.replace(accumulation_rates=[1, b], preemption="resume").sojourn_time(1).mean()
    for value in (R(1, 3), 3):
        given = MIXED.replace(accumulation_rates=[1, value], preemption="resume")
        assert mean.subs(b, value) == given.sojourn_time(1).mean()


# Delays and head starts


def test_the_delay_runs_from_the_papers_queue_to_strict_priority():
    times = [0.5, 3, 12]
    for delay, rates in [("1e-12", [2, "1/2"]), (1000, [1, 0])]:
        delayed, limit = MIXED.replace(delays=[0, delay]), MIXED.replace(accumulation_rates=rates)
        for k in (1, 2):
            wait, known = delayed.waiting_time(k), limit.waiting_time(k)
            assert wait.cdf(times) == pytest.approx(known.cdf(times), abs=1e-9)
            assert float(wait.var()) == pytest.approx(float(known.var()), rel=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"initial_priorities": ["3/2", 0]},
        {"initial_priorities": [-1, "-3/2"], "delays": [0, 2]},
        {"delays": [0, 3], "power": 2, "accumulation_rates": [16, 1]},
    ],
)
def test_a_head_start_is_a_delay(options):
    assert MIXED.replace(**options).waiting_time(2).cdf(6) == pytest.approx(0.7316735145265743)


def test_the_delayed_class_may_come_first():
    swapped = aq.Queue(
        *(x[::-1] for x in (MIXED.arrival_rates, [2, 0.5], MIXED.services)), delays=[3, 0]
    )
    assert swapped.waiting_time(1).cdf(6) == pytest.approx(0.7316735145265743)
    assert float(swapped.waiting_time(2).mean()) == pytest.approx(1.8661542211868796)


def test_nobody_to_overtake_leaves_the_order_of_arrival():
    """With a delay that is a power of 2, the two inversions then meet at the same points."""
    wait = aq.Queue([0, "1/2"], [1, 1], [UNIT] * 2, delays=[0, 4]).waiting_time(2)
    times = np.array([1, 4, 4.5, 6, 9, 20])
    assert wait.cdf(times) == pytest.approx(1 - np.exp(-times / 2) / 2, abs=1e-10)


def test_options_that_change_no_order_leave_the_papers_waits():
    assert THREE.replace(initial_priorities=[5] * 3).waiting_time(1) == THREE.waiting_time(1)
    strict = MIXED.replace(accumulation_rates=[1, 0]).waiting_time(1)
    assert (
        MIXED.replace(accumulation_rates=[0, 0], initial_priorities=[1, 0]).waiting_time(1)
        == strict
    )


# Speeds


def busy_sets(rate, speeds, power):
    """P(wait) and the mean time in service, from the whole chain with its queue cut at 400."""
    count = len(speeds)
    states = [*itertools.product((0, 1), repeat=count), *range(1, 400)]
    place, rates = {x: n for n, x in enumerate(states)}, np.zeros((len(states),) * 2)
    for state in states[: 2**count]:
        idle = sum(v**power for v, busy in zip(speeds, state, strict=True) if not busy)
        for j, v in enumerate(speeds):
            other = (*state[:j], 1 - state[j], *state[j + 1 :])
            rates[place[state], place[other]] = v if state[j] else rate * v**power / idle
    for n in range(2**count - 1, len(states) - 1):
        rates[n, n + 1], rates[n + 1, n] = rate, sum(speeds)
    equations = (rates - np.diag(rates.sum(axis=1))).T
    equations[0] = 1
    shares = np.linalg.solve(equations, np.eye(len(states))[0])
    busy = [sum(x) if isinstance(x, tuple) else count for x in states]
    return shares[2**count - 1 :].sum(), shares @ busy / rate


@pytest.mark.parametrize("speeds", [[2], [3, 1], [2, 2, 0.5], [3, 2, 1.5, 1, 0.7, 0.4, 0.2]])
@pytest.mark.parametrize("power", [0, 0.5, -2, math.inf])
def test_unequal_speeds_against_the_whole_chain(speeds, power):
    rate = round(0.7 * sum(speeds), 3)
    queue = aq.Queue([rate], [1], [UNIT], speeds=speeds, dispatch_power=power)
    delayed, service = busy_sets(rate, speeds, min(power, 150))
    assert float(queue.waiting_time(1).delay_probability) == pytest.approx(delayed, rel=1e-10)
    in_service = queue.sojourn_time(1).mean() - queue.waiting_time(1).mean()
    assert float(in_service) == pytest.approx(service, rel=1e-10)


def test_many_servers_keep_the_digits_of_a_tiny_chance():
    nearly = aq.Queue([5], [1], [UNIT], speeds=[1] * 30 + ["1.000000000001"] * 10, dispatch_power=1)
    erlang = aq.Queue([5], [1], [UNIT], servers=40).waiting_time(1).delay_probability
    assert erlang < 1e-20
    assert float(nearly.waiting_time(1).delay_probability / erlang) == pytest.approx(1, abs=1e-9)


def test_speeds_may_be_symbols():
    v = sp.Symbol("v", positive=True)
    mean = aq.Queue([1], [1], [UNIT], speeds=[1, v], dispatch_power=1).waiting_time(1).mean()
    delayed, _ = busy_sets(1, [1, 2], 1)
    assert float(mean.subs(v, 2)) == pytest.approx(delayed / 2)
