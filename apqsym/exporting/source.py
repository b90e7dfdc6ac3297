"""One source file in the making: its functions, and the service laws that they need."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

import apqsym
from apqsym.errors import AccuracyWarning, UnsupportedError
from apqsym.exporting.languages import Kind, Language, Parameter
from apqsym.exporting.library import Library
from apqsym.exporting.names import Names
from apqsym.exporting.stability import stable_form
from apqsym.exporting.writer import Code, Writer
from apqsym.expressions import BusyRoot, DelayedWait, Law, subexpressions
from apqsym.files import printable
from apqsym.numerics import formulas
from apqsym.numerics.formulas import Formula
from apqsym.numerics.parts import ARGUMENT, MAX_STAGES, Derived, Part, mean_of, parts_of, slack_of

_ROOT_FORMULAS = (formulas.FIRST_GUESS, formulas.NEWTON_STEP)
_FORMULA_NAMES = [
    formula.name
    for formula in (*_ROOT_FORMULAS, formulas.GAMMA, formulas.DETERMINISTIC, formulas.UNIFORM)
] + ["exponential", *(f"erlang{stages}" for stages in range(2, MAX_STAGES + 1))]

_CITATION = (
    "The model is that of Stanford, Taylor and Ziedins, Waiting time distributions in the"
    " accumulating priority queue, Queueing Systems 77 (2014) 297-330."
)
_NOTATION = (
    "A service law with transform B enters by its tail (1 - B(u))/u, its deficit (the mean less the"
    " tail) and its slope -B'(u), each written so that nothing cancels."
)


class SourceFile:
    """Functions are added one by one; `text` then puts all that they need around them."""

    def __init__(self, language: Language, for_queue: bool = False) -> None:
        self.language, self._library = language, Library(language, for_queue)
        self.names = Names(language.is_reserved, [*self._library.words_in_use(), *_FORMULA_NAMES])
        self.functions: list[str] = []
        self.sizes = {"most_classes": 1, "most_parameters": 1}
        self._formulas: dict[str, str] = {}
        self._laws: dict[Formula, tuple[str, list[sp.Expr]]] = {}
        self._cautions: dict[str, None] = {}
        for formula in _ROOT_FORMULAS:
            self._add_root_formula(formula)

    def add(self, lines: Sequence[str]) -> None:
        self.functions.append("\n".join(lines))

    def stable(
        self, expr: sp.Expr, variables: Sequence[sp.Expr], *, far_too: bool = False
    ) -> sp.Expr:
        """`expr` in a form that does not cancel, as far as one can be found."""
        expr, cautions = stable_form(expr, variables, far_too=far_too)
        self._cautions |= dict.fromkeys(cautions)
        return expr

    def text(
        self,
        description: Sequence[str],
        values: Mapping[str, object] | None = None,
    ) -> str:
        """The whole file. The description may hold users' text."""
        language = self.language
        notes = [
            language.requirements,
            *([language.failures, "", _CITATION, _NOTATION] if self._laws else []),
            *(line for caution in self._cautions for line in ("", caution)),
        ]
        for caution in self._cautions:
            warnings.warn(caution, AccuracyWarning, stacklevel=4)
        shown = [printable(paragraph).replace("\n", "\\n") for paragraph in description]
        header = language.comment(
            [f"Written by apqsym {apqsym.__version__}.", "", *shown, "", *notes]
        )
        values = {**self.sizes, **(values or {})}
        code = self._library.assembled(self._formulas, self.functions, values)
        return "\n".join([*header, "", code])

    def part(self, part: Part) -> tuple[str, Sequence[sp.Expr]]:
        """The name of the function for a part of a law, and the parameters to pass to it."""
        formula = part.formula
        if formula not in self._laws:
            add = self._add_derived if isinstance(formula, Derived) else self._add_family
            self._laws[formula] = add(formula)
        name, symbols = self._laws[formula]
        parameters = symbols if isinstance(formula, Derived) else part.parameters
        self.sizes["most_parameters"] = max(self.sizes["most_parameters"], len(parameters))
        return name, parameters

    def _add_family(self, formula: Formula) -> tuple[str, list[sp.Expr]]:
        name = formula.name if formula.name in _FORMULA_NAMES else self.names.numbered(formula.name)
        self._formulas[name] = "\n".join(self._law_formula(replace(formula, name=name)))
        return name, []

    def _add_derived(self, formula: Formula) -> tuple[str, list[sp.Expr]]:
        """A law's symbols become the parameters of its formula."""
        results = [self.stable(result, [ARGUMENT]) for result in formula.results]
        free = sp.Tuple(*formula.results).free_symbols - {ARGUMENT}
        entries = {x for x in free if isinstance(x, sp.Indexed)}
        parameters = sorted(free - {x.base.label for x in entries}, key=sp.default_sort_key)
        name, arguments = self.names.numbered("derived_law"), (ARGUMENT, *parameters)
        # It may call the library, so it goes after that, among the functions.
        self.add(self._law_formula(Formula(name, formula.summary, arguments, (), tuple(results))))
        return name, parameters

    def _law_formula(self, formula: Formula) -> list[str]:
        writer, terms = self._written(formula)
        arguments = [parameter.name for parameter in writer.arguments.values()]
        return self.language.law_formula(
            formula.name, arguments, writer.lines, terms, formula.summary
        )

    def _add_root_formula(self, formula: Formula) -> None:
        writer, (value,) = self._written(formula)
        body = [*writer.lines, self.language.result.format(value)]
        lines = self.language.function(
            formula.name, list(writer.arguments.values()), body, formula.summary
        )
        self._formulas[formula.name] = "\n".join(lines)

    def _written(self, formula: Formula) -> tuple[Writer, list[str]]:
        names = self.names.inner()
        complex_ones = {*formulas.COMPLEX, ARGUMENT}
        arguments = {
            x: Parameter(names.claim(name_of(x)), Kind.COMPLEX if x in complex_ones else Kind.REAL)
            for x in formula.arguments
        }
        writer = QueueWriter(self, names, arguments)
        for symbol, step in formula.steps:
            writer.name(symbol, step)
        return writer, [code.text for code in writer.write_all(formula.results)]


