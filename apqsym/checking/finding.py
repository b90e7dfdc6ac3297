"""What checking an entry found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from apqsym.checking.entry import Entry, Formula
from apqsym.evidence import Evidence
from apqsym.expressions.values import as_text
from apqsym.hooks import Displayed
from apqsym.proof.result import Result

_WORST_FIRST = ("refuted", "undecided", "numeric", "proved")
_PASSED = {"observation": "simulated", "computation": "numeric"}
_UNCHECKED = {"definition": "defined", "premise": "assumed"}


@dataclass(frozen=True)
class Finding(Displayed):
    """An entry with its results. Every verdict here is read off those results."""

    entry: Entry
    results: tuple[Result, ...] = ()  # one for each formula of a claim or a chain
    evidence: Evidence | None = None
    printed_results: tuple[Result, ...] = ()
    printed_evidence: Evidence | None = None
    rests_on: Mapping[str, str] = field(default_factory=dict)  # ancestors short of a proof

    @property
    def result(self) -> Result | None:
        """The result that decides the verdict: the first of the worst."""
        return _worst(self.results)

    @property
    def printed_result(self) -> Result | None:
        return _worst(self.printed_results)

    @property
    def verdict(self) -> str:
        return self._verdict(self.result, self.evidence) or _UNCHECKED[self.entry.kind]

    @property
    def as_printed(self) -> str | None:
        """The verdict on the printed form, if the entry has one."""
        return self._verdict(self.printed_result, self.printed_evidence)

    @property
    def failed_step(self) -> int | None:
        """In a chain that fails, the deciding step; step 1 joins the first two lines."""
        if self.entry.kind != "chain" or self.verdict not in ("refuted", "undecided"):
            return None
        return next(n for n, result in enumerate(self.results, 1) if result is self.result)

    @property
    def conditions(self) -> tuple[Any, ...]:
        """What the proofs needed beyond the stated assumptions."""
        return tuple(dict.fromkeys(c for result in self.results for c in result.conditions))

    def ok(self, strict: bool = False) -> bool:
        """Is all well? With `strict`, a claim that only agrees numerically is not."""
        unproved = strict and self.verdict == "numeric" and self.entry.kind != "computation"
        failed = unproved or self.verdict in ("refuted", "undecided")
        return not failed and self.as_printed in (None, "refuted")

    def to_json(self) -> dict[str, Any]:
        """The same facts as plain data. Keys that do not apply are left out."""
        entry = self.entry
        data: dict[str, Any] = {
            "id": entry.id,
            "kind": entry.kind,
            "verdict": self.verdict,
            "scope": entry.scope,
            "uses": list(entry.uses),
            "rests_on": dict(self.rests_on),
            "title": entry.title,
            "note": entry.note,
            "section": entry.section,
            "file": entry.file,
            "line": entry.line,
            "formulas": [_text(formula) for formula in entry.formulas],
            "assumptions": [str(assumption) for assumption in entry.assumptions],
        }
        data |= _grounds(self.result, self.evidence)
        if self.results:
            data["conditions"] = [str(condition) for condition in self.conditions]
        if self.failed_step:
            data["failed_step"] = self.failed_step
            data["failed_line"] = entry.formulas[self.failed_step - 1].line or entry.line
        if entry.printed:
            data["as_printed"] = self.as_printed
            data["printed"] = {
                "text": entry.printed.text,
                "formulas": [_text(formula) for formula in entry.printed.formulas],
                **_grounds(self.printed_result, self.printed_evidence),
            }
        return data

    def __repr__(self) -> str:
        return f"<{self.entry.id}: {self.verdict}>"

    def _verdict(self, result: Result | None, evidence: Evidence | None) -> str | None:
        if evidence is not None:
            return _PASSED.get(self.entry.kind, "simulated") if evidence.passed else "refuted"
        return None if result is None else result.verdict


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
        return as_text(formula.lhs)
    return f"{as_text(formula.lhs)} {formula.relation} {as_text(formula.rhs)}"
