"""A wait as an expression in busy-period roots, which can be differentiated and rewritten."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.expressions import BusyRoot, DelayedWait
from apqsym.expressions.queues.recursion import Traffic, short_level
from apqsym.program.queueing.parts import mean_of, slack_of, terms_of

# Written out, the recursion doubles in size with each class.
MAX_WRITTEN_CLASSES = 6


def through_roots(node: DelayedWait) -> sp.Expr:
    """The same transform, or derivative of it, in terms of busy-period roots alone."""
    arrivals, accumulations, laws = zip(*node.classes, strict=True)
    if len(laws) > MAX_WRITTEN_CLASSES:
        raise UnsupportedError(
            f"a transform can be written out for {MAX_WRITTEN_CLASSES} classes, not {len(laws)}"
        )
    try:
        order = sorted(range(len(laws)), key=lambda i: accumulations[i], reverse=True)
    except TypeError:
        raise UnsupportedError(
            "a transform can be written out only if the order of its accumulation rates is known"
        ) from None
    s, idle = sp.Dummy("s") if node.order else node.s, slack_of(arrivals, laws)
    waits: dict[int, sp.Expr] = {}

    def ratio(low: int, high: int) -> sp.Expr:
        return accumulations[low] / accumulations[high] if accumulations[high] != 0 else sp.S.One

    while (k := node.k - 1) not in waits:
        level = order.pop()
        overtaking = [arrivals[i] * (1 - ratio(level, i)) for i in order]
        y = s * ratio(level, k)
        u = BusyRoot(y, overtaking, [laws[i] for i in order]) if y != 0 else y
        classes = [
            Traffic(rate, rate * waits.get(j, 0), 0 if j in waits else rate, *terms_of(law, u)[:2])
            for j, (rate, _, law) in enumerate(node.classes)
        ]
        free = idle + sum(arrivals[j] * mean_of(laws[j]) for j in waits)
        waits[level] = short_level(partial(_total, classes), idle / (1 - idle), free)
    return waits[k].diff(s, node.order).xreplace({s: node.s}) if node.order else waits[k]


def _total(classes: Sequence[Traffic], pair: Callable[[Traffic], Any]) -> list[sp.Expr]:
    return [sp.Add(*column) for column in zip(*map(pair, classes), strict=True)]
