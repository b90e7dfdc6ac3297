"""The classical sums and integrals that the core takes on trust, and how it applies them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp
from sympy import Abs, binomial, exp, factorial, gamma, log, oo, re

from apqsym.algebra import Fraction
from apqsym.proof.kernel.calculus.binders import Term, as_term, over
from apqsym.proof.kernel.forms.advice import Lookup
from apqsym.proof.kernel.forms.atoms import Atom, depends
from apqsym.proof.kernel.forms.context import Context

Evaluate = Callable[["Context", Term, Fraction, Fraction], Fraction]


class Entry(NamedTuple):
    """The sum or integral of `term`, for x from 0 to `last`, is `total` if the conditions hold."""

    term: sp.Expr
    last: sp.Expr
    total: sp.Expr
    conditions: tuple[sp.Basic, ...] = ()


x, z, a, b, c = sp.symbols("x z a b c")
n = sp.Symbol("n", integer=True)


def _rising(start: sp.Expr, length: sp.Expr) -> sp.Expr:
    """start(start + 1)...(start + length - 1)/length!"""
    return gamma(start + length) / (gamma(start) * factorial(length))


SUMS = {
    "exponential": Entry(z**x / factorial(x), oo, exp(z)),
    "cosh": Entry(z ** (2 * x) / factorial(2 * x), oo, sp.cosh(z)),
    "sinh": Entry(z ** (2 * x + 1) / factorial(2 * x + 1), oo, sp.sinh(z)),
    "logarithm": Entry(z ** (x + 1) / (x + 1), oo, -log(1 - z), (Abs(z) < 1,)),
    "alternating harmonic": Entry((-1) ** x / (x + 1), oo, log(2)),
    "zeta": Entry((x + 1) ** -n, oo, sp.zeta(n), (n > 1,)),
    "negative binomial": Entry(
        _rising(a, x) * z**x, oo, (1 - z) ** -a, (a > -1, sp.Ne(a, 0), Abs(z) < 1)
    ),
    "binomial": Entry(binomial(n, x) * z**x, n, (1 + z) ** n, (n >= 0,)),
    "alternating binomial": Entry(
        (-1) ** x * binomial(n, x) / (x + a), n, 1 / (a * _rising(a + 1, n)), (n >= 0, a > 0)
    ),
    "vandermonde": Entry(
        binomial(a, x) * binomial(b, n - x), n, binomial(a + b, n), (n >= 0, a >= 0, b >= 0)
    ),
    "rising vandermonde": Entry(
        _rising(a, x) * _rising(b, n - x), n, _rising(a + b, n), (n >= 0, a > 0, b > 0)
    ),
    "log factorial": Entry(log(x + a), n, log(gamma(n + 1 + a) / gamma(a)), (n >= -1, a > 0)),
}
INTEGRALS = {
    "gamma": Entry(x ** (a - 1) * exp(-c * x), oo, gamma(a) / c**a, (a > 0, re(c) > 0)),
    "weibull": Entry(
        x ** (a - 1) * exp(-c * x**b), oo, gamma(a / b) / (b * c ** (a / b)), (a > 0, b > 0, c > 0)
    ),
    "incomplete gamma": Entry(
        x ** (a - 1) * exp(-c * x), z, sp.lowergamma(a, c * z) / c**a, (a > 0, c > 0, z >= 0)
    ),
    "beta": Entry(
        x ** (a - 1) * (z - x) ** (b - 1),
        z,
        z ** (a + b - 1) * gamma(a) * gamma(b) / gamma(a + b),
        (a > 0, b > 0, z > 0),
    ),
    "beta prime": Entry(
        x ** (a - 1) * (z + x) ** -b,
        oo,
        z ** (a - b) * gamma(a) * gamma(b - a) / gamma(b),
        (a > 0, b > a, z > 0),
    ),
}


def look_up(
    context: Context,
    evaluate: Evaluate,
    piece: Fraction,
    variable: Atom,
    low: Fraction,
    high: Fraction | None,
) -> Fraction | None:
    """A sum or an integral from the table, if the advisor names an entry that fits."""
    step = int(context.is_integer(variable.value))
    for lookup in context.advisor.lookups(context.child(), piece, variable, low, high):
        entry = (SUMS if step else INTEGRALS)[lookup.entry]
        reader = _reader(context, entry, lookup, step)
        if reader is None or (entry.last == oo) != (high is None):
            continue
        first = lookup.shift
        last = None if high is None else first + reader.normal(entry.last)
        scope, point = over(reader, first, last, step)
        if not scope.is_defined(piece, {variable: point.value}):
            continue
        given = scope.substitute(piece, {variable: point.value})
        listed = scope.child({x: point.value - first}).normal(entry.term)
        ratio = None if listed.is_zero else scope.tidy(given / listed)
        if ratio is None or depends(ratio, point) or not context.is_defined(ratio):
            continue
        if scope.tidy(given - ratio * listed).is_zero:
            context.methods[f"the {lookup.entry} {'sum' if step else 'integral'}"] = None
            term = as_term(piece, variable)
            total = ratio * reader.normal(entry.total) + evaluate(context, term, low, first - step)
            if last is not None and high is not None:
                total += evaluate(context, term, last + step, high)
            return context.tidy(total)
    return None


def _reader(context: Context, entry: Entry, lookup: Lookup, step: int) -> Context | None:
    """A context that reads the entry with the proposed parameters, if they are allowed."""
    symbols = (entry.term.free_symbols | entry.last.free_symbols) - {x}
    values = {symbol: lookup.parameters[symbol.name] for symbol in symbols}
    whole = [value for symbol, value in values.items() if symbol.is_integer] + [lookup.shift] * step
    if not all(context.owns(v) and context.is_defined(v) for v in (*values.values(), lookup.shift)):
        return None
    reader = context.child(values)
    is_allowed = all(map(context.is_integer, whole)) and context.is_real(lookup.shift)
    return reader if is_allowed and all(map(reader.holds, entry.conditions)) else None
