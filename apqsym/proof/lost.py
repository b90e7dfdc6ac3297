"""Assumptions that Python decided before we saw them: `x != 0` is simply True."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sympy.logic.boolalg import Boolean

from apqsym.proof.kernel.statement import conditions
from apqsym.proof.result import Result

LOST = (
    "an assumption is Python's True, so it assumes nothing;"
    " write x != 0 as sympy.Ne(x, 0), and x == y as sympy.Eq(x, y)"
)


def read_assumptions(given: Any) -> tuple[tuple[Boolean, ...], bool]:
    """The conditions, and whether one was lost. SymPy's own `true` is a fact, and no loss."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return conditions(items), _holds_true(items)


def _holds_true(item: Any) -> bool:
    return any(map(_holds_true, item)) if isinstance(item, list | tuple) else item is True


def despite_loss(result: Result) -> Result:
    """The result, for a statement that lost an assumption.

    A proof stands, since it needed less than its author allowed. A counterexample may be just
    what the author meant to rule out, so it refutes nothing.
    """
    if result.verdict == "refuted":
        reason = f"it fails, perhaps only for want of the lost assumption, {result.counterexample}"
        result = Result("undecided", leftover=result.leftover, reason=reason)
    return replace(result, warnings=(*result.warnings, LOST))
