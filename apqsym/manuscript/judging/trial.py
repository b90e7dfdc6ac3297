"""Judging one link, in a worker process.

Each reading is tried with more and more of the context, until it holds. If none does, the ways in
which it failed decide between refuted, suspect and open.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import sympy as sp

from apqsym.errors import ApqsymError, AssumptionError
from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.showing import shown
from apqsym.manuscript.formula.terms import mapped, name_of, names_in, parts, varied_by
from apqsym.manuscript.judging import mends, slips
from apqsym.manuscript.judging.expansions import REMAINDERS, as_limit, limit_of
from apqsym.manuscript.judging.laws import busy_period_of
from apqsym.manuscript.judging.link import HELD
from apqsym.manuscript.judging.question import Answer, Definition, Fact, LawName, Question, Sides
from apqsym.manuscript.judging.rounding import decimals_in, within_rounding
from apqsym.manuscript.judging.setting import Framed, Setting
from apqsym.manuscript.judging.unfolding import (
    TooLarge,
    Unfolder,
    definitions_in,
    hidden_dependence,
)
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.repairs.mending import with_repair
from apqsym.proof.result import Result
from apqsym.proof.search.census import Census, census
from apqsym.proof.verdict import decide

_MOST_EQUATIONS, _MOST_CONDITIONS, _MOST_RELATIONS, _MOST_ROUNDS = 3, 14, 60, 12
_STEPS, _STEPS_OF_A_CHECK = 80_000, 30_000
_CASES = (sp.Min, sp.Max, sp.Abs, sp.Piecewise, sp.sign, sp.floor, sp.ceiling, sp.Mod)


@dataclass
class _Attempt:
    """What came of a reading in one setting."""

    framed: Framed
    statement: Statement
    count: Census
    result: Result | None = None

    @property
    def fails(self) -> bool:
        return bool(self.count.fails) or (
            self.result is not None and self.result.verdict == "refuted"
        )


def answer(question: Question, seconds: float, report: Callable[[Answer], None]) -> Answer:
    """The verdict. `report` is told one that stands if the time runs out."""
    trial = _Trial(question, time.monotonic() + seconds, report)
    try:
        found = trial.verdict()
    except (TooLarge, RecursionError):
        found = Answer("undecided", "it is too large to check")
    except ApqsymError as error:
        found = Answer("undecided", str(error))
    return replace(found, cut_short=trial.is_cut_short or time.monotonic() > trial.deadline)


class _Trial:
    def __init__(self, question: Question, deadline: float, report: Callable[[Answer], None]):
        self.question, self.deadline, self.report = question, deadline, report
        self.is_cut_short = False
        self.steps = 0  # of the search; beyond `_STEPS`, only what a verdict needs is tried
        sides = (side for x in question.readings for side in (x.lhs, x.rhs))
        slopes = (x for side in sides for x in parts(side) if isinstance(x, sp.Derivative))
        variables = {x for slope in slopes for x in varied_by(slope)}  # these must stay symbols
        self.places = {
            x: n for x, n in definitions_in(question.context).items() if x.target not in variables
        }
        self.facts = [x for x in question.context if isinstance(x, Fact)]
        self.conditions = tuple(x for x in self.facts if x.is_firm or not x.is_equation)
        self.first = question.readings[0]

    def verdict(self) -> Answer:
        question = self.question
        if question.may_define and (found := self._as_definition()):
            return found
        if (names_in(self.first.lhs) | names_in(self.first.rhs)) & REMAINDERS:
            return self._expansion()
        failures: list[list[_Attempt]] = []
        conditional = None  # it holds where its series converge, which more context may ensure
        for number, sides in enumerate(question.readings):
            failures.append(attempts := [])
            for attempt in self._attempts(sides):
                if attempt.result is not None and attempt.result.verdict in HELD:
                    if (found := self._success(number, attempt)).needs is None:
                        return found
                    conditional = conditional or found
                attempts.append(attempt)
            if conditional:
                return conditional
        found = self._failure(failures)
        is_identity = any(slips.has_same_names(x.framed) for x in failures[0])
        return replace(found, is_identity=is_identity)

    def _expansion(self) -> Answer:
        """The limit is a guess, so it may prove the link but never refutes it."""
        found = limit_of(self.first.lhs, self.first.rhs)
        if found is None or self.question.relation != "==":
            return Answer("open", "it does not say in which limit its o(...) or O(...) is taken")
        _, x, point = found
        kept = tuple(y for y in self.places if y.target != x and not y.is_example)
        facts = tuple(y for y in self.conditions if x.name not in y.names)
        framed = self._framed(self.first, Setting(kept, facts))
        result = self._decided(as_limit(framed.statement))
        limit = f"{shown(x)} tends to {point}"
        if result.verdict not in HELD:
            return Answer("open", f"it was not found to hold as {limit}", used=self._used(framed))
        inferred = (limit, *framed.kinds.inferred(framed.names - REMAINDERS))
        return Answer(result.verdict, used=self._used(framed), inferred=inferred, result=result)

    # Definitions

    def _as_definition(self) -> Answer | None:
        """The answer if the left side is a name that nothing has fixed yet."""
        name, value = self.first.lhs, self.first.rhs
        plain, unfolder = Unfolder(())(name), Unfolder(self.places)
        laws = [x for x in self.question.context if isinstance(x, LawName)]
        heads = [x for x in parts(plain) if name_of(x) or building.is_statistic(x)][:1]
        if not any(x in heads for x in parts(unfolder(name))) and _is_fixed(name, unfolder):
            return None
        if (meaning := busy_period_of(name, value, laws)) is not None:
            return Answer("defined", "it is the equation of a busy period", meaning=meaning)
        unfolder = Unfolder(self.places)
        is_circular = any(x in heads for x in parts(unfolder(value)))
        if is_circular and not any(x in heads for x in parts(value)):
            return None  # it restates what other definitions say of this name
        own = [x.names for x in laws if x.names & names_in(name)]
        is_known = building.is_statistic(name) or bool(own)
        is_closed = names_in(value) <= names_in(name).union(*own)
        if is_closed and (any(x & names_in(value) for x in own) or (is_known and is_circular)):
            return None  # as E[X^2] = B''(0): it speaks of nothing but one law
        firm = [x for x in self.facts if x.is_firm and x.is_equation and x.names & names_in(name)]
        given: list[Fact | Definition] = [*(x for x in self.facts if x.is_equation), *self.places]
        related = frozenset().union(*(x.names for x in given if x.is_firm))
        if firm and names_in(name) | names_in(value) <= related:
            return None  # as q = 1 - p, where p + q = 1 is assumed
        if is_known or is_circular or name_of(name) in names_in(value):
            for attempt in islice(self._attempts(self.first), 3):
                if attempt.result is not None and attempt.result.verdict in HELD:
                    return self._success(0, attempt)
        return Answer("defined")

    # Trying settings

    def _settings(self, sides: Sides) -> Iterator[Setting]:
        needed = hidden_dependence((sides.lhs, sides.rhs), self.places)

        def setting(chosen: Any, facts: Sequence[Fact]) -> Setting:
            return Setting(tuple(x for x in self.places if x in chosen), tuple(facts))

        firm = [x for x in self.facts if x.is_firm and not x.is_equation]
        inequalities = [x for x in self.conditions if not x.is_equation]
        yield setting(needed, firm)
        yield setting(needed, inequalities)
        for _ in range(_MOST_ROUNDS):  # the names that stand on one side only
            unfolder = Unfolder(setting(needed, ()).definitions)
            left, right = unfolder(sides.lhs), unfolder(sides.rhs)
            lone = names_in(left) ^ names_in(right)
            wanted = [x for x in self.places if x not in needed and x.subjects & lone]
            if not wanted:
                break
            needed |= {x for x in wanted if x.subjects == wanted[0].subjects}
        yield setting(needed, inequalities)
        is_lax = not self.question.is_complete
        every = needed | {
            x
            for x in self.places
            if not (is_lax and (x.is_example or (x.is_unsteady and x.parameters)))
        }
        yield setting(every, self.conditions)
        names = names_in(sides.lhs) | names_in(sides.rhs)
        equations = [x for x in reversed(self.facts) if x not in self.conditions]
        near = [x for x in equations if x.names <= names] or [
            x for x in equations if len(x.names - names) < 2 < len(x.names)
        ]
        near = near if self.steps < _STEPS else []
        for equation in near[:_MOST_EQUATIONS]:
            yield setting(
                hidden_dependence((sides.lhs, sides.rhs), self.places), [*self.conditions, equation]
            )
        if near:
            yield setting(every, [*self.conditions, *near[:_MOST_EQUATIONS]])

    def _attempts(self, sides: Sides) -> Iterator[_Attempt]:
        seen: dict[Statement, _Attempt] = {}
        for setting in self._settings(sides):
            framed = self._framed(sides, setting)
            if framed.statement not in seen:
                seen[framed.statement] = attempt = self._attempt(framed)
                if not attempt.count.is_feasible and not all(x.is_firm for x in framed.facts):
                    firm = tuple(x for x in setting.facts if x.is_firm or x.is_equation)
                    attempt = self._attempt(self._framed(sides, replace(setting, facts=firm)))
                yield attempt

    def _framed(self, sides: Sides, setting: Setting, by_name: bool = False) -> Framed:
        return Framed(sides, self.question.relation, setting, self.question.context, by_name)

    def _attempt(self, framed: Framed) -> _Attempt:
        statement = _given(framed.statement, *framed.converging)
        natural = _given(statement, *framed.natural)
        if _is_hopeless(natural):
            return _Attempt(framed, natural, Census(fails=1))
        count = self._census(natural, until_failure=True)
        if count.fails or count.diverges or not count.is_feasible:
            return _Attempt(framed, natural, count)
        if not count.holds and ("cannot evaluate" in count.obstacle or self.steps > _STEPS):
            return _Attempt(framed, natural, count)
        result = self._decided(statement)
        if result.verdict == "refuted" and framed.natural:
            statement, result = natural, self._decided(natural)
        return _Attempt(framed, statement, count, result)

    def _census(self, statement: Statement, until_failure: bool = False) -> Census:
        try:
            count = census(statement, self.deadline, until_failure=until_failure)
            self.steps += count.steps
            return count
        except Exception as error:  # the search meets much here that nobody would type in Python
            return Census(obstacle=f"cannot evaluate it: {error!r:.120}")

    def _decided(self, statement: Statement, with_proof: bool = True) -> Result:
        seconds = min(self.question.seconds, self.deadline - time.monotonic())
        self.is_cut_short |= seconds < self.question.seconds
        try:
            result = decide(statement, max(seconds, 0.01), with_proof)
        except AssumptionError as error:
            return Result("undecided", reason=str(error))
        self.is_cut_short |= result.cut_short
        self.steps += _STEPS_OF_A_CHECK
        return result

    # Verdicts

    def _used(self, framed: Framed) -> tuple[int, ...]:
        context = self.question.context
        places = [self.places[x] for x in framed.definitions]
        places += [context.index(x) for x in (*framed.facts, *framed.laws)]
        return tuple(sorted(set(places)))

    def _success(self, reading: int, attempt: _Attempt) -> Answer:
        framed, statement, result = attempt.framed, attempt.statement, attempt.result
        assert result is not None
        added = [x for x in framed.converging if x not in framed.statement.assumptions]
        if added and self._may_diverge(framed.statement, added):
            needs = building.conjunction(added)
            return Answer("open", "", reading, self._used(framed), needs=needs)
        is_rational = statement.relation == "==" and all(
            x.is_Add or x.is_Mul or x.is_Atom or name_of(x) or (x.is_Pow and x.exp.is_Integer)
            for side in framed.written
            for x in parts(side)
        )
        inferred = (
            []
            if is_rational
            else framed.kinds.inferred(framed.names - {x.transform for x in framed.laws})
        )
        inferred += [shown(x) for x in framed.natural if x in statement.assumptions]
        verdict = "proved" if result.verdict == "proved" else "numeric"
        return Answer(verdict, "", reading, self._used(framed), tuple(inferred), None, result)  # type: ignore[arg-type]

    def _may_diverge(self, statement: Statement, ratios: Sequence[Any]) -> bool:
        """Whether the assumptions allow a side to diverge where the other is finite."""
        beyond = (building.relation(x.lhs, ">", x.rhs) for x in ratios)
        return any(self._census(_given(statement, x)).diverges for x in beyond)

    def _failure(self, failures: list[list[_Attempt]]) -> Answer:
        question = self.question
        fullest = [self._fullest(attempts) for attempts in failures]
        attempt = fullest[0]
        framed, used = attempt.framed, self._used(attempt.framed)
        if rounded := self._rounded(failures[0]):
            return rounded
        if question.is_approximate and (framed.names or not attempt.fails):
            return Answer("open", "it is an approximation, and says nothing of its error")
        is_false = all(x.fails for x in fullest)
        sides = self.first.lhs, self.first.rhs
        is_plain = not any(names_in(x) or x in (sp.pi, sp.E, sp.oo) for x in sides)
        is_firm = is_false and question.may_flag and not any(x.is_guess for x in question.readings)
        may_refute = is_firm and (is_plain or question.is_complete) and not question.is_approximate
        if may_refute and (found := self._refutation(fullest)) is not None:
            return found
        mended = self._mended(attempt)
        if mended is not None and not self._census(_given(attempt.statement, mended), True).fails:
            return Answer("open", "it needs a condition", used=used, needs=mended)
        if not is_false:
            unsure = next(x for x in fullest if not x.fails)
            return self._undecided(fullest.index(unsure), unsure)
        if any(x.is_doubted for x in framed.definitions):
            return Answer("open", "it may follow from a step that failed", used=used)
        if question.may_flag and (found := self._suspicion(failures, mended)) is not None:
            return found
        return Answer("open", slips.what_is_missing(failures[0][0].framed, framed), used=used)

    def _fullest(self, attempts: list[_Attempt]) -> _Attempt:
        """The attempt with all the context, apart from equations that were only inferred."""
        own = [x for x in attempts if all(y in self.conditions for y in x.framed.facts)]
        return own[-1]

    def _undecided(self, reading: int, attempt: _Attempt) -> Answer:
        count, used = attempt.count, self._used(attempt.framed)
        if attempt.result is not None:
            reason = attempt.result.reason
        elif count.diverges:
            reason = "one side diverges at a point where the other is finite"
        else:
            reason = count.obstacle or "no point was found that meets the assumptions"
        return Answer("undecided", reason, reading, used, result=attempt.result)

    def _rounded(self, attempts: list[_Attempt]) -> Answer | None:
        """The answer if rounding may be all that is wrong."""
        question = self.question
        for attempt in attempts if question.relation != "!=" else ():
            framed, used = attempt.framed, self._used(attempt.framed)
            if any(x.has(sp.ImmutableMatrix) for x in framed.written):
                continue
            has_decimals = bool(decimals_in(*framed.written))
            is_lax = has_decimals or question.is_approximate or not question.is_complete
            if has_decimals and self._is_close(attempt, False):
                is_sure = not framed.names
            elif is_lax and not framed.names and self._is_close(attempt, True):
                is_sure = question.is_approximate
            else:
                continue
            if is_sure:
                return Answer("numeric", "it holds to the digits printed", used=used)
            return Answer("open", "it holds only if its numbers are rounded", used=used)
        return None

    def _is_close(self, attempt: _Attempt, is_whole_rounded: bool) -> bool:
        left, right = attempt.framed.written
        claim = within_rounding(left, right, self.question.relation, is_whole_rounded)
        claim = replace(claim, lhs=attempt.framed.kinds(claim.lhs))
        count = self._census(_given(claim, *attempt.statement.assumptions))
        return bool(count.holds and not count.fails)

    def _refutation(self, fullest: list[_Attempt]) -> Answer | None:
        """Every reading must have a counterexample, also without what was only inferred."""
        results = []
        for sides, attempt in zip(self.question.readings, fullest, strict=True):
            framed = attempt.framed
            if framed.is_opaque or framed.is_loosened or slips.has_matrices(framed):
                return None
            used: list[Any] = [*framed.all_definitions, *framed.laws]
            if not all(x.is_firm for x in used):
                firm = tuple(x for x in self.places if x.is_firm)
                framed = self._framed(sides, replace(framed.setting, definitions=firm))
                is_unfixed = self.question.may_define and not framed.definitions
                attempt = self._attempt(framed)
                if is_unfixed or framed.is_opaque or framed.is_loosened:
                    return None
            results.append((attempt, self._decided(attempt.statement, with_proof=False)))
            if results[-1][1].verdict != "refuted":
                return None
        attempt, result = results[0]
        found = Answer("refuted", used=self._used(attempt.framed), result=result)
        is_in_prose = self.question.is_inline and self.question.opens_chain
        if is_in_prose and not slips.has_same_names(attempt.framed):
            return None  # prose states conditions, as in "if x + y = 1"
        self.report(found)
        return replace(found, result=self._repaired(attempt, None, result))

    def _holds_somewhere(self, attempt: _Attempt) -> bool:
        """Sides that have no cases in them agree either nearly everywhere or nearly nowhere."""
        statement = attempt.statement
        every = [x for side in (statement.lhs, statement.rhs) for x in parts(side)]
        if _is_hopeless(statement):
            return False
        has_cases = statement.relation != "==" or any(
            isinstance(x, _CASES) or (x.is_Pow and x.exp.is_Rational and x.exp.q > 1) for x in every
        )
        return bool(attempt.count.holds or (has_cases and self._census(statement).holds))

    def _mended(self, attempt: _Attempt) -> Any:
        """A condition with which the link holds; or else one with which it at least converges."""
        statement, count, fallback = attempt.statement, attempt.count, None
        is_edge = attempt.result is not None and attempt.result.verdict != "undecided"
        is_diverging = count.diverges or (
            attempt.result is not None and "finite" in attempt.result.reason
        )
        is_partial = statement.relation == "==" and self._holds_somewhere(attempt)
        is_idle = attempt.framed.is_opaque or any(x.is_unsteady for x in attempt.framed.definitions)
        if is_idle or not (is_edge or is_diverging or is_partial):
            return None
        candidates = dict.fromkeys(mends.conditions((statement.lhs, statement.rhs)))
        tries = 3
        for condition in islice(candidates, _MOST_CONDITIONS):
            narrowed = _given(statement, condition)
            if self.steps > 3 * _STEPS:
                break
            found = self._census(narrowed, until_failure=True)
            if found.diverges or not (found.holds or found.fails):
                continue
            if found.fails:
                fallback = condition if fallback is None and is_diverging else fallback
            elif self._decided(narrowed).verdict in HELD:
                return condition
            elif not (tries := tries - 1):
                break
        return fallback

    def _suspicion(self, failures: list[list[_Attempt]], converging: Any) -> Answer | None:
        attempts = [x for x in failures[0] if all(y in self.conditions for y in x.framed.facts)]
        attempts = [x for x in attempts if not any(y.is_unsteady for y in x.framed.definitions)]
        framings = [x.framed for x in attempts]
        if not attempts or not slips.likeness(self.question, framings, False):
            return None
        attempt = attempts[-1]
        holds_somewhere = any(x.count.holds for each in failures for x in each)
        holds_somewhere = holds_somewhere or self._holds_somewhere(attempt)
        if not (likeness := slips.likeness(self.question, framings, holds_somewhere)):
            return None
        used = self._used(attempt.framed)
        statement = _given(attempt.statement, converging)
        for name, value in islice(mends.relations((statement.lhs, statement.rhs)), _MOST_RELATIONS):
            changed = _with_value(statement, name, value)
            count = self._census(changed, until_failure=True)
            if count.holds > 1 and not count.fails:
                return Answer("open", used=used, needs=building.relation(name, "==", value))
        result = self._decided(statement, with_proof=False)
        if result.verdict != "refuted":
            return None
        found = Answer("suspect", used=used, result=result)
        if likeness is slips.Likeness.STRONG:
            self.report(found)
        result = self._repaired(attempt, converging, result)
        if likeness is slips.Likeness.WEAK and not (
            result.repair and result.repair.change.is_small
        ):
            return None
        inferred = tuple(
            shown(x) for x in (converging, *attempt.framed.converging) if x is not None
        )
        return replace(found, result=result, inferred=inferred)

    def _repaired(self, attempt: _Attempt, converging: Any, result: Result) -> Result:
        """With a repair in the author's own names, if one is found."""
        statement = _given(attempt.statement, converging)
        if attempt.framed.definitions:
            named = self._framed(self.first, attempt.framed.setting, by_name=True).statement
            statement = replace(statement, lhs=named.lhs, rhs=named.rhs)
        result = with_repair(
            result, statement, min(self.deadline, time.monotonic() + self.question.seconds)
        )
        self.is_cut_short |= result.cut_short
        return result


