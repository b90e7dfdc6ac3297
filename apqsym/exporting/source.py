"""One source file in the making: its entry points, and all that they need."""

from __future__ import annotations

import cmath
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp

import apqsym
from apqsym.errors import AccuracyWarning, ParameterError, UnsupportedError
from apqsym.files import printable
from apqsym.numerics.doubles import as_double
from apqsym.numerics.precise import precise
from apqsym.program.language import Function, Number, Tracer, Value, trace
from apqsym.program.language.pruning import all_steps
from apqsym.program.lowering.standalone import StandaloneLowering
from apqsym.program.targets.c import C
from apqsym.program.targets.printer import Language, without_comments
from apqsym.program.targets.python import ExportedPython
from apqsym.program.targets.r import R

_LANGUAGES: dict[str, Callable[[], Language]] = {"python": ExportedPython, "c": C, "r": R}

_CITATION = (
    "The model is that of Stanford, Taylor and Ziedins, Waiting time distributions in the"
    " accumulating priority queue, Queueing Systems 77 (2014) 297-330."
)
_NOTATION = (
    "A service law with transform B enters by its tail (1 - B(u))/u, its deficit (the mean less the"
    " tail) and its slope -B'(u), each written so that nothing cancels."
)

# From a law's term to a form of it that does not cancel, and cautions about what still does.
Steady = Callable[[sp.Expr], tuple[sp.Expr, Sequence[str]]]


class SourceFile:
    """Functions are traced one by one; `text` then prints them with all that they call."""

    def __init__(self, language: str, steady: Steady) -> None:
        if str(language).lower() not in _LANGUAGES:
            raise ParameterError(
                f"the language is {language!r}, but must be one of {', '.join(_LANGUAGES)}"
            )
        self.language, self._steady = _LANGUAGES[language.lower()](), steady
        self.cautions: dict[str, None] = {}
        self._routines: dict[Any, Function] = {}
        self._unsure: dict[sp.Expr, None] = {}

    def traced(
        self, name: str, function: Callable[..., Any], parameters: Sequence[Value]
    ) -> Function:
        return trace(function, parameters, Tracer(self.language.rules, self._routines), name)

    def lowering(self, arguments: Mapping[sp.Basic, Value]) -> StandaloneLowering:
        def steady(term: sp.Expr) -> sp.Expr:
            form, cautions = self._steady(term)
            self.cautions |= dict.fromkeys(cautions)
            return form

        return StandaloneLowering(arguments, _constant, steady, self._unsure)

    def code(self, entry_points: Sequence[Function]) -> str:
        """The entry points, after the routines and helpers that they need."""
        language, functions = self.language, dict[Function, str]()
        for function in entry_points:
            language.title(function)  # before a routine can take the name

        def add(function: Function) -> None:
            for step in all_steps(function.body):
                if step.op == "call" and step.detail not in functions:
                    add(step.detail)
            write = language.entry_point if function in entry_points else language.function
            functions[function] = "\n".join(write(function))

        for function in entry_points:
            add(function)
        needed, pending = set[str](), list(functions.values())
        while pending:
            new = language.helpers.keys() & set(re.findall(r"\w+", without_comments(pending.pop())))
            pending += [language.helpers[name] for name in new - needed]
            needed |= new
        helpers = [text for name, text in language.helpers.items() if name in needed]
        imports = [text for text in helpers if text.startswith(("import ", "#include"))]
        blocks = [
            "\n".join(imports),
            *(x for x in helpers if x not in imports),
            *functions.values(),
        ]
        return language.gap.join(filter(None, blocks)) + "\n"

    def text(
        self, entry_points: Sequence[Function], description: Callable[[], Sequence[str]]
    ) -> str:
        """The whole file. The description is asked for once the names are known."""
        language, code = self.language, self.code(entry_points)
        has_laws = any(
            function.name.rstrip("0123456789").endswith("_law") for function in language.titles
        )
        cautions = [*self.cautions, *map(_about_a_jump, self._unsure)]
        for caution in cautions:
            warnings.warn(caution, AccuracyWarning, stacklevel=4)
        paragraphs = [
            *(f"Written by apqsym {apqsym.__version__}.", "", *description(), ""),
            *language.notes(entry_points),
            *(["", language.failures, "", _CITATION, _NOTATION] if has_laws else []),
            *(line for caution in cautions for line in ("", caution)),
        ]
        shown = [printable(paragraph).replace("\n", "\\n") for paragraph in paragraphs]
        return "\n".join([*language.comment(shown), "", code])

    def renamed(self, function: Function) -> list[str]:
        """A line for each parameter that could not keep its name."""
        pairs = zip(self.language.parameters[function], function.body.parameters, strict=True)
        return [f"  {name} is {x.name}" for name, x in pairs if name != x.name]


def name_of(symbol: sp.Basic) -> str:
    """The name that the user gave, without the underscore that marks a Dummy."""
    return str(symbol.name if isinstance(symbol, sp.Dummy) else symbol)


def _constant(expr: sp.Expr) -> Number:
    value: Any = as_double(precise(expr, {}, 60))
    if cmath.isinf(value):
        raise UnsupportedError(f"the constant {expr.evalf(6)} does not fit in a double")
    return value  # type: ignore[no-any-return]


def _about_a_jump(difference: sp.Expr) -> str:
    wholes = {x: 0 for x in difference.atoms(sp.Dummy) if x.name == "whole"}
    place = (
        f"{difference.xreplace(wholes)} is within rounding of {'a whole number' if wholes else 0}"
    )
    return (
        f"Where {place}, the exported code may land on the wrong side of a jump. apqsym.lambdify"
        " does not."
    )
