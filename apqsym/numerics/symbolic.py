"""The kernels' recursion run on SymPy expressions, which shows what they compute."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.expressions import BusyRoot, DelayedWait, Law
from apqsym.numerics.parts import mean_of, slack_of, terms_of
from apqsym.numerics.recursion import Recursion, Root, Service, Stream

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
    recursion = Recursion.of(
        order.index(node.k - 1),
        [Stream(arrivals[i], accumulations[i], i) for i in order],
        [Service(mean_of(law), partial(_terms, law)) for law in laws],
        slack_of(arrivals, laws),
    )

    def root_of(s: sp.Expr, root: Root, _: Sequence[Service]) -> sp.Expr:
        streams = [(rate, laws[i]) for i, rate in root.rates.items() if rate != 0]
        return BusyRoot(s, *zip(*streams, strict=True)) if streams and s != 0 else s

    s = sp.Dummy("s") if node.order else node.s
    wait = recursion.delayed_wait(s, root_of)
    return wait.diff(s, node.order).xreplace({s: node.s}) if node.order else wait


def _terms(law: Law, u: sp.Expr, wanted: tuple[int, ...], weight: sp.Expr) -> list[sp.Expr]:
    terms = terms_of(law, u)
    return [weight * terms[n] for n in wanted]
