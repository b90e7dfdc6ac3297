"""Drop what no result depends on. So a formula may offer more than each of its users needs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from apqsym.program.language.values import Block, Step, Value

_EFFECTS = ("write", "refuse", "warn")


def pruned(block: Block) -> Block:
    """The block without its idle steps."""
    return _pruned(block, block.results, set())


def all_steps(block: Block) -> Iterator[Step]:
    """The steps of a block, and of the blocks inside it."""
    for step in block.steps:
        yield step
        for inner in step.blocks:
            yield from all_steps(inner)


def uses(block: Block) -> Iterator[Value]:
    """Each value, once for every time that it is read."""
    yield from _values(block.results)
    for step in block.steps:
        yield from _values(step.operands)
        for inner in step.blocks:
            yield from uses(inner)


def inputs(block: Block) -> list[Value]:
    """The values from outside that a block reads."""
    own = set(block.parameters)
    for step in all_steps(block):
        own.update(step.results, *(inner.parameters for inner in step.blocks))
    return [x for x in dict.fromkeys(uses(block)) if x not in own]


def _values(operands: Iterable[Any]) -> Iterator[Value]:
    return (x for x in operands if isinstance(x, Value))


def _pruned(block: Block, results: Sequence[Any], needed: set[Value]) -> Block:
    needed.update(_values(results))
    kept = []
    for step in reversed(block.steps):
        if not (needed.intersection(step.results) or _has_effect(step)):
            continue
        if step.op == "repeat":
            step = _pruned_loop(step, needed)
        elif step.blocks:
            live = [n for n, result in enumerate(step.results) if result in needed]
            blocks = [_pruned(b, [b.results[n] for n in live], needed) for b in step.blocks]
            step = step._replace(results=[step.results[n] for n in live], blocks=blocks)
        needed.update(_values(step.operands))
        kept.append(step)
    return Block(block.parameters, kept[::-1], results)


def _pruned_loop(step: Step, needed: set[Value]) -> Step:
    """An item of the state is needed if the loop's users read it, or a needed item does."""
    (body,), live = step.blocks, None
    while live != (now := [n for n, held in enumerate(step.results) if held in needed]):
        live = now
        block = _pruned(body, [body.results[0], *(body.results[n + 1] for n in now)], needed)
    operands = [*step.operands[:2], *(step.operands[n + 2] for n in now)]
    return Step("repeat", operands, [step.results[n] for n in now], [block])


def _has_effect(step: Step) -> bool:
    return step.op in _EFFECTS or any(_has_effect(x) for b in step.blocks for x in b.steps)
