"""Assumptions, lemmas and induction."""

import pytest
import sympy as sp
from sympy import Eq, Sum

from apqsym.expressions import ForAll, General
from apqsym.proof.hints import attempt
from apqsym.proof.hints.guide import Guide
from apqsym.proof.kernel.reasoner import Reasoner
from apqsym.proof.kernel.statement import Induction, Statement

x, y, u = sp.symbols("x y u", real=True)
N, k = sp.symbols("N k", integer=True, positive=True)
m = sp.Symbol("m", integer=True, nonnegative=True)
i, j, d = sp.symbols("i j d", integer=True)
lam = sp.IndexedBase("lambda", positive=True)
b, w = sp.IndexedBase("b", real=True), sp.IndexedBase("w")
f, B = sp.Function("f"), General("B")

RATES = [ForAll((i, 1, N), b[i] > 0), ForAll((i, 1, N - 1), b[i] > b[i + 1]), k <= N]
STABLE = Sum(lam[i] * B[i].mean(), (i, 1, N)) < 1


def proof(lhs, rhs, relation="==", assuming=(), using=(), induction=None):
    return attempt(Statement.of(lhs, rhs, relation, assuming, using, induction))


def test_signs_follow_from_a_load_and_ordered_rates():
    context = Reasoner(
        [lam[1] * B[1].mean() + lam[2] * B[2].mean() < 1, b[1] > b[2], b[2] > 0], Guide(0, "==")
    )
    assert context.is_positive(1 - lam[1] * B[1].mean() * (1 - b[2] / b[1]))
    assert not context.is_positive(1 - lam[1] * B[1].mean() * b[1] / b[2])


def test_signs_follow_for_any_number_of_classes():
    context = Reasoner([*RATES, STABLE], Guide(0, "=="))
    assert context.is_positive(b[k])
    assert context.is_positive(1 - Sum(lam[j] * B[j].mean() * (1 - b[k] / b[j]), (j, 1, k)))
    assert context.is_positive(1 - lam[k] * B[k].mean())
    assert not context.is_positive(1 - lam[k + 1] * B[k + 1].mean())
    assert not context.is_positive(b[k + 1])


def test_neighbouring_inequalities_chain():
    assert proof(b[k], b[N], ">=", RATES).proved
    assert not proof(b[k], b[N], ">", RATES).proved


def test_a_complex_number_with_a_positive_real_part_is_not_zero():
    s = sp.Symbol("s")
    context = Reasoner([sp.re(s) >= 0], Guide(0, "=="))
    assert context.is_nonzero(s + lam[1]) and context.is_positive(sp.re(s + lam[1]))
    assert not context.is_nonzero(s) and not context.is_positive(s + lam[1])


def test_a_quantified_definition_is_used_under_sums_within_its_range_only():
    defined = [ForAll((i, 1, N), Eq(w[i], 2 * b[i]))]
    assert proof(Sum(w[j], (j, 1, N)), 2 * Sum(b[j], (j, 1, N)), assuming=defined).proved
    assert not proof(Sum(w[j], (j, 0, N)), 2 * Sum(b[j], (j, 0, N)), assuming=defined).proved


def test_an_equation_reaches_into_arguments():
    assert proof(f(x + y), f(2 * y + 1), assuming=[Eq(x, y + 1)]).proved


def test_nonlinear_equations_combine_without_dividing_by_what_may_vanish():
    assert proof(x**2 * y * u, x * u, assuming=[Eq(x**2 * y, x)]).proved
    assert not proof(x * y, 1, assuming=[Eq(x**2 * y, x)]).proved
    assert proof(x * y, 1, assuming=[Eq(x**2 * y, x), x > 0]).proved


def test_either_of_two_assumptions_is_a_case():
    assert proof(x**2, 1, ">", [sp.Or(x > 1, x < -1)]).proved
    assert not proof(x, 1, ">", [sp.Or(x > 1, x < -1)]).proved


def test_contradictory_assumptions_prove_nothing():
    assert not proof(x, x + 1, assuming=[x > 1, x < 0]).proved


def test_a_lemma_that_divides_by_something_reports_it_only_when_needed():
    lemma = Eq(f(x) / x, 1)
    assert proof(f(x), x, using=[lemma]).conditions == (lemma, sp.Ne(x, 0))
    assert proof(f(x), x, assuming=[x > 0], using=[lemma]).conditions == (lemma,)
    assert proof((x + 1) ** 2, x**2 + 2 * x + 1, using=[lemma]).conditions == ()


DOUBLING = [ForAll((i, 0, N - 1), Eq(w[i + 1], 2 * w[i])), m <= N]


@pytest.mark.parametrize(
    ("rhs", "induction"),
    [(2**m * w[0], Induction(m, 0)), (2 ** (m - N) * w[N], Induction(m, N, -1))],
)
def test_induction_runs_up_and_down(rhs, induction):
    found = proof(w[m], rhs, assuming=DOUBLING, induction=induction)
    assert found.proved and "induction" in found.method


@pytest.mark.parametrize(
    ("lhs", "rhs", "assuming", "induction"),
    [
        (w[m], 2**m, DOUBLING, Induction(m, 0)),  # the step holds, but not the base
        (w[m + 1], 2 ** (m + 1) * w[0], DOUBLING, Induction(m, 0)),  # one step past the range
        (sp.Abs(d), d, [], Induction(d, 0)),  # true from the start on, false before it
        (Sum(1, (j, 1, m)), m + 1, [m >= 3], Induction(m, 0)),  # no base meets the assumptions
        (Sum(1, (j, 1, k)), k + 1, [], Induction(k, 0)),  # nor the symbol's declaration
        (Sum(1, (j, 1, m)), m + 1, [], Induction(m, m - 1)),  # a start that moves
        (Sum(1, (j, 1, m)), m + 1, [], Induction(m, 0, -1)),
        (Sum(w[j], (j, 1, m)), 1, [Eq(Sum(w[j], (j, 1, m)) ** 2, 1)], Induction(m, 0)),
    ],
)
def test_induction_proves_nothing_false(lhs, rhs, assuming, induction):
    assert not proof(lhs, rhs, assuming=assuming, induction=induction).proved


def test_the_hypothesis_is_not_granted_where_it_has_no_value():
    # At m = 0 the claim is vacuous, so it cannot say that w[0] is 0.
    recurrence = [ForAll((i, 0, N - 1), Eq(w[i + 1], w[i])), m <= N]
    assert not proof(w[m] / m, 0, assuming=recurrence, induction=Induction(m, 0)).proved
