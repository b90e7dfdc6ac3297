"""Settle one entry, given what was found for the entries that it uses."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from dataclasses import replace

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from apqsym.checking.entry import Entry, Experiment, Formula
from apqsym.checking.finding import Finding
from apqsym.checking.source import blame
from apqsym.errors import AssumptionError, DerivationError
from apqsym.evidence import Evidence
from apqsym.proof.check import settle
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.result import Result


def judge_claim(entry: Entry, proved: list[Finding], timeout: float) -> Finding:
    """Check a claim or a chain. `proved` are the findings of the parents that have a proof."""
    try:
        return _judge_claim(entry, proved, timeout)
    except AssumptionError as error:
        raise AssumptionError(f"{entry.where}: in {entry.id}, {error}") from None


def judge_experiment(entry: Entry, seed: int, alpha: float) -> Finding:
    """Run an entry's experiment, and that of its printed form."""

    def run(experiment: Experiment | None) -> Evidence | None:
        if experiment is None:
            return None
        try:
            with redirect_stdout(sys.stderr):
                evidence = experiment(seed, alpha)
        except Exception as error:
            raise DerivationError(blame(error, entry.where)) from error
        if not isinstance(evidence, Evidence):
            raise DerivationError(f"{entry.where}: {entry.id} gave {evidence!r}, not aq.Evidence")
        return evidence

    printed = entry.printed.experiment if entry.printed else None
    return Finding(entry, evidence=run(entry.experiment), printed_evidence=run(printed))


def _judge_claim(entry: Entry, proved: list[Finding], timeout: float) -> Finding:
    assumed = [parent for parent in entry.parents.values() if parent.kind == "premise"]
    premises = [
        fact for parent in assumed if _applies(parent, entry, timeout) for fact in _facts(parent)
    ]
    usable = [finding for finding in proved if _applies(finding.entry, entry, timeout)]
    lemmas = tuple(fact for finding in usable for fact in _facts(finding.entry))
    inherited = tuple(condition for finding in usable for condition in finding.conditions)
    assumptions = (*entry.assumptions, *premises)
    behind = (x for finding in usable for x in finding.entry.ancestors() if x.kind == "premise")
    unproved = (*inherited, *(fact for x in behind for fact in _facts(x) if fact not in premises))

    def settled(formula: Formula) -> Result:
        sides = formula.lhs, formula.rhs, formula.relation
        result = settle(Statement(*sides, assumptions, lemmas, entry.induction, unproved), timeout)
        needed = tuple(dict.fromkeys((*result.conditions, *inherited)))
        return replace(result, conditions=needed) if result else result

    printed = entry.printed.formulas if entry.printed else ()
    return Finding(
        entry, tuple(map(settled, entry.formulas)), printed_results=tuple(map(settled, printed))
    )


def _facts(entry: Entry) -> list[sp.Basic]:
    """A chain gives its steps, since its ends may differ where a line between them has no value."""
    stated = (formula.as_condition() for formula in entry.formulas)
    return [fact for fact in stated if isinstance(fact, Boolean)]


def _applies(lemma: Entry, entry: Entry, timeout: float) -> bool:
    """Do the entry's assumptions imply the lemma's? If not, the lemma is no hypothesis here."""

    def follows(needed: sp.Basic) -> bool:
        if needed in entry.assumptions:
            return True
        if not isinstance(needed, Relational):
            return False
        sides = needed.lhs, needed.rhs, needed.rel_op
        result = settle(Statement(*sides, entry.assumptions, is_total=True), timeout)
        return bool(result) and not result.conditions

    return all(map(follows, lemma.assumptions))
