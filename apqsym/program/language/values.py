"""Values, and the steps that are recorded when they are combined."""

from __future__ import annotations

import cmath
import operator
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, Protocol, cast

import numpy as np


class Truth(Protocol):
    """A condition: a `Value`, a bool or an array of them."""

    def __and__(self, other: Any, /) -> Truth: ...
    def __or__(self, other: Any, /) -> Truth: ...


class Number(Protocol):
    """What formulas are written for: a `Value`, a plain number, an array or a SymPy expression."""

    def __add__(self, other: Any, /) -> Number: ...
    def __radd__(self, other: Any, /) -> Number: ...
    def __sub__(self, other: Any, /) -> Number: ...
    def __rsub__(self, other: Any, /) -> Number: ...
    def __mul__(self, other: Any, /) -> Number: ...
    def __rmul__(self, other: Any, /) -> Number: ...
    def __truediv__(self, other: Any, /) -> Number: ...
    def __rtruediv__(self, other: Any, /) -> Number: ...
    def __neg__(self) -> Number: ...
    def __abs__(self) -> Number: ...
    def __lt__(self, other: Any, /) -> Truth: ...
    def __le__(self, other: Any, /) -> Truth: ...
    def __gt__(self, other: Any, /) -> Truth: ...
    def __ge__(self, other: Any, /) -> Truth: ...
    @property
    def real(self) -> Number: ...
    @property
    def imag(self) -> Number: ...


class Kind(IntEnum):
    """The types, each of which fits in the next."""

    TRUTH = 0
    WHOLE = 1
    REAL = 2
    COMPLEX = 3


def _operator(op: str, swapped: bool = False) -> Callable[[Value, Any], Any]:
    return lambda a, b: apply(op, b, a) if swapped else apply(op, a, b)


@dataclass(eq=False)
class Value:
    """A number that is known only when the program runs; with a `length`, a table of them."""

    kind: Kind
    varies: bool = False
    name: str = ""
    length: int | None = None

    __array_ufunc__ = None  # so that a NumPy scalar leaves the arithmetic to us
    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __lt__, __gt__ = _operator("less"), _operator("less", True)
    __le__, __ge__ = _operator("at_most"), _operator("at_most", True)
    __and__, __rand__ = _operator("and"), _operator("and", True)
    __or__, __ror__ = _operator("or"), _operator("or", True)

    def __neg__(self) -> Number:
        return apply("negate", self)

    def __abs__(self) -> Number:
        return apply("abs", self)

    @property
    def real(self) -> Number:
        return apply("re", self) if self.kind is Kind.COMPLEX else self

    @property
    def imag(self) -> Number:
        return apply("im", self) if self.kind is Kind.COMPLEX else 0

    def __bool__(self) -> bool:
        raise TypeError("a value is not known while it is traced: use select or choose")


class Step(NamedTuple):
    """`results` = `op`(`operands`). A loop or a choice has `blocks`, and `detail` is not traced."""

    op: str
    operands: Sequence[Any]
    results: Sequence[Value]
    blocks: Sequence[Block] = ()
    detail: Any = None


class Block(NamedTuple):
    """Steps that lead from parameters to results. They may use the values of outer blocks."""

    parameters: Sequence[Value]
    steps: Sequence[Step]
    results: Sequence[Any]


@dataclass(eq=False)
class Function:
    """A block with a name, which uses no value from outside."""

    name: str
    summary: str
    body: Block


CURRENT: ContextVar[Tracer] = ContextVar("tracer")


@dataclass
class Tracer:
    """Records steps for one target.

    `rules` replace the operations or routines that the target lacks; a rule may decline with None.
    With `routines`, those stay functions of their own. With `unrolls`, short loops are written out.
    With `skips`, an iteration leaves out the points that have converged.
    """

    rules: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    routines: dict[Any, Function] | None = None
    unrolls: bool = False
    skips: bool = False
    steps: list[Step] = field(default_factory=list)
    known: ChainMap[Any, Value] = field(default_factory=ChainMap)

    @contextmanager
    def block(self) -> Iterator[list[Step]]:
        """Collect the steps of an inner block, whose values are forgotten afterwards."""
        outer, token = (self.steps, self.known), CURRENT.set(self)
        self.steps, self.known = [], self.known.new_child()
        try:
            yield self.steps
        finally:
            self.steps, self.known = outer
            CURRENT.reset(token)

    def record(self, op: str, operands: Sequence[Any]) -> Any:
        """The result of an operation, which is computed once however often it is asked for."""
        if op in self.rules and (replaced := self.rules[op](*operands)) is not None:
            return replaced
        key = (op, *(x if isinstance(x, Value) else (type(x), x) for x in operands))
        if (result := self.known.get(key)) is None:
            kind = _KINDS.get(op)
            if kind is None:
                kind = max(Kind.TRUTH if op in _CLOSED else Kind.REAL, *map(kind_of, operands))
            result = self.known[key] = Value(kind, op != "any" and varies(*operands))
            self.steps.append(Step(op, operands, [result]))
        return result


