"""Taking a mean outermost: out of a series or an integral, or out of both sides of an inequality.

The sum or integral of E[h(X, t)] over t, if it has a value, is the mean of the sum or integral of
h(X, t) in each of these cases:

- h keeps one sign (Tonelli);
- h is bounded factors times a function that keeps one sign and has a finite total (Fubini);
- the series is of w(t) P(X = t + c), so that the two have the same partial sums.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions import (
    LST,
    PGF,
    Chance,
    Discrete,
    Expected,
    General,
    Guarded,
    Mass,
    OfLaw,
    RawMoment,
)
from apqsym.expressions.laws.measures import as_average, one_step, put
from apqsym.expressions.rebuilding import built, held, subexpressions
from apqsym.expressions.substitution import scope, unknowns
from apqsym.proof.kernel.calculus.binders import over
from apqsym.proof.kernel.expectations.means import Average, PointMass, mean, named
from apqsym.proof.kernel.forms import hypotheses, signs
from apqsym.proof.kernel.forms.atoms import atoms, depends
from apqsym.proof.kernel.forms.context import Context, Running, Variable
from apqsym.proof.kernel.forms.signs import ANY, NONNEGATIVE, POSITIVE, REAL, Fact, Sign
from apqsym.proof.kernel.rules import laws
from apqsym.proof.kernel.unfolding import unfolded

_CASES = 3  # nested, in search of a sign
_FINITE = (Variable, Running, laws.Moment, PointMass)
_ZERO, _MINUS = sp.S.Zero, sp.S.NegativeOne


def has_means(expr: sp.Basic) -> bool:
    """Whether it holds more of a law than transforms and moments of fixed orders."""
    return any(
        isinstance(part, OfLaw) or (isinstance(part, sp.Derivative) and averaged(part) is not None)
        for part in subexpressions(expr)
    )


def averaged(node: sp.Basic) -> Any:
    """The node as an `Expected` under a law that has no parts, if it is one."""
    more, x = _ZERO, sp.Dummy("x")
    if isinstance(node, sp.Derivative) and isinstance(node.expr, LST):
        ((s, more), *others), node = node.variable_count, node.expr
        if others or more.is_Integer or s != node.s or not s.is_Symbol or s in unknowns(node.law):
            return None
    is_whole = isinstance(node, Expected | Chance) and one_step(node) is None
    if not (is_whole or isinstance(getattr(node, "law", None), General)):
        return None
    if isinstance(node, LST):
        powers = (built(sp.Pow, y, built(sp.Add, node.order, more)) for y in (_MINUS, x))
        damped = built(sp.Mul, *powers, built(sp.exp, built(sp.Mul, _MINUS, node.s, x)))
        return built(Expected, node.law, damped, x)
    is_plain = isinstance(node, OfLaw | RawMoment) and not (isinstance(node, PGF) and node.order)
    return as_average(node) if is_plain else None


class _Lift:
    """Writes expressions as the means of functions of one variable `x`, whose law is `law`."""

    def __init__(self) -> None:
        self.x = sp.Dummy("x")
        self.law: Any = None

    def of(self, context: Context, expr: Any, bound: frozenset[Any]) -> Any:
        """A function whose mean exists and is `expr`. Parts free of the `bound` stay whole."""
        if bound and unknowns(expr).isdisjoint(bound):
            return expr
        if (found := averaged(expr)) is not None:
            if self.law not in (None, found.law) or unknowns(found.law) & bound:
                return expr
            self.law = found.law
            return put(found.body, {found.variable: self.x})
        if isinstance(expr, OfLaw) and (step := one_step(expr)) is not None:
            return self.of(context, unfolded(step), bound)
        if isinstance(expr, Guarded):
            return self.of(context, expr.formula, bound)
        if expr.is_Add:
            return held(expr, (self.of(context, term, bound) for term in expr.args))
        if isinstance(expr, sp.Piecewise):
            pairs = (held(x, [self.of(context, x.args[0], bound), x.args[1]]) for x in expr.args)
            return held(expr, pairs)
        if isinstance(expr, sp.Subs) and len(expr.variables) == 1 and averaged(expr.expr):
            inner = self.of(context, expr.expr, bound | set(expr.variables))
            return held(expr, [inner, *expr.args[1:]])
        for place, factor in enumerate(expr.args if expr.is_Mul else ()):
            if self.x in unknowns(new := self.of(context, factor, bound)):
                return held(expr, [*expr.args[:place], new, *expr.args[place + 1 :]])
        return (
            self.through(context, expr, bound) if isinstance(expr, sp.Sum | sp.Integral) else expr
        )

    def through(self, context: Context, expr: Any, bound: frozenset[Any]) -> Any:
        """A sum or an integral of the lifted term, if Tonelli's or Fubini's theorem allows."""
        found, step = scope(expr), int(isinstance(expr, sp.Sum))
        if found is None or len(found.outside) != 2 or found.outside[0] == -sp.oo:
            return expr
        (t,), (first, last) = found.variables, found.outside
        low, high = context.normal(first), None if last == sp.oo else context.normal(last)
        if not all(map(context.is_integer if step else context.is_real, (low, high or low))):
            return expr
        within, running = over(context, low, high, step)
        within = within.child({t: running.value})
        body = self.of(within, found.inside, bound | {t})
        if self.x not in unknowns(body):
            return expr
        whole, starts = built(type(expr), body, expr.limits[-1]), [running.value - low] * step
        is_real = all(
            within.is_real(y) for y in sp.Mul.make_args(body) if self.x not in unknowns(y)
        )
        if step and high is not None:
            return whole
        if is_real and signs.is_one_sided(self.sign(within, body, starts)):
            return whole
        closed, point = over(context, low, high, step, with_ends=True)
        closed = closed.child({t: point.value})

        def is_bounded(factor: sp.Expr) -> bool:
            if self.x in unknowns(factor) or t not in unknowns(factor):
                return self.x not in unknowns(factor)
            if high is not None:
                return closed.is_defined(closed.normal(factor), {}, point)
            if isinstance(factor, sp.exp):
                return within.holds(built(sp.Le, built(sp.re, factor.args[0]), _ZERO))
            is_power = bool(step) and factor.is_Pow and factor.exp == t and within.is_nonnegative(t)
            return is_power and within.holds(built(sp.Le, built(sp.Abs, factor.base), sp.S.One))

        rest = [factor for factor in sp.Mul.make_args(body) if not is_bounded(factor)]
        size = built(sp.Mul, *rest)
        has_moments = isinstance(self.law, General)
        if not (has_moments and signs.is_one_sided(self.sign(within, size, starts))):
            return expr
        total = self.mean(context, built(type(expr), size, expr.limits[-1]))
        return whole if _is_finite(context, total) else expr

    def mean(self, context: Context, body: sp.Expr) -> Fraction:
        law = named(context, self.law)
        return mean(context, law, lambda scope, at: scope.child({self.x: at}).normal(body))

    def sign(self, context: Context, body: sp.Expr, starts: list[Fraction]) -> Sign:
        """The sign of a lifted expression, for every x. `starts` are cases to try."""
        inner, x = context.open(integer=isinstance(self.law, Discrete))
        inner.facts[x.value], inner.bindings[self.x] = NONNEGATIVE, x.value
        return _sign_by_cases(inner, body, [Fact(y, POSITIVE) for y in (*starts, x.value)], _CASES)


def _sign_by_cases(context: Context, expr: sp.Expr, spare: list[Fact], depth: int) -> Sign:
    context.questions, context.normal_forms, context.parent = [], {}, None
    value = context.normal(expr)
    asked, found = list(context.questions), context.sign(value)
    for value, sign in [] if signs.is_one_sided(found) or not depth else asked + spare:
        known = context.sign(value) if context.owns(value) else ANY
        if known in REAL and known & sign and known & ~sign and context.is_defined(value):
            found = signs.IMPOSSIBLE
            for half in (known & sign, known & ~sign):
                hypotheses.learn(case := context.child(), Fact(value, half))
                found |= (
                    found if case.is_contradictory else _sign_by_cases(case, expr, spare, depth - 1)
                )
            break
    return found


def _is_finite(context: Context, total: Fraction) -> bool:
    return context.is_defined(total) and all(
        atom.head.is_tame(context, atom)
        if isinstance(atom.head, Average)
        else isinstance(atom.head, _FINITE)
        for atom in atoms(total)
    )


def exchanged(context: Context, expr: sp.Sum | sp.Integral) -> Fraction | None:
    """The normal form of a series or an integral of means, as one mean."""
    found, lift = scope(expr), _Lift()
    if found is None or not found.variables or not has_means(found.inside):
        return None
    if isinstance(expr, sp.Sum):
        if found.outside[1] != sp.oo or found.outside[0] == -sp.oo:
            return None
        factors, (inner, t) = list(sp.Mul.make_args(found.inside)), context.open(integer=True)
        inner.bindings[found.variables[0]] = t.value
        for place, mass in enumerate(factors):
            is_chance = isinstance(mass, Mass) and isinstance(mass.law, Discrete)
            if is_chance and inner.is_integer(shift := inner.normal(mass.x) - t.value):
                if depends(shift, t) or found.variables[0] in unknowns(mass.law):
                    continue
                factors[place] = lift.of(inner, mass, frozenset())
                return lift.mean(context, built(sp.Sum, built(sp.Mul, *factors), expr.limits[-1]))
    whole = lift.through(context, expr, frozenset())
    return None if whole is expr else lift.mean(context, whole)


def sign_pointwise(context: Context, lhs: sp.Expr, rhs: sp.Expr) -> Sign:
    """The sign of lhs - rhs, if that is the mean of a function that keeps one sign."""
    lift, gap = _Lift(), built(sp.Add, lhs, built(sp.Mul, _MINUS, rhs))
    with suppress(UnsupportedError, ZeroDivisionError):
        if lift.x in unknowns(body := lift.of(context, gap, frozenset())):
            known = lift.sign(context, body, [])
            return known if signs.is_one_sided(known) else ANY
    return ANY
