"""Derivatives and moments whose order is a symbol, as coefficients of a Laurent series in h.

The advisor proposes the j-th derivative of a factor, which is checked by induction on j. Products
follow by Leibniz's rule. The coefficients of any other divisor's reciprocal are atoms, of which it
is known that the divisor times the reciprocal is 1. Takács's recursion is a case of that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions import SymbolicMoment
from apqsym.expressions.rebuilding import Subs, built
from apqsym.proof.kernel.calculus.binders import Binder, Term, over, pieces, term_of
from apqsym.proof.kernel.calculus.sums import Sum, summation
from apqsym.proof.kernel.forms.atoms import Atom, Values, atoms, depends, integer, linear, single
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, NONZERO, POSITIVE, ZERO
from apqsym.proof.kernel.rules import cases, powers
from apqsym.proof.kernel.rules.functions import Undefined
from apqsym.proof.kernel.rules.gamma import RECIPROCAL

_DEEPEST = 8  # the order to which a divisor may vanish


class Laurent(NamedTuple):
    """`at` gives the coefficient of h^k for k >= start. Those before are 0."""

    start: int
    at: Term

    def __call__(self, context: Context, k: Fraction) -> Fraction:
        zero, own = lambda: context.ring.zero, lambda: self.at(context, k)
        return cases.choose(context, k - self.start, NONNEGATIVE, own, zero)

    def times(self, other: Laurent) -> Laurent:
        def at(context: Context, k: Fraction) -> Fraction:
            term: Term = lambda s, n: s.tidy(self.at(s, n) * other.at(s, k - n))  # noqa: E731
            return summation(context, term, context.ring.zero + self.start, k - other.start)

        return Laurent(self.start + other.start, at)


@dataclass(frozen=True)
class Higher(Head):
    """(k, x) is the k-th derivative of an undefined function at x."""

    function: Undefined

    def build(self, context: Context, *args: Fraction) -> Fraction:
        if (k := integer(args[0])) is None or k < 0:
            return context.atom(self, *args)
        return context.atom(replace(self.function, orders=(k,)), args[1])

    def show(self, *args: sp.Expr) -> sp.Expr:
        x = sp.Dummy("x")
        return Subs(built(sp.Derivative, self.function.name(x), sp.Tuple(x, args[0])), x, args[1])

    def is_smooth(self, context: Context, moving: list[bool], *args: Fraction) -> bool:
        return not (moving[0] or self.function.integer)

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        if depends(k := atom.args[0], by):
            return super().derivative(context, atom, by)
        return context.slope(atom.args[1], by) * self.build(context, k + 1, atom.args[1])


@dataclass(frozen=True)
class Inverse(Binder):
    """(d, k) is the coefficient of h^k in 1/d(h)."""

    def scaled(self, context: Context, body: Fraction, *limits: Fraction) -> Fraction:
        scale = context.ring.constant(body.scale)
        return context.atom(self, body / scale, *limits) / scale

    def evaluate(self, context: Context, term: Term, *limits: Fraction) -> Fraction:
        scope, h = _small(context, from_the_right=True)
        if not limits[0].is_constant and depends(divisor := term(scope, h.value), h):
            return Inverse.close(context, divisor, h, *limits)
        return coefficient(context, lambda s, h: 1 / term(s, h), limits[0], from_the_right=True)

    def show(self, *args: sp.Expr) -> sp.Expr:
        h, order = self.variable.expression, args[1] + _DEEPEST
        moment = built(SymbolicMoment, h**_DEEPEST / args[0], h, order)
        return (-1) ** order * moment / sp.factorial(order)

    def is_defined(self, context: Context, atom: Atom, at: Values, smooth_in: Atom | None) -> bool:
        moved = (context.substitute(part, at) != part for part in atom.args[:1] if at)
        return smooth_in not in atom.parts and not any(moved)


def coefficient(context: Context, term: Term, k: Fraction, from_the_right: bool) -> Fraction:
    """The coefficient of h^k in term(h), for small real h."""
    context.require_integers(k)
    scope, h = _small(context, from_the_right)
    return _series(scope, term(scope, h.value), h)(context, k)


def _small(context: Context, from_the_right: bool) -> tuple[Context, Atom]:
    scope, h = context.near(context.ring.zero)
    scope.facts |= {h.value: POSITIVE} if from_the_right else {}
    return scope, h


def _series(scope: Context, value: Fraction, h: Atom) -> Callable[[Context, Fraction], Fraction]:
    divisor = scope.ring.one
    for factor, n in value.denominator.factors()[1]:
        if depends(factor, h) and factor.size > 1 and not linear(factor, h):
            divisor *= factor**n
    common = [] if divisor == 1 else [_inverse(scope, divisor, h)]
    found = []
    for piece, weight in pieces(scope, value * divisor, h).items():
        shift = piece.degree(h) if piece.denominator.size == 1 else 0
        shift -= dict(piece.denominator.factors()[1]).get(h.value, 0)
        factors = [*_factors(scope, piece / h.value**shift, h), *common]
        found.append(
            (weight, shift, reduce(Laurent.times, factors) if factors else Laurent(0, _one))
        )
    return lambda s, k: s.tidy(sum((w * x(s, k - shift) for w, shift, x in found), s.ring.zero))


def _one(context: Context, k: Fraction) -> Fraction:
    return cases.choose(context, k, ZERO, lambda: context.ring.one, lambda: context.ring.zero)


def _factors(scope: Context, piece: Fraction, h: Atom) -> Iterator[Laurent]:
    """The series of a piece's factors. Exponentials count as one, as do powers of one base."""
    scale, factors = piece.factors()
    groups = {} if scale == 1 else {scope.ring.one: scope.ring.constant(scale)}
    for factor, n in factors:
        atom = single(factor)
        if atom and atom.head != powers.POWER and n > 0:
            yield from [_smooth(scope, factor, h)] * n
            continue
        base = atom.args[0] if atom and atom.head == powers.POWER else factor
        key = base / base.scale if depends(base, h) else scope.ring.one
        groups[key] = groups.get(key, scope.ring.one) * factor**n
    yield from (_smooth(scope, group, h) for group in groups.values())


