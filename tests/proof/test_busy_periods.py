"""The rules for busy periods, moments and waits: what they prove, and what they must not."""

import time
from contextlib import suppress

import pytest
import sympy as sp

import apqsym as aq
from apqsym.proof import alarm
from apqsym.proof.hints import attempt
from apqsym.proof.kernel.statement import Statement

s, lam, mu, a, c, b = sp.symbols("s lambda mu a c b", positive=True)
z = sp.Symbol("z")
n, i = sp.symbols("n i", integer=True, positive=True)
A, B, C = map(aq.General, "ABC")
G = aq.busy_period(s, lam, B)
rho = lam * B.mean()

M = aq.Mixture([a / (a + c), c / (a + c)], [A, C])
merged = aq.busy_period(s, a + c, M)
discriminant = sp.sqrt((lam + mu + s) ** 2 - 4 * lam * mu)
mm1 = aq.busy_period(s, lam, aq.Exponential(rate=mu))
queue = aq.Queue([a, c], [1, b], [A, C])
stable = [queue.utilisation < 1]


def unfolded(law, s=s):
    period = aq.busy_period(s, lam, law)
    return period, law(s + lam * (1 - period))


def merge(cycle, weight=c):
    outer = aq.busy_period(s, c, cycle)
    inner = aq.busy_period(s + c * (1 - outer), a, A)
    return (a * inner + weight * outer) / (a + c), merged


def lowest(rate):
    """The wait of a class that is overtaken at this rate, by the first class."""
    u = s + rate * (1 - aq.busy_period(s, rate, A))
    return (1 - queue.utilisation) * u / (u - a * (1 - A(u)) - c * (1 - C(u)))


TRUE = {
    "unfold": (*unfolded(B), []),
    "unfold, complex": (*unfolded(B, z), [sp.re(z) > 0]),
    "unfold, Erlang": (*unfolded(aq.Erlang(2, 1)), []),
    "unfold, deterministic": (*unfolded(aq.Deterministic(mu)), []),
    "unfold, uniform": (*unfolded(aq.Uniform(1, 2)), []),
    "unfold twice": (G, B(s + lam * (1 - unfolded(B)[1])), []),
    "unfold under a sum": (*(sp.Sum(x, (i, 1, n)) for x in unfolded(B, i * s)), []),
    "zero": (G.subs(s, 0), 1, [rho < 1]),
    "zero, critical": (G.subs(s, 0), 1, [rho <= 1]),
    "unique": (aq.busy_period(s + c * (1 - C(s + (a + c) * (1 - merged))), a, A),
               A(s + (a + c) * (1 - merged)), []),
    "merge": (*merge(aq.DelayCycle(a, A, C)), [a * A.mean() < 1]),
    "split into equal laws": (aq.busy_period(s, lam, aq.Mixture(["1/3", "2/3"], [B, B])), G, []),
    "the right root": (mm1, (lam + mu + s - discriminant) / (2 * lam), []),
    "mean": (aq.moment(G, s, 1), B.mean() / (1 - rho), [rho < 1]),
    "second moment": (aq.moment(G, s, 2), B.moment(2) / (1 - rho) ** 3, [rho < 1]),
    "mass": (aq.moment(G, s, 0), 1, [rho < 1]),
    "lowest class": (queue.waiting_time(2).lst(s), lowest(a * (1 - b)), [*stable, b < 1]),
}  # fmt: skip

