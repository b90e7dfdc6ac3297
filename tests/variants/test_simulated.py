"""The simulator for queues beyond the paper, against exact replay, figures and the formulas."""

from fractions import Fraction

import numpy as np
import pytest

import apqsym as aq
from apqsym.simulation import engine, streams
from tests.support.variant_figures import cases

ALPHA = 1e-4
LAWS = [aq.Deterministic(x) for x in ("0.61", "1.37", "0.83")]
BASE = aq.Queue([0.3, 0.25, 0.35], [3, 1, 0], LAWS)
BUSY = {"arrival_rates": [0.6, 0.5, 0.7]}
SHIFTS = {"initial_priorities": [0, 2, 2], "delays": [1.5, 0.4, 0]}


@pytest.fixture
def quickly(monkeypatch):
    monkeypatch.setattr(engine, "WORTH_COMPILING", 0)


@pytest.mark.parametrize(
    "options",
    [
        SHIFTS,
        {"delays": [2, 1, 0]},
        {"preemption": "resume"},
        {"preemption": "resume", **SHIFTS},
        {"preemption": "resume", "accumulation_rates": [0, 0, 1], "servers": 2, **BUSY},
        {"preemption": "resume", "delays": [1.5, 0.4, 0], "servers": 2, **BUSY},
        {"speeds": [1.3, 0.5, 0.25], "dispatch_power": "inf", **BUSY},
        {
            "speeds": [0.25, 0.5, 1.3],
            "dispatch_power": "-inf",
            "preemption": "resume",
            **SHIFTS,
            **BUSY,
        },
    ],
)
def test_the_simulator_does_what_exact_replay_does(options):
    queue = BASE.replace(**options)
    path = aq.sample_path(queue, 300, seed=5)
    first = path.order.argsort()
    exact = aq.replay(
        [Fraction(t) for t in path.arrivals[first]],
        path.classes[first].tolist(),
        [LAWS[k - 1].value for k in path.classes[first]],
        queue.accumulation_rates,
        queue.servers,
        **{name: getattr(queue, name) for name in queue.extensions},
    )
    same = exact.order.argsort()
    assert path.waits[first] == pytest.approx(exact.waits[same].astype(float), abs=1e-8)
    assert path.departures[first] == pytest.approx(exact.departures[same].astype(float), abs=1e-8)


def test_a_replay_worked_by_hand():
    """At 2 the second customer's priority 2 (t - 1) passes the first's t."""
    path = aq.replay([0, 1], [2, 1], [5, 1], [2, 1], preemption="resume")
    assert (path.starts.tolist(), path.departures.tolist()) == ([0, 2], [6, 3])
    path = aq.replay([0, 1, 2], [1, 2, 1], [4, 1, 1], [1, 1], initial_priorities=[2, 0])
    assert path.order.tolist() == [1, 3, 2]
    with pytest.raises(aq.UnsupportedError, match="from 0 on arrival"):
        path.maximum_priority(1, 3)


@pytest.mark.parametrize(("queue", "rows"), cases("delay", "speeds", "preemption"))
def test_the_figures(queue, rows, quickly):
    path, claims = aq.sample_path(queue, 300_000, seed=1), {}
    for k, quantity, t, value, _ in rows:
        times = path.waits + path.services * ("sojourn" in quantity)
        if t is None or value < 0.999:
            estimate = path.mean(times if t is None else times <= t, path.classes == k)
            claims[f"{k} {quantity} {t}"] = estimate, value
    assert aq.compare(claims, ALPHA).passed


@pytest.mark.filterwarnings("error::apqsym.AccuracyWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"delays": [0, 2]},
        {"initial_priorities": [-1, -3], "accumulation_rates": [1, 1]},
        {"preemption": "resume", "power": 2},
        {
            "preemption": "resume",
            "services": [
                aq.Empirical([0.5, 1.5]),
                aq.Mixture([0.5, 0.5], [aq.Deterministic(1), aq.Erlang(2, 2)]),
            ],
        },
        {"services": [aq.Exponential(1)] * 2, "speeds": [0.6, 0.2], "delays": [0, 2], "power": 3},
    ],
)
def test_formulas_hold_with_fixed_times_and_with_several_options(options, quickly):
    queue = aq.Queue([0.4, 0.2], [1, 0.5], [aq.Deterministic(1), aq.Uniform(1, 2)]).replace(
        **options
    )
    path, claims = aq.sample_path(queue, 300_000, seed=2), {}
    for k in (1, 2):
        for law, times in [
            (queue.waiting_time(k), path.waits),
            (queue.sojourn_time(k), path.waits + path.services),
        ]:
            claims[f"mean {law}"] = path.mean(times, path.classes == k), law.mean()
            for t in (1.6, 2.3, 5.4):
                claims[f"{t} {law}"] = path.mean(times <= t, path.classes == k), law.cdf(t)
    assert aq.compare(claims, ALPHA).passed


def test_a_head_start_counts_under_a_power():
    queue = BASE.replace(initial_priorities=[0, 4, 1], accumulation_rates=[3, 1, 2], power=2)
    path = aq.sample_path(queue, 500, seed=3)
    initial, rates = (np.array(x, float)[path.classes - 1] for x in ([0, 4, 1], [3, 1, 2]))
    for n, start in enumerate(path.starts):
        priorities = (initial + rates * (start - path.arrivals) ** 2)[n:]
        assert priorities[path.arrivals[n:] <= start].argmax() == 0


def test_a_seed_gives_the_same_run_with_and_without_numba():
    queue = BASE.replace(speeds=[1, 0.5], dispatch_power=1, preemption="resume", **SHIFTS)
    a, b = (
        streams.open_stream(queue, "queue", 1, x).take(3000)
        for x in (engine.interpreted, engine.compiled)
    )
    assert all(np.allclose(x, y, rtol=1e-12) for x, y in zip(a, b, strict=True))


def test_a_run_measures_sojourns(quickly):
    queue = aq.Queue([0.5], [1], [aq.Exponential(mean=1)])
    assert (
        2
        in aq.simulate(queue, 200_000, seed=1, sojourn=True, confidence=0.999).sojourn_time(1).mean
    )
    with pytest.raises(aq.ParameterError, match="sojourn=True"):
        aq.simulate(queue, 20_000, seed=1).sojourn_time(1)
