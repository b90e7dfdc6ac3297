"""Queues at the edges of the documented range, and points at which to try their transforms."""

import numpy as np
import sympy as sp

import apqsym as aq

R = sp.Rational
_s = sp.Symbol("s")

EXPONENTIAL, ERLANG = aq.Exponential(mean=1), aq.Erlang(3, R(4, 5))
GAMMA, FIXED = aq.Gamma(R(3, 10), 2), aq.Deterministic(R(3, 2))
UNIFORM = aq.Uniform(R(1, 2), 2)
HYPER = aq.Hyperexponential([R(99, 100), R(1, 100)], [R(1, 2), 50])
MEASURED = aq.Empirical([R(n * n % 37 + 1, 10) for n in range(14)])
PHASES = aq.PhaseType([R(1, 2), R(1, 2), 0], [[-3, 2, 0], [1, -2, 1], [0, 1, -4]])
STIFF = aq.PhaseType([1, 0], [[-(10**9), 10**9], [10**9, -(10**9) - 1]])
INVERSE_GAUSSIAN = aq.Transform(sp.exp(1 - sp.sqrt(1 + 2 * _s)), _s)
CYCLE = aq.DelayCycle(R(1, 2), EXPONENTIAL, first=FIXED)


def at_load(load, rates, laws, shares=None):
    shares = shares or [1] * len(laws)
    arrivals = [R(load) * x / sum(shares) / law.mean() for x, law in zip(shares, laws, strict=True)]
    return aq.Queue(arrivals, rates, laws)


def in_unit(unit):
    laws = [aq.Erlang(2, unit), aq.Gamma(R(5, 2), 2 * unit), aq.Uniform(0, unit)]
    return at_load("9/10", [3, 2, 1], laws)


QUEUES = {
    "nearly tied": at_load(
        "999/1000", [1, 1 - R(1, 10**9), 1 - R(2, 10**9)], [FIXED, GAMMA, HYPER]
    ),
    "tied": at_load("999/1000", [2, 2, 1, 1], [ERLANG, UNIFORM, ERLANG, EXPONENTIAL]),
    "far apart": at_load("999/1000", [10**12, 10**6, 1], [GAMMA, FIXED, UNIFORM], [1000, 1, 1]),
    "zero rates": at_load("99/100", [0, 1, 0], [HYPER, FIXED, ERLANG]),
    "unsorted": at_load("4/5", [1, 5, 2], [MEASURED, EXPONENTIAL, aq.Erlang(200, 1)]),
    "light": at_load("1/100000", [2, 1], [UNIFORM, aq.Mixture([R(1, 3), R(2, 3)], [FIXED, GAMMA])]),
    "one class": at_load("999/1000", [1], [FIXED]),
    "an empty class": at_load("1/2", [3, 2, 1], [ERLANG, FIXED, GAMMA], [1, 0, 1]),
    "derived laws": at_load("999/1000", [4, 2, 1], [PHASES, INVERSE_GAUSSIAN, CYCLE], [99, 1, 1]),
    "stiff phases": at_load("999/1000", [2, 1], [STIFF, PHASES]),
    "nanoseconds": in_unit(R(1, 10**9)),
    "aeons": in_unit(R(10**12)),
}


def points_for(queue):
    """Zero, and 1e-12 to 1e6 over the mean service time, along both axes and between them."""
    mean = float(queue.utilisation / sum(queue.arrival_rates))
    sizes = np.array([1e-12, 1e-8, 3e-6, 1e-3, 0.3, 2 * np.pi, 1e3, 1e6])
    turns = np.resize([1, 1j, 0.6 - 0.8j], sizes.size)
    return np.concatenate([[0], sizes * turns, sizes[::-1] * turns * 1j ** (turns == 1)]) / mean
