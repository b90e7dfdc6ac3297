"""The order in which ways of proving a statement are tried."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from apqsym.expressions import subexpressions
from apqsym.proof.core import prove
from apqsym.proof.hints.guide import Guide
from apqsym.proof.result import Proof
from apqsym.proof.statement import Induction, Statement

FEW_SPLITS, MANY_SPLITS = 4, 80


def attempt(statement: Statement) -> Proof:
    """A proof if one is found; or else the failure of the statement as given, with its leftover."""
    failure = Proof(False)
    for variant, splits in _variants(statement):
        proof = prove(variant, Guide(splits, statement.relation))
        if proof.proved:
            return proof
        failure = proof if variant is statement else failure
    return failure


def _variants(statement: Statement) -> Iterator[tuple[Statement, int]]:
    if statement.lemmas:  # they are often beside the point, and each may bring conditions
        yield replace(statement, lemmas=()), FEW_SPLITS
    yield statement, MANY_SPLITS
    if statement.induction is None:
        for counter in _counters(statement)[:2]:
            yield replace(statement, induction=Induction(counter)), MANY_SPLITS // 4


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
