"""Numbers, symbols, sums, products, powers and logarithms, on SymPy's principal branches."""

from __future__ import annotations

import operator
from contextlib import suppress
from functools import reduce
from typing import Protocol, cast

import sympy as sp
from flint import acb, arb, fmpq

from apqsym.proof.search.evaluation.laurent import Series, constant_part, leading_part
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.special_functions import inverse_gamma
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    NoLaw,
    Undefined,
    Unsupported,
    Value,
    is_exact,
    is_integer,
    is_number,
    is_real,
    is_too_long,
    is_zero,
    reciprocal,
    sign,
    tidy,
)


class _Growth(Protocol):
    """A growth works out its own powers and logarithms, by the series in this module."""

    def power(self, exponent: Value) -> Value: ...
    def exp(self) -> Value: ...
    def log(self) -> Value: ...


def power(base: Value, exponent: Value) -> Value:
    """base**exponent, exactly if it is rational. As in SymPy, 0**0 is 1."""
    if is_integer(exponent):
        return _whole_power(base, int(exponent.p))
    if isinstance(base, Series) and base.low != 0 and not isinstance(exponent, Series):
        return _power_at_zero(base, exponent)
    if not is_number(exponent):
        if is_zero(base) and acb(constant_part(exponent)).real > 0:
            return ZERO
        return exponential(exponent * logarithm(base))
    if isinstance(base, Series):
        return base.compose(lambda centre, count: binomial_series(centre, exponent, count))
    if not is_number(base):
        return cast(_Growth, base).power(exponent)
    if is_zero(base):
        if sign(acb(acb(exponent).real)) <= 0:
            raise Undefined("a power of zero")
        return ZERO
    if is_exact(base) and is_exact(exponent) and base > 0 and exponent.q < 100:
        degree = int(exponent.q)
        root = fmpq(base.p.root(degree), base.q.root(degree))
        if root**degree == base:
            return _whole_power(root, int(exponent.p))
    if is_exact(exponent) and exponent.q == 2:  # keeps the root of a negative number imaginary
        return _whole_power(tidy(acb(base).sqrt()), int(exponent.p))
    return tidy(acb(base) ** acb(exponent))


def _power_at_zero(base: Series, exponent: Value) -> Value:
    """A fractional power of a series that starts with h**low, such as sqrt(h**2)."""
    h, shift = base.variable, exponent * (base.low if base.terms else base.low - 1)
    h.at_seam = True
    if is_integer(shift) and base.terms:
        unit = cast(Series, power(Series(base.terms, 0, h), exponent))
        return Series(unit.terms, unit.low + int(shift.p), h)
    floor = acb(shift).real.floor().unique_fmpz()
    is_smaller = floor is not None and floor >= 0 and (not base.terms or acb(shift).real > floor)
    if not (is_smaller and acb(exponent).real > 0):
        raise Imprecise("a limit is taken at a branch point")
    return Series([], int(floor) + 1, h)


def require_off_the_cut(base: Value, exponent: Value) -> None:
    """A fractional power of a complex ball is holomorphic only if it misses the negative axis."""
    centre = leading_part(base)
    is_ball = type(centre) is acb and not (is_integer(exponent) or is_real(base))
    if is_ball and not centre.log(analytic=True).is_finite():
        raise Imprecise("a branch cut may lie here")


def _whole_power(base: Value, exponent: int) -> Value:
    if isinstance(base, Series):
        return base**exponent
    if not is_number(base):
        return cast(_Growth, base).power(fmpq(exponent)) if exponent else ONE
    if exponent < 0:
        return _whole_power(reciprocal(base), -exponent)
    if is_exact(base) and base.height_bits() > 1 and is_too_long(base.height_bits() * exponent):
        base = acb(base)
    if is_exact(base) and base.height_bits() <= 1 and exponent > 2:  # 0, 1 or -1
        exponent = 2 - exponent % 2
    return tidy(base**exponent) if exponent else ONE


def binomial_series(centre: Value, exponent: Value, count: int) -> list[Value]:
    """The first Taylor coefficients of x**exponent at `centre`."""
    terms = [power(centre, exponent)]
    for n in range(1, count):
        terms.append(terms[-1] * (exponent - n + 1) * reciprocal(centre * n))
    return terms


def exponential_series(centre: Value, count: int) -> list[Value]:
    """The first Taylor coefficients of exp at `centre`."""
    terms = [exponential(centre)]
    for n in range(1, count):
        terms.append(terms[-1] * fmpq(1, n))
    return terms


