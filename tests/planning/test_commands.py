"""`apqsym analyze`, `apqsym tune`, their plots, and the examples."""

import json
import runpy
import sys
from pathlib import Path

import pytest

import apqsym as aq
from tests.support.reference import MODELS

EXAMPLES = Path(__file__).parents[2] / "examples"
CTAS = EXAMPLES / "ctas.toml"


@pytest.fixture
def edited(tmp_path):
    """Write the CTAS model with some of its text replaced."""

    def write(old, new):
        path = tmp_path / "ward.toml"
        path.write_text(CTAS.read_text().replace(old, new), encoding="utf-8")
        return path

    return write


def test_analyze_gives_the_reference_figures(run_cli):
    figures = MODELS["section-11"].waits[0].cdf
    result = run_cli("analyze", CTAS, "--json", "--quantile", repr(figures[120]))
    first, second = json.loads(result.stdout)["classes"]
    assert result.exit_code == 0
    assert (first["mean"], second["mean"], first["no_wait"]) == (30, 50, 0.2)
    assert list(first["quantiles"].values()) == pytest.approx([120])
    assert first["target"]["margin"] == pytest.approx(figures[60] - 0.85, abs=1e-9)
    assert (first["target"]["met"], second["target"]["met"]) == (False, True)


def test_analyze_as_a_table(run_cli):
    lines = [" ".join(line.split()) for line in run_cli("analyze", CTAS).stdout.splitlines()]
    assert "CTAS 4 85 % within 60 84.18 % -0.82 % missed" in lines


def test_names_stay_text_in_an_ascii_pipe(run_process, edited):
    model = edited("CTAS 4", "[red]Réa[/]")
    result = run_process("analyze", model, env={"PYTHONIOENCODING": "ascii", "NO_COLOR": "1"})
    assert (result.returncode, result.stderr) == (0, "")
    assert "[red]Rea[/]" in result.stdout


@pytest.mark.parametrize(
    ("name", "signature"), [("w.png", b"\x89PNG"), ("w.SVG", b"<?xml"), ("w.pdf", b"%PDF")]
)
def test_plot_formats(run_cli, edited, tmp_path, name, signature):
    model = edited("CTAS 4", r"_$\\frac{ & 5$")  # Matplotlib would choke on this as mathematics
    assert run_cli("analyze", model, "--plot", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(signature)


def test_the_plot_shows_the_distributions_and_the_targets():
    (axes,) = aq.analyze(CTAS).plot().axes
    marks = [line for line in axes.lines if line.get_marker() == "D" and len(line.get_xdata())]
    assert [mark.get_xydata().tolist() for mark in marks] == [[[60, 0.85]], [[120, 0.8]]]
    curves = [line for line in axes.lines if "CTAS" in line.get_label()]
    assert [curve.get_xydata()[0].tolist() for curve in curves] == [[0, 0.2], [0, 0.2]]


def test_a_plot_without_matplotlib_names_the_extra(run_cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    result = run_cli("analyze", CTAS, "--plot", tmp_path / "w.png")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "'plot' extra" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--plot", "w.jpg"], ".png, .svg or .pdf"), (["--quantile", "90"], "write 90 % as 0.9")],
)
def test_bad_options_are_refused_before_any_work(run_cli, options, message):
    result = run_cli("analyze", CTAS, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("command", ["analyze", "tune"])
def test_several_servers_with_other_laws_point_to_simulate(run_cli, edited, command):
    model = edited("exponential", "deterministic")
    model.write_text("servers = 2\n" + model.read_text())
    result = run_cli(command, model)
    assert result.exit_code == 2
    assert "ward.toml" in result.stderr and "apqsym simulate" in result.stderr


def test_tune_rounds_the_interval_inwards(run_cli):
    assert "from 0 to 0.466767." in " ".join(run_cli("tune", CTAS).stdout.split())


def test_the_tuned_five_class_file_meets_its_targets(run_cli, tmp_path):
    model, tuned = EXAMPLES / "five_classes.toml", tmp_path / "tuned.toml"
    assert not aq.analyze(model, quantiles=[]).met
    result = run_cli("tune", model, "--json", "-o", tuned)
    found = json.loads(result.stdout)
    margins = [row.compliance.margin for row in aq.analyze(tuned, quantiles=[]).classes]
    assert (result.exit_code, found["status"]) == (0, "feasible")
    assert margins == pytest.approx([found["worst_margin"]] * 5, abs=2e-6)


def test_when_no_rates_serve_nothing_is_written(run_cli, edited):
    model = edited('"1/25"', "0.045")
    before = model.read_text()
    result = run_cli("tune", model, "-o", model)
    text = " ".join(result.stdout.split())
    assert (result.exit_code, model.read_text()) == (1, before)
    assert "Impossible" in text and "CTAS 4 and CTAS 5 are in conflict" in text
    assert "72.89 %" in text and "of today's arrivals" in text


@pytest.mark.parametrize("function", [aq.analyze, aq.tune])
def test_results_show_in_a_notebook_with_names_as_text(edited, function):
    html = function(edited("CTAS 4", "<b>[red]A"))._repr_html_()
    assert "&lt;b&gt;[red]A" in html and "85 % within 60" in html


def test_the_example_redraws_figures_7_and_8(tmp_path, capsys):
    runpy.run_path(EXAMPLES / "figures_7_and_8.py")["main"](tmp_path / "figures.png")
    assert (tmp_path / "figures.png").read_bytes().startswith(b"\x89PNG")
    assert "0.466768" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["analyze", "tune"])
@pytest.mark.parametrize(
    ("old", "new"),
    [("within = 60", "within = 1e330"), ('"1/25"', "1e-330"), ("mean = 10", "mean = 1e-320")],
)
def test_a_number_beyond_doubles_is_refused(run_cli, edited, command, old, new):
    result = run_cli(command, edited(old, new))
    assert result.exit_code == 2
    assert "ward.toml: class 1 (CTAS 4)" in result.stderr
    assert "1e-100 and 1e100" in " ".join(result.stderr.split())


def test_classes_that_share_one_climb_get_their_own_waits():
    """Unsorted, tied and zero rates; each class alone is held to reference figures elsewhere."""
    laws = [aq.Erlang(2, 1), aq.Gamma("1/2", 2), aq.Exponential(mean=1), aq.Erlang(3, 1)] * 2
    targets = [aq.Target(3 + k, "4/5") for k in range(5)]
    queue = aq.Queue(["1/8"] * 5, ["3/10", 1, 0, "3/10", "1e-7"], laws[:5], targets=targets)
    for row in aq.analyze(queue, [0.9]).classes:
        wait = queue.waiting_time(row.number)
        assert wait.cdf(row.quantiles[0.9]) == pytest.approx(0.9, abs=1e-9)
        assert row.compliance.reached == pytest.approx(wait.cdf(2 + row.number), abs=1e-9)
