"""Each service law against its textbook transform and moments, and against bad parameters."""

from decimal import Decimal
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given

import apqsym as aq
from tests.support.reference import Point
from tests.support.strategies import laws, points

s, m = sp.symbols("s m", positive=True)
B = aq.General("B")
R = sp.Rational


@given(laws, points())
def test_a_law_has_its_textbook_transform_and_moments(drawn, point):
    law = drawn.ours()
    with mp.workdps(50):
        textbook = drawn.oracle()
        pairs = [
            (law(Point(*point).exact()).evalf(35), textbook.lst(Point(*point).mpc())),
            (law.mean(), textbook.mean),
            (law.moment(2), textbook.second_moment),
        ]
        for value, expected in pairs:
            assert abs(mp.mpmathify(value) - expected) < 1e-30 * abs(expected)


@given(laws)
def test_moments_agree_with_the_series_of_the_transform(drawn):
    law = drawn.ours()
    assert law(0) == law(s).subs(s, 0) == 1
    assert [aq.moment(law(s), s, n) for n in range(5)] == [law.moment(n) for n in range(5)]


@pytest.mark.parametrize("cv", [0.123456, 0.7071067811865476, 1e-6])
def test_a_gamma_law_with_an_awkward_shape_has_values(cv):
    expected = np.exp(-np.log1p(10 * cv**2 / 7) / cv**2)
    assert float(aq.MeanCV(10, cv)(s).subs(s, R(1, 7))) == pytest.approx(expected, rel=1e-14)


def test_an_arbitrary_law_has_symbolic_moments():
    assert B(0) == 1
    assert B(s).diff(s, 2).subs(s, 0) == B.moment(2)
    assert aq.moment(B(3 * s) ** 2, s, 1) == 6 * B.mean()
    assert B.mean().is_positive
    assert len({B, aq.General("B"), aq.General("C"), B[1], B[2]}) == 4


def test_an_arbitrary_law_can_be_replaced_by_a_given_one():
    expr, law = B(s) + B.moment(2) + B(s).diff(s), aq.Exponential(mean=1)
    expected = 1 / (1 + s) + 2 - 1 / (1 + s) ** 2
    assert expr.subs(B, law) == aq.with_laws(expr, {B: law}) == expected


@pytest.mark.parametrize(
    "tenth",
    [
        *[0.1, "0.1", "1/10", " 1 / 10 ", "1e-1", Fraction(1, 10), Decimal("0.1")],
        *[sp.Float(0.1), np.float64(0.1), np.float32(0.1), mp.mpf("0.1")],
    ],
    ids=repr,
)
def test_a_number_means_the_decimal_that_was_typed(tenth):
    assert aq.Exponential(mean=tenth).mean() == R(1, 10)


@pytest.mark.parametrize("third", [1 / 3, "0.3333333333333333", Decimal(1) / 3])
def test_weights_may_miss_one_by_rounding_alone(third):
    assert aq.Hyperexponential([third] * 3, [1, 2, 3]).mean() == 2


def test_numpy_arrays_serve_as_lists():
    assert aq.PhaseType(np.array([1.0, 0.0]), np.array([[-2, 2], [0, -0.5]])).mean() == R(5, 2)
    assert aq.PhaseType(sp.Matrix([[1, 0]]), sp.Matrix([[-2, 2], [0, -1]])).mean() == R(3, 2)
    assert aq.Empirical(np.array([1.5, 2.5, 2.5, 1.5])).mean() == 2


