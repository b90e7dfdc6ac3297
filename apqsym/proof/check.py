"""Checking one statement, within a limit on time and a cap on memory."""

from __future__ import annotations

import math
import numbers
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sympy.core.relational import Relational

from apqsym.errors import AssumptionError, ParameterError
from apqsym.proof.kernel.statement import Induction, Statement
from apqsym.proof.lost import LOST, despite_loss, read_assumptions
from apqsym.proof.result import Result
from apqsym.proof.worker import messages
from apqsym.proof.worker.pool import POOL, WorkerLost

_LONGEST_LIMIT = 1e6  # seconds; timers refuse much more
_HOLDS = ("proved", "numeric")


def check(
    lhs: Any,
    rhs: Any = None,
    relation: str = "==",
    assuming: Any = (),
    using: Any = (),
    induction: Induction | None = None,
    timeout: float = 10.0,
    limit: Any = None,
) -> Result:
    """Prove or refute `lhs relation rhs`, or one relation such as `Eq(a, b)` or `a < b`.

    `assuming` holds conditions on the symbols, beyond what the symbols declare. Conditions in
    `using` are handed to the prover as facts; a proof lists them among its own conditions.
    After `timeout` seconds the verdict is "undecided". With `relation="~"`, `limit` is (x, point)
    or (x, point, side), and the claim is that the ratio of the sides tends to 1 there.

    >>> import sympy as sp
    >>> x = sp.Symbol("x", real=True)
    >>> check((x + 1)**2, x**2 + 2*x + 1).verdict
    'proved'
    >>> print(check(sp.sqrt(x**2), x).counterexample)
    at x = -1: the left side is 1, and the right side -1
    """
    if rhs is None:
        lhs, rhs, relation = _sides_of(lhs, relation)
    try:
        (assumed, is_lost), (granted, also) = read_assumptions(assuming), read_assumptions(using)
        statement = Statement.of(lhs, rhs, relation, assumed, granted, induction, limit)
    except RecursionError:
        return Result("undecided", reason="the expression is nested too deeply")
    result = settle(statement, timeout)
    if is_lost or also:
        warnings.warn(LOST, stacklevel=2)
        result = despite_loss(result)
    needed = tuple(dict.fromkeys((*statement.granted, *result.conditions)))
    return replace(result, conditions=needed) if result else result


def _sides_of(claim: Any, relation: str) -> tuple[Any, Any, str]:
    if not isinstance(claim, Relational):
        raise ParameterError(
            f"the claim is {claim}, but must be a relation such as sympy.Eq(a, b); if Python or"
            " SymPy has already reduced it to True or False, give its two sides apart"
        )
    if relation not in ("==", claim.rel_op):
        raise ParameterError(f"relation is {relation!r}, but the claim has {claim.rel_op!r}")
    return claim.lhs, claim.rhs, claim.rel_op


def assert_equal(
    lhs: Any,
    rhs: Any,
    assuming: Any = (),
    *,
    strict: bool = False,
    induction: Induction | None = None,
    timeout: float = 10.0,
) -> Result:
    """Raise `AssertionError` unless the sides are proved equal or, if not `strict`, `numeric`.

    The message gives what is left over, and a counterexample with both values.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    result = check(lhs, rhs, assuming=assuming, induction=induction, timeout=timeout)
    if not ((result and not result.warnings) if strict else result.verdict in _HOLDS):
        raise AssertionError(f"{result}\n  left:  {lhs}\n  right: {rhs}")
    return result


def settle(
    statement: Statement, timeout: float = 10.0, *, with_proof: bool = True, may_repair: bool = True
) -> Result:
    """The verdict on a statement, reached in a worker process. Any thread may call this.

    The time that a worker takes to start does not count against `timeout`.
    """
    seconds = seconds_in(timeout)
    try:
        request = messages.packed(statement)
    except Exception as error:
        return Result("undecided", reason=f"it could not be sent to a worker: {error!r:.200}")
    result, seconds_left = _ask(request, seconds, with_proof, may_repair)
    if result.verdict == "undecided" and seconds_left > 0:  # the search alone needs little memory
        second, _ = _ask(request, seconds_left, with_proof=False, may_repair=False)
        result = result if second.verdict == "undecided" else second
    return result


def perform(task: Callable[[float, Callable[[Any], None]], Any], timeout: float) -> Any:
    """Run a task that makes several checks in one worker, under the same limits as one check.

    It is given its seconds, and a function to which it may report answers on the way. An answer is
    a record with the `verdict`, `reason` and `cut_short` of a `Result`, or a `Result` if it failed.
    """
    return _ask(messages.packed(task), seconds_in(timeout), with_proof=True, may_repair=True)[0]


def _ask(
    request: bytes, seconds: float, with_proof: bool, may_repair: bool
) -> tuple[Result, float]:
    """A worker's best answer and, if the worker was lost on the way, the time that is left."""
    best, deadline = Result("undecided"), None
    try:
        with POOL.borrowed() as worker:
            deadline = time.monotonic() + seconds
            for answer in worker.answers(request, seconds, with_proof, may_repair):
                best = answer
    except TimeoutError:
        return _cut_short(best, "the time ran out"), 0
    except (WorkerLost, OSError) as error:
        if deadline is None:
            return _cut_short(best, f"a worker process could not be started: {error}"), 0
        return _cut_short(best, str(error)), deadline - time.monotonic()
    if isinstance(best, AssumptionError):
        raise best
    return best, 0


def _cut_short(best: Result, reason: str) -> Result:
    reason = reason if best.verdict == "undecided" else best.reason
    return replace(best, reason=reason, cut_short=True)


def seconds_in(timeout: Any) -> float:
    valid = isinstance(timeout, numbers.Real) and not isinstance(timeout, bool)
    if not valid or math.isnan(timeout) or float(timeout) <= 0:
        raise ParameterError(f"timeout is {timeout!r}, but must be a positive number of seconds")
    return min(float(timeout), _LONGEST_LIMIT)