def _smooth(scope: Context, factor: Fraction, h: Atom) -> Laurent:
    zero = scope.ring.zero
    if (
        (atom := single(factor))
        and atom.head == powers.LOG
        and scope.is_defined(factor, {h: zero}, h)
    ):
        first, rest = scope.substitute(factor, {h: zero}), _series(scope, scope.slope(factor, h), h)
        return Laurent(
            0, lambda s, k: cases.choose(s, k, ZERO, lambda: first, lambda: rest(s, k - 1) / k)
        )
    inner, j = over(scope, zero, None, 1)
    found = scope.advisor.derivatives(inner.child(), factor, h, j)
    if found is None or not (
        inner.owns(found)
        and inner.is_defined(found, {h: zero}, h)
        and scope.substitute(found, {j: zero}) == factor
        and inner.tidy(inner.slope(found, h) - inner.substitute(found, {j: j.value + 1})).is_zero
    ):
        raise UnsupportedError("the derivatives of a factor are not known")
    term = inner.substitute(found, {h: zero}) * RECIPROCAL.build(inner, j.value + 1)
    return Laurent(0, lambda s, k: s.substitute(term, {j: k}))


def _divisor(scope: Context, divisor: Fraction, h: Atom) -> tuple[int, Term]:
    """The order to which a polynomial in smooth atoms vanishes, and its coefficients."""
    series = _series(scope, divisor, h)
    for order in range(_DEEPEST):
        if not (first := series(scope, scope.ring.constant(order))).is_zero:
            if scope.ask(first, NONZERO):
                return order, series
            break
    raise UnsupportedError("the first term of a divisor may vanish")


def _inverse(scope: Context, divisor: Fraction, h: Atom) -> Laurent:
    order, series = _divisor(scope, divisor, h)

    def at(context: Context, k: Fraction) -> Fraction:
        if (count := integer(k + order)) is None or not 0 <= count <= 2 * _DEEPEST:
            return Inverse.close(context, divisor, h, k)
        known: list[Fraction] = []
        for n in range(count + 1):
            terms = (series(context, k - k + order + n - i) * x for i, x in enumerate(known))
            known.append((int(n == 0) - sum(terms, k - k)) / series(context, k - k + order))
        return context.tidy(known[-1])

    return Laurent(-order, at)


def less_recurrences(context: Context, goal: Fraction) -> Iterator[Fraction]:
    """The goal less multiples of coefficients of d(h)/d(h) - 1, so that a sum drops out."""
    for atom in (atom for atom in atoms(goal) if isinstance(atom.head, Inverse)):
        scope, h = _small(context, from_the_right=True)
        if (divisor := term_of(atom)(scope, h.value)).is_polynomial:
            order, series = _divisor(scope, divisor, h)
            if context.ask(k := atom.args[1] + order, NONNEGATIVE):
                product = Laurent(order, series).times(_inverse(scope, divisor, h))
                zero = context.tidy(product.at(context, k) - _one(context, k))
                for pivot in (x for x in atoms(zero) if isinstance(x.head, Sum)):
                    weight = context.tidy(goal.derivative(pivot) / zero.derivative(pivot))
                    if context.is_defined(weight):
                        yield context.tidy(goal - weight * zero)
