"""Signs of normal forms.

A fraction's sign is the product of its factors' signs. Each method below gives a set that surely
holds the sign of a factor, so the methods combine by intersection.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.proof.core import comparison, generic, hypotheses, signs
from apqsym.proof.core.atoms import Atom, Head, atoms
from apqsym.proof.core.linear import linear_sign
from apqsym.proof.core.rules.cases import MAGNITUDE
from apqsym.proof.core.signs import (
    ANY,
    NONNEGATIVE,
    NONPOSITIVE,
    NONREAL,
    NONZERO,
    POSITIVE,
    REAL,
    ZERO,
    Fact,
    Sign,
)

if TYPE_CHECKING:
    from apqsym.proof.core.context import Context

# Limits on effort, in terms of a polynomial. Beyond them the answer is only less definite.
SMALL, LARGE = 40, 3000
EFFORT = 600  # terms that one question may put through the slower methods


def sign(context: Context, value: Fraction) -> Sign:
    """The signs that `value` may have, where it is defined."""
    if value.is_constant:
        return signs.of_number(value.scale)
    if "sign" not in context.busy:
        context.effort[0] = EFFORT
    with context.doing("sign"):
        return _remembered(context, _fraction_sign, value)


def has_sign(context: Context, value: Fraction, wanted: Sign) -> bool:
    """The same as `sign(...) in wanted`, but with the quick tests first."""
    if value.is_constant:
        return sign(context, value) in wanted
    if wanted == NONZERO and is_known_nonzero(context, value):
        return True
    above, below = (
        _remembered(context, _by_terms, p) for p in (value.numerator, value.denominator)
    )
    return signs.times(above, signs.raised(below, -1)) in wanted or sign(context, value) in wanted


def is_known_nonzero(context: Context, value: Fraction) -> bool:
    """The quick test: `value` divides something that is known not to vanish."""
    if value.is_zero:
        return False
    known = (fact for fact, sign in context.facts.items() if sign in NONZERO)
    return any(map(value.divides, known)) or generic.is_nonzero(context, value.numerator)


def _remembered(
    context: Context, method: Callable[[Context, Fraction], Sign], value: Fraction
) -> Sign:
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


def _stated(context: Context, value: Fraction) -> Sign:
    return context.facts.get(value, ANY) & signs.minus(context.facts.get(-value, ANY))


def _by_factors(value: Fraction, of_factor: Callable[[Fraction], Sign]) -> Sign:
    if value.is_constant:
        return signs.of_number(value.scale)
    if value.size == 1 == value.total_degree and value.is_polynomial and value.scale == 1:
        return of_factor(value)
    scale, factors = value.factors()
    found = (signs.raised(of_factor(factor), power) for factor, power in factors)
    return signs.times(signs.of_number(scale), signs.product(found))


def _fraction_sign(context: Context, value: Fraction) -> Sign:
    found = _stated(context, value)
    if signs.is_settled(found):
        return found
    if value.size > LARGE:
        below = sign(context, value.denominator) & NONZERO
        return found & signs.times(_by_terms(context, value), below)
    found &= _by_factors(value, lambda factor: _remembered(context, _factor_sign, factor))
    if not signs.is_settled(found) and value.total_degree > 1 and context.effort[0] > 0:
        # a fact may be about the product
        above = _linear_sign(context, value.numerator, _facts_about(context, value.numerator))
        found &= signs.times(above, signs.raised(sign(context, value.denominator), -1))
    if NONREAL in found and comparison.has_parts(context, value):
        found &= comparison.by_parts(context, value)
    return found


def _factor_sign(context: Context, polynomial: Fraction) -> Sign:
    found = _stated(context, polynomial)
    divisors = hypotheses.instances(context, atoms(polynomial), lambda fact: fact.sign == NONZERO)
    if is_known_nonzero(context, polynomial) or any(polynomial.divides(v) for v, _ in divisors):
        found &= NONZERO
    is_counting = polynomial.total_degree == 1 and context.is_integer(polynomial)
    for method in (_evident, _from_facts, *comparison.METHODS):
        found &= method(context, polynomial)
        if signs.is_settled(found) or (context.effort[0] < 0 and not is_counting):
            break
    context.effort[0] -= polynomial.size
    return found


def _atom_sign(context: Context, value: Fraction) -> Sign:
    [atom] = atoms(value)
    found = atom.head.sign(context, atom) & _stated(context, value)
    if not signs.is_settled(found):
        for fact in hypotheses.instances(context, [atom], lambda f: len(atoms(f.value)) == 1):
            if fact.value in (value, -value):
                found &= fact.sign if fact.value == value else signs.minus(fact.sign)
    return found & NONZERO if atom in context.generic else found


def _of_atom(context: Context, atom: Atom) -> Sign:
    return _remembered(context, _atom_sign, atom.value)


def _by_terms(context: Context, polynomial: Fraction) -> Sign:
    known = {atom: _of_atom(context, atom) for atom in atoms(polynomial.numerator)}
    found = ZERO
    for monomial, coefficient in polynomial.terms():
        term = signs.product(signs.raised(known[atom], n) for atom, n in monomial.items())
        found = signs.plus(found, signs.times(signs.of_number(coefficient), term))
        if found == ANY:
            break
    return found


def _evident(context: Context, value: Fraction) -> Sign:
    """The sign that the atoms' own signs give, with no use of the other facts."""
    return _by_factors(value, lambda factor: _remembered(context, _by_coefficients, factor))


