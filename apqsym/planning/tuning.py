"""Accumulation rates that meet the targets, or the reason why there are none."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import sympy as sp

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.model.queue import Queue
from apqsym.numerics.inversion.rules import Reals
from apqsym.planning.analysis import Compliance, as_queue
from apqsym.planning.balance import STRICT_RATIO
from apqsym.planning.feasibility import conflicts, largest_share, ratio_limits
from apqsym.planning.margins import Margins
from apqsym.planning.plot import StrPath

# The search takes time as the fourth power of this.
MAX_TARGETS = 20
# Rates are rounded to the first of these numbers of digits that costs no visible margin.
_DIGITS = (6, 9, 15)
_ROUNDING_LOSS = 1e-6

Status = Literal["feasible", "impossible", "none found"]


@dataclass(frozen=True)
class ClassTuning:
    """One class at the tuned rates. `best` is its compliance if it went strictly first."""

    number: int
    name: str
    accumulation_rate: float
    compliance: Compliance | None
    best: float | None

    def to_json(self) -> dict[str, Any]:
        return {
            "class": self.number,
            "name": self.name,
            "accumulation_rate": self.accumulation_rate,
            "target": self.compliance and {**self.compliance.to_json(), "best": self.best},
        }


@dataclass(frozen=True)
class Tuning:
    """What `tune` finds.

    `queue` has the rates with the largest worst margin, whether or not they meet the targets.
    `interval` holds the least and greatest b2/b1 that serve, if there are two classes.
    If no rates serve, each of `conflicts` names classes that cannot all meet their targets,
    though any fewer could; and `largest_share` of the arrivals could be served on target.
    """

    status: Status
    queue: Queue = field(repr=False)
    classes: tuple[ClassTuning, ...]
    interval: tuple[float, float] | None = None
    conflicts: tuple[tuple[str, ...], ...] = ()
    largest_share: float | None = None

    @property
    def feasible(self) -> bool:
        """Whether the rates meet every target."""
        return self.status == "feasible"

    @property
    def rates(self) -> tuple[float, ...]:
        """The accumulation rates, in the order of the classes."""
        return tuple(row.accumulation_rate for row in self.classes)

    @property
    def worst_margin(self) -> float:
        """The least margin over the targets."""
        return min(row.compliance.margin for row in self.classes if row.compliance)

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "feasible": self.feasible,
            "rates": list(self.rates),
            "worst_margin": self.worst_margin,
            "interval": self.interval and [x if math.isfinite(x) else None for x in self.interval],
            "conflicts": [list(conflict) for conflict in self.conflicts],
            "largest_share": self.largest_share,
            "classes": [row.to_json() for row in self.classes],
        }


def tune(queue: Queue | StrPath) -> Tuning:
    """Find the accumulation rates with the largest worst margin over the queue's targets.

    `queue` is a `Queue` or the path of a model file. The classes may change order. One with no
    target, or a target of "within 0", gets the rate 0: no rate helps it, and that helps the rest.

    >>> from apqsym import Exponential
    >>> targets = [(60, 0.85), (120, 0.8)]
    >>> ward = Queue(["1/25"] * 2, [1, 1], [Exponential(mean=10)] * 2, targets=targets)
    >>> print("{:.4f} {:.4f}".format(*tune(ward).interval))
    0.0000 0.4668
    """
    queue = as_queue(queue)
    margins = _margins(queue)
    rates, tuned = np.ones(len(queue)), queue
    if margins.timed and len(queue) > 1:
        rates, reached = margins.best_for(margins.timed)
        tuned = _with_rates(queue, rates, margins.timed, reached.min())
    classes = tuple(_class(tuned, k, margins) for k in range(len(queue)))
    if all(row.compliance.met for row in classes if row.compliance):
        return Tuning("feasible", tuned, classes, _interval(queue, margins))

    for_all = [k for k, target in enumerate(queue.targets) if target and target.fraction == 1]
    alone = {*for_all, *(k for k in margins.immediate if margins.first(k) < 0)}
    alone |= {k for k in margins.timed if margins.first(k) < -margins.accuracy}
    together = conflicts(margins, [k for k in margins.timed if k not in alone], rates)
    groups = sorted([[k] for k in alone] + together)
    return Tuning(
        "impossible" if groups else "none found",
        tuned,
        classes,
        conflicts=tuple(tuple(queue.names[k] for k in group) for group in groups),
        largest_share=0.0 if for_all else largest_share(queue, rates),
    )


def _margins(queue: Queue) -> Margins:
    count = sum(target is not None for target in queue.targets)
    if count == 0:
        raise ParameterError(
            "no class has a target, so there is nothing to tune for;"
            " add one such as target = { within = 60, fraction = 0.85 }"
        )
    if count > MAX_TARGETS:
        raise UnsupportedError(f"there are {count} targets, but tune takes {MAX_TARGETS} at most")
    return Margins(queue)


def _with_rates(queue: Queue, rates: Reals, timed: list[int], worst: float) -> Queue:
    """Return the queue with these linear rates, as decimals that are short but lose nothing."""
    lowest, *above = np.sort(rates[timed])
    if len(timed) == len(queue) and above[0] > lowest * STRICT_RATIO / 2:
        rates = np.where(rates == lowest, 0.0, rates)
    least = max(worst - _ROUNDING_LOSS, 0.0 if worst >= 0 else -1.0)
    powers = [sp.Float(rate, 20) ** queue.power for rate in rates]
    for digits in _DIGITS:
        decimals = [sp.Rational(str(power.evalf(digits))) for power in powers]
        tuned = queue.replace(accumulation_rates=decimals)
        compliances = [Compliance.of(tuned, k + 1) for k in timed]
        if all(compliance and compliance.margin >= least for compliance in compliances):
            break
    return tuned


def _class(tuned: Queue, k: int, margins: Margins) -> ClassTuning:
    target = tuned.targets[k]
    best = target and float(target.fraction) + margins.first(k)
    rate = float(tuned.accumulation_rates[k])
    return ClassTuning(k + 1, tuned.names[k], rate, Compliance.of(tuned, k + 1), best)


def _interval(queue: Queue, margins: Margins) -> tuple[float, float] | None:
    if len(queue) != 2:
        return None
    low, high = ratio_limits(margins)
    if low is None or high is None:
        return None
    return low ** float(queue.power), high ** float(queue.power)
