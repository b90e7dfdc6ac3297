"""What holds for every service law: a time X >= 0 with finite, positive moments."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.expressions import LST, General, RawMoment
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.atoms import Atom, inside, linear, single
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import ANY, NEGATIVE, NONNEGATIVE, POSITIVE, Fact, Sign


@dataclass(frozen=True)
class Moment(Head):
    """E[X^order]. Its one argument, if any, is the index of the law in its family."""

    family: General
    order: int

    def build(self, context: Context, *args: Fraction) -> Fraction:
        return context.atom(self, *args) if self.order else context.ring.one

    def show(self, *args: sp.Expr) -> sp.Expr:
        return RawMoment(self.family[args[0]] if args else self.family, self.order)

    def sign(self, context: Context, atom: Atom) -> Sign:
        return POSITIVE

    def bounds(self, context: Context, atom: Atom) -> Iterator[Fact]:
        if self.order >= 2:  # Cauchy and Schwarz
            a, b = (Moment(self.family, self.order - n).build(context, *atom.args) for n in (1, 2))
            yield Fact(atom.value * b - a * a, NONNEGATIVE)


@dataclass(frozen=True)
class Transform(Head):
    """E[(-X)^order exp(-sX)]. Its arguments are s and then the law's index, if it has one."""

    family: General
    order: int

    def build(self, context: Context, *args: Fraction) -> Fraction:
        if args[0].is_zero:
            return self._moment(context, 0, *args) * (-1 if self.order % 2 else 1)
        roots = () if single(args[0]) else inside(args[0])
        for root in (atom for atom in roots if atom.head.binds() and context.owns(atom.value)):
            if root.head.image(context, root) == args[0]:
                return context.atom(self, root.value, *args[1:])
        return context.atom(self, *args)

    def _moment(self, context: Context, extra: int, s: Fraction, *index: Fraction) -> Fraction:
        return Moment(self.family, self.order + extra).build(context, *index)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return LST(self.family[args[1]] if args[1:] else self.family, args[0], self.order)

    def sign(self, context: Context, atom: Atom) -> Sign:
        return signs.raised(NEGATIVE, self.order) if context.is_nonnegative(atom.args[0]) else ANY

    def bounds(self, context: Context, atom: Atom) -> Iterator[Fact]:
        s, size = atom.args[0], atom.value * (-1) ** self.order
        if context.is_nonnegative(s):  # Taylor's theorem for exp(-sX)
            a, b, c = (self._moment(context, extra, *atom.args) for extra in range(3))
            for gap in (a - size, size - a + b * s, a - b * s + c * s * s / 2 - size):
                yield Fact(gap, context.sign(s))

    def kin(self, atom: Atom) -> Hashable:
        return self, *atom.args[1:]

    def compare(self, context: Context, first: Atom, second: Atom) -> Sign:
        s, t = first.args[0], second.args[0]
        if not (context.is_nonnegative(s) and context.is_nonnegative(t)):
            return ANY
        return signs.times(signs.raised(NEGATIVE, self.order + 1), context.sign(s - t))

    def is_in_unit_disc(self, context: Context, atom: Atom) -> bool:
        return self.order == 0 and context.is_nonnegative(context.parts(atom.args[0])[0])

    def is_smooth(self, context: Context, moving: list[bool], *args: Fraction) -> bool:
        return not any(moving[1:]) and context.is_nonnegative(context.parts(args[0])[0])

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        if not all(context.slope(index, by).is_zero for index in atom.args[1:]):
            return super().derivative(context, atom, by)
        s = atom.args[0]
        if self.order and not linear(s, by):  # it may touch the edge of convergence, and turn back
            real = context.parts(s)[0]
            if not (context.is_nonnegative(real) or context.presume(real, signs.NONNEGATIVE)):
                return super().derivative(context, atom, by)
        next_order = Transform(self.family, self.order + 1)
        return context.slope(atom.args[0], by) * next_order.build(context, *atom.args)
