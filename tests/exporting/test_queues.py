"""Exported queues, run in each language."""

import json

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import apqsym as aq
from tests.support import design_recursion
from tests.support.exported import LANGUAGES, run_exported, run_in
from tests.support.hard_queues import QUEUES, points_for
from tests.support.reference import MODELS

every_language = pytest.mark.parametrize("language", LANGUAGES)
SECTION_11 = MODELS["section-11"]


@every_language
@pytest.mark.parametrize("name", MODELS)
def test_a_model_file_exports_to_the_reference_values(name, language, run_cli, tmp_path):
    model, path, output = MODELS[name], tmp_path / "model.toml", tmp_path / "out.txt"
    path.write_text(model.toml())
    assert run_cli("export", path, "--to", language, "-o", output).exit_code == 0
    cdf_bound = 1e-6 if name == "deterministic" else 1e-9
    checks = []  # call, value, relative and absolute bounds
    for wait in model.waits:
        checks += [(("waiting_lst", wait.k, complex(s)), v, 1e-12, 0) for s, v in wait.lst.items()]
        checks += [(("waiting_cdf", wait.k, t), p, 0, cdf_bound) for t, p in wait.cdf.items()]
        checks += [(("waiting_mean", wait.k), wait.moments[0], 1e-13, 0)]
    values = run_exported(language, output.read_text(), [check[0] for check in checks], tmp_path)
    for value, (call, expected, rtol, atol) in zip(values, checks, strict=True):
        assert_allclose(value, complex(expected), rtol, atol, err_msg=str(call))


@pytest.mark.slow
@every_language
@pytest.mark.parametrize("name", QUEUES)
def test_transforms_meet_the_bound_at_the_edges(name, language, tmp_path):
    queue = QUEUES[name]
    k, points = 1 + len(name) % len(queue), points_for(queue)
    calls = [("waiting_lst", k, s) for s in points]
    values = run_exported(language, aq.export(queue, to=language), calls, tmp_path)
    assert_allclose(values, design_recursion.values(name, k), rtol=1e-12)


@every_language
def test_a_kink_meets_the_bound(language, tmp_path):
    """M/D/1, where Erlang's formula gives the distribution."""
    rate, times = 0.8, [0.5, 1, 1.0001, 2, 3.7]
    expected = [
        (1 - rate)
        * sum(
            (rate * (j - t)) ** j * np.exp(rate * (t - j)) / float(sp.factorial(j))
            for j in range(int(t) + 1)
        )
        for t in times
    ]
    source = aq.export(aq.Queue([rate], [1], [aq.Deterministic(1)]), to=language)
    values = run_exported(language, source, [("waiting_cdf", 1, t) for t in times], tmp_path)
    assert_allclose(values, expected, rtol=0, atol=1e-6)


@every_language
def test_the_ends_of_the_time_axis_and_bad_arguments(language, tmp_path):
    good = [("waiting_cdf", 1, t) for t in (-1.0, 0.0, 1e-300, 1e9, 1e300)]
    bad = [("waiting_lst", 0, 1.0), ("waiting_lst", 1, -1.0), ("waiting_mean", 3)]
    bad += [("waiting_cdf", 3, 0.0)]
    source = aq.export(SECTION_11.queue(), to=language)
    values = run_exported(language, source, good + bad, tmp_path)
    assert_allclose(values[:5], [0, 0.2, 0.2, 1, 1], rtol=0, atol=1e-12)
    assert np.isnan(values[5:]).all()


@every_language
def test_symbols_become_arguments_and_rates_are_sorted_at_run_time(language, tmp_path):
    lam, b, mean = sp.symbols("lambda b t", positive=True)
    queue = aq.Queue([lam, lam], [1, b], [aq.Exponential(mean=mean)] * 2)
    calls = [
        ("waiting_mean", 1, 0.5, 0.04, 10.0),
        ("waiting_mean", 1, 2.0, 0.04, 10.0),
        ("waiting_cdf", 2, 60.0, 2.0, 0.04, 10.0),
        ("waiting_lst", 1, 0.01, 0.5, 0.05, 10.0),
        ("waiting_lst", 1, 0.01, -0.5, 0.04, 10.0),
        ("waiting_lst", 1, 0.01, 0.5, 0.04, -10.0),
    ]
    values = run_exported(language, aq.export(queue, to=language), calls, tmp_path)
    assert_allclose(values[:3], [30, 50, SECTION_11.waits[0].cdf[60]], rtol=1e-9)
    assert np.isnan(values[3:]).all()


