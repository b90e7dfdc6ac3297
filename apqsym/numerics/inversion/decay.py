"""How fast the tail of a wait falls: the singularity of its transform that is nearest to zero.

Each level of the recursion evaluates the service laws at its root u. On the negative real axis, the
level ends at the first u = -theta where its divisor vanishes (a pole), where the root turns back (a
branch point), or where a service law's own transform ends. A class inherits the singularities of
the levels below it, scaled by the ratio of their accumulation rates.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from apqsym import expressions as laws
from apqsym.errors import UnsupportedError
from apqsym.numerics.inversion.laws import prepared_laws
from apqsym.numerics.inversion.rules import Reals
from apqsym.program.primitives import formula_of
from apqsym.program.queueing.parts import slack_of

_TRIALS = 127
_X = sp.Dummy("x")


class Decay(NamedTuple):
    """The tail falls as exp(-rate t), and its part that is due to branch points as exp(-cuts t)."""

    rate: float
    cuts: float


def decay_of(k: int, classes: sp.Tuple) -> Decay:
    """The decay of class k's wait, counted from 0, in a queue of plain numbers."""
    own = classes[k][1]
    rows = [tuple(row) for row in formula_of(classes) if row[0] != 0]
    arrivals, rates, services = zip(*rows, strict=True)
    if 0 in map(_abscissa_or_none, services):
        return Decay(0.0, math.inf)  # even if another law's singularities are not known
    reach, sums = min(map(abscissa, services)), prepared_laws(services).deficits_and_slopes
    start = 1 / max(float(law.mean()) for law in services)

    def level(rate: sp.Expr) -> Reals:
        """The real s at which the level ends, and that at which its root does."""
        upper = tuple(x if b >= rate else sp.S.Zero for x, b in zip(arrivals, rates, strict=True))
        overtaking = tuple(
            x * (1 - rate / b) if b > rate else sp.S.Zero
            for x, b in zip(arrivals, rates, strict=True)
        )
        free, slack = (float(slack_of(x, services)) for x in (upper, overtaking))
        turn = reach
        if any(overtaking):
            turn = _last(lambda x: sums(overtaking, -x)[1] < 1, start, reach)
        pole = _last(lambda x: free + sums(upper, -x)[0] > 0, start, turn) if any(upper) else turn
        ends = np.array([pole, turn])
        return np.asarray(ends * (slack + sums(overtaking, -ends)[0]) if any(overtaking) else ends)

    lower = {rate for rate in rates if 0 < rate < own}
    ends = np.min([level(own), *(level(rate) * float(own / rate) for rate in lower)], axis=0)
    return Decay(*map(float, ends))


def _last(holds: Callable[[Reals], Any], start: float, end: float) -> float:
    """The greatest x < end up to which a condition holds that is true near 0; or else `end`."""
    low, high = 0.0, min(start, end)
    while high < end and holds(np.array([high]))[0]:
        low, high = high, min(2 * high, end)
    while high - low > 4e-16 * high:
        trials = np.linspace(low, high, _TRIALS + 2)
        first = int(np.argmin(np.append(holds(trials[1:-1]), False)))
        low, high = float(trials[first]), float(trials[first + 1])
    return end if high == end else low


def _abscissa_or_none(law: laws.Law) -> float | None:
    try:
        return abscissa(law)
    except UnsupportedError:
        return None


def abscissa(law: laws.Law) -> float:
    """The greatest x for which E[exp(y X)] is finite at all y < x."""
    match law:
        case laws.Deterministic() | laws.Uniform() | laws.Empirical():
            return math.inf
        case laws.Exponential():
            return float(law.rate)
        case laws.Gamma():
            return float(1 / law.scale)
        case laws.Weibull() if law.shape >= 1:
            return math.inf if law.shape > 1 else float(1 / law.scale)
        case laws.ByDensity():
            return 0.0
        case laws.Hyperexponential():
            return abscissa(law.mixture)
        case laws.Mixture():
            return min(abscissa(x) for w, x in zip(law.weights, law.laws, strict=True) if w != 0)
    found = _of_formula(formula_of(law(_X)))
    if found is None:
        raise UnsupportedError(
            f"the decay rate is not known, since it is not known where the transform of {law} ends"
        )
    return found


def _of_formula(expr: sp.Expr) -> float | None:
    """For a product of rational functions, powers of those, and delays; or a sum of such."""
    if expr.is_rational_function(_X):
        return _first_zero(sp.denom(sp.cancel(expr)))
    if isinstance(expr, sp.exp) and expr.args[0].is_polynomial(_X):
        return math.inf
    if expr.is_Pow and not expr.exp.has(_X) and expr.base.is_rational_function(_X):
        return min(map(_first_zero, sp.fraction(sp.cancel(expr.base))))
    if expr.is_Mul or isinstance(expr, sp.exp):
        rational = [x for x in expr.args if x.is_rational_function(_X)]
        parts = [sp.Mul(*rational), *(x for x in expr.args if x not in rational)]
    elif expr.is_Add:
        parts = list(expr.args)
    else:
        return None
    ends = list(map(_of_formula, parts))
    if None in ends:
        return None
    end = min(x for x in ends if x is not None)
    # The parts' singularities may cancel, as those of (1 - exp(-s))/s do.
    near = sp.Rational(end if end < math.inf else 0)
    return end if end == math.inf or _is_singular(expr, -near) else None


def _first_zero(polynomial: sp.Expr) -> float:
    """The distance from 0 of the nearest zero on the negative axis."""
    given = sp.Poly(polynomial, _X).all_coeffs()
    exact = sp.Poly([x if x.is_Rational else sp.Rational(x.evalf(60)) for x in given], _X)
    zeros = [-float(x.evalf(20)) for x in exact.sqf_part().real_roots()] if given[1:] else []
    return min((x for x in zeros if x >= 0), default=math.inf)


def _is_singular(expr: sp.Expr, point: sp.Rational) -> bool:
    """Whether a formula blows up at a point, or leaves the real axis just beyond it."""
    step = (abs(point) or 1) / sp.Integer(10**6)
    near, far, beyond = (expr.evalf(60, subs={_X: point + n * step}) for n in (1, 1000, -1000))
    return bool(abs(near) > 2 * abs(far) or not beyond.is_real)
