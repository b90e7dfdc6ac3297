"""Which entries of the core's table a sum or an integral may be."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.proof.hints.telescoping import term_ratio
from apqsym.proof.kernel.calculus.binders import over, pieces
from apqsym.proof.kernel.forms.advice import Lookup
from apqsym.proof.kernel.forms.atoms import Atom, depends, inside, integer, linear, single
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.rules import powers


def sums(
    context: Context, term: Fraction, k: Atom, low: Fraction, high: Fraction | None
) -> Iterator[Lookup]:
    """Read term(k + 1)/term(k) as z(k + a)(k + b).../((k + c)(k + d)...)."""
    scope, j = over(context, low, high, 1)
    term = scope.substitute(term, {k: j.value})
    log = single(term)
    if high is not None and log and log.head == powers.LOG and (line := linear(log.args[0], j)):
        yield Lookup("log factorial", {"a": low + line[1] / line[0], "n": high - low}, low)
    if (ratio := term_ratio(scope, term, j)) is None:
        return
    z = ratio
    above: list[Fraction] = []
    below: list[Fraction] = []
    for factor, n in ratio.factors()[1]:
        if line := linear(factor, j):
            z /= (factor / line[0]) ** n
            (above if n > 0 else below).extend([line[1] / line[0]] * abs(n))
    if depends(z, j):
        return
    if high is None:
        yield from _series(context, z, above, below)
        return
    for lookup in _finite_sums(z, above, below):
        last = lookup.shift + lookup.parameters["n"]
        if _is_short(context, term, j, low, lookup.shift - 1) and _is_short(
            context, term, j, last + 1, high
        ):
            yield lookup


def _is_short(context: Context, term: Fraction, k: Atom, low: Fraction, high: Fraction) -> bool:
    """Whether the sum over a stretch can be written out, or is zero."""
    if integer(high - low) is not None:
        return True
    if not context.is_integer(high - low):
        return False
    scope, j = over(context, low, high, 1)
    return scope.is_defined(term, {k: j.value}) and scope.substitute(term, {k: j.value}).is_zero


def _series(
    context: Context, z: Fraction, above: list[Fraction], below: list[Fraction]
) -> Iterator[Lookup]:
    if above and len(above) == len(below) and {a + 1 for a in above} == set(below) == {below[0]}:
        shift = 1 - above[0]
        if len(above) > 1:
            yield Lookup("zeta", {"n": context.ring.constant(len(above))}, shift)
        else:
            yield Lookup("alternating harmonic" if z == -1 else "logarithm", {"z": z}, shift)
    for first, *rest in permutations(below) if 0 < len(below) <= 2 else ():
        shift = 1 - first
        if not rest and len(above) <= 1:
            name = "negative binomial" if above else "exponential"
            yield Lookup(name, {"z": z, "a": sum(above, shift)}, shift)
        elif rest and not above and (root := _square_root(context, 4 * z)) is not None:
            yield Lookup("cosh" if 2 * (rest[0] + shift) == 1 else "sinh", {"z": root}, shift)


def _square_root(context: Context, value: Fraction) -> Fraction | None:
    """One square root, with squares taken out whatever their signs."""
    root = context.ring.one
    for factor, n in value.factors()[1]:
        root *= factor ** (n // 2)
    return context.tidy(root * powers.sqrt(context, value / root**2))


def _finite_sums(z: Fraction, above: list[Fraction], below: list[Fraction]) -> Iterator[Lookup]:
    if len(above) != len(below) or len(above) not in (1, 2):
        return
    for first, *lower in permutations(below):
        shift = 1 - first
        for top, *upper in permutations(above):
            n = -(top + shift)
            if not upper:
                yield Lookup("binomial", {"n": n, "z": -z}, shift)
            elif z == 1:
                a, c = upper[0] + shift, lower[0] + shift
                if c == a + 1:
                    yield Lookup("alternating binomial", {"n": n, "a": a}, shift)
                yield Lookup("vandermonde", {"n": n, "a": -a, "b": c + n - 1}, shift)
                yield Lookup("rising vandermonde", {"n": n, "a": a, "b": 1 - n - c}, shift)


def integrals(
    context: Context, term: Fraction, t: Atom, low: Fraction, high: Fraction | None
) -> Iterator[Lookup]:
    """Read term'/term as a sum of exponent/(t - pole), less a rate and perhaps a power of t."""
    if high is not None and any(context.tending.get(a, high) is None for a in inside(high)):
        return  # the range will grow for ever, and be looked up then
    scope, x = over(context, low, high, 0)
    term = scope.substitute(term, {t: x.value})
    try:
        parts = pieces(scope, scope.tidy(scope.slope(term, x) / term), x)
    except (UnsupportedError, ZeroDivisionError):
        return
    zero, one = context.ring.zero, context.ring.one
    rate, poles, others = -parts.pop(one, zero), {}, []
    for piece, weight in parts.items():
        if line := linear(1 / piece, x):
            poles[-line[1] / line[0]] = weight / line[0]
        else:
            others.append(piece * weight)

    if len(others) == 1 and rate.is_zero and high is None:
        b = scope.tidy(scope.slope(others[0], x) * x.value / others[0] + 1)
        if not depends(b, x) and not b.is_zero:
            c = scope.tidy(-others[0] * x.value / (b * powers.power(scope, x.value, b)))
            yield Lookup("weibull", {"a": poles.get(zero, zero) + 1, "b": b, "c": c}, zero)
    elif not others and not rate.is_zero and len(poles) == 1:
        [(pole, exponent)] = poles.items()
        values = {"a": exponent + 1, "c": rate, "z": zero if high is None else high - pole}
        yield Lookup("gamma" if high is None else "incomplete gamma", values, pole)
    elif not others and rate.is_zero and len(poles) == 2:
        for (first, a), (second, b) in permutations(poles.items()):
            if high is None:
                yield Lookup("beta prime", {"a": a + 1, "b": -b, "z": first - second}, first)
            elif (first, second) == (low, high):
                yield Lookup("beta", {"a": a + 1, "b": b + 1, "z": high - low}, low)
