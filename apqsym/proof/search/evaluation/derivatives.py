"""Derivatives, which count only where they exist, and Taylor series."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from math import perm

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from apqsym.expressions import subexpressions
from apqsym.proof.search.evaluation.scope import Rule, Scope, symbols_of
from apqsym.proof.search.evaluation.series import Series, TooShort
from apqsym.proof.search.evaluation.unknowns import application
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    NoValue,
    TooLong,
    Undefined,
    Unsupported,
    Value,
    integer,
    is_exact,
    is_real,
    is_zero,
    tidy,
    within,
)

_MAX_ORDER = 12
_NEIGHBOURHOOD = fmpq(1, 2**40)
ROUGH_BITS = 8  # enough where all that matters is that a value is bounded


def taylor_series(
    function: Callable[[Series], Value], centre: Value, count: int, direction: Value = ONE
) -> list[Value]:
    """The first coefficients of function(centre + direction * h), if it has no pole."""
    for spare in (2, 6, 24) if is_zero(centre) else (0, 2, 6):  # terms that 0/0 may use up
        with suppress(TooShort):
            found = function(Series.around(centre, max(count + spare, 2), direction))
            if not isinstance(found, Series):
                return [found, *[ZERO] * (count - 1)]
            return [found.limit(), *(tidy(found[n]) for n in range(1, count))]
    raise Imprecise("a limit could not be found")


def derivative_at(scope: Scope, expr: sp.Expr, variable: sp.Symbol, at: Value, n: int) -> Value:
    """The nth derivative from the right; a removable singularity is removed."""

    def coefficients(centre: Value, count: int) -> list[Value]:
        series = taylor_series(lambda x: scope.bind({variable: x}).value(expr), centre, n + count)
        return [series[n + i] * perm(n + i, n) for i in range(count)]

    return at.compose(coefficients) if isinstance(at, Series) else coefficients(at, 1)[0]


def differentiated(scope: Scope, expr: sp.Derivative) -> sp.Expr:
    """A formula for the derivative, right wherever the function is smooth."""
    counts = tuple((x, integer(scope.meant.value(n))) for x, n in expr.variable_count)
    if any(n < 0 for _, n in counts):
        raise Undefined("a derivative of negative order")
    if sum(n for _, n in counts) > _MAX_ORDER:
        raise TooLong("a derivative of high order")
    if not all(isinstance(x, sp.Symbol) for x, _ in counts):
        raise Unsupported("a derivative with respect to something other than a symbol")
    functions = ((f.func, application(scope, f)) for f in _applications(expr.expr))
    formula = _differentiated(expr.expr, counts, frozenset((f, a[0]) for f, a in functions if a))
    if formula.has(expr):
        raise Unsupported(f"the derivative of {expr.expr}")
    return formula


@lru_cache(maxsize=1000)
def _applications(expr: sp.Expr) -> list[AppliedUndef]:
    return [part for part in subexpressions(expr) if isinstance(part, AppliedUndef)]


@lru_cache(maxsize=1000)
def _differentiated(
    expr: sp.Expr,
    counts: tuple[tuple[sp.Symbol, int], ...],
    functions: frozenset[tuple[type, sp.Lambda]],
) -> sp.Expr:
    for function, stand_in in functions:
        expr = expr.replace(function, stand_in)
    moving = {x for x, _ in counts}
    expr = expr.replace(lambda part: type(part) in _BY_CASES and part.has(*moving), _by_cases)
    for variable, count in counts:
        for _ in range(count):
            if any(_hides_a_jump(integral, variable) for integral in expr.atoms(sp.Integral)):
                raise Unsupported("the derivative of an integral across a moving jump")
            expr = expr.diff(variable)
            expr = expr.replace(lambda part: isinstance(part, sp.Derivative), _of_staircase)
    return expr


# As they are for real arguments; for others the test of smoothness fails.
_BY_CASES: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.Abs: lambda z: z * (2 * sp.Heaviside(z, evaluate=False) - 1),
    sp.re: lambda z: z,
    sp.conjugate: lambda z: z,
    sp.im: lambda _: sp.S.Zero,
}


def _hides_a_jump(integral: sp.Integral, variable: sp.Symbol) -> bool:
    """SymPy differentiates under the integral sign, and forgets any jump but Heaviside's."""
    jumps = integral.function.atoms(
        Relational, sp.sign, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.arg
    )
    return any(jump.has(variable) and jump.has(*integral.variables) for jump in jumps)


def _by_cases(part: sp.Expr) -> sp.Expr:
    return _BY_CASES[type(part)](part.args[0])


def _of_staircase(part: sp.Derivative) -> sp.Expr:
    flat = isinstance(part.expr, sp.sign | sp.floor | sp.ceiling)
    return sp.S.Zero if flat else part


def _derivative(scope: Scope, expr: sp.Derivative) -> Value:
    formula = differentiated(scope, expr)
    try:
        _require_smooth(scope, expr.expr, [x for x, _ in expr.variable_count])
    except Imprecise:
        if (slope := _slope_at_a_seam(scope, expr)) is None:
            raise
        return slope
    return scope.value(formula)


def _slope_at_a_seam(scope: Scope, expr: sp.Derivative) -> Value | None:
    """A first derivative exists where two cases meet with exactly one value and one slope."""
    (x, count), *others = expr.variable_count
    if others or count != 1 or not x.is_real or scope.shadow is not None:
        return None
    if not is_exact(at := scope.value(x)):
        return None
    with suppress(NoValue):
        (after, rise), (before, fall) = (
            taylor_series(lambda near: scope.bind({x: near}).value(expr.expr), at, 2, way)
            for way in (ONE, -ONE)
        )
        here = scope.value(expr.expr)
        if all(map(is_zero, (after - here, before - here, rise + fall))):
            return rise
    return None


def _require_smooth(scope: Scope, expr: sp.Expr, variables: list[sp.Symbol]) -> None:
    """A formula for a derivative has values at kinks and jumps too; they mean nothing."""
    near, meant = {}, {}
    for variable in set(variables) & symbols_of(expr):
        value, centre = scope.value(variable), scope.meant.value(variable)
        if isinstance(value, Series):
            value = centre = value.limit()
        near[variable] = value + within(_NEIGHBOURHOOD, real=False)
        meant[variable] = centre + within(_NEIGHBOURHOOD, real=is_real(centre))
    inner = scope.bind(near, meant)
    inner.bits = inner.meant.bits = ROUGH_BITS
    try:
        inner.value(expr)
    except Imprecise:
        scope.value(expr)  # says so if the function itself is undefined
        raise


def _substitution(scope: Scope, expr: sp.Subs) -> Value:
    return scope.let(dict(zip(expr.variables, expr.point, strict=True))).value(expr.expr)


RULES: dict[type, Rule] = {sp.Derivative: _derivative, sp.Subs: _substitution}
