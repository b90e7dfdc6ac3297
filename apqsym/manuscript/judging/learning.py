"""What a formula puts in force, for the links after it and for those just before a "where"."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.choices import Reading
from apqsym.manuscript.formula.terms import name_of, names_in, size
from apqsym.manuscript.formula.vocabulary import INDEX_LETTERS
from apqsym.manuscript.judging.context import Unreadable
from apqsym.manuscript.judging.defining import free_arguments, is_name, meaning
from apqsym.manuscript.judging.expansions import REMAINDERS
from apqsym.manuscript.judging.link import FAILED, HELD
from apqsym.manuscript.judging.question import Answer, Definition, Fact
from apqsym.manuscript.judging.reading import ReadChain
from apqsym.manuscript.judging.rounding import decimals_in
from apqsym.manuscript.judging.standing import Standing, is_condition

_LONGEST_FACT = 150  # parts


class Learner(Standing):
    """Adds to the context."""

    def look_ahead(self, asides: Sequence[ReadChain]) -> list[Any]:
        """Take in what a "where ..." says after a chain, and give the conditions there."""
        self.context.close(self.scopes.formula)
        conditions: list[Any] = []
        later = [(self.formula, x) for x in asides if x.chain.is_aside]
        for formula in self.walk.sequel():
            later += [(formula, self.walk.read(x)) for x in self.walk.chains(formula, quietly=True)]
        for formula, chain in later:
            conditions += chain.conditions if chain.chain.is_condition else ()
            for place, relation in enumerate(map(chain.relation, range(len(chain.chain.signs)))):
                left, right = chain.side(place), chain.side(place + 1)
                if not relation or left is None or right is None:
                    continue
                (lhs,), (rhs,) = left.value, right.value
                claim = building.relation(lhs, relation, rhs)
                if relation != "==" or name_of(lhs) in INDEX_LETTERS:
                    conditions.append(claim)
                    continue
                is_named = is_name(lhs) and place == 0
                given = meaning(lhs, rhs, (), False, False) if is_named else Fact(claim)
                if is_named or names_in(lhs) != names_in(rhs):
                    self.context.add(given, (formula.file, formula.line), self.scopes.formula)
        return conditions

    def suppose(self, conditions: Sequence[Any]) -> None:
        for condition in conditions:
            self._add(Fact(condition), self.scopes.paragraph)

    def _add(self, given: Any, scope: object, line: int | None = None) -> None:
        place = self.formula.file, line or self.formula.line
        self.walk.put_in_force(given, place, scope, self.is_assumed)

    def learn(
        self,
        chain: ReadChain,
        answers: dict[int, Answer],
        sides: dict[int, Reading[tuple[Any, ...]]],
    ) -> None:
        first = chain.side(0) if chain.relation(0) == "==" else None
        is_named = (
            first is not None
            and is_name(first.value[0])
            and chain.chain.signs[0].text != r"\approx"
        )
        if first is not None and is_named and answers[0].verdict not in HELD:
            self._define(chain, first.value[0], answers, sides)
        for place, reading in sides.items():
            if any(names_in(x) & REMAINDERS for x in reading.value):
                continue  # it is no equation
            answer, (lhs, rhs) = answers[place], reading.value
            relation, sign = chain.relation(place), chain.chain.signs[place].text
            is_new = answer.verdict in ("open", "assumed", "defined") and answer.needs is None
            if not is_new or (place == 0 and is_named) or sign == r"\approx":
                continue
            line = chain.chain.signs[place].token.line
            claim = building.relation(lhs, relation, rhs)
            is_conditional = bool(chain.doubt or chain.conditions) and not self.is_assumed
            if relation == "==" and (is_name(lhs) or name_of(rhs)) and not chain.doubt:
                name, value = (lhs, rhs) if is_name(lhs) and sign != "=:" else (rhs, lhs)
                is_firm = self.is_assumed or (sign in (":=", "=:") and not self.is_inline)
                is_free = not any(
                    isinstance(x.given, Definition) for x in self.context.about(name_of(name))
                )
                if (is_free or is_firm) and (name is lhs or name.is_Symbol or is_firm):
                    given = meaning(name, value, chain.conditions, self.is_assumed, is_firm)
                    self._add(given, self._scope_of(given), line)
                    continue
            if self.is_assumed:
                self.walk.assume(claim, (self.formula.file, line), self.scopes.section)
            elif relation == "==" and not (answer.is_identity or is_conditional):
                if size(claim) <= _LONGEST_FACT:
                    self._add(Fact(claim, free_arguments(claim)), self._scope_of(None), line)
            elif relation not in ("==", "!=") and is_condition(lhs, rhs) and not is_conditional:
                self._add(Fact(claim), self._scope_of(None), line)

    def _define(
        self,
        chain: ReadChain,
        name: Any,
        answers: dict[int, Answer],
        sides: dict[int, Reading[tuple[Any, ...]]],
    ) -> None:
        """A name stands for the last side of its chain that the steps before it bear out."""
        line = chain.chain.signs[0].token.line
        if answers[0].verdict in FAILED:
            return
        if chain.doubt.startswith(("a condition", "a gap", "a line")) or 0 not in sides:
            self._add(Unreadable(Definition(name, name).subjects), self._scope_of(None), line)
            if chain.doubt:
                return
        is_firm = not self.is_inline and answers[0].verdict in ("defined", "assumed")
        passing = [
            x.given.claim
            for x in self.context.of_scope(self.scopes.paragraph)
            if isinstance(x.given, Fact)
        ]
        conditions = [
            *chain.conditions,
            *(
                x
                for x in passing
                if not self.is_assumed
                and names_in(x) & names_in(name)
                and not name.is_Symbol
                and not isinstance(x, sp.Eq)
            ),
        ]
        is_doubted = False
        found: dict[bool, Definition | Fact] = {}
        for place, sign in enumerate(chain.chain.signs):
            verdict = answers[place].verdict if place in answers else ""
            if chain.relation(place) != "==" or sign.text == r"\approx" or verdict in FAILED:
                is_doubted = verdict in FAILED
                break
            reading = sides.get(place) or chain.side(place + 1)
            if reading is None or names_in(reading.value[-1]) & REMAINDERS:
                continue
            if found and decimals_in(reading.value[-1]):
                continue
            is_firm &= (place == 0 or verdict in HELD) and not reading.choices
            value = reading.value[-1] if answers[place].meaning is None else answers[place].meaning
            given = meaning(name, value, conditions, self.is_assumed, is_firm)
            if isinstance(given, Definition) or not found:
                found[is_firm] = given
        if (busy := answers[0].meaning) is not None:
            self.walk.infer_law(busy, (self.formula.file, line))
        for given in found.values():
            if isinstance(given, Definition):
                given = replace(given, is_doubted=is_doubted and not self.walk.is_complete)
            self._add(given, self._scope_of(given), line)

    def _scope_of(self, given: Any) -> object:
        scopes = self.scopes
        is_definition = isinstance(given, Definition)
        if self.is_assumed:
            return scopes.section
        if self.is_case or (is_definition and name_of(given.target) in INDEX_LETTERS):
            return scopes.paragraph
        is_lasting = is_definition and not given.is_example
        return scopes.within_aside(scopes.document if is_lasting else scopes.section)
