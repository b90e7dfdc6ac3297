"""A source file for a queue: the transform, distribution and mean of each class's wait."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.exporting.source import SourceFile, name_of
from apqsym.expressions import DelayedWait, Law, Lomax, Pareto
from apqsym.expressions.queues.wait import total_load
from apqsym.model.description import options_in_words
from apqsym.model.head_start import HeadStartWait
from apqsym.model.preemption import ResumedWait
from apqsym.model.queue import Queue
from apqsym.numerics.inversion.texture import Texture, texture_of
from apqsym.numerics.signature import argument_list
from apqsym.program.language import (
    Function,
    Kind,
    Number,
    Table,
    Value,
    choose,
    effect,
    equal,
    invoke,
    maximum,
    minimum,
    select,
    total,
)
from apqsym.program.lowering.bounds import Bounded
from apqsym.program.lowering.expressions import Refusal
from apqsym.program.lowering.queues import Queue as LoweredQueue
from apqsym.program.lowering.standalone import StandaloneLowering
from apqsym.program.primitives import formula_of
from apqsym.program.queueing.inversion import inverted
from apqsym.program.queueing.laws import erlang
from apqsym.program.queueing.parts import Derived, parts_of, slack_of
from apqsym.program.queueing.recursion import Classes, mean_wait
from apqsym.program.queueing.variants import delayed_resumed_waits, resumed_mean

# Times further than this factor from the mean are moved in, so that nothing overflows.
_REACH = 1e30
_NO_RIPPLES = 10**300


def queue_source(queue: Queue, args: Any, file: SourceFile, name: str | None) -> str:
    """A file for the queue; `name` is only a title for its opening comment."""
    wait, s = queue.waiting_time(1), sp.Dummy("s")
    if isinstance(wait, HeadStartWait):
        raise UnsupportedError(
            "a queue with a delay or a head start cannot be exported, since its waits take one"
            " inversion inside another; `apqsym analyze` and Queue.waiting_time compute them"
        )
    is_resumed = isinstance(wait, ResumedWait)
    # Under preemption, the share who find the server busy: some of them may still not wait.
    busy = total_load(wait.classes) if is_resumed else wait.delay_probability
    texture = texture_of(DelayedWait(1, s, wait.classes), s)
    symbols = _symbols(wait.classes.free_symbols | busy.free_symbols, args)
    rows, delayed = formula_of(wait.classes), formula_of(busy)
    arrivals, _, laws = zip(*rows, strict=True)
    no_class = Refusal(ParameterError, f"k must be a class number from 1 to {len(rows)}")

    def traced(*own: Value, varies: bool = True) -> Callable[[Callable[..., Number]], Function]:
        """A function of k, its `own` parameters and the symbols. It is given a lowering first."""

        def decorator(function: Callable[..., Number]) -> Function:
            values = [Value(Kind.REAL, varies, name_of(x)) for x in symbols]

            def body(k: Value, *others: Value) -> Number:
                effect("refuse", (k < 1) | (k > len(rows)), no_class)
                lowering = file.lowering(dict(zip(symbols, values, strict=True)))
                return lowering.doubted(Bounded(function(lowering, k, *others))).value

            body.__doc__ = function.__doc__
            return file.traced(
                function.__name__, body, [Value(Kind.WHOLE, name="k"), *own, *values]
            )

        return decorator

    @traced(Value(Kind.COMPLEX, True, "s"))
    def positive_wait(lower: StandaloneLowering, k: Value, s: Value, *_: Value) -> Number:
        """The transform of class k's wait, given that it is positive."""
        point, tables = lower.argument(Bounded(s)), lower.queue(rows)
        return lower.wait(k - 1, point, _Resumed(*tables) if is_resumed else tables).value

    @traced(Value(Kind.COMPLEX, True, "s"))
    def waiting_lst(lower: StandaloneLowering, *given: Value) -> Number:
        """E[exp(-s W)] for the wait W of class k."""
        return lower(1 - delayed).value + lower(delayed).value * invoke(positive_wait, *given)[0]

    @traced()
    def waiting_mean(lower: StandaloneLowering, k: Value, *_: Value) -> Number:
        """E[W] for the wait W of class k."""
        lower.check_laws(laws)
        idle = slack_of(arrivals, laws)
        residuals = [rate and rate * formula_of(law.moment(2)) / 2 for rate, _, law in rows]
        if is_resumed:
            table = Table("residuals", [lower(x).value.real for x in residuals])
            return resumed_mean(k - 1, lower.classes(rows)[0], table)
        residual = sp.Add(*residuals)
        relative = mean_wait(k - 1, lower.classes(rows)[0])
        return lower(delayed / (1 - idle) * residual / idle).value * relative

    @traced(Value(Kind.REAL, name="t"), varies=False)
    def waiting_cdf(lower: StandaloneLowering, k: Value, t: Value, *given: Value) -> Number:
        """P(W <= t) for the wait W of class k."""
        share, grain = lower(delayed).value, lower(_grain(texture, laws)).value
        if is_resumed:
            scale = lower(delayed / sp.Add(*arrivals) / (1 - delayed)).value.real
            at_zero = select(equal(t, 0), _share_ousted(k - 1, lower.classes(rows)[0]), 0)
        else:
            scale, at_zero = invoke(waiting_mean, k, *given)[0] / share, 0
        if any(law.has(Lomax, Pareto) for law in laws):  # the mean may be infinite
            idle = slack_of(arrivals, laws)
            scale = minimum(scale, lower((1 - idle) / idle / sum(arrivals)).value)
        time = minimum(maximum(t, scale / _REACH), scale * _REACH)
        value, error = choose(
            (t > 0) & (scale > 0),
            lambda: inverted(
                lambda s: invoke(positive_wait, k, s, *given)[0], time, grain, texture.aim
            ),
            lambda: (select(t <= 0, at_zero, t), 0),
        )
        effect(
            "warn", share * error > texture.bound, "P(W <= %g) may be off by %.1g", t, share * error
        )
        return select(scale > 0, select(t < 0, 0, 1 - share * (1 - value)), math.nan)

    functions = [waiting_lst, waiting_mean, waiting_cdf]
    return file.text(
        functions, lambda: [*_model(queue, name), "", *_usage(file, functions, texture)]
    )


