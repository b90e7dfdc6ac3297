"""A source file for a queue: the transform, distribution and mean of each class's wait."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.exporting.languages import Kind, Language, Parameter
from apqsym.exporting.source import QueueWriter, SourceFile, name_of
from apqsym.exporting.writer import PRODUCT, Code
from apqsym.expressions import Law
from apqsym.model.queue import Queue
from apqsym.numerics import formulas
from apqsym.numerics.inversion import rules, series
from apqsym.numerics.inversion.texture import Texture, texture_of
from apqsym.numerics.parts import Derived, mean_of, parts_of, slack_of
from apqsym.numerics.primitives import primitive
from apqsym.numerics.signature import argument_list

# The library's `inverted`, `waiting_lst` and `waiting_cdf` have variables of these names.
_LOCALS = """k s t n i z a b c sum sums last term turns window value values error change delayed
    grain scale time times positions found sees_ripples errno_before within_reach"""

_CLASS = Parameter("k", Kind.WHOLE)
_S = Parameter("s", Kind.COMPLEX)

# The exported series has the period 4t, where that of `series` may be as long as 8t.
_FIRST_TERMS = series.FIRST_TERMS // 4
_INVERSION = {
    "damping": rules.DAMPING / 4,
    "window_width": rules.WINDOW_DEVIATIONS / math.sqrt(2),
    "first_terms": _FIRST_TERMS,
    "doublings": (series.MAX_TERMS // _FIRST_TERMS).bit_length(),
    "ripple_terms": 4 * series.TERMS_PER_RIPPLE,
    "max_ripple_terms": series.MAX_RIPPLE_TERMS,
    "noise": series.NOISE,
    "reach": 1e30,
}
_NO_RIPPLES = 10**300


def queue_source(queue: Queue, args: Any, language: Language, name: str | None) -> str:
    """A file for the queue; `name` is only a title for its opening comment."""
    wait, s = queue.waiting_time(1), sp.Dummy("s")
    file, texture = SourceFile(language, for_queue=True), texture_of(wait.lst(s), s)
    symbols = _symbols(wait.classes.free_symbols | wait.delay_probability.free_symbols, args)
    scope = file.names.inner(_LOCALS.split())
    arguments = {x: Parameter(scope.claim(name_of(x)), Kind.REAL) for x in symbols}
    classes, delayed = primitive(wait.classes), primitive(wait.delay_probability)
    extra = list(arguments.values())

    def add(
        function: str,
        first: Sequence[Parameter],
        write: Callable[[QueueWriter], Code],
        summary: str,
    ) -> None:
        writer = QueueWriter(file, file.names.inner([p.name for p in (*first, *extra)]), arguments)
        code, returns = write(writer), Kind.COMPLEX if _S in first else Kind.REAL
        value = code.text if code.is_real or _S in first else language.real_part.format(code.text)
        public = function == "waiting_mean"
        parameters = [*first, *extra]
        file.add(
            language.entry_point(
                function, parameters, writer.lines, value, summary, returns, public
            )
        )

    add(
        "positive_wait",
        [_CLASS, _S],
        lambda writer: writer.delayed_wait("k", "s", classes),
        "The transform of class k's wait, given that it is positive.",
    )
    add(
        "delay_probability",
        [],
        lambda writer: writer.write(delayed),
        "The chance that an arrival has to wait.",
    )
    add(
        "ripple_spacing",
        [],
        lambda writer: writer.write(_grain(texture, [law for _, _, law in classes])),
        "The shortest distance between the kinks or ripples of the distributions, if any.",
    )
    add(
        "waiting_mean",
        [_CLASS],
        lambda writer: _mean(writer, classes, delayed),
        "E[W] for the wait W of class k.",
    )
    values = {
        **_INVERSION,
        "aim": texture.aim,
        "bound": texture.bound,
        "parameters": "".join(f", {language.declared(p)}" for p in extra),
        "passed": "".join(f", {p.name}" for p in extra),
        "passed_alone": ", ".join(p.name for p in extra),
    }
    description = [*_model(queue, name), "", *_usage(language, arguments, texture)]
    return file.text(description, values)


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


def _mean(writer: QueueWriter, classes: sp.Tuple, delayed: sp.Expr) -> Code:
    arrivals, accumulations, laws = zip(*classes, strict=True)
    idle = slack_of(arrivals, laws)
    residual = sp.Add(*(rate * primitive(law.moment(2)) / 2 for rate, _, law in classes))
    lists = [
        writer.numbers("loads", [rate * mean_of(law) for rate, _, law in classes]),
        writer.numbers("accumulation_rates", accumulations),
    ]
    relative = writer.call("mean_wait", ["k", writer.real(idle)], len(laws), lists)
    in_arrival_order = writer.write(delayed / (1 - idle) * residual / idle)
    return Code(
        f"{in_arrival_order.within(PRODUCT)}*{relative.text}", PRODUCT, in_arrival_order.is_real
    )


def _grain(texture: Texture, laws: Sequence[Law]) -> sp.Expr:
    """A law with symbols may ripple at the spacing of its mean, unless it has few stages."""
    spacings = [sp.Rational(min(texture.grain, _NO_RIPPLES))]
    for law in laws:
        for _, formula, parameters in parts_of(law) if law.free_symbols else ():
            if isinstance(formula, Derived):
                spacings.append(mean_of(law))
            elif formula is not formulas.erlang(1):
                spacings.append(formula.at(sp.S.Zero, *parameters)[0])
    return sp.Min(*spacings, evaluate=False)


def _model(queue: Queue, title: str | None) -> list[str]:
    servers = "one server" if queue.servers == 1 else f"{queue.servers} servers"
    growth = "t" if queue.power == 1 else f"t^({queue.power})"
    opening = f"{title}: waits" if title else "Waits"
    lines = [
        f"{opening} in an accumulating priority queue with {servers} and load {queue.utilisation}."
        f" A customer who has waited t has the priority {growth} times the accumulation rate.",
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


def _usage(language: Language, arguments: dict[sp.Basic, Parameter], texture: Texture) -> list[str]:
    def call(name: str, *first: Parameter) -> str:
        returns = Kind.COMPLEX if _S in first else Kind.REAL
        return "  " + language.signature(name, [_CLASS, *first, *arguments.values()], returns)

    renamed = [f"  {p.name} is {name_of(x)}" for x, p in arguments.items() if p.name != name_of(x)]
    return [
        "For the wait W of class k:",
        "",
        f"{call('waiting_lst', _S)}: E[exp(-s W)] for Re s >= 0",
        f"{call('waiting_cdf', Parameter('t', Kind.REAL))}: P(W <= t)",
        f"{call('waiting_mean')}: E[W]",
        "",
        f"The transform is right to 1e-12, relative, and a probability to {texture.bound:g}.",
        *(["", "Some symbols have other names here:", *renamed] if renamed else []),
    ]
