"""Check many entries: formulas in worker processes, experiments here meanwhile."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from apqsym.checking.entry import Entry, Section, in_order_of_use
from apqsym.checking.finding import Finding, Findings
from apqsym.checking.judging import is_algebra, judge_claim, judge_experiment
from apqsym.checking.loading import link, paper, select
from apqsym.proof.check import warm_up
from apqsym.proof.worker.pool import Job

FALSE_ALARM = 1e-3  # for all the experiments of one run together
# The budget is cut into at least this many shares, so that an entry checked alone is held to
# the same threshold as among the others.
_SHARES = 50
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
    tests = {entry: count for entry in ordered if (count := _count_experiments(entry))}
    alpha = FALSE_ALARM / max(_SHARES, sum(tests.values()))
    settled: dict[Entry, Future[Finding]] = {}
    observed: dict[Entry, Finding] = {}
    findings: dict[Entry, Finding] = {}

    def claim(entry: Entry) -> Finding:
        lemmas = [settled[p].result() for p in entry.parents.values() if is_algebra(p)]
        proved = [finding for finding in lemmas if finding.verdict == "proved"]
        return judge_claim(entry, proved, entry.timeout if timeout is None else timeout)

    def collect(*, wait: bool) -> None:
        for entry in ordered:
            is_ready = settled[entry].done() and (entry in observed or entry not in tests)
            is_ready &= all(parent in findings for parent in entry.parents.values())
            if entry not in findings and (wait or is_ready):
                seen = observed.get(entry, Finding(entry))
                findings[entry] = replace(
                    settled[entry].result(),
                    evidence=seen.evidence,
                    printed_evidence=seen.printed_evidence,
                    ancestors=tuple(findings[ancestor] for ancestor in entry.ancestors()),
                )
                if on_finding and entry in wanted:
                    on_finding(findings[entry])

    job = Job()
    pool = ThreadPoolExecutor(min(_WORKERS, os.cpu_count() or 1), initializer=job.join)
    try:
        # Parents are submitted first, so a claim never waits for one that has not started.
        for entry in ordered:
            settled[entry] = pool.submit(claim, entry)
        for entry in tests:
            collect(wait=False)
            observed[entry] = judge_experiment(entry, seed, alpha)
        collect(wait=True)
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        job.cancel()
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
    return isinstance(item, Entry | Section)


def _count_experiments(entry: Entry) -> int:
    experiments = entry.experiment, entry.printed and entry.printed.experiment
    return sum(experiment is not None for experiment in experiments)
