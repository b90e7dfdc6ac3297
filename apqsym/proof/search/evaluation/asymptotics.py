"""The growth of an expression in a large variable, built up from that of its parts."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial, reduce
from math import factorial

import sympy as sp
from flint import acb, fmpq
from sympy.core.relational import Relational

from apqsym.expressions import (
    LST,
    PGF,
    General,
    Guarded,
    Law,
    Mixture,
    Named,
    NamedLaw,
    RawMoment,
    Transform,
)
from apqsym.proof.search.evaluation.classical_bounds import (
    BESSEL,
    EVERYWHERE,
    FAR_LEFT,
    FAR_RIGHT,
    NEAR_ZERO,
    SOME,
    formula,
    reflected_binomial,
)
from apqsym.proof.search.evaluation.conditions import HOLDS, truth
from apqsym.proof.search.evaluation.derivatives import order_of, outermost
from apqsym.proof.search.evaluation.growth import LOG, Growth, Reach, Term, weights
from apqsym.proof.search.evaluation.laurent import NoSeries, Series
from apqsym.proof.search.evaluation.laws import LawValue, generating
from apqsym.proof.search.evaluation.matrices import OF_MATRICES, element
from apqsym.proof.search.evaluation.measures import as_mean, spelled
from apqsym.proof.search.evaluation.ranges import outer_range
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.service_laws import StandIn, family_of
from apqsym.proof.search.evaluation.special_functions import taylor
from apqsym.proof.search.evaluation.syntax import Let, Sealed, held, symbols_of
from apqsym.proof.search.evaluation.unknowns import application, bound_entries, name_of
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    NoValue,
    TooLong,
    Value,
    between,
    integer,
    is_exact,
    is_integer,
    is_real,
    is_zero,
    sign,
    tidy,
    within,
)

_RADIUS = fmpq(1, 8)
_FAR_ENOUGH = 2**100  # for a limit; the tail of a series needs only a bound


class Asymptotics:
    """The growth of expressions in variables that depend on a large x; `whole` if x is whole."""

    def __init__(self, scope: Scope, bound: Mapping[sp.Basic, Growth], whole: bool) -> None:
        self.scope, self.bound, self.whole = scope, bound, whole
        self.unit: Growth = next(iter(bound.values())).of(ONE)
        self.memo: dict[sp.Basic, Growth] = dict(bound)

    def __call__(self, expr: sp.Basic) -> Growth:
        if expr not in self.memo:
            self.scope.run.meter.tick(30)
            if self.varies(expr):
                self.memo[expr] = self._growth(expr)
            elif isinstance(value := self.scope.value(expr), Series):
                raise NoSeries("a limit of an infinite sum or integral")
            else:
                self.memo[expr] = self.unit * value
        return self.memo[expr]

    def varies(self, expr: sp.Basic) -> bool:
        """Whether it depends on x."""
        return not symbols_of(expr).isdisjoint(self.bound)

    def _let(self, expressions: Mapping[sp.Basic, sp.Expr]) -> Asymptotics:
        """Bind more variables; those that do not depend on x stay plain values."""
        fixed = {name: e for name, e in expressions.items() if not self.varies(e)}
        if any(isinstance(name, General | sp.Indexed) for name in expressions.keys() - fixed):
            raise Imprecise("the growth of a law that is an argument is not known")
        moving = {name: self(e) for name, e in expressions.items() if name not in fixed}
        kept = {name: known for name, known in self.bound.items() if name not in fixed}
        some = {SOME: self.unit * between(ZERO, ONE)}
        return Asymptotics(self.scope.let(fixed), {**kept, **moving, **some}, self.whole)

    def _by(self, build: Callable[..., sp.Expr], expr: sp.Expr) -> Growth:
        names, fact = formula(build, len(expr.args))
        return self._let(dict(zip(names, expr.args, strict=True)))(fact)

    def _growth(self, expr: sp.Expr) -> Growth:
        if isinstance(expr, sp.Add | sp.Mul):
            return reduce(operator.add if expr.is_Add else operator.mul, map(self, expr.args))
        if isinstance(expr, sp.Pow):
            return self._power(expr.base, expr.exp)
        if isinstance(expr, sp.Piecewise):
            for branch, condition in expr.args:
                if self._holds(condition):
                    return self(branch)
        if isinstance(expr, sp.Sum | sp.Integral):
            return self._accumulated(expr)
        if isinstance(expr, OF_MATRICES):
            return self.unit.lifted(element(self.scope, expr, self))
        if isinstance(expr, Sealed):
            return self(expr.content)
        if isinstance(expr, sp.Subs | Let):
            return self._let(dict(zip(*expr.args[1:], strict=True)))(expr.args[0])
        if isinstance(expr, Guarded):
            if not all(map(self._holds, expr.args[1:])):
                raise Imprecise("a formula leaves its domain at the end of a range")
            return self(expr.args[0])
        if isinstance(expr, Named):
            return self._let(expr.values)(expr.template.body)
        if (mean := as_mean(expr)) is not None and not self.varies(mean.law):
            inner, written = spelled(self.scope, mean)
            return Asymptotics(inner, self.bound, self.whole)(written)
        if isinstance(expr, PGF) and not self.varies(expr.law):
            function = partial(generating, self.scope.value(expr.law))
            return _by_cauchy(
                lambda z: self.unit.lifted(function(z)), self(expr.s), int(expr.order)
            )
        if isinstance(expr, LST | RawMoment):
            return self._of_law(expr)
        if isinstance(expr, sp.Derivative):
            return self._derivative(*outermost(expr))
        if (applied := application(self.scope, expr)) is not None:
            for entry, _ in bound_entries(self.scope, getattr(expr, "base", None)):
                (self(expr.indices[0]) - self(entry.indices[0])).factored()  # it lies behind us
            function, arguments = applied
            return self._let(dict(zip(function.variables, arguments, strict=True)))(function.expr)
        if isinstance(expr, sp.Function | sp.Min | sp.Max) and not isinstance(expr, sp.Piecewise):
            return self._function(expr)
        raise Imprecise(f"the growth of {type(expr).__name__} is not known")

    def _with(self, name: sp.Basic, growth: Growth) -> Asymptotics:
        return Asymptotics(self.scope, {**self.bound, name: growth}, self.whole)

    def _derivative(self, body: sp.Expr, variable: sp.Basic, count: sp.Expr) -> Growth:
        if self.varies(count) or (self.varies(variable) and not variable.is_Symbol):
            raise Imprecise("the growth of a derivative is not known")
        n = order_of(self.scope, count)
        if self.varies(variable):
            return _by_cauchy(lambda z: self._with(variable, z)(body), self(variable), n)
        name, centre = name_of(self.scope, variable), self.scope.value(variable)
        radius = _RADIUS**3 * (abs(acb(centre)).mid() or ONE)
        disc = {name: centre + within(radius, real=False)}
        near = self.scope.bind(disc, {name: centre + within(radius, is_real(centre))})
        growth = Asymptotics(near, self.bound, self.whole)(body)
        return growth * growth.of(within(factorial(n) / acb(radius).real ** n, real=False))

    def _of_law(self, expr: LST | RawMoment) -> Growth:
        n = int(expr.order)
        if isinstance(expr, RawMoment):
            return self._measured(expr.law, None, n)
        return _by_cauchy(lambda s: self._measured(expr.law, s, 0), self(expr.s), n)

    def _measured(self, law: Law, s: Growth | None, n: int) -> Growth:
        """A law's transform at s or, without an s, its nth moment."""
        if isinstance(law, NamedLaw):
            return self._let(law.values)._measured(law.template.body, s, n)
        if isinstance(law, Transform) and s is not None:
            return self._with(law.variable, s)(law.expr)
        if isinstance(law, Mixture) and not law.over:
            pairs = zip(law.weights, law.laws, strict=True)
            return reduce(operator.add, (self(w) * self._measured(x, s, n) for w, x in pairs))
        value: LawValue
        if not self.varies(law):
            value = self.scope.value(law)
        elif family := family_of(law):
            value = family(*map(self, law.args))
        else:
            raise Imprecise(f"the growth of {type(law).__name__} is not known")
        if s is None:
            return self.unit.lifted(value.moment(n))
        if isinstance(value, StandIn):
            if any(acb(term.coefficient).real < 0 for term in s.terms[:1]):
                raise Imprecise("a transform may not exist at the end of a range")
            if isinstance(written := value.written, Transform):
                return Asymptotics(value.inner, {written.variable: s}, self.whole)(written.expr)
        return self.unit.lifted(value(s))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Growth:
        if not self.varies(exponent):
            return self(base).power(self.scope.value(exponent))
        if base.is_Mul and (
            fixed := [x for x in base.args if isinstance(x, sp.exp) and x.exp.is_Rational]
        ):
            rest = held(sp.Mul, *(x for x in base.args if x is not fixed[0]))  # as in (n/e)**n
            return (self(exponent) * self(fixed[0].exp)).exp() * self._power(rest, exponent)
        if self.varies(base):
            return (self(base).log() * self(exponent)).exp()
        value, power = self.scope.value(base), self(exponent)
        if is_zero(value) and power.sign() > 0:
            return self.unit.of(ZERO)
        if self.whole and is_real(value) and sign(value) < 0:
            return power.as_exponent_of(-value) * power.of(_alternation(power))
        return power.as_exponent_of(value)

    def _function(self, expr: sp.Expr) -> Growth:
        kind = type(expr)
        if not all(isinstance(argument, sp.Expr) for argument in expr.args):
            raise Imprecise(f"the growth of {kind} is not known")
        last = self(expr.args[0 if kind is sp.Heaviside else -1])
        if kind is sp.exp:
            return last.exp()
        if kind is sp.log and len(expr.args) == 1:
            return last.log()
        if isinstance(expr, sp.Abs | sp.sign | sp.Heaviside | sp.Min | sp.Max):
            return self._by_sign(expr, last)
        moving = [i for i, argument in enumerate(expr.args) if self.varies(argument)]
        is_real_in_last = moving == [len(expr.args) - 1] and all(self(a).is_real for a in expr.args)
        if kind in NEAR_ZERO and is_real_in_last and _falls_to_zero(last):
            with suppress(Imprecise):
                return self._by(NEAR_ZERO[kind], expr)
        if len(moving) == 1 and not self(expr.args[moving[0]]).grows:
            return self._bounded(expr, moving[0])
        if kind is sp.gamma:
            return last.gamma()
        is_whole = self.whole and all(is_integer(term.coefficient) for term in last.terms)
        if kind is sp.binomial and moving == [1] and is_whole:
            return self._by(reflected_binomial, expr)
        if kind in EVERYWHERE:
            return self._by(EVERYWHERE[kind], expr)
        if is_real_in_last:
            table = FAR_RIGHT if last.sign() > 0 else FAR_LEFT
            if table is FAR_RIGHT and kind in BESSEL and self(expr.args[0]).sign() >= 0:
                table = BESSEL
            if kind in table and (kind is not sp.harmonic or len(expr.args) == 1):
                return self._by(table[kind], expr)
        raise Imprecise(f"the growth of {kind} is not known")

    def _bounded(self, expr: sp.Function, position: int) -> Growth:
        inner = self(expr.args[position])
        arguments = [
            None if i == position else self.scope.value(a) for i, a in enumerate(expr.args)
        ]
        try:
            return inner.compose(taylor(self.scope, expr.func, arguments, position))
        except TooLong:
            raise
        except NoValue as error:
            raise Imprecise(f"{expr.func} may be singular at the end of the range") from error

    def _by_sign(self, expr: sp.Expr, last: Growth) -> Growth:
        if isinstance(expr, sp.Min | sp.Max):
            wanted = 1 if isinstance(expr, sp.Max) else -1
            return reduce(lambda a, b: a if (a - b).sign() == wanted else b, map(self, expr.args))
        side = last.sign()
        if isinstance(expr, sp.Heaviside):
            return self.unit * fmpq(int(side > 0)) if side else self(expr.args[1])
        return (last if isinstance(expr, sp.Abs) else self.unit) * last.of(fmpq(side))

    def _holds(self, condition: sp.Basic) -> bool:
        if not self.varies(condition):
            return truth(self.scope, condition)
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self._holds, condition.args))
        if isinstance(condition, Relational):
            return HOLDS[condition.rel_op]((self(condition.lhs) - self(condition.rhs)).sign(), 0)
        raise Imprecise("a condition may keep changing")

    def _accumulated(self, expr: sp.Sum | sp.Integral) -> Growth:
        """A short sum term by term; otherwise the length of the range times a value within it."""
        body, index, *limits = outer_range(self.scope, expr)
        if limits[1] is sp.oo:
            return self._remainder(body, index, limits[0], isinstance(expr, sp.Sum))
        if any(limit.is_infinite for limit in limits):
            raise Imprecise("the growth of an inner infinite range is not known")
        low, high = limits
        if isinstance(expr, sp.Sum) and not (self.varies(low) or self.varies(high)):
            first, last = integer(self.scope.value(low)), integer(self.scope.value(high))
            if first <= last + 1:
                terms = (self._let({index: sp.Integer(i)})(body) for i in range(first, last + 1))
                return sum(terms, self.unit.of(ZERO))
        length = self(high) - self(low)
        if isinstance(expr, sp.Sum) and length.sign() < 0:
            raise Imprecise("a reversed range grows without bound")
        inside = {**self.bound, index: self(low) + length * between(ZERO, ONE)}
        count = length + ONE if isinstance(expr, sp.Sum) else length
        return count * Asymptotics(self.scope, inside, self.whole)(body)

    def _remainder(self, body: sp.Expr, index: sp.Symbol, low: sp.Expr, is_sum: bool) -> Growth:
        """A sum or integral from a limit that grows linearly, as in P(X > x), is itself a tail."""
        start = self(low)
        slope, *rest = start.terms or self.unit.terms
        is_linear = slope.scale == {LOG: ONE} and all(not term.scale for term in rest)
        are_fixed = all(is_exact(term.coefficient) for term in start.terms)
        stands_alone = symbols_of(body).isdisjoint(self.bound.keys() - {index})
        if not (is_linear and are_fixed and stands_alone and sign(slope.coefficient) > 0):
            raise Imprecise("the growth of an inner infinite range is not known")
        total, x = self.unit.of(ZERO), large(start.reach)
        for term in Asymptotics(self.scope, {index: start}, whole=False)(body).terms:
            length = x * (slope.coefficient / acb(term.excess_decay(start.start)))
            size = start.of(term.coefficient * between(ZERO, ONE), term.scale)
            if start.start > _FAR_ENOUGH and (span := _span(term, x)) is not None:
                length, size = span * slope.coefficient, start.of(term.coefficient, term.scale)
                total += size * (length + between(ZERO, fmpq(int(is_sum))))
            else:
                total += size * (length + fmpq(int(is_sum)))
        return total


