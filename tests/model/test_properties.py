"""Drawn queues, held to the paper's formulas as an mpmath oracle evaluates them.

The checker plays no part here, so these tests are a second route to its main results.
"""

import mpmath as mp
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import apqsym as aq
from tests.support.reference import MODELS, Point
from tests.support.strategies import DrawnLaw, DrawnQueue, points, queues

DIGITS = 30
s = sp.Symbol("s")


@pytest.fixture(autouse=True, scope="module")
def _guard_digits():
    with mp.workdps(DIGITS + 20):
        yield


def assert_close(value, expected, digits=DIGITS):
    assert abs(mp.mpmathify(value) - expected) <= mp.mpf(10) ** -digits * abs(expected)


def evaluated(expr, point):
    return expr.subs(s, Point(*point).exact()).evalf(DIGITS + 5)


def test_the_oracle_gives_the_reference_figures():
    model = MODELS["three-mixed"]
    number = sp.Rational
    queue = DrawnQueue(
        [number(entry["arrival_rate"]) for entry in model.classes],
        [number(entry["accumulation_rate"]) for entry in model.classes],
        [
            DrawnLaw("exponential", (1,)),
            DrawnLaw("erlang", (3, number(4, 5))),
            DrawnLaw("hyperexponential", (number(9, 10), 1, 8)),
        ],
    )
    with mp.workdps(70):
        literal = queue.oracle()
        for wait, mean in zip(model.waits, literal.kleinrock_means(), strict=True):
            assert_close(wait.moments[0], mean, digits=23)
            for point, value in wait.lst.items():
                if point.real > 0:
                    assert_close(literal.waiting_lst(wait.k, point.mpc()), value.mpc())


@given(queues(), points())
def test_the_busy_period_is_that_of_the_fcfs_queue(queue, point):
    literal, ours = queue.oracle(), queue.ours()
    nested = literal.nested_busy_period(Point(*point).mpc())
    assert_close(literal.fcfs_busy_period(Point(*point).mpc()), nested)

    total = sum(ours.arrival_rates)
    service = aq.Mixture([rate / total for rate in ours.arrival_rates], ours.services)
    assert_close(evaluated(aq.busy_period(s, total, service), point), nested)


@given(queues(sizes=[2]), points())
def test_equation_31_equals_equation_63(queue, point):
    literal = queue.oracle()
    value = literal.two_class_lst(Point(*point).mpc())
    assert_close(literal.lowest_class_lst(Point(*point).mpc()), value)
    assert_close(evaluated(queue.ours().waiting_time(2).lst(s), point), value)


@settings(max_examples=12)
@given(queues(), st.data())
def test_the_transforms_have_kleinrocks_means(queue, data):
    k = data.draw(st.integers(1, len(queue.laws)))
    with mp.workdps(80):
        literal, step = queue.oracle(), mp.mpf("1e-25")
        mean = literal.kleinrock_means()[k - 1]
        assert_close((1 - literal.waiting_lst(k, step)) / step, mean, digits=15)
    wait = queue.ours().waiting_time(k)
    assert_close(wait.mean(), mean)
    assert aq.moment(wait.lst(s), s, 1) == wait.mean()


@given(queues(), points(), st.data())
def test_our_transform_is_the_papers_in_any_order_of_classes(queue, point, data):
    order = data.draw(st.permutations(range(len(queue.laws))))
    k = data.draw(st.integers(1, len(order)))
    expected = queue.oracle().waiting_lst(order[k - 1] + 1, Point(*point).mpc())
    assert_close(evaluated(queue.ours(order).waiting_time(k).lst(s), point), expected)
