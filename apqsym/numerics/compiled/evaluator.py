"""The evaluator that hands roots and recursions to the compiled kernel."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from apqsym.expressions import DelayedWait
from apqsym.numerics.compiled.kernel import Kernel
from apqsym.numerics.doubles import DoubleEvaluator
from apqsym.numerics.evaluator import Bindings
from apqsym.numerics.recursion import Number, Recursion, Root, Service


class CompiledEvaluator(DoubleEvaluator):
    """What the kernel cannot take, or gives up on, goes the NumPy way, which also names errors."""

    batch = 2**15

    @classmethod
    def shortcut(cls, expr: sp.Expr, bindings: Bindings) -> Number | None:
        """A waiting-time transform goes through the kernel in one pass, atom and all."""
        form = _waiting_time(expr)
        if form is None or any(np.ndim(value) for x, value in bindings.items() if x != form.wait.s):
            return None
        s = bindings[form.wait.s]
        if not np.ndim(s):
            return None
        scalars = {x: value for x, value in bindings.items() if x != form.wait.s}
        if not all(np.isrealobj(value) for value in scalars.values()):
            return None
        plan = _plan(form, tuple(scalars.items()))
        return None if plan is None else plan.kernel(s, plan.offset, plan.factor)

    def run_root(self, s: Number, root: Root, services: Sequence[Service]) -> Number:
        kernel = Kernel.of_root(root, services)
        values = None if kernel is None else kernel(s)
        return super().run_root(s, root, services) if values is None else values[()]

    def run_recursion(self, s: Number, recursion: Recursion) -> Number:
        kernel = Kernel.of_recursion(recursion)
        values = None if kernel is None else kernel(s)
        return super().run_recursion(s, recursion) if values is None else values[()]


class _WaitingTime(NamedTuple):
    """offset + factor*wait, where only the wait's own argument depends on the variable."""

    offset: sp.Expr
    factor: sp.Expr
    wait: DelayedWait


class _Plan(NamedTuple):
    kernel: Kernel
    offset: float
    factor: float


@lru_cache(maxsize=64)
def _waiting_time(expr: sp.Expr) -> _WaitingTime | None:
    offset, term = expr.as_independent(DelayedWait, as_Add=True)
    factor, wait = term.as_independent(DelayedWait, as_Add=False)
    if not isinstance(wait, DelayedWait) or wait.order or not wait.s.is_Symbol:
        return None
    if wait.s in sp.Tuple(offset, factor, wait.classes).free_symbols:
        return None
    return _WaitingTime(offset, factor, wait)


@lru_cache(maxsize=32)
def _plan(form: _WaitingTime, scalars: tuple[tuple[sp.Expr, Number], ...]) -> _Plan | None:
    evaluator = DoubleEvaluator(dict(scalars))
    recursion = evaluator.prepare(form.wait.k, form.wait.classes).recursion
    offset, factor = (evaluator.parameter(part).value for part in (form.offset, form.factor))
    # Other coefficients, such as those of 1 - V, may cancel, and need the error bound.
    if np.iscomplexobj([offset, factor]) or not (offset >= 0 and factor > 0):
        return None
    kernel = Kernel.of_recursion(recursion)
    return None if kernel is None else _Plan(kernel, offset, factor)
