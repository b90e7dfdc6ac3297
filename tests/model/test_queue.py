"""Queues: reference figures, classical special cases, symbols, and bad parameters."""

import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import apqsym as aq
from tests.support.reference import MODELS

s = sp.Symbol("s", positive=True)
R = sp.Rational
EXP = aq.Exponential(mean=1)
LAWS = [EXP, aq.Deterministic(2), aq.Erlang(2, 1)]
RATES = [R(1, 5), R(1, 10), R(3, 10)]
# For these three classes: the mean residual work, and the loads.
RESIDUAL, LOADS = R(5, 8), [R(1, 5), R(1, 5), R(3, 10)]

every_reference_wait = pytest.mark.parametrize(
    ("model", "wait"),
    [
        pytest.param(model, wait, id=f"{name}-{wait.k}")
        for name, model in MODELS.items()
        for wait in model.waits
    ],
)


def means(queue):
    return [queue.waiting_time(k).mean() for k in range(1, len(queue) + 1)]


@every_reference_wait
def test_transforms_have_the_reference_digits(model, wait):
    transform = model.queue().waiting_time(wait.k).lst(s)
    with mp.workdps(45):
        for point, value in wait.lst.items():
            ours = mp.mpmathify(transform.subs(s, point.exact()).evalf(38))
            assert abs(ours - value.mpc()) < 1e-33 * abs(value.mpc())


@every_reference_wait
def test_moments_are_exact_and_have_the_reference_digits(model, wait):
    ours = model.queue().waiting_time(wait.k)
    for n, figure in enumerate(wait.moments, 1):
        assert ours.moment(n).is_Rational
        assert abs(ours.moment(n) / R(figure) - 1) < 1e-23
        assert aq.moment(ours.lst(s), s, n) == ours.moment(n)
    assert ours.var() == ours.moment(2) - ours.mean() ** 2
    assert ours.lst(0) == ours.moment(0) == 1


@pytest.mark.parametrize("rate", [3, 0])
def test_equal_rates_give_first_come_first_served(rate):
    queue = aq.Queue(RATES, [rate] * 3, LAWS)
    assert means(queue) == [RESIDUAL / (1 - sum(LOADS))] * 3
    fcfs = (1 - sum(LOADS)) / (
        1 - sum(r * (1 - law(1)) for r, law in zip(RATES, LAWS, strict=True))
    )
    assert float(queue.waiting_time(2).lst(1)) == pytest.approx(float(fcfs), rel=1e-14)


def test_rates_far_apart_give_cobhams_means():
    cobham = [RESIDUAL / (1 - sum(LOADS[:k])) / (1 - sum(LOADS[: k + 1])) for k in range(3)]
    ours = means(aq.Queue(RATES, [1, "1e-30", 0], LAWS))
    assert all(abs(mean - exact) < 1e-28 for mean, exact in zip(ours, cobham, strict=True))


def test_a_class_that_never_arrives_has_a_wait_and_delays_nobody():
    with_ghost = aq.Queue([RATES[0], 0, RATES[2]], [3, 1, 1], LAWS)
    first, last = means(aq.Queue(RATES[::2], [3, 1], LAWS[::2]))
    assert means(with_ghost) == [first, last, last]


def test_two_servers_and_equal_rates_give_the_m_m_2_queue():
    wait = aq.Queue([1, "1/2"], [1, 1], [EXP, aq.Gamma(1, 1)], servers=2).waiting_time(1)
    assert (wait.delay_probability, wait.mean()) == (R(9, 14), R(9, 7))


def test_several_servers_with_other_laws_point_to_the_simulator():
    with pytest.raises(aq.UnsupportedError, match="simulate"):
        aq.Queue(RATES, [3, 2, 1], LAWS, servers=2).waiting_time(1)


@pytest.mark.parametrize("power", [2, 1.5, 1.2345678, 2 / 3])
@pytest.mark.parametrize("rates", [[9, 4, 1], [12, 1.5, 0]])
def test_a_power_is_the_linear_queue_with_roots_for_rates(rates, power):
    roots = [rate ** (1 / power) for rate in rates]
    linear = [float(mean) for mean in means(aq.Queue(RATES, roots, LAWS))]
    ours = [float(mean) for mean in means(aq.Queue(RATES, rates, LAWS, power=power))]
    assert ours == pytest.approx(linear, rel=1e-14)


@pytest.mark.parametrize(
    "rates", [[4, 2, 1], [1, 4, 2], [2, 2, 1], [1, 1, 1], [2, 1, 0], [1, 0, 0]]
)
def test_numbers_put_into_a_symbolic_queue_give_that_queue(rates):
    symbolic, numeric = aq.Queue.symbolic(3), aq.Queue(RATES, rates, LAWS)
    symbols = symbolic.arrival_rates + symbolic.accumulation_rates + symbolic.services
    values = dict(zip(symbols, RATES + rates + LAWS, strict=True))
    for k in (1, 2, 3):
        general, given = symbolic.waiting_time(k), numeric.waiting_time(k)
        assert general.lst(s).subs(values) == given.lst(s)
        if all(rates):
            assert general.mean().subs(values) == given.mean()


def test_a_symbolic_rate_gives_the_right_mean_on_either_side_of_the_other():
    b = sp.Symbol("b", positive=True)
    mean = aq.Queue(["1/25"] * 2, [1, b], [aq.Exponential(mean=10)] * 2).waiting_time(1).mean()
    assert [mean.subs(b, value) for value in (R(1, 2), 1, 2)] == [30, 40, 50]


