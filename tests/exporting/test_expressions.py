"""Exported expressions, run in each language."""

import cmath
import math
from itertools import product

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import apqsym as aq
from apqsym.exporting import accuracy
from apqsym.program.rewriting.near_zero import Steadied
from tests.support import design_recursion
from tests.support.exported import C_FLAGS, LANGUAGES, run_exported, run_in
from tests.support.hard_queues import ERLANG, FIXED, GAMMA, INVERSE_GAUSSIAN, PHASES, UNIFORM
from tests.support.reference import MODELS

s, lam, x, y = sp.symbols("s lambda x y")
RATE = sp.Symbol("lambda", positive=True)
i, j, n = sp.symbols("i j n", integer=True)


@pytest.fixture(params=LANGUAGES)
def run(request, tmp_path):
    """Export an expression, and call it with each row of arguments."""

    def export_and_call(args, expr, rows, name="wait", called=None):
        source = aq.export(args, expr, to=request.param, name=name)
        calls = [(called or name, *row) for row in rows]
        return run_exported(request.param, source, calls, tmp_path)

    return export_and_call


def test_a_waiting_time_with_a_symbolic_rate(run):
    model = MODELS["section-11"]
    expr = model.queue().replace(arrival_rates=[lam, "1/25"]).waiting_time(1).lst(s)
    points = model.waits[0].lst
    values = run([s, lam], expr, [(complex(point), 0.04) for point in points])
    assert_allclose(values, [complex(value) for value in points.values()], rtol=1e-12)


def test_pollaczek_khinchine_as_a_user_writes_it(run):
    """0/0 at zero, for a mixture with every kind of term."""
    law = aq.Mixture(["1/6"] * 6, [ERLANG, FIXED, GAMMA, UNIFORM, PHASES, INVERSE_GAUSSIAN])
    rate = sp.Rational(999, 1000) / law.mean()
    formula = s * (1 - rate * law.mean()) / (s - rate * (1 - law(s)))
    points = [0, 1e-12, 1e-8j, 1e-3, 0.5 + 2j, 1e6j]
    expected = [complex(design_recursion.waiting_lst([rate], [1], [law], 1, z)) for z in points]
    assert_allclose(run(s, formula, [(z,) for z in points]), expected, rtol=1e-12)


def test_a_busy_period_stable_or_not(run):
    rows = [(0.0, 0.5), (0.0, 4.0), (1e-12, 0.5), (2 + 1j, 0.9), (0.0, 1.0)]
    expected = [2 / (1 + a + z + cmath.sqrt((1 + a + z) ** 2 - 4 * a)) for z, a in rows]
    period = aq.busy_period(s, lam, aq.Exponential(mean=1))
    assert_allclose(run([s, lam], period, rows), expected, rtol=1e-12)


def test_a_tail_transform_and_a_derivative_give_the_moments(run):
    transform = MODELS["section-11"].queue().waiting_time(1).lst(s)
    expr = (1 - transform) / s + sp.I * transform.diff(s)
    assert_allclose(run(s, expr, [(0.0,), (1e-16,)]), [30 - 30j] * 2, rtol=1e-12)


def test_names_that_clash(run):
    names = [
        "lambda",
        "I",
        "e",
        "double",
        "c",
        "t1",
        "np",
        "if",
        "x'",
        "\\alpha_{1}",
        "λ",
        "2nd",
        "gamma",
        "EDOM",
        "wait",
        "given",
    ]
    symbols = [*map(sp.Symbol, names), sp.Symbol("e", positive=True), sp.Dummy("e")]
    expr = sp.E + sp.sin(sum(k * symbol for k, symbol in enumerate(symbols, 1))) ** 2
    row = [0.1 * k * k for k in range(len(symbols))]
    expected = math.e + math.sin(sum(k * value for k, value in enumerate(row, 1))) ** 2
    assert_allclose(run(symbols, expr, [row], name="while", called="while_"), [expected])


@pytest.mark.parametrize("name", ["waiting_lst", "transform"])
def test_a_name_that_only_a_queue_would_use_is_free(run, name):
    assert run(s, aq.busy_period(s, "1/2", FIXED), [(0.0,)], name) == 1


def test_sums_tables_and_reversed_ranges(run):
    a = sp.IndexedBase("a")
    expr = sp.Sum(a[i - 1] * sp.Product(x + j, (j, 1, i)) / n, (i, 3, n))
    table = [1.0, 2.0, 4.0, 8.0]
    values = run([a, n, x], expr, [(table, count, 0.5) for count in (4, 2, 1, -1)])
    expected = [(4 * 1.5 * 2.5 * 3.5 + 8 * 1.5 * 2.5 * 3.5 * 4.5) / 4, 0, -2 * 1.5 * 2.5]
    assert_allclose(values[:3], expected)
    assert np.isnan(values[3])  # it needs a[-1]


def test_functions_branches_and_cuts(run):
    expr = (
        sp.Piecewise((sp.sqrt(-x), (x > 1) & (y < 0)), (sp.log(-x), x > 0), (x**y, True))
        + sp.Max(x, y, 1) * sp.erf(x / 10) * sp.Heaviside(y)
        + sp.gamma(x + 5) / sp.Abs(y) ** sp.Rational(1, 3)
        - sp.atan(x) * sp.floor(y) * sp.sign(x) / 3
    )
    rows = [(4.0, -1.5), (0.5, 2.5), (-2.5, 0.25)]
    expected = [complex(expr.subs({x: a, y: b})) for a, b in rows]
    assert_allclose(run([x, y], expr, rows), expected, rtol=1e-13)


