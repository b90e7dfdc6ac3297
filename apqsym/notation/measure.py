"""How wide TeX will set a formula, in em of Computer Modern, erring on the wide side."""

import unicodedata
from enum import IntEnum
from functools import lru_cache

from apqsym.notation import alphabet
from apqsym.notation.text import portable, unescape
from apqsym.notation.tree import Command, Fence, Grid, Piece, Row, Scripts, Words, nucleus, token_of

_REMEMBERED = 2**15  # pieces; breaking measures each one at every level of brackets around it
_SCRIPT_SCALE = 0.8  # 7 pt letters are cut wider than 0.7 of the 10 pt ones
_LETTERS = (
    dict.fromkeys("il.,;:!|'", 0.35)
    | dict.fromkeys("()[]t", 0.4)
    | dict.fromkeys("bcejoqrsz", 0.49)
    | dict.fromkeys("wIJLST", 0.75)
    | dict.fromkeys("mHKNX", 0.92)
    | dict.fromkeys("MW", 1.09)
)


class Style(IntEnum):
    """TeX's styles, which differ in spacing and in where a sum's limits go."""

    DISPLAY = 0
    TEXT = 1
    SCRIPT = 2


def text_width(text: str) -> float:
    """The width of running text."""
    return sum(map(_character_width, text))


def _character_width(character: str) -> float:
    if not character.isascii():
        return 6.0 if "[U+" in portable(character) else 1.1 - unicodedata.combining(character) / 230
    if character.isdigit():
        return 0.5
    return _LETTERS.get(character, 0.6 if character.islower() or character == " " else 0.84)


def width(row: Row, style: Style = Style.DISPLAY) -> float:
    """The width of a row; for a script, before it is scaled down."""
    return sum(_piece_width(piece, style) for piece in row)


def height(row: Row) -> int:
    """0 for a line of ordinary symbols, and 1 more for each storey of fractions or limits."""
    return max(map(_piece_height, row), default=0)


def bracket_width(storeys: int) -> float:
    """The width of a bracket that is tall enough, with the space that TeX puts beside it."""
    return 0.97 if storeys else 0.65


@lru_cache(maxsize=_REMEMBERED)
def _piece_width(piece: Piece, style: Style) -> float:
    match piece:
        case Words(quoted):
            return text_width(unescape(quoted))
        case Command(name, arguments, option):
            is_fraction = name in alphabet.FRACTIONS
            inner = max(style, Style.TEXT) if is_fraction else style
            widest = max(width(argument, inner) for argument in arguments)
            extra = {r"\sqrt": 1.1, r"\binom": 1.6, r"\operatorname": 0.34, r"\mathbf": widest / 5}
            return widest + width(option) + extra.get(name, 0.25 * is_fraction)
        case Fence(_, body, _, stretchy):
            is_nest = any(isinstance(nucleus(inner), Fence) for inner in body)
            bracket = bracket_width(height(body)) if stretchy or height(body) else 0.39
            return width(body, style) + 2 * bracket + 0.14 * is_nest
        case Scripts(base, below, above):
            scripts = _SCRIPT_SCALE * max(width(below, Style.SCRIPT), width(above, Style.SCRIPT))
            if base in alphabet.LIMITS_BELOW and style == Style.DISPLAY:
                return max(_piece_width(base, style), scripts + 0.34)
            return _piece_width(base, style) + scripts + 0.05
        case Grid(_, rows, _):
            columns = range(max(map(len, rows)))
            return 1.5 + sum(
                1 + max(width(cells[column]) for cells in rows if column < len(cells))
                for column in columns
            )
    return _token_width(piece, style == Style.SCRIPT)


def _token_width(token: str, script: bool) -> float:
    if token == " ":
        return 0.0
    if token in alphabet.RELATIONS:
        return 1.0 if script else 1.34 if len(token) < len(r"\mapsto") else 1.56
    if token in alphabet.OPERATORS:
        return 2.5 if token == r"\bmod" else 0.78 if script else 1.23
    if token in alphabet.LARGE_OPERATORS:
        return 2.6 if token.startswith(r"\ii") else 1.8
    if token in alphabet.SPACES:
        return alphabet.SPACES[token]
    if token in alphabet.WORDS:
        return text_width(token[1:]) + 0.34
    if token[1:] in alphabet.GREEK:
        return 0.84 if token[1].isupper() else 0.65
    if token.startswith("\\"):
        return 1.5 if token.endswith("dots") else 1.0
    return 0.5 if token in (",", ";", "/") else text_width(token)


@lru_cache(maxsize=_REMEMBERED)
def _piece_height(piece: Piece) -> int:
    if token_of(piece) in alphabet.LARGE_OPERATORS:
        return 1
    match piece:
        case Command(name, arguments, _):
            return max(map(height, arguments)) + (name in alphabet.FRACTIONS or name == r"\binom")
        case Fence(_, body, _, _):
            return height(body)
        case Scripts(base, _, _):
            return _piece_height(base)
        case Grid(_, rows, _):
            return len(rows)
    return 0
