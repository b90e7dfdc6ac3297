"""Each sampler against its law's transform, which it never uses."""

import numpy as np
import pytest
import sympy as sp

import apqsym as aq
from apqsym.simulation.sampling import sampler

i = sp.Symbol("i", integer=True)
LAWS = {
    "exponential": aq.Exponential(mean=2),
    "deterministic": aq.Deterministic("3/2"),
    "erlang": aq.Erlang(3, 2),
    "gamma": aq.Gamma("0.3", 2),
    "mean-cv": aq.MeanCV(2, "0.5"),
    "uniform": aq.Uniform(1, 4),
    "hyperexponential": aq.Hyperexponential(["0.9", 0, "0.1"], [1, 50, 8]),
    "empirical": aq.Empirical([0, 1, 1, "2.5", 7]),
    "phase-type": aq.PhaseType(["1/4", "3/4", 0], [[-3, 1, 2], [1, -2, 0], [0, 1, -4]]),
    "mixture": aq.Mixture(["1/3", "2/3"], [aq.Deterministic(3), aq.Uniform(0, 1)]),
    "indexed mixture": aq.Mixture(i / 6, aq.Exponential(mean=i), over=(i, 1, 3)),
    "delay cycle": aq.DelayCycle("1/2", aq.Erlang(2, 1), first=aq.Deterministic(2)),
}


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_draws_have_the_mean_and_transform_of_the_law(law):
    times = sampler(law)(np.random.default_rng(1), 200_000)
    checks = [(times, law.mean())]
    checks += [(np.exp(-float(s) * times), law(s).doit()) for s in (sp.Rational(1, 5), sp.S(2))]
    for values, exact in checks:
        error = values.std() / np.sqrt(len(values))
        assert values.mean() == pytest.approx(float(exact), abs=4.5 * error + 1e-12)


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_no_draws_are_asked_of_a_rare_part_of_a_mixture(law):
    assert len(sampler(law)(np.random.default_rng(1), 0)) == 0


def test_a_law_known_only_by_its_transform_is_refused():
    s = sp.Symbol("s", positive=True)
    for law in (aq.General("B"), aq.Transform(1 / (1 + s), s)):
        with pytest.raises(aq.UnsupportedError, match="only by its transform"):
            sampler(law)


def test_a_parameter_must_be_an_ordinary_number():
    with pytest.raises(aq.ParameterError, match="symbolic"):
        sampler(aq.Deterministic(sp.Symbol("d", positive=True)))
    with pytest.raises(aq.ParameterError, match="too extreme"):
        sampler(aq.Deterministic("1e200"))
