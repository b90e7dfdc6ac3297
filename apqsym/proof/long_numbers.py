"""Expressions as text, however long their numbers. Python's own `str` stops at 4300 digits."""

from __future__ import annotations

import re

import sympy as sp
from flint import fmpz

from apqsym.expressions import subexpressions
from apqsym.formulas import as_text

_LONG = re.compile(r"\d{41,}")
_LONG_BITS = 2000


def in_full(expr: sp.Basic) -> str:
    """The text, with every digit."""
    if isinstance(expr, sp.MatrixBase):  # on one line
        rows = (f"[{', '.join(map(in_full, row))}]" for row in expr.tolist())
        return f"Matrix([{', '.join(rows)}])"
    numbers = [x for x in subexpressions(expr) if x.is_Rational]
    if all(max(abs(x.p), x.q).bit_length() < _LONG_BITS for x in numbers):
        return as_text(expr)
    return str(_Printer({"order": "none"}).doprint(expr))


def brief(expr: sp.Basic) -> str:
    """The text, with the middle of each long number left out."""
    return _LONG.sub(lambda run: f"{run[0][:12]}...({len(run[0])} digits)", in_full(expr))


class _Printer(sp.printing.StrPrinter):
    def _print_Rational(self, number: sp.Rational) -> str:
        return "/".join(str(fmpz(part)) for part in (number.p, number.q)[: 1 + (number.q > 1)])

    _print_Integer = _print_Rational
