"""Moments, as coefficients of power series in a small positive quantity.

What a series presupposes is shown, or else becomes a condition of the proof: that a busy period's
load is below 1, and that the first term of a divisor is not 0.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, reduce
from math import factorial, perm
from operator import add, mul
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.algebra.series import Series, TooFewTermsError
from apqsym.errors import UnsupportedError
from apqsym.expressions import LST, PGF, BusyRoot, DelayedWait, Guarded, Moment
from apqsym.expressions.rebuilding import built, held
from apqsym.expressions.recursive import Level
from apqsym.expressions.substitution import scope, unknowns
from apqsym.proof.kernel import unfolding
from apqsym.proof.kernel.calculus.binders import as_term, over
from apqsym.proof.kernel.calculus.sums import LONGEST, summation
from apqsym.proof.kernel.forms import hypotheses
from apqsym.proof.kernel.forms.atoms import expression, integer, single
from apqsym.proof.kernel.forms.conditions import Claim, claims, is_comparison
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, NONZERO, POSITIVE, Fact, Sign
from apqsym.proof.kernel.queueing import roots, waits
from apqsym.proof.kernel.rules.functions import unknown
from apqsym.proof.kernel.rules.laws import Transform

_SPARE_TERMS = (0, 1, 2, 4, 8, 16)  # for what cancellation uses up
_SLOT, _INDEX = sp.Dummy("x"), sp.Dummy("k")


def moment(context: Context, node: Moment) -> Fraction:
    """The normal form of (-1)^n n! times the s^n term."""
    n = int(node.order)
    term = _coefficient(context, node.expr, node.variable, n)
    return term * int((-1) ** n * factorial(n))


def _coefficient(context: Context, expr: sp.Expr, s: sp.Symbol, n: int) -> Fraction:
    for spare in _SPARE_TERMS:
        with suppress(TooFewTermsError):
            expansion = Expansion(context, max(n + 1 + spare, 2), {})
            found = expansion.given(s, expansion.quantity).regular(expr)
            return _fraction(context, found[n])
    raise UnsupportedError("a divisor vanishes to every order tried")


class Expansion:
    """The series of expressions, given those of some symbols. `outer` knows the rest."""

    def __init__(
        self,
        context: Context,
        length: int,
        symbols: Mapping[Any, Series],
        outer: tuple[Expansion, sp.Symbol] | None = None,
    ) -> None:
        self.context, self.length, self.symbols, self.outer = context, length, symbols, outer
        self.of: Callable[[sp.Expr], Series] = cache(self._expand)
        small = Series([context.ring.one] + [0] * (length - 2), start=1)
        self.quantity: Series = outer[0].quantity if outer else small
        self._waits: dict[Any, Series] = {}

    def constant(self, value: Fraction) -> Series:
        return Series([value] + [0] * (self.length - 1))

    def given(self, symbol: sp.Symbol, series: Series) -> Expansion:
        symbols = {**self.symbols, symbol: series}
        return Expansion(self.context, self.length, symbols, (self, symbol))

    def within(self, scope: Context, index: sp.Symbol, value: Fraction) -> Expansion:
        """The expansion in a scope where an index has a value."""
        symbols = {x: series for x, series in self.symbols.items() if x != index}
        return Expansion(scope.child({index: value}), self.length, symbols, (self, index))

    def varies(self, expr: sp.Basic) -> bool:
        return not unknowns(expr).isdisjoint(self.symbols)

    def regular(self, expr: sp.Expr) -> Series:
        """A series that has no negative powers."""
        series = self._tidied(self.of(expr))
        if series.start < 0:
            raise UnsupportedError("a pole") if series.terms else TooFewTermsError
        return series

    def has_sign(self, expr: sp.Expr, wanted: Sign) -> bool:
        """Whether a real expression has such a sign while the quantity is small."""
        if not self.varies(expr):
            return self.context.shows(Claim(expr, sp.S.Zero, wanted))
        first = self._first(self.of(expr))
        return self.context.ask(first, wanted & NONZERO)

    def _tidied(self, series: Series) -> Series:
        context, zero = self.context, self.context.ring.zero
        terms = (hypotheses.with_definitions(context, context.tidy(zero + x)) for x in series.terms)
        return Series(list(terms), series.start)

    def _first(self, series: Series) -> Fraction:
        if not (terms := self._tidied(series).terms):
            raise TooFewTermsError
        first: Fraction = terms[0]
        return first

    def _presuppose(self, value: Fraction, wanted: Sign, condition: Callable[[], Any]) -> None:
        if not self.context.ask(value, wanted):
            if value.is_constant or any(atom.level for atom in value.keys()):  # noqa: SIM118
                raise UnsupportedError("a series needs what cannot be a condition")
            self.context.require(condition())
            hypotheses.learn(self.context, Fact(value, wanted))

    def _divide_by(self, value: Fraction) -> None:
        for factor, power in [] if self.context.is_nonzero(value) else value.factors()[1]:
            if power > 0:
                claim = lambda f=factor: Claim(expression(f), sp.S.Zero, NONZERO).condition()  # noqa: E731
                self._presuppose(factor, NONZERO, claim)

    def _expand(self, expr: sp.Expr) -> Series:
        context = self.context
        if expr in self.symbols:
            return self.symbols[expr]
        if not self.varies(expr):
            return self.constant(hypotheses.with_definitions(context, context.normal(expr)))
        if self.outer and self.outer[1] not in unknowns(expr):
            return self.outer[0].of(expr)
        context.advisor.spend()
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self.of, expr.args))
        if expr.is_Pow and expr.exp.is_Integer and expr.exp and not _is_gamma(expr.base):
            base = self.of(expr.base)
            if expr.exp < 0:
                self._divide_by(self._first(base))
                base = self.constant(context.ring.one) / self._tidied(base)
            return base ** abs(int(expr.exp))
        rule = _RULES.get(type(expr), Expansion._function)
        return rule(self, expr)

    def _function(self, expr: sp.Expr) -> Series:
        """Taylor's theorem, for what is shown to be smooth in one argument or one symbol."""
        context, zero = self.context, self.context.ring.zero
        varying = {x for x in expr.args if self.varies(x)}
        if expr.is_Pow and len(varying) == 2:
            return self.of(built(sp.exp, built(sp.Mul, expr.exp, built(sp.log, expr.base))))
        is_call = (expr.is_Pow or expr.is_Function) and not scope(expr) and len(varying) == 1
        inner, *others = varying if is_call else unknowns(expr) & set(self.symbols)
        if others or not isinstance(inner, sp.Expr):
            raise UnsupportedError("a function of several small quantities")
        if expr.is_Pow and inner == expr.base and expr.exp.is_Rational and not _is_gamma(inner):
            base = self._tidied(self.of(inner))  # (h**m u)**p = h**(m p) u**p, for h > 0
            if base.terms and base.start and (shift := base.start * expr.exp).is_Integer:
                unit = self.given(slot := sp.Dummy("u"), Series(base.terms))
                found = unit.of(held(expr, [slot, expr.exp]))
                return Series(found.terms, found.start + int(shift))
        series = self.regular(inner)
        centre, slot = zero + series[0], _SLOT if is_call else inner
        outer = held(expr, [slot if x == inner else x for x in expr.args]) if is_call else expr
        if expr.is_Pow and not (centre.is_zero or _is_gamma(inner) or inner == expr.exp):
            self._divide_by(centre)
        # Later terms of a series may be complex; only the small quantity itself is surely real.
        near, t = context.near(zero, real=self.of(inner) is self.quantity)
        if self.of(inner) is self.quantity:
            near.facts[t.value] = POSITIVE
        slopes = [near.child({slot: centre + t.value}).normal(outer)]
        if not context.is_defined(slopes[0], {t: zero}, t):
            raise UnsupportedError("a function is not known to be smooth")
        for _ in range(series.end - 1):
            slopes.append(near.slope(slopes[-1], t))
        return series.composed(lambda n: context.substitute(slopes[n], {t: zero}) / factorial(n))

    def _transform(self, node: LST) -> Series:
        if self.varies(node.law):
            raise UnsupportedError("the index of a law moves")
        series = self.regular(node.s)
        context, centre = self.context, self.context.ring.zero + series[0]
        orders = (held(node, [node.law, _SLOT, node.order + n]) for n in range(series.end))
        values = list(map(context.child({_SLOT: centre}).normal, orders))
        if values and (atom := single(values[0])) and isinstance(atom.head, Transform):
            centre = atom.args[0]  # a root that was written out is itself again, with its sign
        room = 1 - context.modulus(centre) if isinstance(node, PGF) else context.parts(centre)[0]
        if not (context.is_nonnegative(room) or context.presume(room, NONNEGATIVE)):
            raise UnsupportedError("a transform may have a pole there")
        return series.composed(lambda n: values[n] / factorial(n))

    def _sum(self, expr: sp.Sum) -> Series:
        context, found = self.context, scope(expr)
        if found is None or self.varies(sp.Tuple(*found.outside)):
            raise UnsupportedError("the limits of a sum move")
        (index,), term, (low, high) = (
            found.variables,
            found.inside,
            map(context.normal, found.outside),
        )
        context.require_integers(low, high)
        if (count := integer(high + 1 - low)) is not None and 0 <= count <= LONGEST:
            terms = (self.within(context, index, low + n).of(term) for n in range(count))
            return sum(terms, self.constant(context.ring.zero))
        inner, k = over(context, low, high, 1)
        series = self.within(inner, index, k.value).of(term)
        sums = (
            summation(context, as_term(context.ring.zero + c, k), low, high) for c in series.terms
        )
        return Series(list(sums), series.start)

    def _cases(self, expr: sp.Piecewise) -> Series:
        for value, test in (pair.args for pair in expr.args):
            if test is sp.true:
                return self.of(value)
            if not is_comparison(test):
                break
            [claim] = claims(test)
            gap = built(sp.Add, claim.lhs, built(sp.Mul, sp.S.NegativeOne, claim.rhs))
            if self.has_sign(gap, claim.sign):
                return self.of(value)
            if not self.has_sign(gap, ~claim.sign):
                break
        raise UnsupportedError("it is not known which case holds")

    def _substitution(self, expr: sp.Subs) -> Series:
        found = scope(expr)
        assert found is not None
        if not isinstance(found.variables[0], sp.Symbol):
            raise UnsupportedError("a substitution for more than a symbol")
        return self.given(found.variables[0], self.of(found.outside[0])).of(found.inside)

    def _derivative(self, expr: sp.Derivative) -> Series:
        (x, order), *others = expr.variable_count
        if others or not order.is_Integer or unknowns(expr) & set(self.symbols) != {x}:
            raise UnsupportedError("no series is known for this derivative")
        inner, n = self._from_the_right(x), int(order)
        longer = Expansion(self.context, self.length + n, {})
        series = longer.given(x, longer.quantity + inner[0]).regular(expr.expr)
        return inner.composed(lambda m: series[m + n] * perm(m + n, n))

    def _from_the_right(self, expr: sp.Expr) -> Series:
        series = self.regular(expr)
        if not self.context.ask(self._first(series - series[0]), POSITIVE):
            raise UnsupportedError("an argument may come from the left")
        return series

    def _root(self, node: BusyRoot) -> Series:
        """Newton's step with a fixed slope, which gains one term each time."""
        context, y, t = self.context, self.regular(node.s), self.quantity
        x, exponent = unfolding.exponent(*node.args[1:])
        start = centre = context.ring.zero + y[0]
        moves = self.varies(sp.Tuple(*node.args[1:]))
        roots.require_laws(context, sp.Tuple(*node.args[1:]))

        def at_centre(scope: Context, u: Fraction) -> Fraction:
            still = Expansion(scope, self.length, {**self.symbols, x: self.constant(u)})
            return _fraction(context, still.regular(exponent)[0])

        if not centre.is_zero:
            if not context.ask(context.parts(centre)[0], POSITIVE):
                raise UnsupportedError("a busy period may not be smooth on the imaginary axis")
            start = roots.at(context, node, centre, at_centre if moves else roots.exponent_of(node))

        # If the traffic stands still, the series of phi is found once and then composed.
        own = (
            None
            if moves
            else Expansion(context, self.length, {}).given(x, t + start).regular(exponent)
        )

        def phi(u: Series) -> Series:
            if own is None:
                return self.given(x, u).regular(exponent)
            return Series([u[n] for n in range(min(u.end, own.end))]).composed(own.__getitem__)

        known: Series = t + start
        gain = _fraction(context, 1 - (phi(known + t) - phi(known))[1])
        gain = hypotheses.with_definitions(context, context.tidy(gain))
        if centre.is_zero:
            self._presuppose(gain, POSITIVE, lambda: built(sp.Lt, expression(1 - gain), sp.S.One))
        for power in range(1, self.length):
            miss = y + phi(known) - known
            if power >= miss.end:
                return Series([known[n] for n in range(power)])
            known += Series([miss[power] / gain] + [0] * self.length, power)
        return known

    def _wait(self, node: DelayedWait) -> Series:
        s = self.regular(node.s)
        self._divide_by(self._first(s))
        roots.require_laws(self.context, node.classes)
        if (level := waits.level(node, self.has_sign, len(node.classes))) is None:
            raise UnsupportedError("the order of the rates is not known")
        top: Expansion = self  # the levels share their lower waits
        while top.outer and top.context is top.outer[0].context:
            if top.outer[1] in unknowns(node.classes):
                break
            top = top.outer[0]
        if (key := (node.k, node.classes, s.start, *s.terms)) not in top._waits:
            top._waits[key] = top.given(level[0], s).of(level[1])
        return top._waits[key]

    def _level(self, node: Level) -> Series:
        """A level of a recursive definition has unknown coefficients, if all have series."""
        context, (template, index, *rest) = self.context, node.args
        if len(rest) != 1 or self.varies(sp.Tuple(template, index)):
            raise UnsupportedError("a recursive definition with other parameters")
        s = self._from_the_right(*rest)
        if s[0] != 0:
            raise UnsupportedError("a recursive definition away from zero")
        _require_regular(context, template)
        reader = context.child({_INDEX: context.normal(index)})

        def coefficient(n: int) -> Fraction:
            name = built(Moment, built(Level, template, _INDEX, _SLOT), _SLOT, sp.Integer(n))
            return unknown(reader, name) / int((-1) ** n * factorial(n))

        return s.composed(coefficient)


