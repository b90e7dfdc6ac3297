"""Settle one entry, given what was found for the entries that it uses."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from apqsym.checking.entry import Entry, Experiment, Formula
from apqsym.checking.finding import Finding
from apqsym.checking.quiet import printing_to_stderr
from apqsym.checking.source import blame
from apqsym.errors import AssumptionError, DerivationError
from apqsym.evidence import Evidence
from apqsym.proof.check import settle
from apqsym.proof.kernel.statement import Premise, Statement
from apqsym.proof.lost import despite_loss
from apqsym.proof.result import Result

_NOTHING_TO_CHECK = Result("undecided", reason="it has neither a formula nor an experiment")


def judge_claim(entry: Entry, proved: list[Finding], timeout: float) -> Finding:
    """Check what the entry states in formulas. `proved` are the parents that have a proof."""
    assumed = [parent for parent in entry.parents.values() if parent.kind == "premise"]
    # A premise that lost an assumption would be granted more widely than its author meant.
    premises = tuple(Premise(x.facts, x.assumptions) for x in assumed if not x.lost_assumption)
    is_lost = entry.lost_assumption or len(premises) < len(assumed)
    given = [result for finding in proved for result in finding.all_results]

    def settled(formula: Formula, steps: Iterable[Result] = ()) -> Result:
        sides = formula.lhs, formula.rhs, formula.relation
        lemmas = tuple(result.proof for result in (*given, *steps) if result)
        statement = Statement(*sides, entry.assumptions, (), entry.induction, premises, lemmas)
        try:
            result = settle(statement, timeout)
        except AssumptionError as error:
            raise AssumptionError(f"{entry.where}: in {entry.id}, {error}") from None
        return despite_loss(result) if is_lost else result

    finding = Finding(entry, tuple(map(settled, entry.formulas if is_algebra(entry) else ())))
    # A step says nothing where one of its lines has no value, and there the ends may differ.
    if entry.kind == "chain" and len(entry.formulas) > 1 and finding.passes():
        ends = settled(Formula(entry.lhs, "==", entry.rhs), finding.results)
        finding = replace(finding, ends=ends)
    if entry.printed is None:
        return finding
    printed = tuple(settled(x) for x in entry.printed.formulas if x.rhs is not None)
    return replace(finding, printed_results=printed or (_NOTHING_TO_CHECK,))


def judge_experiment(entry: Entry, seed: int, alpha: float) -> Finding:
    """Run an entry's experiment, and that of its printed form."""

    def run(experiment: Experiment | None) -> Evidence | None:
        if experiment is None:
            return None
        try:
            with printing_to_stderr():
                evidence = experiment(seed, alpha)
        except (Exception, SystemExit) as error:
            raise DerivationError(blame(error, entry.where)) from error
        if not isinstance(evidence, Evidence):
            raise DerivationError(f"{entry.where}: {entry.id} gave {evidence!r}, not aq.Evidence")
        if getattr(evidence.passed, "size", 1) != 1 or evidence.passed not in (True, False):
            raise DerivationError(
                f"{entry.where}: {entry.id} gave passed={evidence.passed!r}, not True or False"
            )
        return evidence

    printed = entry.printed.experiment if entry.printed else None
    return Finding(entry, evidence=run(entry.experiment), printed_evidence=run(printed))


def is_algebra(entry: Entry) -> bool:
    """Whether the entry's own formulas are for the checker."""
    return entry.kind in ("claim", "chain")
