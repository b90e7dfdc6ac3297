"""Where to cut a range, and how to change its variable."""

from __future__ import annotations

from collections.abc import Iterator

from apqsym.algebra import Fraction
from apqsym.proof.kernel.expectations.means import Average
from apqsym.proof.kernel.expectations.orders import Inverse
from apqsym.proof.kernel.forms.atoms import Atom, atoms, inside, linear, text
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.rules import cases, powers
from apqsym.proof.kernel.rules.functions import Undefined
from apqsym.proof.kernel.rules.gamma import RECIPROCAL


def breaks(atom: Atom) -> list[Fraction]:
    """The quantities whose signs would make an atom simpler."""
    is_symbolic_power = atom.head == powers.POWER and not atom.args[1].is_constant
    has_cases = is_symbolic_power or isinstance(atom.head, cases.Choice | cases.Magnitude)
    return [atom.args[0]] if has_cases else []


def cuts(scope: Context, body: Fraction, variable: Atom) -> Iterator[Fraction]:
    """The points at which a choice or an absolute value in the body changes its case."""
    for test in (test for atom in _moving(body, variable) for test in breaks(atom)):
        if scope.owns(test) and (line := linear(test, variable)) and not scope.is_nonzero(test):
            point = -line[1] / line[0]
            if not scope.is_integer(variable.value):
                yield point
            elif scope.is_real(point):
                yield cases.FLOOR.build(scope, point)


def plainest(
    scope: Context, body: Fraction, variable: Atom, may_reflect: bool
) -> tuple[Fraction, Fraction] | None:
    """(a, b) such that the body reads best with a*j + b for its variable; None if it does now.

    The candidates turn one argument, such as k + 1 or n - k, into j. Shifted or reflected copies
    of a body have the same candidates, so they come to the same form.
    """
    is_sum = scope.is_integer(variable.value)
    lines = [
        (str(head), *line)
        for head, mark in _marks(scope, body, variable, may_reflect)
        if (line := linear(mark, variable)) and all(map(scope.owns, line))
        if line[0] ** 2 == 1 or (not is_sum and isinstance(head, Undefined))
    ]

    def ugliness(change: tuple[Fraction, Fraction]) -> tuple[int, list[str], bool]:
        moved = change[0] * variable.value + change[1]
        names = sorted(f"{name} {text(a * moved + b)}" for name, a, b in lines)
        return sum(map(len, names)), names, moved != variable.value

    options = [(scope.ring.one, scope.ring.zero)]
    for _, a, b in lines:
        if is_sum and not scope.is_integer(b):
            b = scope.ring.constant(int(b.offset.floor()))
        if scope.is_real(b) and (scope.is_positive(a) or (may_reflect and scope.is_positive(-a))):
            options.append((1 / a, -b / a))
    best = min(options, key=ugliness)
    return None if best is options[0] else best


def _moving(body: Fraction, variable: Atom) -> list[Atom]:
    return sorted((a for a in inside(body) if variable in a.parts), key=lambda atom: atom.text)


def _marks(
    scope: Context, body: Fraction, variable: Atom, may_reflect: bool
) -> Iterator[tuple[Head | None, Fraction]]:
    """The arguments and divisors that a change of variable might make plain."""
    for atom in _moving(body, variable):
        if atom.head == RECIPROCAL:
            yield atom.head, atom.args[0] - 1
        elif isinstance(atom.head, Inverse):
            yield atom.head, atom.args[1]
        elif isinstance(atom.head, Average):
            yield atoms(atom.args[1])[0].head, _order(atom.args[0], atom.head.variable)
        elif not atom.head.binds():
            args = atom.args[:1] if atom.head == powers.POWER else atom.args
            yield from ((atom.head, arg) for arg in args)
    for divisor, _ in body.denominator.factors()[1]:
        if line := linear(divisor, variable):
            monic = divisor / line[0]
            yield None, -monic if may_reflect and scope.is_positive(-monic) else monic


def _order(body: Fraction, x: Atom) -> Fraction:
    """The order of a moment: the exponent of x in what is averaged."""
    total = body.ring.zero
    for atom in atoms(body):
        if atom is x or (atom.head == powers.POWER and atom.args[0] == x.value):
            exponent = atom.args[1] if atom.args else 1
            total += exponent * (body.degree(atom) - body.denominator.degree(atom))
    return total
