"""Finite sums in a linear normal form.

A sum is cut where its term changes case, and split into pieces with their weights outside. Each
piece is shifted to its plainest form and, if it is defined that far, written with sums that run
from 1 to a limit with no constant term. Splitting, shifting, renaming and telescoping then come
out of plain arithmetic.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.calculus import ranges, tables
from apqsym.proof.kernel.calculus.binders import Accumulation, Term, as_term, over, pieces, term_of
from apqsym.proof.kernel.forms.atoms import Atom, Values, dependents, depends, integer, text
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.hypotheses import with_definitions
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, NONPOSITIVE, POSITIVE

LONGEST = 500  # a sum with more terms than this is not written out


@dataclass(frozen=True)
class Sum(Accumulation):
    step = 1

    def evaluate(self, context: Context, term: Term, *limits: Fraction) -> Fraction:
        return summation(context, term, *limits)

    def show(self, *args: sp.Expr) -> sp.Expr:
        return built(sp.Sum, args[0], sp.Tuple(self.variable.expression, *args[1:]))

    def is_integer(self, context: Context, atom: Atom) -> bool:
        return context.is_integer(atom.args[0])

    def is_defined(self, context: Context, atom: Atom, at: Values, smooth_in: Atom | None) -> bool:
        body, *limits = atom.args
        if smooth_in and any(depends(limit, smooth_in) for limit in limits):
            return False
        if not all(context.is_defined(limit, at) for limit in limits):
            return False
        low, high = (context.substitute(limit, at) for limit in limits)
        scope, k = over(context, low, high, 1)
        are_whole = context.is_integer(low) and context.is_integer(high)
        return are_whole and scope.is_defined(body, {**at, self.variable: k.value}, smooth_in)

    def derivative(self, context: Context, atom: Atom, by: Atom) -> Fraction:
        if not all(context.slope(limit, by).is_zero for limit in atom.args[1:]):
            return super().derivative(context, atom, by)
        term = term_of(atom)
        return summation(context, lambda s, k: s.slope(term(s, k), by), *atom.args[1:])


def summation(context: Context, term: Term, low: Fraction, high: Fraction) -> Fraction:
    """The normal form of the sum of `term` from low to high."""
    context.require_integers(low, high)
    count = high + 1 - low
    if context.sign(count) in NONPOSITIVE and not context.is_nonnegative(count):
        return -summation(context, term, high + 1, low - 1)
    if (length := integer(count)) is not None and length <= LONGEST:
        return context.tidy(sum((term(context, low + n) for n in range(length)), context.ring.zero))
    context.ask(count, NONNEGATIVE)
    scope, k = over(context, low, high, 1)
    body = with_definitions(scope, term(scope, k.value))
    if (cut := ranges.cut(context, scope, body, k, low, high)) is not None:
        parts = ((low, cut - 1), (cut, cut), (cut + 1, high))
        return context.tidy(sum((summation(context, term, *p) for p in parts), context.ring.zero))

    total, body = _telescoped(context, scope, body, k, low, high)
    for piece, weight in pieces(context, body, k).items():
        if context.is_defined(weight) or context.ask(count, POSITIVE):
            memo, key = context.memo, (summation, piece, low, high, "swap" in context.busy)
            if key not in memo:
                memo[key] = _of_piece(context, scope, piece, k, low, high)
            total += weight * memo[key]
        else:  # an empty sum is 0 even where its weight has no value
            total += Sum.close(context, weight * piece, k, low, high)
    return context.tidy(total)


def _telescoped(
    context: Context, scope: Context, body: Fraction, k: Atom, low: Fraction, high: Fraction
) -> tuple[Fraction, Fraction]:
    """For the advisor's T: T(high + 1) - T(low), and the body less T(k + 1) - T(k)."""
    primitive = context.advisor.antidifference(scope.child(), body, k)
    if primitive is None or not scope.owns(primitive):
        return context.ring.zero, body
    wider, j = over(context, low, high, 1, with_ends=True)
    if not wider.is_defined(primitive, {k: j.value}):
        return context.ring.zero, body
    context.methods["telescoping"] = None
    at = as_term(primitive, k)
    rest = scope.tidy(body - at(scope, k.value + 1) + primitive)
    return at(context, high + 1) - at(context, low), rest


