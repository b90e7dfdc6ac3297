"""A source file for one expression."""

from __future__ import annotations

import textwrap
from typing import Any

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.exporting.accuracy import steady_form
from apqsym.exporting.source import SourceFile, name_of
from apqsym.expressions import DelayedWait, has_matrices, subexpressions
from apqsym.numerics.matrices import written_out
from apqsym.numerics.signature import Signature
from apqsym.program.language import Kind, Number, Value, apply
from apqsym.program.primitives import counters, primitive, require_whole_limits

MAX_SHOWN = 900  # characters of the expression in the opening comment
MAX_SHOWN_PARTS = 300


def expression_source(args: Any, expr: Any, file: SourceFile, name: str) -> str:
    """A file that defines `expr` as a function of `args`."""
    signature = Signature.of(args, _one_number(expr))
    body = primitive(signature.expr)
    require_whole_limits(body)
    whole = counters(body)
    arguments = {x: _parameter(x, whole) for x in signature.arguments}
    form, cautions = steady_form(
        body, tuple(x for x, p in arguments.items() if p.kind is Kind.COMPLEX)
    )
    file.cautions |= dict.fromkeys(cautions)

    def value(*_: Value) -> Number:
        """The expression at the top of this file."""
        lowering = file.lowering(arguments)
        lowering.is_complex = True
        return apply("as_complex", lowering.whole(form).value)

    function = file.traced(name, value, list(arguments.values()))

    def description() -> list[str]:
        call, renamed = file.language.signature(function), file.renamed(function)
        lines = [f"{call} computes", "", f"  {_shown(signature.expr)}", *_queues(body)]
        return [*lines, *(["", "where", *renamed] if renamed else [])]

    return file.text([function], description)


def _one_number(expr: Any) -> Any:
    """An exported function gives one number, which may be the entry of a 1 by 1 matrix."""
    if isinstance(expr, sp.Expr) and has_matrices(expr):
        expr = written_out(expr)
    if isinstance(expr, sp.MatrixBase) and expr.shape != (1, 1):
        raise UnsupportedError("exporting a whole matrix is not supported: export one entry")
    return expr[0] if isinstance(expr, sp.MatrixBase) else expr


def _parameter(argument: sp.Basic, whole: set[sp.Basic]) -> Value:
    if isinstance(argument, sp.IndexedBase):
        return Value(Kind.REAL, True, name_of(argument), length=0)
    return Value(
        Kind.WHOLE if argument in whole else Kind.COMPLEX, argument not in whole, name_of(argument)
    )


def _shown(expr: sp.Expr) -> str:
    if len(subexpressions(expr)) > MAX_SHOWN_PARTS and not expr.has(DelayedWait):
        return "an expression too long to show here"
    return textwrap.shorten(str(expr), MAX_SHOWN, placeholder=" ...")


def _queues(expr: sp.Expr) -> list[str]:
    """The classes behind each waiting time, which prints by name alone."""
    lines = []
    for classes in {x.classes: None for x in subexpressions(expr) if isinstance(x, DelayedWait)}:
        lines += ["", "Wk_delayed is the transform of class k's positive wait in the queue with"]
        lines += [
            f"  class {k}: arrival rate {arrival}, accumulation rate {accumulation}, service {law}"
            for k, (arrival, accumulation, law) in enumerate(classes, 1)
        ]
    return lines
