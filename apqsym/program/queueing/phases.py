"""The formula of a phase-type law, made for the pattern of its non-zero rates.

With y = alpha (u - T)^-1, the tail is the sum of y, the deficit is u times y's product with the
mean times left from each phase, and the slope is y (u - T)^-1 times the exit rates. The systems are
solved by eliminating one phase after another. As in the algorithm of Grassmann, Taksar and Heyman,
each pivot is the sum of the rates out of its phase, so that nothing is subtracted.
"""

from __future__ import annotations

from functools import cache

import sympy as sp

from apqsym.expressions import PhaseType
from apqsym.program.language import Number, routine
from apqsym.program.queueing.laws import Formula, Terms

Move = tuple[int, int]


def phase_type(law: PhaseType) -> tuple[Formula, tuple[sp.Expr, ...]]:
    """The law's formula, and the parameters to pass to it."""
    phases = range(len(law.alpha))
    exits = [-sum(law.T.row(i)) for i in phases]
    moves = tuple((i, j) for i in phases for j in phases if i != j and law.T[i, j] != 0)
    starts = tuple(i for i in phases if law.alpha[i] != 0)
    ends = tuple(i for i in phases if exits[i] != 0)
    means = (-law.T).inv() * sp.ones(len(phases), 1)
    parameters = (
        *(law.alpha[i] for i in starts),
        *(law.T[move] for move in moves),
        *(exits[i] for i in ends),
        *means,
    )
    return _formula(len(phases), starts, moves, ends), parameters


@cache
def _formula(
    count: int, starts: tuple[int, ...], moves: tuple[Move, ...], ends: tuple[int, ...]
) -> Formula:
    @routine
    def phase_type_law(u: Number, weight: Number, *parameters: Number) -> Terms:
        """Tail, deficit and slope of a phase-type law."""
        given = iter(parameters)
        alpha = {i: weight * next(given) for i in starts}
        rates = {move: next(given) for move in moves}
        exits = {i: next(given) for i in ends}
        chain = _Elimination(rates, [u + exits.get(i, 0) for i in range(count)])
        once = chain.solved([alpha.get(i, 0) for i in range(count)])
        twice = chain.solved(once)
        left = sum(y * mean for y, mean in zip(once, given, strict=True))
        return sum(once), u * left, sum(twice[i] * rate for i, rate in exits.items())

    return phase_type_law


class _Elimination:
    """The factors of u - T."""

    def __init__(self, rates: dict[Move, Number], exits: list[Number]) -> None:
        self._rates = rates
        self._stays: list[Number] = []  # a stay is one over the pivot
        for k in range(len(exits)):
            onward = {j: rate for (i, j), rate in rates.items() if i == k < j}
            self._stays.append(stay := 1 / (exits[k] + sum(onward.values())))
            # What entered phase k from a later phase now goes straight on to where k would send it.
            for i in [i for i, j in rates if j == k < i]:
                through = rates[i, k] * stay
                exits[i] = exits[i] + through * exits[k]
                for j in sorted(onward.keys() - {i}):
                    rates[i, j] = rates.get((i, j), 0) + through * onward[j]

    def solved(self, row: list[Number]) -> list[Number]:
        """row (u - T)^-1."""
        rates = self._rates
        result: list[Number] = []
        for k, stay in enumerate(self._stays):
            inflow = sum(result[i] * rates[i, k] for i in range(k) if (i, k) in rates)
            result.append(stay * (row[k] + inflow))
        for k in reversed(range(len(row))):
            back = sum(result[i] * rates[i, k] for i in range(k + 1, len(row)) if (i, k) in rates)
            result[k] = result[k] + self._stays[k] * back
        return result
