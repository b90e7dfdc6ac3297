"""Which function evaluates which kind of expression, and the precision that it works at."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import sympy as sp
from flint import ctx

from apqsym.proof.search.evaluation import (
    arithmetic,
    conditions,
    derivatives,
    expectations,
    implicit,
    integrals,
    inversion,
    limits,
    matrices,
    orders,
    piecewise,
    queueing,
    recursions,
    service_laws,
    special_functions,
    sums,
    unknowns,
)
from apqsym.proof.search.evaluation.scope import Meter, Rule, Run, Scope
from apqsym.proof.search.evaluation.values import Unsupported, Value
from apqsym.proof.search.point import Point

_MODULES = (
    arithmetic,
    piecewise,
    conditions,
    derivatives,
    expectations,  # after the derivatives, to whose rule it adds
    special_functions,
    implicit,
    integrals,
    inversion,
    limits,
    matrices,
    orders,
    queueing,
    recursions,
    service_laws,
    sums,
    unknowns,
)
_RULES: dict[type, Rule] = {k: rule for module in _MODULES for k, rule in module.RULES.items()}


def _unsupported(_scope: Scope, expr: sp.Basic) -> Value:
    raise Unsupported(f"an expression of the kind {type(expr).__name__}")


@cache
def _rule_for(kind: type) -> Rule:
    return next((_RULES[parent] for parent in kind.__mro__ if parent in _RULES), _unsupported)


@contextmanager
def evaluating(
    point: Point, meter: Meter, bits: int, may_estimate: bool = False, seek_exact: bool = False
) -> Iterator[Scope]:
    """A scope for one point. FLINT's precision is global, so use it in one thread only."""
    with ctx.workprec(bits + min(bits, 200) + 64):
        yield Scope(Run(point, meter, _rule_for, may_estimate, seek_exact), bits)
