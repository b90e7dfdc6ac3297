"""The simulators against exact replay, reference values, textbook formulas and each other."""

import subprocess
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import apqsym as aq
from apqsym.simulation import engine
from tests.support.reference import MODELS

METHODS = ["queue", "maximum-priority"]
SURE = 0.9999
MIXED = [aq.Erlang(2, 1), aq.Uniform(0, 3), aq.Exponential(mean="1/2")]
SECTION_11 = MODELS["section-11"].queue().replace(targets=[(60, 0.85), (120, 0.8)])


@pytest.mark.parametrize(
    ("rates", "servers", "power"),
    [
        ([4, 2, 1], 1, 1),
        ([1, 4, 1], 1, 1),
        ([0, 1, 0], 1, 1),
        ([0, 0, 0], 1, 1),
        ([4, 2, 1], 3, 1),
        ([4, 2, 1], 1, 3),
        ([4, 1, 2], 2, "1/2"),
    ],
)
def test_the_queue_serves_in_the_order_of_an_exact_replay(rates, servers, power):
    queue = aq.Queue([Fraction(servers, 4)] * 3, rates, MIXED, servers=servers, power=power)
    path = aq.sample_path(queue, 600, seed=1)
    by_arrival = path.order.argsort()
    given = (column[by_arrival] for column in (path.arrivals, path.classes, path.services))
    exact = aq.replay(*given, rates, servers, power)
    assert np.array_equal(exact.order, path.order)
    assert exact.waits.astype(float) == pytest.approx(path.waits, abs=1e-9)
    assert np.array_equal(exact.opens, path.opens)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", MODELS)
def test_reference_means_and_distributions_are_covered(name, method):
    model = MODELS[name]
    points = [sorted(wait.cdf.items())[1] for wait in model.waits]
    queue = model.queue().replace(targets=[(t, 0.5) for t, _ in points])
    customers = 12_000_000 if queue.utilisation > 0.95 else 2_000_000
    run = aq.simulate(queue, customers, seed=1, method=method, confidence=SURE)
    for wait, (_, share), simulated in zip(model.waits, points, run.classes, strict=True):
        assert wait.moments[0] in simulated.mean
        assert share in simulated.compliance
        assert 1 - queue.utilisation in simulated.no_wait


@pytest.mark.parametrize("method", METHODS)
def test_a_zero_rate_gives_cobhams_means_and_an_absent_class_nothing(method):
    queue = aq.Queue(["0.3", 0, "0.4"], [0, 2, 1], [aq.Deterministic(1)] * 3)
    run = aq.simulate(queue, seed=1, method=method, confidence=SURE)
    assert 0.35 / 0.6 in run.waiting_time(3).mean
    assert 0.35 / (0.6 * 0.3) in run.waiting_time("class 1").mean
    absent = run.waiting_time(2)
    assert absent.customers == 0
    assert np.isnan([absent.mean.value, absent.no_wait.low, absent.quantiles[0.5].value]).all()


def test_fifty_servers_that_are_never_all_idle_give_erlangs_formula():
    blocking = 1.0
    for n in range(1, 51):
        blocking = 45 * blocking / (n + 45 * blocking)
    delay = blocking / (1 - 0.9 * (1 - blocking))
    queue = aq.Queue([45], [1], [aq.Exponential(mean=1)], servers=50)
    (wait,) = aq.simulate(queue, 3_000_000, seed=1, confidence=SURE).classes
    assert 1 - delay in wait.no_wait
    assert delay / 5 in wait.mean
    assert wait.mean.high - wait.mean.low < 0.3 * wait.mean.value
    assert np.log(delay / 0.05) / 5 in wait.quantiles[0.95]
    assert wait.quantiles[0.5].high == 0


@pytest.mark.parametrize("method", METHODS)
def test_numba_changes_no_number(method, monkeypatch):
    pytest.importorskip("numba")
    queue = aq.Queue(["0.2"] * 3, [1, 4, 2], MIXED, targets=[(2, 0.5)] * 3)
    interpreted = aq.simulate(queue, 60_000, seed=7, method=method)
    monkeypatch.setattr(engine, "WORTH_COMPILING", 0)
    assert aq.simulate(queue, 60_000, seed=7, method=method) == interpreted
    assert aq.simulate(queue, 60_000, seed=8, method=method).classes != interpreted.classes


