"""The order in which ways of proving a statement are tried."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import sympy as sp

from apqsym.expressions import ForAll, subexpressions
from apqsym.proof.hints.guide import Guide
from apqsym.proof.kernel import prove
from apqsym.proof.kernel.induction import may_depend
from apqsym.proof.kernel.statement import Induction, Statement
from apqsym.proof.result import Proof

FEW_SPLITS, MANY_SPLITS = 6, 80


def attempt(statement: Statement) -> Proof:
    """A proof if one is found; or else the failure of the statement as given, with its leftover."""

    def tried(variant: Statement, splits: int) -> Proof:
        return prove(variant, Guide(splits, statement.relation))

    # Lemmas are often beside the point, and each costs time and may bring conditions. But a
    # claim that rests on a system of equations seldom does without them.
    bare = replace(statement, lemmas=(), unproved=())
    is_system = any(fact.has(ForAll) and fact.has(sp.Eq) for fact in statement.assumptions)
    if statement.lemmas and not is_system and (proof := tried(bare, FEW_SPLITS)).proved:
        return proof
    given = tried(statement, MANY_SPLITS)
    if statement.lemmas and not given.proved and (proof := tried(bare, MANY_SPLITS)).proved:
        return proof
    for counter in () if given.proved or statement.induction else _counters(statement)[:2]:
        usable = bare if may_depend(statement.unproved, counter) else statement
        if (proof := tried(replace(usable, induction=Induction(counter)), FEW_SPLITS)).proved:
            return proof
    return _tidied(given)


def _tidied(proof: Proof) -> Proof:
    """Give the core's own variables in a leftover plain names, where those are not in use."""
    if proof.leftover is None or proof.leftover.has(sp.Limit):  # the claim itself reads better
        return replace(proof, leftover=None)
    symbols = [part for part in subexpressions(proof.leftover) if isinstance(part, sp.Symbol)]
    names = Counter(symbol.name for symbol in set(symbols))
    plain = {
        symbol: sp.Symbol(symbol.name, **symbol.assumptions0)
        for symbol in symbols
        if symbol.is_Dummy and names[symbol.name] == 1 and symbol not in proof.leftover.free_symbols
    }
    return replace(proof, leftover=proof.leftover.xreplace(plain))


def _counters(statement: Statement) -> list[sp.Symbol]:
    """Integer symbols that an induction might run on: upper limits first, then exponents."""
    parts = [part for side in (statement.lhs, statement.rhs) for part in subexpressions(side)]
    places = [r[2] for part in parts if isinstance(part, sp.Sum | sp.Product) for r in part.limits]
    places += [part.exp for part in parts if part.is_Pow]
    places += [part for part in parts if isinstance(part, sp.factorial | sp.binomial)]
    if any(lemma.has(sp.Indexed) for lemma in (*statement.assumptions, *statement.lemmas)):
        places += [part for part in parts if isinstance(part, sp.Indexed)]  # a recurrence?
    free = statement.lhs.free_symbols | statement.rhs.free_symbols
    found = (symbol for place in places for symbol in sorted(place.free_symbols & free, key=str))
    return list(dict.fromkeys(s for s in found if isinstance(s, sp.Symbol) and s.is_integer))
