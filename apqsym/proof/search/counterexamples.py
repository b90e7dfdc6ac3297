"""A point in the terms of the user: numbers by symbol, named laws and plain functions."""

from __future__ import annotations

from itertools import islice

import sympy as sp
from flint import acb, arb, ctx

from apqsym.expressions import General, RawMoment
from apqsym.proof.long_numbers import brief
from apqsym.proof.result import Counterexample
from apqsym.proof.search import stand_ins
from apqsym.proof.search.compare import Comparison
from apqsym.proof.search.evaluation.values import Value, is_exact, magnitude, may_vanish, to_sympy
from apqsym.proof.search.matrices import gathered
from apqsym.proof.search.point import Point

_MOST_VALUES = 12
_DIGITS, _MAX_DIGITS, _SHORT_FRACTION_BITS = 12, 2000, 64


def counterexample(point: Point, found: Comparison) -> Counterexample:
    """The point at which a comparison failed, with digits enough to show the difference."""
    with ctx.workprec(8 * _MAX_DIGITS):
        left, right = acb(found.left), acb(found.right)
        size, gap = magnitude(abs(left).upper()), magnitude(abs(left - right).upper())
        hidden = 0 if may_vanish(left - right) else max(size - gap, 0) * 3 // 10
        digits = min(max(_DIGITS, hidden + 5), _MAX_DIGITS)
        sides = value_text(found.left, digits), value_text(found.right, digits)
    laws, functions = {}, {}
    for owner in list(point.shapes_read):
        if isinstance(owner, General):
            laws[owner] = stand_ins.law_used(point, owner)
        else:
            functions[str(owner)] = stand_ins.function_used(point, owner)
    laws = {law: laws[law] for law in sorted(laws, key=_order)}
    return Counterexample(_values(point), *sides, laws, dict(sorted(functions.items())))


def described(point: Point, preposition: str = "at") -> str:
    """The words " at x = 1, y = 2", or none if there are no unknowns."""
    texts = [
        f"{key} = {brief(value)}" for key, value in islice(_values(point).items(), _MOST_VALUES + 1)
    ]
    values = ", ".join(texts[:_MOST_VALUES] + ["..."] * (len(texts) > _MOST_VALUES))
    return f" {preposition} {values}" if values else ""


def _values(point: Point) -> dict[sp.Expr, sp.Expr]:
    hidden = (RawMoment, stand_ins.Dial, stand_ins.Gain, stand_ins.Offset)
    keys = sorted((key for key in point.read if not isinstance(key, hidden)), key=_order)
    return gathered({key: point.values[key] for key in keys})


def _order(key: sp.Basic) -> tuple[str, tuple[int, ...]]:
    """By name, and then by index as a number."""
    if isinstance(key, sp.Indexed):
        return str(key.base), tuple(map(int, key.indices))
    if isinstance(key, General) and key.index is not None:
        return key.name, (int(key.index),)
    return str(key), ()


def value_text(value: Value, digits: int) -> str:
    """A short fraction as it is, and anything else as a decimal, all of whose digits are right."""
    if is_exact(value) and value.height_bits() <= _SHORT_FRACTION_BITS:
        return str(to_sympy(value))
    ball = acb(value)
    real, imag = (_decimal(part, digits) for part in (ball.real, ball.imag))
    if imag == "0":
        return real
    if real == "0":
        return f"{imag}*I"
    return f"{real} - {imag[1:]}*I" if imag.startswith("-") else f"{real} + {imag}*I"


def _decimal(part: arb, digits: int) -> str:
    if part.contains(0):
        return "0"
    known = max(part.rel_accuracy_bits() * 3 // 10, 1)
    mantissa, mark, exponent = part.mid().str(min(digits, known), radius=False).partition("e")
    if part.is_exact() and "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return f"{mantissa}{mark}{exponent}"
