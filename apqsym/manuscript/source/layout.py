"""From the tokens of a formula to its rows, without the commands that only position things."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from apqsym.manuscript.source.characters import in_ascii
from apqsym.manuscript.source.items import Row, Token, spelled
from apqsym.manuscript.source.scanner import PARAGRAPH, SPACE, Scanner
from apqsym.manuscript.source.stream import Stream, group_end, placed, texts, word
from apqsym.manuscript.source.vocabulary import INNER_DISPLAYS, environment_name

_NEW_ROW = "\\\\"
_LENGTH = r"([-+]?) ?([0-9]*[.,]?[0-9]*) ?(pt|em|ex|mm|cm|in|mu|bp|pc|\\[A-Za-z@]+)"
_ROW_GAP = re.compile(_LENGTH.replace(r"\\[A-Za-z@]+", r"\\[a-z]*(?:skip|jot|amount|height)"))
_EMS = {"pt": 0.1, "bp": 0.1, "ex": 0.45, "mm": 0.28, "cm": 2.8, "in": 7.2, "mu": 1 / 18}
_SILENT = frozenset({r"\nonumber", r"\notag", r"\relax", r"\begingroup", r"\endgroup"})
_WITH_SILENT_ARGUMENT = frozenset({r"\tag", r"\vspace", r"\phantom", r"\footnote"})
#: Boxes that only resize or move a formula -> how many arguments come before it.
_BOXES = {r"\resizebox": 2, r"\scalebox": 1, r"\adjustbox": 1, r"\raisebox": 1, r"\fbox": 0}
_SKIPS = frozenset({r"\kern", r"\mkern", r"\hskip", r"\mskip"})
_SYSTEMS = frozenset({"array", "IEEEeqnarraybox", "cases", "dcases", *INNER_DISPLAYS})
_FILLING = frozenset({SPACE, ".", ",", ";", r"\,", r"\;", r"\quad", "\\ ", "~"})


@dataclass
class _Line:
    tokens: list[Token] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    intertext: list[Token] = field(default_factory=list)


@dataclass(frozen=True)
class Layout:
    r"""A formula's rows, its kind, and the formulas in its ``\intertext``."""

    rows: tuple[Row, ...]
    environment: str
    asides: tuple[tuple[Token, ...], ...]


def laid_out(tokens: Sequence[Token], environment: str) -> Layout:
    """Split a formula, whose braces and environments are balanced, into rows."""
    tokens, environment = _opened(_tidied(tokens), environment)
    lines, depth, opened = [_Line()], 0, []
    stream = _stream(tokens)
    while token := stream.take():
        text, name = token.text, environment_name(token.text)
        if text == r"\label":
            stream.option(token)
            lines[-1].labels.append(word(stream.argument(token)))
        elif text in (r"\intertext", r"\shortintertext"):
            lines.append(_Line(intertext=stream.argument(token)))
        elif text == _NEW_ROW and not depth:
            lines.append(_Line())
        elif name in INNER_DISPLAYS and text.startswith(r"\begin") and depth <= 0:
            opened.append(name)
            environment = INNER_DISPLAYS[name] if environment == "equation" else environment
        elif opened and depth <= 0 and text == rf"\end{{{opened[-1]}}}":
            opened.pop()
        else:
            depth += text in ("{", r"\left") or text.startswith(r"\begin{")
            depth -= text in ("}", r"\right") or text.startswith(r"\end{")
            lines[-1].tokens.append(token)
    rows = [
        Row(_flagged(in_ascii(line.tokens)), tuple(line.labels), spelled(_flagged(line.intertext)))
        for line in lines
    ]
    asides = (part for line in lines for part in _between_dollars(line.intertext))
    return Layout(
        tuple(row for row in rows if row.tokens or row.labels),
        environment,
        tuple(filter(None, map(one_row, asides))),
    )


def one_row(tokens: Sequence[Token]) -> tuple[Token, ...]:
    """Mathematics that has no rows, such as a declaration's."""
    return _flagged(in_ascii(_tidied(tokens)))


def _stream(tokens: Sequence[Token]) -> Stream:
    return Stream(Scanner(""), pending=list(reversed(tokens)))


def _flagged(tokens: Iterable[Token]) -> tuple[Token, ...]:
    """Turn each space into a mark on the token after it."""
    done, spaced = [], False
    for token in tokens:
        if token.text != SPACE:
            done.append(token._replace(spaced=True) if spaced else token)
        spaced = token.text == SPACE
    return tuple(done)