class QueueWriter(Writer):
    """A writer that turns our own nodes into calls of the library."""

    def __init__(
        self, file: SourceFile, names: Names, arguments: Mapping[sp.Basic, Parameter]
    ) -> None:
        super().__init__(file.language, names, arguments)
        self._file = file

    def new(self, expr: sp.Expr) -> Code:
        if isinstance(expr, DelayedWait) and expr.free_symbols:
            return self.delayed_wait(str(expr.k), self.code(expr.s).text, expr.classes)
        if isinstance(expr, BusyRoot) and expr.free_symbols:
            _require_known_length(expr)
            slack = self.real(slack_of(expr.rates, expr.laws))
            lists = self.numbers("rates", expr.rates), self._laws(expr.laws)
            return self.call("busy_root", [self.code(expr.s).text, slack], len(expr.laws), lists)
        return super().new(expr)

    def delayed_wait(self, k: str, s: str, classes: sp.Tuple) -> Code:
        arrivals, accumulations, laws = zip(*classes, strict=True)
        idle = self.real(slack_of(arrivals, laws))
        lists = [
            self.numbers("arrival_rates", arrivals),
            self.numbers("accumulation_rates", accumulations),
            self._laws(laws),
        ]
        return self.call("delayed_wait", [k, s, idle], len(laws), lists)

    def call(self, function: str, first: Sequence[str], count: int, lists: Sequence[str]) -> Code:
        """A call of the library with some lists that have an item for each class."""
        sizes = self._file.sizes
        sizes["most_classes"] = max(sizes["most_classes"], count)
        return Code(f"{function}({', '.join([*first, *self.language.with_count(count, *lists)])})")

    def numbers(self, wish: str, values: Sequence[sp.Expr]) -> str:
        """Define a list of real numbers, and give its name."""
        items, name = [self.real(value) for value in values], self.names.claim(wish)
        self.lines += self.language.numbers(name, items)
        return name

    def _laws(self, laws: Sequence[Law]) -> str:
        distinct = {law: self._law(law) for law in dict.fromkeys(laws)}
        name = self.names.claim("laws")
        self.lines += self.language.laws(name, [distinct[law] for law in laws])
        return name

    def _law(self, law: Law) -> tuple[str, int, str]:
        _require_known_length(law)
        rows = []
        for part in parts_of(law):
            function, parameters = self._file.part(part)
            rows.append([self.real(part.weight), function, *map(self.real, parameters)])
        name = self.names.numbered("parts")
        self.lines += self.language.parts(name, rows, fixed=not law.free_symbols)
        return self.real(mean_of(law)), len(rows), name


def name_of(symbol: sp.Basic) -> str:
    """The name that the user gave, without the underscore that marks a Dummy."""
    return str(symbol.name if isinstance(symbol, sp.Dummy) else symbol)


def _require_known_length(node: sp.Basic) -> None:
    if any(getattr(part, "over", None) for part in subexpressions(node)):
        raise UnsupportedError(
            f"{node} cannot be exported until its number of classes is given a value"
        )
