"""Named parts and indexed families: a bound symbol is never reached, and never captures."""

import pickle

import pytest
import sympy as sp

import apqsym as aq
from apqsym.expressions import indexed_sum, substitute
from apqsym.formulas import written_out

s, x = sp.symbols("s x", positive=True)
i, j, N = sp.symbols("i j N", integer=True)
p = sp.IndexedBase("p")
B = aq.General("B")
FAMILY = aq.Mixture(p[i], B[i], over=(i, 1, N))


@pytest.fixture
def define():
    return aq.Derivation("Names").define


def test_a_named_part_prints_by_name_and_acts_as_its_body(define):
    W = define("W", r"\widetilde{W}", [s], 1 / (1 + x * s))
    assert sp.latex(W(2 * s)) == r"\widetilde{W}\left(2 s\right)"
    assert aq.unfold(W(2 * s)) == W(2 * s).doit() == 1 / (1 + 2 * x * s)
    assert W(1).free_symbols == {x}
    assert aq.unfold(W(s).diff(x)) == -s / (1 + x * s) ** 2
    assert W(s).series(s, 0, 2).removeO() == 1 - x * s
    assert aq.moment(W(s), s, 2).doit() == 2 * x**2
    assert float(W(1).subs(x, 3)) == sp.lambdify([s, x], W(s))(1, 3) == 0.25
    assert pickle.loads(pickle.dumps(W(s))) == W(s)


def test_a_value_put_into_a_named_part_is_not_captured_by_its_parameter(define):
    W = define("W", "W", [s], s - x)
    assert aq.unfold(W(1).subs(x, s)) == 1 - s
    assert aq.unfold(W(x).subs(s, 7)) == 0


def test_a_named_part_may_take_a_law(define):
    load = define("load", r"\rho", [x, B], x * B.mean())
    assert aq.unfold(load(2, aq.Uniform(0, 1))) == 1
    assert aq.unfold(aq.with_laws(load(2, aq.General("C")), {B: aq.Exponential(mean=5)})) == (
        2 * aq.General("C").mean()
    )


def test_a_mixture_over_a_family_keeps_its_index_to_itself():
    assert i not in FAMILY.free_symbols
    assert FAMILY.subs(i, 5) == FAMILY
    assert written_out(FAMILY(i).subs(N, 2)) == p[1] * B[1](i) + p[2] * B[2](i)
    assert written_out(FAMILY.subs(N, i).mean().subs(i, 1)) == p[1] * B[1].mean()


def test_a_family_of_laws_is_given_by_a_list_or_a_function():
    mean = FAMILY.mean().subs(N, 2)
    listed = aq.with_laws(mean, {B: [aq.Deterministic(1), aq.Deterministic(2)]})
    assert listed == aq.with_laws(mean, {B: aq.Deterministic}) == p[1] + 2 * p[2]
    with pytest.raises(aq.ParameterError, match="from 1 to 1"):
        aq.with_laws(mean, {B: [aq.Deterministic(1)]})


def test_substitution_renames_an_index_that_would_capture():
    total = substitute(sp.Sum(i * j, (i, 1, N)), {j: i})
    assert total.subs(N, 3).doit() == 6 * i


@pytest.mark.parametrize("high", [3, 1, 0, -2])
def test_reversed_sums_follow_sympys_convention(high):
    assert indexed_sum(2**i, i, 1, high) == sp.Sum(2**i, (i, 1, N)).doit().subs(N, high)


def test_a_condition_on_every_index_becomes_its_cases():
    condition = aq.ForAll((i, 1, N), (j, 1, i), p[j] <= i)
    assert condition.subs(N, 2).doit() == sp.And(p[1] <= 1, p[1] <= 2, p[2] <= 2)
    assert condition.subs(N, 0).doit() is sp.true
    assert not condition.free_symbols & {i, j}


y = sp.Symbol("y", positive=True)


@pytest.mark.parametrize(
    ("parameters", "body", "arguments", "right", "captured"),
    [
        ([y], sp.Derivative(x**2 * y, x), [x], 2 * x**2, 3 * x**2),
        ([x, y], sp.Derivative(x**2 * y, x), [s, s], 2 * s**2, 3 * s**2),
        ([y], sp.Limit(x + y, x, 0), [x], x, 0),
        ([y], sp.LaplaceTransform(y * x, x, s), [x], x / s**2, 2 / s**3),
    ],
)
def test_calculus_does_not_capture_an_argument(parameters, body, arguments, right, captured):
    applied = aq.Derivation("Capture").define("F", "F", parameters, body)(*arguments)
    assert aq.check(applied, right).verdict in ("proved", "numeric")
    assert aq.check(applied, captured).verdict == "refuted"


def test_a_case_stays_inside_the_sum_of_a_name(define):
    first = define("R", "R", [], sp.Sum(sp.Piecewise((1, i <= 1), (0, True)), (i, 1, N)))
    total = sp.Sum(i * first, (i, 1, N))
    assert aq.instantiate(total, {N: 3}) == 6
    assert aq.unfold(total).free_symbols == {N}
    assert i not in sp.Piecewise((1, first > 0), (0, True)).free_symbols


def test_a_case_stays_inside_the_integral_of_an_argument(define):
    step = define("H", "H", [x], sp.Piecewise((1, x > sp.S.Half), (0, True)))
    share = sp.Integral(sp.Piecewise((1, y < s), (0, True)), (y, 0, 1))
    assert aq.unfold(step(share)).free_symbols == {s}


def test_a_parameter_that_is_a_family_gives_its_members(define):
    C = aq.General("C")
    first = define("F", "F", [B], B[1].mean())
    assert aq.unfold(first(C)) == C[1].mean()
    assert aq.unfold(first(aq.Deterministic(3))) == 3
    assert aq.instantiate(first(C), {C: [aq.Deterministic(5)]}) == 5


def test_a_parameter_s_declaration_does_not_bind_its_argument(define):
    count, index = sp.symbols("M K", integer=True, positive=True)
    offset = sp.Symbol("d", real=True)
    total = define("F", "F", [count, offset], sp.Sum(abs(index - offset), (index, 1, count)))
    assert total(-3, 0).doit() == -(2 + 1 + 0)


def test_a_derivative_by_an_indexed_symbol_reaches_a_law(define):
    m = sp.IndexedBase("m", positive=True)
    law = define("L", "L", [], aq.Exponential(mean=sp.Sum(m[i], (i, 1, N))))
    for entry in (m[1], m[i]):  # the second is the sum's own index
        slope = aq.unfold(law(s).diff(entry)).subs({i: 1, N: 2}).doit()
        assert sp.simplify(slope + s / (1 + s * (m[1] + m[2])) ** 2) == 0


def test_a_derivative_across_a_moving_jump_is_not_taken_under_the_sign(define):
    area = define("F", "F", [x], sp.Integral(sp.Piecewise((1, y < x), (0, True)), (y, 0, 1)))
    assert area(x).diff(x) == sp.Derivative(area(x), x)
