"""Going through a manuscript in order: each link is judged, and then adds to what is in force."""

from __future__ import annotations

from collections.abc import Callable, Iterator, MutableMapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.choices import Reading
from apqsym.manuscript.formula.pieces import Unread, written
from apqsym.manuscript.formula.showing import shown, shown_name
from apqsym.manuscript.formula.terms import name_of, names_in, parts, size
from apqsym.manuscript.formula.vocabulary import INDEX_LETTERS
from apqsym.manuscript.judging import prose
from apqsym.manuscript.judging.asking import Asker
from apqsym.manuscript.judging.context import Entry, Unreadable
from apqsym.manuscript.judging.defining import free_arguments, is_name, meaning
from apqsym.manuscript.judging.link import Judgement, Link
from apqsym.manuscript.judging.question import Answer, Definition, Fact, Question, Sides
from apqsym.manuscript.judging.reading import ReadChain
from apqsym.manuscript.judging.rounding import decimals_in
from apqsym.manuscript.judging.walk import Walk
from apqsym.manuscript.source import Formula, Manuscript
from apqsym.notation import latex
from apqsym.proof.check import seconds_in

_LONGEST_CONDITION, _LONGEST_FACT = 14, 150  # parts
_FAILED, _HELD = ("refuted", "suspect"), ("proved", "numeric")


def judge(
    manuscript: Manuscript,
    *,
    progress: Callable[[int, int], object] | None = None,
    memo: MutableMapping[Any, Any] | None = None,
    timeout: float = 10.0,
    fresh: bool = False,
) -> Judgement:
    """The verdict on every link. `progress` is told how many formulas are done, and of how many.

    Give the same `memo` to a later call, and only the links that changed are checked again.
    """
    walk, ask, seconds = Walk(manuscript), Asker(memo, fresh), seconds_in(timeout)
    links: list[Link] = []
    for done, formula in enumerate(walk.formulas(), 1):
        links += FormulaJudge(walk, formula, ask, seconds).links()
        if progress:
            progress(done, walk.count)
    return Judgement(tuple(links), tuple(walk.problems))


