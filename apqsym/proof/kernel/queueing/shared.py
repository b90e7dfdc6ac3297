"""Treat a costly name that both sides share as an unknown function.

What holds for every function holds for that one, and its busy periods need never be opened.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp

from apqsym.expressions import (
    BusyPeriod,
    BusyRoot,
    Named,
    NamedLaw,
    Template,
    rebuilt,
    subexpressions,
)


def with_shared_names_hidden(lhs: sp.Expr, rhs: sp.Expr) -> sp.Tuple | None:
    """The two sides with unknown functions for their shared names; None if they share none."""
    free = lhs.free_symbols | rhs.free_symbols
    shared = {t for t in _costly_names(lhs) & _costly_names(rhs) if t.free_symbols <= free}
    unknown = {t: sp.Function(f"f_{t.entry_id}", unique=sp.Dummy()) for t in shared}

    @cache
    def visit(part: sp.Basic, bound: frozenset[sp.Basic]) -> Any:
        if isinstance(part, Named):
            is_plain = all(isinstance(argument, sp.Expr) for argument in part.arguments)
            if part.template in shared and is_plain and not bound & part.template.free_symbols:
                return unknown[part.template](*part.arguments)
            return visit(part.definition(), bound)
        if isinstance(part, sp.Sum):
            return rebuilt(part, lambda x: visit(x, bound | set(part.variables)))
        is_arithmetic = isinstance(part, sp.Add | sp.Mul | sp.Pow)
        return rebuilt(part, lambda x: visit(x, bound)) if is_arithmetic else part

    sides = sp.Tuple(visit(lhs, frozenset()), visit(rhs, frozenset()))
    return sides if any(isinstance(x, tuple(unknown.values())) for x in reachable(sides)) else None


def reachable(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Every part of `expr` and of the definitions of its names, with nothing worked out."""
    pending, seen = [expr], {expr}
    while pending:
        yield (part := pending.pop())
        inner = [part.definition()] if isinstance(part, Named | NamedLaw) else part.args
        pending += [x for x in inner if x not in seen]
        seen.update(inner)


def _costly_names(expr: sp.Expr) -> set[Template]:
    templates = {part.template for part in reachable(expr) if isinstance(part, Named)}
    return {template for template in templates if _has_busy_period(template)}


def _has_busy_period(template: Template) -> bool:
    return any(isinstance(part, BusyPeriod | BusyRoot) for part in subexpressions(template))
