"""What has to be true for a fact to have a value. Where it has none, the fact says nothing."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from apqsym.errors import ApqsymError
from apqsym.expressions import ForAll, Node, subexpressions
from apqsym.proof.kernel import conditions, hypotheses
from apqsym.proof.kernel.conditions import Claim
from apqsym.proof.kernel.signs import NONNEGATIVE, NONZERO, REAL, ZERO

if TYPE_CHECKING:
    from apqsym.proof.kernel.context import Context

# These have a value whenever their arguments do and `conditions.implied` holds.
TAME = (
    *(sp.Add, sp.Mul, sp.Max, sp.Min, sp.Abs, sp.Heaviside, sp.floor, sp.ceiling, sp.Indexed),
    *(sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.gamma, sp.factorial),
    *(AppliedUndef, Node),
)
_TOTAL = (*TAME, sp.re, sp.im, sp.conjugate, sp.sign, sp.erfc, sp.KroneckerDelta, sp.Rel)
SMOOTH = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, AppliedUndef)


class HasValue(Boolean):
    """The condition that an expression is defined."""

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])} has a value"

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0])} \text{{ has a value}}"


def gaps(
    context: Context, root: sp.Basic, ranges: tuple[Any, ...], granted: Collection[Any]
) -> Iterator[sp.Basic]:
    """The conditions for `root` to have a value over some ranges that the context does not show.

    `granted` holds the parts, each with its ranges, that are known to have values.
    """
    for node, inner in conditions.evaluated(root):
        within = (*ranges, *inner)
        if (node, within) in granted or (inner and not _are_integers(context, within)):
            continue  # a series is reported as a whole
        for claim in conditions.implied(node, within):
            if claim.sign == REAL and not _shows(context, claim):
                yield Claim(sp.im(claim.lhs), claim.rhs, ZERO, within).condition()
            elif not _shows(context, claim):
                yield claim.condition()
        if isinstance(node, sp.Sum | sp.Product) and _is_finite(context, node, within):
            yield from _when_reversed(context, node, within, granted)
        elif not _has_value(context, node, within, granted):
            yield ForAll(*within, HasValue(node)) if within else HasValue(node)


def _has_value(
    context: Context, node: sp.Basic, ranges: tuple[Any, ...], granted: Collection[Any]
) -> bool:
    """Whether a node has a value, given what `conditions` lists for it."""

    def shows(value: sp.Expr, sign: Any) -> bool:
        return _shows(context, Claim(value, sp.S.Zero, sign, ranges))

    def are_defined(*parts: sp.Basic) -> bool:
        return not any(True for part in parts for _ in gaps(context, part, ranges, granted))

    if isinstance(node, _TOTAL) or node.is_number:  # a fact has a value somewhere
        return True
    if node.is_Pow:
        return node.exp.is_Rational or shows(node.exp, NONNEGATIVE) or shows(node.base, NONZERO)
    if isinstance(node, sp.atan):
        return shows(node.args[0], REAL)
    if isinstance(node, sp.binomial):
        return _are_integers(context, ranges, node.args[1])
    if isinstance(node, sp.Piecewise):
        tests = [test for pair in node.args for test in pair.cond.atoms(sp.Rel)]
        is_complete = node.args[-1].cond is sp.true
        return is_complete and are_defined(*tests, *(pair.expr for pair in node.args))
    return isinstance(node, sp.Derivative) and all(map(_is_smooth, subexpressions(node.expr)))


def _is_smooth(node: sp.Basic) -> bool:
    is_monomial = node.is_Pow and node.exp.is_Integer and node.exp > 0
    return bool(node.is_Atom or is_monomial or isinstance(node, SMOOTH))


def _is_finite(context: Context, node: sp.Basic, ranges: tuple[Any, ...]) -> bool:
    return _are_integers(context, (*ranges, *reversed(node.limits)))


def _when_reversed(
    context: Context, node: sp.Basic, ranges: tuple[Any, ...], granted: Collection[Any]
) -> Iterator[sp.Basic]:
    """`conditions.evaluated` lists neither a sum's limits nor the terms of a reversed range."""
    *inner, (index, low, high) = node.limits
    body = node.func(node.function, *inner) if inner else node.function
    yield from (gap for end in (low, high) for gap in gaps(context, end, ranges, granted))
    if inner:
        yield from _when_reversed(context, body, (*ranges, node.limits[-1]), granted)
    if not _shows(context, Claim(high + 1, low, NONNEGATIVE, ranges)):
        term = 1 / body if isinstance(node, sp.Product) else body
        for part in dict.fromkeys((body, term)):
            yield from gaps(context, part, (*ranges, sp.Tuple(index, high + 1, low - 1)), granted)


def _are_integers(context: Context, ranges: tuple[Any, ...], *values: sp.Expr) -> bool:
    """Whether the limits of some ranges, and some values within them, are finite integers."""
    with suppress(ApqsymError, ZeroDivisionError):
        scope, _ = hypotheses.enter(context, ranges)
        return all(scope.is_integer(scope.normal(value)) for value in values)
    return False


def _shows(context: Context, claim: Claim) -> bool:
    with suppress(ApqsymError, ZeroDivisionError, RecursionError):
        return context.shows(claim)
    return False
