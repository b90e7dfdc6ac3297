"""Run a kernel through Numba where that pays, and in the interpreter otherwise."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

Kernel = Callable[..., int]
Engine = Callable[[Kernel], Kernel]

# The interpreter serves this many customers in about the time that Numba takes to load.
WORTH_COMPILING = 500_000
_FEW = 256


def engine_for(customers: int) -> Engine:
    """The quicker way to serve this many customers. Both give the same numbers."""
    return compiled if customers > WORTH_COMPILING else interpreted


def interpreted(kernel: Kernel) -> Kernel:
    """The kernel on memoryviews, which Python indexes several times faster than arrays.

    Lists are faster still, and worth copying in and out for the few numbers of the state.
    """

    def run(*arguments: Any) -> int:
        views = [x.data if isinstance(x, np.ndarray) else x for x in arguments]
        small = [n for n, x in enumerate(views) if isinstance(x, memoryview) and len(x) <= _FEW]
        for n in small:
            views[n] = views[n].tolist()
        done = kernel(*views)
        for n in small:
            arguments[n][:] = views[n]
        return done

    return run


@functools.cache
def compiled(kernel: Kernel) -> Kernel:
    """The kernel as machine code, cached on disk; interpreted if Numba is not installed."""
    try:
        import numba
    except ImportError:
        return interpreted(kernel)
    try:
        machine_code = numba.njit(cache=True, error_model="numpy")(kernel)
    except RuntimeError:  # there is no folder that the cache can be written to
        machine_code = numba.njit(error_model="numpy")(kernel)
    if machine_code is kernel:  # NUMBA_DISABLE_JIT is set
        return interpreted(kernel)

    def run(*arguments: Any) -> int:
        nonlocal machine_code
        if not machine_code.signatures:
            types = tuple(map(numba.typeof, arguments))
            try:
                machine_code.compile(types)
            except Exception:  # a damaged cache fails in many ways, and none may stop the caller
                machine_code = _afresh(numba, machine_code, types)
        return int(machine_code(*arguments))

    return run


def _afresh(numba: Any, damaged: Any, types: tuple[Any, ...]) -> Any:
    """Compile over the damaged cache, which mends it; or else without a cache."""
    with suppress(Exception):
        damaged.recompile()  # which empties the cache's index
        damaged.compile(types)
        return damaged
    return numba.njit(error_model="numpy")(damaged.py_func)
