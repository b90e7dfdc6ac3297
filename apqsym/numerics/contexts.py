"""mpmath numbers in contexts of their own, so that the caller's precision is never touched."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy as sp
from mpmath.libmp import to_rational

Context: TypeAlias = mpmath.MPContext
Bindings = Mapping[sp.Basic, Any]  # a double, an array, an mpmath number or an exact SymPy number

# SymPy's `evalf` and FLINT set a precision for the whole process, and put it back afterwards. Two
# threads that did so at once would each put back the other's.
GLOBAL_PRECISION = threading.RLock()


def context_for(precision: int) -> Context:
    """The calling thread's context with at least `precision` bits."""
    return _context(-(-precision // 64) * 64, threading.get_ident())


@lru_cache(maxsize=64)  # a context takes milliseconds to make
def _context(precision: int, thread: int) -> Context:
    context = Context()
    context.prec = precision
    return context


def converted(context: Context, x: Any) -> Any:
    """A binary number with all its digits, or an exact SymPy number to the context's precision."""
    if isinstance(x, sp.Rational):
        return context.fdiv(x.p, x.q)
    if isinstance(x, sp.Expr):
        with GLOBAL_PRECISION:
            real, imaginary = x.evalf(context.dps + 3).as_real_imag()
        return context.mpc(real, imaginary) if imaginary else context.mpf(real)
    return context.convert(x.item() if isinstance(x, np.generic) else x)


def as_float(context: Context, x: Any) -> sp.Expr:
    """A SymPy number of the context's precision; an integer stays one."""
    real, imaginary = (
        sp.Integer(int(part))
        if context.isint(part) and abs(part) < 10**4
        else sp.Float(part, precision=context.prec)
        for part in (x.real, x.imag)
    )
    return real + sp.I * imaginary


def as_exact(x: Any) -> sp.Expr:
    """A given value as a SymPy number that nothing will round."""
    if isinstance(x, sp.Expr):
        return x
    parts = (converted(context_for(64), part)._mpf_ for part in (x.real, x.imag))
    real, imaginary = (sp.Rational(*to_rational(part)) for part in parts)
    return real + sp.I * imaginary
