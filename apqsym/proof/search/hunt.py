"""The search itself: it tries points, keeps count, and stops at a counterexample."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf
from random import Random

import sympy as sp
from flint import acb

from apqsym.proof.kernel.statement import Statement
from apqsym.proof.result import Counterexample
from apqsym.proof.search.compare import DIGITS, Comparison, Outcome, compare, refined
from apqsym.proof.search.counterexamples import counterexample, described
from apqsym.proof.search.coverage import ranges_tried
from apqsym.proof.search.evaluation.scope import Meter, OutOfTime
from apqsym.proof.search.evaluation.values import (
    NoValue,
    OutsideDomain,
    TooLong,
    Unsupported,
    is_real,
)
from apqsym.proof.search.feasibility import Adjuster
from apqsym.proof.search.matrices import are_wide
from apqsym.proof.search.numbers import admits
from apqsym.proof.search.point import Point
from apqsym.proof.search.proposal import Ground, Kind, Proposal
from apqsym.proof.search.restating import as_stated, between_numbers
from apqsym.proof.search.sampling import proposals
from apqsym.proof.search.shrinking import idle_unknowns, simpler_failures
from apqsym.proof.search.survey import survey

# Budgets, in nodes evaluated; a node takes about ten microseconds.
_FIRST_POINT, _LATER_POINT, _EXTREME_POINT, _CLOSE_LOOK = 600_000, 40_000, 16_000, 60_000
_ADJUSTING, _SHRINKING = 30_000, 20_000
_ROUNDS, _ROUNDS_AT_AN_EDGE = 24, 5  # of moves towards the assumptions
# What "numeric" needs at the least: points at full accuracy, and proposals at any accuracy.
_FEWEST_POINTS, _FEWEST_PROPOSALS = 2, 24
_COSTLY, _COSTLY_PROPOSALS = 12_000, 8  # nested ranges leave time for fewer
_MODEST = 12
_FAR_BITS, _FAR_SLOW_BITS = (16_000,), (40, 260, 1000)  # far beyond the digits that are reported
_DOUBTFUL = (Outcome.UNCLEAR, Outcome.SUSPECT, Outcome.DIVERGES)


class Hunt:
    """A search that can be carried on in stages. It is seeded, so it always goes the same way."""

    def __init__(self, statement: Statement) -> None:
        self.statement = between_numbers(statement)
        self.survey = survey(self.statement)
        self.meter = Meter()
        self.counterexample: Counterexample | None = None
        self.is_feasible = False  # the assumptions hold somewhere
        self.doubt = ""  # a point that speaks against the statement without refuting it
        self.obstacle = ""  # why the sides could not be evaluated at some point
        self.finished = False  # there is no point left to try
        self.was_late = False  # a deadline ended some stage
        self.usual_cost = 0  # of one point, in steps
        self.points, self.digits = 0, DIGITS  # where it held to full accuracy, and what that is
        self.tally: Counter[Outcome] = Counter()
        self._held: list[Point] = []
        self._roughly: list[tuple[Point, Kind]] = []  # where it held to a few digits only
        self._failure: Point | None = None
        self._proposed, self._is_thorough = 0, False
        self._sides: set[bool | None] = set()  # for `!=`: is the left side the larger?
        self._seen: set[Hashable] = set()
        random = Random(2014)
        self._adjuster = Adjuster(self.survey, self.meter, random)
        self._ground = Ground(self.survey, self._adjuster, random)
        self._proposals: Iterator[Proposal] = proposals(self._ground)

    def run(self, deadline: float, steps: int, enough: Callable[[], bool] = lambda: True) -> None:
        """Try points for about so many steps, and after that until there are `enough`."""
        self.meter.deadline, stop = deadline, self.meter.steps + steps
        try:
            while not (self.counterexample or (self.meter.steps >= stop and enough())):
                if self._is_thorough and self._roughly:
                    point, kind = self._roughly.pop(0)
                    self._record(point, self._compared(point, kind), kind, is_new=False)
                elif self.finished or (proposal := next(self._proposals, None)) is None:
                    self.finished = True
                    break
                else:
                    is_bounded = self.has_witness and enough()
                    self._try(
                        proposal, min(stop - self.meter.steps if is_bounded else inf, _ADJUSTING)
                    )
                    self._proposed += 1
        except OutOfTime:
            self.was_late = True

    def work(self, thoroughly: bool) -> None:
        """Work to full accuracy, first at the points that were only tried roughly; or not."""
        self._is_thorough = thoroughly

    def look_closely(self, deadline: float) -> None:
        """Try a point to far more digits: a tail like erfc(30) is not written as small."""
        self.meter.deadline = deadline
        self.meter.allow(_CLOSE_LOOK)
        try:
            for bits in _FAR_BITS if self.digits == DIGITS else _FAR_SLOW_BITS:
                for point in self._ground.bases[:1]:
                    if found := refined(self.statement, point, self.meter, bits):
                        self._keep(point, found)
                        return
        except OutOfTime:
            self.was_late = True

    def fails_within(self, conditions: tuple[sp.Basic, ...]) -> bool:
        """Whether the counterexample is certain to meet some more conditions."""
        assert self._failure is not None
        self.meter.allow(_LATER_POINT)
        with suppress(NoValue, OutOfTime):
            return self._adjuster.adjusted(self._failure.moved(), conditions, (), 0) is not None
        return False

    @property
    def has_witness(self) -> bool:
        """Whether the assumptions and the statement hold together somewhere."""
        return bool(self._held)

    @property
    def witnesses(self) -> int:
        """At how many points they do, to any accuracy."""
        return len(self._held)

    @property
    def tried(self) -> dict[str, str]:
        """The range of each unknown over the points at which the statement held."""
        return ranges_tried(self._held)

    def is_broad(self) -> bool:
        """Whether the nearest edges and a few points of each kind have been tried."""
        wanted = _COSTLY_PROPOSALS if self.usual_cost > _COSTLY else _FEWEST_PROPOSALS
        return self._proposed >= wanted or self.finished

    def is_deep(self) -> bool:
        """Whether the statement has held at enough points to full accuracy."""
        few = self.finished or self.usual_cost > 5 * _COSTLY
        return self.points >= (1 if few else _FEWEST_POINTS)

    def is_plausible(self) -> bool:
        """Whether it is both, with no doubt, and few ordinary points had to be passed over."""
        is_clear = 4 * self.tally[Outcome.UNCLEAR] <= self.tally[Outcome.HOLDS]
        is_tested = self.is_broad() and self.is_deep() and is_clear and are_wide(self._held)
        return is_tested and not self.doubt and not self.may_cross_zero()

    def may_cross_zero(self) -> bool:
        """Points say little for `!=` unless the difference is real and keeps one sign."""
        return None in self._sides or len(self._sides) > 1

    def _try(self, proposal: Proposal, steps: float) -> None:
        """A point outside a law's domain is adjusted, as if that were one more assumption."""
        point, kind = proposal.point, proposal.kind
        if kind is Kind.TOUCHING:
            self.doubt = self.doubt or f"the sides seem to meet{described(point, 'near')}"
            return
        if not all(admits(*pair) for pair in point.values.items()):
            return
        conditions = [*self.survey.assumptions, *proposal.wishes]
        for _ in range(6):
            adjusted = self._adjusted(point, conditions, proposal, steps)
            if adjusted is None or _key(adjusted) in self._seen:
                return
            point, found = adjusted, self._compared(adjusted, kind)
            proposal.was_too_long = self.meter.steps > self.meter.limit or isinstance(
                found.trouble, TooLong
            )
            if not isinstance(found.trouble, OutsideDomain):
                break
            conditions.append(found.trouble.condition())
        if _key(point) not in self._seen:
            self._seen.add(_key(point))
            self._record(point, found, kind)

    def _adjusted(
        self, point: Point, conditions: list[sp.Basic], proposal: Proposal, steps: float
    ) -> Point | None:
        is_free = not proposal.locked and (proposal.kind is not Kind.EDGE)
        self.meter.allow(steps if is_free else min(steps, _ADJUSTING // 6 + self.usual_cost))
        try:
            self.meter.tick(10)
            rounds = _ROUNDS if is_free else _ROUNDS_AT_AN_EDGE
            adjusted = self._adjuster.adjusted(point, conditions, proposal.locked, rounds)
        except NoValue as error:
            proposal.was_too_long = isinstance(error, TooLong)
            if isinstance(error, Unsupported):
                self.obstacle, self.finished = f"cannot evaluate {error}", not self.is_feasible
            return None
        self.is_feasible = self.is_feasible or adjusted is not None
        return adjusted

    def _compared(self, point: Point, kind: Kind) -> Comparison:
        usual, before = self.usual_cost, self.meter.steps
        later = _EXTREME_POINT + 2 * usual if kind is Kind.EXTREME else _LATER_POINT + 6 * usual
        self.meter.allow(later if usual else _FIRST_POINT)
        found = compare(self.statement, point, self.meter, self._is_thorough)
        if not usual and found.left is not None:
            self.usual_cost = self.meter.steps - before
        return found

    def _record(self, point: Point, found: Comparison, kind: Kind, is_new: bool = True) -> None:
        excused = kind is Kind.EXTREME and not (
            found.outcome is Outcome.DIVERGES and _is_modest(point)
        )
        outcome = Outcome.SKIPPED if excused and found.outcome in _DOUBTFUL else found.outcome
        self.tally[outcome] += 1
        if outcome is Outcome.HOLDS:
            if found.is_certain or self._is_thorough:
                self.points += 1
                self.digits = (
                    self.digits if kind is Kind.EXTREME else min(self.digits, found.digits)
                )
            else:
                self._roughly.append((point, kind))
            if is_new:
                self._learn(point, found, kind)
        elif outcome is Outcome.FAILS:
            self._refute(point, found)
        elif outcome is Outcome.SUSPECT:
            self.doubt = self.doubt or f"it seems to fail{described(point)}, but not for certain"
        elif outcome is Outcome.DIVERGES and not point.arities:  # else the stand-in is to blame
            finite = f"{found.trouble}{described(point)}, where the other side is finite"
            self.doubt = self.doubt or finite
        elif isinstance(found.trouble, Unsupported):
            self.obstacle = f"cannot evaluate {found.trouble}"
            self.finished |= self.tally[Outcome.UNCLEAR] > 8 and not self.has_witness
        elif outcome is Outcome.UNCLEAR or not self.obstacle:
            self.obstacle = f"{found.trouble or 'the balls stay too wide'}{described(point)}"

    def _learn(self, point: Point, found: Comparison, kind: Kind) -> None:
        """Note a point at which the statement holds, so that later ones can start from it."""
        self._held.append(point)
        if kind is not Kind.EXTREME:
            self._ground.bases.append(point)
        if self.statement.relation != "==":
            gap, size = acb(found.left - found.right), abs(acb(found.left)) + abs(acb(found.right))
            if abs(gap) > size / 10**4:  # a closer call is as a rule a tie in some limit
                self._ground.close.append((float(abs(gap) / size), point))
            if self.statement.relation == "!=":
                self._sides.add(bool(gap.real > 0) if is_real(gap) else None)

    def _keep(self, point: Point, found: Comparison) -> None:
        shown = as_stated(counterexample(point, found), self.statement, point)
        self._failure, self.counterexample = point, shown

    def _refute(self, point: Point, found: Comparison) -> None:
        """Keep a counterexample at once, since the time may end while it is being simplified."""
        self._keep(point, found)
        steps = _SHRINKING + 5 * self.usual_cost
        for simpler, shown in simpler_failures(self.statement, point, self._adjuster, steps):
            self._keep(simpler, shown)
        self.meter.allow(steps)
        assert self._failure is not None
        assert self.counterexample is not None
        idle = idle_unknowns(self.statement, self._failure, self._adjuster)
        self.counterexample = replace(self.counterexample, idle=idle)


def _is_modest(point: Point) -> bool:
    """Whether its numbers are so plain that a slow convergence is not taken for divergence."""
    return all(x.is_Rational and max(abs(x.p), x.q) <= _MODEST for x in point.read.values())


def _key(point: Point) -> Hashable:
    return frozenset(point.values.items()), frozenset(point.shapes.items())
