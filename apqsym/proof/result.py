"""What the checker answers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy as sp

from apqsym.hooks import Displayed
from apqsym.proof.kernel.prove import Proof
from apqsym.proof.long_numbers import brief, in_full
from apqsym.proof.repairs.change import Repair

_MOST_VALUES = 40


@dataclass(frozen=True)
class Counterexample:
    """A point that meets the assumptions, and the two different values there."""

    values: Mapping[sp.Expr, sp.Expr]
    lhs: str
    rhs: str
    laws: Mapping[sp.Basic, sp.Basic] = field(default_factory=dict)
    functions: Mapping[str, sp.Lambda] = field(default_factory=dict)
    idle: frozenset[sp.Basic] = frozenset()  # values that neither side depends on, even indirectly
    subject: str = ""  # of an asymptotic claim: the quotient that is `lhs`, and should be `rhs`

    def __str__(self) -> str:
        given = [
            pair for pair in (*self.values.items(), *self.laws.items()) if pair[0] not in self.idle
        ]
        texts = [f"{key} = {brief(value)}" for key, value in given]
        texts += [
            f"{name}({', '.join(map(str, f.variables))}) = {brief(f.expr)}"
            for name, f in self.functions.items()
        ]
        if len(texts) > _MOST_VALUES:
            texts[_MOST_VALUES - 4 : -3] = [f"... ({len(texts) - _MOST_VALUES + 1} more)"]
        place = f"at {', '.join(texts)}: " if texts else ""
        if self.subject:
            return f"{place}{self.subject} is {self.lhs}"
        return f"{place}the left side is {self.lhs}, and the right side {self.rhs}"

    def to_json(self) -> dict[str, Any]:
        """The same facts as plain data, with every digit."""
        return {
            "values": {str(key): in_full(value) for key, value in self.values.items()},
            "laws": {str(key): in_full(value) for key, value in self.laws.items()},
            "functions": {key: in_full(value) for key, value in self.functions.items()},
            "lhs": self.lhs,
            "rhs": self.rhs,
        }


@dataclass(frozen=True)
class Result(Displayed):
    """A verdict and its grounds. It is true only for a proof."""

    verdict: Literal["proved", "refuted", "numeric", "undecided"]
    conditions: tuple[sp.Basic, ...] = ()
    counterexample: Counterexample | None = None
    leftover: sp.Expr | None = None
    method: str = ""
    points: int = 0
    digits: int = 0
    reason: str = ""
    tried: Mapping[str, str] = field(default_factory=dict, hash=False)  # ranges, by unknown
    cut_short: bool = False  # the clock or the memory ended a stage, so a rerun may differ
    repair: Repair | None = None  # of a refuted statement
    warnings: tuple[str, ...] = ()
    proof: Proof | None = field(default=None, compare=False)  # for use as a lemma

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __str__(self) -> str:
        details = {
            "provided that": ", ".join(map(brief, self.conditions)),
            "tried": self.range_tried,
            "left over": "" if self.leftover is None else _shortened(brief(self.leftover)),
            "note": "" if self.verdict == "undecided" else self.reason,
            "repair": str(self.repair or ""),
            "warning": "; ".join(self.warnings),
        }
        lines = (f"\n  {label}: {text}" for label, text in details.items() if text)
        return self._headline() + "".join(lines)

    def __repr__(self) -> str:
        provided = f", provided that {', '.join(map(brief, self.conditions))}" * bool(
            self.conditions
        )
        warned = "".join(f"; warning: {warning}" for warning in self.warnings)
        return f"<{_shortened(self._headline() + provided)}{warned}>"

    @property
    def range_tried(self) -> str:
        """Where a numeric statement was tested, in words."""
        return "; ".join(f"{name} {extent}" for name, extent in self.tried.items())

    def _headline(self) -> str:
        points = f"{self.points} point{'' if self.points == 1 else 's'}"
        grounds = {
            "proved": self.method,
            "refuted": str(self.counterexample or ""),
            "numeric": f"no proof, but it holds at {points}, to {self.digits} digits",
            "undecided": self.reason,
        }[self.verdict]
        return f"{self.verdict}: {grounds}" if grounds else self.verdict

    def to_json(self) -> dict[str, Any]:
        """The same facts as plain data."""
        return {
            "verdict": self.verdict,
            "conditions": [in_full(condition) for condition in self.conditions],
            "counterexample": self.counterexample.to_json() if self.counterexample else None,
            "leftover": None if self.leftover is None else in_full(self.leftover),
            "method": self.method,
            "points": self.points,
            "digits": self.digits,
            "tried": dict(self.tried),
            "reason": self.reason,
            "cut_short": self.cut_short,
            "repair": self.repair.to_json() if self.repair else None,
            "warnings": list(self.warnings),
        }


def _shortened(text: str, longest: int = 600) -> str:
    return text if len(text) <= longest else f"{text[: longest - 4]} ..."
