"""Where laws and transforms exist. Outside that, their formulas may have values but no meaning."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb

from apqsym.errors import ApqsymError
from apqsym.expressions import BusyRoot, DelayCycle, Law, Mixture, NamedLaw, Node
from apqsym.proof.search.evaluation.conditions import related
from apqsym.proof.search.evaluation.ranges import indices
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.series import Series, constant_part
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    NoLaw,
    OutsideDomain,
    Undefined,
    Unsupported,
    Value,
    is_zero,
    may_vanish,
)


@lru_cache(maxsize=20_000)
def definition(node: Node | NamedLaw) -> Any:
    """`node.definition()`, built once for all points."""
    try:
        found = node.definition()
    except ApqsymError as error:
        raise Undefined(str(error)) from error
    if found is None:
        raise Unsupported(f"the expression {type(node).__name__}")
    return found


@lru_cache(maxsize=20_000)
def domain(owner: Node | Law) -> tuple[sp.Basic, ...]:
    """`owner.domain()`, built once for all points."""
    try:
        return tuple(owner.domain())
    except ApqsymError as error:
        raise Unsupported(f"{type(owner).__name__}: {error}") from error


def require(scope: Scope, conditions: Iterable[sp.Basic]) -> None:
    """Raise `OutsideDomain` with the first condition that fails."""
    for condition in conditions:
        if is_zero(scope.meant.value(condition)):
            raise OutsideDomain(condition)


def require_right_half_plane(scope: Scope, s: sp.Expr) -> None:
    """Re s >= 0."""
    value = scope.meant.value(s)
    vanishes = is_zero(value) or (isinstance(value, Series) and not value.terms and value.order > 0)
    if not (vanishes or acb(constant_part(value)).real > 0):
        require(scope, [_not_negative(sp.re(s, evaluate=False))])


def require_law(scope: Scope, law: Law) -> None:
    """The parameters make it a law. The scope remembers the answer as the law's "value"."""
    scope.meant.value(law)


def require_parts(scope: Scope, owner: Mixture | BusyRoot) -> Value:
    """No weight or rate is negative, and what has any is a law. Returns their total."""
    scope, total = scope.meant, ZERO
    weights = owner.weights if isinstance(owner, Mixture) else owner.rates
    scopes = [scope]
    if owner.over:
        steps, direction = indices(scope, *owner.over[1:])
        if direction < 0:
            raise Undefined("a family of laws has a reversed range")
        scopes = [scope.bind({owner.over[0]: i}) for i in steps]
    for inner in scopes:
        for weight, law in zip(weights, owner.laws, strict=True):
            if not is_zero(share := inner.value(weight)):
                if related(share, "<", ZERO):
                    raise OutsideDomain(_not_negative(weight))
                require_law(inner, law)
                total += share
    return total


def _not_negative(expr: sp.Expr) -> sp.Basic:
    return sp.Ge(expr, 0, evaluate=False)


def _plain_law(scope: Scope, law: Law) -> Value:
    require(scope, domain(law))
    return ONE


def _mixture(scope: Scope, law: Mixture) -> Value:
    try:
        total = require_parts(scope, law)
    except OutsideDomain:
        raise
    except Undefined as error:
        raise NoLaw("the weights of a mixture are undefined") from error
    if is_zero(total):
        raise NoLaw("a mixture is empty")
    if not may_vanish(constant_part(total) - 1):
        raise OutsideDomain(domain(law)[-1])
    return ONE


def _delay_cycle(scope: Scope, law: DelayCycle) -> Value:
    require_law(scope, law.first)
    if not is_zero(scope.value(law.rate)):
        require_law(scope, law.service)
        require(scope, _stability(law))
    return ONE


@lru_cache(maxsize=10_000)
def _stability(law: DelayCycle) -> tuple[sp.Basic, ...]:
    return _not_negative(law.rate), sp.Lt(law.rate * law.service.mean(), 1, evaluate=False)


RULES: dict[type, Rule] = {
    Law: _plain_law,
    NamedLaw: lambda scope, law: scope.value(definition(law)),
    Mixture: _mixture,
    DelayCycle: _delay_cycle,
}
