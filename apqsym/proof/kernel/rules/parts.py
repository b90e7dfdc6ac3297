"""Real and imaginary parts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms.atoms import Atom, atoms
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, REAL, Fact, Sign
from apqsym.proof.kernel.rules import cases, powers


@dataclass(frozen=True)
class Part(Head):
    """One part of an atom. Those of exp(ix) are cos(x) and sin(x)."""

    is_imaginary: bool

    def build(self, context: Context, *args: Fraction) -> Fraction:
        return split(context, args[0])[self.is_imaginary]

    def show(self, *args: sp.Expr) -> sp.Expr:
        return (sp.im if self.is_imaginary else sp.re)(*args)

    def sign(self, context: Context, atom: Atom) -> Sign:
        return REAL

    def relation(self, context: Context, atom: Atom) -> tuple[int, Fraction] | None:
        [whole] = atoms(atom.args[0])
        if self.is_imaginary and _is_on_unit_circle(context, whole):
            return 2, 1 - context.atom(RE, whole.value) ** 2
        return None

    def bounds(self, context: Context, atom: Atom) -> Iterator[Fact]:
        [whole] = atoms(atom.args[0])
        square = context.atom(RE, whole.value) ** 2 + context.atom(IM, whole.value) ** 2
        size = context.ring.one
        if whole.head.is_in_unit_disc(context, whole):
            yield Fact(1 - square, NONNEGATIVE)
        elif not _is_on_unit_circle(context, whole):
            size = context.atom(powers.POWER, square, context.ring.constant(powers.HALF))
        yield from (Fact(size + side * atom.value, NONNEGATIVE) for side in (1, -1))

    def enclose(self, *args: Any) -> Any:
        return acb(args[0].imag if self.is_imaginary else args[0].real)


RE, IM = Part(is_imaginary=False), Part(is_imaginary=True)


def split(context: Context, value: Fraction) -> tuple[Fraction, Fraction]:
    """The real and the imaginary part, as fractions in real atoms."""
    i = powers.unit(context)
    written = {atom: _written_out(context, atom) for atom in atoms(value)}
    a, b = _coordinates(context, value.numerator.substitute(written), i)
    c, d = _coordinates(context, value.denominator.substitute(written), i)
    if not d.is_zero:
        a, b, c = a * c + b * d, b * c - a * d, context.tidy(c * c + d * d)
    real, imaginary = (context.refreshed(context.tidy(context.tidy(x) / c)) for x in (a, b))
    return real, imaginary


def modulus(context: Context, value: Fraction) -> Fraction:
    real, imaginary = split(context, value)
    return powers.sqrt(context, context.tidy(real**2 + imaginary**2))


def _coordinates(context: Context, value: Fraction, i: Fraction) -> tuple[Fraction, Fraction]:
    """Tidied only afterwards, since the square of a real root may be written with i."""
    found = [context.ring.zero, context.ring.zero]
    for n, coefficient in enumerate(value.coefficients(atoms(i)[0])):
        found[n % 2] += coefficient * (-1) ** (n // 2)
    return context.tidy(found[0] / value.denominator), context.tidy(found[1] / value.denominator)


def _written_out(context: Context, atom: Atom) -> Fraction:
    """An atom as x + iy, where x and y hold only real atoms."""
    i = powers.unit(context)
    if atom.value == i or _is_real(context, atom):
        return atom.value
    x, y = context.atom(RE, atom.value), context.atom(IM, atom.value)
    if atom.head == powers.LOG:
        x = powers.LOG.build(context, cases.absolute(context, atom.args[0]))
    elif (logarithm := _logarithm(context, atom)) and not logarithm[0].is_zero:
        size = powers.exp(context, logarithm[0])
        x, y = (size * part for part in split(context, powers.exp(context, i * logarithm[1])))
    # A real number need not be made of real atoms: z + i may be positive, and sin(x) holds i.
    if not all(_is_real(context, part) for part in (*atoms(x), *atoms(y))):
        x, y = context.intern(RE, atom.value).value, context.intern(IM, atom.value).value
    return x + i * y


def _is_real(context: Context, atom: Atom) -> bool:
    return atom.head.sign(context, atom) in REAL or context.is_real(atom.value)


def _logarithm(context: Context, atom: Atom) -> tuple[Fraction, Fraction] | None:
    """The parts of e*log(b), if the atom is b**e with b positive or -1."""
    if atom.head != powers.POWER or not (atom.args[0] == -1 or context.is_positive(atom.args[0])):
        return None
    return split(context, context.tidy(atom.args[1] * powers.LOG.build(context, atom.args[0])))


def _is_on_unit_circle(context: Context, atom: Atom) -> bool:
    logarithm = _logarithm(context, atom)
    return logarithm is not None and logarithm[0].is_zero
