"""A law that is a sum of parts, so that no inversion has to cross a jump or a known kink."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from apqsym.numerics.inversion.positive import PositivePart
from apqsym.numerics.inversion.rules import Complexes, Reals
from apqsym.numerics.inversion.series import Estimate, EulerSeries, NumericTransform
from apqsym.numerics.inversion.texture import Texture

# A time this near an atom, relatively, is on it: 3 * 0.1 is meant to be 0.3.
_SLACK = 1 + 1e-14


class Piece(NamedTuple):
    """A measure, of either sign, that begins at `start`. The transform is of the time since then.

    If it has a `lattice`, all its mass lies on the multiples of that.
    """

    transform: NumericTransform
    series: EulerSeries
    start: float = 0.0
    lattice: float | None = None

    @classmethod
    def of(cls, transform: NumericTransform, texture: Texture) -> Piece:
        series = EulerSeries(transform, texture.aim, texture.grain, tail_aim=texture.aim)
        return cls(transform, series, lattice=texture.lattice)


class Atoms(NamedTuple):
    """Positive times in rising order, and the mass at each."""

    times: Reals
    masses: Reals


NO_ATOMS = Atoms(np.zeros(0), np.zeros(0))


class PiecedPart(PositivePart):
    """The law of X given X > 0, where the pieces and the atoms add up to it."""

    def __init__(
        self, pieces: Sequence[Piece], scale: float, texture: Texture, atoms: Atoms = NO_ATOMS
    ) -> None:
        def transform(s: Complexes) -> Complexes:
            whole = np.exp(-np.outer(s, atoms.times)) @ atoms.masses
            return np.asarray(whole + sum(np.exp(-x.start * s) * x.transform(s) for x in pieces))

        super().__init__(transform, scale, texture)
        self._series = _Sum(pieces, atoms)


class _Sum(EulerSeries):
    def __init__(self, pieces: Sequence[Piece], atoms: Atoms) -> None:
        self._pieces, self._atoms = pieces, atoms

    def cdf(self, times: Reals, levels: Reals | None = None) -> Estimate:
        passed = np.searchsorted(self._atoms.times, times * _SLACK, side="right")
        steps = np.append(0.0, np.cumsum(self._atoms.masses))[passed]
        return self._added(times, steps, density=False)

    def pdf(self, times: Reals) -> Estimate:
        return self._added(times, np.zeros_like(times), density=True)

    def _added(self, times: Reals, value: Reals, *, density: bool) -> Estimate:
        error = np.zeros_like(times)
        for _, series, start, lattice in self._pieces:
            if (begun := times > start).any() and not (density and lattice):
                since = times[begun] - start
                if lattice:  # on a jump the series would give half of it
                    since = (np.floor(since / lattice * _SLACK) + 0.5) * lattice
                part = series.pdf(since) if density else series.cdf(since)
                value[begun] += part.value
                error[begun] += part.error
        return Estimate(value, error)
