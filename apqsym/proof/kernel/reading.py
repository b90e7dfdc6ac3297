"""From a SymPy expression to its normal form. Nothing here asks SymPy to simplify or evaluate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce, singledispatch
from math import factorial
from operator import add, mul
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.integrals.transforms import IntegralTransform

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions import (
    LST,
    Asymptotic,
    BusyRoot,
    DelayedWait,
    General,
    Guarded,
    ImplicitRoot,
    Moment,
    Named,
    OfLaw,
    RawMoment,
    SymbolicMoment,
    held,
)
from apqsym.expressions.recursive import Level
from apqsym.expressions.substitution import unknowns
from apqsym.proof.kernel.calculus import operations as calculus
from apqsym.proof.kernel.definitions import ARGUMENTS, DEFINITIONS
from apqsym.proof.kernel.expectations import nodes as expectations
from apqsym.proof.kernel.expectations.exchanging import averaged
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.atoms import integer
from apqsym.proof.kernel.forms.conditions import SIGN_OF_RELATION, is_comparison
from apqsym.proof.kernel.forms.context import Context, Variable
from apqsym.proof.kernel.queueing import roots, waits
from apqsym.proof.kernel.queueing.limits_by_series import other_limit
from apqsym.proof.kernel.queueing.power_series import moment
from apqsym.proof.kernel.rules import cases, gamma, laws, powers
from apqsym.proof.kernel.rules.functions import ATAN, ERF, Applied, Undefined, unknown
from apqsym.proof.kernel.rules.implicit import Implicit
from apqsym.proof.kernel.unfolding import unfolded

# These have no value as numbers, so even x - x = 0 would be wrong for them.
_NOT_NUMBERS = (
    Asymptotic,
    sp.Number,
    sp.Order,
    sp.AccumBounds,
    sp.DiracDelta,
    sp.MatrixExpr,
    type(sp.zoo),
)
_NO_BRANCH = sp.Dummy("undefined")


def _log(context: Context, x: Fraction, base: Fraction | None = None) -> Fraction:
    return powers.LOG.build(context, x) / (1 if base is None else powers.LOG.build(context, base))


_PRIMITIVES: dict[type, Callable[..., Fraction]] = {
    sp.exp: powers.exp,
    sp.log: _log,
    sp.Abs: cases.absolute,
    sp.erf: ERF.build,
    sp.atan: ATAN.build,
    sp.re: lambda context, z: context.parts(z)[0],
    sp.im: lambda context, z: context.parts(z)[1],
    sp.gamma: lambda context, x: 1 / gamma.RECIPROCAL.build(context, x),
    sp.factorial: lambda context, x: 1 / gamma.RECIPROCAL.build(context, x + 1),
    sp.UnevaluatedExpr: lambda context, x: x,
}


def read(context: Context, expr: sp.Basic) -> Fraction:
    if expr.is_Rational:
        return context.ring.constant(expr)
    if not isinstance(expr, sp.Expr) or isinstance(expr, _NOT_NUMBERS):
        raise UnsupportedError(f"{type(expr).__name__} is not a finite, exact number")
    if isinstance(expr, AppliedUndef | sp.Indexed) and expr.is_commutative is False:
        raise UnsupportedError(f"{expr} is not a number")
    if primitive := _PRIMITIVES.get(type(expr)):
        return context.tidy(primitive(context, *map(context.normal, expr.args)))
    return _read(expr, context)


@singledispatch
def _read(expr: sp.Expr, context: Context) -> Fraction:
    return unknown(context, expr)


@_read.register(sp.Symbol)
@_read.register(sp.Idx)
def _symbol(expr: sp.Expr, context: Context) -> Fraction:
    if expr in context.bindings:
        return context.bindings[expr]
    if expr.is_commutative is False or expr.is_infinite:
        raise UnsupportedError(f"{expr} is not a finite number")
    return context.atom(Variable(expr, signs.declared(expr)))


@_read.register(sp.NumberSymbol)
@_read.register(type(sp.I))
def _constant(expr: sp.Expr, context: Context) -> Fraction:
    if expr == sp.GoldenRatio:
        return context.normal((1 + sp.sqrt(5)) / 2)
    if expr in (sp.E, sp.pi):
        return context.atom(powers.Constant(expr))
    return powers.unit(context) if expr == sp.I else unknown(context, expr)


@_read.register(sp.Add)
def _sum(expr: sp.Expr, context: Context) -> Fraction:
    return context.tidy(reduce(add, map(context.normal, expr.args)))


@_read.register(sp.Mul)
def _product(expr: sp.Expr, context: Context) -> Fraction:
    return context.tidy(reduce(mul, map(context.normal, expr.args)))


@_read.register(sp.Pow)
def _power(expr: sp.Expr, context: Context) -> Fraction:
    if gamma.is_reciprocal(expr) and context.is_integer(context.normal(expr.exp)):
        x = context.normal(expr.base.args[0]) + isinstance(expr.base, sp.factorial)
        base = gamma.RECIPROCAL.build(context, x)
        return powers.power(context, base, -context.normal(expr.exp))
    return powers.power(context, context.normal(expr.base), context.normal(expr.exp))


@_read.register(sp.Indexed)
def _entry(expr: sp.Expr, context: Context) -> Fraction:
    head = Applied(expr.base, signs.declared(expr), bool(expr.is_integer))
    indices = list(map(context.normal, expr.indices))
    found = context.atom(head, *indices)
    for base, place, value in context.entries:
        if base == expr.base and len(place) == len(indices):
            for a, b in zip(place, indices, strict=True):
                value = _if_zero(context, a - b, value, found)
            found = value
    return found


def _if_zero(context: Context, test: Fraction, then: Fraction, otherwise: Fraction) -> Fraction:
    return cases.choose(context, test, signs.ZERO, lambda: then, lambda: otherwise)


@_read.register(AppliedUndef)
def _undefined(expr: sp.Expr, context: Context) -> Fraction:
    head = Undefined(expr.func, signs.declared(expr), bool(expr.is_integer), (0,) * len(expr.args))
    return context.atom(head, *map(context.normal, expr.args))


@_read.register(LST)
@_read.register(RawMoment)
def _of_law(expr: sp.Expr, context: Context) -> Fraction:
    if not isinstance(law := expr.law, General):
        return context.normal(unfolded(expr))
    if law.is_count and isinstance(expr, LST):
        return context.normal(averaged(expr))
    index = [] if law.index is None else [context.normal(law.index)]
    if isinstance(expr, RawMoment):
        return laws.Moment(law.family, int(expr.order)).build(context, *index)
    head = laws.Transform(law.family, int(expr.order))
    return head.build(context, context.normal(expr.s), *index)


@_read.register(OfLaw)
@_read.register(SymbolicMoment)
@_read.register(sp.InverseLaplaceTransform)
def _of_any_law(expr: sp.Expr, context: Context) -> Fraction:
    found = expectations.read(context, expr)
    return unknown(context, expr) if found is None else found


@_read.register(ImplicitRoot)
def _implicit(expr: sp.Expr, context: Context) -> Fraction:
    return unknown(context, expr, Implicit)


@_read.register(Guarded)
def _guarded(expr: sp.Expr, context: Context) -> Fraction:
    return context.normal(expr.formula)


@_read.register(Named)
@_read.register(Level)
def _name(expr: sp.Expr, context: Context) -> Fraction:
    """A name that was left whole is some function of its arguments."""
    values = dict(zip(expr.template.parameters, map(context.normal, expr.arguments), strict=True))
    return unknown(context.child(values), held(expr, [expr.template, *values]))


@_read.register(BusyRoot)
@_read.register(DelayedWait)
@_read.register(Moment)
def _costly(expr: sp.Expr, context: Context) -> Fraction:
    """These are not read again as more is learnt, unless they could not be read before."""
    if outer := _outer_reader(context, expr):
        return context.refreshed(outer.normal(expr))
    with suppress(UnsupportedError):
        if isinstance(expr, DelayedWait):
            return waits.read(context, expr)
        if expr not in context.kept:
            is_root = isinstance(expr, BusyRoot)
            context.kept[expr] = roots.read(context, expr) if is_root else moment(context, expr)
        return context.refreshed(context.kept[expr])
    return unknown(context, expr)


def _outer_reader(context: Context, expr: sp.Expr) -> Context | None:
    """The context around this one, if it gives the symbols of `expr` the same values."""
    outer = context.parent
    if outer is None or outer.entries is not context.entries:
        return None
    return (
        outer
        if all(outer.bindings.get(x) is context.bindings.get(x) for x in unknowns(expr))
        else None
    )


@_read.register(sp.Max)
@_read.register(sp.Min)
def _extreme(expr: sp.Expr, context: Context) -> Fraction:
    side = 1 if isinstance(expr, sp.Max) else -1

    def better(a: Fraction, b: Fraction) -> Fraction:
        return (a + b + side * cases.absolute(context, context.tidy(a - b))) / 2

    return reduce(better, map(context.normal, expr.args))


@_read.register(sp.Piecewise)
def _piecewise(expr: sp.Expr, context: Context) -> Fraction:
    def branch(pairs: Sequence[Any]) -> Fraction:
        if not pairs:
            return context.normal(_NO_BRANCH)
        (value, test), *rest = pairs
        return _if(context, test, lambda: context.normal(value), lambda: branch(rest))

    return branch([pair.args for pair in expr.args])


def _if(context: Context, test: Any, then: cases.Branch, otherwise: cases.Branch) -> Fraction:
    if test in (sp.true, sp.false):
        return then() if test else otherwise()
    if is_comparison(test):
        gap = context.tidy(context.normal(test.lhs) - context.normal(test.rhs))
        return cases.choose(context, gap, SIGN_OF_RELATION[test.rel_op], then, otherwise)
    if not isinstance(test, sp.And | sp.Or | sp.Not):
        raise UnsupportedError(f"the condition {test} is not understood")
    first, *rest = test.args
    if isinstance(test, sp.Not):
        return _if(context, first, otherwise, then)

    def remaining() -> Fraction:
        return _if(context, held(test, rest) if rest[1:] else rest[0], then, otherwise)

    branches = (remaining, otherwise) if isinstance(test, sp.And) else (then, remaining)
    return _if(context, first, *branches)


@_read.register(sp.Function)
def _function(expr: sp.Expr, context: Context) -> Fraction:
    if isinstance(expr, IntegralTransform) or not all(isinstance(a, sp.Expr) for a in expr.args):
        return unknown(context, expr)
    return Defined(expr.func).build(context, *map(context.normal, expr.args))


class Defined(Applied):
    """A function of SymPy's: its definition if that is known to apply, and else an atom."""

    def build(self, context: Context, *args: Fraction) -> Fraction:
        if (polynomial := _with_few_factors(self.name, *args)) is not None:
            return context.tidy(polynomial)
        if self.name == sp.floor and context.is_real(args[0]):
            return cases.FLOOR.build(context, *args)
        if self.name == sp.zeta and len(args) == 1 and (integer(args[0]) or 0) in range(2, 41, 2):
            return context.normal(sp.zeta(integer(args[0])))
        reader = context.child(dict(zip(ARGUMENTS, args, strict=False)))
        for formula, integers, condition in DEFINITIONS.get((self.name, len(args)), ()):
            are_whole = all(context.is_integer(reader.normal(value)) for value in integers)
            if are_whole and (condition is sp.true or reader.holds(condition)):
                return reader.normal(formula)
        return context.atom(self, *args)


def _with_few_factors(function: Any, *args: Fraction) -> Fraction | None:
    """A binomial, or a rising or falling factorial, whose length is a small number."""
    if function not in (sp.binomial, sp.rf, sp.ff):
        return None
    if (length := integer(args[1])) is None or not 0 <= length <= gamma.LONGEST:
        return None
    run = gamma.rising(args[0] if function == sp.rf else args[0] - length + 1, length)
    return run / factorial(length) if function == sp.binomial else run


@_read.register(sp.Sum)
@_read.register(sp.Product)
@_read.register(sp.Integral)
@_read.register(sp.Derivative)
@_read.register(sp.Subs)
@_read.register(sp.Limit)
@_read.register(sp.LaplaceTransform)
def _binding(expr: sp.Expr, context: Context) -> Fraction:
    if isinstance(expr, sp.Sum) and (outer := _outer_reader(context, expr)):
        return context.refreshed(outer.normal(expr))
    if (found := expectations.read(context, expr)) is not None:
        return found
    for rule in (calculus.read, other_limit) if isinstance(expr, sp.Limit) else (calculus.read,):
        with suppress(UnsupportedError):
            return rule(context, expr)
    return unknown(context, expr)