def test_constants_and_unused_arguments(run):
    assert_allclose(run([x, y], sp.pi / 3 + sp.I, [(1.0, 2.0)]), [math.pi / 3 + 1j])
    assert_allclose(run([], sp.Rational(1, 3), [()]), [1 / 3])


def test_a_cancellation_that_cannot_be_rewritten_is_announced():
    with pytest.warns(aq.AccuracyWarning, match="cancel near zero"):
        source = aq.export(s, (1 - sp.erfc(s)) / s)
    assert "loses digits" in source


def test_a_wrong_rewrite_is_caught_and_not_used(monkeypatch):
    monkeypatch.setattr(accuracy, "steadied", lambda *_: Steadied(1 - s / 2, True))
    with pytest.warns(aq.AccuracyWarning):
        assert "np.exp(-s)" in aq.export(s, (1 - sp.exp(-s)) / s)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((x, x, "fortran"), aq.ParameterError, "python, c, r"),
        ((x, x + y), aq.ParameterError, "depends on y"),
        ((x, sp.zeta(x)), aq.UnsupportedError, "zeta"),
        ((x, sp.Integral(sp.exp(x * y**2), (y, 0, 1))), aq.UnsupportedError, "Integral"),
        ((s, aq.General("B")(s)), aq.UnsupportedError, "with_laws"),
        ((x, x, "c", " "), aq.ParameterError, "name"),
        ((x,), aq.ParameterError, "give export"),
    ],
)
def test_what_cannot_be_exported_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        aq.export(*arguments)


def test_a_rewritten_logarithm_keeps_its_side_of_the_cut(run):
    assert_allclose(run(x, sp.log(1 - x), [(3.0,)]), [math.log(2) + math.pi * 1j], rtol=1e-14)


@pytest.mark.filterwarnings("error:.*(large s|near zero):apqsym.errors.AccuracyWarning")
@pytest.mark.parametrize(
    ("load", "of_tail"),
    [*product([sp.Rational(1, 10**5), sp.Rational(999, 1000)], [False, True]), (RATE, False)],
)
def test_the_root_of_a_quadratic_keeps_its_digits_at_large_s(run, load, of_tail):
    """The M/M/1 busy period as textbooks print it, and the transform of its tail."""
    period = (1 + load + s - sp.sqrt((1 + load + s) ** 2 - 4 * load)) / (2 * load)
    period = (1 - period) / s if of_tail else period
    points = [1e-12, 0.5, 1e3 + 1e3j, 1e6]
    expected = [complex(period.evalf(30, subs={s: z, RATE: sp.Rational(1, 2)})) for z in points]
    assert_allclose(run([s, RATE], period, [(z, 0.5) for z in points]), expected, rtol=1e-12)


def test_binomials_whose_factorials_are_out_of_range(run):
    rows = [(300.0, 2.0), (1000.0, 500.0), (5.0, 7.0), (-3.0, 2.0), (4.0, -1.0), (2.5, 1.5)]
    expected = [44850, float(math.comb(1000, 500)), 0, 6, 0, 2.5]
    assert_allclose(run([x, y], sp.binomial(x, y), rows), expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("expr", "place"),
    [
        (sp.exp(-s) * sp.cosh(s), "at large s"),
        (sp.log(1 + s) - sp.log(2 + s), "at large s"),
        (sp.tanh(sp.sqrt(s)) / sp.sqrt(s), "near zero"),
        ((1 - s**7) / (1 - s), "near s = 1, as at s = 0.999999999"),
        ((sp.exp(s) - sp.exp(x)) / (s - x), "where s and x are close"),
        (sp.floor(sp.log(s)), r"Where log\(s\) is within rounding of a whole number"),
    ],
)
def test_nan_or_lost_digits_are_announced_with_their_place(expr, place):
    with pytest.warns(aq.AccuracyWarning, match=place):
        aq.export([s, x], expr)


@pytest.mark.needs("cc", "c++")
def test_c_can_be_called_from_c_plus_plus(tmp_path):
    """By the declarations in the file's own opening comment."""
    source = aq.export(MODELS["section-11"].queue(), to="c")
    declarations = [line.lstrip(" *") for line in source.splitlines() if 'extern "C"' in line]
    (tmp_path / "queue.c").write_text(source)
    (tmp_path / "main.cpp").write_text(
        "\n".join(["#include <cstdio>", *declarations])
        + '\nint main() { std::printf("%g %g %g", waiting_mean(1), waiting_cdf(1, 60),'
        " __real__ waiting_lst(1, 0.01)); }"
    )
    run_in(tmp_path, ["cc", *C_FLAGS, "-c", "queue.c"])
    run_in(tmp_path, ["c++", "-Wall", "-Werror", "main.cpp", "queue.o", "-o", "main"])
    assert run_in(tmp_path, [tmp_path / "main"]) == "30 0.841835 0.778061"


def test_a_trial_point_with_an_absurd_value_does_not_hold_up_the_export(run):
    assert_allclose(run(x, sp.Min(3, sp.exp(sp.gamma(x))), [(1.0,), (4.0,)]), [math.e, 3])
