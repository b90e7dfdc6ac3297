"""Atoms: the variables of the normal form.

A normal form is a rational function over Q of atoms, and an atom is a head applied to normal
forms. Every rule in the core keeps one promise: at each point that meets the context's facts
and where the input is defined, the output is defined and has the same value.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.proof.kernel.signs import ANY, REAL, Fact, Sign

if TYPE_CHECKING:
    from apqsym.proof.kernel.context import Context

Values: TypeAlias = "Mapping[Atom, Fraction]"


@dataclass(frozen=True)
class Head:
    """A kind of atom. Its methods are all that the core believes about that kind."""

    can_be_solved_for = True  # False where replacing the atom would lose what ties it to others

    def build(self, context: Context, *args: Fraction) -> Fraction:
        """The normal form of this head applied to `args`."""
        return context.atom(self, *args)

    def rebuild(self, context: Context, atom: Atom, values: Values) -> Fraction:
        """The normal form of an atom after a substitution inside it."""
        return self.build(context, *(context.substitute(arg, values) for arg in atom.args))

    def show(self, *args: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def sign(self, context: Context, atom: Atom) -> Sign:
        return ANY

    def is_integer(self, context: Context, atom: Atom) -> bool:
        return False

    def bounds(self, context: Context, atom: Atom) -> Iterable[Fact]:
        """Inequalities that hold wherever the atom is defined."""
        return ()

    def relation(self, context: Context, atom: Atom) -> tuple[int, Fraction] | None:
        """(n, v) if the atom's n-th power is v."""
        return None

    def is_in_unit_disc(self, context: Context, atom: Atom) -> bool:
        return False

    def kin(self, atom: Atom) -> Hashable:
        """What the atoms that `compare` can rank have in common."""
        return atom

    def compare(self, context: Context, first: Atom, second: Atom) -> Sign:
        """The sign of first - second, for two atoms of one `kin`."""
        return ANY

    def is_defined(self, context: Context, atom: Atom, at: Values, smooth_in: Atom | None) -> bool:
        """Whether the atom has a value once `at` is put in, and is smooth there in a variable."""
        if not all(context.is_defined(arg, at, smooth_in) for arg in atom.args):
            return False
        args = [context.substitute(arg, at) for arg in atom.args]
        moving = [smooth_in is not None and depends(arg, smooth_in) for arg in atom.args]
        return self.has_value(context, *args) and (
            not any(moving) or self.is_smooth(context, moving, *args)
        )

    def has_value(self, context: Context, *args: Fraction) -> bool:
        return True

    def is_smooth(self, context: Context, moving: list[bool], *args: Fraction) -> bool:
        """Whether the head is smooth in the arguments marked as moving, all around `args`."""
        return False

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        """The atom's derivative in a variable."""
        raise UnsupportedError(f"cannot differentiate {expression(atom.value)}")

    def enclose(self, *args: Any) -> Any:
        """A FLINT ball around the value, from balls around the arguments; None if unknown."""
        return None

    def binds(self) -> Atom | None:
        """The variable that this head binds in its first argument."""
        return None


class Atom:
    """A head with its arguments. A context makes each atom once, so `is` compares them."""

    value: Fraction  # the atom as a normal form

    def __init__(self, head: Head, args: tuple[Fraction, ...]) -> None:
        self.head, self.args = head, args
        self.parts: frozenset[Atom] = (inside(*args) | {self}) - {head.binds()}
        nested = (atom.height for arg in args for atom in atoms(arg))
        self.height: int = max(nested, default=0) + (head.binds() is not None)
        # The depth of the scope in which the atom makes sense.
        self.level = max((h.number if h.is_open else inf for h in running(self.parts)), default=0)

    @cached_property
    def text(self) -> str:
        """A name that does not depend on the order in which atoms were made."""
        return f"{self.head}({', '.join(map(text, self.args))})" if self.args else str(self.head)

    @cached_property
    def expression(self) -> sp.Expr:
        return self.head.show(*map(expression, self.args))

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Variable(Head):
    """A free symbol. Symbols with one name and different declarations are different."""

    symbol: sp.Symbol
    declared: Sign

    def show(self, *args: sp.Expr) -> sp.Expr:
        return self.symbol

    def sign(self, context: Context, atom: Atom) -> Sign:
        return self.declared

    def is_integer(self, context: Context, atom: Atom) -> bool:
        return bool(self.symbol.is_integer)

    def __str__(self) -> str:
        return str(self.symbol)


