"""The formulas of one given queue."""

import sympy as sp

from apqsym.expressions import DelayedWait
from apqsym.model.description import options_in_words
from apqsym.model.head_start import HeadStartWait
from apqsym.model.preemption import ResumedWait
from apqsym.model.queue import Queue
from apqsym.model.waiting import WaitingTime
from apqsym.notation.display import Step
from apqsym.notation.formula import Equation, steps
from apqsym.notation.head_start import head_start_parts
from apqsym.notation.levels import WAIT, WHOLE_WAIT, Part, wait_parts
from apqsym.notation.printer import Printer
from apqsym.rendering.manuscript import Block

_S = sp.Symbol("s")
_LARGEST_EXACT = 10**12  # a mean with a larger numerator or denominator is given as a decimal


def queue_blocks(queue: Queue, *, expand: bool = False) -> list[Block]:
    """Each class's transform and mean, the recursion behind them, and the parameters."""
    waits = [queue.waiting_time(k) for k in range(1, len(queue) + 1)]
    if isinstance(first := waits[0], HeadStartWait):
        means = [Block(f"mean-{x.k}", f"Class {x.k}: the mean wait", [_mean(x)]) for x in waits]
        return means + _blocks(
            head_start_parts(first.classes, first.late, first.delay, first.delay_probability)
        )
    blocks = []
    for wait, name in zip(waits, queue.names, strict=True):
        title = f"Class {wait.k}" + (f" ({name})" if name != f"class {wait.k}" else "")
        if isinstance(wait, WaitingTime):
            blocks.append(
                Block(f"wait-{wait.k}", f"{title}: the wait's transform", wait_steps(wait))
            )
        blocks.append(Block(f"mean-{wait.k}", f"{title}: the mean wait", [_mean(wait)]))
    node, resumed = DelayedWait(1, _S, first.classes), isinstance(first, ResumedWait)
    return blocks + _blocks(wait_parts(node, expand=expand, resumed=resumed))


def _blocks(parts: list[Part]) -> list[Block]:
    return [
        Block(part.id, part.title, [step for each in part.equations for step in steps([each])])
        for part in parts
    ]


def queue_lead(queue: Queue) -> str:
    """What a reader must know before the formulas."""
    sentences = ["A tilde marks a Laplace–Stieltjes transform, and a plus a wait that is positive."]
    sentences += options_in_words(queue)
    if queue.preemption:
        sentences.append("T is the sojourn, from arrival to departure.")
    if queue.speeds:
        sentences.append(
            "A customer who waits does so as for one server with the sum of the speeds, whose laws"
            " stand below."
        )
    elif queue.servers > 1:
        sentences.append(
            f"There are {queue.servers} servers: a customer waits with Erlang's C probability, and"
            f" then as for one server {queue.servers} times as fast, whose laws stand below."
        )
    if queue.power != 1:
        sentences.append(
            f"Priority grows as time to the power {queue.power}, so the rates below are the"
            f" model's to the power {1 / queue.power}."
        )
    if isinstance(wait := queue.waiting_time(1), HeadStartWait):
        sentences.append(
            f"The order of service is that in which class {wait.late} alone has a delay, d."
        )
    elif queue.initial_priorities or queue.delays:
        sentences.append("The order of service is that of the rates below, with no head start.")
    return " ".join(sentences)


def wait_steps(wait: WaitingTime) -> list[Step]:
    """The transform of a wait, with its atom at zero."""
    delayed, chance = WAIT(wait.k, _S), wait.delay_probability
    return steps([Equation(WHOLE_WAIT(wait.k, _S), "==", 1 - chance + chance * delayed)])


def _mean(wait: WaitingTime | HeadStartWait | ResumedWait) -> Step:
    mean, name = wait.mean(), rf"\mathrm{{E}}[W^{{({wait.k})}}]"
    if isinstance(mean, sp.Piecewise):  # the first case is the order that the levels assume
        return Step(name, "=", Printer().tex(mean.args[0].expr), "for the order assumed below")
    is_short = mean.is_Rational and max(mean.p, mean.q) < _LARGEST_EXACT
    if is_short or not mean.is_number:
        return Step(name, "=", Printer().tex(mean))
    return Step(name, r"\approx", Printer().tex(mean.evalf(12)))
