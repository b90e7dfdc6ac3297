"""Plain formulas that doubles get wrong unless care is taken, on all six targets."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import apqsym as aq
from tests.support.exported import LANGUAGES
from tests.support.targets import BACKENDS, TARGETS, values_on

x, y, s = sp.symbols("x y s")
k, c = sp.symbols("k c", integer=True)
NAN = math.nan

_LAST = x**c / sp.factorial(c) * c / (c - x)
ERLANG_C = _LAST / (sp.Sum(x**k / sp.factorial(k), (k, 0, c - 1)) + _LAST)
MEAN_BUSY_PERIOD = aq.moment(aq.busy_period(s, x, aq.Exponential(mean=1)), s, 1)
MEAN_WAIT = aq.Queue([x], [1], [aq.Exponential(mean=1)]).waiting_time(1).mean()

# The arguments, the expression, and rows of arguments with the right value last.
EXACT = [
    ([x], sp.ceiling(x / 60), [(60.0 * n, n) for n in range(0, 1000, 13)] + [(180.0, 3)]),
    ([x], sp.sign(x / 60 - 7), [(420.0, 0), (math.nextafter(420, 0), -1), (NAN, NAN)]),
    # The double 0.1 is a little above one tenth.
    ([x, y], sp.floor(x / y), [(98.0, 49.0, 2), (1.0, 0.1, 9), (-1.0, 0.1, -10)]),
    ([x, y], sp.Max(x**y, 0), [(-2.0, 2.0, 4), (-2.0, 3.0, 0)]),
    ([x], sp.Max(x, 1) + sp.Min(x, 1), [(NAN, NAN), (3.0, 4)]),
    ([x, y], (1 - x) * x**y, [(0.0, 0.0, 1), (0.0, 2.0, 0)]),
    ([x, y], sp.Mod(x, y), [(17.0, 5.0, 2), (-17.0, 5.0, 3), (17.0, -5.0, -3), (15.0, 5.0, 0)]),
    ([x], sp.Piecewise((sp.gamma(x), x > 0), (0, True)), [(0.0, 0), (-1.0, 0), (1.0, 1)]),
    ([x, y], sp.Piecewise((1, 10 * x > y), (2, True)), [(0.1, 1.0, 1), (0.5, 5.0, 2)]),
    (
        [x, y],
        sp.Heaviside(x * x - y) + sp.KroneckerDelta(3 * x, 1),
        [(0.1, 0.1 * 0.1, 0), (3.0, 9.0, 0.5), (1 / 3, 0.0, 1)],
    ),
]
CLOSE = [
    ([x], sp.erf(x), [(1e-200, 2e-200 / math.sqrt(math.pi))]),
    ([x, c], ERLANG_C, [(140.0, 150, 0.30352932765203744), (1.0, 2, 1 / 3)]),
    ([x, y], sp.exp(-x) * x**y / sp.factorial(y), [(2.0, 3.0, 4 / 3 / math.e**2)]),
    ([x, y], sp.Mod(x, y), [(1.0, 0.1, float(1 - 9 * Fraction(0.1)))]),
    ([x], MEAN_BUSY_PERIOD, [(0.5, 2)]),
]


def check(target, table, folder, rtol):
    jobs = [(args, expr, [row[:-1] for row in rows]) for args, expr, rows in table]
    for (_, expr, rows), (runs, _) in zip(table, values_on(target, jobs, folder), strict=True):
        for run in runs:
            assert_allclose(run, [row[-1] for row in rows], rtol, err_msg=str(expr))


@pytest.mark.parametrize("target", TARGETS)
def test_jumps_and_whole_powers_are_exact(target, tmp_path):
    check(target, EXACT, tmp_path, rtol=0)


@pytest.mark.parametrize("target", TARGETS)
def test_nothing_overflows_or_underflows_on_the_way(target, tmp_path):
    with mpmath.workdps(40):
        at_mean = float(mpmath.mpf(1000) ** 1000 / mpmath.factorial(1000) / mpmath.exp(1000))
    poisson = [x, y], sp.exp(-x) * x**y / sp.factorial(y), [(1000.0, 1000.0, at_mean)]
    check(target, [*CLOSE, poisson], tmp_path, rtol=1e-13)


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_export_has_no_value_outside_its_domain(language, tmp_path):
    table = [([x], expr, [(2.0, NAN), (1.0, NAN)]) for expr in (MEAN_BUSY_PERIOD, MEAN_WAIT)]
    check(language, table, tmp_path, rtol=0)


def test_exported_python_keeps_the_other_points_of_an_array():
    exec(aq.export(x, MEAN_WAIT), scope := {})
    assert_allclose(scope["f"]([0.5, 2]), [1, NAN])


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("expr", [MEAN_BUSY_PERIOD, MEAN_WAIT], ids=["busy period", "wait"])
def test_lambdify_refuses_an_unstable_queue(backend, expr):
    function = aq.lambdify(x, expr, backend)
    for load in (2, 1.0, [0.5, 2]):
        with pytest.raises(aq.UnstableQueueError, match="load is [12],"):
            function(load)


@pytest.mark.parametrize("backend", BACKENDS)
def test_lambdify_refuses_what_is_no_law(backend):
    law = aq.Mixture([x, 1 - x], [aq.Exponential(mean=1), aq.Deterministic(1)])
    function = aq.lambdify([s, x], law(s), backend)
    assert function(1, 1) == 0.5
    with pytest.raises(aq.ParameterError, match="needs"):
        function(1, 1.5)


@pytest.mark.parametrize("backend", BACKENDS)
def test_jumps_of_any_function_are_decided_on_exact_values(backend):
    assert aq.lambdify(x, sp.floor(1 - sp.exp(-x)), backend)(1e4) == 0
    assert aq.lambdify([x, y], sp.floor(sp.log(x) / sp.log(y)), backend)(243, 3) == 5
    assert aq.lambdify(x, sp.ceiling(10 * x), backend)("0.7") == 7
    multiples = np.arange(1000)
    assert (aq.lambdify(x, sp.ceiling(x / 60), backend)(60 * multiples) == multiples).all()


def test_threads_leave_the_global_precision_alone():
    bessel, fixed = (
        aq.lambdify(s, sp.besselk(sp.Rational(1, 3), s) + sp.zeta(s + 1)),
        aq.Deterministic(1),
    )

    def work(n):
        for j in range(1, 9):
            aq.busy_period(sp.Rational(j, n), "1/2", fixed).evalf(30)
        aq.invert(aq.busy_period(s, sp.Rational(1, n), fixed) / (1 + s), s)
        bessel(np.linspace(1, 9, 30))

    before, interval = (mpmath.mp.prec, flint.ctx.prec), sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(work, [7, 11, 13, 17]))
    finally:
        sys.setswitchinterval(interval)
    assert (mpmath.mp.prec, flint.ctx.prec) == before
