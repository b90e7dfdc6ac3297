"""The positive part of a law: probabilities, densities and quantiles, each with its error."""

import math
from collections.abc import Callable

import numpy as np

from apqsym.errors import ParameterError
from apqsym.numerics.inversion.rules import Reals, gaver_stehfest
from apqsym.numerics.inversion.series import Estimate, EulerSeries, NumericTransform, Shared
from apqsym.numerics.inversion.texture import Texture
from apqsym.program.queueing.inversion import NOISE, without_noise

# Times outside these multiples of the law's own scale are moved in, so nothing overflows.
_REACH = (2.0**-100, 2.0**300)
_SCALES = (1e-210, 1e210)
# Halvings that take a bracket [t, 2t] to a relative width of 1e-13.
_BISECTIONS = 43
# So many quantiles, up to these log odds, are found in order to interpolate between them.
_KNOTS, _MAX_ODDS = 2001, 9.0
# A time this near a lattice point, relatively, is on it: 3 * 0.1 is meant to be 0.3.
_LATTICE_SLACK = 1e-14


class PositivePart:
    """The law of X given X > 0, from its transform. `scale` is a typical value of X."""

    def __init__(
        self,
        transform: NumericTransform,
        scale: float,
        texture: Texture,
        shared: Shared | None = None,
    ) -> None:
        if not _SCALES[0] < scale < _SCALES[1]:
            raise ParameterError(
                f"a typical time is about {scale:.0e}, but must lie between {_SCALES[0]:g} and"
                f" {_SCALES[1]:g}; choose another unit of time"
            )
        self.texture = texture
        self._transform = transform
        self._scale = scale
        self._earliest, self._latest = (scale * factor for factor in _REACH)
        self._series = EulerSeries(transform, texture.aim, texture.grain, shared=shared)

    def cdf(self, times: Reals, *, stehfest: bool = False) -> Estimate:
        """Return P(X <= t) at positive times: within [0, 1], and never falling as t grows."""
        inside = self._within_reach(self._between_jumps(times))
        raw, error = self._stehfest(inside, density=False) if stehfest else self._series.cdf(inside)
        order = np.argsort(times)
        value = without_noise(raw)
        value[order] = np.maximum.accumulate(value[order])
        if stehfest:
            return Estimate(value, error)
        # Beyond the reach all that is known is that the function goes on rising.
        unseen = np.where(times > self._latest, 1 - value, 0.0)
        unseen += np.where(times < self._earliest, value, 0.0)
        return Estimate(value, np.maximum(error, np.abs(value - raw)) + unseen)

    def pdf(self, times: Reals, *, stehfest: bool = False) -> Estimate:
        """Return the density at times from 0 on, with the error of t times the density."""
        if self.texture.lattice:
            return Estimate(np.zeros_like(times), np.zeros_like(times))
        inside = self._within_reach(times)
        raw, error = self._stehfest(inside, density=True) if stehfest else self._series.pdf(inside)
        noise = np.where(inside > self._scale, 10 * NOISE / inside, 0.0)
        value = np.where(raw > noise, raw, 0.0)
        return Estimate(value, np.maximum(error, 0.0 if stehfest else -raw) * inside)

    def quantile(self, levels: Reals, *, stehfest: bool = False) -> Estimate:
        """Return the least t with P(X <= t) >= level, and the error of that probability."""

        def reached(times: Reals) -> Reals:
            if stehfest:
                return self.cdf(times, stehfest=True).value
            inside = self._within_reach(self._between_jumps(times))
            return np.asarray(without_noise(self._series.cdf(inside, np.sort(levels)).value))

        low, high = self._bracket(reached, levels)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            enough = reached(middle) >= levels
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        value, error = self.cdf(high, stehfest=stehfest)
        if span := self.texture.lattice:
            return Estimate(np.round(high / span) * span, error)
        return Estimate(high, np.maximum(error, levels - value))

    def quantiles(self, levels: Reals) -> Reals:
        """Return many quantiles. Those of a smooth law come from a cubic between a few of them."""
        if levels.size <= _KNOTS or self.texture.kinked or self.texture.lattice:
            return self.quantile(levels).value
        from scipy.interpolate import CubicSpline  # which is slow to load

        # The odds make both ends smooth; every other knot tests the spline through the rest.
        odds = np.log(levels) - np.log1p(-levels)
        knots = np.linspace(-_MAX_ODDS, _MAX_ODDS, _KNOTS)
        shares = 1 / (1 + np.exp(-knots))
        logs = np.log(self.quantile(shares).value)
        tested = np.exp(CubicSpline(knots[::2], logs[::2])(knots[1::2]))
        is_good = abs(self.cdf(tested).value - shares[1::2]) < self.texture.bound
        places = np.searchsorted(knots[::2], odds) - 1
        is_inside = (places >= 0) & (places < is_good.size) & is_good.take(places, mode="clip")
        times = np.exp(CubicSpline(knots, logs)(odds.clip(-_MAX_ODDS, _MAX_ODDS)))
        if not is_inside.all():
            times[~is_inside] = self.quantile(levels[~is_inside]).value
        return np.asarray(times)

    def _bracket(self, cdf: Callable[[Reals], Reals], levels: Reals) -> tuple[Reals, Reals]:
        """Return times t and 2t between which each level is reached."""
        # A smooth law's octaves cost less than a call does, so several are tried at once.
        factors = 2.0 ** np.arange(1, 2 if self.texture.grain < math.inf else 7)
        # An irrational factor keeps the trial times off the kinks, where they would be slow.
        times = self._scale * math.e / 2 * factors / factors[factors.size // 2]
        values = cdf(times)
        while values[-1] < levels.max() and times[-1] < self._latest:
            more = times[-1] * factors
            times, values = np.append(times, more), np.append(values, cdf(more))
        while values[0] >= levels.min() and times[0] > self._earliest:
            more = times[0] / factors[::-1]
            times, values = np.append(more, times), np.append(cdf(more), values)
        first = np.searchsorted(np.maximum.accumulate(values), levels)
        high = np.take(times, first, mode="clip")
        return high / 2, high

    def _within_reach(self, times: Reals) -> Reals:
        return np.clip(times, self._earliest, self._latest)

    def _between_jumps(self, times: Reals) -> Reals:
        """Move times to the middle of their step: on a jump the series gives half of it."""
        if span := self.texture.lattice:
            steps = np.floor(self._within_reach(times) / span * (1 + _LATTICE_SLACK))
            return np.asarray((steps + 0.5) * span)
        return times

    def _stehfest(self, times: Reals, *, density: bool) -> Estimate:
        """Apply the ten-point rule. It has no error estimate, and is asked for as it is."""
        nodes, weights = gaver_stehfest()
        s = nodes / times[:, None]
        values = self._transform(s.astype(np.complex128).ravel()).real.reshape(s.shape)
        return Estimate((values * s if density else values) @ weights, np.zeros_like(times))
