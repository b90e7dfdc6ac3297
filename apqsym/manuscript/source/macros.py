"""Macros, and the table of those in force."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from apqsym.manuscript.source.faults import SourceError
from apqsym.manuscript.source.items import Token
from apqsym.manuscript.source.stream import Stream, placed, texts

TRUE, FALSE, NO_VALUE = r"\BooleanTrue", r"\BooleanFalse", r"\NoValue"


@dataclass(frozen=True)
class Parameter:
    """How a macro takes one argument."""

    kind: Literal["plain", "delimited", "optional", "flag", "environment"] = "plain"
    marks: tuple[str, ...] = ()  # the delimiter, the two brackets, the flag or the name
    default: tuple[str, ...] = (NO_VALUE,)

    def read(self, stream: Stream, use: Token) -> list[Token]:
        """Take the argument."""
        match self.kind:
            case "plain":
                return stream.argument(use)
            case "delimited":
                return stream.delimited(use, self.marks)
            case "flag":
                return placed([TRUE if stream.accept(self.marks[0]) else FALSE], use)
            case "environment":
                name = self.marks[0]
                body = stream.environment(name, use)
                stream.push(placed([rf"\end{{{name}}}"], use))
                return body
        given = stream.option(use, *self.marks)
        return placed(self.default, use) if given is None else given


@dataclass(frozen=True)
class Macro:
    """A command that stands for other tokens. A number in its body stands for an argument."""

    body: tuple[str | int, ...]
    parameters: tuple[Parameter, ...] = ()
    prefix: tuple[str, ...] = ()  # what must follow the name, as the ( of \def\f(#1)
    origin: Literal["author", "package", "fallback"] = field(default="author", compare=False)

    @cached_property
    def is_internal(self) -> bool:
        """Whether it belongs to a package's machinery, which has nothing to say in prose."""
        return self.origin == "package" and any(
            isinstance(part, str) and "@" in part[1:] for part in self.body
        )

    def expand(self, stream: Stream, use: Token) -> list[Token]:
        """Take the arguments, and give what the macro writes."""
        for text in self.prefix:
            if not stream.accept(text):
                raise SourceError(f"{use.text} must be followed by {''.join(self.prefix)}", use)
        arguments = [parameter.read(stream, use) for parameter in self.parameters]
        written: list[Token] = []
        for part in self.body:
            if isinstance(part, str):
                written.append(Token(part, use.file, use.line))
            else:
                written += arguments[part]
        return written


def body_of(tokens: Sequence[Token], count: int) -> tuple[str | int, ...]:
    """The body of a macro with `count` parameters: #1 becomes 0, and ## becomes #."""
    body: list[str | int] = []
    numbers = {str(number + 1): number for number in range(min(count, 9))}
    ahead = iter(texts(tokens))
    for text in ahead:
        following = next(ahead, "#") if text == "#" else ""
        if following in numbers:
            body.append(numbers[following])
        else:
            body += [text, following] if following not in ("", "#") else [text]
    return tuple(body)


#: A string is the command or character that a name was made equal to by \let.
Meaning = Macro | str


class Meanings:
    """What each command means. A definition made in a group ends with that group."""

    def __init__(self, start: Iterable[tuple[str, Meaning]] = ()) -> None:
        self.table: dict[str, Meaning] = dict(start)
        self._hidden: list[dict[str, Meaning | None]] = []

    def define(self, name: str, meaning: Meaning, *, everywhere: bool = False) -> None:
        """Give a command its meaning."""
        if everywhere:
            for hidden in self._hidden:
                hidden.pop(name, None)
        elif self._hidden:
            self._hidden[-1].setdefault(name, self.table.get(name))
        self.table[name] = meaning

    def open_group(self) -> None:
        """Start a group."""
        self._hidden.append({})

    def close_group(self) -> None:
        """End the innermost group."""
        for name, meaning in self._hidden.pop().items():
            if meaning is None:
                self.table.pop(name, None)
            else:
                self.table[name] = meaning

    def by_author(self, name: str) -> bool:
        """Whether the manuscript has defined the command."""
        meaning = self.table.get(name)
        return meaning is not None and getattr(meaning, "origin", "") != "fallback"

    def uses_itself(self, name: str) -> bool:
        """Whether a macro's body leads back to its name."""
        seen: set[str | int] = set()
        ahead: list[str | int] = [name]
        while ahead and name not in seen:
            meaning = self.table.get(str(ahead.pop()))
            new = set(meaning.body) - seen if isinstance(meaning, Macro) else set()
            seen |= new
            ahead += new
        return name in seen
