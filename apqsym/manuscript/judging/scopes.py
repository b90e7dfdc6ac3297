"""How long a declaration, a definition or a passing remark lasts."""

from __future__ import annotations

import re

from apqsym.manuscript.judging.context import Context
from apqsym.manuscript.source import Boundary, Section

_LEVELS = ("part", "chapter", "section", "subsection", "subsubsection")
_ASIDES = re.compile(
    r"ex|eg|prob|question|solution|answer|hint|proof|remark|truefalse|figure|table|note", re.I
)


class Scopes:
    """The parts of the document that are open. When one closes, so does what was said in it."""

    document = Context.lasting

    def __init__(self, context: Context) -> None:
        self._context = context
        self._sections: list[tuple[int, object]] = [(len(_LEVELS), object())]
        self._asides: list[tuple[str, object]] = []
        self._number = -1
        self.paragraph, self.formula = object(), object()

    @property
    def section(self) -> object:
        return self._sections[-1][1]

    @property
    def open_sections(self) -> list[object]:
        return [self.document, *(scope for _, scope in self._sections)]

    @property
    def passage(self) -> object:
        return self.within_aside(self._number)

    def within_aside(self, otherwise: object) -> object:
        """What is said in an example, an exercise or a proof ends with it."""
        return self._asides[-1][1] if self._asides else otherwise

    def enter_section(self, section: Section) -> None:
        level = _LEVELS.index(section.level) if section.level in _LEVELS else len(_LEVELS)
        while self._sections and self._sections[-1][0] >= level:
            self._context.close(self._sections.pop()[1])
        self._sections.append((level, object()))

    def cross(self, boundary: Boundary) -> None:
        name = boundary.environment
        if boundary.opens and _ASIDES.match(name):
            self._asides.append((name, object()))
        elif not boundary.opens and self._asides and self._asides[-1][0] == name:
            self._context.close(self._asides.pop()[1])

    def enter_formula(self, paragraph: int) -> None:
        self._context.close(self.formula)
        if paragraph != self._number:
            self._context.close(self.paragraph)
            self._number = paragraph
