"""Atoms: the variables of the normal form.

A normal form is a rational function over Q of atoms, and an atom is a head applied to normal
forms. Every rule in the kernel keeps one promise: at each point that meets the context's facts
and where the input is defined, the output is defined and has the same value.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from math import inf
from typing import Any, TypeAlias

import sympy as sp

from apqsym.algebra import Fraction

Values: TypeAlias = "Mapping[Atom, Fraction]"


class Atom:
    """A head with its arguments. A context makes each atom once, so `is` compares them."""

    value: Fraction  # the atom as a normal form

    def __init__(self, head: Any, args: tuple[Fraction, ...]) -> None:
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


def running(parts: Iterable[Atom]) -> Iterator[Any]:
    """The heads of the running variables among some atoms."""
    return (atom.head for atom in parts if atom.head.is_running)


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