def _is_hopeless(statement: Statement) -> bool:
    """Whether an unknown stands on one side only. Trying such a link is slow if it has integrals.

    This only spares a search: a link is never flagged without a counterexample.
    """
    sides = statement.lhs, statement.rhs
    if statement.relation != "==" or not any(x.has(sp.Integral, sp.oo) for x in sides):
        return False
    lone = names_in(sides[0]) ^ names_in(sides[1])
    lone -= frozenset().union(*(names_in(x) for x in statement.assumptions if isinstance(x, sp.Eq)))
    return any(x.endswith((")", "]")) or x in map(name_of, sides) for x in lone)


def _is_fixed(name: Any, unfolder: Unfolder) -> bool:
    """Whether a definition of the name itself was used, and not only of its arguments."""
    own = name
    while isinstance(own, sp.Derivative | sp.Subs | sp.Pow):
        own = own.args[0]
    subjects = {name_of(own)} if name_of(own) else names_in(own)
    return any(x.subjects & subjects for x in unfolder.used)


def _given(statement: Statement, *conditions: Any) -> Statement:
    new = (x for each in conditions if each is not None for x in sp.And.make_args(each))
    return replace(statement, assumptions=tuple(dict.fromkeys((*statement.assumptions, *new))))


def _with_value(statement: Statement, name: Any, value: Any) -> Statement:
    def changed(expr: Any) -> Any:
        return mapped(expr, lambda x: value if x == name else x)

    assumptions = (*map(changed, statement.assumptions), building.relation(value, ">", sp.S.Zero))
    return Statement(
        changed(statement.lhs), changed(statement.rhs), statement.relation, assumptions
    )
