"""Where to cut a range, and how to move its variable. Any choice made here is sound."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from apqsym.algebra import Fraction
from apqsym.proof.core.atoms import Atom, inside, linear, text
from apqsym.proof.core.rules import cases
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


def recentred(
    scope: Context, body: Fraction, variable: Atom, may_reflect: bool = True
) -> tuple[int, Fraction] | None:
    """(d, c) such that the body reads best with d*j + c for its variable; None if it does now.

    The candidates turn one argument, such as k + 1 or n - k, into j. Shifted or reflected copies
    of a body have the same candidates, so they come to the same form.
    """
    marks = [(str(a.head), arg) for a in _moving(body, variable) for arg in a.head.anchors(a)]
    for divisor, _ in body.denominator.factors()[1]:
        if line := linear(divisor, variable):
            monic = divisor / line[0]
            marks.append(("/", -monic if may_reflect and scope.is_positive(-monic) else monic))
    lines = [(name, line) for name, mark in marks if (line := linear(mark, variable))]
    lines = [(name, (a, b)) for name, (a, b) in lines if scope.owns(b) and a * a == 1]

    def ugliness(change: tuple[int, Fraction]) -> tuple[int, list[str], bool]:
        moved = change[0] * variable.value + change[1]
        names = sorted(f"{name} {text(a * moved + b)}" for name, (a, b) in lines)
        return sum(map(len, names)), names, moved != variable.value

    options = [(1, scope.ring.zero)]
    for _, (a, b) in lines:
        if scope.is_integer(variable.value) and not scope.is_integer(b):
            b = scope.ring.constant(int(b.offset.floor()))
        if (a == 1 or may_reflect) and scope.is_real(b):
            options.append((1 if a == 1 else -1, -a * b))
    best = min(options, key=ugliness)
    return None if best == options[0] else best
