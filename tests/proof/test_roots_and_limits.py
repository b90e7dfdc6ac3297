"""Implicit roots, limits, O and ~: verdicts, notation and numbers."""

import runpy
import shutil
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

import apqsym as aq
from apqsym.proof.hints import attempt
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.verdict import decide
from tests.support.exported import run_exported
from tests.support.limit_steps import (
    STEPS,
    TRAPS,
    A,
    B,
    c,
    far,
    gm1,
    k,
    lam,
    lundberg,
    mu,
    n,
    rho,
    s,
    sigma,
    t,
    two,
    x,
    z,
)

EXAMPLE = Path(__file__).parents[2] / "examples" / "gm1.py"
UNPROVED = {"Stirling", "Mills", "Bessel"}
UNREFUTED = {
    "a wave",
    "a coefficient that may be 0",
    "mass escapes",
    "a spike",
    "a root at which the equation has no value",
}
ERLANG = gm1(aq.Erlang(2, 1 / rho), 1)


def stated(lhs, rhs, assuming=(), options=()):
    return Statement.of(lhs, rhs, assumptions=assuming, **dict(options))


def verdict(*claim):
    return decide(stated(*claim), 600)


def erlang_root(load):
    return 8 * load**2 / (1 + 4 * load + np.sqrt(1 + 8 * load))


@pytest.mark.parametrize("name", [name for name in STEPS if "iteration" not in name])
def test_the_prover_proves_a_step(name):
    lhs, rhs, _, *rest = STEPS[name]
    assert attempt(stated(lhs, rhs, *rest), 30_000).proved == (name not in UNPROVED)


@pytest.mark.slow
@pytest.mark.parametrize("name", STEPS)
def test_the_search_agrees(name):
    lhs, rhs, slip, *rest = STEPS[name]
    assert name in UNPROVED or verdict(lhs, rhs, *rest).verdict == "proved"
    assert verdict(lhs, slip, *rest).verdict == "refuted"


@pytest.mark.parametrize("name", TRAPS)
def test_a_trap_catches_neither_the_prover_nor_the_search(name):
    found = attempt(stated(*TRAPS[name]), 30_000)
    assert not found.proved or found.conditions
    result = verdict(*TRAPS[name])
    is_open = result.verdict == "undecided" or result.conditions
    assert result.verdict == "refuted" or (name in UNREFUTED and is_open)


@pytest.mark.parametrize("equation", [z**2 + 1, z**2 - 1, 1 / z], ids=["none", "two", "pole"])
def test_without_exactly_one_root_nothing_has_a_value(equation):
    nothing = aq.root(equation * c, z, between=(-2, 2))
    assert np.isnan(aq.lambdify(c, nothing)(1.0))
    assert verdict(nothing.subs(c, 1) ** 2, 1).verdict == "undecided"


def test_an_iteration_that_is_no_contraction_proves_nothing():
    earlier = sp.Function("u")
    body = sp.Piecewise((sp.S.Half, sp.Eq(k, 0)), (earlier(k - 1) ** 2, True))
    u = aq.Derivation("t").define_recursive("u", "u", [k], body, itself=earlier, over=(k, 0, n))
    assert not attempt(stated(sp.Limit(u(n), n, sp.oo), 1), 30_000).proved  # the other fixed point
    assert verdict(sp.Limit(u(n), n, sp.oo), 1).verdict == "refuted"


def test_a_side_that_the_assumptions_rule_out_does_not_count():
    claim = sp.Abs(z - 1), 1 - z + sp.O((z - 1) ** 2, (z, 1))
    assert [verdict(*claim, given).verdict for given in (z < 1, z > 1)] == ["proved", "refuted"]


def test_an_equation_in_the_moving_variable_refutes_nothing():
    found = verdict(lam / (mu - lam), 1 / (1 - rho), sp.Eq(rho, lam / mu), far(lam, mu, "-"))
    assert found.verdict == "undecided"
    assert "an assumed equation in lambda" in found.reason


