"""Regenerative estimates, their confidence intervals, and tests of claimed values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from apqsym.errors import ParameterError
from apqsym.evidence import Evidence

# Far in the tail, a corrected t statistic is still only roughly normal. Tests are therefore run
# at this fraction of the level asked for, and not at all on fewer cycles than this.
TAIL_MARGIN = 1 / 20
FEWEST_CYCLES = 200


@dataclass(frozen=True)
class Interval:
    """A simulated value and its confidence limits. What a run cannot tell is NaN."""

    value: float
    low: float
    high: float

    def __contains__(self, exact: SupportsFloat) -> bool:
        return self.low <= float(exact) <= self.high

    def clipped(self, least: float, most: float) -> Interval:
        """The same interval, cut to the values that the quantity can take."""
        low, high = np.clip([self.low, self.high], least, most)
        return Interval(self.value, float(low), float(high))


@dataclass(frozen=True)
class Estimate:
    """A long-run ratio, estimated from independent cycles.

    Sums over cycles are skewed, which makes the plain t statistic too bold on one side. Intervals
    and scores remove the skew with the cubic of P. Hall, J. R. Statist. Soc. B 54 (1992) 221-228.
    """

    value: float
    standard_error: float
    skewness: float
    cycles: int
    sample_size: int
    seed: int | None = None

    @classmethod
    def of_ratio(
        cls, tops: NDArray[Any], bottoms: NDArray[Any], sample_size: int, seed: int | None = None
    ) -> Estimate:
        """Estimate E[top] / E[bottom] from one independent pair for each cycle."""
        cycles = int(np.count_nonzero((tops != 0) | (bottoms != 0)))
        total = float(bottoms.sum())
        value = float(tops.sum()) / total if total else math.nan
        if cycles < 2 or not total:
            return cls(value, math.nan, 0.0, cycles, sample_size, seed)
        errors = (tops - value * bottoms) / total
        squares = errors * errors
        spread = math.sqrt(squares.sum())
        skewness = float((squares * errors).sum()) / spread**3 if spread**3 else 0.0
        error = spread * math.sqrt(cycles / (cycles - 1))
        return cls(value, error, skewness, cycles, sample_size, seed)

    def interval(self, confidence: float = 0.95) -> Interval:
        """A two-sided confidence interval."""
        limit = self.critical_score(1 - require_probability(confidence, "confidence"))
        low, high = (self.value - self.standard_error * self._skewed(z) for z in (limit, -limit))
        return Interval(self.value, low, high)

    def score(self, claimed: float) -> float:
        """How far the estimate is above a claimed value, as a standard normal deviate."""
        gap = self.value - claimed
        size = max(abs(self.value), abs(claimed))
        if abs(gap) <= 1e-12 * size:
            return 0.0
        if self.standard_error == 0:  # as surprising as never seeing an event of chance |gap|
            return math.copysign(math.sqrt(self.cycles * abs(gap) / max(size, 1.0)), gap)
        t, skew = gap / self.standard_error, self.skewness
        return t * (1 + skew * t / 3 + (skew * t) ** 2 / 27) + skew / 6

    def critical_score(self, alpha: float) -> float:
        """The size of score that a true value exceeds with probability ``alpha``."""
        return -float(stdtrit(self.cycles - 1, alpha / 2)) if self.cycles > 1 else math.nan

    def _skewed(self, score: float) -> float:
        """The t statistic that has this score: the inverse of Hall's cubic."""
        shifted = score - self.skewness / 6
        root = math.cbrt(1 + self.skewness * shifted)
        return 3 * shifted / (root * root + root + 1)


def compare(claims: Mapping[str, tuple[Estimate, SupportsFloat]], alpha: float) -> Evidence:
    """Test simulated estimates against claimed values, given as ``{label: (estimate, value)}``.

    If every claim is true, the chance of failing is below ``alpha``: it is split evenly among
    them, with a margin for the normal approximation. The evidence names the worst claim.
    """
    require_probability(alpha, "alpha")
    if not claims:
        raise ParameterError("there is nothing to compare: give at least one claim")
    scores = {label: _score(label, *claim) for label, claim in claims.items()}
    level = alpha * TAIL_MARGIN / len(claims)
    threshold = max(estimate.critical_score(level) for estimate, _ in claims.values())
    worst = max(scores, key=scores.__getitem__)
    estimate, claimed = claims[worst]
    passed = scores[worst] <= threshold
    figures = f"{worst}: simulated {estimate.value:.4g}, claimed {float(claimed):.4g}"
    agreement = f"{len(claims)} estimates agree; the furthest is " if len(claims) > 1 else ""
    return Evidence(
        passed=passed,
        method="statistical",
        summary=(agreement if passed else "") + figures,
        sample_size=estimate.sample_size,
        seed=estimate.seed,
        statistic=scores[worst],
        threshold=threshold,
        details={
            "comparisons": len(claims),
            "worst": worst,
            "simulated": estimate.value,
            "claimed": float(claimed),
            "standard_error": estimate.standard_error,
            "cycles": estimate.cycles,
        },
    )


def require_probability(value: Any, what: str) -> float:
    """The value as a float, if it lies strictly between 0 and 1."""
    try:
        if 0 < float(value) < 1:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ParameterError(f"{what} must be a number strictly between 0 and 1, not {value!r}")


def _score(label: str, estimate: Estimate, claimed: SupportsFloat) -> float:
    if estimate.cycles < FEWEST_CYCLES:
        raise ParameterError(
            f"{label}: only {estimate.cycles} cycles bear on this claim, and a test needs "
            f"{FEWEST_CYCLES}; simulate more customers"
        )
    try:
        value = float(claimed)
    except (TypeError, ValueError):
        raise ParameterError(f"{label}: the claimed value {claimed} is not a real number") from None
    score = abs(estimate.score(value))
    if not (math.isfinite(value) and math.isfinite(score)):
        raise ParameterError(f"{label}: cannot compare {estimate.value} with {value}")
    return score
