"""One column of a table in CSV, found under any title rows and whatever the separator."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import NamedTuple

from apqsym.errors import ModelFileError
from apqsym.model.modelfile.tables import folded, shown, unknown_name

# The comma is last, because it may be a decimal mark and is common in titles.
_SEPARATORS = (";", "\t", "|", ",")
# The layout is judged from the top of the file.
_TOP_ROWS = 60
_TOP_CHARACTERS = 200_000
# A cell that was meant as a value, even if it is a bad one, is never taken for a heading.
_VALUE = re.compile(
    r"[-+−]?(?:[.,]?\d[\d\s.,:'’]*(?:e[-+]?\d+|/\d+|\w{1,3})?|nan|inf|#?n/?a|#\S+[!?])"
    r"|\d+ days?,? [\d:.]+",
    re.IGNORECASE,
)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Column:
    """The rows under a column's heading, those in which it is blank included."""

    rows: list[Row]
    position: int
    header: Row | None
    separator: str | None  # None if the file has one column

    def position_of(self, heading: str) -> int:
        """Where another column is."""
        if self.header is None:
            raise ModelFileError(f"the file has no headings, so no column is {shown(heading)}")
        return _position(self.header, heading)


class _Layout(NamedTuple):
    separator: str
    header: Row | None
    position: int


def find_column(
    text: str, column: str | int | None, decimal: str | None, separator: str | None = None
) -> Column:
    """The column with this heading or number (from 1), or the only one."""
    separators: tuple[str, ...] = (separator,) if separator else _SEPARATORS
    if declared := re.match(r'"?sep=(.)"?[;,]*(?=\n)', text, re.IGNORECASE):  # Excel's own hint
        separators, text = (declared[1],), text[declared.end() :]
    tops = {
        separator: list(islice(_rows(text[:_TOP_CHARACTERS], separator, strict=False), _TOP_ROWS))
        for separator in separators
    }
    if not any(tops.values()):
        raise ModelFileError("the file is empty")
    if isinstance(column, str):
        layout = _by_heading(tops, column)
    else:
        layout = _by_position(tops, column, decimal)
    rows = _body(list(_rows(text, layout.separator, strict=True)), layout)
    is_split = any(len(row.cells) > 1 for row in rows)
    return Column(rows, layout.position, layout.header, layout.separator if is_split else None)


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    """The rows that are not empty. Unless `strict`, a stray quote may swallow some of them."""
    text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for cells in reader:
            row = Row(line, [cell.strip() for cell in cells])
            if any(row.cells):
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ModelFileError(f"line {line} has a stray or unclosed quote ({error})") from None


def _by_heading(tops: dict[str, list[Row]], heading: str) -> _Layout:
    headers = {
        separator: header
        for separator, rows in tops.items()
        if (header := _header_naming(rows, heading))
    }
    if not headers:
        found = _header_above_values(tops[_likely_separator(tops)])
        if found is None:
            raise ModelFileError("the file has no headings; give the column's number")
        raise unknown_name(heading, [cell for cell in found.cells if cell], "column")
    # A title may hold the heading's word too, but the header comes after it.
    separator, header = max(headers.items(), key=lambda item: (item[1].line, len(item[1].cells)))
    return _Layout(separator, header, _position(header, heading))


def _position(header: Row, heading: str) -> int:
    positions = [at for at, cell in enumerate(header.cells) if folded(cell) == folded(heading)]
    if not positions:
        raise unknown_name(heading, [cell for cell in header.cells if cell], "column")
    if len(positions) > 1:
        numbers = " and ".join(str(position + 1) for position in positions)
        raise ModelFileError(f"columns {numbers} are both {shown(heading)}; give the number of one")
    return positions[0]


def _header_naming(rows: list[Row], heading: str) -> Row | None:
    """The last row with this heading before the values begin."""
    header = None
    for row in rows:
        if folded(heading) in map(folded, row.cells):
            header = row
        elif header and _has_value(row):
            break
    return header


def _by_position(tops: dict[str, list[Row]], column: int | None, decimal: str | None) -> _Layout:
    separator = _likely_separator(tops)
    if separator == "," and ";" in tops and _commas_are_decimal(tops[","], column, decimal):
        separator = ";"
    rows = tops[separator]
    values = [row for row in rows if _has_value(row)]
    filled = sorted({index for row in values for index, cell in enumerate(row.cells) if cell})
    if not filled:
        raise ModelFileError("the file holds no numbers")
    if column is None and len(filled) > 1:
        header = _header_above_values(rows)
        names = f" ({', '.join(shown(cell) for cell in header.cells if cell)})" if header else ""
        raise ModelFileError(f"the file has {len(filled)} columns{names}; choose one with column =")
    position = filled[0] if column is None else column - 1
    if position not in filled:
        raise ModelFileError(
            f"column {shown(column)} is empty or does not exist; they count from 1"
        )
    return _Layout(separator, _header_of_column(rows, position), position)


def _likely_separator(tops: dict[str, list[Row]]) -> str:
    """The first separator that splits most rows, or else the first."""
    for separator, rows in tops.items():
        counted = [row for row in rows if _has_value(row)]
        if 2 * sum(len(row.cells) > 1 for row in counted) > len(counted):
            return separator
    return next(iter(tops))


def _commas_are_decimal(rows: list[Row], column: int | None, decimal: str | None) -> bool:
    """Whether rows such as `12,5` hold one number each, and not two."""
    values = [row for row in rows if _has_value(row)]
    if not all(re.fullmatch(r"-?[\d. ]+(,\d+)?", ",".join(row.cells)) for row in values):
        return False
    if decimal is not None or column not in (None, 1):
        return decimal == ","
    if header := _header_above_values(rows):
        return len(header.cells) == 1
    if any(len(row.cells) == 1 for row in values):
        return True
    raise ModelFileError(
        f"line {values[0].line}: {shown(','.join(values[0].cells))} may be one number or two; "
        'say which with decimal = "," or decimal = "."'
    )


def _header_above_values(rows: list[Row]) -> Row | None:
    above = list(takewhile(lambda row: not _has_value(row), rows))
    return above[-1] if above else None


def _header_of_column(rows: list[Row], position: int) -> Row | None:
    filled = (row for row in rows if row.cell(position))
    above = list(takewhile(lambda row: not is_value(row.cell(position)), filled))
    # A spoilt first value, such as "about 12", must be reported and not pass for the heading.
    if len(above) > 1 and (_has_value(above[-1]) or re.search(r"\d", above[-1].cell(position))):
        above.pop()
    return above[-1] if above else None


def _has_value(row: Row) -> bool:
    return any(map(is_value, row.cells))


def is_value(cell: str) -> bool:
    """Whether a cell was meant as a number, a duration or the lack of one."""
    return _VALUE.fullmatch(cell) is not None


def _body(rows: list[Row], layout: _Layout) -> list[Row]:
    """The rows under the header, checked for what would make the column silently wrong."""
    if header := layout.header:
        # Files that were joined repeat their header.
        rows = [row for row in rows if row.line > header.line and row.cells != header.cells]
        for row in rows:
            _check_width(row, len(header.cells), layout.separator)
    return rows


def _check_width(row: Row, width: int, separator: str) -> None:
    if len(row.cells) <= width:
        return
    split_number = separator == "," and re.search(r"(^|,)\d+,\d+(,|$)", ",".join(row.cells))
    if split_number or any(row.cells[width:]):
        cause = "; a decimal comma needs quotes or semicolons between cells" if split_number else ""
        raise ModelFileError(
            f"line {row.line} has {len(row.cells)} cells, but the header has {width}{cause}"
        )
