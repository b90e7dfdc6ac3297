"""Lower sums, products, powers and functions. Subclasses add decisions, queues and a target."""

from __future__ import annotations

import copy
import json
import math
from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple, Self

import sympy as sp

from apqsym.expressions import ImplicitRoot
from apqsym.files import printable
from apqsym.program.functions.remainders import Remainder
from apqsym.program.language import (
    Kind,
    Number,
    Truth,
    apply,
    choose,
    equal,
    kind_of,
    select,
    size,
)
from apqsym.program.lowering.bounds import DOUBLES, UNWATCHED, Bounded, Rounding
from apqsym.program.lowering.implicit import only_root
from apqsym.program.rewriting.forms import IfStable, Steadier

Symbols = Mapping[sp.Basic, Bounded]

_ANYWHERE = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
# These have branch cuts, on which libraries differ, or no routine off the real axis.
_ON_THE_AXIS = (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh, sp.erf, sp.erfc, sp.gamma)
_IF_POSITIVE = (sp.loggamma, sp.Ei)


class Refusal(NamedTuple):
    """An error to raise. Its `complaint` may have a place for the value that broke the `rule`."""

    kind: type[Exception]
    rule: str
    complaint: str = ""

    def error(self, *shown: Any) -> Exception:
        numbers = [f"{z if z.imag else z.real:.15g}" for z in map(complex, shown)]
        return self.kind(self.complaint.replace("{}", "".join(numbers)) or self.rule)

    @property
    def quoted(self) -> str:
        """The rule as a string literal of Python and R. It may hold users' names."""
        return json.dumps(printable(self.rule, "ascii"))


