"""`lambdify` as a user meets it: any expression, any arguments, and the traps of SymPy's own."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import apqsym as aq
from tests.support import design_recursion
from tests.support.hard_queues import EXPONENTIAL, FIXED, GAMMA, UNIFORM
from tests.support.reference import MODELS

s, lam, b, x, y = sp.symbols("s lambda b x y")
i, j, n = sp.symbols("i j n", integer=True)
a = sp.IndexedBase("a")
SECTION_11 = MODELS["section-11"].queue()
AT_ONE_HUNDREDTH = 0.7780607028081854, 0.6973592452822642  # the two classes' transforms


@pytest.fixture(params=["numpy", "mpmath", "compiled"])
def numeric(request):
    """`lambdify` for each back end, with the values as complex doubles."""

    def make(args, expr):
        function = aq.lambdify(args, expr, request.param)
        return lambda *values: np.array(function(*values), complex)

    return make


def test_symbols_that_look_alike_stay_apart(numeric):
    symbols = [x, sp.Symbol("x", positive=True), sp.Dummy("x"), *sp.symbols("e I pi lambda exp")]
    expr = sp.E + sp.pi * sp.I + sum(10**k * symbol for k, symbol in enumerate(symbols))
    assert_allclose(numeric(symbols, expr)(*range(1, 9)), 87654321 + math.e + math.pi * 1j, 1e-15)


def test_an_index_does_not_wrap_round(numeric):
    function = numeric([a, n], a[n - 1])
    assert_allclose(function([10, 20, 30], [1, 3]), [10, 30])
    assert function({-1: 5}, 0) == 5
    for index in (0, 4):
        with pytest.raises(aq.ParameterError, match="no such entry"):
            function([10, 20, 30], index)
    assert numeric([a, n], sp.Piecewise((a[n - 1], n > 0), (7, True)))([1], 0) == 7


def test_reversed_sums_and_products_agree_with_doit(numeric):
    expr = sp.Sum(x**i * sp.Sum(j, (j, 2, i)), (i, 3, n)) + sp.Product(x + i + 2, (i, 3, n))
    counts = [-1, 0, 1, 2, 3, 5]
    expected = [float(expr.subs({n: count, x: sp.S.Half}).doit()) for count in counts]
    assert_allclose(numeric([n, x], expr)(counts, 0.5), expected, 1e-13)
    with pytest.raises(aq.ParameterError, match="whole number"):
        numeric([n, x], expr)(2.5, 1)


def test_entries_and_moments_can_be_arguments(numeric):
    law = aq.General("B")
    expr = sp.Sum(a[i], (i, 1, 2)) * law.moment(2) + law(s)
    assert numeric([a[1], a[2], law.moment(2), law(s)], expr)(1, 2, 10, 0.5) == 30.5


def test_arrays_broadcast(numeric):
    assert numeric([x, y], x + 10 * y)([[1], [2]], [1, 2, 3]).tolist() == [
        [11, 21, 31],
        [12, 22, 32],
    ]
    assert numeric([x, y], sp.Rational(1, 4))([1, 2], 0).tolist() == [0.25, 0.25]
    assert numeric(s, SECTION_11.waiting_time(1).lst(s))(np.empty((0, 3))).shape == (0, 3)
    assert numeric(x, x**-2 + x**40)(np.array([10])) == 1e40


def test_rates_are_sorted_at_run_time_point_by_point(numeric):
    function = numeric([s, b], SECTION_11.replace(accumulation_rates=[1, b]).waiting_time(1).lst(s))
    in_arrival_order = 0.2 + 0.8 * 0.02 / 0.03
    assert_allclose(function(0.01, [0.5, 2, 1]), [*AT_ONE_HUNDREDTH, in_arrival_order], 1e-14)
    assert_allclose(function([0.01, 0], 2), [AT_ONE_HUNDREDTH[1], 1], 1e-14)


def test_arguments_that_break_the_rules_are_errors(numeric):
    queue = aq.Queue([lam, "1/25"], [1, b], [aq.Exponential(mean=x)] * 2)
    function = numeric([s, lam, b, x], queue.waiting_time(1).lst(s))
    points = np.array([0.01, 0.02])
    with pytest.raises(aq.UnstableQueueError, match="load is 1.4"):
        function(points, [0.04, 0.1], 0.5, 10)
    with pytest.raises(aq.UnstableQueueError):
        function(points, 0.1, 0.5, 10)
    with pytest.raises(aq.ParameterError, match="accumulation rate of class 2 is -1"):
        function(points, 0.04, -1, 10)
    with pytest.raises(aq.ParameterError, match="x > 0"):
        function(points, 0.04, 0.5, -10)
    with pytest.raises(aq.ParameterError, match="real part"):
        function(-points, 0.04, 0.5, 10)


def test_nan_infinity_and_extremes(numeric):
    values = numeric(s, SECTION_11.waiting_time(1).lst(s))([np.nan, np.inf, 1e200j, 1e-300, 0.01])
    assert_allclose(values, [np.nan, 0.2, 0.2, 1, AT_ONE_HUNDREDTH[0]], 1e-14)


@pytest.mark.parametrize("law", [FIXED, GAMMA, UNIFORM], ids=str)
def test_pollaczek_khinchine_as_a_user_writes_it(numeric, law):
    formula = s * (1 - lam * law.mean()) / (s - lam * (1 - law(s)))
    rate, points = 0.999 / float(law.mean()), [0, 1e-12, 1e-8j, 1e-3, 1 + 1j, 1e6j]
    expected = [complex(design_recursion.waiting_lst([rate], [1], [law], 1, z)) for z in points]
    assert_allclose(numeric([s, lam], formula)(points, rate), expected, 1e-12)


@pytest.mark.parametrize(
    ("expr", "point", "value"),
    [
        ((1 - sp.cos(x)) / x**2, 0, 0.5),
        (sp.erf(x) / x, 0, 2 / math.sqrt(math.pi)),
        ((x**2 - 1) / (x - 1), 1, 2),
        (x * sp.log(x), 0, 0),
        (sp.sqrt(x + 1) - sp.sqrt(x), 1e30, 5e-16),
        (sp.exp(x) / (1 + sp.exp(x)), 1000, 1),
        (sp.exp(-x) * sp.exp(x**2 / 1000), 800, math.exp(-160)),
        (sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1, 0.3, 0),
        (sp.log(1 + x) - x, 1e-100, -5e-201),
        (sp.sqrt(-x) + sp.log(-x), 1 + 0j, 1j + math.pi * 1j),
        (x ** sp.Rational(1, 3), -8, 1 + math.sqrt(3) * 1j),
        (sp.asin(x), 2, complex(sp.asin(2))),
        (sp.zeta(x) + sp.binomial(x, 2) + sp.Max(x, 1) + sp.floor(x), 2, math.pi**2 / 6 + 5),
        (sp.Integral(sp.exp(-x * y), (y, 0, 1)), 2, (1 - math.exp(-2)) / 2),
        (sp.Sum(x**i, (i, 0, sp.oo)), 0.5, 2),
        (sp.Derivative(sp.sin(x**2), x), 1, 2 * math.cos(1)),
        (0.1 * x - sp.Rational(3, 10), 3, 0),
        (aq.Uniform(0, 1)(x), 6.2831853j, -np.expm1(-6.2831853j) / 6.2831853j),
        (1 / x, 0, math.inf),
        (sp.Abs(x) / x, 0, math.nan),
    ],
    ids=str,
)
def test_values_where_plain_doubles_fail(numeric, expr, point, value):
    function = numeric(x, expr)
    assert_allclose(function(point), value, 1e-13)
    assert_allclose(function([point, point]), [value, value], 1e-13)


def test_a_branch_that_is_not_taken_is_not_evaluated(numeric):
    expr = sp.Piecewise((aq.busy_period(x, 2, EXPONENTIAL), x >= 0), (sp.sqrt(x), x > -5))
    assert_allclose(numeric(x, expr)([0, -4, -9]), [0.5, 2j, np.nan])


@pytest.mark.parametrize("name", ["three-mixed", "five-heavy"])
def test_derivatives_and_the_tail_transform_give_the_moments(numeric, name):
    transform = MODELS[name].queue().waiting_time(2).lst(s)
    first, second, _ = map(float, MODELS[name].waits[1].moments)
    assert_allclose(numeric(s, transform.diff(s))([0, 1e-20]), -first, 1e-13)
    assert_allclose(numeric(s, transform.diff(s, 2))(0), second, 1e-13)
    assert_allclose(numeric(s, (1 - transform) / s)([0, 1e-20j]), first, 1e-13)


def test_types_of_results():
    function = aq.lambdify(s, SECTION_11.waiting_time(1).lst(s))
    assert isinstance(function(0.01), float) and isinstance(function(0.01 + 0j), complex)
    assert function(np.float32([1, 2])).dtype == float
    assert function(0) == 1
    assert isinstance(aq.lambdify(x, x / 3, "mpmath")(1), mpmath.mpf)
    assert aq.lambdify([x, y], [x, (y, 1)])(1, y=2) == [1, (2, 1)]
    assert aq.lambdify(x, sp.Matrix([[x, 1]]))([2, 3]).tolist() == [[[2, 3], [1, 1]]]


@pytest.mark.parametrize("tenth", ["1/10", "0.1", Fraction(1, 10), sp.Rational(1, 10)], ids=repr)
def test_exact_arguments_stay_exact(numeric, tenth):
    assert numeric(x, 10 * x - 1)(tenth) == 0


def test_functions_survive_pickling_and_threads():
    function = pickle.loads(pickle.dumps(aq.lambdify(x, (1 - sp.erfc(x)) / x)))
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(function, [1e-20, 1e-40, 1e-80, 1e-160]))
    assert_allclose(values, 2 / math.sqrt(math.pi), 1e-15)
    assert mpmath.mp.dps == 15


def test_plain_lambdify_reaches_the_same_kernels():
    expr = SECTION_11.replace(accumulation_rates=[1, b]).waiting_time(1).lst(s)
    assert_allclose(sp.lambdify([s, b], expr)(0.01, np.array([0.5, 2])), AT_ONE_HUNDREDTH, 1e-14)
    assert_allclose(float(sp.lambdify([s, b], expr, "mpmath")(0.01, 2)), AT_ONE_HUNDREDTH[1], 1e-14)


@pytest.mark.parametrize(
    ("attempt", "error", "message"),
    [
        (lambda: aq.lambdify(x, x, "jax"), aq.ParameterError, "numpy, mpmath, compiled"),
        (lambda: aq.lambdify(x, x + y), aq.ParameterError, "depends on y"),
        (lambda: aq.lambdify(sp.Symbol("x", real=True), x), aq.ParameterError, "another symbol"),
        (lambda: aq.lambdify([x, x], x), aq.ParameterError, "twice"),
        (lambda: aq.lambdify("x", x), aq.ParameterError, "symbol"),
        (lambda: aq.lambdify(x, "x + 1"), aq.ParameterError, "SymPy expression"),
        (lambda: aq.lambdify(x, sp.Function("f")(x)), aq.UnsupportedError, "undefined"),
        (lambda: aq.lambdify(s, aq.General("B")(s)), aq.UnsupportedError, "with_laws"),
        (lambda: aq.lambdify(x, x)(1, 2), TypeError, "takes 1"),
        (lambda: aq.lambdify(x, x)(None), aq.ParameterError, "number"),
        (lambda: aq.lambdify(x, x)([y]), aq.ParameterError, "number"),
        (lambda: aq.lambdify([x, y], x)([1, 2], [1, 2, 3]), aq.ParameterError, "broadcast"),
    ],
)
def test_mistakes_are_named(attempt, error, message):
    with pytest.raises(error, match=message):
        attempt()


def test_a_fixed_factor_that_underflows_is_not_taken_for_zero(numeric):
    values = numeric([x, y], x * sp.exp(-y))([1e300], 800)
    assert_allclose(values, math.exp(-400) * 1e300 * math.exp(-400), 1e-13)
