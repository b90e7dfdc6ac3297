"""Names, transforms, moments, busy periods and waits, from the values of their arguments."""

from __future__ import annotations

from functools import cmp_to_key, partial
from itertools import pairwise

import sympy as sp

from apqsym.expressions import (
    LST,
    BusyPeriod,
    BusyRoot,
    DelayedWait,
    Guarded,
    Law,
    Moment,
    Named,
    RawMoment,
)
from apqsym.proof.search import stand_ins
from apqsym.proof.search.evaluation.conditions import sign
from apqsym.proof.search.evaluation.derivatives import derivative_of, moment_of
from apqsym.proof.search.evaluation.domains import in_right_half_plane, require, signed
from apqsym.proof.search.evaluation.laurent import Series, constant_part
from apqsym.proof.search.evaluation.laws import LawValue, Weighted
from apqsym.proof.search.evaluation.roots import busy_root
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.service_laws import (
    StandIn,
    by_definition,
    load_of,
    parts_of,
    weighted,
)
from apqsym.proof.search.evaluation.syntax import held
from apqsym.proof.search.evaluation.values import Value, is_number, is_zero
from apqsym.proof.search.evaluation.waits import Class, positive_wait


def _transform(scope: Scope, node: LST) -> Value:
    law, s = scope.value(node.law), scope.value(node.s)
    if isinstance(law, StandIn) and not law.exists_at(scope.meant.value(node.s)):
        in_right_half_plane(scope, node.s)
    if (
        isinstance(law, StandIn)
        and scope.run.seek_exact
        and is_number(s)
        and s != 0
        and not node.order
    ):
        formula = stand_ins.transform(law.shape % len(stand_ins.LAWS))
        given = stand_ins.parameters(law.owner, law.shape)
        given = {name: scope.run.point.value_of(unknown) for name, unknown in given.items()}
        return scope.let({**given, formula.variables[0]: node.s}).value(formula.expr)
    scope.run.meter.tick(2 * len(getattr(law, "parts", [law])))
    return derivative_of(law, s, int(node.order)) if node.order else law(s)


def _root(scope: Scope, s: sp.Expr, traffic: Weighted, load: sp.Expr) -> Value:
    value = in_right_half_plane(scope, s)
    if traffic.parts and isinstance(value, Series) and is_zero(constant_part(value)):
        require(scope, held(sp.Lt, load, 1))  # only a stable queue has moments
    return busy_root(scope, value, traffic)


def _busy_root(scope: Scope, node: BusyRoot) -> Value:
    load = load_of(tuple(zip(node.rates, node.laws, strict=True)))
    load = held(sp.Sum, load, node.over) if node.over else load
    return _root(scope, node.s, parts_of(scope, node), load)


def _busy_period(scope: Scope, node: BusyPeriod) -> Value:
    pair: tuple[sp.Expr, Law] = node.rate, node.law
    law: LawValue = scope.value(node.law)
    return law(_root(scope, node.s, Weighted([*weighted(scope, [pair])]), load_of((pair,))))


def _wait(scope: Scope, node: DelayedWait) -> Value:
    s, rates = in_right_half_plane(scope, node.s), node.accumulation_rates
    rows = [
        (signed(scope, arrival, ">="), signed(scope, rate, ">="), scope.value(law))
        for arrival, rate, law in node.classes
    ]
    load = load_of(tuple((arrival, law) for arrival, _, law in node.classes))
    signed(scope, load, ">")
    require(scope, held(sp.Lt, load, 1))

    def lower(i: int, j: int) -> int:
        if rates[i] == rates[j]:
            return 0
        return sign(scope.meant.value(rates[j]) - scope.meant.value(rates[i]))

    order = sorted(range(len(rates)), key=cmp_to_key(lower))
    ranked = [Class(*rows[order[0]], tier=0)]
    for above, i in pairwise(order):
        ranked.append(Class(*rows[i], tier=ranked[-1].tier + abs(lower(above, i))))
    transform = partial(positive_wait, scope, ranked, order.index(node.k - 1))
    return derivative_of(transform, s, node.order) if node.order else transform(s)


def _guarded(scope: Scope, node: Guarded) -> Value:
    formula, *conditions = node.args
    for condition in conditions:
        require(scope, condition)
    return scope.value(formula)


RULES: dict[type, Rule] = {
    Guarded: _guarded,
    Named: by_definition,
    LST: _transform,
    RawMoment: lambda scope, node: scope.value(node.law).moment(int(node.order)),
    Moment: lambda scope, node: moment_of(scope, node.expr, node.variable, int(node.order)),
    BusyRoot: _busy_root,
    BusyPeriod: _busy_period,
    DelayedWait: _wait,
}
