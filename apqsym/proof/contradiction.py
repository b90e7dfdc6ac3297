"""Showing that assumptions cannot hold together. Failing to find a point does not show that."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational

from apqsym.errors import AssumptionError
from apqsym.proof.hints import attempt
from apqsym.proof.kernel.statement import Statement

_STEPS = 2_000  # for each attempt


def require_consistent(assumptions: Sequence[sp.Basic]) -> None:
    """Raise `AssumptionError`, naming as few assumptions as suffice, if they contradict."""
    if not _contradict(assumptions):
        return
    few = (group for size in (1, 2) for group in combinations(assumptions, size))
    culprits = next(filter(_contradict, few), assumptions) if len(assumptions) < 9 else assumptions
    listed = " and ".join(map(str, culprits))
    raise AssumptionError(
        f"the assumptions {listed} contradict each other"
        if len(culprits) > 1
        else f"the assumption {listed} holds for no values of its symbols"
    )


def _contradict(assumptions: Sequence[sp.Basic]) -> bool:
    if sp.And(*assumptions) is sp.false or _leave_no_value(assumptions):
        return True
    for n, assumption in enumerate(assumptions):
        if isinstance(assumption, Relational):
            opposite = assumption.negated
            others = (*assumptions[:n], *assumptions[n + 1 :])
            try:
                statement = Statement(opposite.lhs, opposite.rhs, opposite.rel_op, others)
                if attempt(statement, _STEPS).proved:
                    return True
            except AssumptionError:
                return True
    return False


def _leave_no_value(assumptions: Sequence[sp.Basic]) -> bool:
    """Whether the polynomial conditions on some one real symbol have no solution."""
    for symbol in set().union(*(assumption.free_symbols for assumption in assumptions)):
        own = [a for a in assumptions if a.free_symbols == {symbol} and _is_polynomial(a)]
        ordered = any(isinstance(a, Relational) and a.rel_op not in ("==", "!=") for a in own)
        if own and (symbol.is_real or (ordered and any(a.args[0] == symbol for a in own))):
            x = sp.Dummy(real=True)
            sets = [condition.xreplace({symbol: x}).as_set() for condition in own]
            if sp.Intersection(_declared_range(symbol), *sets).is_empty:
                return True
    return False


def _is_polynomial(condition: sp.Basic) -> bool:
    if isinstance(condition, sp.And | sp.Or):
        return all(map(_is_polynomial, condition.args))
    if not isinstance(condition, Relational):
        return False
    polynomial = (condition.lhs - condition.rhs).as_poly(*condition.free_symbols)
    return polynomial is not None and (polynomial.domain.is_ZZ or polynomial.domain.is_QQ)


def _declared_range(symbol: sp.Symbol) -> sp.Set:
    low = 0 if symbol.is_nonnegative else -sp.oo
    high = 0 if symbol.is_nonpositive else sp.oo
    interval = sp.Interval(low, high, bool(symbol.is_positive), bool(symbol.is_negative))
    return sp.Intersection(interval, sp.S.Integers) if symbol.is_integer else interval
