"""Writing defined names out."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from apqsym.expressions import Named, Template
from apqsym.expressions.rebuilding import built
from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.building import EXPECTATION, PRIVATE, in_order, is_statistic
from apqsym.manuscript.formula.showing import shown
from apqsym.manuscript.formula.terms import (
    is_leaf,
    mapped,
    name_of,
    names_in,
    parts,
    replaced,
    varied_by,
    with_ends,
)
from apqsym.manuscript.judging.question import Definition, Given, LawName
from apqsym.manuscript.judging.statistics import normalised
from apqsym.notation.names import name_tex, text_tex

_MOST_STEPS, _MOMENTS = 6000, 4
_TRANSFORM_VARIABLES = ("s", "z", "theta", "omega", "alpha")


class TooLarge(Exception):
    """Written out, the expression would be too long to check."""


def definitions_in(context: Sequence[Given]) -> dict[Definition, int]:
    """Each definition, newest first and ready for matching, with its place in the context."""
    found: dict[Definition, int] = {}
    for place, given in reversed(list(enumerate(context))):
        if isinstance(given, Definition) and (ready := _with_plain_target(given)):
            found.setdefault(ready, place)
    for law in (x for x in context if isinstance(x, LawName) and x.variable):
        for definition, place in list(found.items()):
            if name_of(definition.target) == law.transform:
                found |= dict.fromkeys(_moments(law, definition), place)
    return found


def _with_plain_target(definition: Definition) -> Definition | None:
    """A variance defines a second moment."""
    if not is_statistic(definition.target):
        return definition
    first, *rest = sp.Add.make_args(normalised(definition.target))
    value = building.total([definition.value, *map(building.negative, rest)])
    return replace(definition, target=first, value=value) if is_statistic(first) else None


def _moments(law: LawName, transform: Definition) -> list[Definition]:
    """A law whose transform is given has the moments of that transform."""
    *indices, s = transform.target.args
    name = law.variable.removesuffix("[]")
    if s not in transform.parameters or bool(indices) != (name != law.variable):
        return []
    variable = sp.IndexedBase(name)[tuple(indices)] if indices else sp.Symbol(name)
    function = in_order(transform.target, [*indices, PRIVATE])
    return [
        replace(
            transform,
            target=built(EXPECTATION, variable**n),
            value=building.product([(-1) ** n, building.at(slope, PRIVATE, sp.S.Zero)]),
            parameters=tuple(x for x in transform.parameters if x != s),
        )
        for n in map(sp.Integer, range(1, _MOMENTS + 1))
        for slope in [building.derivative(function, PRIVATE, n)]
    ]


class Unfolder:
    """Applies some definitions, and notes which. With `by_name`, each still prints as its name."""

    def __init__(self, definitions: Collection[Definition], by_name: bool = False) -> None:
        self._definitions, self._by_name = definitions, by_name
        self._steps = 0
        self.used: dict[Definition, None] = {}

    def __call__(self, expr: Any) -> Any:
        return self._unfolded(expr, frozenset(), frozenset())

    def _unfolded(self, expr: Any, active: frozenset[Definition], bound: frozenset[str]) -> Any:
        """`active` holds the definitions that are being written out, which must not recur."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise TooLarge

        def inner(part: Any) -> Any:
            return self._unfolded(part, active, bound)

        if is_statistic(expr) and expr.func != building.GIVEN:
            return self._statistic(expr, active, bound)
        is_whole = isinstance(expr, sp.Derivative | sp.Subs)
        if (value := self._value(expr, active, bound, is_exact=not is_whole)) is not None:
            return value
        if is_leaf(expr):
            return expr
        if isinstance(expr, sp.MatrixBase):
            return sp.ImmutableMatrix(*expr.shape, list(map(inner, expr)))
        if varied := varied_by(expr):
            inside = self._unfolded(expr.args[0], active, bound | {x.name for x in varied})
            return with_ends(expr, inside, inner)
        expr = in_order(expr, map(inner, expr.args))
        value = self._value(expr, active, bound, is_exact=False)
        return expr if value is None else value

    def _statistic(self, expr: Any, active: frozenset[Definition], bound: frozenset[str]) -> Any:
        """What is said of E[X] comes before what is said of X."""

        def written_out(part: Any) -> Any:
            if not is_statistic(part) or part.func == building.GIVEN:
                return part if is_leaf(part) else in_order(part, map(written_out, part.args))
            if (value := self._value(part, active, bound, is_exact=False)) is not None:
                return value
            by_name, self._by_name = self._by_name, False
            whole = in_order(part, (self._unfolded(x, active, bound) for x in part.args))
            self._by_name = by_name
            spent = {
                x for x in self.used if not is_statistic(x.target) and x.subjects & names_in(whole)
            }
            return part if whole == part else self._unfolded(whole, active | spent, bound)

        return written_out(normalised(expr))

    def _value(
        self, expr: Any, active: frozenset[Definition], bound: frozenset[str], is_exact: bool
    ) -> Any:
        if not (name_of(expr) or is_statistic(expr) or isinstance(expr, sp.Derivative | sp.Subs)):
            return None
        for definition in self._definitions:
            if definition in active or (is_exact and definition.parameters):
                continue
            arguments = matched(definition.target, expr, definition.parameters)
            fixed = names_in(definition.target) - {x.name for x in definition.parameters}
            if arguments is not None and bound.isdisjoint(fixed):
                self.used[definition] = None
                return self._applied(definition, arguments, active | {definition}, bound)
        return None

    def _applied(
        self,
        definition: Definition,
        arguments: dict[Any, Any],
        active: frozenset[Definition],
        bound: frozenset[str],
    ) -> Any:
        for x, point in arguments.items():
            if x.name in _TRANSFORM_VARIABLES and point in (0, 1):  # where it may well be 0/0
                inner = self._applied(definition, arguments | {x: PRIVATE}, active, bound)
                return building.at(inner, PRIVATE, point)
        if not (self._by_name and definition.value.is_commutative):
            return self._unfolded(replaced(definition.value, arguments), active, bound)
        places = definition.target.args[isinstance(definition.target, sp.Indexed) :]
        is_call = bool(name_of(definition.target)) and tuple(places) == definition.parameters
        if not is_call:
            value = self._unfolded(replaced(definition.value, arguments), active, bound)
            return _named(text_tex(shown(replaced(definition.target, arguments))), {}, value)
        private = {x: sp.Symbol(f"{x.name}.{len(active)}") for x in definition.parameters}
        body = self._unfolded(replaced(definition.value, private), active, bound)
        name = name_of(definition.target)
        label = name.removesuffix("()") if "#" in name else name_tex(name.rstrip("[]()"))
        if name.endswith("[]"):
            label = label.removesuffix("[]") if "#" in name else label + "_{#1}"
        return _named(label, {private[x]: arguments[x] for x in private}, body)


