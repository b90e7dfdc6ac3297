"""Functions of which little is known: undefined ones, unknown ones, and a few special ones."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions.substitution import substitute, unknowns
from apqsym.proof.kernel.forms.atoms import Atom, oriented
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import ANY, NEGATIVE, POSITIVE, REAL, Fact, Sign
from apqsym.proof.kernel.rules import powers


@dataclass(frozen=True)
class Applied(Head):
    """An indexed symbol, or a function of SymPy's that has no rules here."""

    name: Any
    declared: Sign = ANY
    integer: bool = False

    def show(self, *args: sp.Expr) -> sp.Expr:
        return self.name[args] if isinstance(self.name, sp.IndexedBase) else self.name(*args)

    def sign(self, context: Context, atom: Atom) -> Sign:
        return self.declared

    def is_integer(self, context: Context, atom: Atom) -> bool:
        return self.integer

    def __str__(self) -> str:
        return str(self.name)


@dataclass(frozen=True)
class Undefined(Applied):
    """An undefined function, or one of its partial derivatives. It is taken to be smooth."""

    orders: tuple[int, ...] = ()

    def show(self, *args: sp.Expr) -> sp.Expr:
        if not any(self.orders):
            return self.name(*args)
        slots = [sp.Dummy("x") for _ in args]
        derivative = self.name(*slots).diff(*zip(slots, self.orders, strict=True))
        return derivative.subs(dict(zip(slots, args, strict=True)))

    def sign(self, context: Context, atom: Atom) -> Sign:
        if not any(self.orders):
            return self.declared
        return REAL if self.declared in REAL and all(map(context.is_real, atom.args)) else ANY

    def is_smooth(self, context: Context, moving: list[bool], *args: Fraction) -> bool:
        return not self.integer

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        total = context.ring.zero
        for place, arg in enumerate(atom.args):
            orders = tuple(order + (i == place) for i, order in enumerate(self.orders))
            partial = replace(self, orders=orders, integer=False)
            total += context.slope(arg, by) * context.atom(partial, *atom.args)
        return total

    def __str__(self) -> str:
        return f"{self.name}{self.orders}"


@dataclass(frozen=True)
class Opaque(Head):
    """An expression that is not understood, as some function of its free symbols."""

    template: sp.Expr
    symbols: tuple[sp.Symbol, ...]

    def show(self, *args: sp.Expr) -> sp.Expr:
        return substitute(self.template, dict(zip(self.symbols, args, strict=True)), False)

    def __str__(self) -> str:
        return f"{type(self.template).__name__}?"


def unknown(context: Context, expr: sp.Expr, kind: type[Opaque] = Opaque) -> Fraction:
    """What is not understood is some function of its free symbols."""
    free = unknowns(expr)
    if expr.is_commutative is False or any(base in free for base, _, _ in context.entries):
        raise UnsupportedError(f"{type(expr).__name__} is not understood")
    symbols = (symbol for symbol in free if isinstance(symbol, sp.Symbol | sp.Idx))
    ordered = tuple(sorted(symbols, key=lambda symbol: (str(symbol), hash(symbol))))
    return context.atom(kind(expr, ordered), *map(context.normal, ordered))


@dataclass(frozen=True)
class Sigmoid(Head):
    """erf or atan: odd, and on the real line rising from -ceiling to ceiling."""

    function: Any

    def build(self, context: Context, *args: Fraction) -> Fraction:
        [x] = args
        if x.is_zero:
            return x
        if self.function == sp.atan and not context.is_real(x):
            return context.atom(Applied(sp.atan), x)
        if self.function == sp.atan and x.is_constant and abs(x.scale) == 1:
            return x * context.atom(powers.PI) / 4
        turned = oriented(x)
        return context.atom(self, turned) * (x / turned)

    def ceiling(self, context: Context) -> Fraction:
        return context.ring.one if self.function == sp.erf else context.atom(powers.PI) / 2

    def show(self, *args: sp.Expr) -> sp.Expr:
        return self.function(*args)

    def sign(self, context: Context, atom: Atom) -> Sign:
        known = context.sign(atom.args[0])
        return known if known in REAL else ANY

    def bounds(self, context: Context, atom: Atom) -> Iterator[Fact]:
        if context.is_real(atom.args[0]):
            yield Fact(atom.value + self.ceiling(context), POSITIVE)
            yield Fact(atom.value - self.ceiling(context), NEGATIVE)

    def kin(self, atom: Atom) -> Hashable:
        return self

    def compare(self, context: Context, first: Atom, second: Atom) -> Sign:
        [x], [y] = first.args, second.args
        return context.sign(x - y) if context.is_real(x) and context.is_real(y) else ANY

    def has_value(self, context: Context, *args: Fraction) -> bool:
        return self.function == sp.erf or context.is_real(args[0])

    def is_smooth(self, context: Context, moving: list[bool], *args: Fraction) -> bool:
        return True

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        [x] = atom.args
        if self.function == sp.atan:
            return context.slope(x, by) / (1 + x * x)
        root = powers.sqrt(context, context.atom(powers.PI))
        return 2 * context.slope(x, by) * powers.exp(context, -x * x) / root

    def enclose(self, *args: Any) -> Any:
        return args[0].erf() if self.function == sp.erf else args[0].atan()


ERF, ATAN = Sigmoid(sp.erf), Sigmoid(sp.atan)
