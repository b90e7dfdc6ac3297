"""Turn what a user typed into exact SymPy values, and hold them to their rules."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.rebuilding import Subs, evaluated, held

# An exact 1e-999999999 would fill the memory, so size is judged before anything is built.
MAX_EXPONENT = 330
MAX_CHARACTERS = 400

_DECIMAL = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(rf"\s*({_DECIMAL})\s*(?:/\s*({_DECIMAL})\s*)?", re.ASCII)


def exact(value: Any, what: str = "value") -> sp.Expr:
    """`value` as an exact SymPy expression; a float means the decimal that was typed.

    Text is matched as a decimal or a fraction, and never evaluated.

    >>> exact(0.1), exact("1/25")
    (1/10, 1/25)
    """
    if isinstance(value, sp.Rational):
        return value
    if isinstance(value, sp.Expr) and not value.is_Matrix and value.is_commutative is not False:
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo) and not value.free_symbols:
            raise ParameterError(f"{what} is {value}, but must be a finite number")
        return without_floats(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | str):
        raise ParameterError(f"{what} is {_brief(value)}, but must be a number or a symbol")
    if isinstance(value, numbers.Rational):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, float) and not math.isfinite(value):
        raise ParameterError(f"{what} is {value}, but must be a finite number")
    return _parsed(str(value), what)


def without_floats(expr: sp.Basic) -> Any:
    """`expr` with each float replaced by the shortest decimal that rounds to it.

    Each `Subs` becomes one of ours. Until then == cannot be trusted, so parts are known by `id`.
    """
    new: dict[int, Any] = {}

    def visit(part: sp.Basic) -> Any:
        if not part.args:
            return _decimal(part) if isinstance(part, sp.Float) else part
        if id(part) not in new:
            arguments = [visit(argument) for argument in part.args]
            is_rounded = any(new.get(id(x), (x, x.is_Float))[1] for x in part.args)
            made = _tidied(part, arguments) if is_rounded else held(part, arguments)
            new[id(part)] = Subs(*made.args) if type(made) is sp.Subs else made, is_rounded, part
        return new[id(part)][0]

    return visit(expr)


def _tidied(part: sp.Basic, arguments: list[sp.Basic]) -> Any:
    """Only numbers are evaluated: SymPy would trust what a bound symbol or a parameter declares."""
    if not part.has(sp.Symbol):
        return evaluated(part, arguments)
    if part.is_Mul or (part.is_Pow and arguments[1] == 1):
        arguments = [x for x in arguments if x != 1] or [sp.S.One]
        return held(part, arguments) if arguments[1:] else arguments[0]
    return held(part, arguments)


def positive(value: Any, what: str) -> sp.Expr:
    """An exact value that is positive, or a symbolic one that may be."""
    number = exact(value, what)
    if number.is_positive is False:
        raise ParameterError(f"{what} is {shown(number)}, but must be positive")
    return number


def nonnegative(value: Any, what: str) -> sp.Expr:
    """An exact value that is not negative, or a symbolic one that may not be."""
    number = exact(value, what)
    if _is_plainly_negative(number):
        raise ParameterError(f"{what} is {shown(number)}, but must be real and not negative")
    return number


def has_open_sum(value: sp.Expr) -> bool:
    """SymPy takes long over the sign of a symbolic sum, and seldom finds it, so we do not ask."""
    return bool(value.has(sp.Sum) and value.free_symbols)


def _is_plainly_negative(number: sp.Expr) -> bool:
    if number.is_Rational:  # 100 times quicker, which tells on a long list of measured times
        return bool(number.p < 0)
    return not has_open_sum(number) and number.is_nonnegative is False


def sequence(values: Any, what: str) -> list[Any]:
    """The items of a list, tuple or array, of which there must be at least one."""
    try:
        items = None if isinstance(values, str | bytes | dict | set) else list(values)
    except TypeError:
        items = None
    if not items:
        raise ParameterError(f"{what} is {_brief(values)}, but must be a list that is not empty")
    return items


def shown(number: sp.Expr) -> str:
    """A value for a message: a decimal where that is exact or the fraction is long."""
    if number.is_Rational:
        decimal = re.sub(r"\.?0*e", "e", f"{Decimal(number.p) / Decimal(number.q):.15g}")
        if number.q > 10**6 or abs(number.p) > 10**15 or sp.Rational(decimal) == number:
            return decimal
    return str(number)


def _parsed(text: str, what: str) -> sp.Rational:
    match = _NUMBER.fullmatch(text) if len(text) <= MAX_CHARACTERS else None
    if match is None:
        raise ParameterError(
            f'{what} is {_brief(text)}, but must be a finite number such as 0.04 or "1/25"'
            f" (of at most {MAX_CHARACTERS} characters)"
        )
    parts = match.groups(default="1")
    if any(abs(int(part.lower().partition("e")[2] or 0)) > MAX_EXPONENT for part in parts):
        raise ParameterError(
            f"{what} is {_brief(text)}, but its exponent must lie between"
            f" -{MAX_EXPONENT} and {MAX_EXPONENT}"
        )
    top, bottom = (Fraction(Decimal(part)) for part in parts)
    if bottom == 0:
        raise ParameterError(f"{what} is {_brief(text)}, but a denominator must not be zero")
    return sp.Rational.from_coprime_ints(*(top / bottom).as_integer_ratio())


def _decimal(number: sp.Float) -> sp.Rational:
    is_double = number._prec == 53 and sp.Float(float(number)) == number
    return sp.Rational(repr(float(number)) if is_double else str(number))


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
