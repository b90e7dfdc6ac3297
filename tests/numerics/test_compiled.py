"""What is special to the compiled back end: blocks, threads and the cache."""

import os
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import apqsym as aq
from apqsym.numerics import queueing
from apqsym.numerics.compiled.cache import compiled_module

s = sp.Symbol("s")
MM1 = aq.Queue(["1/4"] * 3, [1, 1, 1], [aq.Exponential(mean=1)] * 3).waiting_time(2).lst(s)


def exact(points):
    return 0.25 + 0.75 * 0.25 / (0.25 + points)


@pytest.fixture
def only_compiled(monkeypatch):
    """Take the NumPy kernel away, so that a silent fall back to it fails."""
    monkeypatch.delattr(queueing.QueueEvaluator, "run_recursion")
    monkeypatch.delattr(queueing.QueueEvaluator, "run_root")


@pytest.mark.parametrize("count", [1, 127, 129, 100_003])
def test_every_point_of_every_block_and_thread(count, only_compiled):
    points = np.linspace(0, 5, count) * (1 + 2j)
    assert_allclose(aq.lambdify(s, MM1, "compiled")(points), exact(points), 1e-14)
    assert_allclose(aq.lambdify(s, MM1**2, "compiled")(points), exact(points) ** 2, 1e-14)


def test_arrays_of_any_layout(only_compiled):
    function, grid = aq.lambdify(s, MM1, "compiled"), np.arange(600).reshape(20, 30)
    for points in (grid, grid.T + 0j, grid[::-2, 1::3] / 7, np.broadcast_to(1j, (3, 200))):
        values = function(points)
        assert np.iscomplexobj(values) == np.iscomplexobj(points)
        assert_allclose(values, exact(points), 1e-14)


def test_a_busy_period_is_compiled_too(only_compiled):
    function = aq.lambdify(s, aq.busy_period(s, "1/2", aq.Exponential(mean=1)), "compiled")
    assert_allclose(function([0, 0.5]), [1, 2 - np.sqrt(2)], 1e-15)


def test_without_numba_the_extra_is_named(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("apqsym.numerics.compiled.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(aq.MissingExtraError, match='"fast" extra'):
        aq.lambdify(s, MM1, "compiled")


SOURCE = "import numba\n@numba.njit('f8(f8)', cache=CACHE)\ndef double(x): return 2 * x\n"


def test_the_cache_is_used_and_survives_damage(tmp_path):
    script = (
        "from apqsym.numerics.compiled.cache import compiled_module\n"
        f"f = compiled_module({SOURCE!r}).double\n"
        "print(f(2), len(f.stats.cache_hits))"
    )

    def run():
        environment = {**os.environ, "APQSYM_CACHE_DIR": str(tmp_path), "NUMBA_CACHE_DIR": ""}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)

    assert [run(), run()] == ["4.0 0\n", "4.0 1\n"]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(b"damaged")
    assert run() == "4.0 0\n"


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
@pytest.mark.parametrize("obstacle", ["a file", "a shared folder"])
def test_an_unfit_cache_folder_is_left_alone(obstacle, tmp_path, monkeypatch):
    monkeypatch.setenv("APQSYM_CACHE_DIR", str(tmp_path))
    folder = tmp_path / "kernels"
    folder.touch() if obstacle == "a file" else folder.mkdir()
    folder.chmod(0o777)
    assert compiled_module(f"{SOURCE}# {obstacle}").double(2) == 4
    assert list(tmp_path.rglob("*")) == [folder]
