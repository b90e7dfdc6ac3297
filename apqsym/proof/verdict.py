"""How the search and the prover together reach a verdict, and how they share the time.

A short search comes first, since most false statements fail at once. Then the prover has its
turn. A proof counts once the search has found a point at which the statement holds, and none
that speaks against it. Without a proof, a thorough search takes the time that is left.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from apqsym.errors import AssumptionError
from apqsym.expressions import Node, subexpressions
from apqsym.proof import alarm
from apqsym.proof.contradiction import require_consistent
from apqsym.proof.hints import attempt, prepared
from apqsym.proof.kernel.prove import Proof
from apqsym.proof.kernel.settling import Failure
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.result import Result
from apqsym.proof.search.hunt import Hunt

# The share of the time by which each stage must have ended.
_FIRST_SEARCH, _EXPLANATION, _PROOF, _LAST_SEARCH = 0.3, 0.1, 0.6, 0.95
# Nodes evaluated. Our own transforms are smooth, so a few points say as much as many.
_BRIEF, _SHORT, _THOROUGH = 2_000, 15_000, 250_000
_LONGEST_LEFTOVER, _DEEPEST_LEFTOVER = 2000, 60


def decide(
    statement: Statement,
    seconds: float,
    with_proof: bool = True,
    on_progress: Callable[[Result], None] = lambda _: None,
) -> Result:
    """Settle a statement in this process. `on_progress` is told the best answer so far."""
    trial = _Trial(statement := prepared(statement), seconds)
    trial.search(_FIRST_SEARCH, _BRIEF if _is_about_queues(statement) else _SHORT)
    if trial.hunt.counterexample:
        on_progress(trial.result())
    elif not trial.hunt.is_feasible and with_proof:
        trial.examine_assumptions()
    if with_proof:
        trial.prove()
    if not trial.hunt.counterexample:
        on_progress(replace(trial.result(), reason="the time ran out"))
        if trial.proof.proved:
            trial.search(_LAST_SEARCH, 0, lambda: trial.hunt.has_witness)
        else:
            trial.search_without_proof()
            if trial.hunt.is_plausible() and not trial.hunt.counterexample:
                on_progress(trial.result())  # FLINT cannot be interrupted
                trial.look_closely()
    return trial.result()


def _is_about_queues(statement: Statement) -> bool:
    sides = (statement.lhs, statement.rhs)
    return any(isinstance(part, Node) for side in sides for part in subexpressions(side))


def _is_readable(expr: sp.Expr) -> bool:
    """A larger leftover would help nobody, and the caller has to rebuild it with no time limit."""
    depths: dict[sp.Basic, int] = {}
    for part in subexpressions(expr):
        depths[part] = 1 + max((depths[argument] for argument in part.args), default=0)
    return len(depths) <= _LONGEST_LEFTOVER and depths[expr] <= _DEEPEST_LEFTOVER


class _Trial:
    def __init__(self, statement: Statement, seconds: float) -> None:
        self.statement, self.seconds, self.started = statement, seconds, time.monotonic()
        self.hunt = Hunt(statement)
        self.proof: Proof | Failure = Failure()
        self.trouble = ""

    def _at(self, share: float) -> float:
        return self.started + share * self.seconds

    def search(self, share: float, steps: int, enough: Callable[[], bool] = lambda: True) -> None:
        self._guarded(share, lambda deadline: self.hunt.run(deadline, steps, enough))

    def _guarded(self, share: float, work: Callable[[float], None]) -> None:
        deadline = self._at(share)
        try:
            with alarm.until(deadline + 0.03 * self.seconds):
                work(deadline)
        except alarm.Overdue:
            pass
        except MemoryError:
            self.hunt.doubt = "the memory ran out"
        except Exception as error:
            self.hunt.doubt = f"the search could not handle it: {error!r:.200}"

    def search_without_proof(self) -> None:
        """Widely at low accuracy, where points are cheap, and then anew at full accuracy."""
        used = (time.monotonic() - self.started) / self.seconds
        self.search((used + _LAST_SEARCH) / 2, _THOROUGH, self.hunt.is_broad)
        if not self.hunt.counterexample and (self.hunt.has_witness or not self.hunt.finished):
            self.hunt.restart(thorough=True)
            self.search(_LAST_SEARCH, _THOROUGH, self.hunt.is_deep)

    def look_closely(self) -> None:
        self._guarded(_LAST_SEARCH, self.hunt.look_closely)

    def examine_assumptions(self) -> None:
        try:
            with alarm.until(self._at(_PROOF - 0.2)):
                require_consistent(self.statement.assumptions)
        except AssumptionError:
            raise
        except (alarm.Overdue, Exception):
            return  # they may still be consistent

    def prove(self) -> None:
        """Even a refuted statement gets a short attempt, for the sake of its leftover."""
        deadline = self._at(_PROOF)
        if self.hunt.counterexample:
            deadline = min(deadline, time.monotonic() + min(_EXPLANATION * self.seconds, 0.5))
        try:
            with alarm.until(deadline):
                self.proof = attempt(self.statement)
        except alarm.Overdue:
            self.trouble = "the prover ran out of time"
        except (MemoryError, RecursionError):
            self.trouble = "the prover ran out of memory"
        except AssumptionError:
            if not self.hunt.is_feasible:
                raise
        except Exception as error:
            self.trouble = f"the prover could not handle it: {error!r:.200}"

    def result(self) -> Result:
        hunt, proof = self.hunt, self.proof
        if hunt.counterexample:
            clash = "a proof was found too, which is a fault in apqsym" if proof.proved else ""
            found = hunt.counterexample
            return Result("refuted", (), found, self._leftover(), "counterexample", reason=clash)
        is_shown = hunt.has_witness and not hunt.doubt
        if isinstance(proof, Proof) and proof.proves(self.statement) and is_shown:
            return Result("proved", proof.conditions, method=proof.method, proof=proof)
        if hunt.is_plausible():
            return Result(
                "numeric",
                leftover=self._leftover(),
                method="ball arithmetic",
                points=hunt.points,
                digits=hunt.digits,
                reason=self.trouble,
            )
        return Result("undecided", leftover=self._leftover(), reason=self._why_undecided())

    def _leftover(self) -> sp.Expr | None:
        """What the prover was left with or, if it did not get that far, the difference."""
        if self.proof.leftover is not None and _is_readable(self.proof.leftover):
            return self.proof.leftover
        with suppress(Exception):
            if _is_readable(difference := self.statement.lhs - self.statement.rhs):
                return difference
        return None

    def _why_undecided(self) -> str:
        hunt = self.hunt
        if hunt.doubt:
            return hunt.doubt
        if hunt.may_cross_zero():
            return "no proof was found, and the sides may meet between the points tried"
        if hunt.has_witness:
            found = f"it held at {hunt.points} points" if hunt.points != 1 else "it held at 1 point"
            others = hunt.obstacle if hunt.finished or hunt.is_deep() else "the time ran out"
            return "; ".join(filter(None, [self.trouble or "no proof was found", found, others]))
        if self.proof.proved and self.proof.conditions:
            needs = " and ".join(map(str, self.proof.conditions))
            return f"a proof needs {needs}, but no such point was found"
        if hunt.obstacle:
            return f"no point was found at which both sides have a value: {hunt.obstacle}"
        if hunt.is_feasible or not self.statement.assumptions:
            return "the time ran out"
        return "no point was found that meets the assumptions"
