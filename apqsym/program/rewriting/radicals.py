"""A form of a - b*sqrt(q) that does not cancel for large s, as the root of a quadratic does."""

from __future__ import annotations

import sympy as sp

from apqsym.expressions import BusyRoot, DelayedWait, subexpressions, substitute
from apqsym.program.rewriting.forms import Steadier


def by_conjugate(total: sp.Expr, s: sp.Expr, order: int) -> tuple[sp.Expr, sp.Expr] | None:
    """The numerator (a**2 - b**2 q)/s**order and the denominator a + b sqrt(q), if those help."""
    radicals = [
        term
        for term in sp.Add.make_args(total)
        if any(x.is_Pow and x.exp is sp.S.Half for x in sp.Mul.make_args(term))
    ]
    # Our own nodes are no polynomials, and may be too large a tree to ask SymPy about.
    if not radicals or any(isinstance(x, BusyRoot | DelayedWait) for x in subexpressions(total)):
        return None
    radical = sp.Add(*(term for term in radicals if term.has(s)))
    rest = total - radical
    a, square = _as_written(rest), _as_written(radical) ** 2
    if not (a.is_polynomial(s) and square.is_polynomial(s) and a.has(s)):
        return None
    same_sign = sp.Poly(a, s).LC() * _as_written(radical).as_independent(s, as_Add=False)[0]
    product = sp.expand(a**2 - square)
    if same_sign.is_positive or not sp.degree(product, s) < sp.degree(square, s):
        return None
    numerator = sp.expand(product / s**order)
    return (numerator, rest - radical) if numerator.is_polynomial(s) else None


def _as_written(expr: sp.Expr) -> sp.Expr:
    """`expr` with the plain form wherever it has a choice of two."""
    choices = [x for x in subexpressions(expr) if isinstance(x, Steadier)]
    return _as_written(substitute(expr, {x: x.args[2] for x in choices})) if choices else expr
