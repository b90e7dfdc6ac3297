"""Integrals from 0 to infinity, by the trapezoidal rule in x where t = exp(pi/2 sinh x).

The step is halved until the sum stands still, and its last change is taken as its error. Whatever
the rule cannot vouch for, it gives an error that is too large to pass.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sympy as sp

from apqsym.expressions import subexpressions, substitute
from apqsym.program.language import Number, Truth, apply, choose, finite, repeat, select, size
from apqsym.program.lowering.bounds import DOUBLES, Bounded
from apqsym.program.primitives import JUMPS

# t runs from 1e-83 to 1e83, in steps of x from 1/16 down to 1/4096.
_FIRST_STEP, _FIRST_NODES, _HALVINGS = 1 / 16, 88, 8
_STILL = 1e-13
_FADED = 1e-20
_MAX_TERMS = 8
_NOT_SMOOTH = (*JUMPS, sp.Piecewise, sp.Abs, sp.Max, sp.Min, sp.arg, sp.Integral, sp.Sum)


def half_lines(expr: sp.Integral, t: sp.Symbol) -> list[sp.Expr] | None:
    """Smooth functions of t > 0 whose integrals add up to `expr`, if there are such.

    Each term has its own, since one term's peak may be hidden by another's slope.
    """
    (x, *ends), *others = expr.limits
    parts = subexpressions(expr.function)
    if others or len(ends) < 2 or any(isinstance(y, _NOT_SMOOTH) and y.has(x) for y in parts):
        return None
    low, high = ends
    if (high is not sp.oo and low is not -sp.oo) or low is sp.oo or high is -sp.oo:
        return None
    places = [(0 if low is -sp.oo else low) + t] if high is sp.oo else []
    places += [(0 if high is sp.oo else high) - t] if low is -sp.oo else []
    terms = sp.Add.make_args(sp.expand_mul(expr.function, deep=False))
    functions = [substitute(term, {x: place}) for term in terms for place in places]
    return functions if len(terms) <= _MAX_TERMS else None


def integral(integrand: Callable[[Number], Bounded]) -> Bounded:
    """The integral from 0 to infinity."""

    def added(step: Number, count: Any, is_first: Truth, mass: Number) -> Any:
        """The sum over the nodes that are new at this step, outwards from t = 1 on either side."""

        def side(direction: int, total: Number, error: Number, mass: Number, ends: Number) -> Any:
            def node(n: int, total: Number, error: Number, mass: Number, last: Number) -> Any:
                x = (1 - 2 * direction) * step * select(is_first, n + direction, 2 * n + 1)
                growth = apply("exp", x)
                t = apply("exp", math.pi / 4 * (growth - 1 / growth))
                weight, found = math.pi / 4 * step * t * (growth + 1 / growth), integrand(t)
                term, noise = weight * found.value, weight * found.error
                # Far out, a factor may overflow while the product has long since faded.
                term, noise, last = choose(
                    finite(noise),
                    lambda: (term, noise, size(term)),
                    lambda: (0, select(last < _FADED * mass, 0, math.nan), last),
                )
                return total + term, error + noise, mass + last, last

            total, error, mass, last = repeat(0, count, node, total, error, mass, math.inf)
            return total, error, mass, ends + last / step

        return repeat(0, 2, side, 0, 0, mass, 0)

    def halved(level: int, step: Number, count: Any, *state: Any) -> Any:
        value, noise, mass, _, is_moving = state

        def again() -> Any:
            total, error, new_mass, ends = added(step, count, level < 1, mass / 2)
            better = value / 2 + total
            change = size(better - value) + ends + 4 * DOUBLES.unit * new_mass
            goes_on = (change > _STILL * size(better) + noise + 8 * DOUBLES.unit * new_mass) | (
                level < 1
            )
            return better, noise / 2 + error, new_mass, change, goes_on

        return (
            step / 2,
            select(level < 1, count, 2 * count),
            *choose(is_moving, again, lambda: state),
        )

    start = _FIRST_STEP, _FIRST_NODES, 0, 0, 0, 0, True
    _, _, value, noise, mass, change, _ = repeat(0, _HALVINGS + 1, halved, *start, while_last=True)
    return Bounded(value, select(mass > 1e-280, noise + change, math.inf))
