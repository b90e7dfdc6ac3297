"""When an expression has a value: what that implies, and what it takes.

The two sides of a claim are taken to have values. A lemma, or the claim one step back in an
induction, says nothing where it has none, so there the values must be shown.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.integrals.transforms import IntegralTransform

from apqsym.errors import ApqsymError
from apqsym.expressions import (
    LST,
    BusyRoot,
    Chance,
    DelayedWait,
    ForAll,
    General,
    Guarded,
    Moment,
    RawMoment,
    SymbolicMoment,
    SymbolicRawMoment,
)
from apqsym.expressions.rebuilding import built, subexpressions
from apqsym.expressions.recursive import Level
from apqsym.expressions.substitution import fresh, scope, unknowns
from apqsym.proof.kernel.forms import hypotheses
from apqsym.proof.kernel.forms.conditions import (
    Claim,
    HasValue,
    claims,
    is_comparison,
    is_conjunction,
)
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.generic import SMOOTH, is_plainly
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, NONZERO, POSITIVE, REAL, ZERO, Sign
from apqsym.proof.kernel.queueing.power_series import moment
from apqsym.proof.kernel.rules.gamma import is_reciprocal
from apqsym.proof.kernel.unfolding import domain, put

Ranges = tuple[Any, ...]  # (index, low, high) of each sum around a part, the outermost first
Part = tuple[sp.Basic, Ranges]

FAILURES = (ApqsymError, ZeroDivisionError, RecursionError)
# The whole has a value only if each argument has.
_STRICT = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Max, sp.Min, sp.Rel)
# These have a value whenever their arguments do and what is `implied` holds. No rule says anything
# of a law's transform outside the right half-plane, so any value will do for it there.
_TOTAL = (
    *(*SMOOTH, sp.Max, sp.Min, sp.Abs, sp.Heaviside, sp.floor, sp.ceiling, sp.Indexed, sp.log),
    *(sp.gamma, sp.factorial, sp.re, sp.im, sp.conjugate, sp.sign, sp.erfc, sp.KroneckerDelta),
    *(sp.Rel, LST, RawMoment),
)
_ZERO, _SMALL = sp.S.Zero, sp.Dummy("s", positive=True)


def evaluated(context: Context | None, *roots: sp.Basic, ranges: Ranges = ()) -> Iterator[Part]:
    """The parts that must have values for the whole to have one, inner ones first.

    An integrand and the inside of anything unknown need no value at any one point. Nor does a
    branch of a Piecewise, unless the context shows that it is the one taken.
    """
    seen = set()

    def visit(node: sp.Basic, ranges: Ranges) -> Iterator[Part]:
        if (node, ranges) in seen or node.is_Atom:
            return
        seen.add((node, ranges))
        if isinstance(node, sp.Sum | sp.Product):
            yield from visit(node.function, (*ranges, *reversed(node.limits)))
        elif isinstance(node, Moment):
            small = fresh(_SMALL) if _SMALL in unknowns(node) else _SMALL  # no fact is about it
            transform = put(node.expr, {node.variable: small})
            for part, within in evaluated(context, transform, ranges=ranges):
                if small not in unknowns(sp.Tuple(part, *within[len(ranges) :])):
                    yield part, within
                elif isinstance(part, Level | DelayedWait | BusyRoot):  # near zero, that is
                    yield built(NearZero, part, small), within
        else:
            for part in _arguments(context, node, ranges):
                yield from visit(part, ranges)
        yield node, ranges

    for root in roots:
        yield from visit(root, ranges)


class NearZero(Moment):
    """Stands for a part of a transform having values at all small arguments."""


def _arguments(context: Context | None, node: sp.Basic, ranges: Ranges) -> Iterator[sp.Basic]:
    if isinstance(node, sp.Piecewise):
        for value, test in (pair.args for pair in node.args):
            yield from [test] if is_comparison(test) else []
            [claim] = claims(test, ranges) if is_comparison(test) and context else [None]
            if test is sp.true or (claim and context and _shows(context, claim)):
                yield value
            elif claim and context and _shows(context, claim._replace(sign=~claim.sign)):
                continue
            return
    elif is_reciprocal(node):  # which is zero at the poles, not undefined
        yield from (node.base.args[0], node.exp)
    elif isinstance(node, LST | sp.Indexed | Level):
        yield from node.args[1:]
    elif isinstance(node, BusyRoot | DelayedWait | Guarded):
        yield node.formula if isinstance(node, Guarded) else node.s
    elif isinstance(node, sp.Derivative):
        yield node.expr
    elif isinstance(node, sp.Subs) and len(node.variables) == 1 and node.variables[0].is_Symbol:
        body = node.expr.expr if isinstance(node.expr, sp.Derivative) else node.expr
        yield from (
            [] if body.has(sp.Derivative) else [put(body, {node.variables[0]: node.point[0]})]
        )
    elif isinstance(node, _STRICT) and not isinstance(node, IntegralTransform):
        yield from node.args


def implied(node: sp.Basic, ranges: Ranges, context: Context | None = None) -> Iterator[Claim]:
    """What must be true of a node's arguments, if the node has a value.

    That a mixture's weights add up to 1 is left out, so that no proof rests on a slip in them.
    """
    is_divisor = node.is_Pow and _is_free(node.exp, ranges) and is_plainly(node.exp, "negative")
    if is_divisor and not is_reciprocal(node):
        yield Claim(node.base, _ZERO, NONZERO, ranges)
    elif isinstance(node, sp.log):
        yield Claim(node.args[0], _ZERO, NONZERO, ranges)
    elif isinstance(node, sp.gamma | sp.factorial):
        yield Claim(built(sp.Pow, node, sp.S.NegativeOne), _ZERO, NONZERO, ranges)
    elif isinstance(node, Chance):
        yield Claim(node.x, _ZERO, REAL, ranges)
    elif isinstance(node, SymbolicMoment | SymbolicRawMoment):
        yield Claim(node.order, _ZERO, NONNEGATIVE, ranges)
    elif isinstance(node, sp.Derivative):
        yield from (
            Claim(n, _ZERO, NONNEGATIVE, ranges) for _, n in node.variable_count if not n.is_Integer
        )
    elif isinstance(node, sp.InverseLaplaceTransform):
        yield Claim(node.args[2], _ZERO, POSITIVE, ranges)
    elif isinstance(node, sp.Max | sp.Min | sp.Heaviside):
        arguments = node.args[:1] if isinstance(node, sp.Heaviside) else node.args
        yield from (Claim(argument, _ZERO, REAL, ranges) for argument in arguments)
    elif is_comparison(node) and node.rel_op not in ("==", "!="):
        yield from (Claim(side, _ZERO, REAL, ranges) for side in node.args)
    elif not isinstance(node.expr if isinstance(node, NearZero) else node, BusyRoot):
        needs = (x for need in _domain(node) for x in narrowed(context, need, ranges))
        for condition in filter(is_comparison, needs):
            is_useful = condition.rel_op != "==" and not isinstance(condition.lhs, sp.re)
            yield from claims(condition, ranges) if is_useful else ()


def narrowed(context: Context | None, condition: Any, ranges: Ranges = ()) -> Iterator[sp.Basic]:
    """The parts of a condition that holds. Of "A or B" that is B, if A is known to be false."""

    def is_ruled_out(option: sp.Basic) -> bool:
        plain = (claim for claim in claims(option, ranges) if claim.ranges == ranges)
        return any(context and _shows(context, x._replace(sign=~x.sign)) for x in plain)

    if isinstance(condition, sp.And):
        yield from (x for part in condition.args for x in narrowed(context, part, ranges))
    elif not isinstance(condition, sp.Or):
        yield condition
    elif len(left := [x for x in condition.args if not is_ruled_out(x)]) < 2:
        yield from narrowed(context, left[0], ranges) if left else [sp.false]


def _domain(node: sp.Basic) -> list[sp.Basic]:
    """What a queue or a guarded formula asks of its parameters."""
    if isinstance(node, NearZero):
        return [x for x in _domain(node.expr) if node.variable not in unknowns(x)]
    if isinstance(node, BusyRoot | DelayedWait):
        return domain(node)
    return list(node.domain()) if isinstance(node, Guarded) else []


def gaps(
    context: Context, root: sp.Basic, ranges: Ranges, granted: Collection[Part]
) -> Iterator[sp.Basic]:
    """The conditions for `root` to have a value over some ranges that the context does not show.

    `granted` holds the parts that are known to have values.
    """
    for node, within in evaluated(context, root, ranges=ranges):
        is_granted = (node, within) in granted or ((node, ()) in granted and _is_free(node, within))
        if is_granted or (within != ranges and not _are_integers(context, within)):
            continue  # a series is reported as a whole
        unshown = [c.condition() for c in implied(node, within) if not _shows(context, c)]
        for condition in _domain(node):
            stated = built(ForAll, *within, condition) if within else condition
            unshown += [] if is_true(context, condition, within, granted) else [stated]
        yield from dict.fromkeys(unshown)
        if isinstance(node, sp.Sum | sp.Product) and _is_finite(context, node, within):
            yield from _when_reversed(context, node, within, granted)
        elif not _has_value(context, node, within, granted):
            need = HasValue(built(Moment, *node.args, _ZERO) if type(node) is NearZero else node)
            yield built(ForAll, *within, need) if within else need


def is_true(context: Context, condition: Any, ranges: Ranges, granted: Collection[Part]) -> bool:
    """Whether a condition surely has a value, and holds."""
    if isinstance(condition, sp.Or):
        return any(is_true(context, option, ranges, granted) for option in condition.args)
    return is_conjunction(condition) and all(
        has_values(context, claim, granted) and _shows(context, claim)
        for claim in claims(condition, ranges)
    )


def has_values(context: Context, claim: Claim, granted: Collection[Part]) -> bool:
    """Whether both sides of a claim surely have values."""
    return not any(True for side in claim[:2] for _ in gaps(context, side, claim.ranges, granted))


def _has_value(context: Context, node: sp.Basic, ranges: Ranges, granted: Collection[Part]) -> bool:
    """Whether a node has a value, given what `evaluated`, `implied` and `_domain` list for it."""

    def shows(value: sp.Expr, sign: Sign) -> bool:
        return _shows(context, Claim(value, _ZERO, sign, ranges))

    def are_defined(*parts: sp.Basic) -> bool:
        return all(has_values(context, Claim(x, _ZERO, ZERO, ranges), granted) for x in parts)

    if isinstance(node, NearZero):
        return not isinstance(node.expr, Level)
    if isinstance(node, (*_TOTAL, BusyRoot, DelayedWait, Guarded)):
        return True
    if node.is_Pow:
        is_entire = is_reciprocal(node) and node.exp.is_Integer
        if is_entire or (node.exp.is_Rational and not is_reciprocal(node)):
            return True
        has_base = not is_reciprocal(node) or are_defined(node.base)
        return has_base and (shows(node.exp, NONNEGATIVE) or shows(node.base, NONZERO))
    if isinstance(node, sp.atan):
        return shows(node.args[0], REAL)
    if isinstance(node, sp.binomial):
        return _are_integers(context, ranges, node.args[1])
    if isinstance(node, sp.Piecewise):
        tests = [
            test for pair in node.args for test in subexpressions(pair.cond) if test.is_Relational
        ]
        taken = [x for x in _arguments(context, node, ranges) if isinstance(x, sp.Expr)]
        is_complete = node.args[-1].cond is sp.true
        return bool(taken) or (is_complete and are_defined(*tests, *(x.expr for x in node.args)))
    if isinstance(node, Moment):
        with suppress(*FAILURES):
            inner, _ = hypotheses.enter(context.child(), ranges)
            inner.conditions = []
            moment(inner, node)
            return not inner.conditions
    is_smooth = isinstance(node, sp.Derivative) and all(map(_is_smooth, subexpressions(node.expr)))
    return (
        is_smooth and all(n.is_Integer for _, n in node.variable_count) and are_defined(node.expr)
    )


def _is_smooth(node: sp.Basic) -> bool:
    is_rational = node.is_Pow and node.exp.is_Integer
    is_law = isinstance(node, LST | RawMoment | General | AppliedUndef)
    return bool(node.is_Atom or is_rational or is_law or isinstance(node, SMOOTH))


def _is_free(node: sp.Basic, ranges: Ranges) -> bool:
    return unknowns(node).isdisjoint(limits[0] for limits in ranges)


def _is_finite(context: Context, node: sp.Basic, ranges: Ranges) -> bool:
    return _are_integers(context, (*ranges, *reversed(node.limits)))


def _when_reversed(
    context: Context, node: sp.Basic, ranges: Ranges, granted: Collection[Part]
) -> Iterator[sp.Basic]:
    """`evaluated` lists neither a sum's limits nor the terms of a reversed range."""
    found, (index, low, high) = scope(node), node.limits[-1]
    assert found is not None
    yield from (gap for end in (low, high) for gap in gaps(context, end, ranges, granted))
    if len(node.limits) > 1:
        yield from _when_reversed(context, found.inside, (*ranges, node.limits[-1]), granted)
    if not _shows(context, Claim(high + 1, low, NONNEGATIVE, ranges)):
        is_product = isinstance(node, sp.Product)
        term = built(sp.Pow, found.inside, sp.S.NegativeOne) if is_product else found.inside
        for part in dict.fromkeys((found.inside, term)):
            yield from gaps(context, part, (*ranges, sp.Tuple(index, high + 1, low - 1)), granted)


def _are_integers(context: Context, ranges: Ranges, *values: sp.Expr) -> bool:
    """Whether the limits of some ranges, and some values within them, are finite integers."""
    with suppress(*FAILURES):
        inner, _ = hypotheses.enter(context, ranges)
        return all(inner.is_integer(inner.normal(value)) for value in values)
    return False


def _shows(context: Context, claim: Claim) -> bool:
    with suppress(*FAILURES):
        return context.shows(claim)
    return False
