"""The distribution of a wait, against reference figures and closed forms."""

import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, linalg, signal, stats

import apqsym as aq
from tests.support.closed_forms import md1_cdf, second_class_md1_cdf
from tests.support.reference import MODELS

pytestmark = pytest.mark.filterwarnings("error::apqsym.errors.AccuracyWarning")

LOADS = ["1e-5", "0.5", "0.999"]


@pytest.fixture(scope="module")
def wait():
    return MODELS["section-11"].queue().waiting_time(1)


def fcfs(load, law):
    """Two classes with tied rates, which are served in order of arrival."""
    rate = sp.Rational(load) / law.mean() / 2
    return aq.Queue([rate, rate], [3, 3], [law, law]).waiting_time(1)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_reference_figures(model):
    bound = 1e-6 if model.name == "deterministic" else 1e-9
    for expected in model.waits:
        values = model.queue().waiting_time(expected.k).cdf(list(expected.cdf))
        assert_allclose(values, list(expected.cdf.values()), rtol=0, atol=bound)


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("unit", ["1e-12", "1", "7e9"])
def test_mm1_at_any_load_and_in_any_unit(load, unit):
    wait, rho = fcfs(load, aq.Exponential(mean=unit)), float(load)
    decay = (1 - rho) / float(unit)
    t = np.geomspace(1e-9, 15, 60) / decay
    assert_allclose(wait.sf(t), rho * np.exp(-decay * t), rtol=0, atol=1e-11 * rho)
    assert_allclose(wait.pdf(t), rho * decay * np.exp(-decay * t), atol=1e-9 * rho * decay)
    tails = rho * np.array([0.9, 0.5, 1e-3])
    assert_allclose(wait.isf(tails), np.log(rho / tails) / decay, rtol=1e-9)


def test_time_scales_a_million_apart():
    """The M/PH/1 wait is of phase type, so a matrix exponential gives it."""
    alpha, means = np.array([0.999999, 0.000001]), np.array([0.001, 1000])
    wait = fcfs("0.8", aq.Hyperexponential(alpha, means))
    ladder = 0.8 * alpha * means / (alpha @ means)
    generator = np.outer(1 / means, ladder) - np.diag(1 / means)
    t = np.geomspace(1e-5, 2e4, 30)
    assert_allclose(wait.sf(t), [(ladder @ linalg.expm(generator * x)).sum() for x in t], atol=1e-9)


@pytest.mark.parametrize("load", [*LOADS, "0.8"])
def test_md1_at_and_between_kinks(load):
    t = [0.01, 0.5, 0.999, 1, 1.001, 1.5, 2, 2.0001, 3, 7.25, 40, 40.5]
    expected = [md1_cdf(load, x) for x in t]
    assert_allclose(fcfs(load, aq.Deterministic(1)).cdf(t), expected, rtol=0, atol=1e-6)


def test_a_hair_from_a_kink():
    """Richardson's step takes these times for the kink itself, unless the estimate sees through."""
    t = 1 + np.geomspace(1e-7, 1e-4, 40)
    expected = [md1_cdf(0.5, x) for x in t]
    assert_allclose(fcfs("0.5", aq.Deterministic(1)).cdf(t), expected, rtol=0, atol=5e-7)


@pytest.mark.parametrize("t", [2.5, 12.3])
def test_kinks_that_overtaking_services_add(t):
    queue = aq.Queue([0.7, 0.1], [1, 0], [aq.Deterministic(1)] * 2)
    expected = second_class_md1_cdf(0.7, 0.1, t)
    assert queue.waiting_time(2).cdf(t) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "law",
    [
        aq.Empirical([1, 1]),
        aq.Uniform("0.999999999", "1.000000001"),
        aq.Transform(sp.exp(-sp.Symbol("x")), sp.Symbol("x")),
    ],
    ids=["measured", "uniform", "transform"],
)
def test_a_fixed_time_however_it_is_written(law):
    t = [0.5, 1, 2, 3.3]
    assert_allclose(fcfs("0.8", law).cdf(t), [md1_cdf(0.8, x) for x in t], rtol=0, atol=1e-6)


def test_uniform_service_before_its_first_kink():
    """Until the shortest service could end, the density is the arrival rate times the cdf."""
    t = np.array([0.2, 0.5, 1])
    assert_allclose(fcfs("0.8", aq.Uniform(1, 3)).cdf(t), 0.2 * np.exp(0.4 * t), rtol=0, atol=1e-6)


@pytest.mark.parametrize("shape", [40, 2500])
def test_nearly_constant_gamma_service(shape):
    """With a whole shape the wait is a geometric number of phases, counted by a recursion."""
    t, phases = np.array([0.5, 0.99, 1, 1.02, 2, 6.5]), np.arange(9 * shape + 200)
    ladder = np.concatenate([[1], np.full(shape, -0.8 / shape)])
    chances = signal.lfilter([0.2], ladder, phases == 0)
    expected = [chances @ stats.poisson.sf(phases - 1, shape * x) for x in t]
    assert_allclose(fcfs("0.8", aq.Gamma(shape, 1)).cdf(t), expected, rtol=0, atol=1e-9)