class _Resumed(LoweredQueue):
    def waits(self, k: Any, s: Number) -> Table:
        return delayed_resumed_waits(k, s, self.classes, self.arrivals, self.laws, self.services)


def _share_ousted(k: Any, classes: Classes) -> Number:
    """The share of the load that class k interrupts on arrival: that of the rates of 0."""
    speeds, loads = classes.speeds, classes.loads
    last = total(len(loads), lambda j: select(equal(speeds[j], 0), loads[j], 0))
    return select(speeds[k] > 0, last / total(len(loads), loads.__getitem__), 0)


def _symbols(free: set[sp.Basic], args: Any) -> list[sp.Basic]:
    entries = {x for x in free if isinstance(x, sp.Indexed)}
    free = free - {x.base.label for x in entries}
    if args is None:
        return sorted(free, key=lambda x: (name_of(x), sp.default_sort_key(x)))
    given = argument_list(args)
    if missing := sorted(map(str, free - set(given))):
        raise ParameterError(
            f"the queue depends on {', '.join(missing)}, which must be among the arguments"
        )
    return given


def _grain(texture: Texture, laws: Sequence[Law]) -> sp.Expr:
    """A law with symbols may ripple at the spacing of its mean, unless it has few stages."""
    spacings = [sp.Rational(min(texture.grain, _NO_RIPPLES))]
    for law in laws:
        for _, formula, parameters in parts_of(law) if law.free_symbols else ():
            if isinstance(formula, Derived):
                spacings.append(formula.mean)
            elif formula is not erlang(1):
                spacings.append(formula(sp.S.Zero, 1, *parameters)[0])
    return sp.Min(*spacings, evaluate=False)


def _model(queue: Queue, title: str | None) -> list[str]:
    servers = "one server" if queue.servers == 1 else f"{queue.servers} servers"
    growth = "t" if queue.power == 1 else f"t^({queue.power})"
    opening = f"{title}: waits" if title else "Waits"
    lines = [
        f"{opening} in an accumulating priority queue with {servers} and load {queue.utilisation}."
        f" A customer who has waited t has the priority {growth} times the accumulation rate."
        + "".join(f" {sentence}" for sentence in options_in_words(queue)),
        "",
    ]
    rows = zip(
        queue.names, queue.arrival_rates, queue.accumulation_rates, queue.services, strict=True
    )
    for k, (name, arrival, accumulation, law) in enumerate(rows, 1):
        lines.append(
            f"  k = {k}, {name}: arrival rate {arrival}, accumulation rate {accumulation},"
            f" service {law}"
        )
    return lines


def _usage(file: SourceFile, functions: Sequence[Function], texture: Texture) -> list[str]:
    lst, mean, cdf = map(file.language.signature, functions)
    renamed = list(dict.fromkeys(line for function in functions for line in file.renamed(function)))
    return [
        "For the wait W of class k:",
        "",
        f"  {lst}: E[exp(-s W)] for Re s >= 0",
        f"  {cdf}: P(W <= t)",
        f"  {mean}: E[W]",
        "",
        f"The transform is right to 1e-12, relative, and a probability to {texture.bound:g}."
        f" Where it may not be, {file.language.warning}.",
        *(["", "Some symbols have other names here:", *renamed] if renamed else []),
    ]
