"""The waits' transforms, for callers that try many rates with the same service laws."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from apqsym.errors import ConvergenceError
from apqsym.expressions import Law
from apqsym.numerics import tabulated
from apqsym.numerics.arguments import slices
from apqsym.numerics.doubles import DoubleLowering
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.rules import Complexes
from apqsym.numerics.inversion.texture import texture_of
from apqsym.numerics.routes import BATCH, term_of
from apqsym.program.language import Kind, Table, Value, trace
from apqsym.program.lowering.queues import NO_ROOT
from apqsym.program.primitives import formula_of
from apqsym.program.queueing.parts import mean_of
from apqsym.program.queueing.recursion import Classes, delayed_waits
from apqsym.program.targets.quick_numpy import QuickNumPy


class Waits:
    """The service laws of a queue's classes, prepared once. Classes count from 0 here.

    Arrival rates are exact numbers, from which 1 - rho is taken exactly. Another `recursion` than
    the paper's gives another table, whose entries are then what `rows` picks.
    """

    def __init__(
        self, laws: Sequence[Law], recursion: Callable[..., Table] = delayed_waits
    ) -> None:
        require_numbers(together := sp.Tuple(*laws), "the queue")
        self.texture = texture_of(together, sp.Dummy("s"))
        laws = [formula_of(law) for law in laws]
        distinct, count = list(dict.fromkeys(laws)), len(laws)
        self._means = [mean_of(law) for law in laws]
        self._loads = lru_cache(maxsize=16)(self._new_loads)

        def waits(k: Value, s: Value, idle: Value, *rates: Value) -> list[Any]:
            arrivals, loads, speeds = (Table("rates", rates[n::3]) for n in range(3))
            services, _ = DoubleLowering({}, term_of).services(distinct)
            owners = Table("laws", [distinct.index(law) for law in laws])
            table = recursion(k, s, Classes(speeds, loads, idle), arrivals, owners, services)
            return [*(table[j] for j in range(len(table))), 0]

        parameters = [Value(Kind.WHOLE), Value(Kind.COMPLEX, True)]
        parameters += [Value(Kind.REAL) for _ in range(1 + 3 * count)]
        self._run = QuickNumPy().loaded(trace(waits, parameters, tabulated.tracer()))

    def up_to(
        self,
        k: int,
        s: Complexes,
        arrivals: Sequence[sp.Expr],
        speeds: Sequence[float],
        rows: Sequence[int],
    ) -> Complexes:
        """For each class j of `rows`, none above k, its positive wait's transform at s b_j/b_k."""
        idle, pairs = self._loads(tuple(arrivals))
        rates = np.column_stack([pairs, speeds]).ravel()
        result = np.empty((len(rows), s.size), np.complex128)
        with np.errstate(all="ignore"):
            for batch in slices(s.size, BATCH):
                waits = self._run(k, s[batch], idle, *rates)
                for row, j in zip(result, rows, strict=True):
                    row[batch] = waits[j]
        if np.isnan(result).any():
            raise ConvergenceError(NO_ROOT.rule)
        return result

    def of(
        self, k: int, s: Complexes, arrivals: Sequence[sp.Expr], speeds: Sequence[float]
    ) -> Complexes:
        """The transform of class k's positive wait."""
        return np.asarray(self.up_to(k, s, arrivals, speeds, [k])[0])

    def together(
        self, points: Mapping[int, Complexes], arrivals: Sequence[sp.Expr], speeds: Sequence[float]
    ) -> dict[int, Complexes]:
        """The same for several classes, each at as many points of its own, in one climb.

        At a hundred points a call into NumPy costs more than its arithmetic, so this takes little
        longer than the highest of the classes alone.
        """
        top = highest(list(points), speeds)
        near = [k for k in points if speeds[k] >= NEAR * speeds[top]]
        s = [points[k] * (speeds[top] / speeds[k] if speeds[k] else 1) for k in near]
        rows = self.up_to(top, np.concatenate(s), arrivals, speeds, near).reshape(
            len(near), len(near), -1
        )
        others = {k: x for k, x in points.items() if k not in near}
        waits = self.together(others, arrivals, speeds) if others else {}
        return waits | {k: rows[n, n] for n, k in enumerate(near)}

    def _new_loads(self, arrivals: tuple[sp.Expr, ...]) -> tuple[np.float64, Any]:
        loads = [rate * mean for rate, mean in zip(arrivals, self._means, strict=True)]
        return np.float64(1 - sum(loads)), np.array([arrivals, loads], float).T


# Classes whose rates are within this ratio share a climb; beyond it, s b_k/b_j might overflow.
NEAR = 1e-30


def highest(classes: Sequence[int], speeds: Sequence[float]) -> int:
    """The class that a climb reaches last."""
    return max(classes, key=lambda k: (speeds[k], -k))


prepared = lru_cache(maxsize=8)(Waits)
