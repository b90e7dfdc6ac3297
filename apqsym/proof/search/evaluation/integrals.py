"""Definite integrals, by FLINT's rigorous quadrature, with bounds at singular or infinite ends."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

import sympy as sp
from flint import acb, arb, ctx, fmpq

from apqsym.proof.search.evaluation import oscillating_tails, staircases, tails
from apqsym.proof.search.evaluation.asymptotics import Asymptotics, large
from apqsym.proof.search.evaluation.breakpoints import pieces, side_of, without_spikes
from apqsym.proof.search.evaluation.growth import Reach
from apqsym.proof.search.evaluation.laurent import NoSeries, Series
from apqsym.proof.search.evaluation.measures import opened
from apqsym.proof.search.evaluation.outlines import outline, outline_in
from apqsym.proof.search.evaluation.ranges import outer_range, scaled, split_off_constant
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.syntax import held, key_of, symbols_of
from apqsym.proof.search.evaluation.values import (
    ONE,
    ROUGH_BITS,
    ZERO,
    Divergent,
    Imprecise,
    TooLong,
    Undefined,
    Unsupported,
    Value,
    between,
    is_ball,
    is_real,
    is_zero,
    magnitude,
    tidy,
    within,
)

_S = sp.Dummy("s")
_NOT_FINITE = acb("nan")
_MOST_BITS = 1200
_FAR = 2**8  # quadrature cannot follow a wave much further


def _integral(scope: Scope, expr: sp.Integral) -> Value:
    written, variable, *ends = outer_range(scope, expr)
    if any(isinstance(x, Series) for x in _bound_values(scope, expr)):
        raise NoSeries("a limit of an integral")
    scope.run.slow = True
    scope, written = opened(scope, written, variable)
    (body, variable), limits = outline_in(written, variable), [*map(outline, ends)]
    body, spikes = without_spikes(body, variable)
    atoms = sum((_atom(scope, *spike, variable, limits) for spike in spikes), ZERO)
    constant, body = split_off_constant(body, variable)
    found = pieces(scope, body, variable, *limits)
    parts = (_over(scope, part, variable, low, high) for part, low, high in found)
    return scaled(scope.value(constant), lambda: sum(parts, ZERO)) + atoms


def _bound_values(scope: Scope, expr: sp.Expr) -> Iterator[Value]:
    for symbol in symbols_of(expr):
        if owner := scope.binder(symbol):
            yield from (value for name, value in owner.named.items() if key_of(name) == symbol)


def _atom(
    scope: Scope, weight: sp.Expr, place: sp.Expr, t: sp.Symbol, limits: list[sp.Expr]
) -> Value:
    """The integral of weight * DiracDelta(t - place)."""
    first, last = (side_of(scope, limit, place) for limit in limits)
    if first == last != 0:
        return ZERO
    if not (first and last and _Integrand(scope, weight, t).is_smooth_at(scope.value(place))):
        raise Imprecise("conventions differ for DiracDelta at a limit or a jump")
    return scope.let({t: place}).value(weight) * last


def _over(scope: Scope, body: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Value:
    if body is sp.S.Zero:
        return ZERO
    if low is sp.oo or high is -sp.oo:
        return ZERO if low == high else -_over(scope, body, t, high, low)
    if (by_steps := staircases.step_by_step(scope, body, t, low, high)) is not None:
        return by_steps
    if low is -sp.oo and high is sp.oo:
        return _over(scope, body, t, low, sp.S.Zero) + _over(scope, body, t, sp.S.Zero, high)
    if high is sp.oo:
        return _over(scope, body, t, low, low + 1) + _endless(scope, body, t, low, sp.S.One, 1)
    if low is -sp.oo:
        return _over(scope, body, t, high - 1, high) - _endless(scope, body, t, high, -sp.S.One, 1)
    if low.is_infinite or high.is_infinite:
        raise Unsupported("an integral along an infinite complex path")
    if is_zero(scope.value(high) - scope.value(low)):
        return ZERO
    return _bounded(scope, body, t, low, high)


def _bounded(scope: Scope, body: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Value:
    """Over a finite range. Half of it is stretched to an infinite one at each singular end."""
    x, along = _substituted(body, t, low, high - low, 1)
    integrand = _Integrand(scope, along, x)
    if scope.bits == ROUGH_BITS:
        with suppress(Imprecise, Undefined):  # any bound will do
            return acb(integrand.at(between(ZERO, ONE)))
    singular = [not integrand.is_smooth_at(end) for end in (0, 1)]
    if not any(singular):
        return integrand.between(0, 1)
    total, half = ZERO, (high - low) / 2
    for end, origin in enumerate((low, high)):
        direction = -1 if end else 1
        try:
            if singular[end]:
                total -= direction * _endless(scope, body, t, origin, direction * half, -1)
                continue
        except Imprecise:
            pass  # bisection can still close in on an end where the integrand is bounded
        total += integrand.between(fmpq(end, 2), fmpq(end + 1, 2))
    return total


def _endless(
    scope: Scope, body: sp.Expr, t: sp.Symbol, origin: sp.Expr, step: sp.Expr, power: int
) -> Value:
    """The integral along t = origin + step * x**power, as x runs from 1 to infinity."""
    x, along = _substituted(body, t, origin, step, power)
    integrand = _Integrand(scope, along, x)

    def expand(reach: Reach) -> Callable[[int], acb]:
        growth = Asymptotics(scope, {x: large(reach)}, whole=False)(along)
        return lambda end: tails.tail(growth, end, whole=False)

    exponents = [2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, *(2**n for n in range(5, 12))]
    end, rest = tails.cut_off(expand, [2**n for n in exponents], scope.bits)
    if power == 1 and (rest is None or end > _FAR):
        with suppress(Imprecise):
            end, rest = _oscillating_tail(scope, along, x)
    if rest is None:
        if tails.seems_divergent(integrand.at):
            raise Divergent("an integral diverges")
        if not scope.run.may_estimate or (power < 0 and scope.shadow is not None):
            raise Imprecise("the tail of an integral could not be bounded")
        end, rest = _guessed_tail(integrand, exponents)
        scope.run.estimated = True
    with ctx.workprec(ctx.prec + end.bit_length()):
        return rest + _Integrand(scope, *_stretched(along, x)).between(0, arb(end).log())


def _oscillating_tail(scope: Scope, body: sp.Expr, x: sp.Symbol) -> tuple[int, acb]:
    end, rest, calm = oscillating_tails.tail(scope, body, x)
    return end, rest if calm == 0 else rest + _endless(scope, calm, x, sp.S.Zero, sp.S(end), 1)


def _guessed_tail(integrand: _Integrand, exponents: list[int]) -> tuple[int, acb]:
    """Where the integrand has become negligible, and stays so for as far as it is looked at."""
    for exponent in exponents:
        samples = [acb(integrand.at(2**exponent * n + n - 1)) for n in (1, 2, 3)]
        size = sum(map(abs, samples), arb(0)) * 2**exponent
        if magnitude(size.upper()) < -integrand.scope.bits:
            return 2**exponent, within(16 * size, all(map(is_real, samples)))
    raise Imprecise("the tail of an integral could not be estimated")


@lru_cache(maxsize=1000)
def _substituted(
    body: sp.Expr, t: sp.Symbol, origin: sp.Expr, step: sp.Expr, power: int
) -> tuple[sp.Dummy, sp.Expr]:
    """x and body * dt/dx for t = origin + step * x**power. Done on paper, t - origin is exact."""
    x = sp.Dummy("x", real=True)
    path = origin + step * x**power
    return x, body.subs(t, path) * (step * power * x ** (power - 1))


@lru_cache(maxsize=1000)
def _stretched(body: sp.Expr, x: sp.Dummy) -> tuple[sp.Expr, sp.Dummy]:
    """body * dx/dv and v, for x = exp(v).

    Powers of x are taken out of other powers and logarithms, and joined. Otherwise each would be
    a ball around 0 on any but a short range of v, and the quadrature would need many of those.
    """
    y, v = sp.Dummy("y", positive=True), sp.Dummy("v", real=True)

    def is_opaque(part: sp.Basic) -> bool:
        is_kind = isinstance(part, sp.Pow) or (isinstance(part, sp.log) and len(part.args) == 1)
        return is_kind and part.args[0].has(y) and part.args[0].is_rational_function(y) is True

    def opened(part: sp.Expr) -> sp.Expr:
        joined = sp.together(part.args[0])
        power = joined.as_powers_dict().get(y, 0)
        rest = joined / y**power
        if isinstance(part, sp.log):
            return sp.log(rest) + power * sp.log(y)
        return rest**part.exp * y ** (power * part.exp)

    in_y = (body.subs(x, 1 / y) / y).replace(is_opaque, opened)
    factors = sp.Mul.make_args(in_y.subs(y, sp.exp(-v)))
    exponent = sp.Add(*(factor.exp for factor in factors if isinstance(factor, sp.exp)))
    others = sp.Mul(*(factor for factor in factors if not isinstance(factor, sp.exp)))
    return others * sp.exp(sp.collect(exponent, v)), v


class _Integrand:
    """An expression as a function of one variable, in the form that FLINT integrates."""

    def __init__(self, scope: Scope, expr: sp.Expr, variable: sp.Symbol) -> None:
        self.scope, self.expr, self.variable = scope, expr, variable

    def at(self, x: Value, holomorphic: bool = False) -> Value:
        """The value on a ball; with `holomorphic`, only if the function is so there."""
        x = fmpq(x) if isinstance(x, int) else x
        shadowed = holomorphic or self.scope.shadow is not None
        meant = {self.variable: acb(acb(x).real)} if shadowed else None
        inner = self.scope.bind({self.variable: x}, meant)
        if holomorphic or (is_ball(x) and x.rel_one_accuracy_bits() < 20):
            inner.bits = inner.meant.bits = ROUGH_BITS
        value = inner.value(self.expr)
        if isinstance(value, Series):
            raise NoSeries("a limit of an integral")
        return value

    def is_smooth_at(self, x: Value) -> bool:
        """Whether the function is holomorphic around a point."""
        try:
            self.at(x + within(fmpq(1, 2**30), real=False), holomorphic=True)
        except (Imprecise, Undefined):
            return False
        return True

    def between(self, low: Value, high: Value) -> Value:
        """The integral over a real range."""
        trouble: list[BaseException] = []

        def call(x: acb, holomorphic: bool) -> acb:
            if trouble:
                return acb(0)  # lets FLINT finish at once: it cannot pass an exception on
            try:
                return acb(self.at(x, holomorphic))
            except Imprecise:
                pass
            except Undefined as error:
                if not holomorphic:
                    trouble.append(error)
            except BaseException as error:
                trouble.append(error)
            return _NOT_FINITE

        bits = self.scope.bits
        if bits > _MOST_BITS:  # FLINT would take seconds over its nodes, and cannot be stopped
            raise TooLong("an integral to so many digits")
        tolerance = arb(2) ** -(bits + 4)
        limits = {"eval_limit": 60 * bits + 600, "depth_limit": 2 * bits + 40}
        found = acb.integral(call, low, high, rel_tol=tolerance, abs_tol=tolerance, **limits)
        if trouble:
            raise trouble[0]
        return tidy(found)


def _transform(scope: Scope, expr: sp.LaplaceTransform) -> Value:
    function, t, s = expr.args
    kernel = held(sp.exp, held(sp.Mul, -1, _S, t))
    return scope.let({_S: s}).value(
        held(sp.Integral, held(sp.Mul, function, kernel), (t, 0, sp.oo))
    )


RULES: dict[type, Rule] = {sp.Integral: _integral, sp.LaplaceTransform: _transform}
