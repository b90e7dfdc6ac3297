"""How often a statement holds at a few ordinary points. It is a quick hint, and no verdict."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from apqsym.proof.kernel.statement import Statement
from apqsym.proof.search import numbers
from apqsym.proof.search.compare import Comparison, Outcome
from apqsym.proof.search.evaluation.scope import OutOfTime
from apqsym.proof.search.hunt import Hunt
from apqsym.proof.search.point import Point
from apqsym.proof.search.proposal import Proposal

_STYLES = (numbers.PLAIN, numbers.UNIT, numbers.POSITIVE, numbers.UNIT, numbers.SIGNED)
_STEPS, _STEPS_TO_ADJUST, _USUAL_COST = 6_000, 1_500, 2_000


@dataclass(frozen=True)
class Census:
    """The number of points of each kind."""

    holds: int = 0
    fails: int = 0
    diverges: int = 0  # one side does, and the other has a value
    is_feasible: bool = True  # the assumptions were met somewhere
    obstacle: str = ""  # why some point gave no answer
    steps: int = 0  # that it took


class _Counter(Hunt):
    def _refute(self, point: Point, found: Comparison) -> None:
        """A failure is only counted."""

    def count(self, points: int, deadline: float, until_failure: bool) -> Census:
        self.meter.deadline, self.usual_cost = deadline, _USUAL_COST
        tally = self.tally
        for n in range(2 * points):
            answers = tally[Outcome.HOLDS] + tally[Outcome.FAILS] + tally[Outcome.SUSPECT]
            is_costly = self.meter.steps > _STEPS * (1 if answers else 4)
            is_known = until_failure and answers > tally[Outcome.HOLDS]
            if answers >= points or is_costly or is_known or self.finished:
                break
            with suppress(OutOfTime):
                self._try(Proposal(self._ground.drawn(_STYLES[n % len(_STYLES)])), _STEPS_TO_ADJUST)
        fails = tally[Outcome.FAILS] + tally[Outcome.SUSPECT]
        diverges = tally[Outcome.DIVERGES]
        return Census(
            tally[Outcome.HOLDS], fails, diverges, self.is_feasible, self.obstacle, self.meter.steps
        )


def census(
    statement: Statement, deadline: float, points: int = 5, until_failure: bool = False
) -> Census:
    """Try about so many points, within a counted number of steps."""
    return _Counter(statement).count(points, deadline, until_failure)