@every_language
def test_several_servers_and_a_power(language, tmp_path):
    """With equal rates this is M/M/2: a wait with chance 1/3, and then exponential of rate 1."""
    queue = aq.Queue(["1/2", "1/2"], [2, 2], [aq.Exponential(mean=1)] * 2, servers=2, power=3)
    calls = [("waiting_mean", 2), ("waiting_cdf", 1, 2.0), ("waiting_lst", 1, 3.0)]
    values = run_exported(language, aq.export(queue, to=language), calls, tmp_path)
    assert_allclose(values, [1 / 3, 1 - np.exp(-2) / 3, 2 / 3 + 1 / 12], rtol=1e-9)


@every_language
def test_the_names_of_classes_stay_text(language, tmp_path):
    names = ['Réa */ oops /* "3" \\', "b ??/\nstop('x') \x1b[2J $bound ''' \"\"\""]
    source = aq.export(SECTION_11.queue().replace(names=names), to=language, name="*/ \r coding: x")
    assert "Réa" in source and "$bound" in source and "\x1b" not in source
    assert_allclose(run_exported(language, source, [("waiting_mean", 1)], tmp_path), [30])


def test_exported_python_broadcasts():
    b, scope = sp.Symbol("b"), {}
    exec(aq.export(SECTION_11.queue().replace(accumulation_rates=[1, b])), scope)
    first, second = SECTION_11.waits
    times = [[120, 60], [60, 300]]
    assert_allclose(scope["waiting_cdf"](1, times, 0.5), np.vectorize(first.cdf.get)(times))
    assert_allclose(scope["waiting_cdf"](1, 60, [0.5, 2]), [first.cdf[60], second.cdf[60]])
    assert_allclose(scope["waiting_mean"](1, [0.5, 2, 1]), [30, 50, 40])
    values = scope["waiting_lst"](1, [[0], [0.01]], [0.5, 2])
    assert values.dtype == float
    assert_allclose(values, [[1, 1], [0.7780607028081854, 0.6973592452822642]])


@pytest.mark.needs("Rscript")
def test_exported_r_takes_vectors(tmp_path):
    (tmp_path / "queue.R").write_text(aq.export(SECTION_11.queue(), to="R"))
    script = 'source("queue.R"); cat(waiting_cdf(1, c(120, -1, 60)), waiting_lst(1, c(0, 0.01)))'
    printed = run_in(tmp_path, ["Rscript", "--vanilla", "-e", script])
    assert printed == "0.973368 0 0.8418347 1 0.7780607"


def test_the_command_chooses_the_language_and_keeps_the_model(run_cli, tmp_path):
    model = tmp_path / "model.toml"
    model.write_text(SECTION_11.toml())
    assert "def waiting_cdf(k, t):" in run_cli("export", model).stdout
    report = json.loads(run_cli("export", model, "-o", tmp_path / "queue.R", "--json").stdout)
    assert report["language"] == "r"
    assert report["source"] == (tmp_path / "queue.R").read_text()
    assert run_cli("export", model, "-o", model).exit_code == 2
    assert run_cli("export", model, "--to", "fortran").exit_code == 2
    assert model.read_text() == SECTION_11.toml()


def test_a_queue_without_exact_waits_is_refused():
    with pytest.raises(aq.UnsupportedError, match="simulate"):
        aq.export(aq.Queue([1], [1], [aq.Deterministic(1)], servers=2))
    with pytest.raises(aq.UnsupportedError, match="arbitrary"):
        aq.export(aq.Queue.symbolic(2))
