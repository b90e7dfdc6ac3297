"""Accumulation rates that meet the targets, or the reason why there are none."""

import math
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

import numpy as np
import sympy as sp

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.hooks import Displayed
from apqsym.model.queue import Queue
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.rules import Reals
from apqsym.planning.analysis import Compliance, as_queue
from apqsym.planning.balance import STRICT_RATIO
from apqsym.planning.feasibility import conflicts, largest_share, serving_ratios
from apqsym.planning.margins import Margins
from apqsym.planning.plot import StrPath
from apqsym.planning.staffing import fewest_servers, load_staffed

# The search takes time as the fourth power of this.
MAX_TARGETS = 20
# Rates are rounded to the first of these numbers of digits that costs no visible margin.
_DIGITS = (6, 9, 15)
_ROUNDING_LOSS = 1e-6

Status = Literal["feasible", "impossible", "none found"]
Interval = tuple[float, float]


@dataclass(frozen=True)
class ClassTuning:
    """One class at the tuned rates, and what other rates could do for its target.

    `best` is the share seen in time if the class goes strictly first, and `best_in_order` if it
    may only draw level with the classes that are above it today. If there are two classes,
    `interval` holds the least and greatest b2/b1 at which this one is on target.
    """

    number: int
    name: str
    accumulation_rate: float
    compliance: Compliance | None = None
    best: float | None = None
    best_in_order: float | None = None
    interval: Interval | None = None

    def to_json(self) -> dict[str, Any]:
        reach = {
            "best": self.best,
            "best_in_order": self.best_in_order,
            "interval": _interval_json(self.interval),
        }
        return {
            "class": self.number,
            "name": self.name,
            "accumulation_rate": self.accumulation_rate,
            "target": self.compliance and self.compliance.to_json() | reach,
        }


@dataclass(frozen=True)
class Tuning(Displayed):
    """What `tune` finds.

    `queue` has the rates with the largest worst margin, whether or not they meet the targets.
    If no rates serve, each of `conflicts` names classes that cannot all meet their targets,
    though any fewer could; and `largest_share` of the arrivals could be served on target.
    If the number of servers was sought, `one_fewer` says what one server fewer would come to.
    """

    status: Status
    queue: Queue = field(repr=False)
    classes: tuple[ClassTuning, ...]
    conflicts: tuple[tuple[str, ...], ...] = ()
    largest_share: float | None = None
    one_fewer: Literal["impossible", "none found", "unstable"] | None = None
    _linear_rates: tuple[float, ...] = field(default=(), repr=False, compare=False)

    @property
    def servers(self) -> int:
        """The number of servers that the rates are for."""
        return self.queue.servers

    @property
    def feasible(self) -> bool:
        """Whether the rates meet every target."""
        return self.status == "feasible"

    @property
    def rates(self) -> tuple[float, ...]:
        """The accumulation rates, in the order of the classes."""
        return tuple(row.accumulation_rate for row in self.classes)

    @property
    def interval(self) -> Interval | None:
        """For two classes, the least and greatest b2/b1 that meet the targets, if any do."""
        intervals = [row.interval for row in self.classes if row.interval]
        if not (self.feasible and intervals):
            return None
        return max(low for low, _ in intervals), min(high for _, high in intervals)

    @property
    def worst_margin(self) -> float:
        """The least margin over the targets."""
        return min(row.compliance.margin for row in self.classes if row.compliance)

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "feasible": self.feasible,
            **({"servers": self.servers, "one_fewer": self.one_fewer} if self.one_fewer else {}),
            "rates": list(self.rates),
            "worst_margin": self.worst_margin,
            "interval": _interval_json(self.interval),
            "conflicts": [list(conflict) for conflict in self.conflicts],
            "largest_share": self.largest_share,
            "classes": [row.to_json() for row in self.classes],
        }


def tune(queue: Queue | StrPath, *, servers: bool = False) -> Tuning:
    """Find the accumulation rates with the largest worst margin over the queue's targets.

    `queue` is a `Queue` or the path of a model file. The classes may change order, and one with
    no target goes last. No rate helps a target of "within 0": such a class goes first if the
    worst margin can afford it, and otherwise last. With `servers=True` it first finds the fewest
    servers with which some rates meet the targets; a model file may then have too few to be stable.

    >>> from apqsym import Exponential
    >>> targets = [(60, 0.85), (120, 0.8)]
    >>> ward = Queue(["1/25"] * 2, [1, 1], [Exponential(mean=10)] * 2, targets=targets)
    >>> print("{:.4f} {:.4f}".format(*tune(ward).interval))
    0.0000 0.4668
    """
    if not isinstance(servers, bool):
        raise ParameterError(f"servers is {servers!r}, but must be True or False")
    if not servers:
        return _with_share(_tuned(as_queue(queue)))
    queue = as_queue(queue if isinstance(queue, Queue) else load_staffed(queue))
    require_numbers(queue.utilisation, "the queue")
    if _asks_for_all(queue):  # which no number of servers gives
        return tune(queue)
    tuned = cache(_tuned)
    enough, fewer = fewest_servers(queue, lambda staffed: tuned(staffed).feasible)
    if not tuned(enough).feasible:
        return _with_share(tuned(enough))
    if fewer is None:
        return replace(tuned(enough), one_fewer="unstable")
    return replace(
        tuned(enough), one_fewer="impossible" if tuned(fewer).conflicts else "none found"
    )


