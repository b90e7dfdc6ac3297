"""SymPy conditions as claims about signs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from apqsym.expressions import ForAll
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, NONZERO, POSITIVE, REAL, ZERO, Sign

SIGN_OF_RELATION = {
    "==": ZERO,
    "!=": NONZERO,
    "<": signs.NEGATIVE,
    "<=": signs.NONPOSITIVE,
    ">": POSITIVE,
    ">=": NONNEGATIVE,
}


class Claim(NamedTuple):
    """The sign of lhs - rhs, for all integers in some ranges (index, low, high)."""

    lhs: sp.Expr
    rhs: sp.Expr
    sign: Sign
    ranges: tuple[Any, ...] = ()

    def condition(self) -> sp.Basic:
        if self.sign == REAL:
            return self._replace(lhs=built(sp.im, self.lhs), sign=ZERO).condition()
        [relation] = [name for name, sign in SIGN_OF_RELATION.items() if sign == self.sign]
        plain = sp.Rel(self.lhs, self.rhs, relation, evaluate=False)
        return built(ForAll, *self.ranges, plain) if self.ranges else plain


class HasValue(Boolean):
    """The condition that an expression is defined."""

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])} has a value"

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0])} \text{{ has a value}}"


class IsLaw(Boolean):
    """The condition that a user's formula is the transform of a probability law."""

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0].expr)} is the transform of a law"

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0].expr)} \text{{ is the transform of a law}}"


def claims(condition: Any, ranges: tuple[Any, ...] = ()) -> Iterator[Claim]:
    """Claims that follow from a condition. They say all of it only if it `is_conjunction`."""
    if isinstance(condition, ForAll):
        yield from claims(condition.relation, (*ranges, *condition.ranges))
    elif isinstance(condition, sp.And):
        for part in condition.args:
            yield from claims(part, ranges)
    elif isinstance(condition, sp.Contains) and isinstance(condition.args[1], sp.Interval):
        x, (low, high, *are_open) = condition.args[0], condition.args[1].args
        for ends, is_open in zip(((x, low), (high, x)), are_open, strict=True):
            yield Claim(*ends, POSITIVE if is_open else NONNEGATIVE, ranges)
    elif is_comparison(condition):
        yield Claim(condition.lhs, condition.rhs, SIGN_OF_RELATION[condition.rel_op], ranges)


def is_comparison(condition: Any) -> bool:
    return isinstance(condition, Relational) and all(isinstance(a, sp.Expr) for a in condition.args)


def is_conjunction(condition: Any) -> bool:
    if isinstance(condition, ForAll):
        return is_conjunction(condition.relation)
    if isinstance(condition, sp.And):
        return all(map(is_conjunction, condition.args))
    return is_comparison(condition)
