"""One Lean file: the prelude, the rules, the definitions, and the theorems with their proofs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.proof.lean.statement.terms import INTEGER, Definition, Term, substitute
from apqsym.proof.lean.statement.theorem import VALUED, Theorem, definition_text, definitions_in
from apqsym.proof.lean.statement.translation import Translator
from apqsym.proof.lean.tactics.facts import Fact, facts_in
from apqsym.proof.lean.tactics.integers import is_about_indices
from apqsym.proof.lean.tactics.scope import Stuck, label, labels_in
from apqsym.proof.lean.tactics.strategy import Induction, proof_of

SECONDS = 20  # of processor time, to find the proof of one formula
_LONGEST_PROOF = 200_000  # characters; on a longer one Lean may take many minutes
_MOST_LEMMAS = 4
_OPENING = ("statement/prelude.lean", "tactics/rules.lean", "tactics/model.lean")


class Claim(NamedTuple):
    """A relation, what the author assumes, and the conditions of its verdict."""

    relation: sp.Basic
    assumed: Sequence[sp.Basic] = ()
    provided: Sequence[sp.Basic] = ()
    induction: Any = None
    lemmas: Sequence[Any] = ()  # statements that the prover used, which are proved again


@dataclass(frozen=True)
class Written:
    """A theorem as it stands in the file."""

    name: str
    statement: str
    proof: str


class Document:
    """`shown` gives a formula as plain text, for the comment above it."""

    def __init__(self, shown: Callable[[Any], str] = str) -> None:
        self.theorems: list[Written] = []
        self._shown, self._words = shown, Translator()
        self._used: list[Term] = []  # by the entry that is being added
        self._definitions: dict[Definition, None] = {}

    def add(self, name: str, title: str, claims: Sequence[Claim]) -> list[Written]:
        """A theorem for each claim, or else none at all and an `UnsupportedError`."""
        written, self._used = [], []
        for n, claim in enumerate(claims, 1):
            theorem, labels, proof = self._proved(claim)
            own = self._words.title(f"claim {name}{f', part {n}' * (len(claims) > 1)}")
            comment = _comment(f"{name}: {title}" if title else name, self._shown(claim.relation))
            written.append(Written(own, comment + theorem.text(own, labels), proof))
            self._used += [theorem.goal, *labels]
        definitions_in(self._used, self._definitions)
        self.theorems += written
        return written

    def blocks(self) -> list[tuple[Written | None, str]]:
        """The pieces of the file, each with its theorem if it is one."""
        opening = [files(__package__).joinpath(name).read_text("utf-8") for name in _OPENING]
        definitions = map(self._defined, self._definitions)
        before = [*opening, "/-! # Definitions -/\n", *definitions, "/-! # Theorems -/\n"]
        theorems = (
            (x, f"{x.statement}\n  {x.proof}\n#print axioms {x.name}\n") for x in self.theorems
        )
        return [*((None, text) for text in before), *theorems]

    def text(self) -> str:
        return "\n".join(text for _, text in self.blocks())

    def _defined(self, definition: Definition) -> str:
        template, comment = definition.source, ""
        if template is not None:
            use = template(*template.parameters)
            comment = _comment(f"{self._shown(use)} = {self._shown(template.body)}")
        return f"{comment}{definition_text(self._words, definition)}\n"

    def _proved(self, claim: Claim) -> tuple[Theorem, dict[Term, str], str]:
        try:
            theorem = Theorem.of(self._words, claim.relation, claim.assumed, claim.provided)
            labels = {x: label() for x in theorem.hypotheses}
            stated = {x for x, why in theorem.hypotheses.items() if why != VALUED}
            facts = [fact for x in labels for fact in facts_in(x, labels[x], x in stated)]
            proof = self._proof(claim, theorem, facts)
        except Stuck as error:
            raise UnsupportedError(str(error)) from None
        except RecursionError:
            raise UnsupportedError("the statement is nested too deeply") from None
        if len(proof) > _LONGEST_PROOF:
            raise UnsupportedError("the proof that was found is too long for Lean")
        used = set(labels_in(proof))  # `omega` uses facts about indices without naming them
        kept = {x: h for x, h in labels.items() if x in stated or h in used or is_about_indices(x)}
        return theorem, kept, proof

    def _proof(self, claim: Claim, theorem: Theorem, facts: list[Fact]) -> str:
        hint, steps = self._induction(claim.induction, theorem), []
        try:
            return proof_of(theorem.goal, facts, hint, SECONDS)
        except Stuck:
            for lemma in claim.lemmas[:_MOST_LEMMAS]:
                with suppress(Stuck, UnsupportedError):
                    goal = self._words.condition(lemma.claim).bare
                    if goal.free <= theorem.names.keys():
                        goal, name = substitute(goal, theorem.names), label()
                        its = self._induction(lemma.induction, theorem)
                        proof = proof_of(goal, facts, its, SECONDS / _MOST_LEMMAS)
                        steps.append(f"have {name} : {goal.text()} := {proof};")
                        facts = [*facts, *facts_in(goal, name)]
                        self._used.append(goal)
            if not steps:
                raise
        return "\n  ".join([*steps, proof_of(theorem.goal, facts, hint, SECONDS)])

    def _induction(self, hint: Any, theorem: Theorem) -> Induction | None:
        if hint is None:
            return None
        n, start = (self._words.value(sp.S(x), INTEGER) for x in (hint.variable, hint.start))
        if not n.free | start.free <= theorem.names.keys():
            return None
        return Induction(substitute(n, theorem.names), substitute(start, theorem.names), hint.step)


def _comment(*texts: str) -> str:
    """Whatever the texts hold, each stays within its one line."""
    lines = ("".join(x if x.isprintable() else " " for x in text) for text in texts)
    return "".join(f"-- {line}\n" for line in lines)