def _asks_for_all(queue: Queue) -> list[int]:
    return [k for k, target in enumerate(queue.targets) if target and target.fraction == 1]


def _with_share(tuning: Tuning) -> Tuning:
    if tuning.feasible:
        return tuning
    if _asks_for_all(tuning.queue):
        return replace(tuning, largest_share=0.0)
    return replace(
        tuning, largest_share=largest_share(tuning.queue, np.array(tuning._linear_rates))
    )


def _tuned(queue: Queue) -> Tuning:
    """All but the largest share, which takes longest to find."""
    margins = _margins(queue)
    rates, tuned = np.ones(len(queue)), queue
    known: dict[int, Compliance] = {}
    if margins.timed and len(queue) > 1:
        rates, reached = margins.best_for(margins.timed)
        tuned, known = _with_rates(queue, margins, *_urgent_first(margins, rates, reached.min()))
    classes = tuple(_class(queue, tuned, k, margins, known.get(k)) for k in range(len(queue)))
    if all(row.compliance.met for row in classes if row.compliance):
        return Tuning("feasible", tuned, classes)

    alone = {*_asks_for_all(queue), *(k for k in margins.immediate if margins.first(k) < 0)}
    alone |= {k for k in margins.timed if margins.first(k) < -margins.accuracy}
    together = conflicts(margins, [k for k in margins.timed if k not in alone], rates)
    groups = sorted([[k] for k in alone] + together)
    return Tuning(
        "impossible" if groups else "none found",
        tuned,
        classes,
        conflicts=tuple(tuple(queue.names[k] for k in group) for group in groups),
        _linear_rates=tuple(rates),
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


def _urgent_first(margins: Margins, rates: Reals, worst: float) -> tuple[Reals, float]:
    """Put the "within 0" classes first, if that neither lowers the worst margin nor costs a target.

    Takes and returns rates, with the worst margin of the other targets.
    """
    if not margins.immediate:
        return rates, worst
    needed = max(0.0, min(margins.first(k) for k in margins.immediate))
    other_rates, reached = margins.best_for(margins.timed, rates, ahead=margins.immediate)
    return (other_rates, reached.min()) if reached.min() >= min(needed, worst) else (rates, worst)


def _with_rates(
    queue: Queue, margins: Margins, rates: Reals, worst: float
) -> tuple[Queue, dict[int, Compliance]]:
    """Return the queue with these linear rates, as decimals that are short but lose nothing.

    The compliances that were computed on the way come with it.
    """
    lowest, next_lowest = np.sort(rates)[:2]
    if next_lowest > lowest * STRICT_RATIO / 2:
        rates = np.where(rates == lowest, 0.0, rates)
    least = max(worst - _ROUNDING_LOSS, 0.0 if worst >= 0 else -1.0)
    powers = [sp.Float(rate, 20) ** queue.power for rate in rates / rates.max()]
    for digits in _DIGITS:
        decimals = [sp.Rational(str(power.evalf(digits))) for power in powers]
        tuned = queue.replace(accumulation_rates=decimals)
        known = {k: c for k in margins.timed if (c := Compliance.of(tuned, k + 1))}
        if all(compliance.margin >= least for compliance in known.values()):
            break
    return tuned, known


def _class(
    today: Queue, tuned: Queue, k: int, margins: Margins, known: Compliance | None
) -> ClassTuning:
    identity = k + 1, tuned.names[k], float(tuned.accumulation_rates[k])
    compliance = known or Compliance.of(tuned, k + 1)
    if compliance is None:
        return ClassTuning(*identity)
    fraction, own_rate = float(compliance.target.fraction), today.accumulation_rates[k]
    level = [j == k or bool(rate > own_rate) for j, rate in enumerate(today.accumulation_rates)]
    ratios = serving_ratios(margins, k) if len(today) == 2 and fraction < 1 else None
    return ClassTuning(
        *identity,
        compliance,
        best=fraction + margins.first(k),
        best_in_order=fraction + margins.of(k, np.array(level, dtype=float)),
        interval=ratios and (_power(ratios[0], today.power), _power(ratios[1], today.power)),
    )


def _power(ratio: float, power: sp.Expr) -> float:
    """Turn a ratio of linear rates into one of the queue's own. SymPy does not overflow."""
    return float(sp.Float(ratio) ** power)


def _interval_json(interval: Interval | None) -> list[float | None] | None:
    return interval and [end if math.isfinite(end) else None for end in interval]
