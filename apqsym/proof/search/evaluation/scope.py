"""Evaluation in an environment: variables are bound to values, and no expression is rebuilt."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp
from flint import acb, fmpq

from apqsym.expressions import subexpressions
from apqsym.proof.search.evaluation.values import TooLong, Value, is_exact, tidy, to_sympy
from apqsym.proof.search.point import Point

Rule = Callable[["Scope", sp.Basic], Value]
_MODEST = 1000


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
    # The first term of each sum, whose values show what sizes matter inside it.
    samples: list[Scope] = field(default_factory=list)


@lru_cache(maxsize=200_000)
def symbols_of(expr: sp.Basic) -> frozenset[sp.Basic]:
    """`free_symbols`, in linear time on expressions that share their parts."""
    if isinstance(expr, sp.Add | sp.Mul | sp.Pow):
        return frozenset().union(*map(symbols_of, expr.args))
    return frozenset(expr.free_symbols)


class Scope:
    """Values of expressions under some bindings, each computed once.

    Quadrature and Taylor's theorem need functions to be holomorphic on a complex ball around the
    points that are really meant. Then `shadow` is the scope of those points. It decides every
    branch, and a rule must raise `Imprecise` unless that branch is holomorphic on the ball.
    """

    __slots__ = ("bits", "bound", "memo", "parent", "run", "shadow")

    def __init__(self, run: Run, bits: int) -> None:
        self.run = run
        self.bits = bits  # the accuracy that roots, integrals and infinite sums aim for
        self.memo: dict[sp.Basic, Value] = {}
        self.bound: frozenset[sp.Basic] = frozenset()
        self.parent: Scope | None = None
        self.shadow: Scope | None = None

    @property
    def meant(self) -> Scope:
        """The scope in which conditions are judged."""
        return self.shadow or self

    def bind(
        self, values: Mapping[sp.Basic, Value], meant: Mapping[sp.Basic, Value] | None = None
    ) -> Scope:
        """A scope with more bindings; `meant` asks for holomorphy, and gives the points meant."""
        child = Scope(self.run, self.bits)
        child.memo, child.bound, child.parent = dict(values), frozenset(values), self
        if meant is not None or self.shadow is not None:
            child.shadow = self.meant.bind(values if meant is None else meant)
        return child

    def let(self, expressions: Mapping[sp.Basic, sp.Expr]) -> Scope:
        """A scope that binds variables to the values which expressions have in this one."""
        values = {name: self.value(expr) for name, expr in expressions.items()}
        if self.shadow is None:
            return self.bind(values)
        return self.bind(values, {name: self.shadow.value(e) for name, e in expressions.items()})

    def term(self, index: sp.Basic, value: Value, is_first: bool) -> Scope:
        """The scope of one term of a sum or product."""
        inner = self.bind({index: value})
        if is_first and (self.parent is None or self in self.run.samples):
            self.run.samples.append(inner)
        return inner

    def bindings(self) -> dict[sp.Basic, Value]:
        """Every variable that is bound here, with its value."""
        outer = {} if self.parent is None else self.parent.bindings()
        return outer | {name: self.memo[name] for name in self.bound}

    def value(self, expr: sp.Basic) -> Value:
        """The value of an expression, or a `NoValue` error."""
        found = self.memo.get(expr)
        if found is None:
            if self.parent is not None and self.bound.isdisjoint(symbols_of(expr)):
                found = self.parent.value(expr)
            else:
                self.run.meter.tick()
                found = tidy(self.run.rule_for(type(expr))(self, expr))
                if self.run.seek_exact and _may_be_whole(found):
                    found = self._sharpened(expr, found)
            self.memo[expr] = found
        return found

    def _sharpened(self, expr: sp.Expr, ball: acb) -> Value:
        """Let SymPy recognise values like exp(I*pi), which a ball cannot tell from a neighbour."""
        if not is_elementary(expr):
            return ball
        numbers = {symbol: self._number(symbol) for symbol in symbols_of(expr)}
        if None in numbers.values():
            return ball
        inner = [ball, *map(self.value, subexpressions(expr)[:-1])]
        if not all(type(value) in (fmpq, acb) and abs(acb(value)) < _MODEST for value in inner):
            return ball  # SymPy would work out 3**(10**9) digit by digit
        self.run.meter.tick(200)
        real, imag = sp.expand(expr.xreplace(numbers)).as_real_imag()
        parts = [
            self.value(part) if part.is_Rational else known
            for part, known in ((real, ball.real), (imag, ball.imag))
        ]
        sharper = acb(*parts)
        if not ball.overlaps(sharper):
            return ball
        return parts[0] if imag == 0 and real.is_Rational else sharper

    def _number(self, symbol: sp.Basic) -> sp.Expr | None:
        if symbol in self.bound:
            return to_sympy(self.memo[symbol]) if is_exact(self.memo[symbol]) else None
        return (
            self.run.point.value_of(symbol) if self.parent is None else self.parent._number(symbol)
        )


def _may_be_whole(value: Value) -> bool:
    return type(value) is acb and any(
        not part.is_exact() and part.contains_integer() and part.rad() < 1e-9
        for part in (value.real, value.imag)
    )


@lru_cache(maxsize=10_000)
def is_elementary(expr: sp.Basic) -> bool:
    """Whether putting numbers for its symbols is all that it takes to evaluate it."""
    known = type(expr).__module__.startswith("sympy.functions") if type(expr).__module__ else False
    if expr.is_Atom or known or isinstance(expr, sp.Add | sp.Mul | sp.Pow):
        return all(map(is_elementary, expr.args))
    return False
