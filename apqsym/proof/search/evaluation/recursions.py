"""Recursive definitions, as tables that are filled from the first level on."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from flint import fmpq

from apqsym.expressions import Level, Recursive
from apqsym.proof.search.evaluation.domains import require
from apqsym.proof.search.evaluation.laurent import Series
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.values import Undefined, Value, integer, is_exact


class _Table:
    """The levels of one definition, whose free symbols have the values of `scope`."""

    def __init__(self, template: Recursive, scope: Scope) -> None:
        self._template, self._scope = template, scope
        self._meant = self if scope.shadow is None else _Table(template, scope.shadow)
        self._known: dict[Hashable, tuple[Any, Value]] = {}
        low, high, self.step = (integer(scope.meant.value(x)) for x in template.levels)
        self._levels = range(low, high + 1)[:: self.step]

    def value(self, level: int, others: list[Value], meant: list[Value] | None) -> Value:
        if level not in self._levels:
            raise Undefined("a recursive definition is used outside its levels")
        wanted = tuple(map(_key, [*others, *(meant or ())]))
        for n in self._levels[: self._levels.index(level) + 1]:
            self._scope.run.meter.tick()
            if (n, wanted) not in self._known:
                shadow = None if meant is None else self._meant._bindings(n, meant)
                inner = self._scope.bind(self._bindings(n, others), shadow)
                self._known[n, wanted] = (others, meant), inner.value(self._template.body)
        return self._known[level, wanted][1]

    def _bindings(self, level: int, others: list[Value]) -> dict[Any, Any]:
        values = dict(zip(self._template.parameters, [fmpq(level), *others], strict=True))
        return {**values, self._template.tag: (self, level)}


def _key(value: Any) -> Hashable:
    """Balls are told apart by identity; the table keeps them alive."""
    if isinstance(value, Series):
        return value.low, value.variable, *map(_key, value.terms)
    return value if is_exact(value) else (id(value),)


def _level(scope: Scope, node: Level) -> Value:
    head, index, *others = node.args
    level = integer(scope.meant.value(index))
    if isinstance(head, Recursive):
        for condition in node.domain():
            require(scope, condition)
        table = _Table(head, scope)
    else:
        owner = scope.binder(head)
        assert owner is not None
        table, current = owner.named[head]
        if (current - level) * table.step <= 0:
            raise Undefined("a recursive definition uses a level that is not before its own")
    meant = None if scope.shadow is None else [scope.shadow.value(x) for x in others]
    return table.value(level, [scope.value(x) for x in others], meant)


RULES: dict[type, Rule] = {Level: _level}
