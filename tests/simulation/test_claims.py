"""Claims of a user's own: statistical ones through `compare`, exact ones through `check_paths`."""

import pickle

import numpy as np
import pytest
import sympy as sp

import apqsym as aq

t, x = sp.symbols("t x", real=True)
j, m = sp.symbols("j m", integer=True)
M, busy = sp.Function("M", real=True), sp.Function("busy", real=True)
X = sp.IndexedBase("X")
FIGURE_1 = aq.replay([1, 3, 10, 15, 17], [1, 2, 1, 2, 1], [13, 7, 2, 5, 3], [1, "1/2"])


@pytest.fixture(scope="module")
def path():
    return aq.sample_path(aq.Queue(["0.5"], [1], [aq.Exponential(mean=1)]), 50_000, seed=4)


def test_true_claims_pass_with_their_sample_size_seed_and_statistic(path):
    clock = np.arange(0, path.departures[-1])
    claims = {
        "mean wait": (path.mean(path.waits), 1),
        "mean delay": (path.mean(path.waits, where=path.waits > 0), 2),
        "busy period": (path.ratio(path.services, path.opens), 2),
        "queue length": (path.mean(path.waiting(1, clock), at=clock), sp.Rational(1, 2)),
    }
    evidence = aq.compare(claims, 1e-3)
    assert evidence.passed
    assert (evidence.method, evidence.sample_size, evidence.seed) == ("statistical", len(path), 4)
    assert 0 < evidence.statistic < evidence.threshold


def test_the_false_claim_among_true_ones_is_named(path):
    claims = {"wait": (path.mean(path.waits), 1), "service": (path.mean(path.services), 1.05)}
    evidence = aq.compare(claims, 1e-3)
    assert not evidence.passed
    assert evidence.summary.startswith("service: simulated")


@pytest.mark.parametrize(("claimed", "passes"), [(0, True), (1e-7, True), (0.01, False)])
def test_an_event_never_seen_refutes_only_a_chance_that_would_have_shown(path, claimed, passes):
    assert aq.compare({"": (path.mean(path.waits > 1e3), claimed)}, 1e-3).passed is passes


def test_a_claim_that_cannot_be_judged_is_an_error_and_no_verdict(path):
    with pytest.raises(aq.ParameterError, match="simulate more"):
        aq.compare({"rare": (path.mean(path.waits, where=path.waits > 15), 17)}, 1e-3)
    for claimed in (x, float("nan")):
        with pytest.raises(aq.ParameterError, match="wait: "):
            aq.compare({"wait": (path.mean(path.waits), claimed)}, 1e-3)
    with pytest.raises(aq.ParameterError, match="nothing to compare"):
        aq.compare({}, 1e-3)
    with pytest.raises(aq.ParameterError, match="one for each customer"):
        path.mean(path.waits[path.waits > 0])


def meaning(path):
    return {
        t: [2, 14, 22],
        m: range(1, 6),
        X: lambda service: path.services[service - 1],
        M: lambda time: path.maximum_priority(1, time),
        busy: lambda time: int(1 <= time < 31),
    }


@pytest.mark.parametrize(
    "formula",
    [
        sp.Eq(sp.Sum(X[j], (j, 1, 5)), 30),
        sp.Eq(sp.Sum(X[j], (j, 4, 1)), -9),
        sp.Eq(sp.Integral(busy(x), (x, 0, t)), t - 1),
        sp.Eq(sp.Integral(M(x), (x, 0, 14)), sp.Rational(169, 2)),
        sp.Eq(aq.MaxOver(M(x), (x, 0, 14)), 13),  # a supremum that is not attained
        sp.Eq(aq.MinOver(j, (j, 1, 5), X[j] < 6), 3),
        sp.Implies(m > 1, X[m] / X[1] < 1),
        aq.ForAll((j, 2, m), X[j] < X[1]),
    ],
    ids=str,
)
def test_a_true_formula_holds_and_its_negation_fails(formula):
    assert aq.check_paths(formula, [FIGURE_1], meaning).passed
    assert not aq.check_paths(sp.Not(formula), [FIGURE_1], meaning).passed


def test_a_failure_gives_the_case_both_sides_and_the_path():
    evidence = aq.check_paths(sp.Eq(M(t), t - 1), [FIGURE_1], meaning)
    assert evidence.summary == "fails at t = 14: the left side is 11/2, the right side 13"
    assert evidence.details["services"] == "13, 7, 2, 5, 3"
    assert aq.check_paths(sp.Eq(M(t), t - 1), [FIGURE_1], meaning, given=t < 14).sample_size == 1


def test_what_cannot_be_checked_exactly_is_an_error(path):
    with pytest.raises(aq.ParameterError, match="nothing was checked"):
        aq.check_paths(M(t) < 0, [FIGURE_1], meaning, given=t > 99)
    with pytest.raises(aq.ParameterError, match="no meaning"):
        aq.check_paths(M(x) >= 0, [FIGURE_1], meaning)
    with pytest.raises(aq.ParameterError, match="from replay"):
        aq.check_paths(M(t) >= 0, [path], meaning)
    with pytest.raises(aq.UnsupportedError, match="not linear"):
        aq.check_paths(sp.Integral(M(x) ** 2, (x, 0, t)) > 0, [FIGURE_1], meaning)


def test_extrema_bind_their_variable():
    greatest = aq.MaxOver(X[j], (j, 1, m), X[j] < t)
    assert j not in greatest.free_symbols
    assert greatest.subs({j: 2, m: 5}) == aq.MaxOver(X[j], (j, 1, 5), X[j] < t)
    assert pickle.loads(pickle.dumps(greatest)) == greatest
    assert sp.latex(greatest).startswith(r"\max_{1 \le j \le m}")
