"""The oracle's numbers: fractions, which are exact unless a limit or mpmath has rounded them."""

from dataclasses import dataclass, replace
from fractions import Fraction

import mpmath as mp

DIGITS = 500
# By the number of limits being taken: the step of one more, and what may be an error of rounding.
_STEPS = Fraction(1, 10**20), Fraction(1, 10**100)
_NOISE = Fraction(1, 10**12), Fraction(1, 10**85), Fraction(1, 10**350)


class NoValue(Exception):
    """The expression has no value here, or the oracle cannot be sure of it."""


def require(condition):
    if not condition:
        raise NoValue


def shortened(number):
    """A long fraction is rounded, or the work would grow with every product."""
    require(abs(number) < 10**DIGITS)
    is_long = number.denominator.bit_length() > 8 * DIGITS
    return round(number, DIGITS) if is_long else number


def rounded(function, *arguments):
    """A real function of mpmath's, on fractions."""
    require(all(abs(x) < 1000 for x in arguments))
    with mp.workdps(DIGITS):
        value = function(*(mp.mpf(x.numerator) / x.denominator for x in arguments))
        return Fraction(int(mp.nint(value * 10**DIGITS)), 10**DIGITS)


@dataclass(frozen=True)
class Point:
    """A value for each name. A sequence or a family of laws is a function of the index."""

    values: dict
    limits: int = 0

    def __getitem__(self, name):
        require(name in self.values)
        return self.values[name]

    def where(self, changes):
        return replace(self, values=self.values | changes)

    def sign(self, number):
        require(number == 0 or abs(number) > _NOISE[self.limits])
        return (number > 0) - (number < 0)

    def limit(self, function, sides=(1,)):
        """The limit of `function(point, h)` as h goes to 0 from the given sides."""
        require(self.limits < len(_STEPS))
        inner, step = replace(self, limits=self.limits + 1), _STEPS[self.limits]
        first, *others = (function(inner, side * n * step) for side in sides for n in (1, 3))
        close = _NOISE[self.limits] / 1000
        require(all(abs(first - other) < close for other in others))
        simple = first.limit_denominator(10**4)
        return simple if abs(first - simple) < close else first
