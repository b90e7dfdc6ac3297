"""What the writer needs to know of a language. The defaults are those that most share."""

from __future__ import annotations

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import ClassVar, NamedTuple

WIDTH = 100


class Kind(Enum):
    """What an argument of a generated function holds."""

    COMPLEX = auto()
    REAL = auto()
    WHOLE = auto()
    TABLE = auto()


class Parameter(NamedTuple):
    name: str
    kind: Kind


class Language(ABC):
    """Formats take their operands by position. All arithmetic is complex unless said otherwise."""

    name: ClassVar[str]
    requirements: ClassVar[str]
    failures: ClassVar[str]  # what the generated code does with bad input
    indent: ClassVar[str] = "    "
    gap: ClassVar[str] = "\n\n"  # between two definitions
    reserved: ClassVar[frozenset[str]]

    # Functions by their SymPy names.
    functions: ClassVar[Mapping[str, str]]
    real_functions: ClassVar[Mapping[str, str]]
    above_cut: ClassVar[str]
    real_part: ClassVar[str]
    power: ClassVar[str]
    whole_power: ClassVar[str]
    imaginary_unit: ClassVar[str]
    nan: ClassVar[str]
    logic: ClassVar[Mapping[str, str]]
    everywhere: ClassVar[str]  # whether a condition holds at every point
    choice: ClassVar[str | None]  # picks point by point; None if values are never arrays

    define: ClassVar[str]
    variable: ClassVar[str]
    assign: ClassVar[str]
    result: ClassVar[str]
    loop: ClassVar[str]  # index, first, one past the last
    branch: ClassVar[tuple[str, str]]
    end: ClassVar[tuple[str, ...]] = ("}",)
    minimum_maximum: ClassVar[tuple[str, str]] = ("min({}, {})", "max({}, {})")

    def is_reserved(self, name: str) -> bool:
        return name in self.reserved

    def comment(self, paragraphs: Sequence[str]) -> list[str]:
        """Text that has no control characters in it, as a comment."""
        return [f"# {line}".rstrip() for line in wrapped(paragraphs)]

    def literal(self, value: int | float) -> str:
        return repr(value)

    def whole_as_number(self, name: str) -> str:
        """An index, where it takes part in arithmetic."""
        return name

    @abstractmethod
    def function(
        self,
        name: str,
        parameters: Sequence[Parameter],
        body: Sequence[str],
        summary: str,
        returns: Kind = Kind.COMPLEX,
    ) -> list[str]:
        """A helper, whose arguments are already of the right types."""

    @abstractmethod
    def entry_point(
        self,
        name: str,
        parameters: Sequence[Parameter],
        body: Sequence[str],
        value: str,
        summary: str,
        returns: Kind = Kind.COMPLEX,
        public: bool = True,
    ) -> list[str]:
        """A function that takes whatever a user may reasonably pass."""

    @abstractmethod
    def numbers(self, name: str, items: Sequence[str]) -> list[str]:
        """Define a list of real numbers."""

    @abstractmethod
    def parts(self, name: str, parts: Sequence[Sequence[str]], fixed: bool) -> list[str]:
        """Define a law's parts, each (weight, formula, *parameters); `fixed` if all constant."""

    @abstractmethod
    def laws(self, name: str, laws: Sequence[tuple[str, int, str]]) -> list[str]:
        """Define a list of laws, each (mean, number of parts, name of the parts)."""

    @abstractmethod
    def law_formula(
        self,
        name: str,
        arguments: Sequence[str],
        body: Sequence[str],
        terms: Sequence[str],
        summary: str,
    ) -> list[str]:
        """A function of u and a law's parameters that gives its tail, deficit and slope."""

    def with_count(self, count: int, *lists: str) -> list[str]:
        """The arguments by which lists of this length are passed."""
        return list(lists)

    def declared(self, parameter: Parameter) -> str:
        return parameter.name

    def signature(self, name: str, parameters: Sequence[Parameter], returns: Kind) -> str:
        """How a function is called, for a reader."""
        return f"{name}({', '.join(map(self.declared, parameters))})"

    def indented(self, lines: Sequence[str]) -> list[str]:
        return [self.indent + line for line in lines]

    def listed(self, opening: str, items: Sequence[str], closing: str) -> list[str]:
        """Items between brackets, on as few lines as they fit."""
        if len(line := opening + ", ".join(items) + closing) < WIDTH - 8:
            return [line]
        rows: list[str] = []
        for item in [f"{item}," for item in items[:-1]] + list(items[-1:]):
            if rows and len(rows[-1]) + len(item) < WIDTH - 13:
                rows[-1] += f" {item}"
            else:
                rows.append(item)
        return [opening, *self.indented(rows), closing]


def wrapped(paragraphs: Sequence[str]) -> list[str]:
    """Lines that fit in a comment. An indented paragraph stays indented."""
    lines = []
    for paragraph in paragraphs:
        margin = "      " if paragraph.startswith(" ") else ""
        lines += textwrap.wrap(paragraph, WIDTH - 4, subsequent_indent=margin) or [""]
    return lines
