"""Write out names and laws, exactly as they were defined.

No SymPy constructor sees a user's expression here: values are written in, and nothing more. What
remains of our own nodes is transforms and moments of arbitrary laws, busy-period roots, waits,
moments of formulas, guarded formulas and the levels of recursive definitions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any

import sympy as sp

from apqsym.expressions.binding import ForAll
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.implicit import ImplicitRoot, iteration_in
from apqsym.expressions.laws.base import LST, General, Law, RawMoment, Residual
from apqsym.expressions.laws.composite import Mixture, PhaseType, Transform, unless_zero
from apqsym.expressions.laws.counts import Compound
from apqsym.expressions.laws.measures import blank, weighted
from apqsym.expressions.moments import Moment
from apqsym.expressions.named import Application, Named, NamedLaw
from apqsym.expressions.queues.busy import BusyPeriod, BusyRoot, DelayCycle
from apqsym.expressions.queues.wait import DelayedWait
from apqsym.expressions.rebuilding import Subs, built, either, held
from apqsym.expressions.recursive import Level
from apqsym.expressions.substitution import fresh, substitute, unknowns

put = partial(substitute, evaluate=False)
_X, _ZERO, _ONE = sp.Dummy("x"), sp.S.Zero, sp.S.One


@lru_cache(maxsize=50_000)
def unfolded(
    expr: sp.Basic, hidden: frozenset[sp.Basic] = frozenset(), levels: int = 0, guard: bool = False
) -> Any:
    """`expr` with every name but the `hidden` ones written out, and so many recursive `levels`.

    A law's formula may have a value where the law has none. That only makes a claim say more,
    unless the claim is that it has a value: then `guard` keeps each law's domain.
    """
    again = partial(unfolded, hidden=hidden, levels=levels, guard=guard)
    if levels and iteration_in(expr):  # one level more or less would hide what it is
        return unfolded(expr, hidden, 0, guard)
    if isinstance(expr, Level) and levels:
        return unfolded(_body(expr), hidden, levels - 1, guard)
    if isinstance(expr, Level) or (isinstance(expr, Named) and _can_hide(expr, hidden)):
        return held(expr, [expr.template, *map(again, expr.arguments)])
    if isinstance(expr, Named):
        return again(_body(expr))
    if isinstance(expr, BusyPeriod):
        return again(_transform(expr.law, _root(expr.s, expr.rate, expr.law)))
    if isinstance(expr, BusyRoot):  # the reader asks for its `exponent`
        return held(expr, [again(expr.s), *expr.args[1:]])
    if isinstance(expr, DelayedWait):
        k, s, classes, order = expr.args
        if order:
            return again(_derivative(lambda x: held(expr, [k, x, classes, _ZERO]), s, order))
        return held(expr, [k, again(s), classes, order])
    if isinstance(expr, LST | RawMoment) and not isinstance(expr.law, General):
        at = partial(_transform, expr.law)
        if isinstance(expr, RawMoment):
            formula = _moment(expr.law, expr.order)
        else:
            formula = _derivative(at, expr.s, expr.order) if expr.order else at(expr.s)
        return again(
            built(Guarded, formula, *_law_domain(_resolved(expr.law))) if guard else formula
        )
    if isinstance(expr, sp.IndexedBase | sp.Idx | ImplicitRoot):  # unfolded, it may gain roots
        return expr
    return _shared(held(expr, map(again, expr.args)))


@lru_cache(maxsize=50_000)
def _shared(expr: sp.Basic) -> Any:
    """One object for all that are equal, so that comparing them takes no time."""
    return expr


@lru_cache(maxsize=1000)
def exponent(*traffic: sp.Tuple) -> tuple[sp.Dummy, sp.Expr]:
    """A variable x, and the sum of rate (1 - law(x)) for a root's rates, laws and range."""
    x = _variable(sp.Tuple(*traffic))

    def idle(law: Law) -> Any:
        return built(sp.Add, _ONE, built(sp.Mul, sp.S.NegativeOne, _transform(law, x)))

    return x, unfolded(weighted(idle, x, *traffic))


def load(*traffic: sp.Tuple) -> sp.Expr:
    """The sum of rate times mean for a root's rates, laws and range."""
    return unfolded(weighted(lambda law: _moment(law, _ONE), _ONE, *traffic))


def domain(node: BusyRoot | DelayedWait) -> list[sp.Basic]:
    """What a root or a wait asks of its argument, its rates and its laws."""
    needs = [built(sp.Ge, built(sp.re, node.s), _ZERO)]
    if isinstance(node, BusyRoot):
        return [*needs, *map(unfolded, _parts_domain(*node.args[1:]))]
    arrivals, rates, laws = (sp.Tuple(*column) for column in zip(*node.classes, strict=True))
    needs += [built(sp.Ge, rate, _ZERO) for rate in rates]
    needs += [built(sp.Gt, load(arrivals, laws), _ZERO), built(sp.Lt, load(arrivals, laws), _ONE)]
    return list(map(unfolded, [*needs, *_parts_domain(arrivals, laws)]))


