"""Verdicts on means, counts, orders that are symbols, inverse transforms and `sympy.stats`."""

from pathlib import Path

import pytest
import sympy as sp
from sympy import Derivative, Eq, Integral, Sum, exp, stats

import apqsym as aq
from apqsym.proof.hints import attempt
from apqsym.proof.hints.guide import Guide
from apqsym.proof.kernel.prove import prove
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.search.hunt import Hunt
from tests.support.steps_with_laws import (
    STEPS,
    B,
    E,
    P,
    R,
    S,
    U,
    X,
    Z,
    c,
    d,
    f,
    inverse,
    k,
    m,
    n,
    rho,
    s,
    series,
    t,
    takacs,
    u,
    wait,
    when,
    whole,
    x,
    y,
    z,
)

OPEN = {"double tail", "smaller of two", "distribution", "tail sum"}  # true, and beyond the prover
COSTLY = {"double tail"}
UNBOUNDED = {"a law that moves with the index", "a pole that a weight cancels"}  # by the search
SAMPLE = ["srpt", "arrivals pgf", "wald", "takacs", "wait", "linearity", "spread", "tail pgf"]
HEAVY = aq.Lomax(sp.Rational(3, 2), 1)
a = sp.Symbol("a", real=True)

# Each is false somewhere, for the reason that its name gives.
TRAPS = {
    "an atom at zero": (B.sf(0), 1),
    "an atom at zero, under a positive variable": (B.expect(when(x > 0), x), 1),
    "0**0": (B.expect(when(x > 0, x**n), x), B.moment(n)),
    "an atom at a cut": (B.expect(when(x < c), x), B.cdf(c)),
    "an atom alone": (B.expect(when(Eq(x, c), f(x)), x), 0),
    "cuts that meet": (B.expect(when((x >= c) & (x <= c + y)), x), B.cdf(c + y) - B.cdf(c)),
    "cuts in either order": (B.expect(when((x > c) & (x <= d)), x), B.cdf(d) - B.cdf(c)),
    "a cut below zero": (Integral(B.sf(y), (y, 0, c)), B.expect(sp.Min(x, c + a), x)),
    "a tail from below zero": (Integral(B.sf(a), (a, u, sp.oo)), m - u),
    "a count between two values": (X.sf(c), X.sf(c + 1) + X.pmf(c + 1)),
    "a count below zero": (X.cdf(n - 2), 1 - Sum(X.pmf(k), (k, n, sp.oo))),
    "no count": (series(B.pmf(n)), 1),
    "a density": (whole(B.pmf(x)), 1),
    "the same variable twice": (B.expect(x * B.expect(x, x), x), B.moment(2)),
    "the variable in the law": (
        aq.Deterministic(c).expect(aq.Exponential(c).expect(c, c), c),
        2 * c,
    ),
    "a law that moves with the index": (series(X[n].pmf(n) / 2**n), X[0].pgf(sp.S.Half)),
    "two members of a family": (B[n].sf(c), B[k].sf(c)),
    "a shifted count": (series(n * X.pmf(n + 1)), X.mean() - 1),
    "a stretched count": (series(X.pmf(2 * n)), 1),
    "a strict inequality": (B.sf(c) + B.pmf(c), m / c, "<"),
    "a strict monotony": (B.sf(c + d), B.sf(c), "<"),
    "an empty stretch": (B.expect(when(x <= c, x), x), 0, ">"),
    "a product of means": (B.expect(x, x) * B.sf(c), B.expect(when(x > c, x), x), ">="),
    "beyond the disc": (X.pgf(z), 1, "<="),
    "a negative argument": (X.pgf(u), 0, ">=", [u > -1, u < 1]),
    "a negative power": (B.expect(when(x > 0, x**a), x), 1, ">"),
    "the order zero": (aq.moment((1 - rho) + rho * B(s), s, n), rho * B.moment(n)),
    "the order zero of a recursion": (wait(n), takacs(n + 1).subs(k, 0), "==", [rho < 1]),
    "a derivative of order zero": (Derivative(u + exp(u), (u, n)), exp(u)),
    "a derivative of order one": (Derivative(u + exp(u), (u, k)), exp(u)),
    "a polynomial runs out": (Derivative(t**2, (t, n)), 2 * t ** (2 - n)),
    "a kink": (Derivative(sp.Abs(u), (u, k)), when(Eq(k, 1))),
    "a heavy tail": (HEAVY.sf(c), 1 / (1 + c) ** 2, "<="),
    "before a delay": (inverse(exp(-d * s) / s**2), t - d),
    "a rate that may vanish": (inverse(1 / (s**2 + y * s)), when(y > 0, (1 - exp(-y * t)) / y)),
    "a pole that a weight cancels": (aq.PhaseType([1], [[-1]]).expect((1 - a) * exp(a * x), x), 1),
    "the variable as a mixture's index": (
        aq.Mixture(sp.S.Half, aq.Uniform(0, x), over=(x, 1, 2)).expect(x, x),
        sp.Rational(3, 2),
    ),
    "a count only by a bound symbol's declaration": (
        sp.Subs(aq.Compound(X, aq.Deterministic(k)).pmf(sp.S.Half), k, sp.S.Half),
        0,
    ),
    "the lower end of a density": (aq.Lognormal(0, 1).sf(x), 1, "<"),
    "dependence": (E(U * Z), E(U) * E(Z)),
    "one event twice": (P(sp.And(U > 0, U > 1)), P(U > 0) * P(U > 1)),
    "a tie": (P(U < Z) + P(U > Z), 1),
    "a residual has no atoms, but its law may": (R.cdf(0), B.cdf(0)),
    "a compound is zero with no terms": (S.cdf(0), B.cdf(0)),
}


