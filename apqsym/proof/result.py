"""What the checker answers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy as sp

from apqsym.notebook import Displayed


@dataclass(frozen=True)
class Proof:
    """The core's answer. A failed proof refutes nothing."""

    proved: bool
    method: str = ""
    conditions: tuple[sp.Basic, ...] = ()
    leftover: sp.Expr | None = None


@dataclass(frozen=True)
class Counterexample:
    """A point that meets the assumptions, and the two different values there."""

    values: Mapping[sp.Expr, sp.Expr]
    lhs: str
    rhs: str
    laws: Mapping[sp.Basic, sp.Basic] = field(default_factory=dict)
    functions: Mapping[str, sp.Lambda] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        """The same facts as plain data."""
        return {
            "values": {str(key): str(value) for key, value in self.values.items()},
            "laws": {str(key): str(value) for key, value in self.laws.items()},
            "functions": {key: str(value) for key, value in self.functions.items()},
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

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def to_json(self) -> dict[str, Any]:
        """The same facts as plain data."""
        return {
            "verdict": self.verdict,
            "conditions": [str(condition) for condition in self.conditions],
            "counterexample": self.counterexample.to_json() if self.counterexample else None,
            "leftover": None if self.leftover is None else str(self.leftover),
            "method": self.method,
            "points": self.points,
            "digits": self.digits,
            "reason": self.reason,
        }
