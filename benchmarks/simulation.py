"""The simulators against a lean SimPy model of section 11, and their memory against run length.

    python benchmarks/simulation.py

Needs the `fast` extra and SimPy. Our times cover the whole of `aq.simulate`, quantiles and
intervals included; the SimPy model only adds up the waits.
"""

import random
import sys
import time
import tracemalloc
from collections import deque

import simpy

import apqsym as aq

ARRIVAL_RATE, MEAN_SERVICE, RATES = 1 / 25, 10, (1.0, 0.5)
QUEUE = aq.Queue(["1/25"] * 2, RATES, [aq.Exponential(mean=MEAN_SERVICE)] * 2)
SPEED_TARGET = 50
MEMORY_TARGET = 1.1


def simpy_mean_waits(customers):
    """Two processes and two deques: two events a customer, and no resource or customer objects."""
    env, draw = simpy.Environment(), random.Random(1)
    high, low = lines = deque(), deque()
    totals, counts = [0.0, 0.0], [0, 0]
    wake = None

    def arrive():
        nonlocal wake
        while True:
            yield env.timeout(draw.expovariate(2 * ARRIVAL_RATE))
            lines[draw.random() < 0.5].append(env.now)
            if wake is not None:
                wake.succeed()
                wake = None

    def serve():
        nonlocal wake
        for _ in range(customers):
            if not (high or low):
                wake = env.event()
                yield wake
            now = env.now
            k = not high or (bool(low) and RATES[1] * (now - low[0]) > RATES[0] * (now - high[0]))
            totals[k] += now - lines[k].popleft()
            counts[k] += 1
            yield env.timeout(draw.expovariate(1 / MEAN_SERVICE))

    env.process(arrive())
    env.run(until=env.process(serve()))
    return [total / count for total, count in zip(totals, counts, strict=True)]


def our_mean_waits(method):
    def run(customers):
        result = aq.simulate(QUEUE, customers, seed=1, method=method)
        return [wait.mean.value for wait in result.classes]

    return run


def speed(label, run, customers, baseline=None):
    """Customers a second of processor time, at the best of three runs."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        first, second = run(customers)
        seconds.append(time.process_time() - start)
    rate = customers / min(seconds)
    ratio = rate / (baseline or rate)
    print(f"{label:32} {rate:14,.0f} {ratio:8.1f}x    {first:5.1f}, {second:5.1f}")
    return rate


def peak_memory(customers):
    tracemalloc.start()
    aq.simulate(QUEUE, customers, seed=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(f"peak memory, {customers:>11,} customers: {peak / 2**20:.1f} MB")
    return peak


def main():
    print(f"{'':32} {'customers/s':>14} {'ratio':>9}    mean waits (exactly 30, 50)")
    baseline = speed("SimPy", simpy_mean_waits, 300_000)
    ratio = speed("queue", our_mean_waits("queue"), 20_000_000, baseline) / baseline
    speed("maximum-priority", our_mean_waits("maximum-priority"), 20_000_000, baseline)
    speed("queue, interpreted", our_mean_waits("queue"), 500_000, baseline)
    short_run = peak_memory(1_000_000)
    growth = peak_memory(100_000_000) / short_run
    print(f"speed {ratio:.0f}x SimPy (target {SPEED_TARGET}x)")
    print(f"memory {growth:.2f}x for 100 times the customers (target {MEMORY_TARGET}x)")
    return ratio >= SPEED_TARGET and growth <= MEMORY_TARGET


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
