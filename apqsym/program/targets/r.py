"""R, with no package beyond those it comes with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar

from apqsym.program.language import Function, Kind, Step
from apqsym.program.targets.printer import Language

_KEYWORDS = """if else repeat while function for next break in return TRUE FALSE NULL Inf NaN NA
    NA_integer_ NA_real_ NA_character_ NA_complex_ c list sum stop warning sprintf mapply"""
_FUNCTIONS = """exp log sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh gamma floor
    abs erf erfc"""


class R(Language):
    requirements = "Needs base R alone: load it with source(). Arguments may be vectors."
    failures = "Bad arguments, and a root that does not converge, are errors."
    reserved = frozenset(_KEYWORDS.split())
    operations: ClassVar[Mapping[str, str]] = {
        **{f: f"{f}({{}})" for f in _FUNCTIONS.split()},
        "less": "holds({} < {})",
        "at_most": "holds({} <= {})",
        "equal": "holds({} == {})",
        "and": "{} & {}",
        "or": "{} | {}",
        "not": "!{}",
        "any": "any({})",
        "as_real": "{}",
        "re": "Re({})",
        "im": "Im({})",
        "arg": "Arg({})",
        "conjugate": "Conj({})",
        "size": "abs({})",
        "rint": "round({})",
        "finite": "is.finite({})",
        "pow": "{}^{}",
        "select": "choice({}, {}, {})",
        "maximum": "pmax({}, {})",
        "reciprocal": "1/{}",
        "as_complex": "{} + 0i",
        "complex": "complex(real = {}, imaginary = {})",
        "read": "{}[[{} + 1]]",
        "entry": "entry({}, {})",
    }
    helpers: ClassVar[Mapping[str, str]] = {
        "as_given": """# The value at the length of the arguments; real if they are, and it is.
as_given <- function(value, arguments) {
  value <- as.complex(value)
  for (argument in arguments) value <- value + 0 * is.na(argument)
  is_real <- !any(vapply(arguments, is.complex, TRUE)) && all(Im(value) == 0, na.rm = TRUE)
  if (is_real) Re(value) else value
}""",
        "whole": """whole <- function(n) {
  if (length(n) != 1 || n != round(n)) stop("an index must be one whole number")
  n
}""",
        "holds": "# A comparison with NaN fails.\nholds <- function(x) x & !is.na(x)",
        "span": "span <- function(low, high) if (high > low) low:(high - 1) else integer(0)",
        "choice": """choice <- function(condition, yes, no) {
  if (length(condition) != 1) ifelse(condition, yes, no) else if (condition) yes else no
}""",
        "branch": """# The results of `yes` where the condition holds, and of `no` elsewhere.
branch <- function(condition, yes, no, ...) {
  if (all(condition)) return(yes(...))
  if (!any(condition)) return(no(...))
  pick <- function(x, at) if (is.list(x)) lapply(x, pick, at) else if (length(x) > 1) x[at] else x
  merged <- function(a, b) replace(replace(condition, condition, a), !condition, b)
  Map(merged, do.call(yes, pick(list(...), condition)), do.call(no, pick(list(...), !condition)))
}""",
        "entry": """# Indices count from 0, as in the expression.
entry <- function(table, ...) {
  indices <- c(...)
  if (any(indices < 0)) stop("an index must not be negative")
  as.complex(do.call(`[[`, c(list(table), indices + 1)))
}""",
        "erf": """# Near zero the square would underflow.
erf <- function(x) {
  ifelse(abs(x) < 1e-9, 2 * x / sqrt(base::pi), sign(x) * stats::pgamma(x^2, 0.5))
}""",
        "erfc": "erfc <- function(x) 2 * stats::pnorm(-sqrt(2) * x)",
    }
    constants = ("FALSE", "TRUE", "Inf", "NaN")
    assignment = "{} <- {}"
    loop = "for ({} in span({}, {})) {{"
    indent = "  "

    def format_of(self, step: Step, widest: Kind) -> str:
        """A real function gives NaN outside its domain, as elsewhere, and need not warn of it."""
        form = super().format_of(step, widest)
        may_warn = step.op in ("log", "sqrt", "gamma", "asin", "acos", "acosh", "atanh")
        return f"suppressWarnings({form})" if may_warn and widest < Kind.COMPLEX else form

    def function(self, function: Function) -> list[str]:
        names = self.body(function)
        results = [self.code(x).text for x in function.body.results]
        closing = self.listed("list(", results, ")") if len(results) > 1 else results
        return self._defined(function, names, [*self.lines, *closing])

    def entry_point(self, function: Function) -> list[str]:
        names = self.body(function)
        pairs = list(zip(names, function.body.parameters, strict=True))
        numbers = [(name, x) for name, x in pairs if x.length is None]
        vectors = [name for name, x in numbers if x.kind > Kind.WHOLE]
        opening = self.listed("given <- list(", vectors, ")")
        if not any(x.varies for _, x in pairs):
            mapped = f"mapply({', '.join([self.title(function), *names])})"
            opening += [f"if (any(lengths(given) != 1)) return({mapped})"] if vectors else []
        forms = ["", "whole({})", "as.double({})", "as.complex({})"]
        for name, x in numbers:
            text = forms[x.kind].format(name)
            text = f"rep_len({text}, max(lengths(given)))" if x.varies and vectors[1:] else text
            opening.append(f"{name} <- {text}")
        value = f"as_given({self.code(function.body.results[0]).text}, given)"
        return self._defined(function, names, [*opening, *self.lines, value])

    def _defined(self, function: Function, names: Sequence[str], lines: Sequence[str]) -> list[str]:
        opening = self.listed(f"{self.title(function)} <- function(", names, ") {")
        return [*self.comment([function.summary]), *opening, *self.indented(lines), "}"]

    def on_table(self, step: Step) -> None:
        (table,) = step.results
        opening = f"{self.name(table)} <- {'c' if step.op == 'constants' else 'list'}("
        self.lines += self.listed(opening, [self.held(x, table) for x in step.operands], ")")

    on_constants = on_table

    def on_call(self, step: Step) -> None:
        operands = [self.code(x).text for x in step.operands]
        self._unpack(step, self.title(step.detail), operands, len(step.results) > 1)

    def on_choose(self, step: Step) -> None:
        if not step.operands[0].varies:
            return super().on_choose(step)
        operands = self.branches(step, "{} <- function({}) {{", ("list(", ")"))
        self._unpack(step, "branch", operands, is_list=True)

    def _unpack(self, step: Step, title: str, operands: Sequence[str], is_list: bool) -> None:
        name = self.locals.temporary() if is_list else self.name(step.results[0])
        self.lines += self.listed(f"{name} <- {title}(", operands, ")")
        for n, result in enumerate(step.results if is_list else [], 1):
            self.define(result, self.name(result), f"{name}[[{n}]]")

    def on_across(self, step: Step) -> None:
        (total,), (block,) = step.results, step.blocks
        (index,), count = block.parameters, self.index(step.operands[0])
        self.define(index, self.name(index), f"span(0, {count})")
        self.block(block)
        self.define(total, self.name(total), f"sum({self.code(block.results[0]).text})")

    def on_refuse(self, step: Step) -> None:
        self.lines.append(f"if ({self.index(step.operands[0])}) stop({step.detail.quoted})")

    def on_warn(self, step: Step) -> None:
        condition, *shown = (self.code(x).text for x in step.operands)
        self.lines.append(f'if ({condition}) warning(sprintf("{step.detail}", {", ".join(shown)}))')
