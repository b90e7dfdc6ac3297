"""The objects that bind a variable: sums, integrals, limits, derivatives and definitions."""

import math
from fractions import Fraction
from functools import cache
from itertools import pairwise

import sympy as sp

import apqsym as aq
from apqsym.expressions.rebuilding import built, either, subexpressions
from tests.support.language.cases import Abs, Compare, If, Max
from tests.support.language.points import require, shortened
from tests.support.language.tree import Name, Tree, kind
from tests.support.language.writer import SYMBOLS, has_cases_in_a_test, made


def indices(low, high):
    require(abs(high - low) < 40)
    return [Fraction(k) for k in range(int(low), int(high) + 1)]


class Ranging(Tree):
    """`body`, with the variable `name` running from `low` to `high`."""

    @classmethod
    def drawn(cls, g):
        name = g.index()
        return cls(g.under(name).real(), name, *g.range())

    def terms(self, at):
        """The terms, and -1 if the range is reversed."""
        low, high = self.low.value(at), self.high.value(at)
        sign, ends = (1, (low, high)) if low <= high + 1 else (-1, (high + 1, low - 1))
        return [self.body.value(at.where({self.name: k})) for k in indices(*ends)], sign

    def written_as(self, operation, w):
        inner = w.binding(self.name)
        body = self.body.written(inner)
        limits = sp.Tuple(inner[self.name], self.low.written(w), self.high.written(w))
        if any(isinstance(part, sp.Piecewise) for part in subexpressions(body)):
            return built(operation, body, limits)  # SymPy would move it out of an inner sum
        return operation(body, limits)


@kind("real", weight=4)
class Sum(Ranging):
    body: Tree
    name: str
    low: Tree
    high: Tree

    def value(self, at):
        terms, sign = self.terms(at)
        return sign * sum(terms, Fraction(0))

    def written(self, w):
        return self.written_as(sp.Sum, w)


@kind("real")
class Product(Ranging):
    body: Tree
    name: str
    low: Tree
    high: Tree

    def value(self, at):
        terms, sign = self.terms(at)
        require(sign > 0 or all(map(at.sign, terms)))
        return shortened(math.prod(terms, start=Fraction(1)) ** sign)

    def written(self, w):
        return self.written_as(sp.Product, w)


@kind("test", weight=0)
class ForAll(Tree):
    body: Tree
    name: str
    low: Tree
    high: Tree

    def value(self, at):
        cases = indices(self.low.value(at), self.high.value(at))
        return all(self.body.value(at.where({self.name: k})) for k in cases)

    def written(self, w):
        inner = w.binding(self.name)
        limits = inner[self.name], self.low.written(w), self.high.written(w)
        return aq.ForAll(limits, self.body.written(inner))


@kind("real")
class Integral(Ranging):
    """The integral of what is a cubic at most on each side of `cut`, by Milne's rule."""

    body: Tree
    name: str
    low: Tree
    high: Tree
    cut: Tree

    @classmethod
    def drawn(cls, g):
        name = g.variable()
        v, cut, factor = Name(name), g.without(name).leaf(), g.without(name).real()
        shape = g.pick([v, v**2, Abs(v - cut), Max(v, cut), If(Compare(v, "<", cut), v, 1)])
        return cls(factor * shape, name, g.pick([0, -1, "x"]), g.leaf(), cut)

    def value(self, at):
        def milne(a, b):
            f = [self.body.value(at.where({self.name: a + k * (b - a) / 4})) for k in (1, 2, 3)]
            return (b - a) * (2 * f[0] - f[1] + 2 * f[2]) / 3

        low, high = self.low.value(at), self.high.value(at)
        pieces = list(pairwise([low, sorted([low, self.cut.value(at), high])[1], high]))
        total = sum(milne(a, b) for a, b in pieces)
        finer = sum(milne(a, (2 * a + b) / 3) + milne((2 * a + b) / 3, b) for a, b in pieces)
        require(total == finer)
        return total

    def written(self, w):
        return self.written_as(sp.Integral, w)


@kind("real")
class Limit(Tree):
    body: Tree
    name: str
    place: Tree
    side: int

    @classmethod
    def drawn(cls, g):
        name = g.variable()
        return cls(g.under(name).real(), name, g.without(name).leaf(), g.pick([1, -1]))

    def value(self, at):
        place = self.place.value(at)
        return at.limit(
            lambda near, h: self.body.value(near.where({self.name: place + h})), [self.side]
        )

    def written(self, w):
        inner, side = w.binding(self.name), "+" if self.side > 0 else "-"
        return sp.Limit(self.body.written(inner), inner[self.name], self.place.written(w), side)


