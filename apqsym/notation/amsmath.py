"""A laid-out display as LaTeX that needs only amsmath, amssymb and, rarely, graphicx."""

import math
import re

from apqsym.notation.display import Display, DisplayRow
from apqsym.notation.measure import text_width
from apqsym.notation.text import escape

_LONG_WORD = re.compile(r"\S{19,}")
_SYLLABLE = 4


def prose(text: str) -> str:
    """Users' text for a paragraph. A path or an address may break anywhere, to stay on the page."""
    parts, start = [], 0
    for word in _LONG_WORD.finditer(text):
        runs = (word[0][at : at + _SYLLABLE] for at in range(0, len(word[0]), _SYLLABLE))
        parts += [escape(text[start : word.start()]), r"\allowbreak{}".join(map(escape, runs))]
        start = word.end()
    return "".join(parts) + escape(text[start:])


def _aligned_rows(display: Display, label: str | None = None) -> list[str]:
    """The rows of an alignment. With a `label`, the last row of formula alone is numbered."""
    rows, unnumbered = [], r" \notag" if label else ""
    for place, row in enumerate(display.rows, 1):
        formula = f"{row.left.tex} &{_fitted(row, display)}".lstrip()
        number = f" {label}" if label and place == len(display.rows) else unnumbered
        if not row.reason:
            rows.append(formula + number)
        elif display.reasons_fit_beside:
            rows.append(rf"{formula} && \text{{{escape(row.reason)}}}{number}")
        else:
            rows += [formula + number, rf"&\qquad {_reason_below(row, display)}{unnumbered}"]
    return rows


def _reason_below(row: DisplayRow, display: Display) -> str:
    room = math.floor(display.room - display.indent - 2)
    if text_width(row.reason) <= room:
        return rf"\text{{\itshape {escape(row.reason)}}}"
    return rf"\parbox[t]{{{room}em}}{{\raggedright\itshape {prose(row.reason)}}}"


def _single_line(display: Display) -> str | None:
    """The display as one line of mathematics, if that is all it is."""
    row, *others = display.rows
    if others or row.reason:
        return None
    return f"{row.left.tex} {_fitted(row, display).removeprefix('{}')}".strip()


def aligned(display: Display) -> str:
    """The display for use inside math mode."""
    rows = " \\\\\n".join(_aligned_rows(display))
    return _single_line(display) or f"\\begin{{aligned}}{{}}\n{rows}\n\\end{{aligned}}"


def environment(display: Display, label: str | None = None) -> str:
    """The display on its own; numbered once, and labelled, if given a `label` command."""
    star = "" if label else "*"
    if line := _single_line(display):
        return f"\\begin{{equation{star}}}{label or ''}\n{line}\n\\end{{equation{star}}}"
    # Unlike aligned, align can go on to the next page.
    rows = " \\\\\n".join(_aligned_rows(display, label))
    return f"\\begin{{align{star}}}\n{rows}\n\\end{{align{star}}}"


def _fitted(row: DisplayRow, display: Display) -> str:
    """The row's right part, scaled down in the rare case that no break could make it fit."""
    room = display.room - display.indent
    if row.right.width <= room:
        return row.right.tex
    return rf"\resizebox{{{max(room, 1):.1f}em}}{{!}}{{$\displaystyle {row.right.tex}$}}"