def test_a_transform_of_the_users_binds_its_variable():
    law = aq.Transform(sp.exp(-m * s) / (1 + s), s)
    assert law.free_symbols == {m}
    assert law(2) == sp.exp(-2 * m) / 3
    assert law.subs(s, 5) == law
    assert law.subs(m, s)(1) == sp.exp(-s) / 2
    assert sp.expand(law.var()) == 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: aq.Exponential(mean=-2), "mean is -2, but must be positive"),
        (lambda: aq.Exponential(rate=0), "rate is 0, but must be positive"),
        (lambda: aq.Exponential(), "a mean or a rate"),
        (lambda: aq.Exponential(mean=1, rate=1), "not both"),
        (lambda: aq.Exponential(mean=float("nan")), "nan.*finite"),
        (lambda: aq.Exponential(mean=sp.oo), "oo.*finite"),
        (lambda: aq.Exponential(mean=Decimal("NaN")), "NaN.*finite"),
        (lambda: aq.Exponential(mean=1j), "must be a number"),
        (lambda: aq.Exponential(mean=1 + sp.I), "must be positive"),
        (lambda: aq.Exponential(mean=True), "must be a number"),
        (lambda: aq.Exponential(mean="m"), "'m'.*number"),
        (lambda: aq.Exponential(mean="1e-999999999"), "exponent"),
        (lambda: aq.Exponential(mean=-(10**5000)), r"-1e\+5000.*positive"),
        (lambda: aq.Exponential(mean=-m), "-m, but must be positive"),
        (lambda: aq.Exponential(mean=sp.Matrix([1]).as_immutable()), "must be a number"),
        (lambda: aq.Deterministic(0), "must be positive"),
        (lambda: aq.Deterministic(m).subs(m, -1), "-1, but must be positive"),
        (lambda: aq.Erlang(2.5, 1), "2.5.*whole number"),
        (lambda: aq.Erlang(0, 1), "shape is 0"),
        (lambda: aq.Gamma(1, -1), "mean is -1"),
        (lambda: aq.Uniform(2, 2), "high is 2, but must exceed low"),
        (lambda: aq.Uniform(-1, 2), "low is -1"),
        (lambda: aq.Hyperexponential([0.5, 0.4], [1, 2]), "sum to 0.9, but must sum to 1"),
        (lambda: aq.Hyperexponential([0.333] * 3, [1, 2, 3]), "sum to 0.999"),
        (lambda: aq.Hyperexponential([1.5, -0.5], [1, 2]), "-0.5.*negative"),
        (lambda: aq.Hyperexponential([1], [1, 2]), "1 probabilities and 2 means"),
        (lambda: aq.Hyperexponential([], []), "not empty"),
        (lambda: aq.Mixture([1], [10]), "must be a law"),
        (lambda: aq.Mixture([1], B), "must be a list"),
        (lambda: aq.PhaseType([1, 0], [[-1, 1]]), "2 by 2"),
        (lambda: aq.PhaseType([1, 0], [[-1, 2], [0, -1]]), "exit rate of phase 1"),
        (lambda: aq.PhaseType([1, 0], [[-1, -1], [0, -1]]), "off the diagonal"),
        (lambda: aq.PhaseType([1, 0], [[-1, 1], [1, -1]]), "lead to an exit"),
        (lambda: aq.Empirical([0, 0]), "every measured time is 0"),
        (lambda: aq.Empirical([1, -1]), "-1.*negative"),
        (lambda: aq.Empirical([1, float("nan")]), "nan"),
        (lambda: aq.Empirical([[1, 2]]), "flat list"),
        (lambda: aq.MeanCV(1, -1), "cv is -1"),
        (lambda: aq.Transform(2 / (1 + s), s), "is 2 at s = 0, but must be 1"),
        (lambda: aq.Transform(1 / (1 - s), s), "mean is -1"),
        (lambda: aq.Transform(2 * sp.exp(-sp.sqrt(s)), s), "is 2 at s = 0"),
        (lambda: aq.Transform(1 / (1 + s), "s"), "must be a symbol"),
        (lambda: aq.Transform("1/(1 + s)", s), "number"),
        (lambda: aq.General(""), "some text"),
        (lambda: B.moment(-1), "0, 1, 2"),
        (lambda: B.moment(1.5), "0, 1, 2"),
        (lambda: aq.busy_period(s, -1, B), "rate is -1"),
        (lambda: aq.busy_period(-1, 1, B), "Re s >= 0"),
        (lambda: aq.busy_period(s, 1, B(s)), "must be a law"),
        (lambda: aq.moment(B(s), sp.Symbol("s"), 1), "another symbol s"),
        (lambda: aq.DelayCycle(1, aq.Exponential(mean=1)), "load is 1"),
    ],
)
def test_a_senseless_parameter_is_named_with_its_rule(build, message):
    with pytest.raises(aq.ParameterError, match=message):
        build()
