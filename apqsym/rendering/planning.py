"""The results of `analyze` and `tune` for a terminal."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from apqsym.model.description import options_in_words
from apqsym.model.queue import Queue
from apqsym.model.target import Target

if TYPE_CHECKING:
    from apqsym.planning.analysis import Analysis, Compliance
    from apqsym.planning.tuning import ClassTuning, Interval, Tuning

_HEADLINES = {
    "feasible": Text("These rates meet every target, with the largest worst margin:", "bold green"),
    "impossible": Text("Impossible: no rates meet every target. These come nearest:", "bold red"),
    "none found": Text(
        "None found: these rates miss a target, but it is not proved that all rates do:",
        "bold yellow",
    ),
}
_TOO_FEW = {
    "unstable": "the queue would grow without end",
    "impossible": "no rates meet every target",
    "none found": "no rates were found that serve, though it is not proved that none do",
}


def analysis_report(analysis: Analysis) -> RenderableType:
    """The waits of each class, then its target."""
    levels = [f"{100 * level:.10g} %" for level in analysis.classes[0].quantiles]
    has_sojourns = analysis.classes[0].mean_sojourn is not None
    waits = _table("rate", "mean wait", "no wait", *levels, *["mean sojourn"] * has_sojourns)
    targets = _table("target", "reached", "margin", "")
    for row, rate in zip(analysis.classes, analysis.queue.accumulation_rates, strict=True):
        times = [_time(x) for x in (*row.quantiles.values(), row.mean_sojourn) if x is not None]
        waits.add_row(row.name, f"{float(rate):g}", _time(row.mean), _percent(row.no_wait), *times)
        if row.compliance:
            targets.add_row(row.name, *_compliance_cells(row.compliance))
    parts: list[RenderableType] = [_summary(analysis.queue), "", waits]
    if targets.row_count:
        missed = sum(not row.compliance.met for row in analysis.classes if row.compliance)
        advice = f"Targets missed: {missed} of {targets.row_count}."
        if not {"initial_priorities", "delays"} & set(analysis.queue.extensions):
            advice += " `apqsym tune` seeks better rates."
        parts += ["", targets, "", advice if missed else "Every target is met."]
    return Group(*parts)


def tuning_report(tuning: Tuning) -> RenderableType:
    """The verdict, the rates, and what an analyst can do about them."""
    table = _table("rate", "target", "reached", "margin", "")
    for row in tuning.classes:
        cells = _compliance_cells(row.compliance) if row.compliance else ["none"]
        table.add_row(row.name, f"{row.accumulation_rate:.15g}", *cells)
    findings = [
        x for f in (_staffing, _interval, _conflicts, _share, _left_last) for x in f(tuning)
    ]
    spaced = [part for finding in findings for part in ("", finding)]
    return Group(_summary(tuning.queue), _HEADLINES[tuning.status], "", table, *spaced)


def as_text(report: RenderableType) -> str:
    """A report as plain text, for a notebook."""
    page = io.StringIO()
    Console(
        file=page, width=100, color_system=None, force_jupyter=False, markup=False, emoji=False
    ).print(report)
    return page.getvalue()


def _staffing(tuning: Tuning) -> Iterator[str]:
    fewer = tuning.servers - 1
    if tuning.one_fewer and not fewer:
        yield "One server is enough."
    elif tuning.one_fewer:
        yield f"{tuning.servers} servers are enough. With {fewer}, {_TOO_FEW[tuning.one_fewer]}."


def _interval(tuning: Tuning) -> Iterator[str]:
    if tuning.interval is not None:
        yield f"The targets are met exactly when {_ratio(tuning)} is {_span(tuning.interval)}."


def _ratio(tuning: Tuning) -> str:
    first, second = tuning.queue.names
    return f"(rate of {second}) / (rate of {first})"


def _span(interval: Interval) -> str:
    # Rounded inwards, so that the numbers shown do meet the targets.
    low, high = (
        f"{float(Context(6, rounding).create_decimal(end)):g}"
        for end, rounding in zip(interval, (ROUND_CEILING, ROUND_FLOOR), strict=True)
    )
    return f"from {low} to {high}" if math.isfinite(interval[1]) else f"{low} or more"


def _conflicts(tuning: Tuning) -> Iterator[RenderableType]:
    by_name = {row.name: row for row in tuning.classes}
    for names in tuning.conflicts:
        rows = [by_name[name] for name in names]
        if len(rows) == 1:
            yield _out_of_reach(rows[0])
            continue
        listed = f"{', '.join(names[:-1])} and {names[-1]}"
        yield f"{listed} are in conflict. The best that each can reach:"
        table = _table("if it goes first", "in today's order")
        for row in rows:
            table.add_row(row.name, _percent(row.best or 0), _percent(row.best_in_order or 0))
        yield table
        if needs := [f"{_span(row.interval)} for {row.name}" for row in rows if row.interval]:
            yield f"{_ratio(tuning)} would have to be {', but '.join(needs)}."


def _out_of_reach(row: ClassTuning) -> str:
    assert row.compliance is not None and row.best is not None
    target, best = row.compliance.target, _percent(row.best)
    if target.fraction == 1:
        return f"{row.name} asks for 100 %, but some waits exceed any limit; its best is {best}."
    if target.within == 0:
        return f"{row.name} can reach only {best}: the load alone decides who need not wait."
    return f"{row.name} can reach only {best}, even if it always goes first."


def _share(tuning: Tuning) -> Iterator[str]:
    if tuning.largest_share:
        share = f"{100 * tuning.largest_share:.10g} %"
        yield f"With {share} of today's arrivals in each class, some rates would meet every target."
    elif tuning.largest_share == 0:
        yield "No cut in arrivals would be enough."


def _left_last(tuning: Tuning) -> Iterator[str]:
    """Point out a class that the search put last only because nothing spoke for it."""
    timed = [row for row in tuning.classes if row.compliance and row.compliance.target.within]
    last = [row.name for row in tuning.classes if row not in timed and not row.accumulation_rate]
    if timed and last:
        yield (
            f"Served last, since no target of theirs depends on the rates: {', '.join(last)}."
            " To protect a class, give it a target within a positive time."
        )


def _summary(queue: Queue) -> str:
    servers = "1 server" if queue.servers == 1 else f"{queue.servers} servers"
    power = "" if queue.power == 1 else f"; priority grows as time to the power {queue.power}"
    share = _percent(float(queue.utilisation))
    load = f"at {share} of capacity" if queue.speeds else f"busy {share} of the time"
    return " ".join([f"{servers}, {load}{power}.", *options_in_words(queue)])


def _table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("class", overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right" if heading else "left", overflow="fold")
    return table


def _compliance_cells(compliance: Compliance) -> list[str | Text]:
    points = 100 * compliance.margin
    return [
        _target(compliance.target),
        _percent(compliance.reached),
        f"{points:+.2f} %" if abs(points) >= 0.005 or points == 0 else f"{points:+.1g} %",
        Text("met", "green") if compliance.met else Text("missed", "bold red"),
    ]


def _target(target: Target) -> str:
    return f"{100 * float(target.fraction):.10g} % within {float(target.within):g}"


def _percent(share: float) -> str:
    return f"{100 * share:.2f} %"


def _time(time: float) -> str:
    return f"{time:.0f}" if 1e3 <= time < 1e9 else f"{time:#.4g}" if time else "0"
