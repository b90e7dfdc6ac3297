"""Signs of normal forms.

A fraction's sign is the product of its factors' signs. Each method below gives a set that surely
holds the sign of a factor, so the methods combine by intersection.
"""

from __future__ import annotations

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms import generic, hypotheses, signs
from apqsym.proof.kernel.forms.atoms import atoms
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONREAL, NONZERO, Sign
from apqsym.proof.kernel.positivity import comparison
from apqsym.proof.kernel.positivity.evident import (
    by_factors,
    by_terms,
    evident_sign,
    remembered,
    stated,
)
from apqsym.proof.kernel.positivity.inequalities import by_adding, from_facts

# Limits on effort. Beyond them the answer is only less definite.
LARGE = 3000  # terms of a polynomial that is still factorised
EFFORT = 600  # terms that one question may put through the slower methods


def sign(context: Context, value: Fraction) -> Sign:
    """The signs that `value` may have, where it is defined."""
    if value.is_constant:
        return signs.of_number(value.scale)
    if "sign" not in context.busy:
        context.effort[0] = EFFORT
    with context.doing("sign"):
        return remembered(context, _fraction_sign, value)


def has_sign(context: Context, value: Fraction, wanted: Sign) -> bool:
    """The same as `sign(...) in wanted`, but with the quick tests first."""
    if value.is_constant:
        return sign(context, value) in wanted
    if wanted == NONZERO and is_known_nonzero(context, value):
        return True
    above, below = (remembered(context, by_terms, p) for p in (value.numerator, value.denominator))
    return signs.times(above, signs.raised(below, -1)) in wanted or sign(context, value) in wanted


def is_known_nonzero(context: Context, value: Fraction) -> bool:
    """The quick test: `value` divides something that is known not to vanish."""
    if value.is_zero:
        return False
    known = (fact for fact, sign in context.facts.items() if sign in NONZERO)
    return any(map(value.divides, known)) or generic.is_nonzero(context, value.numerator)


def _fraction_sign(context: Context, value: Fraction) -> Sign:
    found = stated(context, value)
    if signs.is_settled(found):
        return found
    if value.size > LARGE:
        below = sign(context, value.denominator) & NONZERO
        return found & signs.times(by_terms(context, value), below)
    found &= by_factors(value, lambda factor: remembered(context, _factor_sign, factor))
    if not signs.is_settled(found) and value.total_degree > 1 and context.effort[0] > 0:
        above = by_adding(context, value.numerator)  # a fact may be about the product
        found &= signs.times(above, signs.raised(sign(context, value.denominator), -1))
    if NONREAL in found and comparison.has_parts(context, value):
        found &= comparison.by_parts(context, value)
    return found


def _factor_sign(context: Context, polynomial: Fraction) -> Sign:
    found = stated(context, polynomial)
    divisors = hypotheses.instances(context, atoms(polynomial), lambda fact: fact.sign == NONZERO)
    if is_known_nonzero(context, polynomial) or any(polynomial.divides(v) for v, _ in divisors):
        found &= NONZERO
    is_counting = polynomial.total_degree == 1 and context.is_integer(polynomial)
    for method in (evident_sign, from_facts, *comparison.METHODS):
        found &= method(context, polynomial)
        if signs.is_settled(found) or (context.effort[0] < 0 and not is_counting):
            break
    context.effort[0] -= polynomial.size
    return found
