"""`verify`, `report` and `export`, given a LaTeX manuscript."""

import json
import re
import runpy
import shutil
from pathlib import Path

import pytest

from apqsym.cli import manuscripts

ROOT = Path(__file__).parents[2]
SLIP, MENDED = r"- \lambda \B(s)", r"+ \lambda \B(s)"
SUSPECT = r"""\begin{align}
  y &= (a + b)^2 - b^2 \\
    &= a (a + 3 b)
\end{align}
"""


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def write(text, name="paper.tex"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def example():
    return Path("examples/waiting_time.tex").read_text(encoding="utf-8")


def test_the_readme_quotes_the_example_and_what_verify_says_of_it(run_cli):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    result = run_cli("verify", "examples/waiting_time.tex")
    assert result.exit_code == 1
    quoted = readme.split("$ apqsym verify examples/waiting_time.tex\n")[1].split("```")[0]
    for passage in quoted.split("...\n"):
        assert " ".join(passage.split()) in " ".join(result.stdout.split())
    assert readme.split("```latex\n")[1].split("```")[0] in example()


def test_the_slip_is_found_on_its_line_and_the_mended_manuscript_passes(run_cli):
    line = example()[: example().index(SLIP)].count("\n") + 1
    found = json.loads(run_cli("verify", write(example()), "--json").stdout)
    (wrong,) = (entry for entry in found["entries"] if entry["verdict"] == "refuted")
    assert (found["ok"], wrong["file"], wrong["line"]) == (False, "paper.tex", line)
    assert wrong["counterexample"] and wrong["repair"]
    mended = run_cli("verify", write(example().replace(SLIP, MENDED)), "--strict")
    assert mended.exit_code == 0
    assert f"paper.tex:{line}: proved: " in mended.stdout


def test_a_suspect_link_fails_only_under_strict(run_cli):
    lenient, strict = (run_cli("verify", write(SUSPECT), *flag) for flag in ([], ["--strict"]))
    assert (lenient.exit_code, strict.exit_code) == (0, 1)
    assert re.search(r"^paper.tex:3: suspect: ", lenient.stdout, re.MULTILINE)
    assert "fails only under --strict" in lenient.stdout


def test_an_error_in_the_source_fails_the_run_and_the_rest_is_checked(run_cli):
    result = run_cli("verify", write("\\input{gone}\n\\[ 1 + 1 = 2 \\]"))
    assert result.exit_code == 2
    assert "paper.tex:1: error: gone.tex: no such file" in result.stdout
    assert "paper.tex:2: proved" in result.stdout
    found = json.loads(run_cli("verify", "paper.tex", "--json").stdout)
    assert (found["ok"], found["problems"][0]["line"]) == (False, 1)


def test_a_manuscript_in_which_nothing_was_checked_does_not_claim_to_be_sound(run_cli):
    result = run_cli("verify", write(r"\[ a + \dots = \unknown \]"))
    assert "1 not checked (1 unread)" in result.stdout
    assert result.stdout.endswith("Nothing could be checked.\n")


def test_the_line_that_would_settle_an_open_link_can_be_copied_whole(run_cli):
    display = r"\[ a b + 1 = " + " + ".join(rf"\alpha c^{{{n}}}" for n in range(2, 22)) + r" \]"
    (line,) = re.findall("% apqsym: .*", run_cli("verify", write(display)).stdout)
    assert line.endswith("c^{21}")
    assert "paper.tex:2: proved" in run_cli("verify", write(f"{line}\n{display}")).stdout


def test_a_long_manuscript_lists_its_sound_links_only_when_asked(run_cli):
    write("\\[ 1 + 1 = 2 \\]\n" * 41)
    assert run_cli("verify", "paper.tex").stdout.count(": proved") == 0
    assert run_cli("verify", "paper.tex", "-v").stdout.count(": proved") == 41


def test_a_referee_checks_a_lone_chapter_without_editing_it(run_cli):
    write(r"\newcommand{\sq}[1]{(#1)^2}", "macros.sty")
    write("% apqsym: complete\n", "notes.txt")
    write(SUSPECT.replace("(a + b)^2", r"\sq{a + b}"))
    result = run_cli("verify", "paper.tex", "--preamble", "macros.sty", "--context", "notes.txt")
    assert (result.exit_code, "paper.tex:3: refuted" in result.stdout) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["verify", "gone.tex"], "gone.tex: no such file"),
        (["verify", "paper.tex", "--context", "gone.txt"], "gone.txt: no such file"),
        (["verify", "paper.tex", "13"], "in one run"),
        (["verify", "13", "--watch"], "--watch is for a manuscript"),
        (["export", "paper.tex"], "--label"),
        (["export", "paper.tex", "--label", "eq:none"], "eq:none"),
        (["export", "examples/ctas.toml", "--label", "a"], "--label is for a manuscript"),
        (["report", "paper.tex", "-o", "part.tex"], "part.tex"),
    ],
)
def test_bad_input_is_named_and_destroys_nothing(run_cli, arguments, words):
    write(r"\input{part}")
    write(SUSPECT, "part.tex")
    result = run_cli(*arguments)
    assert (result.exit_code, words in result.stderr) == (2, True)
    assert Path("part.tex").read_text() == SUSPECT


def test_an_authors_text_cannot_steer_the_terminal(run_cli):
    write("\\input{\x1b[2J[red]}\n\\[ a = \\text{\x1b]0;title\x07} + \x1b \\]")
    printed = run_cli("verify", "paper.tex", "-v").stdout
    assert r"\x1b[2J[red]" in printed
    assert not re.search("[\x1b\x07]", printed)


def test_watch_checks_again_when_an_included_file_is_saved(run_cli, monkeypatch):
    write(r"\input{part}")
    saves = iter([r"\[ 1 + 1 = 3 \]", r"\[ 1 + 1 = 2 \] and more"])

    def save_instead_of_waiting(seconds):
        if seconds != manuscripts.BETWEEN_LOOKS:
            return
        if (text := next(saves, None)) is None:
            raise KeyboardInterrupt
        write(text, "part.tex")

    monkeypatch.setattr(manuscripts, "sleep", save_instead_of_waiting)
    result = run_cli("verify", "paper.tex", "--watch")
    assert re.findall(r"tex:1: (\w+)", result.stdout) == ["error", "refuted", "proved"]
    assert result.exit_code == 130


def test_the_moments_of_a_declared_law_are_arguments_of_an_export(run_cli):
    run_cli("export", "examples/waiting_time.tex", "--label", "eq:mean", "-o", "mean.py")
    mean = runpy.run_path("mean.py")["mean"]
    assert mean(E_S_2=2, E_S=1, lambda_=0.5) == pytest.approx(1)  # the M/M/1 queue


def test_a_labelled_formula_is_exported_with_its_definitions(run_cli):
    write(
        r"""\begin{equation} \rho = \frac{a}{\mu} \end{equation}
        \begin{equation}\label{eq:wait} W = \frac{\rho}{\mu - a} \end{equation}"""
    )
    assert run_cli("export", "paper.tex", "--label", "eq:wait", "-o", "wait.py").exit_code == 0
    assert runpy.run_path("wait.py")["wait"](a=2, mu=5) == pytest.approx(2 / 15)
    assert " wait(" in run_cli("export", "paper.tex", "--label", "eq:wait", "--to", "c").stdout
