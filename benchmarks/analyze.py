"""`apqsym analyze` on three demanding models, against the same command on the paper's example.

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

EXAMPLE = Path(__file__).parents[1] / "examples" / "ctas.toml"
CLASS = """[[class]]
arrival_rate = {}
accumulation_rate = {:.4f}
service = {{ {} }}
target = {{ within = {}, fraction = 0.8 }}
"""


def measured_times(folder):
    """Two classes, each with 150 lognormal times that are rounded to 0.01."""
    for k, sample in enumerate(np.random.default_rng(0).lognormal(2.25, 0.6, (2, 150))):
        np.savetxt(folder / f"{k}.csv", sample, "%.2f", header="minutes", comments="")
        yield CLASS.format(0.03 + k / 100, 1 - 0.6 * k, f'file = "{k}.csv"', 60 + 60 * k)


def gamma_classes(_):
    for k in range(50):
        law = f"mean = {8 + 0.08 * k:.2f}, cv = {0.5 + k % 10 / 10:.1f}"
        yield CLASS.format(0.0016, 1 / (1 + 0.18 * k), law, 60 + 5 * k)


def lognormal_classes(_):
    for k, cv in enumerate([0.5, 0.8, 1.0, 1.2, 0.6]):
        law = f'distribution = "lognormal", mean = {12 - k}, cv = {cv}'
        yield CLASS.format(0.016, 0.6**k, law, 30 + 30 * k)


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
    jobs.append(("5 lognormal laws", lognormal_classes, 5))
    with tempfile.TemporaryDirectory() as folder:
        for title, model, target in jobs:
            path = Path(folder) / "model.toml"
            path.write_text("\n".join(model(Path(folder))))
            ratio = seconds(path, runs=1) / baseline
            print(f"{title}: {ratio:.1f}x as long (at most {target}x)")
            missed |= ratio > target
    return missed


if __name__ == "__main__":
    sys.exit(main())
