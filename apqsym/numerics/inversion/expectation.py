"""The expectation of a function, as its integral over the quantiles.

That needs no density, so atoms and kinks are no trouble. The variable is v = -log P(X > t).
"""

from collections.abc import Callable

import numpy as np

from apqsym.numerics.inversion.rules import Reals

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# With both ends among its nodes, a second rule sees a jump that is near the end of a panel.
_LOBATTO = np.polynomial.legendre.Legendre.basis(8)
_ENDED = np.concatenate([[-1], _LOBATTO.deriv().roots(), [1]])
_ENDED_WEIGHTS = 2 / (9 * 8 * _LOBATTO(_ENDED) ** 2)
_MAX_ROUNDS, _MAX_PANELS, _CUTS = 16, 200, 4


@np.errstate(invalid="ignore")  # an infinite value shows in the error
def integral(
    function: Callable[[Reals], Reals], low: float, high: float, tolerance: float
) -> tuple[float, float]:
    """The integral of exp(-v) function(v) from low to high, and its error."""
    edges = np.unique(np.minimum(low + np.array([0, 0.5, *range(2, int(high - low) + 5, 3)]), high))
    starts, widths = edges[:-1], np.diff(edges)
    total = error = size = 0.0
    nodes = (1 + np.concatenate([_NODES, _ENDED * (1 - 1e-12)])) / 2
    for rounds_left in reversed(range(_MAX_ROUNDS)):
        v = starts[:, None] + widths[:, None] * nodes
        values = np.exp(-v) * function(v.ravel()).reshape(v.shape) * widths[:, None] / 2
        sums = values[:, : _NODES.size] @ _WEIGHTS
        errors = abs(values[:, _NODES.size :] @ _ENDED_WEIGHTS - sums)
        size = max(size, float(abs(sums).sum()))
        is_cut = (errors > tolerance * size / 8) & bool(rounds_left)
        is_cut &= _CUTS * is_cut.sum() <= _MAX_PANELS
        total, error = total + sums[~is_cut].sum(), error + errors[~is_cut].sum()
        if not is_cut.any():
            break
        starts = (starts[is_cut, None] + widths[is_cut, None] * np.arange(_CUTS) / _CUTS).ravel()
        widths = np.repeat(widths[is_cut] / _CUTS, _CUTS)
    return float(total), float(error)
