"""The recursion that `aq.lambdify` and `aq.export` run, and its proof for every N.

A level of the collapsed recursion takes each law at two roots, and is 0/0 at s = 0. The terms at
the lower root cancel by the lower class's own equation, which leaves one root and no subtraction.
`Recursion.short_level` calls the very function from which the numeric programs are traced.
"""

import apqsym as aq

from .notation import BEYOND, PATIENCE, N, b, k, s
from .s07_multiclass import MANY_CLASSES
from .s08_general_case import V_lower
from .s12_consequences import FROM_THE_LOWEST_CLASS, V_collapsed, recursion, u

d = aq.Derivation(
    "The short recursion",
    assuming=[*MANY_CLASSES, k <= N],
    scope="all N",
    timeout=PATIENCE,
    part=BEYOND,
)


def short(priority):
    """Level k of the short recursion, where `priority(j, s)` is the transform of a lower class."""
    return recursion.short_level(k, b[k] * s, lambda j, _: priority(j, s), root=u)


V_short = d.define_recursive(
    "short-priority",
    r"\widetilde{S}^{(#1)}",
    [k, s],
    short(lambda j, s: V_lower[j](s)),
    itself=V_lower,
    over=(k, 1, N),
    step=-1,
    title="The priority of class k at the start of service, from its own root alone",
    note="Where the level has the priority of a lower class j, this transform of class j goes in.",
)

d.claim(
    "short-level",
    V_short(k, s),
    short(V_short),
    title="Each class meets the short recursion's equation",
)

d.claim(
    "short-recursion",
    V_collapsed(k, s),
    V_short(k, s),
    using=["short-level"],
    induction=FROM_THE_LOWEST_CLASS,
    title="The short recursion gives every class the same transform as the collapsed one",
)
