"""Antidifferences of hypergeometric terms, by Gosper's algorithm.

Where there is none, the polynomial factor of a term is still reduced to low degree. That turns
a moment of a distribution into a multiple of its total mass, which the core's table has.
"""

from __future__ import annotations

from itertools import product

from apqsym.algebra import Fraction
from apqsym.proof.hints.reduction import by_kernel, is_rational, moving_part, reduced
from apqsym.proof.kernel.calculus.binders import pieces
from apqsym.proof.kernel.forms.atoms import Atom, depends, integer
from apqsym.proof.kernel.forms.context import Context

WIDEST = 30  # the largest shift between factors, and degree, that is worth the work


def antidifference(context: Context, term: Fraction, k: Atom) -> Fraction | None:
    total = context.ring.zero
    for kernel, rational in by_kernel(term, k).items():
        if (ratio := term_ratio(context, kernel, k)) is None:
            continue
        if kernel == 1 and depends(rational.denominator, k):
            # The core splits linear divisors itself, which needs no divisor to be non-zero.
            split = pieces(context, rational, k).items()
            whole = sum((p * w for p, w in split if p.is_polynomial), context.ring.zero)
            total += _gosper(whole, ratio, k)
            if all(f.degree(k) <= 1 for f, _ in rational.denominator.factors()[1]):
                continue
            rational -= whole
        total += context.tidy(kernel * _gosper(rational, ratio, k))
    return None if total.is_zero else context.tidy(total)


def term_ratio(context: Context, term: Fraction, k: Atom) -> Fraction | None:
    """term(k + 1)/term(k), if that is rational in k."""
    try:
        ratio = context.tidy(context.substitute(term, {k: k.value + 1}) / term)
    except ZeroDivisionError:
        return None
    return ratio if is_rational(ratio, k) and not ratio.is_zero else None


def _shifted(value: Fraction, k: Atom, by: int) -> Fraction:
    return value.substitute({k: k.value + by})


def _gosper(rational: Fraction, kernel_ratio: Fraction, k: Atom) -> Fraction:
    """The R for which R*kernel is an antidifference of all, or the most, of rational*kernel."""
    divisor = moving_part(rational.denominator, k)
    a, b, c = _gosper_form(kernel_ratio * divisor / _shifted(divisor, k, 1), k)
    target, before = rational * divisor * c, _shifted(b, k, -1)
    if rational.is_zero or target.degree(k) > WIDEST:
        return rational.ring.zero
    y, rest = reduced(target, k, lambda y: a * _shifted(y, k, 1) - before * y)
    return before * y / (divisor * c) if rest.is_zero or c == 1 else rational.ring.zero


def _gosper_form(ratio: Fraction, k: Atom) -> tuple[Fraction, Fraction, Fraction]:
    """ratio = a(k)/b(k) * c(k + 1)/c(k), where no factor of a is one of b shifted upwards."""
    a, b, c = ratio.numerator, ratio.denominator, ratio.ring.one
    above, below = ([f for f, n in p.factors()[1] if f.degree(k) for _ in range(n)] for p in (a, b))
    for f, g in product(above, below):
        degree = f.degree(k)
        if degree != g.degree(k) or not (f.divides(a) and g.divides(b)):
            continue
        (*_, f1, f0), (*_, g1, g0) = f.coefficients(k), g.coefficients(k)
        gap = integer((f1 / f0 - g1 / g0) / degree)
        if gap is not None and 0 < gap <= WIDEST and not depends(f / _shifted(g, k, gap), k):
            a, b = a / f, b / _shifted(f, k, -gap)
            for step in range(1, gap + 1):
                c *= _shifted(f, k, -step)
    return a, b, c
