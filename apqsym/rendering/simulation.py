"""A simulation run as a table for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from apqsym.planning.comparison import ClassFigures, Comparison, Figure
from apqsym.rendering.summary import counted

_TARGET_MET = {True: "met", False: "not met", None: "this run cannot tell"}


def simulation_report(comparison: Comparison) -> Group:
    """A heading, then a table for each class."""
    run = comparison.run
    customers = counted(run.customers, "customer", "customers")
    parts: list[Text | Table] = [
        Text(
            f"{customers} in {counted(run.cycles, 'cycle', 'cycles')} at load "
            f"{float(run.queue.utilisation):.6g} (--method {run.method} --seed {run.seed})"
        )
    ]
    if comparison.no_exact_values:
        parts.append(Text(f"No exact values: {comparison.no_exact_values}."))
    for figures in comparison.classes:
        heading = Text.assemble(
            (figures.name, "bold"), f": {counted(figures.customers, 'customer', 'customers')}"
        )
        parts += [Text(), heading, _table(figures, run.confidence)]
        if figures.target is not None:
            share, within = 100 * float(figures.target.fraction), float(figures.target.within)
            verdict = _TARGET_MET[figures.target_met]
            parts.append(Text(f"Target of {share:g} % within {within:g}: {verdict}."))
    return Group(*parts)


def _table(figures: ClassFigures, confidence: float) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column("", overflow="fold")
    headings = ["simulated", f"{100 * confidence:g} % interval"]
    for heading in headings + ["exact"] * (figures.mean.exact is not None):
        table.add_column(heading, justify="right", overflow="fold")
    for label, figure in _rows(figures):
        interval = figure.simulated
        known = not math.isnan(interval.low)
        cells = [
            _number(interval.value),
            f"{_number(interval.low)} to {_number(interval.high)}" if known else "-",
        ]
        table.add_row(label, *cells, *([] if figure.exact is None else [_number(figure.exact)]))
    return table


def _rows(figures: ClassFigures) -> Iterator[tuple[str, Figure]]:
    yield "mean wait", figures.mean
    for p, figure in figures.quantiles.items():
        yield f"{100 * p:g} % quantile", figure
    yield "P(no wait)", figures.no_wait
    if figures.target is not None and figures.compliance is not None:
        yield f"P(wait <= {float(figures.target.within):g})", figures.compliance
    if figures.sojourn:
        yield "mean sojourn", figures.sojourn.mean
        for p, figure in figures.sojourn.quantiles.items():
            yield f"{100 * p:g} % sojourn", figure


def _number(value: float) -> str:
    return "-" if math.isnan(value) else "0" if value == 0 else f"{value:#.5g}".rstrip(".")
