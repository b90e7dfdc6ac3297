"""Measured service times from a CSV file or a workbook, with either decimal mark."""

import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from apqsym.errors import ModelFileError
from apqsym.files import read_text
from apqsym.model.modelfile.durations import is_duration, seconds_in, seconds_of
from apqsym.model.modelfile.spreadsheet import Column, Row, find_column
from apqsym.model.modelfile.summaries import summaries
from apqsym.model.modelfile.tables import choose, located, shown, unknown_name
from apqsym.model.modelfile.workbook import SEPARATOR, is_workbook, sheet_as_csv

# How R, Excel, databases and SAS write that a value is missing. NaN is a failed calculation.
_MISSING = re.compile(r"|#?n[/.]?a\.?|<na>|#nv|nat|null|none|[-–—.]", re.IGNORECASE)
_MAX_NAMED = 12
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，", "0123456789.,")


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+|\d+"
    return re.compile(rf"\+?(?=[{decimal}]?\d)({whole})?(?:[{decimal}](\d*))?([eE][-+]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def read_times(
    path: Path,
    column: str | int | None = None,
    decimal: str | None = None,
    *,
    sheet: str | int | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
    unit: str | None = None,
    clock: str | None = None,
    summaries: str | None = None,
) -> list[str]:
    """The times in one column of a CSV file or a workbook, as decimals with a point or fractions.

    The other arguments are the keys of a model file, as docs/model-files.md explains them.
    """
    with located(path):
        if decimal is not None and decimal not in _NUMBER:
            raise ModelFileError(f'decimal must be "." or ",", not {shown(decimal)}')
        second = Fraction(1, seconds_in(unit)) if unit is not None else None
        if is_workbook(path):
            found = find_column(sheet_as_csv(path, sheet, column), column, decimal, SEPARATOR)
        elif sheet is not None:
            raise ModelFileError("sheet is given, but this is not an .xlsx workbook")
        else:  # digits are the same in every legacy code page, so a guess can only spoil a heading
            found = find_column(read_text(path, fallback="cp1252"), column, decimal)
        chosen = _chosen(found, where or {})
        rows = [row for row in chosen if not _MISSING.fullmatch(row.cell(found.position))]
        if not rows:
            raise ModelFileError("the column holds no times")
        first_line = {row.cell(found.position): row.line for row in reversed(rows)}
        if any(map(is_duration, first_line)):
            numbers = seconds_of(first_line, unit, clock)
        else:
            numbers, second = _numbers(first_line, found.separator, decimal), None
        times = [numbers[row.cell(found.position)] for row in rows]
        unwanted = _unwanted(rows, times, found.position, summaries)
    if blank := sorted({row.line for row in chosen} - {row.line for row in rows}):
        warnings.warn(
            f"{path}: {len(blank)} of {len(chosen)} rows have no time and are left out "
            f"(the first is line {blank[0]})",
            stacklevel=2,
        )
    if unwanted:
        warnings.warn(f"{path}: summaries are left out: {_lines(unwanted)}", stacklevel=2)
    kept = [time for row, time in zip(rows, times, strict=True) if row.line not in unwanted]
    return kept if second is None else [str(Fraction(time) * second) for time in kept]


def _chosen(column: Column, where: Mapping[str, Sequence[str]]) -> list[Row]:
    """The rows that have one of the wanted values under each heading."""
    rows = column.rows
    for heading, wanted in where.items():
        position = column.position_of(heading)
        cells = {row.cell(position): _comparable(row.cell(position)) for row in column.rows}
        present, keys = set(cells.values()), set(map(_comparable, wanted))
        for value in wanted:
            if _comparable(value) not in present:
                raise unknown_name(value, [cell for cell in cells if cell], shown(heading)[1:-1])
        rows = [row for row in rows if cells[row.cell(position)] in keys]
    if column.rows and not rows:
        raise ModelFileError("no row meets all that where asks for")
    return rows


def _comparable(cell: str) -> str:
    """4, 04 and 4.0 are one value, and so are East and EAST; 1-2 and 12 are not."""
    if whole := re.fullmatch(r"\s*0*(\d+)(?:[.,]0{1,2})?\s*", cell):
        return whole[1]
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split())


def _unwanted(rows: list[Row], times: list[str], position: int, wish: str | None) -> dict[int, str]:
    wish = wish and choose(wish, ["leave out", "none"], "summaries")
    found = {} if wish == "none" else summaries(rows, times, position)
    if found and not wish:
        (line, reason), *others = found.items()
        more = f", and so {'are' if others[1:] else 'is'} {_lines(dict(others))}" if others else ""
        raise ModelFileError(
            f"line {line} is a summary ({reason}), not a time{more}; delete"
            f' {"them" if others else "it"} or add summaries = "leave out". If every row is a time,'
            ' add summaries = "none"'
        )
    return found


def _lines(reasons: dict[int, str]) -> str:
    named = [f"line {line} ({reason})" for line, reason in reasons.items()]
    rest = f" and {len(named) - _MAX_NAMED} more" if len(named) > _MAX_NAMED else ""
    return ", ".join(named[:_MAX_NAMED]) + rest


def _numbers(
    first_line: dict[str, int], separator: str | None, decimal: str | None
) -> dict[str, str]:
    """The number in each distinct cell, under the one decimal mark that suits them all."""
    cells = sorted(first_line, key=first_line.__getitem__)
    readings = {
        mark: {cell: number for cell in cells if (number := _number(cell, mark))}
        for mark in decimal or _NUMBER
    }
    complete = [mark for mark, reading in readings.items() if len(reading) == len(cells)]
    if not complete:
        best = max(readings.values(), key=len)
        cell = next(cell for cell in cells if cell not in best)
        raise ModelFileError(f"line {first_line[cell]}: {shown(cell)} {_fault(cell)}")
    if len(complete) == 1:
        return readings[complete[0]]
    # A spreadsheet separates cells by semicolons where its decimal mark is the comma.
    usual, other = (",", ".") if separator == ";" else (".", ",")
    for cell in cells:
        if other in cell:
            raise ModelFileError(
                f"line {first_line[cell]}: {shown(cell)} may be {readings[other][cell]} or "
                f'{readings[usual][cell]}; say which with decimal = "{other}" or "{usual}"'
            )
    return readings[usual]


def _number(cell: str, decimal: str) -> str | None:
    if (parts := _NUMBER[decimal].fullmatch(cell.translate(_FULL_WIDTH))) is None:
        return None
    whole = re.sub(r"\D", "", parts[1] or "0")
    return whole + (f".{parts[2]}" if parts[2] else "") + (parts[3] or "")


def _fault(cell: str) -> str:
    if any(_number(cell, mark) for mark in _NUMBER):
        return "has a different decimal mark from the rest of the column"
    if any(_number(cell.lstrip("-−"), mark) for mark in _NUMBER):
        return "is negative; a service time must be 0 or more"
    return "is not a number"
