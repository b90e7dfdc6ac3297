"""Series and improper integrals, as limits of finite ones.

A convergent series may split into pieces that diverge. So the atom `Limit` stands for one fixed
linear extension of the ordinary limit to all sequences (or functions). The core uses only that it
is linear, and that it is the ordinary limit where that exists.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.proof.kernel.calculus import limits, ranges, tables
from apqsym.proof.kernel.calculus.binders import Accumulation, Binder, Term, over, pieces
from apqsym.proof.kernel.calculus.integrals import integral
from apqsym.proof.kernel.calculus.sums import summation
from apqsym.proof.kernel.forms.atoms import Atom, Values, dependents, depends, inside
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.rules.functions import Applied

FINITE = (integral, summation)  # by the step of the range


@dataclass(frozen=True)
class Limit(Binder):
    def evaluate(self, context: Context, term: Term, *_: Fraction) -> Fraction:
        return limit(context, term, context.is_integer(self.variable.value))

    def show(self, *args: sp.Expr) -> sp.Expr:
        return sp.Limit(args[0], self.variable.expression, sp.oo)

    def is_defined(self, context: Context, atom: Atom, at: Values, smooth_in: Atom | None) -> bool:
        return False  # which only says that it is not known to be


def endless(context: Context, term: Term, low: Fraction, step: int) -> Fraction:
    """The sum (step 1) or the integral (step 0) of `term` from `low` to infinity."""
    scope, variable = over(context, low, None, step)
    body = term(scope, variable.value)
    if change := ranges.change(context, scope, body, variable, may_reflect=False):
        term, [low] = change.term(term), change.ends(low)
    return limit(context, lambda inner, end: FINITE[step](inner, term, low, end), bool(step))


def limit(context: Context, term: Term, integer: bool) -> Fraction:
    scope, n = limits.large(context, integer)
    value, total = term(scope, n.value), context.ring.zero
    for atom in dependents(value, n):
        weight = value.derivative(atom)
        if not depends(weight, n) and (known := _from_table(scope, atom, n)) is not None:
            value = scope.tidy(value + weight * (known - atom.value))
    try:
        return context.tidy(limits.at_infinity(scope, value, n))
    except UnsupportedError:
        for piece, weight in pieces(context, value, n).items():
            try:
                total += weight * limits.at_infinity(scope, piece, n)
            except UnsupportedError:
                if not any(isinstance(a.head, Accumulation | Applied) for a in inside(piece)):
                    raise  # it may well diverge, and then there is nothing to be proved
                total += weight * Limit.close(context, piece, n)
        return context.tidy(total)


def _from_table(scope: Context, atom: Atom, n: Atom) -> Fraction | None:
    """The limit of a partial sum or integral, if the table has it."""
    if not isinstance(head := atom.head, Accumulation):
        return None
    body, low, high = atom.args
    if any(depends(part, n) for part in (body, low, high - n.value)):
        return None
    inner, variable = over(scope, low, None, head.step)
    piece = inner.substitute(body, {head.variable: variable.value})
    return tables.look_up(scope, FINITE[head.step], piece, variable, low, None)
