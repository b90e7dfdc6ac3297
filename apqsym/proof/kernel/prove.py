"""The one place that makes a `Proof`, and that decides which lemmas and premises count."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from apqsym.proof.kernel.asymptotics import settle
from apqsym.proof.kernel.forms.advice import Advisor
from apqsym.proof.kernel.settling import Failure
from apqsym.proof.kernel.statement import Goal, Premise, Statement


@dataclass(frozen=True, init=False)
class Proof:
    """`statement` holds wherever `conditions` do. Only `prove` makes one."""

    statement: Statement
    conditions: tuple[sp.Basic, ...]
    method: str
    proved = True
    leftover = None

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("a Proof comes only from the kernel's `prove`")

    def __init_subclass__(cls) -> None:
        raise TypeError("a Proof comes only from the kernel's `prove`")

    def proves(self, asked: Statement) -> bool:
        """Whether this is a proof of that claim, from no more than its assumptions."""
        own = self.statement
        is_as_strong = own.claim == asked.claim and own.is_total >= asked.is_total
        return is_as_strong and set(own.assumptions) <= set(asked.assumptions)


def prove(statement: Statement, advisor: Advisor[Any] | None = None) -> Proof | Failure:
    """Try to show that the statement holds wherever both of its sides have values.

    The advisor proposes certificates, which are checked. A failure refutes nothing.
    """
    statement = admitted(statement)
    lemmas = [lemma for lemma in statement.lemmas if not lemma.statement.is_total]
    unproved = (*statement.granted, *(needed for lemma in lemmas for needed in lemma.conditions))
    facts = (*statement.granted, *(lemma.statement.claim for lemma in lemmas))
    sides = statement.lhs, statement.rhs, statement.relation
    goal = Goal(
        *sides, statement.assumptions, facts, statement.induction, unproved, statement.is_total
    )
    found = settle(goal, advisor or Advisor())
    if isinstance(found, Failure):
        return found
    proof = object.__new__(Proof)
    conditions = tuple(dict.fromkeys((*unproved, *found.conditions)))
    vars(proof).update(statement=statement, conditions=conditions, method=found.method)
    return proof


def admitted(statement: Statement) -> Statement:
    """The statement with just the lemmas and premises whose own assumptions are met.

    An assumption is met if the statement makes it too, or if an earlier lemma shows outright that
    it has a value and holds. The premises that count, and those behind the lemmas that count,
    join the assumptions.
    """
    statement = statement.translated()
    met, lemmas = set(statement.assumptions), []
    facts: list[sp.Basic] = []
    for lemma in statement.lemmas:
        if type(lemma) is Proof and met.issuperset(lemma.statement.own_assumptions):
            lemmas.append(lemma)
            facts += lemma.statement.premised
            if lemma.statement.is_total and not lemma.conditions:
                met.add(lemma.statement.claim)
    facts += [fact for p in statement.premises if met.issuperset(p.assumptions) for fact in p.facts]
    own = statement.own_assumptions
    added = tuple(fact for fact in dict.fromkeys(facts) if fact not in own)
    premises = (Premise(added, is_admitted=True),) if added else ()
    return replace(statement, assumptions=own + added, premises=premises, lemmas=tuple(lemmas))
