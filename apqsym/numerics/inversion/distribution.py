"""A law on t >= 0 that is known by its transform, with the methods of `scipy.stats`."""

import inspect
import math
import traceback
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from apqsym.errors import AccuracyWarning, ParameterError, UnsupportedError
from apqsym.numerics.inversion.expectation import integral
from apqsym.numerics.inversion.far_tail import BOUND, FarTail
from apqsym.numerics.inversion.positive import PositivePart
from apqsym.numerics.inversion.rules import Reals
from apqsym.numerics.inversion.series import TAIL_ERROR

Method = Literal["euler", "gaver-stehfest"]
Values = np.float64 | Reals

# A density is a derivative, and has about two digits fewer than a probability.
_DENSITY_ALLOWANCE = 100
# Below these tails, an absolute error is too large: for `isf`, for `ppf`, and for any use at all.
_THIN, _THIN_QUANTILE, _THINNEST_BY_CDF = 1e-3, 1e-5, 1e-11


class Distribution(ABC):
    """An atom at zero, and a positive part that is recovered from its transform.

    Moments are exact. `cdf`, `sf`, `pdf`, their logarithms, `ppf` and `isf` take a number or an
    array, and return the same shape. Probabilities are good to 1e-9, or 1e-6 if the law has kinks,
    and the tail of a wait in the paper's queue to a relative 1e-8. Where that
    fails, or a tail is too thin to resolve, an `AccuracyWarning` says so. With
    ``method="gaver-stehfest"`` they use the paper's ten-point rule, which gives about three
    digits and no warning.
    """

    @abstractmethod
    def lst(self, s: Any) -> sp.Expr:
        """Return the Laplace-Stieltjes transform E exp(-s X)."""

    @abstractmethod
    def moment(self, n: int) -> sp.Expr:
        """Return E X**n, exactly."""

    @abstractmethod
    def _positive_probability(self) -> sp.Expr:
        """Return P(X > 0) as a SymPy number."""

    @abstractmethod
    def _positive_part(self) -> PositivePart:
        """Build the law of X given X > 0."""

    def _far_tail(self) -> FarTail | None:
        """Build a way to the positive part's tail with a relative error, if there is one."""
        return None

    def mean(self) -> sp.Expr:
        """Return E X, exactly."""
        return self.moment(1)

    def var(self) -> sp.Expr:
        """Return the variance, exactly."""
        second = self.moment(2)
        return second if second is sp.oo else second - self.mean() ** 2

    def std(self) -> sp.Expr:
        """Return the standard deviation, exactly."""
        return sp.sqrt(self.var())

    def median(self) -> Values:
        """Return the least t with P(X <= t) >= 1/2."""
        return self.ppf(0.5)

    def stats(self, moments: str = "mv") -> Any:
        """Return, as floats, those of the (m)ean, (v)ariance, (s)kewness and excess (k)urtosis."""
        if not isinstance(moments, str) or not moments or set(moments) - set("mvsk"):
            raise ParameterError(f"moments is {moments!r}, but must be some of the letters 'mvsk'")
        self._positive_probability()  # which refuses symbols
        found = [self._shape(n) for n, letter in enumerate("mvsk", 1) if letter in moments]
        return tuple(found) if found[1:] else found[0]

    def support(self) -> tuple[np.float64, np.float64]:
        """Return the ends of an interval that holds all values."""
        return np.float64(0), np.float64(np.inf if self._mass else 0)

    def interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """Return the ends of the interval with this probability, and equal tails on either side."""
        share = as_reals(confidence, "confidence")
        if ((share < 0) | (share > 1)).any():
            raise ParameterError(f"confidence is {confidence!r:.60}, but must lie between 0 and 1")
        return self.ppf((1 - share) / 2), self.ppf((1 + share) / 2)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Values:
        """Return independent draws. `random_state` is a seed or a NumPy generator."""
        try:
            is_old = isinstance(random_state, np.random.RandomState)
            levels = (random_state if is_old else np.random.default_rng(random_state)).random(size)
        except (TypeError, ValueError) as error:
            raise ParameterError(f"the size or the random_state is not valid: {error}") from None
        return like_input(self._quickly(1 - np.asarray(levels)))

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
    ) -> np.float64:
        """Return E[func(X); lb <= X <= ub], the atom included; `conditional` divides by the
        probability of that range. `func` takes one float, and is the identity by default."""
        low = max(0.0, float(as_reals(0 if lb is None else lb, "lb")))
        high = float(as_reals(np.inf if ub is None else ub, "ub"))
        if func is None and low == 0 and high == np.inf:
            return self._shape(1)
        if func is not None and not callable(func):
            raise ParameterError(f"func is {func!r:.60}, but must be a function of one number")
        values = np.vectorize(func or float, otypes=[float])
        first, last = np.ravel(self.sf([low * (1 - 1e-12), high])).tolist()
        atom = self._atom if low == 0 <= high else 0.0
        total = atom * values(0.0) if atom else 0.0
        if first > last and (span := self._positive.texture.lattice):
            top = min(high, self._quickly(np.array([_THINNEST_BY_CDF * self._mass]))[0])
            points = span * np.arange(max(1, math.ceil(low / span - 1e-9)), top / span + 1e-9)
            masses = self.cdf(points) - self.cdf(points - span)
            total += masses @ values(points)
        elif first > last:
            total += self._expect_between(lambda t: values(t.clip(low, high)), first, last)
        chance = atom + max(first - last, 0.0)
        return np.float64((total / chance if chance else np.nan) if conditional else total)

    def decay_rate(self) -> float:
        """Return the limit of -log P(X > t)/t as t grows."""
        raise UnsupportedError(
            "the decay rate is known only for the waits of a queue with no preemption, delays or"
            " head starts; to estimate a tail, use `apqsym simulate` (or aq.simulate)"
        )

    def cdf(self, t: ArrayLike, method: Method = "euler") -> Values:
        """Return P(X <= t). At t = 0 it is the atom."""
        times = as_reals(t, "t")
        tail = self._tail(times, method, relative=False)
        return like_input(np.where(times <= 0, self._atom * (times == 0), self._above_atom(tail)))

    def sf(self, t: ArrayLike, method: Method = "euler") -> Values:
        """Return P(X > t)."""
        return like_input(self._thin_tail(as_reals(t, "t"), method)[0])

    def logsf(self, t: ArrayLike, method: Method = "euler") -> Values:
        """Return log P(X > t), also where the probability is too small for a float."""
        return like_input(self._thin_tail(as_reals(t, "t"), method)[1])

    def logcdf(self, t: ArrayLike, method: Method = "euler") -> Values:
        """Return log P(X <= t)."""
        times = as_reals(t, "t")
        tail = self._thin_tail(times, method)[0]
        with np.errstate(divide="ignore"):
            return like_input(np.where(times == 0, np.log(self._atom), np.log1p(-tail)))

    def logpdf(self, t: ArrayLike, method: Method = "euler") -> Values:
        """Return the logarithm of `pdf`."""
        with np.errstate(divide="ignore"):
            return like_input(np.log(self.pdf(t, method)))

    def pdf(self, t: ArrayLike, method: Method = "euler") -> Values:
        """Return the density, which leaves out the atoms. At t = 0 it is the limit from above."""
        times, stehfest = as_reals(t, "t"), _is_stehfest(method)
        density = np.where(np.isnan(times), np.nan, 0.0)
        inside = (times >= 0) & (times < np.inf)
        if self._mass and inside.any():
            value, error = self._positive.pdf(times[inside], stehfest=stehfest)
            density[inside] = self._mass * value
            doubtful = error > _DENSITY_ALLOWANCE * self._positive.texture.bound
            _warn(doubtful, "t", times[inside], "the density jumps, or cannot be resolved")
        return like_input(density)

    def ppf(self, q: ArrayLike, method: Method = "euler") -> Values:
        """Return the least t with P(X <= t) >= q. Up to the atom it is 0; outside [0, 1], NaN."""
        levels = as_reals(q, "q")
        tails = np.where(levels <= self._atom, 1.0, 1 - levels)
        return self._quantile(levels, tails, method, thin=_THIN_QUANTILE)

    def isf(self, q: ArrayLike, method: Method = "euler") -> Values:
        """Return the least t with P(X > t) <= q."""
        levels = as_reals(q, "q")
        is_rough = self._mass and self._positive.texture.kinked
        return self._quantile(levels, levels, method, thin=1 - _THIN if is_rough else _THIN)

    def __getstate__(self) -> dict[str, Any]:
        # Generated functions do not pickle, and are quickly made again.
        return {x: value for x, value in vars(self).items() if x not in ("_positive", "_far")}

    @cached_property
    def _far(self) -> FarTail | None:
        return self._far_tail()

    @cached_property
    def _positive(self) -> PositivePart:
        return self._positive_part()

    @cached_property
    def _mass(self) -> float:
        return float(self._positive_probability())

    @cached_property
    def _atom(self) -> float:
        return float(1 - self._positive_probability())

    def _above_atom(self, tail: Reals) -> Reals:
        return np.asarray(np.maximum(1 - tail, self._atom))

    def _tail(self, times: Reals, method: Method, *, relative: bool) -> Reals:
        stehfest = _is_stehfest(method)
        tail = np.select([times < 0, times == 0, times > 0], [1.0, self._mass, 0.0], np.nan)
        inside = (times > 0) & (times < np.inf)
        if self._mass and inside.any():
            value, error = self._positive.cdf(times[inside], stehfest=stehfest)
            tail[inside] = self._mass * (1 - value)
            self._judge("t", times[inside], error, 1 - value if relative else None)
        return tail

    def _thin_tail(self, times: Reals, method: Method) -> tuple[Reals, Reals]:
        """Return the tail and its logarithm, to a relative error if there is a way to that."""
        pending = (times > 0) & (times < np.inf)
        far = None if _is_stehfest(method) or not (self._mass and pending.any()) else self._far
        tail = self._tail(np.where(pending, 0, times) if far else times, method, relative=True)
        if far and (not self._positive.texture.kinked or far.bound > BOUND):
            value, error = self._positive.cdf(times[pending])  # which is quicker for many times
            tail[pending] = self._mass * (1 - value)
            pending = np.array(pending)
            pending[pending.copy()] = error > far.bound / 2 * (1 - value)
        with np.errstate(divide="ignore"):
            logs = np.array(np.log(tail))
        if far and pending.any():
            value, error = far.logsf(times[pending])
            logs[pending] = value + math.log(self._mass)
            tail[pending] = np.exp(logs[pending])
            _judge_far("t", times[pending], error, far.allowed(value))
        return tail, logs

    def _shape(self, n: int) -> np.float64:
        """Return the mean, the variance, the skewness or the excess kurtosis."""
        raw = [self.moment(m) for m in range(n + 1)]
        if raw[n] is sp.oo:
            return np.float64(np.nan if n > 2 and raw[2] is sp.oo else np.inf)
        raw = [sp.N(x, 50) for x in raw]
        central = [
            sum(math.comb(m, i) * raw[i] * (-raw[1]) ** (m - i) for i in range(m + 1))
            for m in (min(n, 2), n)
        ]
        if n <= 2:
            return np.float64(raw[1] if n == 1 else central[0])
        if not central[0]:
            return np.float64(np.nan)
        return np.float64(central[1] / central[0] ** sp.Rational(n, 2) - 3 * (n == 4))

    def _quickly(self, tails: Reals) -> Reals:
        """Return `isf` without a warning, and with the absolute error of `cdf`."""
        times = np.zeros(tails.shape)
        if (inside := tails < self._mass).any():
            times[inside] = self._positive.quantiles(1 - tails[inside] / self._mass)
        return times

    def _expect_between(
        self, function: Callable[[Reals], Reals], first: float, last: float
    ) -> float:
        """Return the integral of a function over the times whose tails lie between these two."""
        bound, far = self._positive.texture.bound, self._far
        is_light = far is not None and far.decay.rate > 0
        thinnest = self._mass * (1e-8 if self._positive.texture.kinked else _THIN_QUANTILE)
        least = max(last, 1e-250 if is_light else _THINNEST_BY_CDF * self._mass)

        def at(depths: Reals) -> Reals:
            tails = np.exp(-depths)
            times = self._quickly(np.maximum(tails, is_light * thinnest))
            if far and is_light and (thin := tails < thinnest).any():
                times[thin] = far.isf(np.log(tails[thin] / self._mass), times[thin]).value
            return function(times)

        total = error = size = 0.0
        start, end = -math.log(first), -math.log(least)
        left_out = first * abs(at(np.array([start]))[0])
        while start < end:
            stop = min(start + 24, end)
            part, doubt = integral(at, start, stop, bound)
            total, error, size, start = total + part, error + doubt, size + abs(part), stop
            left_out = math.exp(-stop) * abs(at(np.array([stop]))[0])
            if left_out <= bound * size / 10 and size:
                break
        error += 10 * left_out * (math.exp(-start) > 1.01 * last)
        if not error <= 100 * bound * size < math.inf:
            extent = f"off by {error:.0e} or more, or may be " if error < math.inf else ""
            message = f"the expectation may be {extent}infinite"
            warnings.warn(message, AccuracyWarning, stacklevel=3)
        return total

    def _quantile(self, levels: Reals, tails: Reals, method: Method, thin: float) -> Values:
        """Return the times with these tails; to a relative error where those are below `thin`."""
        stehfest = _is_stehfest(method)
        valid = (levels >= 0) & (levels <= 1)
        times = np.where(valid, np.where(tails >= self._mass, 0.0, np.inf), np.nan)
        inside = valid & (tails > 0) & (tails < self._mass)
        if inside.any():
            wanted = tails[inside] / self._mass
            far = self._far if not stehfest and wanted.min() < thin else None
            is_far = wanted < (thin if far else 0)
            rough = np.where(is_far, np.maximum(wanted, _THIN), wanted)
            found, error = self._positive.quantile(1 - rough, stehfest=stehfest)
            self._judge("q", levels[inside], error * ~is_far, rough)
            if far:
                logs = np.log(wanted[is_far])
                found[is_far], error = far.isf(logs, found[is_far])
                _judge_far("q", levels[inside][is_far], error, far.allowed(logs))
            times[inside] = found
        return like_input(times)

    def _judge(self, name: str, points: Reals, error: Reals, tail: Reals | None) -> None:
        """Warn if the positive part's `error` breaks the bound, or swamps its `tail`."""
        bound, worst = self._positive.texture.bound, self._mass * error.max()
        if worst > bound:
            reason = f"the probability may be off by {worst:.0e}, more than the bound of {bound:g}"
            _warn(self._mass * error > bound, name, points, reason)
        elif tail is not None:
            reason = "the tail is too thin to resolve: its probability has under three sure digits"
            _warn(error > TAIL_ERROR * tail, name, points, reason)