def logarithm_series(centre: Value, count: int) -> list[Value]:
    """The first Taylor coefficients of log at `centre`."""
    return [logarithm(centre), *(-power(-centre, fmpq(-n)) * fmpq(1, n) for n in range(1, count))]


def exponential(value: Value) -> Value:
    """exp(value)."""
    if isinstance(value, Series):
        return value.compose(exponential_series)
    return tidy(acb(value).exp()) if is_number(value) else cast(_Growth, value).exp()


def logarithm(value: Value) -> Value:
    """log(value)."""
    if isinstance(value, Series):
        return value.compose(logarithm_series)
    if is_zero(value):
        raise Undefined("the logarithm of zero")
    return tidy(acb(value).log()) if is_number(value) else cast(_Growth, value).log()


def _runs_along_the_cut(scope: Scope, expr: sp.Expr) -> bool:
    """Where holomorphy is wanted of log(expr): must it be continued as log(-expr) + I*pi?"""
    value = scope.value(expr)
    if isinstance(value, Series):
        centre = acb(leading_part(value)) if value.terms else acb(1)
        if is_real(value) or centre.log(analytic=True).is_finite():
            return False
        if scope.shadow is None or not (is_real(scope.shadow.value(expr)) and centre.real < 0):
            raise Imprecise("a limit is taken on a branch cut")
        return True
    if scope.shadow is None or is_exact(value):
        return False
    if is_real(scope.shadow.value(expr)) and value.real < 0:
        return True
    if not value.log(analytic=True).is_finite():
        raise Imprecise("a branch cut may lie here")
    return False


def _log(scope: Scope, expr: sp.Expr) -> Value:
    if _runs_along_the_cut(scope, expr):
        return logarithm(-scope.value(expr)) + acb(0, arb.pi())
    return logarithm(scope.value(expr))


def _log_rule(scope: Scope, expr: sp.log) -> Value:
    value = _log(scope, expr.args[0])
    return value if len(expr.args) == 1 else value * reciprocal(_log(scope, expr.args[1]))


def _power_rule(scope: Scope, expr: sp.Pow) -> Value:
    exponent = scope.value(expr.exp)
    if isinstance(expr.base, sp.gamma | sp.factorial) and is_integer(exponent) and exponent < 0:
        argument = scope.value(expr.base.args[0]) + int(isinstance(expr.base, sp.factorial))
        return power(inverse_gamma(argument), -exponent)
    base = scope.value(expr.base)
    if not is_integer(exponent) and _runs_along_the_cut(scope, expr.base):
        return power(-base, exponent) * power(-ONE, exponent)
    return power(base, exponent)


def _product(scope: Scope, expr: sp.Mul) -> Value:
    try:
        return reduce(operator.mul, map(scope.value, expr.args))
    except NoLaw:
        factors = []
        for factor in expr.args:
            with suppress(NoLaw):
                factors.append(scope.value(factor))
        if any(map(is_zero, factors)):
            return ZERO
        raise


def _constant(_scope: Scope, expr: sp.Expr) -> Value:
    known = {sp.pi: arb.pi, sp.E: arb.const_e, sp.EulerGamma: arb.const_euler}
    known |= {sp.Catalan: arb.const_catalan, sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2}
    if expr not in known:
        raise Unsupported(f"the constant {expr}")
    return acb(known[expr]())


def _not_a_number(_scope: Scope, expr: sp.Expr) -> Value:
    raise Undefined(f"{expr} is not a finite number")


RULES: dict[type, Rule] = {
    sp.Rational: lambda _scope, expr: fmpq(expr.p, expr.q),
    sp.Float: lambda scope, expr: scope.value(sp.Rational(expr)),
    type(sp.I): lambda _scope, _expr: acb(0, 1),
    sp.NumberSymbol: _constant,
    **dict.fromkeys(map(type, (sp.oo, -sp.oo, sp.zoo, sp.nan)), _not_a_number),
    sp.UnevaluatedExpr: lambda scope, expr: scope.value(expr.args[0]),
    sp.Add: lambda scope, expr: reduce(operator.add, map(scope.value, expr.args)),
    sp.Mul: _product,
    sp.Pow: _power_rule,
    sp.exp: lambda scope, expr: exponential(scope.value(expr.args[0])),
    sp.log: _log_rule,
}
