"""Python, on three kinds of number: plain floats, mpmath's, and NumPy's arrays."""

from __future__ import annotations

import cmath
import keyword
import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from apqsym.program.language import Function, Kind, Step, Value, kind_of
from apqsym.program.targets.printer import Code, Language, Printer

_ANYWHERE = ["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
_INVERSES = ["sin", "cos", "tan", "sinh", "cosh", "tanh"]
_COMMON = {
    **{op: f"{{}} {sign} {{}}" for op, sign in [("less", "<"), ("at_most", "<="), ("equal", "==")]},
    "and": "{} and {}",
    "or": "{} or {}",
    "not": "not {}",
    "any": "{}",
    "as_real": "{}",
    "abs": "abs({})",
    "size": "abs({})",
    "re": "{}.real",
    "im": "{}.imag",
    "read": "{}[{}]",
    "select": "{1} if {0} else {2}",
    "reciprocal": "1.0/{}",
    "as_complex": "{} + 0j",  # which also turns a negative zero from the far side of a cut
}


class Python(Printer):
    """One point at a time. What has no value may raise ArithmeticError or ValueError."""

    operations: ClassVar[Mapping[str, str]] = {
        **_COMMON,
        **{f: f"math.{f}({{}})" for f in [*_ANYWHERE, "erf", "erfc", "gamma", "floor"]},
        **{f"a{f}": f"math.a{f}({{}})" for f in _INVERSES},
        **{f"complex {f}": f"cmath.{f}({{}})" for f in _ANYWHERE},
        "maximum": "{1} if {0} < {1} else {0}",
        "finite": "cmath.isfinite({})",
        "pow": "math.pow({}, {})",
        "rint": "round({})",
        "arg": "cmath.phase({})",
        "conjugate": "{}.conjugate()",
        "complex": "complex({}, {})",
    }
    reserved = frozenset([*keyword.kwlist, "complex", "float", "range", "math", "cmath", "np"])
    constants = ("False", "True", "math.inf", "math.nan")
    loop = "for {} in range({}, {}):"
    branch = ("if {}:", "else:")
    end = ()

    def __init__(self) -> None:
        super().__init__()
        self.scope: dict[str, Any] = {"math": math, "cmath": cmath, "np": np}

    def code(self, x: Any, kind: Kind = Kind.REAL) -> Code:
        """Python is quicker to combine a complex number with another than with a float."""
        is_number = type(self) is Python and type(x) in (int, float) and math.isfinite(x)
        if is_number and kind is Kind.COMPLEX:
            return Code(f"({float(x)!r} + 0j)")
        return super().code(x, kind)

    def function(self, function: Function) -> list[str]:
        parameters = self.body(function)
        return self.defined(function, parameters, ", ".join(self.results(function.body)))

    def defined(self, function: Function, parameters: list[str], value: str) -> list[str]:
        summary = [f'"""{function.summary}"""'] if function.summary else []
        opening = self.listed(f"def {self.title(function)}(", parameters, "):")
        return [*opening, *self.indented([*summary, *self.lines, f"return {value}"])]

    def results(self, block: Any) -> list[str]:
        return [self.held(x, Value(max(kind_of(x), Kind.REAL))) for x in block.results]

    def loaded(self, function: Function) -> Callable[..., Any]:
        """The function itself, ready to run in this process."""
        source = "\n".join([*self.helpers.values(), *self.function(function)])
        exec(compile(source, f"<{type(self).__name__} program>", "exec"), self.scope)
        loaded: Callable[..., Any] = self.scope[self.title(function)]
        return loaded

    def shared(self, thing: Any) -> str:
        """A name by which the program can reach an object of this process."""
        self.scope[name := self.locals.temporary()] = thing
        return name

    def on_table(self, step: Step) -> None:
        (table,) = step.results
        items = [self.held(x, table) for x in step.operands]
        same = len(set(items)) == 1 < len(items)
        items, closing = (items[:1], f"]*{len(items)}") if same else (items, "]")
        self.lines += self.listed(f"{self.name(table)} = [", items, closing)

    def on_constants(self, step: Step) -> None:
        self.codes[step.results[0]] = Code(self.shared(self.listing(step)))

    def listing(self, step: Step) -> Any:
        return list(step.operands)

    def on_call(self, step: Step) -> None:
        name = self.title(step.detail) if step.op == "call" else self.shared(step.detail)
        wanted = step.detail.body.parameters if step.op == "call" else None
        holders = wanted or [Value(Kind.REAL)] * len(step.operands)
        operands = [self.held(*pair) for pair in zip(step.operands, holders, strict=True)]
        self.lines += self.listed(
            f"{', '.join(map(self.name, step.results))} = {name}(", operands, ")"
        )

    on_external = on_call


class Mpmath(Python):
    """The first parameter is a context, which gives the precision."""

    operations: ClassVar[Mapping[str, str]] = {
        **_COMMON,
        **{f: f"context.{f}({{}})" for f in ["log", "sqrt"]},
        "maximum": "max({}, {})",
        "finite": "context.isfinite({})",
        "pow": "context.power({}, {})",
        "rint": "context.nint({})",
        "unit": "context.ldexp(1, -context.prec)",
        "complex": "context.mpc({}, {})",
        "as_complex": "{}",
    }
    constants = ("False", "True", "context.inf", "context.nan")

    def literal(self, x: Any) -> str:
        if isinstance(x, float):
            return f"context.mpf({x!r})" if math.isfinite(x) else super().literal(x)
        top, bottom = Fraction(x).as_integer_ratio()
        return f"context.mpf({top:#x})" if bottom == 1 else f"context.fdiv({top:#x}, {bottom:#x})"

    def on_constants(self, step: Step) -> None:
        self.on_table(step)

    def on_refuse(self, step: Step) -> None:
        condition, *shown = (self.code(x).text for x in step.operands)
        with self.inside(f"if {condition}:"):
            self.lines.append(f"raise {self.shared(step.detail.error)}({', '.join(shown)})")


_BRANCH = '''def branch(condition, yes, no, *values):
    """The results of `yes` where the condition holds, and of `no` at the other points."""
    count = np.count_nonzero(condition)
    if count in (0, np.size(condition)):
        return yes(*values) if count else no(*values)
    shapes = {np.shape(x) for v in values for x in (v if isinstance(v, list) else [v])}
    shape = np.broadcast_shapes(condition.shape, *shapes)

    def pick(x, places):
        if isinstance(x, list):
            return [pick(entry, places) for entry in x]
        if np.ndim(x) == 0:
            return x
        return (x if x.shape == shape else np.broadcast_to(x, shape))[places]

    condition = np.broadcast_to(condition, shape)
    first, second = condition.nonzero(), (~condition).nonzero()
    results = []
    for a, b in zip(yes(*pick([*values], first)), no(*pick([*values], second))):
        results.append(np.empty(shape, np.result_type(a, b)))
        results[-1][first], results[-1][second] = a, b
    return results'''


class NumPy(Python):
    """Many points at once. Nothing raises: what has no value is NaN."""

    operations: ClassVar[Mapping[str, str]] = {
        **_COMMON,
        **{f: f"np.{f}({{}})" for f in [*_ANYWHERE, "floor", "rint", "conjugate"]},
        **{f"a{f}": f"np.arc{f}({{}})" for f in _INVERSES},
        **{f: f"special().{f}({{}})" for f in ("erf", "erfc", "gamma")},
        "loggamma": "special().gammaln({})",
        "Ei": "special().expi({})",
        "and": "{} & {}",
        "or": "{} | {}",
        "not": "{} ^ True",
        "any": "np.count_nonzero({}) > 0",
        "select": "np.where({}, {}, {})",
        "maximum": "np.maximum({}, {})",
        "finite": "np.isfinite({})",
        "complex reciprocal": "np.reciprocal({})",
        "pow": "np.power({}, {})",
        "arg": "np.angle({})",
        "as_real": "np.float64({})",
        "complex": "pair({}, {})",
    }
    helpers: ClassVar[Mapping[str, str]] = {
        "branch": _BRANCH,
        "pair": """def pair(real, imaginary):
    z = np.empty(np.broadcast(real, imaginary).shape, complex)
    z.real, z.imag = real, imaginary
    return z""",
        "special": "def special():\n    from scipy import special\n    return special",
    }
    constants = ("False", "True", "np.inf", "np.nan")

    def code(self, x: Any, kind: Kind = Kind.REAL) -> Code:
        is_plain = isinstance(x, complex) and cmath.isfinite(x)
        return (
            Code(repr(x + 0j) if x.real else f"({x.imag!r}j)")
            if is_plain
            else super().code(x, kind)
        )

    def held(self, x: Any, holder: Value) -> str:
        """A plain float would raise an error when it is divided by."""
        is_plain = not isinstance(x, Value | bool | complex) and holder.kind > Kind.WHOLE
        return f"np.float64({self.code(x).text})" if is_plain else super().held(x, holder)

    def operation(self, step: Step) -> Code:
        if step.op == "select" and not step.operands[0].varies:
            condition, yes, no = (self.held(x, step.results[0]) for x in step.operands)
            return Code(f"(({yes}) if ({condition}) else ({no}))")
        return super().operation(step)

    def listing(self, step: Step) -> Any:
        return list(
            step.operands if step.results[0].kind is Kind.WHOLE else np.array(step.operands)
        )

    def on_choose(self, step: Step) -> None:
        if not step.operands[0].varies:
            return super().on_choose(step)
        operands = self.branches(step, "def {}({}):", ("return [", "]"))
        opening = f"[{', '.join(map(self.name, step.results))}] = {self.brancher(step)}("
        self.lines += self.listed(opening, operands, ")")

    def brancher(self, step: Step) -> str:
        return "branch"


class ExportedPython(NumPy, Language):
    requirements = "Needs NumPy alone. Arguments may be arrays, and are broadcast."
    failures = "Bad arguments raise ValueError; a root that does not converge, ArithmeticError."
    gap = "\n\n\n"
    operations: ClassVar[Mapping[str, str]] = {
        **{op: form for op, form in NumPy.operations.items() if "special" not in form},
        **{f: f"by_math(math.{f}, {{}})" for f in ("erf", "erfc", "gamma")},
        "entry": "entry({}, {})",
    }
    helpers: ClassVar[Mapping[str, str]] = {
        **{name: f"import {name}" for name in ("math", "warnings")},
        "np": "import numpy as np",
        **{name: NumPy.helpers[name] for name in ("branch", "pair")},
        "as_given": '''def as_given(value, *arguments):
    """The value in the shape of the arguments; real if they are, and it is."""
    value = value + np.zeros(np.broadcast_shapes(*map(np.shape, arguments)), complex)
    is_real = not any(map(np.iscomplexobj, arguments)) and not np.any(abs(value.imag) > 0)
    return (value.real if is_real else value)[()]''',
        "whole": """def whole(n):
    if n != int(n):
        raise ValueError(f"{n} must be a whole number")
    return int(n)""",
        "by_math": '''def by_math(function, x):
    """A function of the math module at each point; NaN where it has no value."""
    def at(point):
        try:
            return function(point)
        except (ValueError, OverflowError):
            return np.nan
    return np.vectorize(at, otypes=[float])(x)''',
        "entry": '''def entry(table, *indices):
    """table[i][j]..., except that a negative index does not wrap round."""
    for index in indices:
        if index < 0 and not isinstance(table, dict):
            raise IndexError(f"the index is {index}, but must not be negative")
        table = table[index]
    return np.asarray(table, complex)''',
    }

    def entry_point(self, function: Function) -> list[str]:
        names = self.body(function)
        pairs = list(zip(names, function.body.parameters, strict=True))
        numbers = [(name, x) for name, x in pairs if x.length is None]
        arrays = [name for name, x in numbers if x.kind > Kind.WHOLE]
        opening = self.listed("given = [", arrays, "]")
        if arrays and not any(x.varies for _, x in pairs):
            mapped = f"np.vectorize({self.title(function)}, otypes=[float])({', '.join(names)})"
            opening += ["if any(map(np.ndim, given)):", f"{self.indent}return {mapped}"]
        forms = ["", "whole({})", "np.asarray({}, float)", "np.asarray({}, complex)"]
        self.lines[:0] = [*opening, *(f"{n} = {forms[x.kind].format(n)}" for n, x in numbers)]
        value = f"as_given({self.results(function.body)[0]}, *given)"
        return ['@np.errstate(all="ignore")', *self.defined(function, names, value)]

    def on_constants(self, step: Step) -> None:
        (table,) = step.results
        ends = ("[", "]") if table.kind is Kind.WHOLE else ("np.array([", "])")
        items = [self.code(x, table.kind).text for x in step.operands]
        self.lines += self.listed(f"{self.name(table)} = {ends[0]}", items, ends[1])

    def on_across(self, step: Step) -> None:
        (block,) = step.blocks
        self.lines.append(
            f"{self.name(block.parameters[0])} = np.arange({self.index(step.operands[0])})"
        )
        self.block(block)
        self.lines.append(f"{self.name(step.results[0])} = np.sum({self.results(block)[0]})")

    def on_refuse(self, step: Step) -> None:
        error = "ValueError" if issubclass(step.detail.kind, ValueError) else "ArithmeticError"
        with self.inside(f"if {self.index(step.operands[0])}:"):
            self.lines.append(f"raise {error}({step.detail.quoted})")

    def on_warn(self, step: Step) -> None:
        condition, *shown = (self.code(x).text for x in step.operands)
        with self.inside(f"if {condition}:"):
            self.lines.append(
                f'warnings.warn("{step.detail}" % ({", ".join(shown)}), stacklevel=3)'
            )
