"""The question that a link puts to the checker, and what its answer means in the text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.choices import Reading
from apqsym.manuscript.formula.showing import shown
from apqsym.manuscript.formula.terms import name_of, names_in, parts
from apqsym.manuscript.judging import prose
from apqsym.manuscript.judging.context import Entry, Unreadable
from apqsym.manuscript.judging.defining import is_name
from apqsym.manuscript.judging.link import HELD
from apqsym.manuscript.judging.question import Answer, Definition, Fact, Question, Sides
from apqsym.manuscript.judging.reading import ReadChain
from apqsym.manuscript.judging.standing import Standing, is_condition


class Questioner(Standing):
    """Draws on the context."""

    def question(
        self, chain: ReadChain, place: int, found: Sequence[Reading[tuple[Any, ...]]]
    ) -> tuple[Question | Answer, list[Entry]]:
        """The question with the entries in its context; or the answer, if it needs no check."""
        relation, sign = chain.relation(place), chain.chain.signs[place].text
        (lhs, rhs), opens = found[0].value, chain.opens(place)
        names = frozenset().union(*(names_in(x) for each in found for x in each.value))
        may_define = relation == "==" and is_name(lhs) and sign != r"\approx"
        is_bound = relation != "==" and bool(names) and is_condition(lhs, rhs)
        if not may_define and (self.is_assumed or sign in (":=", "=:")):
            return Answer("assumed" if self.is_assumed else "defined"), []
        if self.is_inline and names and (is_bound or (self.is_case and opens)):
            return Answer("assumed", inferred=("it is a condition in the prose",)), []

        own = names_in(lhs) if may_define and opens else frozenset()
        limits = (x for side in (lhs, rhs) for x in parts(side) if isinstance(x, sp.Limit))
        wanted = names.union(
            {"", *(x.args[1].name for x in limits)}, *map(names_in, chain.conditions)
        )
        every = self.context.bearing_on(wanted, lambda x: self._is_stale(x, chain, own, rhs))
        entries = [x for x in every if not isinstance(x.given, Unreadable)]
        givens = list(map(self._as_seen, entries))
        is_own = self.is_assumed or sign == ":=" or (self.is_supposed and opens)
        is_own |= self.is_inline and opens and lhs.is_Symbol and (rhs.is_Number or rhs.is_Matrix)
        is_fresh = bool(name_of(lhs)) and not any(name_of(lhs) in x.names for x in givens)
        if may_define and (is_own or is_fresh) and name_of(lhs) not in names_in(rhs):
            return Answer("defined"), []

        is_complete = self.walk.is_complete
        is_remark_idle = is_complete and bool(names) and chain.doubt.startswith("the words")
        is_demanded = chain.chain.is_premise or self.is_supposed or is_bound
        is_demanded |= not is_complete and prose.is_to_be_solved(self.formula)
        obstacles = (
            len(entries) < len(every),
            chain.doubt and not is_remark_idle,
            self.is_assumed or (opens and is_demanded),
            not names and prose.may_explain_numbers(self.formula),
        )
        question = Question(
            tuple(map(_sides, found)),
            relation,
            (*givens, *(Fact(x, is_firm=True) for x in chain.conditions)),
            is_complete=is_complete and not self._ends_with_new_name(relation, lhs, rhs, givens),
            is_approximate=sign == r"\approx",
            is_inline=self.is_inline,
            opens_chain=opens,
            may_define=may_define,
            may_flag=not any(obstacles),
        )
        return question, entries

    def concluded(self, chain: ReadChain, place: int, lhs: Any, answer: Answer) -> Answer:
        """The checker's answer in the light of how the link is put forward."""
        opens = chain.opens(place)
        if self.is_assumed and answer.verdict not in HELD:
            return Answer("assumed", meaning=answer.meaning)
        if answer.verdict == "defined" and not opens and chain.chain.signs[place].text == "=":
            return replace(answer, verdict="open", reason=f"nothing in force gives {shown(lhs)}")
        if answer.verdict != "open" or answer.needs is not None:
            return answer
        if self.is_inline and opens and is_name(lhs) and chain.relation(place) == "==":
            return Answer("defined", "it takes the place of an earlier meaning")
        if self.is_supposed and opens:
            return Answer("assumed", inferred=("it is a premise in the prose",))
        doubt = f"; it may rest on {chain.doubt}" * bool(chain.doubt)
        return replace(answer, reason=answer.reason + doubt)

    def _as_seen(self, entry: Entry) -> Any:
        given = entry.given
        is_near = entry.passage in (None, self.scopes.passage) or entry.is_declared
        if not isinstance(given, Definition) or is_near:
            return given
        is_passing = given.is_example and not given.is_firm
        return replace(given, is_unsteady=is_passing or self.context.has_changed(given))

    def _is_stale(self, entry: Entry, chain: ReadChain, own: frozenset[str], value: Any) -> bool:
        """Whether a display gives a name a new meaning, and does not restate the old one."""
        old = entry.given
        if not isinstance(old, Definition) or not old.subjects <= own or entry.is_declared:
            return False
        is_other_case = bool(old.provided and chain.conditions) and set(old.provided) != set(
            chain.conditions
        )
        if entry.section is self.scopes.section or not (old.target.is_Symbol or old.parameters):
            return is_other_case
        known = {
            name
            for x in self.context.bearing_on(old.names, lambda _: False)
            for name in x.given.names
        }
        return is_other_case or not names_in(value) <= known | own

    def _ends_with_new_name(self, relation: str, lhs: Any, rhs: Any, givens: Sequence[Any]) -> bool:
        """As a/b = r may be the definition of r."""
        is_new = rhs.is_Symbol and not any(rhs.name in x.names for x in givens)
        return relation == "==" and bool(name_of(rhs)) and is_new and rhs.name not in names_in(lhs)


def _sides(reading: Reading[tuple[Any, ...]]) -> Sides:
    """An equation with an indefinite integral says that its sides have one derivative."""
    lhs, rhs = reading.value
    open_ended = (x for side in (lhs, rhs) for x in parts(side) if isinstance(x, sp.Integral))
    variables = {x.limits[0][0] for x in open_ended if len(x.limits[0]) == 1}
    if len(variables) == 1:
        lhs, rhs = (_slope(side, *variables) for side in (lhs, rhs))
    return Sides(lhs, rhs, reading.is_guess or bool(variables))


def _slope(expr: Any, x: sp.Symbol) -> Any:
    varying = [factor for factor in sp.Mul.make_args(expr) if x.name in names_in(factor)]
    if isinstance(expr, sp.Integral) and expr.limits == ((x,),):
        return expr.function
    if expr.is_Add:
        return building.total(_slope(term, x) for term in expr.args)
    if expr.is_Mul and len(varying) == 1:
        return building.product(_slope(y, x) if y in varying else y for y in expr.args)
    return building.derivative(expr, x) if varying else sp.S.Zero
