"""A context: some facts, and the normal forms and signs that follow from them.

The rules are methods of heads, and ask the context. `Reasoner` is the context that has them all.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction, Ring
from apqsym.errors import UnsupportedError
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.advice import Advisor
from apqsym.proof.kernel.forms.atoms import (
    Atom,
    Values,
    atoms,
    dependents,
    depends,
    expression,
    inside,
)
from apqsym.proof.kernel.forms.conditions import Claim, claims, is_conjunction
from apqsym.proof.kernel.forms.signs import ANY, NONZERO, POSITIVE, REAL, ZERO, Fact, Sign


@dataclass(frozen=True)
class Head:
    """A kind of atom. Its methods are all that the kernel believes about that kind."""

    can_be_solved_for = True  # False where replacing the atom would lose what ties it to others
    is_running = False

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

    def image(self, context: Context, atom: Atom) -> Fraction | None:
        """Another normal form of the atom's value, which an implicit equation gives."""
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
    can_be_solved_for, is_running = False, True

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


class Context(ABC):
    """What is known. Each answer holds wherever the facts hold and the input is defined."""

    def __init__(self, advisor: Advisor[Context]) -> None:
        self.ring = Ring()
        self.advisor = advisor
        self.conditions: list[sp.Basic] = []  # what a proof relies on but could not show
        self.questions: list[Fact] = []  # what a rule wanted to know; the case splits to try
        self.methods: dict[str, None] = {}  # the notable rules used so far, for the report
        self.made_up: list[Atom] = []  # roots that were given values where they may have none
        self._atoms: dict[tuple[Head, tuple[Fraction, ...]], Atom] = {}

        self.facts: dict[Fraction, Sign] = {}
        self.rewrites: dict[Atom, Fraction] = {}
        self.quantified: tuple[Any, ...] = ()  # see `hypotheses.py`
        self.integers: frozenset[Atom] = frozenset()
        self.generic: frozenset[Atom] = frozenset()  # see `generic.py`
        self.tending: dict[Atom, Fraction | None] = {}  # variables near a point, or (None) large
        self.is_contradictory = False
        self.outer: Context | None = None  # it answers for values without this scope's variable

        self.bindings: dict[sp.Basic, Fraction] = {}
        self.entries: tuple[
            tuple[Any, tuple[Fraction, ...], Fraction], ...
        ] = ()  # the same, for b[1]
        self.parent: Context | None = None  # it reads what the new bindings do not touch
        self.level = 0
        self.busy: list[Hashable] = []  # the rules under way that must not call themselves for ever
        self.effort = [0]  # what the question under way may still spend; shared with children
        self.normal_forms: dict[sp.Basic, Fraction] = {}
        self.kept: dict[sp.Basic, Fraction] = {}  # the costly ones, which outlast new facts
        self.memo: dict[Hashable, Any] = {}

    @abstractmethod
    def normal(self, expr: Any) -> Fraction:
        """The normal form of an expression that `unfolding.py` has written out."""

    @abstractmethod
    def sign(self, value: Fraction) -> Sign:
        """The signs that a normal form may have."""

    @abstractmethod
    def has_sign(self, value: Any, wanted: Sign) -> bool:
        """Whether an expression or a normal form surely has one of these signs."""

    @abstractmethod
    def shows(self, claim: Claim) -> bool:
        """Whether a claim is surely true, where it is defined."""

    @abstractmethod
    def parts(self, value: Fraction) -> tuple[Fraction, Fraction]:
        """The real and the imaginary part."""

    @abstractmethod
    def modulus(self, value: Fraction) -> Fraction: ...

    def is_zero(self, value: Any) -> bool:
        return self.has_sign(value, ZERO)

    def is_positive(self, value: Any) -> bool:
        return self.has_sign(value, POSITIVE)

    def is_nonnegative(self, value: Any) -> bool:
        return self.has_sign(value, signs.NONNEGATIVE)

    def is_real(self, value: Any) -> bool:
        return self.has_sign(value, REAL)

    def is_nonzero(self, value: Any) -> bool:
        return self.has_sign(value, NONZERO)

    def is_integer(self, value: Fraction) -> bool:
        return (
            value.is_polynomial
            and all(a in self.integers or a.head.is_integer(self, a) for a in atoms(value))
            and all(coefficient.q == 1 for _, coefficient in value.terms())
        )

    def is_defined(
        self, value: Fraction, at: Values | None = None, smooth_in: Atom | None = None
    ) -> bool:
        """Whether `value` surely has a value once `at` is put in, and is smooth in a variable."""
        at = at or {}
        if not all(atom.head.is_defined(self, atom, at, smooth_in) for atom in atoms(value)):
            return False
        below = self.substitute(value.denominator, at)
        if below.is_constant or self.is_nonzero(below):
            return not below.is_zero
        return all(self.ask(factor, NONZERO) for factor, _ in below.numerator.factors()[1])

    def owns(self, value: Fraction) -> bool:
        """Whether `value` is free of the running variables of inner scopes."""
        return all(atom.level <= self.level for atom in atoms(value))

    def holds(self, condition: Any) -> bool:
        """Whether a SymPy condition is surely true, where it is defined."""
        return is_conjunction(condition) and all(map(self.shows, claims(condition)))

    def ask(self, value: Fraction, wanted: Sign) -> bool:
        """Whether `value` surely has such a sign. If not, the question is kept for a case split."""
        if self.has_sign(value, wanted):
            return True
        self.questions.append(Fact(value, wanted))
        return False

    def slope(self, value: Fraction, variable: Atom) -> Fraction:
        """The derivative in a running variable, by the chain rule. No equation may tie it down."""
        total = self.ring.zero
        for atom in dependents(value, variable):
            own = 1 if atom is variable else atom.head.derivative(self, atom, variable)
            total += value.derivative(atom) * own
        return self.tidy(total)

    def near(self, point: Fraction, real: bool = True) -> tuple[Context, Atom]:
        """A scope in which facts need hold only while its new variable is near a point."""
        scope, variable = self.open(integer=False, real=real)
        scope.tending = {**scope.tending, variable: point}
        return scope, variable

    def require(self, condition: sp.Basic) -> None:
        """Make a condition part of the proof."""
        self.conditions += [] if condition in self.conditions else [condition]

    def presume(self, value: Fraction, wanted: Sign) -> bool:
        """Show a sign, or make it a condition. Near a point, it is the sign at the point."""
        at = {variable: point for variable, point in self.tending.items() if point is not None}
        if sum(depends(value, variable) for variable in at) > 1:
            return False
        if self.has_sign(there := self.substitute(value, at), wanted):
            return True
        if there.is_constant or any(atom.level for atom in atoms(there)):
            return False
        plain = there / (there.scale if wanted == NONZERO else abs(there.scale))
        self.require(Claim(expression(plain), sp.S.Zero, wanted).condition())
        return True

    def require_integers(self, *limits: Fraction) -> None:
        if not all(map(self.is_integer, limits)):
            raise UnsupportedError("the limits of a range are not known to be integers")

    @contextmanager
    def doing(self, rule: Hashable) -> Iterator[None]:
        self.busy.append(rule)
        try:
            yield
        finally:
            self.busy.pop()

    def child(self, bindings: Mapping[sp.Basic, Fraction] | None = None) -> Context:
        """A context that knows as much, may be told more, and reads some symbols as values."""
        child = copy.copy(self)
        child.facts, child.rewrites = dict(self.facts), dict(self.rewrites)
        child.bindings = {**self.bindings, **(bindings or {})}
        child.normal_forms, child.kept, child.parent = {}, {}, self
        child.memo = self.memo  # shared until one of the two learns something
        return child

    def open(self, integer: bool, real: bool = True) -> tuple[Context, Atom]:
        """A child with a new running variable, of which it knows nothing yet."""
        child = self.child()
        child.level += 1
        child.memo, child.outer = {}, self
        return child, self.intern(Running(child.level, integer, real))

    def intern(self, head: Head, *args: Fraction) -> Atom:
        if (head, args) not in self._atoms:
            atom = self._atoms[head, args] = Atom(head, args)
            atom.value = self.ring.variable(atom)
        return self._atoms[head, args]

    def atom(self, head: Head, *args: Fraction) -> Fraction:
        """An atom as a normal form, or what an equation says it is."""
        atom = self.intern(head, *args)
        return self.rewrites.get(atom, atom.value)

    def substitute(self, value: Fraction, values: Values) -> Fraction:
        """Replace atoms at every depth, all at once, and normalise again."""
        self.advisor.spend()
        changed = {
            atom: values[atom] if atom in values else atom.head.rebuild(self, atom, values)
            for atom in atoms(value)
            if not atom.parts.isdisjoint(values)
        }
        return self.tidy(value.substitute(changed)) if changed else value

    def refreshed(self, value: Fraction) -> Fraction:
        """A normal form from before some equations were learnt, with those put in."""
        for _ in self.rewrites:
            if inside(value).isdisjoint(self.rewrites):
                break
            value = self.substitute(value, self.rewrites)
        return value

    def tidy(self, value: Fraction) -> Fraction:
        """Use the algebraic relations between atoms, which arithmetic alone does not see."""
        for atom in reversed(atoms(value)):
            if relation := atom.head.relation(self, atom):
                reduced = _reduced(value, atom, *relation)
                if reduced != value:
                    return self.tidy(reduced)
        return value


def _reduced(value: Fraction, atom: Atom, degree: int, power: Fraction) -> Fraction:
    """Lower the powers of an atom for which atom**degree == power."""
    top, bottom = value.numerator, value.denominator
    if atom.value.divides(bottom):  # then the atom is not zero, and can be moved upstairs
        top, bottom = top * atom.value ** (degree - 1), bottom * atom.value ** (degree - 1)
    elif max(top.degree(atom), bottom.degree(atom)) < degree:
        return value

    def lowered(polynomial: Fraction) -> Fraction:
        terms = enumerate(polynomial.coefficients(atom))
        return sum(
            (c * atom.value ** (n % degree) * power ** (n // degree) for n, c in terms),
            value.ring.zero,
        )

    return lowered(top) / lowered(bottom)
