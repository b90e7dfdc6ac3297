"""Time `apqsym verify` on a manuscript of 30 pages and one of 300, and --watch after an edit.

Run it as `python benchmarks/manuscripts.py`, or give other numbers of pages.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\newcommand{\E}[1]{\mathrm{E}[#1]}
\newcommand{\B}{\widetilde{B}}
% apqsym: law \B of S
\begin{document}
"""
PROSE = "Customers arrive, wait for their turn, are served and then leave the system. " * 8
# Each page has numbers of its own, so that no result serves for two pages.
PAGE = r"""
\section{Batches of <n>}
<prose> Customers come at the rate $\lambda$, and $S$ is a service. We take $\rho < 1$, where
\begin{equation} \rho := <n> \lambda \E{S}. \end{equation}
<prose>
\begin{align}
  W(s) &:= \frac{1 - \rho}{1 - \rho (1 - \B(s))/(s \E{S})} \\
       &= \frac{(1 - \rho) s}{s - <n> \lambda (1 - \B(s))}.
\end{align}
<prose> The mean of $W$ at $s$ near zero is
\begin{equation} w := -W'(0) = \frac{<n> \lambda \E{S^2}}{2 (1 - \rho)}. \end{equation}
<prose> For $x > 0$ and $\mu > 0$,
\begin{align}
  \int_0^\infty t e^{-(\mu + <n> x) t} \, dt &= \frac{1}{(\mu + <n> x)^2} \\
    &= \frac{1}{\mu^2 <sign> 2 \cdot <n> \mu x + <n>^2 x^2}.
\end{align}
"""
SLIP_EVERY = 10  # pages


def manuscript(pages: int, first_sign: str = "+") -> str:
    def page(number: int) -> str:
        sign = first_sign if number == 1 else "+" if number % SLIP_EVERY else "-"
        return (
            PAGE.replace("<n>", str(number + 1)).replace("<sign>", sign).replace("<prose>", PROSE)
        )

    return PREAMBLE + "".join(map(page, range(1, pages + 1))) + "\\end{document}\n"


def started(path: Path, *options: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "apqsym", "verify", str(path), "--json", *options]
    cache = {"APQSYM_CACHE_DIR": str(path.with_suffix(".cache"))}
    return subprocess.Popen(
        command,
        env=os.environ | cache,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def next_counts(process: subprocess.Popen[str]) -> dict[str, int]:
    text = "".join(iter(process.stdout.readline, "}\n"))
    return json.loads(text + "}")["counts"]


def processor_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def used_so_far(process: subprocess.Popen[str]) -> float:
    parent = psutil.Process(process.pid)
    return sum(sum(each.cpu_times()[:2]) for each in (parent, *parent.children()))


def measure(pages: int, folder: Path) -> float:
    path = folder / f"pages{pages}.tex"
    path.write_text(manuscript(pages))
    start, used = time.perf_counter(), processor_seconds()
    counts = json.loads(started(path).communicate()[0])["counts"]
    cold, used = time.perf_counter() - start, processor_seconds() - used
    print(f"{pages} pages, {counts}: cold {cold:.1f} s, and {used:.1f} s of CPU")

    with started(path, "--watch") as watcher:
        try:
            next_counts(watcher)
            watcher.stderr.readline()  # it says that it is watching
            start, before = time.perf_counter(), used_so_far(watcher)
            path.write_text(manuscript(pages, first_sign="-"))
            edited = next_counts(watcher)
            saved, after = time.perf_counter() - start, used_so_far(watcher)
        finally:
            watcher.terminate()
    assert edited["suspect"] == counts.get("suspect", 0) + 1 == pages // SLIP_EVERY + 1
    print(f"  under --watch, an edit takes {saved:.1f} s, and {after - before:.1f} s of CPU")
    return used


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:]] or [30, 300]
    with tempfile.TemporaryDirectory() as scratch:
        times = [measure(pages, Path(scratch)) for pages in sizes]
    print(f"{sizes[-1] / sizes[0]:g} times the pages take {times[-1] / times[0]:.1f} times the CPU")
