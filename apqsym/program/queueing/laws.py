"""The standard service laws. They run on a program's values, and on SymPy expressions.

A law with transform B and mean m enters the queue through three functions of u:

    tail     (1 - B(u))/u
    deficit  m - tail
    slope    -B'(u)

The first two are written so that nothing cancels at any u with Re u >= 0. The slope only steers
Newton's method, and needs to be right only to a rounding error of m.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

from apqsym.program.functions.remainders import ExpRemainder, LogRemainder
from apqsym.program.language import Number, routine

Terms = Sequence[Number]  # the tail, the deficit and the slope
Formula = Callable[..., Terms]  # of u, a weight that multiplies each term, and the parameters


@routine
def erlang_law(u: Number, weight: Number, scale: Number, *, stages: int) -> Terms:
    """Tail, deficit and slope of an Erlang law: geometric sums in the transform of one stage."""
    z = scale * u
    stage = power = powers = nested = 1 / (1 + z)
    for _ in range(stages - 1):
        power = power * stage
        powers = powers + power
        nested = nested + powers
    share = weight * scale
    return share * powers, share * (z * nested), (stages * share) * (stage * power)


@cache
def erlang(stages: int) -> Formula:
    return partial(erlang_law, stages=stages)


@routine
def gamma_law(u: Number, weight: Number, mean: Number, scale: Number) -> Terms:
    """Tail, deficit and slope of a gamma law; with a scale of 0, of a fixed time."""
    z, share = scale * u, weight * mean
    log1, log2 = LogRemainder.up_to(2, z)
    y = mean * u * log1
    exp1, exp2 = ExpRemainder.up_to(2, y)
    deficit = z * log2 + log1 * y * exp2
    return share * (log1 * exp1), share * deficit, share * ((1 - y * exp1) / (1 + z))


@routine
def deterministic_law(u: Number, weight: Number, time: Number) -> Terms:
    """Tail, deficit and slope of a fixed service time."""
    y, share = time * u, weight * time
    exp1, exp2 = ExpRemainder.up_to(2, y)
    return share * exp1, share * (y * exp2), share * (1 - y * exp1)


@routine
def uniform_law(u: Number, weight: Number, low: Number, width: Number) -> Terms:
    """Tail, deficit and slope of the uniform law from low to low + width."""
    y, x, first, rest = low * u, width * u, weight * low, weight * width
    low1, low2 = ExpRemainder.up_to(2, y)
    exp1, exp2, exp3 = ExpRemainder.up_to(3, x)
    lost = y * low1  # 1 - exp(-y)
    return (
        first * low1 + rest * (exp2 - lost * exp2),
        first * (y * low2) + rest * (x * exp3 + lost * exp2),
        (1 - lost) * ((first + rest) * exp1 - rest * exp2),
    )
