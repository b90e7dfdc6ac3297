"""What the printers of source text share: the walk through a program, and its expressions."""

from __future__ import annotations

import math
import re
import textwrap
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, NamedTuple

from apqsym.errors import UnsupportedError
from apqsym.program.language import Block, Function, Kind, Step, Value, kind_of
from apqsym.program.language.pruning import all_steps, inputs, uses
from apqsym.program.targets.names import Names

WIDTH = 100
LONG = 56  # a longer piece of a formula gets a name of its own
LOOSE, SUM, PRODUCT, ATOM = range(4)

_INFIX = {
    "add": (" + ", SUM),
    "subtract": (" - ", SUM),
    "multiply": ("*", PRODUCT),
    "divide": ("/", PRODUCT),
}


class Code(NamedTuple):
    """The text of a value, and how tightly it binds."""

    text: str
    precedence: int = ATOM

    def within(self, precedence: int) -> str:
        return self.text if self.precedence >= precedence else f"({self.text})"


class Printer(ABC):
    """Prints the functions of one file.

    `operations` has a format for each operation; "complex exp", say, serves complex operands. A
    format without brackets around its operands gets them wherever they are needed.
    """

    rules: ClassVar[Mapping[str, Callable[..., Any]]] = {}
    operations: ClassVar[Mapping[str, str]]
    helpers: ClassVar[Mapping[str, str]] = {}  # text that a file gets if it mentions the name
    reserved: ClassVar[frozenset[str]]
    constants: ClassVar[tuple[str, str, str, str]]  # false, true, infinity and NaN
    assignment: ClassVar[str] = "{} = {}"
    loop: ClassVar[str]  # of the index, its first value and one past its last
    branch: ClassVar[tuple[str, str]] = ("if ({}) {{", "} else {")
    end: ClassVar[tuple[str, ...]] = ("}",)
    leave: ClassVar[str] = "break"
    indent: ClassVar[str] = "    "

    def __init__(self) -> None:
        code = " ".join([*self.operations.values(), *self.helpers.values()])
        called = re.findall(r"(?<![.\w])([A-Za-z]\w*)\(", without_comments(code))
        self.names = Names(self.is_reserved, [*self.helpers, *called, "given"])
        self.titles: dict[Function, str] = {}
        self.parameters: dict[Function, list[str]] = {}

    def is_reserved(self, name: str) -> bool:
        return name in self.reserved

    def title(self, function: Function) -> str:
        """The function's name in this file."""
        if function not in self.titles:
            self.titles[function] = self.names.claim(function.name)
        return self.titles[function]

    def body(self, function: Function) -> list[str]:
        """Write the steps into `lines`, and return the names of the parameters."""
        self.lines: list[str] = []
        self.title(function)
        for step in all_steps(function.body):
            if step.op == "call":
                self.title(step.detail)
        self.locals, self.codes = self.names.inner(), dict[Value, Code]()
        self.uses = Counter(uses(function.body))
        self.parameters[function] = [self.name(x) for x in function.body.parameters]
        self.block(function.body)
        return list(self.parameters[function])

    def block(self, block: Block) -> None:
        here = [*block.results, *(x for step in block.steps for x in step.operands)]
        nearby = {x for x in here if isinstance(x, Value)}
        for n, step in enumerate(block.steps):
            if statement := getattr(self, f"on_{step.op}", None):
                statement(step)
                continue
            (result,), code = step.results, self.operation(step)
            is_fleeting = step.op == "read" and _is_written(step.operands[0], block.steps[n:])
            if self.uses[result] == 1 and result in nearby and len(code.text) < LONG:
                self.codes[result] = self.kept(result, code.text) if is_fleeting else code
            else:
                self.codes[result] = self.kept(result, code.text)

    def name(self, value: Value) -> str:
        name = self.locals.claim(value.name) if value.name else self.locals.temporary()
        self.codes[value] = Code(name)
        return name

    def kept(self, like: Value, text: str) -> Code:
        """The text, computed here and now."""
        self.define(like, name := self.locals.temporary(), text)
        return Code(name)

    def define(self, value: Value, name: str, text: str | None, changes: bool = False) -> None:
        """Introduce a variable; with no text, its value comes later."""
        if text is not None:
            self.lines.append(self.assignment.format(name, text))

    def code(self, x: Any, kind: Kind = Kind.REAL) -> Code:
        """The text of an operand, where one of this kind is expected."""
        if isinstance(x, Value):
            return self.codes[x]
        if isinstance(x, bool):
            return Code(self.constants[x])
        if isinstance(x, complex):
            parts = (self.code(part).text for part in (x.real, x.imag))
            return Code(self.operations["complex"].format(*parts))
        if x < 0:
            return Code(f"-{self.code(-x, kind).text}", SUM)
        return Code(str(x) if kind is Kind.WHOLE else self.literal(x))

    def literal(self, x: float) -> str:
        return repr(float(x)) if x < math.inf else self.constants[2 if x > 0 else 3]

    def held(self, x: Any, holder: Value) -> str:
        """The text of what is put into a variable."""
        return self.code(x, holder.kind).text

    def index(self, x: Any) -> str:
        return self.code(x, Kind.WHOLE).within(SUM)

    def operation(self, step: Step) -> Code:
        op, kind = step.op, step.results[0].kind
        if op in ("read", "entry"):
            table, *indices = step.operands
            return Code(
                self.operations[op].format(self.index(table), ", ".join(map(self.index, indices)))
            )
        widest = max(map(kind_of, step.operands), default=kind)
        codes = [self.code(x, max(kind, widest)) for x in step.operands]
        if op in _INFIX:
            sign, level = _INFIX[op]
            return Code(codes[0].within(level) + sign + codes[1].within(level + 1), level)
        if op == "negate":
            return Code(f"-{codes[0].within(ATOM)}", SUM)
        form = self.format_of(step, widest)
        if re.fullmatch(r"[\w.:]*\([^()]*\)|\w+\(.*\)\)", form) and not re.search(r"[+*/]", form):
            return Code(form.format(*(code.text for code in codes)))
        level = SUM if op in ("less", "at_most", "equal") else ATOM
        text = form.format(*(code.within(level) for code in codes))
        return Code(text, ATOM if re.fullmatch(r"\{\}[.\w]*|\(.*\)", form) else LOOSE)

    def format_of(self, step: Step, widest: Kind) -> str:
        form = self.operations.get(f"complex {step.op}") if widest is Kind.COMPLEX else None
        if (form := form or self.operations.get(step.op)) is None:
            raise UnsupportedError(f"the target has no function {step.op}")
        return form

    @contextmanager
    def inside(self, opening: str, closing: Sequence[str] | None = None) -> Iterator[None]:
        self.lines.append(opening)
        start = len(self.lines)
        yield
        self.lines[start:] = self.indented(self.lines[start:])
        self.lines += self.end if closing is None else closing

    def branches(self, step: Step, opening: str, results: tuple[str, str]) -> list[str]:
        """Define each block as a function of the arrays that it reads, so that it can be given
        its own points alone. Return the condition, the two functions and those arrays."""
        used = {x: None for block in step.blocks for x in inputs(block) if x.varies}
        passed = [self.index(x) for x in used if x.length != 0]
        names = [self.locals.claim(name) for name in ("yes", "no")]
        for name, block in zip(names, step.blocks, strict=True):
            with self.inside(opening.format(name, ", ".join(passed))):
                self.block(block)
                values = list(map(self.held, block.results, step.results))
                self.lines += self.listed(results[0], values, results[1])
        return [self.index(step.operands[0]), *names, *passed]

    def on_choose(self, step: Step) -> None:
        for result in step.results:
            self.define(result, self.name(result), None, changes=True)
        openings = self.branch[0].format(self.code(step.operands[0]).text), self.branch[1]
        for opening, block in zip(openings, step.blocks, strict=True):
            if block.steps or block.results:
                with self.inside(opening, closing=()):
                    self.block(block)
                    self._assign(step.results, block.results)
        self.lines += self.end

    def on_repeat(self, step: Step) -> None:
        (low, high, *starts), (body,) = step.operands, step.blocks
        for held, start in zip(step.results, starts, strict=True):
            self.define(held, self.name(held), self.held(start, held), changes=True)
        index = self.name(body.parameters[0])
        with self.inside(self.loop.format(index, self.index(low), self.index(high))):
            self.block(body)
            done = self._before_changes(body.results[0], step.results)
            self._assign(step.results, body.results[1:])
            if done is not False:
                with self.inside(self.branch[0].format(self.code(done).text)):
                    self.lines.append(self.leave)
        self.locals.release(index)

    def on_write(self, step: Step) -> None:
        table, index, entry = step.operands
        place = self.operations["read"].format(self.index(table), self.index(index))
        self.lines.append(self.assignment.format(place, self.held(entry, table)))

    def _assign(self, holders: Sequence[Value], values: Sequence[Any]) -> None:
        values = [self._before_changes(x, holders[:n]) for n, x in enumerate(values)]
        for holder, x in zip(holders, values, strict=True):
            self.lines.append(self.assignment.format(self.index(holder), self.held(x, holder)))

    def _before_changes(self, x: Any, changing: Sequence[Value]) -> Any:
        """`x`, or a copy of it if its text mentions a variable that is about to change."""
        text = self.code(x).text
        if {self.index(holder) for holder in changing}.isdisjoint(re.findall(r"\w+", text)):
            return x
        copy = Value(x.kind, x.varies)
        self.codes[copy] = self.kept(copy, text)
        return copy

    @abstractmethod
    def function(self, function: Function) -> list[str]:
        """The lines of a function whose arguments are already of the right types."""

    def indented(self, lines: Sequence[str]) -> list[str]:
        return [self.indent + line for line in lines]

    def listed(self, opening: str, items: Sequence[str], closing: str) -> list[str]:
        """Items between brackets, on as few lines as they fit."""
        if len(line := opening + ", ".join(items) + closing) < WIDTH - 8:
            return [line]
        rows: list[str] = []
        for item in [f"{item}," for item in items[:-1]] + list(items[-1:]):
            if rows and len(rows[-1]) + len(item) < WIDTH - 13:
                rows[-1] += f" {item}"
            else:
                rows.append(item)
        return [opening, *self.indented(rows), closing]


