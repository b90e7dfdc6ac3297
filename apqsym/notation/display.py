"""Arrange equations, or the steps of a chain, as the rows of one aligned display."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from apqsym.notation.breaking import Line, break_lines
from apqsym.notation.measure import text_width

#: Room for a formula beside its number in the narrowest of LaTeX's standard layouts, in em.
ARTICLE_WIDTH = 30.0

_LONGEST_LEFT = 1 / 3  # of the width; a longer left side gets a line of its own
_REASON_GAP = 2.0


@dataclass(frozen=True)
class Step:
    """``left relation right`` in TeX. A step with no left side goes on from the one before."""

    left: str
    relation: str = ""
    right: str = ""
    reason: str = ""

    @property
    def tex(self) -> str:
        """The step on one line."""
        return " ".join(filter(None, (self.left, self.relation, self.right)))

    def introduced(self, word: str) -> "Step":
        """The step with a word, in TeX, before it."""
        return replace(self, left=word + self.left)


@dataclass(frozen=True)
class DisplayRow:
    """What stands on each side of the alignment point, and the reason for the step it ends."""

    left: Line
    right: Line
    reason: str = ""


@dataclass(frozen=True)
class Display:
    """Aligned rows. Reasons stand beside them if there is room, and otherwise below."""

    rows: tuple[DisplayRow, ...]
    room: float

    @property
    def indent(self) -> float:
        """The width of the left column."""
        return max(row.left.width for row in self.rows)

    @property
    def reasons_fit_beside(self) -> bool:
        """Whether there is room for a column of reasons."""
        formulas = self.indent + max(row.right.width for row in self.rows)
        reasons = max(text_width(row.reason) for row in self.rows)
        return formulas + _REASON_GAP + reasons <= self.room


_NOTHING = Line("", 0.0)


def lay_out(steps: Sequence[Step], room: float) -> Display:
    """Align the steps at their relations, in lines at most `room` em wide."""
    lefts = [break_lines(step.left, room) for step in steps]
    indent = max(lines[0].width for lines in lefts)
    if (
        indent < room - 2
        and all(len(lines) == 1 for lines in lefts)
        and all(step.relation for step in steps)
    ):
        rights = [_right_lines(step, room - indent) for step in steps]
        unbroken = all(len(lines) == 1 and lines[0].width <= room - indent for lines in rights)
        # A reason that goes below its step needs a fair share of the line.
        unbroken &= indent <= room / 2 or not any(step.reason for step in steps)
        if unbroken or indent <= room * _LONGEST_LEFT:
            return _display(steps, [lines[0] for lines in lefts], rights, room)
    in_chain = any(not step.left for step in steps)
    if not in_chain:  # with no column of relations, a comma shows where an equation ends
        steps = [
            *(replace(s, right=s.right + ",") if s.right else s for s in steps[:-1]),
            steps[-1],
        ]
    stacks = [_stacked_lines(s, room) if in_chain else break_lines(s.tex, room) for s in steps]
    return _display(steps, [_NOTHING] * len(steps), stacks, room)


def _right_lines(step: Step, room: float) -> list[Line]:
    return break_lines(f"{{}}{step.relation} {step.right}", max(room, 1))


def _stacked_lines(step: Step, room: float) -> list[Line]:
    """The left side flush left, and the right side indented below it."""
    left = break_lines(step.left, room) if step.left else []
    right = _right_lines(step, room - 1) if step.relation else []
    return left + [Line(rf"\quad {line.tex}", line.width + 1) for line in right]


def _display(
    steps: Sequence[Step], lefts: list[Line], rights: list[list[Line]], room: float
) -> Display:
    rows = [
        DisplayRow(left if place == 1 else _NOTHING, line, step.reason * (place == len(lines)))
        for step, left, lines in zip(steps, lefts, rights, strict=True)
        for place, line in enumerate(lines, 1)
    ]
    return Display(tuple(rows), room)
