"""A formula that keeps the conditions under which it was derived."""

from __future__ import annotations

import operator
from typing import Any

import sympy as sp
from sympy.printing.precedence import precedence

from apqsym.expressions.node import Node, undecided
from apqsym.hooks import worked

_OPERATORS = (operator.add, operator.sub, operator.mul, operator.truediv, operator.pow)


def _strict(operation: Any, is_reflected: bool = False) -> Any:
    return lambda self, other: worked("guarded_operation")(self, other, operation, is_reflected)


def _bare(method: str) -> Any:
    return lambda self, *args, **options: getattr(self.formula, method)(*args, **options)


def _declared(fact: str) -> Any:
    return lambda self: getattr(self.formula, f"is_{fact}")


class Guarded(Node):
    """A formula that has a value only where some conditions hold, as a mean wait below a load of 1.

    It prints and compares as the bare formula, which `doit`, `simplify` and `expand` give.

    >>> x = sp.Symbol("x", positive=True)
    >>> mean = Guarded(1/(1 - x), x < 1)
    >>> mean, mean.subs(x, "1/2"), mean.subs(x, 2)
    (1/(1 - x), 2, nan)
    """

    is_abbreviation = True
    is_Function = True  # or `solve` would not look inside
    _op_priority = sp.Expr._op_priority + 0.005

    def __new__(cls, formula: sp.Expr, *conditions: sp.Basic) -> Any:
        if isinstance(formula, Guarded):
            formula, conditions = formula.formula, (*formula.domain(), *conditions)
        if sp.false in (conditions := undecided(conditions)):
            return sp.nan
        if not conditions or formula is sp.nan:
            return formula
        return sp.Expr.__new__(cls, formula, *conditions)

    @property
    def formula(self) -> sp.Expr:
        return self.args[0]

    @property
    def precedence(self) -> Any:
        return precedence(self.formula)

    def definition(self) -> sp.Expr:
        return self.formula

    def domain(self) -> tuple[sp.Basic, ...]:
        return tuple(self.args[1:])

    model_domain = domain

    def __eq__(self, other: object) -> Any:
        # The hash still differs, so no cache takes the one for the other.
        return super().__eq__(other) if isinstance(other, Guarded) else self.formula == other

    def __hash__(self) -> int:
        return int(super().__hash__())

    __add__, __sub__, __mul__, __truediv__, __pow__ = map(_strict, _OPERATORS)
    __radd__, __rsub__, __rmul__, __rtruediv__ = (_strict(x, True) for x in _OPERATORS[:4])
    _eval_subs = worked("guarded_subs")
    _eval_is_extended_real, _eval_is_finite = _declared("extended_real"), _declared("finite")
    _eval_is_extended_positive, _eval_is_zero = _declared("extended_positive"), _declared("zero")
    _eval_is_extended_negative = _declared("extended_negative")

    def __neg__(self) -> Any:
        return self * -1

    _eval_nseries, _eval_as_leading_term = _bare("_eval_nseries"), _bare("_eval_as_leading_term")
    _eval_expand_basic, _eval_simplify = _bare("expand"), _bare("simplify")
    _eval_factor, _eval_Integral = _bare("factor"), _bare("integrate")
    as_numer_denom, sort_key = _bare("as_numer_denom"), _bare("sort_key")

    def _shown(self, printer: Any) -> Any:
        return printer._print(self.formula)

    _sympystr = _latex = _pretty = _ccode = _fcode = _rcode = _octave = _julia = _shown


def unguarded(expr: sp.Expr) -> sp.Expr:
    """The bare formula, for a caller that states the conditions itself."""
    return expr.formula if isinstance(expr, Guarded) else expr
