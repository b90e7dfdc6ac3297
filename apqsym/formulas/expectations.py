"""Expectations, probabilities and generating functions as plain formulas, where a law has them."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import sympy as sp

from apqsym.expressions import Chance, Expected, Law, Mass, Node, Template, subexpressions
from apqsym.expressions.guarded import unguarded
from apqsym.expressions.laws.averages import OfLaw
from apqsym.expressions.laws.measures import one_step
from apqsym.expressions.rebuilding import binds_cases, built, either, held
from apqsym.expressions.substitution import scope, substitute

_T = sp.Dummy("t", nonnegative=True)


@lru_cache(maxsize=1024)
def law_formula(node: OfLaw) -> sp.Expr | None:
    """The node's definition, simplified as SymPy would have if it had been typed."""
    step = one_step(node)
    if step is None and isinstance(node, Chance | Expected):
        step = _by_residues(node)
    return None if step is None else _simplified(step)


def _by_residues(node: Chance | Expected) -> sp.Expr | None:
    """For a law whose transform is rational, such as a phase-type law."""
    if (tail := _tail(node.law)) is None:
        return None
    at_zero = 1 - tail.subs(_T, 0)
    if isinstance(node, Expected):
        body, x = node.body, node.variable
        weighed = built(sp.Mul, body, substitute(-tail.diff(_T), {_T: x}))
        total = built(sp.Integral, weighed, sp.Tuple(x, 0, sp.oo))
        return total if at_zero == 0 else total + at_zero * substitute(body, {x: sp.S.Zero})
    if isinstance(node, Mass):
        return either(built(sp.Eq, node.x, sp.S.Zero), at_zero, sp.S.Zero)
    return either(built(sp.Lt, node.x, sp.S.Zero), sp.S.One, substitute(tail, {_T: node.x}))


@lru_cache(maxsize=64)
def _tail(law: Law) -> sp.Expr | None:
    """P(X > t) for t >= 0: the residues of exp(st)(1 - law(s))/s, if radicals give the poles."""
    s = sp.Dummy("s")
    if any(getattr(part, "is_arbitrary", False) for part in subexpressions(law)):
        return None
    transform = law(s).doit()
    if transform.has(Node) or not transform.is_rational_function(s):
        return None
    top, bottom = (sp.Poly(part, s) for part in sp.fraction(sp.cancel((1 - transform) / s)))
    total = sp.S.Zero
    for factor, count in bottom.factor_list()[1]:
        is_numeric = factor.domain.is_ZZ or factor.domain.is_QQ
        if factor.degree() > 2 and not is_numeric:
            return None
        rest = bottom.exquo(factor**count).as_expr()
        roots = list(sp.roots(factor)) if factor.degree() <= 2 else factor.all_roots(radicals=False)
        for root in roots:
            others = factor.LC() * sp.Mul(*(s - other for other in roots if other != root))
            regular = top.as_expr() * sp.exp(s * _T) / (rest * others**count)
            residue = regular.diff(s, count - 1).subs(s, root) / sp.factorial(count - 1)
            total += residue if root.is_real or not is_numeric else sp.re(residue, evaluate=False)
    return total


def _simplified(expr: Any) -> Any:
    if not expr.args or isinstance(expr, Law | Template | sp.Indexed):
        return expr
    if isinstance(expr, sp.Piecewise):  # a branch that is ruled out may have no value
        pairs = [(pair.args[0], _simplified(pair.args[1])) for pair in expr.args]
        expr = held(expr, [held(x, pair) for x, pair in zip(expr.args, pairs, strict=True)])
        if (taken := next((pair for pair in pairs if pair[1] is not sp.false), None)) is None:
            return sp.nan
        if taken[1] is sp.true:
            return _simplified(taken[0])
    parts = [_simplified(part) for part in expr.args]
    if isinstance(expr, sp.Subs):
        inside = parts[0].doit(deep=False) if isinstance(parts[0], sp.Derivative) else parts[0]
        return substitute(inside, dict(zip(*parts[1:], strict=True)))
    is_fragile = binds_cases(expr) and not isinstance(expr, sp.Add | sp.Mul | OfLaw)
    if is_fragile or (scope(expr) and not isinstance(expr, sp.Integral | OfLaw)):
        return held(expr, parts) if not scope(expr) or isinstance(expr, sp.Integral) else expr
    made = expr.func(*parts)
    return unguarded(made) if isinstance(expr, OfLaw) else made
