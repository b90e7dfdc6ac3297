"""Results are reused exactly when nothing that they depend on has changed."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp

import apqsym as aq
from apqsym.checking import paper
from apqsym.checking.keeping import store
from apqsym.checking.keeping.fingerprint import Fingerprint
from apqsym.checking.keeping.reach import Reach
from apqsym.proof.result import Result
from tests.support.notes import write_note

NOTE = """
d = aq.Derivation("t", assuming=[x < 5], timeout=60)
F = d.define("f", "F", [s], s**2 + 1)
d.assume("premise", lam, 2)
d.claim("lemma", F(x), x**2 + 1)
d.claim("user", F(x)*lam, 2*x**2 + 2, using=["lemma", "premise"])
d.claim("apart", x, x**3)
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("APQSYM_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "results"


def checked_anew(note, **options):
    return [finding.entry.id for finding in aq.verify(note, **options) if not all(finding.reused)]


def test_a_rerun_says_the_same_and_how_much_it_reused(run_cli, tmp_path):
    note = write_note(tmp_path, NOTE)
    flags = [], [], ["--fresh"]
    cold, again, fresh = (json.loads(run_cli("verify", note, "--json", *x).stdout) for x in flags)
    assert [run.pop("reused") for run in (cold, again, fresh)] == [0, 3, 0]
    assert cold == again == fresh
    assert "3 of 3 results reused" in run_cli("verify", note).stdout


@pytest.mark.parametrize(
    ("old", "new", "anew"),
    [
        ("d = aq", "# a comment\nt = sp.Dummy()\nd = aq", []),
        ("x, x**3", "x, x**4", ["apart"]),
        ("x, x**3", "x, x**3, '<'", ["apart"]),
        ("s**2 + 1)", "s**2 + 3)", ["lemma", "user"]),
        ("F(x), x**2 + 1", "F(x) - 1, x**2", ["lemma", "user"]),
        ("lam, 2)", "lam, 3)", ["user"]),
        ("x < 5", "x < 6", ["lemma", "user", "apart"]),
        ("timeout=60", "timeout=61", ["lemma", "user", "apart"]),
        ("d = aq", "x = sp.Symbol('x', real=True)\nd = aq", ["lemma", "user", "apart"]),
    ],
)
def test_an_edit_is_checked_and_so_is_all_that_depends_on_it(tmp_path, old, new, anew):
    aq.verify(write_note(tmp_path, NOTE))
    assert checked_anew(write_note(tmp_path, NOTE.replace(old, new))) == anew


def test_other_software_reuses_nothing(tmp_path, monkeypatch):
    aq.verify(note := write_note(tmp_path, NOTE))
    for name in ("_software", "_first_software"):
        monkeypatch.setattr(store, name, lambda: "another release")
    assert len(checked_anew(note)) == 3


def test_what_was_cut_short_is_not_kept(cache):
    store.Store().result("question", lambda: Result("numeric", cut_short=True))
    assert list(cache.iterdir()) == []


@pytest.mark.parametrize("damage", ["cut", "flip", "swap", "folder"])
def test_a_damaged_cache_is_harmless(tmp_path, cache, damage):
    note = write_note(tmp_path, NOTE)
    verdicts = [finding.verdict for finding in aq.verify(note)]
    files = sorted(cache.iterdir())
    contents = [file.read_bytes() for file in files]
    for n, (file, data) in enumerate(zip(files, contents, strict=True)):
        flipped = data.replace(b"proved", b"xxxxxx").replace(b"refuted", b"numeric")
        file.write_bytes({"cut": data[:-9], "flip": flipped}.get(damage, contents[n - 1]))
        if damage == "folder":
            file.unlink()
            file.mkdir()
    again = aq.verify(note)
    assert [finding.verdict for finding in again] == verdicts
    assert not any(is_old for finding in again for is_old in finding.reused)


def test_a_cache_that_cannot_be_made_is_harmless(tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert aq.verify(write_note(tmp_path, NOTE))[-1].verdict == "refuted"


@pytest.mark.skipif(os.name != "posix", reason="needs permission bits")
def test_a_cache_that_others_can_write_to_is_not_read(tmp_path, cache):
    aq.verify(note := write_note(tmp_path, NOTE))
    cache.chmod(0o777)
    assert len(checked_anew(note)) == 3


def test_runs_may_share_the_cache(tmp_path):
    note = write_note(tmp_path, NOTE)
    with ThreadPoolExecutor(3) as threads:
        runs = [[x.verdict for x in run] for run in threads.map(aq.verify, [note] * 3)]
    assert runs == [["defined", "assumed", "proved", "proved", "refuted"]] * 3
    assert checked_anew(note) == []


def test_expressions_that_only_look_alike_have_different_keys():
    u, v, k = sp.Dummy("u"), sp.Dummy("u"), sp.Symbol("k")
    alike = [
        *(u + u**2, u + v**2, sp.Symbol("u") + sp.Symbol("u") ** 2),
        *(sp.Function("f", **kind)(k) for kind in ({}, {"positive": True})),
        *(sp.IndexedBase("a", **kind)[k] for kind in ({}, {"positive": True})),
        *(sp.Integer(1), sp.Float(1), sp.Float(1, 30), 1, True),
        *(sp.Subs(u, u, 1), sp.Subs(u, v, 1), sp.Idx("k", (1, 5)), sp.Idx("k", (1, 6))),
    ]
    assert len({Fingerprint(x).digest for x in alike}) == len(alike)
    assert Fingerprint(u + u**2).digest == Fingerprint(v + v**2).digest


EXPERIMENT = """
import functools, math, os, random, time
import numpy as np
import helpers
from pathlib import Path

LIMIT = 3
seen = []

@functools.cache
def cached(n=1):
    return n

class Model:
    def size(self):
        return 4

def make(factor):
    def experiment(seed, alpha):
        return aq.Evidence(bool({}), "statistical", "")
    return experiment

aq.Derivation("t").observe("o", make(2))
"""
PURE = "factor*cached() + helpers.value + Model().size() + random.Random(seed).random() > LIMIT"


def experiment_note(folder, condition, old="", new=""):
    (folder / "helpers.py").write_text("value = 5".replace(old, new))
    return write_note(folder, EXPERIMENT.format(condition).replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(("LIMIT = 3", "LIMIT = 30"), ("n=1", "n=2"), ("make(2)", "make(3)")),
        *(("value = 5", "value = 6"), ("return 4", "return 5"), ("> LIMIT", "< LIMIT")),
    ],
)
def test_an_experiment_is_run_again_if_anything_in_its_reach_changes(tmp_path, old, new):
    aq.verify(experiment_note(tmp_path, PURE))
    assert checked_anew(experiment_note(tmp_path, PURE, "seen = []", "\n\nseen = [1]")) == []
    assert checked_anew(experiment_note(tmp_path, PURE, old, new)) == ["o"]


def test_an_experiment_is_run_again_with_another_seed(tmp_path):
    aq.verify(note := experiment_note(tmp_path, PURE))
    assert checked_anew(note, seed=1) == ["o"]


@pytest.mark.parametrize(
    "condition",
    [
        "os.environ.get('HOME')",
        "time.time()",
        "open(__file__).close()",
        "Path('data').exists()",
        "np.loadtxt('data.txt')",
        "aq.analyze('model.toml')",
        "__import__('os').getcwd()",
        "random.random()",
        "random.Random().random()",
        "np.random.rand()",
        "np.random.default_rng().random()",
        "len(aq.sample_path(aq.Queue.symbolic(1).replace(arrival_rates=[0.5], "
        "accumulation_rates=[1], services=[aq.Deterministic(1)]), 10))",
        "seen.append(seed)",
    ],
)
def test_an_experiment_that_reaches_outside_is_never_reused(tmp_path, monkeypatch, condition):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.txt").write_text("1")
    service = 'service = {distribution = "exponential", mean = 1}'
    model = ["[[class]]", "arrival_rate = 0.5", "accumulation_rate = 1", service]
    (tmp_path / "model.toml").write_text("\n".join(model))
    note = experiment_note(tmp_path, condition)
    assert checked_anew(note) == checked_anew(note) == ["o"]


def test_every_experiment_of_the_paper_can_be_kept():
    experiments = [entry.experiment for entry in paper() if entry.experiment]
    assert len({Reach(experiment).digest for experiment in experiments}) == len(experiments)