def _between_dollars(tokens: Sequence[Token]) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.text in ("$", r"\(", r"\)"):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts[1::2]


def _tidied(tokens: Sequence[Token]) -> list[Token]:
    stream, done = _stream(tokens), []
    while token := stream.take():
        text = token.text
        if text in _WITH_SILENT_ARGUMENT:
            stream.accept("*")
            stream.argument(token)
        elif text in _BOXES:
            stream.push(_unboxed(stream, token))
        elif text in (r"\hspace", r"\mspace"):
            stream.accept("*")
            done.append(token._replace(text=_space(word(stream.argument(token)))))
        elif text in _SKIPS and (length := _take_length(stream)):
            done.append(token._replace(text=_space(length)))
        elif text in (r"\eqno", r"\leqno"):
            done += _labels(stream.pending[::-1])
            break
        elif text not in _SILENT:
            done.append(token._replace(text=SPACE) if text == PARAGRAPH else token)
            if text == _NEW_ROW or environment_name(text) in INNER_DISPLAYS:
                _pass_placement(stream, text)
    return done


def _unboxed(stream: Stream, box: Token) -> list[Token]:
    """What a box holds. That is text, so a formula in it stands between dollars."""
    stream.accept("*")
    for _ in range(_BOXES[box.text]):
        stream.argument(box)
        stream.option(box)
    held = stream.argument(box)
    core = _core(held)
    if len(core) > 1 and (core[0].text, core[-1].text) in (("$", "$"), (r"\(", r"\)")):
        return core[1:-1]
    return [*placed([r"\text", "{"], box), *held, *placed("}", box)]


def _labels(tokens: list[Token]) -> list[Token]:
    starts = (index for index, token in enumerate(tokens) if token.text == r"\label")
    return [token for start in starts for token in tokens[start : group_end(tokens, start + 1)]]


def _ahead(stream: Stream) -> tuple[str, ...]:
    return texts(stream.pending[:-25:-1])


def _drop(stream: Stream, text: str) -> None:
    while text and (token := stream.take()):
        text = text[len(token.text) :]


def _pass_placement(stream: Stream, after: str) -> None:
    r"""Drop the ``[2pt]`` or ``[t]`` after a command, but not a bracket that starts a row."""
    inside = _ROW_GAP.pattern if after == _NEW_ROW else "[tbc]"
    if match := re.match(rf"\*?(?: ?\[ ?{inside} ?\])?", "".join(_ahead(stream))):
        _drop(stream, match[0])


def _take_length(stream: Stream) -> str:
    match = re.match(_LENGTH, "".join(_ahead(stream)))
    _drop(stream, match[0] if match else "")
    return match[0] if match else ""


def _space(length: str) -> str:
    """The usual space that is nearest to a length. A wide one parts two formulas."""
    match = re.match(_LENGTH, length)
    if match is None:
        return r"\quad"
    if match[1] == "-":
        return r"\!"
    size = float(match[2].replace(",", ".")) if re.search("[0-9]", match[2]) else 1
    return r"\quad" if size * _EMS.get(match[3], 1) >= 0.8 else r"\,"


def _opened(tokens: list[Token], environment: str) -> tuple[list[Token], str]:
    """Take a system of equations out of its brace, its ``array`` or its ``cases``."""
    labels = _labels(tokens)
    labelled = set(map(id, labels))
    rest = [token for token in tokens if id(token) not in labelled]
    core = _core(rest)
    if texts(core[:2]) in ((r"\left", r"\{"), (r"\left", ".")):
        closing = [index for index, token in enumerate(core) if token.text == r"\right"]
        core = _core(core[2 : closing[-1]]) if closing and closing[-1] >= len(core) - 2 else []
    name = environment_name(core[0].text) if core else ""
    if (
        environment != "equation"
        or name not in _SYSTEMS
        or group_end(core, 0, core[0].text, core[-1].text) != len(core)
        or r"\hline" in texts(core)
    ):
        return tokens, environment
    stream = _stream(core[1:-1])
    if name == "array":
        stream.option(core[0])
        stream.argument(core[0])
    kind = INNER_DISPLAYS.get(name, "align" if name.endswith("cases") else "eqnarray")
    return [*labels, *reversed(stream.pending)], kind


def _core(tokens: list[Token]) -> list[Token]:
    """Without the spaces and punctuation at both ends, but with the dot of a ``\\right.``"""
    filled = [index for index, token in enumerate(tokens) if token.text not in _FILLING]
    return tokens[filled[0] : filled[-1] + 1] if filled else []
