"""The kernels: proved equal to the expressions, and held to their bounds at the edges."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import apqsym as aq
from apqsym.numerics.inversion.waits import Waits
from apqsym.program.functions.remainders import Remainder
from apqsym.program.queueing import root
from apqsym.program.queueing.parts import terms_of
from tests.support import design_recursion
from tests.support.hard_queues import EXPONENTIAL, FIXED, QUEUES, points_for
from tests.support.reference import MODELS

s, u, shape, scale, low, width = sp.symbols("s u shape scale low width", positive=True)
BACKENDS = ["numpy", "compiled"]
FOUR_PHASES = aq.PhaseType(
    ["1/3", 0, "2/3", 0], [[-3, 1, 2, 0], [1, -4, 0, 1], [0, 1, -2, 1], [scale, 0, 2, -5 - scale]]
)


def elementary(expr):
    return expr.replace(lambda part: isinstance(part, Remainder), Remainder.elementary)


@pytest.mark.parametrize(
    "law",
    [
        *(aq.Erlang(n, n * scale) for n in (1, 2, 3, 7)),
        aq.Gamma(shape, shape * scale),
        aq.Deterministic(scale),
        aq.Uniform(low, low + width),
        FOUR_PHASES,
    ],
    ids=lambda law: type(law).__name__,
)
def test_the_formulas_of_each_law_are_proved(law):
    transform = law.transform_formula(u)
    tail = (1 - transform) / u
    meant = [tail, law.mean() - tail, -transform.diff(u)]
    for term, expected in zip(terms_of(law, u), meant, strict=True):
        assert aq.check(elementary(term), expected, timeout=120).verdict == "proved"


def test_the_step_is_newtons():
    rate, law = sp.Symbol("rate", positive=True), aq.General("B")
    miss = u - s - rate * (1 - law(u))
    deficit, slope = rate * (law.mean() - (1 - law(u)) / u), -rate * law(u).diff(u)
    step = root.newton_step(u, s, 1 - rate * law.mean() + deficit, slope)
    assert aq.check(step, miss / miss.diff(u), timeout=120).verdict == "proved"


@pytest.mark.parametrize("name", MODELS)
def test_reference_transforms(name):
    queue = MODELS[name].queue()
    for wait in MODELS[name].waits:
        expr = queue.waiting_time(wait.k).lst(s)
        points, values = np.array([[*map(complex, pair)] for pair in wait.lst.items()]).T
        for backend in BACKENDS:
            assert_allclose(aq.lambdify(s, expr, backend)(points), values, rtol=1e-14)
        with mpmath.workdps(34):
            function = aq.lambdify(s, expr, "mpmath")
            assert all(abs(function(z.mpc()) / v.mpc() - 1) < 1e-32 for z, v in wait.lst.items())


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("name", QUEUES)
def test_doubles_meet_the_bound_at_the_edges(name, backend):
    queue = QUEUES[name]
    for k in {1, len(queue)}:
        function = aq.lambdify(s, queue.waiting_time(k).lst(s), backend)
        assert_allclose(function(points_for(queue)), design_recursion.values(name, k), rtol=1e-13)


@pytest.mark.parametrize("name", ["nearly tied", "far apart", "derived laws"])
def test_mpmath_keeps_the_callers_precision(name):
    queue = QUEUES[name]
    function = aq.lambdify(s, queue.waiting_time(1).lst(s), "mpmath")
    rates = queue.arrival_rates, queue.accumulation_rates
    for point in (1e-12, 3e-4j, 1e6j):
        with mpmath.workdps(45):
            value = function(point)
            assert mpmath.mp.dps == 45
        exact = design_recursion.waiting_lst(*rates, queue.services, 1, point)
        assert abs(design_recursion.number(value) / exact - 1) < 1e-44


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("load", [1e-5, 0.999, 1, 3])
def test_the_root_of_the_exponential_busy_period(load, backend):
    points = [0, 1e-12, 1e-12j, 0.01j, 1 + 1j, 1e6j]
    with mpmath.workdps(60):
        sums = [1 + mpmath.mpf(load) + z for z in points]
        roots = [mpmath.sqrt(c - 2 * load ** mpmath.mpf(0.5)) for c in sums]
        roots = [
            r * mpmath.sqrt(c + 2 * load ** mpmath.mpf(0.5))
            for r, c in zip(roots, sums, strict=True)
        ]
        expected = [complex(2 / (c + r)) for r, c in zip(roots, sums, strict=True)]
    function = aq.lambdify([s, scale], aq.busy_period(s, scale, EXPONENTIAL), backend)
    assert_allclose(function(points, load), expected, rtol=1e-12)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_fixed_service_time_at_its_resonances(backend):
    """Newton's slope is 0.001 there. The busy period is Lambert's W."""
    rate, time = sp.Rational(999, 1500), float(FIXED.value)
    points = [2j * np.pi * n / time + 1j * off for n in (1, 50_000) for off in (0, 1e-5, -1e-2)]
    with mpmath.workdps(40):
        load = mpmath.mpf(999) / 1000
        arguments = [-load * mpmath.exp(-load - time * mpmath.mpc(z)) for z in points]
        expected = [complex(-mpmath.lambertw(x) / load) for x in arguments]
    function = aq.lambdify(s, aq.busy_period(s, rate, FIXED), backend)
    assert_allclose(function(points), expected, rtol=1e-12)


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
def test_a_root_that_does_not_converge_is_an_error(backend, monkeypatch):
    monkeypatch.setattr(root, "MAX_STEPS", 1)
    with pytest.raises(aq.ConvergenceError, match="did not converge"):
        aq.lambdify(s, aq.busy_period(s, "41/97", FIXED), backend)(0.25)


def test_many_measured_times():
    law = aq.Empirical([sp.Rational(n * n % 1009 + 1, 100) for n in range(60)])
    queue = aq.Queue([1 / law.mean() / 2, "1/4"], [2, 1], [law, EXPONENTIAL])
    rates, points = (queue.arrival_rates, queue.accumulation_rates), [1e-9, 0.02j, 0.4 + 3j, 1e4j]
    expected = [complex(design_recursion.waiting_lst(*rates, queue.services, 1, z)) for z in points]
    for backend in BACKENDS:
        function = aq.lambdify(s, queue.waiting_time(1).lst(s), backend)
        assert_allclose(function(points), expected, rtol=1e-13)


@pytest.mark.parametrize("rates", [[1, 3, 2, 5], [2, 1, 0, 2]])
def test_several_classes_in_one_climb(rates):
    laws = [FIXED, EXPONENTIAL, FIXED, aq.Erlang(3, 2)]
    arrivals = [1 / (5 * law.mean()) for law in laws]
    points = {0: np.array([0.1, 2 + 1j]), 2: np.array([0.1 + 0.3j, 1]), 3: np.array([1e-3, 9j])}
    waits = Waits(laws).together(points, arrivals, rates)
    for k, zs in points.items():
        expected = [
            complex(design_recursion.waiting_lst(arrivals, rates, laws, k + 1, z)) for z in zs
        ]
        assert_allclose(0.2 + 0.8 * waits[k], expected, rtol=1e-12)
