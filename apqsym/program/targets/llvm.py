"""LLVM's assembly language, in which a value that varies is a vector with a lane for each point.

The rules of `vectorised` have already split complex arithmetic, so a complex value is only ever
moved, as a pair of registers. Whole numbers are held as doubles.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from apqsym.errors import UnsupportedError
from apqsym.program.language import Block, Function, Kind, Step, Value, varies

_INSTRUCTIONS = {
    "add": "fadd contract",
    "subtract": "fsub contract",
    "multiply": "fmul contract",
    "divide": "fdiv",
    "negate": "fneg",
    "and": "and",
    "or": "or",
    "less": "fcmp olt",
    "at_most": "fcmp ole",
    "equal": "fcmp oeq",
}
_INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "floor": "floor", "rint": "rint", "fma": "fma"}
_ANY_REAL, _ANY_TRUTH = Value(Kind.REAL), Value(Kind.TRUTH)
_SHIFT = 2.0**52  # the last bits of this plus a small whole number are that number


class Llvm:
    """Prints `run(result, ...)` for one point, which takes the parts of each argument in turn."""

    def __init__(self, lanes: int = 1) -> None:
        self.lanes, self._numbers = lanes, count()
        self.lines: list[str] = []
        self._slots: list[str] = []
        self._globals: dict[str, None] = {}
        self.parts: dict[Value, list[str]] = {}

    def module(self, function: Function) -> str:
        head = self.entry(function.body)
        wide = '"prefer-vector-width"="512" "min-legal-vector-width"="512"'
        lines = [f"define i32 @run({head}) nounwind {wide} {{", *self._slots, *self.lines, "}"]
        return "\n".join([*self._globals, *lines])

    def entry(self, body: Block) -> str:
        for x in body.parameters:
            self.parts[x] = [f"%x{next(self._numbers)}" for _ in range(width(x))]
        self.block(body)
        for n, part in enumerate(self.widened(body.results[0], Value(Kind.COMPLEX))):
            self.lines.append(f"store double {part}, ptr {self.at('double', '%result', n)}")
        self.lines.append("ret i32 0")
        parts = [f"double {part}" for x in body.parameters for part in self.parts[x]]
        return ", ".join(["ptr %result", *parts])

    def block(self, block: Block) -> None:
        for step in block.steps:
            self.step(step)

    def step(self, step: Step) -> None:
        if statement := getattr(self, f"_on_{step.op}", None):
            statement(step)
        else:
            self.parts[step.results[0]] = self.operation(step)

    def operation(self, step: Step) -> list[str]:
        op, operands, (result,) = step.op, step.operands, step.results
        if op in ("re", "im"):
            return [self.parts_of(operands[0])[op == "im"]]
        if op == "any":
            return [self.any(self.parts_of(operands[0])[0])]
        if op == "select":
            test = f"select {self.type(operands[0])} {self.parts_of(operands[0])[0]}"
            pairs = zip(*(self.widened(x, result) for x in operands[1:]), strict=True)
            return [
                self.let("{0}, {1} {2}, {1} {3}".format(test, self.type(result), *p)) for p in pairs
            ]
        if any(isinstance(x, Value) and x.kind is Kind.COMPLEX for x in operands):
            raise UnsupportedError(f"the target has no function {op}")
        like = Value(Kind.TRUTH if op in ("and", "or", "not") else Kind.REAL, varies(*operands))
        parts = [self.widened(x, like)[0] for x in operands]
        return parts if op in ("complex", "as_real") else [self._real(op, like, *parts)]

    def _real(self, op: str, like: Value, *parts: str) -> str:
        kind = self.type(like)
        bits = kind.replace("double", "i64")

        def number(x: Any) -> str:
            return self.widened(x, like)[0]

        def shifted(how: str, x: str) -> str:
            places = self.let(f"bitcast {kind} {number(52 * 5e-324)} to {bits}")
            return self.let(f"{how} {bits} {self.let(f'bitcast {kind} {x} to {bits}')}, {places}")

        if op in _INSTRUCTIONS:
            return self.let(f"{_INSTRUCTIONS[op]} {kind} {', '.join(parts)}")
        if op in _INTRINSICS:
            name = f"@llvm.{_INTRINSICS[op]}.{f'v{self.lanes}' * like.varies}f64"
            self._globals[f"declare {kind} {name}({', '.join([kind] * len(parts))})"] = None
            return self.let(f"call {kind} {name}({', '.join(f'{kind} {x}' for x in parts)})")
        match op, *parts:
            case "not", x:
                return self.let(f"xor {kind} {x}, {number(True)}")
            case "reciprocal", x:
                return self._real("divide", like, number(1), x)
            case "finite", x:
                return self._real("less", like, self._real("abs", like, x), number(float("inf")))
            case "maximum", a, b:
                test = f"{kind.replace('double', 'i1')} {self._real('less', like, a, b)}"
                return self.let(f"select {test}, {kind} {b}, {kind} {a}")
            case "two_to", n:
                biased = self.let(f"fadd {kind} {n}, {number(_SHIFT + 1023)}")
                return self.let(f"bitcast {bits} {shifted('shl', biased)} to {kind}")
            case "exponent", x:
                top = self.let(f"bitcast {kind} {number(_SHIFT)} to {bits}")
                biased = self.let(f"or {bits} {shifted('lshr', x)}, {top}")
                biased = self.let(f"bitcast {bits} {biased} to {kind}")
                return self._real("subtract", like, biased, number(_SHIFT + 1023))
        raise UnsupportedError(f"the target has no function {op}")

    def _on_choose(self, step: Step) -> None:
        """If lanes disagree, both blocks run, and each lane keeps its own result."""
        (condition,), results = step.operands, step.results
        slots, (test,) = (
            self.slots_for(results, [0] * len(results) * condition.varies),
            self.parts_of(condition),
        )
        for block, mask in zip(
            step.blocks, (test, self._real("not", condition, test)), strict=True
        ):
            inside, after = self.labels(2)
            is_needed = self.any(mask) if condition.varies else mask
            self.label(inside, is_needed, inside, after)
            self.block(block)
            values = list(block.results)
            if block is step.blocks[1] and condition.varies:
                self.load(results, slots)
                for n, result in enumerate(results):
                    choice = Step("select", [condition, result, values[n]], [result])
                    values[n] = Value(result.kind, True)
                    self.parts[values[n]] = self.operation(choice)
            self.store(results, slots, values)
            self.label(after)
        self.load(results, slots)

    def _on_repeat(self, step: Step) -> None:
        (low, high, *starts), (body,) = step.operands, step.blocks
        slots = self.slots_for(step.results, starts)

        def once(index: str) -> str:
            self.parts[body.parameters[0]] = [self.let(f"sitofp i32 {index} to double")]
            self.iteration(step, slots)
            return self.widened(body.results[0], _ANY_TRUTH)[0]

        self.loop(self._index(low), self._index(high), 1, once)
        self.load(step.results, slots)

    def iteration(self, step: Step, slots: Sequence[list[str]]) -> None:
        self.load(step.results, slots)
        self.block(step.blocks[0])
        self.store(step.results, slots, step.blocks[0].results[1:])

    def _on_constants(self, step: Step) -> None:
        if step.results[0].kind is Kind.COMPLEX:
            return self._on_table(step)
        name, items = f"@table{next(self._numbers)}", [f"double {_hex(x)}" for x in step.operands]
        self._globals[f"{name} = private constant [{len(items)} x double] [{', '.join(items)}]"] = (
            None
        )
        self.parts[step.results[0]] = [name]

    def _on_table(self, step: Step) -> None:
        (table,) = step.results
        kind = f"[{table.length} x {self.room(table)}]"
        self.parts[table] = [self.slot(kind) for _ in range(width(table))]
        for n, entry in enumerate(step.operands):
            self.store([table], [self.entries(table, n)], [entry])

    def _on_read(self, step: Step) -> None:
        self.load(step.results, [self.entries(*step.operands)])

    def _on_write(self, step: Step) -> None:
        table, index, entry = step.operands
        self.store([table], [self.entries(table, index)], [entry])

    def _on_external(self, step: Step) -> None:
        raise UnsupportedError("compiled code cannot call Python")

    def loop(self, low: str, high: str, stride: int, body: Callable[[str], str]) -> None:
        """`body` writes the steps for an index, and gives the condition on which to leave."""
        counter, (test, inside, after) = self.slot("i32"), self.labels(3)
        self.lines.append(f"store i32 {low}, ptr {counter}")
        self.label(test)
        index = self.let(f"load i32, ptr {counter}")
        goes_on = self.let(f"icmp slt i32 {index}, {high}")
        self.label(inside, goes_on, inside, after)
        done = body(index)
        self.lines.append(f"store i32 {self.let(f'add nsw i32 {index}, {stride}')}, ptr {counter}")
        self.label(after, done, after, test)

    def slots_for(self, holders: Sequence[Value], starts: Sequence[Any]) -> list[list[str]]:
        slots = [[self.slot_for(x) for _ in range(width(x))] for x in holders]
        if starts:
            self.store(holders, slots, starts)
        return slots

    def store(
        self, holders: Sequence[Value], slots: Sequence[list[str]], values: Sequence[Any]
    ) -> None:
        widened = [
            self.widened(*pair) for pair in zip(values, holders, strict=True)
        ]  # all read first
        for holder, places, parts in zip(holders, slots, widened, strict=True):
            for part, slot in zip(parts, places, strict=True):
                self.lines.append(f"store {self.type(holder)} {part}, ptr {slot}")

    def load(self, holders: Sequence[Value], slots: Sequence[list[str]]) -> None:
        for x, places in zip(holders, slots, strict=True):
            self.parts[x] = [self.let(f"load {self.type(x)}, ptr {slot}") for slot in places]

    def entries(self, table: Value, index: Any) -> list[str]:
        return [self.at(self.room(table), x, self._index(index)) for x in self.parts[table]]

    def widened(self, x: Any, like: Value) -> list[str]:
        """The parts of `x`, widened to the type of `like`."""
        if isinstance(x, Value):
            parts = self.parts_of(x)
        elif like.kind is Kind.TRUTH:
            parts = ["true" if x else "false"]
        else:
            parts = [_hex(x.real), _hex(x.imag)][: width(like)]
        if like.varies and not varies(x):
            vector, single = self.type(like), self.type(Value(like.kind))
            parts = [self.let(f"insertelement {vector} poison, {single} {p}, i32 0") for p in parts]
            parts = [self.shuffled(vector, part, part, [0] * self.lanes) for part in parts]
        return [*parts, "zeroinitializer"][: width(like)]

    def parts_of(self, x: Value) -> list[str]:
        return self.parts[x]

    def room(self, x: Value) -> str:
        """The type in which a table holds one part of an entry."""
        return self.type(x)

    def slot_for(self, x: Value) -> str:
        return self.slot(self.type(x))

    def label(self, name: str, *jump: str) -> None:
        """Start a basic block. The last one leads to it, or by a (condition, label, label)."""
        ending = "br i1 {}, label %{}, label %{}".format(*jump) if jump else f"br label %{name}"
        self.lines += [ending, f"{name}:"]

    def fresh(self) -> str:
        return f"%v{next(self._numbers)}"

    def type(self, x: Value) -> str:
        single = "i1" if x.kind is Kind.TRUTH else "double"
        return f"<{self.lanes} x {single}>" if x.varies else single

    def any(self, mask: str) -> str:
        bits = self.let(f"bitcast <{self.lanes} x i1> {mask} to i{self.lanes}")
        return self.let(f"icmp ne i{self.lanes} {bits}, 0")

    def shuffled(self, vector: str, a: str, b: str, order: Sequence[int]) -> str:
        lanes = ", ".join(f"i32 {n}" for n in order)
        mask = f"<{len(order)} x i32> {f'<{lanes}>' if any(order) else 'zeroinitializer'}"
        return self.let(f"shufflevector {vector} {a}, {vector} {b}, {mask}")

    def _index(self, x: Any) -> str:
        if isinstance(x, Value):
            return self.let(f"fptosi double {self.widened(x, _ANY_REAL)[0]} to i32")
        return str(x)

    def at(self, kind: str, array: str, index: object) -> str:
        return self.let(f"getelementptr inbounds {kind}, ptr {array}, i32 {index}")

    def slot(self, kind: str) -> str:
        self._slots.append(f"{(name := self.fresh())} = alloca {kind}")
        return name

    def labels(self, number: int) -> list[str]:
        return [f"b{next(self._numbers)}" for _ in range(number)]

    def let(self, text: str) -> str:
        self.lines.append(f"{(name := self.fresh())} = {text}")
        return name


def width(x: Value) -> int:
    return 2 if x.kind is Kind.COMPLEX else 1


def _hex(x: float) -> str:
    return f"0x{struct.pack('>d', x).hex()}"
