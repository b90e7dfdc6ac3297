"""Settle one entry, given what was found for the entries that it uses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from apqsym.checking.entry import Entry, Experiment, Formula
from apqsym.checking.finding import Finding
from apqsym.checking.keeping.store import Store
from apqsym.checking.quiet import printing_to_stderr
from apqsym.checking.source import blame
from apqsym.errors import AssumptionError, DerivationError
from apqsym.evidence import Evidence
from apqsym.proof.check import settle
from apqsym.proof.kernel.statement import Premise, Statement
from apqsym.proof.lost import despite_loss
from apqsym.proof.result import Result

_NOTHING_TO_CHECK = Result("undecided", reason="it has neither a formula nor an experiment")


def judge_claim(
    entry: Entry,
    proved: list[Finding],
    timeout: float,
    store: Store | None = None,
    each: Callable[[Any, Any], Iterable[tuple[Result, bool]]] = map,
) -> Finding:
    """Check what the entry states in formulas. `proved` are the parents that have a proof.

    `each` is a `map` that may work on several formulas at once.
    """
    assumed = [parent for parent in entry.parents.values() if parent.kind == "premise"]
    # A premise that lost an assumption would be granted more widely than its author meant.
    premises = tuple(Premise(x.facts, x.assumptions) for x in assumed if not x.lost_assumption)
    is_lost = entry.lost_assumption or len(premises) < len(assumed)
    given = [result for finding in proved for result in finding.all_results]
    reused: list[bool] = []

    def answer(statement: Statement) -> tuple[Result, bool]:
        work = partial(settle, statement, timeout)
        try:
            return store.result((statement, timeout), work) if store else (work(), False)
        except AssumptionError as error:
            raise AssumptionError(f"{entry.where}: in {entry.id}, {error}") from None

    def settled(formulas: Sequence[Formula], steps: Sequence[Result] = ()) -> list[Result]:
        lemmas = tuple(result.proof for result in (*given, *steps) if result)
        setting = entry.assumptions, (), entry.induction, premises, lemmas
        statements = [Statement(x.lhs, x.rhs, x.relation, *setting) for x in formulas]
        answers = list(each(answer, statements))
        reused.extend(is_old for _, is_old in answers)
        return [despite_loss(result) if is_lost else result for result, _ in answers]

    own = entry.formulas if is_algebra(entry) else ()
    printed = [x for x in entry.printed.formulas if x.rhs is not None] if entry.printed else []
    results = tuple(settled([*own, *printed]))
    finding = Finding(entry, results[: len(own)])
    # A step says nothing where one of its lines has no value, and there the ends may differ.
    if entry.kind == "chain" and len(own) > 1 and finding.passes():
        (ends,) = settled([Formula(entry.lhs, "==", entry.rhs)], finding.results)
        finding = replace(finding, ends=ends)
    if entry.printed:
        finding = replace(finding, printed_results=results[len(own) :] or (_NOTHING_TO_CHECK,))
    return replace(finding, reused=tuple(reused))


def judge_experiment(entry: Entry, seed: int, alpha: float, store: Store | None = None) -> Finding:
    """Run an entry's experiment, and that of its printed form."""
    reused: list[bool] = []

    def outcome(experiment: Experiment | None) -> Evidence | None:
        if experiment is None:
            return None
        work, setting = partial(_run, entry, experiment, seed, alpha), (entry.id, seed, alpha)
        evidence, is_old = store.evidence(experiment, setting, work) if store else (work(), False)
        reused.append(is_old)
        return evidence

    own = outcome(entry.experiment)
    printed = outcome(entry.printed.experiment if entry.printed else None)
    return Finding(entry, evidence=own, printed_evidence=printed, reused=tuple(reused))


def _run(entry: Entry, experiment: Experiment, seed: int, alpha: float) -> Evidence:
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


def is_algebra(entry: Entry) -> bool:
    """Whether the entry's own formulas are for the checker."""
    return entry.kind in ("claim", "chain")
