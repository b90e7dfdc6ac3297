"""Look for a repair, and offer one only if it is proved outright."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from apqsym.proof import alarm
from apqsym.proof.hints import prepared
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.repairs.change import Repair
from apqsym.proof.repairs.edits import EDITS, Edit, Site, sites
from apqsym.proof.repairs.screening import Screen
from apqsym.proof.result import Result
from apqsym.proof.search.evaluation.scope import OutOfTime
from apqsym.proof.verdict import decide

_MOST_SITES, _MOST_CHECKS = 400, 6
_OTHER_RELATIONS = {"<": ("<=", ">", ">="), ">": (">=", "<", "<="), "<=": (">=",), ">=": ("<=",)}


class _NoProof(Exception):
    """The check has come far enough to show that it will not end in a proof."""


def with_repair(result: Result, statement: Statement, deadline: float) -> Result:
    """A refuted result, with its repair if one is found by a time on the monotonic clock."""
    if statement.relation == "!=":  # nearly any change makes two sides differ
        return result
    try:
        for changed in _promising(statement, deadline):
            if _is_proved(changed, deadline):
                return replace(result, repair=Repair.of(statement, changed))
    except (alarm.Overdue, OutOfTime, MemoryError):
        return replace(result, cut_short=True)
    except Exception:  # the refutation stands, whatever became of the search for its repair
        return result
    return result if time.monotonic() < deadline else replace(result, cut_short=True)


def _promising(statement: Statement, deadline: float) -> Iterator[Statement]:
    """The changes that pass the screen, a kind of slip at a time."""
    with alarm.until(deadline):
        screen, left = Screen(statement := prepared(statement), deadline), _MOST_CHECKS
    for kind in _changes(statement):
        with alarm.until(deadline):
            passed = screen.passed(kind, left)
        left -= len(passed)
        yield from passed


def _changes(statement: Statement) -> Iterator[Iterator[Statement]]:
    """The right side comes before the left, since it is as a rule the new one."""
    right, left = (
        list(islice(sites(Site(x)), _MOST_SITES)) for x in (statement.rhs, statement.lhs)
    )

    def changed(name: str, side: list[Site], edit: Edit) -> Iterator[Statement]:
        for site in side:
            for new in edit(site, right + left):
                yield replace(statement, **{name: site.replaced(new)})

    yield (replace(statement, relation=x) for x in _OTHER_RELATIONS.get(statement.relation, ()))
    yield from (changed("rhs", right, edit) for edit in EDITS)
    yield from (changed("lhs", left, edit) for edit in EDITS)


def _is_proved(statement: Statement, deadline: float) -> bool:
    """The whole check, by the kernel and by the search; but no long search without a proof."""
    started = time.monotonic()

    def watch(result: Result) -> None:
        if not result:
            raise _NoProof

    try:
        result = decide(statement, deadline - started, on_progress=watch)
    except _NoProof:
        if time.monotonic() > (started + deadline) / 2:  # the prover may have had too little
            raise alarm.Overdue from None
        return False
    return bool(result) and set(result.conditions) <= set(statement.granted)
