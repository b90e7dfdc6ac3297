"""A cheap test of changed statements, at points where the first one fails."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack

from apqsym.proof.kernel.statement import Statement
from apqsym.proof.search.compare import Comparison
from apqsym.proof.search.evaluation.conditions import truth
from apqsym.proof.search.evaluation.rules import evaluating
from apqsym.proof.search.evaluation.scope import Meter, OutOfTime, Scope
from apqsym.proof.search.evaluation.values import Imprecise
from apqsym.proof.search.hunt import Hunt
from apqsym.proof.search.point import Point

_POINTS, _BITS = 4, 40
# Budgets, in nodes evaluated: to find more points than the first, for one change, and for all.
_MORE_POINTS, _EACH, _ALL = 2_000, 10_000, 60_000


class _Collector(Hunt):
    """The same search, but it notes each failure and goes on."""

    def __init__(self, statement: Statement) -> None:
        super().__init__(statement)
        self.failures: list[Point] = []

    def _refute(self, point: Point, found: Comparison) -> None:
        self.failures.append(point)
        self.finished = len(self.failures) >= _POINTS


class Screen:
    """Passes a changed statement if it may hold wherever the first was seen to fail."""

    def __init__(self, refuted: Statement, deadline: float) -> None:
        self._refuted, self._meter, hunt = refuted, Meter(deadline), _Collector(refuted)
        hunt.run(deadline, _MORE_POINTS, lambda: bool(hunt.failures) or hunt.meter.steps > _ALL)
        self._scopes: list[Scope] | None = None  # they remember what they have evaluated
        self._seen = {refuted.claim}
        self._points = hunt.failures[::-1]  # the later ones are less plain, and so tell more

    def passed(self, changed: Iterable[Statement], most: int) -> list[Statement]:
        """The first few that pass. They share nearly all their parts, which are evaluated once."""
        found: list[Statement] = []
        with ExitStack() as stack:
            tries = (evaluating(x, self._meter, _BITS, may_estimate=True) for x in self._points)
            opened = [stack.enter_context(scope) for scope in tries]  # this sets the precision
            if self._scopes is None:
                self._scopes = [x for x in opened if not self._may_hold(self._refuted, x, _ALL)]
            scopes = self._scopes
            for statement in changed if scopes else ():
                if self._meter.steps > _ALL or len(found) >= most:
                    break
                self._meter.steps += 10  # for building it
                is_new = statement.claim not in self._seen
                self._seen.add(statement.claim)
                if is_new and all(self._may_hold(statement, scope, _EACH) for scope in scopes):
                    found.append(statement)
        return found

    def _may_hold(self, statement: Statement, scope: Scope, steps: int) -> bool:
        """It must have a value there: a change that only hides the failure mends nothing."""
        self._meter.allow(steps)
        try:
            scope.value(statement.lhs), scope.value(statement.rhs)
        except OutOfTime:
            raise
        except Exception:  # a change may well make nonsense, such as a moment of order -1
            return False
        try:
            return bool(truth(scope, statement.claim))
        except Imprecise:  # the sides are too close to tell apart
            return statement.relation not in ("<", ">")