class Lowering(ABC):
    """Lowers expressions, each shared part once, within one block of a program."""

    is_complex = False  # whether a real number's root or logarithm may leave the real axis

    def __init__(self, rounding: Rounding, symbols: Symbols) -> None:
        self.rounding, self.symbols = rounding, dict(symbols)
        self.known: ChainMap[sp.Basic, Bounded] = ChainMap(dict(symbols))
        self.doubt: Truth = False  # where nothing that this block computes can be vouched for

    def __call__(self, expr: sp.Expr) -> Bounded:
        if (found := self.known.get(expr)) is None:
            found = self.known[expr] = self.compute(expr)
        return found

    def inner(self, symbols: Symbols | None = None) -> Self:
        """The lowering of a block inside this one, perhaps with further symbols."""
        inner, symbols = copy.copy(self), dict(symbols or {})
        inner.symbols, inner.doubt = self.symbols | symbols, False
        hides = not self.symbols.keys().isdisjoint(symbols)
        inner.known = ChainMap(dict(inner.symbols)) if hides else self.known.new_child(symbols)
        return inner

    def apart(self, action: Callable[[Self], Bounded], symbols: Symbols | None = None) -> Bounded:
        """What the action gives in an inner block, with that block's doubts."""
        inner = self.inner(symbols)
        return inner.doubted(action(inner))

    def whole(self, expr: sp.Expr, symbols: Symbols | None = None) -> Bounded:
        return self.apart(lambda inner: inner(expr), symbols)

    def doubted(self, found: Bounded) -> Bounded:
        return Bounded(found.value, select(self.doubt, math.inf, found.error))

    def refuse(self, broken: Truth, refusal: Refusal, *shown: Number) -> None:
        """By default, leave the points that break a rule to a route that can name it."""
        self.doubt = self.doubt | broken

    def inputs(self, expr: sp.Basic) -> list[sp.Basic]:
        """The symbols that `expr` depends on."""
        free = free_in(expr)
        return [x for x in self.symbols if x in free]

    def compute(self, expr: sp.Expr) -> Bounded:
        """Lower one node of the expression."""
        rounding = self.rounding
        match expr:
            case sp.Rational():
                value = self.rational(expr)
                is_exact = expr.q & (expr.q - 1) == 0 and abs(expr.p) < 2**53 and expr.q < 2**999
                return Bounded(value) if is_exact else rounding.rounded(value, 0, 1)
            case sp.Number() if not expr.is_finite:
                return Bounded(float(expr))
            case sp.Add():
                return self._sum(self.operands(expr))
            case sp.Mul():
                return self.product(self.operands(expr))
            case sp.Pow() if _is_short_power(expr):
                if expr.exp < 0:
                    return self.product([expr])
                return rounding.whole_power(self(expr.base), int(expr.exp))
            case sp.Pow() if expr.exp is sp.S.Half:
                return rounding.sqrt(self._above_cut(expr.base))
            case sp.Pow():
                return rounding.power(self._above_cut(expr.base), self(expr.exp))
            case sp.exp():
                return rounding.exp(self(expr.args[0]))
            case sp.log() if len(expr.args) == 1:
                return rounding.log(self._above_cut(expr.args[0]))
            case sp.Abs():
                x = self(expr.args[0])
                return (
                    x._replace(value=abs(x.value))
                    if kind_of(x.value) < Kind.COMPLEX
                    else rounding.rounded(abs(x.value), x.error, 2)
                )
            case Remainder():
                return rounding.remainder(type(expr), int(expr.args[0]), self(expr.args[1]))
            case Steadier():
                total, length, plain, rewritten = expr.args
                left = Steadier.threshold * size(self(total).value)
                return self.either(left < self(length).value.real, rewritten, plain)
            case IfStable():
                rewritten, plain, *slacks = expr.args
                tests = (self(slack).value.real >= 0 for slack in slacks)
                return self.either(reduce(lambda a, b: a & b, tests), rewritten, plain)
            case ImplicitRoot():
                return self._root(expr)
        return self.other(expr)

    def _root(self, node: ImplicitRoot) -> Bounded:
        is_watched = self.rounding is not UNWATCHED
        unit = self.rounding.unit if is_watched else DOUBLES.unit
        terms = [term for side in node.args[:2] for term in sp.Add.make_args(side)]

        def gap(z: Number) -> Bounded:
            inner = self.inner({node.variable: Bounded(z)})
            value, error = inner.doubted(self.rounding.subtract(*map(inner, node.args[:2])))
            noise = error if is_watched else 8 * unit * sum(size(inner(x).value) for x in terms)
            return Bounded(value, noise)

        low, high = (None if end.is_infinite else self(end).value.real for end in node.ends)
        return only_root(gap, low, high, unit)

    def either(self, condition: Truth, yes: sp.Expr, no: sp.Expr) -> Bounded:
        return self.chosen(condition, lambda inner: inner(yes), lambda inner: inner(no))

    def chosen(self, condition: Truth, *actions: Callable[[Self], Bounded]) -> Bounded:
        found = choose(condition, lambda: self.apart(actions[0]), lambda: self.apart(actions[1]))
        return Bounded(found.value) if self.rounding is UNWATCHED else found

    def rational(self, number: sp.Rational) -> Number:
        try:
            return float(number.p / number.q)
        except OverflowError:
            return math.inf if number.p > 0 else -math.inf

    def operands(self, expr: sp.Expr) -> Sequence[sp.Expr]:
        """The terms of a sum, or the factors of a product."""
        return list(expr.args)

    def product(self, factors: Sequence[sp.Expr]) -> Bounded:
        """A quotient is one division, not a product with a reciprocal."""
        below = [x for x in factors if _is_short_power(x) and x.exp < 0]
        above = [self(x) for x in factors if x not in below and x != -1]
        found = reduce(self.rounding.multiply, above or [Bounded(1.0)])
        for x in below:
            found = self.rounding.divide(
                found, self.rounding.whole_power(self(x.base), -int(x.exp))
            )
        return Bounded(-found.value, found.error) if -1 in factors else found

    def function(self, expr: sp.Expr) -> Bounded | None:
        """A function that targets have for doubles."""
        if isinstance(expr, sp.cot | sp.coth):
            tangent = (sp.tan if isinstance(expr, sp.cot) else sp.tanh)(*expr.args, evaluate=False)
            return self.rounding.divide(Bounded(1.0), self(tangent))
        if isinstance(expr, sp.factorial):
            return self(sp.gamma(expr.args[0] + 1, evaluate=False))
        if isinstance(expr, sp.re | sp.im | sp.conjugate):
            z, error = self(expr.args[0])
            mirrored = apply("conjugate", z) if kind_of(z) is Kind.COMPLEX else z
            return Bounded({sp.re: z.real, sp.im: z.imag}.get(expr.func, mirrored), error)
        if isinstance(expr, sp.arg):
            x = self(expr.args[0])
            angle = select(equal(x.value, 0), math.nan, apply("arg", apply("as_complex", x.value)))
            return self.rounding.rounded(angle, self.rounding.relative(x) + self.rounding.cut(x), 8)
        if not isinstance(expr, (*_ANYWHERE, *_ON_THE_AXIS, *_IF_POSITIVE)):
            return None
        x = self(expr.args[0])
        if not isinstance(expr, _ANYWHERE):
            is_served = equal(x.value.imag, 0) & (
                not isinstance(expr, _IF_POSITIVE) or x.value.real > 0
            )
            x = Bounded(select(is_served, x.value.real, math.nan), x.error)
        return self.rounding.through(lambda at: apply(expr.func.__name__, at), [x])

    @abstractmethod
    def other(self, expr: sp.Expr) -> Bounded:
        """A constant, a special function, an integral or the like."""

    def _sum(self, terms: Sequence[sp.Expr]) -> Bounded:
        taken = [x for x in terms if x.is_Mul and x.args[0].is_Rational and x.args[0].p < 0]
        added = [self(x) for x in terms if x not in taken]
        if not added or not taken:
            return self.rounding.add([self(x) for x in terms])
        positive = (
            sp.Mul(*([-x.args[0]] if x.args[0] != -1 else []), *x.args[1:], evaluate=False)
            for x in taken
        )
        return self.rounding.subtract(
            self.rounding.add(added), self.rounding.add([*map(self, positive)])
        )

    def _above_cut(self, expr: sp.Expr) -> Bounded:
        x = self(expr)
        is_complex = self.is_complex or kind_of(x.value) is Kind.COMPLEX
        return Bounded(apply("as_complex", x.value), x.error) if is_complex else x


@lru_cache(maxsize=2**14)
def free_in(expr: sp.Basic) -> frozenset[sp.Basic]:
    """Unlike `free_symbols`, this visits a shared part once."""
    if isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Tuple):
        return frozenset().union(*map(free_in, expr.args))
    return frozenset(expr.free_symbols)


def _is_short_power(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Integer and 0 < abs(expr.exp) < 100)
