"""The waiting-time transform against hand-written NumPy, and how it scales.

    python benchmarks/transforms.py [PART ...]

The workload is the class-1 transform at load 0.85, at complex points. Every class has its own mean,
so that no back end gains by sharing a law. The baseline does not guard against cancellation; ours
do. Needs the `fast` extra. The exit status is 1 if a ratio misses its target.
"""

import math
import os
import pickle
import sys
import time
import tracemalloc
from unittest.mock import patch

import numpy as np
import sympy as sp
from scipy.integrate import quad

import apqsym as aq

LOAD = sp.Rational(85, 100)
s, rate = sp.symbols("s rate")
missed = []


def erlang(mean, u, with_slope):
    stage = 1 / (1 + mean / 2 * u)
    value = stage * stage
    return value, with_slope and mean * value * stage


def gamma(mean, u, with_slope):
    base = 1 + mean / 2.5 * u
    value = base**-2.5
    return value, with_slope and mean * value / base


def deterministic(mean, u, with_slope):
    value = np.exp(-mean * u)
    return value, with_slope and mean * value


def uniform(mean, u, with_slope):
    early, late, x = np.exp(-mean / 2 * u), np.exp(-3 * mean / 2 * u), mean * u
    value = (early - late) / x
    return value, with_slope and mean * (early / 2 - 1.5 * late + value) / x


# Our law for a mean, and its transform B and slope -B' as written by hand.
LAWS = {
    "Erlang": (lambda mean: aq.Erlang(2, mean), erlang),
    "gamma": (lambda mean: aq.Gamma("5/2", mean), gamma),
    "deterministic": (aq.Deterministic, deterministic),
    "uniform": (lambda mean: aq.Uniform(mean / 2, 3 * mean / 2), uniform),
}


def workload(n):
    """Arrival rates, accumulation rates and mean service times of n classes."""
    means = [1 + sp.Rational(i, n) for i in range(n)]
    return [LOAD / n / mean for mean in means], [sp.Rational(n - i, n) for i in range(n)], means


def top_wait(n, law="Erlang", second_rate=None):
    arrivals, rates, means = workload(n)
    rates[1] = second_rate or rates[1]
    return aq.Queue(arrivals, rates, list(map(LAWS[law][0], means))).waiting_time(1)


def points(count):
    draw = np.random.default_rng(1)
    return draw.uniform(0.01, 2, count) + 1j * draw.uniform(-10, 10, count)


def by_hand(n, law="Erlang"):
    """The collapsed recursion as a careful NumPy user would write it."""
    lam, b, means = (np.array(column, float) for column in workload(n))
    service, rho = LAWS[law][1], lam @ means
    b = np.append(b, 0)

    def root(k, y):
        rates = lam[:k] * (1 - b[k] / b[:k])
        start = u = y + rates.sum()
        while k:
            miss, slope = u - start, 1
            for share, mean in zip(rates, means, strict=False):
                value, fall = service(mean, u, True)
                miss += share * value
                slope = slope - share * fall
            step = miss / slope
            u = u - step
            if (abs(step) <= 1e-8 * abs(u)).all():  # the error left is its square
                break
        return u

    def transform(s):
        x, waits, previous = s / b[0], [0] * (n + 1), [1] * n
        for k in reversed(range(n)):
            u = root(k, b[k] * x)
            values = [service(mean, u, False)[0] for mean in means]
            top, bottom = 0, b[k] * x
            for j in range(n):
                carried = waits[k + 1] * (b[k + 1] / b[j]) if j <= k else waits[j]
                top = top + lam[j] * ((1 - rho) / rho + carried) * (previous[j] - values[j])
                if j <= k:
                    bottom = bottom - lam[j] * b[k] / b[j] * (1 - values[j])
            waits[k], previous = b[k + 1] / b[k] * waits[k + 1] + top / bottom, values
        return 1 - rho + rho * waits[0]

    return transform


def on_one_core(function):
    return patch.dict(os.environ, NUMBA_NUM_THREADS="1")(lambda *values: function(*values))


def best_times(jobs, rounds=5, calls=1):
    """The jobs take turns, so that a busy moment of the machine hits them alike."""
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds):
        for name, (function, *values) in jobs.items():
            for _ in range(3):  # as long as that takes under a tenth of a second
                start = time.perf_counter()
                for _ in range(calls):
                    function(*values)
                best[name] = min(best[name], (spent := time.perf_counter() - start) / calls)
                if spent > 0.1:
                    break
    return best


def compare(title, baseline, ours, targets, count=1, **options):
    """Each job is a function and its arguments. Print how many times faster each of ours is."""
    for function, *values in ours.values():
        np.testing.assert_allclose(function(*values), baseline[0](*baseline[1:]), rtol=1e-9)
    times = best_times({"baseline": baseline, **ours}, **options)
    print(f"{title}: the baseline takes {times['baseline'] / count * 1e9:,.0f} ns a point")
    for name in ours:
        ratio, target = times["baseline"] / times[name], targets.get(name, 0)
        print(f"  {name:20}{ratio:8.2f}x" + (f"   (at least {target}x)" if target else ""))
        missed.extend([f"{title}, {name}"] * (ratio < target))


