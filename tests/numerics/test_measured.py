"""Laws of many measured times that were not rounded, against the sum over every time."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import apqsym as aq

DRAWS = np.random.default_rng(0).lognormal(0, 0.8, 1500)
SAMPLES = {
    "lognormal": DRAWS,
    "zeros and an outlier": np.append(DRAWS, [0, 0, 1e-9, 4e4]),
    "nearly constant": 7e5 + DRAWS / 100,
}


@pytest.mark.parametrize("name", SAMPLES)
def test_pollaczek_khinchine_from_unrounded_times(name):
    texts = [f"{time:.13g}" for time in SAMPLES[name]]
    law, s = aq.Empirical(texts), sp.Symbol("s")
    queue = aq.Queue([sp.Rational(999, 1000) / law.mean()], [1], [law])
    points = np.array([1e-12, 1e-7j, 1e-3, 0.05 + 0.1j, 1, 6.28j, 3 + 40j, 1e6j]) / float(
        law.mean()
    )
    with mpmath.workdps(50):
        times, load = [mpmath.mpf(text) for text in texts], mpmath.mpf("0.999")
        expected = []
        for z in map(mpmath.mpc, points):
            residual = sum(1 - mpmath.exp(-z * time) for time in times) / z / sum(times)
            expected.append(complex((1 - load) / (1 - load * residual)))
    transform = aq.lambdify(s, queue.waiting_time(1).lst(s))
    assert_allclose(transform(points), expected, rtol=1e-12)
    assert_allclose([transform([z])[0] for z in points], expected, rtol=1e-12)
