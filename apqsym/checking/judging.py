"""Settle one entry, given what was found for the entries that it uses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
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
from apqsym.proof.repairs.change import Change, Repair
from apqsym.proof.result import Result

_NOTHING_TO_CHECK = Result("undecided", reason="it has neither a formula nor an experiment")


@dataclass(frozen=True)
class _Question:
    """All that a worker is told, and so all that its answer depends on."""

    statement: Statement
    timeout: float
    is_erratum: bool = False
    may_repair: bool = True

    def ask(self) -> Result:
        check = partial(settle, self.statement, self.timeout, may_repair=self.may_repair)
        # What is expected to be false needs the prover only if the search cannot refute it.
        if self.is_erratum and (result := check(with_proof=False)).verdict == "refuted":
            return result
        return check()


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

    def statement(formula: Formula, steps: Sequence[Result] = ()) -> Statement:
        lemmas = tuple(result.proof for result in (*given, *steps) if result)
        sides = formula.lhs, formula.rhs, formula.relation
        return Statement(*sides, entry.assumptions, (), entry.induction, premises, lemmas)

    def answer(question: _Question) -> tuple[Result, bool]:
        try:
            return store.result(question, question.ask) if store else (question.ask(), False)
        except AssumptionError as error:
            raise AssumptionError(f"{entry.where}: in {entry.id}, {error}") from None

    def settled(questions: Sequence[_Question]) -> tuple[Result, ...]:
        answers = list(each(answer, questions))
        reused.extend(is_old for _, is_old in answers)
        return tuple(despite_loss(result) if is_lost else result for result, _ in answers)

    own = entry.formulas if is_algebra(entry) else ()
    printed = [x for x in entry.printed.formulas if x.rhs is not None] if entry.printed else []
    # If a printed form is one slip away from a formula of the entry, that is its repair.
    twins = [next((n for n, y in enumerate(own) if _is_slip(x, y)), None) for x in printed]
    is_label = entry.printed is not None and entry.printed.experiment is not None
    questions = [_Question(statement(x), timeout) for x in own] + [
        _Question(statement(x), timeout, is_erratum=True, may_repair=n is None and not is_label)
        for x, n in zip(printed, twins, strict=True)
    ]
    results = settled(questions)
    finding = Finding(entry, results[: len(own)])
    # A step says nothing where one of its lines has no value, and there the ends may differ.
    if entry.kind == "chain" and len(own) > 1 and finding.passes():
        ends = statement(Formula(entry.lhs, "==", entry.rhs), finding.results)
        finding = replace(finding, ends=settled([_Question(ends, timeout, may_repair=False)])[0])
    if entry.printed:
        found = list(results[len(own) :])
        for m, n in enumerate(twins):
            is_mended = n is not None and results[n] and not results[n].conditions
            if n is not None and is_mended and found[m].verdict == "refuted":
                found[m] = replace(found[m], repair=Repair.of(printed[m], own[n]))
        finding = replace(finding, printed_results=tuple(found) or (_NOTHING_TO_CHECK,))
    return replace(finding, reused=tuple(reused))


def _is_slip(printed: Formula, meant: Formula) -> bool:
    change = Change.between(printed, meant)
    return change is not None and change.is_small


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
