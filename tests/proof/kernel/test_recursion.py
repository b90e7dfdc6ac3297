"""Recursive definitions, and induction over their levels."""

import pytest
import sympy as sp
from sympy import Eq, Piecewise, Sum

import apqsym as aq
from apqsym.proof.hints import attempt
from apqsym.proof.kernel.forms.advice import Advisor
from apqsym.proof.kernel.settling import settle
from apqsym.proof.kernel.statement import Goal, Statement

s = sp.Symbol("s", positive=True)
n, N = sp.symbols("n N", integer=True, positive=True)
j = sp.Symbol("j", integer=True)
f, B, V = sp.Function("f"), aq.General("B"), aq.General("V")
UP, DOWN = aq.Induction(n, 1), aq.Induction(n, N, -1)


def recursive(parameters, first, later, itself=f, step=1):
    body = Piecewise((first, Eq(n, 1 if step == 1 else N)), (later, True))
    define = aq.Derivation("t").define_recursive
    return define("F", "F_{#1}", parameters, body, itself=itself, over=(n, 1, N), step=step)


TOTAL = recursive([n], 1, Sum(f(j), (j, 1, n - 1)) + 1)  # 1, 2, 4, ...
CHAIN = recursive([n, s], B(s), B(s) * V[n + 1](s), V, -1)  # the sum of N - n + 1 services
POLE = recursive([n, s], 1 / s, s * f(n + 1, s), step=-1)  # 1/s, 1, s, ...


def is_proved(lhs, rhs, induction, *assuming):
    return attempt(Statement.of(lhs, rhs, "==", [n <= N, *assuming], (), induction)).proved


def test_a_recursive_definition_has_its_values():
    assert [aq.instantiate(TOTAL(k), {N: 9}) for k in (1, 2, 5)] == [1, 2, 16]
    assert aq.instantiate(CHAIN(1, s), {N: 3, B: aq.Exponential(mean=1)}) == (1 + s) ** -3
    assert aq.latex(CHAIN(2, s)) == "F_{2}(s)"
    with pytest.raises(aq.ParameterError, match="no value at level 10"):
        aq.instantiate(TOTAL(10), {N: 9})


@pytest.mark.parametrize(
    ("lhs", "right", "wrong", "induction"),
    [
        (TOTAL(n), 2 ** (n - 1), 2**n - 1, UP),
        (CHAIN(n, s), B(s) ** (N - n + 1), B(s) ** (N - n), DOWN),
        (aq.moment(CHAIN(n, s), s, 0), 1, N - n + 1, DOWN),
    ],
)
def test_an_induction_may_use_every_earlier_level(lhs, right, wrong, induction):
    assert aq.check(lhs, right, assuming=n <= N, induction=induction, timeout=60)
    assert (
        aq.check(lhs, wrong, assuming=n <= N, induction=induction, timeout=60).verdict == "refuted"
    )
    assert not is_proved(lhs, wrong, induction)


def test_a_level_equals_its_own_body():
    body = Sum(TOTAL(j), (j, 1, n - 1)) + 1
    assert is_proved(TOTAL(n), body, None, n >= 2) and is_proved(body, TOTAL(n), None, n >= 2)
    assert not is_proved(TOTAL(n), body + 1, None, n >= 2)


def test_an_induction_must_follow_the_levels():
    assert not is_proved(TOTAL(n), 2**n, DOWN)
    assert not is_proved(TOTAL(n), 2**n, aq.Induction(n, 2), n >= 2)


def test_a_level_with_a_pole_has_no_moments_to_pass_on():
    assert not is_proved(aq.moment(POLE(n, s), s, 0), 0, None, n < N)
    assert not is_proved(aq.moment(POLE(n, s), s, 0), 0, DOWN, n < N)


def test_a_condition_that_a_level_has_values_near_zero_can_be_printed():
    mass = aq.moment(CHAIN(n, s), s, 0)
    lemma = attempt(Statement.of(mass, 1, "==", [n <= N], (), DOWN))
    goal = Goal(
        f(n), sp.S.One, "==", (n <= N,), (Eq(f(n), mass), lemma.statement.claim), None, (), False
    )
    shown = [aq.latex(condition) for condition in settle(goal, Advisor()).conditions]
    assert shown and all("has a value" in text for text in shown)


def test_a_level_that_uses_itself_has_no_value():
    circular = recursive([n], 0, f(n) + 1)
    assert aq.check(circular(n), 5, assuming=[n >= 2, n <= N]).verdict == "undecided"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"itself": 3}, "must be a Function"),
        ({"step": 2}, "step must be"),
        ({"over": (j, 1, N)}, "must be the first"),
        ({"itself": V}, "one value for each parameter"),
    ],
)
def test_a_malformed_recursion_is_refused(options, message):
    given = {"itself": f, "over": (n, 1, N), **options}
    with pytest.raises(aq.ParameterError, match=message):
        aq.Derivation("t").define_recursive("F", "F", [n], V[n].mean(), **given)