@pytest.mark.parametrize(
    ("tail", "leading"),
    [
        (sp.Integral(t**3 * sp.exp(-2 * t), (t, x, sp.oo)), x**3 * sp.exp(-2 * x) / 2),
        (sp.Integral(sp.exp(-(t**2)) / t, (t, x, sp.oo)), sp.exp(-(x**2)) / (2 * x**2)),
        (sp.Integral(t**-4, (t, 2 * x, sp.oo)), 1 / (24 * x**3)),
        (sp.uppergamma(sp.S(7) / 2, x), x ** (sp.S(5) / 2) * sp.exp(-x)),
    ],
    ids=str,
)
def test_the_search_knows_the_leading_term_of_a_tail(tail, leading):
    found = verdict(tail, 4 * leading, (), far(x)).counterexample
    assert float(sp.S(found.lhs)) == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: aq.check(x, x, "~"), "limit is None"),
        (lambda: aq.check(x, x, limit=(x, 0)), 'limit goes with relation="~"'),
        (lambda: aq.check(x, x, "~", limit=(x, 0, "up")), "the side of a limit"),
        (lambda: aq.check(x, sp.O(x), "<"), "only in an equation"),
        (lambda: aq.check(x, sp.O(x * t)), "an O in several variables"),
        (lambda: aq.check(x, sp.exp(sp.O(x))), "an O inside a function"),
        (lambda: aq.root(x - 1, z, (0, 1)), "does not hold the variable z"),
        (lambda: aq.root(z - 1, z, (2, 1)), "must be an interval"),
        (lambda: aq.root(z < 1, z, (0, 2)), "must be a sympy.Eq"),
    ],
)
def test_what_cannot_be_read_is_refused(call, words):
    with pytest.raises(aq.ApqsymError, match=words):
        call()


def test_notation():
    d = aq.Derivation("t")
    equivalent = d.claim("a", 1 / (1 - rho**2), 1 / (1 - rho), "~", limit=(rho, 1, "-"))
    assert equivalent.latex().endswith(r"\sim \frac{1}{1 - \rho} \quad (\rho \uparrow 1)")
    assert aq.latex(1 - s * B.mean() + sp.O(s**2)) == r"1 - \mathrm{E}[B] s + O(s^{2})"
    assert aq.latex(sigma).startswith(r"\operatorname{root}_{0 < z < 1}")


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
def test_a_root_is_accurate_in_light_and_heavy_traffic(backend):
    loads = np.array([1e-8, 0.5, 1 - 1e-9])
    found = aq.lambdify(rho, ERLANG, backend)(loads).astype(float)
    assert found == pytest.approx(erlang_root(loads), rel=1e-12, abs=0)


@pytest.mark.slow
def test_numbers_for_other_roots():
    assert aq.lambdify([lam, mu, c], lundberg)(1, 3, 2) == pytest.approx(5 / 2, 1e-12)
    assert aq.lambdify([lam, mu], two)([0.3, 0.3], [2, 0.6]) == pytest.approx(
        [0.3, np.nan], nan_ok=True
    )
    regular = aq.with_laws(sigma, {A: aq.Deterministic(1)})
    lambert = lambda rate: -mpmath.lambertw(-rate * mpmath.exp(-rate)).real / rate  # noqa: E731
    assert aq.lambdify(mu, regular.diff(mu))(2) == pytest.approx(float(mpmath.diff(lambert, 2)))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::apqsym.AccuracyWarning")
@pytest.mark.parametrize(
    ("language", "program"), [("python", "python"), ("c", "gcc"), ("r", "Rscript")]
)
def test_an_exported_root(language, program, tmp_path):
    if language != "python" and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    source = aq.export(rho, ERLANG, to=language)
    found = run_exported(language, source, [("f", 0.3), ("f", 1.5)], tmp_path)
    assert found[0] == pytest.approx(erlang_root(0.3), 1e-12)
    assert np.isnan(found[1])


@pytest.mark.slow
def test_the_example_passes_and_gives_the_mean_wait_of_m_m_1(capsys):
    derivation = runpy.run_path(str(EXAMPLE), run_name="__main__")["d"]
    assert "M/M/1 at a load of 1/2: the mean wait is 0.500000" in capsys.readouterr().out
    findings = derivation.verify(timeout=600)
    assert {finding.verdict for finding in findings} == {"defined", "proved"}
    assert all(finding.passes() for finding in findings)
