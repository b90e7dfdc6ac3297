"""Time and peak memory of `apqsym --help` and of a cold `apqsym verify`.

Each is set against a baseline from the same run: Python importing only the libraries that the job
cannot do without. Cold means a new process and empty caches. Memory is the largest sum of the
resident sizes of the process and its workers, sampled 50 times a second.

Run: python benchmarks/startup.py
"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time

import psutil

JOBS = [
    # name, arguments, baseline's imports, runs
    ("apqsym --help", ["--help"], "click", 15),
    ("apqsym verify", ["verify"], "sympy, flint, numpy", 3),
]


def resident_megabytes(process: psutil.Process) -> float:
    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        for member in [process, *process.children(recursive=True)]:
            total += member.memory_info().rss
    return total / 1e6


def run_once(arguments: list[str]) -> tuple[float, float]:
    """Seconds and peak megabytes of one Python process."""
    with tempfile.TemporaryDirectory() as caches:
        environment = {**os.environ, "XDG_CACHE_HOME": caches, "NUMBA_CACHE_DIR": caches}
        start, peak = time.perf_counter(), 0.0
        child = subprocess.Popen(
            [sys.executable, *arguments], stdout=subprocess.DEVNULL, env=environment, cwd=caches
        )
        process = psutil.Process(child.pid)
        while child.poll() is None:
            peak = max(peak, resident_megabytes(process))
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(0.02)
        seconds = time.perf_counter() - start
    if child.returncode:
        sys.exit(f"{' '.join(arguments)} exited with {child.returncode}")
    return seconds, peak


def measure(arguments: list[str], runs: int) -> tuple[float, float]:
    """The median time and the highest peak."""
    seconds, peaks = zip(*(run_once(arguments) for _ in range(runs)), strict=True)
    return statistics.median(seconds), max(peaks)


def main() -> None:
    for name, arguments, imports, runs in JOBS:
        base_seconds, base_peak = measure(["-c", f"import {imports}"], runs)
        seconds, peak = measure(["-m", "apqsym", *arguments], runs)
        print(f"{name}, against `import {imports}` ({base_seconds:.2f} s, {base_peak:.0f} MB)")
        print(f"  time    {seconds:7.2f} s   {seconds / base_seconds:5.1f} x the baseline")
        print(f"  memory  {peak:7.0f} MB  {peak / base_peak:5.1f} x the baseline")


if __name__ == "__main__":
    main()
