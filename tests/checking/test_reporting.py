"""`verify` reports only what it showed."""

import json
import pickle

import pytest
import sympy as sp

import apqsym as aq
from apqsym.checking import select
from apqsym.rendering import account, manuscript, sheet
from tests.support.notes import write_note

x, y = sp.symbols("x y", real=True)
p = sp.Symbol("p", positive=True)
SQUARE = (x + 1) ** 2, x**2 + 2 * x + 1


def passing(seed=0, alpha=0):
    return aq.Evidence(True, "computed", "fine")


def failing(seed, alpha):
    return aq.Evidence(False, "computed", "not so")


def found(write):
    write(d := aq.Derivation("t"))
    return d.verify()[-1]


@pytest.mark.parametrize("pairs", [[SQUARE], SQUARE, [[SQUARE], (x, x + 1)]])
def test_a_relation_holds_between_the_sides_of_a_pair(pairs):
    assert found(lambda d: d.claim("c", pairs, relation="<")).verdict == "refuted"


def test_a_premise_keeps_its_relation():
    def write(d):
        d.assume("small", [(p, 1)], relation="<=")
        d.claim("c", p**2, p, using="small")

    assert found(write).verdict == "refuted"


@pytest.mark.parametrize("printed", [x + 2, (x, x + 2), [(x, x + 2)], aq.Printed((x, x + 2))])
def test_a_printed_pair_has_the_claim_s_relation(printed):
    finding = found(lambda d: d.claim("c", x, x + 1, "<", as_printed=printed))
    assert (finding.as_printed, finding.ok()) == ("proved", False)


@pytest.mark.parametrize(
    "write",
    [
        lambda d: d.claim("c", sp.Eq(*SQUARE), relation="<"),
        lambda d: d.assume("c", [(x, y, "==")], relation="<"),
        lambda d: d.observe("c", None),
        lambda d: d.observe("c", passing, as_printed=x),
        lambda d: d.compute("c", lambda: aq.Evidence("False", "computed", "")),
        lambda d: d.compute("c", lambda: aq.Evidence(float("nan"), "computed", "")),
        lambda d: d.compute("c", lambda: exit(0)),
    ],
)
def test_what_cannot_be_honoured_is_refused(write):
    with pytest.raises(aq.DerivationError):
        found(write)


def test_a_chain_s_ends_are_compared():
    k, n = sp.Symbol("k", integer=True), sp.Symbol("n", integer=True, nonnegative=True)
    alternating = sp.Sum((-1) ** k * sp.binomial(n, k), (k, 0, n))  # 1 at n = 0
    finding = found(lambda d: d.chain("c", alternating, 0**n / n, 0))
    assert (finding.verdict, finding.failed_step) == ("refuted", None)
    assert finding.result.counterexample.values == {n: 0}
    assert account.verdict_in_words(finding) == "refuted at its ends"
    assert "Ends" in [fact.heading for fact in account.failure(finding)]


TRUE = aq.Printed((2 * x, x + x))


@pytest.mark.parametrize(
    ("write", "verdict"),
    [
        (lambda d: d.observe("c", passing, as_printed=TRUE), "proved"),
        (lambda d: d.observe("c", passing, as_printed=(x, 2 * x)), "refuted"),
        (lambda d: d.observe("c", passing, as_printed=aq.Printed(SQUARE, "", failing)), "proved"),
        (lambda d: d.observe("c", passing, as_printed=aq.Printed(text="so")), "undecided"),
        (lambda d: d.compute("c", passing, as_printed=TRUE), "proved"),
        (lambda d: d.claim("c", x, x, as_printed=aq.Printed(experiment=passing)), "simulated"),
        (lambda d: d.claim("c", x, x, as_printed=aq.Printed((x, y), "", passing)), "simulated"),
        (lambda d: d.claim("c", x, x, as_printed=failing), "refuted"),
        (lambda d: d.claim("c", x, x, as_printed=[]), "undecided"),
        (lambda d: d.chain("c", *SQUARE, as_printed=x * (x + 2) + 1), "proved"),
        (lambda d: d.define("c", "c", [], x**2, as_printed=x), "refuted"),
        (lambda d: d.assume("c", x, y, as_printed=TRUE), "proved"),
    ],
)
def test_every_printed_form_is_checked(write, verdict):
    finding = found(write)
    assert (finding.as_printed, finding.ok()) == (verdict, verdict == "refuted")


