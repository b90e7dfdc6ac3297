"""What checking an entry found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp

from apqsym.checking.entry import Entry, Formula
from apqsym.evidence import Evidence
from apqsym.hooks import Displayed
from apqsym.proof.lean.outcome import Outcome
from apqsym.proof.long_numbers import in_full
from apqsym.proof.lost import LOST
from apqsym.proof.result import Result

_WORST_FIRST = ("refuted", "undecided", "numeric", "proved")
_WEAKEST_FIRST = ("refuted", "undecided", "assumed", "simulated", "numeric")
_PASSED = {"observation": "simulated", "computation": "numeric"}
_UNCHECKED = {"definition": "defined", "premise": "assumed"}
_shared_text = lru_cache(maxsize=256)(in_full)  # the entries of a section share their assumptions


@dataclass(frozen=True)
class Finding(Displayed):
    """An entry with its results. Every verdict here is read off those results."""

    entry: Entry
    results: tuple[Result, ...] = ()  # one for each formula of a claim or a chain
    evidence: Evidence | None = None
    printed_results: tuple[Result, ...] = ()
    printed_evidence: Evidence | None = None
    ends: Result | None = None  # that a chain's first line equals its last
    reused: tuple[bool, ...] = field(
        default=(), compare=False
    )  # for each check: from an earlier run?
    ancestors: tuple[Finding, ...] = ()  # of all that the entry uses, directly or not
    lean: Outcome | None = None  # if Lean was asked

    @property
    def result(self) -> Result | None:
        """The result that decides the verdict: the first of the worst."""
        return _worst(self.all_results)

    @property
    def all_results(self) -> tuple[Result, ...]:
        return self.results if self.ends is None else (*self.results, self.ends)

    @property
    def printed_result(self) -> Result | None:
        """The same for the printed form. Beside an experiment, its formula may be a mere label."""
        result = _worst(self.printed_results)
        holds = result is not None and result.verdict in ("proved", "numeric")
        return result if holds or self.printed_evidence is None else None

    @property
    def verdict(self) -> str:
        if self.evidence is not None:
            return self._verdict(self.evidence)
        return _UNCHECKED[self.entry.kind] if self.result is None else self.result.verdict

    @property
    def as_printed(self) -> str | None:
        """The verdict on the printed form, if the entry has one."""
        if self.printed_result is not None:
            return self.printed_result.verdict
        return None if self.printed_evidence is None else self._verdict(self.printed_evidence)

    @property
    def failed_step(self) -> int | None:
        """In a chain that fails at a step, the deciding one; step 1 joins the first two lines."""
        if self.entry.kind != "chain" or self.verdict not in ("refuted", "undecided"):
            return None
        return next((n for n, result in enumerate(self.results, 1) if result is self.result), None)

    @property
    def conditions(self) -> tuple[Any, ...]:
        """What the proofs needed beyond the stated assumptions."""
        return tuple(dict.fromkeys(c for result in self.all_results for c in result.conditions))

    @property
    def scope(self) -> str:
        """The entry's scope, which the conditions of its proofs may narrow."""
        return self.entry.scope_given(self.conditions)

    @property
    def supports(self) -> list[Finding]:
        """The ancestors that are neither proved nor definitions."""
        return [finding for finding in self.ancestors if finding.verdict in _WEAKEST_FIRST]

    @cached_property
    def rests_on(self) -> Mapping[str, str]:
        """Their verdicts by id. Where two share an id, the weaker shows."""
        weakest: dict[str, str] = {}
        for support in self.supports:
            id, verdict = support.entry.id, support.verdict
            weakest[id] = min(weakest.get(id, verdict), verdict, key=_WEAKEST_FIRST.index)
        return weakest

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Where the entry may not say what its author meant."""
        entry, results = self.entry, (*self.all_results, *self.printed_results)
        found = [LOST] * entry.lost_assumption + [x for result in results for x in result.warnings]
        if entry.kind == "premise" and len(entry.facts) < len(entry.formulas):
            found.append("a bare expression is no condition, so it assumes nothing")
        symbols = [x for x in entry.unknowns if type(x) is sp.Symbol] if self.results else []
        found += [
            f"two different symbols are called {x}, and what is assumed of one is not of the other"
            for x, y in pairwise(symbols)
            if x.name == y.name
        ]
        return tuple(dict.fromkeys(found))

    def passes(self, strict: bool = False) -> bool:
        """Did the entry pass its own checks, whatever became of its ancestors?"""
        unproved = self.verdict == "numeric" and self.entry.kind != "computation"
        failed = self.verdict in ("refuted", "undecided") or (
            strict and (unproved or self.warnings)
        )
        failed = failed or bool(self.lean and self.lean.is_rejected)
        return not failed and self.as_printed in (None, "refuted")

    def ok(self, strict: bool = False) -> bool:
        """Is all well, here and in all that the entry uses?

        With `strict`, a warning is not, and nor is a claim that only agrees numerically.
        """
        return all(finding.passes(strict) for finding in (self, *self.ancestors))

    def to_json(self) -> dict[str, Any]:
        """The same facts as plain data. Keys that do not apply are left out."""
        entry = self.entry
        data: dict[str, Any] = {
            "id": entry.id,
            "kind": entry.kind,
            "verdict": self.verdict,
            "scope": self.scope,
            "uses": [entry.parents[x].id if x in entry.parents else x for x in entry.uses],
            "rests_on": dict(self.rests_on),
            "title": entry.title,
            "note": entry.note,
            "section": entry.section,
            "file": entry.file,
            "line": entry.line,
            "formulas": [_text(formula) for formula in entry.formulas],
            "assumptions": list(map(_shared_text, entry.assumptions)),
        }
        data |= _grounds(self.result, self.evidence)
        if entry.part:
            data["part"] = entry.part
        if self.lean:
            data |= self.lean.to_json()
        if entry.label:
            data["author_scope"] = entry.label
        if self.warnings or "warnings" in data:
            data["warnings"] = list(self.warnings)
        if self.ends is not None:
            data["ends"] = self.ends.verdict
        if self.results:
            data["conditions"] = [in_full(condition) for condition in self.conditions]
        if self.failed_step:
            data["failed_step"] = self.failed_step
            data["failed_line"] = entry.formulas[self.failed_step - 1].line or entry.line
        if entry.printed:
            data["as_printed"] = self.as_printed
            data["printed"] = {
                "text": entry.printed.text,
                "formulas": [_text(formula) for formula in entry.printed.formulas],
                **_grounds(self.printed_result, None),
                **_grounds(None, self.printed_evidence),
            }
        return data

    def __repr__(self) -> str:
        return f"<{self.entry.id}: {self.verdict}>"

    def _verdict(self, evidence: Evidence) -> str:
        return _PASSED.get(self.entry.kind, "simulated") if evidence.passed else "refuted"


class Findings(list[Finding], Displayed):
    """A list of findings, which a notebook shows as a table."""


def _worst(results: tuple[Result, ...]) -> Result | None:
    return min(results, key=lambda result: _WORST_FIRST.index(result.verdict), default=None)


def _grounds(result: Result | None, evidence: Evidence | None) -> dict[str, Any]:
    if evidence is not None:
        return {"evidence": evidence.to_json()}
    return {} if result is None else {k: v for k, v in result.to_json().items() if k != "verdict"}


def _text(formula: Formula) -> str:
    if formula.rhs is None:
        return in_full(formula.lhs)
    return f"{in_full(formula.lhs)} {formula.relation} {in_full(formula.rhs)}"
