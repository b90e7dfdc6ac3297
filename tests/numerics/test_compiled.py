"""What is special to the compiled back end: vectors, threads and its own arithmetic."""

import sys

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import apqsym as aq
from apqsym.numerics.routes import QuickNumPy

s = sp.Symbol("s")
MM1 = aq.Queue(["1/4"] * 3, [1, 1, 1], [aq.Exponential(mean=1)] * 3).waiting_time(2).lst(s)


def exact(points):
    return 0.25 + 0.75 * 0.25 / (0.25 + points)


@pytest.fixture
def only_compiled(monkeypatch):
    """Take the NumPy kernel away, so that a silent fall back to it fails."""
    monkeypatch.setattr(QuickNumPy, "loaded", None)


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
    monkeypatch.delitem(sys.modules, "apqsym.numerics.machine_code", raising=False)
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    with pytest.raises(aq.MissingExtraError, match='"fast" extra'):
        aq.lambdify(s, MM1, "compiled")


SIZES = np.geomspace(1e-8, 1e9, 300)
PLANE = SIZES * np.exp(1j * np.arange(300))


@pytest.mark.parametrize(
    ("function", "points"),
    [
        (sp.exp, np.linspace(-690, 700, 999)),
        (sp.exp, np.linspace(-9, 9, 300) + 1j * SIZES),
        (sp.sin, np.append(-SIZES, np.pi * np.arange(1, 99))),
        (sp.cos, np.append(SIZES, np.pi * np.arange(0.5, 99))),
        (sp.log, np.append(SIZES**30, 1 + SIZES)),
        (sp.log, PLANE),
        (sp.sqrt, PLANE),
        (sp.arg, PLANE),
    ],
)
def test_its_elementary_functions_are_good_to_the_roundings_charged(
    function, points, only_compiled
):
    expected = [complex(getattr(mpmath, function.__name__)(z)) for z in points.tolist()]
    assert_allclose(aq.lambdify(s, function(s), "compiled")(points), expected, rtol=4.5e-16)
