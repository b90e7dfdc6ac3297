"""LLVM for arrays: a block of points goes through the program together, one vector at a time.

A stretch of steps that vary becomes a *sweep*, a loop over the block's vectors, and each value
waits in a *row* of memory for later sweeps. So steps that do not vary are done once for the block,
and the processor can overlap one vector's steps with the next one's. The optimiser drops the rows
that nothing reads.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from apqsym.program.language import Block, Kind, Step, Value, kind_of, varies
from apqsym.program.language.pruning import all_steps
from apqsym.program.targets.llvm import Llvm, width

# A choice of up to this many steps is not worth the end of a sweep.
_SHORT = 12


class LlvmBlocks(Llvm):
    """Prints `i32 run(count, result, arguments)`, which says whether any value is NaN.

    `arguments` points to the address of each, and `count` is at least `lanes * vectors`.
    """

    def __init__(self, lanes: int, vectors: int) -> None:
        super().__init__(lanes)
        self._vectors = vectors
        self._rows: dict[Value, list[str]] = {}
        self._homes: dict[Value, list[str]] = {}  # results that go straight to the rows of others
        self._sweep: list[str] = []  # the lines of the open sweep, which `_close` puts in a loop
        self._vector = ""  # its index
        self._is_inside = False  # whether lines now go to the sweep

    def entry(self, body: Block) -> str:
        (value,), failed = body.results, Value(Kind.TRUTH)
        slots = self.slots_for([failed], [False])
        last = self.let(f"sub i32 %count, {self.lanes * self._vectors}")

        def one_block(first: str) -> str:
            # The last block goes over some points again, so that none lies beyond the end.
            is_inside = self.let(f"icmp slt i32 {first}, {last}")
            first = self.let(f"select i1 {is_inside}, i32 {first}, i32 {last}")
            for n, x in enumerate(body.parameters):
                self._read_points(
                    x, self.let(f"load ptr, ptr {self.at('ptr', '%arguments', n)}"), first
                )
            self.block(body)
            with self._noting(failed, slots) as note:
                note(self._write_points(value, first))
            return "false"

        self.loop("0", "%count", self.lanes * self._vectors, one_block)
        self.load([failed], slots)
        self.lines.append(f"ret i32 {self.let(f'zext i1 {self.parts[failed][0]} to i32')}")
        return "i32 %count, ptr noalias %result, ptr %arguments"

    def step(self, step: Step) -> None:
        whole = list(all_steps(Block([], [step], [])))
        if self._is_inside:
            super().step(step)
        elif not any(varies(*x.operands, *x.results) for x in whole):
            if any(x.op == "write" for x in whole):
                self._close()
            super().step(step)  # which comes before the open sweep
        elif step.op == "any":
            with self._noting(step.results[0], self.slots_for(step.results, [False])) as note:
                note(self.operation(step)[0])
        elif _holds_sweeps(step):
            super().step(step)
        else:
            with self._sweeping():
                super().step(step)
                self._keep([x for x in step.results if x.varies and x.length is None])
            if not all(x.varies for x in step.results):
                self._close()

    def slots_for(self, holders: Sequence[Value], starts: Sequence[Any]) -> list[list[str]]:
        if holders and holders[0] in self._homes:
            return [self._homes[x] for x in holders]
        return super().slots_for(holders, starts)

    def iteration(self, step: Step, slots: Sequence[list[str]]) -> None:
        """If a choice gives the whole of the next state, it writes that in place."""
        (body,) = step.blocks
        last = body.steps[-1] if body.steps and not self._is_inside else None
        if (
            last
            and last.op == "choose"
            and _holds_sweeps(last)
            and [*last.results] == body.results[1:]
        ):
            pairs = zip(last.results, step.results, strict=True)
            if all(x.varies and x.kind is held.kind for x, held in pairs):
                self._homes.update(zip(last.results, slots, strict=True))
        super().iteration(step, slots)

    def label(self, name: str, *jump: str) -> None:
        if not self._is_inside:
            self._close()
        super().label(name, *jump)

    def room(self, x: Value) -> str:
        return f"[{self._vectors} x {self.type(x)}]" if x.varies else self.type(x)

    def slot_for(self, x: Value) -> str:
        return self.slot(self.type(x) if self._is_inside else self.room(x))

    def entries(self, table: Value, index: Any) -> list[str]:
        entries = super().entries(table, index)
        return self._here(table, entries) if table.varies else entries

    def store(
        self, holders: Sequence[Value], slots: Sequence[list[str]], values: Sequence[Any]
    ) -> None:
        if self._is_inside:
            return super().store(holders, slots, values)
        triples = list(zip(holders, slots, values, strict=True))
        if fixed := [triple for triple in triples if not triple[0].varies]:
            super().store(*zip(*fixed, strict=True))
        with self._sweeping():
            moved = [
                (x, row, value)
                for x, row, value in triples
                if x.varies and self._rows.get(value) is not row
            ]
            if rows := [(x, self._here(x, row), value) for x, row, value in moved]:
                super().store(*zip(*rows, strict=True))

    def load(self, holders: Sequence[Value], slots: Sequence[list[str]]) -> None:
        for x, places in zip(holders, slots, strict=True):
            if x.varies and not self._is_inside:
                self._rows[x] = places
            else:
                super().load([x], [places])

    def parts_of(self, x: Value) -> list[str]:
        if x in self.parts:
            return self.parts[x]
        return [
            self.let(f"load {self.type(x)}, ptr {place}") for place in self._here(x, self._rows[x])
        ]

    @contextmanager
    def _sweeping(self) -> Iterator[None]:
        self._vector = self._vector or self.fresh()
        outer, self.lines, self._is_inside = self.lines, self._sweep, True
        yield
        self.lines, self._is_inside = outer, False

    @contextmanager
    def _noting(self, truth: Value, slots: Sequence[list[str]]) -> Iterator[Callable[[str], None]]:
        """End the sweep, with `truth` set if what is noted holds for any vector."""
        found: list[str] = []
        with self._sweeping():
            yield found.append
            either = self.let(f"or i1 {self.let(f'load i1, ptr {slots[0][0]}')}, {found[0]}")
            self.lines.append(f"store i1 {either}, ptr {slots[0][0]}")
        self._close()
        self.load([truth], slots)

    def _close(self) -> None:
        if self._sweep:
            before, inside, again, after = self.labels(4)
            index, following, goes_on = self._vector, self.fresh(), self.fresh()
            self.lines += [f"br label %{before}", f"{before}:", f"br label %{inside}", f"{inside}:"]
            self.lines += [
                f"{index} = phi i32 [0, %{before}], [{following}, %{again}]",
                *self._sweep,
            ]
            self.lines += [
                f"br label %{again}",
                f"{again}:",
                f"{following} = add nsw i32 {index}, 1",
            ]
            self.lines += [f"{goes_on} = icmp slt i32 {following}, {self._vectors}"]
            self.lines += [f"br i1 {goes_on}, label %{inside}, label %{after}", f"{after}:"]
        self._sweep, self._vector = [], ""
        for x in self._rows:
            self.parts.pop(x, None)

    def _keep(self, values: Sequence[Value]) -> None:
        for x in values:
            self._rows[x] = [self.slot(self.room(x)) for _ in range(width(x))]
            super().store([x], [self._here(x, self._rows[x])], [x])

    def _here(self, x: Value, rows: Sequence[str]) -> list[str]:
        return [self.at(self.type(x), row, self._vector) for row in rows]

    def _place(self, array: str, first: str, parts: int) -> str:
        start = self.at(f"[{parts} x double]", array, first)
        return self.at(f"[{parts * self.lanes} x double]", start, self._vector)

    def _read_points(self, x: Value, array: str, first: str) -> None:
        count = width(x)
        if not x.varies:
            return super().load([x], [[self.at("double", array, n) for n in range(count)]])
        with self._sweeping():
            vector = f"<{count * self.lanes} x double>"
            both = self.let(f"load {vector}, ptr {self._place(array, first, count)}, align 8")
            orders = [range(n, count * self.lanes, count) for n in range(count)]
            self.parts[x] = [self.shuffled(vector, both, both, order) for order in orders]
            self._keep([x])

    def _write_points(self, value: Any, first: str) -> str:
        like = Value(max(kind_of(value), Kind.REAL), True)
        parts, vector = self.widened(value, like), self.type(like)
        order = [n + self.lanes * part for n in range(self.lanes) for part in range(len(parts))]
        merged, place = (
            self.shuffled(vector, parts[0], parts[-1], order),
            self._place("%result", first, len(parts)),
        )
        self.lines.append(f"store <{len(order)} x double> {merged}, ptr {place}, align 8")
        return self.any(self.let(f"fcmp uno {vector} {parts[0]}, {parts[-1]}"))


def _holds_sweeps(step: Step) -> bool:
    """Whether a loop or a choice goes around sweeps, and not inside one."""
    if step.op != "choose":
        return step.op == "repeat"
    inner = [x for block in step.blocks for x in all_steps(block)]
    is_long = len(inner) > _SHORT or any(x.op in ("repeat", "write") for x in inner)
    return is_long and not step.operands[0].varies
