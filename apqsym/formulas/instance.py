"""A general formula for one particular model."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import substitution
from apqsym.expressions.binding import ForAll
from apqsym.expressions.laws.base import General
from apqsym.expressions.laws.composite import Mixture
from apqsym.expressions.named import Application
from apqsym.expressions.rebuilding import Subs, built, evaluated, held, rebuilt
from apqsym.expressions.recursive import Level
from apqsym.expressions.substitution import substitute
from apqsym.expressions.values import exact
from apqsym.formulas.redeclaring import rebuilt_safely

Scope = Mapping[sp.Basic, Any]


def instantiate(expr: Any, values: Mapping[Any, Any]) -> Any:
    """`expr` with values for its symbols and laws, its names unfolded and its sums written out.

    An indexed symbol or a family of laws takes a list, counted from 1, or a function of the index.
    Values go in from the outside, so each part is built once and from numbers. On nested
    transforms that is several times quicker than unfolding first and substituting afterwards.

    >>> b, (i, N) = sp.IndexedBase("b"), sp.symbols("i N", integer=True)
    >>> instantiate(sp.Sum(1 / b[i], (i, 1, N)), {N: 2, b: [4, "1/2"]})
    9/4
    """
    families = {key: x for key, x in values.items() if _is_family(x)}
    scope = {key: _value(x) for key, x in values.items() if key not in families}
    return _Instance(families).of(_value(expr), scope)


class _Instance:
    def __init__(self, families: Mapping[Any, Any]) -> None:
        self._families = families
        self._known: dict[Any, Any] = {}

    @cached_property
    def _in_families(self) -> frozenset[Any]:
        return frozenset().union(*map(_symbols_in, self._families.values()))

    def of(self, part: Any, scope: Scope) -> Any:
        if part in scope:
            return scope[part]
        if isinstance(part, General) and part.index is not None:
            return self._member(part.family, self.of(part.index, scope), scope)
        if isinstance(part, sp.Indexed) and part.rank == 1:
            return self._member(part.base, self.of(part.indices[0], scope), scope)
        if isinstance(part, sp.Piecewise):  # a branch that is not taken may have no value
            return self._taken(part, scope)
        if isinstance(part, Application):
            return self._applied(part, scope)
        if isinstance(part, sp.Sum):
            *inner, over = part.limits
            body = held(part, part.args[:-1]) if inner else part.function
            scopes, sign = self._span(over, scope)
            return sign * sp.Add(*(self.of(body, each) for each in scopes))
        if getattr(part, "over", None):
            return self._listed(part, scope)
        if isinstance(part, ForAll):
            over, *inner = part.args
            body = ForAll(*inner) if inner[1:] else inner[0]
            scopes, sign = self._span(over, scope)
            return sp.And(*(self.of(body, each) for each in scopes if sign > 0))
        if isinstance(part, sp.Derivative | sp.Integral) or substitution.scope(part):
            return self._bound(part, scope)
        return rebuilt(part, lambda argument: self.of(argument, scope))

    def _bound(self, part: Any, scope: Scope) -> Any:
        """Under a binder, whose variable must differ from all that gets or is in a value."""
        values = [x for x in (*scope, *scope.values()) if isinstance(x, sp.Basic)]
        taken = self._in_families.union(*map(substitution.unknowns, values))
        if moved := [x for x in substitution.differentiated(part) if x in taken]:
            names = {x: sp.Dummy(x.name) for x in moved}
            inner = self._bound(substitute(part, names, evaluate=False), scope)
            return Subs(inner, list(names.values()), [self.of(x, scope) for x in moved])
        return rebuilt_safely(part, lambda argument: self.of(argument, scope), taken)

    def _member(self, family: Any, index: sp.Expr, scope: Scope) -> Any:
        if family[index] in scope:
            return scope[family[index]]
        if (given := scope.get(family)) is not None:
            is_family = isinstance(given, General) and given.index is None
            return self._member(given, index, {}) if is_family else given
        if family not in self._families:
            return family[index]
        members = self._families[family]
        if callable(members):
            return _value(members(index))
        if index not in range(1, len(members) + 1):
            raise ParameterError(f"{family[index]} is needed, but {len(members)} values are given")
        return _value(members[index - 1])

    def _taken(self, part: sp.Piecewise, scope: Scope) -> Any:
        cases = []
        for value, test in (pair.args for pair in part.args):
            if (known := self.of(test, scope)) is not sp.false:
                cases.append(built(ExprCondPair, self.of(value, scope), known))
            if known is sp.true:
                break
        return evaluated(part, cases) if cases else sp.nan

    def _applied(self, part: Application, scope: Scope) -> Any:
        template, level = scope.get(part.template, (part.template, None))
        arguments = tuple(self.of(argument, scope) for argument in part.arguments)
        free = template.free_symbols
        own = (
            self._as_level(template, arguments[0], level, scope) if isinstance(part, Level) else {}
        )
        outer = {x: value for x, value in scope.items() if _may_occur(x, free)}
        key = (template, arguments, frozenset(outer.items()))
        if key not in self._known:
            inner = dict(zip(template.parameters, arguments, strict=True))
            self._known[key] = self.of(template.body, {**outer, **inner, **own})
        return self._known[key]

    def _as_level(self, template: Any, index: sp.Expr, caller: Any, scope: Scope) -> Scope:
        """What the tag of a recursive definition means inside one level."""
        low, high, step = (self.of(x, scope) for x in template.levels)
        if not all(x.is_Integer for x in (low, high, index)):
            raise UnsupportedError(
                f"{template.entry_id} is needed at level {index}; give it a value"
            )
        if not low <= index <= high or (caller is not None and (caller - index) * step <= 0):
            raise ParameterError(f"{template.entry_id} has no value at level {index} here")
        return {template.tag: (template, index)}

    def _listed(self, part: Any, scope: Scope) -> Any:
        """A mixture or a root over a range, with its weights and laws listed."""
        *others, (weight,), (law,), over = part.args
        scopes, _ = self._span(over, scope)
        if not scopes and isinstance(part, Mixture):
            return General("nothing")  # it comes with a rate of 0, which drops it
        lists = ([self.of(x, each) for each in scopes] for x in (weight, law))
        return part.func(*(self.of(x, scope) for x in others), *lists)

    def _span(self, over: sp.Tuple, scope: Scope) -> tuple[list[Scope], int]:
        """A scope for each index in a range, and the sign that SymPy gives a reversed one."""
        index, low, high = over[0], self.of(over[1], scope), self.of(over[2], scope)
        if not (high - low).is_Integer:
            raise UnsupportedError(f"{index} runs from {low} to {high}; give those limits values")
        length = int(high - low + 1)
        steps = range(min(length, 0), max(length, 0))
        return [{**scope, index: low + step} for step in steps], -1 if length < 0 else 1


def _may_occur(key: sp.Basic, free: set[sp.Basic]) -> bool:
    """Laws and indexed symbols do not show reliably among the free symbols."""
    return key in free or not isinstance(key, sp.Symbol)


def _symbols_in(members: Any) -> frozenset[Any]:
    """The symbols in a list of values, or in what a function gives at a symbolic index."""
    if callable(members):
        try:
            members = [members(sp.Dummy(integer=True))]
        except Exception:  # the user's function takes numbers only
            return frozenset()
    symbolic = (x for x in members if isinstance(x, sp.Basic))
    return frozenset().union(*map(substitution.unknowns, symbolic))


def _is_family(value: Any) -> bool:
    return not isinstance(value, sp.Basic | str) and (callable(value) or hasattr(value, "__len__"))


def _value(given: Any) -> Any:
    is_number = isinstance(given, sp.Expr) or not isinstance(given, sp.Basic)
    return exact(given) if is_number else given
