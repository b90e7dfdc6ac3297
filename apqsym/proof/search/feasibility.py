"""Moving a point until it meets some conditions: a short, seeded local search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from random import Random

import sympy as sp
from flint import acb
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction

from apqsym.proof.search import equations, matrices
from apqsym.proof.search.evaluation.conditions import Instance, truth
from apqsym.proof.search.evaluation.rules import evaluating
from apqsym.proof.search.evaluation.scope import Meter
from apqsym.proof.search.evaluation.syntax import difference, is_elementary
from apqsym.proof.search.evaluation.values import Imprecise, Undefined, Value, may_vanish
from apqsym.proof.search.numbers import SIGNED, SMALL, UNIT, Lottery, admits, is_whole
from apqsym.proof.search.point import Point
from apqsym.proof.search.stand_ins import Dial, Entry
from apqsym.proof.search.survey import Survey

_BITS = 64
_OVERHEAD = 10  # what making and scoring a point costs, in nodes
_MOVES_A_ROUND, _SPARE_UNKNOWNS = 14, 12
Move = Mapping[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class _Standing:
    """A point, the conditions as they read there, and those of them that it breaks."""

    point: Point
    instances: list[Instance]
    broken: list[Instance]
    shortfall: float

    @property
    def badness(self) -> tuple[int, int, float]:
        """Equations count last, since they can be solved afresh."""
        unequal = sum(isinstance(instance.condition, sp.Eq) for instance in self.broken)
        return len(self.broken) - unequal, unequal, self.shortfall


class Adjuster:
    """Finds points that meet conditions for certain."""

    def __init__(self, survey: Survey, meter: Meter, random: Random) -> None:
        self.survey, self.meter, self.random = survey, meter, random

    def solved(
        self, point: Point, conditions: Sequence[sp.Basic], locked: Collection[sp.Expr]
    ) -> Point | None:
        """The point if it meets the conditions, as it is or once linear equations are solved."""
        standing = self._standing(point, conditions)
        for _ in range(2):  # one equation may be linear only once another is solved
            if standing.broken and not standing.badness[0]:
                move = self._linear_system(standing, locked)
                if all(self.allows(x, value) for x, value in move.items()):
                    standing = self._standing(standing.point.moved(move), conditions)
        return None if standing.broken else standing.point

    def adjusted(
        self, point: Point, conditions: Sequence[sp.Basic], locked: Collection[sp.Expr], rounds: int
    ) -> Point | None:
        """A point near this one that meets the conditions, and leaves `locked` unknowns alone."""
        standing = self._standing(point, conditions)
        for _ in range(rounds):
            if not standing.broken:
                break
            tried = []
            for moved in islice(self._neighbours(standing, locked), _MOVES_A_ROUND):
                tried.append(self._standing(moved, conditions))
                if tried[-1].badness[:2] < standing.badness[:2]:
                    break
            if not tried:
                break
            standing = min(tried, key=lambda other: other.badness)
        return None if standing.broken else standing.point

    def value(
        self, point: Point, expr: sp.Expr, where: Instance | None = None, bits: int = _BITS
    ) -> Value:
        """An expression's value, with the indices of a condition if one is given."""
        self.meter.tick(_OVERHEAD)
        with evaluating(point, self.meter, bits) as scope:
            return (where.within(scope) if where else scope).value(expr)

    def instances(self, point: Point) -> list[Instance]:
        """The separate conditions that the assumptions amount to at a point."""
        return self._standing(point, self.survey.assumptions).instances

    def solved_for(self, point: Point) -> set[sp.Expr]:
        """Unknowns, one for each equation among the assumptions, that are left to meet those."""
        standing = self._standing(point, self.survey.assumptions)
        count = sum(isinstance(instance.condition, sp.Eq) for instance in standing.instances)
        return set(self._candidates(standing, ())[:count])

    def unknowns(
        self, point: Point, expr: sp.Basic, where: Instance | None = None, strictly: bool = False
    ) -> Point:
        """The point, with a record of just what an expression or a condition depends on.

        If that has no value, the record stops short or, `strictly`, there is an error.
        """
        view = point.view()
        with suppress(*(() if strictly else (Undefined, Imprecise))):
            self.value(view, expr, where, bits=_BITS // 2)
        return view

    def crossing(
        self, point: Point, expr: sp.Expr, unknown: sp.Expr, where: Instance | None = None
    ) -> sp.Rational | None:
        """A value of one unknown at which an expression is zero, or very nearly."""
        start = point.values[unknown]
        return equations.crossing(
            lambda x: self.value(point.moved({unknown: x}), expr, where),
            start if start.is_Rational else sp.S.One,
        )

    def _standing(self, point: Point, conditions: Sequence[sp.Basic]) -> _Standing:
        instances: list[Instance] = []
        broken, shortfall = [], 0.0
        self.meter.tick(_OVERHEAD)
        for symbol in self.survey.symbols:  # even one in a branch that is not taken has a value
            point.value_of(symbol)
        with evaluating(point, self.meter, _BITS) as scope:
            for condition in conditions:
                try:
                    instances += list(Instance(condition).parts(scope))
                except (Undefined, Imprecise):
                    instances.append(Instance(condition))
            for instance in instances:
                gap = 1.0
                try:
                    inner = instance.within(scope)
                    if truth(inner, instance.condition):
                        continue
                    if isinstance(instance.condition, Relational):
                        gap = _scaled_gap(*map(inner.value, instance.condition.args))
                except Imprecise:
                    if self._holds_exactly(point, instance):
                        continue
                except Undefined:
                    pass
                broken.append(instance)
                shortfall += gap
        return _Standing(point, instances, broken, shortfall)

    def _holds_exactly(self, point: Point, instance: Instance) -> bool:
        with evaluating(point, self.meter, 4 * _BITS, seek_exact=True) as scope:
            try:
                return truth(instance.within(scope), instance.condition)
            except (Undefined, Imprecise):
                return False

    def _neighbours(self, standing: _Standing, locked: Collection[sp.Expr]) -> Iterator[Point]:
        point = standing.point
        others = [i for i in standing.broken if not isinstance(i.condition, sp.Eq)]
        instance = self.random.choice(others or standing.broken)
        view = self.unknowns(point, instance.condition, instance)
        free = [x for x in view.read if x not in locked and point.values[x].is_number]
        self.random.shuffle(free)
        if isinstance(instance.condition, sp.Eq):
            moves = self._solutions(standing, instance, free, locked)
        else:
            moves = self._nudges(point, instance, free)
        for move in moves:
            if move and all(self.allows(x, value) for x, value in move.items()):
                yield point.moved(move)
            elif view.shapes_read and self.random.random() < 0.5:
                yield point.moved(shapes={o: self.random.randrange(1000) for o in view.shapes_read})

    def allows(self, unknown: sp.Expr, value: sp.Expr) -> bool:
        """Whether an unknown may take a value, by its declarations and its use."""
        return admits(unknown, value) and (value.is_Integer or not is_whole(unknown, self.survey))

    def _nudges(self, point: Point, instance: Instance, free: list[sp.Expr]) -> Iterator[Move]:
        """Swapping two values mends an order, shrinking all a load, and crossing over the rest."""
        values = point.values
        yield from self._sorted(point, instance, free)
        if len(free) == 2:
            yield {free[0]: values[free[1]], free[1]: values[free[0]]}
        scalable = [x for x in free if not is_whole(x, self.survey)]
        if len(scalable) > 2:
            yield from ({x: values[x] / divisor for x in scalable} for divisor in (2, 4))
        for unknown in free:
            yield from self._redrawn(point, unknown)
            yield from self._crossings(point, instance, unknown)
        yield {}

    def _sorted(self, point: Point, instance: Instance, free: list[sp.Expr]) -> Iterator[Move]:
        """A condition between entries of one sequence often asks for all of it to be in order."""
        bases = {getattr(x, "base", None) for x in free}
        if instance.frames and len(free) == 2 and len(bases) == 1 and None not in bases:
            family = [x for x in point.read if getattr(x, "base", None) in bases]
            family.sort(key=lambda x: tuple(map(int, x.indices)))
            if all(point.values[x].is_Rational for x in family):
                rising = sorted(point.values[x] for x in family)
                yield from (
                    dict(zip(family, order, strict=True)) for order in (rising[::-1], rising)
                )

    def _redrawn(self, point: Point, unknown: sp.Expr) -> Iterator[Move]:
        style = self.random.choice((SMALL, UNIT, SIGNED))
        yield {unknown: Lottery(self.survey, style, self.random).value(unknown, point)}

    def _crossings(self, point: Point, instance: Instance, unknown: sp.Expr) -> Iterator[Move]:
        relations = list(_relations(instance.condition))
        if not relations:
            return
        gap = difference(*self.random.choice(relations).args)
        edge, now = self.crossing(point, gap, unknown, instance), point.values[unknown]
        if edge is None or not now.is_Rational:
            return
        side = int(sp.sign(edge - now)) or self.random.choice((-1, 1))
        if is_whole(unknown, self.survey):
            yield from ({unknown: sp.floor(edge) + step} for step in (side, 0, 2 * side))
            return
        for share in (self.random.choice((2, 3, 4)), 20, 10**3, 10**6, 10**12):
            step = (abs(edge) or sp.S.One) / share
            yield {unknown: equations.rounded(edge + side * step, int(4 / step) + 1)}
        yield {unknown: edge}

    def _solutions(
        self,
        standing: _Standing,
        instance: Instance,
        free: list[sp.Expr],
        locked: Collection[sp.Expr],
    ) -> Iterator[Move]:
        """All equations at once if they are linear in some unknowns; otherwise this one alone."""
        point, gap = standing.point, difference(*instance.condition.args)
        yield self._linear_system(standing, locked)
        for unknown in free[:4]:
            if (root := self.crossing(point, gap, unknown, instance)) is not None:
                with suppress(Undefined, Imprecise):
                    if may_vanish(self.value(point.moved({unknown: root}), gap, instance)):
                        yield {unknown: root}
        if is_elementary(gap) and not instance.frames:
            for unknown in free[:2]:
                known = {x: value for x, value in point.values.items() if x != unknown}
                self.meter.tick(500)
                roots = equations.radical_solutions(_at(gap, known), unknown)
                yield from ({unknown: root} for root in self.random.sample(roots, len(roots)))
        yield {x: point.values[x] / 3 for x in free if not is_whole(x, self.survey)}
        for unknown in free[:2]:
            yield from self._redrawn(point, unknown)
        yield {}

    def _linear_system(self, standing: _Standing, locked: Collection[sp.Expr]) -> Move:
        """A move that meets all the equations, or else one more than now."""
        point, every = standing.point, _equations(standing)
        conditions = (instance.condition for instance in every if not instance.frames)
        if entries := matrices.solution(point, conditions, locked, self.meter, self.random):
            return entries
        start = {x: point.values[x] for x in self._candidates(standing, locked)}
        later = [instance for instance in every if instance in standing.broken][1:]

        def residuals(system: list[Instance], moves: Move) -> list[Value]:
            self.meter.tick(_OVERHEAD)
            with evaluating(point.moved(moves), self.meter, _BITS) as scope:
                return [i.within(scope).value(difference(*i.condition.args)) for i in system]

        for system in (every, [i for i in every if i not in later])[: 1 + bool(later)]:
            with suppress(Undefined, Imprecise):
                if move := equations.linear_solution(partial(residuals, system), start):
                    return move
        return {}

    def _candidates(self, standing: _Standing, locked: Collection[sp.Expr]) -> list[sp.Expr]:
        """The unknowns to solve equations for: the best one of each first, broken or not."""
        point, system, bounded = standing.point, [], set(locked)
        for instance in standing.instances if _equations(standing) else ():
            read = list(self.unknowns(point, instance.condition, instance).read)
            if isinstance(instance.condition, sp.Eq):
                system.append((instance, read))
            else:
                bounded.update(read)
        uses = Counter(x for _, read in system for x in read)
        first: list[sp.Expr] = []
        others: list[sp.Expr] = []
        for instance, read in sorted(system, key=lambda pair: len(pair[1])):
            options = [x for x in read if x not in first and x not in locked]
            options = [x for x in options if point.values[x].is_Rational]
            reluctance = {
                x: self._reluctance(x, instance, bounded) + (uses[x] > 1) for x in options
            }
            options.sort(key=reluctance.__getitem__)
            first += options[:1]
            others += options[1:]
        return list(dict.fromkeys(first + others))[: len(first) + _SPARE_UNKNOWNS]

    def _reluctance(self, unknown: sp.Expr, equation: Instance, bounded: set[sp.Expr]) -> float:
        """Solve for what the equation defines, or else for what little else is asked of."""
        if isinstance(unknown, Dial):  # a second moment is linear in a law's first dial
            return (
                self.random.random() * 2 if isinstance(unknown, Entry) else self.random.random() - 2
            )
        sides = equation.condition.args
        named = [side.base if isinstance(side, sp.Indexed) else side for side in sides]
        defined = getattr(unknown, "base", unknown) in named
        whole = is_whole(unknown, self.survey)
        return 3 * whole + 1.5 * (unknown in bounded) - defined + 3 * self.random.random() ** 6


def _equations(standing: _Standing) -> list[Instance]:
    return [instance for instance in standing.instances if isinstance(instance.condition, sp.Eq)]


def _relations(condition: sp.Basic) -> Iterator[Relational]:
    if isinstance(condition, Relational):
        yield condition
    elif isinstance(condition, BooleanFunction):
        for part in condition.args:
            yield from _relations(part)


def _at(expr: sp.Expr, known: Move) -> sp.Expr:
    """An elementary expression, built anew from numbers. Its roots are only proposals."""
    return expr.func(*(_at(x, known) for x in expr.args)) if expr.args else known.get(expr, expr)


def _scaled_gap(left: Value, right: Value) -> float:
    """How far apart two values are, from 0 to 1."""
    gap = abs(acb(left - right))
    return float(gap / (gap + 1))