def users_formulas(part: sp.Basic) -> Iterator[Transform]:
    """The laws among some rates and laws that are laws only by the user's word."""
    part = _resolved(part)
    if isinstance(part, Transform):
        yield part
    elif isinstance(part, sp.Tuple | Mixture | DelayCycle | Compound | Residual):
        yield from (law for argument in part.args for law in users_formulas(argument))


def _body(name: Application) -> Any:
    return put(name.template.body, name.values)


def _can_hide(name: Named, hidden: frozenset[sp.Basic]) -> bool:
    return name.template in hidden and all(isinstance(x, sp.Expr) for x in name.arguments)


def _resolved(law: Any) -> Any:
    return _resolved(_body(law)) if isinstance(law, NamedLaw) else law


def _variable(beside: sp.Basic) -> sp.Dummy:
    return fresh(_X) if _X in unknowns(beside) else _X


def _root(s: sp.Expr, rate: sp.Expr, law: Law) -> sp.Expr:
    return built(BusyRoot, s, sp.Tuple(rate), sp.Tuple(law))


def _transform(law: Law, s: sp.Expr) -> Any:
    law = _resolved(law)
    if isinstance(law, General):
        return built(LST, law, s, _ZERO)
    if isinstance(law, Mixture):
        return weighted(lambda part: _transform(part, s), s, *law.args)
    if isinstance(law, DelayCycle):
        is_stable = built(sp.Lt, load(sp.Tuple(law.rate), sp.Tuple(law.service)), _ONE)
        cycle = _transform(law.first, _root(s, law.rate, law.service))
        return built(Guarded, cycle, *unless_zero(law.rate, [is_stable]))
    if isinstance(law, Transform):
        return _except_at_zero(s, _ONE, put(law.expr, {law.variable: s}))
    plain, values = blank(law)
    formula = put(plain.transform_formula(_X), {**values, _X: s})
    return _except_at_zero(s, _ONE, formula) if law.is_singular_at_zero else formula


def _moment(law: Law, n: sp.Integer) -> Any:
    law = _resolved(law)
    if isinstance(law, General):
        return built(RawMoment, law, n)
    if isinstance(law, Mixture):
        return weighted(lambda part: _moment(part, n), n, *law.args)
    if isinstance(law, DelayCycle | Transform | PhaseType | Compound):
        return built(Moment, _transform(law, x := _variable(law)), x, n)
    plain, values = blank(law)
    return put(plain.moment_formula(int(n)), values)


def _parts_domain(weights: Any, laws: Any, over: Any = None) -> list[sp.Basic]:
    needs = [built(sp.Ge, weight, _ZERO) for weight in weights]
    for weight, law in zip(weights, laws, strict=True):
        needs += unless_zero(weight, _law_domain(_resolved(law)))
    return needs if over is None else [built(ForAll, over, need) for need in needs]


def _law_domain(law: Law) -> list[sp.Basic]:
    if isinstance(law, Mixture):
        total = weighted(lambda _: _ONE, _ONE, *law.args)
        return [*_parts_domain(*law.args), built(sp.Eq, total, _ONE)]
    if isinstance(law, DelayCycle):
        traffic = sp.Tuple(law.rate), sp.Tuple(law.service)
        is_stable = built(sp.Lt, load(*traffic), _ONE)
        return [*_parts_domain(*traffic), is_stable, *_law_domain(_resolved(law.first))]
    if isinstance(law, General | Transform):
        return []
    if isinstance(law, Compound | Residual):
        return [need for part in law.args for need in _law_domain(_resolved(part))]
    plain, values = blank(law)
    return [put(need, values) for need in plain.domain()]


def _derivative(transform: Callable[[sp.Expr], Any], s: sp.Expr, n: sp.Integer) -> Any:
    """A transform's n-th derivative at s; at zero, that is the one from the right."""
    formula = transform(x := sp.Dummy("x"))
    at_zero = built(sp.Mul, sp.S.NegativeOne**n, built(Moment, formula, x, n))
    return _except_at_zero(s, at_zero, Subs(built(sp.Derivative, formula, sp.Tuple(x, n)), x, s))


def _except_at_zero(s: sp.Expr, at_zero: sp.Expr, elsewhere: sp.Expr) -> Any:
    return either(built(sp.Eq, s, _ZERO), at_zero, elsewhere)
