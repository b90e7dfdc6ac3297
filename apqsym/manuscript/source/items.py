"""What is found in a manuscript: formulas, declarations, section breaks and problems."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Token(NamedTuple):
    r"""One character, or one command such as `\frac` or `\begin{cases}`, and where it stands.

    What a macro writes has the place of the macro's use; its arguments keep their own.
    """

    text: str
    file: str = ""
    line: int = 1
    spaced: bool = False  # whether white space comes before it


@dataclass(frozen=True)
class Row:
    r"""One line of a display, up to a `\\`, with its `&` signs but without labels and tags."""

    tokens: tuple[Token, ...]
    labels: tuple[str, ...] = ()
    intertext: str = ""  # the words of an `\intertext` between the row above and this one


@dataclass(frozen=True)
class Formula:
    """A display, or mathematics in a line of prose, with the author's macros expanded.

    One whose source is broken has no rows.
    """

    rows: tuple[Row, ...]
    file: str
    line: int
    last_line: int
    environment: str  # "inline", or a name without its star, such as "equation" or "align"
    before: str = ""  # the prose since the last formula, or since the paragraph began
    after: str = ""  # the prose that follows it, up to the next formula or the paragraph's end
    inside: tuple[str, ...] = ()  # the environments around it, such as ("exercise", "itemize")
    paragraph: int = 0  # a number that formulas of one paragraph share

    @property
    def is_display(self) -> bool:
        return self.environment != "inline"

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(label for row in self.rows for label in row.labels)


@dataclass(frozen=True)
class Declaration:
    r"""A comment such as `% apqsym: assume \rho < 1`: its first word, and the mathematics after."""

    keyword: str
    tokens: tuple[Token, ...]
    file: str
    line: int
    in_preamble: bool = False


@dataclass(frozen=True)
class Section:
    """The start of a part of the document."""

    level: str  # the command's name, from "part" to "subsubsection"
    title: str
    file: str
    line: int


@dataclass(frozen=True)
class Boundary:
    """The start or the end of an environment of prose, such as a theorem or an exercise."""

    environment: str
    opens: bool
    file: str
    line: int


@dataclass(frozen=True)
class Problem:
    """A fault in the source, such as a missing file. What follows it is still read."""

    message: str
    file: str
    line: int


Item = Formula | Declaration | Section | Boundary


@dataclass(frozen=True)
class Manuscript:
    """The items of a document in the order in which TeX meets them."""

    items: tuple[Item, ...]
    problems: tuple[Problem, ...] = ()
    files: tuple[str, ...] = ()  # every file that was read or looked for


def spelled(tokens: Iterable[Token]) -> str:
    """The tokens as LaTeX again."""
    parts: list[str] = []
    for token in tokens:
        after_word = bool(parts) and parts[-1][0] == "\\" and parts[-1][-1].isalpha()
        if parts and (token.spaced or (after_word and token.text[0].isalpha())):
            parts.append(" ")
        parts.append(token.text)
    return "".join(parts)
