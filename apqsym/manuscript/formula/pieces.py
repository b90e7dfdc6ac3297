"""The pieces of a formula: names, numbers, words, brackets and signs, nested as in print."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from apqsym.errors import ParameterError
from apqsym.manuscript.formula import spellings
from apqsym.manuscript.source import Token


class Unread(ParameterError):
    """A formula cannot be read. The message names the token."""


@dataclass(frozen=True, eq=False)
class Piece:
    """A name, a number, some words, a pair of brackets, or a sign with its arguments."""

    kind: Literal["name", "number", "words", "brackets", "sign"]
    text: str  # of brackets, the opening one
    token: Token
    parts: tuple[Pieces, ...] = ()
    closing: str = ""

    @property
    def inside(self) -> Pieces:
        return self.parts[0] if self.parts else ()

    @property
    def is_script(self) -> bool:
        return self.kind == "sign" and self.text in ("_", "^", "'")

    def among(self, signs: Collection[str]) -> bool:
        """Whether this is one of some signs. A string stands for each of its characters."""
        is_too_long = isinstance(signs, str) and len(self.text) > 1
        return self.kind == "sign" and not is_too_long and self.text in signs


Pieces = tuple[Piece, ...]


def unexpected(piece: Piece) -> Unread:
    """The error for a piece that makes no sense where it stands."""
    if piece.kind == "words":
        return Unread(f'the words "{piece.text.strip()}" are prose')
    if piece.text == r"\dots":
        return Unread(f"{piece.token.text} leaves terms out")
    return Unread(f"cannot read {piece.token.text} here")


def written(pieces: Sequence[Piece]) -> str:
    """The pieces as LaTeX, in one spelling."""
    text = ""
    for piece in pieces:
        new = tex_of(piece.text) if piece.kind == "name" else piece.text
        if piece.kind == "brackets":
            new += " " * new[-1].isalpha() + written(piece.inside) + piece.closing
        elif piece.kind == "words":
            new = rf"\text{{{new}}}"
        else:
            new += "".join(f"{{{written(part)}}}" for part in piece.parts)
        text += " " * bool(new[:1].isalpha() and re.search(r"\\[A-Za-z]+$", text[-20:])) + new
    return text


def tex_of(stem: str) -> str:
    """The LaTeX for the text of a name, such as `lambda`, `x` or `Var`."""
    if f"\\{stem}" in spellings.LETTERS:
        return f"\\{stem}"
    return rf"\mathrm{{{stem}}}" if len(stem) > 1 and "\\" not in stem else stem


def walk(pieces: Sequence[Piece]) -> Iterator[Piece]:
    """Every piece, however deep it lies."""
    for piece in pieces:
        yield piece
        for part in piece.parts:
            yield from walk(part)


def split(pieces: Sequence[Piece], *signs: str) -> list[Pieces]:
    """The stretches between some signs."""
    stretches: list[list[Piece]] = [[]]
    for piece in pieces:
        if piece.among(signs):
            stretches.append([])
        else:
            stretches[-1].append(piece)
    return [tuple(stretch) for stretch in stretches]


def without(pieces: Sequence[Piece], *signs: str) -> Pieces:
    return tuple(piece for piece in pieces if not piece.among(signs))
