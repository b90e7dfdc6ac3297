"""The distribution that a user's transform stands for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from apqsym.errors import ConvergenceError, ParameterError
from apqsym.expressions import Law, exact, moment, substitute
from apqsym.expressions.laws.base import argument
from apqsym.formulas import unfold
from apqsym.numerics.contexts import context_for
from apqsym.numerics.doubles import Task
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.distribution import Distribution
from apqsym.numerics.inversion.positive import PositivePart
from apqsym.numerics.inversion.rules import Complexes
from apqsym.numerics.inversion.series import NumericTransform
from apqsym.numerics.inversion.texture import texture_of
from apqsym.numerics.precise import precise
from apqsym.numerics.routes import Routes
from apqsym.program.primitives import primitive

# The limits at 0 and at infinity are read at s = 10**-e and 10**e, for these e.
_EXPONENTS = (40, 80, 120)
_BITS = 105
# A formula typed with rounded constants may miss its limits by this much.
_ROUNDING = 1e-12

RealTransform = Callable[[float], Any]  # takes the exponent e of s = 10**e


def invert(expr: Any, s: sp.Symbol | None = None) -> Distribution:
    """The law on t >= 0 whose Laplace-Stieltjes transform is `expr`, as a `Distribution`.

    `s` may be left out if it is the only symbol, and `expr` may be a service law. The atom at
    zero is the limit of the transform as s grows.

    >>> s = sp.Symbol("s")
    >>> law = invert(sp.Rational(1, 4) + 3 / (4 + 4 * s), s)
    >>> print(law.mean(), law.cdf([0, 1]))
    3/4 [0.25       0.72409042]
    """
    if isinstance(expr, Law):
        s = sp.Dummy("s", positive=True) if s is None else s
        expr = expr(s)
    expr = exact(expr, "the transform")
    if s is None and len(expr.free_symbols) == 1:
        (s,) = expr.free_symbols
    if not isinstance(s, sp.Symbol):
        raise ParameterError(f"the transform's variable is {s!r}, but must be a symbol")
    require_numbers(unfold(expr), "the transform", s)
    transform = _on_real_axis(expr, s)
    total, atom = _limit(transform, -1), _limit(transform, 1)
    if not abs(total - 1) < _ROUNDING:
        raise ParameterError(
            f"the transform tends to {float(total):.6g} as {s} falls to 0, but that of a"
            " probability law tends to 1 (a busy period's does only if its load is at most 1)"
        )
    if not -_ROUNDING < atom < 1 + _ROUNDING:
        raise ParameterError(
            f"the transform tends to {float(atom):.6g} as {s} grows, but that is the probability of"
            " a zero time, and must lie between 0 and 1"
        )
    return InvertedLaw(expr, s, _rational(min(max(atom, 0), 1)), _typical_time(transform, atom))


@dataclass(frozen=True)
class InvertedLaw(Distribution):
    """What `invert` returns."""

    expr: sp.Expr
    s: sp.Symbol
    atom: sp.Expr
    scale: float

    def lst(self, s: Any) -> sp.Expr:
        point = argument(s)
        return sp.S.One if point.is_zero else substitute(self.expr, {self.s: point})

    def moment(self, n: int) -> sp.Expr:
        return moment(unfold(self.expr), self.s, n).doit()

    def _positive_probability(self) -> sp.Expr:
        return 1 - self.atom

    def _positive_part(self) -> PositivePart:
        expr = unfold(self.expr)
        transform = _on_bromwich_lines((expr - self.atom) / (1 - self.atom), self.s, self.scale)
        return PositivePart(transform, self.scale, texture_of(expr, self.s))


def _on_bromwich_lines(expr: sp.Expr, s: sp.Symbol, scale: float) -> NumericTransform:
    """Return `expr` as a function that is only as careful as the inversion needs.

    `lambdify` would fall back on mpmath far up the line, where the terms have little weight.
    """
    # A time far below the scale has small transform values, and needs smaller errors.
    width = sp.re(s, evaluate=False)
    shrunk = sp.Max(1, width * sp.Rational(scale) / 1000, evaluate=False)
    allowed = sp.Mul(
        exact(_ROUNDING),
        sp.Abs(s, evaluate=False),
        *(sp.Pow(x, -1, evaluate=False) for x in (width, shrunk)),
        evaluate=False,
    )
    routes = Routes(Task(primitive(expr), allowed), [s])

    def transform(points: Complexes) -> Complexes:
        values: Complexes = routes({s: points}, points.shape)
        if (broken := points[~np.isfinite(values)]).size:
            raise ConvergenceError(f"the transform has no finite value at s = {broken[0]:.6g}")
        return values

    return transform


def _on_real_axis(expr: sp.Expr, s: sp.Symbol) -> RealTransform:
    context, formula = context_for(_BITS), primitive(expr)
    return lambda e: context.convert(precise(formula, {s: context.mpf(10) ** e}, _BITS).real)


def _limit(transform: RealTransform, direction: int) -> Any:
    """Return the limit at either end. Aitken's step removes a slow power, such as s**-0.01."""
    a, b, c = (transform(direction * exponent) for exponent in _EXPONENTS)
    if abs(c - b) < _ROUNDING**2 or not abs(c - b) < abs(b - a):
        return c
    return c - (c - b) ** 2 / (a - 2 * b + c)


def _rational(number: Any) -> sp.Rational:
    """Return a probability to about 28 places, and exactly if it is a simple fraction."""
    fraction = sp.Rational(int(number * 2**100), 2**100)
    simple = fraction.limit_denominator(10**12)
    return simple if abs(simple - fraction) < 1e-28 else fraction


def _typical_time(transform: RealTransform, atom: Any) -> float:
    """Return the 1/s at which the transform is about half way from 1 to the atom."""
    low, high = -float(_EXPONENTS[0]), float(_EXPONENTS[0])
    while high - low > 0.5:
        middle = (low + high) / 2
        low, high = (middle, high) if transform(middle) > (1 + atom) / 2 else (low, middle)
    return float(10**-low)