def test_a_fault_in_what_an_entry_uses_is_a_fault_of_the_entry():
    lemma = aq.Derivation("lemmas").claim("lemma", x, x, as_printed=x + 0)
    finding = found(lambda d: d.claim("c", y, y, using=lemma))
    assert not finding.ok()
    assert "lemma (its printed form is not refuted)" in account.verdict_in_words(finding)


# Assumptions that Python decides

SIGN = sp.sign(x) ** 2, 1  # true but for x = 0


@pytest.mark.parametrize(
    "given", [{"assuming": x != 0}, {"assuming": [y > 0, [x != 0]]}, {"using": iter([x != 0])}]
)
def test_check_does_not_refute_for_want_of_a_lost_assumption(given):
    with pytest.warns(UserWarning, match="sympy.Ne"):
        result = aq.check(*SIGN, **given)
    assert result.verdict == "undecided"
    assert "x = 0" in result.reason and "Python's True" in str(result)


def test_an_assumption_that_is_lost_under_a_quantifier_is_noticed():
    a, i = sp.IndexedBase("a", real=True), sp.Symbol("i", integer=True)
    lost = aq.ForAll((i, 1, 3), a[i] != 0)
    assert (
        found(lambda d: d.claim("c", sp.sign(a[1]) ** 2, 1, assuming=lost)).verdict == "undecided"
    )


def test_what_sympy_knows_to_be_true_is_no_loss():
    result = aq.check(p, 2 * p, assuming=p > 0)
    assert (result.verdict, result.warnings) == ("refuted", ())


def test_a_lost_assumption_is_shown_and_fails_a_strict_run(run_cli, tmp_path):
    note = write_note(tmp_path, 'aq.Derivation("t", assuming=[x != 1]).claim("c", x + x, 2*x)')
    lenient, strict = run_cli("verify", note), run_cli("verify", note, "--strict", "--json")
    assert (lenient.exit_code, strict.exit_code) == (0, 1)
    assert "Python's True" in lenient.stdout
    assert "Python's True" in json.loads(strict.stdout)["entries"][0]["warnings"][0]
    assert "Python's True" in run_cli("latex", note).stderr


def test_a_premise_that_lost_its_assumption_is_not_granted():
    def write(d):
        d.assume("premise", x * y, 1, assuming=x != 0)
        d.claim("c", x, 0, "!=", using="premise")

    assert found(write).verdict == "undecided"


def test_two_symbols_with_one_name_are_pointed_out():
    finding = found(lambda d: d.claim("c", x, x, assuming=sp.Symbol("x", positive=True) < 1))
    assert "two different symbols are called x" in finding.warnings[0]


def test_what_symbols_declare_is_shown_with_the_claim():
    n = sp.Symbol("n", even=True, positive=True)
    entry = aq.Derivation("t").claim("c", sp.sqrt(p**2) * (-1) ** n + n * x, p + n * x)
    text = sheet.entry_sheet([entry], [])
    assert all(part in text for part in ("$p$ positive", "$n$ positive even", "$x$ real"))


# Names


def test_two_entries_with_one_id_are_both_used():
    bad = aq.Derivation("a").claim("1", x**2, x)
    good = aq.Derivation("b").claim("1", 2 * x, x + x)
    for using in ([bad, good], [good, bad], ["1", bad]):
        d = aq.Derivation("t")
        d.claim("c", x, x, using=using)
        d.claim("1", y, y)
        finding = d.verify()[0]
        assert (finding.rests_on, finding.ok()) == ({"1": "refuted"}, False)
        assert f"(1) at {bad.where} (refuted)" in account.verdict_in_words(finding)


@pytest.mark.parametrize("other_body", [x + 1, x + 2])
def test_a_definition_is_not_displaced_by_a_namesake(other_body):
    first = aq.Derivation("first")
    R = first.define("R", "R", [], x + 1, using=first.claim("bad", x, 1))
    aq.Derivation("second").define("R", "R", [], other_body)
    for name in (R, R.subs(x, y), pickle.loads(pickle.dumps(R))):
        assert found(lambda d, name=name: d.claim("c", name, name)).rests_on == {"bad": "refuted"}


