"""Signs that follow from inequalities: by adding them up, or by building them into variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms import hypotheses, signs
from apqsym.proof.kernel.forms.atoms import Atom, atoms
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import NONREAL, NONZERO, POSITIVE, REAL, ZERO, Fact, Sign
from apqsym.proof.kernel.positivity import comparison
from apqsym.proof.kernel.positivity.evident import by_terms, evident_sign, of_atom
from apqsym.proof.kernel.positivity.linear import LONGEST, linear_sign
from apqsym.proof.kernel.rules.cases import MAGNITUDE


def from_facts(context: Context, polynomial: Fraction) -> Sign:
    """The sign that the facts give, when added up and when built into new variables."""
    facts = _facts_about(context, polynomial)
    bounded = {atom for fact in facts for atom in atoms(fact.value)}
    if any(NONREAL in of_atom(context, a) for a in atoms(polynomial) if a not in bounded):
        return signs.ANY
    found = linear_sign(context, polynomial, facts)
    is_linear = all(value.total_degree <= 1 for value, _ in [*facts, (polynomial, signs.ANY)])
    if not facts or signs.is_settled(found) or (is_linear and NONREAL not in found):
        return found
    for rewritten, rest in _reparametrised(context, polynomial, facts):
        found &= evident_sign(context, rewritten)
        if rest and not signs.is_settled(found):
            above = linear_sign(context, rewritten.numerator, rest)
            below = signs.raised(evident_sign(context, rewritten.denominator), -1)
            found &= signs.times(above, below)
        if signs.is_settled(found):
            break
    return found


def by_adding(context: Context, polynomial: Fraction) -> Sign:
    """The sign that sums of the facts give, with no change of variables."""
    return linear_sign(context, polynomial, _facts_about(context, polynomial))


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
        usable = (f for f in near if f.sign in REAL and f.value.size <= LONGEST)
        found |= dict.fromkeys(_cleared(fact, context.sign) for fact in usable)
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
    own = of_atom(context, atom)
    if signs.is_strict(own) and context.is_integer(atom.value):
        yield Fact((atom.value if own == POSITIVE else -atom.value) - 1, signs.NONNEGATIVE)
    yield from comparison.numeric_bounds(context, atom)
    yield from atom.head.bounds(context, atom)


def _cleared(fact: Fact, sign_of: Callable[[Fraction], Sign]) -> Fact:
    """The same fact about a polynomial, and turned to say >= 0 if it says <= 0."""
    value, known = fact
    if not value.is_polynomial:
        below = sign_of(value.denominator) & NONZERO
        if below in REAL and not signs.is_strict(below):
            value = value.numerator * value.denominator
        else:
            value, known = value.numerator, signs.times(known, below)
    return Fact(-value, signs.minus(known)) if known in signs.NONPOSITIVE else Fact(value, known)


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
        facts = [f for f in facts if by_terms(context, f.value) not in f.sign]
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
        if best is None or value.size > 2 * LONGEST:
            return
        loses, _, place, change = best
        del facts[place]
        facts += [Fact(atom.value, of_atom(context, atom)) for atom in change if loses]
        facts = [
            _cleared(Fact(f.value.substitute(change), f.sign), partial(evident_sign, context))
            for f in facts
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
        if by_terms(context, coefficient) in NONZERO:
            solved = (slack - rest) / coefficient
            kept = signs.times(by_terms(context, slack - rest), by_terms(context, coefficient))
            yield kept not in of_atom(context, atom), {atom: solved}

    # d = A - B gives x = xA/(d + B), for any x. Choosing one x from each term of B turns a load
    # below 1 into rates that may be any positive numbers.
    terms = [term for term in fact.value.summands() if by_terms(context, term) in signs.NONPOSITIVE]
    below = -sum(terms, context.ring.zero)
    above = fact.value + below
    if terms and by_terms(context, above) == POSITIVE and fact.sign != ZERO:
        free = [atom for atom in reversed(candidates) if not above.degree(atom)]
        chosen: list[Atom] = []
        for term in terms:
            if not any(map(term.degree, chosen)):
                chosen += [atom for atom in free if term.degree(atom)][-1:]
        if all(sum(map(term.degree, chosen)) == 1 for term in terms):
            yield False, {atom: atom.value * above / (slack + below) for atom in chosen}
