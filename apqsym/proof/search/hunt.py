"""The search itself: it tries points, keeps count, and stops at a counterexample."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from contextlib import suppress
from random import Random

import sympy as sp
from flint import acb

from apqsym.proof.kernel.statement import Statement
from apqsym.proof.result import Counterexample
from apqsym.proof.search.compare import DIGITS, Comparison, Outcome, compare, refined
from apqsym.proof.search.counterexamples import counterexample, described
from apqsym.proof.search.evaluation.scope import Meter, OutOfTime
from apqsym.proof.search.evaluation.values import NoValue, OutsideDomain, Unsupported, is_real
from apqsym.proof.search.feasibility import Adjuster
from apqsym.proof.search.point import Point
from apqsym.proof.search.sampling import Proposal, Sampler
from apqsym.proof.search.shrinking import simpler_failures
from apqsym.proof.search.survey import survey

# Budgets, in nodes evaluated; a node takes about ten microseconds.
_FIRST_POINT, _LATER_POINT, _EXTREME_POINT = 1_000_000, 40_000, 12_000
_ADJUSTING, _SHRINKING = 30_000, 30_000
# What "numeric" needs at the least: points at full accuracy, and proposals at any accuracy.
_FEWEST_POINTS, _FEWEST_PROPOSALS = 2, 24
_COSTLY, _COSTLY_PROPOSALS = 20_000, 8  # nested ranges leave time for fewer
_MODEST = 12
_FAR_BITS = 16_000  # for the one look far beyond the digits that are reported
_DOUBTFUL = (Outcome.UNCLEAR, Outcome.SUSPECT, Outcome.DIVERGES)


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
        self.obstacle = ""  # why the sides could not be evaluated at some point
        self._is_broad = False
        self._sides: set[bool | None] = set()  # for `!=`: is the left side the larger?
        self._ever: Counter[Outcome] = Counter()  # the tally of all passes
        self.restart(thorough=False)

    def restart(self, thorough: bool) -> None:
        """Begin again from the first point; only a thorough search works to full accuracy."""
        random = Random(2014)
        self.finished = False
        self.digits = DIGITS
        self.tally: Counter[Outcome] = Counter()
        self._thorough, self._is_interrupted = thorough, False
        self._adjuster = Adjuster(self.survey, self.meter, random)
        self._sampler = Sampler(self.survey, self._adjuster, random)
        self._proposals = enumerate(self._sampler.proposals(), 1)
        self._seen: set[Hashable] = set()
        self._usual_cost = 0

    def run(self, deadline: float, steps: int, enough: Callable[[], bool] = lambda: True) -> None:
        """Try points for about so many steps, and after that until there are `enough`."""
        if self._is_interrupted:  # an exception has ended the generator of proposals
            self.restart(self._thorough)
        self.meter.deadline, stop = deadline, self.meter.steps + steps
        self._is_interrupted = True
        with suppress(OutOfTime):
            while not (self.finished or self.counterexample):
                if self.meter.steps >= stop and enough():
                    break
                count, proposal = next(self._proposals, (0, None))
                if proposal is None:
                    self.finished = True
                else:
                    self._try(proposal)
                    wanted = _COSTLY_PROPOSALS if self._usual_cost > _COSTLY else _FEWEST_PROPOSALS
                    self._is_broad = self._is_broad or count >= wanted
            self._is_interrupted = False

    def look_closely(self, deadline: float) -> None:
        """Try one point to thousands of digits: a tail like erfc(30) is not written as small."""
        if self.digits < DIGITS or not self._sampler.bases:  # an integral would take too long
            return
        point, self.meter.deadline = self._sampler.bases[0], deadline
        self.meter.allow(_EXTREME_POINT)
        with suppress(OutOfTime):
            if found := refined(self.statement, point, self.meter, _FAR_BITS):
                self.counterexample = counterexample(point, found)

    @property
    def points(self) -> int:
        """At how many different points the statement has held in this pass."""
        return self.tally[Outcome.HOLDS]

    def is_broad(self) -> bool:
        """Whether the nearest edges and a few points of each kind have been tried."""
        return self._is_broad

    def is_deep(self) -> bool:
        """Whether the statement has held at enough points to full accuracy."""
        few = self.finished or self._usual_cost > 5 * _COSTLY
        return self._thorough and self.points >= (1 if few else _FEWEST_POINTS)

    def is_plausible(self) -> bool:
        """Whether it is both, with no doubt, and few ordinary points had to be passed over."""
        is_clear = 4 * self._ever[Outcome.UNCLEAR] <= self._ever[Outcome.HOLDS]
        is_tested = self.is_broad() and self.is_deep() and is_clear
        return is_tested and not self.doubt and not self.may_cross_zero()

    def may_cross_zero(self) -> bool:
        """Points say little for `!=` unless the difference is real and keeps one sign."""
        return None in self._sides or len(self._sides) > 1

    def _try(self, proposal: Proposal) -> None:
        """A point outside a law's domain is mended, as if that were one more assumption."""
        conditions = [*self.survey.assumptions, *proposal.wishes]
        point = proposal.point
        for _ in range(6):
            adjusted = self._adjusted(point, conditions, proposal.locked)
            if adjusted is None or _key(adjusted) in self._seen:
                return
            point, found = adjusted, self._compared(adjusted, proposal.extreme)
            if not isinstance(found.trouble, OutsideDomain):
                break
            conditions.append(found.trouble.condition())
        if _key(point) not in self._seen:
            self._seen.add(_key(point))
            self._record(point, found, proposal.extreme)

    def _adjusted(
        self, point: Point, conditions: list[sp.Basic], locked: tuple[sp.Expr, ...]
    ) -> Point | None:
        self.meter.allow(_ADJUSTING)
        self.meter.tick(10)
        try:
            adjusted = self._adjuster.adjusted(point, conditions, locked)
        except NoValue as error:
            if isinstance(error, Unsupported):
                self.obstacle, self.finished = f"cannot evaluate {error}", not self.is_feasible
            return None
        self.is_feasible = self.is_feasible or adjusted is not None
        return adjusted

    def _compared(self, point: Point, extreme: bool) -> Comparison:
        usual, before = self._usual_cost, self.meter.steps
        later = _EXTREME_POINT + 2 * usual if extreme else _LATER_POINT + 6 * usual
        self.meter.allow(later if usual else _FIRST_POINT)
        found = compare(self.statement, point, self.meter, self._thorough)
        if not usual and found.left is not None:
            self._usual_cost = self.meter.steps - before
        return found

    def _record(self, point: Point, found: Comparison, extreme: bool) -> None:
        excused = extreme and not (found.outcome is Outcome.DIVERGES and _is_modest(point))
        outcome = Outcome.SKIPPED if excused and found.outcome in _DOUBTFUL else found.outcome
        self.tally[outcome] += 1
        self._ever[outcome] += 1
        if outcome is Outcome.HOLDS:
            self.has_witness, self.digits = True, min(self.digits, found.digits)
            self._sampler.bases += [] if extreme else [point]
            if self.statement.relation == "!=":
                gap = acb(found.left - found.right)
                self._sides.add(bool(gap.real > 0) if is_real(gap) else None)
        elif outcome is Outcome.FAILS:
            self._refute(point, found)
        elif outcome is Outcome.SUSPECT:
            self.doubt = self.doubt or f"it seems to fail{described(point)}, but not for certain"
        elif outcome is Outcome.DIVERGES and not point.arities:  # else the stand-in is to blame
            finite = f"{found.trouble}{described(point)}, where the other side is finite"
            self.doubt = self.doubt or finite
        elif isinstance(found.trouble, Unsupported):
            self.obstacle = f"cannot evaluate {found.trouble}"
            self.finished = self.tally[Outcome.UNCLEAR] > 8 and not self.has_witness
        elif outcome is Outcome.UNCLEAR or not self.obstacle:
            self.obstacle = f"{found.trouble or 'the balls stay too wide'}{described(point)}"

    def _refute(self, point: Point, found: Comparison) -> None:
        """Keep a counterexample at once, since the time may end while it is being simplified."""
        self.counterexample = counterexample(point, found)
        steps = _SHRINKING + 30 * self._usual_cost
        for simpler in simpler_failures(self.statement, point, self._adjuster, steps):
            self.counterexample = counterexample(*simpler)


def _is_modest(point: Point) -> bool:
    """Whether its numbers are so plain that a slow convergence is not taken for divergence."""
    return all(x.is_Rational and max(abs(x.p), x.q) <= _MODEST for x in point.read.values())


def _key(point: Point) -> Hashable:
    return frozenset(point.values.items()), frozenset(point.shapes.items())
