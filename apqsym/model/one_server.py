"""The classes of a one-server queue with linear priorities, ready for the numeric program."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from apqsym.expressions import Law
from apqsym.expressions.queues.wait import total_load
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.rules import Complexes
from apqsym.numerics.inversion.waits import prepared
from apqsym.program.queueing.variants import resumed_waits


class OneServer:
    """Rows of (arrival rate, accumulation rate, law) under one recursion. Classes count from 0."""

    def __init__(self, rows: Sequence[Any], *recursion: Callable[..., Any]) -> None:
        self._arrival_rates, rates, laws = zip(*rows, strict=True)
        require_numbers(sp.Tuple(*map(sp.S, (*self._arrival_rates, *rates))), "the queue")
        self.speeds = [float(rate / (max(rates) or 1)) for rate in rates]
        self._waits = prepared(laws, *recursion)
        self.texture = self._waits.texture
        self._load = total_load(rows)

    @property
    def scale(self) -> float:
        """A typical positive wait."""
        return float(self._load / sum(self._arrival_rates) / (1 - self._load))

    def __call__(self, k: int, s: Complexes, *entries: int) -> Complexes:
        """Those entries of the recursion's table, for class k at the points s."""
        return self._waits.up_to(k, s, self._arrival_rates, self.speeds, entries)


def interrupted(law: Law, by: Sequence[tuple[sp.Expr, Law]] = ()) -> Callable[[Complexes], Any]:
    """The transform of a service, drawn out by that of all who arrive meanwhile at these rates."""
    rows = [*((rate, 1, other) for rate, other in by), (sp.S.Zero, 0, law)]
    queue = OneServer(rows, resumed_waits)
    return lambda s: queue(len(by), s, len(rows) + len(by))[0]


def has_finite_moment(rows: Sequence[Any], n: int) -> bool:
    """Whether waits behind these classes have an n-th moment: each law needs one more."""
    return not any(law.bare_moment(n + 1) is sp.oo for arrival, _, law in rows if arrival != 0)
