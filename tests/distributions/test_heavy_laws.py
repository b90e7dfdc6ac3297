"""The lognormal, Weibull, Lomax and Pareto laws, wherever a law goes."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import integrate, stats

import apqsym as aq
from apqsym.simulation.sampling import sampler
from tests.support.exported import LANGUAGES, run_exported

pytestmark = pytest.mark.filterwarnings("error::apqsym.errors.AccuracyWarning")

s, a, rate = sp.symbols("s a lambda", positive=True)
LAWS = {
    "lognormal": (aq.Lognormal("-0.5", "0.8"), stats.lognorm(0.8, scale=np.exp(-0.5))),
    "weibull": (aq.Weibull("1.5", "0.7"), stats.weibull_min(1.5, scale=0.7)),
    "lomax": (aq.Lomax("3.5", 2), stats.lomax(3.5, scale=2)),
    "pareto": (aq.Pareto("3.5", "0.6"), stats.pareto(3.5, scale=0.6)),
}
each_law = pytest.mark.parametrize(("law", "frozen"), LAWS.values(), ids=LAWS)

# From the paper's recursion, with the transforms by quadrature on the real axis: (class, t, cdf).
REFERENCE = {
    "lognormal": (
        aq.Queue([0.4, 0.4], [1, 0.5], [aq.Lognormal(-0.5, 1), aq.Lognormal(-0.125, 0.5)]),
        [(1, 0.5, 0.29581954827290047), (1, 50, 0.9998896058220785), (2, 10, 0.8402430418655106)],
    ),
    "weibull": (
        aq.Queue([0.3, 0.3], [1, 0.25], [aq.Weibull(2, 1), aq.Weibull(0.7, 1)]),
        [(1, 2, 0.7152609593917859), (2, 2, 0.622740895873099)],
    ),
    "lomax": (
        aq.Queue([0.3, 0.2], [1, 0.5], [aq.Exponential(1), aq.Lomax(1.5, 0.5)]),
        [(1, 0.5, 0.6012477754420635), (2, 50, 0.9567144855739678)],
    ),
}


@pytest.mark.parametrize(("queue", "figures"), REFERENCE.values(), ids=REFERENCE)
def test_reference_figures(queue, figures):
    for k, t, expected in figures:
        assert queue.waiting_time(k).cdf(t) == pytest.approx(expected, abs=1e-11)


def test_pareto_service_up_to_its_first_kink():
    """Until the shortest service could end, the density is the arrival rate times the cdf."""
    t = np.array([0.3, 1])
    wait = aq.Queue([0.25], [1], [aq.Pareto(1.5, 1)]).waiting_time(1)
    assert_allclose(wait.cdf(t), 0.25 * np.exp(0.25 * t), rtol=0, atol=1e-6)


@each_law
def test_moments_transform_and_draws_are_scipys(law, frozen):
    assert_allclose([float(law.mean()), float(law.var())], frozen.stats(), rtol=1e-12)
    points = np.array([0, 0.01, 1, 0.5 + 2j, 0.5 - 2j])
    low = frozen.support()[0]
    expected, _ = integrate.quad_vec(
        lambda t: np.exp(-points * t) * frozen.pdf(t), low, np.inf, epsrel=1e-12
    )
    assert_allclose(aq.lambdify(s, law(s))(points), expected, rtol=1e-11)
    assert stats.kstest(sampler(law)(np.random.default_rng(1), 5000), frozen.cdf).pvalue > 1e-3


def test_any_precision_and_any_size():
    with mp.workdps(35):
        rayleigh = 1 - mp.sqrt(mp.pi) * mp.exp(1) * mp.erfc(1)
        assert abs(aq.Weibull(2, 1)(2).evalf(30) - rayleigh) < 1e-29
        tiny = mp.quad(lambda y: mp.npdf(y) * mp.exp(50 - 1000 * mp.exp(y / 2)), range(-18, -1))
        assert abs(aq.Lognormal(0, "1/2")(1000).evalf(25) * mp.exp(50) / tiny - 1) < 1e-20
    assert_allclose(aq.lambdify(s, (1 - aq.Lomax(2, 3)(s)) / s)([0, 1e-30]), 3, rtol=1e-12)
    with pytest.raises(aq.ParameterError, match="real part"):
        aq.lambdify(s, aq.Lognormal(0, 1)(s))(-0.1)


def test_a_lognormal_law_by_its_mean_is_exact_and_prints_so():
    law = aq.Lognormal(mean=10, cv=0.5)
    assert aq.Queue([0.05], [1], [law]).waiting_time(1).mean() == sp.Rational(25, 4)
    assert str(law) == "Lognormal(mean=10, cv=1/2)"
    assert r"\mathrm{Lognormal}(\text{mean }10, \text{cv }1/2)" in aq.latex(law(s))


def test_one_infinite_moment_reaches_every_class():
    queue = aq.Queue([0.2, 0.1], [1, 0], [aq.Exponential(1), aq.Lomax(3, 2)])
    first = queue.waiting_time(1)
    assert (first.mean(), first.var(), first.moment(3)) == (sp.Rational(1, 2), sp.oo, sp.oo)
    assert (aq.moment(first.lst(s), s, 1), aq.moment(first.lst(s), s, 2)) == (first.mean(), sp.oo)
    assert queue.replace(arrival_rates=[0.2, 0]).waiting_time(1).var() == sp.Rational(9, 16)
    assert aq.Pareto(1, 1).var() == aq.Mixture([0.5, 0.5], queue.services).moment(3) == sp.oo
    with pytest.raises(aq.UnstableQueueError, match="is oo"):
        aq.Queue([1e-9], [1], [aq.Pareto(1, 1)])


def test_a_symbolic_shape_has_both_cases():
    mean = aq.Queue([rate], [1], [aq.Lomax(a, 1)]).waiting_time(1).mean()
    assert_allclose(aq.lambdify([rate, a], mean)(0.1, np.array([2, 3])), [np.inf, 1 / 19])
    formula = rate / ((a - 2) * (a - 1 - rate))
    assert aq.check(mean, formula, assuming=[a > 2]).verdict == "proved"
    assert aq.check(mean, formula).verdict != "proved"


def test_nothing_that_needs_finite_moments_is_proved_of_a_power_tail():
    def remainder(law):
        return sp.Limit((law(s) - 1 + law.mean() * s) / s ** sp.Rational(7, 4), s, 0, "+")

    assert aq.check(remainder(aq.Lomax("3/2", 1)), 0).verdict not in ("proved", "numeric")
    with pytest.raises(aq.UnsupportedError, match="a moment is infinite"):
        aq.moment(aq.Lomax("3/2", 1)(s) ** 2, s, 2)


@pytest.mark.slow
@each_law
def test_a_false_claim_is_refuted(law, frozen):
    assert aq.check(aq.busy_period(s, "1/4", law), law(s)).verdict == "refuted"


def test_a_true_claim_is_proved():
    assert aq.check(aq.Pareto(a, 2)(s), sp.exp(-2 * s) * aq.Lomax(a, 2)(s)).verdict == "proved"
    assert aq.check(aq.Weibull(1, a)(s), aq.Exponential(a)(s)).verdict == "proved"


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", ["lomax", pytest.param("weibull", marks=pytest.mark.slow)])
def test_exports(language, name, tmp_path):
    queue, (*_, (k, t, expected)) = REFERENCE[name]
    calls = [("waiting_cdf", k, float(t)), ("waiting_mean", k)]
    cdf, mean = run_exported(language, aq.export(queue, to=language), calls, tmp_path)
    assert cdf == pytest.approx(expected, abs=1e-9)
    assert mean.real == pytest.approx(float(queue.waiting_time(k).mean()), rel=1e-12)


def test_a_model_file_names_them(tmp_path):
    laws = {
        'distribution = "Log-normal", mean = 10, sd = 5': aq.Lognormal(mean=10, cv=0.5),
        'distribution = "lognormal", mu = -1, sigma = 2': aq.Lognormal(-1, 2),
        'distribution = "weibull", shape = 2, scale = 3': aq.Weibull(2, 3),
        'distribution = "lomax", shape = 2, scale = 3': aq.Lomax(2, 3),
        'distribution = "pareto", shape = 2, scale = 3': aq.Pareto(2, 3),
    }
    table = "[[class]]\narrival_rate = 0.01\naccumulation_rate = 1\nservice = {{ {} }}\n"
    (path := tmp_path / "model.toml").write_text("".join(map(table.format, laws)))
    assert aq.Queue.load(path).services == tuple(laws.values())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: aq.Lognormal(mu=1, cv=1), "mu and sigma, or else mean and cv"),
        (lambda: aq.Lognormal(mean=1, cv=0), "cv is 0"),
        (lambda: aq.Lognormal(0, 11), "at most 10"),
        (lambda: aq.Weibull(0.01, 1), "at least 0.05"),
        (lambda: aq.Pareto(2, -1), "scale is -1"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(aq.ParameterError, match=message):
        make()


@pytest.mark.slow
def test_probabilities_and_residuals():
    assert aq.check(aq.Pareto(a, 1).sf(2 * s + 1), aq.Lomax(a, 1).sf(s)).verdict == "refuted"
    assert aq.DelayCycle("1/10", aq.Pareto(2, 1)).var() == sp.oo
    with pytest.raises(aq.ParameterError, match="infinite mean"):
        aq.Lomax(1, 1).residual()


def test_a_very_wide_lognormal_law_near_zero():
    def taken(y):
        return mp.npdf(y) * -mp.expm1(-mp.exp(6 * y - 69)) * mp.exp(69)

    with mp.workdps(20):
        expected = mp.quad(taken, range(-4, 18))
    tail = (1 - aq.Lognormal(0, 6)(s)) / s
    assert float(tail.subs(s, sp.exp(-69)).evalf(20)) == pytest.approx(float(expected), rel=1e-13)