def _by_coefficients(context: Context, polynomial: Fraction) -> Sign:
    """Term by term; or in one atom at a time, by its coefficients or by its discriminant."""
    found, variables = _by_terms(context, polynomial), atoms(polynomial)
    is_curved = any(polynomial.degree(atom) > 1 for atom in variables)
    if found != REAL or not is_curved or polynomial.size > SMALL or len(variables) > 6:
        return found
    for atom in variables:
        coefficients, own = polynomial.coefficients(atom), _of_atom(context, atom)
        each = [_evident(context, coefficient) for coefficient in coefficients]
        found &= signs.total(signs.times(c, signs.raised(own, n)) for n, c in enumerate(each))
        if len(each) == 3 and signs.is_strict(each[2]) and found == REAL:
            c, b, a = coefficients  # 4a(ax² + bx + c) = (2ax + b)² + 4ac - b²
            rest = _evident(context, 4 * a * c - b * b)
            found &= signs.times(each[2], signs.plus(NONNEGATIVE, rest))
        if found != REAL:
            break
    return found


def _from_facts(context: Context, polynomial: Fraction) -> Sign:
    facts = _facts_about(context, polynomial)
    bounded = {atom for fact in facts for atom in atoms(fact.value)}
    if any(NONREAL in _of_atom(context, a) for a in atoms(polynomial) if a not in bounded):
        return ANY
    found = _linear_sign(context, polynomial, facts)
    is_linear = all(value.total_degree <= 1 for value, _ in [*facts, (polynomial, ANY)])
    if not facts or signs.is_settled(found) or (is_linear and NONREAL not in found):
        return found
    for rewritten, rest in _reparametrised(context, polynomial, facts):
        found &= _evident(context, rewritten)
        if rest and not signs.is_settled(found):
            above = _linear_sign(context, rewritten.numerator, rest)
            below = signs.raised(_evident(context, rewritten.denominator), -1)
            found &= signs.times(above, below)
        if signs.is_settled(found):
            break
    return found


def _linear_sign(context: Context, polynomial: Fraction, facts: list[Fact]) -> Sign:
    def of_monomial(monomial: dict[Atom, int]) -> Sign:
        return signs.product(signs.raised(_of_atom(context, a), n) for a, n in monomial.items())

    size = polynomial.size + sum(fact.value.size for fact in facts)
    if not facts or size > 4 * SMALL:
        return ANY
    context.effort[0] -= size * size // SMALL
    return linear_sign(polynomial, facts, of_monomial, context.is_integer(polynomial))


def _facts_about(context: Context, polynomial: Fraction) -> list[Fact]:
    """The inequalities that bear on a polynomial, as facts about polynomials."""
    memo, key = context.memo, (_facts_about, *atoms(polynomial))
    if key not in memo:
        memo[key] = _gathered(context, atoms(polynomial))
    return list(memo[key])


def _gathered(context: Context, new: list[Atom]) -> list[Fact]:
    found: dict[Fact, None] = {}
    seen: list[Atom] = []
    for _ in range(4):
        seen += new
        kin = {atom.head.kin(atom) for atom in new}
        near = [
            Fact(value, known)
            for value, known in context.facts.items()
            if known in REAL and any(atom.head.kin(atom) in kin for atom in _reach(value))
        ]
        near += hypotheses.instances(context, seen, _is_inequality)
        near += [fact for atom in new for fact in _bounds(context, atom)]
        near += comparison.between_atoms(context, seen)
        near += comparison.with_members(context, seen)
        usable = (f for f in near if f.sign in REAL and f.value.size <= 5 * SMALL)
        found |= dict.fromkeys(_cleared(context, fact) for fact in usable)
        new = list(dict.fromkeys(a for fact in found for a in atoms(fact.value) if a not in seen))
        if not new:
            break
    return [fact for fact in found if fact.sign in REAL]


