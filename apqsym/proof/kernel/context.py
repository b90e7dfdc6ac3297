"""A context: some facts, and the normal forms and signs that follow from them."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction, Ring
from apqsym.errors import UnsupportedError
from apqsym.proof.kernel import hypotheses, positivity, reading
from apqsym.proof.kernel.advice import Advisor
from apqsym.proof.kernel.atoms import Atom, Head, Running, Values, atoms, expression, inside
from apqsym.proof.kernel.calculus.derivatives import differentiate
from apqsym.proof.kernel.conditions import Claim, claims, is_conjunction
from apqsym.proof.kernel.rules import gamma, parts
from apqsym.proof.kernel.signs import NONNEGATIVE, NONZERO, POSITIVE, REAL, ZERO, Fact, Sign


class Context:
    """What is known. Each answer holds wherever the facts hold and the input is defined.

    >>> x, y = sp.symbols("x y", positive=True)
    >>> context = Context([x < y])
    >>> context.is_positive(1 - x / y), context.is_zero(sp.Abs(x - y) + x - y)
    (True, True)
    """

    def __init__(self, assumptions: Iterable[Any] = (), advisor: Advisor | None = None) -> None:
        self.ring = Ring()
        self.advisor = advisor or Advisor()
        self.conditions: list[sp.Basic] = []  # what a proof relies on but could not show
        self.questions: list[Fact] = []  # what a rule wanted to know; the case splits to try
        self.methods: dict[str, None] = {}  # the notable rules used so far, for the report
        self._atoms: dict[tuple[Head, tuple[Fraction, ...]], Atom] = {}

        self.facts: dict[Fraction, Sign] = {}
        self.rewrites: dict[Atom, Fraction] = {}
        self.quantified: tuple[hypotheses.Quantified, ...] = ()
        self.integers: frozenset[Atom] = frozenset()
        self.generic: frozenset[Atom] = frozenset()  # see `generic.py`
        self.tending: dict[Atom, Fraction | None] = {}  # variables near a point, or (None) large
        self.is_contradictory = False
        self.outer: Context | None = None  # it answers for values without this scope's variable

        self.bindings: dict[sp.Symbol, Fraction] = {}
        self.level = 0
        self.busy: list[str] = []  # the rules under way that must not call themselves for ever
        self.effort = [0]  # what the question under way may still spend; shared with children
        self.normal_forms: dict[sp.Basic, Fraction] = {}
        self.memo: dict[Hashable, Any] = {}
        self.assume(*assumptions)

    def normal(self, expr: Any) -> Fraction:
        """The normal form of a SymPy expression."""
        if expr not in self.normal_forms:
            self.normal_forms[expr] = reading.read(self, sp.sympify(expr, strict=True))
        return self.normal_forms[expr]

    def expression(self, value: Fraction) -> sp.Expr:
        """A normal form as a SymPy expression."""
        return expression(value)

    def assume(self, *conditions: Any) -> None:
        """Take SymPy conditions for granted. One that is not understood is left out."""
        hypotheses.assume(self, conditions)

    def sign(self, value: Fraction) -> Sign:
        """The signs that a normal form may have."""
        return positivity.sign(self, value)

    def has_sign(self, value: Any, wanted: Sign) -> bool:
        """Whether an expression or a normal form surely has one of these signs."""
        if not isinstance(value, Fraction):
            value = hypotheses.with_definitions(self, self.normal(value))
        return positivity.has_sign(self, value, wanted)

    def is_zero(self, value: Any) -> bool:
        return self.has_sign(value, ZERO)

    def is_positive(self, value: Any) -> bool:
        return self.has_sign(value, POSITIVE)

    def is_nonnegative(self, value: Any) -> bool:
        return self.has_sign(value, NONNEGATIVE)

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

    def shows(self, claim: Claim) -> bool:
        scope, _ = hypotheses.enter(self, claim.ranges)
        value = scope.tidy(scope.normal(claim.lhs) - scope.normal(claim.rhs))
        return scope.ask(hypotheses.with_definitions(scope, value), claim.sign)

    def ask(self, value: Fraction, wanted: Sign) -> bool:
        """Whether `value` surely has such a sign. If not, the question is kept for a case split."""
        if self.has_sign(value, wanted):
            return True
        self.questions.append(Fact(value, wanted))
        return False

    def parts(self, value: Fraction) -> tuple[Fraction, Fraction]:
        """The real and the imaginary part."""
        return parts.split(self, value)

    def modulus(self, value: Fraction) -> Fraction:
        return parts.modulus(self, value)

    def slope(self, value: Fraction, variable: Atom) -> Fraction:
        return differentiate(self, value, variable)

    def require_integers(self, *limits: Fraction) -> None:
        if not all(map(self.is_integer, limits)):
            raise UnsupportedError("the limits of a range are not known to be integers")

    @contextmanager
    def doing(self, rule: str) -> Iterator[None]:
        self.busy.append(rule)
        try:
            yield
        finally:
            self.busy.pop()

    def child(self, bindings: Mapping[sp.Symbol, Fraction] | None = None) -> Context:
        """A context that knows as much, may be told more, and reads some symbols as values."""
        child = copy.copy(self)
        child.facts, child.rewrites = dict(self.facts), dict(self.rewrites)
        child.bindings = {**self.bindings, **(bindings or {})}
        child.normal_forms = {}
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
        return gamma.aligned(self, value)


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
