"""Cutting a range of integration where the integrand has a kink, a jump or a singularity.

Quadrature would find such places by bisection, at a cost of a subinterval for every bit. The
integrands and limits here are outlines.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import sympy as sp
from sympy.core.relational import Relational

from apqsym.expressions import subexpressions
from apqsym.proof.search.evaluation.conditions import HOLDS, related, sign
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.syntax import symbols_of
from apqsym.proof.search.evaluation.values import ZERO, Imprecise, Undefined, Unsupported

Piece = tuple[sp.Expr, sp.Expr, sp.Expr]  # an integrand and its limits


def pieces(
    scope: Scope, body: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> Iterator[Piece]:
    """Integrals that add up to the given one. Only switches that are linear in t are found."""
    for part, slope, root in _switches(body, t):
        with suppress(Imprecise, Undefined):
            rises = sign(scope.meant.value(slope))
            first, last = (side_of(scope, limit, root) for limit in (low, high))
            if first * last < 0:
                break
            if isinstance(part, _BY_SIGN) and (first or last):
                body, root = _resolved(body, part, rises * (first or last)), None
                break
    else:
        yield body, low, high
        return
    for ends in [(low, high)] if root is None else [(low, root), (root, high)]:
        yield from pieces(scope, body, t, *ends)


@lru_cache(maxsize=1000)
def without_spikes(body: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """The ordinary part of an integrand, and the weight and place of each DiracDelta in it."""
    spikes = []
    for delta in sp.ordered(part for part in body.atoms(sp.DiracDelta) if part.has(t)):
        marker = sp.Dummy()
        weight, line = body.xreplace({delta: marker}).diff(marker), line_of(delta.args[0], t)
        if line is None or len(delta.args) > 1 or weight.has(marker, sp.DiracDelta):
            raise Unsupported("this use of DiracDelta")
        spikes.append((weight / abs(line[0]), line[1]))
        body = body.xreplace({delta: 0})
    return sp.S(body), spikes


def line_of(switch: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The slope and the root of an expression that is linear in t."""
    if switch.is_polynomial(t) and t not in symbols_of(slope := switch.diff(t)) and slope != 0:
        return slope, -switch.subs(t, 0) / slope
    return None


def side_of(scope: Scope, limit: sp.Expr, root: sp.Expr) -> int:
    """The sign of limit - root."""
    if limit in (sp.oo, -sp.oo):
        related(scope.meant.value(root), "<", ZERO)  # an error unless it is real
        return int(sp.sign(limit))
    return sign(scope.meant.value(_distance(limit, root)))


@lru_cache(maxsize=1000)
def _distance(limit: sp.Expr, root: sp.Expr) -> sp.Expr:
    return limit - root


_BY_SIGN = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, Relational)


def _switch_of(part: sp.Basic) -> sp.Expr | None:
    """The expression on whose sign, or near whose zero, the part behaves differently."""
    if isinstance(part, sp.Min | sp.Max | Relational):
        are_numbers = all(isinstance(x, sp.Expr) for x in part.args)
        return part.args[0] - part.args[1] if are_numbers else None
    if isinstance(part, sp.Pow) and not (part.exp.is_Integer and part.exp > 0):
        return part.base
    return part.args[0] if isinstance(part, (*_BY_SIGN, sp.log)) else None


@lru_cache(maxsize=1000)
def _switches(body: sp.Expr, t: sp.Symbol) -> list[tuple[sp.Basic, sp.Expr, sp.Expr]]:
    """Each part with a linear switch, with that switch's slope and root."""
    found = []
    for part in subexpressions(body):
        switch = _switch_of(part)
        if switch is not None and t in symbols_of(switch) and (line := line_of(switch, t)):
            found.append((part, *line))
    return found


@lru_cache(maxsize=1000)
def _resolved(body: sp.Expr, part: sp.Basic, side: int) -> sp.Expr:
    """The integrand where the part's switch has the given sign."""
    if isinstance(part, Relational):
        simpler = sp.S(HOLDS[part.rel_op](side, 0))
    elif isinstance(part, sp.Min | sp.Max):
        first_wins = (side > 0) == isinstance(part, sp.Max)
        simpler = part.func(part.args[0 if first_wins else 1], *part.args[2:])
    elif isinstance(part, sp.Heaviside):
        simpler = sp.Integer(side > 0)
    else:
        simpler = side * (part.args[0] if isinstance(part, sp.Abs) else sp.S.One)
    return body.xreplace({part: simpler})