def _require_regular(context: Context, template: Any) -> None:
    """Each level has a series if those before it have. So all have, by induction."""
    while context.parent and unknowns(template).isdisjoint(context.bindings):
        context = context.parent
    key = (template, *(context.bindings.get(x) for x in unknowns(template)), *context.entries)
    if template in context.busy or key in context.memo:
        return
    low, high, step = unfolding.unfolded(template.levels)
    first, rest = (low, (low + 1, high)) if step == 1 else (high, (low, high - 1))
    level = unfolding.unfolded(built(Level, template, _INDEX, _SLOT), levels=1)
    with context.doing(template):
        _coefficient(context.child({_INDEX: context.normal(first)}), level, _SLOT, 0)
        _coefficient(hypotheses.enter(context, [(_INDEX, *rest)])[0], level, _SLOT, 0)
    context.memo[key] = True


def _fraction(context: Context, term: Fraction | int) -> Fraction:
    return context.ring.zero + term


def _is_gamma(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.gamma | sp.factorial)


_RULES: dict[type, Callable[[Expansion, Any], Series]] = {
    Guarded: lambda expansion, node: expansion.of(node.formula),
    LST: Expansion._transform,
    PGF: Expansion._transform,
    sp.Sum: Expansion._sum,
    sp.Piecewise: Expansion._cases,
    sp.Subs: Expansion._substitution,
    sp.Derivative: Expansion._derivative,
    BusyRoot: Expansion._root,
    DelayedWait: Expansion._wait,
    Level: Expansion._level,
}
