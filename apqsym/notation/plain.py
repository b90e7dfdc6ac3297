"""TeX mathematics as one line of plain text, for terminals, JSON and search."""

import re

from apqsym.notation import alphabet
from apqsym.notation.text import unescape
from apqsym.notation.tree import (
    Command,
    Fence,
    Grid,
    Piece,
    Row,
    Scripts,
    Words,
    is_derivative,
    nucleus,
    read,
    token_of,
    trim,
)

_INFIX = {*alphabet.RELATIONS, *alphabet.OPERATORS}


def tex_to_plain(tex: str, *, unicode: bool = False) -> str:
    """Spell TeX mathematics in ASCII, or with Greek letters and accents if `unicode`."""
    return re.sub(" +", " ", _Speller(unicode).row(read(tex)))


class _Speller:
    def __init__(self, unicode: bool) -> None:
        self._unicode = unicode

    def row(self, row: Row) -> str:
        row = trim(row)
        parts = []
        for index, piece in enumerate(row):
            text = self._piece(piece)
            if _is_fraction(piece) and _continues(row[index + 1 :]):
                text = f"({text})"  # or the next factor would seem to be in the denominator
            parts.append(text)
        return "".join(parts).strip()

    def _piece(self, piece: Piece) -> str:
        match piece:
            case Words(quoted):
                return unescape(quoted)
            case Command():
                return self._command(piece)
            case Fence(opening, body, closing, _):
                left, right = (self._token(end) * (end != ".") for end in (opening, closing))
                return left + self.row(body) + right
            case Scripts():
                return self._scripts(piece)
            case Grid("cases", rows, _):
                return "{" + "; ".join(" ".join(map(self.row, cells)) for cells in rows) + "}"
            case Grid("pmatrix", rows, _):
                return "[" + "; ".join(", ".join(map(self.row, cells)) for cells in rows) + "]"
            case Grid(_, rows, _):
                return "; ".join(", ".join(map(self.row, cells)) for cells in rows)
        return self._token(piece)

    def _token(self, token: str) -> str:
        if token in alphabet.SPELLINGS:
            return alphabet.SPELLINGS[token][0 if self._unicode else 1]
        if alphabet.SILENT.fullmatch(token):
            return ""
        return " " if token in alphabet.SPACES else ", " if token == r"\\" else token.lstrip("\\")

    def _command(self, command: Command) -> str:
        first, last = command.arguments[0], command.arguments[-1]
        if is_derivative(command):
            return f"{self.row(first)}/{self.row(last).replace(' ', '')}"
        if command.name in alphabet.FRACTIONS:
            top = f"({self.row(first)})" if _needs_brackets_above(first) else self.row(first)
            return f"{top}/{self._unit(last)}"
        if command.name in alphabet.ACCENTS:
            mark, suffix = alphabet.ACCENTS[command.name]
            text = self._unit(first)
            return text + (mark if self._unicode and len(text) == 1 else suffix)
        if command.name == r"\sqrt" and command.option:
            return f"{self._unit(first)}^(1/{self.row(command.option)})"
        if command.name in (r"\sqrt", r"\binom"):
            name = "sqrt" if command.name == r"\sqrt" else "binomial"
            return f"{name}({', '.join(map(self.row, command.arguments))})"
        return self.row(last)

    def _scripts(self, scripts: Scripts) -> str:
        base = self._piece(scripts.base)
        if scripts.base in alphabet.LARGE_OPERATORS:
            limits = (self._tight(limit) for limit in (scripts.below, scripts.above) if limit)
            return f"{base}[{'..'.join(limits)}]"
        below = "_" + self._script(scripts.below) if scripts.below else ""
        primes = scripts.above and set(scripts.above) == {r"\prime"}
        above = self.row(scripts.above) if primes else "^" + self._script(scripts.above)
        return base + below + (above if scripts.above else "")

    def _script(self, row: Row) -> str:
        text = self._tight(row)
        return text if len(trim(row)) == 1 and _is_unit(row) else f"{{{text}}}"

    def _tight(self, row: Row) -> str:
        """As TeX sets a script: with no space around a sign."""
        return re.sub(" ([-+]) ", r"\1", self.row(row))

    def _unit(self, row: Row) -> str:
        return self.row(row) if _is_unit(row) else f"({self.row(row)})"


def _is_fraction(piece: Piece) -> bool:
    return isinstance(piece, Command) and piece.name in alphabet.FRACTIONS


def _continues(rest: Row) -> bool:
    """Whether a product goes on with another factor."""
    following = next((piece for piece in rest if piece != " "), ",")
    if isinstance(following, Words) and following.quoted.startswith(" "):
        return False
    return token_of(following) not in {*_INFIX, ",", ";", r"\quad"} - {r"\cdot", r"\times"}


def _needs_brackets_above(row: Row) -> bool:
    loose = {*_INFIX, *alphabet.LARGE_OPERATORS, "/"}
    return any(token_of(piece) in loose or _is_fraction(piece) for piece in row)


def _is_unit(row: Row) -> bool:
    """Whether the row reads as one thing: a symbol, a bracket, or a function with its arguments."""
    first, *rest = trim(row) or ("",)
    if isinstance(first, Command) and first.name in ("", r"\substack") and not rest:
        return _is_unit(first.arguments[0])
    return not _is_fraction(first) and all(isinstance(nucleus(piece), Fence) for piece in rest)