def test_a_transform_has_a_slope_in_a_rate_on_either_side_of_the_other():
    b, step = sp.Symbol("b", positive=True), R(1, 10**10)
    transform = aq.Queue(RATES[:2], [1, b], LAWS[:2]).waiting_time(1).lst(1)
    for at in (R(1, 2), 2):
        rise = (transform.subs(b, at + step) - transform.subs(b, at - step)).evalf(20)
        slope = transform.diff(b).subs(b, at)
        assert float(slope) == pytest.approx(float(rise / (2 * step)), rel=1e-12)


def test_a_moment_too_large_to_write_out_still_takes_values():
    rates = sp.symbols("b:3", positive=True)
    arrivals = sp.symbols("lambda:3", positive=True)
    moment = aq.Queue(arrivals, rates, LAWS).waiting_time(1).moment(2)
    expected = aq.Queue(RATES, [1, 4, 2], LAWS).waiting_time(1).moment(2)
    assert moment.count_ops() < 50
    assert moment.subs(zip(arrivals + rates, [*RATES, 1, 4, 2], strict=True)) == expected
    function = aq.lambdify(arrivals + rates, moment)
    assert function(0.2, 0.1, 0.3, 1, 4, 2) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize(("n", "power"), [(50, 1), (8, 3)])
def test_many_long_rates_keep_the_conservation_law_to_any_precision(n, power):
    rates = [1.1**-k for k in range(n - 1)] + [0]
    queue = aq.Queue([R(5, 6 * n)] * n, rates, [EXP] * n, power=power)
    assert abs(sum(mean.evalf(50) for mean in means(queue)) / n - 5) < 1e-48


def test_a_wait_is_zero_with_the_chance_that_the_server_is_idle():
    assert aq.Queue(RATES, [3, 2, 1], LAWS).waiting_time(1).lst(sp.oo) == 1 - sum(LOADS)


def test_numbers_that_make_a_symbolic_queue_unstable_are_refused():
    rate = sp.Symbol("rate", positive=True)
    with pytest.raises(aq.UnstableQueueError):
        aq.Queue([rate], [1], [EXP]).waiting_time(1).lst(s).subs(rate, 2)


def test_fifty_classes_stay_small():
    queue = aq.Queue(["1/60"] * 50, range(50, 0, -1), [EXP] * 50)
    transform = queue.waiting_time(1).lst(s)
    assert pickle.loads(pickle.dumps(transform)) == transform
    assert len(pickle.dumps(transform)) + len(sp.latex(transform)) + len(str(transform)) < 20_000
    assert sum(means(queue)) / 50 == 5  # the conservation law: the M/M/1 mean at load 5/6


def test_a_queue_is_a_value():
    queue = aq.Queue(RATES, [3, 2, 1], LAWS, names=["a", "b", "c"], targets=[(1, 0.5), None, None])
    assert pickle.loads(pickle.dumps(queue)) == queue == queue.replace(servers=1)
    assert len({queue, queue.replace(servers=1), queue.replace(power=2)}) == 2
    assert queue.waiting_time("b") == queue.waiting_time(np.int64(2))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"arrival_rates": [0.1, -0.1]}, r"class 2 \(b\): arrival_rate is -0.1, but .* negative"),
        ({"arrival_rates": [0, 0]}, "at least one must be positive"),
        ({"arrival_rates": [0.25, 0.75]}, r"load.* is 1, but must be below 1; class 2 \(b\)"),
        ({"arrival_rates": [1, 1], "servers": 2}, "must be below 1"),
        ({"arrival_rates": []}, "not empty"),
        ({"arrival_rates": 0.1}, "must be a list"),
        ({"arrival_rates": [1e-9] * 201}, "201 classes"),
        ({"accumulation_rates": [1]}, "1 accumulation_rates, but 2"),
        ({"accumulation_rates": [1, float("nan")]}, "class 2.*nan"),
        ({"accumulation_rates": [float("inf"), 1]}, "class 1.*inf"),
        ({"services": [EXP, 10]}, "class 2.*must be a law"),
        ({"services": EXP}, "must be a list"),
        ({"names": ["a", "a"]}, "must all differ"),
        ({"names": ["a", 2]}, "some text"),
        ({"targets": [(60, 85), None]}, "class 1.*85.*0.85"),
        ({"targets": [None, (-1, 0.5)]}, "class 2.*within is -1"),
        ({"targets": [None, 60]}, "within, fraction"),
        ({"targets": [None, "11"]}, "within, fraction"),
        ({"servers": 0}, "servers is 0"),
        ({"servers": 1.5}, "whole number"),
        ({"power": 0}, "power is 0"),
        ({"power": "1e-300"}, "power is 1e-300"),
        ({"power": "1e300"}, "power is 1.*300"),
    ],
)
def test_a_senseless_queue_is_refused_with_the_class_and_the_rule(changes, message):
    good = aq.Queue([0.1, 0.1], [2, 1], [EXP, EXP], names=["a", "b"])
    with pytest.raises(aq.ParameterError, match=message):
        good.replace(**changes)


@pytest.mark.parametrize(
    ("which", "message"),
    [
        (0, "from 1 to 2"),
        (3, "from 1 to 2"),
        (-1, "from 1"),
        (True, "from 1"),
        ("urgnet", "'urgent'"),
    ],
)
def test_an_unknown_class_is_refused(which, message):
    with pytest.raises(aq.ParameterError, match=message):
        aq.Queue([0.1, 0.1], [2, 1], [EXP, EXP], names=["urgent", "other"]).waiting_time(which)
