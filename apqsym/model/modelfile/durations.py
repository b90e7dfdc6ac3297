"""Durations such as 0:08:00, as numbers in the model's unit of time."""

import re
from decimal import Decimal

from apqsym.errors import ModelFileError
from apqsym.model.modelfile.tables import choose, folded, shown

_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
_SHORT = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours"}
_TWO_PARTS = {"h:mm": 60, "m:ss": 1}  # the seconds in one of the last part
# Python and pandas write the days first.
_DURATION = re.compile(
    r"(?:(\d{1,6}) days?,? )?(\d{1,9})(?::([0-5]?\d))?:([0-5]?\d(?:[.,]\d{1,9})?)", re.ASCII
)


def is_duration(cell: str) -> bool:
    return _DURATION.fullmatch(cell) is not None


def seconds_of(first_line: dict[str, int], unit: str | None, clock: str | None) -> dict[str, str]:
    """The seconds in each cell. `clock` says what the parts of a duration such as 8:30 are."""
    seconds, cells = {}, sorted(first_line.items(), key=lambda pair: pair[1])
    example = next(f"line {line}: {shown(cell)}" for cell, line in cells if is_duration(cell))
    for cell, line in cells:
        place = f"line {line}: {shown(cell)}"
        if (parts := _DURATION.fullmatch("0:0:0" if cell == "0" else cell)) is None:
            raise ModelFileError(f"{example} is a clock time, but {place} is not a duration")
        if unit is None:
            raise ModelFileError(
                f"{place} is a clock time; to read it as a duration, add the model's unit of time,"
                ' such as unit = "minutes"'
            )
        days, first, middle, last = parts.groups()
        value = Decimal(last.replace(",", "."))
        if middle is not None:
            value += 60 * int(middle) + 3600 * int(first)
        elif clock is None:
            raise ModelFileError(
                f"{place} may be hours and minutes, or minutes and seconds;"
                ' say which with clock = "h:mm" or "m:ss"'
            )
        else:
            form = choose(re.sub("^hh", "h", re.sub("^mm", "m", clock)), _TWO_PARTS, "clock")
            value = (value + 60 * int(first)) * _TWO_PARTS[form]
        seconds[cell] = str(value + _SECONDS["days"] * int(days or 0))
    return seconds


def seconds_in(unit: str) -> int:
    """The length of a unit, which may be named in the singular or in short."""
    name = folded(unit)
    name = _SHORT.get(name, f"{name}s" if f"{name}s" in _SECONDS else unit)
    return _SECONDS[choose(name, _SECONDS, "unit")]
