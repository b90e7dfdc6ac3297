"""Rewrites of a whole expression."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.binding import indexed_sum
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.laws.base import General, checked_law
from apqsym.expressions.laws.composite import Mixture
from apqsym.expressions.moments import Moment
from apqsym.expressions.named import NamedLaw
from apqsym.expressions.rebuilding import rebuilt
from apqsym.expressions.substitution import substitute


def unfold(expr: sp.Basic) -> Any:
    """`expr` with every named part, and every moment, written out."""

    @cache
    def visit(part: sp.Basic) -> Any:
        if _is_name(part):
            return visit(part.definition())
        return rebuilt(part, visit)

    return visit(expr)


def written_out(expr: sp.Basic, *, moments: bool = True) -> Any:
    """`expr` unfolded, with every sum or mixture of known length written term by term."""

    @cache
    def visit(part: sp.Basic) -> Any:
        if isinstance(part, Moment) and not moments:
            return part
        if _is_name(part):
            return visit(part.definition())
        if isinstance(part, sp.Sum):
            *inner, (index, low, high) = part.limits
            if (high - low).is_Integer:
                term = sp.Sum(part.function, *inner) if inner else part.function
                return visit(indexed_sum(term, index, low, high))
        if getattr(part, "over", None) and (part.over[2] - part.over[1]).is_Integer:
            index, low, high = part.over
            *others, weights, laws, _ = part.args
            indices = [{index: low + step} for step in range(high - low + 1)]
            lists = ([substitute(x[0], at) for at in indices] for x in (weights, laws))
            if indices or not isinstance(part, Mixture):
                return visit(part.func(*others, *lists))
        return rebuilt(part, visit)

    return visit(expr)


def with_laws(expr: sp.Basic, laws: Mapping[General, Any]) -> Any:
    """`expr` with laws in place of `General` ones.

    For a family `B[i]`, give a list (counted from 1) or a function of the index.

    >>> from apqsym import Exponential, General
    >>> B = General("B")
    >>> with_laws(B[2](1), {B: [Exponential(mean=1), Exponential(mean=3)]})
    1/4
    """

    @cache
    def visit(part: sp.Basic) -> Any:
        if not isinstance(part, General):
            return rebuilt(part, visit)
        if part in laws:
            return checked_law(laws[part], f"the law for {part}")
        if part.family not in laws:
            return part
        return checked_law(_member(laws[part.family], part), f"the law for {part}")

    has_family = any(not isinstance(law, sp.Basic) or key.index for key, law in laws.items())
    return visit(written_out(expr) if has_family else expr)


def _is_name(part: sp.Basic) -> bool:
    is_abbreviation = getattr(part, "is_abbreviation", False) and not isinstance(part, Guarded)
    return isinstance(part, NamedLaw) or is_abbreviation


def _member(family: Any, member: General) -> Any:
    if isinstance(family, sp.Basic):
        return family
    if callable(family):
        return family(member.index)
    if member.index is None or member.index not in range(1, len(family) + 1):
        raise ParameterError(f"the index of {member} must be a number from 1 to {len(family)}")
    return family[member.index - 1]
