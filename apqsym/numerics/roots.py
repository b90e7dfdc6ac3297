"""The busy-period root, by Newton's method."""

from __future__ import annotations

from collections.abc import Sequence

from apqsym.errors import ConvergenceError
from apqsym.numerics.arithmetic import Arithmetic
from apqsym.numerics.formulas import FIRST_GUESS, NEWTON_LIMIT, NEWTON_STEP, NEWTON_TOLERANCE
from apqsym.numerics.recursion import DEFICIT, SLOPE, Number, Root, Service, added


def solve(numbers: Arithmetic, s: Number, root: Root, services: Sequence[Service]) -> Number:
    """The u with u = s + sum of rate*(1 - B(u)) and Re u >= Re s >= 0.

    That half-plane holds one root, and every iterate is kept inside it, so the iteration cannot
    settle on another. NaN in gives NaN out.
    """
    streams = [(rate, services[law]) for law, rate in root.rates.items() if numbers.any(rate != 0)]
    if not streams:
        return s
    u = _first_guess(numbers, s, root.slack, sum(rate for rate, _ in streams))
    known = numbers.isfinite(u)
    newton_step = numbers.function(NEWTON_STEP, (0,))
    tolerance = min(NEWTON_TOLERANCE, numbers.unit**0.6)
    for _ in range(NEWTON_LIMIT):
        deficit, slope = added(service.at(u, (DEFICIT, SLOPE), rate) for rate, service in streams)
        # At a load of exactly 1, zero is a double root: the step there would be 0/0.
        if numbers.any(root.slack == 0):
            slope = numbers.where(u == 0, 0, slope)
        (step,) = newton_step(1, u, s, root.slack, deficit, slope)
        u = u - step
        if numbers.any(u.real < s.real):
            u = u + numbers.maximum(s.real - u.real, 0)
        settled = abs(step) <= tolerance * abs(u)
        if not numbers.any(known > settled):
            return u
    raise ConvergenceError(
        f"the busy-period root did not converge in {NEWTON_LIMIT} steps of Newton's method;"
        " check that every service law is the transform of a probability distribution"
    )


def _first_guess(numbers: Arithmetic, s: Number, slack: Number, rate: Number) -> Number:
    overloaded = slack < 0
    if not numbers.any(slack >= 0) or not numbers.any(s != 0):
        return s + numbers.where(overloaded, rate, 0 * rate)
    (guess,) = numbers.function(FIRST_GUESS, (0,))(1, s, (1 - slack) / rate, abs(slack))
    # The root lies within `rate` of s + rate, which serves where the guess does not apply.
    unusable = overloaded | (numbers.isfinite(guess) == 0)
    if numbers.any(unusable):
        guess = numbers.where(unusable, s + numbers.where(overloaded, rate, 0), guess)
    return guess
