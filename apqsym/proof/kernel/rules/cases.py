"""Functions given by cases: choices, absolute values and floors."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import lcm

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.expressions.rebuilding import either
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.atoms import Atom, Values, depends, oriented
from apqsym.proof.kernel.forms.conditions import Claim
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import NEGATIVE, NONNEGATIVE, POSITIVE, REAL, Fact, Sign

Branch = Callable[[], Fraction]


@dataclass(frozen=True)
class Choice(Head):
    """(test, a, b) is a if the sign of the test is one of `when`, and otherwise b."""

    when: Sign

    def rebuild(self, context: Context, atom: Atom, values: Values) -> Fraction:
        test, first, second = atom.args
        return choose(
            context,
            context.substitute(test, values),
            self.when,
            lambda: context.substitute(first, values),
            lambda: context.substitute(second, values),
        )

    def show(self, *args: sp.Expr) -> sp.Expr:
        test = Claim(args[0], sp.S.Zero, self.when).condition()
        return either(test, *args[1:])

    def sign(self, context: Context, atom: Atom) -> Sign:
        test, *branches = atom.args
        found = signs.IMPOSSIBLE
        for branch, when in zip(branches, (self.when, ~self.when), strict=True):
            case = context.child()
            case.facts[test] = case.facts.get(test, signs.ANY) & when & context.sign(test)
            case.memo, case.outer = {}, None
            found |= case.sign(branch)
        return found

    def is_integer(self, context: Context, atom: Atom) -> bool:
        return all(map(context.is_integer, atom.args[1:]))

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        test, *branches = atom.args
        if depends(test, by):
            return super().derivative(context, atom, by)
        return choose(context, test, self.when, *(partial(context.slope, x, by) for x in branches))


def choose(context: Context, test: Fraction, when: Sign, first: Branch, second: Branch) -> Fraction:
    """One of two branches. A branch that is ruled out is not read, for it may have no value."""
    if not context.sign(test) & when:
        return second()
    if context.ask(test, when):
        return first()
    if oriented(test) != test:
        test, when = -test, when if when == signs.NONZERO else signs.minus(when)
    a, b = first(), second()
    return a if a == b else context.atom(Choice(when), test, a, b)


@dataclass(frozen=True)
class Magnitude(Head):
    """|x| for a real polynomial x."""

    can_be_solved_for = False

    def build(self, context: Context, *args: Fraction) -> Fraction:
        return absolute(context, *args)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return sp.Abs(*args)

    def sign(self, context: Context, atom: Atom) -> Sign:
        return POSITIVE if context.is_nonzero(atom.args[0]) else NONNEGATIVE

    def is_integer(self, context: Context, atom: Atom) -> bool:
        return context.is_integer(atom.args[0])

    def bounds(self, context: Context, atom: Atom) -> Iterator[Fact]:
        yield from (Fact(atom.value + side * atom.args[0], NONNEGATIVE) for side in (1, -1))

    def relation(self, context: Context, atom: Atom) -> tuple[int, Fraction] | None:
        # Asked anew, since a sum's term may have been real only within the sum's range.
        return (2, atom.args[0] ** 2) if context.is_real(atom.args[0]) else None

    def has_value(self, context: Context, *args: Fraction) -> bool:
        return context.is_real(args[0])


def absolute(context: Context, value: Fraction) -> Fraction:
    """|value|, factor by factor."""
    if value.is_zero or context.is_nonnegative(value):
        return value
    scale, factors = value.factors()
    total = context.ring.constant(abs(scale))
    for factor, n in factors:
        known = context.sign(factor)
        if signs.is_one_sided(known):
            size = factor if known in NONNEGATIVE else -factor
        elif known in REAL:
            context.questions.append(Fact(factor, NONNEGATIVE))
            size = context.atom(MAGNITUDE, oriented(factor))
        else:
            size = context.modulus(factor)
        total *= size**n
    return context.tidy(total)


@dataclass(frozen=True)
class Floor(Head):
    """The floor of a real number."""

    def build(self, context: Context, *args: Fraction) -> Fraction:
        whole = context.ring.constant(int(args[0].offset.floor()))
        whole += sum(t for t in args[0].summands() if context.is_integer(t) and not t.is_constant)
        rest = args[0] - whole
        for step in (0, -1):
            if context.is_nonnegative(rest - step) and context.is_positive(step + 1 - rest):
                return whole + step
        return whole + context.atom(self, rest)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return sp.floor(*args)

    def sign(self, context: Context, atom: Atom) -> Sign:
        known = context.sign(atom.args[0])
        return NONNEGATIVE if known in NONNEGATIVE else NEGATIVE if known == NEGATIVE else REAL

    def is_integer(self, context: Context, atom: Atom) -> bool:
        return True

    def bounds(self, context: Context, atom: Atom) -> Iterator[Fact]:
        [x] = atom.args
        yield Fact(x - atom.value, NONNEGATIVE)
        grid = lcm(*(int(coefficient.q) for _, coefficient in x.terms()))
        gap = (atom.value + 1 - x) * grid
        yield Fact(gap - 1, NONNEGATIVE) if context.is_integer(gap) else Fact(gap, POSITIVE)

    def has_value(self, context: Context, *args: Fraction) -> bool:
        return context.is_real(args[0])


MAGNITUDE, FLOOR = Magnitude(), Floor()
