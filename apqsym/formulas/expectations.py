"""Expectations, probabilities and generating functions as plain formulas, where a law has them."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.expressions import (
    LST,
    PGF,
    ByDensity,
    Chance,
    DelayCycle,
    Empirical,
    Erlang,
    Expected,
    Exponential,
    Gamma,
    General,
    Law,
    Mass,
    Node,
    Residual,
    Template,
)
from apqsym.expressions.guarded import unguarded
from apqsym.expressions.laws.averages import OfLaw
from apqsym.expressions.laws.measures import one_step
from apqsym.expressions.rebuilding import binds_cases, built, either, held
from apqsym.expressions.substitution import scope, substitute
from apqsym.formulas.kinks import closed_form

_JUMPS = (sp.Piecewise, sp.Heaviside, sp.sign, sp.Min, sp.Max, sp.floor, sp.ceiling, Chance)
_NO_FORMULA = (General, DelayCycle, ByDensity)
_RATIONAL = (sp.ZZ, sp.QQ)
_T = sp.Dummy("t", nonnegative=True)


@lru_cache(maxsize=1024)
def law_formula(node: OfLaw) -> sp.Expr | None:
    """The node's definition, simplified as SymPy would have if it had been typed."""
    if isinstance(node, Expected) and not node.law.holds_moments:
        if (formula := _by_transform(*node.args)) is not None:
            return formula
        if isinstance(node.law, Residual) and not node.law.has(General):  # one integral, not two
            inner, body, x = node.law.law, node.body, node.variable
            weighed = built(sp.Mul, body, unguarded(inner.sf(x)), 1 / inner.bare_moment(1))
            return _integrated(built(sp.Integral, weighed, sp.Tuple(x, 0, sp.oo)))
    step = one_step(node)
    if isinstance(node, PGF) and isinstance(step, sp.Subs):
        z = sp.Dummy("z")
        formula = law_formula(built(PGF, node.law, z, sp.S.Zero))
        return None if formula is None else substitute(formula.diff(z, node.order), {z: node.s})
    if step is None and isinstance(node, Chance | Expected):
        step = _by_residues(node)
    return None if step is None else _simplified(step)


def _integrated(integral: sp.Integral) -> sp.Expr:
    is_plain = not integral.function.has(sp.Sum, sp.Integral, Node)
    closed = closed_form(integral) if is_plain and len(integral.limits) == 1 else None
    return integral if closed is None else closed


