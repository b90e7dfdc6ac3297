"""The margins of a queue's targets as quick functions of the accumulation rates.

Classes count from 0 here, and rates are those of the equivalent queue with linear priorities.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import sympy as sp

from apqsym.model.queue import Queue
from apqsym.numerics.inversion.distribution import require_numbers
from apqsym.numerics.inversion.rules import Reals, short_rule
from apqsym.numerics.inversion.series import EulerSeries, NumericTransform
from apqsym.numerics.inversion.texture import texture_of
from apqsym.numerics.transforms import Services
from apqsym.planning.balance import balance

# The search uses a short sum, which is exact on smooth laws and off by 1e-3 at worst at a kink.
# It then adds the full sum's difference as a constant and searches again, until that is steady.
_MAX_CORRECTIONS = 4
_STEADY = 1e-7


class Margins:
    """The share of a class that is seen in time, less the share that its target asks for."""

    def __init__(self, queue: Queue) -> None:
        wait, s = queue.waiting_time(1), sp.Dummy("s")
        require_numbers(wait.classes, "the queue")
        self._arrival_rates, _, laws = zip(*wait.classes, strict=True)
        self._services = Services(laws)
        self._texture = texture_of(wait.lst(s), s)
        self._delay = float(wait.delay_probability)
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
        series = EulerSeries(self._transform(k, rates), self._texture.aim, self._texture.grain)
        in_time = series.cdf(np.array([self._within[k]])).value.clip(0, 1)[0]
        return float(self._floor[k] + self._delay * in_time)

    def first(self, k: int) -> float:
        """Return the margin of class `k` if it goes strictly first, the best that it can have."""
        return self.of(k, self._spread([k], np.ones(1)))

    def best_for(self, group: Sequence[int], start: Reals | None = None) -> tuple[Reals, Reals]:
        """Return the rates best for the worst of `group`, and its margins. The rest go last."""
        rates = 1 / np.array([self._within[k] for k in group]) if start is None else start[group]
        offsets = np.zeros(len(group))
        for _ in range(_MAX_CORRECTIONS):
            rates = balance(partial(self._rough, group, offsets), rates)
            margins = np.array([self.of(k, self._spread(group, rates)) for k in group])
            correction = margins - self._rough(group, offsets, rates)
            if np.ptp(correction) < _STEADY:
                break
            offsets = offsets + correction
        return self._spread(group, rates), margins

    def _rough(self, group: Sequence[int], offsets: Reals, group_rates: Reals) -> Reals:
        nodes, weights = short_rule()
        rates = self._spread(group, group_rates)
        in_time = [(weights @ self._transform(k, rates)(nodes / self._within[k])) for k in group]
        return np.asarray(
            offsets + [self._floor[k] for k in group] + self._delay * np.real(in_time)
        )

    def _transform(self, k: int, rates: Reals) -> NumericTransform:
        return lambda s: self._services.delayed_wait(k + 1, s, self._arrival_rates, rates.tolist())

    def _spread(self, group: Sequence[int], group_rates: Reals) -> Reals:
        rates = np.zeros(self.size)
        rates[list(group)] = group_rates
        return rates
