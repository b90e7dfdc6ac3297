"""The numbers who wait, against reference figures, closed forms and a Markov chain."""

import pickle
from itertools import product

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import apqsym as aq

E = aq.Exponential
THREE = aq.Queue(
    [0.3, 0.25, 0.2],
    [1, 4, 2],
    [E(0.5), aq.Hyperexponential([0.8, 0.2], [0.5, 2]), aq.Erlang(3, 1.5)],
)


def test_marginals_are_those_of_the_papers_recursion():
    expected = [0.673841016947112, 0.0758090701612531, 0.0012679295391690177]
    assert_allclose(THREE.number_waiting(1).pmf([0, 2, 10]), expected, rtol=0, atol=1e-12)
    joint = THREE.number_waiting().pmf(2, np.arange(24)[:, None], np.arange(24))
    assert joint.sum() == pytest.approx(expected[1], abs=1e-8)


def test_strict_priority_is_a_markov_chain():
    size, rates = 30, (0.2, 0.15)
    states = {state: n for n, state in enumerate(product(range(size), repeat=2))}
    moves = np.zeros((len(states), len(states)))  # of the numbers waiting while the server is busy
    for (a, b), n in states.items():
        served = (a - 1, b) if a else (a, b - 1)
        for state, rate in [((a + 1, b), rates[0]), ((a, b + 1), rates[1]), (served, 1)]:
            if state in states:
                moves[n, states[state]] += rate
                moves[n, n] -= rate
    moves[:, 0] = 1
    expected = 0.35 * np.linalg.solve(moves.T, np.eye(len(states))[0])
    expected[0] += 0.65
    found = aq.Queue(rates, [1, 0], [E(1)] * 2).number_waiting().pmf(list(states))
    assert_allclose(found, expected, rtol=0, atol=1e-12)


def test_tied_rates_and_several_servers_split_a_geometric_number():
    queue = aq.Queue([0.6, 0.4], [2, 2], [E(1)] * 2, servers=2)  # a third have to wait
    a, b = np.meshgrid(range(6), range(6))
    expected = stats.binom.pmf(a, a + b, 0.6) * 0.5 ** (a + b + 1) / 3 + 2 / 3 * (a + b == 0)
    assert_allclose(queue.number_waiting().pmf(a, b), expected, rtol=0, atol=1e-12)
    assert queue.number_waiting().mean() == (sp.Rational(1, 5), sp.Rational(2, 15))


def test_mm1_in_heavy_traffic():
    number, n = aq.Queue([0.99], [1], [E(1)]).number_waiting(1), np.array([1, 50, 2000])
    assert_allclose(number.pmf(n), 0.01 * 0.99 ** (n + 1), rtol=0, atol=1e-12)
    assert_allclose(number.sf(n + 0.5), 0.99 ** (n + 2), rtol=0, atol=1e-10)
    assert (number.mean(), number.var()) == (sp.Rational("98.01"), sp.Rational("9898.0299"))
    assert_array_equal(number.pmf([-1, 0.5, np.inf, np.nan]), [0, 0, 0, np.nan])
    assert_array_equal(number.cdf([-1, np.inf]), [0, 1])
    assert pickle.loads(pickle.dumps(number)).pmf(3) == pytest.approx(number.pmf(3))


def test_the_generating_function_is_the_sum_of_its_series():
    joint, z, n = THREE.number_waiting(), [0.1, 0.2, -0.1], np.array([*product(range(9), repeat=3)])
    assert float(joint.pgf(z)) == pytest.approx(joint.pmf(n) @ np.prod(z**n, axis=1), abs=1e-9)
    assert joint.pgf(1, 1, 1) == 1
    assert float(joint.pgf(1, 0.5, 1)) == pytest.approx(float(THREE.number_waiting(2).pgf(0.5)))


def test_a_class_that_never_arrives_and_one_with_an_infinite_mean():
    queue = aq.Queue([0, 0.2], [1, 0.5], [E(1), aq.Lomax(2, 1)], names=["none", "some"])
    assert queue.number_waiting().mean() == (0, sp.oo)
    assert_allclose(queue.number_waiting("none").pmf([0, 1]), [1, 0], atol=1e-12)
    assert queue.number_waiting().pmf(0, 3) == pytest.approx(queue.number_waiting(2).pmf(3), 1e-9)


@pytest.mark.parametrize("option", [{"preemption": "resume"}, {"delays": [0, 1]}])
def test_no_joint_law_is_given_outside_its_model(option):
    with pytest.raises(aq.UnsupportedError, match="apqsym simulate"):
        aq.Queue([0.3, 0.3], [1, 0.5], [E(1)] * 2, **option).number_waiting()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: THREE.number_waiting().pmf([1, 2]), "each of the 3 classes"),
        (lambda: THREE.number_waiting().pgf(0.5), "one for each class"),
        (lambda: THREE.number_waiting().pmf(500, 500, 500), "too many"),
        (lambda: THREE.number_waiting(4), "from 1 to 3"),
        (lambda: aq.Queue.symbolic(2).number_waiting().pmf(0, 0), "lambda_1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(aq.ApqsymError, match=message):
        call()
