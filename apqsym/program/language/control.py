"""Loops, choices, tables and functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
import sympy as sp

from apqsym.program.language.pruning import pruned
from apqsym.program.language.values import (
    CURRENT,
    Block,
    Function,
    Kind,
    Number,
    Step,
    Tracer,
    Truth,
    Value,
    anywhere,
    fails,
    kind_of,
    varies,
)

P = ParamSpec("P")
T = TypeVar("T")  # a number, or a tuple of them

MAX_UNROLLED = 12


def trace(
    function: Callable[..., Any], parameters: Sequence[Value], tracer: Tracer, name: str = "run"
) -> Function:
    """The program that does what `function` does to these parameters."""
    with tracer.block() as steps:
        results = _listed(function(*parameters))
    summary = (inspect.getdoc(function) or "").partition("\n\n")[0]
    return Function(name, summary, pruned(Block(parameters, steps, results)))


def routine(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function that exported code keeps as one. Its keywords are fixed when it is traced."""

    @wraps(function)
    def call(*operands: Any, **fixed: Any) -> Any:
        tracer, name = CURRENT.get(None), function.__name__
        if tracer and name in tracer.rules:
            return tracer.rules[name](*operands, **fixed)
        if tracer is None or tracer.routines is None or isinstance(operands[0], sp.Basic):
            return function(*operands, **fixed)
        kinds = [max(kind_of(x), Kind.REAL) for x in operands]
        key = (function, *kinds, *fixed.items())
        if key not in tracer.routines:
            names = _parameter_names(function, len(kinds))
            parameters = [Value(kind, True, x) for kind, x in zip(kinds, names, strict=True)]
            body = wraps(function)(lambda *values: function(*values, **fixed))
            name += "".join(map(str, fixed.values()))
            # Two files may be loaded into one R session, so a name tells the types, if unusual.
            if (letters := "".join(kind.name[0].lower() for kind in kinds)).rstrip("r") != "c":
                name += f"_{letters}"
            tracer.routines[key] = trace(
                body, parameters, Tracer(tracer.rules, tracer.routines), name
            )
        results = invoke(tracer.routines[key], *operands)
        return results if len(results) > 1 else results[0]

    return cast(Callable[P, T], call)


def invoke(function: Function, *operands: Any) -> tuple[Value, ...]:
    """Call a function that has been traced."""
    results = tuple(Value(kind_of(x), varies(*operands)) for x in function.body.results)
    CURRENT.get().steps.append(Step("call", operands, results, detail=function))
    return results


def external(function: Callable[..., Any], operands: Sequence[Any], *kinds: Kind) -> list[Value]:
    """Call a Python function that returns one value of each kind, from a target that can."""
    results = [Value(kind, varies(*operands)) for kind in kinds]
    CURRENT.get().steps.append(Step("external", operands, results, detail=function))
    return results


def entry_of(table: Value, indices: Sequence[Any]) -> Value:
    """An entry of a table that is a parameter. It may be out of range, so it is read only here."""
    CURRENT.get().steps.append(
        Step("entry", [table, *indices], [entry := Value(Kind.COMPLEX, True)])
    )
    return entry


def effect(op: str, condition: Truth, detail: Any, *operands: Any) -> None:
    """Carry out the `op` "refuse" or "warn" if the condition holds at any point."""
    if isinstance(condition, Value) or condition:
        CURRENT.get().steps.append(Step(op, [anywhere(condition), *operands], [], (), detail))


def choose(condition: Truth, yes: Callable[[], T], no: Callable[[], T]) -> T:
    """One of two results; at each point, only the one that is chosen is computed."""
    if not isinstance(condition, Value):
        return yes() if condition else no()
    tracer, blocks = CURRENT.get(), []
    for branch in (yes, no):
        with tracer.block() as steps:
            found = branch()
        blocks.append(Block([], steps, _listed(found)))
    pairs = zip(blocks[0].results, blocks[1].results, strict=True)
    results = [_holder(a, b, condition) for a, b in pairs]
    tracer.steps.append(Step("choose", [condition], results, blocks))
    return _shaped(results, found)


def when(condition: Truth, action: Callable[[], None]) -> None:
    """Do something to tables, or perhaps not if the condition holds nowhere."""

    def done() -> tuple[()]:
        action()
        return ()

    is_unrolled = isinstance(condition, Value) and CURRENT.get().unrolls
    choose(is_unrolled or anywhere(condition), done, tuple)


