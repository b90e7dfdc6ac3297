"""Means, probabilities, counts and moments of any order. The oracle needs a law's atoms."""

from dataclasses import replace
from fractions import Fraction

import sympy as sp

import apqsym as aq
from tests.support.language.laws import Law, atomic
from tests.support.language.points import require
from tests.support.language.tree import Tree, kind

RELATIONS = {"sf": (1,), "cdf": (0, -1), "pmf": (0,)}


def atoms(law):
    require(law.atoms is not None)
    return law.atoms


@kind("law")
class Count(Tree):
    name: str = "K"

    @classmethod
    def drawn(cls, g):
        return cls()

    def value(self, at):
        return at[self.name](None)

    def written(self, w):
        return w[self.name]


@kind("law")
class Residual(Tree):
    law: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.law())

    def value(self, at):
        law = self.law.value(at)
        third = sum(weight * time**3 for weight, time in atoms(law))
        moments = law.second / (2 * law.mean), third / (3 * law.mean)
        return Law(lambda s: (1 - law.lst(s)) / (s * law.mean) if s else Fraction(1), *moments)

    def written(self, w):
        return self.law.written(w).residual()


@kind("law")
class Compound(Tree):
    law: Tree
    count: Tree = Count()

    @classmethod
    def drawn(cls, g):
        return cls(g.law())

    def value(self, at):
        law, count = self.law.value(at), self.count.value(at)
        second = count.mean * (law.second - law.mean**2) + count.second * law.mean**2

        def lst(s):
            return sum(weight * law.lst(s) ** int(n) for weight, n in atoms(count))

        return Law(lst, count.mean * law.mean, second)

    def written(self, w):
        return aq.Compound(self.count.written(w), self.law.written(w))


@kind("real")
class Mean(Tree):
    """The mean of `body`, where the variable `name` has the law."""

    body: Tree
    name: str
    law: Tree

    @classmethod
    def drawn(cls, g):
        name = g.variable()
        return cls(g.under(name).real(), name, g.law())

    def value(self, at):
        pairs = atoms(self.law.value(at))
        return sum(weight * self.body.value(at.where({self.name: x})) for weight, x in pairs)

    def written(self, w):
        inner = w.binding(self.name)
        if self.name in self.law.names():  # `expect` renames it, but cannot see through stand-ins
            inner = replace(w, scope=w.scope | {self.name: sp.Dummy(self.name, nonnegative=True)})
        return self.law.written(w).expect(self.body.written(inner), inner[self.name])


@kind("real")
class Chance(Tree):
    method: str
    law: Tree
    point: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.pick(list(RELATIONS)), g.law(), g.leaf())

    def value(self, at):
        pairs, point = atoms(self.law.value(at)), self.point.value(at)
        signs = RELATIONS[self.method]
        return Fraction(sum(weight for weight, x in pairs if at.sign(x - point) in signs))

    def written(self, w):
        return getattr(self.law.written(w), self.method)(self.point.written(w))


@kind("real")
class Generating(Tree):
    z: Tree
    law: Tree = Count()

    @classmethod
    def drawn(cls, g):
        return cls(g.leaf())

    def value(self, at):
        z = self.z.value(at)
        return sum(weight * z ** int(n) for weight, n in atoms(self.law.value(at)))

    def written(self, w):
        return self.law.written(w).pgf(self.z.written(w))


@kind("real")
class AnyMoment(Tree):
    law: Tree
    order: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.law(), g.whole())

    def value(self, at):
        require((order := self.order.value(at)) >= 0)
        return sum(weight * x ** int(order) for weight, x in atoms(self.law.value(at)))

    def written(self, w):
        return self.law.written(w).moment(self.order.written(w))


COUNTS = [
    atomic([1], [1]),
    atomic([1, 1], [0, 2]),
    atomic([2, 1, 1], [0, 1, 3]),
    atomic([1, 3], [1, 2]),
]
