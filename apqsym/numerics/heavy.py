"""The terms of the lognormal, Weibull and Lomax laws to any precision, in FLINT's numbers.

Lomax's are hypergeometric functions. The other two have a transform that is, by Mellin's formula,

    B(z) - 1 + z E[X] = the integral of Gamma(w) E[X**-w] z**-w dw/(2 pi i), along Re w = -3/2.

The trapezoidal rule makes this a polynomial in a power of z, which FLINT evaluates quickly.
Extreme values of z are left to a series, or to a quadrature of the density.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from itertools import count, starmap, takewhile
from typing import Any

from flint import acb, acb_poly, arb, ctx

from apqsym.errors import ConvergenceError
from apqsym.numerics.contexts import GLOBAL_PRECISION, Context
from apqsym.numerics.special import as_ball, from_ball
from apqsym.program.queueing.heavy import (
    DEFICIT,
    SLOPE,
    TAIL,
    LognormalTerm,
    LomaxTerm,
    Term,
    WeibullTerm,
)

_GUARD_BITS = 24
_MAX_MELLIN = 2.0**40
_MAX_MELLIN_NODES = 100_000
_MAX_HYPERGEOMETRIC = 200  # FLINT loses too many digits at larger Lomax shapes
_MAX_HALVINGS = 16


def three_terms(kind: type[Term], context: Context, z: Any, parameter: Any) -> list[Any]:
    """The tail, the deficit and the slope."""
    with GLOBAL_PRECISION:
        point, shape = as_ball(context, z), as_ball(context, parameter).real
        if kind is LomaxTerm and shape < _MAX_HYPERGEOMETRIC:
            terms = [partial(_lomax, n, point, shape) for n in (TAIL, DEFICIT, SLOPE)]
            return [from_ball(context, _sure(term, context.prec)) for term in terms]
        law = _Law(kind, shape)
        return [from_ball(context, x) for x in law.three(point, context.prec + _GUARD_BITS)]


def weighted_transform(kind: type[Term], n: int, context: Context, z: Any, parameter: Any) -> Any:
    """E[X**n exp(-z X)], to a relative error however small it is."""
    with GLOBAL_PRECISION:
        point, shape = as_ball(context, z), as_ball(context, parameter).real
        if kind is LomaxTerm and shape < _MAX_HYPERGEOMETRIC:
            return from_ball(context, _sure(lambda: _lomax(n, point, shape), context.prec))
        law, bits = _Law(kind, shape), context.prec + _GUARD_BITS
        if (series := law.far_series(n, point, bits)) is not None:
            return from_ball(context, series)
        if n <= 1 and abs(point) < 2**10:
            tail, _, slope = law.three(point, bits + 64)
            with ctx.workprec(bits + 64):
                if abs(value := slope if n else 1 - point * tail) > 2.0**-50:
                    return from_ball(context, value)
        return from_ball(context, _sure(lambda: law.integral(n, point, bits), bits))


def _sure(value: Callable[[], acb], bits: int) -> acb:
    """The value, at the first working precision that leaves so many of its bits."""
    for factor in (1, 2, 4, 8, 16):
        with ctx.workprec(factor * (bits + 64)):
            found = value()
        if found.is_finite() and found.rel_accuracy_bits() > bits:
            return found
    return acb("nan")


def _lomax(n: int, z: acb, excess: arb) -> acb:
    shape = excess + 1
    if n == DEFICIT:
        return z if z.is_zero() else z * z.exp() * z.expint(excess) / excess
    if z.is_zero():
        n = 1 if n == TAIL else n
        return acb(arb.fac_ui(n) / (shape - n).rising(n) if shape > n else "nan")
    if n == TAIL:
        return z.exp() * z.expint(shape)
    return shape * arb.fac_ui(n) * z.hypgeom_u(n + 1, n + 1 - shape)


class _Law:
    """A law of scale 1, with the parameter that its `Term` has."""

    def __init__(self, kind: Any, shape: arb) -> None:
        self.kind, self.shape = kind, shape

    def moment(self, p: Any) -> acb:
        if self.kind is LognormalTerm:
            return (acb(p * self.shape) ** 2 / 2).exp()
        if self.kind is LomaxTerm:  # whose orders are whole
            return acb(arb.fac_ui(p) / (self.shape + 1 - p).rising(p))
        return acb(1 + p / self.shape).gamma()

    def three(self, z: acb, bits: int) -> list[acb]:
        with ctx.workprec(bits + _GUARD_BITS):
            if series := self._by_moments(z, bits):
                return series
            transform, slope = (self.far_series(n, z, bits) for n in (0, 1))
            if transform is not None and slope is not None:
                return [tail := (1 - transform) / z, self.moment(1) - tail, slope]
            spread = float((self.moment(2) / self.moment(1) ** 2).real.log())
            size, extent = (abs(float(abs(x).log())) for x in (z * self.moment(1), z))
        # The rule's error is relative to the greater of z and z**2, and the terms may be smaller.
        if abs(z) < _MAX_MELLIN:
            bits = 64 * math.ceil((bits + (2 * size + spread) / math.log(2)) / 64)
        is_moderate = abs(z) < _MAX_MELLIN and not z.real < 0 and self.kind is not LomaxTerm
        reach = 4 * math.ceil(extent / 4)
        rule = is_moderate and _mellin(self.kind, *map(int, self.shape.man_exp()), bits, reach)
        if rule:
            return rule.three(z)
        transform, slope = (_sure(partial(self.integral, n, z, bits), bits) for n in (0, 1))
        with ctx.workprec(bits):
            return [tail := (1 - transform) / z, self.moment(1) - tail, slope]

    def _by_moments(self, z: acb, bits: int) -> list[acb] | None:
        """Taylor's series, if it converges soon, or becomes negligible before it diverges."""
        converges = self.kind is WeibullTerm and self.shape > 1.25 and abs(z) < 4
        with ctx.workprec(bits + 96):
            mean, deficit, slope, last = self.moment(1), acb(0), acb(0), arb("inf")
            for n in range(2, 2 * bits):
                term = self.moment(n) * (-z) ** (n - 1) / arb.fac_ui(n)
                if not (converges or abs(term) < last / 8):
                    break
                deficit, slope, last = deficit - term, slope + n * term, abs(term)
                if z.is_zero() or n * last < abs(deficit) / 2**bits:
                    is_sure = z.is_zero() or deficit.rel_accuracy_bits() > bits
                    return [mean - deficit, deficit, mean + slope] if is_sure else None
        return None

    def far_series(self, n: int, z: acb, bits: int) -> acb | None:
        """A Weibull law's E[X**n exp(-z X)] in powers of z**-shape, if they fall quickly."""
        if self.kind is not WeibullTerm or not (abs(z) > 0.5 and z.real >= 0):
            return None
        with ctx.workprec(bits + 96):
            total, power, ratio = acb(0), acb(-1), -(z**-self.shape)
            for j in range(1, bits):
                power *= ratio / j
                total += (term := j * self.shape * (j * self.shape + n).gamma() * power)
                if abs(term) < abs(total) / 2 ** (bits + 8):
                    return total / z**n if total.rel_accuracy_bits() > bits + 8 else None
        return None

    def integral(self, n: int, z: acb, bits: int) -> acb:
        """E[X**n exp(-z X)], by the trapezoidal rule in log X, outwards from the peak."""
        shape = self.shape
        width = {LognormalTerm: shape, WeibullTerm: 1 / shape}.get(self.kind, arb(1))
        turn = -(z.arg() * min(arb(1), width) / 2).mid()

        def exponent(v: arb) -> acb:
            x = acb(v, turn)
            if self.kind is LognormalTerm:
                density = -((x / shape) ** 2) / 2 - (shape * (2 * arb.pi()).sqrt()).log()
            elif self.kind is LomaxTerm:
                density = (shape + 1).log() + x - (shape + 2) * x.exp().log1p()
            else:
                density = shape * x - (shape * x).exp() + shape.log()
            return n * x - z * x.exp() + density

        peak, step = arb(0), width
        while step > width / 2**12:  # the exponent is concave, so a climb finds its top
            uphill = [
                v for v in (peak - step, peak + step) if exponent(v).real > exponent(peak).real
            ]
            peak, step = (uphill[0].mid(), 2 * step) if uphill else (peak, step / 4)
        floor = exponent(peak).real - ctx.prec * math.log(2)

        def added(first: arb, stride: arb) -> acb:
            total = acb(0)
            for j in count():
                if not (value := exponent(first + j * stride)).real > floor:
                    break
                total += value.exp()
            return total

        step = (min(arb(1), width) / 2).mid()
        total = step * (added(peak, step) + added(peak - step, -step))
        for _ in range(_MAX_HALVINGS):
            between = step * (added(peak + step / 2, step) + added(peak - step / 2, -step))
            change, total, step = (between - total).mid(), (total + between) / 2, step / 2
            if abs(change) < abs(total.mid()) / 2**bits + 8 * total.rad():
                return total
        raise ConvergenceError("the transform of a service law could not be integrated")


