"""Signs that rest on what the atoms mean: roots, exponentials, sums, limits, complex numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import wraps
from itertools import combinations, permutations
from math import factorial
from typing import Any

from flint import acb, fmpq

from apqsym.algebra import Fraction
from apqsym.proof.kernel.calculus import binders, sums
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.atoms import Atom, atoms, dependents, inside, running
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import ANY, NONREAL, NONZERO, POSITIVE, REAL, Fact, Sign
from apqsym.proof.kernel.rules import parts, powers

Method = Callable[["Context", Fraction], Sign]


def _nested_at_most(depth: int) -> Callable[[Method], Method]:
    """Keep a method that asks for other signs from doing so for ever."""

    def limit(method: Method) -> Method:
        @wraps(method)
        def limited(context: Context, value: Fraction) -> Sign:
            is_deep = context.busy.count(method.__name__) >= depth
            if is_deep or value.size > 200 or context.effort[0] < 0:
                return ANY
            with context.doing(method.__name__):
                return method(context, value)

        return limited

    return limit


def has_parts(context: Context, value: Fraction) -> bool:
    """Whether anything is known of real and imaginary parts that could bear on `value`."""
    known = inside(value, *context.facts, *context.rewrites.values()).union(context.rewrites)
    return any(isinstance(a.head, parts.Part) or a.args[:1] == (-context.ring.one,) for a in known)


@_nested_at_most(2)
def by_parts(context: Context, value: Fraction) -> Sign:
    """A number is real if its imaginary part is zero, and not zero if either part is not."""
    if value.size * 2 ** min(value.total_degree + value.denominator.total_degree, 20) > 4000:
        return ANY
    real, imaginary = context.parts(value)
    if imaginary.is_zero:
        return context.sign(real) & REAL
    if imaginary.size < 50 and context.sign(imaginary) in NONZERO:
        return NONREAL
    return NONZERO if real.size < 50 and context.sign(real) in NONZERO else ANY


def _by_value(context: Context, polynomial: Fraction) -> Sign:
    """A constant such as pi - 3, by ball arithmetic, which never shows that it is zero."""
    ball = _ball(polynomial)
    if ball is None or not ball.is_finite() or ball.contains(0):
        return ANY
    return NONZERO & ~(
        signs.NEGATIVE if ball.real > 0 else POSITIVE if ball.real < 0 else signs.ZERO
    )


def numeric_bounds(context: Context, atom: Atom) -> Iterator[Fact]:
    ball = _ball(atom.value)
    if ball is not None and ball.is_finite() and atom.head.sign(context, atom) in REAL:
        low = (ball.real * 1000).lower().floor().unique_fmpz()
        high = (ball.real * 1000).upper().ceil().unique_fmpz()
        if low is not None and high is not None:
            yield Fact(atom.value - fmpq(low - 1, 1000), POSITIVE)
            yield Fact(atom.value - fmpq(high + 1, 1000), signs.NEGATIVE)


def _ball(value: Fraction) -> Any:
    balls: dict[Atom, Any] = {}
    for atom in atoms(value):
        args = [_ball(arg) for arg in atom.args]
        balls[atom] = None if any(arg is None for arg in args) else atom.head.enclose(*args)
        if balls[atom] is None:
            return None
    total = acb(0)
    for monomial, coefficient in value.terms():
        term = acb(coefficient)
        for atom, exponent in monomial.items():
            term *= balls[atom] ** exponent
        total += term
    return total if value.is_polynomial else total / _ball(value.denominator)


def _by_tendency(context: Context, polynomial: Fraction) -> Sign:
    """The sign for all large values of a variable, or for all values near a point."""
    for variable, point in context.tending.items():
        deepest = max(running(inside(polynomial)), key=lambda head: head.number, default=None)
        if deepest != variable.head:  # an inner variable could spoil "for all large" or "near"
            continue
        if point is None and dependents(polynomial, variable) == [variable]:
            coefficients = polynomial.coefficients(variable)
            if signs.is_strict(lead := context.sign(coefficients[-1])):
                return lead if all(map(context.is_real, coefficients)) else NONZERO
        elif point is not None and context.is_defined(polynomial, {variable: point}, variable):
            there = context.sign(context.substitute(polynomial, {variable: point}))
            if there in NONZERO:
                return there | NONREAL if there in REAL else NONZERO
    return ANY


@_nested_at_most(4)
def _by_squaring(context: Context, polynomial: Fraction) -> Sign:
    """a + br, where r² is known: of two terms with opposite signs, the larger square wins."""
    for atom in reversed(atoms(polynomial)):
        relation = atom.head.relation(context, atom)
        if not relation or relation[0] != 2 or polynomial.degree(atom) != 1:
            continue
        a, b = polynomial.coefficients(atom)
        first, second = context.sign(a), signs.times(context.sign(b), context.sign(atom.value))
        if NONREAL not in first | second:
            gap = context.sign(context.tidy(a * a - b * b * relation[1])) & REAL
            return signs.union(
                signs.times(x, gap) if x | y == POSITIVE | signs.NEGATIVE else signs.plus(x, y)
                for x in first
                for y in second
            )
    return ANY


@_nested_at_most(2)
def _by_exponentials(context: Context, polynomial: Fraction) -> Sign:
    """a*exp(x) + b for real x: compare logarithms, or use Taylor's theorem."""
    exponentials = [atom for atom in atoms(polynomial) if powers.is_exponential(context, atom)]
    groups = polynomial.collect(exponentials)
    found = ANY
    for (top, a), (bottom, b) in permutations(groups.items()) if len(groups) == 2 else ():
        x = powers.LOG.build(context, top / bottom)
        outer, inner = context.sign(a), context.sign(x)
        if signs.is_strict(outer) and context.is_positive(-b / a):
            found &= signs.times(outer, context.sign(x - powers.LOG.build(context, -b / a)))
        taylor = b
        for order in range(4 if signs.is_one_sided(outer) else 0):
            taylor = context.tidy(taylor + a * x**order / factorial(order))
            remainder = signs.times(outer, signs.raised(inner, order + 1))
            if signs.is_one_sided(remainder) and not signs.is_settled(found):
                found &= signs.plus(context.sign(taylor), remainder)
    return found


