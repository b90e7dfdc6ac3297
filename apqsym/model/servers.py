"""Several exponential servers, of any speeds: how often all are busy, and which one serves.

Servers of one speed form a group. While nobody waits, the numbers busy in the groups are a Markov
chain. Once all are busy, the queue is that of one server as fast as all of them together.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from apqsym.expressions import Exponential, Hyperexponential, exact
from apqsym.formulas.coefficients import Coefficients

# The chain has a state for each way of being busy: 12 different speeds make this many.
MAX_STATES = 4096
_MAX_EXACT_STATES = 64
_MAX_SYMBOLIC_STATES = 8

_State = tuple[int, ...]
_BUSY = sp.Dummy("busy")


@dataclass(frozen=True)
class Servers:
    """Servers whose customers come at `arrival_rate`, and each bring exponential work of a `mean`.

    An arrival takes an idle server with a chance in proportion to speed**dispatch_power.
    """

    arrival_rate: sp.Expr
    mean: sp.Expr
    speeds: tuple[sp.Expr, ...]
    dispatch_power: sp.Expr

    @property
    def is_solvable(self) -> bool:
        """Whether the chance of a wait has a closed form, or a chain that is small enough."""
        if len(self._groups) == 1 or self.dispatch_power == 0:
            return True
        if self.dispatch_power.is_infinite and not all(x.is_number for x in self.speeds):
            return False
        return self._states <= (MAX_STATES if self._is_numeric else _MAX_SYMBOLIC_STATES)

    @property
    def delay_probability(self) -> sp.Expr:
        """The chance that an arrival finds every server busy."""
        if len(self._groups) == 1:
            return _erlang_c(len(self.speeds), self._utilisation)
        levels = self._random_levels if self.dispatch_power == 0 else _chain(self)[0]
        full = levels[-1] / (1 - self._utilisation)
        return self._tidy(full / (full + sp.Add(*levels[:-1])))

    def service(self, *, after_waiting: bool) -> Any:
        """The law of the time in service, for a customer who had to wait or for one who did not."""
        means = [self.mean / speed for speed in self._groups]
        if len(means) == 1:
            return Exponential(means[0])
        if after_waiting:  # the first server to finish, whenever that is
            weights = [speed * size for speed, size in self._groups.items()]
        else:
            weights = self._random_choices() if self.dispatch_power == 0 else _chain(self)[1]
        total = sp.Add(*weights)
        return Hyperexponential([self._tidy(x / total) for x in weights], means)

    def _tidy(self, share: sp.Expr) -> sp.Expr:
        is_short = share.free_symbols and self._states <= _MAX_SYMBOLIC_STATES
        return (field := Coefficients()).expression(field.normal(share)) if is_short else share

    @cached_property
    def _groups(self) -> Counter[sp.Expr]:
        return Counter(self.speeds)

    @property
    def _states(self) -> int:
        return math.prod(size + 1 for size in self._groups.values())

    @property
    def _offered(self) -> sp.Expr:
        return self.arrival_rate * self.mean

    @property
    def _utilisation(self) -> sp.Expr:
        return self._offered / sp.Add(*self.speeds)

    @property
    def _is_numeric(self) -> bool:
        return all(x.is_number for x in (self._offered, self.dispatch_power, *self.speeds))

    @property
    def _random_levels(self) -> list[sp.Expr]:
        sets = _busy_sets(self)
        return [*map(sets.domain.to_sympy, _random_weights(sets))]

    def _random_choices(self) -> list[sp.Expr]:
        """A server is taken with the weight of the others' busy sets, as if it were not there."""
        sets = _busy_sets(self)

        def taken(speed: sp.Expr) -> sp.Expr:
            scale, others = sets.exquo(self._factor(speed)).clear_denoms(convert=True)
            return others.domain.to_sympy(sum(_random_weights(others))) / scale

        return [size * speed * taken(speed) for speed, size in self._groups.items()]

    def _factor(self, speed: sp.Expr) -> sp.Poly:
        return sp.Poly(speed + self._offered * _BUSY, _BUSY, field=True)


@lru_cache(maxsize=8)
def _busy_sets(servers: Servers) -> sp.Poly:
    """The term of degree n sums, over the sets of n servers, the product of their offered loads.

    All is multiplied by the product of the speeds, which keeps the fractions short.
    """
    return math.prod(servers._factor(speed) ** size for speed, size in servers._groups.items())


