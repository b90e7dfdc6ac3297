"""Inverse Laplace transforms, at times t > 0 at which they are continuous.

A sum of delayed rational functions is inverted with a bound on the error, by its series in 1/s.
For any other transform there is only an estimate, from its values on the real axis.
"""

from __future__ import annotations

from functools import reduce
from math import comb, factorial
from typing import NamedTuple

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq

from apqsym.expressions import LST, Guarded, Named
from apqsym.proof.search.evaluation.domains import require, signed
from apqsym.proof.search.evaluation.laurent import NoSeries
from apqsym.proof.search.evaluation.measures import NoParts, parts
from apqsym.proof.search.evaluation.ranges import split_off_constant
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.syntax import symbols_of
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    TooLong,
    Undefined,
    Value,
    is_exact,
    is_integer,
    is_number,
    is_real,
    sign,
    tidy,
    within,
)

_MOST_TERMS, _HIGHEST_POWER, _MOST_DELAYS = 3000, 40, 64
_UNIT = acb_poly([1])


class _NotRational(Exception):
    """The transform is no sum of delayed rational functions."""


class _Delayed(NamedTuple):
    """The sum of exp(-delay * s) * tops[delay](s), over bottom(s)."""

    tops: dict[fmpq, acb_poly]
    bottom: acb_poly = _UNIT

    def plus(self, other: _Delayed) -> _Delayed:
        delays, none = self.tops.keys() | other.tops.keys(), acb_poly()
        tops = {
            x: self.tops.get(x, none) * other.bottom + other.tops.get(x, none) * self.bottom
            for x in delays
        }
        return _Delayed(tops, self.bottom * other.bottom)

    def times(self, other: _Delayed) -> _Delayed:
        tops: dict[fmpq, acb_poly] = {}
        for x, a in self.tops.items():
            for y, b in other.tops.items():
                tops[x + y] = tops.get(x + y, acb_poly()) + a * b
        if len(tops) > _MOST_DELAYS:
            raise TooLong("a transform has too many delays")
        return _Delayed(tops, self.bottom * other.bottom)

    def power(self, n: Value) -> _Delayed:
        if not is_integer(n) or abs(n) > _HIGHEST_POWER or (n < 0 and len(self.tops) != 1):
            raise _NotRational
        [(delay, top), *_] = self.tops.items()
        base = self if n >= 0 else _Delayed({-delay: self.bottom}, top)
        return reduce(_Delayed.times, [base] * abs(int(n)), _constant(ONE))


def _constant(value: Value) -> _Delayed:
    if not is_number(value):
        raise NoSeries("a limit of an inverse transform")
    return _Delayed({ZERO: acb_poly([acb(value)])})


def _delayed(scope: Scope, expr: sp.Expr, s: sp.Symbol) -> _Delayed:
    if s not in symbols_of(expr):
        return _constant(scope.value(expr))
    if expr == s:
        return _Delayed({ZERO: acb_poly([0, 1])})
    if isinstance(expr, sp.Add | sp.Mul):
        return reduce(
            _Delayed.plus if expr.is_Add else _Delayed.times,
            (_delayed(scope, x, s) for x in expr.args),
        )
    if isinstance(expr, sp.Pow) and s not in symbols_of(expr.exp):
        return _delayed(scope, expr.base, s).power(scope.value(expr.exp))
    if isinstance(expr, sp.exp) and sp.Mul.make_args(expr.args[0]).count(s) == 1:
        rates = [x for x in sp.Mul.make_args(expr.args[0]) if x != s]
        if not any(s in symbols_of(x) for x in rates):
            return _delay(-reduce(lambda a, b: a * b, map(scope.value, rates), ONE))
    if isinstance(expr, Guarded) and not any(s in symbols_of(x) for x in expr.args[1:]):
        for condition in expr.args[1:]:
            require(scope, condition)
        return _delayed(scope, expr.args[0], s)
    if isinstance(expr, Named) and expr.arguments == (s,) and s not in symbols_of(expr.template):
        return _delayed(scope, expr.template.body, expr.template.parameters[0])
    if isinstance(expr, LST) and expr.args[1:] == (s, 0) and s not in symbols_of(expr.law):
        return reduce(_Delayed.plus, (_of_part(*part) for part in parts(scope.value(expr.law))))
    raise _NotRational


def _delay(time: Value) -> _Delayed:
    if not is_exact(time):
        raise _NotRational
    return _Delayed({time: _UNIT})


def _of_part(weight: Value, shape: object, given: tuple[Value, ...]) -> _Delayed:
    if shape is None:
        return _constant(weight).times(_delay(given[0]))
    if not getattr(shape, "is_gamma", False):
        raise _NotRational
    phase = _Delayed({ZERO: _UNIT}, acb_poly([1, acb(given[1])]))
    return _constant(weight).times(phase.power(given[0]))


