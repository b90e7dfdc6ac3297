"""The dependency graph as SVG: each entry below what it uses, and a link to it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from apqsym.checking import Entry, Finding
from apqsym.checking.entry import in_order_of_use
from apqsym.rendering import account
from apqsym.rendering.web.markup import Html, tag
from apqsym.rendering.web.pieces import Anchors

_WIDTH, _NODE_HEIGHT, _GAP, _LAYER_GAP = 900, 22, 7, 30  # pixels
_CHARACTER, _PADDING, _LONGEST_NAME = 6.7, 12, 32


@dataclass(frozen=True)
class _Box:
    x: float
    y: float
    width: float

    @property
    def centre(self) -> float:
        return self.x + self.width / 2


def graph(findings: Sequence[Finding], anchors: Anchors) -> Html:
    """The drawing. An arrow that a longer path implies is left out."""
    parents = _direct_parents([finding.entry for finding in findings])
    boxes = _boxes(parents)
    edges = (
        _edge(boxes[parent], boxes[entry], anchors[parent], anchors[entry])
        for entry in parents
        for parent in parents[entry]
    )
    nodes = (_node(finding, boxes[finding.entry], anchors) for finding in findings)
    left = min(box.x for box in boxes.values()) - _GAP
    width = max(box.x + box.width for box in boxes.values()) + _GAP - left
    height = max(box.y for box in boxes.values()) + _NODE_HEIGHT + _GAP
    size = {"viewBox": f"{left:.0f} 0 {width:.0f} {height:.0f}", "width": f"{width:.0f}"}
    return tag("svg", edges, nodes, role="group", aria_label="Dependency graph", **size)


def _direct_parents(entries: list[Entry]) -> dict[Entry, list[Entry]]:
    """For each entry, in order of use, the nearest of its ancestors among the entries."""
    shown, above, parents = set(entries), dict[Entry, set[Entry]](), {}
    for entry in in_order_of_use(entries):
        used = entry.parents.values()
        above[entry] = shown & set(used).union(*(above[parent] for parent in used))
        if entry in shown:
            nearest = above[entry].difference(*(above[ancestor] for ancestor in above[entry]))
            parents[entry] = [other for other in entries if other in nearest]
    return parents


def _boxes(parents: dict[Entry, list[Entry]]) -> dict[Entry, _Box]:
    """A layer for each depth, sorted to lie under its parents and wrapped to the page."""
    depth: dict[Entry, int] = {}
    for entry, used in parents.items():
        depth[entry] = max((depth[parent] + 1 for parent in used), default=0)
    has_children = {parent for used in parents.values() for parent in used}
    boxes: dict[Entry, _Box] = {}
    y = _GAP
    for level in range(max(depth.values()) + 1):
        layer = [entry for entry in parents if depth[entry] == level]
        pull = {e: fmean([boxes[parent].centre for parent in parents[e]] or [0]) for e in layer}
        # Entries that others use go in the lowest rows, so that their arrows cross fewer boxes.
        for row in _rows(sorted(layer, key=lambda entry: entry in has_children)):
            space = (_WIDTH - sum(map(_width, row))) / (len(row) + 1)
            space = min(space, 8 * _GAP)
            x = (_WIDTH - sum(map(_width, row)) - space * (len(row) - 1)) / 2
            for entry in sorted(row, key=pull.__getitem__):
                boxes[entry] = _Box(x, y, _width(entry))
                x += _width(entry) + space
            y += _NODE_HEIGHT + _GAP
        y += _LAYER_GAP
    return boxes


def _rows(layer: list[Entry]) -> Iterator[list[Entry]]:
    row: list[Entry] = []
    for entry in layer:
        if sum(_width(other) + _GAP for other in [*row, entry]) > _WIDTH:
            yield row
            row = []
        row.append(entry)
    yield row


def _label(entry: Entry) -> str:
    name = account.name(entry)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _width(entry: Entry) -> float:
    return len(_label(entry)) * _CHARACTER + _PADDING


def _edge(parent: _Box, child: _Box, source: str, target: str) -> Html:
    top, bottom = parent.y + _NODE_HEIGHT, child.y
    start, end, middle = f"{parent.centre:.0f}", f"{child.centre:.0f}", (top + bottom) / 2
    path = f"M{start} {top} C{start} {middle} {end} {middle} {end} {bottom}"
    return tag("path", d=path, data_from=source, data_to=target)


def _node(finding: Finding, box: _Box, anchors: Anchors) -> Html:
    entry = finding.entry
    about = f"{account.name(entry)} {entry.title}: {account.verdict_in_words(finding)}"
    return tag(
        "a",
        tag("title", about),
        tag("rect", x=f"{box.x:.0f}", y=box.y, width=f"{box.width:.0f}", height=_NODE_HEIGHT, rx=4),
        tag("text", _label(entry), x=f"{box.centre:.0f}", y=box.y + 15),
        href=f"#{anchors[entry]}",
        class_=finding.verdict,
    )
