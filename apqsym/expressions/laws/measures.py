"""What an expectation, a probability or a generating function is for each kind of law.

The kernel reads these definitions, so no SymPy constructor sees a user's expression here.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp

from apqsym.expressions.laws.averages import PGF, Chance, Cumulative, Expected, Mass, OfLaw, Tail
from apqsym.expressions.laws.base import LST, Discrete, General, Law, RawMoment, Residual
from apqsym.expressions.laws.composite import (
    Empirical,
    Hyperexponential,
    Mixture,
    PhaseType,
    Transform,
)
from apqsym.expressions.laws.counts import Compound
from apqsym.expressions.laws.families import Deterministic, Exponential, Gamma, GammaByCV
from apqsym.expressions.laws.heavy import ByDensity
from apqsym.expressions.moments import SymbolicMoment
from apqsym.expressions.named import NamedLaw
from apqsym.expressions.queues.busy import DelayCycle
from apqsym.expressions.rebuilding import Subs, built, either, held
from apqsym.expressions.substitution import fresh, substitute, unknowns

put = partial(substitute, evaluate=False)
_X, _ZERO, _ONE = sp.Dummy("x", nonnegative=True), sp.S.Zero, sp.S.One
_BY_TRANSFORM = (Transform, DelayCycle, PhaseType, Compound)


def as_average(node: OfLaw) -> Any:
    """A probability, a moment or a generating function itself (not a derivative), as a mean."""
    if isinstance(node, Expected):
        return node
    x = variable(node)
    if isinstance(node, Chance):
        test = built(sp.Rel.ValidRelationOperator[node.relation], x, node.x)
        return built(Expected, node.law, either(test, _ONE, _ZERO), x)
    power = (node.s, x) if isinstance(node, PGF) else (x, node.order)
    return built(Expected, node.law, built(sp.Pow, *power), x)


def one_step(node: OfLaw) -> Any:
    """The node in terms of the parts of its law; None if the law has none that help."""
    law = node.law

    def of(part: Law) -> Any:
        return held(node, [part, *node.args[1:]])

    if isinstance(law, General):
        return None
    if isinstance(law, NamedLaw):
        return of(put(law.template.body, law.values))
    if isinstance(law, Hyperexponential):
        phases = sp.Tuple(*(built(Exponential, mean) for mean in law.means))
        return of(built(Mixture, law.args[0], phases))
    if isinstance(law, Mixture):
        return weighted(of, sp.Tuple(*node.args), *law.args)
    if isinstance(law, GammaByCV):
        cv, mean = law.args
        spread = of(built(Gamma, built(sp.Pow, cv, sp.S(-2)), mean))
        return either(built(sp.Eq, cv, _ZERO), of(built(Deterministic, mean)), spread)
    if isinstance(node, PGF) and node.order:
        u = fresh(sp.Symbol("z"))
        slope = built(sp.Derivative, built(PGF, law, u, _ZERO), sp.Tuple(u, node.order))
        return Subs(slope, u, node.s)
    if isinstance(law, Deterministic | Empirical):
        _, body, x = as_average(node).args
        weights, times = law.args[::-1] if isinstance(law, Empirical) else ([_ONE], law.args)
        return weighted(lambda time: put(body, {x: time}), node, weights, times)
    if isinstance(node, Cumulative):
        return built(sp.Add, _ONE, _minus(built(Tail, law, node.x)))
    if isinstance(law, _BY_TRANSFORM):
        return _by_transform(node, law)
    if isinstance(node, Expected | Chance):
        return _of_residual(node, law.law) if isinstance(law, Residual) else _by_density(node, law)
    plain, values = blank(law)
    return (
        None if isinstance(node, PGF) else put(plain.moment_formula(_X), values | {_X: node.order})
    )


def _by_transform(node: OfLaw, law: Law) -> Any:
    if isinstance(node, PGF) and isinstance(law, Compound):
        return built(PGF, law.number, built(PGF, law.law, node.s, _ZERO), _ZERO)
    if isinstance(node, PGF):
        return built(LST, law, _minus(built(sp.log, node.s)), _ZERO)
    if isinstance(node, Expected | Chance):
        return None
    s = variable(node)
    return built(SymbolicMoment, built(LST, law, s, _ZERO), s, node.order)


def _by_density(node: OfLaw, law: Law) -> Any:
    plain, values = blank(law)
    if (density := plain.density_formula(_X)) is None:
        return None
    if isinstance(node, Mass):
        return _ZERO
    low, high = put(sp.Tuple(*plain.support()), values)
    if isinstance(node, Expected):
        weighed = built(sp.Mul, node.body, put(density, values | {_X: node.variable}))
        return built(sp.Integral, weighed, sp.Tuple(node.variable, low, high))
    tail = put(plain.tail_formula(_X), values | {_X: node.x})
    tail = tail if high is sp.oo else either(built(sp.Lt, node.x, high), tail, _ZERO)
    # The formula of a standard family holds at the lower end too.
    return either(built(sp.Le if isinstance(law, ByDensity) else sp.Lt, node.x, low), _ONE, tail)


def _of_residual(node: OfLaw, law: Law) -> Any:
    """The density is P(X > x)/E[X], so Fubini's theorem gives a mean over X itself."""
    if isinstance(node, Mass):
        return _ZERO
    y, per_mean = variable(node), built(sp.Pow, built(RawMoment, law, _ONE), -_ONE)
    if isinstance(node, Expected):
        total = built(sp.Integral, node.body, sp.Tuple(node.variable, _ZERO, y))
        return built(sp.Mul, built(Expected, law, total, y), per_mean)
    excess = either(built(sp.Gt, y, node.x), built(sp.Add, y, _minus(node.x)), _ZERO)
    tail = built(sp.Mul, built(Expected, law, excess, y), per_mean)
    return either(built(sp.Lt, node.x, _ZERO), _ONE, tail)


def variable(beside: sp.Basic) -> sp.Dummy:
    """A variable that does not occur in an expression, free or bound."""
    return fresh(_X) if beside.has(_X) else _X


def blank(law: Law) -> tuple[Law, dict[Any, Any]]:
    """A law with new symbols for its parameters and new laws for its parts, and their values."""
    values: dict[Any, Any] = {}

    def visit(part: sp.Basic) -> Any:
        if isinstance(part, Law):
            new = (Discrete if part.is_count else General)(sp.Dummy())
        elif isinstance(part, sp.Expr) and not part.is_Rational:
            new = sp.Dummy()
        else:
            return held(part, map(visit, part.args))
        values[new] = part
        return new

    return held(law, map(visit, law.args)), values


def weighted(
    value: Callable[[Any], Any], beside: sp.Basic, weights: Any, laws: Any, over: Any = None
) -> Any:
    """The sum of weight * value(law), listed or over a range; its index is not one of `beside`."""
    if over is not None and over[0] in unknowns(beside):
        weights, laws, over = put(sp.Tuple(weights, laws, over), {over[0]: fresh(over[0])})
    terms = [built(sp.Mul, weight, value(law)) for weight, law in zip(weights, laws, strict=True)]
    total = built(sp.Add, *terms) if terms[1:] else terms[0]
    return total if over is None else built(sp.Sum, total, over)


def _minus(expr: sp.Expr) -> Any:
    return built(sp.Mul, -_ONE, expr)