def test_the_atom_and_the_ends(wait):
    t = [-np.inf, -1, 0, np.inf, np.nan]
    assert_array_equal(wait.cdf(t), [0, 0, 0.2, 1, np.nan])
    assert_array_equal(wait.sf(t), [1, 1, 0.8, 0, np.nan])
    # Just above zero, the density is the arrival rate times the chance of an empty queue.
    assert_allclose(wait.pdf(t), [0, 0, 0.08 * 0.2, 0, np.nan], rtol=1e-9)
    assert_array_equal(wait.cdf([5e-324, 1e308]), [0.2, 1])
    assert_array_equal(
        wait.ppf([-0.1, 0, 0.2, 1, 1.1, np.nan]), [np.nan, 0, 0, np.inf] + [np.nan] * 2
    )


@pytest.mark.parametrize("name", ["cdf", "sf", "pdf", "ppf", "isf"])
def test_shapes_follow_the_input(wait, name):
    function = getattr(wait, name)
    assert isinstance(function(sp.Rational(1, 2)), float)
    assert function([]).shape == (0,)
    assert_allclose(function([[0.3], [0.5]]), [[function(0.3)], [function(0.5)]], rtol=1e-11)


@pytest.mark.parametrize("name", ["section-11", "deterministic"])
def test_monotone_and_within_bounds(name):
    t = np.random.default_rng(1).permutation(np.geomspace(1e-18, 1e7, 1500))
    values = MODELS[name].queue().waiting_time(2).cdf(t)[np.argsort(t)]
    assert np.all(np.diff(values) >= 0)
    assert (values[0], values[-1]) == (0.2, 1)


def test_density_and_quantiles_agree_with_the_reference(wait):
    figures = MODELS["section-11"].waits[0].cdf
    assert_allclose(wait.ppf(list(figures.values())), list(figures), rtol=1e-9)
    assert integrate.fixed_quad(wait.pdf, 0, 60, n=30)[0] == pytest.approx(figures[60] - 0.2, 1e-9)


def test_the_far_tail_of_a_users_transform_is_flagged(wait):
    wait = aq.invert(wait.lst(sp.Symbol("s")))
    with pytest.warns(aq.AccuracyWarning, match="t = 3000.*tail") as caught:
        assert 0 <= wait.sf(3000) < 1e-9
    assert caught[0].filename == __file__
    with pytest.warns(aq.AccuracyWarning, match="tail"):
        wait.ppf(1 - 1e-14)


def test_a_thin_tail_among_kinks_keeps_three_digits():
    t = [1.5, 2, 2.01]
    expected = [1 - md1_cdf(0.01, x) for x in t]
    assert_allclose(fcfs("0.01", aq.Deterministic(1)).sf(t), expected, rtol=1e-3)


def test_a_jump_in_the_density_is_flagged():
    with pytest.warns(aq.AccuracyWarning, match="t = 1, the density jumps"):
        fcfs("0.5", aq.Deterministic(1)).pdf([0.5, 1])


def test_gaver_stehfest_is_the_ten_point_rule():
    with mp.workdps(40):
        expected = mp.invertlaplace(
            lambda s: (0.2 + 0.8 / (1 + 5 * s)) / s, 6, method="stehfest", degree=10
        )
    value = fcfs("0.8", aq.Exponential(mean=1)).cdf(6, method="gaver-stehfest")
    assert value == pytest.approx(float(expected), abs=1e-9)
    assert 1e-6 < abs(value - (1 - 0.8 * np.exp(-1.2))) < 1e-3


def test_a_wait_that_has_been_used_still_pickles(wait):
    value = wait.cdf(60)
    assert pickle.loads(pickle.dumps(wait)).cdf(60) == value


@pytest.mark.parametrize("t", ["soon", 1j, None, sp.Symbol("t"), [1, [2]]])
def test_a_time_must_be_real(wait, t):
    with pytest.raises(aq.ParameterError, match="real number"):
        wait.cdf(t)


def test_an_unknown_method_is_refused(wait):
    with pytest.raises(aq.ParameterError, match="'talbot'.*'euler' or 'gaver-stehfest'"):
        wait.cdf(1, method="talbot")


def test_symbols_and_arbitrary_laws_are_named():
    with pytest.raises(aq.ParameterError, match="b_1, b_2, lambda_1"):
        aq.Queue.symbolic(2).waiting_time(1).cdf(1)
    with pytest.raises(aq.ParameterError, match="depends on B"):
        aq.Queue([0.1], [1], [aq.General("B")]).waiting_time(1).ppf(0.5)


def test_a_thousand_servers_give_erlangs_formula():
    wait = aq.Queue([999], [1], [aq.Exponential(mean=1)], servers=1000).waiting_time(1)
    loss = stats.poisson.pmf(1000, 999) / stats.poisson.cdf(1000, 999)
    delayed = loss / (0.001 + 0.999 * loss)
    assert_allclose(wait.sf([0, 2]), delayed * np.exp([0, -2]), atol=1e-9, rtol=0)


@pytest.mark.parametrize(("rate", "mean"), [("1e-320", "1e318"), ("1e318", "1e-320")])
def test_a_unit_of_time_beyond_doubles_is_an_error_and_not_nan(rate, mean):
    with pytest.raises(aq.ParameterError, match="another unit of time"):
        aq.Queue([rate], [1], [aq.Exponential(mean=mean)]).waiting_time(1).cdf(1)
