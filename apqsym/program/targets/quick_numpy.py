"""NumPy for flat arrays of one length, in this process, where speed matters more than looks."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from apqsym.program.language import Kind, Step, Tracer
from apqsym.program.language.pruning import inputs
from apqsym.program.targets.python import NumPy

# A 1024th of a turn in two parts, the first so short that its multiples are exact.
_TURNS, _STEP = 1024, (6.283185303211212 / 1024, 3.968374318722162e-09 / 1024)
_PLACES = np.fft.fftfreq(_TURNS, 1 / _TURNS)
_CIRCLE = np.exp(1j * _STEP[0] * _PLACES) * (1 + 1j * _STEP[1] * _PLACES)


class QuickNumPy(NumPy):
    @staticmethod
    def tracer() -> Tracer:
        return Tracer(skips=True)

    def format_of(self, step: Step, widest: Kind) -> str:
        if step.op in ("exp", "log") and widest is Kind.COMPLEX:
            return self.shared(_exp if step.op == "exp" else _log) + "({})"
        return super().format_of(step, widest)

    def brancher(self, step: Step) -> str:
        yes, no = step.blocks
        is_plain = not any(x.blocks or x.op == "external" for x in no.steps)
        is_flat = not any(x.varies and x.length for x in (*inputs(yes), *inputs(no)))
        return self.shared(_patched) if is_plain and is_flat else "branch"


def _log(z: Any) -> Any:
    """Right to an absolute error, and three times as quick as NumPy's own."""
    if np.size(z) < 500 or not np.iscomplexobj(z) or not z.real.min() > 0:
        return np.log(z)
    logarithm = np.empty_like(z)
    logarithm.real, logarithm.imag = np.log(abs(z)), np.arctan(z.imag / z.real)
    return logarithm


def _exp(z: Any) -> Any:
    """A point of the circle from a table, turned by a short series: twice as quick as NumPy's."""
    if np.size(z) < 500 or not np.iscomplexobj(z) or not abs(z.imag).max() < 1e5:
        return np.exp(z)
    steps = np.rint(z.imag * (_TURNS / math.tau))
    angle = z.imag - steps * _STEP[0] - steps * _STEP[1]
    square, length, turn = angle * angle, np.exp(z.real), np.empty_like(z)
    np.multiply(length, 1 + square * (square * (1 / 24) - 0.5), out=turn.real)
    np.multiply(length * angle, 1 + square * (square * (1 / 120) - 1 / 6), out=turn.imag)
    turn *= _CIRCLE.take(steps.astype(np.intp) & (_TURNS - 1))
    return turn


def _patched(condition: Any, yes: Callable[..., Any], no: Callable[..., Any], *values: Any) -> Any:
    """As `branch`, if `no` does no harm at any point: what it gives is then only patched."""
    count = np.count_nonzero(condition)
    if count in (0, np.size(condition)):
        return yes(*values) if count else no(*values)
    places, results = np.flatnonzero(condition), no(*values)
    patches = yes(*(x.take(places) if np.ndim(x) else x for x in values))
    for n, (whole, patch) in enumerate(zip(results, patches, strict=True)):
        kind, others = np.result_type(whole, patch), (*values, *results[:n])
        is_own = np.ndim(whole) and whole.base is None and not any(whole is x for x in others)
        results[n] = (
            whole if is_own and whole.dtype == kind else np.full(condition.shape, whole, kind)
        )
        results[n][places] = patch
    return results