def _named(label: str, arguments: dict[Any, Any], body: Any) -> Any:
    template = built(Template, Str(label), Str(label), sp.Tuple(*arguments), body)
    return built(Named, template, *arguments.values())


def matched(pattern: Any, expr: Any, parameters: Sequence[Any]) -> dict[Any, Any] | None:
    """The values of the parameters with which a pattern is an expression, if there are any."""
    found: dict[Any, Any] = {}

    def matches(model: Any, part: Any) -> bool:
        if model in parameters:
            return bool(found.setdefault(model, part) == part) and isinstance(part, sp.Expr)
        if model.is_Rational:
            return bool(model == mapped(part, _with_numbers_added))
        if is_leaf(model) or model.func != part.func or len(model.args) != len(part.args):
            return bool(model == part)
        return all(map(matches, model.args, part.args))

    return found if pattern.func == expr.func and matches(pattern, expr) else None


def _with_numbers_added(part: Any) -> Any:
    return sp.Add(*part.args) if part.is_Add and all(x.is_Rational for x in part.args) else part


def hidden_dependence(exprs: Sequence[Any], definitions: Collection[Definition]) -> set[Definition]:
    """The definitions without which a name would pass for a constant, or for a plain number."""
    moving = {x.name for expr in exprs for part in parts(expr) for x in varied_by(part)}
    found = {
        x for x in definitions if x.value.has(sp.ImmutableMatrix) or not x.value.is_commutative
    }
    while new := {
        x for x in definitions if x not in found and (x.names - names_in(x.target)) & moving
    }:
        found |= new
        moving |= {name for x in new for name in x.subjects}
    return found
