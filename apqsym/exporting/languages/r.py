"""R, with no package beyond those it comes with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar

from apqsym.exporting.languages.base import Kind, Language, Parameter


class R(Language):
    name = "r"
    requirements = "Needs base R alone: load it with source(). Arguments may be vectors."
    failures = "Bad arguments, and a root that does not converge, are errors."
    indent = "  "
    reserved = frozenset(
        [
            "if",
            "else",
            "repeat",
            "while",
            "function",
            "for",
            "next",
            "break",
            "in",
            "return",
            "TRUE",
            "FALSE",
            "NULL",
            "Inf",
            "NaN",
            "NA",
            "NA_integer_",
            "NA_real_",
            "NA_character_",
            "NA_complex_",
            "c",
            "list",
            "max",
            "min",
            "seq",
        ]
    )

    functions: ClassVar[Mapping[str, str]] = {
        **{
            f: f"{f}({{}})"
            for f in ["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
        },
        "conjugate": "Conj({})",
        "Abs": "Mod({})",
        "re": "Re({})",
        "im": "Im({})",
        "arg": "Arg({})",
    }
    real_functions: ClassVar[Mapping[str, str]] = {
        **{
            f: f"{f}({{}})"
            for f in [
                "asin",
                "acos",
                "atan",
                "asinh",
                "acosh",
                "atanh",
                "gamma",
                "floor",
                "ceiling",
            ]
        },
        "erf": "(sign({0}) * stats::pgamma({0}^2, 0.5))",
        "erfc": "(2 * stats::pnorm(-sqrt(2) * {}))",
        "binomial": "binomial_coefficient({}, {})",
        "Max": "pmax({}, {})",
        "Min": "pmin({}, {})",
    }
    above_cut = "{} + 0i"
    real_part = "Re({})"
    power = "(({})^({}))"
    whole_power = "{}^{}"
    imaginary_unit = "1i"
    nan = "NaN"
    logic: ClassVar[Mapping[str, str]] = {"And": " & ", "Or": " | "}
    everywhere = "all({})"
    choice = "choice({}, {}, {})"

    define = variable = assign = "{} <- {}"
    result = "{}"
    loop = "for ({0} in seq({1}, by = 1, length.out = {2} - {1})) {{"
    branch = ("if ({}) {{", "} else {")

    def function(
        self,
        name: str,
        parameters: Sequence[Parameter],
        body: Sequence[str],
        summary: str,
        returns: Kind = Kind.COMPLEX,
    ) -> list[str]:
        opening = self.listed(f"{name} <- function(", [x.name for x in parameters], ") {")
        return [*self.comment([summary]), *opening, *self.indented(body), "}"]

    def entry_point(
        self,
        name: str,
        parameters: Sequence[Parameter],
        body: Sequence[str],
        value: str,
        summary: str,
        returns: Kind = Kind.COMPLEX,
        public: bool = True,
    ) -> list[str]:
        vectors = [x.name for x in parameters if x.kind in (Kind.COMPLEX, Kind.REAL)]
        lines = self.listed("given <- list(", vectors, ")")
        lines += [f"{x} <- as.complex({x})" for x, kind in parameters if kind is Kind.COMPLEX]
        return self.function(
            name, parameters, [*lines, *body, f"as_given({value}, given)"], summary
        )

    def numbers(self, name: str, items: Sequence[str]) -> list[str]:
        return self.listed(f"{name} <- list(", items, ")")

    def parts(self, name: str, parts: Sequence[Sequence[str]], fixed: bool) -> list[str]:
        return self.numbers(name, [f"list({', '.join(part)})" for part in parts])

    def laws(self, name: str, laws: Sequence[tuple[str, int, str]]) -> list[str]:
        return self.numbers(name, [f"list({mean}, {parts})" for mean, _, parts in laws])

    def law_formula(
        self,
        name: str,
        arguments: Sequence[str],
        body: Sequence[str],
        terms: Sequence[str],
        summary: str,
    ) -> list[str]:
        parameters = [Parameter(argument, Kind.REAL) for argument in arguments]
        return self.function(name, parameters, [*body, *self.listed("list(", terms, ")")], summary)
