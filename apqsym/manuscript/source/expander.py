"""Replaces macros by what they stand for, within limits."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from apqsym.manuscript.source import faults
from apqsym.manuscript.source.faults import SourceError, TooMuchError
from apqsym.manuscript.source.items import Token
from apqsym.manuscript.source.macros import Macro, Meaning, Meanings
from apqsym.manuscript.source.scanner import Scanner
from apqsym.manuscript.source.stream import Stream, word
from apqsym.manuscript.source.vocabulary import RESTYLED, is_fixed

#: Carries out a command, and gives the token that is left of it, if any.
Primitive = Callable[["Expander", Token], Token | None]

_COPIES_OF_AN_ARGUMENT = 20
_OF_PACKAGES = (r"\opt", r"\import")  # free names, for an author who does without the package


class Expander:
    """Gives the tokens that remain when macros and `primitives` have had their effect."""

    def __init__(self, primitives: Mapping[str, Primitive], meanings: Meanings) -> None:
        self.primitives, self.meanings = primitives, meanings
        self.streams = [Stream(Scanner(""))]
        self.in_formula = False
        self.conditions: list[bool] = []  # for each open \if, whether its outcome is known
        self.verbatim: set[str] = set()  # the environments that the manuscript says are not TeX
        self.wrappers: set[str] = set()  # the author's environments that only open a display
        self._endless: dict[str, Macro] = {}
        self._in_use: dict[str, None] = {}  # the macros expanded since the file was last read
        self._allowance = self._written = 0

    @property
    def stream(self) -> Stream:
        """The stream being read."""
        return self.streams[-1]

    def take(self, floor: int) -> Token | None:
        """The next token, or None when only `floor` streams are left."""
        while len(self.streams) > floor:
            stream = self.streams[-1]
            if not stream.pending and stream.scanner.file:
                self._in_use.clear()
            if (token := stream.take()) is None:
                self.streams.pop()
            elif result := self.step(token):
                return result
        return None

    def step(self, token: Token) -> Token | None:
        """Expand one token once. Give it back if there is nothing to expand."""
        meaning = self.meanings.table.get(token.text)
        if isinstance(meaning, str):
            token = token._replace(text=meaning)
        elif meaning is not None and meaning.is_internal and not self.in_formula:
            return token
        elif meaning is not None:
            self._expand(meaning, token)
            return None
        primitive = self.primitives.get(token.text)
        if primitive is None and token.text.startswith(r"\if"):
            primitive = self.primitives[r"\if..."]
        return primitive(self, token) if primitive else token

    def expanded(self, tokens: Sequence[Token]) -> list[Token]:
        """Some tokens, fully expanded, apart from whatever follows them."""
        floor = len(self.streams)
        self._written += len(tokens)
        self.streams.append(Stream(Scanner(""), self.stream.is_package, pending=[*tokens][::-1]))
        try:
            return list(iter(lambda: self.take(floor), None))
        except RecursionError:
            raise SourceError("commands are nested too deeply", tokens[0]) from None
        finally:
            del self.streams[floor:]

    def name(self, of: Token) -> str:
        """An argument that names something."""
        return word(self.expanded(self.stream.argument(of)))

    def define(self, name: str, meaning: Meaning, *, everywhere: bool = False) -> None:
        """Define a command, unless it is one whose new look leaves its meaning as it was."""
        if is_fixed(name) or (name in self.primitives and name not in _OF_PACKAGES):
            return
        if isinstance(meaning, Macro) and meaning.origin == "author" and self.stream.is_package:
            meaning = replace(meaning, origin="package")
        if name in RESTYLED and isinstance(meaning, Macro) and meaning.is_internal:
            return
        self.meanings.define(name, meaning, everywhere=everywhere)

    def charge(self, at: Token, tokens: int = 0) -> None:
        """Count tokens that were written, or read in vain, against the limit."""
        self._written += tokens + self.stream.rewound
        self.stream.rewound = 0
        if self._written > faults.MOST_TOKENS_FROM_ALL_MACROS:
            limit = faults.MOST_TOKENS_FROM_ALL_MACROS
            raise TooMuchError(f"macros have handled more than the limit of {limit:,} tokens", at)

    def _expand(self, macro: Macro, use: Token) -> None:
        if self._endless.get(use.text) is macro:
            raise SourceError(f"the macro {use.text} never ends", use)
        stream = self.stream
        stream.in_formula = self.in_formula
        try:
            written = macro.expand(stream, use)
        finally:
            stream.in_formula = False
        if not self._in_use:
            self._allowance = faults.MOST_TOKENS_FROM_A_MACRO
            self._allowance += _COPIES_OF_AN_ARGUMENT * len(written)
        self._in_use[use.text] = None
        self._allowance -= len(written) + 1
        self.charge(use, len(written) + 1)
        if self._allowance < 0:
            raise self._runaway(use)
        stream.push(written)

    def _runaway(self, at: Token) -> SourceError:
        used, self._in_use = list(self._in_use), {}
        for stream in reversed(self.streams):
            stream.pending.clear()
            if stream.scanner.file:
                break
        for name in used[:100]:
            macro = self.meanings.table.get(name)
            if isinstance(macro, Macro) and self.meanings.uses_itself(name):
                self._endless[name] = macro
                return SourceError(f"the macro {name} never ends", at)
        limit = faults.MOST_TOKENS_FROM_A_MACRO
        return SourceError(
            f"the macro {used[0]} writes more than the limit of {limit:,} tokens", at
        )
