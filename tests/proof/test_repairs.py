"""A refuted statement offers the one small change that was proved to mend it."""

import time

import pytest
import sympy as sp
from sympy import Integral, Sum, exp, oo

import apqsym as aq
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.repairs.mending import with_repair
from apqsym.proof.result import Result
from apqsym.rendering import account, sheet
from apqsym.rendering.web.report import report
from tests.support.notes import write_note

PATIENT = 120
x, y = sp.symbols("x y", real=True)
s, lam, b1, b2 = sp.symbols("s lambda b_1 b_2", positive=True)
n, k = sp.Symbol("n", integer=True, positive=True), sp.Symbol("k", integer=True)
a, B = sp.IndexedBase("a"), aq.General("B")
rho, G = lam * B.mean(), aq.busy_period(s, lam, B)
WAIT = aq.moment(s * (1 - rho) / (s - lam * (1 - B(s))), s, 1)

SLIPS = {  # the left side, the slip, the textbook's right side, and the words
    "sign": (Sum(k, (k, 1, n)), n * (n - 1) / 2, n * (n + 1) / 2, "n + 1 for n - 1 on the right"),
    "sign in an argument": (G, B(s + lam * (1 + G)), B(s + lam * (1 - G)), "1 - G~"),
    "index": (Sum(a[k + 1] - a[k], (k, 1, n)), a[n] - a[1], a[n + 1] - a[1], "a_{n+1} for a_n"),
    "one of two": (1 / (a[n] ** 2 - a[n] * (a[n] - a[n - 1])), 1 / a[n] ** 2, None, "a_{n-1}"),
    "limit": (exp(s), Sum(s**k / sp.factorial(k), (k, 1, oo)), None, "0 for 1 in the lower limit"),
    "exponent": (Integral(x * exp(-s * x), (x, 0, oo)), 1 / s, 1 / s**2, "1/s^2 for 1/s"),
    "fraction": ((b1 - b2) / b1, 1 - b1 / b2, 1 - b2 / b1, "b_2/b_1 for b_1/b_2"),
    "number": (WAIT, lam * B.moment(2) / (1 - rho), None, "a factor 1/2 on the right"),
    "letter": ((b1 + b2) * s, b1 * s + b2 * lam, b1 * s + b2 * s, "s for lambda"),
    "factor": (WAIT, B.moment(2) / (2 * (1 - rho)), lam * B.moment(2) / (2 * (1 - rho)), "lambda"),
}


@pytest.mark.parametrize("kind", SLIPS)
def test_a_slip_is_undone(kind):
    lhs, slip, right, words = SLIPS[kind]
    assuming = [rho < 1] * (lhs is WAIT)
    result = aq.check(lhs, slip, assuming=assuming, timeout=PATIENT)
    assert result.verdict == "refuted" and not result
    assert words in result.to_json()["repair"]["text"] in str(result)
    assert result.repair.lhs == lhs
    assert right is None or sp.simplify(result.repair.rhs - right) == 0
    assert aq.check(lhs, result.repair.rhs, assuming=assuming, timeout=PATIENT)


def test_a_relation_is_mended():
    assert str(aq.check(x**2, 0, ">", timeout=PATIENT).repair) == "holds with >= for >"


@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        ((x + y) ** 3, x**3 + y**3),  # too far from the truth
        (sp.sign(x) ** 2, 1),  # 1/sign(x)**2 would only hide x = 0
        (s * sp.besselj(0, s) - s * sp.besselj(2, s), 2 * sp.besselj(1, s)),  # with +, numeric
        (aq.moment(G, s, 1), B.mean() / (1 + rho)),  # true with -, but only if rho < 1
    ],
    ids=["far", "hidden", "unproved", "conditional"],
)
def test_nothing_is_offered_but_an_outright_proof(lhs, rhs):
    result = aq.check(lhs, rhs, timeout=PATIENT)
    assert (result.verdict, result.repair) == ("refuted", None)


def test_the_clock_ends_the_repair_and_not_the_refutation():
    result = with_repair(Result("refuted"), Statement.of(x, 2 * x), time.monotonic())
    assert (result.verdict, result.repair, result.cut_short) == ("refuted", None, True)


ERRATA = {
    "corollary-8.4": "holds with b_j for b_k in the first sum",
    "accreditation-probability": "holds with b_2/b_1 for b_1/b_2 on the right",
}


@pytest.mark.parametrize("id", ERRATA)
def test_a_misprint_of_the_paper_is_mended_without_its_correction(id):
    entry = aq.equation(id)
    (printed,) = entry.printed.formulas
    result = aq.check(printed.lhs, printed.rhs, assuming=entry.assumptions, timeout=PATIENT)
    assert (str(result.repair), result.repair.rhs) == (ERRATA[id], entry.rhs)


def test_an_erratum_shows_only_the_passage_that_differs(paper_findings):
    found = {finding.entry.id: finding for finding in paper_findings}
    assert {id: str(found[id].printed_result.repair) for id in ERRATA} == ERRATA
    assert found["26"].printed_result.repair is None  # no slip of the pen
    printed, corrected, *_ = account.erratum(found["corollary-8.4"])
    (old,), (new,) = printed.display, corrected.display
    assert old.tex.count(r"\sum") == 1 and len(old.tex) < 150
    assert old.tex.replace("b_{k} ", "b_{j} ") == new.tex != old.tex


def test_every_medium_shows_the_repair_of_a_step(run_cli, tmp_path):
    body = 'aq.Derivation("t").chain("c", (x - s)**2, (s - x)**2, s*(s + 2*x) + x**2)'
    note = write_note(tmp_path, body)
    assert "Repair          holds with s - 2 x for s + 2 x" in run_cli("verify", note).stdout
    (finding,) = findings = aq.verify(note)
    assert "holds with $s - 2 x$ for $s + 2 x$" in sheet.entry_sheet([finding.entry], findings)
    assert "<dt>Repair</dt>" in report(findings, "")
