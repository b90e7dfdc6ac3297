"""Antiderivatives of the integrands that are common in applied probability."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.proof.hints.reduction import by_kernel, is_rational, moving_part, reduced
from apqsym.proof.kernel.calculus.binders import pieces, term_of
from apqsym.proof.kernel.calculus.integrals import Integral
from apqsym.proof.kernel.calculus.sums import Sum, summation
from apqsym.proof.kernel.forms.atoms import Atom, dependents, depends
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.rules import powers
from apqsym.proof.kernel.rules.functions import ATAN, ERF, Sigmoid, Undefined

ROUNDS = 24


def antiderivative(context: Context, term: Fraction, t: Atom) -> Fraction | None:
    """Take one step at a time, each on what the last has left."""
    total = context.ring.zero
    with suppress(UnsupportedError, ZeroDivisionError):
        for _ in range(ROUNDS):
            if term.is_zero or (step := _step(context, term, t)) is None:
                break
            term, total = context.tidy(term - context.slope(step, t)), total + step
    return None if total.is_zero else context.tidy(total)


def _step(context: Context, term: Fraction, t: Atom) -> Fraction | None:
    is_compound = term.denominator.size > 1 or is_rational(term, t)
    if is_compound and (found := _by_substitution(context, term, t)) is not None:
        return found
    groups = sorted(by_kernel(term, t).items(), key=lambda item: -_awkwardness(item[0], t))
    for kernel, rational in groups:
        for method in (_hyperexponential, _by_parts, _by_lowering, _by_terms, _by_raising):
            with suppress(UnsupportedError, ZeroDivisionError):
                found = method(context, kernel, rational, t)
                if found is not None and not found.is_zero:
                    return context.tidy(found)
        if (found := _by_substitution(context, kernel * rational, t)) is not None:
            return found
    return None


def _awkward(kernel: Fraction, t: Atom) -> list[Atom]:
    """The atoms that differentiation makes simpler."""
    kinds = (powers.Log, Sigmoid, Integral)
    return [a for a in dependents(kernel.numerator, t) if isinstance(a.head, kinds)]


def _awkwardness(kernel: Fraction, t: Atom) -> int:
    return sum(map(kernel.degree, _awkward(kernel, t)))


def _by_substitution(context: Context, term: Fraction, t: Atom) -> Fraction | None:
    """A rational function of t, or of one atom times that atom's derivative."""
    for atom in dependents(term, t) or [t]:
        with suppress(UnsupportedError, ZeroDivisionError):
            inner = term / context.slope(atom.value, t)
            if dependents(inner, t) in ([], [atom]):
                parts = pieces(context, inner, atom).items()
                found = [w * f for p, w in parts if (f := _rational(context, p, atom)) is not None]
                if found:
                    return context.tidy(sum(found, context.ring.zero))
    return None


def _rational(context: Context, piece: Fraction, x: Atom) -> Fraction | None:
    """A power of x, or a partial fraction with a linear or quadratic divisor."""
    if piece.is_polynomial:
        return piece * x.value / (piece.degree(x) + 1)
    (u, n), *others = piece.denominator.factors()[1]
    top, slope = piece * u**n, u.derivative(x)
    if others or u.degree(x) > 2 or top.degree(x) >= u.degree(x):
        return None
    if top.degree(x) == slope.degree(x):
        weight = top.coefficients(x)[-1] / top.denominator / slope.coefficients(x)[-1]
        if n > 1:
            return weight * u ** (1 - n) / (1 - n)
        return weight * powers.LOG.build(context, -u if context.is_nonnegative(-u) else u)
    c, b, a = u.coefficients(x)
    gap = 4 * a * c - b * b
    if n > 1:
        return top * slope / ((n - 1) * gap * u ** (n - 1))
    root = powers.sqrt(context, gap)
    return (
        2 * top * ATAN.build(context, context.tidy(slope / root)) / root
        if context.is_positive(gap)
        else None
    )


