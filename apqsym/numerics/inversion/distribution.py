"""A law on t >= 0 that is known by its transform, with the methods of `scipy.stats`."""

import warnings
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Literal

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from apqsym.errors import AccuracyWarning, ParameterError
from apqsym.expressions import General, subexpressions
from apqsym.numerics.inversion.positive import PositivePart
from apqsym.numerics.inversion.rules import Reals
from apqsym.numerics.inversion.series import TAIL_ERROR

Method = Literal["euler", "gaver-stehfest"]
Values = np.float64 | Reals

# A density is a derivative, and has about two digits fewer than a probability.
_DENSITY_ALLOWANCE = 100


class Distribution(ABC):
    """An atom at zero, and a positive part that is recovered from its transform.

    Moments are exact. `cdf`, `sf`, `pdf`, `ppf` and `isf` take a number or an array, and return
    the same shape. Probabilities are good to 1e-9, or 1e-6 if the law has kinks; where that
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

    def cdf(self, t: ArrayLike, method: Method = "euler") -> Values:
        """Return P(X <= t). At t = 0 it is the atom."""
        times = _reals(t, "t")
        tail = self._tail(times, method, relative=False)
        return _like_input(np.where(times <= 0, self._atom * (times == 0), self._above_atom(tail)))

    def sf(self, t: ArrayLike, method: Method = "euler") -> Values:
        """Return P(X > t)."""
        return _like_input(self._tail(_reals(t, "t"), method, relative=True))

    def pdf(self, t: ArrayLike, method: Method = "euler") -> Values:
        """Return the density, which leaves out the atoms. At t = 0 it is the limit from above."""
        times, stehfest = _reals(t, "t"), _is_stehfest(method)
        density = np.where(np.isnan(times), np.nan, 0.0)
        inside = (times >= 0) & (times < np.inf)
        if self._mass and inside.any():
            value, error = self._positive.pdf(times[inside], stehfest=stehfest)
            density[inside] = self._mass * value
            doubtful = error > _DENSITY_ALLOWANCE * self._positive.texture.bound
            _warn(doubtful, "t", times[inside], "the density jumps, or cannot be resolved", depth=1)
        return _like_input(density)

    def ppf(self, q: ArrayLike, method: Method = "euler") -> Values:
        """Return the least t with P(X <= t) >= q. Up to the atom it is 0; outside [0, 1], NaN."""
        levels = _reals(q, "q")
        return self._quantile(levels, np.where(levels <= self._atom, 1.0, 1 - levels), method)

    def isf(self, q: ArrayLike, method: Method = "euler") -> Values:
        """Return the least t with P(X > t) <= q."""
        levels = _reals(q, "q")
        return self._quantile(levels, levels, method)

    def __getstate__(self) -> dict[str, Any]:
        # Generated functions do not pickle, and are quickly made again.
        return {name: value for name, value in vars(self).items() if name != "_positive"}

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

    def _quantile(self, levels: Reals, tails: Reals, method: Method) -> Values:
        stehfest = _is_stehfest(method)
        valid = (levels >= 0) & (levels <= 1)
        times = np.where(valid, np.where(tails >= self._mass, 0.0, np.inf), np.nan)
        inside = valid & (tails > 0) & (tails < self._mass)
        if inside.any():
            wanted = tails[inside] / self._mass
            times[inside], error = self._positive.quantile(1 - wanted, stehfest=stehfest)
            self._judge("q", levels[inside], error, wanted)
        return _like_input(times)

    def _judge(self, name: str, points: Reals, error: Reals, tail: Reals | None) -> None:
        """Warn if the positive part's `error` breaks the bound, or swamps its `tail`."""
        bound, worst = self._positive.texture.bound, self._mass * error.max()
        if worst > bound:
            reason = f"the probability may be off by {worst:.0e}, more than the bound of {bound:g}"
            _warn(self._mass * error > bound, name, points, reason, depth=3)
        elif tail is not None:
            reason = "the tail is too thin to resolve: its probability has under three sure digits"
            _warn(error > TAIL_ERROR * tail, name, points, reason, depth=3)


def require_numbers(expr: sp.Basic, what: str, *variables: sp.Symbol) -> None:
    """Raise `ParameterError` if `expr` has an arbitrary law, or a symbol besides `variables`."""
    laws = {part for part in subexpressions(expr) if isinstance(part, General)}
    if unknown := sorted(map(str, (expr.free_symbols - set(variables)) | laws)):
        raise ParameterError(
            f"{what} depends on {', '.join(unknown)}, but a distribution needs numbers"
            " and definite service laws"
        )


def _warn(doubtful: NDArray[np.bool_], name: str, points: Reals, reason: str, depth: int) -> None:
    if count := int(doubtful.sum()):
        others = f" and {count - 1} more" if count > 1 else ""
        message = f"at {name} = {points[doubtful][0]:.15g}{others}, {reason}"
        warnings.warn(message, AccuracyWarning, stacklevel=depth + 2)


def _is_stehfest(method: str) -> bool:
    name = str(method).lower().replace("_", "-").replace("–", "-")
    if name not in ("euler", "gaver-stehfest", "stehfest"):
        raise ParameterError(f"method is {method!r}; it must be 'euler' or 'gaver-stehfest'")
    return name != "euler"


def _reals(values: ArrayLike, name: str) -> Reals:
    try:
        if not np.iscomplexobj(values) and values is not None:
            return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ParameterError(f"{name} is {values!r:.60}; it must be a real number or an array of them")


def _like_input(values: Reals) -> Values:
    return np.float64(values) if values.ndim == 0 else values
