"""Definite integrals, by FLINT's rigorous quadrature, with bounds at singular or infinite ends."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from flint import acb, arb, ctx, fmpq

from apqsym.expressions import subexpressions
from apqsym.proof.search.evaluation import tails
from apqsym.proof.search.evaluation.conditions import related
from apqsym.proof.search.evaluation.derivatives import ROUGH_BITS
from apqsym.proof.search.evaluation.growth import Reach
from apqsym.proof.search.evaluation.ranges import peeled
from apqsym.proof.search.evaluation.scope import Rule, Scope, symbols_of
from apqsym.proof.search.evaluation.series import Series
from apqsym.proof.search.evaluation.values import (
    ZERO,
    Divergent,
    Imprecise,
    Undefined,
    Unsupported,
    Value,
    is_real,
    is_zero,
    magnitude,
    tidy,
    within,
)

_NOT_FINITE = acb("nan")


def _integral(scope: Scope, expr: sp.Integral) -> Value:
    body, (variable, *limits) = peeled(expr)
    if len(limits) != 2:
        raise Unsupported("an integral without limits")
    if body.has(sp.DiracDelta):
        raise Unsupported("an integral of DiracDelta")
    scope.run.slow = True
    return _over(scope, body, variable, *limits)


def _over(scope: Scope, body: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Value:
    if low is sp.oo or high is -sp.oo:
        return ZERO if low == high else -_over(scope, body, t, high, low)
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
    try:
        return _bounded(scope, body, t, low, high)
    except Imprecise:
        if not (
            related(scope.meant.value(low), "<", ZERO)
            and related(ZERO, "<", scope.meant.value(high))
        ):
            raise
    # Removable singularities, as in sin(t)/t, are nearly always at 0.
    return _bounded(scope, body, t, low, sp.S.Zero) + _bounded(scope, body, t, sp.S.Zero, high)


def _bounded(scope: Scope, body: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Value:
    """Over a finite range. Half of it is stretched to an infinite one at each singular end."""
    x, along = _substituted(body, t, low, high - low, 1)
    integrand = _Integrand(scope, along, x)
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
        growth = tails.Asymptotics(scope, {x: tails.large(reach)}, whole=False)(along)
        return lambda end: tails.tail(growth, end, whole=False)

    exponents = [2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, *(2**n for n in range(5, 12))]
    end, rest = tails.cut_off(expand, [2**n for n in exponents], scope.bits)
    if rest is None:
        if tails.seems_divergent(integrand.at):
            raise Divergent("an integral diverges")
        if not scope.run.may_estimate:
            raise Imprecise("the tail of an integral could not be bounded")
        end, rest = _guessed_tail(integrand, exponents)
        scope.run.estimated = True
    with ctx.workprec(ctx.prec + end.bit_length()):
        return rest + integrand.between(0, arb(end).log(), stretched=True)


def _guessed_tail(integrand: _Integrand, exponents: list[int]) -> tuple[int, acb]:
    """Where the integrand has become negligible, and stays so for as far as it is looked at."""
    for exponent in exponents:
        samples = [acb(integrand.at(2**exponent * n + 1)) for n in (1, 2, 3)]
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
    bound = {v for part in subexpressions(body) for v in getattr(part, "bound_symbols", ())}
    if bound & symbols_of(path):
        return x, sp.Subs(body, t, path) * path.diff(x)
    return x, body.subs(t, path) * path.diff(x)


class _Integrand:
    """An expression as a function of one variable, in the form that FLINT integrates."""

    def __init__(self, scope: Scope, expr: sp.Expr, variable: sp.Symbol) -> None:
        self.scope, self.expr, self.variable = scope, expr, variable

    def at(self, x: Value, holomorphic: bool = False, stretched: bool = False) -> Value:
        """The value at x, or at exp(x); with `holomorphic`, only if the function is so there."""
        x = fmpq(x) if isinstance(x, int) else x
        rough = holomorphic or (type(x) is acb and x.rel_one_accuracy_bits() < 20)
        place, meant = (x.exp() if stretched else x), None
        if holomorphic or self.scope.shadow is not None:
            real = acb(x).real
            meant = {self.variable: acb(real.exp() if stretched else real)}
        inner = self.scope.bind({self.variable: place}, meant)
        if rough:
            inner.bits = inner.meant.bits = ROUGH_BITS
        value = inner.value(self.expr)
        if isinstance(value, Series):
            raise Unsupported("a limit of an integral")
        return value * place if stretched else value

    def is_smooth_at(self, x: int) -> bool:
        """Whether the function is holomorphic around a point."""
        try:
            self.at(x + within(fmpq(1, 2**30), real=False), holomorphic=True)
        except (Imprecise, Undefined):
            return False
        return True

    def between(self, low: Value, high: Value, stretched: bool = False) -> Value:
        """The integral over a real range of x or, if `stretched`, of log(x)."""
        trouble: list[BaseException] = []

        def call(x: acb, holomorphic: bool) -> acb:
            if trouble:
                return acb(0)  # lets FLINT finish at once: it cannot pass an exception on
            try:
                return acb(self.at(x, holomorphic, stretched))
            except Imprecise:
                pass
            except Undefined as error:
                if not holomorphic:
                    trouble.append(error)
            except BaseException as error:
                trouble.append(error)
            return _NOT_FINITE

        bits = self.scope.bits
        tolerance = arb(2) ** -(bits + 4)
        limits = {"eval_limit": 60 * bits + 600, "depth_limit": 2 * bits + 40}
        found = acb.integral(call, low, high, rel_tol=tolerance, abs_tol=tolerance, **limits)
        if trouble:
            raise trouble[0]
        return tidy(found)


def _transform(scope: Scope, expr: sp.Expr) -> Value:
    return scope.value(_as_integral(expr))


@lru_cache(maxsize=100)
def _as_integral(expr: sp.Expr) -> sp.Expr:
    return expr.as_integral


RULES: dict[type, Rule] = {sp.Integral: _integral, sp.LaplaceTransform: _transform}
