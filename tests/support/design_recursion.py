"""The collapsed recursion in mpmath, as first written: 0/0 at zero, and so run with many digits.

It shares no formula with the kernels, which use a telescoped form and cancellation-free laws.
"""

from functools import cache

import mpmath
import sympy as sp

import apqsym as aq
from tests.support.hard_queues import QUEUES, points_for

mp = mpmath.mp.clone()
mp.dps = 120


def number(x):
    if isinstance(x, sp.Rational):
        return mp.mpf(x.p) / x.q
    return mp.convert(x)


def transform_of(law):
    """The textbook transform of a law with numbers for its parameters."""
    if isinstance(law, aq.Exponential):
        return lambda u: 1 / (1 + u / number(law.rate))
    if isinstance(law, aq.Gamma):
        return lambda u: (1 + number(law.scale) * u) ** -number(law.shape)
    if isinstance(law, aq.Deterministic):
        return lambda u: mp.exp(-number(law.value) * u)
    if isinstance(law, aq.Uniform):
        low, high = number(law.low), number(law.high)
        return lambda u: (mp.exp(-low * u) - mp.exp(-high * u)) / ((high - low) * u) if u else 1
    if isinstance(law, aq.PhaseType):
        T = mp.matrix([[number(x) for x in row] for row in law.T.tolist()])
        alpha, exits = mp.matrix([[number(x) for x in law.alpha]]), -T * mp.ones(T.rows, 1)
        return lambda u: (alpha * mp.lu_solve(u * mp.eye(T.rows) - T, exits))[0]
    if isinstance(law, aq.Transform):
        formula = sp.lambdify(law.variable, law.expr, [{"exp": mp.exp, "sqrt": mp.sqrt}])
        return lambda u: formula(u) if u else 1
    if isinstance(law, aq.DelayCycle):
        service, first = transform_of(law.service), transform_of(law.first)
        return lambda u: first(root(u, [(number(law.rate), service)]))
    if isinstance(law, aq.Hyperexponential):
        weights, parts = law.probabilities, [aq.Exponential(mean) for mean in law.means]
    elif isinstance(law, aq.Empirical):
        weights, parts = law.weights, [aq.Deterministic(time) for time in law.times]
    else:
        weights, parts = law.weights, law.laws
    pairs = [(number(w), transform_of(part)) for w, part in zip(weights, parts, strict=True)]
    return lambda u: sum(weight * part(u) for weight, part in pairs)


def root(s, streams):
    """The u with u = s + sum of rate*(1 - B(u)), by the secant method from a fixed-point start."""

    def image(u):
        return s + sum(rate * (1 - transform(u)) for rate, transform in streams)

    if not s:
        return mp.zero
    old = image(image(s + sum(rate for rate, _ in streams)))
    new, old_miss = image(old), old - image(old)
    for _ in range(300):
        miss = new - image(new)
        if abs(miss) <= abs(new) * mp.mpf(10) ** -70:
            assert new.real >= s.real
            return new
        old, old_miss, new = new, miss, new - miss * (new - old) / (miss - old_miss)
        new += 2 * max(s.real - new.real, 0)
    raise AssertionError(f"the oracle found no root at {s}")


def waiting_lst(arrival_rates, accumulation_rates, laws, k, s):
    """E[exp(-s W)] for the k-th class, counted from 1."""
    s, n = number(s), len(laws)
    if not s:
        return mp.one
    order = sorted(range(n), key=lambda i: -accumulation_rates[i])
    lam = [number(arrival_rates[i]) for i in order]
    # A zero rate is a limit, and this is close enough to it.
    b = [number(accumulation_rates[i]) or mp.mpf(10) ** -35 for i in order] + [0]
    B = [transform_of(laws[i]) for i in order]
    rho = sum(rate * number(laws[i].mean()) for rate, i in zip(lam, order, strict=True))
    k = order.index(k - 1)
    x, V, after = s / b[k], [0] * (n + 1), [1] * n
    for j in reversed(range(k, n)):
        u = root(b[j] * x, [(lam[i] * (1 - b[j] / b[i]), B[i]) for i in range(j)])
        now = [transform(u) for transform in B]
        carried = [V[j + 1] * b[j + 1] / b[i] if i <= j else V[i] for i in range(n)]
        top = sum(lam[i] * ((1 - rho) / rho + carried[i]) * (after[i] - now[i]) for i in range(n))
        bottom = b[j] * x - sum(lam[i] * b[j] / b[i] * (1 - now[i]) for i in range(j + 1))
        V[j], after = b[j + 1] / b[j] * V[j + 1] + top / bottom, now
    return 1 - rho + rho * V[k]


@cache
def values(name, k):
    """Class k's transform at the trial points of one of the hard queues."""
    queue = QUEUES[name]
    rates = queue.arrival_rates, queue.accumulation_rates
    return [complex(waiting_lst(*rates, queue.services, k, complex(s))) for s in points_for(queue)]
