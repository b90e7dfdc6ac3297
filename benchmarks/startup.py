"""Time and peak memory of `apqsym --help` and of `apqsym verify`, cold and run again.

A cold run is a new process with empty caches, on a copy of the paper's folder. It is set against
Python importing only the libraries that the job cannot do without. A rerun is a new process with
the results of the cold run, and is set against that run. CPU time includes the workers', and
memory is the largest sum of their resident sizes; both are sampled 50 times a second.

Run: python benchmarks/startup.py [RUNS]
"""

import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import psutil

PAPER = Path(__file__).parents[1] / "derivations"
# Each edit changes one claim, and leaves it true.
EDITS = {
    "a small claim, (56)": (
        "s08_general_case.py",
        "(1 - rho) * rho / (1 - sigma(k)),",
        "(rho - rho**2) / (1 - sigma(k)),",
    ),
    "a large claim, (65)": (
        "s09_lowest_class.py",
        "(1 - rho) * delayed / (s - sp.Sum(",
        "(delayed - rho * delayed) / (s - sp.Sum(",
    ),
}


class Cost(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float


def run(arguments: list[str], folder: Path) -> Cost:
    """The cost of one Python process and its workers, with all caches in `folder`."""
    caches = dict.fromkeys(("APQSYM_CACHE_DIR", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(folder))
    start, peak, cpu = time.perf_counter(), 0, {}
    child = psutil.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, env=os.environ | caches, cwd=folder
    )
    while child.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            family = [child, *child.children(recursive=True)]
            cpu |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.02)
    if child.returncode:
        sys.exit(f"{' '.join(arguments)} exited with {child.returncode}")
    return Cost(time.perf_counter() - start, sum(cpu.values()), peak / 1e6)


def one_round(folder: Path) -> dict[str, Cost]:
    copy = Path(shutil.copytree(PAPER, folder / "paper"))
    verify = ["-m", "apqsym", "verify", str(copy)]
    costs = {
        "import click": run(["-c", "import click"], folder),
        "--help": run(["-m", "apqsym", "--help"], folder),
        "import sympy, flint, numpy": run(["-c", "import sympy, flint, numpy"], folder),
        "verify, cold": run(verify, folder),
        "rerun, with no edit": run(verify, folder),
    }
    for name, (file, old, new) in EDITS.items():
        text = (copy / file).read_text(encoding="utf-8")
        if text.count(old) != 1:
            sys.exit(f"{file} no longer holds {old} just once")
        (copy / file).write_text(text.replace(old, new), encoding="utf-8")
        costs[f"rerun, after editing {name}"] = run(verify, folder)
    return costs


def main(rounds: int) -> None:
    measured = defaultdict(list)
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as folder:
            for name, cost in one_round(Path(folder)).items():
                measured[name].append(cost)
    costs = {x: Cost(*map(statistics.median, zip(*y, strict=True))) for x, y in measured.items()}
    baselines = {"--help": "import click", "verify, cold": "import sympy, flint, numpy"}
    for name, cost in costs.items():
        line = f"{name:42}{cost.seconds:6.2f} s {cost.cpu:6.2f} s of CPU {cost.megabytes:5.0f} MB"
        if against := "verify, cold" if name.startswith("rerun") else baselines.get(name):
            base = costs[against]
            ratios = f"{cost.seconds / base.seconds:.3g} and {cost.cpu / base.cpu:.3g}"
            line += f"   {ratios} times the time and CPU of `{against}`"
        print(line)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
