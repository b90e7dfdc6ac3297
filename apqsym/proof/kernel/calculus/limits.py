"""Finite limits, by comparing orders of growth.

As t grows, each atom is written in the scale exp(at²), 1/Γ(t + 1), exp(at), t**a and log(t), up
to error terms. A limit exists if one term of the denominator outgrows everything else, apart
from a like term of the numerator.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.proof.kernel.calculus.binders import Term, as_term, term_of
from apqsym.proof.kernel.calculus.sums import Sum, summation
from apqsym.proof.kernel.forms.atoms import Atom, atoms, dependents, depends, linear
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import ANY, NEGATIVE, NONPOSITIVE, NONZERO, POSITIVE
from apqsym.proof.kernel.rules import cases, powers
from apqsym.proof.kernel.rules.functions import ERF, Sigmoid
from apqsym.proof.kernel.rules.gamma import RECIPROCAL

SQUARE, FACTORIAL, RATE, DEGREE, LOGARITHM, ERROR = range(6)  # from the fastest to the slowest


@dataclass(frozen=True)
class Vanishing(Head):
    """Something that tends to zero. Its argument says where it arose, so that no two cancel."""

    def show(self, *args: sp.Expr) -> sp.Expr:
        return sp.Function("o")(*args)


def large(context: Context, integer: bool) -> tuple[Context, Atom]:
    """A scope in which facts need hold only for all large values of its new variable."""
    scope, variable = context.open(integer)
    scope.facts[variable.value] = POSITIVE
    scope.tending = {**scope.tending, variable: None}
    return scope, variable


def at_point(context: Context, term: Term, point: Fraction, side: int) -> Fraction:
    """The limit from above (side 1) or from below (side -1). Raises if none is found."""
    scope, t = large(context, integer=False)
    return at_infinity(scope, term(scope, point + side / t.value), t)


def at_end(context: Context, value: Fraction, variable: Atom, end: Fraction, side: int) -> Fraction:
    """A one-sided limit of a normal form: by continuity, l'Hôpital's rule, or orders of growth."""
    top, bottom, at = value.numerator, value.denominator, {variable: end}
    for _ in range(6):
        if not all(context.is_defined(part, at, variable) for part in (top, bottom)):
            break
        above, below = context.substitute(top, at), context.substitute(bottom, at)
        if not below.is_zero and context.ask(below, NONZERO):
            return context.tidy(above / below)
        if not (above.is_zero and below.is_zero):
            break
        scope, _ = context.open(integer=False)
        top, bottom = scope.slope(top, variable), scope.slope(bottom, variable)
    return at_point(context, as_term(value, variable), end, side)


def at_infinity(scope: Context, value: Fraction, t: Atom) -> Fraction:
    """The limit as a `large` variable grows. Raises if none is found."""
    value = _in_scale(scope, value, t)
    lead, weight = _dominant(scope, value.denominator, t)
    terms = value.collect(dependents(value, t))
    if not all(term == lead or _is_small(scope, term / lead, t) for term in terms):
        raise UnsupportedError("no finite limit was found")
    return terms.get(lead, scope.ring.zero) / weight


def is_integrable_at(context: Context, term: Term, end: Fraction, side: int) -> bool:
    """Whether a term grows more slowly than some distance**-p, with p < 1, towards an end."""
    scope, t = large(context, integer=False)
    try:
        value = _in_scale(scope, term(scope, end + side / t.value), t)
        lead = _dominant(scope, value.denominator, t)[0] * t.value
        return all(
            _is_small(scope, m / lead, t, DEGREE) for m in value.collect(dependents(value, t))
        )
    except UnsupportedError:
        return False


def _dominant(scope: Context, polynomial: Fraction, t: Atom) -> tuple[Fraction, Fraction]:
    """The monomial that outgrows all others, and its coefficient, which is not zero."""
    terms = polynomial.collect(dependents(polynomial, t))
    for lead, weight in terms.items():
        is_exact = not any(isinstance(atom.head, Vanishing) for atom in atoms(lead))
        others = (term / lead for term in terms if term != lead)
        if is_exact and all(_is_small(scope, o, t) for o in others) and scope.ask(weight, NONZERO):
            return lead, weight
    raise UnsupportedError("no term outgrows the others")


def _leading(scope: Context, value: Fraction, t: Atom) -> tuple[Fraction, Fraction]:
    """(m, c) for which value = c*m*(1 + o(1)), where m is a quotient of monomials."""
    value = _in_scale(scope, value, t)
    (top, a), (bottom, b) = (_dominant(scope, p, t) for p in (value.numerator, value.denominator))
    return top / bottom, a / b


def _is_small(scope: Context, ratio: Fraction, t: Atom, up_to: int = ERROR) -> bool:
    """Whether a quotient of monomials in the scale tends to zero."""
    growth = [scope.ring.zero] * (ERROR + 1)
    for atom in dependents(ratio, t):
        place, size = _growth(scope, atom, t)
        growth[place] += size * (ratio.degree(atom) - ratio.denominator.degree(atom))
    for size in growth[: up_to + 1]:
        known = scope.sign(scope.tidy(size))
        if known == NEGATIVE or known not in NONPOSITIVE:
            return known == NEGATIVE
    return False


def _growth(scope: Context, atom: Atom, t: Atom) -> tuple[int, Fraction]:
    """Where an atom stands in the scale, and its coefficient there. Raises if it is not in it."""
    one = scope.ring.one
    if atom is t:
        return DEGREE, one
    if isinstance(atom.head, Vanishing):
        return ERROR, -one
    if atom.head == powers.LOG and atom.args[0] == t.value:
        return LOGARITHM, one
    if atom.head == RECIPROCAL and atom.args[0] == t.value + 1:
        return FACTORIAL, -one
    if atom.head == powers.POWER:
        base, exponent = atom.args
        if base == t.value and not depends(exponent, t):
            return DEGREE, scope.parts(exponent)[0]
        for place, degree in ((RATE, 1), (SQUARE, 2)):
            rate = exponent / t.value**degree
            if not depends(base, t) and not depends(rate, t) and scope.is_nonzero(base):
                if scope.is_real(rate):
                    return place, rate * powers.LOG.build(scope, cases.absolute(scope, base))
                return place, scope.parts(scope.tidy(rate * powers.LOG.build(scope, base)))[0]
    raise UnsupportedError("not in the scale")


def _in_scale(scope: Context, value: Fraction, t: Atom) -> Fraction:
    return value.substitute({atom: _asymptote(scope, atom, t) for atom in dependents(value, t)})


def _asymptote(scope: Context, atom: Atom, t: Atom) -> Fraction:
    try:
        _growth(scope, atom, t)
    except UnsupportedError:
        return _approximation(scope, atom, t, scope.intern(Vanishing(), atom.value).value)
    return atom.value


def _approximation(scope: Context, atom: Atom, t: Atom, error: Fraction) -> Fraction:
    """An atom in terms of the scale and of `error`, which stands for something that tends to 0."""
    head: Head = atom.head
    if isinstance(head, Sum) and not any(depends(limit, t) for limit in atom.args[1:]):
        term = term_of(atom)  # finitely many terms, each with its own limit
        return summation(scope, lambda s, k: at_infinity(s, term(s, k), t), *atom.args[1:]) + error
    if head.binds():
        raise UnsupportedError("the growth of a sum or an integral is not known")
    with suppress(UnsupportedError):
        return _by_leading_term(scope, atom, t, error)
    limits = [at_infinity(scope, arg, t) for arg in atom.args]
    moving = [depends(arg, t) for arg in atom.args]
    if head == powers.POWER and limits[0].is_zero and scope.is_positive(limits[1]):
        return error
    if head.has_value(scope, *limits) and head.is_smooth(scope, moving, *limits):
        return head.build(scope, *limits) + error
    raise UnsupportedError("the growth of a function is not known")


def _by_leading_term(scope: Context, atom: Atom, t: Atom, error: Fraction) -> Fraction:
    """Gamma, erf, atan, a logarithm or a fixed power, of a real argument whose growth is known."""
    head: Head = atom.head
    x = atom.args[0]
    line = linear(x, t)
    if head == RECIPROCAL and line and line[0] == 1 and scope.is_real(line[1]):
        shift = powers.power(scope, t.value, 1 - line[1])  # Γ(t + c) ~ Γ(t)*t**c
        return scope.intern(head, t.value + 1).value * shift * (1 + error)
    size, weight = _leading(scope, x, t)
    side = scope.sign(weight) if scope.is_positive(size) and scope.is_real(x) else ANY
    if isinstance(head, Sigmoid) and side in (POSITIVE, NEGATIVE) and _is_small(scope, 1 / size, t):
        if head == ERF and line:  # 1 - erf(x) = o(exp(-x²))
            error *= _in_scale(scope, powers.exp(scope, -x * x), t)
        return head.ceiling(scope) * (1 if side == POSITIVE else -1) + error
    is_root = head == powers.POWER and not depends(atom.args[1], t)
    if side == POSITIVE and (is_root or head == powers.LOG):
        main = head.build(scope, size * weight, *atom.args[1:])
        for part in dependents(main, t):
            _growth(scope, part, t)  # raises unless it is in the scale
        return main * (1 + error) if is_root else main + error
    raise UnsupportedError("the leading term does not settle it")
