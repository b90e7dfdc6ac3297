"""How each class of a queue fares, and whether it meets its target."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.values import shown
from apqsym.hooks import Displayed
from apqsym.model.preemption import ResumedWait, all_resumed_waits
from apqsym.model.queue import Queue, class_label
from apqsym.model.target import Target
from apqsym.model.waiting import WaitingTime, all_waits
from apqsym.numerics.inversion.distribution import Distribution
from apqsym.planning.plot import Curve, Mark, StrPath, draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUANTILES = (0.5, 0.9, 0.95, 0.99)
# A product of three times or rates in this range still fits in a double.
_DECADES = 100
_WIDEST = sp.Integer(10) ** _DECADES


@dataclass(frozen=True)
class Compliance:
    """A target, and the share of its class that is seen in time."""

    target: Target
    reached: float

    @classmethod
    def of(cls, queue: Queue, k: int, wait: Distribution | None = None) -> "Compliance | None":
        """The compliance of class `k`, counted from 1; None if it has no target."""
        target = queue.targets[k - 1]
        if target is None:
            return None
        return cls(target, float((wait or queue.waiting_time(k)).cdf(float(target.within))))

    @property
    def margin(self) -> float:
        """The share reached less the share asked for."""
        return self.reached - float(self.target.fraction)

    @property
    def met(self) -> bool:
        """Whether the target is met. One of 100 % never is, since no wait is bounded."""
        return self.margin >= 0 and self.target.fraction != 1

    def to_json(self) -> dict[str, Any]:
        return {
            "within": float(self.target.within),
            "fraction": float(self.target.fraction),
            "reached": self.reached,
            "margin": self.margin,
            "met": self.met,
        }


@dataclass(frozen=True)
class ClassAnalysis:
    """The wait of one class. `quantiles` maps a share to the time within which it is seen.

    `mean_sojourn`, the mean time from arrival to departure, is given if the queue has `extensions`.
    """

    number: int
    name: str
    mean: float
    no_wait: float
    quantiles: dict[float, float]
    compliance: Compliance | None
    mean_sojourn: float | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "class": self.number,
            "name": self.name,
            "mean": self.mean,
            "no_wait": self.no_wait,
            "quantiles": {repr(level): time for level, time in self.quantiles.items()},
            "target": self.compliance and self.compliance.to_json(),
            **({} if self.mean_sojourn is None else {"mean_sojourn": self.mean_sojourn}),
        }


@dataclass(frozen=True)
class Analysis(Displayed):
    """What `analyze` finds."""

    queue: Queue = field(repr=False)
    classes: tuple[ClassAnalysis, ...]

    @property
    def met(self) -> bool:
        """Whether every target is met."""
        return all(row.compliance.met for row in self.classes if row.compliance)

    def plot(self, path: StrPath | None = None) -> "Figure":
        """Draw the distributions with the targets marked; write them to a PNG, SVG or PDF file."""
        return draw([_curve(self.queue, row) for row in self.classes], path)

    def to_json(self) -> dict[str, Any]:
        return {
            "servers": self.queue.servers,
            "utilisation": float(self.queue.utilisation),
            "met": self.met,
            "classes": [row.to_json() for row in self.classes],
        }


def analyze(queue: Queue | StrPath, quantiles: Iterable[float] = QUANTILES) -> Analysis:
    """Each class's mean wait, chance of no wait, quantiles and compliance with its target.

    `queue` is a `Queue` or the path of a model file.
    """
    queue, levels = as_queue(queue), quantile_levels(quantiles)
    return Analysis(queue, tuple(_class(queue, *x, levels) for x in enumerate(_waits(queue), 1)))


def _waits(queue: Queue) -> Iterable[Distribution]:
    first = queue.waiting_time(1)
    if isinstance(first, WaitingTime):
        return all_waits(first)
    return (
        all_resumed_waits(first)
        if isinstance(first, ResumedWait)
        else [first, queue.waiting_time(2)]
    )


def as_queue(queue: Queue | StrPath) -> Queue:
    """Return the queue, or the one in the model file at that path, if it fits in doubles."""
    queue = queue if isinstance(queue, Queue) else Queue.load(queue)
    rows = zip(queue.arrival_rates, queue.services, queue.targets, strict=True)
    for k, (rate, law, target) in enumerate(rows, 1):
        within = target.within if target else sp.S.Zero
        sizes = {
            "arrival_rate": rate,
            "the mean service": law.mean(),
            "the target's within": within,
            "delay": queue.delays[k - 1] if queue.delays else sp.S.Zero,
        }
        for what, size in sizes.items():
            if size.is_number and size != 0 and not 1 <= size * _WIDEST <= _WIDEST**2:
                raise ParameterError(
                    f"{class_label(k, queue.names[k - 1])}: {what} is {shown(size)},"
                    f" but must be 0 or lie between 1e-{_DECADES} and 1e{_DECADES}"
                )
    return queue


def _curve(queue: Queue, row: ClassAnalysis) -> Curve:
    wait, mark = queue.waiting_time(row.number), None
    if found := row.compliance:
        mark = Mark(
            float(found.target.within), float(found.target.fraction), found.reached, found.met
        )
    if math.isinf(row.mean):
        return Curve(row.name, wait.cdf, float(wait.isf((1 - row.no_wait) / 10)), mark)
    return Curve(row.name, wait.cdf, 3 * row.mean / ((1 - row.no_wait) or math.inf), mark)


def _class(queue: Queue, k: int, wait: Distribution, levels: list[float]) -> ClassAnalysis:
    no_wait = float(wait.cdf(0))
    quantiles = dict(zip(levels, np.ravel(wait.ppf(levels)).tolist(), strict=True))
    name, compliance = queue.names[k - 1], Compliance.of(queue, k, wait)
    sojourn = float(queue.sojourn_time(k).mean()) if queue.extensions else None
    return ClassAnalysis(k, name, float(wait.mean()), no_wait, quantiles, compliance, sojourn)


def quantile_levels(quantiles: Iterable[float]) -> list[float]:
    """Return the levels in order, each checked to lie between 0 and 1."""
    try:
        levels = sorted({float(level) for level in quantiles})
    except (TypeError, ValueError):
        raise ParameterError(f"quantiles is {quantiles!r}, but must be a list of numbers") from None
    for level in levels:
        if not 0 < level < 1:
            raise ParameterError(
                f"a quantile is {level:g}, but must lie between 0 and 1 (write 90 % as 0.9)"
            )
    return levels