class Language(Printer):
    """A target that `export` writes stand-alone files for."""

    requirements: ClassVar[str]
    failures: ClassVar[str]  # what the code does with bad input
    warning: ClassVar[str] = "there is a warning"
    gap: ClassVar[str] = "\n\n"  # between two definitions

    @abstractmethod
    def entry_point(self, function: Function) -> list[str]:
        """The lines of a function that takes whatever a user may reasonably pass."""

    def signature(self, function: Function) -> str:
        """How a function is called, for a reader."""
        return f"{self.title(function)}({', '.join(self.parameters[function])})"

    def notes(self, functions: Sequence[Function]) -> list[str]:
        """What the opening comment says about using these entry points."""
        return [self.requirements]

    def comment(self, paragraphs: Sequence[str]) -> list[str]:
        """Text that has no control characters in it, as a comment."""
        return [f"# {line}".rstrip() for line in wrapped(paragraphs)]


def _is_written(table: Value, steps: Sequence[Step]) -> bool:
    """Whether an entry that is read now may have changed by the time that it is used."""
    return any(x.op == "write" and x.operands[0] is table for x in all_steps(Block([], steps, [])))


def without_comments(text: str) -> str:
    return re.sub(r'/\*.*?\*/|""".*?"""|"[^"\n]*"|#[^\n]*', "", text, flags=re.DOTALL)


def wrapped(paragraphs: Sequence[str]) -> list[str]:
    """Lines that fit in a comment. An indented paragraph stays indented."""
    lines = []
    for paragraph in paragraphs:
        margin = "      " if paragraph.startswith(" ") else ""
        lines += textwrap.wrap(paragraph, WIDTH - 4, subsequent_indent=margin) or [""]
    return lines
