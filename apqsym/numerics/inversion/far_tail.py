"""The tail of a positive wait to a relative error, however thin it is.

Summation along a line in the right half-plane has an absolute error. But if the transform
F(s) = (1 - V(s))/s of the tail exists for Re s > -rate, then F(s + c) is that of exp(-c t) times
the tail, and a c near -rate makes that a number of ordinary size. The best c makes exp(c t) F(c)
least. Where no c will do, as for a heavy tail, the sum is taken with as many digits as will cancel.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from apqsym.errors import ConvergenceError, UnsupportedError
from apqsym.expressions import ByDensity, DelayedWait, Empirical, subexpressions
from apqsym.numerics.contexts import Context, context_for
from apqsym.numerics.inversion.decay import Decay, decay_of
from apqsym.numerics.inversion.rules import Complexes, Reals
from apqsym.numerics.inversion.series import Estimate, fourier_sums
from apqsym.numerics.inversion.waits import Waits, prepared
from apqsym.numerics.precise import PreciseLowering, at_precision
from apqsym.program.language import Number
from apqsym.program.lowering.bounds import Bounded
from apqsym.program.primitives import formula_of
from apqsym.program.queueing.continued import ContinuedServices, continued_waits
from apqsym.program.queueing.inversion import MAX_RIPPLE_TERMS, TERMS_PER_RIPPLE, limit, window
from apqsym.program.queueing.parts import parts_of
from apqsym.program.queueing.recursion import Services

# The relative error promised down to a probability of exp(DEEPEST), and with many measured times.
BOUND, ROUGH_BOUND, DEEPEST = 1e-8, 1e-6, math.log(1e-100) - 10
_FEW_TIMES = 8
# For times up to T the period is 6 T, so aliasing is exp(-33), and rounding grows by exp(5.5).
_PERIODS, _DAMPING = 6, 33.0
_FIRST_TERMS, _MAX_SMOOTH_TERMS, _MAX_TERMS = 2**8, 2**17, 2**21
_TILTS = 2.0 ** (np.arange(-4, 18) / 2)  # trial values of (c + rate) T
_NOISE = 4e-16
# Beyond so many decay lengths, doubles cannot tell the line of summation from the singularity.
_FARTHEST = 1e9
_REACH = (2.0**-100, 2.0**600)
# With many digits: the damping, the digits tried in turn (in powers of e), and a limit on the work.
_PRECISE_DAMPING = 25
_DIGITS = (50, 70, 100, 140, 200, 290)
_MAX_PRECISE_WORK = 100_000
_S = sp.Dummy("s")


class FarTail:
    """The positive wait of class k, from 0. `scale` is a typical value of it."""

    def __init__(self, k: int, classes: sp.Tuple, scale: float) -> None:
        # The law of a class that never arrives must not limit how far left the sum may go.
        some = next(law for arrival, _, law in classes if arrival != 0)
        rows = (sp.Tuple(x, rate, law if x != 0 else some) for x, rate, law in classes)
        self._k, self._classes, self._scale = k, formula_of(sp.Tuple(*rows)), scale
        self.decay = Decay(0.0, math.inf)
        with suppress(UnsupportedError):
            self.decay = decay_of(k, classes)
        self._arrivals, rates, self._laws = zip(*self._classes, strict=True)
        self._speeds = [float(rate / (max(rates) or 1)) for rate in rates]
        parts = subexpressions(self._classes)
        is_measured = any(isinstance(x, Empirical) and len(x.times) > _FEW_TIMES for x in parts)
        self.bound = ROUGH_BOUND if is_measured else BOUND
        self._has_quadrature = any(isinstance(x, ByDensity) for x in parts)
        self._contour = lru_cache(maxsize=64)(self._new_contour)
        self._coefficients = lru_cache(maxsize=32)(self._new_coefficients)

    def logsf(self, times: Reals) -> Estimate:
        """The logarithm of the tail at positive times, and its error."""
        rate = self.decay.rate
        last = _FARTHEST / rate if rate else self._scale * _REACH[1]
        inside = np.clip(times, self._scale * _REACH[0], min(last, 1e300))
        # Nearby times share their samples. Far out, the best line changes too quickly for that.
        steps = np.where(rate * inside < 8, 1, 4)
        tops = np.maximum(2 ** (np.ceil(np.log2(inside) * steps) / steps), inside)
        result = Estimate(np.empty_like(times), np.empty_like(times))
        for top in np.unique(tops).tolist():
            members = np.flatnonzero(tops == top)
            result.value[members], result.error[members] = self._near(inside[members], top)
        beyond = np.maximum(times - inside, 0)
        with np.errstate(over="ignore"):
            value = np.minimum(result.value - rate * beyond, 0)
        return Estimate(value, np.where((beyond > 0) & (rate == 0), np.inf, result.error))

    def allowed(self, logs: Any) -> Any:
        """The error promised for these logarithms; in the deepest tail, that is relative too."""
        return np.where(logs < DEEPEST, -ROUGH_BOUND * logs, self.bound)

    def isf(self, logs: Reals, guesses: Reals) -> Estimate:
        """The times at which the tail has these negative logarithms, and the error of those.

        It takes secant steps in log(-logsf) against log t, which is nearly a line for any tail.
        """
        x, goal = np.log(guesses), np.log(-logs)
        low, high, error = (np.full(x.size, start) for start in (-np.inf, np.inf, np.inf))
        before, pending = np.full((2, x.size), np.nan), np.arange(x.size)
        with np.errstate(all="ignore"):
            for _ in range(100):
                value, doubt = self.logsf(np.exp(here := x[pending]))
                miss, gap = np.log(-value) - goal[pending], abs(value - logs[pending])
                error[pending] = doubt + gap
                low[pending] = np.where(miss < 0, here, low[pending])
                high[pending] = np.where(miss < 0, high[pending], here)
                slope = (miss - before[1, pending]) / (here - before[0, pending])
                step = -miss / np.where(slope > 0, slope, 1)
                new = here + np.clip(np.where(np.isfinite(step), step, np.sign(-miss)), -30, 30)
                is_inside = (low[pending] < new) & (new < high[pending])
                middle = (low[pending] + high[pending]) / 2
                before[:, pending] = here, miss
                goes_on = (gap > np.maximum(doubt, self.bound / 50)) & (new != here)
                x[pending] = np.where(goes_on, np.where(is_inside, new, middle), here)
                if not (pending := pending[goes_on & np.isfinite(x[pending])]).size:
                    break
        return Estimate(np.exp(x), error)

    @cached_property
    def _waits(self) -> Waits:
        return prepared(self._laws, continued_waits) if self.decay.rate else prepared(self._laws)

    def _transform(self, s: Any) -> Complexes:
        return self._waits.of(self._k, s, self._arrivals, self._speeds)

    def _new_contour(self, top: float) -> tuple[float, list[Complexes]]:
        """The shift c for times up to `top`, and a place for the samples of V along its line."""
        shifts = _TILTS / top - self.decay.rate
        shifts = shifts[abs(shifts) * top > 0.1]  # F is 0/0 at zero
        with np.errstate(all="ignore"):
            sizes = (abs(1 - self._transform(shifts + 0j)) + _NOISE) / abs(shifts)
        return float(shifts[np.argmin(shifts * top + np.log(sizes))]), [np.empty(0, complex)]

    def _near(self, times: Reals, top: float) -> Estimate:
        """`logsf` at times that are not far below `top`."""
        (shift, kept), period = self._contour(top), _PERIODS * top
        texture, phases, samples = self._waits.texture, times / period, kept[0]
        most = _MAX_TERMS if texture.kinked else _MAX_SMOOTH_TERMS
        least = self._terms_for_ripples(top)
        sums, error = np.empty(times.size), np.empty(times.size)
        # At a distance d from a singularity, a rounding of s grows by rate/d.
        unit = _NOISE * (8 if self._has_quadrature else 1)
        growth = shift * times + _DAMPING * phases + math.log(2 / period)
        pending, terms = np.arange(times.size), _FIRST_TERMS // 2
        history, noise = np.full((4, times.size), complex(np.nan)), 0.0
        while pending.size and terms <= most:
            places = np.arange(terms) + 0.5  # half steps keep s away from zero
            s = shift + (_DAMPING + 2j * math.pi * places) / period
            if samples.size < terms:
                samples = np.append(samples, self._transform(s[samples.size :]))
            weights = _window(terms) / s
            found = fourier_sums(weights * (1 - samples[:terms]), phases[pending])
            history = np.vstack([history[1:], found * np.exp(1j * math.pi * phases[pending])])
            sizes = abs(weights) * (1 + abs(samples[:terms]))
            noise = unit * (4 * np.linalg.norm(sizes) + sizes.sum() / 4)
            with np.errstate(all="ignore"):
                sums[pending], change = limit(list(history))
                size = np.maximum(sums[pending], noise)
                allowed = self.allowed(growth[pending] + np.log(size))
                error[pending] = (change + noise) / size + 16 * unit * self.decay.rate * top
            is_blind = (terms < least) & (allowed == self.bound)
            goes_on = ~(change < np.maximum(allowed / 4 * size, noise)) | is_blind
            goes_on &= (noise < allowed * size) | (terms < _FIRST_TERMS)
            error[pending[is_blind]] += 1e-3
            pending, history, terms = pending[goes_on], history[:, goes_on], 2 * terms
        kept[0] = samples[: 2**16]
        result = Estimate(growth + np.log(np.maximum(sums, noise)), error)
        is_cancelled = 2 * noise > self.allowed(result.value) * sums
        for n in np.flatnonzero(is_cancelled & (error > self.allowed(result.value))):
            with suppress(ConvergenceError):
                better = self._precisely(float(times[n]), noise / max(sums[n], noise))
                if better[1] < error[n]:
                    result.value[n], result.error[n] = better
        return result

    def _terms_for_ripples(self, top: float) -> float:
        """A fixed service time repeats each branch point all along its line, so the tail keeps a
        ripple. A sum that is too short to see it does not change when it is doubled."""
        own = self._speeds[self._k]
        echo = min((speed / own for speed in self._speeds if 0 < speed < own), default=1.0)
        terms = TERMS_PER_RIPPLE * _PERIODS * top / self._waits.texture.grain
        lasts = self._waits.texture.kinked and (self.decay.cuts - self.decay.rate) * top < 25
        return max(terms * lasts, min(terms / echo, MAX_RIPPLE_TERMS))

    def _precisely(self, time: float, known: float) -> tuple[float, float]:
        """`logsf` and its error, where doubles left the relative error `known`."""
        octave, best = math.frexp(time)[1], (math.nan, math.inf)
        work = len(self._laws) * sum(len(parts_of(law)) for law in set(self._laws))
        digits, length = [x for x in _DIGITS if x > 50 * (known >= 1)], 1
        while digits and work * (terms := 3 * digits[0] * length) <= _MAX_PRECISE_WORK:
            context = context_for(math.ceil(digits[0] / math.log(2)))
            turn = context.expjpi(context.ldexp(time, -octave))
            full, short, total = self._coefficients(octave, context, terms)
            value, other = (
                (context.polyval(x, turn) * context.sqrt(turn)).real for x in (full, short)
            )
            floor = total * context.exp(-digits[0])
            if value > floor:
                exponent = _PRECISE_DAMPING * time / 2 ** (octave + 1) - self._precise_rate * time
                error = float((abs(value - other) + floor) / value)
                best = float(exponent + context.log(value / 2**octave)), error
            if best[1] < self.bound / 4:
                break
            if floor < value * self.bound / 16 and length < 8:
                length *= 2
            else:
                digits = digits[1:]
        return best

    @property
    def _precise_rate(self) -> float:
        """A Weibull law has no quick way to many digits in the left half-plane."""
        return 0.0 if self._has_quadrature else self.decay.rate

    def _new_coefficients(self, octave: int, context: Context, terms: int) -> Any:
        """For times below 2**octave: two sums of unlike length as polynomials, and their size."""
        lowering = _ContinuedLowering if self._precise_rate else PreciseLowering
        transform = at_precision(DelayedWait(self._k + 1, _S, self._classes), _S, lowering)
        period, values = context.ldexp(1, octave + 1), []
        for n in range(terms):
            s = (
                context.mpc(_PRECISE_DAMPING, context.pi * (2 * n + 1)) / period
                - self._precise_rate
            )
            values.append(((1 - (wait := transform(context, s))) / s, (1 + abs(wait)) / abs(s)))
        windows = (_precise_window(context, terms, x) for x in (terms, terms * 9 // 10))
        sums = [[w * x for w, (x, _) in zip(ws, values, strict=False)][::-1] for ws in windows]
        return *sums, sum(size for _, size in values)


@lru_cache(maxsize=16)
def _window(terms: int) -> Reals:
    return np.asarray(window(np.arange(terms) + 0.5, terms, np.vectorize(math.erfc)))


class _ContinuedLowering(PreciseLowering):
    def argument(self, s: Bounded, *_: Any) -> Bounded:
        return s

    def services(self, laws: Any) -> tuple[Services, Number]:
        services, error = super().services(laws)
        return ContinuedServices.of(services), error


@lru_cache(maxsize=16)
def _precise_window(context: Context, terms: int, length: int) -> list[Any]:
    """A window that is as flat at its ends as the jump at time zero is faint through it."""
    steepness = context.sqrt(context.pi / 2 * length)
    return [context.erfc(steepness * (context.mpf(n) / length - 0.5)) / 2 for n in range(length)]
