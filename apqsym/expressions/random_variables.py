"""Expectations, variances and probabilities of `sympy.stats`, read as means, sums and integrals.

Variables that have distributions are independent of each other, as in SymPy. Those that have none
may depend on each other in any way: each is an arbitrary function of one outcome, omega.
"""

from __future__ import annotations

import sys
from functools import cache
from typing import Any

import sympy as sp
from sympy import Integral, Sum, binomial, exp, factorial, gamma, oo

from apqsym.errors import UnsupportedError
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.laws.averages import Expected
from apqsym.expressions.laws.base import Discrete
from apqsym.expressions.laws.families import Exponential, Gamma
from apqsym.expressions.laws.heavy import Lognormal, Lomax, Pareto, Weibull
from apqsym.expressions.rebuilding import built, either, held, subexpressions
from apqsym.expressions.substitution import substitute

_OMEGA = Discrete(sp.Dummy("omega", dummy_index=0))
_ZERO, _ONE = sp.S.Zero, sp.S.One
_PARAMETERS = a, b, c, d = sp.symbols("a:d", cls=sp.Dummy)
x = sp.Dummy("x")

# By SymPy's name, in terms of its parameters in its order.
LAWS = {
    "Exponential": built(Exponential, 1 / a),
    "Gamma": built(Gamma, a, a * b),
    "LogNormal": built(Lognormal, a, b),
    "Lomax": built(Lomax, a, b),
    "Pareto": built(Pareto, b, a),
    "Weibull": built(Weibull, b, a),
}
_NORMAL = exp(-((x - a) ** 2) / (2 * b**2)) / (b * sp.sqrt(2 * sp.pi))
_BETA = x ** (a - 1) * (1 - x) ** (b - 1) * gamma(a + b) / (gamma(a) * gamma(b))
_BINOMIAL = binomial(a, x) * b**x * (1 - b) ** (a - x)
# The operation, the limits of x, its weight, the variable's value, and the conditions.
OTHERS: dict[str, tuple[Any, Any, Any, Any, Any, list[Any]]] = {
    "Normal": (Integral, -oo, oo, _NORMAL, x, [a**2 >= 0, b > 0]),
    "Uniform": (Integral, a, b, 1 / (b - a), x, [a < b]),
    "Beta": (Integral, 0, 1, _BETA, x, [a > 0, b > 0]),
    "Poisson": (Sum, 0, oo, a**x * exp(-a) / factorial(x), x, [a > 0]),
    "Geometric": (Sum, 1, oo, a * (1 - a) ** (x - 1), x, [a > 0, a <= 1]),
    "Die": (Sum, 1, a, 1 / a, x, [a > 0]),
    "Bernoulli": (Sum, 0, 1, a * x + (1 - a) * (1 - x), b * x + c * (1 - x), [a >= 0, a <= 1]),
    "Binomial": (Sum, 0, a, _BINOMIAL, c * x + d * (a - x), [a >= 0, b >= 0, b <= 1]),
}


def without_random_variables(expr: sp.Basic) -> Any:
    """`expr` with each expectation, variance, covariance and probability in our own terms."""
    if "sympy.stats" not in sys.modules:  # which is slow to load
        return expr
    stats = sys.modules["sympy.stats"]

    @cache
    def visit(part: sp.Basic) -> Any:
        if isinstance(part, stats.rv.RandomSymbol):
            return part
        given = [*map(visit, part.args)]
        if isinstance(part, stats.Probability):
            return _mean(_indicator(given[0]), *given[1:])
        if isinstance(part, stats.Expectation):
            return _mean(*given)
        if not isinstance(part, stats.Variance | stats.Covariance):
            return held(part, given)
        factors = given[:1] * 2 + given[1:] if isinstance(part, stats.Variance) else given
        centred = (_less(factor, _mean(factor, *factors[2:])) for factor in factors[:2])
        return _mean(built(sp.Mul, *centred), *factors[2:])

    is_random = any(isinstance(part, stats.rv.RandomSymbol) for part in subexpressions(expr))
    return visit(expr) if is_random else expr


def _mean(body: sp.Expr, event: Any = None) -> Any:
    if event is not None:
        chance = built(sp.Pow, _mean(_indicator(event)), -_ONE)
        return built(sp.Mul, _mean(built(sp.Mul, body, _indicator(event))), chance)
    kind = sys.modules["sympy.stats"].rv.RandomSymbol
    variables = sorted((part for part in subexpressions(body) if isinstance(part, kind)), key=str)
    unknown = [variable for variable in variables if not variable.pspace.args]
    if any(type(variable) is not kind for variable in variables):
        raise UnsupportedError("indexed and matrix random variables are not supported")
    if unknown and unknown != variables:
        raise UnsupportedError(
            "random variables with and without distributions are not supported in one expectation,"
            f" since nothing says how {', '.join(map(str, variables))} depend on each other"
        )
    if unknown:
        outcome = sp.Dummy("omega", dummy_index=1, nonnegative=True)
        values = {y: _function(y.symbol)(outcome) for y in unknown}
        return built(Expected, _OMEGA, _put(body, values), outcome)
    for variable in variables:
        body = _over(variable, body)
    return body


@cache
def _function(symbol: sp.Symbol) -> Any:
    return sp.Function(symbol.name, is_random=True, **{**symbol.assumptions0, "real": True})


def _over(variable: Any, body: sp.Expr) -> Any:
    law = getattr(variable.pspace, "distribution", variable.pspace)
    name = type(law).__name__.removesuffix("Distribution")
    values = dict(zip(_PARAMETERS, law.args, strict=False))
    new = sp.Dummy(
        variable.symbol.name, dummy_index=len(subexpressions(body))
    )  # the same each time
    if name in LAWS:
        return built(Expected, _put(LAWS[name], values), _put(body, {variable: new}), new)
    if name not in OTHERS:
        raise UnsupportedError(
            f"the {name} distribution of sympy.stats is not supported; these are:"
            f" {', '.join(sorted(LAWS | OTHERS))}"
        )
    operation, *parts, conditions = OTHERS[name]
    low, high, weight, value, *conditions = _put(sp.Tuple(*parts, *conditions), values | {x: new})
    term = built(sp.Mul, _put(body, {variable: value}), weight)
    return built(Guarded, built(operation, term, sp.Tuple(new, low, high)), *conditions)


def _indicator(event: Any) -> Any:
    """In terms of strict inequalities and equations, so that complements cancel."""
    if isinstance(event, sp.And):
        return built(sp.Mul, *map(_indicator, event.args))
    if isinstance(event, sp.Or):
        return _less(_ONE, built(sp.Mul, *(_less(_ONE, _indicator(y)) for y in event.args)))
    if isinstance(event, sp.Not):
        return _less(_ONE, _indicator(event.args[0]))
    if isinstance(event, sp.Le | sp.Ge | sp.Ne):
        return _less(_ONE, _indicator(event.negated))
    if not isinstance(event, sp.Rel):
        raise UnsupportedError(
            f"the condition {event} is not supported; give an event such as X > 1"
        )
    return either(event, _ONE, _ZERO)


def _less(first: sp.Expr, second: sp.Expr) -> Any:
    return built(sp.Add, first, built(sp.Mul, -_ONE, second))


def _put(expr: sp.Basic, values: dict[Any, Any]) -> Any:
    return substitute(expr, values, evaluate=False)
