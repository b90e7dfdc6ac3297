"""The places where an inequality has the least to spare.

A narrow failure is missed by points drawn at random, but the slack falls towards it from afar.
Where the slack of a strict inequality falls to 0, the exact place is guessed from its digits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import sympy as sp
from flint import acb, arb
from sympy.core.relational import Relational

from apqsym.proof.search.closed_forms import closed_forms
from apqsym.proof.search.equations import rounded
from apqsym.proof.search.evaluation.syntax import difference
from apqsym.proof.search.evaluation.values import NoValue, is_real
from apqsym.proof.search.point import Point
from apqsym.proof.search.proposal import Ground, Kind, Proposal, by_turns
from apqsym.proof.search.simplex import Place, downhill, width

_MOST_UNKNOWNS, _STARTS = 10, 6
_STEPS_A_HEIGHT, _MOVES_AN_UNKNOWN, _MOVES_A_REPORT = 8000, 130, 25
_FARTHEST = 40.0  # the logarithm of the largest number that is tried
_FINEST, _TINY = 4e-16, 1e-11
_NOWHERE = arb("inf")
_SCAN = (*(n / 4 for n in range(-20, 28)), *range(-14, -5), *range(7, 22))  # logarithms


def close_calls(ground: Ground) -> Iterator[Proposal]:
    """Points downhill from those where the statement held, in all unknowns and along each."""
    if ground.survey.slack is not None and ground.bases:
        along = by_turns(_along(ground, x) for x in ground.unknowns(ground.base())[:4])
        yield from by_turns([_in_all(ground), along])


def _in_all(ground: Ground) -> Iterator[Proposal]:
    for n in range(_STARTS):
        ground.close.sort(key=lambda pair: -pair[0])
        start = ground.close.pop()[1] if n % 2 and ground.close else ground.base(n)
        with suppress(NoValue):
            ground.adjuster.meter.allow(_STEPS_A_HEIGHT)
            solved_for = ground.adjuster.solved_for(start.view())
            free = [
                x for x in ground.unknowns(start) if not (ground.is_whole(x) or x in solved_for)
            ]
            free = [x for x in free if start.values[x].is_Rational][:_MOST_UNKNOWNS]
            yield from _descent(_Landscape(ground, start, free), 0.5) if free else ()


def _along(ground: Ground, x: sp.Expr) -> Iterator[Proposal]:
    """A scan of one unknown over many orders of magnitude, and a descent into each dip."""
    for way in (1, -1):
        if not ground.allowed({x: sp.Integer(2 * way)}):
            continue
        land = _Landscape(ground, ground.base().moved({x: sp.Integer(way)}), [x], by_ratio=True)
        places, heights = sorted(_SCAN), []
        for n, place in enumerate(places):
            heights.append(land.height((place,)))
            if heights[-1] <= 0 or n % _MOVES_A_REPORT == 0:
                yield Proposal(land.point((place,)), Kind.EXTREME, (x,))
            if land.was_too_long:
                break
        dips = [
            n for n in range(1, len(heights) - 1) if heights[n - 1] > heights[n] < heights[n + 1]
        ]
        for n in sorted(dips, key=heights.__getitem__)[:3]:
            yield from _descent(
                _Landscape(ground, land.point((places[n],)), [x], by_ratio=True), 0.1
            )


class _Landscape:
    """The slack as a function of some unknowns. One that keeps its sign moves by ratios."""

    def __init__(
        self, ground: Ground, start: Point, free: Sequence[sp.Expr], by_ratio: bool = False
    ) -> None:
        self.ground, self.start, self.free = ground, start, free
        self.unit, self.was_too_long = Fraction(1), False
        self.origins = [Fraction(start.values[x].p, start.values[x].q) for x in free]
        self.by_ratio = [
            origin != 0 and (by_ratio or not ground.allowed({x: -start.values[x]}))
            for x, origin in zip(free, self.origins, strict=True)
        ]

    def point(self, place: Place) -> Point:
        moves = {}
        for x, origin, by_ratio, t in zip(
            self.free, self.origins, self.by_ratio, place, strict=True
        ):
            if by_ratio and self.unit == 1:
                value = origin * Fraction(math.exp(min(max(t, -2 * _FARTHEST), 2 * _FARTHEST)))
            else:
                value = origin + Fraction(t) * self.unit * max(abs(origin), Fraction(not by_ratio))
            moves[x] = sp.Integer(round(value)) if self.ground.is_whole(x) else sp.Rational(value)
        return self.start.moved(moves)

    def height(self, place: Place) -> arb:
        """The slack, which is infinite where the assumptions fail or a side has no value."""
        adjuster, survey, point = self.ground.adjuster, self.ground.survey, self.point(place)
        moves = {x: point.values[x] for x in self.free}
        if self.ground.allowed(moves) != moves or any(map(_is_far, moves.values())):
            return _NOWHERE
        adjuster.meter.allow(_STEPS_A_HEIGHT)
        with suppress(NoValue):
            solved = adjuster.solved(point, survey.assumptions, self.free)
            slack = solved and adjuster.value(
                solved, survey.slack, bits=32 if self.unit == 1 else 200
            )
            if solved and is_real(slack):
                return acb(slack).real.mid()
        self.was_too_long = adjuster.meter.steps > adjuster.meter.limit
        return _NOWHERE

    def lowest(self, stride: float) -> Iterator[tuple[arb, Point]]:
        """The lowest point so far, now and then, until the slack is negative or has settled."""
        walk = downhill(self.height, (0.0,) * len(self.free), stride)
        finest = 1e-9 if any(map(self.ground.is_whole, self.free)) else _FINEST
        for n, corners in enumerate(islice(walk, _MOVES_AN_UNKNOWN * len(self.free)), 1):
            (low, place), high = corners[0], corners[-1][0]
            is_level = (
                high - low <= min(low, abs(1 - low)) / 10**4 and width(corners) < stride / 100
            )
            is_done = low <= 0 or width(corners) < finest or is_level or self.was_too_long
            if is_done or n % _MOVES_A_REPORT == 0:
                yield low, self.point(place)
            if is_done:
                return

    def bottom(self, stride: float) -> tuple[arb, Point]:
        """The last of those."""
        return [(_NOWHERE, self.start), *self.lowest(stride)][-1]


def _is_far(value: sp.Rational) -> bool:
    return bool(value.p and abs(math.log(abs(value.p)) - math.log(value.q)) > _FARTHEST)


def _descent(land: _Landscape, stride: float) -> Iterator[Proposal]:
    slack, point = _NOWHERE, land.start
    for slack, point in land.lowest(stride):  # noqa: B007 - the last one is wanted below
        yield Proposal(point, Kind.EXTREME, tuple(land.free))
    ground, free = land.ground, list(land.free)
    if slack < _TINY and ground.survey.is_strict and not any(map(ground.is_whole, free)):
        yield from _touching(ground, point, free)


def _touching(ground: Ground, point: Point, free: list[sp.Expr]) -> Iterator[Proposal]:
    """The exact point near one where the sides nearly meet, or else the news that they do."""
    if not all(point.values[x] == 0 or _is_inside(point.values[x], x, ground) for x in free):
        return
    forms = {x: list(islice(closed_forms(point.values[x]), 2)) for x in free}
    unknown = [x for x in free if not forms[x]]
    if not unknown:
        for n in (0, -1):
            moves = {x: forms[x][n] for x in free}
            if ground.allowed(moves) == moves:
                yield Proposal(point.moved(moves), Kind.EDGE, tuple(free))
        return
    for x in unknown[:2] if len(free) > 1 else ():  # the sides may meet all along a curve
        simple = rounded(point.values[x], 2) or rounded(
            point.values[x], int(2 / abs(point.values[x]))
        )
        rest = [y for y in free if y != x]
        slack, moved = _Landscape(ground, point.moved({x: simple}), rest).bottom(0.2)
        if slack < _TINY and ground.allowed({x: simple}):
            yield from _touching(ground, moved, rest)
            return
    if len(free) <= 2 and (bottom := _zero_near(ground, point, free)) and _has_room(ground, bottom):
        near = point.moved({x: rounded(bottom.values[x], 10**6) for x in free})
        yield Proposal(ground.adjuster.unknowns(near, ground.survey.slack), Kind.TOUCHING)


def _is_inside(value: sp.Rational, x: sp.Expr, ground: Ground) -> bool:
    """The sides may well meet in the limit, at infinity or at a 0 that is not allowed."""
    return bool(abs(value) < 10**8 and (abs(value) > 1e-8 or ground.allowed({x: sp.S.Zero})))


def _zero_near(ground: Ground, point: Point, free: list[sp.Expr]) -> Point | None:
    """The bottom of a dip in the slack, if that loses many more digits with each closer look."""
    for digits in (6, 18, 30):
        land = _Landscape(ground, point, free)
        land.unit = Fraction(1, 10**digits)
        before = land.height((0.0,) * len(free))
        slack, point = land.bottom(1.0)
        if digits > 6 and not slack <= before / 10**6:
            return None
    land = _Landscape(ground, point, free)
    beside = (tuple(way * (x == y) for x in free) for y in free for way in (1e-6, -1e-6))
    return point if all(slack < land.height(place) < _NOWHERE for place in beside) else None


def _has_room(ground: Ground, point: Point) -> bool:
    """Whether no assumption is close to failing, as x**2 != 2 is at the very place."""
    adjuster = ground.adjuster
    adjuster.meter.allow(_STEPS_A_HEIGHT)
    with suppress(NoValue):
        for instance in adjuster.instances(point.view()):
            if not isinstance(instance.condition, Relational):
                return False
            gap = adjuster.value(point, difference(*instance.condition.args), instance)
            if not (isinstance(instance.condition, sp.Eq) or abs(acb(gap)) > 1e-8):
                return False
        return True
    return False
