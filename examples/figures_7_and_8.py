"""Redraw Figures 7 and 8 of the paper: the waits of CTAS 4 and CTAS 5 for several rates b.

    python examples/figures_7_and_8.py [FILE]

Needs the `plot` extra. Lines are Euler summation, and dots the paper's Gaver-Stehfest rule.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

import apqsym as aq

RATES = (0, 0.2, 0.4, 0.5, 0.6, 0.8, 1)
MINUTES = 10  # the paper's unit of time is the mean service time


def draw_class(axes, ward, k, end):
    times = np.linspace(0, end, 201)
    dots = times[10::20]
    for rate in RATES:
        wait = ward.replace(accumulation_rates=[1, rate]).waiting_time(k)
        colour = colormaps["viridis"](0.9 * rate)
        axes.plot(times, wait.cdf(MINUTES * times), color=colour, label=f"b = {rate}")
        axes.plot(dots, wait.cdf(MINUTES * dots, method="gaver-stehfest"), ".", color=colour)
    target = ward.targets[k - 1]
    axes.plot(float(target.within) / MINUTES, float(target.fraction), "rD", label="target")
    axes.set(xlabel="t, in mean service times", xlim=(0, end), ylim=(0, 1))
    axes.set_title(f"Figure {6 + k}: class {k} ({ward.names[k - 1]})")
    axes.grid(color="0.92")
    axes.legend(loc="lower right")


def main(path="figures_7_and_8.png"):
    ward = aq.Queue.load(Path(__file__).with_name("ctas.toml"))
    figure = Figure(figsize=(10, 4.2), dpi=130, layout="constrained")
    left, right = figure.subplots(ncols=2, sharey=True)
    left.set_ylabel("P(wait ≤ t)")
    draw_class(left, ward, 1, end=12)
    draw_class(right, ward, 2, end=24)
    figure.savefig(path)
    print(f"Wrote {path}. Both targets hold for b up to {aq.tune(ward).interval[1]:.6f}.")


if __name__ == "__main__":
    main(*sys.argv[1:2])
