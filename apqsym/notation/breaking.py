"""Break a long formula into lines.

The formula is first cut into chunks that each fit a line, by opening up brackets, fractions and
roots that do not. The breaks are then chosen together, as TeX does for a paragraph: few lines,
and breaks between the outermost terms rather than inside brackets or products.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from apqsym.notation import alphabet
from apqsym.notation.measure import bracket_width, height, width
from apqsym.notation.sizing import sized
from apqsym.notation.text import escape, unescape
from apqsym.notation.tree import (
    Command,
    Fence,
    Grid,
    Piece,
    Row,
    Scripts,
    Words,
    concatenate,
    is_derivative,
    nucleus,
    read,
    source,
    token_of,
    trim,
)

_INDENT = 1.0  # the \quad that starts a continuation line
_TIMES = 1.23
_LINE_COST, _DEPTH_COST, _PRODUCT_COST, _LAST_RESORT = 10.0, 10.0, 14.0, 60.0
_OVERFLOW_COST = 1000.0
_WORD_LENGTH = 8
_TAKE_AN_OPERAND = {*alphabet.WORDS, *alphabet.LARGE_OPERATORS, *alphabet.SPACES, ",", ";"}
_INFIX = {*alphabet.OPERATORS, *alphabet.RELATIONS}


@dataclass(frozen=True)
class Line:
    """One line of a broken formula, and its width in em."""

    tex: str
    width: float


@dataclass(frozen=True)
class _Chunk:
    tex: str
    width: float


@dataclass(frozen=True)
class _Gap:
    """A place where the line may end; between two factors the next line starts with a cross."""

    cost: float
    product: bool = False


def break_lines(tex: str, room: float) -> list[Line]:
    """Split TeX mathematics into lines at most `room` em wide, where that can be done."""
    row = read(tex)
    if width(row) <= room:
        return [Line(sized(tex), width(row))]
    return _broken(row, room)


def _broken(row: Row, room: float) -> list[Line]:
    gaps, chunks = [_Gap(0)], [_Chunk("", 0)]
    for item in _cut(row, room - _INDENT - 2 * _TIMES, depth=0):
        if isinstance(item, _Chunk):
            last = chunks[-1]
            chunks[-1] = _Chunk(concatenate(last.tex, item.tex), last.width + item.width)
        elif chunks[-1].width:
            gaps.append(item)
            chunks.append(_Chunk("", 0))
    starts = _best_starts(gaps, chunks, room)
    return [
        _line(gaps[start], chunks[start:stop], first=start == 0)
        for start, stop in zip(starts, [*starts[1:], len(chunks)], strict=True)
    ]


def _line(gap: _Gap, chunks: list[_Chunk], *, first: bool) -> Line:
    lead = "" if first else r"\quad {}\times " if gap.product else r"\quad {}"
    tex = concatenate(lead, *(chunk.tex for chunk in chunks))
    return Line(sized(tex.strip()), _lead_width(gap, first) + sum(chunk.width for chunk in chunks))


def _lead_width(gap: _Gap, first: bool) -> float:
    return 0.0 if first else _INDENT + _TIMES * gap.product


def _best_starts(gaps: list[_Gap], chunks: list[_Chunk], room: float) -> list[int]:
    """The chunk that each line starts with, by dynamic programming from the end."""
    count = len(chunks)
    cost, following = [0.0] * (count + 1), [count] * (count + 1)
    for start in reversed(range(count)):
        used = _lead_width(gaps[start], start == 0)
        options: list[tuple[float, int]] = []
        for stop in range(start + 1, count + 1):
            used += chunks[stop - 1].width
            if used > room and options:
                break
            slack = _OVERFLOW_COST if used > room else _LINE_COST * (1 - used / room) ** 2
            options.append((slack + cost[stop], stop))
        best, following[start] = min(options)
        cost[start] = best + _LINE_COST + gaps[start].cost
    starts = [0]
    while following[starts[-1]] < count:
        starts.append(following[starts[-1]])
    return starts


def _cut(row: Row, room: float, depth: int) -> Iterator[_Chunk | _Gap]:
    previous: Piece | None = None
    spaced = False
    for piece in row:
        if piece == " ":
            spaced = True
            yield _Chunk(" ", 0)
            continue
        if previous is not None and (gap := _gap(previous, piece, spaced, room)):
            parts_arguments = depth > 0 and token_of(previous) in (",", ";")
            yield replace(gap, cost=gap.cost + (depth + 2 * parts_arguments) * _DEPTH_COST)
        yield from _opened(piece, room, depth)
        previous, spaced = piece, False


def _gap(before: Piece, after: Piece, spaced: bool, room: float) -> _Gap | None:
    left, right = token_of(before), token_of(after)
    if left in _INFIX:
        return None
    if right in alphabet.RELATIONS:
        return _Gap(-_LINE_COST / 2)
    if right in _INFIX:
        return _Gap(_PRODUCT_COST if right in (r"\times", r"\cdot") else 0)
    if left in (",", ";", r"\quad") or (isinstance(before, Words) and before.quoted.endswith(" ")):
        return _Gap(0)
    if left in _TAKE_AN_OPERAND or right in alphabet.SPACES or is_derivative(before):
        return _Gap(_LAST_RESORT)
    if spaced and not isinstance(after, Words):
        if min(width((before,)), width((after,))) > room:  # each takes lines of its own anyway
            return _Gap(-_LINE_COST, product=True)
        stranded = width((before,)) < 3  # a coefficient belongs with what it multiplies
        return _Gap(_PRODUCT_COST * (1 + stranded), product=True)
    return None


def _opened(piece: Piece, room: float, depth: int) -> Iterator[_Chunk | _Gap]:
    size = width((piece,))
    # A bracket has its function's name before it, so it is opened well before it fills a line.
    if size > room / 2 and isinstance(nucleus(piece), Fence):
        yield from _opened_fence(piece, room, depth)
    elif size > room / 2 and isinstance(piece, Command) and not piece.name:
        yield from _cut(piece.arguments[0], room, depth)
    elif size > room and (rewritten := _in_pieces(piece, room)):
        yield from _cut(rewritten, room, depth)
    elif size > room and (fragments := _fragments(piece)):
        for fragment in fragments:
            yield _Chunk(source((fragment,)), width((fragment,)))
            yield _Gap(_LAST_RESORT)
    else:
        whole = _wrapped_cases(piece, room) if size > room else None
        yield whole or _Chunk(source((piece,)), size)


def _opened_fence(piece: Piece, room: float, depth: int) -> Iterator[_Chunk | _Gap]:
    r"""``\left`` and ``\right`` cannot span lines, so the brackets get a fixed size."""
    fence = nucleus(piece)
    assert isinstance(fence, Fence)
    storeys = height(fence.body)
    size, bracket = (r"\big", r"\bigg", r"\Bigg")[min(storeys, 2)], bracket_width(storeys)
    yield _Chunk(f"{size}l{fence.opening}", bracket)
    yield _Gap(_LAST_RESORT + depth * _DEPTH_COST)
    could_stay_whole = width((piece,)) <= room
    yield from _cut(trim(fence.body), room, depth + 1 + could_stay_whole)
    yield _Gap(2 * _LAST_RESORT + depth * _DEPTH_COST)
    closing = f"{size}r{fence.closing}"
    if isinstance(piece, Scripts):
        scripts = replace(piece, base=" ")
        yield _Chunk(closing + source((scripts,)).lstrip(), bracket + width((scripts,)))
    else:
        yield _Chunk(closing, bracket)


def _in_pieces(piece: Piece, room: float) -> Row:
    """The same value written with brackets, which can be broken; empty if there is no such form."""
    match piece:
        case Command(name, (numerator, denominator), _) if name in alphabet.FRACTIONS:
            top = () if numerator == ("1",) else (_factor(numerator),)
            reciprocal = Command(name, (("1",), denominator))
            if top and width((reciprocal,)) <= room:
                return (reciprocal, " ", *(numerator if _is_product(numerator) else top))
            inverse = Scripts(_bracketed(denominator), above=("-", "1"))
            return (*top, " ", inverse)
        case Command(r"\sqrt", (radicand,), index):
            return (Scripts(_bracketed(radicand), above=("1", "/", *(index or ("2",)))),)
        case Scripts(Command("", (body,), _), _, _) if body:
            return (replace(piece, base=_bracketed(body)),)
    return ()


def _is_product(row: Row) -> bool:
    """Whether it can follow another factor without brackets. A leading digit would be misread."""
    loose = {*_INFIX, *_TAKE_AN_OPERAND, "/"}
    is_loose = any(token_of(piece) in loose or is_derivative(piece) for piece in row)
    return not (is_loose or source(row[:1])[:1].isdigit())


def _factor(row: Row) -> Piece:
    return row[0] if len(row) == 1 and isinstance(row[0], str | Fence) else _bracketed(row)


def _bracketed(row: Row) -> Fence:
    return Fence("[", row, "]", stretchy=True)


def _fragments(piece: Piece) -> list[Piece]:
    """A very long number or text, in short runs."""
    if isinstance(piece, Words):
        return [Words(escape(run)) for run in _runs(unescape(piece.quoted))]
    return [*_runs(piece)] if isinstance(piece, str) and piece[0].isdigit() else []


def _runs(text: str) -> list[str]:
    return [text[at : at + _WORD_LENGTH] for at in range(0, len(text), _WORD_LENGTH)]


def _wrapped_cases(piece: Piece, room: float) -> _Chunk | None:
    """Wide cases, with each value broken and its condition on a line below it."""
    if not (isinstance(piece, Grid) and piece.name == "cases"):
        return None
    lines = [
        Line(r"\qquad " * bool(column) + line.tex, 2 * bool(column) + line.width)
        for cells in piece.rows
        for column, cell in enumerate(cells)
        for line in _broken(cell, room - 2 - 2 * bool(column))
    ]
    body = r" \\{} ".join(line.tex for line in lines)
    return _Chunk(rf"\begin{{cases}}{body}\end{{cases}}", 2 + max(line.width for line in lines))
