"""A theorem's text. The proof has no say in it, except to leave out hypotheses."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy as sp

from apqsym.proof.lean.statement.domain import needs
from apqsym.proof.lean.statement.terms import Definition, Term, substitute
from apqsym.proof.lean.statement.translation import Translator, relation

DECLARED, ASSUMED = "The symbols are declared so", "It is assumed that"
PROVIDED, VALUED = "The verdict is provided that", "Both sides have values"


@dataclass(frozen=True)
class Theorem:
    goal: Term
    hypotheses: dict[Term, str]  # each with the heading that says where it comes from
    names: dict[Term, Term]  # the translator's variables, as they are called here

    @classmethod
    def of(
        cls,
        words: Translator,
        claim: sp.Basic,
        assumed: Sequence[sp.Basic],
        provided: Sequence[sp.Basic],
    ) -> Theorem:
        lhs, rhs = map(words.value, claim.args)
        goal = relation(claim.rel_op, lhs, rhs)
        stated = {x: ASSUMED for x in map(words.hypothesis, assumed) if x}
        free = goal.free.union(*(x.free for x in stated))
        extra = {x: PROVIDED for x in map(words.hypothesis, provided) if x and x.free <= free}
        found = {x: DECLARED for y in words.in_order(free) for x in words.declared[y]}
        found |= {x.bare: why for x, why in (extra | stated).items()}
        for need in (need for x in (goal, *stated) for need in needs(x)):
            found.setdefault(need, VALUED)
        names = words.named(words.in_order(free))
        hypotheses = {substitute(x, names): why for x, why in found.items()}
        return cls(substitute(goal.bare, names), hypotheses, names)

    def text(self, name: str, labels: dict[Term, str]) -> str:
        """With those of its hypotheses that have labels."""
        kept = [x for x in self.hypotheses if x in labels]
        free = sorted(self.goal.free.union(*(x.free for x in kept)), key=str)
        lines = [f"theorem {name} {_binders(free)}"]
        for why in (DECLARED, ASSUMED, PROVIDED, VALUED):
            group = [f"    ({labels[x]} : {x.text()})" for x in kept if self.hypotheses[x] == why]
            lines += [f"    -- {why}:", *group] if group else []
        return "\n".join([*lines, f"    -- Then:\n    : {self.goal.text()} :="])


def definition_text(words: Translator, definition: Definition) -> str:
    names = words.named((*definition.context, *definition.parameters))
    body = substitute(definition.value.bare, names)
    return f"def {definition.name} {_binders(names.values())} : K :=\n  {body.text()}"


def definitions_in(parts: Iterable[Term], found: dict[Definition, None]) -> dict[Definition, None]:
    """Add the definitions that the terms use, each after those that it uses."""
    for part in parts:
        if isinstance(part.name, Definition) and part.name not in found:
            definitions_in([part.name.value.bare], found)
            found[part.name] = None
        definitions_in(part.args, found)
    return found


def _binders(variables: Iterable[Term]) -> str:
    return " ".join(f"({x} : {x.sort})" for x in variables)
