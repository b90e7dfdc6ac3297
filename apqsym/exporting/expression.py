"""A source file for one expression."""

from __future__ import annotations

import textwrap
from typing import Any

import sympy as sp

from apqsym.exporting.languages import Kind, Language, Parameter
from apqsym.exporting.source import QueueWriter, SourceFile, name_of
from apqsym.expressions import DelayedWait, subexpressions
from apqsym.numerics.primitives import counters, primitive, require_whole_limits
from apqsym.numerics.signature import Signature

MAX_SHOWN = 900  # characters of the expression in the opening comment
MAX_SHOWN_PARTS = 300


def expression_source(args: Any, expr: Any, language: Language, name: str) -> str:
    """A file that defines `expr` as a function of `args`."""
    signature, file = Signature.of(args, expr), SourceFile(language)
    body = primitive(signature.expr)
    require_whole_limits(body)
    name, whole = file.names.claim(name), counters(body)
    names = file.names.inner()
    arguments = {
        x: Parameter(names.claim(name_of(x)), _kind(x, whole)) for x in signature.arguments
    }
    variables = [x for x, (_, kind) in arguments.items() if kind is Kind.COMPLEX]
    writer = QueueWriter(file, names, arguments)
    value = writer.write(file.stable(body, variables, far_too=True)).text
    parameters = list(arguments.values())
    summary = "The expression at the top of this file."
    file.add(language.entry_point(name, parameters, writer.lines, value, summary))

    call = language.signature(name, parameters, Kind.COMPLEX)
    renamed = [f"  {p.name} is {name_of(x)}" for x, p in arguments.items() if p.name != name_of(x)]
    description = [f"{call} computes", "", f"  {_shown(signature.expr)}", *_queues(body)]
    return file.text([*description, *(["", "where", *renamed] if renamed else [])])


def _kind(argument: sp.Basic, whole: set[sp.Basic]) -> Kind:
    if isinstance(argument, sp.IndexedBase):
        return Kind.TABLE
    return Kind.WHOLE if argument in whole else Kind.COMPLEX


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
