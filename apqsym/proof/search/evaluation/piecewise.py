"""The functions that are defined by cases: Piecewise, Abs, Min, floor and their like."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import sympy as sp
from flint import acb, arb, fmpq

from apqsym.proof.search.evaluation.conditions import related, require_real, sign, truth
from apqsym.proof.search.evaluation.laurent import Series, constant_part
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    Undefined,
    Value,
    between,
    is_exact,
    is_integer,
    is_real,
    tidy,
)


def _piecewise(scope: Scope, expr: sp.Piecewise) -> Value:
    """The branch that applies or, where a ball straddles a boundary, all that might."""
    possible = []
    for branch, condition in expr.args:
        try:
            applies = truth(scope, condition)
        except Imprecise:
            if scope.shadow is not None:
                raise
            possible.append(branch)
            continue
        if applies:
            return _any_of(scope, [*possible, branch]) if possible else scope.value(branch)
    raise (Imprecise if possible else Undefined)("no branch of a Piecewise applies")


def _any_of(scope: Scope, branches: list[sp.Expr]) -> Value:
    try:
        found = [scope.value(branch) for branch in branches]
    except Undefined as error:
        raise Imprecise("an undefined branch may apply") from error
    if any(isinstance(value, Series) for value in found):
        raise Imprecise("a limit is taken at a boundary")
    return reduce(between, found)


def _by_sign(
    choose: Callable[[Scope, sp.Expr, int], Value], otherwise: Callable[[Scope, sp.Expr], Value]
) -> Rule:
    """A function of one argument that is simple once the argument's sign is known."""

    def rule(scope: Scope, expr: sp.Expr) -> Value:
        argument = scope.value(expr.args[0])
        try:
            found = sign(scope.meant.value(expr.args[0]))
        except (Imprecise, Undefined) as error:
            if scope.shadow is not None or isinstance(argument, Series):
                raise Imprecise(f"{expr.func} may not be smooth here") from error
            return otherwise(scope, expr)
        return choose(scope, expr, found)

    return rule


def _ball(scope: Scope, expr: sp.Expr) -> acb:
    return acb(scope.value(expr.args[0]))


def _real_ball(scope: Scope, expr: sp.Expr) -> arb:
    value = scope.value(expr)
    if isinstance(value, Series):
        raise Imprecise("a limit is taken at a boundary")
    require_real(value)
    return acb(value).real


def _step(scope: Scope, expr: sp.Heaviside, side: int) -> Value:
    return scope.value(expr.args[1]) if side == 0 else fmpq(int(side > 0))


def _any_step(scope: Scope, expr: sp.Heaviside) -> Value:
    _real_ball(scope, expr.args[0])
    return between(between(ZERO, ONE), scope.value(expr.args[1]))


def _phase(_scope: Scope, _expr: sp.Expr, side: int) -> Value:
    if side == 0:
        raise Undefined("0 has no argument")
    return ZERO if side > 0 else acb.pi()


def _off_the_spike(_scope: Scope, _expr: sp.Expr, side: int = 0) -> Value:
    if side == 0:
        raise Imprecise("DiracDelta has no value at 0")
    return ZERO


def _extreme(scope: Scope, expr: sp.Min | sp.Max) -> Value:
    beats, blend = (">=", arb.max) if isinstance(expr, sp.Max) else ("<=", arb.min)
    best, *others = expr.args
    try:
        for other in others:
            if not related(scope.meant.value(best), beats, scope.meant.value(other)):
                best = other
    except Imprecise:
        if scope.shadow is not None:
            raise
        return acb(reduce(blend, (_real_ball(scope, argument) for argument in expr.args)))
    return scope.value(best)


def _floor(scope: Scope, expr: sp.Expr, direction: int = 1) -> Value:
    value = scope.meant.value(expr.args[0]) * direction
    if isinstance(value, Series):
        centre = constant_part(value)
        if not is_exact(centre) and (not is_real(value) or centre.contains_integer()):
            raise Imprecise("a limit may be taken at a jump")
        below = is_integer(centre) and sign(value - centre) < 0
        value = centre - fmpq(int(below), 2)
    if is_exact(value):
        return fmpq(value.floor() * direction)
    rounded = acb(value.real.floor(), value.imag.floor()) * direction
    if scope.shadow is not None and not rounded.is_exact():
        raise Imprecise("a jump may lie here")
    return rounded


def _complex_part(part: Callable[[acb], Value], of_real: int) -> Rule:
    """re, im or conjugate, which multiply a real number by `of_real`."""

    def apply(value: Value) -> Value:
        if isinstance(value, Series):
            return value.map(apply)
        return value * of_real if is_exact(value) else tidy(acb(part(value)))

    def rule(scope: Scope, expr: sp.Expr) -> Value:
        value = scope.value(expr.args[0])
        if scope.shadow is None:
            return apply(value)
        if not is_real(scope.shadow.value(expr.args[0])):
            raise Imprecise(f"{expr.func} is not holomorphic")
        return value * of_real

    return rule


def _kronecker(scope: Scope, expr: sp.KroneckerDelta) -> Value:
    first, second = map(scope.meant.value, expr.args[:2])
    return fmpq(int(related(first, "==", second)))


RULES: dict[type, Rule] = {
    sp.Piecewise: _piecewise,
    sp.Abs: _by_sign(
        lambda scope, expr, side: scope.value(expr.args[0]) * side,
        lambda scope, expr: acb(abs(_ball(scope, expr))),
    ),
    sp.sign: _by_sign(
        lambda _scope, _expr, side: fmpq(side), lambda scope, expr: _ball(scope, expr).sgn()
    ),
    sp.arg: _by_sign(_phase, lambda scope, expr: _ball(scope, expr).log().imag + acb(0)),
    sp.Heaviside: _by_sign(_step, _any_step),
    sp.DiracDelta: _by_sign(_off_the_spike, _off_the_spike),
    sp.Min: _extreme,
    sp.Max: _extreme,
    sp.floor: _floor,
    sp.ceiling: lambda scope, expr: _floor(scope, expr, -1),
    sp.frac: lambda scope, expr: scope.value(expr.args[0]) - _floor(scope, expr),
    sp.re: _complex_part(lambda z: z.real, 1),
    sp.im: _complex_part(lambda z: z.imag, 0),
    sp.conjugate: _complex_part(acb.conjugate, 1),
    sp.KroneckerDelta: _kronecker,
}
