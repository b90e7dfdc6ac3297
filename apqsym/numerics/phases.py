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
from apqsym.numerics.formulas import Formula, Step, needed_steps, u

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
    alpha = {i: sp.Symbol(f"alpha{i + 1}") for i in starts}
    rates = {(i, j): sp.Symbol(f"rate{i + 1}_{j + 1}") for i, j in moves}
    exits = {i: sp.Symbol(f"exit{i + 1}") for i in ends}
    means = sp.symbols(f"mean1:{count + 1}")
    chain = _Elimination(rates, [u + exits.get(i, 0) for i in range(count)])
    once = chain.solved([alpha.get(i, sp.S.Zero) for i in range(count)])
    twice = chain.solved(once)
    results = (
        sp.Add(*once),
        u * sp.Add(*(y * mean for y, mean in zip(once, means, strict=True))),
        sp.Add(*(twice[i] * rate for i, rate in exits.items())),
    )
    return Formula(
        "phase_type",
        f"A phase-type law with {count} phases.",
        (u, *alpha.values(), *rates.values(), *exits.values(), *means),
        tuple(needed_steps(chain.steps, results)),
        results,
    )


class _Elimination:
    """The steps that factor u - T, and then those that solve with it."""

    def __init__(self, rates: dict[Move, sp.Expr], exits: list[sp.Expr]) -> None:
        self.steps: list[Step] = []
        self._rates, self._stays = dict(rates), []  # a stay is one over the pivot
        for k in range(len(exits)):
            onward = {j: rate for (i, j), rate in self._rates.items() if i == k < j}
            stay = self._step(1 / (exits[k] + sp.Add(*onward.values())))
            self._stays.append(stay)
            # What entered phase k from a later phase now goes straight on to where k would send it.
            for i in [i for i, j in self._rates if j == k < i]:
                through = self._step(self._rates[i, k] * stay)
                exits[i] = self._step(exits[i] + through * exits[k])
                for j in sorted(onward.keys() - {i}):
                    self._rates[i, j] = self._step(self._rates.get((i, j), 0) + through * onward[j])

    def solved(self, row: list[sp.Expr]) -> list[sp.Expr]:
        """row (u - T)^-1."""
        rates = self._rates
        result: list[sp.Expr] = []
        for k, stay in enumerate(self._stays):
            inflow = sum(result[i] * rates[i, k] for i in range(k) if (i, k) in rates)
            result.append(self._step(stay * (row[k] + inflow)))
        for k in reversed(range(len(row))):
            back = sum(result[i] * rates[i, k] for i in range(k + 1, len(row)) if (i, k) in rates)
            result[k] = self._step(result[k] + self._stays[k] * back)
        return result

    def _step(self, value: sp.Expr) -> sp.Expr:
        if value.is_Atom:
            return value
        self.steps.append((sp.Symbol(f"w{len(self.steps) + 1}"), value))
        return self.steps[-1][0]
