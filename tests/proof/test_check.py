"""`aq.check` and `aq.assert_equal` as a user meets them."""

import json
import pickle
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp

import apqsym as aq
from apqsym.proof import verdict
from apqsym.proof.hints import attempt
from apqsym.proof.kernel import prove
from apqsym.proof.kernel.settling import Settled
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.worker.pool import POOL

x, y = sp.symbols("x y", real=True)
p, q = sp.symbols("p q", positive=True)
n, k = sp.symbols("n k", integer=True, positive=True)
B = aq.General("B")
PATIENT = 60  # seconds, so that a busy machine changes no verdict
MACHIN = 4 * sp.atan(sp.Rational(1, 5)) - sp.atan(sp.Rational(1, 239)), sp.pi / 4


def check(*arguments, **options):
    return aq.check(*arguments, **{"timeout": PATIENT, **options})


def test_only_a_proof_is_true():
    results = check((x + 1) ** 2, x**2 + 2 * x + 1), check(*MACHIN), check(x, y)
    assert [result.verdict for result in results] == ["proved", "numeric", "refuted"]
    assert [bool(result) for result in results] == [True, False, False]


def test_numeric_says_how_many_points_and_digits():
    smooth = check(
        sp.gamma(p) * sp.polygamma(0, p + 1), sp.gamma(p) * (sp.harmonic(p) - sp.EulerGamma)
    )
    series = check(sp.Integral(p**-p, (p, 0, 1)), sp.Sum(k**-k, (k, 1, sp.oo)))
    assert (smooth.verdict, smooth.digits) == ("numeric", 300)
    assert smooth.points > 20
    assert str(series).startswith("numeric: no proof, but it holds at 1 point, to 30 digits")


def test_a_counterexample_is_small_and_exact():
    found = check(sp.sqrt(x**2), x).counterexample
    assert (found.values, found.lhs, found.rhs) == ({x: -1}, "1", "-1")


def test_a_counterexample_names_its_laws():
    result = check(B.moment(2), 2 * B.mean() ** 2)
    assert result.counterexample.laws == {B: aq.Deterministic(1)}
    assert repr(result) == (
        "<refuted: at B = Deterministic(mean=1): the left side is 1, and the right side 2>"
    )
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(result.to_json()))["counterexample"]["rhs"] == "2"


def test_a_float_hides_no_difference():
    assert check(1.0 * p, (1 + sp.Rational(1, 10**20)) * p).verdict == "refuted"
    assert check(0.1 * p, p / 10).verdict == "proved"


def test_symbols_of_one_name_stay_apart():
    assert check(sp.Symbol("x", positive=True), x).verdict == "refuted"


def test_one_relation_will_do_for_two_sides():
    assert check(sp.Eq(x * (x + 1), x**2 + x)).verdict == "proved"
    assert check(p**2 > p).counterexample.values == {p: 1}


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((x == y,), {}, "give its two sides apart"),
        ((x < y,), {"relation": ">"}, "the claim has '<'"),
        ((x, y), {"relation": "=~"}, "must be one of"),
        (("__import__('os')", 1), {}, "must be a finite number"),
        ((x, y), {"timeout": 0}, "positive number of seconds"),
        ((x, y), {"timeout": float("nan")}, "positive number of seconds"),
    ],
)
def test_bad_input_is_a_named_error(arguments, options, message):
    with pytest.raises(aq.ParameterError, match=message):
        check(*arguments, **options)


@pytest.mark.parametrize(
    "assumptions",
    [
        [x > 1, x < 0],
        [p < q, p / q > 1],
        [x < y, y < p, p < x],
        [n > 1, n < 2],
        [x**2 - x + 1 < 0],
        [sp.Eq(x, 1), sp.Eq(x, 2)],
        [p * B.mean() < 1, p * B.mean() > 2],
        [p < 0],
    ],
    ids=str,
)
def test_assumptions_that_contradict_are_an_error(assumptions):
    with pytest.raises(aq.AssumptionError):
        check(x, x + 1, assuming=assumptions)


def test_the_error_names_only_the_assumptions_at_fault():
    with pytest.raises(aq.AssumptionError, match=r"assumptions x > 1 and x < 0 contradict"):
        check(x, x, assuming=[p < q, x > 1, y > 3, x < 0])


def test_assumptions_that_are_merely_hard_to_meet_are_met():
    narrow = [x > 1000, x < 1000 + sp.Rational(1, 10**5), sp.Eq(x + y, 3)]
    assert check(y, 3 - x, assuming=narrow).verdict == "proved"


def test_sides_that_are_nowhere_defined_prove_nothing():
    nothing = 1 / ((x + 1) ** 2 - x**2 - 2 * x - 1)
    result = check(nothing, nothing)
    assert result.verdict == "undecided"
    assert "division by zero" in result.reason


def test_a_series_that_may_diverge_asks_for_an_assumption():
    geometric = sp.Sum(p**k, (k, 1, sp.oo)), p / (1 - p)
    result = check(*geometric)
    assert result.verdict == "undecided"
    assert "diverges at p = " in result.reason
    assert check(*geometric, assuming=p < 1).verdict in ("proved", "numeric")


def test_an_estimate_neither_refutes_nor_lets_a_difference_pass():
    result = check(sp.Sum(1 / k**2, (k, 1, sp.oo)), sp.pi**2 / 6 + sp.Rational(1, 10**25))
    assert result.verdict == "undecided"
    assert "seems to fail" in result.reason


def test_a_proof_from_given_facts_lists_them():
    fact = sp.Eq(*MACHIN, evaluate=False)
    result = check(2 * MACHIN[0], sp.pi / 2, using=[fact])
    assert (result.verdict, result.conditions) == ("proved", (fact,))