def _of_piece(
    context: Context, scope: Context, piece: Fraction, k: Atom, low: Fraction, high: Fraction
) -> Fraction:
    if piece == 1:
        return high + 1 - low
    if (known := tables.look_up(context, summation, piece, k, low, high)) is not None:
        return known
    if change := ranges.change(context, scope, piece, k):
        return summation(context, change.term(as_term(piece, k)), *change.ends(low, high))
    one = context.ring.one
    if low != 1 and _is_defined_over(context, piece, k, one, low - 1):
        return _peeled(context, piece, k, one, high) - _peeled(context, piece, k, one, low - 1)
    return _peeled(context, piece, k, low, high)


def _is_defined_over(
    context: Context, piece: Fraction, k: Atom, low: Fraction, high: Fraction
) -> bool:
    if (length := integer(high + 1 - low)) is not None and abs(length) <= LONGEST:
        points = range(length) if length >= 0 else range(length, 0)
        return all(context.is_defined(piece, {k: low + n}) for n in points)
    scope, j = over(context, low, high, 1)
    return scope.is_defined(piece, {k: j.value})


def _peeled(context: Context, piece: Fraction, k: Atom, low: Fraction, high: Fraction) -> Fraction:
    """Take the constant term out of the upper limit: the sum to n + 1 is the sum to n, and more."""
    length, extra = integer(high + 1 - low), int(high.offset)
    if length is not None and abs(length) <= LONGEST:
        return summation(context, as_term(piece, k), low, high)
    base = high - extra
    is_inside = extra > 0 and context.is_nonnegative(base + 1 - low)
    if 0 < abs(extra) <= LONGEST and (
        is_inside or _is_defined_over(context, piece, k, base + 1, high)
    ):
        ends = summation(context, as_term(piece, k), base + 1, high)
        return _peeled(context, piece, k, low, base) + ends
    scope, j = over(context, low, high, 1)
    if scope.substitute(piece, {k: j.value}) != piece:  # an inner sum is simpler in this range
        return summation(context, as_term(piece, k), low, high)
    swapped = _swapped(context, piece, k, high) if low == 1 else None
    return Sum.close(context, piece, k, low, high) if swapped is None else swapped


def _swapped(context: Context, piece: Fraction, k: Atom, n: Fraction) -> Fraction | None:
    """A double sum from 1 in its other order, if that is the plainer of the two.

    For a triangle, the sums of g(k, j) and of g(j, k) over j <= k <= n make up the square and
    its diagonal.
    """
    inners = [atom for atom in dependents(piece, k) if isinstance(atom.head, Sum)]
    if len(inners) != 1 or "swap" in context.busy:
        return None
    [inner], one = inners, context.ring.one
    (body, low, m), weight = inner.args, piece / inner.value
    is_triangle = m == k.value
    if inner in dependents(weight, k) or low != 1 or (depends(m, k) and not is_triangle):
        return None
    m, j = n if is_triangle else m, inner.head.binds()
    assert j is not None

    def g(scope: Context, first: Fraction, second: Fraction) -> Fraction:
        return scope.substitute(weight * body, {k: first, j: second})

    def column(scope: Context, y: Fraction) -> Fraction:
        return summation(scope, lambda s, x: g(s, x, y), one, y if is_triangle else n)

    outer, y = over(context, one, m, 1)
    square, x = over(outer, one, n, 1)
    if not all(square.is_defined(part, {k: x.value, j: y.value}) for part in (weight, body)):
        return None
    with context.doing("swap"):
        other = column(outer, y.value)
        is_double = any(isinstance(atom.head, Sum) for atom in dependents(other, y))
        mirrored = is_triangle and other == piece
        is_plainer = (
            (text(other / other.scale), text(m)) < (text(piece), text(n)) if is_double else True
        )
        if not (mirrored or is_plainer):
            return None
        if not is_triangle:
            return summation(context, column, one, m)
        whole = summation(
            context, lambda s, b: summation(s, lambda t, a: g(t, a, b), one, n), one, n
        )
        whole += summation(context, lambda s, a: g(s, a, a), one, n)
        return whole / 2 if mirrored else whole - summation(context, column, one, n)
