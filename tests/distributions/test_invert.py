"""`invert` on a user's transforms and on busy periods."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import apqsym as aq
from tests.support.closed_forms import borel_cdf, md1_cdf
from tests.support.reference import MODELS

pytestmark = pytest.mark.filterwarnings("error::apqsym.errors.AccuracyWarning")

s = sp.Symbol("s")


@pytest.mark.parametrize(
    ("transform", "law"),
    [
        (1 / (1 + s / 10**9), stats.expon(scale=1e-9)),
        ((1 + 2 * s) ** -0.05, stats.gamma(0.05, scale=2)),
        ((1 + s / 900) ** -900, stats.gamma(900, scale=1 / 900)),
        (sp.exp(-sp.sqrt(2 * s)), stats.levy()),
        (sp.exp(1 - sp.sqrt(1 + 2 * s)), stats.invgauss(1)),
        (aq.Erlang(3, 6), stats.gamma(3, scale=2)),
    ],
    ids=lambda x: str(x) if isinstance(x, sp.Basic) else "",
)
def test_smooth_laws(transform, law):
    levels = np.array([0.05, 0.5, 0.9, 0.999])
    t, found = law.ppf(levels), aq.invert(transform, s)
    assert found.cdf(0) == 0
    assert_allclose(found.cdf(t), levels, rtol=0, atol=1e-9)
    assert_allclose(found.pdf(t), law.pdf(t), rtol=1e-6)
    assert_allclose(found.ppf(levels), t, rtol=1e-7)


def test_the_atom_is_found():
    compound_poisson = aq.invert(sp.exp(-s / (1 + s)))
    assert compound_poisson.cdf(0) == pytest.approx(np.exp(-1), abs=1e-15)
    assert compound_poisson.pdf(0) == pytest.approx(np.exp(-1), abs=1e-9)
    assert compound_poisson.ppf(0.3) == 0
    assert (compound_poisson.mean(), compound_poisson.var()) == (1, 2)
    assert aq.invert(1, s).cdf([-1, 0, 1]).tolist() == [0, 1, 1]


def test_a_typed_formula_that_is_0_over_0_and_has_kinks():
    wait = aq.invert(s / (2 * s - 1 + sp.exp(-s)), s)
    t = [0, 0.5, 1, 2, 2.5]
    assert_allclose(wait.cdf(t), [md1_cdf(0.5, x) for x in t], rtol=0, atol=1e-6)
    assert wait.mean() == sp.Rational(1, 2)


def test_the_transform_of_a_queue():
    model = MODELS["three-mixed"]
    wait, expected = aq.invert(model.queue().waiting_time(2).lst(s), s), model.waits[1].cdf
    assert_allclose(wait.cdf([0, *expected]), [0.22, *expected.values()], rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "transform",
    [aq.busy_period(s, 1, aq.Exponential(rate=2)), (s + 3 - sp.sqrt((s + 3) ** 2 - 8)) / 2],
    ids=["implicit", "quadratic"],
)
def test_the_mm1_busy_period(transform):
    def density(t):
        return np.sqrt(2) / t * np.exp(-3 * t) * special.i1(2 * np.sqrt(2) * t)

    period, t = aq.invert(transform, s), np.array([1e-4, 0.3, 2, 25])
    assert_allclose(period.pdf(t), density(t), rtol=1e-7)
    assert_allclose(period.cdf(t), [integrate.quad(density, 0, x)[0] for x in t], rtol=0, atol=1e-9)
    assert (period.mean(), period.var()) == (1, 3)


@pytest.mark.parametrize("law", [aq.Deterministic("0.1"), aq.Empirical([0.1, 0.1])], ids=str)
def test_a_lattice_busy_period_is_right_on_its_jumps(law):
    period = aq.invert(aq.busy_period(s, 9, law), s)
    services = {0.0999: 0, 0.1: 1, 0.2999: 2, 0.3: 3, 3 * 0.1: 3, 20: 200, 20.09: 200}
    expected = [borel_cdf(0.9, n) for n in services.values()]
    assert_allclose(period.cdf(list(services)), expected, rtol=0, atol=1e-6)
    assert_allclose(period.ppf([0.1, borel_cdf(0.9, 2) + 0.01]), [0.1, 0.3])
    assert period.pdf(0.1) == 0


def test_a_jump_off_any_lattice_is_flagged():
    law = aq.invert((sp.exp(-s) + 1 / (1 + s)) / 2, s)
    assert law.cdf(1.01) == pytest.approx(1 - np.exp(-1.01) / 2, abs=1e-6)
    with pytest.warns(aq.AccuracyWarning, match="t = 1, the probability may be off"):
        law.cdf(1)


def test_a_function_that_is_no_law_is_flagged():
    with pytest.warns(aq.AccuracyWarning):
        assert aq.invert(1 / (1 + s + s**2), s).cdf(4) <= 1


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        (2 / (1 + s), "tends to 2 as s falls to 0"),
        (aq.busy_period(s, 2, aq.Exponential(mean=1)), "tends to 0.5 as s falls to 0"),
        (1 + s, "as s grows"),
        (1 / (1 + sp.Symbol("m") * s), "depends on m"),
        (aq.General("B")(s), "depends on B"),
    ],
    ids=str,
)
def test_what_cannot_be_inverted_is_refused(transform, message):
    with pytest.raises(aq.ParameterError, match=message):
        aq.invert(transform, s)


@pytest.mark.parametrize(
    ("transform", "law"),
    [
        (1 - s * sp.exp(s) * sp.expint(2, s), stats.lomax(2)),
        (2 * s * sp.besselk(2, 2 * sp.sqrt(s)), stats.invgamma(2)),
        (sp.exp(s**2 / 2) * sp.erfc(s / sp.sqrt(2)), stats.halfnorm),
    ],
    ids=["Pareto", "inverse gamma", "half-normal"],
)
def test_transforms_with_special_functions(transform, law):
    assert_allclose(aq.invert(transform, s).cdf([1, 1.5]), law.cdf([1, 1.5]), atol=1e-9, rtol=0)


def test_a_lattice_written_as_a_power_is_right_on_its_jumps():
    geometric = aq.invert(1 / (2 - 2**-s), s)
    assert_allclose(geometric.cdf(np.log([2, 4])), [3 / 4, 7 / 8], atol=1e-9, rtol=0)
