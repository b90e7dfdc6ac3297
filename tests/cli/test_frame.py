"""What all commands share: help, exit statuses, and output that survives any terminal."""

import json
import os
import subprocess
import sys
import warnings

import click
import pytest
from rich.table import Table
from rich.text import Text

import apqsym as aq
from apqsym.cli import app, console

AWKWARD = "[bold]Ré[/] :smile: λ \x1b[2J"


@pytest.fixture
def run_body(run_cli, monkeypatch):
    """Run a function as if it were a subcommand."""

    def run(body, **options):
        monkeypatch.setattr(app.cli, "get_command", lambda *_: click.command("probe")(body))
        return run_cli("probe", **options)

    return run


def raising(error):
    def body():
        raise error

    return body


def test_help_lists_every_command_without_loading_the_mathematics(run_process):
    result = run_process("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert result.returncode == 0
    assert [name for name in app.COMMANDS if f"\n  {name} " not in result.stdout] == []
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"sympy", "numpy", "mpmath", "flint", "scipy", "numba", "matplotlib"}


def test_the_version_is_the_packages(run_cli):
    assert run_cli("--version").stdout == f"apqsym {aq.__version__}\n"


def test_a_misspelt_command_gets_a_suggestion(run_cli):
    result = run_cli("analyse")
    assert result.exit_code == 2
    assert "Did you mean 'analyze'?" in result.stderr


def test_bad_input_is_one_message_and_status_2(run_body):
    result = run_body(raising(aq.ParameterError(AWKWARD + " long" * 50)))
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr == "error: [bold]Ré[/] :smile: λ \\x1b[2J" + " long" * 50 + "\n"


def test_ctrl_c_ends_quietly(run_body):
    result = run_body(raising(KeyboardInterrupt()))
    assert (result.exit_code, result.stderr) == (130, "Interrupted.\n")


def test_a_warning_is_one_line_on_standard_error(run_body):
    def body():
        warnings.simplefilter("always")
        warnings.warn("the tail is rough", aq.AccuracyWarning, stacklevel=1)

    result = run_body(body)
    assert (result.exit_code, result.stdout) == (0, "")
    assert result.stderr == "warning: the tail is rough\n"


def test_users_text_stays_text_in_tables_and_styles(run_body):
    def body():
        table = Table("name", title=AWKWARD, min_width=60)
        table.add_row(AWKWARD)
        table.add_row(Text(AWKWARD, style="red"))
        console.stdout().print(table, AWKWARD, Text(AWKWARD))

    output = run_body(body).stdout
    assert output.count("[bold]Ré[/] :smile: λ \\x1b[2J") == 5
    assert "\x1b" not in output


@pytest.mark.parametrize(("no_color", "coloured"), [("1", False), ("", True)])
def test_no_color_is_honoured(run_body, no_color, coloured):
    environment = {"FORCE_COLOR": "1", "TERM": "xterm", "NO_COLOR": no_color}
    result = run_body(lambda: console.stdout().print(Text("x", style="red")), env=environment)
    assert ("\x1b[31m" in result.stdout) == coloured


def test_json_is_strict_and_ascii(run_body):
    output = run_body(lambda: console.print_json({"é": (1.5, float("inf"), float("nan"))})).stdout
    assert output.isascii()
    assert json.loads(output) == {"é": [1.5, None, None]}


def test_progress_is_silent_off_a_terminal(run_body):
    def body():
        with console.progress("Working", total=2) as update:
            update(advance=1)
            click.echo("result")

    result = run_body(body)
    assert (result.stdout, result.stderr) == ("result\n", "")


def test_an_ascii_terminal_gets_letters_it_can_show(run_process, tmp_path):
    result = run_process("analyze", "Réa-λ.toml", env={"PYTHONIOENCODING": "ascii"}, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (2, "error: Rea-lambda.toml: no such file\n")


@pytest.mark.parametrize("arguments", [["--help"], ["latex", "10"], ["show", "10"]])
def test_a_reader_that_has_gone_causes_no_message(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "apqsym", *arguments]
    result = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, timeout=600)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("redirection", "status", "message"),
    [(">/dev/full", 2, "error: [Errno 28] No space left on device\n"), (">&-", 0, "")],
)
@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_with_nowhere_to_go_causes_no_traceback(redirection, status, message):
    command = ["sh", "-c", f'"$0" -m apqsym --help {redirection}', sys.executable]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert (result.returncode, result.stderr) == (status, message)
