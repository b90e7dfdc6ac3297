"""A digest of a value that is the same in every process, and differs if the value does."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from apqsym.expressions import Template

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))


class Unknowable(Exception):
    """What the value depends on cannot be told, so nothing computed from it may be kept."""


class Fingerprint:
    """Numbers the distinct parts of a value, each by its kind and the numbers of its own parts.

    So it matters neither which parts are shared, nor which dummy symbols this process has drawn.
    `parts` lists one object for each number.
    """

    def __init__(self, value: Any) -> None:
        self.parts: list[Any] = []
        self._numbers: dict[Hashable, int] = {}
        self._seen: dict[int, tuple[Any, int]] = {}  # holds each object, lest its id be reused
        self._dummies: dict[sp.Dummy, int] = {}
        try:
            self._number(value)
            self.digest = hashlib.sha256(ascii(list(self._numbers)).encode()).hexdigest()
        except (RecursionError, ValueError) as error:  # too deep, or a number too long to print
            raise Unknowable from error

    def _number(self, part: Any) -> int:
        if id(part) not in self._seen:
            self._seen[id(part)] = part, -1 - len(self._seen)  # what a circle back to it sees
            if type(part) in _PLAIN:
                line: Hashable = repr(part)
            else:
                kind, *inside = self._contents(part)
                line = kind, *map(self._number, inside)
            number = self._numbers.setdefault(line, len(self._numbers))
            self.parts += [part] * (number == len(self.parts))
            self._seen[id(part)] = part, number
        return self._seen[id(part)][1]

    def _contents(self, part: Any) -> tuple[Any, ...]:
        """The name of the part's kind, and then everything in it."""
        if type(part) in (tuple, list):
            return type(part).__name__, *part
        if type(part) is dict:
            return "dict", *part, *part.values()
        if isinstance(part, UndefinedFunction):
            return "function", part.__name__, dict(sorted(part._kwargs.items())), part.__bases__
        if isinstance(part, sp.Basic):
            return "expression", type(part), *self._expression(part)
        return self._other(part)

    def _expression(self, expr: sp.Basic) -> tuple[Any, ...]:
        if isinstance(expr, sp.Symbol | sp.IndexedBase):
            which = self._dummies.setdefault(expr, len(self._dummies)) if expr.is_Dummy else None
            return expr.name, _declared(expr), which, *expr.args
        if isinstance(expr, Template):  # not its number among namesakes, which others decide
            return expr.entry_id, *expr.args[1:]
        is_all_in_args = isinstance(expr, sp.Subs | sp.Lambda | sp.Indexed)
        return tuple(expr.args if is_all_in_args else (*expr.args, *_hidden(expr)))

    def _other(self, part: Any) -> tuple[Any, ...]:
        """Only classes of known source: a user's own may do anything."""
        if isinstance(part, type) and part.__module__.partition(".")[0] in ("sympy", "apqsym"):
            return (f"{part.__module__}.{part.__qualname__}",)
        if is_dataclass(part) and not isinstance(part, type):
            return "record", type(part), *(getattr(part, field.name) for field in fields(part))
        raise Unknowable


@lru_cache(maxsize=1024)
def _declared(symbol: sp.Basic) -> str:
    return str(sorted(symbol.assumptions0.items()))


def _hidden(expr: sp.Basic) -> tuple[Any, ...]:
    """What an expression is compared by, where that is not its arguments."""
    if isinstance(expr, sp.Rational):
        return int(expr.p), int(expr.q)
    if isinstance(expr, sp.Float):
        return (*map(int, expr._mpf_), expr._prec)
    content = expr._hashable_content()
    return () if content is expr.args else tuple(content)
