"""The links of a chain, parsed."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from apqsym.manuscript.formula import spellings
from apqsym.manuscript.formula.calculus import integration_variables
from apqsym.manuscript.formula.chains import Chain
from apqsym.manuscript.formula.choices import Choices, Reading, readings
from apqsym.manuscript.formula.parser import Parser
from apqsym.manuscript.formula.pieces import Piece, Unread, walk
from apqsym.manuscript.formula.vocabulary import Vocabulary

_LONGEST_SIDE = 2000  # pieces


@dataclass
class ReadChain:
    """A chain with a vocabulary, by which its parts are read when they are asked for."""

    chain: Chain
    vocabulary: Vocabulary
    conditions: list[Any] = field(default_factory=list)
    doubt: str = ""

    def __post_init__(self) -> None:
        self.doubt = self.chain.doubt
        rows = [self.chain.pieces] if self.chain.is_condition else self.chain.conditions
        for row in rows:
            try:
                found = readings(lambda x, row=row: self._parser(x).condition(row))  # type: ignore[misc]
                self.conditions += sp.And.make_args(found[0].value)
            except Unread as error:
                self.doubt = self.doubt or f"a condition that is unread ({error})"

    def _parser(self, choices: Choices) -> Parser:
        parser = Parser(self.vocabulary, choices)
        parser.variables = integration_variables(self.chain.pieces)
        return parser

    def relation(self, place: int) -> str:
        """What a sign states; empty if it is no link."""
        return spellings.RELATIONS.get(self.chain.signs[place].text, "")

    def opens(self, place: int) -> bool:
        """Whether no link comes just before this one."""
        return place == 0 or not self.relation(place - 1)

    def sides(self, *places: int) -> list[Reading[tuple[Any, ...]]]:
        """Each reading of some sides, taken together."""
        rows = [self._row(place) for place in places]
        return readings(lambda choices: tuple(map(self._parser(choices).expression, rows)))

    def side(self, place: int) -> Reading[tuple[Any, ...]] | None:
        """The likeliest reading of one side."""
        try:
            return self.sides(place)[0]
        except Unread:
            return None

    def _row(self, place: int) -> list[Piece]:
        row = self.chain.sides[place]
        if not row:
            sign = self.chain.signs[max(place - 1, 0)].token.text
            raise Unread(f"nothing stands {'after' if place else 'before'} {sign}")
        if sum(1 for _ in walk(row)) > _LONGEST_SIDE:
            raise Unread(f"a side has more than {_LONGEST_SIDE} symbols")
        return row
