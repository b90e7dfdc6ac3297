"""What sums, products and integrals share: ranges, bound variables and linearity.

A range with step 1 is the integers from low to high; with step 0 it is the open interval. A
reversed range counts negatively, so that ranges always add: the sum from 5 to 2 is minus the sum
from 3 to 4.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import ClassVar

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.atoms import Atom, Values, atoms, dependents, depends
from apqsym.proof.kernel.forms.context import Context, Head, Running
from apqsym.proof.kernel.forms.signs import ANY, NONNEGATIVE, NONZERO, POSITIVE, REAL, Sign

Term = Callable[["Context", Fraction], Fraction]  # a summand's normal form, in a scope, at a point


@dataclass(frozen=True)
class Binder(Head):
    """A head whose arguments are a body, in which it binds a variable, and then its limits."""

    variable: Atom

    def binds(self) -> Atom:
        return self.variable

    @classmethod
    def close(cls, context: Context, body: Fraction, variable: Atom, *limits: Fraction) -> Fraction:
        """The atom for a body in an open variable."""
        height = max((atom.height for atom in atoms(body)), default=0)
        bound = context.intern(Running(height, context.is_integer(variable.value), is_open=False))
        return cls(bound).scaled(context, _renamed(context, body, variable, bound), *limits)

    def scaled(self, context: Context, body: Fraction, *limits: Fraction) -> Fraction:
        scale = context.ring.constant(body.scale)
        return context.atom(self, body / scale, *limits) * scale

    def evaluate(self, context: Context, term: Term, *limits: Fraction) -> Fraction:
        raise NotImplementedError

    def rebuild(self, context: Context, atom: Atom, values: Values) -> Fraction:
        limits = (context.substitute(limit, values) for limit in atom.args[1:])
        return self.evaluate(context, as_term(atom.args[0], self.variable, values), *limits)

    def __str__(self) -> str:
        return type(self).__name__


@dataclass(frozen=True)
class Accumulation(Binder):
    """A sum or an integral, with arguments (body, low, high)."""

    step: ClassVar[int]

    def sign(self, context: Context, atom: Atom) -> Sign:
        _, low, high = atom.args
        scope, variable = over(context, low, high, self.step)
        inner = scope.sign(term_of(atom)(scope, variable.value))
        return _accumulated(context.sign(high + self.step - low), inner)

    def kin(self, atom: Atom) -> Hashable:
        return self, *atom.args[:2]

    def compare(self, context: Context, first: Atom, second: Atom) -> Sign:
        term, a, b, step = term_of(first), first.args[2], second.args[2], self.step
        forwards = sign_over(context, term, b + step, a, step)
        return forwards & signs.minus(sign_over(context, term, a + step, b, step))


def _renamed(context: Context, value: Fraction, old: Atom, new: Atom) -> Fraction:
    def renamed(atom: Atom) -> Fraction:
        args = (_renamed(context, arg, old, new) for arg in atom.args)
        return (new if atom is old else context.intern(atom.head, *args)).value

    return value.substitute({atom: renamed(atom) for atom in dependents(value, old)})


def as_term(body: Fraction, variable: Atom, values: Values | None = None) -> Term:
    return lambda scope, at: scope.substitute(body, {**(values or {}), variable: at})


def term_of(atom: Atom) -> Term:
    assert isinstance(atom.head, Binder)
    return as_term(atom.args[0], atom.head.variable)


def over(
    context: Context, low: Fraction, high: Fraction | None, step: int, with_ends: bool = False
) -> tuple[Context, Atom]:
    """A scope whose new variable is anywhere in a range; `high` is None for infinity.

    `with_ends` takes in low and high + step. A range that may be reversed gives no facts.
    """
    memo, key = context.memo, (over, low, high, step, with_ends)
    if key not in memo:
        memo[key] = _over(context, low, high, step, with_ends)
    scope, variable = context.open(integer=bool(step))
    scope.facts, scope.memo = dict(memo[key].facts), memo[key].memo
    return scope, variable


def _over(
    context: Context, low: Fraction, high: Fraction | None, step: int, with_ends: bool
) -> Context:
    is_forwards = high is None or context.is_nonnegative(high + step - low)
    if high is not None and not is_forwards and context.is_nonnegative(low - high - step):
        return _over(context, high + step, low - step, step, with_ends)
    scope, variable = context.open(integer=bool(step))
    sign = NONNEGATIVE if step or with_ends else POSITIVE
    if is_forwards:
        scope.facts[variable.value - low] = sign
    if is_forwards and high is not None:
        scope.facts[high + step * with_ends - variable.value] = sign
    return scope


def sign_over(
    context: Context, term: Term, low: Fraction, high: Fraction | None, step: int
) -> Sign:
    """The sign of a sum or an integral over a range that is not reversed, from its terms'."""
    length = POSITIVE if high is None else context.sign(high + step - low)
    if length not in NONNEGATIVE:
        return ANY
    scope, variable = over(context, low, high, step)
    return _accumulated(length, scope.sign(term(scope, variable.value)))


