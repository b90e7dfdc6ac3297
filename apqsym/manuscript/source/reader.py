"""Reads a document from its first line to its last, and lists what it finds."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path

from apqsym.manuscript.source import faults, vocabulary
from apqsym.manuscript.source.conditionals import CONDITIONALS
from apqsym.manuscript.source.definitions import DEFINITIONS
from apqsym.manuscript.source.expander import Expander
from apqsym.manuscript.source.faults import SourceError, TooMuchError
from apqsym.manuscript.source.formulas import Collector, kind_opened_by
from apqsym.manuscript.source.including import Including
from apqsym.manuscript.source.inputs import Inputs, text_of
from apqsym.manuscript.source.items import (
    Boundary,
    Declaration,
    Formula,
    Item,
    Manuscript,
    Problem,
    Row,
    Section,
    Token,
    spelled,
)
from apqsym.manuscript.source.layout import Layout, laid_out, one_row
from apqsym.manuscript.source.macros import Macro, Meaning, Meanings
from apqsym.manuscript.source.notes import Notes
from apqsym.manuscript.source.scanner import DECLARATION, PARAGRAPH, Scanner, scanned
from apqsym.manuscript.source.stream import word
from apqsym.manuscript.source.vocabulary import environment_name

_LONGEST_PROSE = 300  # characters kept on each side of a formula
_DELIMITERS = ("$", r"\(", r"\)", r"\[", r"\]")
_PATH = str | os.PathLike[str]


def read_manuscript(
    path: _PATH, preambles: Sequence[_PATH] = (), context: _PATH | None = None
) -> Manuscript:
    """Read a TeX file and those that it includes.

    `preambles` hold the macros of a lone chapter, and `context` a referee's declarations. It is a
    `FileError` if one of the files given cannot be read; any other fault is a `Problem`.
    """
    main = os.path.normpath(path)
    given = {os.path.normpath(file): text_of(file) for file in (*preambles, path)}
    notes = Notes() if context is None else Notes(text_of(context), os.fspath(context), main)
    inputs = Inputs(Path(main).parent)
    inputs.seen |= dict.fromkeys([main, *given, *([os.fspath(context)] if context else [])])
    reader = _Reader(inputs, notes)
    scanners = [Scanner(text, file) for file, text in given.items() if file != main]
    return reader.read(scanners, Scanner(given[main], main))


def manuscript_of(text: str, preamble: str = "", file: str = "manuscript.tex") -> Manuscript:
    """Read a manuscript that is given as text. No file is opened."""
    text = re.sub(r"\r\n?", "\n", text)
    return _Reader(Inputs(None), Notes()).read([Scanner(preamble, "preamble")], Scanner(text, file))


def math_tokens(text: str, preamble: str = "") -> tuple[Token, ...]:
    """The tokens of one formula, with or without its dollars, after any definitions of macros."""
    manuscript = manuscript_of(text, preamble, "formula")
    formulas = [item for item in manuscript.items if isinstance(item, Formula)]
    if len(formulas) != 1 or formulas[0].before or formulas[0].after.strip(".,;"):
        manuscript = manuscript_of(f"\\begin{{math}}{text}\n\\end{{math}}", preamble, "formula")
        formulas = [item for item in manuscript.items if isinstance(item, Formula)]
    for problem in manuscript.problems:
        raise SourceError(problem.message, Token("", problem.file, problem.line))
    if len(formulas) != 1 or formulas[0].after.strip(".,;"):
        raise SourceError("the text is not one formula", Token(""))
    tokens: list[Token] = []
    for row in formulas[0].rows:
        if tokens and row.tokens:
            tokens.append(row.tokens[0]._replace(text="\\\\"))
        tokens += row.tokens
    return tuple(tokens)


@cache
def _fallbacks() -> tuple[tuple[str, Meaning], ...]:
    expander = Expander(DEFINITIONS, Meanings())
    expander.define = expander.meanings.define  # type: ignore[method-assign]
    expander.expanded(scanned(files(__package__).joinpath("fallbacks.tex").read_text("utf-8")))
    return tuple(
        (name, replace(meaning, origin="fallback") if isinstance(meaning, Macro) else meaning)
        for name, meaning in expander.meanings.table.items()
    )


class _Reader:
    def __init__(self, inputs: Inputs, notes: Notes) -> None:
        self._including, self._notes = Including(inputs), notes
        primitives = DEFINITIONS | CONDITIONALS | self._including.primitives()
        self._expander = Expander(primitives, Meanings(_fallbacks()))
        self._items: list[Item] = []
        self._problems: dict[Problem, None] = {}
        self._groups: list[Token] = []  # the braces and environments of prose that are open
        self._inside: tuple[str, ...] = ()
        self._words: list[str] = []
        self._last_formula: int | None = None  # its index, while its paragraph lasts
        self._paragraph = 0
        # Declarations wait for the next item, so that they may use macros defined below them.
        self._declared = [(token, True) for token in notes.everywhere]

    def read(self, preambles: Sequence[Scanner], main: Scanner) -> Manuscript:
        try:
            for scanner in preambles:
                self._including.start_preamble(self._expander, scanner)
                self._read_all()
            self._including.start_document(self._expander, main)
            self._read_all()
            self._close_groups(0)
            self._declare()
            self._problems |= dict.fromkeys([*self._including.problems(), *self._notes.problems()])
        except TooMuchError as error:
            self._problems[error.problem] = None
        self._end_paragraph()
        seen = self._including.inputs.seen
        return Manuscript(tuple(self._items), tuple(self._problems), tuple(seen))

    def _take(self) -> Token | None:
        return self._expander.take(floor=1)

    def _read_all(self) -> None:
        while True:
            stream = self._expander.stream
            if not stream.pending and not self._including.in_preamble:
                self._words.append(stream.scanner.take_words())
            try:
                if (token := self._take()) is None:
                    return
                self._prose(token)
            except SourceError as error:
                self._report(error)

    def _report(self, error: SourceError) -> None:
        at = Token("", error.problem.file, error.problem.line)
        self._expander.charge(at)
        # A class or a journal's style is TeX programming, of which only the definitions matter.
        if not (self._including.is_machinery(at.file) or self._is_passed_over()):
            self._problems[error.problem] = None
        if len(self._problems) >= faults.MOST_PROBLEMS:
            raise TooMuchError(f"the source has {faults.MOST_PROBLEMS} faults so far", at)

    def _prose(self, token: Token) -> None:
        text, stream = token.text, self._expander.stream
        if text[0] == DECLARATION:
            self._declared.append((token, self._including.in_preamble))
        elif environment_name(text) == "document":
            if self._including.cross(self._expander, token):
                self._start_body()
        elif text.startswith(r"\begin{") and self._is_verbatim(text):
            stream.pass_verbatim(text[len(r"\begin{") : -1], token)
        elif self._including.in_preamble or stream.is_package:
            pass
        elif kind_opened_by(text) and not self._is_passed_over():
            self._formula(
                token._replace(text="$$") if text == "$" and stream.accept_next("$") else token
            )
        elif text in ("{", "}", r"\begingroup", r"\endgroup") or environment_name(text):
            self._group(token)
        elif text in (PARAGRAPH, r"\item"):
            self._end_paragraph()
        elif text in vocabulary.SECTIONS:
            self._section(token)
        elif text == r"\label":
            self._await(token, [word(stream.argument(token))])
        elif text in vocabulary.REFERENCES and stream.peek() == "{":
            self._words.append(rf"\ref{{{word(stream.argument(token))}}}")
        else:
            self._words.append(" " if text[0] == "\\" else text)

    def _is_passed_over(self) -> bool:
        return not vocabulary.PASSED_OVER.isdisjoint(self._inside)

    def _is_verbatim(self, text: str) -> bool:
        name = environment_name(text)
        return name in vocabulary.VERBATIM or name in self._expander.verbatim

    def _start_body(self) -> None:
        """All that came before was the preamble."""
        self._declared = [(token, True) for token, _ in self._declared]
        self._items = [
            replace(item, in_preamble=True) for item in self._items if isinstance(item, Declaration)
        ]
        self._words, self._last_formula = [], None
        self._declare()

    # Items

    def _await(self, at: Token, labels: Sequence[str] = ()) -> None:
        self._declared += [(token, False) for token in self._notes.due(at.file, at.line, labels)]

    def _add(self, item: Item) -> None:
        self._declare()
        self._items.append(item)

    def _declare(self) -> None:
        waiting, self._declared = self._declared, []
        for token, in_preamble in waiting:
            match = re.match(r"\s*([A-Za-z]*)(.*)", token.text[1:], re.DOTALL)
            keyword, rest = match.groups() if match else ("", "")
            # TeX would drop the space in "\B of S", which alone shows that "of" is a word.
            parts = re.split(r"(?=\sof\s)", rest.strip())
            written = [x for part in parts for x in scanned(part, token.file, token.line)]
            self._expander.in_formula = True
            try:
                expanded = self._expander.expanded(written)
                tokens = one_row([part for part in expanded if part.text not in _DELIMITERS])
                self._items.append(
                    Declaration(keyword, tokens, token.file, token.line, in_preamble)
                )
            except SourceError as error:
                self._report(error)
            finally:
                self._expander.in_formula = False

    def _section(self, token: Token) -> None:
        stream = self._expander.stream
        stream.accept("*")
        stream.option(token)
        title = spelled(one_row([t for t in stream.argument(token) if t.text[0] != DECLARATION]))
        self._end_paragraph()
        self._add(Section(token.text[1:], title, token.file, token.line))
        self._await(token)

    def _formula(self, opening: Token) -> None:
        before = self._take_prose()
        collector = Collector(self._expander, self._take, opening)
        collector.collect()
        layout, fault = Layout((), kind_opened_by(opening.text), ()), collector.fault
        try:
            layout = layout if fault else laid_out(collector.tokens, layout.environment)
        except SourceError as error:
            fault = error
        formula = Formula(
            layout.rows,
            opening.file,
            opening.line,
            collector.last_line,
            layout.environment,
            before[-_LONGEST_PROSE:],
            inside=self._inside,
            paragraph=self._paragraph,
        )
        # A line that holds prose and the start of a display means the display.
        line = formula.last_line - (not formula.is_display)
        self._await(opening._replace(line=line), formula.labels)
        self._declared += [(token, False) for token in collector.declarations]
        for aside in layout.asides:
            rows, line = (Row(aside),), aside[0].line
            self._add(replace(formula, rows=rows, line=line, environment="inline", before=""))
        self._add(formula)
        self._last_formula = len(self._items) - 1
        if fault:
            self._report(fault)

    def _take_prose(self) -> str:
        """The words since the last formula, which also learns that they follow it."""
        prose = " ".join("".join(self._words).replace("~", " ").split())
        if self._last_formula is not None:
            last = self._items[self._last_formula]
            if isinstance(last, Formula) and prose:
                self._items[self._last_formula] = replace(last, after=prose[:_LONGEST_PROSE])
        self._words, self._last_formula = [], None
        return prose

    def _end_paragraph(self) -> None:
        self._take_prose()
        self._paragraph += 1

    # Groups

    def _group(self, token: Token) -> None:
        text, name = token.text, environment_name(token.text)
        if text == "{" or text.startswith(r"\begin"):
            self._groups.append(token)
            self._expander.meanings.open_group()
            self._boundary(name, token, opens=True)
        elif text == "}":
            if not self._groups or self._groups[-1].text != "{":
                raise SourceError("this } closes nothing", token)
            self._close_group(token)
        else:
            opening = text.replace(r"\end", r"\begin", 1)
            recent = range(len(self._groups) - 1, max(len(self._groups) - 100, -1), -1)
            with suppress(StopIteration):
                self._close_groups(
                    next(i for i in recent if self._groups[i].text == opening), token
                )

    def _close_groups(self, depth: int, at: Token | None = None) -> None:
        while len(self._groups) > depth:
            opening = self._groups[-1]
            self._close_group(at or opening)
            if opening.text == "{":
                self._report(SourceError("a { is never closed", opening))
            elif not at and environment_name(opening.text) in vocabulary.PASSED_OVER:
                self._report(SourceError(f"{opening.text} is never ended", opening))

    def _close_group(self, at: Token) -> None:
        self._boundary(environment_name(self._groups.pop().text), at, opens=False)
        self._expander.meanings.close_group()

    def _boundary(self, name: str, at: Token, *, opens: bool) -> None:
        if name and name not in vocabulary.WITHOUT_PROSE and name not in self._expander.wrappers:
            self._end_paragraph()
            self._inside = (*self._inside[-50:], name) if opens else self._inside[:-1]
            self._add(Boundary(name, opens, at.file, at.line))
