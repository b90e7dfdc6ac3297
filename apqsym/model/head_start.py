"""Two classes, of which the slower starts to gain priority only at the age d.

Until then it waits as under strict priority, with the transform A. Let u be the root of its level,
q_j = lambda_j (1 - B_j(u))/u and y = u (1 - q_1). If X is the wait under strict priority, what is
left of the real wait at the age d has the transform E[exp(-y (X - d)); X > d]. The entries from
`delay-overshoot` on give both waits from that.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from apqsym.algebra.series import Series
from apqsym.errors import AccuracyWarning, UnsupportedError
from apqsym.expressions.moments import moment_order
from apqsym.expressions.queues.wait import total_load
from apqsym.formulas.level_series import LevelSeries
from apqsym.model.one_server import OneServer, has_finite_moment
from apqsym.model.waiting import WaitingTime
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.distribution import Distribution
from apqsym.numerics.inversion.overshoot import Overshoot, Shortfall
from apqsym.numerics.inversion.pieces import Piece, PiecedPart
from apqsym.numerics.inversion.rules import Complexes
from apqsym.numerics.inversion.series import EulerSeries
from apqsym.program.queueing.inversion import NOISE
from apqsym.program.queueing.variants import two_class_terms

_DIGITS = 12  # of a moment, which comes from a numerical inversion


class Rule(NamedTuple):
    """A class's priority at the age t: initial + (rate * max(t - delay, 0))**power."""

    initial: sp.Expr
    rate: sp.Expr
    delay: sp.Expr


class Order(NamedTuple):
    """Linear rates that serve customers in the same order, if the class `late` starts late."""

    rates: Sequence[sp.Expr]
    late: int | None = None  # from 0
    delay: sp.Expr = sp.S.Zero


def equivalent_order(rules: Sequence[Rule], power: sp.Expr) -> Order | None:
    """The same discipline in a form whose waits are known; None if there is none."""
    rules = [x._replace(delay=sp.S.Zero) if x.rate.is_zero else x for x in rules]
    is_level = len({x.initial for x in rules}) == 1 and all(x.delay.is_zero for x in rules)
    if is_level or len(set(rules)) == 1:
        return Order([x.rate for x in rules])
    for (_, early), (late, slow) in permutations(enumerate(rules), 2) if len(rules) == 2 else ():
        lead = early.initial - slow.initial
        if lead.is_positive and slow.rate.is_zero:
            return Order([sp.S(int(k != late)) for k in range(2)])
        is_ahead = early.delay.is_zero and (early.rate - slow.rate).is_nonnegative
        if is_ahead and slow.rate != 0 and (lead.is_zero or (lead.is_nonnegative and power == 1)):
            return Order([x.rate for x in rules], late, slow.delay + lead / slow.rate)
    return None