class _Mellin:
    """The trapezoidal rule for f(z) = B(z) - 1 + z E[X], where |log |z|| is at most `reach`.

    With the step 2 pi/L it gives the sum of f(z exp(k L)) exp(-3 k L/2) over all integers k. For
    k != 0 that argument is extreme, so f is a short series there, and is taken off term by term.
    """

    def __init__(self, law: _Law, bits: int, reach: int) -> None:
        digits, shape = bits * math.log(2) + 5, float(law.shape)
        # On the imaginary axis z**-w undoes the decay of Gamma, and only the moments' is left.
        if law.kind is LognormalTerm:
            height = math.sqrt(2 * digits) / shape
            # The least term of the series of the moments must be negligible, even as an alias.
            spread = math.sqrt(2 * digits + 3 * (reach + 12) + (1.5 * shape) ** 2)
            margin = shape * spread + 2 * shape**2 + math.log(1 + height)
        else:
            height, margin = 2 / math.pi * shape * digits, math.log(digits) / min(shape, 1)
        self._law, self._bits, self._reach = law, bits, reach
        self._period = math.ceil(reach + margin + 10)
        self.nodes = math.ceil(1.1 * (height + 3) * self._period / math.tau)  # on each side
        self._precision = bits + 64 + 2 * math.isqrt(self.nodes)  # balls widen at each turn

    def three(self, z: acb) -> list[acb]:
        with ctx.workprec(self._precision):
            log, step = z.log(), 2 * arb.pi() / self._period
            ratio = (acb(0, -step) * log).exp().mid()
            factor, mean = (acb(0.5, step * self.nodes) * log).exp(), self._law.moment(1)
            deficit, slope = (factor * polynomial(ratio).mid() for polynomial in self._polynomials)
            for power, coefficient in self._aliases:
                alias = coefficient * ((power - 1) * log).exp()
                deficit, slope = deficit - alias, slope + power * alias
            terms = [mean - deficit, deficit, mean + slope]
            return [acb(x.real) for x in terms] if z.imag.is_zero() else terms

    @cached_property
    def _polynomials(self) -> list[acb_poly]:
        step = 2 * arb.pi() / self._period
        places = [acb(-1.5, step * j) for j in range(-self.nodes, self.nodes + 1)]
        upper = [w.gamma() * self._law.moment(-w) / self._period for w in places[self.nodes :]]
        values = [*(x.conjugate() for x in upper[:0:-1]), *upper]
        slopes = [w * x for w, x in zip(places, values, strict=True)]
        return [acb_poly([x.mid() for x in xs]) for xs in (values, slopes)]

    @cached_property
    def _aliases(self) -> list[tuple[arb, acb]]:
        """The powers of z in the two series, with their coefficients summed over k."""
        law, shape = self._law, self._law.shape

        def summed(power: arb, coefficient: acb) -> tuple[arb, acb]:
            return power, coefficient / (abs(power - 1.5) * self._period).expm1()

        def matters(term: tuple[arb, acb]) -> bool:
            return bool(abs(term[1]) * (abs(term[0]) * self._reach).exp() * 2**self._bits > 1)

        orders = range(1, self._bits)
        series = [((arb(n), (-1) ** n * law.moment(n) / arb.fac_ui(n)) for n in orders[1:])]
        if law.kind is WeibullTerm:
            signs = ((j, -((-1) ** j) / arb.fac_ui(j)) for j in orders)
            series.append((-j * shape, x * acb(1 + j * shape).gamma()) for j, x in signs)
        found = [summed(arb(1), law.moment(1)), summed(arb(0), acb(-1))]
        return found + [x for terms in series for x in takewhile(matters, starmap(summed, terms))]


@lru_cache(maxsize=64)
def _mellin(kind: Any, mantissa: int, exponent: int, bits: int, reach: int) -> _Mellin | None:
    rule = _Mellin(_Law(kind, arb((mantissa, exponent))), bits, reach)
    return rule if rule.nodes < _MAX_MELLIN_NODES else None
