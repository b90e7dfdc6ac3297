"""Sums and products: finite ones by Karr's convention, infinite ones with a bound on the tail."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate
from math import comb

import sympy as sp
from flint import acb, arb, ctx, fmpq

from apqsym.proof.search.evaluation import tails
from apqsym.proof.search.evaluation.arithmetic import exponential
from apqsym.proof.search.evaluation.asymptotics import Asymptotics, large
from apqsym.proof.search.evaluation.exact_sums import exact_sum
from apqsym.proof.search.evaluation.growth import Reach
from apqsym.proof.search.evaluation.laurent import NoSeries, Series
from apqsym.proof.search.evaluation.long_sums import LONG, MOST_BITS, long_sum
from apqsym.proof.search.evaluation.ranges import (
    indices,
    is_endless,
    outer_range,
    scaled,
    split_off_constant,
)
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.syntax import held
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Divergent,
    Imprecise,
    Undefined,
    Value,
    integer,
    is_real,
    magnitude,
    reciprocal,
    tidy,
    within,
)


def _sum(scope: Scope, expr: sp.Sum) -> Value:
    body, index, low, high = outer_range(scope, expr)
    if is_endless(low, high):
        constant, body = split_off_constant(body, index)
        return scaled(scope.value(constant), lambda: _infinite(scope, body, index, low, high))
    if (total := _in_blocks(scope, body, index, low, high)) is not None:
        return total
    steps, direction = indices(scope, low, high)
    total = ZERO
    for i in steps:
        total = tidy(total + scope.term(index, i, i is steps[0]).value(body))
    return total * direction


def _in_blocks(scope: Scope, body: sp.Expr, index: sp.Basic, *ends: sp.Expr) -> Value | None:
    """The value of a long sum, unless it has to be taken term by term."""
    first, last = (integer(scope.meant.value(end)) for end in ends)
    if abs(last - first) < LONG or scope.bits > MOST_BITS or scope.shadow is not None:
        return None
    if last < first:
        return -long_sum(scope, body, index, last + 1, first - 1)
    return long_sum(scope, body, index, first, last)


def _infinite(scope: Scope, body: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Value:
    if low is sp.oo or high is -sp.oo:
        raise Undefined("a reversed infinite range")
    if body is sp.S.Zero:
        return ZERO
    scope.run.slow = True
    if low is not -sp.oo:
        first = integer(scope.meant.value(low))
        exact = exact_sum(scope, body, index, first) if body.has(sp.Indexed) else None
        return _InfiniteSum(scope, body, index, first, 1).total() if exact is None else exact
    last = -1 if high is sp.oo else integer(scope.meant.value(high))
    right = _InfiniteSum(scope, body, index, 0, 1).total() if high is sp.oo else ZERO
    return _InfiniteSum(scope, body, index, last, -1).total() + right


def _product(scope: Scope, expr: sp.Product) -> Value:
    body, index, low, high = outer_range(scope, expr)
    if is_endless(low, high):
        logarithms = held(sp.Sum, held(sp.log, body), (index, low, high))
        return scope.value(held(sp.exp, logarithms))
    with suppress(Undefined):  # a factor is 0
        if (logarithm := _in_blocks(scope, held(sp.log, body), index, low, high)) is not None:
            return exponential(logarithm)
    steps, direction = indices(scope, low, high)
    total = ONE
    for i in steps:
        total = tidy(total * scope.term(index, i, i is steps[0]).value(body))
    return total if direction > 0 else reciprocal(total)


class _InfiniteSum:
    """The sum of `body` over index = first, first + step, ..., taken two terms at a time.

    Pairs turn an alternating series into one whose terms keep their sign, and can be bounded.
    """

    def __init__(self, scope: Scope, body: sp.Expr, index: sp.Symbol, first: int, step: int):
        self.scope, self.body, self.index, self.first, self.step = scope, body, index, first, step
        self.known: list[acb] = []

    def term(self, n: int) -> Value:
        """The nth term, counted from 0."""
        value = self.scope.term(self.index, fmpq(self.first + self.step * n), n == 0).value(
            self.body
        )
        if isinstance(value, Series):
            raise NoSeries("a limit of an infinite sum")
        return value

    def pairs(self, count: int) -> list[acb]:
        """The first pairs of terms."""
        for n in range(len(self.known), count):
            self.known.append(acb(self.term(2 * n)) + self.term(2 * n + 1))
        return self.known[:count]

    def total(self) -> Value:
        """The sum, as closely as the scope asks for if that can be done."""
        self.pairs(2)  # an undefined term comes before any talk of convergence
        enclosure, is_close = self._enclosure()
        if is_close:
            return enclosure
        if enclosure is None and tails.seems_divergent(self.term):
            raise Divergent("a sum diverges")
        if self.scope.run.may_estimate:
            with suppress(Imprecise):
                guess = self._estimate()
                if enclosure is None or (
                    enclosure.overlaps(guess) and guess.rad() < enclosure.rad()
                ):
                    self.scope.run.estimated = True
                    return guess
        if not self.scope.run.may_estimate and self.scope.bits <= MOST_BITS and self.step > 0:
            enclosure = self._far_enclosure() if enclosure is None else enclosure
        if enclosure is None:
            raise Imprecise("the tail of a sum could not be bounded")
        return enclosure

    def _enclosure(self) -> tuple[acb | None, bool]:
        """A ball that holds the sum, if one is found, and whether its tail is negligible."""
        bits = self.scope.bits
        count, rest = tails.cut_off(self._expand, self._counts(), bits)
        if rest is None:
            return None, False
        is_close = magnitude(rest.rad()) < -bits
        if not is_close:  # hopeless at any length, so a modest one will do
            with suppress(Imprecise):
                shorter = min(count, 2 * max(bits, 32))
                count, rest = shorter, self._expand(Reach(arb(shorter), terms=5))(shorter)
        return sum(self.pairs(count), rest), is_close

    def _far_enclosure(self) -> acb | None:
        """For a term that settles only late, as where a case begins at k = 10**6."""
        counts = [2**n for n in (12, 14, 18, 22, 30, 42, 64, 100)]
        for n in range(len(counts) - 4):
            count, rest = tails.cut_off(self._expand, counts[n : n + 5], self.scope.bits)
            if rest is not None and self.scope.shadow is None:
                last = self.first + 2 * count - 1
                return rest + long_sum(self.scope, self.body, self.index, self.first, last)
        return None

    def _counts(self) -> list[int]:
        return [2**n for n in range(3, 13) if 2**n <= 32 * max(self.scope.bits, 32)]

    def _expand(self, reach: Reach) -> Callable[[int], acb]:
        halves = []
        for offset in (0, 1):
            index = large(reach) * fmpq(2 * self.step) + fmpq(self.first + self.step * offset)
            halves.append(Asymptotics(self.scope, {self.index: index}, whole=True)(self.body))
        paired = halves[0] + halves[1]

        def tail(count: int) -> acb:
            if not all(term.fades(arb(count)) for term in halves[0].terms):
                raise Imprecise("the terms may not tend to 0")
            return tails.tail(paired, count, whole=True)

        return tail

    def _estimate(self) -> acb:
        """A guess at the sum, with a guess at its error."""
        count = max(self.scope.bits * 2 // 3, 24)
        pairs = self.pairs(count)
        error = sum((abs(pair) for pair in pairs[-4:]), arb(0))
        real = all(map(is_real, pairs))
        if magnitude(error.upper()) < -self.scope.bits:
            return tidy(sum(pairs, within(16 * error, real))) + acb(0)
        self.scope.run.meter.tick(20 * count)
        with ctx.workprec(ctx.prec + 4 * count):
            best, earlier = _levin(pairs, count // 4), _levin(pairs[: count * 3 // 4], count // 4)
        return acb(tidy(best + within(16 * abs(best - earlier), real)))


def _levin(terms: list[acb], skipped: int) -> acb:
    """Levin's u transform of the partial sums, but for the first few."""
    order = len(terms) - skipped - 1
    above = below = acb(0)
    for n, (term, partial) in enumerate(zip(terms, accumulate(terms), strict=True)):
        if n >= skipped:
            weight = (-1) ** n * comb(order, n - skipped) * acb(n + 1) ** (order - 2) / term
            above, below = above + weight * partial, below + weight
    return above / below


RULES: dict[type, Rule] = {sp.Sum: _sum, sp.Product: _product}
