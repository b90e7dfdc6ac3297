"""Distribution functions against `mpmath.invertlaplace`, and the time that `tune` takes.

    python benchmarks/distributions.py

Numba is not used. Each of our runs starts from a new queue, so it shares no transform values with
the one before. The baseline inverts a hand-written closed form, by mpmath's default method.
"""

import sys
import time
from pathlib import Path

import mpmath as mp
import numpy as np
import sympy as sp

import apqsym as aq

EXAMPLES = Path(__file__).parents[1] / "examples"
TIMES = np.linspace(0.3, 300, 1000)
SPEED_TARGET = 500
SECONDS_TARGET = 10


def cdf_transform(s):
    """Class 1 of section 11, over s. With exponential service the root solves a quadratic."""
    rate, mu, b = mp.mpf(1) / 25, mp.mpf(1) / 10, mp.mpf(1) / 2
    idle = 1 - 2 * rate / mu
    half = (b * s + rate * (1 - b) - mu) / 2
    root = half + mp.sqrt(half**2 + b * s * mu) * (1 if mp.re(half) >= 0 else -1)
    if mp.re(root) < 0:
        root = -b * s * mu / root
    lower = idle / (1 - 2 * rate / (mu + root))
    return (idle + rate / (mu + s) * lower) / (1 - rate / (mu + s)) / s


def seconds(job, repeats=1):
    """The least processor time of some runs, and the last result."""
    spans = []
    for _ in range(repeats):
        start = time.process_time()
        result = job()
        spans.append(time.process_time() - start)
    return min(spans), result


def cdf_speed():
    ward = aq.Queue.load(EXAMPLES / "ctas.toml")
    ours, values = seconds(lambda: ward.replace().waiting_time(1).cdf(TIMES), repeats=20)
    theirs, expected = seconds(lambda: [float(mp.invertlaplace(cdf_transform, t)) for t in TIMES])
    difference = np.abs(values - expected).max()
    print(f"1,000 CDF values: {ours * 1e3:.1f} ms, mpmath {theirs:.2f} s, {theirs / ours:.0f}x")
    print(f"  target {SPEED_TARGET}x; largest difference {difference:.1e}")
    return theirs / ours >= SPEED_TARGET and difference < 1e-9


def fifty_classes():
    laws = [aq.Erlang(2, sp.Rational(50 + k, 75)) for k in range(50)]
    queue = aq.Queue(["17/1000"] * 50, range(50, 0, -1), laws)
    return queue.waiting_time(1).cdf(np.linspace(0.3, 30, 100))


def timed_jobs():
    five = aq.Queue.load(EXAMPLES / "five_classes.toml")
    fixed = five.replace(services=[aq.Deterministic(law.mean()) for law in five.services])

    def busier(queue):
        return queue.replace(arrival_rates=[rate * 6 / 5 for rate in queue.arrival_rates])

    return {
        "100 CDF values, 50 classes with 50 laws": fifty_classes,
        "tune, five classes": lambda: aq.tune(five),
        "tune, five classes in conflict": lambda: aq.tune(busier(five)),
        "tune, five classes, fixed service times": lambda: aq.tune(fixed),
        "tune, the same in conflict": lambda: aq.tune(busier(fixed)),
    }


def main():
    passed = cdf_speed()
    for label, job in timed_jobs().items():
        span, _ = seconds(job)
        print(f"{label}: {span:.2f} s, {span / SECONDS_TARGET:.2f} of {SECONDS_TARGET} s")
        passed &= span < SECONDS_TARGET
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