def stated(name, side="rhs"):
    step = STEPS[name]
    return Statement.of(step.lhs, getattr(step, side), step.relation, step.assuming)


def is_refuted(statement):
    hunt = Hunt(statement.translated())
    hunt.run(float("inf"), 150_000)
    return hunt.counterexample is not None


def some_slow(names, quick):
    return [x if x in quick else pytest.param(x, marks=pytest.mark.slow) for x in names]


@pytest.mark.parametrize("name", some_slow(sorted(STEPS.keys() - OPEN), sorted(STEPS)[::2]))
def test_a_step_is_proved(name):
    assert attempt(stated(name), 30_000).proved


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(STEPS.keys() - COSTLY))
def test_a_slip_is_refuted(name):
    assert is_refuted(stated(name, "slip"))


@pytest.mark.parametrize("name", SAMPLE)
def test_the_prover_and_the_search_agree(name):
    step = STEPS[name]
    verdicts = [
        aq.check(step.lhs, side, step.relation, step.assuming, timeout=300).verdict
        for side in (step.rhs, step.slip)
    ]
    assert verdicts == ["proved", "refuted"]


@pytest.mark.parametrize("name", TRAPS)
def test_a_trap_is_not_proved(name):
    assert not attempt(Statement.of(*TRAPS[name]), 2000).proved


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(TRAPS.keys() - UNBOUNDED))
def test_a_trap_is_refuted(name):
    assert is_refuted(Statement.of(*TRAPS[name]))


def test_a_series_and_a_mean_are_not_exchanged_without_a_licence():
    """Each term is 0, though for every x the terms add up to 1."""
    law = aq.Exponential(1)
    term = law.expect((n + 1) * exp(-n * x) - (n + 2) * exp(-(n + 1) * x), x)
    assert not attempt(Statement.of(series(term), 1), 5000).proved
    term = B.expect(f(n) * exp(-n * x), x)
    assert not attempt(
        Statement.of(series(term), B.expect(series(f(n) * exp(-n * x)), x)), 5000
    ).proved


@pytest.mark.parametrize(
    ("method", "advice", "claim"),
    [
        (
            "derivatives",
            lambda self, context, term, h, j: term,
            (Derivative(exp(2 * u), (u, n)), exp(2 * u)),
        ),
        (
            "derivatives",
            lambda self, context, term, h, j: 2 * term,
            (Derivative(exp(u), (u, n)), 2 * exp(u)),
        ),
        ("originals", lambda self, node, time: [time], (inverse(1 / s), t)),
        (
            "kinks",
            lambda self, context, term, x: [-context.ring.one],
            (B.expect(when(x < c), x), 1),
        ),
    ],
)
def test_wrong_advice_proves_nothing(method, advice, claim):
    liar = type("Liar", (Guide,), {method: advice})(6, "==")
    assert not prove(Statement.of(*claim), liar).proved


def test_a_law_that_is_only_a_formula_is_a_condition():
    law = aq.Transform(1 / (1 + c * s) ** 2, s)
    proof = attempt(Statement.of(law.expect(x, x), 2 * c))
    assert "is the transform of a law" in str(proof.conditions)


def test_a_counterexample_gives_a_count_in_full():
    found = aq.check(X.moment(2), X.mean() ** 2, timeout=300).counterexample
    assert found.laws[X].var() > 0
    assert "weights=" in str(found)


@pytest.mark.parametrize(
    ("name", "parameters", "second_moment"),
    [
        ("Gamma", (2, 3), 54),
        ("Beta", (2, 3), "1/5"),
        ("Die", (4,), "15/2"),
        ("Bernoulli", ("1/3", 2, 5), 18),
        ("Binomial", (2, "1/3", 2, 5), 68),
        ("LogNormal", (1, "1/2"), exp(sp.Rational(5, 2))),
        ("Lomax", (4, 3), 3),
        ("Pareto", (3, 4), 18),
        ("Weibull", (3, 2), 9),
        ("Uniform", (-1, 2), 1),
    ],
)
def test_a_distribution_has_sympys_parameters(name, parameters, second_moment):
    variable = getattr(stats, name)("V", *map(sp.Rational, parameters))
    hunt = Hunt(Statement.of(E(variable**2), second_moment).translated())
    hunt.run(float("inf"), 0, lambda: hunt.has_witness or hunt.finished)
    assert hunt.has_witness


def test_an_unknown_distribution_is_named():
    result = aq.check(E(stats.Cauchy("C", 0, 1)), 0, timeout=300)
    assert result.verdict == "undecided"
    assert result.reason.startswith("the Cauchy distribution of sympy.stats is not supported")


@pytest.mark.slow
def test_the_example_of_batch_arrivals_is_proved(run_cli):
    example = Path(__file__).parents[2] / "examples" / "batch_arrivals.py"
    assert "4 proved, 5 defined" in run_cli("verify", example, "--timeout", "300").stdout
