"""The language. A program is what a Python function does to `Value`s while it is traced.

It is written for one point. A value *varies* if it may differ from point to point, which lets a
target run many points at once.

>>> from apqsym.program.targets.c import C
>>> parabola = trace(lambda x: x * x + 1, [Value(Kind.REAL, name="x")], Tracer(), "parabola")
>>> print(*C().function(parabola), sep="\\n")
static double parabola(double x) {
    return x*x + 1.0;
}
"""

from apqsym.program.language.control import (
    Table,
    across,
    choose,
    converge,
    each,
    effect,
    entry_of,
    external,
    invoke,
    repeat,
    routine,
    total,
    trace,
    when,
)
from apqsym.program.language.values import (
    Block,
    Function,
    Kind,
    Number,
    Step,
    Tracer,
    Truth,
    Value,
    anywhere,
    apply,
    equal,
    fails,
    finite,
    kind_of,
    maximum,
    minimum,
    select,
    size,
    varies,
)

__all__ = [
    "Block",
    "Function",
    "Kind",
    "Number",
    "Step",
    "Table",
    "Tracer",
    "Truth",
    "Value",
    "across",
    "anywhere",
    "apply",
    "choose",
    "converge",
    "each",
    "effect",
    "entry_of",
    "equal",
    "external",
    "fails",
    "finite",
    "invoke",
    "kind_of",
    "maximum",
    "minimum",
    "repeat",
    "routine",
    "select",
    "size",
    "total",
    "trace",
    "varies",
    "when",
]