def _hyperexponential(
    context: Context, kernel: Fraction, rational: Fraction, t: Atom
) -> Fraction | None:
    """A term whose logarithmic derivative is rational, such as t²exp(-t) or t*(1 + t)**a."""
    divisor = moving_part(rational.denominator, t)
    kernel, target = kernel / divisor, rational * divisor
    growth = context.tidy(context.slope(kernel, t) / kernel)
    if not is_rational(growth, t) or target.degree(t) > 30:
        return None
    below = moving_part(growth.denominator, t)
    y, rest = reduced(target, t, lambda y: (y * below).derivative(t) + y * below * growth)
    if below != 1:
        return y * below * kernel if rest.is_zero else None
    if not y.is_zero or growth.degree(t) != 1:
        return y * kernel
    # What is left is exp(bt - at²), with its square still to be completed.
    b, a = (c / growth.denominator for c in growth.coefficients(t))
    root = powers.sqrt(context, -a / 2)
    x = context.tidy(root * (t.value + b / a))
    height = context.tidy(kernel * powers.exp(context, x * x))
    area = powers.sqrt(context, context.atom(powers.PI)) / (2 * root)
    return rest * height * area * ERF.build(context, x) if context.is_positive(-a) else None


def _by_parts(context: Context, kernel: Fraction, rational: Fraction, t: Atom) -> Fraction | None:
    """Leave a logarithm, an erf or an inner integral to be differentiated; integrate the rest."""
    for atom in _awkward(kernel, t):
        held = atom.value ** kernel.degree(atom)
        other = antiderivative(context, rational * kernel / held, t)
        if other is not None and not _awkward(other, t):
            return other * held
    return None


def _by_terms(context: Context, kernel: Fraction, rational: Fraction, t: Atom) -> Fraction | None:
    """A finite sum, term by term."""
    sums = [atom for atom in dependents(kernel, t) if isinstance(atom.head, Sum)]
    if len(sums) != 1 or kernel.degree(sums[0]) != 1 or depends(sums[0].args[2], t):
        return None
    [total] = sums

    def term(scope: Context, k: Fraction) -> Fraction:
        integrand = scope.tidy(rational * kernel / total.value * term_of(total)(scope, k))
        found = antiderivative(scope, integrand, t)
        if found is None or not scope.tidy(scope.slope(found, t) - integrand).is_zero:
            raise UnsupportedError("no antiderivative of a term was found")
        return found

    return summation(context, term, *total.args[1:])


def _by_raising(context: Context, kernel: Fraction, rational: Fraction, t: Atom) -> Fraction | None:
    """F(t)**n * F'(t) in any disguise, as in order statistics: try one more factor of a base."""
    term = rational * kernel
    bases = [a.args[0] for a in dependents(kernel, t) if a.head == powers.POWER]
    for base in (base for base in bases if depends(base, t)):
        for factor in (base, base / context.slope(base, t)):
            guess = context.tidy(term * factor)
            ratio = context.tidy(context.slope(guess, t) / term)
            if not ratio.is_zero and not depends(ratio, t):
                return guess / ratio
    return None


def _by_lowering(
    context: Context, kernel: Fraction, rational: Fraction, t: Atom
) -> Fraction | None:
    """Integrate by parts so as to lower the highest derivative of an undefined function."""
    ranked = [
        (sum(atom.head.orders), atom.text, atom, atom.head)
        for atom in dependents(kernel, t)
        if isinstance(atom.head, Undefined) and len(atom.args) == 1
    ]
    if not ranked:
        return None
    (order, _, atom, head), *others = sorted(ranked, key=lambda item: item[:2], reverse=True)
    rate = context.slope(atom.args[0], t)
    if not order or kernel.degree(atom) != 1 or any(other[0] == order for other in others):
        return None
    lower = context.intern(replace(head, orders=(order - 1,)), *atom.args)
    if any(o == order - 1 and str(h.name) > str(head.name) for o, _, _, h in others):
        return None  # f'g would become g'f, and then f'g again
    weight = rational * kernel / (atom.value * rate)
    return None if depends(rate, t) else weight * lower.value / (kernel.degree(lower) + 1)
