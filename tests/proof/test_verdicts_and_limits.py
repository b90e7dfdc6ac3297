"""How a verdict is reached from the search and the prover, and how it is shown."""

import json

import pytest
import sympy as sp

import apqsym as aq
from apqsym.proof import verdict
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.result import Counterexample, Result

x, y = sp.symbols("x y", real=True)
u, v = sp.symbols("u v", nonnegative=True)
p, q = sp.symbols("p q", positive=True)
n = sp.Symbol("n", integer=True, positive=True)
B = aq.General("B")
PATIENT = 600  # seconds, so that only the count of steps ends a stage
UNPROVED = sp.polygamma(0, p + 1), sp.polygamma(0, p) + 1 / p


class Gullible:
    """What a broken prover would return: a proof, whatever was asked."""

    proved, leftover = True, None

    def __init__(self, *conditions):
        self.conditions = conditions


@pytest.mark.parametrize(
    ("lhs", "assuming"),
    [
        (B(p) * 0**u, ()),
        (B(p) * 0 ** (u + v), ()),
        (B(p) * 0 ** abs(p - q), ()),
        (B(p) * 0 ** (n - 1), ()),
        (B(p) * 0 ** (7 - 3 * p - q), (3 * p + q <= 7,)),
    ],
    ids=["at 0", "both at 0", "equal", "the least count", "on the boundary"],
)
def test_a_proof_that_fails_only_at_an_edge_is_an_internal_fault(lhs, assuming, monkeypatch):
    monkeypatch.setattr(verdict, "attempt", lambda *_: Gullible())
    result = verdict.decide(Statement.of(lhs, 0, "==", assuming), PATIENT)
    assert result.verdict == "undecided"
    assert result.reason.startswith("internal fault")
    assert result.counterexample.rhs == "0"


def test_a_counterexample_that_breaks_a_condition_of_the_proof_is_no_fault(monkeypatch):
    monkeypatch.setattr(verdict, "attempt", lambda *_: Gullible(x >= 0))
    result = verdict.decide(Statement.of(sp.Abs(x), x), PATIENT)
    assert (result.verdict, result.reason) == ("refuted", "")


def test_more_time_changes_nothing():
    first, second = (verdict.decide(Statement.of(*UNPROVED), limit) for limit in (PATIENT, 10**5))
    assert first == second
    assert (first.verdict, first.cut_short) == ("numeric", False)


def test_a_result_says_that_the_clock_ended_it():
    result = verdict.decide(Statement.of(*UNPROVED), 1e-9)
    assert (result.verdict, result.reason) == ("undecided", "the time ran out")
    assert result.cut_short and result.to_json()["cut_short"]


def test_numeric_says_what_range_it_tried():
    result = verdict.decide(Statement.of(sp.harmonic(n), sp.log(n), ">"), PATIENT, with_proof=False)
    assert result.to_json()["tried"] == {"n": "from 1 to 1e+50"}
    assert "\n  tried: n from 1 to 1e+50" in str(result)


def test_a_counterexample_leaves_out_what_does_not_matter():
    found = verdict.decide(Statement.of(x**2, x, "==", [p < q, x > y]), PATIENT).counterexample
    assert str(found).startswith("at x = 2, y = 1: ")
    assert found.values[p] < found.values[q]


def test_equations_among_the_assumptions_leave_a_counterexample_short():
    R, A, C = (sp.Matrix(2, 2, sp.symbols(f"{name}:4", real=True)) for name in "RAC")
    balance = [sp.Eq(entry, 0) for entry in A + R * C + R * R]
    found = verdict.decide(Statement.of((R * R * A)[0], 0, "==", balance), PATIENT, False)
    assert all(abs(value.p * value.q) < 100 for value in found.counterexample.values.values())
    assert all(equation.subs(found.counterexample.values) for equation in balance)


def test_a_result_with_huge_numbers_can_be_printed():
    huge = sp.Rational(10**5000 + 1, 3)
    found = Counterexample({x: huge}, "1", "2", {B: aq.Deterministic(huge)})
    result = Result("refuted", (x < huge,), found, leftover=huge * x)
    assert "x = 100000000000...(5001 digits)/3" in str(result)
    assert len(str(result) + repr(result)) < 1000
    assert json.loads(json.dumps(result.to_json()))["counterexample"]["values"] == {
        "x": f"1{'0' * 4999}1/3"
    }
