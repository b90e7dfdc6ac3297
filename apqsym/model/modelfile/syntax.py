"""From the text of a model file to plain tables: TOML, forgiving what a keyboard adds to it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from apqsym.errors import ModelFileError
from apqsym.files import read_text
from apqsym.model.limits import MAX_CLASSES

# The parser reads about a million characters in half a second.
MAX_CHARACTERS = 1_000_000

_CLASS_HEADER = re.compile(r"^[ \t]*\[\[[ \t\"']*class[ \t\"']*\]\]", re.IGNORECASE | re.MULTILINE)
_PIECES = re.compile(
    r"""
      (?P<header> ^[^\S\n]* \[\[? [^\S\n]* (?: class\b | "\ *class\ *" | '\ *class\ *' ) )
    | (?P<verbatim> \#.* | "{3} (?:\\[\s\S]|[^\\])*? (?:"{3,5}|\Z) | '{3} [\s\S]*? (?:'{3,5}|\Z)
                  | " (?:\\.|[^"\\\n])* "? | ' [^'\n]* '? )
    | (?P<words> [\w-]++ (?:[^\S\n]++[\w-]++)*+ ) (?P<equals> [^\S\n]*+ = )?
    | (?P<blank> [^\S\n\t ] | [\u200b\ufeff] )
    """,
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_HINTS = (
    (r"[“”‘’„]", 'use straight quotes (")'),
    (r"=\s*[\d.]+\s*/\s*\d", 'put a fraction in quotes, as in "1/25"'),
    (r"=\s*\d+,\d+\s*(?:[,}#]|$)", "write a decimal point, not a comma"),
    (r"[=\[,]\s*-?\.\d|\d\.\s*(?:[,}\]#]|$)", "put a digit on each side of a decimal point"),
    (r"=\s*[\d.]+\s*%", "write 85 % as 0.85"),
    (r'"[^"]*\\', "write a path with forward slashes"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    (r"\{[^}]*$", "keep { ... } on one line"),
    (r"^\s*\[\s*class\s*\]", "start each class with [[class]], in double brackets"),
)


def model_text(path: Path) -> str:
    """The file's text, within the size limits, and with its spelling made valid TOML."""
    text = read_text(path)
    # Counted before parsing, so that a huge model is refused at once.
    if (count := len(_CLASS_HEADER.findall(text))) > MAX_CLASSES:
        raise ModelFileError(f"there are {count} classes; the limit is {MAX_CLASSES}")
    if len(text) > MAX_CHARACTERS:
        raise ModelFileError(
            f"the file has {len(text):,} characters; the limits are {MAX_CHARACTERS:,} characters "
            f"and {MAX_CLASSES} classes (long lists of measured times belong in a CSV file)"
        )
    return _PIECES.sub(_tidy, text)


def _tidy(piece: re.Match[str]) -> str:
    if piece["header"]:
        # [[Class]] and [[class]] must make one list, or the order of the classes is lost.
        return "[" * piece[0].count("[") + "class"
    if piece["equals"]:
        return "_".join(piece["words"].split()) + re.sub(r"[^\t =]", " ", piece["equals"])
    if piece["blank"]:
        return " " if piece[0].isspace() else ""
    return piece[0]


def parse(text: str) -> dict[str, Any]:
    """The tables of a TOML text. A float stays the text that was typed, so it can be exact."""
    try:
        return tomllib.loads(text, parse_float=lambda typed: typed.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        raise ModelFileError(_explain(str(error), text)) from None
    except RecursionError:
        raise ModelFileError("lists or tables are nested too deeply") from None
    except ValueError:
        raise ModelFileError("a whole number has too many digits") from None


def _explain(complaint: str, text: str) -> str:
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", complaint)
    if place is None:
        return f"this is not valid TOML: {complaint}"
    lines = text.split("\n")
    number = int(place[1]) if place[1] else len(text.rstrip().split("\n"))
    line = lines[number - 1].strip()[:120]
    reason = complaint[0].lower() + complaint[1 : place.start()]
    if reason.startswith("cannot overwrite"):
        reason = "this key is given twice; does a [[class]] line lack above it?"
    else:
        reason = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), reason)
    return f"line {number} is not valid TOML ({reason}): {line}"
