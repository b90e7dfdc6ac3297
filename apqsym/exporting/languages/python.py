"""Python, with NumPy alone."""

from __future__ import annotations

import keyword
from collections.abc import Mapping, Sequence
from typing import ClassVar

from apqsym.exporting.languages.base import Kind, Language, Parameter

_BY_MATH = "np.vectorize(math.{}, otypes=[float])({{}})"


class Python(Language):
    name = "python"
    requirements = "Needs NumPy alone. Arguments may be arrays, and are broadcast."
    failures = "Bad arguments raise ValueError; a root that does not converge, ArithmeticError."
    gap = "\n\n\n"
    reserved = frozenset([*keyword.kwlist, "complex", "float", "int", "dict", "max", "min"])

    functions: ClassVar[Mapping[str, str]] = {
        **{
            f: f"np.{f}({{}})"
            for f in [
                "exp",
                "log",
                "sqrt",
                "sin",
                "cos",
                "tan",
                "sinh",
                "cosh",
                "tanh",
                "conjugate",
            ]
        },
        "Abs": "np.abs({})",
        "re": "np.real({})",
        "im": "np.imag({})",
        "arg": "np.angle({})",
    }
    real_functions: ClassVar[Mapping[str, str]] = {
        **{f"a{f}": f"np.arc{f}({{}})" for f in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]},
        **{f: _BY_MATH.format(f) for f in ("erf", "erfc", "gamma")},
        "floor": "np.floor({})",
        "ceiling": "np.ceil({})",
        "binomial": "binomial_coefficient({}, {})",
        "Max": "np.maximum({}, {})",
        "Min": "np.minimum({}, {})",
    }
    above_cut = "{} + 0j"
    real_part = "np.real({})"
    power = "np.power({}, {})"
    whole_power = "{}**{}"
    imaginary_unit = "1j"
    nan = "np.nan"
    logic: ClassVar[Mapping[str, str]] = {"And": " & ", "Or": " | "}
    everywhere = "np.all({})"
    choice = "np.where({}, {}, {})"

    define = variable = assign = "{} = {}"
    result = "return {}"
    loop = "for {} in range({}, {}):"
    branch = ("if {}:", "else:")
    end = ()

    def function(
        self,
        name: str,
        parameters: Sequence[Parameter],
        body: Sequence[str],
        summary: str,
        returns: Kind = Kind.COMPLEX,
    ) -> list[str]:
        opening = self.listed(f"def {name}(", [x.name for x in parameters], "):")
        return [*opening, *self.indented([f'"""{summary}"""', *body])]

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
        types = {Kind.COMPLEX: "complex", Kind.REAL: "float"}
        arrays = [x for x in parameters if x.kind in types]
        lines = self.listed("given = [", [x.name for x in arrays], "]")
        lines += [f"{x.name} = np.asarray({x.name}, {types[x.kind]})" for x in arrays]
        lines += [*body, f"return as_given({value}, *given)"]
        return ['@np.errstate(all="ignore")', *self.function(name, parameters, lines, summary)]

    def numbers(self, name: str, items: Sequence[str]) -> list[str]:
        return self.listed(f"{name} = [", items, "]")

    def parts(self, name: str, parts: Sequence[Sequence[str]], fixed: bool) -> list[str]:
        return self.numbers(name, [f"({', '.join(part)})" for part in parts])

    def laws(self, name: str, laws: Sequence[tuple[str, int, str]]) -> list[str]:
        return self.numbers(name, [f"({mean}, {parts})" for mean, _, parts in laws])

    def law_formula(
        self,
        name: str,
        arguments: Sequence[str],
        body: Sequence[str],
        terms: Sequence[str],
        summary: str,
    ) -> list[str]:
        parameters = [Parameter(argument, Kind.REAL) for argument in arguments]
        return self.function(
            name, parameters, [*body, *self.listed("return (", terms, ")")], summary
        )
