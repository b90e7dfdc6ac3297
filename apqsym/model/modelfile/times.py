"""Measured service times from a CSV file, with either decimal mark."""

import re
import warnings
from pathlib import Path

from apqsym.errors import ModelFileError
from apqsym.files import read_text
from apqsym.model.modelfile.spreadsheet import Column, find_column
from apqsym.model.modelfile.tables import located, shown


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+|\d+"
    return re.compile(rf"\+?(?=[{decimal}]?\d)({whole})?(?:[{decimal}](\d*))?([eE][-+]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def read_times(
    path: Path, column: str | int | None = None, decimal: str | None = None
) -> list[str]:
    """The times in one column of a CSV file, as decimals with a point.

    `decimal` is the file's decimal mark; it is needed only where the numbers do not show it.
    """
    # Digits are the same in every legacy code page, so a wrong guess can only spoil a heading.
    text = read_text(path, fallback="cp1252")
    with located(path):
        if decimal is not None and decimal not in _NUMBER:
            raise ModelFileError(f'decimal must be "." or ",", not {shown(decimal)}')
        found = find_column(text, column, decimal)
        numbers = _numbers(found, decimal)
        if not numbers:
            raise ModelFileError("the column holds no times")
    if blank := [line for line, cell in found.cells.items() if not cell]:
        warnings.warn(
            f"{path}: {len(blank)} of {len(found.cells)} rows have no time and are left out "
            f"(the first is line {blank[0]})",
            stacklevel=2,
        )
    return [numbers[cell] for cell in found.cells.values() if cell]


def _numbers(column: Column, decimal: str | None) -> dict[str, str]:
    """The number in each distinct cell, under the one decimal mark that suits them all."""
    first_line = {cell: line for line, cell in reversed(column.cells.items()) if cell}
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
    usual, other = (",", ".") if column.separator == ";" else (".", ",")
    for cell in cells:
        if other in cell:
            raise ModelFileError(
                f"line {first_line[cell]}: {shown(cell)} may be {readings[other][cell]} or "
                f'{readings[usual][cell]}; say which with decimal = "{other}" or "{usual}"'
            )
    return readings[usual]


def _number(cell: str, decimal: str) -> str | None:
    if (parts := _NUMBER[decimal].fullmatch(cell)) is None:
        return None
    whole = re.sub(r"\D", "", parts[1] or "0")
    return whole + (f".{parts[2]}" if parts[2] else "") + (parts[3] or "")


def _fault(cell: str) -> str:
    if any(_number(cell, mark) for mark in _NUMBER):
        return "has a different decimal mark from the rest of the column"
    if any(_number(cell.lstrip("-−"), mark) for mark in _NUMBER):
        return "is negative; a service time must be 0 or more"
    if re.fullmatch(r"\d+(:\d\d)+", cell):
        return "is a clock time; give each time as one number, in the model's unit"
    return "is not a number"
