"""The structure of a piece of TeX mathematics.

Line breaking and plain text both start from this tree, not from the expression, so they serve a
user's own labels and whatever SymPy prints as well as our notation. Pieces compare by identity,
which makes them cheap keys for remembered widths.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from apqsym.notation.alphabet import ACCENTS, FONTS, FRACTIONS


@dataclass(frozen=True, eq=False)
class Words:
    """Text inside mathematics, still escaped."""

    quoted: str


@dataclass(frozen=True, eq=False)
class Command:
    """A command with its arguments. A bare ``{group}`` is a command with an empty name."""

    name: str
    arguments: tuple[Row, ...]
    option: Row = ()


@dataclass(frozen=True, eq=False)
class Fence:
    r"""A pair of brackets and what they hold; `stretchy` if made by ``\left`` and ``\right``."""

    opening: str
    body: Row
    closing: str
    stretchy: bool


@dataclass(frozen=True, eq=False)
class Scripts:
    """A subscript, a superscript or both."""

    base: Piece
    below: Row = ()
    above: Row = ()


@dataclass(frozen=True, eq=False)
class Grid:
    """An environment of rows and columns, such as ``cases``."""

    name: str
    rows: tuple[tuple[Row, ...], ...]
    columns: str = ""


#: A string is one token: a character, a number, a command without arguments, or a space.
Piece = str | Words | Command | Fence | Scripts | Grid
Row = tuple[Piece, ...]


class MalformedError(ValueError):
    """The source would not compile as mathematics."""


_TOKEN = re.compile(
    r"\\(?:begin|end)\{[a-zA-Z*]+\}|\\[a-zA-Z]+|\\.|[0-9]+(?:\.[0-9]+)?|\s+|.", re.S
)
_TEXT_COMMANDS = frozenset({r"\text", r"\textrm", r"\mbox"})
_ARITY = dict.fromkeys([*ACCENTS, *FONTS, r"\sqrt", r"\substack", r"\underline"], 1)
_ARITY |= dict.fromkeys([r"\underbrace", r"\overbrace"], 1)
_ARITY |= dict.fromkeys([*FRACTIONS, r"\binom", r"\overset", r"\underset", r"\stackrel"], 2)
_CLOSING = {"(": ")", "[": "]", r"\{": r"\}"}
_NEVER_ALONE = frozenset({"}", "&", "%", "#", "$", "\\", r"\right", r"\(", r"\)", r"\[", r"\]"})


def parse(tex: str) -> Row:
    """Read TeX mathematics, or raise `MalformedError`."""
    return _Parser(tex).row(until=("",))


def read(tex: str) -> Row:
    """Like `parse`, but what we cannot read (a printer of someone else's) stays one piece."""
    try:
        return parse(tex)
    except MalformedError:
        return (tex,)


class _Parser:
    def __init__(self, tex: str) -> None:
        self._ahead: list[str] = ["", *reversed(_TOKEN.findall(tex))]

    def row(self, until: tuple[str, ...]) -> Row:
        pieces = []
        while self._ahead[-1] not in until:
            pieces.append(self._piece())
        return _attach_scripts(_pair_brackets(pieces))

    def _take(self) -> str:
        if not self._ahead[-1]:
            raise MalformedError("something is left open")
        return self._ahead.pop()

    def _skip_space(self) -> None:
        if self._ahead[-1].isspace():
            self._take()

    def _closed_by(self, closing: str) -> Row:
        row = self.row(until=(closing,))
        self._take()
        return row

    def _piece(self) -> Piece:
        token = self._take()
        if token in _NEVER_ALONE or token.startswith(r"\end{"):
            raise MalformedError(f"a stray {token}")
        if token == "{":
            return Command("", (self._closed_by("}"),))
        if token in ("^", "_"):
            return Command(token, (self._argument(),))
        if token == r"\left":
            return Fence(self._delimiter(), self._closed_by(r"\right"), self._delimiter(), True)
        if token in _TEXT_COMMANDS:
            return Words(self._verbatim())
        if token.startswith(r"\begin{"):
            return self._grid(token[len(r"\begin{") : -1])
        if token in _ARITY:
            option = self._option() if token == r"\sqrt" else ()
            return Command(token, tuple(self._argument() for _ in range(_ARITY[token])), option)
        return " " if token.isspace() else token

    def _delimiter(self) -> str:
        self._skip_space()
        return self._take()

    def _option(self) -> Row:
        if self._ahead[-1] != "[":
            return ()
        self._take()
        return self._closed_by("]")

    def _argument(self) -> Row:
        self._skip_space()
        token = self._ahead[-1]
        if token in ("^", "_"):
            raise MalformedError(f"a stray {token}")
        if token[:1].isdigit() and len(token) > 1:  # TeX takes one digit
            self._ahead[-1] = token[1:]
            return (token[0],)
        piece = self._piece()
        return piece.arguments[0] if isinstance(piece, Command) and not piece.name else (piece,)

    def _verbatim(self) -> str:
        self._skip_space()
        if self._take() != "{":
            raise MalformedError("text needs braces")
        tokens, depth = [], 1
        while depth:
            tokens.append(self._take())
            depth += {"{": 1, "}": -1}.get(tokens[-1], 0)
        if {"%", "#", "&"} & set(tokens):
            raise MalformedError("an unquoted special character in text")
        return "".join(tokens[:-1])

    def _grid(self, name: str) -> Grid:
        columns = self._verbatim() if name == "array" else ""
        end = rf"\end{{{name}}}"
        rows: list[list[Row]] = [[]]
        while True:
            rows[-1].append(trim(self.row(until=("&", r"\\", end))))
            token = self._take()
            if token == end:
                return Grid(name, tuple(map(tuple, rows)), columns)
            if token != "&":
                rows.append([])


def _pair_brackets(pieces: list[Piece]) -> list[Piece]:
    """Group plain brackets that match. The rest, as in (0, 1], stay single tokens."""
    done: list[Piece] = []
    opened: list[tuple[int, str]] = []
    for piece in pieces:
        if opened and piece == _CLOSING[opened[-1][1]]:
            start, opening = opened.pop()
            body = _attach_scripts(done[start + 1 :])
            done[start:] = [Fence(opening, body, _CLOSING[opening], False)]
            continue
        if isinstance(piece, str) and piece in _CLOSING:
            opened.append((len(done), piece))
        done.append(piece)
    return done


def _attach_scripts(pieces: list[Piece]) -> Row:
    done: list[Piece] = []
    for piece in pieces:
        if not (isinstance(piece, Command) and piece.name in ("^", "_")):
            done.append(piece)
            continue
        while done and done[-1] in (" ", r"\limits"):
            done.pop()
        base = done.pop() if done else Command("", ((),))
        scripts = base if isinstance(base, Scripts) else Scripts(base)
        if scripts.above if piece.name == "^" else scripts.below:
            raise MalformedError(f"a double {piece.name}")
        (script,) = piece.arguments
        above = piece.name == "^"
        done.append(replace(scripts, above=script) if above else replace(scripts, below=script))
    return tuple(done)


def trim(row: Row) -> Row:
    """Drop the spaces at both ends."""
    filled = [index for index, piece in enumerate(row) if piece != " "]
    return row[filled[0] : filled[-1] + 1] if filled else ()


def nucleus(piece: Piece) -> Piece:
    """The piece without its scripts."""
    return piece.base if isinstance(piece, Scripts) else piece


def token_of(piece: Piece) -> str:
    """The token that carries the piece's scripts, or "" if it is no single token."""
    base = nucleus(piece)
    return base if isinstance(base, str) else ""


def is_derivative(piece: Piece) -> bool:
    """Whether the piece is an operator such as d/ds, and no fraction."""
    if not (isinstance(piece, Command) and piece.name in FRACTIONS):
        return False
    top, bottom = piece.arguments
    starts = {source((nucleus(first),)) for first in top[:1] + bottom[:1]}
    return len(top) == 1 < len(bottom) and starts in ({"d"}, {r"\mathrm{d}"}, {r"\partial"})


def source(row: Row) -> str:
    """Write a row back as TeX."""
    return concatenate(*map(_source, row))


def concatenate(*parts: str) -> str:
    r"""Join TeX, so that ``\rho`` and ``s`` do not become ``\rhos``."""
    joined: list[str] = []
    for part in filter(None, parts):
        if joined and part[0].isalpha() and re.search(r"\\[a-zA-Z]+$", joined[-1]):
            joined.append(" ")
        joined.append(part)
    return "".join(joined)


def _source(piece: Piece) -> str:
    match piece:
        case Words(quoted):
            return rf"\text{{{quoted}}}"
        case Command(name, arguments, option):
            head = f"{name}[{source(option)}]" if option else name
            return head + "".join(f"{{{source(argument)}}}" for argument in arguments)
        case Fence(opening, body, closing, stretchy):
            left, right = (r"\left", r"\right") if stretchy else ("", "")
            return concatenate(left + opening, source(body), right + closing)
        case Scripts(base, below, above):
            scripts = (("_", below), ("^", above))
            return _source(base) + "".join(f"{at}{{{source(row)}}}" for at, row in scripts if row)
        case Grid(name, rows, columns):
            # The empty group keeps a row that starts with [ from being read as a length.
            body_tex = r" \\{} ".join(" & ".join(map(source, cells)) for cells in rows)
            spec = f"{{{columns}}}" if columns else ""
            return rf"\begin{{{name}}}{spec}{{}}{body_tex}\end{{{name}}}"
    return piece
