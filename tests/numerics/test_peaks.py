"""Integrals and infinite sums whose mass lies far from where they start."""

import math

import pytest
import sympy as sp

import apqsym as aq

a = sp.Symbol("a", positive=True)
x, n = sp.Symbol("x", real=True), sp.Symbol("n", integer=True)
POISSON = sp.exp(-a) * a**n / sp.factorial(n)


@pytest.mark.parametrize(
    ("expr", "value", "expected"),
    [
        (sp.Integral(sp.exp(-((x - a) ** 2)), (x, 0, sp.oo)), 200, math.sqrt(math.pi)),
        (
            sp.Integral(sp.exp(-((x - a) ** 2)) + sp.exp(-x / 1000) / 1000, (x, 0, sp.oo)),
            3000.5,
            math.sqrt(math.pi) + 1,
        ),
        (sp.Sum(POISSON / (n + 1), (n, 0, sp.oo)), 300, 1 / 300),
        # The sum of a unit bell curve over half-integers, by Poisson summation.
        (
            sp.Sum(sp.exp(-((n - a) ** 2)), (n, -sp.oo, sp.oo)),
            40.5,
            math.sqrt(math.pi) * (1 - 2 * math.exp(-(math.pi**2))),
        ),
        (sp.Sum((-a) ** n / sp.factorial(n), (n, 0, sp.oo)), 50, math.exp(-50)),
    ],
    ids=["bell", "bell on a slope", "Poisson", "two-sided", "alternating"],
)
def test_a_far_peak_is_not_overlooked(expr, value, expected):
    assert aq.lambdify(a, expr)(value) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_divergent_sum_is_a_named_error():
    with pytest.raises(aq.ConvergenceError, match="diverges"):
        aq.lambdify(a, sp.Sum(a**n, (n, 1, sp.oo)))(2)
