"""Conditions, and the expressions that distinguish cases."""

import math
import operator
from fractions import Fraction

import sympy as sp

from apqsym.expressions.rebuilding import built, either
from tests.support.language.tree import Tree, kind
from tests.support.language.writer import Unwritable, made

RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
}


@kind("test")
class Compare(Tree):
    a: Tree
    relation: str
    b: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.real(), g.pick(list(RELATIONS)), g.leaf())

    def value(self, at):
        return RELATIONS[self.relation](at.sign(self.a.value(at) - self.b.value(at)), 0)

    def written(self, w):
        sides = self.a.written(w), self.b.written(w)
        if sp.Tuple(*sides).has(sp.nan, sp.zoo):
            raise Unwritable
        return built(sp.Rel.ValidRelationOperator[self.relation], *sides)


@kind("real", weight=3)
class If(Tree):
    test: Tree
    then: Tree
    otherwise: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.test(), g.real(), g.leaf())

    def value(self, at):
        return (self.then if self.test.value(at) else self.otherwise).value(at)

    def written(self, w):
        # Held: SymPy would move a Piecewise in the test out of the sum that binds its index.
        return either(self.test.written(w), self.then.written(w), self.otherwise.written(w))


@kind("real")
class Abs(Tree):
    a: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.real())

    def value(self, at):
        return abs(self.a.value(at))

    def written(self, w):
        a = self.a.written(w)  # SymPy takes apart what it does not know to be real
        return made(sp.Abs, a) if a.is_real else built(sp.Abs, a)


@kind("real")
class Max(Tree):
    a: Tree
    b: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.real(), g.leaf())

    def value(self, at):
        return max(self.a.value(at), self.b.value(at))

    def written(self, w):
        return made(sp.Max, self.a.written(w), self.b.written(w))


@kind("real")
class Floor(Tree):
    a: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.real() / g.pick([1, 2]))

    def value(self, at):
        a = self.a.value(at)
        at.sign(a - round(a))
        return Fraction(math.floor(a))

    def written(self, w):
        a = self.a.written(w)  # SymPy would evaluate a constant sum or integral in floats
        return built(sp.floor, a) if a.is_number and not a.is_Number else made(sp.floor, a)


@kind("real")
class Delta(Tree):
    a: Tree
    b: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.pick([g.whole, g.leaf])(), g.whole())

    def value(self, at):
        return Fraction(at.sign(self.a.value(at) - self.b.value(at)) == 0)

    def written(self, w):
        return made(sp.KroneckerDelta, self.a.written(w), self.b.written(w))
