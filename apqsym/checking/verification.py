"""Check many entries: claims in worker processes, experiments here meanwhile."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from apqsym.checking.builder import Derivation
from apqsym.checking.entry import Entry, in_order_of_use
from apqsym.checking.finding import Finding, Findings
from apqsym.checking.judging import judge_claim, judge_experiment
from apqsym.checking.loading import link, paper, select
from apqsym.proof.check import cancel_checks, warm_up

FALSE_ALARM = 1e-3  # for all the experiments of one run together
# The budget is cut into at least this many shares, so that an entry checked alone is held to
# the same threshold as among the others.
_SHARES = 50
_WEAKEST_FIRST = ("refuted", "undecided", "assumed", "simulated", "numeric")
_WORKERS = 2  # each holds its own SymPy; two keep a whole run well under 1 GB


def verify(
    entries: Any = None,
    *,
    timeout: float | None = None,
    seed: int = 0,
    on_finding: Callable[[Finding], None] | None = None,
) -> list[Finding]:
    """Check entries, derivations, ids or paths (by default, the paper): a finding for each entry.

    What they use is checked too, and shows in `rests_on`. `timeout` is for each statement, and
    replaces the derivations' own.
    """
    wanted = _entries(entries)
    link(wanted, wanted)
    ordered = in_order_of_use(wanted)
    experiments = [entry for entry in ordered if entry.experiment]
    alpha = FALSE_ALARM / max(_SHARES, len(experiments))
    pending: dict[Entry, Future[Finding]] = {}
    findings: dict[Entry, Finding] = {}

    def claim(entry: Entry) -> Finding:
        lemmas = [pending[p].result() for p in entry.parents.values() if _is_algebra(p)]
        proved = [finding for finding in lemmas if finding.verdict == "proved"]
        return judge_claim(entry, proved, entry.timeout if timeout is None else timeout)

    def collect(*, wait: bool) -> None:
        for entry in ordered:
            is_ready = pending[entry].done() and all(p in findings for p in entry.parents.values())
            if entry not in findings and (wait or is_ready):
                findings[entry] = _with_premises(pending[entry].result(), findings)
                if on_finding and entry in wanted:
                    on_finding(findings[entry])

    pool = ThreadPoolExecutor(min(_WORKERS, os.cpu_count() or 1))
    try:
        # Parents are submitted first, so a claim never waits for one that has not started.
        for entry in ordered:
            pending[entry] = pool.submit(claim, entry) if _is_algebra(entry) else Future()
            if entry.kind in ("definition", "premise"):
                pending[entry].set_result(Finding(entry))
        for entry in experiments:
            collect(wait=False)
            pending[entry].set_result(judge_experiment(entry, seed, alpha))
        collect(wait=True)
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        cancel_checks()
        raise
    pool.shutdown()
    return Findings(findings[entry] for entry in wanted)


def _entries(given: Any) -> list[Entry]:
    if given is None:
        warm_up(_WORKERS)  # they start while the paper loads
        return paper()
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = [str(x) if isinstance(x, int) else x for x in items if not _is_loaded(x)]
    loaded = [e for x in items if _is_loaded(x) for e in ([x] if isinstance(x, Entry) else x)]
    return list(dict.fromkeys([*loaded, *(select(names) if names else [])]))


def _is_loaded(item: Any) -> bool:
    return isinstance(item, Entry | Derivation)


def _is_algebra(entry: Entry) -> bool:
    return entry.kind in ("claim", "chain")


def _with_premises(finding: Finding, found: dict[Entry, Finding]) -> Finding:
    weaker: dict[str, str] = {}
    for ancestor in finding.entry.ancestors():
        if (verdict := found[ancestor].verdict) in _WEAKEST_FIRST:
            # Entries of different derivations may share an id, and then the weaker must show.
            before = weaker.get(ancestor.id, verdict)
            weaker[ancestor.id] = min(before, verdict, key=_WEAKEST_FIRST.index)
    return replace(finding, rests_on=weaker)
