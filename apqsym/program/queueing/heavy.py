"""The tail, deficit and slope of the lognormal, Weibull, Lomax and Pareto laws.

Each is an integral over the logarithm of a time, which the trapezoidal rule gives to a rounding
error. A Lomax law is a mixture of exponential laws. The first two are mixtures of fixed times, and
their path of integration is turned off the real axis, so that exp(-u t) fades instead of spinning.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, ClassVar

import sympy as sp

from apqsym.expressions.laws.heavy import ByDensity, Lognormal, Lomax, Weibull
from apqsym.program.functions.remainders import ExpRemainder
from apqsym.program.language import (
    Kind,
    Number,
    Truth,
    apply,
    equal,
    fails,
    kind_of,
    maximum,
    minimum,
    repeat,
    routine,
    select,
    size,
)
from apqsym.program.queueing.laws import Terms, deterministic_law

TAIL, DEFICIT, SLOPE = -2, -1, 1
_MAX_NODES = 10_000
# The rule's error is about exp(-2 pi) to this power.
_STEPS_AN_ANGLE = 7
_NEGLIGIBLE = 1e-17

Node = tuple[Number, Number, Truth]  # a weight, a time, and whether later nodes matter


@routine
def lognormal_terms(z: Number, sigma: Number) -> Terms:
    """Tail, deficit and slope of the lognormal law whose median is 1."""
    angle = minimum(1.5 * sigma, math.pi / 4)
    step = angle / _STEPS_AN_ANGLE

    def node(j: Number) -> Node:
        x = apply("complex", j * step - 9 * sigma, -angle)
        density = apply("exp", x * x * (-0.5 / (sigma * sigma))) * (1 / math.sqrt(math.tau))
        return density * (step / sigma), apply("exp", x), x.real < sigma * (9 + 2 * sigma)

    return _mixed_times(z, node)


@routine
def weibull_terms(z: Number, shape: Number) -> Terms:
    """Tail, deficit and slope of the Weibull law whose scale is 1."""
    # Above a shape of 1 there is a transform at Re z < 0 too, which needs a smaller turn.
    angle = select(shape > 1, 0.5, shape) * (math.pi / 4)
    step, growth = angle / _STEPS_AN_ANGLE, maximum(-z.real, 0.0)

    def node(j: Number) -> Node:
        x = apply("complex", j * step - 39, -angle)
        power, time = apply("exp", x), apply("exp", x * (1 / shape))
        matters = power.real < 45 + 6 / shape + growth * time.real
        weight = step * power * apply("exp", -power)
        is_lost = matters & (power.real > 600)  # the next weights would underflow
        return select(is_lost, math.nan, weight), time, matters & fails(is_lost)

    return _mixed_times(z, node)


@routine
def lomax_terms(z: Number, excess: Number) -> Terms:
    """Tail, deficit and slope of the Lomax law whose scale is 1 and whose shape is 1 + excess."""
    step = minimum(0.45 / apply("sqrt", 1 + excess), 0.2)
    top, peak = 50 + excess + 10 * apply("sqrt", excess), maximum(excess, 1.0)
    # Near a rate of 0 the weights fall geometrically, so one node can stand for all that follow.
    (fall,) = ExpRemainder.up_to(1, excess * step)
    rest = 1 / (excess * step * fall)
    least = _NEGLIGIBLE * select(equal(z, 0), 1, minimum(size(z), 1.0))

    def add(j: Number, mass: Number, tail: Number, deficit: Number, slope: Number, *_: Any) -> Any:
        rate = top * apply("exp", -step * j)
        weight = apply("exp", excess * apply("log", rate / peak) + (peak - rate))
        kept = rate * (inverse := 1 / (z + rate))
        parts = weight, weight * kept, weight * (z * inverse), weight * (kept * kept)
        sums = [a + b for a, b in zip((mass, tail, deficit, slope), parts, strict=True)]
        goes_on = (rate > least) & ((rate > excess) | (rest * weight > _NEGLIGIBLE * size(sums[2])))
        return *sums, *parts, goes_on

    *found, _ = repeat(0, _MAX_NODES, add, *[0.0] * 8, True, while_last=True)
    mass, *terms = (a + (rest - 1) * b for a, b in zip(found[:4], found[4:], strict=True))
    return [term * (1 / (excess * mass)) for term in terms]


def _mixed_times(z: Number, node: Callable[[Number], Node]) -> Terms:
    """The sum over the nodes' times, which suit the upper half-plane; the lower is its mirror."""
    is_complex = kind_of(z) is Kind.COMPLEX
    above = apply("complex", z.real, abs(z.imag)) if is_complex else z

    def add(j: Number, tail: Number, deficit: Number, slope: Number, _: Truth) -> Any:
        weight, time, goes_on = node(j)
        a, b, c = deterministic_law(above, weight, time)
        return tail + a, deficit + b, slope + c, goes_on

    *terms, is_cut_short = repeat(0, _MAX_NODES, add, 0.0, 0.0, 0.0, True, while_last=True)
    terms = [select(is_cut_short, math.nan, x) for x in terms]
    if not is_complex:
        return [x.real for x in terms]
    side = select(z.imag < 0, -1.0, select(z.imag > 0, 1.0, 0.0))
    return [apply("complex", x.real, side * x.imag) for x in terms]


