"""The formulas from which the NumPy, mpmath, Numba, C and R kernels are all generated.

A service law with transform B and mean m enters the kernels through three functions of u:

    tail     (1 - B(u))/u
    deficit  m - tail
    slope    -B'(u)

The first two are written so that nothing cancels at any u with Re u >= 0. The slope only steers
Newton's method, and needs to be right only to a rounding error of m.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import sympy as sp

from apqsym.numerics.remainders import ExpRemainder, LogRemainder

Step = tuple[sp.Symbol, sp.Expr]


@dataclass(frozen=True, eq=False)
class Formula:
    """A short straight-line program: named steps, then results, all SymPy expressions."""

    name: str
    summary: str
    arguments: tuple[sp.Symbol, ...]
    steps: tuple[Step, ...]
    results: tuple[sp.Expr, ...]

    def at(self, *values: sp.Expr) -> tuple[sp.Expr, ...]:
        """The results as closed expressions in `values`."""
        known = dict(zip(self.arguments, values, strict=True))
        for name, step in self.steps:
            known[name] = step.xreplace(known)
        return tuple(result.xreplace(known) for result in self.results)


def needed_steps(steps: Sequence[Step], results: Sequence[sp.Expr]) -> list[Step]:
    """The steps on which the results depend."""
    needed = set().union(*(result.free_symbols for result in results))
    for name, step in reversed(steps):
        if name in needed:
            needed |= step.free_symbols
    return [(name, step) for name, step in steps if name in needed]


u, s, x, y, z = sp.symbols("u s x y z")
mean, shape, scale, low, width = sp.symbols("mean shape scale low width")
load, slack, deficit, slope = sp.symbols("load slack deficit slope")
E1, E2, L1, L2, F1, F2, shift = sp.symbols("E1 E2 L1 L2 F1 F2 shift")
b, radical = sp.symbols("b radical")

# The arguments that are complex, and differ from point to point.
COMPLEX = frozenset({u, s, deficit, slope})


@cache
def erlang(stages: int) -> Formula:
    """The Erlang law, whose tail is a geometric sum in the transform b of one stage."""
    powers, sums = [b], [b]  # b**j, and b + b**2 + ... + b**j
    steps = [(z, scale * u), (b, 1 / (1 + z))]
    for j in range(2, stages + 1):
        power, total = sp.symbols(f"b{j} sum{j}")
        steps += [(power, powers[-1] * b), (total, sums[-1] + power)]
        powers.append(power)
        sums.append(total)
    return Formula(
        "exponential" if stages == 1 else f"erlang{stages}",
        "The exponential law." if stages == 1 else f"The Erlang law with {stages} stages.",
        (u, scale),
        tuple(steps),
        (scale * sums[-1], scale * z * sp.Add(*sums), stages * scale * b * powers[-1]),
    )


GAMMA = Formula(
    "gamma_law",
    "The gamma law.",
    (u, shape, scale),
    (
        (mean, shape * scale),
        (z, scale * u),
        (L1, LogRemainder(1, z)),
        (y, shape * z * L1),
        (E1, ExpRemainder(1, y)),
    ),
    (
        mean * L1 * E1,
        mean * (z * LogRemainder(2, z) + L1 * y * ExpRemainder(2, y)),
        mean * (1 - y * E1) / (1 + z),
    ),
)

DETERMINISTIC = Formula(
    "deterministic",
    "A fixed service time.",
    (u, mean),
    ((y, mean * u), (E1, ExpRemainder(1, y))),
    (mean * E1, mean * y * ExpRemainder(2, y), mean * (1 - y * E1)),
)

UNIFORM = Formula(
    "uniform",
    "The uniform law from low to low + width.",
    (u, low, width),
    (
        (y, low * u),
        (x, width * u),
        (E1, ExpRemainder(1, y)),
        (F1, ExpRemainder(1, x)),
        (F2, ExpRemainder(2, x)),
        (shift, sp.exp(-y)),
    ),
    (
        low * E1 + width * shift * F2,
        low * y * ExpRemainder(2, y) + width * (x * ExpRemainder(3, x) + y * E1 * F2),
        shift * (low * F1 + width * (F1 - F2)),
    ),
)

# The root solves u*(slack + deficit(u)) = s, where slack = 1 - load, and the deficit and the
# slope are summed over the arrival streams with their rates as weights.
FIRST_GUESS = Formula(
    "first_guess",
    "The root if service were exponential, with the same mean and a load under 1.",
    (s, mean, slack),
    ((z, mean * s), (radical, sp.sqrt(slack**2 + z * (4 - 2 * slack + z)))),
    (s * (1 + 2 * (1 - slack) / (slack + z + radical)),),
)

NEWTON_STEP = Formula(
    "newton_step",
    "What Newton's method takes off u.",
    (u, s, slack, deficit, slope),
    (),
    ((u * (slack + deficit) - s) / (1 - slope),),
)

# A step this small, relative to u, leaves an error of about its square.
NEWTON_TOLERANCE = 1e-10
# Searches over loads up to 1 - 1e-5, resonances of fixed service times included, needed 16.
NEWTON_LIMIT = 100
