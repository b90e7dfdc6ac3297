"""Expectations, variances and probabilities.

Capital letters are taken to be random. An expectation is linear, and what is left of it after
that is a name of its own: nothing is assumed about independence.
"""

from __future__ import annotations

import re
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from apqsym.expressions.rebuilding import built
from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.building import (
    COVARIANCE,
    EXPECTATION,
    GIVEN,
    PROBABILITY,
    VARIANCE,
    in_order,
    is_statistic,
)
from apqsym.manuscript.formula.showing import shown
from apqsym.manuscript.formula.terms import is_leaf, mapped, name_of, names_in, parts, size

_LARGEST_TO_EXPAND, _HIGHEST_POWER = 60, 4


def random_names(expr: Any) -> frozenset[str]:
    """The capitals in an expression, apart from those in a statistic; or else every name."""
    names = _open_names(expr)
    capitals = {x for x in names if re.sub(r"\\(?:\w+\{)?", "", x)[:1].isupper()}
    return frozenset(capitals or names)


def _open_names(expr: Any) -> frozenset[str]:
    if is_statistic(expr) and expr.func != GIVEN and not _is_conditional(expr):
        return frozenset()
    if isinstance(expr, sp.Indexed):
        return frozenset([name_of(expr)])
    if not any(map(is_statistic, parts(expr))) and not expr.has(sp.Indexed):
        return names_in(expr)
    return frozenset(filter(None, [name_of(expr)])).union(*map(_open_names, expr.args))


def _is_conditional(statistic: Any) -> bool:
    return bool(statistic.args[-1].func == GIVEN)


def normalised(statistic: Any) -> Any:
    """A statistic in terms of expectations of products, and of probabilities."""
    if statistic.func in (PROBABILITY, GIVEN):
        return mapped(statistic, _with_plain_event)
    *bodies, last = statistic.args
    last, *given = last.args if last.func == GIVEN else (last,)
    bodies.append(last)

    def mean(body: Any) -> Any:
        return _linear(body, given, frozenset().union(*map(random_names, bodies)))

    if statistic.func == VARIANCE:
        bodies *= 2
    elif statistic.func != COVARIANCE:
        return mean(last)
    return building.difference(mean(building.product(bodies)), building.product(map(mean, bodies)))


def _with_plain_event(part: Any) -> Any:
    """The random side of a comparison comes first."""
    if isinstance(part, Relational):
        random = random_names(part)
        if random.isdisjoint(names_in(part.lhs)):
            return built(part.reversed.func, part.rhs, part.lhs)
    return part


def _linear(body: Any, given: list[Any], random: frozenset[str]) -> Any:
    terms = []
    for term in sp.Add.make_args(_expanded(body)):
        factors = sp.Mul.make_args(term)
        varying = [x for x in factors if _open_names(x) & random]
        fixed = [x for x in factors if x not in varying]
        if varying:
            fixed.append(_mean_of(building.product(varying), given, random))
        terms.append(building.product(fixed))
    return building.total(terms)


def _mean_of(inner: Any, given: list[Any], random: frozenset[str]) -> Any:
    if isinstance(inner, sp.Sum) and not inner.has(sp.oo):
        ends = frozenset().union(*(names_in(end) for x in inner.limits for end in x[1:]))
        if ends.isdisjoint(random_names(inner)) and not any(x[:1].isupper() for x in ends):
            return built(sp.Sum, _linear(inner.args[0], given, random), *inner.limits)
    if isinstance(inner, sp.Piecewise) and [x.args[0] for x in inner.args] == [1, 0]:
        event = mapped(inner.args[0].args[1], _with_plain_event)
        if inner.args[1].args[1] is sp.true:
            return built(PROBABILITY, built(GIVEN, event, *given) if given else event)
    return built(EXPECTATION, built(GIVEN, inner, *given) if given else inner)


def _expanded(body: Any) -> Any:
    """Sums and products multiplied out, with everything else kept whole."""
    kept: dict[Any, Any] = {}

    def algebra(x: Any) -> Any:
        is_power = x.is_Pow and x.exp.is_Integer and 0 < x.exp <= _HIGHEST_POWER
        if x.is_Add or x.is_Mul or is_power:
            return x.func(*map(algebra, x.args))
        if x.is_Rational or (x.is_Pow and x.base.is_Symbol and x.exp.is_Symbol):
            return x
        return x if x.is_Symbol else kept.setdefault(mapped(x, _in_sorted_order), sp.Dummy())

    if size(body) > _LARGEST_TO_EXPAND or not body.is_commutative:
        return body
    expanded = sp.expand(algebra(body), power_exp=False, power_base=False, log=False)
    originals = {dummy: part for part, dummy in kept.items()}
    return mapped(expanded, lambda x: _in_sorted_order(originals.get(x, x)))


def _in_sorted_order(part: Any) -> Any:
    if (part.is_Add or part.is_Mul) and part.is_commutative:
        return in_order(part, sorted(part.args, key=lambda x: (not x.is_Number, shown(x))))
    return part


def moment_of(statistic: Any) -> tuple[Any, Any] | None:
    """The variable and the order, if this is E[X^n]."""
    if statistic.func != EXPECTATION:
        return None
    body = statistic.args[0]
    base, order = body.args if body.is_Pow else (body, sp.S.One)
    is_variable = isinstance(base, sp.Symbol | sp.Indexed) and name_of(base)
    return (base, order) if is_variable and not random_names(body) & names_in(order) else None


def as_name(statistic: Any) -> Any:
    """A symbol, or a function of the parts of the statistic that are not random."""
    random = random_names(statistic.args[-1]) | random_names(statistic.args[0])
    arguments: list[Any] = []

    def outline(part: Any) -> Any:
        if isinstance(part, sp.IndexedBase | sp.Set) or part in (sp.true, sp.false):
            return part
        is_fixed = isinstance(part, sp.Expr) and random.isdisjoint(names_in(part))
        if is_fixed and len(arguments) < 9 and not _is_private(part):
            arguments.append(part)
            return sp.Symbol(f"#{len(arguments)}")
        if is_leaf(part):
            return part
        if part.is_Pow and part.exp.is_Integer:
            return in_order(part, [outline(part.base), part.exp])
        if part.is_Add or part.is_Mul:  # the factors of s X are one argument, as are those of -X
            fixed = [x for x in part.args if random.isdisjoint(names_in(x))]
            join = building.total if part.is_Add else building.product
            rest = [x for x in part.args if x not in fixed]
            return join(map(outline, [join(fixed)] * bool(fixed) + rest))
        if isinstance(part, sp.exp) and not part.exp.is_Mul and not part.exp.is_Add:
            return built(sp.exp, building.product([outline(sp.S.One), outline(part.exp)]))
        return in_order(part, map(outline, part.args))

    def _is_private(part: Any) -> bool:
        return not names_in(part) <= names_in(statistic)  # it holds an index of an inner sum

    text = shown(in_order(statistic, map(outline, statistic.args)))
    return built(sp.Function(text), *arguments) if arguments else sp.Symbol(text)
