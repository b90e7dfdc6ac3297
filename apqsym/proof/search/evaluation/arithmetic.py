"""Numbers, symbols, sums, products, powers and logarithms, on SymPy's principal branches."""

from __future__ import annotations

import operator
from contextlib import suppress
from functools import reduce

import sympy as sp
from flint import acb, arb, fmpq

from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.series import Series
from apqsym.proof.search.evaluation.values import (
    MAX_EXACT_BITS,
    ONE,
    ZERO,
    Imprecise,
    NoLaw,
    Undefined,
    Unsupported,
    Value,
    is_exact,
    is_integer,
    is_real,
    is_zero,
    reciprocal,
    sign,
    tidy,
)


def power(base: Value, exponent: Value) -> Value:
    """base**exponent, exactly if it is rational. As in SymPy, 0**0 is 1."""
    if is_integer(exponent):
        return _whole_power(base, int(exponent.p))
    if isinstance(exponent, Series):
        return exponential(exponent * logarithm(base))
    if isinstance(base, Series):
        return base.compose(lambda centre, count: binomial_series(centre, exponent, count))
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


def _whole_power(base: Value, exponent: int) -> Value:
    if exponent < 0:
        base, exponent = reciprocal(base), -exponent
    if is_exact(base) and base.height_bits() * exponent > MAX_EXACT_BITS:
        base = acb(base)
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
        terms.append(terms[-1] / n)
    return terms


def logarithm_series(centre: Value, count: int) -> list[Value]:
    """The first Taylor coefficients of log at `centre`."""
    return [logarithm(centre), *(-power(-centre, fmpq(-n)) / n for n in range(1, count))]


def exponential(value: Value) -> Value:
    """exp(value)."""
    if isinstance(value, Series):
        return value.compose(exponential_series)
    return tidy(acb(value).exp())


def logarithm(value: Value) -> Value:
    """log(value)."""
    if isinstance(value, Series):
        return value.compose(logarithm_series)
    if is_zero(value):
        raise Undefined("the logarithm of zero")
    return tidy(acb(value).log())


def _runs_along_the_cut(scope: Scope, expr: sp.Expr) -> bool:
    """Where holomorphy is wanted of log(expr): must it be continued as log(-expr) + I*pi?"""
    value = scope.value(expr)
    if isinstance(value, Series):
        centre = acb(value.limit())
        if not all(map(is_real, value.terms)) and not centre.log(analytic=True).is_finite():
            raise Imprecise("a limit is taken on a branch cut")
        return False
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
        if is_integer(argument) and argument <= 0:
            return ZERO  # 1/gamma is entire, and 1/(-1)! = 0 is the usual convention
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


def _symbol(scope: Scope, expr: sp.Expr) -> Value:
    return scope.value(scope.run.point.value_of(expr))


RULES: dict[type, Rule] = {
    sp.Rational: lambda _scope, expr: fmpq(expr.p, expr.q),
    sp.Float: lambda scope, expr: scope.value(sp.Rational(expr)),
    type(sp.I): lambda _scope, _expr: acb(0, 1),
    sp.NumberSymbol: _constant,
    **dict.fromkeys(map(type, (sp.oo, -sp.oo, sp.zoo, sp.nan)), _not_a_number),
    sp.Symbol: _symbol,
    sp.Idx: _symbol,
    sp.UnevaluatedExpr: lambda scope, expr: scope.value(expr.args[0]),
    sp.Add: lambda scope, expr: reduce(operator.add, map(scope.value, expr.args)),
    sp.Mul: _product,
    sp.Pow: _power_rule,
    sp.exp: lambda scope, expr: exponential(scope.value(expr.args[0])),
    sp.log: _log_rule,
}
