"""One server under preemptive resume: the time to first service, and the time to departure.

With Q_k(u) the sum over the classes i <= k of lambda_i (1 - B_i(u))/u, and u_k the root of level k,

    W_k(s) = W_{k+1}(s b_{k+1}/b_k) (1 - Q_k(u_{k+1}))/(1 - Q_k(u_k)),

where W_{N+1} = 1 and u_{N+1} = 0. A service then lasts until departure with the transform B_k(u_k).
The entries from `resume-wait` on prove what can be proved of this.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from apqsym.expressions import BusyRoot, Law
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.laws.base import right_half_plane_argument
from apqsym.expressions.moments import moment_order
from apqsym.expressions.queues.wait import queue_domain, total_load
from apqsym.formulas.level_series import LevelSeries
from apqsym.formulas.ranking import Ranking, by_cases
from apqsym.formulas.waits import plain_rankings
from apqsym.model.one_server import OneServer, has_finite_moment
from apqsym.model.sojourn import atoms_of, without_jumps
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.distribution import Distribution
from apqsym.numerics.inversion.pieces import PiecedPart
from apqsym.numerics.inversion.positive import PositivePart
from apqsym.numerics.inversion.rules import Complexes
from apqsym.numerics.inversion.series import Samples, Shared
from apqsym.numerics.inversion.waits import NEAR, highest
from apqsym.program.queueing.variants import resumed_waits


@dataclass(frozen=True)
class ResumedWait(Distribution):
    """The time from arrival to the first start of service, under preemption."""

    k: int
    classes: sp.Tuple  # the equivalent queue with linear priorities

    @property
    def delay_probability(self) -> sp.Expr:
        """The chance of a wait. An arrival interrupts at once a customer whose rate is 0."""
        return Guarded(total_load(self._seen), *queue_domain(self.classes))

    def lst(self, s: Any) -> sp.Expr:
        """The Laplace-Stieltjes transform E[exp(-s W)]."""
        s = right_half_plane_argument(s)
        return sp.S.One if s == 0 else self._by_order(lambda rows, k: _transform(rows, k, s))

    def moment(self, n: int) -> sp.Expr:
        """E[W^n], exactly. Symbolic rates of unknown order give one formula for each order."""
        n = int(moment_order(n))
        if n == 0 or not has_finite_moment(self._seen, n):
            return sp.oo if n else sp.S.One
        return self._by_order(lambda rows, k: _moments(rows, n)[k][0][n])

    @property
    def _seen(self) -> sp.Tuple:
        """The classes, without the arrivals of those that class k never waits for."""
        if self.classes[self.k - 1][1].is_zero:
            return self.classes
        return sp.Tuple(*(sp.Tuple(0, *x[1:]) if x[1].is_zero else x for x in self.classes))

    def _by_order(self, formula: Callable[[sp.Tuple, int], sp.Expr]) -> sp.Expr:
        """`formula(rows from the highest rate down, this class's place)`, for each order."""
        rates, rows = [rate for _, rate, _ in self.classes], self._seen

        def ranked(order: Ranking) -> sp.Expr:
            found = formula(sp.Tuple(*(rows[i] for i in order)), order.index(self.k - 1))
            return Guarded(found, *queue_domain(self.classes))

        return by_cases(rates, plain_rankings(tuple(rates)), ranked, otherwise=sp.nan)

    def _positive_probability(self) -> sp.Expr:
        require_numbers(self.classes, "the queue")
        return self.delay_probability

    def _positive_part(self, shared: Shared | None = None) -> PositivePart:
        queue, k, mass = OneServer(self._seen, resumed_waits), self.k - 1, self._mass
        return PositivePart(lambda s: queue(k, s, k)[0] / mass, queue.scale, queue.texture, shared)


def all_resumed_waits(wait: ResumedWait) -> list[ResumedWait]:
    """The wait of each class of the same queue. As in `all_waits`, one climb serves them all."""
    waits = [ResumedWait(k, wait.classes) for k in range(1, len(wait.classes) + 1)]
    speeds = OneServer(wait.classes, resumed_waits).speeds
    near = [k for k, speed in enumerate(speeds) if speed >= NEAR]
    if near and (top := waits[highest(near, speeds)])._mass:
        queue = OneServer(top._seen, resumed_waits)
        samples = Samples(lambda x: queue(top.k - 1, x, *near) / top._mass)
        for row, k in enumerate(near):
            vars(waits[k])["_positive"] = waits[k]._positive_part(Shared(samples, row, speeds[k]))
    return waits


@dataclass(frozen=True)
class ResumedSojourn(Distribution):
    """The time from arrival to departure, under preemption."""

    wait: ResumedWait

    def lst(self, s: Any) -> sp.Expr:
        """The Laplace-Stieltjes transform E[exp(-s T)]."""
        s = right_half_plane_argument(s)
        if s == 0:
            return sp.S.One
        return self.wait._by_order(
            lambda rows, k: _transform(rows, k, s) * self._service.bare(_root(rows, k, s))
        )

    def moment(self, n: int) -> sp.Expr:
        """E[T^n], exactly."""
        n = int(moment_order(n))
        if n == 0 or not has_finite_moment(self.wait._seen, n) or self._service.moment(n) is sp.oo:
            return sp.oo if n else sp.S.One

        def formula(rows: sp.Tuple, k: int) -> sp.Expr:
            return sp.Add(
                *(
                    self._service.bare_moment(m) * value if m else value
                    for m, value in enumerate(_moments(rows, n)[k][1])
                )
            )

        return self.wait._by_order(formula)

    @property
    def _service(self) -> Law:
        law: Law = self.wait.classes[self.wait.k - 1][2]
        return law

    def _positive_probability(self) -> sp.Expr:
        return 1 - (1 - self.wait._positive_probability()) * atoms_of(self._service)[sp.S.Zero]

    def _positive_part(self) -> PiecedPart:
        rows, k, mass, idle = self.wait._seen, self.wait.k - 1, self._mass, self.wait._atom
        queue, own = OneServer(rows, resumed_waits), rows[k][1]

        def transform(s: Complexes) -> Complexes:
            excess, completion = queue(k, s, k, len(rows) + k)
            return np.asarray((idle + excess) * completion / mass)

        overtakers = [(rate * (1 - own / b), law) for rate, b, law in rows if b > own]
        pieces, atoms = without_jumps(
            transform, queue.texture, self._service, idle / mass, overtakers
        )
        scale = float(self._service.mean()) + (self.wait._mass and self.wait._mass * queue.scale)
        return PiecedPart(pieces, scale, queue.texture, atoms)


def _ratio(rows: sp.Tuple, low: int, high: int) -> sp.Expr:
    return sp.S.One if rows[high][1].is_zero else rows[low][1] / rows[high][1]


def _root(rows: sp.Tuple, k: int, s: sp.Expr) -> sp.Expr:
    rates = [rows[i][0] * (1 - _ratio(rows, k, i)) for i in range(k)]
    return BusyRoot(s, rates, [law for _, _, law in rows[:k]])


def _transform(rows: sp.Tuple, k: int, s: sp.Expr) -> sp.Expr:
    """The recursion, multiplied out from level k down. By residual laws, it is regular at 0."""

    def free(count: int, u: sp.Expr) -> sp.Expr:
        arriving = [(rate, law) for rate, _, law in rows[:count] if rate != 0]
        return 1 - sp.Add(*(x * law.bare_moment(1) * law.residual().bare(u) for x, law in arriving))

    roots = {j: _root(rows, j, s * _ratio(rows, j, k)) for j in range(k, len(rows))}
    lower = [free(j, u) / free(j + 1, u) for j, u in roots.items() if j > k]
    return sp.Mul(1 - total_load(rows), 1 / free(k + 1, roots[k]), *lower)


@lru_cache(maxsize=32)
def _moments(rows: sp.Tuple, n: int) -> dict[int, tuple[list[sp.Expr], list[sp.Expr]]]:
    """For each class, the moments of its wait; and what E[X^m] adds to its sojourn's n-th."""
    levels, found = LevelSeries(rows, n), {}
    with levels.arithmetic():
        wait, root = levels.constant(1), levels.constant(0)
        for k in reversed(range(len(rows))):
            if k + 1 < len(rows):
                wait, root = (levels.scaled(x, levels.ratio(k + 1, k)) for x in (wait, root))
            upper = dict.fromkeys(range(k + 1), 1)
            wait *= 1 - levels.traffic(root, upper)
            wait /= 1 - levels.traffic(root := levels.root(k), upper)
            terms = [wait, *(wait * (-root) ** m for m in range(1, n + 1))]
            found[k] = (
                [levels.moment(wait, m) for m in range(n + 1)],
                [levels.moment(term, n) / sp.factorial(m) for m, term in enumerate(terms)],
            )
    return found