def repeat(
    low: Any, high: Any, step: Callable[..., Any], *state: Any, while_last: bool = False
) -> Any:
    """The state after `state = step(j, *state)` for low <= j < high.

    With `while_last`, the loop ends as soon as the last item of the state is false at all points.
    """
    tracer = CURRENT.get()
    if isinstance(count := high - low, int) and count <= (MAX_UNROLLED if tracer.unrolls else 1):
        for j in range(count):
            state = tuple(_listed(step(low + j, *state)))
            if while_last and state[-1] is False:
                break
        return state
    names = _parameter_names(step, 1 + len(state))
    index, held = Value(Kind.WHOLE, name=names[0]), list(map(_holder, state))
    while True:  # until the state's types are wide enough for what the step makes of them
        for value, name in zip(held, names[1:], strict=True):
            value.name = name
        with tracer.block() as steps:
            after = _listed(step(index, *held))
            done = fails(anywhere(after[-1])) if while_last else False
        wider = [_holder(*pair) for pair in zip(held, after, strict=True)]
        if all((a.kind, a.varies) == (b.kind, b.varies) for a, b in zip(held, wider, strict=True)):
            break
        held = wider
    body = Block([index], steps, [done, *after])
    tracer.steps.append(Step("repeat", [low, high, *state], held, [body]))
    return tuple(held)


def converge(most: int, improved: Callable[[Number], Any], *state: Any) -> Any:
    """Repeat `state = improved(state[0])` while the last item holds; more often does no harm."""

    def step(attempt: int, u: Number, *rest: Any) -> Any:
        is_moving = rest[-1] if CURRENT.get().skips and varies(rest[-1]) else True
        return choose(is_moving, lambda: improved(u), lambda: (u, *rest))

    return repeat(0, most, step, *state, while_last=True)


def each(count: Any, action: Callable[[Any], None]) -> None:
    """Do something to tables, for 0 <= j < count."""

    def step(j: Any) -> tuple[()]:
        action(j)
        return ()

    repeat(0, count, step)


def total(count: Any, term: Callable[[Any], Number], name: str = "total") -> Number:
    """The sum of `term(j)` for 0 <= j < count."""
    (found,) = repeat(0, count, lambda j, total: total + term(j), 0)
    if isinstance(found, Value) and found.name == "total":
        found.name = name
    return cast(Number, found)


def across(count: Any, term: Callable[[Any], Number]) -> Number:
    """As `total`, for a program that runs one point: a target may take all the terms at once."""
    tracer, index = CURRENT.get(), Value(Kind.WHOLE, True, "n")
    with tracer.block() as steps:
        found = term(index)
    result = Value(kind_of(found), name="total")
    tracer.steps.append(Step("across", [count], [result], [Block([index], steps, [found])]))
    return result


class Table:
    """A list of numbers that can be indexed by a value. `choose` cannot change it; `when` can."""

    def __init__(self, name: str, items: Sequence[Any], like: Sequence[Any] = ()) -> None:
        """`like` holds samples of all that will be stored in it, if anything will."""
        tracer, self._items = CURRENT.get(), list(items)
        self._is_traced = bool(like) and not tracer.unrolls
        self._value = _holder(*items, *like)
        self._value.name, self._value.length = name, len(items)
        is_fixed = not like and not any(isinstance(x, Value) for x in items)
        tracer.steps.append(Step("constants" if is_fixed else "table", items, [self._value]))

    @classmethod
    def zeros(cls, name: str, length: int, *like: Any) -> Table:
        return cls(name, [0] * length, [0.0, *like])

    def __len__(self) -> int:
        return len(self._items)

    @property
    def sample(self) -> Value:
        """A value of the entries' type."""
        return _holder(self._value)

    def __getitem__(self, index: Any) -> Number:
        if not (self._is_traced or isinstance(index, Value)):
            return cast(Number, self._items[index])
        entry = self.sample
        CURRENT.get().steps.append(Step("read", [self._value, index], [entry]))
        return entry

    def __setitem__(self, index: Any, entry: Number) -> None:
        if self._is_traced:
            CURRENT.get().steps.append(Step("write", [self._value, index, entry], []))
        else:
            self._items[index] = entry


def _holder(*values: Any) -> Value:
    """A new value that can hold any of these."""
    return Value(max(map(kind_of, values)), varies(*values))


def _listed(found: Any) -> list[Any]:
    items = list(found) if isinstance(found, tuple | list) else [found]
    return [x.item() if isinstance(x, np.generic) else x for x in items]


def _shaped(values: Sequence[Value], like: T) -> T:
    if not isinstance(like, tuple | list):
        return cast(T, values[0])
    return cast(T, getattr(like, "_make", tuple)(values))


def _parameter_names(function: Callable[..., Any], count: int) -> list[str]:
    code = function.__code__
    return [*code.co_varnames[: code.co_argcount], *[""] * count][:count]
