"""The late class's wait, from counting the services ahead of it. Nothing here is a transform."""

import math

import numpy as np
import pytest
from scipy.sparse import diags
from scipy.sparse.linalg import expm_multiply
from scipy.stats import poisson

import apqsym as aq

pytestmark = pytest.mark.filterwarnings("error::apqsym.AccuracyWarning")


@pytest.mark.parametrize(
    ("first", "second", "ratio", "delay"),
    [(0.5, 0.45, 1, 40), (0.9, 0.02, 0.3, 150), (0.05, 0.6, 0.01, 0.002), (0.3, 0.3, 0.999, 8)],
)
def test_exponential_services_ahead_are_a_birth_and_death_chain(first, second, ratio, delay):
    def after(shares, rate, time):
        chain = diags([rate, -1.0 - rate, 1.0], [-1, 0, 1], shape=(800, 800), format="csr")
        return expm_multiply(time * chain, shares)

    load = first + second
    found = (1 - load) * load ** np.arange(1, 801)
    wait = aq.Queue([first, second], [1, ratio], [aq.Exponential(1)] * 2, delays=[0, delay])
    for t in (delay / 2, delay, delay * 1.001, delay + 3, 3 * delay):
        left = after(after(found, first, min(t, delay)), first * (1 - ratio), max(t - delay, 0))
        assert wait.waiting_time(2).cdf(t) == pytest.approx(1 - left.sum(), abs=1e-9)


def test_fixed_services_ahead_end_at_known_times():
    """The delay and most of the times lie on kinks."""
    first, load, ratio, delay = 0.4, 0.8, 0.5, 2

    def overtakers(t):
        return first * (t - ratio * max(t - delay, 0))

    def work(x):
        """The density of the work in the M/D/1 queue, by Erlang's formula."""

        def cdf(t):
            terms = [(load * (n - t), n) for n in range(math.floor(t) + 1)]
            return (1 - load) * sum(y**n * math.exp(-y) / math.factorial(n) for y, n in terms)

        return load * (cdf(x) - cdf(x - 1))

    def begun(x, t):
        """The chance that the work x, and all who overtake meanwhile, are gone by t."""
        counts, total, before = np.eye(12)[0], 0, 0
        for n in range(math.floor(t - x) + 1):
            new = poisson.pmf(np.arange(12), overtakers(x + n) - before)
            counts, before = np.convolve(counts, new)[:12], overtakers(x + n)
            total, counts[n] = total + counts[n], 0
        return total

    queue = aq.Queue([first] * 2, [1, ratio], [aq.Deterministic(1)] * 2, delays=[0, delay])
    nodes, weights = np.polynomial.legendre.leggauss(6)
    for t in (2, 2.5, 3, 5):
        points = np.add.outer(np.arange(0, t, 0.5), (nodes + 1) / 4)
        values = np.vectorize(lambda x, t=t: work(x) * begun(x, t))(points)
        expected = 1 - load + (values @ weights).sum() / 4
        assert queue.waiting_time(2).cdf(t) == pytest.approx(expected, abs=1e-6)