@dataclass(frozen=True)
class HeadStartWait(Distribution):
    """The wait of class k, one of two, when class `late` gains no priority before the age `delay`.

    Its transform has no closed form, and its moments are floating-point numbers.
    """

    k: int
    classes: sp.Tuple  # the equivalent queue with one server and linear priorities
    delay_probability: sp.Expr
    late: int
    delay: sp.Expr

    def lst(self, s: Any) -> sp.Expr:
        """Raise `UnsupportedError`."""
        raise UnsupportedError(
            "with a delay or a head start, the transform of a wait is itself an inverse transform"
            " and has no closed form; cdf, pdf, ppf and the moments are known"
        )

    def moment(self, n: int) -> sp.Expr:
        """E[W^n], as a floating-point number."""
        n, rows = int(moment_order(n)), self._rows()
        if n == 0 or not has_finite_moment(rows, n):
            return sp.oo if n else sp.S.One
        levels, load = LevelSeries(rows, n), total_load(rows)
        strict = WaitingTime(2, self._rows(strict=True), load)
        known = [strict.moment(m) for m in range(n + 1)]
        beyond = self._excess_moments(known)
        with levels.arithmetic():
            s, u = levels.variable(), levels.root(1)
            y = u * (1 - levels.traffic(u, {0: 1}))
            powers = {m: (-y) ** m for m in range(1, n + 1)}

            def combined(order: int, part: Callable[[Series], Series]) -> sp.Expr:
                """A moment of `part`, a linear map, of E[exp(-y (X - d)) - 1; X > d]."""
                return sp.Add(
                    *(
                        levels.moment(part(x), order) * beyond[m] / sp.factorial(m)
                        for m, x in powers.items()
                    )
                )

            if self.k == self.late:
                value = known[n] + sum(
                    sp.binomial(n, m)
                    * self.delay ** (n - m)
                    * (combined(m, lambda x: x) - beyond[m])
                    for m in range(1, n + 1)
                )
            else:
                own, other = 1 - levels.traffic(s, {0: 1}), levels.traffic(s, {1: 1})
                value = levels.moment((levels.constant(1 - load) + other) / own, n) + combined(
                    n, lambda x: levels.scaled(x, levels.ratio(1, 0)) * other / own
                )
        return (value * self.delay_probability / load).evalf(_DIGITS)

    def pieces(self, factor: Callable[[Complexes], Any] = lambda s: 1) -> list[Piece]:
        """The positive wait, with each transform multiplied by `factor`."""
        queue, strict = (OneServer(self._rows(strict=x), two_class_terms) for x in (False, True))
        rows = self._rows()
        load, idle = float(total_load(rows)), float(1 - total_load(rows))
        ratio, delay = float(rows[1][1] / rows[0][1]), float(self.delay)

        def level(queue: OneServer, s: Complexes) -> tuple[Complexes, Complexes]:
            """y, and the transform of X at y, given that X is positive."""
            u, first, second, divisor = queue(1, s, 0, 1, 2, 3)
            return u * (1 - first), idle / load * (first + second) / divisor

        def early(s: Complexes, shortfall: Shortfall) -> Complexes:
            first, second = queue(0, s, 1, 2)
            lower = 1 / load - shortfall(*level(queue, ratio * s))
            return np.asarray((idle / load * first + second * lower) / (1 - first) * factor(s))

        def gain(s: Complexes, shortfall: Shortfall) -> Complexes:
            change = shortfall(s, level(strict, s)[1]) - shortfall(*level(queue, s))
            return np.asarray(change * factor(s))

        overshoot = Overshoot(lambda s: level(strict, s)[1], delay, queue.texture)

        def nested(transform: Callable[[Complexes, Shortfall], Complexes], start: float) -> Piece:
            plain = overshoot.shortfall()
            return Piece(lambda s: transform(s, plain), overshoot.series(transform), start)

        if self.k != self.late:
            return [nested(early, 0.0)]
        # The wait is that under strict priority, and from the age d on it gains on that.
        before = Piece.of(lambda s: level(strict, s)[1] * factor(s), queue.texture)
        return [before, nested(gain, delay)]

    def _rows(self, *, strict: bool = False) -> sp.Tuple:
        """The classes with the late one last; under strict priority, its rate is 0."""
        require_numbers(sp.Tuple(self.classes, self.delay), "the queue")
        early, late = self.classes[2 - self.late], self.classes[self.late - 1]
        return sp.Tuple(early, sp.Tuple(late[0], 0, late[2]) if strict else late)

    def _excess_moments(self, moments: Sequence[sp.Expr]) -> dict[int, sp.Expr]:
        """E[(X - d)^m; X > d] for m >= 1, from the moments of X. Each is an inversion at d."""
        strict, load = OneServer(self._rows(strict=True)), float(total_load(self.classes))
        delay, texture, found = np.array([float(self.delay)]), strict.texture, {}
        # In units of E[X^m], the Taylor remainder of X's transform is that of a law.
        for m in range(1, len(moments)):
            taylor = [float((-1) ** i * moments[i] / sp.factorial(i)) for i in range(1, m + 1)]

            def remainder(s: Complexes, taylor: list[float] = taylor) -> Complexes:
                rest = load * (strict(1, s, 1)[0] - 1)
                for term in taylor[:-1]:
                    rest = rest / s - term
                return np.asarray(rest / s / taylor[-1])

            aim = 5 * NOISE if not texture.kinked else texture.aim / 100
            share, error = EulerSeries(remainder, aim, texture.grain, tail_aim=aim).cdf(delay)
            if error[0] > 10 * texture.bound:
                message = f"the moment of order {m} may be off by {error[0]:.0e} of its size"
                warnings.warn(message, AccuracyWarning, stacklevel=3)
            found[m] = moments[m] * sp.Float(min(max(1 - share[0], 0.0), 1.0))
        return found

    def _positive_probability(self) -> sp.Expr:
        self._rows()  # which refuses symbols
        return self.delay_probability

    def _positive_part(self) -> PiecedPart:
        queue = OneServer(self._rows(), two_class_terms)
        return PiecedPart(self.pieces(), queue.scale, queue.texture)
