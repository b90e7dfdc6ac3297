"""Two inversions, one inside the other: what is left of a wait after a fixed delay d.

If X has the transform A, then E[1 - exp(-y (X - d)); X > d], as a function of d, has the transform

    (1 - A(alpha))/alpha - (A(y) - A(alpha))/(alpha - y).

It is complex, so the inner sum takes both halves of its line.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from apqsym.numerics.arguments import slices
from apqsym.numerics.inversion.rules import Complexes, bromwich_nodes, window
from apqsym.numerics.inversion.series import EulerSeries, NumericTransform, Samples
from apqsym.numerics.inversion.texture import Texture
from apqsym.program.queueing.inversion import DAMPING, FIRST_TERMS, TERMS_PER_RIPPLE

# The periods of two lines, in delays. The quotient is 0/0 at alpha = y, so y takes the further one.
_PERIODS = (5, 8)
# Rounding grows in both sums, and leaves about a tenth of this.
_LEAST_AIM = 1e-9
_MAX_PRODUCTS = 2**26  # of inner and outer terms
_MAX_INNER_FACTOR = 16
_PRODUCTS_AT_ONCE = 2**16

# From y and A(y) to the mean above.
Shortfall = Callable[[Complexes, Complexes], Complexes]


class Overshoot:
    """The part of X beyond `delay`, from the transform of X."""

    def __init__(self, transform: NumericTransform, delay: float, texture: Texture) -> None:
        self._delay, self._texture = delay, texture

        def on_line(period: float, z: Complexes) -> Complexes:
            return transform(z / period)

        self._samples = [Samples(partial(on_line, x * delay)) for x in _PERIODS]
        ripples = TERMS_PER_RIPPLE * _PERIODS[1] * delay / texture.grain
        self._factor = math.ceil(min(max(ripples / FIRST_TERMS, 1), _MAX_INNER_FACTOR))
        self._line = cache(self._new_line)

    def series(self, transform: Callable[[Complexes, Shortfall], Complexes]) -> EulerSeries:
        """The series of a transform that calls on the inner sum.

        Both sums lengthen together, so the outer one's error estimate covers the inner one too.
        """
        return _Nested(
            lambda terms: lambda s: transform(s, self.shortfall(terms)),
            self._texture,
            math.isqrt(_MAX_PRODUCTS // (2 * self._factor)),
        )

    def shortfall(self, terms: int = FIRST_TERMS) -> Shortfall:
        """The inner sum that suits an outer one of this length."""

        def summed(y: Complexes, at_y: Complexes) -> Complexes:
            result = np.empty_like(y)
            is_right = y.real * self._delay > DAMPING * (1 / _PERIODS[0] + 1 / _PERIODS[1]) / 2
            for number, chosen in enumerate(map(np.flatnonzero, (~is_right, is_right))):
                if chosen.size:
                    nodes, weights, beyond = self._line(number, terms * self._factor)
                    for batch in slices(chosen.size, max(_PRODUCTS_AT_ONCE // nodes.size, 1)):
                        rows = chosen[batch]
                        inverses = 1 / (nodes - y[rows, None])
                        plain, weighted = (np.einsum("yn,n->y", inverses, x) for x in weights)
                        result[rows] = beyond - (at_y[rows] * plain - weighted)
            return result

        return summed

    def _new_line(self, number: int, terms: int) -> tuple[Any, list[Any], complex]:
        """The nodes alpha; their weights, without and with A(alpha); and P(X > d)."""
        period, z = _PERIODS[number], bromwich_nodes(0, terms)
        (values,) = self._samples[number].of([0], terms, 0)
        turns = np.exp(DAMPING / period + 2j * np.pi / period * (np.arange(terms) % period))
        half = window(terms) * turns / (period * self._delay)
        nodes, plain, weighted = (
            np.concatenate([x, x.conj()]) for x in (z / (period * self._delay), half, half * values)
        )
        return nodes, [plain, weighted], complex(((plain - weighted) / nodes).sum())


class _Nested(EulerSeries):
    """A series whose transform is itself a sum, and is taken anew for each length."""

    def __init__(
        self, transform: Callable[[int], NumericTransform], texture: Texture, most: int
    ) -> None:
        aim = max(texture.aim, _LEAST_AIM)
        super().__init__(transform(FIRST_TERMS), aim, texture.grain, tail_aim=aim)
        self._max_terms = most
        self._by_length = cache(lambda terms: Samples(transform(terms)))

    def _values(self, octaves: list[int], terms: int) -> list[Complexes]:
        return self._by_length(terms).of(octaves, terms, 0)
