"""SymPy conditions as claims about signs, and the claims that being defined implies."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational
from sympy.integrals.transforms import IntegralTransform

from apqsym.expressions import LST, ForAll
from apqsym.proof.kernel.signs import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    REAL,
    ZERO,
    Sign,
)

SIGN_OF_RELATION = {
    "==": ZERO,
    "!=": NONZERO,
    "<": NEGATIVE,
    "<=": NONPOSITIVE,
    ">": POSITIVE,
    ">=": NONNEGATIVE,
}

_EAGER = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Max, sp.Min, Relational)


class Claim(NamedTuple):
    """The sign of lhs - rhs, for all integers in some ranges (index, low, high)."""

    lhs: sp.Expr
    rhs: sp.Expr
    sign: Sign
    ranges: tuple[Any, ...] = ()

    def condition(self) -> sp.Basic:
        [relation] = [name for name, sign in SIGN_OF_RELATION.items() if sign == self.sign]
        plain = sp.Rel(self.lhs, self.rhs, relation, evaluate=False)
        return ForAll(*self.ranges, plain) if self.ranges else plain


def claims(condition: Any, ranges: tuple[Any, ...] = ()) -> Iterator[Claim]:
    """Claims that follow from a condition. They say all of it only if it `is_conjunction`."""
    if isinstance(condition, ForAll):
        yield from claims(condition.relation, (*ranges, *condition.ranges))
    elif isinstance(condition, sp.And):
        for part in condition.args:
            yield from claims(part, ranges)
    elif isinstance(condition, sp.Contains) and isinstance(condition.args[1], sp.Interval):
        yield from claims(condition.args[1].as_relational(condition.args[0]), ranges)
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


def evaluated(*roots: sp.Basic) -> Iterator[tuple[sp.Basic, tuple[Any, ...]]]:
    """The parts that must have values for the whole to have one, inner ones first.

    Each comes with the ranges of the sums around it. A branch of a Piecewise, an integrand and
    the inside of anything unknown need no value at any one point, and are left out.
    """
    seen = set()

    def visit(node: sp.Basic, ranges: tuple[Any, ...]) -> Iterator[Any]:
        if (node, ranges) in seen or node.is_Atom:
            return
        seen.add((node, ranges))
        if isinstance(node, sp.Sum | sp.Product):
            yield from visit(node.function, (*ranges, *reversed(node.limits)))
        elif isinstance(node, sp.Piecewise):
            first = node.args[0].cond
            yield from visit(first, ranges) if is_comparison(first) else ()
        elif is_reciprocal_gamma(node):  # which is zero at the poles, not undefined
            yield from visit(node.base.args[0], ranges)
            return
        elif isinstance(node, LST | sp.Indexed):
            for arg in node.args[1:]:
                yield from visit(arg, ranges)
        elif isinstance(node, _EAGER) and not isinstance(node, IntegralTransform):
            for arg in node.args:
                yield from visit(arg, ranges)
        yield node, ranges

    for root in roots:
        yield from visit(root, ())


def is_reciprocal_gamma(node: sp.Basic) -> bool:
    is_gamma = node.is_Pow and isinstance(node.base, sp.gamma | sp.factorial)
    return bool(is_gamma and node.exp.is_Integer and node.exp < 0)


def implied(node: sp.Basic, ranges: tuple[Any, ...]) -> Iterator[Claim]:
    """What must be true of a node's arguments, if the node has a value."""
    zero = sp.S.Zero
    if node.is_Pow and node.exp.is_Rational and node.exp < 0:
        yield Claim(node.base, zero, NONZERO, ranges)
    elif isinstance(node, sp.log):
        yield Claim(node.args[0], zero, NONZERO, ranges)
    elif isinstance(node, sp.gamma | sp.factorial):
        yield Claim(1 / node, zero, NONZERO, ranges)
    elif isinstance(node, sp.Max | sp.Min):
        yield from (Claim(arg, zero, REAL, ranges) for arg in node.args)
    elif isinstance(node, sp.Heaviside):
        yield Claim(node.args[0], zero, REAL, ranges)
    elif is_comparison(node) and SIGN_OF_RELATION[node.rel_op] not in (ZERO, NONZERO):
        yield from (Claim(side, zero, REAL, ranges) for side in node.args)
