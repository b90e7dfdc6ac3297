"""Finite products, one irreducible factor at a time."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.calculus.binders import Binder, Term, as_term, over
from apqsym.proof.kernel.calculus.sums import LONGEST, summation
from apqsym.proof.kernel.forms.atoms import Atom, Values, depends, integer, linear, oriented
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, POSITIVE
from apqsym.proof.kernel.rules import powers
from apqsym.proof.kernel.rules.gamma import RECIPROCAL


@dataclass(frozen=True)
class Product(Binder):
    """A product of factors that may be zero, over a range that is not reversed."""

    def scaled(self, context: Context, body: Fraction, *limits: Fraction) -> Fraction:
        return context.atom(self, body, *limits)

    def evaluate(self, context: Context, term: Term, *limits: Fraction) -> Fraction:
        return product(context, term, *limits)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return built(sp.Product, args[0], sp.Tuple(self.variable.expression, *args[1:]))

    def is_defined(self, context: Context, atom: Atom, at: Values, smooth_in: Atom | None) -> bool:
        return False  # which only says that it is not known to be


def product(context: Context, term: Term, low: Fraction, high: Fraction) -> Fraction:
    """The normal form of the product of `term` from low to high."""
    context.require_integers(low, high)
    count, total = high + 1 - low, context.ring.one
    if not context.ask(count, NONNEGATIVE):
        raise UnsupportedError("the range of a product may be reversed")
    if (length := integer(count)) is not None and length <= LONGEST:
        return context.tidy(prod((term(context, low + n) for n in range(length)), start=total))
    scope, k = over(context, low, high, 1)
    body = term(scope, k.value)
    if not (scope.is_defined(body) and context.is_defined(_fixed_part(body, k))):
        raise UnsupportedError("a factor of a product may have no value")
    moving = [(oriented(f), n) for f, n in body.factors()[1] if depends(f, k)]
    for factor, n in moving:
        total *= _of_factor(context, scope, factor, k, low, high) ** n
    return context.tidy(total * powers.power(context, _fixed_part(body, k), count))


def _fixed_part(body: Fraction, k: Atom) -> Fraction:
    moving = (oriented(factor) ** n for factor, n in body.factors()[1] if depends(factor, k))
    return body / prod(moving, start=body.ring.one)


def _of_factor(
    context: Context, scope: Context, factor: Fraction, k: Atom, low: Fraction, high: Fraction
) -> Fraction:
    at, count = as_term(factor, k), high + 1 - low
    if (line := linear(factor, k)) and context.is_defined(line[1] / line[0]):
        slope, shift = line[0], line[1] / line[0]
        for side, least in ((1, low + shift), (-1, -high - shift)):
            if context.is_positive(least):
                run = RECIPROCAL.build(context, least) / RECIPROCAL.build(context, least + count)
                return powers.power(context, side * slope, count) * run
    if scope.is_nonzero(factor):
        logs = summation(context, lambda s, j: powers.LOG.build(s, at(s, j)), low, high)
        return powers.exp(context, logs)
    if high.offset > -3 and context.sign(count) == POSITIVE:  # take off the last factors
        return product(context, at, low, high - 1) * at(context, high)
    return Product.close(context, factor, k, low, high)