def test_a_long_run_works_without_numba():
    script = (
        "import sys; sys.modules['numba'] = None; import apqsym as aq;"
        "q = aq.Queue([0.5], [1], [aq.Exponential(mean=1)]);"
        "run = aq.simulate(q, 10**9, seed=1, confidence=0.9999, progress=lambda n: n > 30_000);"
        "assert 1 in run.classes[0].mean"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_summary_is_that_of_the_kept_path():
    path = aq.sample_path(SECTION_11, 100_000, seed=3)
    run = aq.simulate(SECTION_11, len(path), seed=3)
    assert run.cycles == path.opens.sum()
    for k, deadline in ((1, 60), (2, 120)):
        waits, summary = path.waits[path.classes == k], run.waiting_time(k)
        assert summary.customers == len(waits)
        assert summary.mean.value == pytest.approx(waits.mean(), rel=1e-12)
        assert summary.compliance.value == pytest.approx(np.mean(waits <= deadline), rel=1e-12)
        for p, quantile in summary.quantiles.items():
            assert quantile.value == pytest.approx(np.quantile(waits, p), rel=2e-3)


@pytest.mark.parametrize("unit", ["1e-40", "1e40"])
def test_the_unit_of_time_does_not_matter(unit):
    def median(unit):
        queue = aq.Queue([0.7 / float(unit)], [1], [aq.Exponential(mean=unit)])
        return aq.simulate(queue, 20_000, seed=1).classes[0].quantiles[0.5].value / float(unit)

    assert median(unit) == pytest.approx(median(1), rel=2e-3)


def test_a_run_that_is_stopped_is_the_shorter_run():
    stopped = aq.simulate(SECTION_11, 10**10, seed=2, progress=lambda served: served > 600_000)
    assert stopped == aq.simulate(SECTION_11, stopped.customers, seed=2)


def test_a_run_without_a_seed_tells_how_to_repeat_it():
    run = aq.simulate(SECTION_11, 30_000)
    assert aq.simulate(SECTION_11, 30_000, seed=run.seed) == run


def test_memory_does_not_grow_with_the_run():
    def peak(customers):
        tracemalloc.start()
        aq.simulate(SECTION_11, customers, seed=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    pytest.importorskip("numba")
    aq.simulate(SECTION_11, seed=1)  # loading Numba is no part of a run
    assert peak(10_000_000) < 1.1 * peak(1_000_000)


@pytest.mark.parametrize(
    ("arrival_rates", "options", "message"),
    [
        (["0.5", "0.49"], {"customers": 100_000}, "too short for a load of 0.99"),
        (["0.3", "0.3"], {"customers": 1}, "too short for a load of 0.6"),
        (["0.5", "0.0001"], {"customers": 50_000}, "too short for class 2"),
        (["0.3", "0.3"], {"customers": 50_000, "quantiles": [0.9999]}, "0.9999 quantile"),
    ],
)
def test_a_short_run_is_warned_of(arrival_rates, options, message):
    queue = aq.Queue(arrival_rates, [2, 1], [aq.Exponential(mean=1)] * 2)
    with pytest.warns(aq.AccuracyWarning, match=message):
        assert aq.simulate(queue, seed=1, **options).warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"customers": 0}, "customers must be a whole number"),
        ({"customers": 2.5}, "customers must be a whole number"),
        ({"customers": True}, "customers must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"method": "fast"}, "method must be"),
        ({"confidence": 95}, "confidence must be"),
        ({"quantiles": [1]}, "quantile must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(aq.ParameterError, match=message):
        aq.simulate(SECTION_11, **options)


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(aq.ParameterError, match="symbolic"):
        aq.simulate(aq.Queue.symbolic(2))
    with pytest.raises(aq.ParameterError, match="must be a Queue"):
        aq.simulate("ctas.toml")
    with pytest.raises(aq.UnsupportedError, match="one server"):
        aq.simulate(SECTION_11.replace(servers=2), method="maximum-priority")
