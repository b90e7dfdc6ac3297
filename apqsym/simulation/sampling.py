"""Draw service times from a law's parameters, never from its transform."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.random import Generator
from numpy.typing import NDArray

from apqsym import expressions as laws
from apqsym.errors import ParameterError, UnsupportedError
from apqsym.formulas import written_out

Times = NDArray[np.float64]
Sampler = Callable[[Generator, int], Times]


def sampler(law: laws.Law) -> Sampler:
    """A function ``(generator, size)`` that returns independent draws from the law."""
    match law:
        case laws.Exponential():
            mean = as_float(1 / law.rate)
            return lambda generator, size: generator.standard_exponential(size) * mean
        case laws.Deterministic():
            value = as_float(law.value)
            return lambda generator, size: np.full(size, value)
        case laws.Gamma():
            shape, scale = as_float(law.shape), as_float(law.scale)
            return lambda generator, size: generator.gamma(shape, scale, size)
        case laws.Uniform():
            low, high = as_float(law.low), as_float(law.high)
            return lambda generator, size: generator.uniform(low, high, size)
        case laws.Lognormal():
            median, sigma = as_float(law.scale), as_float(law.sigma)
            return lambda generator, size: median * generator.lognormal(0.0, sigma, size)
        case laws.Weibull():
            shape, scale = as_float(law.shape), as_float(law.scale)
            return lambda generator, size: scale * generator.weibull(shape, size)
        case laws.Lomax() | laws.Pareto():
            shape, scale = as_float(law.shape), as_float(law.scale)
            least = scale if isinstance(law, laws.Pareto) else 0.0
            return lambda generator, size: least + scale * generator.pareto(shape, size)
        case laws.Hyperexponential():
            means = _discrete(law.means, law.probabilities)
            return lambda generator, n: means(generator, n) * generator.standard_exponential(n)
        case laws.Empirical():
            return _discrete(law.times, law.weights)
        case laws.PhaseType():
            return _phase_type(law)
        case laws.Mixture() if law.over is None:
            return _mixture(law)
        case laws.DelayCycle():
            return _delay_cycle(law)
        case laws.NamedLaw() | laws.Mixture() if (explicit := written_out(law)) != law:
            return sampler(explicit)
    raise UnsupportedError(
        f"cannot draw service times from {law}: it is known only by its transform"
    )


def as_float(value: Any, what: str = "service parameter") -> float:
    """A parameter as a double, with room left to square it."""
    number = sp.sympify(value, strict=True).doit()
    if not number.is_number:
        raise ParameterError(f"the {what} {value} is symbolic; simulation needs a number")
    result = float(number)
    if not (number.is_zero or 1e-100 <= abs(result) <= 1e100):
        raise ParameterError(
            f"the {what} {number.evalf(3)} is too extreme to simulate: "
            "the limits are 1e-100 and 1e100"
        )
    return result


def _floats(values: Iterable[Any]) -> Times:
    return np.array([float(x) if x.is_Rational else as_float(x) for x in values])


def _thresholds(weights: Times) -> Times:
    """Running shares along the last axis, ending at exactly 1."""
    totals = weights.cumsum(axis=-1)
    shares: Times = totals / totals[..., -1:]
    return shares


def _pick(thresholds: Times, generator: Generator, size: int) -> NDArray[np.intp]:
    return np.searchsorted(thresholds, generator.random(size), side="right")


def _discrete(values: Sequence[Any], weights: Sequence[Any]) -> Sampler:
    support, thresholds = _floats(values), _thresholds(_floats(weights))
    return lambda generator, size: support[_pick(thresholds, generator, size)]


def _mixture(law: laws.Mixture) -> Sampler:
    thresholds = _thresholds(_floats(law.weights))
    parts = [sampler(part) for part in law.laws]

    def draw(generator: Generator, size: int) -> Times:
        picks, times = _pick(thresholds, generator, size), np.empty(size)
        for index, part in enumerate(parts):
            places = np.flatnonzero(picks == index)
            times[places] = part(generator, len(places))
        return times

    return draw


def _phase_type(law: laws.PhaseType) -> Sampler:
    """Follow all the Markov chains at once, a jump at a time. The last state absorbs."""
    count, starts = len(law.alpha), _thresholds(_floats(law.alpha))
    jumps = np.array([_floats([*law.T.row(i), -sum(law.T.row(i))]) for i in range(count)])
    mean_stays = -1 / jumps.diagonal()
    np.fill_diagonal(jumps, 0.0)
    thresholds = _thresholds(jumps)

    def draw(generator: Generator, size: int) -> Times:
        times, places, phases = np.zeros(size), np.arange(size), _pick(starts, generator, size)
        while (running := phases < count).any():
            places, phases = places[running], phases[running]
            times[places] += generator.standard_exponential(len(places)) * mean_stays[phases]
            phases = (thresholds[phases] <= generator.random((len(places), 1))).sum(axis=1)
        return times

    return draw


def _delay_cycle(law: laws.DelayCycle) -> Sampler:
    """Serve the first customer, then those who came meanwhile, and so on until nobody has."""
    rate, first, later = as_float(law.rate), sampler(law.first), sampler(law.service)

    def draw(generator: Generator, size: int) -> Times:
        times, owners, services = np.zeros(size), np.arange(size), first(generator, size)
        while len(owners):
            np.add.at(times, owners, services)
            owners = np.repeat(owners, generator.poisson(rate * services))
            services = later(generator, len(owners))
        return times

    return draw
