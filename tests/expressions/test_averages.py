"""Tails, means, generating functions and moments of any order: as formulas, LaTeX and numbers."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import linalg, stats

import apqsym as aq

x, s, c, z = sp.symbols("x s c z", positive=True)
u, k = sp.Symbol("u", real=True), sp.Symbol("k", integer=True, nonnegative=True)
B, X = aq.General("B"), aq.Discrete("X")
COUNT = aq.Empirical([0, 1, 3], ["1/4", "1/2", "1/4"])
REFERENCES = [
    (aq.Exponential(2), stats.expon(scale=2)),
    (aq.Erlang(3, 2), stats.gamma(3, scale=2 / 3)),
    (aq.Gamma("1/2", 2), stats.gamma(0.5, scale=4)),
    (aq.Uniform(1, 3), stats.uniform(1, 2)),
    (aq.Pareto(5, 1), stats.pareto(5)),
    (aq.Transform(1 / (1 + s) ** 2, s), stats.gamma(2)),
    (aq.Compound(aq.Deterministic(2), aq.Exponential(1)), stats.gamma(2)),
    (aq.Deterministic(2).residual(), stats.uniform(0, 2)),
    (aq.Uniform(0, 3).residual(), stats.triang(0, 0, 3)),
    (COUNT, stats.rv_discrete(values=([0, 1, 3], [0.25, 0.5, 0.25]))),
    (aq.Compound(aq.Deterministic(2), aq.Empirical([0, 1])), stats.binom(2, 0.5)),
]


def numbers(argument, expr, law):
    return aq.lambdify(argument, aq.with_laws(expr, {B: law}))


@pytest.mark.parametrize(("law", "reference"), REFERENCES, ids=lambda x: type(x).__name__)
def test_a_law_agrees_with_scipy(law, reference):
    points = np.array([-1, 0, 0.5, 1, 2.5, 4])
    assert numbers(u, B.sf(u), law)(points) == pytest.approx(reference.sf(points), abs=1e-13)
    assert numbers(u, B.cdf(u), law)(points) == pytest.approx(reference.cdf(points), abs=1e-13)
    assert numbers(k, B.moment(k), law)(3) == pytest.approx(reference.moment(3))
    damped = reference.expect(lambda t: t * np.exp(-t / 2))
    assert numbers(s, B.expect(x * sp.exp(-s * x), x), law)(0.5) == pytest.approx(damped)


def test_a_phase_type_tail_is_a_matrix_exponential():
    rates = [[-3, 2], [1, -2]]
    expected = linalg.expm(0.7 * np.array(rates))[0].sum()
    assert float(aq.PhaseType([1, 0], rates).sf("0.7")) == pytest.approx(expected)


def test_a_truncated_mean_is_exported():
    source, names = aq.export(c, aq.Exponential(2).expect(sp.Min(x, c), x), name="mean"), {}
    exec(source, names)
    assert names["mean"](1.5) == pytest.approx(2 * (1 - math.exp(-0.75)))


def test_an_integral_is_cut_at_a_jump():
    tail = aq.lambdify(c, sp.Integral(aq.Empirical([1, 2]).sf(u), (u, 0, c)))
    assert tail(1.5) == pytest.approx(1.25, rel=1e-13)


def test_a_count_has_a_generating_function():
    assert aq.with_laws(X.pgf(z).diff(z), {X: COUNT}).doit().expand() == (2 + 3 * z**2) / 4
    poisson = aq.Transform(sp.exp(3 * (sp.exp(-s) - 1)), s)
    assert aq.lambdify(z, aq.with_laws(X.pgf(z), {X: poisson}))(0.5) == pytest.approx(
        math.exp(-1.5)
    )
    assert poisson.factorial_moment(2) == 9


def test_orders_and_inverse_transforms_have_numbers():
    assert aq.lambdify(k, aq.moment(1 / (1 + 2 * s), s, k))(3) == 48
    assert aq.lambdify([k, c], sp.Derivative(sp.exp(2 * c), (c, k)))(3, 1) == pytest.approx(
        8 * math.e**2
    )
    wave = aq.lambdify(x, sp.InverseLaplaceTransform(1 / (s**2 + 4), s, x, None))
    assert wave(1) == pytest.approx(math.sin(2) / 2)


def test_sympys_random_variables_have_numbers():
    from sympy.stats import Exponential, Variance

    assert aq.lambdify(c, Variance(3 * Exponential("T", c)))(2) == pytest.approx(9 / 4)


def test_a_new_value_is_not_captured():
    y = sp.Symbol("x", nonnegative=True)
    mean = B.expect(y * c, y).subs(c, y)
    assert aq.with_laws(mean, {B: aq.Deterministic(2)}).doit() == 2 * y


@pytest.mark.parametrize(
    ("expr", "tex"),
    [
        (B.sf(x), r"\mathrm{P}(B > x)"),
        (B.cdf(x), r"\mathrm{P}(B \leq x)"),
        (X.pmf(k), r"\mathrm{P}(X = k)"),
        (B.expect(x**2, x), r"\int_{0}^{\infty} x^{2} \, dB(x)"),
        (X.expect(k**2, k), r"\sum_{k=0}^{\infty} k^{2} \, \mathrm{P}(X = k)"),
        (B.moment(k + 1), r"\mathrm{E}[B^{k + 1}]"),
        (X.pgf(z).diff(z), r"\widehat{X}^{\prime}(z)"),
        (B.residual()(s), r"\widetilde{B}_{e}(s)"),
        (
            aq.moment(B(s), s, k),
            r"(-1)^{k} \left. \frac{d^{k}}{d s^{k}} \widetilde{B}(s) \right|_{s=0}",
        ),
    ],
    ids=str,
)
def test_the_notation_is_the_fields(expr, tex):
    assert aq.latex(expr) == tex
    assert pickle.loads(pickle.dumps(expr)) == expr == expr.func(*expr.args)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: B.pgf(z), aq.ParameterError, "no generating function"),
        (lambda: aq.with_laws(X.pgf(z), {X: aq.Exponential(1)}), aq.ParameterError, "whole"),
        (lambda: aq.Compound(B, B), aq.ParameterError, "law on 0, 1, 2"),
        (lambda: B.expect(x, 2), aq.ParameterError, "must be a symbol"),
        (lambda: B.expect(x, sp.Symbol("x")), aq.ParameterError, "another symbol x"),
        (lambda: B.sf(sp.I), aq.ParameterError, "must be real"),
        (lambda: B.moment(-k - 1), aq.ParameterError, "order of a moment"),
        (lambda: aq.Lomax(1, 1).residual(), aq.ParameterError, "infinite mean"),
        (lambda: aq.lambdify(x, B.sf(x)), aq.UnsupportedError, "arbitrary"),
        (
            lambda: numbers(x, B.sf(x), aq.DelayCycle("1/2", aq.Exponential(1))),
            aq.UnsupportedError,
            "^DelayCycle is known by its transform",
        ),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
