"""The notation of a sample path, what it means, and the exact paths that formulas are held to.

Each meaning is read off a replayed path directly, never by the formula that it serves to check.
The paths are finite, with J customers. Their times are whole numbers, so that ties do occur.
"""

import functools
import itertools
import random
from fractions import Fraction

import sympy as sp

import apqsym as aq

from .notation import b, i, j, k

t, u = sp.symbols("t u", real=True)
m, J = sp.symbols("m J", integer=True)

# By place among the arrivals: the time since the previous arrival, the arrival, the service time,
# the start of service, the departure and the wait.
T, tau, X, C, D, wait = map(sp.IndexedBase, ["T", "tau", "X", "C", "D", "W"])
chi = sp.Function("chi", integer=True)  # the class of an arrival
n = sp.Function("n", integer=True)  # which arrival is served m-th
K = sp.Function("K", integer=True)  # which service is under way, or is next
N_A = sp.Function("N_A", integer=True)  # the arrivals so far
N_S = sp.Function("N_S", integer=True)  # the services begun, were the server never idle
V = sp.Function("V_{#1}", real=True)  # the priority of an arrival at a time
M = sp.Function("M_{#1}", real=True)  # the maximum priority of a class at a time
L = sp.Function("L", real=True)  # the idle time so far
U = sp.Function("U", real=True)  # the work in the system
t_0 = sp.Function("t_0", real=True)  # when the accreditation interval of service m began
level = sp.Function(r"\ell", integer=True)  # the accreditation level of service m

ONE_CLASS = ("3/2",)
TWO_CLASSES = (3, "5/4")
FOUR_CLASSES = (5, 3, 2, "1/2")


@functools.lru_cache(maxsize=8)
def random_paths(rates, seed):
    """Paths of a few busy periods, long and short, with no distribution in mind."""
    draw = random.Random(seed)
    paths = []
    for _ in range(6):
        gaps = [draw.randint(0, 4) for _ in range(14)]
        gaps[0] += 1
        gaps[draw.randint(2, 4)] += 20
        classes = [draw.randint(1, len(rates)) for _ in gaps]
        services = [draw.randint(1, 6) for _ in gaps]
        paths.append(aq.replay(itertools.accumulate(gaps), classes, services, rates))
    return paths


def meaning(path):
    """What each name stands for on a path. Free symbols run through all that they can be."""
    count, rates = len(path), path.accumulation_rates

    def by_arrival(values):
        table = dict(zip(path.order.tolist(), values, strict=True))
        return lambda arrival: table[arrival] if arrival else 0  # D_0 is the start of time

    def priority(arrival, time):
        return rates[class_of(arrival) - 1] * max(time - arrived(arrival), 0)

    def work_done(time):
        return sum((time - path.starts).clip(0, path.services))

    arrived, class_of = by_arrival(path.arrivals), by_arrival(path.classes)
    events = sorted({0, *path.arrivals, *path.departures})
    times = [*events[:-1], *(Fraction(a + 2 * z, 3) for a, z in itertools.pairwise(events))]
    return {
        J: count,
        t: sorted(times),
        u: [Fraction(half, 2) for half in range(0, 2 * int(sum(path.services)), 3)],
        m: range(1, count + 1),
        i: range(1, len(rates) + 1),
        k: range(1, len(rates) + 1),
        b: lambda c: rates[c - 1],
        T: lambda arrival: arrived(arrival) - arrived(arrival - 1),
        tau: arrived,
        X: by_arrival(path.services),
        C: by_arrival(path.starts),
        D: by_arrival(path.departures),
        wait: by_arrival(path.waits),
        chi: class_of,
        n: lambda service: path.order[service - 1] if service else 0,
        K: lambda time: 1 + sum(path.departures <= time),
        N_A: lambda time: sum(path.arrivals <= time),
        N_S: lambda work: sum(path.services.cumsum() - path.services <= work),
        V: priority,
        M: path.maximum_priority,
        L: lambda time: time - work_done(time),
        U: lambda time: sum(path.services[path.arrivals <= time]) - work_done(time),
        t_0: lambda service: path.starts[path.accreditation_intervals().initiators[service - 1]],
        level: lambda service: path.levels[service - 1],
    }


def on_paths(formulas, rates, given=True, also=None, paths=6):
    """An experiment that evaluates the formulas on exact paths with these accumulation rates.

    `also(path)` gives the meaning of any further names.
    """

    def experiment(seed, alpha):
        def notation(path):
            return meaning(path) | (also(path) if also else {})

        return aq.check_paths(formulas, random_paths(rates, seed)[:paths], notation, given, seed)

    return experiment


# The m-th service is under way at time t, and the greatest priority left when it ends.
in_service = (C[n(m)] <= t) & (t < D[n(m)])
highest_unserved = aq.MaxOver(V(n(j), D[n(m)]), (j, m + 1, J))
