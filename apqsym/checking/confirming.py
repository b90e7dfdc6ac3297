"""Hand proved entries to Lean."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from apqsym.checking.entry import Formula
from apqsym.checking.finding import Finding
from apqsym.errors import UnsupportedError
from apqsym.notation import plain
from apqsym.proof.lean import running
from apqsym.proof.lean.document import Claim, Document, Written
from apqsym.proof.lean.outcome import Outcome


class Export:
    """A Lean file in the making. For each entry it has theorems, or the reason why it has none."""

    def __init__(self) -> None:
        self.document = Document(_shown)
        self.entries: list[tuple[str, list[Written], str]] = []

    def add(self, name: str, title: str, verdict: str, claims: Callable[[], list[Claim]]) -> None:
        theorems, reason = [], f"it is {verdict}, and only what is proved goes to Lean"
        if verdict == "proved":
            try:
                theorems, reason = self.document.add(name, title, claims()), ""
            except UnsupportedError as error:
                reason = str(error)
            except Exception as error:  # one entry must not cost the others their theorems
                reason = f"an internal fault in writing its proof: {error!r:.200}"
        self.entries.append((name, theorems, reason))

    def add_finding(self, finding: Finding) -> None:
        self.add(finding.entry.id, finding.entry.title, finding.verdict, lambda: _claims(finding))

    def outcomes(self) -> list[Outcome]:
        """Run Lean. An entry is confirmed if each of its theorems is."""
        said = running.run(self.document) if self.document.theorems else {}
        return [
            min((said[x] for x in theorems), key=_is_confirmed, default=Outcome(reason=reason))
            for _, theorems, reason in self.entries
        ]


def _is_confirmed(outcome: Outcome) -> bool:
    return outcome.is_confirmed


def _claims(finding: Finding) -> list[Claim]:
    """As the entry states them, with the premises that counted and the verdict's conditions."""
    entry = finding.entry
    formulas = [*entry.formulas, Formula(entry.lhs, "==", entry.rhs)]  # a chain's ends come last
    return [
        Claim(
            formula.as_condition(),
            (*entry.assumptions, *(result.proof.statement.premised if result.proof else ())),
            result.conditions,
            entry.induction,
            [x.statement for x in result.proof.statement.lemmas] if result.proof else (),
        )
        for formula, result in zip(formulas, finding.all_results, strict=False)
    ]


def _shown(formula: Any) -> str:
    try:
        return plain(formula, unicode=True)
    except Exception:  # the body of a recursive definition, say; it is only for a comment
        return "…"
