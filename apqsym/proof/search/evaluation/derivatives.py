"""Derivatives, which count only where they exist: from a power series, or from nearby values."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from math import factorial

import sympy as sp
from flint import acb, ctx, fmpq, fmpq_mat

from apqsym.proof.search.evaluation.laurent import (
    NoSeries,
    Series,
    TooShort,
    Variable,
    constant_part,
    taylor_series,
)
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.syntax import Let, held
from apqsym.proof.search.evaluation.unknowns import name_of
from apqsym.proof.search.evaluation.values import (
    ONE,
    ROUGH_BITS,
    ZERO,
    Imprecise,
    TooLong,
    Undefined,
    Unsupported,
    Value,
    integer,
    is_real,
    is_zero,
    may_vanish,
    within,
)

_MAX_ORDER, _MOST_BITS = 24, 1200
_RADII = (fmpq(1, 2**5), fmpq(1, 2**14), fmpq(1, 2**40))


@lru_cache(maxsize=1000)
def outermost(expr: sp.Derivative) -> tuple[sp.Expr, sp.Basic, sp.Expr]:
    """What is differentiated last, by which variable and how often."""
    *inner, (variable, count) = expr.variable_count
    if not isinstance(variable, sp.Symbol | sp.Indexed):
        raise Unsupported("a derivative with respect to something other than a symbol")
    return held(sp.Derivative, expr.expr, *inner) if inner else expr.expr, variable, count


def order_of(scope: Scope, count: sp.Expr) -> int:
    """How often to differentiate."""
    order = integer(scope.meant.value(count))
    if order < 0:
        raise Undefined("a derivative of negative order")
    if order > _MAX_ORDER:
        raise TooLong("a derivative of high order")
    return order


def derivative_of(function: Callable[[Value], Value], at: Value, n: int) -> Value:
    """The nth derivative from the right; a removable singularity is removed."""
    return taylor_series(function, at, n + 1)[n] * factorial(n)


class _Function:
    """An expression as a function of one variable, near a place."""

    def __init__(self, scope: Scope, body: sp.Expr, name: sp.Basic, place: sp.Expr) -> None:
        self.scope, self.body, self.name = scope, body, name
        self.centre, self.meant = scope.value(place), scope.meant.value(place)

    def at(self, x: Series) -> Value:
        meant = None
        if self.scope.shadow is not None:
            meant = {self.name: Series.around(self.meant, x.order, x[1], x.variable)}
        return self.scope.bind({self.name: x}, meant).sampled().value(self.body)

    def series(self, n: int, direction: Value, variable: Variable | None = None) -> list[Value]:
        self.scope.run.meter.tick(4 * n**2)
        return taylor_series(self.at, self.centre, n + 1, direction, variable)

    def by_series(self, n: int) -> Value:
        """The nth Taylor coefficient. Where cases meet, both sides must give the same ones."""
        h = Variable()
        try:
            after = self.series(n, ONE, h)
        except Imprecise:
            self.scope.value(self.body)  # says so if the function itself is undefined
            raise
        if not is_real(constant_part(self.meant)):
            self.bound()
        elif h.at_seam:
            here, before = self.scope.value(self.body), self.series(n, -ONE)
            gaps = [after[0] - here, *(after[i] - before[i] * (-1) ** i for i in range(n + 1))]
            if not all(may_vanish(gap) for gap in gaps):
                raise Undefined("a derivative is taken at a kink or a jump")
            if self.scope.shadow is not None or not all(map(is_zero, gaps)):
                raise Imprecise("a derivative may be taken at a kink or a jump")
        return after[n]

    def bound(self) -> tuple[fmpq, Value]:
        """The radius of a disc on which the function is holomorphic, and its values there."""
        centre, meant = constant_part(self.centre), constant_part(self.meant)
        for radius in _RADII:
            disc, segment = (within(radius, real) for real in (False, is_real(meant)))
            inner = self.scope.bind({self.name: centre + disc}, {self.name: meant + segment})
            inner.bits = inner.meant.bits = ROUGH_BITS
            with suppress(Imprecise, Undefined):
                return radius, inner.value(self.body)
        self.scope.value(self.body)
        raise Imprecise("a function may not be smooth here")

    def by_values(self, n: int) -> Value:
        """The nth Taylor coefficient, by interpolation. Cauchy's estimate bounds the error."""
        radius, values = self.bound()
        if isinstance(self.centre, Series) or isinstance(values, Series):
            raise NoSeries("a derivative of this inside a limit")
        size, bits, count = abs(acb(values)), self.scope.bits, 2 * n + 1
        if self.scope.shadow is not None or bits == ROUGH_BITS:
            return within(size / radius**n, real=False)
        needed = bits + n * radius.q.bit_length()
        if needed > _MOST_BITS:
            raise TooLong("a derivative to so many digits")
        closeness = fmpq(1, 2 ** (needed // (n + 1) + 2))
        step, total = radius * closeness / n, ZERO
        with ctx.workprec(ctx.prec + needed):
            for i, weight in enumerate(_weights(n), -n):
                inner = self.scope.bind({self.name: self.centre + i * step})
                inner.bits = needed + n * (step.q.bit_length() - radius.q.bit_length())
                if weight:
                    value = inner.value(self.body)
                    total += weight * (value + within(2 * size * closeness**count, is_real(value)))
            return total / step**n


@lru_cache(maxsize=_MAX_ORDER)
def _weights(n: int) -> list[fmpq]:
    """What each value at -n, ..., n adds to the nth coefficient of the polynomial through them."""
    places = range(-n, n + 1)
    inverse = fmpq_mat([[x**k for k in range(len(places))] for x in places]).inv()
    return [inverse[n, i] for i in range(len(places))]


def _derivative(scope: Scope, expr: sp.Derivative) -> Value:
    body, variable, count = outermost(expr)
    if (n := order_of(scope, count)) == 0:
        return scope.value(body)
    function = _Function(scope, body, name_of(scope, variable), variable)
    try:
        return function.by_series(n) * factorial(n)
    except NoSeries:
        return function.by_values(n) * factorial(n)


def moment_of(scope: Scope, transform: sp.Expr, s: sp.Symbol, n: int) -> Value:
    """(-1)**n times the nth derivative at 0, from the right."""
    function = _Function(scope, transform, s, sp.S.Zero)
    try:
        coefficient = function.series(n, ONE)[n]
    except TooShort:  # under a derivative, 1 - p/p is only known to vanish to some order
        if not scope.run.may_estimate:
            raise
        coefficient, scope.run.estimated = (
            function.series(n, ONE, Variable(is_lenient=True))[n],
            True,
        )
    except NoSeries:
        coefficient = function.by_values(n) if n else scope.let({s: sp.S.Zero}).value(transform)
    return coefficient * (factorial(n) * (-1) ** n)


def names_in(scope: Scope, expr: sp.Subs | Let) -> dict[sp.Basic, sp.Basic]:
    """What a substitution puts for what."""
    _, names, values = expr.args
    return dict(zip((name_of(scope, name) for name in names), values, strict=True))


def _substitution(scope: Scope, expr: sp.Subs | Let) -> Value:
    if isinstance(expr, Let):
        return scope.let(names_in(scope, expr)).sampled().value(expr.args[0])
    for name, value in reversed(list(zip(*expr.args[1:], strict=True))):  # SymPy's go in turn
        scope = scope.let({name_of(scope, name): value}).sampled()
    return scope.value(expr.args[0])


RULES: dict[type, Rule] = {sp.Derivative: _derivative, sp.Subs: _substitution, Let: _substitution}
