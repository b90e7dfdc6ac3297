"""The one root of an equation in an interval, by a scan for changes of sign and bisection.

The scan's points crowd towards both ends, since a root often lies beside one. It misses a root at
which the sign does not change, and two roots that lie between neighbouring points.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from apqsym.program.language import Number, Truth, apply, choose, equal, repeat, select
from apqsym.program.lowering.bounds import Bounded

_HALF_OF_POINTS, _SPACING = 208, 1 / 32
_MOST_HALVINGS = 6000
_SHRUNK = 1e-3  # what is left of the gap at a root, and not at a pole or a jump


def only_root(
    gap: Callable[[Number], Bounded], low: Number | None, high: Number | None, unit: Number
) -> Bounded:
    """The root and its error, or NaN unless just one is found. An infinite end is None."""

    def place(j: Any) -> Number:
        spread = apply("exp", (j - _HALF_OF_POINTS) * _SPACING).real
        odds = apply("exp", spread - 1 / spread).real
        if low is None:
            return odds - 1 / odds if high is None else high - 1 / odds
        return low + (odds if high is None else (high - low) * (odds / (1 + odds)))

    def sure(x: Number) -> Number:
        """The gap if its sign is certain, and else 0."""
        value, error = gap(x)
        return select((abs(value.real) > error) & equal(value.imag, 0), value.real, 0)

    def edge(near: Number, height: Number, far: Number) -> Any:
        """The last point from `near` towards `far` with the same certain sign, and its gap."""

        def halved(step: int, near: Number, height: Number, far: Number, _: Truth) -> Any:
            middle = (near + far) / 2
            found = sure(middle)
            is_alike = select(height > 0, found, -found) > 0
            near, far = select(is_alike, middle, near), select(is_alike, far, middle)
            is_wide = abs(far - near) > 4 * unit * abs(near)
            return near, select(is_alike, found, height), far, is_wide

        return repeat(0, _MOST_HALVINGS, halved, near, height, far, True, while_last=True)[:2]

    def scanned(j: int, last: Number, before: Number, count: Number, *root: Number) -> Any:
        here = sure(x := place(j))

        def counted() -> Any:
            (a, at_a), (b, at_b) = edge(last, before, x), edge(x, here, last)
            is_root = abs(at_a - at_b) < _SHRUNK * abs(here - before)
            return choose(is_root, lambda: (count + 1, (a + b) / 2, b - a), lambda: (count, *root))

        crosses = ((here > 0) & (before < 0)) | ((here < 0) & (before > 0))
        found = choose(crosses, counted, lambda: (count, *root))
        is_unsure = equal(here, 0)
        return select(is_unsure, last, x), select(is_unsure, before, here), *found

    *_, count, value, error = repeat(0, 2 * _HALF_OF_POINTS + 1, scanned, 0.0, 0.0, 0.0, 0.0, 0.0)
    is_alone = equal(count, 1)
    return Bounded(select(is_alone, value, math.nan), select(is_alone, error, math.inf))