FALSE = {
    "zero without stability": (G.subs(s, 0), 1, []),
    "mass without stability": (aq.moment(G, s, 0), 1, []),
    "the wrong root": (mm1, (lam + mu + s + discriminant) / (2 * lam), []),
    "another argument": (G, aq.busy_period(2 * s, lam, B), []),
    "another rate": (G, aq.busy_period(s, 2 * lam, B), []),
    "another law": (G, aq.busy_period(s, lam, A), []),
    "exponential only": (lam * G**2 - (lam + 1 / B.mean() + s) * G + 1 / B.mean(), 0, []),
    "one root for all terms": (sp.Sum(aq.busy_period(i * s, lam, B), (i, 1, n)), n * G, []),
    "merge, wrong weight": (*merge(aq.DelayCycle(a, A, C), a), [a * A.mean() < 1]),
    "merge, wrong cycle": (*merge(aq.DelayCycle(a, C, A)), [a * C.mean() < 1]),
    "rates in either order": (queue.waiting_time(2).lst(s), lowest(a * abs(1 - b)), stable),
    "a derivative is not a value": (sp.Derivative(G, s), 0, []),
    "one root for every step of an induction": (2**n * mm1.subs(s, n * s), 2**n * mm1, []),
    "a derivative at a seam": (
        sp.Derivative(sp.Piecewise((0, sp.Eq(s, 3)), ((s - 3) * B(c), True)), s),
        sp.Piecewise((0, sp.Eq(s, 3)), (B(c), True)),
        [],
    ),
}


@pytest.mark.parametrize("name", TRUE)
def test_proved(name):
    lhs, rhs, assumptions = TRUE[name]
    assert aq.check(lhs, rhs, assuming=assumptions, timeout=60).verdict == "proved"


@pytest.mark.parametrize("name", FALSE)
def test_refuted_and_not_provable_even_without_the_search(name):
    lhs, rhs, assumptions = FALSE[name]
    with suppress(alarm.Overdue), alarm.until(time.monotonic() + 5):
        assert not attempt(Statement.of(lhs, rhs, "==", assumptions)).proved
    assert aq.check(lhs, rhs, assuming=assumptions, timeout=60).verdict == "refuted"


def test_a_moving_jump_under_an_integral_is_not_differentiated_away():
    area = sp.Integral(sp.Piecewise((B(c), c < s), (0, True)), (c, 0, 1))
    assert not attempt(Statement.of(sp.Derivative(area, s), 0, "==", [s < 1])).proved


def test_a_root_under_a_laplace_transform_is_no_constant():
    inner = G.subs(s, c)
    assert not attempt(Statement.of(sp.LaplaceTransform(inner, c, s), inner / s)).proved


def test_a_user_s_transform_is_a_law_only_by_assumption():
    cycle = aq.Transform(aq.busy_period(s, a, A, first=C), s)
    result = aq.check(*merge(cycle), assuming=[a * A.mean() < 1], timeout=60)
    assert result.verdict == "proved"
    assert any("is the transform of a law" in str(condition) for condition in result.conditions)


def test_a_moment_reports_the_stability_that_it_presupposes():
    named = aq.Derivation("t").define("g", "G", [s], G)
    proof = attempt(Statement.of(aq.moment(named(s), s, 1), B.mean() / (1 - rho)))
    assert proof.proved
    assert [condition.doit() for condition in proof.conditions] == [rho < 1]


def test_a_moment_reports_a_divisor_that_may_vanish():
    x = sp.Symbol("x", real=True)
    named = aq.Derivation("t").define("f", "f", [s], (x + s) / (x + 2 * s))
    proof = attempt(Statement.of(aq.moment(named(s), s, 0), 1))
    assert not proof.proved or sp.Ne(x, 0) in proof.conditions


def test_the_mean_of_a_busy_period_is_proved_only_for_a_stable_queue():
    s, lam = sp.symbols("s lambda", positive=True)
    B = aq.General("B")
    load = lam * B.mean()
    mean, formula = aq.moment(aq.busy_period(s, lam, B), s, 1), B.mean() / (1 - load)
    assert sp.simplify(mean - formula) == sp.cancel(mean - formula) == 0
    assert aq.check(mean, formula).conditions == (load < 1,)
    unstable = aq.check(mean, formula, assuming=[load > 1], timeout=60)
    assert unstable.verdict == "undecided"
    assert f"needs {load < 1}" in unstable.reason
