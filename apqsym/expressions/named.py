"""Named parts of a formula: they print by name and unfold on demand."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import sympy as sp
from sympy.core.symbol import Str

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions.binding import Binder
from apqsym.expressions.laws.base import General, Law, argument, checked_law, conditions_of
from apqsym.expressions.matrices import as_matrix, shape_of
from apqsym.expressions.node import Node
from apqsym.expressions.substitution import fresh, substitute
from apqsym.hooks import Displayed

PLACEHOLDER = re.compile(r"#(\d)")


class Template(Binder, Displayed):
    """A definition: an id, a LaTeX label, parameters and a body. Calling it applies it.

    In the label, #1 stands for the first argument, which is then left out of the brackets.
    """

    @classmethod
    def of(cls, entry_id: str, label: str, parameters: Sequence[Any], body: sp.Basic) -> Template:
        """A template whose parameters no later substitution can reach."""
        for parameter in parameters:
            if not isinstance(parameter, sp.Symbol | General):
                raise ParameterError(
                    f"a parameter is {parameter!r}, but must be a symbol or a General law"
                )
        if len(set(parameters)) < len(parameters):
            raise ParameterError(f"the parameters are {parameters}, but must all differ")
        if any(not 0 < int(n) <= len(parameters) for n in PLACEHOLDER.findall(label)):
            raise ParameterError(f"the label {label} refers to a parameter that is not there")
        private = {parameter: fresh(parameter) for parameter in parameters}
        body = substitute(body, private, evaluate=False)
        return cls(Str(entry_id), Str(label), sp.Tuple(*private.values()), body)

    @property
    def entry_id(self) -> str:
        return str(self.args[0].name).partition("\0")[0]

    @property
    def identity(self) -> tuple[sp.Basic, ...]:
        """What tells this definition from others, and outlasts a substitution in its body."""
        return tuple(self.args[:3])

    def numbered(self, number: int) -> Template:
        """A copy that prints the same, but has an identity of its own."""
        return type(self)(Str(f"{self.entry_id}\0{number}"), *self.args[1:])

    @property
    def parameters(self) -> tuple[sp.Basic, ...]:
        return tuple(self.args[2])

    @property
    def body(self) -> sp.Basic:
        return self.args[3]

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [p.args[0] if isinstance(p, General) else p for p in self.parameters]

    @property
    def bound_variables(self) -> tuple[sp.Basic, ...]:
        return self.parameters

    def __call__(self, *arguments: Any) -> Any:
        if len(arguments) != len(self.parameters):
            raise ParameterError(
                f"{self.entry_id} takes {len(self.parameters)} arguments, not {len(arguments)}"
            )
        values = [
            checked_law(given, f"the argument {p.name}")
            if isinstance(p, General)
            else argument(given)
            for p, given in zip(self.parameters, arguments, strict=True)
        ]
        if any(map(shape_of, self.parameters)):
            raise UnsupportedError(
                f"a matrix as a parameter of {self.entry_id} is not supported: write the matrix in"
                " the body of the definition"
            )
        if shape_of(self.body):
            return as_matrix(NamedMatrix(self, *values))
        return (NamedLaw if isinstance(self.body, Law) else Named)(self, *values)


class Application(sp.Basic):
    """A template with its arguments."""

    @property
    def template(self) -> Template:
        return cast(Template, self.args[0])

    @property
    def entry_id(self) -> str:
        return self.template.entry_id

    @property
    def label(self) -> str:
        return str(self.template.args[1].name)

    @property
    def arguments(self) -> tuple[sp.Basic, ...]:
        return tuple(self.args[1:])

    def definition(self) -> Any:
        return self._unfolded

    @cached_property
    def _unfolded(self) -> Any:
        return substitute(self.template.body, self.values)

    @property
    def values(self) -> dict[sp.Basic, sp.Basic]:
        """The argument for each parameter."""
        return dict(zip(self.template.parameters, self.arguments, strict=True))


class Named(Application, Node):
    """A defined expression, applied to its arguments."""

    is_abbreviation = True

    def __call__(self) -> Named:
        """A name without parameters may be written with or without brackets."""
        return self


class NamedMatrix(Named):
    """A defined matrix, applied to its arguments."""

    is_commutative = False


class NamedLaw(Application, Law):
    """A defined law, applied to its arguments."""

    holds_transform = holds_moments = True

    @property
    def is_count(self) -> bool:  # type: ignore[override]
        return bool(self.definition().is_count)

    def domain(self) -> tuple[sp.Basic, ...]:
        return conditions_of(self.definition())

    def transform_formula(self, s: sp.Expr) -> sp.Expr:
        return self.definition()(s)

    def moment_formula(self, n: int) -> sp.Expr:
        return self.definition().moment(n)