@kind("real")
class Subs(Tree):
    body: Tree
    name: str
    place: Tree

    @classmethod
    def drawn(cls, g):
        name = g.pick([g.variable, g.index])()
        return cls(g.under(name).real(), name, g.like(name))

    def value(self, at):
        return self.body.value(at.where({self.name: self.place.value(at)}))

    def written(self, w):
        inner = w.binding(self.name)
        body = self.body.written(inner)
        if has_cases_in_a_test(body):
            body = inner.define([], body)()  # SymPy's Subs would rebuild it, and may fail
        return sp.Subs(body, inner[self.name], self.place.written(w))


@kind("real", weight=2)
class Slope(Tree):
    """The derivative by a symbol or an indexed symbol. If `is_eager`, it is taken with `diff`."""

    body: Tree
    by: Tree
    is_eager: bool = False

    @classmethod
    def drawn(cls, g):
        by = g.unknown()
        return cls(g.favouring(by).real(), by)

    def moved(self, at, h):
        name = self.by.name
        if isinstance(self.by, Name):
            return at.where({name: at[name] + h})
        index = self.by.index.value(at)
        return at.where({name: lambda k: at[name](k) + h * (k == index)})

    def value(self, at):
        def quotient(near, h):
            return (self.body.value(self.moved(near, h)) - self.body.value(near)) / h

        return at.limit(quotient, sides=(1, -1))

    def written(self, w):
        by = self.by.written(w)
        if by.is_number:  # the symbol has been given a value
            return Subs(self, self.by.name, self.by).written(w)
        body = self.body.written(w)
        return body.diff(by) if self.is_eager else built(sp.Derivative, body, sp.Tuple(by, 1))


@kind("real", weight=4)
class Call(Tree):
    """A definition, applied. Its parameters are a symbol and a family of laws; "" is none."""

    body: Tree
    name: str = ""
    argument: Tree = 0
    family: str = ""
    other_family: str = ""

    @classmethod
    def drawn(cls, g):
        name = g.pick([g.variable, g.index])()
        return cls.around(g.under(name).real(), name, g)

    @classmethod
    def around(cls, body, name, g):
        families = g.pick([("", ""), ("B", "C"), ("B", "B")]) if "B" in body.names() else ("", "")
        return cls(body, name, g.like(name), *families)

    @property
    def arguments(self):
        given = {self.name: self.argument, self.family: Name(self.other_family)}
        return {name: argument for name, argument in given.items() if name}

    def value(self, at):
        return self.body.value(at.where({k: x.value(at) for k, x in self.arguments.items()}))

    def written(self, w):
        inner = w.binding(*self.arguments)
        defined = w.define([inner[name] for name in self.arguments], self.body.written(inner))
        return defined(*(x.written(w) for x in self.arguments.values()))


@kind("real")
class Recursion(Tree):
    """F(level, argument), where F(j, x) = factor F(j - step, x + shift) + term for j = 0..N.

    At the first level, which is 0 or (downwards) N, it is the term alone.
    """

    factor: Tree
    term: Tree
    level: Tree
    argument: Tree = "x"
    step: int = 1
    shift: int = 0

    @classmethod
    def drawn(cls, g):
        inner, level = g.under("j"), g.pick(["n", "N", 0, 1, "i"])
        return cls(inner.leaf(), inner.real(), level, g.leaf(), g.pick([1, -1]), g.pick([0, 1]))

    def value(self, at):
        first, level = Fraction(0) if self.step > 0 else at["N"], self.level.value(at)
        require(0 <= level <= at["N"] < 10)

        @cache
        def defined(j, x):
            inner = at.where({"j": j, "x": x})
            if j == first:
                return self.term.value(inner)
            defined(j - self.step, x)  # which must have a value too
            before = defined(j - self.step, x + self.shift)
            return self.factor.value(inner) * before + self.term.value(inner)

        return defined(level, self.argument.value(at))

    def written(self, w):
        inner, itself = w.binding("j", "x"), sp.Function(f"itself{len(w.derivation.entries)}")
        j, x, term = inner["j"], inner["x"], self.term.written(inner)
        before = made(sp.Mul, self.factor.written(inner), itself(j - self.step, x + self.shift))
        is_first = built(sp.Eq, j, sp.S.Zero if self.step > 0 else w["N"])
        body = either(is_first, term, made(sp.Add, before, term))
        defined = w.define([j, x], body, itself=itself, over=(j, 0, w["N"]), step=self.step)
        return defined(self.level.written(w), self.argument.written(w))


def named(part, name, family):
    """A tree that means the same as `part`, and is a definition with these parameters."""
    return Call(part, name, name if name in SYMBOLS else 0, family, family)
