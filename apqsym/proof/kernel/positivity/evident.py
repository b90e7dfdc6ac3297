"""Signs that are evident from the signs of the atoms alone."""

from __future__ import annotations

from collections.abc import Callable

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms import hypotheses, signs
from apqsym.proof.kernel.forms.atoms import Atom, atoms
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import ANY, NONNEGATIVE, NONZERO, REAL, ZERO, Sign

SMALL = 40  # terms; a longer polynomial is only looked at term by term


def remembered(
    context: Context, method: Callable[[Context, Fraction], Sign], value: Fraction
) -> Sign:
    """A method's answer, kept in the outermost scope in which the value makes sense."""
    while context.outer and context.outer.owns(value):
        context = context.outer
    memo, key = context.memo, (method, value)
    if is_new := key not in memo:
        memo[key] = ANY  # what a method hears if it comes back to its own question
        memo[key] = method(context, value)
    # An answer that was cut short must not stand in the way of a later question.
    is_hurried = context.effort[0] < 0 and context.busy.count("sign") > 1
    found: Sign = memo.pop(key) if is_new and is_hurried else memo[key]
    return found


def stated(context: Context, value: Fraction) -> Sign:
    return context.facts.get(value, ANY) & signs.minus(context.facts.get(-value, ANY))


def of_atom(context: Context, atom: Atom) -> Sign:
    return remembered(context, _atom_sign, atom.value)


def _atom_sign(context: Context, value: Fraction) -> Sign:
    [atom] = atoms(value)
    found: Sign = atom.head.sign(context, atom) & stated(context, value)
    if not signs.is_settled(found):
        for fact in hypotheses.instances(context, [atom], lambda f: len(atoms(f.value)) == 1):
            if fact.value in (value, -value):
                found &= fact.sign if fact.value == value else signs.minus(fact.sign)
    return found & NONZERO if atom in context.generic else found


def by_terms(context: Context, polynomial: Fraction) -> Sign:
    known = {atom: of_atom(context, atom) for atom in atoms(polynomial.numerator)}
    found = ZERO
    for monomial, coefficient in polynomial.terms():
        term = signs.product(signs.raised(known[atom], n) for atom, n in monomial.items())
        found = signs.plus(found, signs.times(signs.of_number(coefficient), term))
        if found == ANY:
            break
    return found


def by_factors(value: Fraction, of_factor: Callable[[Fraction], Sign]) -> Sign:
    if value.is_constant:
        return signs.of_number(value.scale)
    if value.size == 1 == value.total_degree and value.is_polynomial and value.scale == 1:
        return of_factor(value)
    scale, factors = value.factors()
    found = (signs.raised(of_factor(factor), power) for factor, power in factors)
    return signs.times(signs.of_number(scale), signs.product(found))


def evident_sign(context: Context, value: Fraction) -> Sign:
    """The sign that the atoms' own signs give, with no use of the other facts."""
    return by_factors(value, lambda factor: remembered(context, _by_coefficients, factor))


def _by_coefficients(context: Context, polynomial: Fraction) -> Sign:
    """Term by term; or in one atom at a time, by its coefficients or by its discriminant."""
    found, variables = by_terms(context, polynomial), atoms(polynomial)
    is_curved = any(polynomial.degree(atom) > 1 for atom in variables)
    if found != REAL or not is_curved or polynomial.size > SMALL or len(variables) > 6:
        return found
    for atom in variables:
        coefficients, own = polynomial.coefficients(atom), of_atom(context, atom)
        each = [evident_sign(context, coefficient) for coefficient in coefficients]
        found &= signs.total(signs.times(c, signs.raised(own, n)) for n, c in enumerate(each))
        if len(each) == 3 and signs.is_strict(each[2]) and found == REAL:
            c, b, a = coefficients  # 4a(ax² + bx + c) = (2ax + b)² + 4ac - b²
            rest = evident_sign(context, 4 * a * c - b * b)
            found &= signs.times(each[2], signs.plus(NONNEGATIVE, rest))
        if found != REAL:
            break
    return found
