"""The simulated queues that the probabilistic statements are tested on, and the way to test them.

Every class has its own rates and its own kind of law, and no rate is 1, so that a wrong index or
a missing factor changes the answer. Experiments with the same seed share their runs.
"""

import functools

import numpy as np
import sympy as sp

import apqsym as aq

from .notation import B, N, b, lam, s

ONE = aq.Queue(["3/5"], ["3/2"], [aq.Uniform(0, 2)])
TWO = aq.Queue(["1/2", "3/20"], [3, "5/4"], [aq.Erlang(2, "4/5"), aq.Deterministic("7/4")])
THREE = aq.Queue(
    ["3/10", "1/5", "1/10"],
    [5, 2, "3/4"],
    [aq.Exponential(mean="3/5"), aq.Erlang(2, "6/5"), aq.Deterministic("5/2")],
)
CUSTOMERS_A_CLASS = 100_000
CUSTOMERS_BEYOND = 60_000  # in all, for a queue beyond the paper, which is slower to simulate
S_VALUES = (0.05, 0.25, 1.0)  # where transforms are compared


def quantity(latex):
    """A name, for display, of something that an experiment measures."""
    return sp.Symbol(latex, real=True)


def on_run(*queues, method="queue"):
    """Make an experiment from a function (path, expect) that says what a run should show."""

    def decorate(statements):
        def experiment(seed, alpha):
            claims = {}
            for queue in queues:
                path = _run(queue, seed, method)
                expect = Expectations(queue, path)
                statements(path, expect)
                prefix = f"N = {len(queue)}, " if len(queues) > 1 else ""
                claims |= {prefix + label: claim for label, claim in expect.claims.items()}
            return aq.compare(claims, alpha)

        return experiment

    return decorate


def expect_laws(queue):
    """The experiment that a run's waits and sojourns have the laws that the queue gives."""

    def experiment(seed, alpha):
        path, claims = aq.sample_path(queue, CUSTOMERS_BEYOND, seed=seed), {}
        for k in range(1, len(queue) + 1):
            for name, law, times in (
                (f"wait of class {k}", queue.waiting_time(k), path.waits),
                (f"sojourn of class {k}", queue.sojourn_time(k), path.departures - path.arrivals),
            ):
                own, mean = path.classes == k, float(law.mean())
                claims[f"{name}, mean"] = path.mean(times, own), mean
                for t in (mean / 4, mean, 2 * mean):
                    claims[f"{name}, share within {t:.3g}"] = path.mean(times <= t, own), law.cdf(t)
        return aq.compare(claims, alpha)

    return experiment


class Expectations:
    """Pairs what a path shows with what a formula, in the paper's notation, says it should."""

    def __init__(self, queue, path):
        self.queue, self.path, self.claims = queue, path, {}

    def number(self, formula):
        """The value of a formula for this queue."""
        return float(_function_of_s(formula, self.queue)(1.0))

    def mean(self, label, values, formula, where=True, at=None):
        """The values, one for each customer or for each time, have this mean."""
        self.claims[label] = self.path.mean(values, where, at), self.number(formula)

    def ratio(self, label, top, bottom, formula, at=None):
        """The totals have this ratio."""
        self.claims[label] = self.path.ratio(top, bottom, at), self.number(formula)

    def time_share(self, label, serving, formula):
        """This share of all time is spent serving the customers picked."""
        elapsed = self.path.services + idle_before(self.path)
        self.ratio(label, self.path.services * serving, elapsed, formula)

    def transform(self, label, values, formula, where=True, at=None):
        """The values have this Laplace-Stieltjes transform."""
        claimed = _function_of_s(formula, self.queue)
        for point in S_VALUES:
            estimate = self.path.mean(np.exp(-point * values), where, at)
            self.claims[f"{label}, transform at s = {point:g}"] = estimate, float(claimed(point))

    def poisson(self, label, counts, lengths, rate, at=None):
        """Given the lengths of some intervals, the counts in them are Poisson at this rate."""
        means = self.number(rate) * lengths
        weights = 1 / (1 + means)  # or a few long intervals would swamp the rest
        pairs = counts * (counts - 1)
        self.ratio(f"{label}, rate", weights * counts, weights * lengths, rate, at)
        self.ratio(f"{label}, pairs", weights**2 * pairs, (weights * lengths) ** 2, rate**2, at)
        self.ratio(f"{label}, chance of any (to Poisson)", counts > 0, -np.expm1(-means), 1, at)

    def uncorrelated(self, label, first, second, where=True, at=None):
        """Among those picked, the two series have no correlation."""
        where = np.broadcast_to(where, np.shape(first))
        first, second = ((x - x[where].mean()) / x[where].std() for x in (first, second))
        self.mean(f"{label}, correlation", first * second, 0, where, at)


def idle_before(path):
    """How long the server had been idle when each service began."""
    return path.starts - np.append(0, path.departures[:-1])


def for_queue(formula, queue, others=None):
    """A formula with the queue's number of classes, rates and laws put in."""
    values = {N: len(queue), lam: queue.arrival_rates, b: [*queue.accumulation_rates, 0]}
    return aq.instantiate(formula, values | {B: queue.services} | (others or {}))


@functools.cache
def _function_of_s(formula, queue):
    explicit = for_queue(formula, queue)
    return (lambda _: explicit) if explicit.is_Rational else aq.lambdify(s, explicit)


@functools.lru_cache(maxsize=6)
def _run(queue, seed, method):
    return aq.sample_path(queue, CUSTOMERS_A_CLASS * len(queue), seed=seed, method=method)
