"""Our held expressions behave as SymPy's own do, in each of the ways that users rely on."""

import copy
import pickle
from dataclasses import dataclass
from itertools import product

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import apqsym as aq
from tests.support import oracle

s, lam = sp.symbols("s lambda", positive=True)
B = aq.General("B")
R = sp.Rational
AT = {s: R(3, 10), lam: R(1, 4)}


@dataclass
class Case:
    """An expression in s and lambda, and the same function in plain mpmath."""

    expr: sp.Expr
    function: object


def mm1_busy_period(s, lam):
    total = 1 + lam + s
    return (total - mp.sqrt(total**2 - 4 * lam)) / (2 * lam)


def wait(s, lam):
    laws = [oracle.uniform(mp.mpf(0), mp.mpf(2)), oracle.gamma(mp.mpf(3) / 2, mp.mpf(1))]
    return oracle.Queue([lam, mp.mpf(1) / 2], [mp.mpf(3), mp.mpf(1)], laws).waiting_lst(1, s)


QUEUE = aq.Queue(["1/2", lam], [1, 3], [aq.Gamma("3/2", 1), aq.Uniform(0, 2)])
CASES = {
    "busy period": Case(aq.busy_period(s, lam, aq.Exponential(mean=1)), mm1_busy_period),
    "delay cycle": Case(
        aq.busy_period(s, lam, aq.Exponential(mean=1), first=aq.Deterministic(2)),
        lambda s, lam: mp.exp(-2 * (s + lam * (1 - mm1_busy_period(s, lam)))),
    ),
    "nested busy period": Case(
        aq.busy_period(s, R(1, 5), aq.DelayCycle(lam, aq.Exponential(mean=1))),
        lambda s, lam: oracle.busy_period(
            s, mp.mpf(1) / 5, oracle.Law(lambda x: mm1_busy_period(x, lam), None)
        ),
    ),
    "uniform": Case(aq.Uniform(lam, 1)(s), lambda s, lam: oracle.uniform(lam, 1).lst(s)),
    "measured": Case(
        aq.Empirical([1, 2])(s * lam), lambda s, lam: (mp.exp(-s * lam) + mp.exp(-2 * s * lam)) / 2
    ),
    "wait": Case(QUEUE.waiting_time(2).lst(s), wait),
}
ARBITRARY = {
    "transform": B(s + lam),
    "busy period": aq.busy_period(s, lam, B, first=aq.General("B_0")),
    "wait": aq.Queue([lam, lam], [2, 1], [B[1], B[2]]).waiting_time(1).lst(s),
}
every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
every_expression = pytest.mark.parametrize(
    "expr",
    [*(case.expr for case in CASES.values()), *ARBITRARY.values()],
    ids=[*CASES, *(f"arbitrary {name}" for name in ARBITRARY)],
)


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(50):
        yield


def expected(case, orders=(0, 0), at=AT):
    point = [mp.mpmathify(at[s]), mp.mpmathify(at[lam])]
    return (
        mp.diff(case.function, point, orders, h=mp.mpf("1e-15"))
        if any(orders)
        else case.function(*point)
    )


def assert_close(value, expected, digits):
    assert abs(mp.mpmathify(value) - expected) <= mp.mpf(10) ** -digits * abs(expected)


@every_case
def test_subs_and_evalf_give_the_digits_asked_for(case):
    assert_close(case.expr.subs(AT).evalf(40), expected(case), 39)
    assert_close(case.expr.evalf(25, subs=AT), expected(case), 24)
    assert_close(float(case.expr.subs({s: 0.3, lam: 0.25})), expected(case), 14)
    assert_close(float(case.expr.evalf().subs(AT)), expected(case), 13)


@every_case
def test_a_complex_argument_works(case):
    value = case.function(mp.mpc(0.5, 2), mp.mpf(0.25))
    assert_close(complex(case.expr.subs({s: 0.5 + 2j, lam: 0.25})), value, 14)
    assert_close(complex(sp.re(case.expr.subs({s: 0.5 + 2j, lam: 0.25}))), value.real, 13)


@pytest.mark.slow
@every_case
@pytest.mark.parametrize("orders", [(1, 0), (2, 0), (0, 1), (1, 1)], ids=str)
def test_derivatives_are_right_in_the_argument_and_in_a_parameter(case, orders):
    derivative = case.expr.diff((s, orders[0]), (lam, orders[1]))
    assert_close(derivative.subs(AT).evalf(25), expected(case, orders), 20)


