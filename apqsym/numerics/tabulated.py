"""A quick way to the terms of a law that takes hundreds of quadrature nodes a point.

The terms are analytic functions of log z. That plane is cut into squares, and on each square that
is asked for, a polynomial is fitted to the quadrature at points of the boundary. An analytic error
is greatest there, so the misfit tells whether the square must be cut smaller.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apqsym.program.language import Kind, Number, Tracer, Value, external, kind_of, trace
from apqsym.program.queueing.heavy import KINDS, Term
from apqsym.program.targets.quick_numpy import QuickNumPy

Array = NDArray[Any]

_SIDE = math.pi / 8
_TERMS, _SAMPLES_A_SIDE = 17, 6
_MISFIT = np.array([[1e-14], [1e-14], [1e-11]])  # the slope only steers
_CUTS, _CUT = 2, 4
# The quadrature costs the same for any few points, so the next squares are made at the same time.
_AHEAD = 10
_ROWS = 2**10  # more than there are across the upper half-plane
_EDGE = 1 + 1j * (2 * (np.arange(_SAMPLES_A_SIDE) + 0.5) / _SAMPLES_A_SIDE - 1)
_BOUNDARY = np.concatenate([_EDGE * 1j**n for n in range(4)])
_POWERS = np.vander(_BOUNDARY, _TERMS, increasing=True)


def tracer() -> Tracer:
    """A tracer for NumPy programs in which the laws' parameters are the same at all points."""

    def rule(kind: type[Term], z: Number, parameter: Number) -> list[Value]:
        result = max(kind_of(z), Kind.REAL)
        return external(partial(_terms, kind), [z, parameter], *[result] * 3)

    found = QuickNumPy.tracer()
    found.rules = {kind.in_doubles.__name__: partial(rule, kind) for kind in KINDS}
    return found


def _terms(kind: Any, points: Any, parameter: float) -> Array:
    z = np.ravel(points)
    terms = _table(kind, float(parameter), 0)(z.real + 1j * abs(z.imag))
    terms.imag *= np.sign(z.imag)
    return (terms if np.iscomplexobj(z) else terms.real).reshape(3, *np.shape(points))


@cache
def _quadrature(kind: Any) -> Callable[..., Any]:
    parameters = [Value(Kind.COMPLEX, True), Value(Kind.REAL)]
    return QuickNumPy().loaded(trace(kind.in_doubles, parameters, QuickNumPy.tracer()))


@cache
def _fit() -> Array:
    return np.asarray(np.linalg.pinv(_POWERS))


class _Table:
    """The terms of one law in the upper half-plane, on squares that have been cut so often."""

    def __init__(self, kind: Any, parameter: float, cuts: int) -> None:
        self._kind, self._parameter, self._cuts = kind, parameter, cuts
        self._side = _SIDE / _CUT**cuts
        # One value, so that a thread never sees the squares of one time with the fits of another.
        self._known = np.array([2**62]), np.full((_TERMS, 3, 1), complex(math.nan))

    def __call__(self, z: Array) -> Array:
        w = np.log(abs(z)) / self._side, np.angle(z) / self._side
        is_plain = np.isfinite(w[0])
        # The imaginary axis belongs to the square below it, which is in the right half-plane.
        column = np.floor(np.where(is_plain, w[0], 0))
        row = np.floor(np.where(is_plain, w[1], 0) * (1 - 1e-12))
        wanted = (column * _ROWS + row).astype(np.int64)
        squares, fits = self._known
        if (lacking := squares[places := squares.searchsorted(wanted)] != wanted).any():
            squares, fits = self._known = self._with(np.unique(wanted[lacking]))
            places = squares.searchsorted(wanted)
        x = 2 * (w[0] - column) - 1 + 1j * (2 * (w[1] - row) - 1)
        terms: Array = fits[-1].take(places, axis=1)
        for coefficients in fits[-2::-1]:
            terms *= x
            terms += coefficients.take(places, axis=1)
        terms[:, np.isnan(z)] = math.nan
        if (failed := ~np.isfinite(terms[0]) & np.isfinite(z)).any():
            is_last = self._cuts == _CUTS or not is_plain[failed].any()
            finer = self._exact if is_last else _table(self._kind, self._parameter, self._cuts + 1)
            terms[:, failed] = finer(z[failed])
        return terms

    def _exact(self, z: Array) -> Array:
        return np.array(_quadrature(self._kind)(z, np.float64(self._parameter)))

    def _with(self, wanted: Array) -> tuple[Array, Array]:
        squares, fits = self._known
        rows = np.arange(round(math.pi / 2 / _SIDE))
        is_right = not self._cuts and (wanted % _ROWS < rows.size).all()
        if is_right:  # all the rows of that half-plane are sure to be wanted
            wanted = np.union1d(wanted, np.add.outer(wanted // _ROWS * _ROWS, rows))
        nearby = np.add.outer(wanted, _ROWS * np.arange(-_AHEAD, _AHEAD + 1 if is_right else 2))
        new = np.setdiff1d(nearby, squares)
        centres = new // _ROWS + 0.5 + 1j * (new % _ROWS + 0.5)
        z = np.exp(self._side * np.add.outer(_BOUNDARY / 2, centres))
        values = self._exact(z.ravel()).reshape(3, *z.shape)
        middle = values.mean(axis=1, keepdims=True)  # taken out, so that the fit adds no noise
        found = np.einsum("ks,tsn->ktn", _fit(), values - middle)
        misfit = abs(np.einsum("sk,ktn->tsn", _POWERS, found) - (values - middle)).max(axis=1)
        found[0] += middle[:, 0]
        sizes = abs(values).max(axis=1)
        sizes[2] = sizes.sum(axis=0)
        found[:, :, ~(misfit <= _MISFIT * sizes).all(axis=0)] = math.nan
        order = np.argsort(together := np.concatenate([squares, new]))
        return together[order], np.concatenate([fits, found], axis=2).take(order, axis=2)


_table = lru_cache(maxsize=1024)(_Table)
