"""Finds printed names in a formula, each with the formulas that fill its open places."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from apqsym.manuscript.formula import spellings
from apqsym.manuscript.formula.pieces import Piece, Pieces, split, walk, written

#: The sign that stands in a pattern where any formula may stand.
HOLE = r"\hole"


@dataclass(frozen=True)
class Pattern:
    r"""A name as it is printed, such as ``W^{(\hole)}``, and the plain name to put in its place.

    The plain name is called with the arguments in brackets, and then with what fills the holes.
    """

    head: Pieces
    name: str
    arity: int | None = 0  # how many arguments follow it in brackets; None for any number

    @property
    def rank(self) -> tuple[int, int]:
        """Of two patterns that fit, the longer and then the more literal is meant."""
        literal = sum(piece.text != HOLE for piece in walk(self.head))
        return len(self.head) + (self.arity != 0), literal


def in_order(row: Sequence[Piece]) -> Pieces:
    """With each subscript before the superscript beside it."""
    runs = groupby(row, key=lambda piece: piece.is_script)
    ordered = (x for _, run in runs for x in sorted(run, key=lambda piece: piece.text != "_"))
    return tuple(replace(piece, parts=tuple(map(in_order, piece.parts))) for piece in ordered)


def with_plain_names(row: Pieces, patterns: Sequence[Pattern]) -> Pieces:
    """Replace each pattern by its plain name. Both come `in_order`, and the patterns by rank."""
    done: list[Piece] = []
    start = 0
    while start < len(row):
        piece = row[start]
        if end := _end_of_extreme(row, start):
            done, start = done + list(row[start:end]), end
            continue
        fits = (found for pattern in patterns if (found := _fit(pattern, row, start)))
        written_plainly, start = next(fits, ([piece], start + 1))
        is_in_name = piece.among("_") and bool(done) and _is_letter(done[-1])
        for new in written_plainly:
            parts = (part if is_in_name else with_plain_names(part, patterns) for part in new.parts)
            done.append(replace(new, parts=tuple(parts)))
    return tuple(done)


def _end_of_extreme(row: Pieces, start: int) -> int:
    """Where a maximum over a range ends, or 0. The parser knows one only by its text."""
    word, *rest = row[start : start + 3]
    is_extreme = word.text in ("min", "max", "inf", "sup") and len(rest) == 2
    return start + 3 if is_extreme and rest[0].among("_") and rest[1].kind == "brackets" else 0


def _is_letter(piece: Piece) -> bool:
    return piece.kind == "name" and piece.text not in spellings.FUNCTION_WORDS


def _fit(pattern: Pattern, row: Pieces, start: int) -> tuple[list[Piece], int] | None:
    """What to write for a pattern that starts here, and where it ends."""
    end = start + len(pattern.head)
    if row[start].text != pattern.head[0].text:
        return None
    if (filling := next(_fillings(pattern.head, row[start:end]), None)) is None:
        return None
    primes, arguments = [], []
    if pattern.arity != 0:
        while end < len(row) and written(row[end : end + 1]).startswith(("'", r"^{\prime")):
            primes.append(row[end])
            end += 1
        if end == len(row) or row[end].text + row[end].closing != "()":
            return None
        arguments, end = split(row[end].inside, ",", ";"), end + 1
        if pattern.arity not in (None, len(arguments)):
            return None
    elif written(row[end : end + 1]).startswith(("_", "'", "^{(", r"^{\prime")):
        return None  # a longer name
    token = row[start].token
    listed = [x for item in (*arguments, *filling) for x in (Piece("sign", ",", token), *item)]
    call = [Piece("brackets", "(", token, (tuple(listed[1:]),), ")")] if listed else []
    return [Piece("name", pattern.name, token), *primes, *call], end


def _fillings(pattern: Pieces, row: Pieces) -> Iterator[list[Pieces]]:
    """Each way to fill the holes so that the pattern is the row."""
    if not (pattern and row):
        yield from [[]] * (len(pattern) == len(row))
    elif pattern[0].text == HOLE:
        for size in range(1, len(row) + 1):
            if _is_one_index(row[:size]):
                yield from ([row[:size], *rest] for rest in _fillings(pattern[1:], row[size:]))
    elif (first := pattern[0]).text == row[0].text and len(first.parts) == len(row[0].parts):
        inside = [
            next(_fillings(*pair), None) for pair in zip(first.parts, row[0].parts, strict=True)
        ]
        if None not in inside:
            found = [filled for part in inside for filled in part or ()]
            yield from ([*found, *rest] for rest in _fillings(pattern[1:], row[1:]))


def _is_one_index(row: Pieces) -> bool:
    """Letters that run together, as in p_{ij} or W_{acc}, are not a product."""
    runs_on = any(x.kind == y.kind == "name" and not y.token.spaced for x, y in pairwise(row))
    is_formula = any(piece.kind in ("name", "number") for piece in walk(row))
    return is_formula and not runs_on and not any(piece.among(",;") for piece in row)
