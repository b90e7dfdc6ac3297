"""An expression and its arguments, checked once for `lambdify` and `export`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import LST, RawMoment, exact, subexpressions, substitute
from apqsym.expressions.random_variables import without_random_variables
from apqsym.formulas import written_out

# Besides symbols and tables, what a caller may give a value to.
_UNKNOWNS = (sp.Indexed, AppliedUndef, sp.Derivative, LST, RawMoment)


@dataclass(frozen=True)
class Signature:
    """`expr` as a function of `arguments`, each a symbol or an IndexedBase."""

    arguments: tuple[sp.Basic, ...]
    expr: sp.Expr

    @classmethod
    def of(cls, args: Any, expr: Any) -> Signature:
        given = argument_list(args)
        if isinstance(expr, complex):
            expr = sp.sympify(expr)
        if isinstance(expr, sp.Basic | str) and not isinstance(expr, sp.Expr):
            raise ParameterError(f"the expression is {expr!r}, but must be a SymPy expression")
        stand_ins = {x: sp.Dummy(str(x)) for x in given if isinstance(x, _UNKNOWNS)}
        expr = without_random_variables(exact(expr, "the expression"))
        if stand_ins:
            expr = substitute(written_out(expr), stand_ins)
        arguments = tuple(stand_ins.get(x, x) for x in given)
        _require_all_given(expr, arguments)
        return cls(arguments, expr)


def argument_list(args: Any) -> list[sp.Basic]:
    """One argument or several, as a list."""
    given = list(args) if isinstance(args, list | tuple | sp.Tuple | sp.MatrixBase) else [args]
    for position, argument in enumerate(given):
        if not isinstance(argument, (sp.Symbol, sp.Idx, sp.IndexedBase, *_UNKNOWNS)):
            raise ParameterError(
                f"an argument is {argument!r}, but must be a SymPy symbol or an IndexedBase;"
                " give several in a list"
            )
        if argument in given[:position]:
            raise ParameterError(f"the argument {argument} is given twice")
    return given


def _require_all_given(expr: sp.Expr, arguments: tuple[sp.Basic, ...]) -> None:
    labels = {x.label for x in arguments if isinstance(x, sp.IndexedBase | sp.Idx)}
    free = {x for x in expr.free_symbols if not isinstance(x, sp.Indexed)}
    if missing := sorted(map(str, free - labels - set(arguments))):
        alike = [name for name in missing if name in map(str, arguments)]
        hint = f" (the argument {alike[0]} is another symbol of that name)" if alike else ""
        raise ParameterError(
            f"the expression depends on {', '.join(missing)}, which must be among the"
            f" arguments{hint}"
        )
    for part in subexpressions(expr):
        if isinstance(part, AppliedUndef):
            raise UnsupportedError(f"the function {part} is undefined, so it has no numeric value")
