"""A point that is worth trying, and what the sources of such points share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from random import Random
from typing import TypeVar

import sympy as sp

from apqsym.proof.search import numbers
from apqsym.proof.search.feasibility import Adjuster
from apqsym.proof.search.point import Point
from apqsym.proof.search.stand_ins import Gain, Offset
from apqsym.proof.search.survey import Survey

T = TypeVar("T")


class Kind(Enum):
    """What a point is like, and so what it means if the sides cannot be evaluated there."""

    ORDINARY = auto()
    EDGE = auto()  # the assumptions may well rule it out
    EXTREME = auto()  # it is no surprise if the sides cannot be evaluated
    TOUCHING = auto()  # the sides of a strict inequality seem to meet right beside it


@dataclass
class Proposal:
    """A point that may still break the assumptions, and what adjusting it has to respect."""

    point: Point
    kind: Kind = Kind.ORDINARY
    locked: tuple[sp.Expr, ...] = ()
    wishes: tuple[sp.Basic, ...] = ()  # conditions to meet besides the assumptions
    was_too_long: bool = False  # set once it has been tried: it had to be given up


@dataclass
class Ground:
    """What the search has learnt so far, for the sources of points to build on."""

    survey: Survey
    adjuster: Adjuster
    random: Random
    bases: list[Point] = field(default_factory=list)  # ordinary points where the statement held
    close: list[tuple[float, Point]] = field(default_factory=list)  # with an inequality's slack

    def drawn(self, style: numbers.Style) -> Point:
        """A new point, whose values are drawn in one style."""
        return Point(numbers.Lottery(self.survey, style, self.random))

    def base(self, n: int = 0) -> Point:
        """One of the points at which the statement held, if there is one yet."""
        return self.bases[n * 7 % len(self.bases)] if self.bases else self.drawn(numbers.PLAIN)

    def is_whole(self, unknown: sp.Expr) -> bool:
        """Whether only whole numbers make sense for an unknown."""
        return numbers.is_whole(unknown, self.survey)

    def unknowns(self, point: Point) -> list[sp.Expr]:
        """What the statement depends on at a point: whole numbers first, then as they were read."""
        found = [x for x in point.read if not isinstance(x, Gain | Offset)]
        return sorted(found, key=lambda x: not self.is_whole(x))

    def allowed(self, moves: dict[sp.Expr, sp.Expr]) -> dict[sp.Expr, sp.Expr]:
        """Those of the moves that the unknowns' declarations allow."""
        return {x: value for x, value in moves.items() if self.adjuster.allows(x, value)}


def by_turns(sources: Iterable[Iterable[T]]) -> Iterator[T]:
    """One item from each source in turn, until all have run dry."""
    active = [iter(source) for source in sources]
    while active:
        for source in list(active):
            try:
                yield next(source)
            except StopIteration:
                active.remove(source)
