"""Numbers that have no formula: the root of an equation, and the limit of an iteration."""

from __future__ import annotations

from typing import Any, NamedTuple

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.matrices import shape_of
from apqsym.expressions.node import Node
from apqsym.expressions.rebuilding import built, subexpressions
from apqsym.expressions.recursive import Level, Recursive
from apqsym.expressions.substitution import substitute, unknowns
from apqsym.expressions.values import exact, without_floats


def root(equation: Any, variable: sp.Symbol, between: tuple[Any, Any]) -> ImplicitRoot:
    """The one root of an equation in an open interval. It has no value unless there is just one.

    An expression stands for the equation that it is 0. An end of the interval may be infinite.

    >>> z = sp.Symbol("z")
    >>> root(sp.Eq(z, sp.exp(2*(z - 1))), z, between=(0, 1)).evalf(6)
    0.203188
    """
    if not isinstance(variable, sp.Symbol) or shape_of(variable):
        raise ParameterError(
            f"the variable of a root is {variable!r}, but must be a number's symbol"
        )
    sides = equation.args if isinstance(equation, sp.Eq) else (equation, sp.S.Zero)
    if not all(isinstance(side, sp.Expr) and not shape_of(side) for side in sides):
        raise ParameterError(
            f"the equation of a root is {equation!r}, but must be a sympy.Eq between numbers"
        )
    if variable not in unknowns(sp.Tuple(*sides)):
        raise ParameterError(f"the equation {equation} does not hold the variable {variable}")
    if not isinstance(between, tuple | list) or len(between) != 2:
        raise ParameterError(f"between is {between!r}, but must be a pair (low, high)")
    low, high = (
        far if end == far else exact(end, "an end of the interval")
        for end, far in zip(between, (-sp.oo, sp.oo), strict=True)
    )
    if variable in unknowns(sp.Tuple(low, high)) or (high - low).is_extended_positive is False:
        raise ParameterError(
            f"between is ({low}, {high}), but must be an interval that does not hold {variable}"
        )
    return ImplicitRoot(*map(without_floats, sides), variable, low, high)


class ImplicitRoot(Node):
    """(lhs, rhs, z, low, high): the one z between the ends at which both sides have one value."""

    is_real = is_extended_real = True

    @property
    def variable(self) -> sp.Symbol:
        return self.args[2]

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.args[3], self.args[4]

    @property
    def gap(self) -> sp.Expr:
        """The left side less the right, as written."""
        return built(sp.Add, self.args[0], built(sp.Mul, sp.S.NegativeOne, self.args[1]))

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.variable]

    def _eval_is_extended_positive(self) -> bool | None:
        return self.ends[0].is_nonnegative or None


class Iteration(NamedTuple):
    """A level of a recursive definition that only repeats one `step`, in which `moving` changes.

    If `moving` is the level before, the value is `first` after so many steps. If it is a parameter,
    the value is `first` at what so many steps make of that parameter's argument.
    """

    first: sp.Expr
    step: sp.Expr
    moving: sp.Expr
    arguments: dict[sp.Symbol, sp.Expr]


def iteration_in(limit: sp.Basic) -> Iteration | None:
    """The iteration whose limit this is, if it is such a limit."""
    level, n, point = limit.args[:3] if isinstance(limit, sp.Limit) else [None] * 3
    if not (isinstance(level, Level) and isinstance(level.args[0], Recursive) and point == sp.oo):
        return None
    template, index, *given = level.args
    (j, *parameters), (low, high, direction), body = (
        template.parameters,
        template.levels,
        template.body,
    )
    is_counted = all((count - n).is_Integer for count in (index, high)) and direction == 1
    if not (is_counted and isinstance(body, sp.Piecewise) and len(body.args) == 2):
        return None
    (first, test), (step, otherwise) = (pair.args for pair in body.args)
    earlier, *others = [x for x in subexpressions(step) if isinstance(x, Level)] or [level]
    is_first = isinstance(test, sp.Eq) and set(test.args) == {j, low} and otherwise is sp.true
    if others or not is_first or earlier.args[:2] != (template.tag, j - 1):
        return None
    changed = [x for x in zip(parameters, earlier.args[2:], strict=True) if x[0] != x[1]]
    if changed and (changed[1:] or step != earlier):
        return None
    moving, step = changed[0] if changed else (earlier, step)
    fixed = sp.Tuple(first, low, *given, substitute(step, {earlier: low}, evaluate=False))
    if not unknowns(fixed).isdisjoint({n, j, template.tag}):
        return None
    return Iteration(first, step, moving, dict(zip(parameters, given, strict=True)))
