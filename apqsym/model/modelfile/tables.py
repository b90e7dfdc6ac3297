"""Checked access to the tables of a model file: known keys only, values of the right shape."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from apqsym.errors import ApqsymError, ModelFileError
from apqsym.expressions.values import MAX_CHARACTERS

_TOO_LONG = 10**MAX_CHARACTERS


def folded(name: str) -> str:
    """A name without what people vary: letter case, spaces, underscores and hyphens."""
    return re.sub(
        r"[\s_\-\u2010-\u2015\u200b\ufeff]", "", unicodedata.normalize("NFKC", name)
    ).casefold()


def choose(typed: str, known: Collection[str], what: str) -> str:
    """The one of the `known` names that was meant, or an error that suggests the nearest."""
    for name in known:
        if folded(name) == folded(typed):
            return name
    raise unknown_name(typed, known, what)


def unknown_name(typed: str, known: Collection[str], what: str) -> ModelFileError:
    """The error for a name that is none of the `known` ones."""
    by_fold = {folded(name): name for name in known}
    if nearest := _near(folded(typed)[:100], by_fold):
        advice = f"did you mean {shown(by_fold[nearest[0]])}?"
    elif not known:
        advice = "there is none to choose from"
    else:
        advice = "choose from " + ", ".join(map(shown, islice(known, 20)))
    return ModelFileError(f"unknown {what} {shown(typed)}; {advice}")


def _near(typed: str, known: Collection[str]) -> list[str]:
    """A slip of the fingers, or the first word of a longer name; never a chance likeness."""
    longer = [name for name in known if len(typed) > 2 and name.startswith(typed)]
    shorter = [name for name in known if len(name) > 3 and typed.startswith(name)]
    slips = difflib.get_close_matches(typed, known, n=1, cutoff=0.74)
    return slips or (longer + shorter if len(longer + shorter) == 1 else [])


def find_key(table: dict[str, Any], name: str) -> str | None:
    """The key of `table` that spells `name`, if there is one."""
    return next((key for key in table if folded(key) == folded(name)), None)


def checked_table(
    table: object, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """The table with its keys spelt our way. None is unknown, repeated or missing."""
    if not isinstance(table, dict):
        example = ", ".join(f"{key} = ..." for key in required or optional)
        raise ModelFileError(f"expected a table such as {{ {example} }}, not {shown(table)}")
    values: dict[str, Any] = {}
    for typed, value in table.items():
        key = choose(typed, [*required, *optional], "key")
        if key in values:
            raise ModelFileError(f"{key} is given twice")
        values[key] = value
    for key in required:
        if key not in values:
            raise ModelFileError(f"{key} is missing")
    return values


def as_text(value: object, key: str) -> str:
    """A value that must be text, without stray spaces and with its accents composed."""
    if not isinstance(value, str):
        raise ModelFileError(f"{key} must be text in quotes, not {shown(value)}")
    return unicodedata.normalize("NFC", value).strip()


def as_number(value: object, key: str) -> int | str:
    """A value that must be one number. Its range is for the law or the queue to judge."""
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise ModelFileError(f"{key} must be a number, not {shown(value)}")
    if isinstance(value, int) and abs(value) >= _TOO_LONG:
        raise ModelFileError(f"{key} has more than {MAX_CHARACTERS} digits")
    if isinstance(value, str) and re.fullmatch(r"\s*\d+,\d+\s*", value):
        raise ModelFileError(f"{key} is {shown(value)}; write numbers with a point and no comma")
    return value


def as_list(value: object, key: str) -> list[Any]:
    """A value that must be a list."""
    if not isinstance(value, list):
        raise ModelFileError(f"{key} must be a list in [ ], not {shown(value)}")
    return value


def shown(value: object) -> str:
    """A value as a message quotes it: cut short, with control characters escaped."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if isinstance(value, int) and abs(value) >= _TOO_LONG:
        return "a huge number"
    return str(value).lower()


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any error of ours that the block raises."""
    try:
        yield
    except ApqsymError as error:
        # A file that cannot be read has named itself already.
        if not (isinstance(place, Path) and str(error).startswith(f"{place}: ")):
            error.args = (f"{place}: {error}",)
        raise
