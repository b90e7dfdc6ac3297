"""Stand-alone Python, C and R source for an expression or a queue."""

from __future__ import annotations

from typing import Any

from apqsym.errors import ParameterError
from apqsym.exporting.accuracy import steady_term
from apqsym.exporting.expression import expression_source
from apqsym.exporting.queue import queue_source
from apqsym.exporting.source import SourceFile
from apqsym.model.queue import Queue

__all__ = ["export"]


def export(args: Any, expr: Any = None, to: str = "python", name: str | None = None) -> str:
    """The text of a source file that needs nothing of apqsym.

    `export(args, expr)` gives a function of `args`, called `name`. `export(queue)` gives
    `waiting_lst(k, s)`, `waiting_cdf(k, t)` and `waiting_mean(k)`; any symbols in the queue become
    further arguments, in alphabetical order or in that of `export(args, queue)`. `to` is "python"
    (which needs NumPy), "c" (C99) or "r". The file's opening comment says how to call it.

    >>> import sympy as sp
    >>> x = sp.Symbol("x")
    >>> source = export(x, x**2 + 1, to="c", name="parabola")
    >>> "double complex parabola(double complex x) {" in source
    True
    """
    file = SourceFile(to, steady_term)
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise ParameterError(f"the name is {name!r}, but must be some text")
    if isinstance(args, Queue) and expr is None:
        return queue_source(args, None, file, name)
    if isinstance(expr, Queue):
        return queue_source(expr, args, file, name)
    if expr is None or isinstance(args, Queue):
        raise ParameterError('give export(args, expr, to="c"), or export(queue, to="c")')
    return expression_source(args, expr, file, name or "f")
