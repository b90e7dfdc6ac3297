"""The mean of a function of X, for an arbitrary law, in a linear normal form.

The range of X is cut at 0 and wherever the function changes its case, and the function is split
into pieces. A piece X^k exp(-sX), or X^k z^X for a count, becomes a transform or a moment. As with
series, a piece may have no mean though the whole has. So E stands for one fixed linear extension of
the mean to all functions. It is real for real ones, and for a count it is the limit of the
partial sums if that exists.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import factorial
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpz

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions import LST, PGF, Expected, General, Mass, RawMoment
from apqsym.expressions.rebuilding import built, either
from apqsym.proof.kernel.calculus.binders import Binder, Term, as_term, over, pieces, term_of
from apqsym.proof.kernel.calculus.ranges import is_fit
from apqsym.proof.kernel.calculus.sums import LONGEST, Sum, summation
from apqsym.proof.kernel.forms.atoms import (
    Atom,
    Values,
    atoms,
    dependents,
    depends,
    integer,
    linear,
)
from apqsym.proof.kernel.forms.context import Context, Head
from apqsym.proof.kernel.forms.signs import ANY, NONNEGATIVE, POSITIVE, REAL, Fact, Sign
from apqsym.proof.kernel.queueing.roots import require_laws
from apqsym.proof.kernel.rules import cases, laws, powers
from apqsym.proof.kernel.rules.functions import unknown
from apqsym.proof.kernel.unfolding import unfolded


@dataclass(frozen=True)
class LawName(Head):
    """A law as an argument of other atoms. Its own argument, if any, is its index."""

    family: General

    def show(self, *args: sp.Expr) -> sp.Expr:
        return RawMoment(self.family[args[0]] if args else self.family, 1)  # a law is no Expr


def named(context: Context, law: Any) -> Fraction:
    """A law that is known by its transform is read as some function of its parameters."""
    if isinstance(law, General):
        return context.atom(LawName(law.family), *map(context.normal, law.args[1:]))
    require_laws(context, law)
    return unknown(context, built(RawMoment, law, sp.S.One))


def _step(law: Fraction) -> int:
    """1 for an arbitrary count. Any other law is read as if it could take every value."""
    head = atoms(law)[0].head
    return int(isinstance(head, LawName) and head.family.is_count)


def _transform(context: Context, law: Fraction, order: int, at: Fraction) -> Fraction:
    """A derivative of the transform or, for a count, of the generating function."""
    [name] = atoms(law)
    if not isinstance(name.head, LawName):
        node = built(LST, name.head.template.law, _S, sp.Integer(order))
        values = dict(zip(name.head.symbols, name.args, strict=True))
        return context.child({**values, _S: at}).normal(unfolded(node))
    if _step(law):
        return Generating(order).build(context, at, law)
    return laws.Transform(name.head.family, order).build(context, at, *name.args)


@dataclass(frozen=True)
class PointMass(Head):
    """(c, law) is P(X = c)."""

    def build(self, context: Context, *args: Fraction) -> Fraction:
        c, law = args
        is_between = _step(law) and c.is_constant and integer(c) is None
        return (
            context.ring.zero
            if is_between or context.is_positive(-c)
            else context.atom(self, *args)
        )

    def show(self, *args: sp.Expr) -> sp.Expr:
        return built(Mass, args[1].law, args[0])

    def sign(self, context: Context, atom: Atom) -> Sign:
        return NONNEGATIVE

    def bounds(self, context: Context, atom: Atom) -> Iterator[Fact]:
        yield Fact(1 - atom.value, POSITIVE if atom.args[0].is_zero else NONNEGATIVE)


@dataclass(frozen=True)
class Generating(Head):
    """(z, law) is the `order`-th derivative of E[z^X]."""

    order: int

    def build(self, context: Context, *args: Fraction) -> Fraction:
        (z, law), n, name = args, self.order, atoms(args[1])[0]
        if z.is_zero:
            return MASS.build(context, z + n, law) * factorial(n)
        if z != 1:
            return context.atom(self, *args)
        moments = (
            laws.Moment(name.head.family, j).build(context, *name.args) for j in range(n + 1)
        )
        return sum((x * int(fmpz.stirling_s1(n, j)) for j, x in enumerate(moments)), z - 1)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return built(PGF, args[1].law, args[0], sp.Integer(self.order))

    def sign(self, context: Context, atom: Atom) -> Sign:
        z = atom.args[0]
        if not (context.is_real(z) and _is_in_disc(context, z)):
            return ANY
        is_strict = self.order < 2 and context.is_positive(z)
        return POSITIVE if is_strict else NONNEGATIVE if context.is_nonnegative(z) else REAL

    def is_in_unit_disc(self, context: Context, atom: Atom) -> bool:
        return self.order == 0 and _is_in_disc(context, atom.args[0])

    def is_smooth(self, context: Context, moving: list[bool], *args: Fraction) -> bool:
        return not moving[1] and _is_in_disc(context, args[0])

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        z = atom.args[0]
        may_turn = self.order and not linear(z, by)  # back from the edge of convergence
        if depends(atom.args[1], by) or (may_turn and not _stays_in_disc(context, z)):
            return super().derivative(context, atom, by)
        return context.slope(z, by) * Generating(self.order + 1).build(context, *atom.args)


def _stays_in_disc(context: Context, z: Fraction) -> bool:
    return _is_in_disc(context, z) or context.presume(1 - context.modulus(z), NONNEGATIVE)


def _is_in_disc(context: Context, z: Fraction) -> bool:
    return context.is_nonnegative(context.tidy(1 - cases.absolute(context, z)))


@dataclass(frozen=True)
class Average(Binder):
    """(f, law) is E[f(X); X > 0], and (f, law, c) is E[f(X); 0 < X <= c]."""

    def evaluate(self, context: Context, term: Term, *limits: Fraction) -> Fraction:
        return _between(context, limits[0], term, context.ring.zero, *limits[1:])

    def show(self, *args: sp.Expr) -> sp.Expr:
        x = self.variable.expression
        tests = [built(sp.Gt, x, sp.S.Zero), *(built(sp.Le, x, top) for top in args[2:])]
        test = built(sp.And, *tests) if args[2:] else tests[0]
        return built(Expected, args[1].law, either(test, args[0], sp.S.Zero), x)

    def is_tame(self, context: Context, atom: Atom, at: Values | None = None) -> bool:
        """Whether f is X^k r^X with k >= 0 and |r| <= 1, so that E is the true mean."""
        scope, x = over(context, context.ring.zero, None, 0)
        found = _shape(scope, as_term(atom.args[0], self.variable, at)(scope, x.value), x)
        has_moments = atom.args[2:] or isinstance(atoms(atom.args[1])[0].head, LawName)
        if found is None or not has_moments:
            return False
        return all(map(scope.is_nonnegative, (found.power, scope.parts(found.rate)[0])))

    def sign(self, context: Context, atom: Atom) -> Sign:
        step = _step(atom.args[1])
        scope, x = over(context, context.ring.zero + step, None, step)
        known = scope.sign(term_of(atom)(scope, x.value))
        if known == POSITIVE and self.is_tame(context, atom):
            return NONNEGATIVE if atom.args[2:] else POSITIVE
        return REAL if known in REAL else ANY

    def is_defined(self, context: Context, atom: Atom, at: Values, smooth_in: Atom | None) -> bool:
        body, *rest = atom.args
        scope, x = over(context, context.ring.zero + _step(rest[0]), None, _step(rest[0]))
        return (
            all(context.is_defined(part, at) for part in rest)
            and scope.is_defined(body, {**at, self.variable: x.value}, smooth_in)
            and (
                smooth_in is None
                or smooth_in not in atom.parts
                or self._is_smooth(context, atom, at, smooth_in)
            )
        )

    def _is_smooth(self, context: Context, atom: Atom, at: Values, by: Atom) -> bool:
        """Whether it is tame, and only the r of X^k r^X depends on a variable."""
        moving = dependents(atom.args[0], by)
        return (
            all(a.head == powers.POWER and not depends(a.args[0], self.variable) for a in moving)
            and not any(depends(part, by) for part in atom.args[1:])
            and self.is_tame(context, atom, at)
        )

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        if not self._is_smooth(context, atom, {}, by):
            return super().derivative(context, atom, by)
        term = term_of(atom)
        return self.evaluate(context, lambda s, x: s.slope(term(s, x), by), *atom.args[1:])


MASS, _S = PointMass(), sp.Dummy("s")


def mean(context: Context, law: Fraction, term: Term) -> Fraction:
    """The normal form of E[term(X)]."""
    zero = context.ring.zero
    at_zero = _defined(context, term(context, zero)) * MASS.build(context, zero, law)
    return context.tidy(at_zero + _between(context, law, term, zero))


def _defined(context: Context, value: Fraction, at: Values | None = None) -> Fraction:
    """Where a law has no mass, what is averaged need have no value."""
    if not context.is_defined(value, at):
        raise UnsupportedError("a part of an expectation may have no value")
    return context.substitute(value, at or {})


def _between(
    context: Context, law: Fraction, term: Term, low: Fraction, high: Fraction | None = None
) -> Fraction:
    """E[term(X); low < X <= high], where 0 <= low <= high; `high` is None for infinity."""
    step, total = _step(law), context.ring.zero
    if high is not None and context.is_nonnegative(low - high):
        return total
    if high is not None and step:
        weighed = lambda s, k: _defined(s, term(s, k)) * MASS.build(s, k, law)  # noqa: E731
        return summation(context, weighed, low + 1, high)
    scope, x = over(context, low + step, high, step)
    scope.questions = []
    body = term(scope, x.value)
    context.questions += scope.questions
    for cut in context.advisor.kinks(scope.child(), body, x):
        gaps = [cut - low] if high is None else [cut - low, high - cut]
        is_new = is_fit(context, cut, x) and not any(gap.is_zero for gap in gaps)
        if is_new and all(context.ask(gap, NONNEGATIVE) for gap in gaps):
            halves = (low, cut), (cut, high)
            return sum((_between(context, law, term, *ends) for ends in halves), total)
    if high is not None:  # `body` is the term on the open interval
        jump = _defined(context, term(context, high)) - _defined(context, body, {x: high})
        if not (context.tidy(jump).is_zero or context.ask(high - low, POSITIVE)):
            raise UnsupportedError("an atom of the law may be counted twice")
        total += jump * MASS.build(context, high, law)
    for piece, weight in pieces(context, body, x).items():
        if high is not None or not low.is_zero:
            wider, y = over(context, context.ring.zero + step, None, step)
            weight, _ = _defined(context, weight), _defined(wider, piece, {x: y.value})
        below = context.ring.zero if low.is_zero else _of_piece(context, law, piece, x, low)
        total += weight * (_of_piece(context, law, piece, x, high) - below)
    return context.tidy(total)


def _of_piece(
    context: Context, law: Fraction, piece: Fraction, x: Atom, top: Fraction | None
) -> Fraction:
    """E[piece; 0 < X <= top]."""
    zero, step = context.ring.zero, _step(law)
    if top is not None and step:
        return _between(context, law, as_term(piece, x), zero, top)
    total = next((atom for atom in dependents(piece, x) if isinstance(atom.head, Sum)), None)
    if total and total not in atoms(piece / total.value):
        (body, *ends), k = total.args, total.head.variable
        if not any(depends(end, x) for end in ends):
            body *= piece / total.value
            term: Term = lambda s, at: _between(s, law, as_term(body, x, {k: at}), zero, top)  # noqa: E731
            return summation(context, term, *ends)
    found = _shape(over(context, zero + step, None, step)[0], piece, x)
    if top or found is None or (n := integer(found.power)) is None or not 0 <= n <= LONGEST:
        return Average.close(context, piece, x, law, *([top] if top else []))
    # The formula of a transform may have a pole on the left, which a weight could cancel.
    is_formula = not isinstance(atoms(law)[0].head, LawName)
    if is_formula and not context.ask(context.parts(found.rate)[0], NONNEGATIVE):
        return Average.close(context, piece, x, law)
    at_zero, z = zero if n else MASS.build(context, zero, law), found.ratio
    if not step:
        return _transform(context, law, n, found.rate) * int((-1) ** n) - at_zero
    terms = (
        _transform(context, law, j, z) * z**j * int(fmpz.stirling_s2(n, j)) for j in range(n + 1)
    )
    return sum(terms, -at_zero)


class _Shape(NamedTuple):
    """x^power ratio^x. The ratio is exp(-rate), unless it may be 0."""

    power: Fraction
    ratio: Fraction
    rate: Fraction


def _shape(scope: Context, piece: Fraction, x: Atom) -> _Shape | None:
    k, ratio, rate = scope.ring.zero, scope.ring.one, scope.ring.zero
    if piece.size > 1 or piece.denominator.size > 1:
        return None
    for atom in dependents(piece, x):
        n = piece.degree(atom) - piece.denominator.degree(atom)
        if atom is not x and atom.head != powers.POWER:
            return None
        base, exponent = atom.args or (x.value, scope.ring.one)
        if base == x.value and not depends(exponent, x):
            k += n * exponent
        elif depends(base, x) or depends(share := exponent / x.value, x):
            return None
        elif scope.is_nonzero(base):
            ratio *= powers.power(scope, base, share * n)
            rate -= n * share * powers.LOG.build(scope, base)
        elif share == 1 and n > 0 and scope.is_integer(x.value):
            ratio *= base**n
        else:
            return None
    return _Shape(k, scope.tidy(ratio), scope.tidy(rate))