def _accumulated(length: Sign, inner: Sign) -> Sign:
    if not signs.is_one_sided(inner):
        return REAL if inner in REAL else ANY
    return signs.times(length & REAL, inner) | (length & signs.ZERO)


def sign_by_terms(context: Context, polynomial: Fraction) -> Sign:
    """Put together the sums (or integrals) in a polynomial, and look at each stretch's terms."""
    weights = {a: polynomial.derivative(a) for a in atoms(polynomial) if _accumulates(a)}
    starts = {(a.head.step, a.args[1]) for a in weights if isinstance(a.head, Accumulation)}
    if len(starts) != 1 or any(_accumulates(a) for w in weights.values() for a in atoms(w)):
        return ANY
    [(step, low)] = starts
    rest = polynomial.substitute(dict.fromkeys(weights, context.ring.zero))
    ends = list(dict.fromkeys(atom.args[2] for atom in weights))
    ends = sorted(ends, key=lambda end: sum(context.is_nonnegative(end - e) for e in ends))

    def stretch(place: int, share: Fraction) -> Sign:
        def term(scope: Context, at: Fraction) -> Fraction:
            reaching = (atom for atom in weights if atom.args[2] in ends[place:])
            return scope.tidy(sum((weights[a] * term_of(a)(scope, at) for a in reaching), share))

        return sign_over(context, term, ends[place - 1] + step if place else low, ends[place], step)

    def stretches(share: Fraction) -> Sign:
        return signs.total(stretch(place, share) for place in range(len(ends)))

    apart = signs.plus(stretches(context.ring.zero), context.sign(rest))
    length = ends[-1] + step - low
    if signs.is_one_sided(apart) or rest.is_zero or not context.is_defined(rest / length):
        return apart
    return apart & stretches(rest / length)


def _accumulates(atom: Atom) -> bool:
    return isinstance(atom.head, Accumulation)


def pieces(context: Context, body: Fraction, variable: Atom) -> dict[Fraction, Fraction]:
    """`body` as {piece: weight}, where no weight depends on the variable."""
    found: dict[Fraction, Fraction] = {}
    for part in _partial_fractions(context, body, variable):
        below = context.ring.one
        for factor, n in _moving_divisors(part, variable):
            below *= factor**n
        for monomial, weight in part.collect(dependents(part, variable)).items():
            piece = monomial / below
            share = weight * below / part.denominator * piece.scale
            found[piece / piece.scale] = found.get(piece / piece.scale, context.ring.zero) + share
    return {piece: weight for piece, weight in found.items() if not weight.is_zero}


def _moving_divisors(value: Fraction, variable: Atom) -> list[tuple[Fraction, int]]:
    if not depends(value.denominator, variable):
        return []
    return [pair for pair in value.denominator.factors()[1] if depends(pair[0], variable)]


def _partial_fractions(context: Context, value: Fraction, variable: Atom) -> Iterator[Fraction]:
    """Fractions with simpler divisors that add up to `value`, and are defined where it is."""
    divisors = [factor for factor, _ in _moving_divisors(value, variable)]
    leads = [(u, *lead) for u in divisors if (lead := _lead(context, u, variable))]
    for (u, x, a), (v, y, c) in permutations(leads, 2):
        gap = c * u - a * v
        if x is y and not depends(gap, variable) and context.ask(gap, NONZERO):
            yield from _partial_fractions(context, value * c * u / gap, variable)
            yield from _partial_fractions(context, -value * a * v / gap, variable)
            return
    for u, x, a in [lead for lead in leads if lead[0].size > 1][:1]:
        rest, quotient = value.numerator, context.ring.zero
        while (excess := rest.degree(x) - u.degree(x)) >= 0:
            step = rest.coefficients(x)[-1] / rest.denominator / a * x.value**excess
            rest, quotient = rest - step * u, quotient + step
        if not quotient.is_zero:
            yield from _partial_fractions(context, quotient * u / value.denominator, variable)
            value = rest / value.denominator
    yield value


def _lead(context: Context, divisor: Fraction, variable: Atom) -> tuple[Atom, Fraction] | None:
    """An atom in which to divide by a polynomial, and its leading coefficient, which is not 0."""
    for atom in sorted(dependents(divisor, variable), key=lambda atom: atom.text):
        lead = divisor.coefficients(atom)[-1]
        if not depends(lead, variable) and context.is_nonzero(lead):
            return atom, lead
    return None
