"""Definitions that use themselves, one level after another."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions.binding import index_range
from apqsym.expressions.laws.base import LST, General, argument
from apqsym.expressions.matrices import shape_of
from apqsym.expressions.named import Application, Template
from apqsym.expressions.node import Node
from apqsym.expressions.rebuilding import held
from apqsym.expressions.substitution import substitute, unknowns


class Recursive(Template):
    """A template whose first parameter runs over some levels, upwards or (step -1) downwards.

    The body may use the levels before its own, as `Level(tag, ...)`. A level has a value only if
    all those before it have one at the same other arguments, as if a table were being filled.
    """

    @classmethod
    def using(
        cls, plain: Template, original: Sequence[Any], itself: Any, over: Any, step: int
    ) -> Recursive:
        """`plain`, where the function or the family of laws `itself` means what is defined."""
        index, low, high = index_range(over)
        if list(original[:1]) != [index] or not all(isinstance(x, sp.Symbol) for x in original):
            raise ParameterError(f"the parameters must be symbols, and {index} must be the first")
        if step not in (1, -1) or unknowns(sp.Tuple(low, high)) & set(original):
            raise ParameterError("step must be 1 or -1, and the range must hold no parameter")
        if not isinstance(itself, General | UndefinedFunction):
            raise ParameterError(f"itself is {itself!r}, but must be a Function or a General law")
        if shape_of(plain.body):
            raise UnsupportedError("a recursive definition of a matrix is not supported")
        tag = sp.Dummy(plain.entry_id)

        @cache
        def visit(part: sp.Basic) -> Any:
            if isinstance(part, LST) and getattr(part.law, "family", None) == itself:
                called = [*part.law.args[1:], part.s] if part.order == 0 else []
            elif part.func == itself or getattr(part, "family", None) == itself:
                called = [] if isinstance(part, General) else part.args
            else:
                return held(part, map(visit, part.args))
            if len(called) != len(original):
                raise ParameterError(f"{part} does not give one value for each parameter")
            return Level(tag, *map(visit, called))

        return cls(*plain.args[:3], visit(plain.body), sp.Tuple(low, high, step), tag)

    @property
    def levels(self) -> sp.Tuple:
        """(low, high, step)."""
        return self.args[4]

    @property
    def tag(self) -> sp.Dummy:
        return self.args[5]

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [*self.parameters, self.tag]

    @property
    def bound_variables(self) -> tuple[sp.Basic, ...]:
        return tuple(self.bound_symbols)

    def __call__(self, *arguments: Any) -> Any:
        return Level(self, *super().__call__(*map(argument, arguments)).arguments)


class Level(Application, Node):
    """A recursive definition, applied to its arguments. Inside it, a tag stands for it."""

    @property
    def values(self) -> dict[sp.Basic, sp.Basic]:
        return {**super().values, self.args[0].tag: self.template}

    def domain(self) -> tuple[sp.Basic, ...]:
        (low, high, _), index = self.args[0].levels, self.args[1]
        return tuple(x for x in (index >= low, index <= high) if x is not sp.true)

    def definition(self) -> Any:
        """One level, once it is known which."""
        is_known = isinstance(self.args[0], Recursive) and self.args[1].is_Integer
        return (
            substitute(self.template.body, self.values) if is_known and not self.domain() else None
        )