@dataclass(frozen=True)
class Running(Head):
    """The variable of a sum, an integral, a limit or a derivative.

    While open it is numbered by the depth of its scope, and once bound by the height of its
    body. So it never meets a user's symbol, and bodies that differ only in its name are equal.
    """

    number: int
    integer: bool
    real: bool = True
    is_open: bool = True
    can_be_solved_for = False

    def show(self, *args: sp.Expr) -> sp.Expr:
        name = ("k" if self.integer else "t") + ("_" if self.is_open else "") + str(self.number)
        declared = {"integer": self.integer or None, "real": self.real or None}
        index = 4 * self.number + 2 * self.integer + self.is_open
        return sp.Dummy(name, dummy_index=index, **declared)

    def sign(self, context: Context, atom: Atom) -> Sign:
        return REAL if self.real else ANY

    def is_integer(self, context: Context, atom: Atom) -> bool:
        return self.integer

    def __str__(self) -> str:
        return "#" if self.is_open else f"%{self.number}"


def atoms(value: Fraction) -> list[Atom]:
    """The atoms of a normal form, without those in their arguments."""
    return value.keys()


def inside(*values: Fraction) -> frozenset[Atom]:
    """The atoms of normal forms, at every depth."""
    return frozenset().union(*(atom.parts for value in values for atom in atoms(value)))


def depends(value: Fraction, variable: Atom) -> bool:
    return any(variable in atom.parts for atom in atoms(value))


def dependents(value: Fraction, variable: Atom) -> list[Atom]:
    return [atom for atom in atoms(value) if variable in atom.parts]


def running(parts: Iterable[Atom]) -> Iterator[Running]:
    """The heads of the running variables among some atoms."""
    return (atom.head for atom in parts if isinstance(atom.head, Running))


def single(value: Fraction) -> Atom | None:
    """The atom that `value` is, if it is one."""
    found = atoms(value)
    return found[0] if len(found) == 1 and value == found[0].value else None


def integer(value: Fraction) -> int | None:
    """The int that `value` is, if it is one."""
    return int(value.scale) if value.is_constant and value.scale.q == 1 else None


def linear(value: Fraction, variable: Atom) -> tuple[Fraction, Fraction] | None:
    """(a, b) if `value` is a*variable + b, with a and b free of the variable."""
    if dependents(value, variable) != [variable]:
        return None
    slope = value.derivative(variable)
    return None if depends(slope, variable) else (slope, value - slope * variable.value)


def oriented(value: Fraction) -> Fraction:
    """`value` or its negative: the same one of the two, whichever is given."""
    leads = (max(_named_terms(part))[1] for part in (value.numerator, value.denominator))
    return value if (next(leads) > 0) == (next(leads) > 0) else -value


def text(value: Fraction) -> str:
    terms = (name if c == 1 and name else f"{c}{name}" for name, c in sorted(_named_terms(value)))
    return "+".join(terms) + ("" if value.is_polynomial else f"/({text(value.denominator)})")


def _named_terms(value: Fraction) -> Iterator[tuple[str, Any]]:
    for monomial, coefficient in value.terms():
        names = (atom.text + (f"^{n}" if n > 1 else "") for atom, n in monomial.items())
        yield " ".join(sorted(names)), coefficient


def expression(value: Fraction) -> sp.Expr:
    """A normal form as SymPy writes it."""
    top = sp.Add(
        *(
            sp.Mul(sp.Rational(int(c.p), int(c.q)), *(a.expression**n for a, n in powers.items()))
            for powers, c in value.terms()
        )
    )
    return top if value.is_polynomial else top / expression(value.denominator)
