"""A formula keeps the conditions that it was derived under, and is still an ordinary formula."""

import pickle

import pytest
import sympy as sp

import apqsym as aq

s, lam, p = sp.symbols("s lambda p", positive=True)
u = sp.Symbol("u", nonnegative=True)
UNIT = aq.Exponential(mean=1)
MEAN = aq.Queue([lam], [1], [UNIT]).waiting_time(1).mean()
BARE = lam / (1 - lam)  # the mean wait of the M/M/1 queue


@pytest.mark.parametrize(
    ("formula", "symbol", "inside", "value", "outside"),
    [
        (MEAN, lam, "1/2", 1, 2),
        (2 * MEAN + lam, lam, "1/2", "5/2", 2),
        (MEAN.diff(lam), lam, "1/2", 4, 2),
        (aq.moment(aq.Queue([lam], [1], [UNIT]).waiting_time(1).lst(s), s), lam, "1/2", 1, 2),
        (aq.unfold(aq.moment(aq.busy_period(s, lam, UNIT), s)), lam, "1/2", 2, 2),
        (aq.Mixture([p, 1 - p], [UNIT, aq.Deterministic(3)]).mean(), p, "1/2", 2, 3),
        (aq.DelayCycle(lam, UNIT)(0), lam, "1/2", 1, 2),
        (aq.Uniform(1, p).var(), p, 7, 3, "1/2"),
        (aq.Exponential(rate=u)(1), u, 1, "1/2", 0),
        (
            aq.Queue([lam], [1], [UNIT], servers=2).waiting_time(1).delay_probability,
            lam,
            1,
            "1/3",
            3,
        ),
    ],
)
def test_a_formula_has_no_value_outside_its_domain(formula, symbol, inside, value, outside):
    assert formula.subs(symbol, inside) == sp.Rational(value)
    assert formula.subs(symbol, outside) is sp.nan


@pytest.mark.parametrize(
    "use",
    [
        *(str, sp.latex, sp.pretty, aq.latex, sp.ccode, sp.simplify, sp.cancel, sp.apart),
        *(sp.factor, sp.expand, lambda x: x.doit(), lambda x: str(1 - 3 * x**2)),
        lambda x: aq.latex(sp.Mul(s, x + 1, evaluate=False)),
        lambda x: sp.solve(x - 1, lam),
        lambda x: sp.limit(x * (1 - lam), lam, 1),
        lambda x: x.series(lam, 0, 3),
        lambda x: sp.integrate(x, (lam, 0, sp.S.Half)),
        lambda x: sp.lambdify(lam, x)(0.25),
        lambda x: x.evalf(20, subs={lam: "1/4"}),
        lambda x: x - BARE,
    ],
)
def test_it_is_used_as_the_bare_formula_is(use):
    assert use(MEAN) == use(BARE)


def test_the_domain_survives_a_pickle():
    assert pickle.loads(pickle.dumps(MEAN)).subs(lam, 2) is sp.nan


def test_rounded_weights_still_add_up():
    a, b, c = sp.symbols("a b c", positive=True)
    mean = aq.Mixture([a, b, c], [UNIT, UNIT, aq.Deterministic(2)]).mean()
    assert float(mean.subs({a: 0.7, b: 0.2, c: 0.1})) == pytest.approx(1.1)


@pytest.mark.parametrize("rates", [[u, u / 2], [u, 0]], ids=str)
def test_rates_that_are_both_zero_serve_in_order_of_arrival(rates):
    queue = aq.Queue(["1/25", "1/25"], rates, [aq.Exponential(mean=10)] * 2)
    assert [queue.waiting_time(k).mean().subs(u, 0) for k in (1, 2)] == [40, 40]


def test_a_coefficient_of_variation_may_be_zero():
    law = aq.MeanCV(p, u)
    assert law.var().subs(u, 0) == 0
    assert law(s).subs(u, 0) == sp.exp(-p * s)
    assert law(s).subs(u, 1) == 1 / (1 + p * s)


def test_a_moment_does_not_cancel_a_parameter_that_may_be_zero():
    assert aq.moment(u / (u + s), s, 0).subs(u, 0) == 0
    assert aq.moment(u / (u + s), s, 1) == 1 / u


def test_an_accumulation_rate_may_be_a_name_for_zero():
    zero = aq.Derivation("rates").define("zero", "z", [], 0)
    mean = aq.Queue(["1/4", "1/4"], [1, zero], [UNIT, UNIT]).waiting_time(1).mean()
    assert aq.unfold(mean) == sp.Rational(2, 3)  # Cobham's (1/2)/(1 - 1/4)
