"""Evaluation in an environment: variables are bound to values, and no expression is rebuilt."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from flint import acb

from apqsym.expressions import General, subexpressions
from apqsym.proof.search.evaluation.laurent import Series
from apqsym.proof.search.evaluation.syntax import Let, Sealed, is_elementary, key_of, symbols_of
from apqsym.proof.search.evaluation.values import (
    ZERO,
    TooLong,
    Value,
    is_ball,
    is_exact,
    is_number,
    tidy,
    to_sympy,
)
from apqsym.proof.search.point import Point

Rule = Callable[["Scope", Any], Any]
_MODEST, _FEW_PARTS, _LOW_DEGREE = 1000, 40, 16
_MOST_SAMPLES = 64
_INFINITIES = (sp.oo, -sp.oo)


class OutOfTime(Exception):
    """The search has reached its deadline."""


@dataclass
class Meter:
    """Counts the nodes evaluated. Budgets are in nodes, so verdicts do not vary with the load."""

    deadline: float = float("inf")
    steps: int = 0
    limit: float = float("inf")

    def allow(self, steps: float) -> None:
        """Give what comes next this many steps."""
        self.limit = self.steps + steps

    def tick(self, steps: int = 1) -> None:
        """Count some work."""
        self.steps += steps
        if self.steps > self.limit:
            raise TooLong("the evaluation is too long")
        if time.monotonic() > self.deadline:
            raise OutOfTime


@dataclass
class Run:
    """One evaluation of a point: how it is to be done, and what came up on the way."""

    point: Point
    meter: Meter
    rule_for: Callable[[type], Rule]
    may_estimate: bool = False  # may a tail be guessed where no bound on it is good enough?
    seek_exact: bool = False  # is SymPy to be asked about balls that may be whole numbers?
    estimated: bool = False  # a tail was guessed, so the balls prove nothing
    slow: bool = False  # an integral or an infinite sum came up
    # Definitions and first terms of sums, whose values show what sizes matter inside them.
    samples: set[Scope] = field(default_factory=set)


@dataclass(frozen=True)
class Closure:
    """A law that was given to a definition, with the scope in which it was written."""

    law: sp.Basic
    scope: Scope


class Scope:
    """Values of expressions under some bindings, each computed once.

    Quadrature and Taylor's theorem need functions to be holomorphic on a complex ball around the
    points that are really meant. Then `shadow` is the scope of those points. It decides every
    branch, and a rule must raise `Imprecise` unless that branch is holomorphic on the ball.
    """

    __slots__ = ("bits", "bound", "calls", "given", "memo", "named", "parent", "run", "shadow")

    def __init__(self, run: Run, bits: int) -> None:
        self.run = run
        self.bits = bits  # the accuracy that roots, integrals and infinite sums aim for
        self.memo: dict[sp.Basic, Any] = {}
        self.calls: dict[Hashable, Any] = {}  # the values of names, by their exact arguments
        self.named: Mapping[sp.Basic, Any] = {}  # what this scope binds
        self.given: Mapping[sp.Basic, sp.Basic] = {}  # the expressions that it came from, if any
        self.bound: frozenset[sp.Basic] = frozenset()
        self.parent: Scope | None = None
        self.shadow: Scope | None = None

    @property
    def meant(self) -> Scope:
        """The scope in which conditions are judged."""
        return self.shadow or self

    @property
    def root(self) -> Scope:
        """The scope of the statement itself, in which nothing is bound."""
        return self if self.parent is None else self.parent.root

    def bind(
        self, values: Mapping[sp.Basic, Any], meant: Mapping[sp.Basic, Any] | None = None
    ) -> Scope:
        """A scope with more bindings; `meant` asks for holomorphy, and gives the points meant."""
        child = Scope(self.run, self.bits)
        child.memo, child.named, child.parent = dict(values), values, self
        child.bound = frozenset(map(key_of, values))
        if meant is not None or self.shadow is not None:
            child.shadow = self.meant.bind(values if meant is None else meant)
        return child

    def let(self, given: Mapping[sp.Basic, sp.Basic]) -> Scope:
        """A scope that binds names to the values which expressions have in this one."""
        child = self.bind(self._values(given))
        if self.shadow is not None:
            child.shadow = self.shadow.let(given)
        child.given, child.bound = given, frozenset(map(key_of, given))
        return child

    def _values(self, given: Mapping[sp.Basic, sp.Basic]) -> dict[sp.Basic, Any]:
        values = {}
        for name, expr in given.items():
            if isinstance(name, General):
                values[key_of(name)] = Closure(expr, self)
            elif self.end(expr) not in _INFINITIES:  # F(oo) has a value if that ends a range
                values[name] = self.value(expr)
        return values

    def end(self, limit: sp.Basic) -> sp.Basic:
        """The end of a range: oo or -oo if it is a name for one of those, and else as it is."""
        if limit.is_Symbol and (owner := self.binder(limit)) and limit not in owner.named:
            assert owner.parent is not None
            return owner.parent.end(owner.given[limit]) if limit in owner.given else limit
        return limit

    def binder(self, key: sp.Basic) -> Scope | None:
        """The innermost scope that binds a symbol, or an entry of an indexed base."""
        scope: Scope | None = self
        while scope is not None and key not in scope.bound:
            scope = scope.parent
        return scope

    def home(self, expr: sp.Basic) -> Scope:
        """The outermost scope in which an expression has the value that it has here."""
        scope, symbols = self, symbols_of(expr)
        while scope.parent is not None and scope.bound.isdisjoint(symbols):
            scope = scope.parent
        return scope

    def sampled(self) -> Scope:
        """This scope, whose values are to count towards the digits that a comparison needs."""
        samples, outer = self.run.samples, self.parent
        if len(samples) < _MOST_SAMPLES and outer and (outer.parent is None or outer in samples):
            samples.add(self)
        return self

    def term(self, index: sp.Basic, value: Value, is_first: bool) -> Scope:
        """The scope of one term of a sum or product."""
        inner = self.bind({index: value})
        return inner.sampled() if is_first else inner

    def closed(self, condition: sp.Basic) -> sp.Basic:
        """A condition that says at the top of the statement about what this one says here."""
        if self.parent is None:
            return condition
        numbers = (
            pair for pair in self.named.items() if is_number(pair[1]) or isinstance(pair[1], Series)
        )
        given = self.given or {name: _near(value) for name, value in numbers}
        return self.parent.closed(Let.of(given, condition))

    def value(self, expr: sp.Basic) -> Any:
        """The `Value` of an expression, or a `NoValue` error. A law's value is a `LawValue`."""
        found = self.memo.get(expr)
        if found is None:
            if self.parent is not None and (home := self.home(expr)) is not self:
                found = home.value(expr)
            else:
                self.run.meter.tick()
                found = tidy(self.run.rule_for(type(expr))(self, expr))
                if self.run.seek_exact and _may_be_whole(found):
                    found = self._sharpened(expr, found)
            self.memo[expr] = found
        return found

    def _sharpened(self, expr: sp.Expr, ball: acb) -> Value:
        """Let SymPy recognise values like exp(I*pi), which a ball cannot tell from a neighbour."""
        if (number := self.number(expr)) is None:
            return ball
        self.run.meter.tick(200)
        real, imag = _simplified(number).as_real_imag()
        parts = [
            self.value(part) if part.is_Rational else known
            for part, known in ((real, ball.real), (imag, ball.imag))
        ]
        sharper = acb(*parts)
        if not ball.overlaps(sharper):
            return ball
        return parts[0] if imag == 0 and real.is_Rational else sharper

    def number(self, expr: sp.Basic) -> sp.Expr | None:
        """An elementary expression as one of SymPy's numbers, built up from those of its parts."""
        if not is_elementary(expr):
            return None
        numbers: dict[sp.Basic, sp.Expr] = {}
        for part in subexpressions(expr):
            if part is not expr and not _is_modest(self.value(part)):
                return None  # SymPy would work out 3**(10**9) digit by digit
            number = part.func(*(numbers[x] for x in part.args)) if part.args else self._atom(part)
            if number is None:
                return None
            numbers[part] = number
        return numbers[expr]

    def _atom(self, atom: sp.Basic) -> sp.Expr | None:
        if isinstance(atom, Sealed):
            return self.number(atom.content)
        if not atom.is_Symbol:
            return atom
        if (owner := self.binder(atom)) is None:
            return self.run.point.value_of(atom)
        if is_exact(value := owner.value(atom)):
            return to_sympy(value)
        return owner.parent.number(owner.given[atom]) if owner.parent and owner.given else None


