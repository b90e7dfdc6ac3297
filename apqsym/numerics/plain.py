"""What the code written by plain `sympy.lambdify`, and `evalf`, call for our own expressions."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp

from apqsym.numerics.lambdify import Backend, lambdify
from apqsym.numerics.precise import precise
from apqsym.program.primitives import primitive


def evaluate(backend: Backend, token: str, *values: Any) -> Any:
    """The value of the node that `token` holds: the hex of a pickle of (symbols, node).

    Tokens come only from `Node`'s printer hooks, inside source text that is about to be run anyway.
    """
    return _function(backend, token)(*values)


def number(node: sp.Expr, values: dict[sp.Symbol, sp.Expr], bits: int) -> Any:
    """The value of a node for `evalf`, without any change to mpmath's own precision."""
    return precise(_primitive(node), values, bits)


_primitive = lru_cache(maxsize=256)(primitive)


@lru_cache(maxsize=256)
def _function(backend: Backend, token: str) -> Callable[..., Any]:
    symbols, node = pickle.loads(bytes.fromhex(token))
    tables = {base.label: base for base in node.atoms(sp.IndexedBase)}
    return lambdify([tables.get(symbol, symbol) for symbol in symbols], node, backend)