class Term(sp.Function):
    """Term(n, z, parameter), for a law of scale 1: E[X**n exp(-z X)], or its TAIL or DEFICIT."""

    nargs = 3
    in_doubles: ClassVar[staticmethod[[Number, Number], Terms]]

    @classmethod
    def three(cls, z: Number, parameter: Number) -> Terms:
        """The tail, the deficit and the slope."""
        if isinstance(z, sp.Expr):
            return [cls(n, z, parameter) for n in (TAIL, DEFICIT, SLOPE)]
        return cls.in_doubles(z, parameter)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        n, z, parameter = self.args
        if argindex != 2:
            return super().fdiff(argindex)
        if n >= 0:
            return -self.func(n + 1, z, parameter)
        tail, _, slope = self.three(z, parameter)
        return (slope - tail if n == TAIL else tail - slope) / z


class LognormalTerm(Term):
    in_doubles = staticmethod(lognormal_terms)


class WeibullTerm(Term):
    in_doubles = staticmethod(weibull_terms)


class LomaxTerm(Term):
    """Its parameter is the shape less 1."""

    in_doubles = staticmethod(lomax_terms)


KINDS = (LognormalTerm, WeibullTerm, LomaxTerm)


def _scaled(kind: type[Term]) -> Callable[..., Terms]:
    return lambda u, weight, scale, parameter: [
        weight * scale * term for term in kind.three(scale * u, parameter)
    ]


lognormal_law, weibull_law, lomax_law = map(_scaled, KINDS)


def pareto_law(u: Number, weight: Number, scale: Number, excess: Number) -> Terms:
    """A fixed time, followed by a Lomax time."""
    z = scale * u
    tail, deficit, slope = LomaxTerm.three(z, excess)
    first, first_deficit, delay = deterministic_law(z, 1, 1)
    terms = (
        first + delay * tail,
        first_deficit + deficit + z * first * tail,
        delay * (1 - z * tail + slope),
    )
    return [weight * scale * term for term in terms]


def formula_for(law: ByDensity) -> tuple[Callable[..., Terms], tuple[sp.Expr, sp.Expr]]:
    """The law's formula, and the parameters to pass to it."""
    if isinstance(law, Lognormal | Weibull):
        return lognormal_law if isinstance(law, Lognormal) else weibull_law, (law.scale, law.shape)
    return lomax_law if isinstance(law, Lomax) else pareto_law, (law.scale, law.shape - 1)


def transform_in_terms(law: ByDensity, s: sp.Expr) -> sp.Expr:
    """The law's transform, as an expression that programs can be made for."""
    z = law.scale * s
    if isinstance(law, Lognormal | Weibull):
        return (LognormalTerm if isinstance(law, Lognormal) else WeibullTerm)(0, z, law.shape)
    # Its density is the tail of the next shape, which has a mean even if this one has none.
    transform = law.shape * LomaxTerm(TAIL, z, law.shape)
    return transform if isinstance(law, Lomax) else sp.exp(-z) * transform