def _reach(value: Fraction) -> list[Atom]:
    """The atoms that a fact bears on: one about |x| bears on x."""
    sizes = (atom for atom in atoms(value) if atom.head == MAGNITUDE)
    return atoms(value) + [inner for atom in sizes for inner in atoms(atom.args[0])]


def _is_inequality(fact: Fact) -> bool:
    """An equation counts as two, if it is short."""
    return fact.sign in REAL and (fact.sign != ZERO or fact.value.size <= 4)


def _bounds(context: Context, atom: Atom) -> Iterator[Fact]:
    own = _of_atom(context, atom)
    if signs.is_strict(own) and context.is_integer(atom.value):
        yield Fact((atom.value if own == POSITIVE else -atom.value) - 1, NONNEGATIVE)
    yield from comparison.numeric_bounds(context, atom)
    yield from atom.head.bounds(context, atom)


def _cleared(context: Context, fact: Fact, method: comparison.Method = sign) -> Fact:
    """The same fact about a polynomial, and turned to say >= 0 if it says <= 0."""
    value, known = fact
    if not value.is_polynomial:
        below = method(context, value.denominator) & NONZERO
        if below in REAL and not signs.is_strict(below):
            value = value.numerator * value.denominator
        else:
            value, known = value.numerator, signs.times(known, below)
    return Fact(-value, signs.minus(known)) if known in NONPOSITIVE else Fact(value, known)


@dataclass(frozen=True)
class Slack(Head):
    """Stands for the value of a fact, while one sign is being worked out.

    Its name is used again for other facts, so nothing but its sign may be asked of it.
    """

    number: int
    known: Sign

    def show(self, *args: sp.Expr) -> sp.Expr:
        return sp.Symbol(f"d{self.number}")

    def sign(self, context: Context, atom: Atom) -> Sign:
        return self.known


def _reparametrised(
    context: Context, value: Fraction, facts: list[Fact]
) -> Iterator[tuple[Fraction, list[Fact]]]:
    """`value` in new variables that build the facts in, one more at a time, and the facts left."""
    for number in range(min(len(facts), 16)):
        facts = [f for f in facts if _by_terms(context, f.value) not in f.sign]
        options = (
            (loses, not set(change) & set(atoms(value)), place, change)
            for place, fact in enumerate(facts)
            for loses, change in _changes(context, fact, number)
        )
        best = None
        for option in options:
            best = option if best is None or option[:2] < best[:2] else best
            if best[:2] == (False, False):
                break
        if best is None or value.size > LARGE // 10:
            return
        loses, _, place, change = best
        del facts[place]
        facts += [Fact(atom.value, _of_atom(context, atom)) for atom in change if loses]
        facts = [
            _cleared(context, Fact(f.value.substitute(change), f.sign), _evident) for f in facts
        ]
        facts = [fact for fact in facts if fact.sign in REAL]
        if not set(change).isdisjoint(atoms(value)) or not facts:
            value = value.substitute(change)
            yield value, facts


def _changes(
    context: Context, fact: Fact, number: int
) -> Iterator[tuple[bool, dict[Atom, Fraction]]]:
    """Substitutions that keep every value, given that the slack d equals the fact's value.

    With each comes whether it hides the sign of the atom that it replaces.
    """
    slack = context.intern(Slack(number, fact.sign)).value
    candidates = [atom for atom in atoms(fact.value) if fact.value.degree(atom) == 1]
    for atom in candidates:  # d = cx + r gives x = (d - r)/c, as in b1 = b2 + d
        rest, coefficient = fact.value.coefficients(atom)
        if _by_terms(context, coefficient) in NONZERO:
            solved = (slack - rest) / coefficient
            kept = signs.times(_by_terms(context, slack - rest), _by_terms(context, coefficient))
            yield kept not in _of_atom(context, atom), {atom: solved}

    # d = A - B gives x = xA/(d + B), for any x. Choosing one x from each term of B turns a load
    # below 1 into rates that may be any positive numbers.
    terms = [term for term in fact.value.summands() if _by_terms(context, term) in NONPOSITIVE]
    below = -sum(terms, context.ring.zero)
    above = fact.value + below
    if terms and _by_terms(context, above) == POSITIVE and fact.sign != ZERO:
        free = [atom for atom in reversed(candidates) if not above.degree(atom)]
        chosen: list[Atom] = []
        for term in terms:
            if not any(map(term.degree, chosen)):
                chosen += [atom for atom in free if term.degree(atom)][-1:]
        if all(sum(map(term.degree, chosen)) == 1 for term in terms):
            yield False, {atom: atom.value * above / (slack + below) for atom in chosen}
