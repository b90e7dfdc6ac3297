"""How a formula stands in the text: as a claim, as a premise, or as a passing case."""

from __future__ import annotations

from typing import Any

from apqsym.manuscript.formula.terms import names_in, size
from apqsym.manuscript.judging import prose
from apqsym.manuscript.judging.walk import Walk
from apqsym.manuscript.source import Formula

_LONGEST_CONDITION = 14  # parts


class Standing:
    """A formula at its place in the walk."""

    def __init__(self, walk: Walk, formula: Formula) -> None:
        self.walk, self.formula = walk, formula
        self.context, self.scopes = walk.context, walk.scopes
        self.is_inline = not formula.is_display
        self.is_assumed = walk.is_premise
        self.is_case = self.is_inline and prose.is_case(formula)
        self.is_supposed = self.is_inline and prose.is_premise(formula)


def is_condition(lhs: Any, rhs: Any) -> bool:
    """Whether an inequality is short, and compares unrelated things: x < 1, or a b <= c."""
    is_short = size(lhs) + size(rhs) <= _LONGEST_CONDITION
    return is_short and names_in(lhs).isdisjoint(names_in(rhs))
