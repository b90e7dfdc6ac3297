"""The busy-period root, by Newton's method."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from apqsym.program.language import (
    Number,
    anywhere,
    apply,
    choose,
    converge,
    equal,
    fails,
    finite,
    routine,
    select,
    size,
)

# A step this small, relative to u, leaves an error of about its square.
TOLERANCE = 1e-10
# Searches over loads up to 1 - 1e-5, resonances of fixed service times included, needed 16.
MAX_STEPS = 100
# With less slack than this the root may grow as the square root of s, which no ratio follows.
_HEAVY = 0.1


class Root(NamedTuple):
    """The root u, and the derivative of s by u there."""

    u: Number
    steepness: Number


def busy_root(
    s: Number,
    rate: Number,
    slack: Number,
    sums: Callable[[Number], Sequence[Number]],
    tolerance: Number = TOLERANCE,
) -> Root:
    """The u with u = s + sum of rate*(1 - B(u)) and Re u >= Re s >= 0; NaN if none is found.

    `rate` is the sum of the rates, `slack` is 1 less their load, and `sums(u)` gives the slack
    plus the laws' deficits, and their slopes, added with those rates as weights. The half-plane
    holds one root and every iterate is kept inside it, so the iteration cannot settle on another.
    """

    def improved(u: Number) -> tuple[object, ...]:
        ratio, slope = sums(u)
        # At a load of exactly 1, zero is a double root: the step there would be 0/0.
        slope = choose(equal(slack, 0), lambda: select(equal(u, 0), 0, slope), lambda: slope)
        step = newton_step(u, s, ratio, slope)
        u = u - step
        u = choose(u.real < s.real, lambda: u + (s.real - u.real), lambda: u)
        return u, slope, size(step) > tolerance * size(u)

    def heavy() -> Number:
        return choose(slack < 0, lambda: s + rate, lambda: heavy_guess(s, rate, slack))

    def solved() -> Root:
        guess = choose(slack > _HEAVY, lambda: first_guess(s, rate, slack), heavy)
        guess = choose(fails(finite(guess)), lambda: s, lambda: guess)
        u, slope, moving = converge(MAX_STEPS, improved, guess, 0, True)
        return Root(choose(moving, lambda: math.nan, lambda: u), 1 - slope)

    return choose(anywhere(rate > 0), solved, lambda: Root(s, 1))


def newton_step(u: Number, s: Number, ratio: Number, slope: Number) -> Number:
    """What Newton's method takes off u, in the equation u*ratio = s."""
    return (u * ratio - s) / (1 - slope)


@routine
def first_guess(s: Number, rate: Number, slack: Number) -> Number:
    """A ratio that is right for small and for large s."""
    z = (1 - slack) / rate * s
    return s + rate * (z * (1 / (slack + z)))


@routine
def heavy_guess(s: Number, rate: Number, slack: Number) -> Number:
    """The root if service were exponential, at the same rate and load."""
    load = 1 - slack
    z = load / rate * s
    radical = apply("sqrt", slack * slack + z * (2 + 2 * load + z))
    return s * (1 + 2 * load * (1 / (slack + 1e-300 + z + radical)))
