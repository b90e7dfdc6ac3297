"""A class's wait is one level of the recursion, once the order of the rates is known."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.expressions.laws.base import General
from apqsym.expressions.queues.levels import RankedClasses
from apqsym.expressions.queues.wait import DelayedWait
from apqsym.expressions.rebuilding import built, held
from apqsym.expressions.substitution import unknowns
from apqsym.proof.kernel.forms.atoms import atoms, depends
from apqsym.proof.kernel.forms.conditions import Claim
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, NONZERO, POSITIVE, ZERO, Sign
from apqsym.proof.kernel.queueing.roots import require_laws
from apqsym.proof.kernel.rules.functions import unknown
from apqsym.proof.kernel.unfolding import put, unfolded

Ask = Callable[[sp.Expr, Sign], bool]
_S = sp.Dummy("s")


def read(context: Context, node: DelayedWait) -> Fraction:
    """The normal form of a wait: written out if that can be done, and else an unknown function."""
    if (s := context.normal(node.s)).is_zero:
        return context.ring.one
    found = level(node, lambda x, sign: context.shows(Claim(x, 0, sign)), context.advisor.waits)
    is_plain = s.is_polynomial and not any(atom.args for atom in atoms(s))
    is_plain = is_plain and any(depends(s, variable) for variable in context.tending)
    if found is None or not (context.ask(s, NONZERO) or (is_plain and context.presume(s, NONZERO))):
        return unknown(context.child({_S: s}), held(node, [node.args[0], _S, *node.args[2:]]))
    require_laws(context, node.classes)
    values = (*(context.bindings.get(x) for x in unknowns(node.classes)), *context.entries)
    memo, key = context.memo, (found[0], s, values)  # the levels share their lower waits
    if key not in memo:
        memo[key] = context.child({found[0]: s}).normal(found[1])
    value: Fraction = memo[key]
    return value


def level(node: DelayedWait, ask: Ask, depth: float) -> tuple[sp.Dummy, sp.Expr] | None:
    """A variable s, and the wait at s != 0 in terms of the lower classes' waits.

    It is None if the class is not among the `depth` highest, or if `ask` does not settle the
    order of the rates and which of them are 0. The recursion divides by them.
    """
    rates = [unfolded(rate) for rate in node.accumulation_rates]
    gaining = tuple(ask(rate, POSITIVE) for rate in rates)
    if not all(gains or ask(rate, ZERO) for gains, rate in zip(gaining, rates, strict=True)):
        return None

    def at_least(i: int, j: int) -> bool:
        return ask(built(sp.Add, rates[i], built(sp.Mul, -sp.S.One, rates[j])), NONNEGATIVE)

    order: list[int] = []
    while rest := [i for i in range(len(rates)) if i not in order]:
        highest = (i for i in rest if all(i == j or at_least(i, j) for j in rest))
        if (first := next(highest, None)) is None:
            return None
        order.append(first)
    return (
        _level(node.k, node.classes, tuple(order), gaining)
        if order.index(node.k - 1) < depth
        else None
    )


@lru_cache(maxsize=1000)
def _level(
    k: int, classes: sp.Tuple, order: tuple[int, ...], gaining: tuple[bool, ...]
) -> tuple[sp.Dummy, sp.Expr]:
    """The formula is built on new symbols, and the queue's own values are then written in."""
    s, blanks = sp.Dummy("s"), sp.Tuple(*map(_blank_class, gaining))
    formula = RankedClasses(blanks, order).level(k, s, lambda j, y: DelayedWait(j, y, blanks))
    rows = zip(blanks, classes, strict=True)
    values = {x: given for row in rows for x, given in zip(*row, strict=True) if x != 0}
    return s, unfolded(put(formula, values))


def _blank_class(gains: bool) -> tuple[sp.Basic, ...]:
    rate = sp.Dummy(positive=True) if gains else sp.S.Zero
    return sp.Dummy(positive=True), rate, General(sp.Dummy())
