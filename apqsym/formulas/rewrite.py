"""Rewrites of a whole expression."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.binding import Binder, indexed_sum
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.laws.base import General, checked_law
from apqsym.expressions.laws.composite import Mixture
from apqsym.expressions.moments import Moment
from apqsym.expressions.named import NamedLaw
from apqsym.expressions.rebuilding import held, subexpressions
from apqsym.expressions.substitution import substitute
from apqsym.formulas.redeclaring import rebuilt_safely


def unfold(expr: sp.Basic) -> Any:
    """`expr` with every named part, and every moment, written out."""

    @cache
    def visit(part: sp.Basic) -> Any:
        if _is_name(part):
            return visit(part.definition())
        return rebuilt_safely(part, visit)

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
                term = held(part, part.args[:-1]) if inner else part.function
                return visit(indexed_sum(term, index, low, high))
        if getattr(part, "over", None) and (part.over[2] - part.over[1]).is_Integer:
            index, low, high = part.over
            *others, weights, laws, _ = part.args
            indices = [{index: low + step} for step in range(high - low + 1)]
            lists = ([substitute(x[0], at) for at in indices] for x in (weights, laws))
            if indices or not isinstance(part, Mixture):
                return visit(part.func(*others, *lists))
        return rebuilt_safely(part, visit)

    return visit(expr)


def with_laws(expr: sp.Basic, laws: Mapping[General, Any]) -> Any:
    """`expr` with laws in place of `General` ones.

    For a family `B[i]`, give a list (counted from 1) or a function of the index.

    >>> from apqsym import Exponential, General
    >>> B = General("B")
    >>> with_laws(B[2](1), {B: [Exponential(mean=1), Exponential(mean=3)]})
    1/4
    """
    if any(not isinstance(law, sp.Basic) or key.index for key, law in laws.items()):
        expr = written_out(expr)
    values = {}
    for part in (x for x in subexpressions(expr) if isinstance(x, General)):
        given = laws.get(part, laws.get(part.family))
        if isinstance(given, sp.Basic) or part in laws:
            values[part if part in laws else part.family] = checked_law(
                given, f"the law for {part}"
            )
        elif callable(given) and part.index is not None and not part.index.is_number:
            index = sp.Dummy("i", integer=True)  # the part's own index may be bound around it
            values[part.family] = _Members(index, checked_law(given(index), f"the law for {part}"))
        elif given is not None:
            values[part] = checked_law(_member(given, part), f"the law for {part}")
    return substitute(expr, values)


class _Members(Binder):
    """A family of laws, given by an index and the law at that index."""

    is_family = True

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[0]]

    def __getitem__(self, index: sp.Expr) -> Any:
        return substitute(self.args[1], {self.args[0]: index})


def _is_name(part: sp.Basic) -> bool:
    is_abbreviation = getattr(part, "is_abbreviation", False) and not isinstance(part, Guarded)
    return isinstance(part, NamedLaw) or is_abbreviation


def _member(family: Any, member: General) -> Any:
    if callable(family):
        return family(member.index)
    if member.index is None or member.index not in range(1, len(family) + 1):
        raise ParameterError(f"the index of {member} must be a number from 1 to {len(family)}")
    return family[member.index - 1]
