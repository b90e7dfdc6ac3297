"""The gamma function, through its reciprocal R = 1/Γ.

R is entire, and R(x) = x*R(x + 1) holds everywhere, so factorials and binomials need no care
at the poles.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import permutations
from math import prod
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms import generic, signs
from apqsym.proof.kernel.forms.atoms import Atom, atoms, inside, integer, running
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, NONPOSITIVE, NONZERO, POSITIVE, REAL, Sign
from apqsym.proof.kernel.rules import powers

LONGEST = 500  # the most factors that a shift may write out
_X = sp.Dummy("x")


@dataclass(frozen=True)
class Reciprocal(Head):
    """1/Γ(x). Outside sums, x is shifted until its constant term is in (0, 1]."""

    def build(self, context: Context, *args: Fraction) -> Fraction:
        [x] = args
        one, steps = context.ring.one, int(x.offset.ceil()) - 1
        if context.is_integer(x) and context.sign(x) in NONPOSITIVE:
            return context.ring.zero
        if x == 1 or x * 2 == 1:
            return one if x == 1 else 1 / self._root_of_pi(context)
        if not x.is_constant and _has_even_coefficients(x - x.offset):  # Legendre's duplication
            halves = self.build(context, x / 2) * self.build(context, (x + 1) / 2)
            doubling = powers.power(context, one * 2, 1 - x)
            return context.tidy(halves * doubling * self._root_of_pi(context))
        if any(running(inside(x))) or abs(steps) > LONGEST:
            return context.atom(self, x)
        factor = rising(x, max(0, -steps))
        while steps > 0 and context.ask(x - 1, NONZERO):
            x, factor, steps = x - 1, factor / (x - 1), steps - 1
        if factor == 1 and x == args[0]:
            return context.atom(self, x)
        return factor * self.build(context, x + max(0, -steps))

    def _root_of_pi(self, context: Context) -> Fraction:
        return powers.sqrt(context, context.atom(powers.PI))

    def show(self, *args: sp.Expr) -> sp.Expr:
        return 1 / sp.gamma(*args)

    def sign(self, context: Context, atom: Atom) -> Sign:
        [x] = atom.args
        if context.is_positive(x):
            return POSITIVE
        found = NONNEGATIVE if context.is_integer(x) else REAL if context.is_real(x) else signs.ANY
        return found & NONZERO if generic.is_no_integer(context, x) else found

    def is_smooth(self, context: Context, moving: list[bool], *args: Fraction) -> bool:
        return True

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        if not context.ask(atom.value, NONZERO):
            return super().derivative(context, atom, by)
        digamma = context.child({_X: atom.args[0]}).normal(sp.polygamma(0, _X))
        return -atom.value * digamma * context.slope(atom.args[0], by)

    def enclose(self, *args: Any) -> Any:
        return args[0].rgamma()


RECIPROCAL = Reciprocal()


def is_reciprocal(expr: sp.Basic) -> bool:
    """Whether this is a power of gamma that may be negative, and so 0 at the poles."""
    is_gamma = expr.is_Pow and isinstance(expr.base, sp.gamma | sp.factorial)
    return bool(is_gamma and not (expr.exp.is_Number and expr.exp >= 0))


def rising(x: Fraction, length: int) -> Fraction:
    """x(x + 1)...(x + length - 1)."""
    return prod((x + step for step in range(length)), start=x.ring.one)


def _has_even_coefficients(value: Fraction) -> bool:
    return value.is_polynomial and all((c / 2).q == 1 for _, c in value.terms())


def aligned(context: Context, value: Fraction) -> Fraction:
    """Write R(x) by R(x + n) where both occur; under a sum, let R take in neighbouring factors."""
    found = [atom for atom in atoms(value) if atom.head == RECIPROCAL]
    for lower, upper in permutations(found, 2):
        if 0 < (gap := integer(upper.args[0] - lower.args[0]) or 0) <= LONGEST:
            shifted = rising(lower.args[0], gap) * upper.value
            return aligned(context, value.substitute({lower: shifted}))
    for atom in found:
        [x], degree = atom.args, value.degree(atom) - value.denominator.degree(atom)
        rest = value / atom.value**degree
        if not any(running(atom.parts)) or not x.is_polynomial or atom in atoms(rest):
            continue
        above, below = (rest.numerator, rest.denominator)[:: 1 if degree > 0 else -1]
        if (x ** abs(degree)).divides(below):
            return aligned(context, rest * (x * context.atom(RECIPROCAL, x + 1)) ** degree)
        if ((x - 1) ** abs(degree)).divides(above):
            return aligned(context, rest * (context.atom(RECIPROCAL, x - 1) / (x - 1)) ** degree)
    return value
