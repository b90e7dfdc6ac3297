"""Finding entries in files and in the paper."""

import pytest

import apqsym as aq
from apqsym.checking import load, select

HEADER = "import sympy as sp, apqsym as aq\nx = sp.Symbol('x')\n"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(HEADER + text, encoding="utf-8")
        return tmp_path / name

    return write


def test_every_derivation_is_found_even_without_a_name(write):
    path = write("my note.py", "for n in range(2):\n    aq.Derivation('t').claim(f'c{n}', x, x)\n")
    assert [(entry.id, entry.line) for entry in load([path])] == [("c0", 4), ("c1", 4)]


@pytest.mark.parametrize("base", [".base", "base"])
def test_a_file_and_its_neighbours_are_run_afresh_each_time(write, base):
    for side in "12":
        write("base.py", f"value = {side}\n")
        path = write(
            "note.py", f"from {base} import value\naq.Derivation('t').claim('c', x, value)"
        )
        assert load([path])[0].rhs == int(side)


def test_a_sibling_s_entries_are_ancestors_but_are_not_listed(write):
    write("base.py", "lemma = aq.Derivation('a').claim('lemma', x, 1)\n")
    path = write(
        "note.py", "from .base import lemma\naq.Derivation('b').claim('c', x, x, using=lemma)"
    )
    [finding] = aq.verify(path)
    assert (finding.entry.id, finding.rests_on) == ("c", {"lemma": "refuted"})


def test_a_user_s_file_can_build_on_the_paper(write):
    text = "B = aq.General('C')\naq.Derivation('t').claim('c', aq.equation('11')(x, 0, B, B), B(x))"
    [entry] = load([write("note.py", text)])
    assert entry.parents["11"] is aq.equation("11")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("aq.Exponential(mean=-1)", r"note.py:3: ParameterError: mean is -1"),
        ("def f():\n    return sp.Matrix([1, 2]).inv()\nf()", r"note.py:4: NonSquareMatrixError"),
        ("x = (", r"note.py:3: SyntaxError"),
        ("raise SystemExit(0)", r"note.py:3: SystemExit"),
        ("pass", "no aq.Derivation"),
    ],
)
def test_an_error_points_at_the_author_s_line(write, text, message):
    with pytest.raises(aq.DerivationError, match=message):
        load([write("note.py", text)])


def test_a_chain_knows_the_line_of_each_step(write):
    [entry] = load([write("note.py", "aq.Derivation('t').chain(\n 'c',\n x,\n x,\n\n x + 1)")])
    assert [formula.line for formula in entry.formulas] == [6, 8]


def test_what_a_file_prints_stays_out_of_the_output(write, capsys):
    load([write("note.py", "print('hello')\naq.Derivation('t').claim('c', x, x)")])
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("id", ["29", 29, "(29)"])
def test_an_equation_goes_by_its_number(id):
    assert aq.equation(id).id == "29"


@pytest.mark.parametrize(("id", "nearest"), [("kleinrok", "kleinrock"), ("66", "65")])
def test_an_unknown_id_suggests_the_nearest(id, nearest):
    with pytest.raises(aq.UnknownEntryError, match=nearest):
        select([id])


def test_a_missing_file_is_named():
    with pytest.raises(aq.FileError, match="nowhere.py"):
        select(["nowhere.py"])
