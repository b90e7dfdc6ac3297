"""The waiting-time transform against hand-written NumPy, and how it scales.

    python benchmarks/transforms.py

The workload is the class-1 transform with Erlang-2 service and load 0.85, at complex points. Every
class has its own mean, so that no back end gains by sharing a law. The baseline does not guard
against cancellation; ours do. Needs the `fast` extra.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
import tracemalloc

import numba
import numpy as np
import sympy as sp

import apqsym as aq

LOAD = sp.Rational(85, 100)
POINTS = {2: 100_000, 5: 100_000, 20: 20_000}
TARGETS = {"numpy": 0.8, "compiled, one core": 0, "compiled": 8}
s = sp.Symbol("s")


def workload(n):
    """Arrival rates, accumulation rates and mean service times of n classes."""
    means = [1 + sp.Rational(i, n) for i in range(n)]
    return [LOAD / n / mean for mean in means], [sp.Rational(n - i, n) for i in range(n)], means


def top_wait(n):
    arrivals, rates, means = workload(n)
    return aq.Queue(arrivals, rates, [aq.Erlang(2, mean) for mean in means]).waiting_time(1)


def points(count):
    draw = np.random.default_rng(1)
    return draw.uniform(0.01, 2, count) + 1j * draw.uniform(-10, 10, count)


def by_hand(n):
    """The collapsed recursion as a careful NumPy user would write it."""
    lam, b, means = (np.array(column, float) for column in workload(n))
    theta, rho = means / 2, lam @ means
    b = np.append(b, 0)

    def root(k, y):
        rates = lam[:k] * (1 - b[k] / b[:k])
        start = u = y + rates.sum()
        while k:
            miss, slope = u - start, 1
            for rate, scale in zip(rates, theta, strict=False):
                stage = 1 / (1 + scale * u)
                term = rate * (stage * stage)
                miss += term
                slope = slope - 2 * scale * term * stage
            step = miss / slope
            u = u - step
            if (abs(step) <= 1e-8 * abs(u)).all():  # the error left is its square
                break
        return u

    def transform(s):
        x, waits, previous = s / b[0], [0] * (n + 1), [1] * n
        for k in reversed(range(n)):
            u = root(k, b[k] * x)
            values = [np.square(1 / (1 + scale * u)) for scale in theta]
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
    def run(s):
        threads, numba.config.NUMBA_NUM_THREADS = numba.config.NUMBA_NUM_THREADS, 1
        try:
            return function(s)
        finally:
            numba.config.NUMBA_NUM_THREADS = threads

    return run


def best_times(functions, argument, rounds=7):
    """The functions take turns, so that a busy moment of the machine hits them alike."""
    best = dict.fromkeys(functions, np.inf)
    for _ in range(rounds):
        for name, function in functions.items():
            start = time.perf_counter()
            function(argument)
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def speed():
    met = True
    for n, count in POINTS.items():
        expr, sample = top_wait(n).lst(s), points(count)
        compiled = aq.lambdify(s, expr, "compiled")
        ours = dict(
            zip(TARGETS, [aq.lambdify(s, expr), on_one_core(compiled), compiled], strict=True)
        )
        for function in ours.values():
            np.testing.assert_allclose(function(sample), by_hand(n)(sample), rtol=1e-9)
        times = best_times({"baseline": by_hand(n), **ours}, sample)
        print(
            f"N = {n}: hand-written NumPy takes {times['baseline'] / count * 1e9:,.0f} ns a point"
        )
        for name, target in TARGETS.items():
            ratio = times["baseline"] / times[name]
            print(f"  {name:20}{ratio:6.1f}x" + (f"   (at least {target}x)" if target else ""))
            met &= ratio >= target
    return met


def first_call():
    expr = top_wait(20).lst(s)
    start = time.perf_counter()
    aq.lambdify(s, expr, "compiled")(points(10))
    print(time.perf_counter() - start)


def compiling():
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, __file__, "--first-call"]
        environment = {**os.environ, "APQSYM_CACHE_DIR": cache}
        cold, warm = (float(subprocess.check_output(command, env=environment)) for _ in range(2))
    print(f"first compiled call at N = 20: {cold:.1f} s (at most 10), {warm:.1f} s once cached")
    return cold < 10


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
    times = best_times({n: aq.lambdify(s, top_wait(n).lst(s)) for n in (25, 50)}, sample, rounds=3)
    print(f"numpy: twice the classes take {times[50] / times[25]:.1f}x the time")
    start = time.perf_counter()
    wait = top_wait(50)
    expr = wait.lst(s)
    str(expr), sp.latex(expr), pickle.loads(pickle.dumps(expr)), wait.cdf(np.linspace(1, 100, 100))
    print(f"N = 50: build, print, pickle and 100 CDF values in {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    if "--first-call" in sys.argv:
        first_call()
    else:
        targets_met = [speed(), compiling()]
        memory()
        growth()
        sys.exit(not all(targets_met))
