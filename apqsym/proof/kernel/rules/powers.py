"""Powers, exponentials and logarithms, on their principal branches.

b**e is exp(e*log(b)) for b other than 0; 0**0 is 1, and 0**e is 0 for Re e > 0. An exponent is
split into its terms only if the base is not zero. A base is split into its factors only as far
as they are not negative, or if the exponent is an integer.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, fmpq, fmpz

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.atoms import Atom, atoms, integer, oriented, single
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import ANY, NONREAL, NONZERO, POSITIVE, REAL, ZERO, Sign
from apqsym.proof.kernel.rules import cases

LARGEST = 10_000  # for the numbers in an exponent; beyond it a power stays whole
HALF = fmpq(1, 2)
BESIDE_A_ZERO = "differentiating beside a point"


@dataclass(frozen=True)
class Constant(Head):
    """e or pi."""

    number: sp.Expr
    can_be_solved_for = False

    def show(self, *args: sp.Expr) -> sp.Expr:
        return self.number

    def sign(self, context: Context, atom: Atom) -> Sign:
        return POSITIVE

    def enclose(self, *args: Any) -> Any:
        return acb.pi() if self.number == sp.pi else acb(1).exp()


@dataclass(frozen=True)
class Power(Head):
    """base**exponent. The imaginary unit is (-1)**(1/2)."""

    can_be_solved_for = False

    def build(self, context: Context, *args: Fraction) -> Fraction:
        return power(context, *args)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return sp.Pow(*args)

    def sign(self, context: Context, atom: Atom) -> Sign:
        base, exponent = atom.args
        if base == -1 and exponent.is_constant and integer(exponent) is None:
            return NONREAL
        found = NONZERO if context.is_nonzero(base) else ANY
        if context.is_nonnegative(base) and context.is_real(exponent):
            return found & signs.NONNEGATIVE
        return found & REAL if context.is_integer(exponent) and context.is_real(base) else found

    def is_integer(self, context: Context, atom: Atom) -> bool:
        base, exponent = atom.args
        are_whole = context.is_integer(base) and context.is_integer(exponent)
        return are_whole and (base == -1 or context.is_nonnegative(exponent))

    def relation(self, context: Context, atom: Atom) -> tuple[int, Fraction] | None:
        base, exponent = atom.args
        if base == -1 and context.is_integer(exponent):
            return 2, context.ring.one
        if exponent.size == 1 and exponent.scale.p == 1 and 1 < exponent.scale.q <= LARGEST:
            prime = int(exponent.scale.q.factor()[0][0])
            return prime, _plain(context, base, exponent * prime)
        return None

    def has_value(self, context: Context, *args: Fraction) -> bool:
        return context.is_nonnegative(args[1]) or context.ask(args[0], NONZERO)

    def is_smooth(self, context: Context, moving: list[bool], *args: Fraction) -> bool:
        return _is_off_the_cut(context, args[0]) if moving[0] else context.ask(args[0], NONZERO)

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        base, exponent = atom.args
        rate = context.slope(exponent, by)
        if not (context.ask(base, NONZERO) or _is_beside_a_simple_zero(context, atom, by)):
            return super().derivative(context, atom, by)
        growth = rate if rate.is_zero else rate * LOG.build(context, base)
        return atom.value * (growth + exponent * context.slope(base, by) / base)

    def enclose(self, *args: Any) -> Any:
        return args[0] ** args[1]


@dataclass(frozen=True)
class Log(Head):
    """log(p*z) = log(p) + log(z) for p > 0; nothing else is split."""

    def build(self, context: Context, *args: Fraction) -> Fraction:
        if args[0].is_zero:
            raise ZeroDivisionError("the logarithm of zero")
        factors, rest = _split(context, args[0], fully=False)
        total = sum((n * self._of_factor(context, f) for f, n in factors), context.ring.zero)
        if rest == -1:
            return total + unit(context) * context.atom(PI)
        return context.tidy(total if rest == 1 else total + context.atom(self, rest))

    def _of_factor(self, context: Context, factor: Fraction) -> Fraction:
        atom = single(factor)
        if atom and atom.head == E:
            return context.ring.one
        if atom and _is_real_power(context, atom):
            base, exponent = atom.args
            if exponent.is_constant or context.is_nonzero(base):
                return exponent * self.build(context, base)
        return context.atom(self, factor)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return sp.log(*args)

    def sign(self, context: Context, atom: Atom) -> Sign:
        known = context.sign(atom.args[0] - 1)
        if context.is_nonnegative(atom.args[0]):
            return known & REAL
        return NONZERO if known in NONZERO else ANY

    def has_value(self, context: Context, *args: Fraction) -> bool:
        return context.ask(args[0], NONZERO)

    def is_smooth(self, context: Context, moving: list[bool], *args: Fraction) -> bool:
        return _is_off_the_cut(context, args[0])

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        return context.slope(atom.args[0], by) / atom.args[0]

    def enclose(self, *args: Any) -> Any:
        return args[0].log()


E, PI, POWER, LOG = Constant(sp.E), Constant(sp.pi), Power(), Log()


def unit(context: Context) -> Fraction:
    """The imaginary unit."""
    return context.atom(POWER, -context.ring.one, context.ring.constant(HALF))


def exp(context: Context, exponent: Fraction) -> Fraction:
    return _of_nonzero(context, context.atom(E), context.tidy(exponent))


def sqrt(context: Context, value: Fraction) -> Fraction:
    return power(context, value, context.ring.constant(HALF))


def power(context: Context, base: Fraction, exponent: Fraction) -> Fraction:
    one = context.ring.one
    if (whole := integer(exponent)) is not None:
        length = base.size + base.denominator.size - 1
        if abs(whole) > LARGEST or abs(whole) * (length - 1) > LARGEST // 10:
            raise UnsupportedError(f"the exponent {whole} is too large to multiply out")
        return context.tidy(base**whole)
    if exponent.is_constant and exponent.scale < 0:
        return context.tidy(1 / power(context, base, -exponent))
    if base.is_zero:
        return cases.choose(context, exponent, ZERO, lambda: one, lambda: context.ring.zero)
    if context.is_nonzero(base) if exponent.is_constant else context.ask(base, NONZERO):
        return _of_nonzero(context, base, exponent)
    if not exponent.is_constant:
        return context.atom(POWER, base, exponent)
    factors, rest = _split(context, base, fully=False)
    total = one
    for factor, n in [*factors, (rest, 1)]:
        total *= _root(context, factor, exponent * abs(n)) ** (1 if n > 0 else -1)
    return context.tidy(total)


def _root(context: Context, factor: Fraction, exponent: Fraction) -> Fraction:
    """A positive rational power of one factor, which may be zero."""
    if integer(exponent) is not None or context.is_nonzero(factor):
        return power(context, factor, exponent)
    if (atom := single(factor)) and _is_real_power(context, atom):
        return power(context, atom.args[0], atom.args[1] * exponent)
    top = int(exponent.scale.p)
    top = top if top <= LARGEST else 1
    return context.atom(POWER, factor, exponent / top) ** top


def _of_nonzero(context: Context, base: Fraction, exponent: Fraction) -> Fraction:
    total = context.ring.one
    for term in exponent.summands():
        factors, rest = _split(context, base, fully=context.is_integer(term))
        for factor, n in [*factors, (rest, 1)]:
            total *= _of_term(context, factor, term * n)
    return context.tidy(total)


def _of_term(context: Context, base: Fraction, term: Fraction) -> Fraction:
    """One factor, which is not zero, to an exponent of one term."""
    atom = single(base)
    if base == 1:
        return base
    if atom and atom.head == POWER and (context.is_integer(term) or _is_real_power(context, atom)):
        return power(context, atom.args[0], context.tidy(atom.args[1] * term))
    if atom and atom.head == E:
        for log in sorted((a for a in atoms(term) if a.head == LOG), key=lambda a: a.text):
            if term.degree(log) == 1 and not term.denominator.degree(log):
                return _of_nonzero(context, log.args[0], term / log.value)
        if (turn := unit(context) * context.atom(PI)).divides(term):
            return _of_term(context, -context.ring.one, term / turn)
    for log in atoms(term.denominator):  # b**(x/log(b)) is exp(x)
        if log.head == LOG and log.args == (base,) and log.value.divides(term.denominator):
            return exp(context, term * log.value)

    # 5/6 = 1/2 + 1/3: with prime powers as denominators, each root has one name.
    scale, monomial, total = term.scale, term / term.scale, context.ring.one
    if max(abs(scale.p), scale.q) > LARGEST:
        return context.atom(POWER, base, term)
    top, bottom = int(scale.p), int(scale.q)
    for prime, multiplicity in scale.q.factor():
        part = int(prime**multiplicity)
        share = top * pow(bottom // part, -1, part) % part
        total *= context.atom(POWER, base, monomial / part) ** share
        scale -= fmpq(share, part)
    return total * _plain(context, base, monomial) ** int(scale)


def _plain(context: Context, base: Fraction, exponent: Fraction) -> Fraction:
    return base if exponent == 1 else context.atom(POWER, base, exponent)


def _split(
    context: Context, value: Fraction, fully: bool
) -> tuple[list[tuple[Fraction, int]], Fraction]:
    """Factors that are not negative (or all, if `fully`) with exponents, and what is left."""
    scale, factors = value.factors()
    rest, found = context.ring.constant(1 if scale > 0 else -1), []
    for whole, side in ((abs(scale.p), 1), (scale.q, -1)):
        primes = fmpz(whole).factor_smooth(bits=20) if whole > 1 else []
        found += [(context.ring.constant(int(prime)), side * int(n)) for prime, n in primes]
    for factor, n in factors:
        known = context.sign(factor)
        if signs.is_one_sided(known):
            turned = -factor if known in signs.NONPOSITIVE else factor
        elif fully:
            turned = oriented(factor)
        elif known in REAL and n % 2 == 0:
            found.append((cases.absolute(context, factor), n))
            continue
        else:
            rest *= factor**n
            continue
        found.append((turned, n))
        rest *= (factor / turned) ** n
    return found, rest


def _is_real_power(context: Context, atom: Atom) -> bool:
    is_power = atom.head == POWER
    return is_power and context.is_nonnegative(atom.args[0]) and context.is_real(atom.args[1])


def is_exponential(context: Context, atom: Atom) -> bool:
    """Whether the atom is exp(x) for some real x that `LOG` can find."""
    return atom.head == E or (_is_real_power(context, atom) and context.is_nonzero(atom.args[0]))


def _is_beside_a_simple_zero(context: Context, root: Atom, by: Atom) -> bool:
    is_asked = BESIDE_A_ZERO in context.busy and root.args[1].is_constant
    return is_asked and context.is_nonzero(context.slope(root.args[0], by))


def _is_off_the_cut(context: Context, value: Fraction) -> bool:
    known = context.sign(value)
    if known in REAL:
        return context.ask(value, POSITIVE)
    return known in POSITIVE | NONREAL or context.is_positive(context.parts(value)[0])