@_nested_at_most(2)
def _by_logarithms(context: Context, polynomial: Fraction) -> Sign:
    """A real x that holds logarithms has the sign of exp(x) - 1."""
    for atom in atoms(polynomial):
        if atom.head == powers.LOG and polynomial.degree(atom) == 1:
            weight = polynomial.coefficients(atom)[1]
            weight = context.ring.one if weight.is_constant else weight
            is_real = all(a.head.sign(context, a) in REAL for a in atoms(polynomial))
            if is_real and signs.is_strict(outer := context.sign(weight)):
                exponential = powers.exp(context, polynomial / weight)
                return signs.times(outer, context.sign(exponential - 1))
    return ANY


@_nested_at_most(3)
def _by_summands(context: Context, polynomial: Fraction) -> Sign:
    return binders.sign_by_terms(context, polynomial)


def between_atoms(context: Context, seen: list[Atom]) -> Iterator[Fact]:
    """What is known of differences such as erf(x) - erf(y), or of two sums of one term."""
    for first, second in combinations(seen, 2):
        if first.head.kin(first) == second.head.kin(second):
            memo, key = context.memo, (first, second)
            if key not in memo and context.busy.count("compare") < 2:
                memo[key] = ANY
                with context.doing("compare"):
                    memo[key] = first.head.compare(context, first, second)
            if signs.is_one_sided(memo.get(key, ANY)):
                yield Fact(first.value - second.value, memo[key])


def with_members(context: Context, seen: list[Atom]) -> Iterator[Fact]:
    """A sum of terms of one sign, against one of its terms whose atoms have been seen."""
    stated = (
        atom for fact, known in context.facts.items() if known in REAL for atom in atoms(fact)
    )
    for total in dict.fromkeys(a for a in (*seen, *stated) if isinstance(a.head, sums.Sum)):
        (body, low, high), term = total.args, binders.term_of(total)
        alike = [[a for a in seen if a.head == part.head and not a.level] for part in atoms(body)]
        indices = (
            (arg for atom in alike[0] for arg in atom.args[-1:]) if alike and all(alike) else ()
        )
        for index in filter(context.is_integer, dict.fromkeys(indices)):
            if context.is_nonnegative(index - low) and context.is_nonnegative(high - index):
                known, member = binders.sign_over(context, term, low, high, 1), term(context, index)
                if signs.is_one_sided(known) and {*atoms(member)} <= {*seen}:
                    yield Fact(total.value - member, known | signs.ZERO)


METHODS = (_by_value, _by_tendency, _by_squaring, _by_exponentials, _by_logarithms, _by_summands)