def _simplified(number: sp.Expr) -> sp.Expr:
    """Expanded and, if it is a rational that a few radicals disguise, as that rational."""
    number = sp.expand(number)
    parts = subexpressions(number)
    radicals = [part for part in parts if part.is_Pow and not part.exp.is_Integer]
    if len(parts) > _FEW_PARTS or not all(map(_is_algebraic, parts)):
        return number
    if 1 < math.prod(radical.exp.q for radical in radicals) <= _LOW_DEGREE:
        coefficients = sp.minimal_polynomial(number, polys=True).all_coeffs()
        return -coefficients[1] / coefficients[0] if len(coefficients) == 2 else number
    return number


def _is_algebraic(part: sp.Basic) -> bool:
    return bool(
        part.exp.is_Rational if part.is_Pow else part.is_Rational or part.is_Add or part.is_Mul
    )


def _is_modest(value: Any) -> bool:
    return is_number(value) and bool(abs(acb(value)) < _MODEST)


def _near(value: Value) -> sp.Expr:
    """A rational at or near a value."""
    centre = value
    while isinstance(centre, Series):
        centre = centre.terms[0] if centre.terms and centre.low <= 0 else ZERO
    return to_sympy(centre if is_exact(centre) else acb(centre).real.mid().fmpq())


def _may_be_whole(value: Value) -> bool:
    return is_ball(value) and any(
        not part.is_exact() and part.contains_integer() and part.rad() < 1e-9
        for part in (value.real, value.imag)
    )