_CLOSED = {"add", "subtract", "multiply", "negate", "select", "maximum"}
_KINDS = {
    **dict.fromkeys(["less", "at_most", "equal", "and", "or", "not", "any", "finite"], Kind.TRUTH),
    **dict.fromkeys(["re", "im", "abs", "size", "arg", "as_real", "unit"], Kind.REAL),
    **dict.fromkeys(["complex", "as_complex"], Kind.COMPLEX),
}
# These are exact, or round as the program would, so they are done at once on known operands.
_ON_CONSTANTS: dict[str, Callable[..., Any]] = {
    "negate": operator.neg,
    "equal": operator.eq,
    "not": lambda x: x ^ True,
    "any": bool,
    "finite": cmath.isfinite,
    "size": abs,
    "select": np.where,
    "maximum": np.maximum,
}


def apply(op: str, *operands: Any) -> Number:
    """The result of one operation of the language."""
    if op in _ON_CONSTANTS and not any(isinstance(x, Value) for x in operands):
        with suppress(OverflowError):
            return cast(Number, _ON_CONSTANTS[op](*operands))
    if op == "any" and not varies(*operands):
        return cast(Number, operands[0])
    if op == "divide" and _is(operands[0], 1):
        op, operands = "reciprocal", operands[1:]
    simpler = _simplified(op, *operands) if len(operands) == 2 else None
    return cast(Number, CURRENT.get().record(op, operands) if simpler is None else simpler)


def _simplified(op: str, a: Any, b: Any) -> Any:
    """The result, if an operand is 0 or 1. A known 0 is an absent term, so it absorbs even NaN."""
    for known, other in ((b, a), (a, b)):
        if (op in ("add", "or") and _is(known, 0)) or (op in ("multiply", "and") and _is(known, 1)):
            return other
        if (op in ("multiply", "and") and _is(known, 0)) or (op == "or" and _is(known, 1)):
            return known
        if op == "multiply" and _is(known, -1):
            return -other
    if (op == "subtract" and _is(b, 0)) or (op == "divide" and (_is(b, 1) or _is(a, 0))):
        return a
    return -b if op == "subtract" and _is(a, 0) else None


def _is(x: Any, constant: int) -> bool:
    return not isinstance(x, Value) and bool(x == constant)


def kind_of(x: Any) -> Kind:
    if isinstance(x, Value):
        return x.kind
    if isinstance(x, bool | np.bool_):
        return Kind.TRUTH
    return Kind.WHOLE if isinstance(x, int) else Kind(Kind.REAL + isinstance(x, complex))


def varies(*values: Any) -> bool:
    return any(isinstance(x, Value) and x.varies for x in values)


def select(condition: Truth, yes: Any, no: Any) -> Number:
    """One of two values, both of which are computed."""
    if isinstance(condition, bool | np.bool_):
        return cast(Number, yes if condition else no)
    return cast(Number, yes) if yes is no else apply("select", condition, yes, no)


def equal(a: Any, b: Any) -> Truth:
    return cast(Truth, apply("equal", a, b))


def fails(condition: Truth) -> Truth:
    """The opposite. Every comparison with NaN fails."""
    return cast(Truth, apply("not", condition))


def anywhere(condition: Truth) -> Truth:
    """Whether it holds at any of the points that run together; only to skip what is idle."""
    return cast(Truth, apply("any", condition))


def finite(x: Number) -> Truth:
    return cast(Truth, apply("finite", x))


def size(x: Number) -> Number:
    """The modulus, or up to a tenth more if that is quicker to find."""
    return apply("size" if kind_of(x) is Kind.COMPLEX else "abs", x) if varies(x) else abs(x)


def maximum(a: Number, b: Number) -> Number:
    """The larger of two real numbers; NaN if `a` is."""
    if any(isinstance(x, Value | np.ndarray) for x in (a, b)):
        return apply("maximum", a, b)
    return b if a < b else a


def minimum(a: Number, b: Number) -> Number:
    """The smaller of two real numbers; NaN if `a` is."""
    return select(b < a, b, a)
