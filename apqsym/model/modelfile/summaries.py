"""Find the rows of a column that sum up other rows: totals, subtotals, means and the like.

A label alone would miss other languages, and take a "Total knee replacement" for a total.
Arithmetic alone would take the third of 5, 5, 10 for one. So each is weighed by the other.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import accumulate, groupby, product
from typing import NamedTuple

import numpy as np

from apqsym.model.modelfile.spreadsheet import Row, is_value
from apqsym.model.modelfile.tables import shown

_TOTALS = (
    r"(?:grand |sub|sub[- ]|sous-|overall )?(?:total(?:s|es?|t)?|totaal|totaux|totali)"
    r"|total g[eé]n[eé]ral\w*|total geral|totale complessivo|eindtotaal"
    r"|(?:gesamt|zwischen|end|total|del)?(?:summ[ae]|ergebnis)|gesamt|insgesamt|sum|somme|suma"
    r"|somma|soma|yhteensä|i alt|razem|ogółem|celkem|összesen|toplam|итого?|всего|σύνολο"
    r"|合计|合計|总计|總計|総計|小计|小計|합계"
)
_MEANS = (
    r"mean|average|avg|moyenne|mittelwert|durchschnitt|promedio|gemiddelde|średnia|среднее|平均值?"
    r"|median[ae]?|médiane|st(?:andard|d)?\.? ?dev(?:iation)?(?:\.?[sp])?|écart[- ]type"
    r"|standardabweichung|variance|varianz"
)
# These may also be a nurse, a ward or a state, so they never count without their arithmetic.
_OTHERS = r"sd|std|var|se|sem|cv|min|max|minimum|maximum|count|n|anzahl|m[eé]dia|mittel|all|overall"
_PLAIN_LABEL = re.compile(rf"\W*(?:{_TOTALS}|{_MEANS})\W*", re.IGNORECASE)
_HINT = re.compile(rf"(?<![^\W_])(?:{_TOTALS}|{_MEANS})(?![^\W_])|^(?:{_OTHERS})\W*$", re.I)
# Summaries of the whole column are sought in so many rows at its top, and at its bottom.
_TOP, _BOTTOM = 3, 8
# With nothing but its size to mark it, a total must be that of at least so many times.
_LONG_RUN = 4


class _Entry(NamedTuple):
    line: int
    value: float
    unit: float  # of its last digit
    label: str  # a cell beside it that may name a summary
    stands_out: bool


class _Statistics:
    """What a summary of some times could be."""

    def __init__(self, entries: Sequence[_Entry]) -> None:
        self._values = np.array([x.value for x in entries])
        self._unit = min((x.unit for x in entries), default=1.0)

    def __len__(self) -> int:
        return self._values.size

    def name_of(self, entry: _Entry) -> str | None:
        """The statistic that the entry shows, as far as its digits go."""
        if len(self) < (1 if entry.label else 2) or not self._values.any():
            return None
        # A spreadsheet adds up digits that it does not show.
        is_rounded = self._unit < 1 and (entry.label or len(self) >= 2 * _LONG_RUN)
        slack = math.sqrt(len(self)) * self._unit if is_rounded else 0
        if math.isclose(entry.value, self._values.sum(), rel_tol=1e-12, abs_tol=slack):
            return "sum"
        is_fine = entry.label or entry.unit < self._unit
        for name, value in self._others():
            if math.isclose(entry.value, value, abs_tol=0.501 * entry.unit if is_fine else 0):
                return name
        return None

    def _others(self) -> Iterator[tuple[str, float]]:
        values = self._values
        if values.size > 1 and np.ptp(values):
            yield "mean", values.mean()
            for correction in (1, 0):
                yield "standard deviation", (deviation := values.std(ddof=correction))
                yield "variance", deviation**2
                yield "standard error", deviation / math.sqrt(values.size)
                yield "coefficient of variation", deviation / values.mean()
        yield "median", float(np.median(values))
        yield from [("count", values.size), ("least", values.min()), ("greatest", values.max())]

    def is_telling(self, entry: _Entry, name: str) -> bool:
        """Whether such a match would be too much of a coincidence."""
        if name == "sum":
            return entry.stands_out or len(self) >= _LONG_RUN
        is_fine = entry.unit < self._unit and entry.value >= 100 * entry.unit
        is_usual = name in ("mean", "standard deviation")
        return is_usual and len(self) >= _LONG_RUN and (entry.stands_out or is_fine)


def summaries(rows: Sequence[Row], numbers: Sequence[str], position: int) -> dict[int, str]:
    """Why each summary is taken for one, by its line. `numbers` are the cells at `position`."""
    entries = _entries(rows, numbers, position)
    with np.errstate(all="ignore"):
        found = dict(_labelled(entries))
        rest = [x for x in entries if x.line not in found]
        trimmed = product(range(_TOP + 1), range(_BOTTOM + 1))
        most = max((_unlabelled(rest, *ends) for ends in trimmed), key=len)
    return dict(sorted((found | most).items()))


def _entries(rows: Sequence[Row], numbers: Sequence[str], position: int) -> list[_Entry]:
    width = max(len(row.cells) for row in rows)
    columns = [[row.cell(n) for row in rows] for n in range(width) if n != position]
    oddities = [_oddities(column) for column in columns]
    hints = {cell for column in columns for cell in set(column) if _HINT.search(cell)}

    @cache
    def sized(number: str) -> tuple[float, float]:
        return float(number), 10.0 ** max(-300, min(0, int(Decimal(number).as_tuple().exponent)))

    return [
        _Entry(
            row.line,
            *sized(number),
            next((cell for cell in cells if cell in hints), "") if hints else "",
            any(cell in odd for cell, odd in zip(cells, oddities, strict=True)),
        )
        for row, number, *cells in zip(rows, numbers, *columns, strict=True)
    ]


def _oddities(column: list[str]) -> set[str]:
    """A gap in a full column, a word among numbers, or a word of its own among repeated ones."""
    counts, half = Counter(column), len(column) / 2
    odd = {""} if counts[""] < half else set()
    words = [cell for cell in counts if re.match(r"\W*[^\W\d_]", cell) and not is_value(cell)]
    if sum(counts[word] for word in words) + counts[""] < half:
        return odd | set(words)
    lone = {word for word in words if counts[word] == 1}
    return odd | lone if len(lone) <= half and counts[""] < half else odd


def _labelled(entries: list[_Entry]) -> Iterator[tuple[int, str]]:
    """The rows with a suspicious label, if the rows beside them or all rows bear it out."""
    runs = [list(run) for _, run in groupby(entries, key=lambda x: bool(x.label))]
    labels = Counter(x.label for x in entries)
    # A word in most rows, such as a case type, labels no summary.
    is_common = {label: label == "" or count > len(entries) / 2 for label, count in labels.items()}
    plain = _Statistics([x for x in entries if is_common[x.label]])
    sums = _running_sums(entries)
    by_label: dict[str, list[tuple[_Entry, str | None]]] = {}
    for n, run in enumerate(runs):
        if run[0].label:
            beside = [_Statistics(runs[m]) for m in (n - 1, n + 1) if 0 <= m < len(runs)]
            for entry in run:
                scopes = [plain, *beside] if labels[entry.label] <= _BOTTOM else beside
                names = [name for scope in scopes if (name := scope.name_of(entry))]
                names += ["sum"] * sums(entry)
                name = "sum" if "sum" in names else next(iter(names), None)
                by_label.setdefault(entry.label, []).append((entry, name))
    edges = {x.line for run in (runs[0], runs[-1]) for x in run if x.label}
    for label, matches in by_label.items():
        is_plain = _PLAIN_LABEL.fullmatch(label) is not None
        names = [name or "" for _, name in matches]
        # One chance match among many rows of a label means nothing.
        is_borne_out = all(names) if is_plain else len(set(names)) == 1 and bool(names[0])
        for entry, name in matches:
            is_weak = name in ("median", "count", "least", "greatest") and not is_plain
            is_apart = len(matches) > 2 or (entry.line in edges and _is_named(label, name))
            is_alone = is_plain and len(matches) == 1 and len(entries) > 1
            if is_alone or (is_borne_out and not is_common[label] and (is_apart or not is_weak)):
                yield entry.line, shown(label) + (f", the {name} of other rows" if name else "")


def _is_named(label: str, name: str | None) -> bool:
    """Whether a label names a statistic that is one of the times, or a small whole number."""
    words = {"median": "m[eé]d", "count": r"count|anzahl|n\b", "least": "min", "greatest": "max"}
    return re.match(words.get(name or "", "$"), label, re.IGNORECASE) is not None


def _running_sums(entries: list[_Entry]) -> Callable[[_Entry], bool]:
    """Whether a row is the sum of the unlabelled rows since, or up to, any labelled one."""
    totals = accumulate(0 if x.label else x.value for x in entries)
    before = {x.line: total for x, total in zip(entries, totals, strict=True) if x.label}
    marks = {_key(total) for total in (0, *before.values())}
    marks.add(_key(sum(x.value for x in entries if not x.label)))
    return lambda x: (
        x.value > 0 and any(_key(before[x.line] + side * x.value) in marks for side in (1, -1))
    )


def _key(total: float) -> float:
    return round(total, 6)


def _unlabelled(entries: list[_Entry], top: int, bottom: int) -> dict[int, str]:
    """The summaries, if so many rows at the ends are of that kind, and any subtotals between."""
    end = len(entries) - bottom
    if end - top < 2:
        return {}
    core, ends = entries[top:end], entries[:top] + entries[end:]
    subtotals = _subtotals(core) or _subtotals(core[::-1])
    times = _Statistics([x for x in core if x.line not in subtotals] if subtotals else core)
    names: dict[_Entry, str] = {}
    for entry in ends:
        if not (name := times.name_of(entry)):
            return {}
        names[entry] = name
    telling = {x for x, name in names.items() if times.is_telling(x, name)}
    # The longest time equals the greatest in any column, so only a marked row counts as that.
    if not (telling or subtotals) or any(
        not (x in telling or x.stands_out or name == "sum" or _is_pair(name, names))
        for x, name in names.items()
    ):
        return {}
    found = dict.fromkeys(subtotals, "the sum of the rows beside it")
    return found | {x.line: f"the {name} of the other rows" for x, name in names.items()}


def _is_pair(name: str, names: dict[_Entry, str]) -> bool:
    return name == "mean" and "standard deviation" in names.values()


def _subtotals(entries: list[_Entry]) -> set[int]:
    """The lines of the subtotals, if all rows fall into two or more groups that end with theirs."""
    starts = {0.0: 0}  # where a group may start, by the running total before it
    opened: dict[int, int] = {}  # where the group starts that ends before each of those places
    total, latest, longest = 0.0, 0.0, max(x.value for x in entries)
    for place, entry in enumerate(entries):
        if total - latest > longest * (1 + 1e-9):
            return set()
        start = starts.get(_key(total - entry.value), place)
        total += entry.value
        if entry.value and place - start >= (1 if entry.stands_out else 2):
            starts[_key(total)], opened[place + 1], latest = place + 1, start, total
    subtotals, end = [], len(entries)
    while end in opened:
        subtotals.append(entries[end - 1])
        end = opened[end]
    # A group of one time shows nothing, and each further time is some evidence.
    evidence = len(entries) - 2 * len(subtotals)
    is_telling = evidence >= (1 if all(x.stands_out for x in subtotals) else _LONG_RUN - 1)
    return {x.line for x in subtotals} if subtotals[1:] and is_telling else set()