def _random_weights(sets: sp.Poly) -> list[Any]:
    """Under a random choice, a set's product counts (number idle)! times; see `speeds-balance`."""
    return [math.factorial(idle) * x for idle, x in enumerate(sets.rep.to_list())][::-1]


@lru_cache(maxsize=32)
def _erlang_c(servers: int, utilisation: sp.Expr) -> sp.Expr:
    """The chance that all servers of an M/M/c queue are busy."""
    offered = servers * utilisation
    if offered.is_Rational:
        # Erlang's B recursion in integers: a sum of fractions takes seconds for 1,000 servers.
        total = power = 1
        for n in range(1, servers + 1):
            power *= offered.p
            total = power + n * offered.q * total
        return power / (utilisation * power + (1 - utilisation) * total)
    waiting = offered**servers / sp.factorial(servers) / (1 - utilisation)
    return waiting / (waiting + sp.Add(*(offered**n / sp.factorial(n) for n in range(servers))))


@lru_cache(maxsize=32)
def _chain(servers: Servers) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The weight of each number of busy servers, and that with which arrivals take each group.

    The levels are taken out from the top down, and what is left is always a chain. Its diagonal
    comes from the other rates, not by subtraction, so a tiny chance keeps its digits in doubles.
    """
    given = [servers._offered, *servers._groups]
    is_small = servers._states <= _MAX_EXACT_STATES and all(x.is_Rational for x in given)
    power = servers.dispatch_power
    is_exact = (is_small and (power.is_Integer or power.is_infinite)) or not servers._is_numeric
    number, kind = (sp.S, object) if is_exact else (float, float)
    offered, *speeds = map(number, given)
    sizes = list(servers._groups.values())
    levels: list[dict[_State, int]] = [{} for _ in range(sum(sizes) + 1)]
    for state in product(*(range(size + 1) for size in sizes)):
        levels[sum(state)][state] = len(levels[sum(state)])

    choices = [
        np.array([_choices(state, sizes, speeds, number(power)) for state in level], kind)
        for level in levels[:-1]
    ]
    steps, returns = [], np.zeros((1, 1), kind)
    for n in reversed(range(len(choices))):
        up = np.zeros((len(levels[n]), len(levels[n + 1])), kind)
        down = up.T.copy()
        for (state, i), (g, speed) in product(levels[n].items(), enumerate(speeds)):
            busier = (*state[:g], state[g] + 1, *state[g + 1 :])
            if (j := levels[n + 1].get(busier)) is not None:
                up[i, j], down[j, i] = offered * choices[n][i, g], busier[g] * speed
        np.fill_diagonal(returns, 0)
        leaving = np.diag(down.sum(axis=1) + returns.sum(axis=1)) - returns
        steps.append(up @ (_exact_inverse(leaving) if is_exact else np.linalg.inv(leaving)))
        returns = steps[-1] @ down

    weights, taken, shares = [sp.S.One], [sp.S.Zero] * len(sizes), np.ones(1, kind)
    for step, chances in zip(reversed(steps), choices, strict=True):
        taken = [x + weights[-1] * sp.S(y) for x, y in zip(taken, shares @ chances, strict=True)]
        shares = shares @ step
        weights.append(weights[-1] * sp.S(shares.sum()))  # SymPy's floats do not overflow
        shares = shares / shares.sum()
    return [*map(exact, weights)], [*map(exact, taken)]


def _choices(state: _State, sizes: list[int], speeds: list[Any], power: Any) -> list[Any]:
    """The chance that an arrival takes a server of each group."""
    idle = {
        speed: size - busy
        for speed, size, busy in zip(speeds, sizes, state, strict=True)
        if busy < size
    }
    if isinstance(power, sp.Basic) and sp.Tuple(power, *idle).free_symbols:
        weights = {speed: count * speed**power for speed, count in idle.items()}
    elif math.isinf(power):
        weights = {(best := (max if power > 0 else min)(idle)): best}
    else:  # relative to the likeliest, so that nothing overflows
        best = (max if power > 0 else min)(idle)
        weights = {speed: count * (speed / best) ** power for speed, count in idle.items()}
    return [weights.get(speed, 0) / sum(weights.values()) for speed in speeds]


def _exact_inverse(matrix: Any) -> Any:
    inverse = DomainMatrix.from_Matrix(sp.Matrix(matrix)).to_field().inv()
    return np.array(inverse.to_Matrix().tolist(), object)
