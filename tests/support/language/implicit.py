"""Roots of equations, and entries of products of 2 by 2 matrices."""

from fractions import Fraction

import sympy as sp

import apqsym as aq
from apqsym.expressions import Element
from apqsym.expressions.rebuilding import built
from tests.support.language.points import require
from tests.support.language.tree import Tree, kind
from tests.support.language.writer import Unwritable


@kind("real", weight=0)
class Solution(Tree):
    """The one root of (z - a)(z - b) between `low` and 3."""

    a: Tree
    b: Tree
    low: Tree

    def value(self, at):
        a, b, low = self.a.value(at), self.b.value(at), self.low.value(at)
        roots = [a, b] if at.sign(a - b) else [a]
        inside = [z for z in roots if at.sign(z - low) > 0 and at.sign(3 - z) > 0]
        require(len(inside) == 1)
        return inside[0]

    def written(self, w):
        z = sp.Symbol("z")
        factors = (
            built(sp.Add, z, built(sp.Mul, sp.S(-1), x.written(w))) for x in (self.a, self.b)
        )
        return aq.root(built(sp.Mul, *factors), z, between=(self.low.written(w), 3))


@kind("real", weight=0)
class Corner(Tree):
    """The top right entry of a word in A = [[a, 1], [0, 2]] and B = [[1, b], [1, 0]].

    A small letter is the inverse.
    """

    word: str
    a: Tree
    b: Tree

    def value(self, at):
        a, b, row = self.a.value(at), self.b.value(at), (Fraction(1), Fraction(0))
        for letter in self.word:
            p, q, r, s = (a, 1, 0, 2) if letter in "Aa" else (1, b, 1, 0)
            if letter.islower():
                require(at.sign(determinant := p * s - q * r))
                p, q, r, s = (x / determinant for x in (s, -q, -r, p))
            row = row[0] * p + row[1] * r, row[0] * q + row[1] * s
        return row[1]

    def written(self, w):
        a, b = self.a.written(w), self.b.written(w)
        if sp.Tuple(a, b).has(sp.nan, sp.zoo):
            raise Unwritable
        letters = {
            "A": sp.ImmutableMatrix([[a, 1], [0, 2]]),
            "B": sp.ImmutableMatrix([[1, b], [1, 0]]),
        }
        factors = (letters[x] if x.isupper() else sp.Inverse(letters[x.upper()]) for x in self.word)
        return Element(sp.MatMul(*factors), sp.S.Zero, sp.S.One)
