"""Confidence intervals cover, and tests keep their level, although waits are correlated."""

import numpy as np
import pytest
from scipy import stats

import apqsym as aq
from apqsym.simulation import engine
from tests.support.reference import MODELS

RUNS = 400
# A true coverage of 95 % falls in this range 9,999 times in 10,000.
FEWEST, MOST = stats.binom.interval(0.9999, RUNS, 0.95)
MM1 = aq.Queue(["0.6"], [1], [aq.Exponential(mean=1)])


@pytest.fixture
def with_numba(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.setattr(engine, "WORTH_COMPILING", 0)


@pytest.mark.usefixtures("with_numba")
@pytest.mark.parametrize("method", ["queue", "maximum-priority"])
def test_95_percent_intervals_cover_about_95_percent_of_the_time(method):
    model = MODELS["section-11"]
    deadlines = [60, 120]
    shares = [wait.cdf[t] for wait, t in zip(model.waits, deadlines, strict=True)]
    queue = model.queue().replace(targets=[(t, 0.8) for t in deadlines])
    covered = np.zeros((2, 4), dtype=int)
    for seed in range(RUNS):
        run = aq.simulate(queue, 50_000, seed=seed, method=method, quantiles=shares)
        for k, wait in enumerate(run.classes):
            covered[k] += [
                model.waits[k].moments[0] in wait.mean,
                0.2 in wait.no_wait,
                shares[k] in wait.compliance,
                deadlines[k] in wait.quantiles[shares[k]],
            ]
    assert covered.min() >= FEWEST
    assert covered.max() <= MOST


@pytest.mark.usefixtures("with_numba")
def test_scores_of_a_true_value_are_standard_normal():
    paths = (aq.sample_path(MM1, 10_000, seed=seed) for seed in range(RUNS))
    scores = [path.mean(path.waits).score(1.5) for path in paths]
    assert stats.kstest(scores, "norm").pvalue > 1e-3


def test_an_interval_holds_the_values_that_a_test_accepts():
    path = aq.sample_path(MM1, 5_000, seed=1)
    estimate = path.mean(path.waits)
    interval, limit = estimate.interval(0.9), estimate.critical_score(0.1)
    assert estimate.score(interval.low) == pytest.approx(limit)
    assert estimate.score(interval.high) == pytest.approx(-limit)
    assert interval.high - interval.value > interval.value - interval.low


def test_a_share_that_never_failed_still_has_an_interval():
    (wait,) = aq.simulate(MM1.replace(targets=[(1000, 0.9)]), 20_000, seed=1).classes
    assert 0.9 < wait.compliance.low < wait.compliance.value == wait.compliance.high == 1
