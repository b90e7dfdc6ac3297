"""Far tails to a relative error, their decay rates, and the other methods of a frozen law."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import apqsym as aq

pytestmark = pytest.mark.filterwarnings("error::apqsym.errors.AccuracyWarning")

E, D, s = aq.Exponential, aq.Deterministic, sp.Symbol("s")
MM1 = aq.Queue([0.5], [1], [E(1)]).waiting_time(1)  # P(W > t) = exp(-t/2)/2
SLOW_CLASS = aq.Queue([0.1, 0.2], [1, 0.05], [aq.Erlang(2, 0.5), aq.Gamma(2.5, 3)])

# The decay rate, and logsf by the paper's recursion at high precision or by a ballot formula.
REFERENCE = {
    "a lower class's pole": (
        aq.Queue([0.04, 0.04], [1, 0.5], [E(10)] * 2).waiting_time(1),
        0.03,
        {230: -6.922578815839305, 1530: -45.92247285585206, 7670: -230.12247285585207},
    ),
    "a lower class's service": (
        SLOW_CLASS.waiting_time(1),
        5 / 6,
        {8.28: -5.102195608928529, 55.2: -41.64821245694657, 276: -223.27879920845163},
    ),
    "a load of 0.99": (
        aq.Queue([0.39, 0.3, 0.3], [0.3, 1, 0.6], [E(1)] * 3).waiting_time(3),
        0.14 / 11,
        {3610: -45.94970915431289, 18100: -230.3678909724947},
    ),
    "branch points that ripple": (
        aq.Queue([0.3, 0.1], [1, 0.2], [D(1)] * 2).waiting_time(2),
        0.6671163556401457,
        {10.25: -9.32359737836805, 69.25: -50.43804722485903},
    ),
}


@pytest.mark.parametrize(("wait", "rate", "logs"), REFERENCE.values(), ids=REFERENCE)
def test_reference_figures(wait, rate, logs):
    times, expected = list(logs), np.array(list(logs.values()))
    assert wait.decay_rate() == pytest.approx(rate, rel=1e-12)
    assert_allclose(wait.logsf(times), expected, rtol=0, atol=1e-9)
    assert_allclose(wait.sf(times), np.exp(expected), rtol=1e-9)
    assert_allclose(wait.isf(np.exp(expected)), times, rtol=1e-9)


def test_mm1_at_every_depth():
    t = np.geomspace(1e-9, 1e15, 50)
    assert_allclose(MM1.logsf(t), -math.log(2) - t / 2, rtol=1e-10, atol=1e-9)
    assert_array_equal(MM1.logsf([-1, np.inf, np.nan]), [0, -np.inf, np.nan])
    assert_allclose(MM1.isf([1e-4, 1e-300]), 2 * np.log([5e3, 5e299]), rtol=1e-10)
    assert MM1.ppf(1 - 2.0**-50) == pytest.approx(98 * math.log(2), rel=1e-10)
    assert pickle.loads(pickle.dumps(MM1)).logsf(100) == MM1.logsf(100)


@pytest.mark.parametrize("load", [pytest.param("0.01", marks=pytest.mark.slow), "0.5"])
def test_md1_on_and_between_kinks(load):
    def erlangs_formula(t):
        with mp.workdps(250):
            rho, t = mp.mpf(load), mp.mpf(t)
            terms = ((rho * (k - t)) ** k / mp.exp(rho * (k - t)) / mp.fac(k) for k in range(99))
            return float(mp.log(1 - (1 - rho) * sum(x for k, x in enumerate(terms) if k <= t)))

    t = [0.5, 1, 2, 7, 25.3]
    found = aq.Queue([load], [1], [D(1)]).waiting_time(1).logsf(t)
    assert_allclose(found, list(map(erlangs_formula, t)), rtol=0, atol=1e-9)


def test_a_rare_slow_class_takes_more_digits():
    """In order of arrival the wait is of phase type, so a matrix exponential gives its tail."""
    wait = aq.Queue(["0.5", "1e-12"], [1, 1], [E(1), E(100)]).waiting_time(1)
    with mp.workdps(60):
        ladder, rates = mp.matrix([[mp.mpf("0.5"), mp.mpf("1e-10")]]), [1, mp.mpf("0.01")]
        generator = mp.matrix(rates) * ladder - mp.diag(rates)
        expected = float(mp.log(sum(ladder * mp.expm(generator * 200))))
    assert wait.logsf(200) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("t", [1e14, pytest.param(1e66, marks=pytest.mark.slow)])
def test_a_power_tail_is_that_of_one_long_service(t):
    wait = aq.Queue([0.3, 0.3], [1, 0.5], [E(1), aq.Lomax(2.5, 1)]).waiting_time(1)
    expected = (0.2 + 0.2 * 0.4 * 1.7**-1.5) / 0.7 * t**-1.5
    assert wait.decay_rate() == 0
    assert wait.sf(t) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.slow
def test_a_lognormal_tail_by_quadrature():
    """At so low a load, the wait is what is left of one service, up to a relative 1e-11."""
    law, frozen = aq.Lognormal("-1/8", "1/2"), stats.lognorm(0.5, scale=math.exp(-1 / 8))
    excess = stats.norm.sf((math.log(40) - 1 / 8) / 0.5) - 40 * frozen.sf(40)
    found = aq.Queue(["1e-12"], [1], [law]).waiting_time(1).sf(40)
    assert found == pytest.approx(1e-12 * excess, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "law",
    [
        aq.PhaseType([1, 0, 0], [[-1, 1, 0], [0, -1, 0], [0, 0, -0.01]]),
        aq.Transform((1 + s) ** -2, s),
        aq.Mixture([1, 0], [aq.Erlang(2, 2), aq.Lomax(2, 1)]),
    ],
)
def test_the_decay_rate_however_a_law_is_written(law):
    """A slow phase that is never entered, and a class that never arrives, play no part."""
    wait = aq.Queue([0.25, 0], [1, 0.5], [law, aq.Lognormal(0, 1)]).waiting_time(1)
    assert wait.decay_rate() == pytest.approx((7 - math.sqrt(17)) / 8, rel=1e-12)


def test_decay_rates_in_closed_form():
    strict = aq.Queue([0.25, 0.01], [1, 0], [E(1)] * 2)
    assert strict.waiting_time(1).decay_rate() == pytest.approx(0.75, rel=1e-12)
    assert strict.waiting_time(2).decay_rate() == pytest.approx(0.25, rel=1e-12)  # (1 - 1/2)**2
    assert aq.Queue([2], [1], [E(1)], servers=3).waiting_time(1).decay_rate() == pytest.approx(1)
    assert aq.Queue([0, 0.5], [1, 0], [E(1), D(1)]).waiting_time(1).decay_rate() == math.inf


def test_no_decay_rate_is_given_outside_its_model():
    resumed = aq.Queue([0.3, 0.3], [1, 0.5], [E(1)] * 2, preemption="resume")
    with pytest.raises(aq.UnsupportedError, match="apqsym simulate"):
        resumed.waiting_time(2).decay_rate()
    with pytest.raises(aq.UnsupportedError, match="where the transform of .* ends"):
        aq.Queue([0.1], [1], [aq.DelayCycle(0.2, E(1))]).waiting_time(1).decay_rate()
    with pytest.raises(aq.ParameterError, match="lambda_1"):
        aq.Queue.symbolic(1).waiting_time(1).decay_rate()


def test_the_methods_of_a_frozen_law():
    plain, frozen = aq.invert(1 / (1 + 2 * s) ** 3, s), stats.gamma(3, scale=2)
    assert_allclose(plain.stats("mvsk"), frozen.stats("mvsk"), rtol=1e-12)
    assert (plain.stats("v"), plain.support()) == (12, frozen.support())
    assert_allclose(plain.interval([0.5, 0.9]), frozen.interval([0.5, 0.9]), rtol=1e-9)
    for name in ("logcdf", "logsf", "logpdf"):
        assert_allclose(getattr(plain, name)([1, 9]), getattr(frozen, name)([1, 9]), rtol=1e-8)
    given = {"func": math.sqrt, "lb": 2, "ub": 7, "conditional": True}
    assert plain.expect(**given) == pytest.approx(frozen.expect(**given), rel=1e-8)
    assert_allclose(MM1.logcdf([-1, 0, 200]), [-np.inf, -math.log(2), -math.exp(-100) / 2], 1e-9)
    power_tail = aq.Queue([0.1], [1], [aq.Lomax(2.5, 1)]).waiting_time(1)
    assert_array_equal(power_tail.stats("vs"), [np.inf, np.nan])


@pytest.mark.slow
def test_an_expectation_counts_the_atom_and_the_far_tail():
    assert MM1.expect(lambda t: math.exp(t / 4)) == pytest.approx(1.5, rel=1e-8)
    assert MM1.expect(lambda t: t < 3) == pytest.approx(1 - math.exp(-1.5) / 2, rel=1e-8)
    assert MM1.expect(lb=100, conditional=True) == pytest.approx(102, rel=1e-8)
    period = aq.invert(aq.busy_period(s, "1/5", D(1)), s)
    assert period.expect(lambda t: 1 / t) == pytest.approx(0.9, rel=1e-6)  # Borel's law
    with pytest.warns(aq.AccuracyWarning, match="may be infinite"):
        aq.Queue([0.1], [1], [aq.Lomax(1.5, 1)]).waiting_time(1).expect(lambda t: t)


def test_draws_are_the_quantiles_of_uniform_ones():
    levels = np.random.default_rng(7).random((50, 60))
    assert_allclose(MM1.rvs((50, 60), 7), np.maximum(-2 * np.log(2 - 2 * levels), 0), atol=1e-7)
    assert isinstance(MM1.rvs(random_state=np.random.RandomState(1)), float)


@pytest.mark.parametrize(
    "call",
    [lambda: MM1.stats("x"), lambda: MM1.interval(2), lambda: MM1.rvs(-1), lambda: MM1.expect(1)],
)
def test_bad_arguments(call):
    with pytest.raises(aq.ParameterError):
        call()
