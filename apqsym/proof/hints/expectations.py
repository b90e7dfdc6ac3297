"""Proposals for expectations, for derivatives of any order, and for inverse transforms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions import LST, Node, subexpressions, substitute
from apqsym.proof.hints import landmarks
from apqsym.proof.kernel.expectations.orders import Higher
from apqsym.proof.kernel.forms.atoms import Atom, depends, linear, single
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.rules import cases, laws, powers
from apqsym.proof.kernel.rules.functions import Undefined

_A, _J, _P, _X = sp.symbols("a j p x", cls=sp.Dummy)
_FALLING = sp.binomial(_P, _J) * sp.factorial(_J)


def kinks(scope: Context, body: Fraction, x: Atom) -> Iterator[Fraction]:
    """Where the body changes its case, and where a question that came up in reading it does."""
    asked = [question.value for question in scope.questions]
    yield from landmarks.cuts(scope, body, x)
    for value in asked:
        if scope.owns(value) and (line := linear(value, x)):
            point = -line[1] / line[0]
            if not scope.is_integer(x.value):
                yield point
            elif scope.is_real(point):
                yield cases.FLOOR.build(scope, point)


def derivatives(scope: Context, factor: Fraction, h: Atom, j: Atom) -> Fraction | None:
    """The j-th derivative of an exponential, a power, a transform or a function."""
    atom, order = single(factor), j.value
    if atom and atom.args and atom.head != powers.POWER and (line := linear(atom.args[0], h)):
        head, x, stretch = atom.head, atom.args[0], powers.power(scope, line[0], order)
        if isinstance(head, Undefined) and len(atom.args) == 1:
            plain = Higher(replace(head, orders=(0,)))
            return stretch * plain.build(scope, order + head.orders[0], x)
        if isinstance(head, laws.Transform):
            law = head.family[_A] if atom.args[1:] else head.family
            slope = sp.Derivative(LST(law, _X, head.order), (_X, _J))
            return stretch * scope.child({_X: x, _J: order, _A: atom.args[-1]}).normal(slope)
    if atom and isinstance(atom.head, Higher) and (line := linear(atom.args[1], h)):
        stretch = powers.power(scope, line[0], order)
        return stretch * atom.head.build(scope, order + atom.args[0], atom.args[1])
    growth = scope.tidy(scope.slope(factor, h) / factor)
    if not depends(growth, h):
        return scope.tidy(factor * powers.power(scope, growth, order))
    if line := linear(1 / growth, h):
        power = 1 / line[0]
        base = power / growth
        falling = scope.child({_P: power, _J: order}).normal(_FALLING)
        return scope.tidy(factor * falling / powers.power(scope, base, order))
    return None


def originals(
    sides: tuple[sp.Expr, ...], node: sp.InverseLaplaceTransform, time: sp.Symbol
) -> Iterator[sp.Expr]:
    """The other side of the claim, and then what SymPy finds."""
    transform, s, t = node.args[:3]
    for side in sides if t.is_Symbol else ():
        if not side.has(sp.InverseLaplaceTransform):
            yield substitute(side, {t: time}, evaluate=False)
    if not any(isinstance(x, Node) and not x.is_abbreviation for x in subexpressions(transform)):
        later = sp.Dummy("t", positive=True)
        with suppress(UnsupportedError, NotImplementedError, ValueError, TypeError):
            found = sp.InverseLaplaceTransform(transform.doit(), s, later, None).doit(
                simplify=False
            )
            if not found.has(sp.InverseLaplaceTransform):
                yield substitute(found, {later: time}, evaluate=False)
