"""What the form of a transform tells about its law: kinks, ripples and lattices.

No finite set of transform values reveals a ripple finer than they resolve, so the inversion
takes these hints from the expression.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import sympy as sp

from apqsym.expressions import (
    LST,
    BusyPeriod,
    BusyRoot,
    Deterministic,
    Empirical,
    Gamma,
    Lognormal,
    Pareto,
    PhaseType,
    Uniform,
    Weibull,
    subexpressions,
)

# The ripple of a law with fewer phases than this dies within the shortest window's reach.
_PEAKED_PHASES = 12
# A class echoes the ripples of those below it, shrunk by the ratio of their rates. Echoes finer
# than this many to a service are below 1e-10.
_ECHO = 16
# Measured times rounded to less than this share of their mean ripple by less than 1e-6.
_FINEST_ROUNDING = 1 / 300
# The size of the transform, at the frequency of a unit, from which times count as rounded to it.
_RESONANCE = 0.25


@dataclass(frozen=True)
class Texture:
    """Whether a law has kinks, the shortest spacing of its ripples, and its lattice if any."""

    kinked: bool = False
    grain: float = math.inf
    lattice: float | None = None

    @property
    def bound(self) -> float:
        """The error promised for a probability."""
        return 1e-6 if self.kinked else 1e-9

    @property
    def aim(self) -> float:
        """The estimated error at which to stop, which leaves room for the estimate's own."""
        return 2e-7 if self.kinked else 1e-10


def texture_of(expr: sp.Expr, s: sp.Symbol) -> Texture:
    """Read the texture of the law whose transform in `s` is `expr`."""
    parts = subexpressions(expr)
    corners = [spacing for part in parts for spacing in _corners(part)]
    peaks = [spacing for part in parts for spacing in _peaks(part)]
    lattice = _lattice(expr, s) or None
    spacings = [float(x) for x in (*corners, *peaks, lattice or sp.oo) if x.is_number and x > 0]
    return Texture(bool(corners), min(spacings), lattice and float(lattice))


def _corners(part: sp.Basic) -> Iterator[sp.Expr]:
    """Yield the spacing of the kinks that this part of an expression causes."""
    if isinstance(part, Deterministic):
        yield part.value
    elif isinstance(part, Uniform):
        yield part.mean()
    elif isinstance(part, Pareto):
        yield part.scale
    elif isinstance(part, Empirical):
        yield sp.Float(_measured_spacing(part))
    elif (exponent := _exponent(part)) is not None or isinstance(part, sp.sinh | sp.cosh):
        exponent = part.args[0] if exponent is None else exponent
        for term in sp.Add.make_args(sp.expand_mul(exponent, deep=False)):
            delay, variable = term.as_independent(*term.free_symbols, as_Add=False)
            if isinstance(variable, sp.Symbol | BusyRoot):
                yield abs(delay)


def _exponent(part: sp.Basic) -> sp.Expr | None:
    """Return x if the part is exp(x), which may be written as a power of some other number."""
    if isinstance(part, sp.exp):
        return part.args[0]
    if isinstance(part, sp.Pow) and part.base.is_number and part.base.is_positive:
        return sp.log(part.base) * part.exp
    return None


def _measured_spacing(law: Empirical) -> float:
    """Return the unit to which most of the times were rounded, or else their mean."""
    times, weights = (
        np.array([x.p / x.q if x.is_Rational else float(x) for x in xs])
        for xs in (law.times, law.weights)
    )
    mean = float(times @ weights)
    if times.size == 1:
        return mean
    gap = float(np.quantile(np.diff(times), 0.5, weights=weights[1:], method="inverted_cdf"))
    # A usual gap is a multiple of the unit. Among few times it may also be mere chance.
    for unit in gap / np.arange(1, min(gap / mean / _FINEST_ROUNDING, 300)):
        if unit < mean and abs(weights @ np.exp(2j * np.pi / unit * times)) > _RESONANCE:
            return float(unit)
    return mean


def _peaks(part: sp.Basic) -> Iterator[sp.Expr]:
    """Yield the spacing of the ripples that a smooth but nearly constant time causes."""
    if isinstance(part, Gamma | PhaseType | Lognormal | Weibull) and not part.free_symbols:
        phases = part.mean() ** 2 / part.var()
        if phases > _PEAKED_PHASES:
            yield part.mean() / (_ECHO if phases > _ECHO * _PEAKED_PHASES else 1)
    elif part.is_Pow and part.exp.is_Number and abs(part.exp) > _PEAKED_PHASES:
        for variable in part.base.free_symbols:
            yield abs(sp.diff(part, variable) / part).subs(variable, 0)


def _lattice(expr: sp.Basic, s: sp.Symbol) -> sp.Expr | None:
    """Return g if `expr` depends on `s` through exp(-g s) alone, and 0 if not at all."""
    if s not in expr.free_symbols:
        return sp.S.Zero
    if (exponent := _exponent(expr)) is not None:
        return _delay_lattice(exponent, s)
    if isinstance(expr, BusyPeriod):
        return _lattice(expr.definition(), s)
    if isinstance(expr, LST) and isinstance(expr.law, Empirical):
        return _delay_lattice(_common_measure(expr.law.times) * expr.s, s)
    if isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function):
        return _common_measure([_lattice(part, s) for part in expr.args])
    return None


def _delay_lattice(exponent: sp.Expr, s: sp.Symbol) -> sp.Expr | None:
    """Return the lattice of ``exp(exponent)``."""
    spans = []
    for term in sp.Add.make_args(sp.expand_mul(exponent, deep=False)):
        delay, variable = term.as_independent(s, as_Add=False)
        if variable == s:
            spans.append(abs(delay))
        elif isinstance(variable, BusyRoot) and variable.s == s:
            spans += [abs(delay), *(_lattice(law(s), s) for law in variable.laws)]
        else:
            spans.append(_lattice(term, s))
    return _common_measure(spans)


def _common_measure(lengths: Sequence[sp.Expr | None]) -> sp.Expr | None:
    """Return the longest length of which all are whole multiples, if there is one."""
    if any(length is None for length in lengths):
        return None
    positive = [length for length in lengths if length is not None and length != 0]
    if not positive:
        return sp.S.Zero
    ratios = [length / positive[0] for length in positive]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    return positive[0] * reduce(sp.Rational.gcd, ratios)
