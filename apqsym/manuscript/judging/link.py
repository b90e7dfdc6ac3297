"""What is found for each link of a manuscript."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, get_args

import sympy as sp

from apqsym.manuscript.source import Formula, Problem, Token
from apqsym.proof.lean.outcome import Outcome
from apqsym.proof.result import Result

Verdict = Literal[
    "proved", "numeric", "undecided", "defined", "assumed", "refuted", "suspect", "open", "unread"
]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
HELD, FAILED = ("proved", "numeric"), ("refuted", "suspect")


@dataclass(frozen=True)
class Link:
    """One relation sign with the expressions on either side of it, and its verdict."""

    formula: Formula
    sign: Token  # the very object that is in one of the formula's rows
    verdict: Verdict
    read_as: str = ""  # with every product written out; empty if it is unread
    sides: tuple[sp.Basic, str, sp.Basic] | None = None  # the same, as written and in SymPy
    reason: str = ""
    inferred: tuple[str, ...] = ()  # what the verdict rests on that no declaration states
    suggestion: str = ""  # a declaration that would settle it
    result: Result | None = None  # the checker's answer, with any counterexample and repair
    lean: Outcome | None = None  # if Lean was asked

    @property
    def file(self) -> str:
        return self.sign.file

    @property
    def line(self) -> int:
        return self.sign.line

    def to_json(self) -> dict[str, Any]:
        """The same facts as plain data."""
        found = self.result.to_json() if self.result is not None else {}
        return {
            "file": self.file,
            "line": self.line,
            "display": self.formula.is_display,
            "read_as": self.read_as,
            "verdict": self.verdict,
            "reason": self.reason,
            "inferred": list(self.inferred),
            "suggestion": self.suggestion,
            "conditions": found.get("conditions", []),
            "counterexample": found.get("counterexample"),
            "repair": found.get("repair"),
            **(self.lean.to_json() if self.lean else {}),
        }


@dataclass(frozen=True)
class Judgement:
    """The links of a manuscript in order, and the declarations that could not be followed."""

    links: tuple[Link, ...]
    problems: tuple[Problem, ...] = ()
