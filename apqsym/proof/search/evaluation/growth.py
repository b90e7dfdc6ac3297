"""How a function of x behaves from some point on: a few terms of an expansion, with error bounds.

A term is c * exp(scale(x)). The coefficient c is a ball, and may vary with x inside it; that is
how remainders are carried. A scale is a real combination of log(log(x)) and the growing
monomials x**p * log(x)**l. Powers, exponentials and factorials all have this form.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cmp_to_key

from flint import acb, arb, fmpq, fmpz

from apqsym.proof.search.evaluation import arithmetic
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Imprecise,
    Value,
    between,
    is_exact,
    is_integer,
    is_real,
    is_zero,
    may_vanish,
    sign,
    tidy,
    within,
)

# (p, l, prime) stands for x**p * log(x)**l, times log(prime) unless that is 0. Keeping those
# logarithms apart lets the 4**x in (2x)!/x!**2 cancel exactly against a written 4**-x.
Monomial = tuple[int | Fraction, int, int]
Scale = dict[Monomial, Value]
LOG: Monomial = (0, 1, 0)
LOG_LOG: Monomial = (0, 0, 0)


@dataclass(frozen=True)
class Reach:
    """The range x >= start > e that an expansion covers, and how many terms it keeps."""

    start: arb
    terms: int


def _exact(p: int | Fraction) -> fmpq:
    return fmpq(p.numerator, p.denominator)


def _combined(first: Scale, second: Scale, factor: Value = ONE) -> Scale:
    total = dict(first)
    for monomial, weight in second.items():
        total[monomial] = tidy(total.get(monomial, ZERO) + weight * factor)
        if is_zero(total[monomial]):
            del total[monomial]
    return total


def _above(weight: acb) -> fmpq:
    return (weight.real.upper() + 4 * weight.real.rad() + fmpq(1, 2**20)).upper().fmpq()


def _same(first: Scale, second: Scale) -> bool:
    """Whether two scales are certainly equal. Two equal balls may hold different numbers."""
    return first == second and all(map(is_exact, first.values()))


def weights(scale: Scale) -> list[tuple[tuple[fmpq, int], arb]]:
    """The weight of each (p, l), the fastest first."""
    found: dict[tuple[int | Fraction, int], arb] = {}
    for (p, l, prime), weight in scale.items():
        found[p, l] = found.get((p, l), 0) + acb(weight).real * (arb(prime).log() if prime else 1)
    return [((_exact(p), l), found[p, l]) for p, l in sorted(found, reverse=True)]


def trend(scale: Scale) -> int:
    """1 if exp(scale) seems to grow, -1 if to fade, and 0 if it is constant."""
    if not scale:
        return 0
    top = max(scale)
    weight = weights(scale)[0][1] if top[2] else acb(scale[top]).real
    return 1 if weight.mid() > 0 else -1


def size_at(scale: Scale, x: arb) -> arb:
    """exp(scale(x))."""
    log = x.log()
    logs = (w * (x ** arb(p) * log**l if p or l else log.log()) for (p, l), w in weights(scale))
    return sum(logs, arb(0)).exp()


def decay(scale: Scale, start: arb) -> arb:
    """A k >= 0 such that exp(scale(x)) * x**k does not rise from `start` on.

    That is a bound on x * scale'(x), in which the fastest monomial has to outweigh the others.
    """
    log = start.log()
    slopes = [
        (p, l, weight * (p + l * (1 / log).union(arb(0)))) if p else (p, l - 1, weight * max(l, 1))
        for (p, l), weight in weights(scale)
    ]
    top_p, top_l, total = slopes[0]
    for p, l, weight in slopes[1:]:
        if l > top_l and not (top_p - p) * log > l - top_l:
            raise Imprecise("a tail has not yet settled")
        total += weight * (start ** arb(p - top_p) * log ** (l - top_l)).union(arb(0))
    if not total < 0:
        raise Imprecise("a tail may not fade")
    return (-total * start ** arb(top_p) * log**top_l).lower() if top_l >= 0 else arb(0)


@dataclass(frozen=True)
class Term:
    """coefficient * exp(scale(x))."""

    coefficient: Value
    scale: Scale

    def __mul__(self, other: Term) -> Term:
        return Term(tidy(self.coefficient * other.coefficient), _combined(self.scale, other.scale))

    def bound(self, start: arb) -> Value:
        """A ball that holds all its values from `start` on."""
        if not self.scale:
            return self.coefficient
        decay(self.scale, start)
        return self.coefficient * between(ZERO, acb(size_at(self.scale, start)))

    def fades(self, start: arb) -> bool:
        """Whether it falls towards 0 from `start` on."""
        return bool(self.scale) and decay(self.scale, start) >= 0

    def excess_decay(self, start: arb) -> arb:
        """A k > 0 such that it falls at least as fast as x**-(1 + k) from `start` on."""
        if not self.scale or not (rate := decay(self.scale, start)) > 1:
            raise Imprecise("a tail may not fade fast enough")
        return rate - 1

    def monomial(self) -> tuple[int | Fraction, int]:
        """(p, l), if the scale is that of x**p * log(x)**l."""
        p, l = self.scale.get(LOG, ZERO), self.scale.get(LOG_LOG, ZERO)
        if self.scale.keys() - {LOG, LOG_LOG} or not (is_exact(p) and is_integer(l) and l >= 0):
            raise Imprecise("an exponent grows too fast to follow")
        return int(p.p) if p.q == 1 else Fraction(int(p.p), int(p.q)), int(l.p)


def _oscillating(coefficient: Value, scale: Scale) -> Term:
    """A term from a complex scale, whose imaginary part only turns the coefficient."""
    if all(map(is_real, scale.values())):
        return Term(coefficient, scale)
    real = {monomial: tidy(acb(acb(weight).real)) for monomial, weight in scale.items()}
    return Term(within(abs(acb(coefficient)), real=False), _combined({}, real))


class Growth:
    """A sum of terms, the largest first, that encloses a function over the whole of its reach."""

    def __init__(self, terms: Iterable[Term], reach: Reach) -> None:
        self.reach, self.start = reach, reach.start
        merged: list[Term] = []
        for term in terms:
            twin = next((t for t in merged if _same(t.scale, term.scale)), None)
            if twin is not None:
                merged = [other for other in merged if other is not twin]
                term = Term(tidy(twin.coefficient + term.coefficient), term.scale)
            if not is_zero(term.coefficient):
                merged.append(term)
        merged.sort(key=cmp_to_key(lambda a, b: trend(_combined(b.scale, a.scale, -ONE))))
        self.terms = merged
        if len(merged) > (kept := reach.terms) + 1:
            self.terms = [*merged[:kept], self._remainder(merged[kept:])]

    def _folded(self, terms: list[Term]) -> Term:
        first, *others = terms
        return Term(first.coefficient + self._over(others, first.scale), first.scale)

    def _remainder(self, terms: list[Term]) -> Term:
        """One term for many. If their rates are balls that overlap, a rate above them all."""
        with suppress(Imprecise):
            return self._folded(terms)
        above = {
            monomial: weight if is_exact(weight) else _above(weight)
            for monomial, weight in terms[0].scale.items()
        }
        return Term(self._over(terms, above), above)

    def _over(self, terms: list[Term], scale: Scale) -> Value:
        """A ball that holds the sum of the terms, divided by exp(scale)."""
        ratios = (Term(t.coefficient, _combined(t.scale, scale, -ONE)) for t in terms)
        return sum((ratio.bound(self.start) for ratio in ratios), ZERO)

    def of(self, coefficient: Value, scale: Scale | None = None) -> Growth:
        """One term, over the same range."""
        return Growth([_oscillating(tidy(coefficient), scale or {})], self.reach)

    def lifted(self, value: Value) -> Growth:
        """A growth as it is, and a number as a constant one."""
        return value if isinstance(value, Growth) else self.of(value)

    def __add__(self, other: Growth | Value) -> Growth:
        return Growth([*self.terms, *self.lifted(other).terms], self.reach)

    def __mul__(self, other: Growth | Value) -> Growth:
        other = self.lifted(other)
        return Growth([a * b for a in self.terms for b in other.terms], self.reach)

    def __sub__(self, other: Growth | Value) -> Growth:
        return self.__add__(other * -ONE)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Growth:
        return self * self.of(-ONE)

    def __rsub__(self, other: Value) -> Growth:
        return -self + self.of(other * ONE)

    def __rtruediv__(self, other: Value) -> Growth:
        return self.power(-ONE) * self.of(other * ONE)

    @property
    def is_real(self) -> bool:
        """Whether the function is certainly real."""
        return all(is_real(term.coefficient) for term in self.terms)

    @property
    def grows(self) -> bool:
        """Whether it may be unbounded."""
        return bool(self.terms) and trend(self.terms[0].scale) > 0

    def sign(self) -> int:
        """The sign that it keeps over the whole range."""
        return sign(self._folded(self.terms).coefficient) if self.terms else 0

    def bound(self) -> Value:
        """A ball that holds all its values."""
        return sum((term.bound(self.start) for term in self.terms), ZERO)

    def part(self, wanted: int) -> Growth:
        """The terms that grow (1), are constant (0) or fade (-1)."""
        return Growth([term for term in self.terms if trend(term.scale) == wanted], self.reach)

    def compose(self, taylor: Callable[[Value, int], list[Value]]) -> Growth:
        """f(self) for a bounded self, by Taylor's theorem with the remainder."""
        if self.part(1).terms:
            raise Imprecise("an argument may be unbounded")
        centre, step, count = self.part(0).bound(), self.part(-1), self.reach.terms - 1
        if not step.terms:
            return self.of(taylor(centre, 1)[0])
        total = self.of(taylor(centre + step.bound(), count + 1)[-1])
        for coefficient in reversed(taylor(centre, count)):
            total = total * step + coefficient
        return total

    def factored(self, principal: bool = True) -> tuple[Term, Growth]:
        """The leading term, and the ratio to it, which stays near 1.

        With `principal`, the logarithms of the two add up to the principal one of the whole.
        """
        if not self.terms or may_vanish(self.terms[0].coefficient):
            raise Imprecise("a leading term may vanish")
        lead, *others = self.terms
        inverse = Term(1 / lead.coefficient, _combined({}, lead.scale, -ONE))
        rest = Growth([term * inverse for term in others], self.reach)
        if not abs(acb(rest.bound())) < 0.7:
            raise Imprecise("a tail has not yet settled")
        if principal and not (self.is_real or acb(lead.coefficient).real > 0):
            raise Imprecise("a tail may run along a branch cut")
        return lead, rest + ONE

    def power(self, exponent: Value) -> Growth:
        """self**exponent, for an exponent that does not depend on x."""
        if is_integer(exponent) and 0 < exponent <= 4:
            return self if exponent == 1 else self * self.power(exponent - 1)
        lead, ratio = self.factored(principal=not is_integer(exponent))
        size = self.of(
            arithmetic.power(lead.coefficient, exponent), _combined({}, lead.scale, exponent)
        )
        return size * ratio.compose(lambda c, n: arithmetic.binomial_series(c, exponent, n))

    def log(self) -> Growth:
        """log(self)."""
        lead, ratio = self.factored()
        if LOG_LOG in lead.scale:
            raise Imprecise("log(log(x)) cannot be followed")
        total = ratio.compose(arithmetic.logarithm_series) + self.of(
            arithmetic.logarithm(lead.coefficient)
        )
        for (p, l, prime), weight in lead.scale.items():
            factor = acb(prime).log() if prime else ONE
            total += self.of(weight * factor, _combined({}, {LOG: _exact(p), LOG_LOG: fmpq(l)}))
        return total

    def exp(self, prime: int = 0) -> Growth:
        """exp(self), or prime**self."""
        growing = self.part(1)
        if any(term.scale.keys() - {LOG, LOG_LOG} for term in growing.terms):
            return self._vanishing_exp()
        bounded = (self.part(0) + self.part(-1)) * self.of(acb(prime).log() if prime else ONE)
        scale = {(*term.monomial(), prime): term.coefficient for term in growing.terms}
        return self.of(ONE, scale) * bounded.compose(arithmetic.exponential_series)

    def _vanishing_exp(self) -> Growth:
        """e**self or prime**self, where self falls faster than -x**2, as in Gumbel's density."""
        lead = self._folded(self.terms)
        if not (self.is_real and self.sign() < 0):
            raise Imprecise("an exponent grows too fast to follow")
        decay(_combined({LOG: fmpq(2)}, lead.scale, -ONE), self.start)  # or else it raises
        least = abs(acb(lead.coefficient)) * size_at(lead.scale, self.start) / self.start**2
        if not least > 2:  # so self < -2 x**2 throughout, and log(prime) is above 1/2
            raise Imprecise("a tail has not yet settled")
        return self.of(between(ZERO, ONE), {(2, 0, 0): -ONE})

    def as_exponent_of(self, base: Value) -> Growth:
        """base**self, for a base that does not depend on x."""
        if not (is_exact(base) and base > 0 and base.height_bits() < 64):
            return (self * self.of(arithmetic.logarithm(base))).exp()
        total = self.of(ONE)
        for whole, direction in ((base.p, 1), (base.q, -1)):
            for prime, count in fmpz(whole).factor():
                total *= (self * fmpq(direction * count)).exp(int(prime))
        return total

    def gamma(self) -> Growth:
        """gamma(self) where self grows to the right, by Stirling's series (DLMF 5.11.ii)."""
        lead, ratio = self.factored()
        if not acb(self._folded(self.terms).coefficient).real > 0:
            raise Imprecise("gamma oscillates to the left")
        inverse, shifted = self.power(-ONE), self - self.of(fmpq(1, 2))
        remainder = inverse * inverse * inverse * self.of(within(fmpq(1, 90), self.is_real))
        log = (ratio * self.of(ONE, lead.scale)).log()
        main = (shifted * log - self + inverse * self.of(fmpq(1, 12)) + remainder).exp()
        return main * shifted.as_exponent_of(lead.coefficient) * self.of((2 * acb.pi()).sqrt())
