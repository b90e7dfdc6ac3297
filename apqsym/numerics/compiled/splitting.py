"""Write a formula in complex numbers as Python statements on real and imaginary parts.

Only real arithmetic without branches lets the compiler work on several points at once.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import sympy as sp

from apqsym.numerics.formulas import COMPLEX, Formula
from apqsym.numerics.remainders import ExpRemainder, LogRemainder

_CALLS = {ExpRemainder: "exp_remainders", LogRemainder: "log_remainders", sp.exp: "cmath.exp"}


class Split(NamedTuple):
    """The source text of two parts; a real number has no imaginary one."""

    real: str
    imag: str | None = None


def split_function(formula: Formula) -> str:
    """A function in which each complex argument, and each result, is a pair of floats."""
    arguments = {
        x: Split(f"{x}_re", f"{x}_im") if x in COMPLEX else Split(str(x)) for x in formula.arguments
    }
    writer = _Writer(arguments)
    for name, step in formula.steps:
        writer.known[name] = writer.split(step)
    results = [part or "0.0" for result in formula.results for part in writer.split(result)]
    header = ", ".join(part for pair in arguments.values() for part in pair if part)
    body = [*writer.lines, f"return {', '.join(results)}"]
    return "\n    ".join([f"@helper\ndef {formula.name}({header}):", *body])


class _Writer:
    def __init__(self, arguments: Mapping[sp.Symbol, Split]) -> None:
        self.known: dict[sp.Expr, Split] = dict(arguments)
        self.lines: list[str] = []
        self._calls: dict[str, str] = {}  # one call gives the remainders of all orders

    def split(self, expr: sp.Expr) -> Split:
        if expr not in self.known:
            self.known[expr] = self._new(expr)
        return self.known[expr]

    def _new(self, expr: sp.Expr) -> Split:
        if expr.is_Rational:
            return Split(f"({float(expr)!r})")
        if expr.is_Add or expr.is_Mul:
            # Real operands first: they are cheaper, and the same for every point.
            operands = sorted(map(self.split, expr.args), key=lambda z: z.imag is not None)
            return reduce(self._add if expr.is_Add else self._multiply, operands)
        if expr.is_Pow and expr.exp == -1:
            return self._reciprocal(self.split(expr.base))
        if expr.is_Pow and expr.exp is sp.S.Half:
            real, imag = self.split(expr.base)
            pair = self._let(f"square_root({real}, {imag})")
            return Split(f"{pair}[0]", f"{pair}[1]")
        if expr.is_Pow:
            return reduce(self._multiply, [self.split(expr.base)] * int(expr.exp))
        call = "{}(complex({}, {}))".format(_CALLS[expr.func], *self.split(expr.args[-1]))
        if call not in self._calls:
            self._calls[call] = self._let(call)
        value = self._calls[call] + (f"[{expr.args[0] - 1}]" if expr.args[1:] else "")
        return Split(f"{value}.real", f"{value}.imag")

    def _add(self, a: Split, b: Split) -> Split:
        imag = self._let(f"{a.imag} + {b.imag}") if a.imag and b.imag else a.imag or b.imag
        return Split(self._let(f"{a.real} + {b.real}"), imag)

    def _multiply(self, a: Split, b: Split) -> Split:
        if a.imag is None:
            imag = b.imag and self._let(f"{a.real} * {b.imag}")
            return Split(self._let(f"{a.real} * {b.real}"), imag)
        return Split(
            self._let(f"{a.real} * {b.real} - {a.imag} * {b.imag}"),
            self._let(f"{a.real} * {b.imag} + {a.imag} * {b.real}"),
        )

    def _reciprocal(self, z: Split) -> Split:
        if z.imag is None:
            return Split(self._let(f"1.0 / {z.real}"))
        scale = self._let(f"1.0 / ({z.real} * {z.real} + {z.imag} * {z.imag})")
        return Split(self._let(f"{z.real} * {scale}"), self._let(f"-{z.imag} * {scale}"))

    def _let(self, text: str) -> str:
        name = f"t{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return name
