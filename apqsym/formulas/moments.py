"""A moment as a formula, from the power series of its transform."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions import (
    LST,
    BusyPeriod,
    DelayedWait,
    Guarded,
    Level,
    Lomax,
    Moment,
    Node,
    Pareto,
)
from apqsym.expressions.rebuilding import subexpressions
from apqsym.expressions.substitution import unknowns
from apqsym.formulas.coefficients import Coefficients, if_stable
from apqsym.formulas.series_at_zero import terms_below


def plain_moment(held: Moment) -> sp.Expr:
    """The moment's formula, unless that would hide something."""
    expr, s, n = held.args
    parts = subexpressions(expr)
    if n and (direct := _of_power_tail(expr, s, n)) is not None:
        return direct
    names = (x for x in parts if getattr(x, "is_abbreviation", False))
    if any(isinstance(x, sp.Sum | Level) for x in parts) or not all(
        type(x) is Guarded for x in names
    ):
        return held
    value, presupposed, divisors = _worked_out(expr, s, n)
    if n == 0 and presupposed and not any(x.is_Pow and x.has(s) for x in parts):
        return expr.subs(s, 0)  # a total mass exists without stability
    is_open = any(condition.func(*condition.args) is not sp.true for condition in presupposed)
    formula = moment_formula(held)
    # Held, a moment lets the checker say that it needs stability, or a parameter that is not 0.
    needs_stability = any(isinstance(x, Node) and x.outlives_stability for x in parts)
    is_cancelled = _cancelled(value, divisors)
    return held if (is_open and needs_stability) or is_cancelled else formula


def _of_power_tail(expr: sp.Expr, s: sp.Symbol, n: int) -> sp.Expr | None:
    """A law and a wait know when a moment is infinite, and their series only that it has ended."""
    if not expr.has(Lomax, Pareto):
        return None
    factor, node = expr.as_independent(s, as_Add=True)[1].as_independent(s, as_Add=False)
    if isinstance(node, BusyPeriod) and node.s == s and s not in unknowns(sp.Tuple(*node.args[1:])):
        return factor * sp.oo if node.law.moment(n) is sp.oo else None
    if not isinstance(node, LST | DelayedWait) or node.s != s or node.order:
        return None
    if any(s in unknowns(x) for x in node.args if x != s):
        return None
    at_zero = node.func(*(0 if x == s else x for x in node.args[:-1]), n)
    return factor * (-1) ** n * at_zero


def _cancelled(value: sp.Expr, divisors: set[Any]) -> set[Any]:
    return divisors - {x.as_base_exp()[0] for x in sp.Mul.make_args(sp.denom(value))}


def moment_formula(node: Moment) -> sp.Expr:
    value, presupposed, divisors = _worked_out(*node.args)
    stability = (condition.func(*condition.args) for condition in presupposed)
    nonzero = [sp.Ne(x, 0) for x in sorted(_cancelled(value, divisors), key=str)]
    model = _model_domain(node.expr, node.variable)
    return Guarded(if_stable(value, presupposed), *stability, *model, *nonzero)


def moment_domain(node: Moment) -> tuple[sp.Basic, ...]:
    return _worked_out(*node.args)[1]


def _moment_in(field: Coefficients, expr: sp.Expr, s: sp.Symbol, n: int) -> sp.Expr:
    """The n-th moment, worked out in the given arithmetic."""
    terms = terms_below(expr, s, n + 1, field)
    if min(terms) < 0:
        raise ParameterError(f"the transform is infinite at {s} = 0, so it has no moments")
    return field.expression(terms[n] * int((-1) ** n * sp.factorial(n)))


@lru_cache(maxsize=256)
def _worked_out(expr: sp.Expr, s: sp.Symbol, n: int) -> tuple[sp.Expr, tuple[Any, ...], set[Any]]:
    """The formula, the stability that it presupposes, and the parameters that it takes as not 0."""
    field = Coefficients()
    return _moment_in(field, expr, s, int(n)), tuple(field.presupposed), field.divisors


def _model_domain(expr: sp.Basic, s: sp.Symbol) -> list[sp.Basic]:
    """What the laws and queues in a transform ask of their parameters."""
    own = expr.model_domain() if isinstance(expr, Node) else ()
    is_strict = isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | Guarded)
    inner = [x for part in expr.args for x in _model_domain(part, s)] if is_strict else []
    return [condition for condition in (*own, *inner) if s not in unknowns(condition)]
