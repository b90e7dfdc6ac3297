"""The points to try: plain ones first, then by turns at random, at edges and across switches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, cycle, islice, product
from random import Random
from typing import Any

import sympy as sp

from apqsym.expressions import General
from apqsym.proof.search import numbers, stand_ins
from apqsym.proof.search.equations import rounded
from apqsym.proof.search.evaluation.values import NoValue
from apqsym.proof.search.feasibility import Adjuster
from apqsym.proof.search.minima import closer_calls
from apqsym.proof.search.numbers import Lottery, admits, is_whole
from apqsym.proof.search.point import Point
from apqsym.proof.search.stand_ins import SHAPES, THREE_POINTS, TWO_POINTS, Gain, Offset
from apqsym.proof.search.survey import Survey

_STYLES = (
    numbers.SMALL,
    numbers.SIGNED,
    numbers.UNIT,
    numbers.POSITIVE,
    numbers.SMALL,
    numbers.DISC,
    numbers.SIGNED,
    numbers.WIDE,
)
_RANDOM_POINTS = 240
_TEN = sp.Integer(10)
_NEAR_EDGES = (sp.S.Zero, sp.S.One, -sp.S.One, sp.Integer(2), sp.S.Half, sp.I, -sp.I)
_FAR_EDGES = tuple(sign * _TEN**n for n in (1, -2, 2, -6, 3, 6, -20, 20) for sign in (1, -1))
_SPECIAL = (*(sp.pi * x for x in (1, sp.S.Half, -1, sp.I, -sp.I, 2)), 1 - _TEN**-6, 1 + _TEN**-6)
# The dials of the stand-in laws: a squared coefficient of variation, and how low a low point is.
# The first setting has a huge variance, and yet nearly the transform of a constant.
_DIALS = ((_TEN**4, sp.S.One, _TEN**-4), (_TEN**-7, _TEN**6, sp.S.One))
# A Gain and an Offset: constant, upside down, large, small, and of either sign.
_RESCALINGS = ((0, 1), (-1, 0), (_TEN**3, 0), (_TEN**-3, 0), (1, -3), (-(_TEN**3), 0), (0, 0))
_COUNTS = tuple(map(sp.Integer, (*range(3, 13), 30, -2, -3, 100, *range(13, 65), 257, 1001, 10**6)))


@dataclass(frozen=True)
class Proposal:
    """A point that may still break the assumptions, and what mending it has to respect."""

    point: Point
    locked: tuple[sp.Expr, ...] = ()
    wishes: tuple[sp.Basic, ...] = ()  # conditions to meet besides the assumptions
    extreme: bool = False  # if so, it is no surprise when the sides cannot be evaluated


class Sampler:
    """Proposes points. `bases` are points at which the statement held; edges start from them."""

    def __init__(self, survey: Survey, adjuster: Adjuster, random: Random) -> None:
        self.survey, self.adjuster, self.random = survey, adjuster, random
        self.bases: list[Point] = []

    def proposals(self) -> Iterator[Proposal]:
        """Every point that the search will try, in an order that is fair to any budget."""
        at_random = self._at_random()
        yield self._drawn(numbers.PLAIN)
        for style in islice(cycle((numbers.PLAIN, numbers.UNIT, numbers.POSITIVE, None)), 80):
            if self.bases:
                break
            yield self._drawn(style) if style else next(at_random)
        guided = _by_turns([self._cases(), self._close_calls()])
        stood_in = _by_turns([self._odd_laws(), self._rescaled_functions()])
        drawn = chain(islice(at_random, len(_STYLES)), _by_turns([at_random, self._regular()]))
        yield from _by_turns([self._edges(), drawn, self._across_switches(), guided, stood_in])

    def _drawn(self, style: numbers.Style) -> Proposal:
        point = Point(Lottery(self.survey, style, self.random))
        return Proposal(point, extreme=style is numbers.WIDE)

    def _at_random(self) -> Iterator[Proposal]:
        return map(self._drawn, islice(cycle(_STYLES), _RANDOM_POINTS))

    def _regular(self) -> Iterator[Proposal]:
        """Long sequences that rise or fall steadily, as random entries never do."""
        if any(isinstance(x, sp.Indexed) for x in self._base(0).read):
            for style in numbers.REGULAR:
                yield Proposal(self._drawn(style).point, extreme=True)

    def _base(self, n: int) -> Point:
        return (
            self.bases[n * 7 % len(self.bases)] if self.bases else self._drawn(numbers.PLAIN).point
        )

    def _edges(self) -> Iterator[Proposal]:
        """One unknown at a time at a special value, while the others stay ordinary."""
        base = self._base(0)
        unknowns = [x for x in base.read if not isinstance(x, Gain | Offset)]
        unknowns.sort(key=lambda x: not is_whole(x, self.survey))
        each = [self._edges_of(base, x, unknowns) for x in unknowns[:16]]
        yield from _by_turns([*each, self._all_equal(base, unknowns), self._other_shapes(base)])

    def _edges_of(self, base: Point, x: sp.Expr, unknowns: list[sp.Expr]) -> Iterator[Proposal]:
        others = [base.values[y] for y in self.random.sample(unknowns, min(len(unknowns), 5))]
        marks = self.survey.landmarks
        if is_whole(x, self.survey):
            near = [*_NEAR_EDGES[:4], *(y + step for step in (0, 1, -1) for y in others)]
            far = [*(sp.floor(y) + step for y in marks for step in (0, 1, -1)), *_COUNTS]
            near, far = ([y for y in group if y.is_Integer] for group in (near, far))
        else:
            near = [*_NEAR_EDGES[:3], *others, *_NEAR_EDGES[3:], *(-y for y in others)]
            near += [1 / y for y in others if y.is_Rational and y != 0]
            around = [z for y in marks for z in (y, 2 * y, -2 * y, 1 / y, y / 2, -y, y + 1)]
            around += [way * sp.I * y for y in marks for way in (2, -2)]
            far = list(_by_turns([iter(_FAR_EDGES), iter(around), iter(_SPECIAL)]))
        for value in dict.fromkeys([*near, *far]):
            if admits(x, value) and value != base.values[x]:
                yield Proposal(base.moved({x: value}), (x,), extreme=value not in near)

    def _all_equal(self, base: Point, unknowns: list[sp.Expr]) -> Iterator[Proposal]:
        for value in (sp.S.One, sp.Integer(2), sp.S.Zero, sp.Rational(1, 4), -sp.S.One):
            able = [x for x in unknowns if admits(x, value)]
            moves = {x: value for x in able if value.is_Integer or not is_whole(x, self.survey)}
            yield Proposal(base.moved(moves))

    def _other_shapes(self, base: Point) -> Iterator[Proposal]:
        for shape in range(SHAPES if base.shapes else 0):
            yield Proposal(base.moved(shapes=dict.fromkeys(base.shapes, shape)))

    def _odd_laws(self) -> Iterator[Proposal]:
        """One law at a time on a few points, with its dials turned far, while the others stay."""
        laws = [owner for owner in self._base(0).shapes if isinstance(owner, General)]
        on_two = ((TWO_POINTS, settings) for settings in [*product(*_DIALS)] * 2)
        on_three = ((THREE_POINTS, (sp.S.One, _TEN**n, sp.S.One)) for n in (1, 0, 3, -1))
        choices = product(_by_turns([on_two, on_three]), laws[:3])
        for n, ((shape, settings), law) in enumerate(choices):
            _, *dials = stand_ins.parameters(law, shape).values()
            moves = dict(zip(dials, settings, strict=True))
            yield Proposal(self._base(n).moved(moves, {law: shape}), extreme=True)

    def _rescaled_functions(self) -> Iterator[Proposal]:
        """One function at a time with another Gain and Offset."""
        functions = list(self._base(0).arities)[:3]
        for n, (settings, function) in enumerate(product(_RESCALINGS * 2, functions)):
            moves = dict(zip(stand_ins.coefficients(function), map(sp.S, settings), strict=True))
            if all(admits(x, value) for x, value in moves.items()):
                yield Proposal(self._base(n).moved(moves), extreme=True)

    def _close_calls(self) -> Iterator[Proposal]:
        """Where an inequality comes nearest to failing, downhill from points at which it held."""
        for n in range(4 if self.survey.slack is not None else 0):
            for point in closer_calls(self._base(n), self.survey, self.adjuster):
                yield Proposal(point, extreme=True)

    def _across_switches(self) -> Iterator[Proposal]:
        for n in range(6):
            yield from _by_turns([self._across(s, self._base(n)) for s in self.survey.switches])

    def _across(self, switch: sp.Expr, base: Point) -> Iterator[Proposal]:
        """Points on the zero of a switch and on both sides of it, near and far."""
        with suppress(NoValue):
            self.adjuster.meter.allow(20_000)
            unknowns = list(self.adjuster.unknowns(base, switch).read)
            for x in self.random.sample(unknowns, min(len(unknowns), 3)):
                self.adjuster.meter.allow(20_000)
                if not base.values[x].is_number:
                    continue
                edge = self.adjuster.crossing(base, switch, x)
                for value in () if edge is None else self._around(edge, x):
                    if admits(x, value):
                        yield Proposal(base.moved({x: value}), (x,), extreme=True)

    def _around(self, edge: sp.Rational, x: sp.Expr) -> list[sp.Expr]:
        if is_whole(x, self.survey):
            return [sp.floor(edge) + step for step in (0, 1, -1, 2)]
        steps = [(abs(edge) or sp.S.One) / share for share in (2, 10**3, 10**7, 10**14)]
        beside = (rounded(edge + way * h, int(8 / h) + 1) for h in steps for way in (1, -1))
        return [edge, *beside]

    def _cases(self) -> Iterator[Proposal]:
        """Points inside each branch, however small, and outside it."""
        for style in (numbers.PLAIN, numbers.SIGNED, numbers.POSITIVE):
            for case in self.survey.cases:
                yield Proposal(self._drawn(style).point, wishes=(case,), extreme=True)


def _by_turns(sources: Iterable[Iterator[Any]]) -> Iterator[Any]:
    active = list(sources)
    while active:
        for source in list(active):
            try:
                yield next(source)
            except StopIteration:
                active.remove(source)
