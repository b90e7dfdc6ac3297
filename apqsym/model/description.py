"""A queue's options beyond the paper, in words."""

from collections.abc import Iterator, Sequence

import sympy as sp

from apqsym.expressions.values import shown
from apqsym.model.queue import Queue


def options_in_words(queue: Queue) -> Iterator[str]:
    """A sentence for each option that the queue uses."""
    if queue.speeds:
        yield f"The speeds are {_listed(queue.speeds)}{_dispatch(queue)}."
    if queue.initial_priorities:
        yield f"The classes start with the priorities {_listed(queue.initial_priorities)}."
    if queue.delays:
        yield f"The classes gain priority only after delays of {_listed(queue.delays)}."
    if queue.preemption:
        yield (
            "A customer who is overtaken in service gives way, and later resumes;"
            " a wait is the time until service first begins."
        )


def _dispatch(queue: Queue) -> str:
    power = queue.dispatch_power
    if len(set(queue.speeds or ())) == 1:
        return ""
    if power.is_infinite:
        return f"; an arrival takes the {'fastest' if power > 0 else 'slowest'} idle server"
    weights = f", weighted by speed to the power {shown(power)}" if power != 0 else ""
    return f"; an arrival takes an idle server at random{weights}"


def _listed(values: Sequence[sp.Expr]) -> str:
    *first, last = map(shown, values)
    return f"{', '.join(first)} and {last}" if first else last
