"""A transform typed in a model file: arithmetic on numbers and one variable, parsed, never run."""

import ast
import operator
import warnings
from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from apqsym.errors import ModelFileError, UnsupportedError
from apqsym.expressions import Law, Transform, exact
from apqsym.model.modelfile.tables import shown

MAX_LENGTH = 400
# Nested exponents multiply, so a limit on their product bounds the size of the result.
MAX_EXPONENT = 200

_OPERATORS: dict[type[ast.AST], Callable[..., sp.Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_FUNCTIONS = {"exp": sp.exp, "log": sp.log, "sqrt": sp.sqrt}


def parse_transform(expr: str, s: str = "s") -> Law:
    """The law whose transform is the text `expr`, a formula in the variable named `s`."""
    if len(expr) > MAX_LENGTH:
        raise ModelFileError(f"expr has {len(expr)} characters; the limit is {MAX_LENGTH}")
    source = " ".join(expr.split()).replace("^", "**")
    variable = sp.Symbol(s)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval")
        formula = _build(tree.body, source, variable, MAX_EXPONENT)
    except (SyntaxError, RecursionError, MemoryError):
        raise ModelFileError(f"expr is not a formula: {shown(expr)}") from None
    law: Law = Transform(formula, variable)
    try:
        law.mean()
    except UnsupportedError:
        raise ModelFileError(f"expr has no finite slope at {s} = 0, so no mean") from None
    with suppress(UnsupportedError):  # an infinite variance is legal
        if law.var().is_negative:
            raise ModelFileError("expr is not the transform of a law: its variance is negative")
    return law


def _build(node: ast.expr, source: str, variable: sp.Symbol, room: float) -> sp.Expr:
    def part(child: ast.expr, room: float = room) -> sp.Expr:
        return _build(child, source, variable, room)

    typed = ast.get_source_segment(source, node) or ""
    match node:
        case ast.Constant(int() | float()):
            return exact(typed, "a number in expr")
        case ast.Name(name) if name == variable.name:
            return variable
        case ast.BinOp(base, ast.Pow(), power):
            exponent = part(power)
            if not exponent.is_Rational or abs(exponent) > room:
                raise ModelFileError(
                    f"the exponent in {shown(typed)} must be a number, and nested exponents "
                    f"may multiply to at most {MAX_EXPONENT}"
                )
            return part(base, room / max(1.0, abs(float(exponent)))) ** exponent
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](part(left), part(right))
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](part(operand))
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            inner = part(argument)
            if name == "exp":
                _check_exponential(inner, variable, typed)
            return _FUNCTIONS[name](inner)
    raise ModelFileError(
        f"expr may hold only numbers, {variable}, + - * / ^, exp, log and sqrt, not {shown(typed)}"
    )


def _check_exponential(exponent: sp.Expr, variable: sp.Symbol, typed: str) -> None:
    if exponent.has(sp.log):  # SymPy would turn it into a power, of any size
        raise ModelFileError(f"write {shown(typed)} as a power")
    if (abs(exponent.subs(variable, 0)) - MAX_EXPONENT).is_positive:
        raise ModelFileError(f"the exponent in {shown(typed)} exceeds {MAX_EXPONENT} at zero")