def _span(term: Term, x: Growth) -> Growth | None:
    """The integral from x on of x**p exp(-a x**q), over its value at x: once by parts."""
    rates = dict(weights(term.scale))
    p = tidy(acb(rates.pop((ZERO, 1), 0)))
    if not rates:
        return x * x.of(-ONE / (p + ONE))
    ((q, logs), a), *others = rates.items()
    if others or logs or not q > 0:
        return None
    step = x.power(-q) * x.of(-ONE / tidy(acb(a) * q))
    return x * step * (x.of(ONE) - step * x.of((p + ONE - q) * between(ZERO, ONE))).power(-ONE)


def _by_cauchy(function: Callable[[Growth], Growth], place: Growth, n: int) -> Growth:
    """The nth derivative is bounded by the values on a disc, where only holomorphic rules apply."""
    if n == 0:
        return function(place)
    fading = place.part(-1)
    radius = (
        Growth(fading.terms[:1], place.reach) if fading.terms and not place.grows else place.of(ONE)
    )
    values = function(place + radius * within(_RADIUS, real=False))
    return values * radius.power(fmpq(-n)) * place.of(within(factorial(n) / _RADIUS**n, real=False))


def _falls_to_zero(function: Growth) -> bool:
    """Whether it tends to 0 from above."""
    return not (function.grows or function.part(0).terms) and function.sign() > 0


def _alternation(exponent: Growth) -> Value:
    """(-1)**exponent for whole x."""
    parity = []
    for term in exponent.terms:
        p, l = term.monomial()
        if l or not (isinstance(p, int) and p >= 0 and is_integer(term.coefficient)):
            return within(1, real=False) if exponent.is_real else acb("nan")
        parity.append((p > 0, int(term.coefficient.p) % 2))
    if any(moving and odd for moving, odd in parity):
        return within(1, real=True)
    return fmpq((-1) ** sum(odd for _, odd in parity))


def large(reach: Reach) -> Growth:
    """x itself."""
    return Growth([Term(ONE, {LOG: ONE})], reach)