@pytest.mark.parametrize(
    ("name", "variable", "centre"),
    [*product(CASES, [s, lam], [0]), *product(["busy period", "uniform", "wait"], [s], [1])],
    ids=str,
)
def test_a_series_is_right_to_its_order(name, variable, centre):
    case = CASES[name]
    fixed = {symbol: value for symbol, value in AT.items() if symbol != variable}
    polynomial = case.expr.subs(fixed).series(variable, centre, 3).removeO()
    near = {**AT, variable: centre + R(1, 10**7)}
    assert_close(polynomial.subs(near).evalf(30), expected(case, at=near), 17)


@every_case
def test_plain_lambdify_works_on_numbers_and_arrays(case):
    value = expected(case)
    assert_close(sp.lambdify([s, lam], case.expr)(0.3, 0.25), value, 12)
    on_arrays = sp.lambdify([s, lam], case.expr, "numpy")(np.full((2, 3), 0.3), 0.25)
    assert on_arrays == pytest.approx(np.full((2, 3), float(value)), rel=1e-12)
    precise = sp.lambdify([s, lam], case.expr, "mpmath")(mp.mpf("0.3"), mp.mpf("0.25"))
    assert_close(precise, value, 44)


@every_case
@pytest.mark.parametrize(
    "options", [{"cse": True}, {"dummify": True}, {"modules": "math"}], ids=str
)
def test_plain_lambdify_works_with_its_options(case, options):
    function = sp.lambdify([s, lam], case.expr + case.expr**2, **options)
    assert_close(function(0.3, 0.25), expected(case) + expected(case) ** 2, 12)


@every_case
@pytest.mark.parametrize(
    "rewrite", [sp.simplify, sp.expand, sp.factor, sp.together, sp.cancel, sp.nsimplify, sp.N]
)
def test_sympys_rewrites_keep_the_value(case, rewrite):
    assert_close(float(rewrite(case.expr).subs(AT)), expected(case), 12)


@every_expression
def test_an_expression_survives_copying_and_rebuilding(expr):
    for twin in (pickle.loads(pickle.dumps(expr)), copy.deepcopy(expr), expr.doit()):
        assert twin == expr
        assert hash(twin) == hash(expr)
    for part in sp.preorder_traversal(expr):
        assert not part.args or part.func(*part.args) == part


@every_expression
def test_the_free_symbols_are_the_users(expr):
    assert expr.free_symbols == {s, lam}
    assert expr.subs(s, lam).free_symbols == {lam}
    assert expr.diff(sp.Symbol("x")) == 0


@every_expression
def test_an_expression_prints_everywhere(expr):
    latex = sp.latex(expr)
    assert latex.count("{") == latex.count("}")
    assert "Tuple" not in latex
    for text in (latex, str(expr), sp.pretty(expr), sp.srepr(expr), expr._repr_latex_()):
        assert "s" in text
        assert " at 0x" not in text
    assert sp.pretty(expr, use_unicode=False, wrap_line=False).count("\n") < 6


@pytest.mark.parametrize("expr", ARBITRARY.values(), ids=ARBITRARY)
def test_an_arbitrary_law_has_no_value_but_breaks_nothing(expr):
    assert not expr.subs(AT).evalf().is_number
    assert sp.simplify(expr - expr.expand()) == 0


def test_the_busy_period_has_its_textbook_moments():
    G, idle = aq.busy_period(s, lam, B), 1 - lam * B.mean()
    assert sp.cancel(aq.moment(G, s, 1) - B.mean() / idle) == 0
    assert sp.cancel(aq.moment(G, s, 2) - B.moment(2) / idle**3) == 0
    assert sp.cancel(G.series(s, 0, 2).removeO() - (1 - s * B.mean() / idle)) == 0


def test_an_unstable_busy_period_may_never_end():
    G = aq.busy_period(s, 4, aq.Exponential(mean=1))
    assert float(G.subs(s, 0)) == pytest.approx(0.25, rel=1e-14)
    with pytest.raises(aq.UnstableQueueError):
        aq.moment(G, s, 1)
    with pytest.raises(aq.UnstableQueueError):
        G.series(s, 0, 2)


def test_a_limit_at_zero_is_the_mean():
    transform = QUEUE.waiting_time(2).lst(s).subs(lam, R(1, 4))
    assert sp.limit((1 - transform) / s, s, 0) == QUEUE.waiting_time(2).mean().subs(lam, R(1, 4))