def _by_transform(law: Law, body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The mean of a sum of terms c x^k exp(-sx), with s >= 0. It needs no integral."""
    if binds_cases(body) or body.has(*_JUMPS) or law.has(ByDensity):
        return None
    y, total = sp.Dummy("x", positive=True), sp.S.Zero
    for term in sp.Add.make_args(sp.expand(substitute(body, {x: y}), power_exp=False)):
        weight, moving = sp.expand_power_base(term).as_independent(y, as_Add=False)
        growth = sp.expand(sp.powsimp(moving.diff(y) / moving))
        k = growth.coeff(y, -1)
        s = sp.expand(k / y - growth)
        is_plain = all(
            isinstance(f, sp.exp) or f.as_base_exp()[0] in (y, 1) for f in sp.Mul.make_args(moving)
        )
        if not (is_plain and k.is_nonnegative and s.is_nonnegative) or sp.Tuple(k, s).has(y):
            return None
        weight *= (moving / y**k * sp.exp(s * y)).subs(y, 1)
        if k.is_Integer:
            total += weight * (-1) ** k * unguarded(LST(law, s, k))
        elif type(law) in (Exponential, Erlang, Gamma):
            shape, scale = getattr(law, "shape", 1), law.args[-1] / getattr(law, "shape", 1)
            total += (
                weight
                * sp.gamma(shape + k)
                / sp.gamma(shape)
                * scale**k
                / (1 + scale * s) ** (shape + k)
            )
        else:
            return None
    return total


def _by_residues(node: Chance | Expected) -> sp.Expr | None:
    """For a law with finitely many values, or whose transform is rational."""
    if (atoms := _atoms(node.law)) is not None:
        return one_step(held(node, [atoms, *node.args[1:]]))
    if (tail := _tail(node.law)) is None:
        return None
    at_zero = sp.limit(_transform(node.law, _T), _T, sp.oo)
    if isinstance(node, Expected):
        body, x = node.body, node.variable
        weighed = built(sp.Mul, body, substitute(-tail.diff(_T), {_T: x}))
        total = built(sp.Integral, weighed, sp.Tuple(x, 0, sp.oo))
        return total if at_zero == 0 else total + at_zero * substitute(body, {x: sp.S.Zero})
    if isinstance(node, Mass):
        return either(built(sp.Eq, node.x, sp.S.Zero), at_zero, sp.S.Zero)
    return either(built(sp.Lt, node.x, sp.S.Zero), sp.S.One, substitute(tail, {_T: node.x}))


def _transform(law: Law, s: sp.Symbol) -> sp.Expr:
    """The transform, with those of the law's parts written out too."""
    formula = law(s).doit()
    while parts := {x: x.definition() for x in formula.atoms(LST) if not x.law.is_arbitrary}:
        formula = formula.xreplace(parts).doit()
    return formula


@lru_cache(maxsize=64)
def _atoms(law: Law) -> Any:
    """The law as a list of times and weights, if its transform is a sum of exponentials."""
    s = sp.Dummy("s", positive=True)
    if law.free_symbols or law.has(*_NO_FORMULA):
        return None
    terms = [
        x.as_independent(s, as_Add=False) for x in sp.Add.make_args(sp.expand(_transform(law, s)))
    ]
    times, weights = [-sp.expand_log(sp.log(x)) / s for _, x in terms], [w for w, _ in terms]
    is_listed = all(x.is_Rational and x >= 0 for x in (*times, *weights))
    return Empirical(times, weights) if is_listed else None


@lru_cache(maxsize=64)
def _tail(law: Law) -> sp.Expr | None:
    s = sp.Dummy("s")
    return None if law.has(*_NO_FORMULA) else _residues((1 - _transform(law, s)) / s, s)


def original(inverse: sp.InverseLaplaceTransform) -> sp.Expr:
    """An inverse Laplace transform as a formula, for times t > 0."""
    transform, s, t = inverse.args[:3]
    if (found := _residues(transform, s)) is None:
        raise UnsupportedError(
            f"InverseLaplaceTransform has a formula only for a rational function, and {transform}"
            " is none with poles that can be found; apqsym.invert inverts the transform of a law"
        )
    return substitute(found, {_T: t})


def _residues(transform: sp.Expr, s: sp.Symbol) -> sp.Expr | None:
    """The sum of the residues of exp(st) times a rational function, if its poles can be found."""
    if transform.has(Node) or not transform.is_rational_function(s):
        return None
    top, bottom = (sp.Poly(part, s) for part in sp.fraction(sp.cancel(transform)))
    total = sp.S.Zero
    for factor, count in bottom.factor_list()[1]:
        if factor.degree() > 2 and (factor := factor.retract()).domain not in _RATIONAL:
            return None
        rest = bottom.exquo(factor**count).as_expr()
        roots = list(sp.roots(factor)) if factor.degree() <= 2 else factor.all_roots(radicals=False)
        for root in roots:
            others = factor.LC() * sp.Mul(*(s - other for other in roots if other != root))
            regular = top.as_expr() * sp.exp(s * _T) / (rest * others**count)
            residue = regular.diff(s, count - 1).subs(s, root) / sp.factorial(count - 1)
            is_paired = not root.is_real and bottom.domain in _RATIONAL and top.domain in _RATIONAL
            total += sp.re(residue, evaluate=False) if is_paired else residue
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
    if isinstance(expr, sp.Integral):
        return _integrated(held(expr, parts))
    if isinstance(expr, OfLaw):
        return unguarded(expr.func(*parts))
    if scope(expr):
        return expr
    return held(expr, parts) if binds_cases(expr) and not expr.is_Add else expr.func(*parts)
