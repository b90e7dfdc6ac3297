"""`apqsym verify` and `apqsym show`."""

import json
import re

import pytest

from apqsym.cli import console
from apqsym.rendering.terminal import Terminal
from tests.support import notes


def test_a_sound_file_passes_and_its_erratum_is_laid_out(run_cli, tmp_path):
    result = run_cli("verify", notes.write_note(tmp_path, notes.SOUND))
    assert result.exit_code == 0
    assert re.search(r"The M/G/1 queue +3 proved, 1 defined", result.stdout)
    assert re.search(r"As printed +\(x \+ 1\)\^2 = x\^2 \+ 1\n", result.stdout)
    assert re.search(r"Corrected +\(x \+ 1\)\^2 = x\^2 \+ 2 x \+ 1\n", result.stdout)


def test_a_wrong_line_is_shown_with_its_place_step_leftover_and_both_values(run_cli, tmp_path):
    note = notes.write_note(tmp_path, notes.FLAWED)
    result = run_cli("verify", note)
    assert result.exit_code == 1
    line = notes.line_of(note, "the wrong line")
    assert f"{note}:{line}: slip is refuted at step 2" in result.stdout
    assert re.search(r"Left over +-?x\n", result.stdout)
    point, left, right = (
        eval(re.search(rf"{heading} +(?:x = )?([\d/.]+)", result.stdout)[1])
        for heading in ("Counterexample", "Left side", "Right side")
    )
    assert (left, right) == pytest.approx(((point + 1) ** 2, point**2 + point + 1))


def test_a_result_says_what_it_rests_on(run_cli, tmp_path):
    note = notes.write_note(tmp_path, notes.FLAWED)
    tainted, hopeful = run_cli("verify", note, "later"), run_cli("verify", note, "hopeful")
    assert (tainted.exit_code, hopeful.exit_code) == (1, 0)
    assert "proved, but rests on slip (refuted)" in tainted.stdout
    assert "proved, but rests on given (assumed)" in hopeful.stdout


def test_a_printed_form_that_is_true_fails_the_run(run_cli, tmp_path):
    body = 'aq.Derivation("d").claim("c", x*(x + 1), x**2 + x, as_printed=(1 + x)*x)'
    result = run_cli("verify", notes.write_note(tmp_path, body))
    assert result.exit_code == 1
    assert "the printed form is not refuted" in result.stdout


def test_json_is_all_that_goes_to_standard_output(run_cli, tmp_path):
    result = run_cli("verify", notes.write_note(tmp_path, "print('hi')" + notes.FLAWED), "--json")
    data = json.loads(result.stdout)
    assert (result.exit_code, data["ok"]) == (1, False)
    assert data["counts"] == {"refuted": 1, "proved": 2, "simulated": 1, "assumed": 1}
    assert data["entries"][0].items() >= {"id": "slip", "kind": "chain", "failed_step": 2}.items()


def test_strict_fails_what_only_agrees_numerically(run_cli, tmp_path):
    body = 'J = sp.besselj; aq.Derivation("d").claim("c", x*J(0, x) + x*J(2, x), 2*J(1, x))'
    note = notes.write_note(tmp_path, body)
    lenient, strict = run_cli("verify", note), run_cli("verify", note, "--strict")
    assert (lenient.exit_code, strict.exit_code) == (0, 1)
    assert re.search(r"at \d+ points, to \d+ digits", lenient.stdout)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["verify", "kleinrok"], "kleinrock"),
        (["show", "kleinrok"], "kleinrock"),
        (["verify", "missing.py"], "missing.py"),
        (["verify", "--timeout", "nan"], "positive number of seconds"),
        (["verify", "--seed", "-1"], "--seed"),
    ],
)
def test_bad_input_is_named(run_cli, arguments, message):
    result = run_cli(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_users_text_cannot_drive_an_ascii_terminal(run_process, tmp_path):
    note = notes.write_note(tmp_path, notes.AWKWARD)
    result = run_process("verify", note, env={"PYTHONIOENCODING": "ascii", "NO_COLOR": "1"})
    assert result.returncode == 0, result.stderr
    assert result.stdout.isascii() and "\x1b" not in result.stdout
    assert "<b>bold</b> [red]Erdos" in result.stdout


def test_the_paper_takes_a_line_a_section_and_then_its_errata(paper_findings, capsys):
    Terminal(console.stdout()).run(paper_findings, strict=False, each_entry=False)
    sections, errata = capsys.readouterr().out.split("\nErrata\n")
    own, beyond = sections.split("\n\nBeyond the paper\n")
    for lines, part in [(own, ""), (beyond, "Beyond the paper")]:
        titles = {f.entry.section for f in paper_findings if f.entry.part == part}
        assert {line.split("  ")[0] for line in lines.splitlines()} == titles
    assert "The short recursion" in beyond
    for words in ("As printed", "Corrected", "refuted as printed"):
        assert errata.count(words) == sum(f.entry.printed is not None for f in paper_findings)
    assert "Counterexample" in errata
    assert "Statistical" in errata


def test_show_gives_the_statement_its_names_and_how_it_was_settled(run_cli, tmp_path):
    note = notes.write_note(tmp_path, notes.SOUND)
    text = run_cli("show", "mean", note).stdout
    for line in (r"Where +W̃\(s\) = ", "Verdict +proved", r"Assumes +λ E\[B\] < 1", "Uses +pk"):
        assert re.search(line, text)
    assert "W̃" not in run_cli("show", "mean", note, "--expand").stdout
    data = json.loads(run_cli("show", "mean", note, "--json").stdout)
    assert (data["verdict"], data["uses"]) == ("proved", ["pk"])
    assert r"\widetilde{W}" in data["latex"]


def test_show_marks_statistical_evidence_and_asks_for_one_id(run_cli, tmp_path):
    note = notes.write_note(tmp_path, notes.FLAWED)
    assert "Statistical     fair (sample size 1,000" in run_cli("show", "coin", note).stdout
    assert run_cli("show", "slip", note).exit_code == 1
    assert "one of: slip, later" in run_cli("show", note).stderr


def test_the_readme_quotes_what_verify_prints_today(request, paper_findings, capsys):
    Terminal(console.stdout()).run(paper_findings, strict=False, each_entry=False)
    printed = " ".join(capsys.readouterr().out.split())
    readme = (request.config.rootpath / "README.md").read_text(encoding="utf-8")
    quoted = readme.split("$ apqsym verify\n")[1].split("```")[0]
    for passage in quoted.split("...\n"):
        assert " ".join(passage.split()) in printed


def test_a_counterexample_with_very_many_digits_is_shortened(run_cli, tmp_path):
    body = 'aq.Derivation("d").claim("c", x, 1, assuming=sp.Eq(x, sp.Integer(7)**100))'
    note = notes.write_note(tmp_path, body)
    for command in (["verify"], ["show", "c"], ["latex", "--standalone"]):
        result = run_cli(*command, note)
        assert result.exit_code == 1 and "digits)" in result.stdout