def test_a_namesake_on_the_sheet_does_not_stand_for_a_definition():
    R = aq.Derivation("elsewhere").define("R", "R", [], x + 777)
    d = aq.Derivation("t")
    d.define("R", "R", [], x)
    d.claim("c", R, R)
    assert "777" in sheet.entry_sheet(d.entries, [])


def test_an_id_means_a_later_entry_of_the_derivation_before_the_paper_s():
    d = aq.Derivation("t")
    user = d.claim("c", x, x, using="13")
    d.claim("13", x, 1)
    assert aq.verify(user)[0].rests_on == {"13": "refuted"}


def test_a_second_id_does_not_take_a_third_s_label():
    entries = [aq.Derivation("t").claim(id, x, x) for id in ("a", "a", "a-2")]
    assert list(manuscript.unique_ids(entries).values()) == ["a", "a-3", "a-2"]


RIGHT, WRONG = 'aq.Derivation("t").claim("c", x, x)', 'aq.Derivation("t").claim("c", x, 1)'
USER = 'from {} import value\naq.Derivation("t").claim("c", value, 1)'


@pytest.mark.parametrize(
    ("files", "targets"),
    [
        ({"a.b.py": RIGHT, "a_b.py": WRONG}, ["."]),
        ({"a.py": RIGHT, "a.v2": WRONG}, ["a.py", "./a.v2"]),
        ({"a/__init__.py": "", "a.py": WRONG, "0.py": "from . import a\n" + RIGHT}, ["."]),
        ({"a/note.py": RIGHT, "b/note.py": WRONG}, ["a", "b"]),
        (
            {"a/base.py": "value = 1", "a/note.py": USER.format("base")}
            | {"b/base.py": "value = 2", "b/note.py": USER.format("base")},
            ["a/note.py", "b/note.py"],
        ),
        (
            {"a/lib/base.py": "value = 1", "a/note.py": USER.format("lib.base")}
            | {"b/lib/base.py": "value = 2", "b/note.py": USER.format("lib.base")},
            ["a/note.py", "b/note.py"],
        ),
        ({"signal.py": "value = 2", "note.py": USER.format("signal")}, ["note.py"]),
        (
            {"base.py": 'd = aq.Derivation("b")'}
            | {"note.py": f'import base\nbase.d.claim("d", x, 1)\n{RIGHT}'},
            ["note.py"],
        ),
        ({"note.py": 'aq.Derivation("t").claim("13", x, 1)'}, ["note.py", "(13)"]),
    ],
)
def test_no_file_is_displaced_by_another_s_name(tmp_path, monkeypatch, files, targets):
    monkeypatch.chdir(tmp_path)
    for name, body in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write_note(tmp_path, body, name)
    assert [finding.verdict for finding in aq.verify(targets)].count("refuted") == 1


def test_a_neighbour_is_run_once_however_it_is_imported(tmp_path):
    write_note(tmp_path, RIGHT, "base.py")
    write_note(tmp_path, 'import base\naq.Derivation("u").claim("u", x, x, using="c")', "a.py")
    assert sorted(entry.id for entry in select([tmp_path])) == ["c", "u"]


def test_an_id_that_two_files_have_is_refused_in_using_and_shown_twice(run_cli, tmp_path):
    notes = write_note(tmp_path, RIGHT, "a.py"), write_note(tmp_path, WRONG, "b.py")
    shown = run_cli("show", "c", *notes)
    assert (shown.exit_code, shown.stdout.count("Verdict")) == (1, 2)
    assert run_cli("show", "c", *notes, "--json").exit_code == 2
    write_note(tmp_path, 'aq.Derivation("u").claim("u", x, x, using="c")', "c.py")
    with pytest.raises(aq.DerivationError, match="a.py:.* or the one at .*b.py"):
        select([tmp_path])


def test_a_folder_does_not_stand_in_for_an_entry_of_the_paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kleinrock").mkdir()
    with pytest.raises(aq.DerivationError, match="both a path and an entry"):
        select(["kleinrock"])
    assert select(["(kleinrock)"]) == [aq.equation("kleinrock")]
