"""The search itself: it tries points, keeps count, and stops at a counterexample."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from random import Random

import sympy as sp

from apqsym.proof.result import Counterexample
from apqsym.proof.search import numbers
from apqsym.proof.search.compare import DIGITS, Comparison, Outcome, compare
from apqsym.proof.search.evaluation.domains import OutsideDomain
from apqsym.proof.search.evaluation.scope import Meter, OutOfTime
from apqsym.proof.search.evaluation.values import NoValue, TooLong, Unsupported
from apqsym.proof.search.point import Point
from apqsym.proof.search.repair import Repairer
from apqsym.proof.search.report import counterexample, described
from apqsym.proof.search.sampling import Proposal, Sampler
from apqsym.proof.search.survey import survey
from apqsym.proof.statement import Statement

# Budgets, in nodes evaluated; a node takes a few microseconds.
_FIRST_POINT, _LATER_POINT, _REPAIR, _SHRINKING = 1_500_000, 40_000, 30_000, 60_000
_FEWEST_POINTS = 4


class Hunt:
    """A search that can be carried on in stages. It is seeded, so it always goes the same way."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.survey = survey(statement)
        self.meter = Meter()
        self.counterexample: Counterexample | None = None
        self.has_witness = False  # the assumptions and the statement hold together somewhere
        self.is_feasible = False  # the assumptions hold somewhere
        self.doubt = ""  # a point that speaks against the statement without refuting it
        self.obstacle = ""  # why the sides could not be evaluated
        self.restart(thorough=False)

    def restart(self, thorough: bool) -> None:
        """Begin again from the first point; only a thorough search works to full accuracy."""
        random = Random(2014)
        self.thorough, self.finished = thorough, False
        self.repairer = Repairer(self.survey, self.meter, random)
        self.sampler = Sampler(self.survey, self.repairer, random)
        self.proposals = self.sampler.proposals()
        self.tally: Counter[Outcome] = Counter()
        self.digits = DIGITS
        self.seen: set[Hashable] = set()
        self.usual_cost = 0

    def run(self, deadline: float, steps: float, until_witness: bool = False) -> None:
        """Try points for about so many steps, or if asked, for as long as there is no witness."""
        self.meter.deadline, stop = deadline, self.meter.steps + steps
        with suppress(OutOfTime):
            while not self.finished and self.counterexample is None:
                if self.meter.steps >= stop and (self.has_witness or not until_witness):
                    return
                if (proposal := next(self.proposals, None)) is None:
                    self.finished = True
                else:
                    self._try(proposal)

    @property
    def points(self) -> int:
        """At how many different points the statement has held."""
        return self.tally[Outcome.HOLDS]

    @property
    def has_unclear(self) -> bool:
        """Whether the sides could not be evaluated at some ordinary point."""
        return self.tally[Outcome.UNCLEAR] > 0

    @property
    def is_plausible(self) -> bool:
        """Whether it held at enough points, and too few ordinary ones had to be passed over."""
        enough = self.points >= (1 if self.finished else _FEWEST_POINTS)
        clear = 4 * self.tally[Outcome.UNCLEAR] <= self.points
        return self.thorough and enough and clear and not self.doubt

    def _try(self, proposal: Proposal) -> None:
        conditions = [*self.statement.assumptions, *proposal.wishes]
        point = proposal.point
        for _ in range(6):
            if (repaired := self._repaired(point, conditions, proposal.locked)) is None:
                return
            point, self.is_feasible = repaired, True
            if _key(point) in self.seen:
                return
            before = self.meter.steps
            self.meter.allow(
                _LATER_POINT + 6 * self.usual_cost if self.usual_cost else _FIRST_POINT
            )
            found = compare(self.statement, point, self.meter, self.thorough)
            if (
                not isinstance(found.trouble, OutsideDomain)
                or found.trouble.condition in conditions
            ):
                break
            conditions.append(found.trouble.condition)
        if _key(point) not in self.seen:
            self.seen.add(_key(point))
            self.usual_cost = self.usual_cost or (found.left is not None) * (
                self.meter.steps - before
            )
            self._record(point, found, proposal.extreme)

    def _repaired(
        self, point: Point, conditions: list[sp.Basic], locked: tuple[sp.Expr, ...]
    ) -> Point | None:
        self.meter.allow(_REPAIR)
        self.meter.tick(10)
        try:
            return self.repairer.repaired(point, conditions, locked)
        except Unsupported as error:
            self.obstacle, self.finished = f"cannot evaluate {error}", not self.is_feasible
        except NoValue:
            pass
        return None

    def _record(self, point: Point, found: Comparison, extreme: bool) -> None:
        outcome = found.outcome
        guesswork = outcome is Outcome.DIVERGES or (outcome is Outcome.SUSPECT and found.slow)
        if extreme and (outcome is Outcome.UNCLEAR or guesswork):
            outcome = Outcome.SKIPPED
        self.tally[outcome] += 1
        if outcome is Outcome.HOLDS:
            self.has_witness, self.digits = True, min(self.digits, found.digits)
            self.sampler.bases += [] if extreme else [point]
        elif outcome is Outcome.FAILS:
            self.counterexample = counterexample(point, found)
            self._shrink(point)
        elif outcome is Outcome.SUSPECT and not self.doubt:
            self.doubt = f"it seems to fail{described(point)}, but that could not be shown"
        elif outcome is Outcome.DIVERGES and not self.doubt and not point.shapes_read:
            self.doubt = f"{found.trouble}{described(point)}, where the other side is finite"
        elif isinstance(found.trouble, Unsupported):
            self.obstacle = f"cannot evaluate {found.trouble}"
            self.finished = self.tally[Outcome.UNCLEAR] > 8 and not self.has_witness
        elif outcome is not Outcome.UNDEFINED or not self.obstacle:
            self.obstacle = (
                f"{found.trouble or 'the sides could not be told closely'}{described(point)}"
            )

    def _shrink(self, point: Point) -> None:
        """Trade each value and stand-in for the simplest one with which the statement fails."""
        stop = self.meter.steps + _SHRINKING + 10 * self.usual_cost
        whole_first = sorted(point.read, key=lambda x: not numbers.is_whole(x, self.survey))
        for _ in range(2):
            for owner in list(point.shapes_read):
                for shape in range(min(point.shapes[owner], 4)):
                    if simpler := self._failing(point.moved(shapes={owner: shape}), (), stop):
                        point = simpler
                        break
            for unknown in (x for x in whole_first if x in point.read):
                for value in numbers.simpler(unknown, point.values[unknown], self.survey):
                    if simpler := self._failing(point.moved({unknown: value}), (unknown,), stop):
                        point = simpler
                        break

    def _failing(self, point: Point, locked: tuple[sp.Expr, ...], stop: int) -> Point | None:
        """The point, if it is a counterexample once its equations are solved again."""
        assumptions = self.statement.assumptions
        self.meter.allow(stop - self.meter.steps)
        with suppress(TooLong, Unsupported):
            if (solved := self.repairer.solved(point, assumptions, locked)) is not None:
                found = compare(self.statement, solved, self.meter, thorough=False)
                if found.outcome is Outcome.FAILS:
                    self.counterexample = counterexample(solved, found)
                    return solved
        return None


def _key(point: Point) -> Hashable:
    return frozenset(point.values.items()), frozenset(point.shapes.items())
