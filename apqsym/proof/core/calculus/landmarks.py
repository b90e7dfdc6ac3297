"""Where to cut a range, and how to change its variable."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from apqsym.algebra import Fraction
from apqsym.proof.core.atoms import Atom, Head, inside, linear, text
from apqsym.proof.core.calculus.binders import Term
from apqsym.proof.core.rules import cases
from apqsym.proof.core.rules.functions import Undefined
from apqsym.proof.core.signs import REAL

if TYPE_CHECKING:
    from apqsym.proof.core.context import Context


def _moving(body: Fraction, variable: Atom) -> list[Atom]:
    return sorted((a for a in inside(body) if variable in a.parts), key=lambda atom: atom.text)


def cuts(context: Context, scope: Context, body: Fraction, variable: Atom) -> Iterator[Fraction]:
    """The points at which a choice or an absolute value in the body changes its case."""
    for atom in _moving(body, variable):
        for test in atom.head.breaks(atom):
            line = linear(test, variable)
            if not line or not scope.owns(test) or scope.is_nonzero(test):
                continue
            point = -line[1] / line[0]
            if context.is_defined(point) and context.sign(point) in REAL:
                is_sum = context.is_integer(variable.value)
                yield cases.FLOOR.build(context, point) if is_sum else point


class Change(NamedTuple):
    """The old variable is scale*j + shift. For a sum, the scale is 1 or -1."""

    scale: Fraction
    shift: Fraction
    is_reflection: bool = False

    def term(self, old: Term) -> Term:
        stretch = -self.scale if self.is_reflection else self.scale
        return lambda scope, j: stretch * old(scope, self.scale * j + self.shift)

    def ends(self, *old: Fraction) -> list[Fraction]:
        return [(end - self.shift) / self.scale for end in old][:: -1 if self.is_reflection else 1]


def recentred(
    context: Context, scope: Context, body: Fraction, variable: Atom, may_reflect: bool = True
) -> Change | None:
    """The change of variable after which the body reads best; None if it does now.

    The candidates turn one argument, such as k + 1 or n - k, into j. Shifted or reflected copies
    of a body have the same candidates, so they come to the same form.
    """
    marks: list[tuple[Head | None, Fraction]]
    marks = [(a.head, arg) for a in _moving(body, variable) for arg in a.head.anchors(a)]
    for divisor, _ in body.denominator.factors()[1]:
        if line := linear(divisor, variable):
            monic = divisor / line[0]
            marks.append((None, -monic if may_reflect and scope.is_positive(-monic) else monic))
    is_sum = context.is_integer(variable.value)
    lines = [
        (str(head), *line)
        for head, mark in marks
        if (line := linear(mark, variable)) and all(map(context.owns, line))
        if line[0] ** 2 == 1 or (not is_sum and isinstance(head, Undefined))
    ]

    def ugliness(change: Change) -> tuple[int, list[str], bool]:
        moved = change.scale * variable.value + change.shift
        names = sorted(f"{name} {text(a * moved + b)}" for name, a, b in lines)
        return sum(map(len, names)), names, moved != variable.value

    options = [Change(context.ring.one, context.ring.zero)]
    for _, a, b in lines:
        if is_sum and not context.is_integer(b):
            b = context.ring.constant(int(b.offset.floor()))
        is_fair = context.is_defined(a) and context.is_defined(b) and context.is_real(b)
        if is_fair and (context.is_positive(a) or (may_reflect and context.is_positive(-a))):
            options.append(Change(1 / a, -b / a, not context.is_positive(a)))
    best = min(options, key=ugliness)
    return None if best is options[0] else best