class FormulaJudge:
    def __init__(
        self, walk: Walk, formula: Formula, ask: Callable[[Question], Answer], seconds: float
    ) -> None:
        self.walk, self.formula, self.ask, self.seconds = walk, formula, ask, seconds
        self.context, self.scopes = walk.context, walk.scopes
        self.is_inline = not formula.is_display
        self.is_assumed = walk.is_premise
        self.is_case = self.is_inline and prose.is_case(formula)
        self.is_supposed = self.is_inline and prose.is_premise(formula)

    def links(self) -> list[Link]:
        """Whatever goes wrong in one formula, the others are still judged."""
        try:
            return self._links()
        except Unread as error:
            reason = str(error)
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            RecursionError,
            TypeError,
            ValueError,
        ) as error:
            reason = f"it could not be handled: {error!r:.120}"
        self.walk.note_loss()
        tokens = (x for row in self.formula.rows for x in row.tokens if x.text in tuple("=<>"))
        return [Link(self.formula, x, "unread", reason=reason) for x in tokens]

    def _links(self) -> list[Link]:
        chains = [self.walk.read(chain) for chain in self.walk.chains(self.formula)]
        beside = self.look_ahead(chains)
        found: list[Link] = []
        for chain in chains:
            if chain.chain.is_condition:
                for condition in chain.conditions:
                    self._add(Fact(condition), self.scopes.paragraph)
            else:
                chain.conditions += beside
                found += self._chain(chain)
        return found

    def _add(self, given: Any, scope: object, line: int | None = None) -> None:
        place = self.formula.file, line or self.formula.line
        self.walk.put_in_force(given, place, scope, self.is_assumed)

    def look_ahead(self, chains: list[ReadChain]) -> list[Any]:
        """Take in what a "where ..." says after the formula, and give the conditions there."""
        conditions: list[Any] = []
        names = {x.text for chain in chains[:1] for x in chain.chain.pieces}
        later = [(self.formula, x) for x in chains[1:] if x.chain.is_aside]
        for formula in self.walk.sequel():
            later += [(formula, self.walk.read(x)) for x in self.walk.chains(formula, quietly=True)]
        for formula, chain in later if names else ():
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

    # One chain

    def _chain(self, chain: ReadChain) -> Iterator[Link]:
        answers: dict[int, Answer] = {}
        sides: dict[int, Reading[tuple[Any, ...]]] = {}
        for place, sign in enumerate(chain.chain.signs):
            if not chain.relation(place):
                continue
            try:
                found = chain.sides(place, place + 1)
            except Unread as error:
                answers[place] = Answer("unread", str(error))
                if self.is_assumed:
                    self.walk.note_loss()
                yield Link(self.formula, sign.token, "unread", reason=str(error))
                continue
            answer, entries = self._answer(chain, place, found)
            answers[place], sides[place] = answer, found[answer.reading]
            yield self._link(chain, place, sides[place], answer, entries)
        self._learn(chain, answers, sides)

    def _answer(
        self, chain: ReadChain, place: int, found: Sequence[Reading[tuple[Any, ...]]]
    ) -> tuple[Answer, list[Entry]]:
        relation, sign = chain.relation(place), chain.chain.signs[place].text
        lhs, rhs = found[0].value
        names = frozenset().union(*(names_in(x) for each in found for x in each.value))
        opens = place == 0 or not chain.relation(place - 1)
        may_define = relation == "==" and is_name(lhs) and sign != r"\approx"
        is_bound = relation != "==" and bool(names) and _is_condition(lhs, rhs)
        if sign in (":=", "=:") and not may_define:
            return Answer("defined"), []
        if self.is_assumed and not may_define:
            return Answer("assumed"), []
        if self.is_inline and names and (is_bound or (self.is_case and opens)):
            return Answer("assumed", inferred=("it is a condition in the prose",)), []

        is_own = self.is_assumed or sign == ":=" or (self.is_supposed and opens)
        own = names_in(lhs) if may_define and opens else frozenset()
        names = names.union(*map(names_in, chain.conditions))
        entries = self.context.bearing_on(
            names | {""}, lambda x: self._is_stale(x, chain, own, rhs)
        )
        givens = [self._as_seen(x) for x in entries if not isinstance(x.given, Unreadable)]
        is_clouded = len(givens) < len(entries)
        entries = [x for x in entries if not isinstance(x.given, Unreadable)]
        is_fresh = bool(name_of(lhs)) and not any(name_of(lhs) in x.names for x in givens)
        if may_define and (is_own or is_fresh) and not names_in(rhs) & {name_of(lhs)}:
            answer = Answer("defined")
        else:
            is_doubtful = bool(chain.doubt) and not (
                self.walk.is_complete and "words" in chain.doubt and names
            )
            is_demanded = opens and (chain.chain.is_premise or self.is_supposed or is_bound)
            is_demanded |= (
                opens and not self.walk.is_complete and prose.is_to_be_solved(self.formula)
            )
            question = Question(
                tuple(_sides(x) for x in found),
                relation,
                (*givens, *(Fact(x, is_firm=True) for x in chain.conditions)),
                self.seconds,
                is_complete=self.walk.is_complete
                and not self._ends_with_new_name(relation, lhs, rhs, givens),
                is_approximate=sign == r"\approx",
                is_inline=self.is_inline,
                opens_chain=opens,
                may_define=may_define,
                may_flag=not (is_clouded or is_doubtful or is_demanded or self.is_assumed),
            )
            answer = self.ask(question)
        if self.is_assumed and answer.verdict not in _HELD:
            return Answer("assumed", meaning=answer.meaning), []
        if answer.verdict == "defined" and not opens:
            return replace(
                answer, verdict="open", reason=f"nothing in force gives {shown(lhs)}"
            ), []
        if answer.verdict == "open" and self.is_inline and opens and answer.needs is None:
            if may_define:
                return Answer("defined", "it takes the place of an earlier meaning"), []
            if self.is_supposed:
                return Answer("assumed", inferred=("it is a premise in the prose",)), []
        if answer.verdict == "open" and (chain.doubt or is_clouded):
            doubt = chain.doubt or "a formula that is unread"
            answer = replace(answer, reason=f"{answer.reason}; it may rest on {doubt}")
        return answer, entries

    def _as_seen(self, entry: Entry) -> Any:
        given = entry.given
        is_near = entry.passage in (None, self.scopes.passage) or entry.is_declared
        if isinstance(given, Definition) and not is_near and self.context.has_changed(given):
            return replace(given, is_unsteady=True)
        return given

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

    def _link(
        self,
        chain: ReadChain,
        place: int,
        reading: Reading[tuple[Any, ...]],
        answer: Answer,
        entries: Sequence[Entry],
    ) -> Link:
        (lhs, rhs), relation = reading.value, chain.relation(place)
        sign = chain.chain.signs[place]
        text = "~=" if sign.text == r"\approx" else "=" if relation == "==" else relation
        read_as = f"{shown(lhs)} {text} {shown(rhs)}"
        if chain.conditions:
            read_as += f", for {', '.join(map(shown, chain.conditions))}"
        used = [entries[n] for n in answer.used if n < len(entries)]
        inferred = [self._described(x) for x in used if not x.is_declared]
        inferred += [*map(str, reading.choices), *answer.inferred]
        reason, suggestion = answer.reason, ""
        if answer.needs is not None:
            reason = f"it holds if {shown(answer.needs)}"
            suggestion = f"% apqsym: assume {_typeset(answer.needs)}"
        elif answer.verdict == "open":
            row = (*chain.chain.sides[place], sign, *chain.chain.sides[place + 1])
            suggestion = f"% apqsym: assume {written(row)}" * (sign.text != r"\approx")
        return Link(
            self.formula,
            sign.token,
            answer.verdict,
            read_as,
            (lhs, relation, rhs),
            reason,
            tuple(inferred),
            suggestion,
            answer.result,
        )

    def _described(self, entry: Entry) -> str:
        given = entry.given
        place = (
            f"line {entry.line}"
            if entry.file == self.formula.file
            else f"{entry.file}:{entry.line}"
        )
        if isinstance(given, Definition):
            return f"{shown(given.target)} is as at {place}"
        if isinstance(given, Fact):
            return f"{shown(given.claim)}, which {place} states without proof"
        name = shown_name(getattr(given, "transform", "").removesuffix("()"))
        return f"{name} is the transform of a law, as {place} suggests"

    # What a chain puts in force

    def _learn(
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
        if first is not None and is_named and answers[0].verdict not in _HELD:
            self._define(chain, first.value[0], answers, sides)
        for place, reading in sides.items():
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
            elif relation not in ("==", "!=") and _is_condition(lhs, rhs) and not is_conditional:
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
        if answers[0].verdict in _FAILED:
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
            if chain.relation(place) != "==" or sign.text == r"\approx" or verdict in _FAILED:
                is_doubted = verdict in _FAILED
                break
            reading = sides.get(place) or chain.side(place + 1)
            if reading is None or (found and decimals_in(reading.value[-1])):
                continue
            is_firm &= (place == 0 or verdict in _HELD) and not reading.choices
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


def _is_condition(lhs: Any, rhs: Any) -> bool:
    """Whether an inequality is short, and compares unrelated things: x < 1, or a b <= c."""
    is_short = size(lhs) + size(rhs) <= _LONGEST_CONDITION
    return is_short and names_in(lhs).isdisjoint(names_in(rhs))


def _typeset(condition: Any) -> str:
    parts = sp.And.make_args(condition)
    return ", ".join(latex(x) for x in parts)
