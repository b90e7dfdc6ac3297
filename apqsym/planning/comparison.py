"""Set the estimates of a run beside the exact values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from apqsym.errors import ConvergenceError, UnsupportedError
from apqsym.model.target import Target
from apqsym.planning.analysis import ClassAnalysis, analyze
from apqsym.simulation.estimate import Interval
from apqsym.simulation.run import Simulation


@dataclass(frozen=True)
class Figure:
    """One quantity: as simulated, and exactly if the model has a formula."""

    simulated: Interval
    exact: float | None

    def to_json(self) -> dict[str, float | None]:
        """The same as plain data."""
        interval = self.simulated
        limits = {"low": interval.low, "high": interval.high}
        return {"estimate": interval.value, **limits, "exact": self.exact}


@dataclass(frozen=True)
class Sojourn:
    """The figures of the time from arrival to departure."""

    mean: Figure
    quantiles: Mapping[float, Figure]

    def to_json(self) -> dict[str, Any]:
        """The same as plain data."""
        quantiles = {repr(p): figure.to_json() for p, figure in self.quantiles.items()}
        return {"mean": self.mean.to_json(), "quantiles": quantiles}


@dataclass(frozen=True)
class ClassFigures:
    """The figures of one class."""

    number: int
    name: str
    customers: int
    target: Target | None
    mean: Figure
    no_wait: Figure
    quantiles: Mapping[float, Figure]
    compliance: Figure | None
    target_met: bool | None  # None unless the run shows it one way or the other
    sojourn: Sojourn | None = None

    def to_json(self) -> dict[str, Any]:
        """The same as plain data."""
        compliance = None
        if self.target is not None and self.compliance is not None:
            target = {"within": float(self.target.within), "fraction": float(self.target.fraction)}
            compliance = {**target, **self.compliance.to_json(), "met": self.target_met}
        return {
            "class": self.number,
            "name": self.name,
            "customers": self.customers,
            "mean": self.mean.to_json(),
            "no_wait": self.no_wait.to_json(),
            "quantiles": {repr(p): figure.to_json() for p, figure in self.quantiles.items()},
            "compliance": compliance,
            **({"sojourn": self.sojourn.to_json()} if self.sojourn else {}),
        }


@dataclass(frozen=True)
class Comparison:
    """A run and its figures. ``no_exact_values`` gives the reason, if there are none."""

    run: Simulation
    classes: tuple[ClassFigures, ...]
    no_exact_values: str | None

    def to_json(self) -> dict[str, Any]:
        """The same as plain data."""
        run = self.run
        return {
            "method": run.method,
            "seed": run.seed,
            "customers": run.customers,
            "cycles": run.cycles,
            "confidence": run.confidence,
            "utilisation": float(run.queue.utilisation),
            "warnings": list(run.warnings),
            "classes": [figures.to_json() for figures in self.classes],
        }


def beside_exact(run: Simulation) -> Comparison:
    """Add the exact values to a run. The run is kept even where they cannot be had."""
    exact: Sequence[ClassAnalysis | None] = [None] * len(run.classes)
    reason = None
    try:
        exact = analyze(run.queue, run.classes[0].quantiles).classes
    except UnsupportedError:
        reason = "this model has no formula"
    except ConvergenceError as error:
        reason = str(error)
    return Comparison(run, tuple(_figures(run, *row) for row in enumerate(exact, 1)), reason)


def _figures(run: Simulation, k: int, exact: ClassAnalysis | None) -> ClassFigures:
    simulated, target = run.waiting_time(k), run.queue.targets[k - 1]
    reached = exact.compliance.reached if exact and exact.compliance else None
    is_long_enough = run.customers >= run.customers_needed
    return ClassFigures(
        number=k,
        name=simulated.name,
        customers=simulated.customers,
        target=target,
        mean=Figure(simulated.mean, exact.mean if exact else None),
        no_wait=Figure(simulated.no_wait, exact.no_wait if exact else None),
        quantiles={
            p: Figure(interval, exact.quantiles[p] if exact else None)
            for p, interval in simulated.quantiles.items()
        },
        compliance=Figure(simulated.compliance, reached) if simulated.compliance else None,
        target_met=_is_met(target, simulated.compliance) if is_long_enough else None,
        sojourn=_sojourn(run, k) if run.sojourns else None,
    )


def _sojourn(run: Simulation, k: int) -> Sojourn:
    simulated = run.sojourn_time(k)
    exact: list[float | None] = [None] * (1 + len(simulated.quantiles))
    with suppress(UnsupportedError, ConvergenceError):
        law = run.queue.sojourn_time(k)
        exact = [float(law.mean()), *(float(law.ppf(p)) for p in simulated.quantiles)]
    mean, *quantiles = map(Figure, [simulated.mean, *simulated.quantiles.values()], exact)
    return Sojourn(mean, dict(zip(simulated.quantiles, quantiles, strict=True)))


def _is_met(target: Target | None, compliance: Interval | None) -> bool | None:
    if target is None or compliance is None:
        return None
    fraction = float(target.fraction)
    return True if compliance.low >= fraction else False if compliance.high < fraction else None
