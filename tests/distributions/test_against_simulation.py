"""What goes beyond the paper, against the simulator, which shares no formula with it."""

import numpy as np
import pytest

import apqsym as aq

MEASURED = np.random.default_rng(3).lognormal(0, 0.6, 400).round(1)
EXPONENTIAL = [aq.Exponential(mean=1)] * 3

QUEUES = {
    "three servers": aq.Queue([0.9, 0.6, 0.6], [1, 4, 0.5], EXPONENTIAL, servers=3),
    "power 2": aq.Queue([0.3, 0.2, 0.2], [9, 2, 1], EXPONENTIAL, power=2),
    "power 1/2, two servers": aq.Queue([0.7, 0.7], [2, 1], EXPONENTIAL[:2], servers=2, power=0.5),
    "measured times": aq.Queue([0.3, 0.3], [3, 1], [aq.Empirical(MEASURED), aq.MeanCV(1, 0.4)]),
}


def disagreements(queue, run):
    for k in range(1, len(queue) + 1):
        exact, simulated = queue.waiting_time(k), run.waiting_time(k)
        pairs = {"mean": (exact.mean(), simulated.mean), "atom": (exact.cdf(0), simulated.no_wait)}
        pairs |= {p: (exact.ppf(p), simulated.quantiles[p]) for p in (0.7, 0.9)}
        yield from ((k, name) for name, (value, seen) in pairs.items() if float(value) not in seen)


@pytest.mark.parametrize("queue", QUEUES.values(), ids=QUEUES)
def test_the_simulator_agrees_and_could_disagree(queue):
    run = aq.simulate(queue, 300_000, seed=11, quantiles=(0.7, 0.9), confidence=0.9999)
    assert list(disagreements(queue, run)) == []
    assert list(disagreements(queue.replace(power=queue.power * 3), run))
