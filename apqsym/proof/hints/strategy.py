"""The order in which ways of proving a statement are tried."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from apqsym.expressions import ForAll, held, subexpressions
from apqsym.proof.hints.guide import Budget, Exhausted, Guide
from apqsym.proof.hints.outline import Outline
from apqsym.proof.kernel.induction import may_depend
from apqsym.proof.kernel.prove import Proof, admitted, prove
from apqsym.proof.kernel.settling import Failure
from apqsym.proof.kernel.statement import Induction, Statement

FEW_SPLITS, MANY_SPLITS = 6, 80
_BRIDGE_STEPS = 5_000


class Exhaustion(Failure):
    """A failure because the steps ran out."""


def prepared(statement: Statement) -> Statement:
    """The statement as the kernel admits it, given proofs of what its lemmas assume."""
    needs = [premise.assumptions for premise in statement.premises]
    needs += [lemma.statement.own_assumptions for lemma in statement.lemmas]
    missing = dict.fromkeys(x for need in needs for x in need if x not in statement.assumptions)
    goals = (
        Statement(x.lhs, x.rhs, x.rel_op, statement.assumptions, is_total=True)
        for x in missing
        if isinstance(x, Relational)
    )
    bridges = [proof for proof in (attempt(goal, _BRIDGE_STEPS) for goal in goals) if proof.proved]
    return admitted(replace(statement, lemmas=(*bridges, *statement.lemmas)))


def attempt(statement: Statement, steps: float = inf) -> Proof | Failure:
    """A proof if one is found in so many steps; or else the failure of the statement as given."""
    outline, budget, failure = Outline(statement), Budget(steps), Failure()
    if not outline.is_recursive:
        apt = (x for x in statement.lemmas if not Outline(x.statement).is_recursive)
        statement = replace(statement, lemmas=tuple(apt))
    for variant, splits, choices in _plans(statement, outline):
        guide = Guide(splits, statement.relation, budget)
        guide.radicals, guide.openings = outline.has_radicals, outline.openings()
        vars(guide).update(choices, sides=(statement.lhs, statement.rhs))
        try:
            found = prove(variant, guide)
        except Exhausted:
            return Exhaustion(_tidied(failure).leftover)
        if isinstance(found, Proof):
            return found
        failure = found if variant == statement and splits == MANY_SPLITS else failure
    return _tidied(failure)


def _plans(
    statement: Statement, outline: Outline
) -> Iterator[tuple[Statement, int, dict[str, Any]]]:
    """Each statement to try, with how often it may split into cases and how it is to be read."""
    bare = replace(statement, lemmas=(), granted=())
    if statement.relation == "==" and not statement.induction:
        # Busy periods that both sides share need not be opened, and waits that are written out
        # in full double in size with each class.
        if hidden := outline.shared_names():
            yield bare, 0, {"hidden": hidden, "openings": ()}
        yield from ((statement, 0, {"waits": n}) for n in range(outline.most_classes))
    if outline.is_recursive and not statement.induction:
        depths = (0, 0), (1, 0), (0, 1), (2, 2)
        yield from ((statement, FEW_SPLITS, {"levels": pair}) for pair in depths)
    # Lemmas are often beside the point, and each costs time and may bring conditions. But a
    # claim that rests on a system of equations seldom does without them.
    is_system = any(fact.has(ForAll) and fact.has(sp.Eq) for fact in statement.assumptions)
    if statement != bare and not is_system:
        yield bare, FEW_SPLITS, {}
    yield statement, MANY_SPLITS, {}
    if statement != bare:
        yield bare, MANY_SPLITS, {}
    unproved = (*statement.granted, *(x for lemma in statement.lemmas for x in lemma.conditions))
    for counter in () if statement.induction else _counters(statement, outline)[:2]:
        usable = bare if may_depend(unproved, counter) else statement
        yield replace(usable, induction=Induction(counter)), FEW_SPLITS, {}


def _tidied(proof: Failure) -> Failure:
    """Give the kernel's own variables in a leftover plain names, where those are not in use."""
    if proof.leftover is None or proof.leftover.has(sp.Limit):  # the claim itself reads better
        return replace(proof, leftover=None)
    symbols = [part for part in subexpressions(proof.leftover) if isinstance(part, sp.Symbol)]
    names = Counter(symbol.name for symbol in set(symbols))
    plain = {
        symbol: sp.Symbol(symbol.name, **symbol.assumptions0)
        for symbol in symbols
        if symbol.is_Dummy and names[symbol.name] == 1 and symbol not in proof.leftover.free_symbols
    }
    return replace(proof, leftover=_renamed(proof.leftover, plain))


def _renamed(expr: sp.Basic, names: dict[Any, Any]) -> Any:
    new = dict(names)
    for part in subexpressions(expr):
        new.setdefault(part, held(part, (new[x] for x in part.args)))
    return new[expr]


def _counters(statement: Statement, outline: Outline) -> list[sp.Symbol]:
    """Integer symbols that an induction might run on: upper limits first, then exponents."""
    parts = [part for side in (statement.lhs, statement.rhs) for part in subexpressions(side)]
    parts += outline.parts
    places = [r[2] for part in parts if isinstance(part, sp.Sum | sp.Product) for r in part.limits]
    places += [part.exp for part in parts if part.is_Pow]
    places += [part for part in parts if isinstance(part, sp.factorial | sp.binomial)]
    lemmas = (lemma.statement.claim for lemma in statement.lemmas)
    if any(fact.has(sp.Indexed) for fact in (*statement.assumptions, *statement.granted, *lemmas)):
        places += [part for part in parts if isinstance(part, sp.Indexed)]  # a recurrence?
    free = statement.lhs.free_symbols | statement.rhs.free_symbols
    found = (symbol for place in places for symbol in sorted(place.free_symbols & free, key=str))
    return list(dict.fromkeys(s for s in found if isinstance(s, sp.Symbol) and s.is_integer))
