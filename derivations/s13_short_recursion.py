"""The recursion that `aq.lambdify` and `aq.export` run, and its proof for every N.

A level of the collapsed recursion takes each law at two roots, and is 0/0 at s = 0. The terms at
the lower root cancel by the lower class's own equation, which leaves one root and no subtraction.
`Recursion.short_level` calls the very function from which the numeric programs are traced.
"""

import sympy as sp

import apqsym as aq

from .notation import BEYOND, PATIENCE, B, N, b, j, k, lam, s
from .s07_multiclass import MANY_CLASSES
from .s08_general_case import V_lower
from .s12_consequences import collapsed, lower_wait, recursion, u

d = aq.Derivation(
    "The short recursion",
    assuming=[*MANY_CLASSES, k <= N],
    scope="all N",
    timeout=PATIENCE,
    part=BEYOND,
)

short = d.define(
    "short-level",
    r"\widetilde{S}^{(#1)}",
    [k, s],
    recursion.short_level(k, s, lower_wait, root=u),
    title="The positive wait of class k, from its own root alone",
)

drift = d.define(
    "short-divisor",
    "D_{#1}",
    [k, s],
    u(k, s) - sp.Sum(lam[j] * (1 - B[j](u(k, s))), (j, 1, k)),
    title="What both recursions divide by at level k",
)

d.claim(
    "short-lowest",
    short(N, s),
    collapsed(N, s),
    title="At the last level the two recursions agree",
)

d.claim(
    "short-recursion",
    (collapsed(k, b[k] * s) - short(k, b[k] * s)) * drift(k, b[k] * s),
    (V_lower[k + 1](s) - short(k + 1, b[k + 1] * s)) * drift(k + 1, b[k + 1] * s),
    assuming=[k <= N - 1],
    title="If class k + 1 meets the short recursion, both give class k the same transform",
    note="The right side is then 0, whatever the transforms of the lower classes are. So from the "
    "last level up, the short recursion is the collapsed one, and that is the paper's.",
)
