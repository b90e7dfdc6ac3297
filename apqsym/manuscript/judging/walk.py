"""The way through a manuscript, with its declarations followed as they come."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from apqsym.manuscript.formula.building import is_statistic
from apqsym.manuscript.formula.chains import Chain, chains_of, pieces_of
from apqsym.manuscript.formula.parser import names_in_list
from apqsym.manuscript.formula.pieces import Pieces, Unread
from apqsym.manuscript.formula.terms import name_of, names_in
from apqsym.manuscript.formula.vocabulary import Usage, Vocabulary, family
from apqsym.manuscript.judging import declarations, prose
from apqsym.manuscript.judging.context import Context
from apqsym.manuscript.judging.defining import (
    free_arguments,
    is_descriptive,
    is_name,
    meaning,
    parameters_of,
)
from apqsym.manuscript.judging.laws import busy_period_of, with_distribution
from apqsym.manuscript.judging.question import Definition, Fact, Kind, LawName
from apqsym.manuscript.judging.reading import ReadChain
from apqsym.manuscript.judging.scopes import Scopes
from apqsym.manuscript.source import Boundary, Declaration, Formula, Manuscript, Problem, Section

_LONGEST_SEQUEL = 8  # formulas
_SAME_LETTER = ("function", "symbol")


class Walk:
    """Gives the formulas that are to be judged, and holds what is in force at each."""

    def __init__(self, manuscript: Manuscript) -> None:
        self._items = manuscript.items
        self._place = 0
        self.count = sum(isinstance(x, Formula) for x in self._items)
        self.problems: list[Problem] = []
        self.context = Context()
        self.scopes = Scopes(self.context)
        self.is_premise = False  # the formula at hand follows a bare `assume`
        self._next_display = ""  # "assume" or "skip"
        self._words: list[tuple[str, frozenset[str], object]] = []  # declared, with their scopes
        self._faults = [(x.file, x.line) for x in manuscript.problems]
        self._pieces: dict[int, Pieces | Unread] = {}
        self._usage = self._surveyed()

    def _surveyed(self) -> Usage:
        usage = Usage()
        for item in self._items:
            try:
                if isinstance(item, Formula):
                    self._pieces[id(item)] = pieces = pieces_of(item)
                    usage.note(pieces)
                    is_lone = len(pieces) == 1 or (len(pieces) > 1 and pieces[1].among("="))
                    if is_lone and pieces[0].kind == "name" and prose.names_a_matrix(item):
                        usage.matrices.add(family(pieces[0].text, ()))
                elif isinstance(item, Declaration) and item.keyword == "assume":
                    usage.note(declarations.pieces_in(item))
            except Unread as error:
                self._pieces[id(item)] = error
        return usage

    def formulas(self) -> Iterator[Formula]:
        for place, item in enumerate(self._items):
            self._place = place
            if isinstance(item, Section):
                self.scopes.enter_section(item)
                self._words = [x for x in self._words if x[2] in self.scopes.open_sections]
            elif isinstance(item, Boundary):
                self.scopes.cross(item)
            elif isinstance(item, Declaration):
                self._follow(item)
            else:
                self.scopes.enter_formula(item.paragraph)
                wish = self._next_display if item.is_display else ""
                self._next_display = "" if item.is_display else self._next_display
                self.is_premise = wish == "assume"
                if not item.rows and item.is_display and wish != "skip":
                    self.note_loss()
                yield replace(item, rows=()) if wish == "skip" else item

    def sequel(self) -> Iterator[Formula]:
        """The inline formulas of a "where ..." that follows the formula at hand."""
        own = self._items[self._place]
        assert isinstance(own, Formula)
        for count, item in enumerate(
            self._items[self._place + 1 : self._place + 1 + _LONGEST_SEQUEL]
        ):
            is_near = isinstance(item, Formula) and not item.is_display
            if not (is_near and isinstance(item, Formula) and item.paragraph == own.paragraph):
                return
            if not prose.carries_on(item, is_first=not count):
                return
            yield item

    def chains(self, formula: Formula, quietly: bool = False) -> list[Chain]:
        pieces = self._pieces.get(id(formula), ())
        if isinstance(pieces, Unread):
            if quietly:
                return []
            raise pieces
        return chains_of(pieces)

    def read(self, chain: Chain) -> ReadChain:
        return ReadChain(chain, self.vocabulary(chain.pieces))

    def vocabulary(self, pieces: Pieces = ()) -> Vocabulary:
        """A later declaration of a name as a function or a symbol overrules an earlier one."""
        kinds = {x: word for word, names, _ in self._words if word in _SAME_LETTER for x in names}
        functions = frozenset(x for x in kinds if kinds[x] == "function")
        starts = {}
        for index in {x.inside[0].text for x in pieces if x.among("_") and len(x.inside) == 1}:
            for entry in self.context.about(index)[::-1]:
                claim = getattr(entry.given, "claim", None)
                is_start = isinstance(claim, sp.Ge) and claim.lhs == sp.Symbol(index)
                if is_start and entry.is_declared and claim.rhs.is_Integer:  # type: ignore[union-attr]
                    starts[index] = claim.rhs  # type: ignore[union-attr]
        return Vocabulary(self._usage, functions, frozenset(kinds) - functions, starts=starts)

    @property
    def is_complete(self) -> bool:
        """Whether `complete` is in force, and nothing that it speaks of has been lost."""
        words = {word for word, _, _ in self._words}
        return "complete" in words and "unread" not in words and not self._faults_before()

    def note_loss(self) -> None:
        """Something that may have been a premise was lost, so `complete` no longer holds."""
        self._declare("unread", (), self.scopes.section)

    def _faults_before(self) -> bool:
        """A file that is missing may have held an assumption."""
        own = self._items[self._place]
        return any(file != own.file or line < own.line for file, line in self._faults)

    # Declarations

    def _declare(self, word: str, names: Any, scope: object) -> None:
        self._words.append((word, frozenset(names), scope))

    def _follow(self, declaration: Declaration) -> None:
        word, place = declaration.keyword, (declaration.file, declaration.line)
        scope = self.scopes.document if declaration.in_preamble else self.scopes.section
        try:
            if word not in declarations.KEYWORDS:
                raise Unread(f"it is none of {', '.join(declarations.KEYWORDS)}")
            if word == "skip" or (word == "assume" and not declaration.tokens):
                self._next_display = word
            elif word == "complete":
                self._declare(word, (), scope)
            elif word == "assume":
                pieces = declarations.pieces_in(declaration)
                claim = declarations.condition_in(pieces, self.vocabulary())
                self._assume_all(sp.And.make_args(claim), place, scope)
            elif word == "law":
                name, law = declarations.law_in(declaration, self.vocabulary())
                self._declare("function", name.spellings, scope)
                self.context.add(law, place, scope, is_declared=True)
            else:
                self._declare_names(word, declaration, scope)
        except Unread as error:
            self._declare("unread", (), scope)
            self.problems.append(Problem(f"cannot follow `apqsym: {word}`: {error}", *place))

    def _declare_names(self, word: str, declaration: Declaration, scope: object) -> None:
        pieces = declarations.pieces_in(declaration)
        for name in list(names_in_list(pieces, self.vocabulary())):
            spellings = name.spellings
            if word in _SAME_LETTER:
                self._declare(word, spellings, scope)
                continue
            base = {name.stem} if name.indices else set()
            for text in (x + mark for x in spellings for mark in ("", "()")):
                self.context.add(
                    Kind(text, word), (declaration.file, declaration.line), scope, True
                )
            for text in (f"{x}[]" for x in base | spellings):
                self.context.add(
                    Kind(text, word), (declaration.file, declaration.line), scope, True
                )
            if name.typed in ("e", "i", "pi", "d"):
                self._declare("symbol", spellings, scope)

    def _assume_all(self, claims: Any, place: tuple[str, int], scope: object) -> None:
        """In `assume p(n) = 0, n > K`, the range belongs to the equation."""
        claims = sorted(claims, key=sp.default_sort_key)
        named = [x for x in claims if isinstance(x, sp.Eq) and is_name(x.lhs)]
        own = {y.name for x in named for y in parameters_of(x.lhs, True)}
        ranges = [x for x in claims if not isinstance(x, sp.Eq) and names_in(x) & own]
        for claim in claims:
            self.assume(claim, place, scope, ranges if claim in named else [])

    def assume(self, claim: Any, place: tuple[str, int], scope: object, ranges: Any = ()) -> None:
        given: Any = Fact(claim, free_arguments(claim), is_firm=True)
        if isinstance(claim, sp.Eq):
            self._turn_round(claim.lhs, place, scope)
            for name, value in (claim.args, claim.args[::-1]):
                is_flipped = name is not claim.lhs
                if (
                    is_name(name)
                    and not (is_flipped and name.is_Pow)
                    and self._is_free(name, value)
                ):
                    laws = [
                        x.given
                        for x in self.context.about(name_of(value))
                        if isinstance(x.given, LawName)
                    ]
                    busy = busy_period_of(name, value, laws)
                    given = meaning(name, value if busy is None else busy, ranges, True, True)
                    if busy is not None:
                        self.infer_law(busy, place)
                    break
        self.put_in_force(given, place, scope, is_declared=True)

    def _turn_round(self, name: Any, place: tuple[str, int], scope: object) -> None:
        """Once m(t) gets a formula, m(t) = E[exp(t X)] is what says something of the mean."""
        for entry in self.context.about(name_of(name)):
            old = entry.given
            if isinstance(old, Definition) and old.target == name and is_statistic(old.value):
                self.context.withdraw(entry)
                self.put_in_force(meaning(old.value, name, (), True, True), place, scope, True)

    def _is_free(self, name: Any, value: Any) -> bool:
        """Whether no assumption gives the name a value yet, or rests on it for one in `value`."""
        subjects = Definition(name.base if name.is_Pow else name, value).subjects
        near = self.context.bearing_on(subjects, lambda x: not x.is_declared)
        if any(
            isinstance(x.given, Definition)
            and x.given.target == name
            and not x.given.value.has(name)
            for x in near
        ):
            return False
        if any(isinstance(x.given, LawName) and x.given.variable in subjects for x in near):
            return False  # the checker knows a law's moments, and must be told equations in them
        below = self.context.bearing_on(
            names_in(value) - subjects, lambda x: not isinstance(x.given, Definition)
        )
        return not any(x.given.value.has(name) for x in below)  # type: ignore[union-attr]

    def infer_law(self, busy: Any, place: tuple[str, int]) -> None:
        """The service in the equation of a busy period has a law."""
        name = name_of(busy.args[2])
        if not any(isinstance(x.given, LawName) for x in self.context.about(name)):
            law = replace(declarations.law_of(name.removesuffix("()")), is_firm=False)
            self.context.add(law, place, self.scopes.document)

    def put_in_force(
        self, given: Any, place: tuple[str, int], scope: object, is_declared: bool
    ) -> None:
        """B(s) = E[exp(-s X)] is left out if B is a law's, since the checker knows more of laws."""
        name = name_of(given.target) if isinstance(given, Definition) else ""
        laws = [x for x in self.context.about(name) if getattr(x.given, "transform", "") == name]
        if name and laws and is_descriptive(given.value):
            old: Any = laws[0].given
            if (law := with_distribution(old, given.value)) != old:
                self.context.add(law, place, laws[0].scope, is_declared=True)
        else:
            self.context.add(
                given, place, scope, is_declared, self.scopes.section, self.scopes.passage
            )
