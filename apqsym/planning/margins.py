"""The margins of a queue's targets as quick functions of the accumulation rates.

Classes count from 0 here, and rates are those of the equivalent queue with linear priorities.
"""

from collections.abc import Sequence

import numpy as np

from apqsym.model.queue import Queue
from apqsym.numerics.inversion.laws import prepare_laws
from apqsym.numerics.inversion.rules import Reals, short_rule
from apqsym.numerics.inversion.series import EulerSeries, NumericTransform
from apqsym.planning.balance import STRICT_RATIO, balance

# The search uses a short sum, which is exact on smooth laws and off by 1e-3 at worst at a kink.
# It then adds the full sum's difference as a constant and searches again, until that is steady.
_MAX_CORRECTIONS = 4
_STEADY = 1e-7


class Margins:
    """The share of a class that is seen in time, less the share that its target asks for."""

    def __init__(self, queue: Queue) -> None:
        wait = queue.waiting_time(1)
        self._delay = float(wait.sf(0))
        self._arrival_rates, _, laws = zip(*wait.classes, strict=True)
        self._services, self._texture = prepare_laws(laws)
        targets = {k: target for k, target in enumerate(queue.targets) if target}
        self._within = {k: float(target.within) for k, target in targets.items()}
        # The margin with no delayed customer in time; exact, since it settles "within 0".
        self._floor = {
            k: float(1 - wait.delay_probability - t.fraction) for k, t in targets.items()
        }
        self.size = len(queue)
        self.accuracy = self._texture.bound
        self.timed = [k for k in targets if self._within[k] > 0]
        self.immediate = [k for k in targets if self._within[k] == 0]

    def of(self, k: int, rates: Reals) -> float:
        """Return the margin of class `k`."""
        if self._within[k] == 0:
            return self._floor[k]
        aim, grain = self._texture.aim, self._texture.grain
        series = EulerSeries(self._transform(k, rates), aim, grain, tail_aim=aim)
        in_time = series.cdf(np.array([self._within[k]])).value.clip(0, 1)[0]
        return float(self._floor[k] + self._delay * in_time)

    def first(self, k: int) -> float:
        """Return the margin of class `k` if it goes strictly first, the best that it can have."""
        return self.of(k, np.eye(self.size)[k])

    def best_for(
        self,
        group: list[int],
        start: Reals | None = None,
        *,
        ahead: Sequence[int] = (),
        precision: float = 0.0,
    ) -> tuple[Reals, Reals]:
        """Return the rates that are best for the worst of `group`, and the margins of `group`.

        The classes `ahead` go strictly first, and the rest strictly last. The search ends early
        once the worst margin is known to the relative `precision`.
        """

        def spread(own: Reals) -> Reals:
            rates = np.zeros(self.size)
            rates[group], rates[list(ahead)] = own, STRICT_RATIO
            return rates

        def rough(own: Reals) -> Reals:
            return np.array([self._rough(k, spread(own)) for k in group] + offsets)

        own = 1 / np.array([self._within[k] for k in group]) if start is None else start[group]
        offsets = np.zeros(len(group))
        for _ in range(_MAX_CORRECTIONS):
            own = balance(rough, own, precision)
            margins = np.array([self.of(k, spread(own)) for k in group])
            correction = margins - rough(own)
            if np.ptp(correction) < max(_STEADY, precision * abs(margins.min())):
                break
            offsets += correction
        return spread(own), margins

    def _rough(self, k: int, rates: Reals) -> float:
        nodes, weights = short_rule()
        in_time = weights @ self._transform(k, rates)(nodes / self._within[k])
        return float(self._floor[k] + self._delay * in_time.real)

    def _transform(self, k: int, rates: Reals) -> NumericTransform:
        return lambda s: self._services.delayed_wait(k + 1, s, self._arrival_rates, rates.tolist())
