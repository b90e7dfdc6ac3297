"""Check many entries: formulas in worker processes, experiments here meanwhile."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from apqsym.checking.entry import Entry, Section, in_order_of_use
from apqsym.checking.finding import Finding, Findings
from apqsym.checking.judging import is_algebra, judge_claim, judge_experiment
from apqsym.checking.keeping.store import Store
from apqsym.checking.loading import link, paper, select
from apqsym.checking.schedule import Schedule
from apqsym.expressions import subexpressions
from apqsym.proof.worker.pool import POOL

FALSE_ALARM = 1e-3  # for all the experiments of one run together
# The budget is cut into at least this many shares, so that an entry checked alone is held to
# the same threshold as among the others.
_SHARES = 64
_ENTRIES_AT_ONCE = 16


def verify(
    entries: Any = None,
    *,
    timeout: float | None = None,
    seed: int = 0,
    on_finding: Callable[[Finding], None] | None = None,
    fresh: bool = False,
) -> list[Finding]:
    """Check entries, derivations, ids or paths (by default, the paper): a finding for each entry.

    What they use is checked too, and shows in `rests_on`. `timeout` is for each statement, and
    replaces the derivations' own. Results of earlier runs are reused, unless `fresh` is true.
    """
    wanted = _entries(entries)
    link(wanted, wanted)
    ordered = in_order_of_use(wanted)
    tests = {entry: count for entry in ordered if (count := _count_experiments(entry))}
    alpha = FALSE_ALARM / max(_SHARES, sum(tests.values()))
    settled: dict[Entry, Future[Finding]] = {}
    observed: dict[Entry, Finding] = {}
    findings: dict[Entry, Finding] = {}

    def claim(entry: Entry, rank: int) -> Finding:
        lemmas = [settled[p].result() for p in entry.parents.values() if is_algebra(p)]
        proved = [finding for finding in lemmas if finding.verdict == "proved"]
        seconds = entry.timeout if timeout is None else timeout
        return judge_claim(entry, proved, seconds, store, partial(schedule.map, rank))

    def collect(*, wait: bool) -> None:
        for entry in ordered:
            is_ready = settled[entry].done() and (entry in observed or entry not in tests)
            is_ready &= all(parent in findings for parent in entry.parents.values())
            if entry not in findings and (wait or is_ready):
                own, seen = settled[entry].result(), observed.get(entry, Finding(entry))
                findings[entry] = replace(
                    own,
                    reused=own.reused + seen.reused,
                    evidence=seen.evidence,
                    printed_evidence=seen.printed_evidence,
                    ancestors=tuple(findings[ancestor] for ancestor in entry.ancestors()),
                )
                if on_finding and entry in wanted:
                    on_finding(findings[entry])

    store, schedule, judges = Store(fresh), Schedule(), ThreadPoolExecutor(_ENTRIES_AT_ONCE)
    try:
        # Lemmas are submitted first, so a claim never waits for one that has not started.
        for rank, entry in enumerate(_most_urgent_first(ordered)):
            settled[entry] = judges.submit(claim, entry, rank)
        for entry in tests:
            collect(wait=False)
            observed[entry] = judge_experiment(entry, seed, alpha, store)
        collect(wait=True)
    finally:
        judges.shutdown(wait=False, cancel_futures=True)
        schedule.close()
    return Findings(findings[entry] for entry in wanted)


def _entries(given: Any) -> list[Entry]:
    if given is None:
        POOL.warm(1)  # it starts while the paper loads
        return paper()
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = [str(x) if isinstance(x, int) else x for x in items if not _is_loaded(x)]
    loaded = [e for x in items if _is_loaded(x) for e in ([x] if isinstance(x, Entry) else x)]
    return list(dict.fromkeys([*loaded, *(select(names) if names else [])]))


def _is_loaded(item: Any) -> bool:
    return isinstance(item, Entry | Section)


def _most_urgent_first(ordered: list[Entry]) -> list[Entry]:
    """Long runs of large lemmas come first, so that no core is left alone with one at the end."""
    work: dict[Entry, int] = {}
    for entry in ordered:
        size = len(subexpressions(sp.Tuple(*entry.sides))) if is_algebra(entry) else 0
        work[entry] = size and size + max(map(work.__getitem__, entry.parents.values()), default=0)
    return in_order_of_use(sorted(ordered, key=work.__getitem__, reverse=True))


def _count_experiments(entry: Entry) -> int:
    experiments = entry.experiment, entry.printed and entry.printed.experiment
    return sum(experiment is not None for experiment in experiments)
