"""Set the estimates of a run beside the exact values. The simulators never import this."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from apqsym.errors import ConvergenceError, UnsupportedError
from apqsym.model.target import Target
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

    @property
    def target_met(self) -> bool | None:
        """Whether the run shows the target met; None if the interval allows either answer."""
        if self.target is None or self.compliance is None:
            return None
        interval, fraction = self.compliance.simulated, float(self.target.fraction)
        return True if interval.low >= fraction else False if interval.high < fraction else None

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
            "quantiles": {f"{p:g}": figure.to_json() for p, figure in self.quantiles.items()},
            "compliance": compliance,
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
    numbers = range(1, len(run.classes) + 1)
    try:
        return Comparison(run, tuple(_figures(run, k, exact=True) for k in numbers), None)
    except UnsupportedError:
        reason = "this model has no formula"
    except ConvergenceError as error:
        reason = str(error)
    return Comparison(run, tuple(_figures(run, k, exact=False) for k in numbers), reason)


def _figures(run: Simulation, k: int, exact: bool) -> ClassFigures:
    simulated, target = run.waiting_time(k), run.queue.targets[k - 1]
    law = run.queue.waiting_time(k) if exact else None
    compliance = None
    if target is not None and simulated.compliance is not None:
        share = None if law is None else float(law.cdf(float(target.within)))
        compliance = Figure(simulated.compliance, share)
    return ClassFigures(
        number=k,
        name=simulated.name,
        customers=simulated.customers,
        target=target,
        mean=Figure(simulated.mean, None if law is None else float(law.mean())),
        no_wait=Figure(simulated.no_wait, None if law is None else float(law.cdf(0.0))),
        quantiles={
            p: Figure(interval, None if law is None else float(law.ppf(p)))
            for p, interval in simulated.quantiles.items()
        },
        compliance=compliance,
    )
