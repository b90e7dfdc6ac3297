"""Integrals over a half-line run on arrays, and never pass off a wrong value."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.special import exp1

import apqsym as aq
from apqsym.numerics import routes

s, t = sp.symbols("s t")
POINTS = np.array([1e-6, 0.01, 1, 300, 1 - 2j, 0.5 + 1j])


def laplace(density, start=0):
    return sp.Integral(sp.exp(-s * t) * density, (t, start, sp.oo))


@pytest.mark.parametrize("backend", ["numpy", "compiled"])
@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (laplace(t**4 * sp.exp(-t) / 24), (1 + POINTS) ** -5),
        (laplace(sp.exp(-t) / sp.sqrt(sp.pi * t)), (1 + POINTS) ** -0.5),
        (laplace(1 / t, start=1), exp1(POINTS)),
        (sp.Integral(sp.exp(-s * t**2), (t, -sp.oo, sp.oo)), np.sqrt(np.pi / POINTS)),
    ],
    ids=["Erlang", "singular at 0", "heavy tail", "whole line"],
)
def test_no_point_needs_mpmath(expr, expected, backend, monkeypatch):
    monkeypatch.delattr(routes, "precise")
    assert_allclose(aq.lambdify(s, expr, backend)(POINTS), expected, rtol=1e-12)


def test_a_tail_that_is_slow_or_divergent_is_not_cut_off(monkeypatch):
    monkeypatch.setattr(routes, "precise", lambda *_: -1)  # which marks what is left to mpmath
    values = aq.lambdify(s, sp.Integral(1 / (1 + t) ** s, (t, 0, sp.oo)))([0.99, 1, 1.01, 1.25, 3])
    assert_allclose(values, [-1, -1, -1, 4, 0.5], rtol=1e-12)
