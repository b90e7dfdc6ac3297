"""What the searches for antidifferences and antiderivatives share."""

from __future__ import annotations

from collections.abc import Callable

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms.atoms import Atom, dependents


def is_rational(value: Fraction, x: Atom) -> bool:
    """Whether `value` is a rational function of x, with coefficients that are free of it."""
    return dependents(value, x) in ([], [x])


def lead(polynomial: Fraction, x: Atom) -> Fraction:
    return polynomial.coefficients(x)[-1] / polynomial.denominator


def by_kernel(term: Fraction, x: Atom) -> dict[Fraction, Fraction]:
    """`term` as {kernel: rational function of x}; a kernel is what is not rational in x."""
    below = term.ring.one
    for factor, n in term.denominator.factors()[1]:
        below *= 1 if is_rational(factor, x) else factor**n
    others = [atom for atom in dependents(term, x) if atom is not x]
    return {m / below: c * below / term.denominator for m, c in term.collect(others).items()}


def moving_part(polynomial: Fraction, x: Atom) -> Fraction:
    """A polynomial without its factors that are free of x."""
    found = polynomial.ring.one
    for factor, n in polynomial.factors()[1]:
        found *= factor**n if factor.degree(x) else 1
    return found


def reduced(
    target: Fraction, x: Atom, operator: Callable[[Fraction], Fraction]
) -> tuple[Fraction, Fraction]:
    """Polynomials (y, r) in x with target = operator(y) + r, and r of low degree."""
    images: dict[int, tuple[Fraction, Fraction]] = {}  # by degree: (operator(y), y)

    def remainder(rest: Fraction, skip: bool) -> tuple[Fraction, Fraction]:
        used = rest.ring.zero
        for degree in range(rest.degree(x), -1, -1):
            coefficients = rest.coefficients(x)
            if degree >= len(coefficients) or coefficients[degree].is_zero:
                continue
            if degree in images:
                weight = coefficients[degree] / rest.denominator / lead(images[degree][0], x)
                rest, used = rest - weight * images[degree][0], used + weight * images[degree][1]
            elif not skip:
                break
        return used, rest

    for degree in range(target.degree(x) + 3):
        used, image = remainder(operator(x.value**degree), skip=False)
        if not image.is_zero:
            images[image.degree(x)] = image, x.value**degree - used
    return remainder(target, skip=True)
