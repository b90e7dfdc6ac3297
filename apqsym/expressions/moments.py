"""Moments of a transform, from its power series at zero."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.coefficients import Coefficients, if_stable
from apqsym.expressions.expansion import terms_below
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.node import Node
from apqsym.expressions.rebuilding import subexpressions
from apqsym.expressions.substitution import unknowns
from apqsym.expressions.values import exact


def moment(expr: Any, s: sp.Symbol, n: int = 1) -> sp.Expr:
    """The n-th moment of the law whose transform is `expr`: (-1)^n n! times its s^n term.

    If `expr` has named parts, sums, or a busy period whose load may reach 1, the result is held
    and prints as a derivative. `doit` works it out, for a stable queue.

    >>> s = sp.Symbol("s")
    >>> moment(1/(1 + 3*s), s, 2)
    18
    """
    return Moment(expr, s, n)


class Moment(Node):
    """A moment that is kept as written, so that it prints and is proved as the author meant."""

    is_abbreviation = True

    def __new__(cls, expr: Any, s: sp.Symbol, n: Any) -> Any:
        if not isinstance(s, sp.Symbol):
            raise ParameterError(f"the transform's variable is {s!r}, but must be a symbol")
        expr, n = exact(expr, "the transform"), moment_order(n)
        parts = subexpressions(expr)
        if s not in parts and any(str(x) == s.name for x in expr.free_symbols):
            raise ParameterError(f"the transform holds another symbol {s}, with other assumptions")
        held = sp.Expr.__new__(cls, expr, s, n)
        names = (x for x in parts if getattr(x, "is_abbreviation", False))
        if any(isinstance(x, sp.Sum) for x in parts) or not all(type(x) is Guarded for x in names):
            return held
        value, presupposed, divisors = _worked_out(expr, s, n)
        if n == 0 and presupposed and not any(x.is_Pow and x.has(s) for x in parts):
            return expr.subs(s, 0)  # a total mass exists without stability
        is_open = any(condition.func(*condition.args) is not sp.true for condition in presupposed)
        formula = held.definition()
        # Held, a moment lets the checker say that it needs stability, or a parameter that is not 0.
        needs_stability = any(isinstance(x, Node) and x.outlives_stability for x in parts)
        is_cancelled = not divisors <= {
            x.as_base_exp()[0] for x in sp.Mul.make_args(sp.denom(value))
        }
        return held if (is_open and needs_stability) or is_cancelled else formula

    @property
    def expr(self) -> sp.Expr:
        return self.args[0]

    @property
    def variable(self) -> sp.Symbol:
        return self.args[1]

    @property
    def order(self) -> sp.Integer:
        return self.args[2]

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.variable]

    def definition(self) -> sp.Expr:
        value, presupposed, _ = _worked_out(*self.args)
        stability = (condition.func(*condition.args) for condition in presupposed)
        model = _model_domain(self.expr, self.variable)
        return Guarded(if_stable(value, presupposed), *stability, *model)

    def domain(self) -> tuple[sp.Basic, ...]:
        return _worked_out(*self.args)[1]

    def as_numer_denom(self) -> tuple[sp.Expr, sp.Expr]:
        """What `cancel` and `solve` see."""
        numerator, denominator = self.definition().as_numer_denom()
        return numerator, denominator

    def _sympystr(self, printer: Any) -> str:
        return f"moment({printer.stringify(self.args, ', ')})"

    def _latex(self, printer: Any) -> str:
        expr, s, n = map(printer._print, self.args)
        power = "" if self.order == 1 else f"^{{{n}}}"
        operator = rf"\left(-\frac{{d}}{{d{s}}}\right){power}" if self.order else ""
        return rf"\left.{operator}\left[{expr}\right]\right|_{{{s} = 0}}"


def moment_order(n: Any) -> sp.Integer:
    """A checked order of a moment."""
    order = exact(n, "the order of a moment")
    if not (order.is_Integer and order >= 0):
        raise ParameterError(f"the order of a moment is {n}, but must be 0, 1, 2, ...")
    return order


def moment_in(field: Coefficients, expr: sp.Expr, s: sp.Symbol, n: int) -> sp.Expr:
    """The n-th moment, worked out in the given arithmetic."""
    terms = terms_below(expr, s, n + 1, field)
    if min(terms) < 0:
        raise ParameterError(f"the transform is infinite at {s} = 0, so it has no moments")
    return field.expression(terms[n] * int((-1) ** n * sp.factorial(n)))


@lru_cache(maxsize=256)
def _worked_out(expr: sp.Expr, s: sp.Symbol, n: int) -> tuple[sp.Expr, tuple[Any, ...], set[Any]]:
    """The formula, the stability that it presupposes, and the parameters that it takes as not 0."""
    field = Coefficients()
    return moment_in(field, expr, s, int(n)), tuple(field.presupposed), field.divisors


def _model_domain(expr: sp.Basic, s: sp.Symbol) -> list[sp.Basic]:
    """What the laws and queues in a transform ask of their parameters."""
    own = expr.model_domain() if isinstance(expr, Node) else ()
    is_strict = isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | Guarded)
    inner = [x for part in expr.args for x in _model_domain(part, s)] if is_strict else []
    return [condition for condition in (*own, *inner) if s not in unknowns(condition)]
