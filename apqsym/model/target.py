"""A service target, such as "85 % seen within an hour"."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions.values import exact, nonnegative, shown


@dataclass(frozen=True, init=False)
class Target:
    """At least `fraction` of a class should wait no longer than `within`."""

    within: sp.Expr
    fraction: sp.Expr

    def __init__(self, within: Any, fraction: Any) -> None:
        within = nonnegative(within, "the target's within")
        fraction = exact(fraction, "the target's fraction")
        if not (within.is_number and fraction.is_number):
            raise ParameterError(f"the target is ({within}, {fraction}), but must be two numbers")
        if not (fraction.is_positive and fraction <= 1):
            raise ParameterError(
                f"the target's fraction is {shown(fraction)}, but must be above 0 and at most 1"
                " (write 85 % as 0.85)"
            )
        object.__setattr__(self, "within", within)
        object.__setattr__(self, "fraction", fraction)