def test_a_proof_that_the_search_contradicts_is_not_reported(monkeypatch):
    monkeypatch.setattr(prove, "settle", lambda *_: Settled("a faulty rule", ()))
    result = verdict.decide(Statement.of(sp.Abs(x), x), PATIENT)
    assert result.verdict == "undecided"
    assert result.reason.startswith("internal fault")


def test_a_prover_that_crashes_leaves_the_search(monkeypatch):
    monkeypatch.setattr(verdict, "attempt", lambda *_: 1 / 0)
    result = verdict.decide(Statement.of(*MACHIN), PATIENT)
    assert result.verdict == "numeric"
    assert "ZeroDivisionError" in result.reason


def test_what_is_not_understood_is_undecided():
    result = check(sp.mathieus(1, p, x), sp.mathieuc(1, p, x))
    assert result.verdict == "undecided"
    assert "mathieu" in result.reason
    assert result.leftover is not None


def test_a_leftover_may_hold_cases_within_a_condition():
    y, n = sp.Symbol("y", real=True), sp.Symbol("n", integer=True, nonnegative=True)
    body = sp.Piecewise((y, aq.General("B")[n](1) <= n), (x, True))
    F = aq.Derivation("cases").define("F", "F", [y], body)
    claim = sp.Piecewise((1, F(sp.Integral(p * abs(y - n), (y, -1, 1))) > p), (0, True))
    assert attempt(Statement.of(claim, 0)).leftover is not None


@pytest.mark.parametrize("depth", [150, 3000])
def test_deep_nesting_is_no_crash(depth):
    nested = x
    for _ in range(depth):
        nested = sp.Basic.__new__(sp.sin, nested)
    result = aq.check(nested, x, timeout=1)
    assert result.verdict in ("refuted", "undecided")
    assert str(result).startswith(result.verdict)


def test_assert_equal_shows_what_is_wrong():
    with pytest.raises(AssertionError) as caught:
        aq.assert_equal((p + 1) ** 2, p**2 + 1, timeout=PATIENT)
    assert "at p = 1: the left side is 4, and the right side 2" in str(caught.value)
    assert "left over: 2*p" in str(caught.value)


def test_assert_equal_takes_numeric_unless_strict():
    assert aq.assert_equal(*MACHIN, timeout=PATIENT).verdict == "numeric"
    with pytest.raises(AssertionError, match="no proof"):
        aq.assert_equal(*MACHIN, strict=True, timeout=PATIENT)


class Twice(sp.Function):
    @classmethod
    def eval(cls, value):
        return 2 * value if value.is_number else None


class Stuck(sp.Function):
    """Never returns, and cannot be interrupted from Python."""

    @classmethod
    def eval(cls, value):
        return sum(range(10**15)) if value.is_number else None


class Greedy(sp.Function):
    @classmethod
    def eval(cls, value):
        return len(bytearray(3 * 2**30)) if value.is_number else None


def test_a_users_function_class_survives_the_trip():
    assert check(Twice(x), 2 * x).verdict == "numeric"
    assert check(Twice(x), x + 1).verdict == "refuted"


def test_a_check_that_never_ends_is_stopped_and_the_next_one_works():
    result = aq.check(Stuck(x), x, timeout=0.5)
    assert (result.verdict, result.reason) == ("undecided", "the time ran out")
    assert check(x + y, y + x)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_memory_is_capped():
    result = check(Greedy(x), 0)
    assert result.verdict == "undecided"
    assert "memory" in result.reason


def test_threads_each_get_their_own_answer():
    with ThreadPoolExecutor(2) as threads:
        results = list(threads.map(lambda m: check(p + m, p).counterexample.lhs, range(1, 7)))
    assert results == ["2", "3", "4", "5", "6", "7"]


def test_a_worker_that_has_died_is_replaced():
    with POOL.borrowed() as worker:
        pass
    worker.process.kill()
    worker.process.wait()
    assert check(x + y, y + x)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@pytest.mark.needs("ps")
def test_a_plain_script_runs_once_needs_no_fork_and_leaves_no_worker(tmp_path):
    script = tmp_path / "note.py"
    script.write_text(
        textwrap.dedent("""
            import os
            del os.fork
            import sympy as sp, apqsym as aq
            from apqsym.proof.worker.pool import POOL

            class Loud(sp.Function):
                @classmethod
                def eval(cls, x):
                    if x.is_number:
                        print("noise")
                        return x

            x = sp.Symbol("x", real=True)
            print(aq.check(Loud(x), x + 1, timeout=60).verdict)
            with POOL.borrowed() as worker:
                print(worker.process.pid, flush=True)
            os._exit(0)  # as if it had been killed
        """)
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    outcome, pid = run.stdout.split()
    assert outcome == "refuted"
    for _ in range(300):
        if not is_running(pid):
            break
        time.sleep(0.1)
    assert not is_running(pid)


def test_ctrl_c_ends_the_worker_that_was_busy():
    with pytest.raises(KeyboardInterrupt), POOL.borrowed() as worker:
        raise KeyboardInterrupt
    assert worker.process.poll() is not None


def test_a_difference_beyond_300_digits_is_found():
    """erfc(31) is near 1e-419, and no number in the statement says so."""
    rate = sp.Symbol("rate", positive=True)
    assert aq.check(sp.erf(rate + 30), 1).verdict == "refuted"


def test_sides_that_cross_at_an_irrational_point_are_not_called_unequal():
    rate = sp.Symbol("rate", positive=True)
    assert aq.check(rate**5 - rate, sp.sqrt(2), relation="!=").verdict == "undecided"


def test_a_complex_exponential_is_proved_never_to_vanish():
    assert aq.check(sp.exp(sp.Symbol("z")), 0, relation="!=").verdict == "proved"
