"""A part, such as "Beyond the paper", stands after the main text in every kind of output."""

import json

import pytest

NOTE = """
import sympy as sp, apqsym as aq
x = sp.Symbol("x")
aq.Derivation("Afterthoughts", part="Appendix <A> & 5%").claim("late", (x + 1)**2, x**2 + 2*x + 1)
main = aq.Derivation("Main text")
main.define("f", "f", [x], 2*x)
main.claim("early", x*(x + 1), x**2 + x)
"""


@pytest.fixture
def note(tmp_path):
    (path := tmp_path / "note.py").write_text(NOTE)
    return path


@pytest.mark.parametrize(
    ("command", "heading"),
    [
        (["verify"], "\nAppendix <A> & 5%\n"),
        (["latex", "--standalone"], r"\part*{Appendix "),
        (["report", "-o", "-"], "<h2>Appendix &lt;A&gt; &amp; 5%</h2>"),
    ],
)
def test_its_heading_stands_between_the_main_text_and_its_sections(run_cli, note, command, heading):
    before, after = run_cli(*command, note).stdout.split(heading)
    assert "early" in before
    assert "Afterthoughts" in after and "Main text" not in after


def test_it_is_counted_apart(run_cli, note):
    text = " ".join(run_cli("verify", note).stdout.split())
    assert "2 entries: 1 proved, 1 defined. Appendix <A> & 5%, 1 entry: 1 proved." in text
    data = json.loads(run_cli("verify", note, "--json").stdout)
    assert data["counts"] == {"proved": 2, "defined": 1}
    assert data["parts"] == [
        {"part": None, "counts": {"proved": 1, "defined": 1}},
        {"part": "Appendix <A> & 5%", "counts": {"proved": 1}},
    ]
    assert [entry.get("part") for entry in data["entries"]] == [None, None, "Appendix <A> & 5%"]


def test_one_entry_says_where_it_belongs(run_cli, note):
    assert "Appendix <A> & 5%: Afterthoughts" in run_cli("show", "late", note).stdout