def _original(scope: Scope, top: acb_poly, bottom: acb_poly, t: acb) -> acb:
    """top/bottom is the sum of c[n]/s^(n + 1), and its original that of c[n] t^n/n!.

    A polynomial part stands for impulses at 0, which do not matter at t > 0.
    """
    if (degree := bottom.degree()) < 0:
        raise Undefined("division by zero")
    if bottom[degree].contains(0):
        raise Imprecise("the degree of a divisor is not known")
    below = [bottom[i] / bottom[degree] for i in range(degree)]
    above = [(top % bottom)[i] / bottom[degree] for i in range(degree)]
    sizes = (abs(x).upper().root(degree - i) for i, x in enumerate(below) if not x.is_zero())
    radius = (2 * reduce(arb.max, sizes, arb(0))).max(1 / abs(t)).upper()
    # On |s| = 2*radius the divisor is at least |s|^degree/2, so Cauchy's estimate bounds c[n].
    size = 2 * sum((abs(x) * (2 * radius) ** (i + 1 - degree) for i, x in enumerate(above)), arb(0))
    reach = (2 * radius * abs(t)).upper()
    if not reach < _MOST_TERMS / 8:
        raise TooLong("an inverse transform at so late a time")
    count = 6 * int(reach.ceil().unique_fmpz()) + scope.bits + 8
    scope.run.meter.tick(count * (degree + 1) // 4)
    total, scale, known = acb(0), acb(1), [acb(0)] * degree
    for n in range(count if degree else 0):
        own = above[degree - 1 - n] if n < degree else 0
        known = [*known[1:], own - sum(a * b for a, b in zip(below, known, strict=True))]
        total, scale = total + known[-1] * scale, scale * t / (n + 1)
    rest = 2 * size * reach**count / arb.fac_ui(count)
    return total + within(rest, all(map(is_real, above + below)))


def _of_a_power(scope: Scope, expr: sp.Expr, s: sp.Symbol, t: Value) -> Value | None:
    """The original of c (a s + b)^-p is a multiple of a gamma density."""
    weight, rest = split_off_constant(expr, s)
    if not rest.is_Pow or s in symbols_of(rest.exp):
        return None
    try:
        line, p = _delayed(scope, rest.base, s), -acb(scope.value(rest.exp))
    except (_NotRational, NoParts):
        return None
    top = line.tops.get(ZERO, _UNIT)
    if len(line.tops) > 1 or (top.degree(), line.bottom.degree()) != (1, 0):
        return None
    b, a = (top[i] / line.bottom[0] for i in (0, 1))
    if not (is_real(a) and a.real > 0 and p.real > 0):
        return None
    return scope.value(weight) * a**-p * acb(t) ** (p - 1) * (-b / a * t).exp() / p.gamma()


def _estimate(scope: Scope, expr: sp.Expr, s: sp.Symbol, t: Value, half: int) -> acb:
    """The formula of Gaver and Stehfest, with 2*half terms."""
    step, total = arb(2).log() / acb(t), acb(0)
    for k in range(1, 2 * half + 1):
        shares = range((k + 1) // 2, min(k, half) + 1)
        weight = sum(
            j ** (half + 1) * comb(half, j) * comb(2 * j, j) * comb(j, k - j) for j in shares
        )
        inner = scope.bind({s: step * k})
        inner.bits = scope.bits + 5 * half
        total += acb(inner.value(expr)) * (weight * (-1) ** (half + k))
    return total * step / factorial(half)


def _inverse(scope: Scope, expr: sp.InverseLaplaceTransform) -> Value:
    transform, s, time = expr.args[:3]
    t = signed(scope, time, ">")
    if not is_number(t) or scope.shadow is not None:
        raise NoSeries("a limit or an integral of an inverse transform")
    scope.run.slow = True
    try:
        found = _delayed(scope, transform, s)
    except (_NotRational, NoParts):
        if (closed := _of_a_power(scope, transform, s, t)) is not None:
            return closed
        if not scope.run.may_estimate:
            raise Imprecise("an inverse transform could not be bounded") from None
        half, scope.run.estimated = max(scope.bits // 2, 24), True
        with ctx.workprec(ctx.prec + 8 * half):
            best, other = (_estimate(scope, transform, s, t, n) for n in (half, half * 3 // 4))
        if not abs(best - other) < arb(2) ** (-scope.bits // 2) * abs(best):  # as near a kink
            raise Imprecise("an inverse transform could not be estimated") from None
        return tidy(best + within(16 * abs(best - other), is_real(best)))
    if any(delay < 0 or sign(t - delay) == 0 for delay in found.tops):
        raise Undefined("an inverse transform may jump, or start before 0")
    begun = [(top, acb(t - delay)) for delay, top in found.tops.items() if sign(t - delay) > 0]
    return sum((_original(scope, top, found.bottom, since) for top, since in begun), ZERO)


RULES: dict[type, Rule] = {sp.InverseLaplaceTransform: _inverse}
