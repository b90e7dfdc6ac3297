"""The least and greatest value over a range, which SymPy has no expression for."""

from __future__ import annotations

from typing import Any, ClassVar

import sympy as sp

from apqsym.expressions import exact
from apqsym.expressions.binding import Binder, index_range


class Extremum(Binder, sp.Expr):
    """``body`` at its extreme, as the variable of ``over = (variable, low, high)`` runs."""

    is_commutative = True
    word: ClassVar[str]
    real_word: ClassVar[str]

    def __new__(cls, body: Any, over: Any, where: Any = True) -> Extremum:
        """Only values of the variable that meet the condition ``where`` count."""
        condition = sp.sympify(where, strict=True)
        node: Extremum = sp.Expr.__new__(cls, exact(body), index_range(over), condition)
        return node

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        """The variable that runs."""
        return [self.args[1][0]]

    def _parts(self, printer: Any) -> tuple[str, ...]:
        body, (variable, low, high), where = self.args
        word = self.word if variable.is_integer else self.real_word
        return word, *map(printer._print, (body, variable, low, high, where))

    def _latex(self, printer: Any) -> str:
        word, body, variable, low, high, where = self._parts(printer)
        condition = "" if self.args[2] is sp.true else f" : {where}"
        return rf"\{word}_{{{low} \le {variable} \le {high}}} \left\{{{body}{condition}\right\}}"

    def _sympystr(self, printer: Any) -> str:
        word, body, variable, low, high, where = self._parts(printer)
        condition = "" if self.args[2] is sp.true else f", {where}"
        return f"{word}{{{body} : {low} <= {variable} <= {high}{condition}}}"


class MinOver(Extremum):
    """``MinOver(body, (j, low, high), where=True)``. For a real variable, it is the infimum."""

    word, real_word = "min", "inf"


class MaxOver(Extremum):
    """``MaxOver(body, (j, low, high), where=True)``. For a real variable, it is the supremum."""

    word, real_word = "max", "sup"
