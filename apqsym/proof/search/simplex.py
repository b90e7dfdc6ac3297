"""Nelder and Mead's search for a minimum, which needs no slope and so copes with kinks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

Place = tuple[float, ...]
Corner = tuple[Any, Place]  # a height, of any ordered type, and where it is


def downhill(height: Callable[[Place], Any], start: Place, stride: float) -> Iterator[list[Corner]]:
    """The corners of a simplex after each step, the lowest first. It never ends."""

    def corner(place: Place) -> Corner:
        return height(place), place

    moved = (tuple(x + stride * (i == n) for i, x in enumerate(start)) for n in range(len(start)))
    corners = [corner(place) for place in (start, *moved)]
    while True:
        corners.sort(key=lambda pair: pair[0])
        yield corners
        *kept, worst = corners
        centre = tuple(
            sum(column) / len(kept) for column in zip(*(p for _, p in kept), strict=True)
        )
        new = corner(_along(centre, worst[1], -1))
        if new[0] < kept[0][0]:
            further = corner(_along(centre, worst[1], -2))
            new = further if further[0] < new[0] else new
        elif not new[0] < kept[-1][0]:
            new = corner(_along(centre, min(new, worst, key=lambda pair: pair[0])[1], 0.5))
            if not new[0] < worst[0]:
                corners = [kept[0], *(corner(_along(kept[0][1], p, 0.5)) for _, p in corners[1:])]
                continue
        corners = [*kept, new]


def width(corners: Sequence[Corner]) -> float:
    """How far the corners lie from the lowest, along any axis."""
    lowest = corners[0][1]
    return max(abs(x - y) for _, place in corners for x, y in zip(place, lowest, strict=True))


def _along(origin: Place, target: Place, share: float) -> Place:
    return tuple(x + share * (y - x) for x, y in zip(origin, target, strict=True))
