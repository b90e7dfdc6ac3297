"""Lean accepts the proofs that we write for it, and rejects them once the statement has a slip."""

import json
import re
import stat
import sys
from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest
import sympy as sp

import apqsym as aq
from apqsym.checking import select
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.lean import document, running
from apqsym.proof.lean.document import Claim, Document
from tests.support.language import claims, rewrites
from tests.support.language.writer import Unwritable

s, lam, mu, p = sp.symbols("s lambda mu p", positive=True)
x, y = sp.symbols("x y")
i, j = sp.symbols("i j", integer=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
a, B, V = sp.IndexedBase("a"), aq.General("B"), aq.General("V")
rho = lam * B.mean()
wait = (1 - rho) * s / (s - lam * (1 - B(s)))
G, short = aq.busy_period(s, lam, B), aq.busy_period(s, lam, aq.Exponential(rate=mu))
d = aq.Derivation("Some results of the M/G/1 queue")
W = d.define("sum", "W", [s], wait)  # its id is a word of the prelude
vacation = W(s) * (1 - V(s)) / (s * V.mean())
cycle = aq.DelayCycle(lam, B)


def claim(lhs, rhs, *assumed, relation="=="):
    return Claim(sp.Rel(lhs, rhs, relation, evaluate=False), assumed)


TRUE = {
    "quotients": claim(1 / (x - y) - 1 / (x + y), 2 * y / (x**2 - y**2)),
    "an equation": claim(x**2 + x * y, x, sp.Eq(x + y, 1)),
    "keywords": claim((sp.Symbol("fun") + sp.Symbol("K")) ** 2 - sp.Symbol("K") ** 2,
                      sp.Symbol("fun") * (sp.Symbol("fun") + 2 * sp.Symbol("K"))),
    "an inequality": claim(lam / (mu - lam), lam / mu, lam < mu, relation=">"),
    "mean wait": claim(aq.moment(W(s), s, 1), lam * B.moment(2) / (2 * (1 - rho)), rho < 1),
    "vacations": claim(
        aq.moment(vacation, s, 1), aq.moment(W(s), s, 1) + V.moment(2) / (2 * V.mean()), rho < 1
    ),
    "second moment": claim(aq.moment(G, s, 2), B.moment(2) / (1 - rho) ** 3, rho < 1),
    "M/M/1": claim(lam * short**2 + mu, (lam + mu + s) * short),
    "merge": claim(aq.busy_period(s, mu, cycle), aq.busy_period(s, lam + mu, B), rho < 1),
    "squares": claim(sp.Sum(i**2, (i, 1, n)), n * (n + 1) * (2 * n + 1) / 6),
    "geometric": claim(sp.Sum(p**i, (i, 0, n)), (1 - p ** (n + 1)) / (1 - p)),
    "telescoping": claim(sp.Sum(a[i + 1] - a[i], (i, 1, n)), a[n + 1] - a[1]),
    "a triangle": claim(sp.Sum(a[j], (j, 1, i), (i, 1, n)), sp.Sum((n + 1 - j) * a[j], (j, 1, n))),
    "cases": claim(sp.Piecewise((n * x, n > 0), (0, True)), n * x),
}  # fmt: skip
FALSE = {
    "a sign": claim(1 / (x - y) + 1 / (x + y), 2 * y / (x**2 - y**2)),
    "no stability": claim(lam / (mu - lam), 0, relation=">"),
    "an unstable root": claim(aq.moment(G, s, 0), 1),
    "an empty sum": claim(sp.Sum(x**i, (i, 1, n)), x * sp.Sum(x**i, (i, 0, n))),
    "zero to the zero": claim(sp.Sum((x * 0) ** i, (i, 0, n)), 0),
    "two of one name": claim(sp.Symbol("s"), s),
    "no value anywhere": claim(1 / ((x + 1) ** 2 - x**2 - 2 * x - 1), 7),
}
PAPER = ["service-balance", "13", "17", "19", "21", "busy-period-fcfs", "56", "47", "sigma-forms"]
TOPICS = [rewrites.algebra, rewrites.sums, rewrites.definitions, rewrites.laws]


def statement_of(given):
    (theorem,) = Document().add("t", "", [given])
    return theorem.statement


@pytest.mark.parametrize("name", FALSE)
def test_a_false_claim_gets_no_proof(name):
    with pytest.raises(aq.UnsupportedError, match="no proof"):
        statement_of(FALSE[name])


def test_a_theorem_has_the_authors_sides_and_just_their_divisors():
    text = statement_of(TRUE["quotients"])
    assert ": 1 / (x - y) - 1 / (x + y) = 2 * y / (x ^ (2 : Nat) - y ^ (2 : Nat)) :=" in text
    hypotheses = set(re.findall(r"\(H\d+ : (.*)\)", text))
    assert hypotheses == {"x - y ≠ 0", "x + y ≠ 0", "x ^ (2 : Nat) - y ^ (2 : Nat) ≠ 0"}


def test_a_divisor_in_a_case_or_a_sum_is_assumed_only_there():
    cases = sp.Piecewise(((x**2 + x) / x, n > 0), (x + 1, True))
    assert re.search(r"\(H\d+ : 0 < n → x ≠ 0\)", statement_of(claim(cases, x + 1)))
    total = sp.Sum((a[i] ** 2 + a[i]) / a[i] - a[i], (i, 1, n))
    assert "∀ i : Int, 1 ≤ i → i ≤ n → a i ≠ 0" in statement_of(claim(total, n))


def test_a_heavy_tail_is_refused_since_leans_laws_have_all_moments():
    heavy = aq.busy_period(s, lam, aq.Lomax(3, 1))
    with pytest.raises(aq.UnsupportedError, match="Lomax"):
        statement_of(claim(heavy, heavy))


def test_an_authors_text_stays_in_its_name_or_comment():
    file = Document()
    file.add("a» := sorry\naxiom", "x\naxiom bad : False -/", [TRUE["quotients"]])
    assert not re.search(r"^axiom|» := sorry", re.sub("--.*", "", file.text()), re.MULTILINE)


def test_a_recursive_definition_is_written_with_its_levels(run_cli):
    assert "levels 0 1 (fun" in run_cli("lean", "first-generations").stdout


def test_the_command_needs_no_lean_and_says_what_it_leaves_out(run_cli, tmp_path, monkeypatch):
    monkeypatch.setattr(running.shutil, "which", lambda _: None)
    result = run_cli("lean", "13", "22", "mg1-load", "--json", "-o", tmp_path / "a.lean")
    found = {x["id"]: (x["exported"], x["reason"]) for x in json.loads(result.stdout)["entries"]}
    assert found["13"] == (True, None)
    assert found["22"] == (False, "Lean's statements have no infinite series")
    assert not found["mg1-load"][0]
    text = (tmp_path / "a.lean").read_text("utf-8")
    assert "theorem «claim 13»" in text
    assert not re.search(r"\b(sorry|axiom|native_decide|import)\b", text)
    missing = run_cli("verify", "--lean", "13")
    assert missing.exit_code == 2
    assert "conda-forge lean4" in " ".join(missing.stderr.split())


@pytest.mark.parametrize(
    ("said", "is_confirmed"),
    [
        (["'t' depends on axioms: [propext,\n Classical.choice]"], True),
        (["'t' depends on axioms: [propext, sorryAx]"], False),
        (["error", "'t' depends on axioms: [propext]"], False),
        ([], False),
    ],
)
def test_only_leans_own_word_marks_an_entry(run_cli, tmp_path, monkeypatch, said, is_confirmed):
    messages = [
        {"pos": {"line": 10**6}, "data": text, "severity": "error" * (text == "error")}
        for text in said
    ]
    mock = tmp_path / "lean"
    mock.write_text(f"#!{sys.executable}\nprint({chr(10).join(map(json.dumps, messages))!r})\n")
    mock.chmod(mock.stat().st_mode | stat.S_IXUSR)
    monkeypatch.setattr(running.shutil, "which", lambda _: str(mock))
    result = run_cli("verify", "--lean", "--json", "service-balance")
    (entry,) = json.loads(result.stdout)["entries"]
    assert (entry["lean"], result.exit_code) == (is_confirmed, int(not is_confirmed))
    assert ("confirmed by Lean" in run_cli("verify", "--lean", "13").stdout) == is_confirmed


def with_a_slip(theorem, random):
    """One sign or one digit of the conclusion is changed, and the proof is kept."""
    start = theorem.statement.rindex("\n")
    slips = {" + ": " - ", " - ": " + ", " * ": " / ", " / ": " * ", " 1": " 3"}
    found = re.finditer("|".join(map(re.escape, slips)), theorem.statement[start:])
    if not (places := [(start + slip.start(), slip[0]) for slip in found]):
        return None
    place, old = random.choice(places)
    text = theorem.statement[:place] + slips[old] + theorem.statement[place + len(old) :]
    name = theorem.name.replace("claim", "slip")
    return replace(theorem, name=name, statement=text.replace(theorem.name, name))


def generated(file, count):
    """Random claims, true or nearly so, with the theorems of those that get a proof."""
    for seed in range(count):
        drawn = claims.drawn(Random(seed).choice, TOPICS)
        with suppress(Unwritable, aq.UnsupportedError, aq.AssumptionError):
            stated = Statement.of(*claims.written(drawn))
            yield drawn, file.add(f"random {seed}", "", [Claim(stated.claim, stated.assumptions)])


@pytest.fixture(scope="module")
def judged():
    """One run of Lean, since it takes a while over the rules."""
    file, groups = Document(), {}
    for name, given in TRUE.items():
        groups[name] = file.add(name, "", [given])
    for entry in select(PAPER):
        stated = [
            Claim(x.as_condition(), entry.assumptions, (), entry.induction) for x in entry.formulas
        ]
        groups[entry.id] = file.add(entry.id, entry.title, stated)
    random = Random(0)
    slips = [with_a_slip(groups[name][0], random) for name in random.sample(sorted(groups), 10)]
    groups["slips"] = list(filter(None, slips))
    file.theorems += groups["slips"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(document, "SECONDS", 2)
        groups["random"] = list(generated(file, 40))
    return groups, running.run(file)


@pytest.mark.slow
@pytest.mark.needs("lean")
def test_lean_accepts_the_proofs_and_rejects_the_slips(judged):
    groups, said = judged
    reasons = {name: [said[x].reason for x in groups[name]] for name in (*TRUE, *PAPER)}
    assert {name: why for name, why in reasons.items() if any(why)} == {}
    assert all(said[x].is_confirmed for name in reasons for x in groups[name])

    assert len(groups["slips"]) >= 6
    assert [x.name for x in groups["slips"] if not said[x].is_rejected] == []

    # The oracle reads a claim on its own, so this tests the translation too.
    assert len(groups["random"]) >= 8
    for drawn, (theorem,) in groups["random"]:
        assert said[theorem].is_confirmed, f"{theorem.statement}\n{said[theorem].reason}"
        assert not list(claims.failures(drawn)), theorem.statement


@pytest.mark.slow
@pytest.mark.needs("lean")
def test_a_manuscripts_link_is_confirmed(run_cli, tmp_path):
    (path := tmp_path / "a.tex").write_text(r"\[ \frac{1}{x} - \frac{1}{x+1} = \frac{1}{x^2+x} \]")
    (link,) = json.loads(run_cli("verify", "--lean", "--json", path).stdout)["entries"]
    assert (link["verdict"], link["lean"]) == ("proved", True)


@pytest.mark.slow
def test_the_claims_that_matter_most_are_exported():
    for entry in select(["two-class-equivalence", "corollary-8.4", "null-lower-class"]):
        stated = Claim(entry.formulas[0].as_condition(), entry.assumptions)
        assert "(N : Int)" in Document().add(entry.id, "", [stated])[0].statement
