"""Only the kernel makes a proof, it decides which lemmas count, and it leans on little else."""

import dataclasses
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import apqsym as aq
from apqsym.proof import verdict
from apqsym.proof.hints import attempt, prepared
from apqsym.proof.kernel.prove import Proof, admitted, prove
from apqsym.proof.kernel.statement import Premise, Statement
from apqsym.proof.worker.messages import packed

ROOT = Path(__file__).parents[3]
TRUSTED = ("proof/kernel", "expressions", "algebra")
x = sp.Symbol("x", real=True)
f = sp.Function("f")


def test_a_proof_cannot_be_built_or_changed_from_outside():
    proof = prove(Statement.of(2 * x, x + x))
    assert proof.statement.claim == sp.Eq(2 * x, 2 * x, evaluate=False)
    false = Statement.of(x, x + 1)
    for forge in (
        lambda: Proof(false, (), ""),
        lambda: dataclasses.replace(proof, statement=false),
        lambda: type("Forged", (Proof,), {}),
        lambda: setattr(proof, "statement", false),
    ):
        with pytest.raises((TypeError, dataclasses.FrozenInstanceError)):
            forge()


def test_a_proof_of_another_statement_is_no_verdict(monkeypatch):
    monkeypatch.setattr(verdict, "attempt", lambda *_: prove(Statement.of(x, x)))
    reflection = sp.gamma(x) * sp.gamma(1 - x), sp.pi / sp.sin(sp.pi * x)
    assert verdict.decide(Statement.of(*reflection), 60).verdict == "numeric"


@pytest.mark.parametrize(
    ("assuming", "counts"), [([x > 0], True), ([x > 2], True), ([x > -1], False)]
)
def test_a_lemma_counts_only_where_its_assumptions_follow(assuming, counts):
    lemma = attempt(Statement.of(abs(x), x, "==", [x > 0]))
    claim = Statement(f(x), f(x), "==", tuple(assuming), lemmas=(lemma,))
    assert (lemma in prepared(claim).lemmas) == counts


def test_a_lemma_must_be_a_proof():
    @dataclasses.dataclass(frozen=True)
    class Imitation:
        statement: Statement
        conditions: tuple = ()

    assert not prove(Statement(f(x), x, lemmas=(Imitation(Statement(f(x), x)),))).proved


def test_a_premise_stays_with_what_was_proved_from_it():
    premise = Premise((sp.Eq(f(x), 1),))
    lemma = prove(Statement(2 * f(x), sp.S(2), premises=(premise,)))
    assert admitted(Statement(f(x), sp.S.One, lemmas=(lemma,))).assumptions == premise.facts


def test_a_proof_loads_nothing_but_what_is_trusted():
    lam, m = sp.symbols("lambda m", positive=True)
    law = aq.Derivation("t").define("L", "L", [], aq.DelayCycle(lam, aq.Erlang(2, m)))
    statement = Statement.of(law.mean(), m / (1 - lam * m))
    code = (
        "import pickle, sys; from apqsym.proof.kernel.prove import prove;"
        "print(prove(pickle.load(sys.stdin.buffer)).proved, *sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], input=packed(statement), capture_output=True, check=True
    )
    proved, *modules = done.stdout.decode().split()
    ours = {name[7:].replace(".", "/") for name in modules if name.startswith("apqsym.")}
    ours -= {"proof/worker", "proof/worker/messages"}  # they unpickle the statement
    assert proved == "True"
    assert {x for x in ours if not x.startswith(TRUSTED)} == {"proof", "errors", "hooks", "moved"}


def test_the_manual_gives_the_size_of_what_is_trusted():
    manual = (ROOT / "docs" / "proofs.md").read_text(encoding="utf-8")
    stated = {
        name: int(n.replace(",", ""))
        for name, n in re.findall(r"`apqsym/([\w/]+)` \| ([\d,]+) \|", manual)
    }
    counted = {
        name: sum(
            len(file.read_bytes().splitlines()) for file in (ROOT / "apqsym" / name).rglob("*.py")
        )
        for name in TRUSTED
    }
    assert stated == pytest.approx(counted, abs=50)


def test_a_proof_survives_the_way_to_a_worker():
    proof = prove(Statement.of(2 * x, x + x))
    assert pickle.loads(packed(proof)) == proof
