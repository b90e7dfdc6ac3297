"""How the search and the prover together reach a verdict.

A short search comes first, since most false statements fail at once or at an edge. Then the
prover has its turn. A proof counts only if the statement holds at some point and no point speaks
against it. Without a proof, a thorough search follows.

Each stage ends after a counted number of steps, so a busy machine gives the same verdict. The
clock is the last resort, and a result says so if it was used.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from apqsym.errors import AssumptionError
from apqsym.expressions import Law, approach_of, subexpressions
from apqsym.proof import alarm
from apqsym.proof.contradiction import require_consistent
from apqsym.proof.hints import Exhaustion, attempt, prepared
from apqsym.proof.kernel.prove import Proof
from apqsym.proof.kernel.settling import Failure
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.result import Result
from apqsym.proof.search.hunt import Hunt

# The last resort: the share of the time by which a stage must have ended.
_ASSUMPTIONS, _PROOF, _SEARCH = 0.4, 0.6, 0.93
# The steps of each search. One that has yet to find a witness, or its fewest points, goes on.
_FIRST, _WIDE, _DEEP, _MOST = 600, 185_000, 40_000, 900_000
# The test of a proof. Transforms are smooth, so with laws a few points say as much as many.
_TEST, _TEST_WITH_LAWS, _TEST_POINTS, _LONGEST_TEST = 10_000, 1_500, 3, 8_000
# The prover's steps: for each second of the time limit, and for a statement that is refuted.
_PROOF_STEPS, _EXPLANATION = 3_000, 3_000
_OUT_OF_TIME = "the time ran out"
_FAULT = "internal fault: apqsym found both a proof and a counterexample; please report it"
_LONGEST_LEFTOVER, _DEEPEST_LEFTOVER = 2000, 60


def decide(
    statement: Statement,
    seconds: float,
    with_proof: bool = True,
    on_progress: Callable[[Result], None] = lambda _: None,
) -> Result:
    """Settle a statement in this process. `on_progress` is told the best answer so far."""
    trial = _Trial(statement := prepared(statement), seconds)
    hunt = trial.hunt
    trial.search(_FIRST)
    if is_tested := hunt.has_witness:
        trial.test_edges()
    if hunt.counterexample:
        on_progress(trial.result(is_final=False))
    elif not hunt.is_feasible and with_proof:
        trial.examine_assumptions()
    if with_proof:
        trial.prove()
    if not hunt.counterexample:
        on_progress(trial.result(is_final=False))
        if trial.proof.proved and not is_tested:
            trial.test_edges()
        elif not trial.proof.proved:
            trial.search_without_proof()
            if hunt.is_plausible() and not hunt.counterexample:
                on_progress(trial.result(is_final=False))  # FLINT cannot be interrupted
                trial.look_closely()
    return trial.result()


def _is_readable(expr: sp.Expr) -> bool:
    """A larger leftover would help nobody, and the caller has to rebuild it with no time limit."""
    depths: dict[sp.Basic, int] = {}
    for part in subexpressions(expr):
        depths[part] = 1 + max((depths[argument] for argument in part.args), default=0)
    return len(depths) <= _LONGEST_LEFTOVER and depths[expr] <= _DEEPEST_LEFTOVER


def _joined(*remarks: str) -> str:
    return "; ".join(filter(None, remarks))


class _Trial:
    def __init__(self, statement: Statement, seconds: float) -> None:
        self.statement, self.seconds, self.started = statement, seconds, time.monotonic()
        self.hunt = Hunt(statement)
        self.proof: Proof | Failure = Failure()
        self.trouble = ""  # why the prover did not finish
        self.is_cut_short = False

    def _at(self, share: float) -> float:
        return self.started + share * self.seconds

    def search(self, steps: int, enough: Callable[[], bool] = lambda: True) -> None:
        meter = self.hunt.meter
        most = meter.steps + min(_MOST, _MOST * self.seconds / 20)

        def may_stop() -> bool:
            return enough() or meter.steps > most

        self._guarded(lambda deadline: self.hunt.run(deadline, steps, may_stop))

    def _guarded(self, work: Callable[[float], None]) -> None:
        deadline = self._at(_SEARCH)
        try:
            with alarm.until(deadline + 0.03 * self.seconds):
                work(deadline)
        except alarm.Overdue:
            self.hunt.was_late = True
        except MemoryError:
            self.hunt.doubt, self.is_cut_short = "the memory ran out", True
        except Exception as error:
            self.hunt.doubt = f"the search could not handle it: {error!r:.200}"

    def test_edges(self) -> None:
        """The search begins with the edges, so even a short one tries those."""
        self.search(0, lambda: self.hunt.has_witness)
        parts = (
            part
            for side in (self.statement.lhs, self.statement.rhs)
            for part in subexpressions(side)
        )
        steps = _TEST_WITH_LAWS if any(isinstance(part, Law) for part in parts) else _TEST
        self.search(steps + min(_TEST_POINTS * self.hunt.usual_cost, _LONGEST_TEST))

    def search_without_proof(self) -> None:
        """A few points at full accuracy, then many at low accuracy, and those again in full."""
        hunt = self.hunt
        self.search(0, hunt.is_broad)
        if hunt.has_witness:
            hunt.work(thoroughly=True)
            self.search(0, hunt.is_deep)
            hunt.work(thoroughly=False)
        self.search(_WIDE - hunt.meter.steps)
        if hunt.has_witness:
            hunt.work(thoroughly=True)
            self.search(_DEEP, hunt.is_deep)

    def look_closely(self) -> None:
        self._guarded(self.hunt.look_closely)

    def examine_assumptions(self) -> None:
        try:
            with alarm.until(self._at(_ASSUMPTIONS)):
                require_consistent(self.statement.assumptions)
        except AssumptionError:
            raise
        except (alarm.Overdue, MemoryError):
            self.is_cut_short = True
        except Exception:
            return  # they may still be consistent

    def prove(self) -> None:
        """A refuted statement gets a short attempt: for the leftover, and to check the prover."""
        deadline, steps = self._at(_PROOF), _PROOF_STEPS * self.seconds
        if self.hunt.counterexample:
            deadline = min(deadline, time.monotonic() + self.seconds / 5)
            steps = min(steps, _EXPLANATION)
        try:
            with alarm.until(deadline):
                found = attempt(self.statement, steps)
            is_mistaken = isinstance(found, Proof) and not found.proves(self.statement)
            self.proof = Failure() if is_mistaken else found
            if isinstance(self.proof, Exhaustion):
                self.trouble = "the prover used up its steps; a longer timeout gives it more"
        except alarm.Overdue:
            self.trouble, self.is_cut_short = "the prover ran out of time", True
        except (MemoryError, RecursionError):
            self.trouble, self.is_cut_short = "the prover ran out of memory", True
        except AssumptionError:
            if not self.hunt.is_feasible:
                raise
        except Exception as error:
            self.trouble = f"the prover could not handle it: {error!r:.200}"

    def result(self, is_final: bool = True) -> Result:
        """The verdict as things stand. One that is not final is kept in case the time runs out."""
        is_late = self.hunt.was_late or not is_final
        found = self._result()
        if (
            is_late
            and found.verdict == "undecided"
            and not self.hunt.doubt
            and found.reason != _FAULT
        ):
            found = replace(found, reason=_joined(_OUT_OF_TIME, self._held() if is_final else ""))
        elif is_late and found.verdict in ("proved", "numeric"):
            found = replace(
                found, reason=_joined(found.reason, f"{_OUT_OF_TIME} before the search had ended")
            )
        return replace(found, cut_short=is_late or self.is_cut_short)

    def _result(self) -> Result:
        hunt, proof = self.hunt, self.proof
        if found := hunt.counterexample:
            if proof.proved and hunt.fails_within(proof.conditions):
                return Result("undecided", counterexample=found, reason=_FAULT)
            return Result("refuted", (), found, self._leftover(), "counterexample")
        is_shown = hunt.has_witness and not hunt.doubt
        if isinstance(proof, Proof) and is_shown:
            return Result("proved", proof.conditions, method=proof.method, proof=proof)
        if hunt.is_plausible():
            return Result(
                "numeric",
                leftover=self._leftover(),
                method="ball arithmetic",
                points=hunt.points,
                digits=hunt.digits,
                tried=hunt.tried,
                reason=self.trouble,
            )
        return Result("undecided", leftover=self._leftover(), reason=self._why_undecided())

    def _held(self) -> str:
        count = self.hunt.witnesses
        return f"it held at {count} point{'s' * (count > 1)}" if count else ""

    def _leftover(self) -> sp.Expr | None:
        """What the prover was left with or, if it did not get that far, the difference."""
        if self.proof.leftover is not None and _is_readable(self.proof.leftover):
            return self.proof.leftover
        with suppress(Exception):
            if approach_of(self.statement.lhs, self.statement.rhs, self.statement.relation):
                return None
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
            return _joined(self.trouble or "no proof was found", self._held(), hunt.obstacle)
        if self.proof.proved and self.proof.conditions:
            needs = " and ".join(map(str, self.proof.conditions))
            return f"a proof needs {needs}, but no such point was found"
        if hunt.obstacle:
            return f"no point was found at which both sides have a value: {hunt.obstacle}"
        if hunt.is_feasible or not self.statement.assumptions:
            return "no point was found at which both sides have a value"
        return "no point was found that meets the assumptions"
