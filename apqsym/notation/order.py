"""The order in which people write terms and factors, for when we did not see them written."""

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.expressions import Expected, Moment, Named, RawMoment, SymbolicMoment, SymbolicRawMoment
from apqsym.notation.alphabet import GREEK
from apqsym.notation.names import name_tex, placeholders

#: Operators that reach as far to the right as they can, and so go last in a product.
OPEN_ENDED = (
    *(sp.Sum, sp.Product, sp.Integral, sp.Derivative, sp.Limit, sp.Subs),
    *(Moment, SymbolicMoment, Expected),
)

_VARIABLES = frozenset("stuvxyz")


def is_negative(term: sp.Expr) -> bool:
    """Whether the term is written with a minus sign, whatever its value."""
    first = sp.Mul.make_args(term)[0]
    return bool(first.is_Number and first.is_extended_negative)


def is_divisor(factor: sp.Expr) -> bool:
    """Whether the factor is written below the bar."""
    return bool(factor.is_Pow and is_negative(factor.exp))


def usual_terms(total: sp.Add) -> list[sp.Expr]:
    """Simple terms first, but never a minus sign first: 1 - rho + rho V(s), and b_1 - b_2."""
    terms = sorted(total.args, key=_term_key)
    if _is_index(total):
        terms.sort(key=lambda term: term.is_Number)
    elif _is_polynomial(total) and not is_negative(terms[-1]):
        terms.reverse()
    first = next((index for index, term in enumerate(terms) if not is_negative(term)), 0)
    return [terms[first], *terms[:first], *terms[first + 1 :]]


def usual_factors(factors: list[sp.Expr]) -> list[sp.Expr]:
    """Parameters, variables, brackets, functions, sums. Those after the divisors stand apart."""
    ordered = sorted(factors, key=_factor_key)
    divisors = [factor for factor in ordered if is_divisor(factor)]
    others = [factor for factor in ordered if not is_divisor(factor)]
    outside = [factor for factor in others if _is_tall(factor) or is_applied(factor)]
    inside = [factor for factor in others if factor not in outside]
    if not any(map(is_applied, divisors)) and (inside or any(map(_is_tall, outside))):
        return inside + divisors + outside
    return others + divisors


def is_applied(expr: sp.Basic) -> bool:
    """Whether the expression holds a function or a transform, and so is more than a coefficient."""
    if isinstance(expr, sp.Add | sp.Mul | sp.Pow):
        return any(map(is_applied, expr.args))
    return not is_letter(expr)


def is_letter(expr: sp.Basic) -> bool:
    """Whether the expression prints as a number or a single symbol, scripts and all."""
    if isinstance(expr, Named):
        return len(placeholders(expr.label)) == len(expr.arguments)
    return bool(expr.is_Atom or isinstance(expr, sp.Indexed | RawMoment | SymbolicRawMoment))


def _is_tall(factor: sp.Expr) -> bool:
    if isinstance(factor, sp.Add | sp.Mul):
        return any(map(_is_tall, factor.args))
    return isinstance(factor, OPEN_ENDED) or (is_divisor(factor) and not is_letter(factor.base))


def _is_index(total: sp.Add) -> bool:
    return all(term.is_integer or term.is_Integer for term in total.args)


def _is_polynomial(total: sp.Add) -> bool:
    """Whether it is like x^2 + 2 x + 1, which is written from the highest power down."""
    powers = [term.as_coeff_Mul()[1].as_base_exp() for term in total.args if not term.is_Number]
    return (
        len({base for base, _ in powers}) == 1
        and all(base.is_Symbol and power.is_Integer and power > 0 for base, power in powers)
        and any(power > 1 for _, power in powers)
    )


def _term_key(term: sp.Expr) -> tuple[Any, ...]:
    symbolic = term.as_coeff_Mul()[1]
    factors = sorted(map(_factor_key, sp.Mul.make_args(symbolic)))
    # A bare variable leads its parameters, as in s + lambda.
    variable = symbolic.is_Symbol and symbolic.name in _VARIABLES
    bulk = max(_bulk(factor) for factor in sp.Mul.make_args(symbolic))
    return (not term.is_Number, bulk, not variable, len(factors) > 1, factors)


def _bulk(factor: sp.Expr) -> int:
    base = factor.base if factor.is_Pow else factor
    if isinstance(base, OPEN_ENDED) or (is_divisor(factor) and is_applied(base)):
        return 3
    return 2 if is_applied(base) else 0 if is_letter(base) else 1


def _factor_key(factor: sp.Expr) -> tuple[Any, ...]:
    base, power = (factor.base, factor.exp) if factor.is_Pow else (factor, sp.S.One)
    return (_rank(base), _natural(base), _natural(power))


def _rank(base: sp.Expr) -> int:
    if base.is_number and base.is_Atom:
        return 0
    if isinstance(base, RawMoment | SymbolicRawMoment):
        return 3
    if is_letter(base):
        tex = base.label if isinstance(base, Named) else name_tex(_name(base))
        greek = re.match(r"\\([A-Za-z]+)", tex)
        return 1 if greek and greek[1] in GREEK else 3 if _name(base) in _VARIABLES else 2
    if base.is_Add:
        return 5 if is_applied(base) else 4
    return 8 if isinstance(base, OPEN_ENDED) else 7 if isinstance(base, AppliedUndef) else 6


def _name(expr: sp.Basic) -> str:
    if isinstance(expr, sp.Indexed):
        return str(expr.base)
    if expr.is_Add:
        return "~"  # after every letter
    return str(getattr(expr, "label", None) or getattr(expr, "name", type(expr).__name__))


def _natural(expr: sp.Basic, depth: int = 3) -> tuple[Any, ...]:
    """A key under which lambda_2 comes before lambda_10, and b_k before b_(k+1)."""
    if expr.is_Rational:
        return ((), expr, ())
    runs = re.findall(r"([^0-9]*)([0-9]{0,9})", _name(expr))
    name = tuple((letters, int(digits or -1)) for letters, digits in runs)
    arguments = expr.arguments if isinstance(expr, Named) else expr.args
    inner = tuple(_natural(argument, depth - 1) for argument in arguments) if depth else ()
    return (name, sp.Integer(len(arguments)), inner)
