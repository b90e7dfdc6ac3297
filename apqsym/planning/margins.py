"""The margins of a queue's targets as quick functions of the accumulation rates.

Classes count from 0 here, and rates are those of the equivalent queue with linear priorities.
"""

import math
from collections.abc import Sequence

import numpy as np

from apqsym.errors import UnsupportedError
from apqsym.model.preemption import ResumedWait
from apqsym.model.queue import Queue
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.rules import Reals, short_rule
from apqsym.numerics.inversion.series import EulerSeries, NumericTransform
from apqsym.numerics.inversion.waits import prepared
from apqsym.planning.balance import STRICT_RATIO, balance
from apqsym.program.queueing.variants import delayed_resumed_waits, resumed_gradient, wait_gradient

# A search uses a short sum, which is exact on smooth laws and within ROUGH_ERROR at a kink. The
# full sum's difference is then added as a constant for another search, until that is steady.
MAX_CORRECTIONS = 4
ROUGH_ERROR = 5e-3
_STEADY = 1e-7


class Margins:
    """The share of a class that is seen in time, less the share that its target asks for."""

    def __init__(self, queue: Queue) -> None:
        _require_tunable(queue)
        wait = queue.waiting_time(1)
        is_resumed = isinstance(wait, ResumedWait)
        # Under preemption the rates decide who waits, so the share here is all who find work.
        delayed = queue.utilisation if is_resumed else wait.delay_probability
        require_numbers(wait.classes, "the queue")
        self._delay = float(delayed)
        self._arrival_rates, _, laws = zip(*wait.classes, strict=True)
        self._waits = prepared(laws, delayed_resumed_waits) if is_resumed else prepared(laws)
        self._gradients = prepared(laws, resumed_gradient if is_resumed else wait_gradient)
        self._texture = self._waits.texture
        targets = {k: target for k, target in enumerate(queue.targets) if target}
        self._within = {k: float(target.within) for k, target in targets.items()}
        # The margin with no delayed customer in time; exact, since it settles "within 0".
        self._floor = {k: float(1 - delayed - t.fraction) for k, t in targets.items()}
        self._known: dict[tuple[int, bytes, float], float] = {}
        self._rippled: dict[int, bool] = {}
        self.size = len(queue)
        self.accuracy = self._texture.bound
        self.timed = [k for k in targets if self._within[k] > 0]
        self.immediate = [k for k in targets if self._within[k] == 0]

    @property
    def _first_guess(self) -> Reals:
        """Rates at which every class has the same priority when its time is up."""
        return np.array([1 / (self._within.get(k) or np.inf) for k in range(self.size)])

    def of(self, k: int, rates: Reals) -> float:
        """Return the margin of class `k`."""
        return self._summed(k, rates, self._texture.grain)

    def first(self, k: int) -> float:
        """Return the margin of class `k` if it goes strictly first, the best that it can have."""
        return self.of(k, np.eye(self.size)[k])

    def best_for(
        self, group: list[int], start: Reals | None = None, ahead: Sequence[int] = ()
    ) -> tuple[Reals, Reals]:
        """Return the rates that are best for the worst of `group`, and the margins of `group`.

        The classes `ahead` go strictly first, and the rest strictly last.
        """
        rates, offsets = self._first_guess if start is None else start, np.zeros(len(group))
        for _ in range(MAX_CORRECTIONS):
            rates, rough = self.search(group, rates, offsets, ahead=ahead)
            margins = self.of_group(group, rates)
            offsets += margins - rough
            if np.ptp(margins - rough) < _STEADY:
                break
        return rates, margins

    def of_group(self, group: list[int], rates: Reals) -> Reals:
        """Return the margins of several classes, to steer a search by.

        Looking for ripples takes a hundred times the terms when a wait spans many services, so a
        class that shows none the first time is not searched for them again.
        """
        margins = []
        for k in group:
            if k not in self._rippled:
                margins.append(self.of(k, rates))
                self._rippled[k] = abs(margins[-1] - self._summed(k, rates, math.inf)) > _STEADY
            else:
                margins.append(
                    self._summed(k, rates, self._texture.grain if self._rippled[k] else math.inf)
                )
        return np.array(margins)

    def search(
        self,
        group: list[int],
        start: Reals,
        offsets: Reals,
        *,
        ahead: Sequence[int] = (),
        precision: float = 0.0,
    ) -> tuple[Reals, Reals]:
        """Do as `best_for`, but with the margins of the short sum plus `offsets`.

        The search ends early once the worst margin is known to the relative `precision`.
        """

        def spread(own: Reals) -> Reals:
            rates = np.zeros(self.size)
            rates[group], rates[list(ahead)] = own, STRICT_RATIO
            return rates

        def rough(own: Reals) -> Reals:
            return self._rough(group, spread(own)) + offsets

        def gradient(own: Reals) -> Reals:
            return np.array([self.gradient(k, spread(own))[group] for k in group])

        own, margins = balance(rough, gradient, start[group], precision)
        return spread(own), margins

    def gradient(self, k: int, rates: Reals) -> Reals:
        """Return the derivatives of class k's margin by the logarithm of each rate."""
        nodes, weights = short_rule()
        s, every = nodes / self._within[k], range(self.size)
        transforms = self._gradients.up_to(k, s, self._arrival_rates, rates.tolist(), every)
        return np.asarray(self._delay * (transforms @ weights).real)

    def _summed(self, k: int, rates: Reals, grain: float) -> float:
        if self._within[k] == 0:
            return self._floor[k]
        key = k, rates.tobytes(), grain
        if key not in self._known:
            aim = self._texture.aim
            series = EulerSeries(self._transform(k, rates), aim, grain, tail_aim=aim)
            in_time = series.cdf(np.array([self._within[k]])).value.clip(0, 1)[0]
            self._known[key] = float(self._floor[k] + self._delay * in_time)
        return self._known[key]

    def _rough(self, group: list[int], rates: Reals) -> Reals:
        nodes, weights = short_rule()
        points = {k: nodes / self._within[k] for k in group}
        waits = self._waits.together(points, self._arrival_rates, rates.tolist())
        return np.array([self._floor[k] + self._delay * (weights @ waits[k]).real for k in group])

    def _transform(self, k: int, rates: Reals) -> NumericTransform:
        return lambda s: self._waits.of(k, s, self._arrival_rates, rates.tolist())


def _require_tunable(queue: Queue) -> None:
    """Refuse a queue whose margins are not known, or not continuous, for all rates."""
    if queue.delays or len(set(queue.initial_priorities or ())) > 1:
        raise queue.no_formula(
            "with initial priorities or delays, exact waits are known for some rates at most, so"
            " tune cannot search them all (`apqsym analyze` may know the given ones)"
        )
    if queue.preemption and any(target and target.within == 0 for target in queue.targets):
        raise UnsupportedError(
            "under preemption, tune needs every target's within to be positive: the chance of no"
            " wait jumps where a rate reaches 0"
        )