def _judge_far(name: str, points: Reals, error: Reals, allowed: Reals) -> None:
    if (doubtful := ~(error <= allowed)).any():
        worst = error[doubtful].max()
        extent = f"by a relative {worst:.0e}" if worst < 0.1 else "in every digit"
        _warn(doubtful, name, points, f"the probability of the tail may be off {extent}")


def _warn(doubtful: NDArray[np.bool_], name: str, points: Reals, reason: str) -> None:
    if count := int(doubtful.sum()):
        others = f" and {count - 1} more" if count > 1 else ""
        message = f"at {name} = {points[doubtful][0]:.15g}{others}, {reason}"
        frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
        depth = next((n for n, x in enumerate(frames, 1) if x.f_globals is not globals()), 1)
        warnings.warn(message, AccuracyWarning, stacklevel=depth)


def _is_stehfest(method: str) -> bool:
    name = str(method).lower().replace("_", "-").replace("–", "-")
    if name not in ("euler", "gaver-stehfest", "stehfest"):
        raise ParameterError(f"method is {method!r}; it must be 'euler' or 'gaver-stehfest'")
    return name != "euler"


def as_reals(values: ArrayLike, name: str) -> Reals:
    try:
        if not np.iscomplexobj(values) and values is not None:
            return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ParameterError(f"{name} is {values!r:.60}; it must be a real number or an array of them")


def like_input(values: Reals) -> Values:
    return np.float64(values) if values.ndim == 0 else values
