"""What the checker answers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy as sp

from apqsym.expressions.values import as_text
from apqsym.hooks import Displayed
from apqsym.proof.kernel.prove import Proof


@dataclass(frozen=True)
class Counterexample:
    """A point that meets the assumptions, and the two different values there."""

    values: Mapping[sp.Expr, sp.Expr]
    lhs: str
    rhs: str
    laws: Mapping[sp.Basic, sp.Basic] = field(default_factory=dict)
    functions: Mapping[str, sp.Lambda] = field(default_factory=dict)

    def __str__(self) -> str:
        given = [*self.values.items(), *self.laws.items()]
        given += [
            (f"{name}({', '.join(map(str, f.variables))})", f.expr)
            for name, f in self.functions.items()
        ]
        place = f"at {', '.join(f'{key} = {value}' for key, value in given)}: " if given else ""
        return f"{place}the left side is {self.lhs}, and the right side {self.rhs}"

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
    cut_short: bool = False  # the clock or the memory ended a stage, so a rerun may differ
    warnings: tuple[str, ...] = ()
    proof: Proof | None = field(default=None, compare=False)  # for use as a lemma

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __str__(self) -> str:
        details = {
            "provided that": ", ".join(map(str, self.conditions)),
            "left over": "" if self.leftover is None else _shortened(as_text(self.leftover)),
            "note": "" if self.verdict == "undecided" else self.reason,
            "warning": "; ".join(self.warnings),
        }
        lines = (f"\n  {label}: {text}" for label, text in details.items() if text)
        return self._headline() + "".join(lines)

    def __repr__(self) -> str:
        provided = f", provided that {', '.join(map(str, self.conditions))}" * bool(self.conditions)
        warned = "".join(f"; warning: {warning}" for warning in self.warnings)
        return f"<{_shortened(self._headline() + provided)}{warned}>"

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
            "conditions": [str(condition) for condition in self.conditions],
            "counterexample": self.counterexample.to_json() if self.counterexample else None,
            "leftover": None if self.leftover is None else as_text(self.leftover),
            "method": self.method,
            "points": self.points,
            "digits": self.digits,
            "reason": self.reason,
            "cut_short": self.cut_short,
            "warnings": list(self.warnings),
        }


def _shortened(text: str, longest: int = 600) -> str:
    return text if len(text) <= longest else f"{text[: longest - 4]} ..."
