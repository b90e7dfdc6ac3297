"""Going through a manuscript in order: each link is judged, and then adds to what is in force."""

from __future__ import annotations

from collections.abc import Callable, MutableMapping, Sequence
from typing import Any

import sympy as sp

from apqsym.manuscript.formula.choices import Reading
from apqsym.manuscript.formula.pieces import Unread, written
from apqsym.manuscript.formula.showing import shown, shown_name
from apqsym.manuscript.judging.asking import Asker
from apqsym.manuscript.judging.context import Entry
from apqsym.manuscript.judging.learning import Learner
from apqsym.manuscript.judging.link import Judgement, Link
from apqsym.manuscript.judging.question import Answer, Definition, Fact, Question
from apqsym.manuscript.judging.questioning import Questioner
from apqsym.manuscript.judging.reading import ReadChain
from apqsym.manuscript.judging.walk import Walk
from apqsym.manuscript.source import Formula, Manuscript
from apqsym.notation import latex
from apqsym.proof.check import seconds_in

_MOST_ASIDES = 6
_FAULTS = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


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
    walk, links = Walk(manuscript), list[Link]()
    with Asker(memo, seconds_in(timeout), fresh) as ask:
        for done, formula in enumerate(walk.formulas(), 1):
            links += FormulaJudge(walk, formula, ask).links()
            if progress:
                progress(done, walk.count)
    return Judgement(tuple(links), tuple(walk.problems))


class FormulaJudge:
    """Judges the links of one formula. Those of one chain are checked side by side."""

    def __init__(
        self, walk: Walk, formula: Formula, ask: Callable[[list[Question]], list[Answer]]
    ) -> None:
        self.walk, self.formula, self.ask = walk, formula, ask
        self.questioner, self.learner = Questioner(walk, formula), Learner(walk, formula)

    def links(self) -> list[Link]:
        """Whatever goes wrong in one formula, the others are still judged."""
        try:
            return self._links()
        except Unread as error:
            reason = str(error)
        except _FAULTS as error:
            reason = f"it could not be handled: {error!r:.120}"
        self.walk.note_loss()
        tokens = (x for row in self.formula.rows for x in row.tokens if x.text in tuple("=<>"))
        return [Link(self.formula, x, "unread", reason=reason) for x in tokens]

    def _links(self) -> list[Link]:
        chains = [self.walk.read(chain) for chain in self.walk.chains(self.formula)]
        found: list[Link] = []
        for number, chain in enumerate(chains, 1):
            if chain.chain.is_condition:
                self.learner.suppose(chain.conditions)
            else:
                chain.conditions += self.learner.look_ahead(chains[number : number + _MOST_ASIDES])
                found += self._chain(chain)
        return found

    def _chain(self, chain: ReadChain) -> list[Link]:
        links: dict[int, Link] = {}
        answers: dict[int, Answer] = {}
        readings = {}
        for place in filter(chain.relation, range(len(chain.chain.signs))):
            try:
                readings[place] = chain.sides(place, place + 1)
            except Unread as error:
                answers[place], sign = Answer("unread"), chain.chain.signs[place].token
                links[place] = Link(self.formula, sign, "unread", reason=str(error))
                if self.walk.is_premise:
                    self.walk.note_loss()
        asked = {n: self.questioner.question(chain, n, found) for n, found in readings.items()}
        checked = iter(self.ask([x for x, _ in asked.values() if isinstance(x, Question)]))
        sides = {}
        for place, (question, entries) in asked.items():
            answer = next(checked) if isinstance(question, Question) else question
            sides[place] = reading = readings[place][answer.reading]
            answers[place] = self.questioner.concluded(chain, place, reading.value[0], answer)
            links[place] = self._link(chain, place, reading, answers[place], entries)
        self.learner.learn(chain, answers, sides)
        return [links[place] for place in sorted(links)]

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


def _typeset(condition: Any) -> str:
    parts = sp.And.make_args(condition)
    return ", ".join(latex(x) for x in parts)
