"""What all trees share, and their arithmetic."""

from dataclasses import dataclass, fields, replace
from fractions import Fraction

import mpmath as mp
import sympy as sp

from tests.support.language.points import require, rounded, shortened
from tests.support.language.writer import made

KINDS = {"real": [], "law": [], "test": []}


def kind(sort, weight=1):
    """Makes a class a kind of tree. `weight` is how often the grammar draws it."""

    def register(cls):
        cls = dataclass(frozen=True)(cls)
        cls.sort = sort
        KINDS[sort] += [cls] * weight
        return cls

    return register


class Tree:
    def __post_init__(self):
        """A number or a name may be given bare for any field that is declared a Tree."""
        for field in fields(self):
            if field.type is Tree:
                object.__setattr__(self, field.name, tree(getattr(self, field.name)))

    def children(self):
        return {name: part for name, part in vars(self).items() if isinstance(part, Tree)}

    def parts(self, path=()):
        """Each part, with the names of the fields that lead to it."""
        yield path, self
        for name, child in self.children().items():
            yield from child.parts((*path, name))

    def with_part(self, path, new):
        if not path:
            return new
        return replace(self, **{path[0]: getattr(self, path[0]).with_part(path[1:], new)})

    def names(self):
        """Every name that is used, free or bound."""
        return {part.name for _, part in self.parts() if hasattr(part, "name")}

    def __add__(self, other):
        return Plus(self, other)

    def __radd__(self, other):
        return Plus(other, self)

    def __mul__(self, other):
        return Times(self, other)

    def __rmul__(self, other):
        return Times(other, self)

    def __neg__(self):
        return -1 * self

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return other + -self

    def __pow__(self, other):
        return Power(self, other)

    def __truediv__(self, other):
        return self * Power(other, -1)

    def __rtruediv__(self, other):
        return other * Power(self, -1)


def tree(given):
    if isinstance(given, Tree):
        return given
    return Name(given) if isinstance(given, str) else Number(Fraction(given))


@kind("real", weight=0)
class Number(Tree):
    number: Fraction

    def __repr__(self):
        return str(self.number) if self.number.denominator == 1 else repr(self.number)

    def value(self, at):
        return self.number

    def written(self, w):
        return sp.Rational(self.number)


@kind("real", weight=0)
class Name(Tree):
    name: str

    def __repr__(self):
        return repr(self.name)

    def value(self, at):
        return at[self.name]

    def written(self, w):
        return w[self.name]


@kind("real", weight=2)
class Entry(Tree):
    """An indexed symbol."""

    name: str
    index: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.pick("XP"), g.whole())

    def value(self, at):
        return at[self.name](self.index.value(at))

    def written(self, w):
        return w[self.name][self.index.written(w)]


@kind("real", weight=3)
class Plus(Tree):
    a: Tree
    b: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.real(), g.pick([g.real, lambda: -g.real()])())

    def value(self, at):
        return self.a.value(at) + self.b.value(at)

    def written(self, w):
        return made(sp.Add, self.a.written(w), self.b.written(w))


@kind("real", weight=3)
class Times(Tree):
    a: Tree
    b: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.real(), g.real())

    def value(self, at):
        return shortened(self.a.value(at) * self.b.value(at))

    def written(self, w):
        return made(sp.Mul, self.a.written(w), self.b.written(w))


@kind("real", weight=2)
class Power(Tree):
    """A power with a whole exponent. 0**0 is 1."""

    base: Tree
    exponent: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.real(), g.pick([2, -1, "n", "N"]))

    def value(self, at):
        base, exponent = self.base.value(at), self.exponent.value(at)
        require(abs(exponent) < 40 and (exponent > 0 or at.sign(base) or exponent == 0))
        return shortened(base ** int(exponent))

    def written(self, w):
        return made(sp.Pow, self.base.written(w), self.exponent.written(w))


@kind("real")
class Root(Tree):
    """The square root, which the oracle takes only of what is not negative."""

    a: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.real() ** 2 + g.pick([0, 1]))

    def value(self, at):
        require(at.sign(a := self.a.value(at)) >= 0)
        return rounded(mp.sqrt, a)

    def written(self, w):
        return made(sp.Pow, self.a.written(w), sp.S.Half)


@kind("real")
class Exp(Tree):
    a: Tree

    @classmethod
    def drawn(cls, g):
        return cls(-g.leaf())

    def value(self, at):
        require(abs(a := self.a.value(at)) < 15)
        return rounded(mp.exp, a)

    def written(self, w):
        return made(sp.exp, self.a.written(w))
