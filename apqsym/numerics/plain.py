"""What the code written by plain `sympy.lambdify`, and `evalf`, call for our own expressions."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp

from apqsym.errors import ApqsymError
from apqsym.expressions import LST, Node
from apqsym.numerics.lambdify import Backend, lambdify
from apqsym.numerics.precise import precise
from apqsym.program.primitives import primitive


def evaluate(backend: Backend, token: str, *values: Any) -> Any:
    """The value of the node that `token` holds: the hex of a pickle of (symbols, node).

    Tokens come only from `code`, inside source text that is about to be run anyway.
    """
    return _function(backend, token)(*values)


def code(node: Node, printer: Any) -> str:
    """The code that plain `sympy.lambdify` writes for a node."""
    if node.is_abbreviation:
        return f"({printer._print(node.definition())})"
    entries = {x for x in node.free_symbols if isinstance(x, sp.Indexed)}
    others = node.free_symbols - {entry.base.label for entry in entries}
    symbols = tuple(sorted(others, key=sp.default_sort_key))
    backend = "mpmath" if printer.printmethod == "_mpmathcode" else "numpy"
    token = pickle.dumps((symbols, node)).hex()
    arguments = [repr(backend), repr(token), *map(printer._print, symbols)]
    return f"{printer._module_format(f'{__name__}.evaluate')}({', '.join(arguments)})"


def number(node: Node, prec: int) -> sp.Expr | None:
    """The value of a node for `evalf`, without any change to mpmath's own precision."""
    if node.is_abbreviation:
        return sp.sympify(node.definition())._evalf(prec)
    # SymPy asks for one node's value hundreds of times, at slightly different precisions.
    value = _value(node, 64 * (prec // 64 + 2)) if node.is_number else None
    return None if value is None else sp.Expr._from_mpmath(value, prec)


@lru_cache(maxsize=1024)
def _value(node: Node, bits: int) -> Any:
    values = {}
    if isinstance(node, LST) and node.s.is_Rational:
        # A rational argument must not meet the formula in exact arithmetic: see `Gamma`.
        x = sp.Symbol("s")
        node, values = LST(node.law, x, node.order), {x: node.s}
    try:
        return precise(_primitive(node), values, bits)
    except ApqsymError:
        return None  # SymPy asks for signs this way, and expects no error


_primitive = lru_cache(maxsize=256)(primitive)


@lru_cache(maxsize=256)
def _function(backend: Backend, token: str) -> Callable[..., Any]:
    symbols, node = pickle.loads(bytes.fromhex(token))
    tables = {base.label: base for base in node.atoms(sp.IndexedBase)}
    return lambdify([tables.get(symbol, symbol) for symbol in symbols], node, backend)