def back_ends(args, expr, *values):
    return {name: (aq.lambdify(args, expr, name), *values) for name in ("numpy", "compiled")}


def arrays():
    for n, law in [(2, "Erlang"), (20, "Erlang"), *((5, law) for law in LAWS)]:
        sample = points(20_000 if n == 20 else 100_000)
        ours = back_ends(s, top_wait(n, law).lst(s), sample)
        ours["compiled, one core"] = on_one_core(ours["compiled"][0]), sample
        targets = {"numpy": 1, "compiled": 25 if law == "Erlang" else 10}
        compare(f"{law}, N = {n}", (by_hand(n, law), sample), ours, targets, sample.size, rounds=3)


def one_point():
    z, second = 0.7 + 2j, float(workload(5)[1][1])
    ours = back_ends(s, top_wait(5).lst(s), z)
    varied = back_ends([s, rate], top_wait(5, second_rate=rate).lst(s), z, second)
    ours |= {f"{name}, a rate too": job for name, job in varied.items()}
    targets = {"numpy": 25, "compiled": 200}
    compare("one point, Erlang, N = 5", (by_hand(5), np.array([z])), ours, targets, calls=50)
    compare(
        "the same, the baseline on a scalar", (by_hand(5), np.complex128(z)), ours, {}, calls=50
    )


def swept_rate():
    """The second class's rate runs from below all the others to above them."""
    function = aq.lambdify([s, rate], top_wait(5, second_rate=rate).lst(s), "compiled")
    sample = points(100_000)
    rates = np.linspace(0.1, 1.1, sample.size)
    times = best_times({"fixed": (function, sample, 0.8), "swept": (function, sample, rates)})
    ratio = times["swept"] / times["fixed"]
    print(f"compiled, a rate swept as an array: {ratio:.2f}x the time with it fixed (at most 2x)")
    missed.extend(["a swept rate"] * (ratio > 2))


def formulas():
    """Against `sympy.lambdify`, which loses digits near zero and gives no value at it."""
    for law in ("Erlang", "deterministic"):
        service, sample = LAWS[law][0](1), points(100_000)
        formula = s * (1 - LOAD) / (s - LOAD * (1 - service(s)))
        plain, title = sp.lambdify(s, formula, "numpy"), f"Pollaczek-Khinchine, {law}"
        targets = {"numpy": 0.3, "compiled": 1.5}
        compare(title, (plain, sample), back_ends(s, formula, sample), targets, sample.size)
        targets = {"numpy": 0.1, "compiled": 0.1}
        compare(
            f"{title}, one point", (plain, 0.7), back_ends(s, formula, 0.7), targets, calls=2000
        )


def integrals():
    """A Laplace transform with no elementary form, against SciPy's quadrature."""
    t, sample = sp.Symbol("t"), np.linspace(0.01, 10, 2000)
    transform = sp.Integral(sp.exp(-s * t) * 3 / (1 + t) ** 4, (t, 0, sp.oo))

    @np.vectorize
    def by_quad(z):
        def integrand(x):
            return math.exp(-z * x) * 3 / (1 + x) ** 4

        return quad(integrand, 0, np.inf, epsabs=0, epsrel=1e-12)[0]

    ours = back_ends(s, transform, sample)
    compare("a Lomax transform as an integral", (by_quad, sample), ours, {}, sample.size, rounds=2)


def compiling():
    for law in ("Erlang", "gamma"):
        expr, start = top_wait(21, law).lst(s), time.perf_counter()
        aq.lambdify(s, expr, "compiled")(points(10))
        print(f"first compiled call, {law}, N = 21: {time.perf_counter() - start:.2f} s")


def memory():
    """What a call needs beyond its result, for ten times the points."""
    for backend in ("numpy", "compiled"):
        function, peaks = aq.lambdify(s, top_wait(5).lst(s), backend), []
        for count in (200_000, 2_000_000):
            sample = points(count)
            function(sample[:10])
            tracemalloc.start()
            result = function(sample)
            peaks.append((tracemalloc.get_traced_memory()[1] - result.nbytes) / 1e6)
            tracemalloc.stop()
        print(
            f"{backend}: working memory {peaks[0]:.2f} MB, and {peaks[1]:.2f} MB for 10x the points"
        )


def growth():
    sample = points(4096)
    times = best_times(
        {n: (aq.lambdify(s, top_wait(n).lst(s)), sample) for n in (25, 50)}, rounds=2
    )
    print(f"numpy: twice the classes take {times[50] / times[25]:.1f}x the time")
    start = time.perf_counter()
    wait = top_wait(50)
    expr = wait.lst(s)
    str(expr), sp.latex(expr), pickle.loads(pickle.dumps(expr)), wait.cdf(np.linspace(1, 100, 100))
    print(f"N = 50: build, print, pickle and 100 CDF values in {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    for part in (arrays, one_point, swept_rate, formulas, integrals, compiling, memory, growth):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
    sys.exit(f"missed: {'; '.join(missed)}" if missed else 0)
