"""Probabilities from a generating function G of several variables, by Cauchy's formula and the FFT.

The coefficient of t**n in G(t w) is a polynomial in w, made of the terms of total degree n. One
variable t on a circle inside the unit disc finds that, and the roots of unity in the other
variables then give its coefficients with no error but rounding.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import sympy as sp

from apqsym.errors import ConvergenceError, UnsupportedError
from apqsym.numerics.arguments import slices
from apqsym.numerics.doubles import Task
from apqsym.numerics.inversion.rules import Complexes, Reals
from apqsym.numerics.routes import BATCH, Routes
from apqsym.program.primitives import formula_of

# Aliasing is this, and rounding grows by its fifth root: 300 times.
_ALIASING, _POINTS_A_DEGREE = 4e-13, 5
_MAX_POINTS = 2 * 10**7
# Rounding errors average out over the points, and their bounds are pessimistic besides.
_TOLERANCE = 1e-8
_NOISE = 1e-14


Series = Callable[[list[Complexes]], Complexes]  # of an array for each variable


def series_of(expr: sp.Expr, z: sp.Symbol) -> Series:
    """A formula in one variable, computed only as carefully as its coefficients need."""
    routes = Routes(Task(formula_of(expr), sp.Rational(1, 10**11), _TOLERANCE), [z])
    return lambda points: np.asarray(routes({z: points[0]}, points[0].shape))


class Coefficient:
    """The coefficients of a power series in some variables, all of which lie in [0, 1]."""

    def __init__(self, series: Series) -> None:
        self._series = series
        self._tables: dict[tuple[int, ...], Reals] = {}

    def __call__(self, powers: Reals) -> Reals:
        """The coefficient of each row of powers; 0 unless they are whole and not negative."""
        rows = powers.reshape(-1, powers.shape[-1])
        found = np.where(np.isnan(rows).any(axis=1), np.nan, 0.0)
        is_whole = ((rows >= 0) & (rows < np.inf) & (rows == np.floor(rows))).all(axis=1)
        # A variable whose power is 0 is set to 0, and needs no dimension of the grid.
        patterns, which = np.unique(rows[is_whole] > 0, axis=0, return_inverse=True)
        for n, pattern in enumerate(patterns):
            members, axes = np.flatnonzero(is_whole)[which.ravel() == n], np.flatnonzero(pattern)
            axes = axes if axes.size else np.arange(1)
            wanted = rows[members][:, axes]
            table = self._table(rows.shape[1], tuple(axes.tolist()), int(wanted.sum(axis=1).max()))
            found[members] = table[(wanted.sum(axis=1).astype(int), *wanted.T[1:].astype(int))]
        return found.reshape(powers.shape[:-1])

    def _table(self, count: int, axes: tuple[int, ...], degree: int) -> Reals:
        """The coefficients, by their total degree and the powers of all the variables but one."""
        if axes in self._tables and degree < len(self._tables[axes]):
            return self._tables[axes]
        side = max(degree + 1, 2 ** math.ceil(math.log2(degree + 1)) if len(axes) < 3 else 0)
        shape = (_POINTS_A_DEGREE * max(side, 8), *[side] * (len(axes) - 1))
        if math.prod(shape) > _MAX_POINTS:
            raise UnsupportedError(
                f"{degree:,} customers waiting in {len(axes)} of the classes are too many: that"
                f" would take more than {_MAX_POINTS:,} values of the generating function"
            )
        # Irrational offsets keep the grid off the points at which the formula is 0/0.
        offsets = np.sqrt(np.arange(len(axes)) + math.pi) % 1
        radius = _ALIASING ** (1 / shape[0])
        turns = [
            np.exp(2j * np.pi * (np.arange(n) + x) / n) for n, x in zip(shape, offsets, strict=True)
        ]
        values = np.empty(math.prod(shape), complex)
        for batch in slices(values.size, BATCH):
            places = np.unravel_index(np.arange(*batch.indices(values.size)), shape)
            t = radius * turns[0][places[0]]
            point = [np.zeros_like(t)] * count
            for n, axis in enumerate(axes):
                point[axis] = t * turns[n][places[n]] if n else t
            values[batch] = self._series(point)
        if not np.isfinite(values).all():
            raise ConvergenceError("the generating function has no value at some point of its grid")
        table = np.fft.fftn(values.reshape(shape))[:side] / values.size
        for n, powers in enumerate(np.ogrid[(slice(side),) * len(axes)]):
            table /= (turns[n][0] * (1 if n else radius)) ** powers
        self._tables[axes] = np.where(table.real < _NOISE, 0.0, np.minimum(table.real, 1))
        return self._tables[axes]
