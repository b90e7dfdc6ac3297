"""Bounds on what is left out when an infinite sum or an improper integral is cut off."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

from flint import acb, arb

from apqsym.proof.search.evaluation import growth
from apqsym.proof.search.evaluation.growth import LOG, Growth, Reach, Term
from apqsym.proof.search.evaluation.values import (
    ZERO,
    Imprecise,
    NoValue,
    Value,
    between,
    is_exact,
    magnitude,
)


def tail(function: Growth, start: int, whole: bool) -> acb:
    """The sum over whole x >= start, or else the integral from `start` on."""
    return sum((_tail_of(term, arb(start), whole) for term in function.terms), acb(0))


def _tail_of(term: Term, start: arb, whole: bool) -> acb:
    excess = term.excess_decay(start)
    if term.scale.keys() == {LOG} and is_exact(power := term.scale[LOG]):
        exact = arb(-power).zeta(start) if whole else start ** arb(power + 1) / (-power - 1)
        return term.coefficient * acb(exact)
    largest = growth.size_at(term.scale, start) * (start / excess + int(whole))
    return term.coefficient * between(ZERO, acb(largest))


def cut_off(
    expand: Callable[[Reach], Callable[[int], acb]], places: Sequence[int], bits: int
) -> tuple[int, acb | None]:
    """The first place whose tail is known to 2**-bits, else the last; and that tail, if bounded.

    `expand` is costly, and gives a cheap function for the tails within its reach. So it is tried
    at a few places only, and with few terms first.
    """
    best: tuple[int, acb | None] = (0, None)
    for terms, first in ((2, 1), (2, 4), (5, 2), (5, len(places) - 1)):
        try:
            tail_at = expand(Reach(arb(places[first]), terms))
        except Imprecise:
            continue
        for place in places[first:]:
            with suppress(Imprecise):
                if (rest := tail_at(place)).is_finite():
                    best = place, rest
                    if magnitude(rest.rad()) < -bits:
                        break
        if best[1] is not None:
            break
    return best


def seems_divergent(term: Callable[[int], Value]) -> bool:
    """Whether terms far out fail to fall, or keep one sign and fall no faster than 1/x.

    This is no proof, and is only ever a reason to withhold a verdict.
    """
    try:
        near, far = ([acb(term(2**scale + i)) for i in range(8)] for scale in (30, 40))
    except NoValue:
        return False
    if not any(abs(value) > 0 for value in far):
        return False
    ratio = max(abs(value).mid() for value in far) / max(abs(value).mid() for value in near)
    one_sign = any(all(side * value.real > 0 for value in far) for side in (1, -1))
    return bool(ratio > (0.99 / 2**10 if one_sign else 0.99))
