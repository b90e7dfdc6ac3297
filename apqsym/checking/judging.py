"""Settle one entry, given what was found for the entries that it uses."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout

import sympy as sp
from sympy.logic.boolalg import Boolean

from apqsym.checking.entry import Entry, Experiment, Formula
from apqsym.checking.finding import Finding
from apqsym.checking.source import blame
from apqsym.errors import AssumptionError, DerivationError
from apqsym.evidence import Evidence
from apqsym.proof.check import settle
from apqsym.proof.kernel.statement import Premise, Statement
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
    assumed = (parent for parent in entry.parents.values() if parent.kind == "premise")
    premises = tuple(Premise(_facts(parent), parent.assumptions) for parent in assumed)
    lemmas = tuple(result.proof for finding in proved for result in finding.results)

    def settled(formula: Formula) -> Result:
        sides = formula.lhs, formula.rhs, formula.relation
        statement = Statement(*sides, entry.assumptions, (), entry.induction, premises, lemmas)
        return settle(statement, timeout)

    printed = entry.printed.formulas if entry.printed else ()
    return Finding(
        entry, tuple(map(settled, entry.formulas)), printed_results=tuple(map(settled, printed))
    )


def _facts(premise: Entry) -> tuple[sp.Basic, ...]:
    stated = (formula.as_condition() for formula in premise.formulas)
    return tuple(fact for fact in stated if isinstance(fact, Boolean))
