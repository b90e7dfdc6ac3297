"""`apqsym simulate`."""

import json
import signal
from pathlib import Path

import pytest

from apqsym.simulation.tally import Tally

CTAS = str(Path(__file__).parents[2] / "examples" / "ctas.toml")
TWO_DOCTORS = """
servers = 2
[[class]]
name = "[bold]walk-in"
arrival_rate = 1
accumulation_rate = 1
service = { distribution = "deterministic", mean = 1 }
"""


@pytest.mark.parametrize("method", ["queue", "maximum-priority"])
def test_json_sets_estimates_beside_exact_values(run_cli, method):
    result = run_cli("simulate", CTAS, "--seed", "1", "--method", method, "--json")
    assert (result.exit_code, result.stderr) == (0, "")
    report = json.loads(result.stdout)
    assert (report["customers"], report["seed"], report["method"]) == (1_000_000, 1, method)
    first, second = report["classes"]
    assert (first["mean"]["exact"], second["mean"]["exact"]) == (30, 50)
    assert first["compliance"]["exact"] == pytest.approx(0.8418346532766579)
    assert second["compliance"]["met"] is True
    for figure in (first["mean"], first["no_wait"], *first["quantiles"].values()):
        assert figure["low"] < figure["estimate"] < figure["high"]
        assert abs(figure["estimate"] - figure["exact"]) < figure["high"] - figure["low"]


def test_the_table_says_when_a_run_cannot_tell(run_cli):
    output = run_cli("simulate", CTAS, "--customers", "30,000", "--seed", "1").stdout
    assert "30,000 customers" in output
    assert "--seed 1" in output
    assert "P(wait <= 60)" in output
    assert "0.84183" in output
    assert "this run cannot tell" in output


def test_a_model_without_a_formula_is_still_simulated(run_cli, tmp_path):
    model = tmp_path / "model.toml"
    model.write_text(TWO_DOCTORS)
    result = run_cli("simulate", str(model), "--customers", "2e4")
    assert result.exit_code == 0
    assert "No exact values" in result.stdout
    assert "[bold]walk-in" in result.stdout
    refused = run_cli("simulate", str(model), "--method", "maximum-priority")
    assert refused.exit_code == 2
    assert "one server" in refused.stderr


@pytest.mark.parametrize("customers", ["1", "500"])
def test_a_short_run_is_warned_of(run_process, customers):
    result = run_process("simulate", CTAS, "--customers", customers, "--json")
    assert result.returncode == 0
    assert result.stderr.count("warning") == 1
    report = json.loads(result.stdout)
    assert "too short" in report["warnings"][0]
    assert [figures["compliance"]["met"] for figures in report["classes"]] == [None, None]


@pytest.mark.parametrize("option", ["--customers=0", "--customers=1,5", "--seed=-1", "--method=x"])
def test_bad_options_exit_2(run_cli, option):
    result = run_cli("simulate", CTAS, option)
    assert (result.exit_code, result.stdout) == (2, "")


def test_ctrl_c_ends_the_run_and_prints_what_it_has(run_cli, monkeypatch):
    add = Tally.add

    def add_and_interrupt(tally, block):
        add(tally, block)
        if tally.customers > 100_000:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Tally, "add", add_and_interrupt)
    handler = signal.getsignal(signal.SIGINT)
    result = run_cli("simulate", CTAS, "--customers", "1e10", "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["interrupted"]) == (130, True)
    assert 100_000 < report["customers"] < 200_000
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_damaged_cache_and_a_disabled_compiler_change_nothing(run_process, tmp_path):
    def simulated(**settings):
        env = {"NUMBA_CACHE_DIR": str(tmp_path), **settings}
        done = run_process("simulate", CTAS, "--seed", 1, "--customers", 500_001, "--json", env=env)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    expected, cached = simulated(), list(tmp_path.rglob("*.nb?"))
    assert cached
    for path in cached:
        path.write_bytes(b"")
    assert simulated() == expected
    assert all(path.stat().st_size for path in cached)
    assert simulated(NUMBA_DISABLE_JIT="1") == expected
