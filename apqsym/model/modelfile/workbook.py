"""A sheet of an .xlsx workbook as CSV text, in which each row keeps its number as its line."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from apqsym.errors import ApqsymError, ModelFileError
from apqsym.files.reading import MEGABYTE, read_bytes
from apqsym.model.modelfile.tables import choose, folded, shown

SEPARATOR = "\t"
_MAX_UNPACKED = 200 * MEGABYTE
_MAX_CELLS = 10**7
_TOO_MANY = f"the sheet has more than {_MAX_CELLS:,} cells"
_TOP_ROWS = 60
# Excel shows a duration of a day or more as a date in the first days of its calendar.
_FIRST_DAY = datetime(1899, 12, 31)


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def sheet_as_csv(path: Path, sheet: str | int | None, column: str | int | None) -> str:
    """The sheet with this name or number (from 1), or else the only one that has the column."""
    from openpyxl import load_workbook  # only those who have a workbook pay for loading it

    data, text = io.BytesIO(read_bytes(path)), io.StringIO()
    try:
        with zipfile.ZipFile(data) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED:
                raise ModelFileError(f"unpacked, it is over {_MAX_UNPACKED // MEGABYTE} MB")
            book = load_workbook(data, read_only=True, data_only=True, keep_links=False)
            rows = list(_rows(_chosen(book.worksheets, sheet, column)))
    except ApqsymError:
        raise
    except Exception as error:  # a damaged file can fail in the ZIP, the XML or openpyxl itself
        raise ModelFileError(
            f"this is not a workbook that can be read ({shown(str(error))}); if it is damaged or"
            " has a password, save it again as .xlsx or CSV"
        ) from None
    if (width := max(map(len, rows), default=0)) * sum(map(bool, rows)) > _MAX_CELLS:
        raise ModelFileError(_TOO_MANY)
    csv.writer(text, delimiter=SEPARATOR, lineterminator="\n").writerows(
        [*row, *[""] * (width - len(row))] if row else row for row in rows
    )
    return text.getvalue()


def _chosen(sheets: list[Any], sheet: str | int | None, column: str | int | None) -> Any:
    by_name = {each.title: each for each in sheets}
    if isinstance(sheet, str):
        return by_name[choose(sheet, by_name, "sheet")]
    if sheet is not None:
        if not 1 <= sheet <= len(sheets):
            raise ModelFileError(f"sheet is {shown(sheet)}, but they count from 1 to {len(sheets)}")
        return sheets[sheet - 1]
    tops = {
        name: {folded(cell) for row in islice(_rows(each), _TOP_ROWS) for cell in row if cell}
        for name, each in by_name.items()
    }
    names = [name for name in tops if tops[name]]
    if isinstance(column, str):
        names = [name for name in names if folded(column) in tops[name]] or names
    if len(names) > 1:
        listed = ", ".join(map(shown, names[:20]))
        raise ModelFileError(f"the workbook has the sheets {listed}; choose one with sheet =")
    return by_name[names[0]] if names else sheets[0]


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs write wrong ones, which would cut the sheet short
    count = 0
    for values in sheet.iter_rows(values_only=True):
        if (count := count + 1 + len(values)) > _MAX_CELLS:
            raise ModelFileError(_TOO_MANY)
        row = list(map(_text, values))
        while row and not row[-1]:
            row.pop()
        yield row


def _text(value: object) -> str:
    if isinstance(value, time):
        value = datetime.combine(_FIRST_DAY, value)
    if isinstance(value, datetime) and value - _FIRST_DAY < timedelta(days=59):
        value -= _FIRST_DAY
    if isinstance(value, timedelta) and value >= timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return clock.removesuffix(".000")
    if isinstance(value, float):
        return f"{value:.15g}"  # all that a spreadsheet shows
    return "" if value is None else " ".join(str(value).split())
