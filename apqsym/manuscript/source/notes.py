"""A referee's declarations, which are kept in a file apart from the manuscript."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import PurePath

from apqsym.manuscript.source.items import Problem, Token
from apqsym.manuscript.source.scanner import DECLARATION, DECLARATION_START

_BARE_DECLARATION = re.compile(
    r"(?:apqsym:\s*)?((?:assume|function|symbol|integer|real|complex|law|skip|complete)(?:\s.*)?)"
)
_LABEL = re.compile(r"%*\s*\\label\s*\{([^{}]*)\}:?")
_LINE = re.compile(r"(?:%*\s*line\s+|(\S.*?):)?([0-9]{1,9}):?", re.IGNORECASE)


@dataclass
class _Place:
    """A heading, and the declarations under it."""

    heading: Token
    label: str = ""
    file: str = ""
    line: int = 0
    declarations: list[Token] = field(default_factory=list)

    def is_reached(self, file: str, line: int, labels: Collection[str]) -> bool:
        if self.label in labels:
            return True
        parts = PurePath(os.path.normpath(self.file)).parts
        return 0 < self.line <= line and PurePath(file).parts[-len(parts) :] == parts


class Notes:
    """Declarations that wait for the place in the manuscript that their heading names."""

    def __init__(self, text: str = "", file: str = "", main_file: str = "") -> None:
        self.everywhere: list[Token] = []
        self._places: list[_Place] = []
        self._problems: list[Problem] = []
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            self._read(Token(line, file, number), main_file)

    def due(self, file: str, line: int, labels: Collection[str] = ()) -> list[Token]:
        """The declarations that belong before a place, each given once."""
        reached = [place for place in self._places if place.is_reached(file, line, labels)]
        self._places = [place for place in self._places if place not in reached]
        return [declaration for place in reached for declaration in place.declarations]

    def problems(self) -> list[Problem]:
        """What is wrong with the file, once the whole manuscript has been read."""
        unused = (place.heading for place in self._places)
        return self._problems + [
            Problem(f"the manuscript has no formula at {at.text}", at.file, at.line)
            for at in unused
        ]

    def _read(self, line: Token, main_file: str) -> None:
        text = line.text
        start, bare = DECLARATION_START.match(text), _BARE_DECLARATION.fullmatch(text)
        if start or bare:
            words = bare[1] if bare else text[len(start[0]) if start else 0 :]
            under = self._places[-1].declarations if self._places else self.everywhere
            under.append(line._replace(text=DECLARATION + words))
        elif label := _LABEL.fullmatch(text):
            self._places.append(_Place(line, label[1].strip()))
        elif (place := _LINE.fullmatch(text)) and not (place[1] or "").startswith("%"):
            # "eq:12" may be a label as well as a line.
            self._places.append(_Place(line, text, place[1] or main_file, int(place[2])))
        elif re.fullmatch(r"[^\s%\\]+", text):
            self._places.append(_Place(line, text.strip("[]").removesuffix(":")))
        elif text and not text.startswith("%"):
            message = r"this is not a declaration, a \label{...} or a line number"
            self._problems.append(Problem(message, line.file, line.line))
