"""The waiting-time distributions of a queue as a figure, with the targets marked."""

import io
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from apqsym.errors import FileError, MissingExtraError
from apqsym.files import printable, write_file
from apqsym.numerics.inversion.rules import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

StrPath = str | os.PathLike[str]

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.")
_POINTS = 400
_LONGEST_NAME = 40
# Time scales further apart than this would hide the quick classes on a linear axis.
_WIDEST_LINEAR_RANGE = 40


class Mark(NamedTuple):
    """A target, and how its class fares."""

    within: float
    fraction: float
    reached: float
    met: bool


class Curve(NamedTuple):
    """A class's distribution function. `span` is a time that most of its waits end within."""

    name: str
    cdf: Callable[[Reals], Any]
    span: float
    mark: Mark | None


def check_plot(path: StrPath) -> str:
    """Return the format that `path` asks for, or raise if it cannot be drawn."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise FileError(f"{path}: the name of a plot must end in .png, .svg or .pdf")
    _figure_class()
    return kind


def draw(curves: Sequence[Curve], path: StrPath | None = None) -> "Figure":
    """Draw P(wait <= t) for each class, and write it to `path` if one is given."""
    kind = None if path is None else check_plot(path)
    figure = _figure_class()(figsize=(7.5, 4.2), dpi=150, layout="constrained")
    axes = figure.subplots()
    times = _time_axis(axes, curves)
    for index, curve in enumerate(curves):
        colour = _COLOURS[index % len(_COLOURS)]
        dash = _DASHES[index // len(_COLOURS) % len(_DASHES)]
        label = _short(curve.name)
        if curve.mark:
            label += ": " + _mark_target(axes, curve.mark, colour)
        # The space keeps a name that starts with an underscore in the legend.
        axes.plot(times, curve.cdf(times), dash, color=colour, linewidth=1.8, label=f" {label}")
    if any(curve.mark for curve in curves):
        axes.plot([], [], "D", color="0.35", markersize=6, label=" target (hollow if missed)")
    if len(curves) <= len(_COLOURS) * len(_DASHES):  # beyond that, styles repeat
        _add_legend(figure, axes)
    _finish(axes)
    if path is not None:
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind)
        write_file(path, buffer.getvalue())
    return figure


def _figure_class() -> "type[Figure]":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise MissingExtraError(
            "plots need Matplotlib: install apqsym with its 'plot' extra"
        ) from None
    return Figure


def _time_axis(axes: "Axes", curves: Sequence[Curve]) -> Reals:
    """Fit the axis to the waits and the targets, and return the times at which to draw."""
    scales = [curve.span for curve in curves if curve.span]
    scales += [curve.mark.within for curve in curves if curve.mark and curve.mark.within]
    shortest, end = min(scales, default=1.0), 1.2 * max(scales, default=1.0)
    if end < _WIDEST_LINEAR_RANGE * shortest:
        axes.set_xlim(-end / 80, end)
        return np.linspace(0, end, _POINTS)
    linear_end = 10 ** np.floor(np.log10(shortest / 5))
    axes.set_xscale("symlog", linthresh=linear_end)
    axes.set_xlim(-linear_end / 20, end)
    linear = np.linspace(0, linear_end, _POINTS // 8, endpoint=False)
    return np.concatenate([linear, np.geomspace(linear_end, end, _POINTS)])


def _mark_target(axes: "Axes", mark: Mark, colour: str) -> str:
    """Mark a target and its distance from the curve, and return the words for the legend."""
    within, fraction, reached, met = mark
    axes.plot([within, within], [fraction, reached], ":", color=colour, linewidth=1.2)
    face = colour if met else "white"
    axes.plot(within, fraction, "D", color=colour, markerfacecolor=face, markersize=6, zorder=3)
    verdict = "meets" if met else "misses"
    return f"{100 * reached:.1f} % within {within:g}, {verdict} {100 * fraction:g} %"


def _add_legend(figure: "Figure", axes: "Axes") -> None:
    """Put a small legend in the corner under the curves, and a large one below the axes."""
    labels = axes.get_legend_handles_labels()[1]
    if len(labels) <= 6 and max(map(len, labels)) <= 52:
        legend = axes.legend(loc="lower right", fontsize=9, handletextpad=0.4)
    else:
        figure.set_figheight(figure.get_figheight() + 0.2 * len(labels))
        legend = figure.legend(loc="outside lower left", fontsize=9, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _short(name: str) -> str:
    name = " ".join(printable(name).split())
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _finish(axes: "Axes") -> None:
    axes.set_xlabel("waiting time t")
    axes.set_ylabel("share who wait no longer than t")
    axes.set_ylim(0, 1.02)
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.0f} %")
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
