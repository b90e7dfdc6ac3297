"""`apqsym analyze` on two demanding models, against the same command on the paper's example.

    python benchmarks/analyze.py

Each run is a new process, so its time includes Python's start. The exit status is 1 if a ratio
misses its target.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import apqsym as aq

EXAMPLE = Path(__file__).parents[1] / "examples" / "ctas.toml"


def measured_times():
    """Two classes, each with 150 lognormal times that are rounded to 0.01."""
    samples = np.random.default_rng(0).lognormal(2.25, 0.6, (2, 150))
    laws = [aq.Empirical([f"{time:.2f}" for time in sample]) for sample in samples]
    targets = [aq.Target(60, 0.8), aq.Target(120, 0.8)]
    return aq.Queue([0.03, 0.04], [1, 0.4], laws, targets=targets)


def gamma_classes():
    laws = [aq.MeanCV(f"{8 + 0.08 * k:.2f}", f"{0.5 + k % 10 / 10:.1f}") for k in range(50)]
    rates = [f"{1 / (1 + 0.18 * k):.4f}" for k in range(50)]
    targets = [aq.Target(60 + 5 * k, 0.8) for k in range(50)]
    return aq.Queue(["2/1250"] * 50, rates, laws, targets=targets)


def seconds(path, runs):
    spans = []
    for _ in range(runs):
        start = time.perf_counter()
        command = [sys.executable, "-m", "apqsym", "analyze", path, "--json"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        spans.append(time.perf_counter() - start)
    return min(spans)


def main():
    baseline, missed = seconds(EXAMPLE, runs=3), False
    print(f"the paper's example: {baseline:.2f} s")
    jobs = [("150 measured times a class", measured_times, 4), ("50 gamma laws", gamma_classes, 15)]
    with tempfile.TemporaryDirectory() as folder:
        for title, model, target in jobs:
            model().save(path := Path(folder) / f"{model.__name__}.toml")
            ratio = seconds(path, runs=1) / baseline
            print(f"{title}: {ratio:.1f}x as long (at most {target}x)")
            missed |= ratio > target
    return missed


if __name__ == "__main__":
    sys.exit(main())
