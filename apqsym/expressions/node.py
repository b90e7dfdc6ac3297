"""The base of our held expressions: what makes each of them a good SymPy citizen."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp

from apqsym.expressions.binding import Binder
from apqsym.expressions.rebuilding import subexpressions
from apqsym.hooks import hook, worked


class Node(Binder, sp.Expr):
    """An expression that stays whole until its `definition` is asked for."""

    is_commutative = True
    is_abbreviation = False  # True if it only gives a name to its definition
    outlives_stability = False  # True if it still has a value at a load of 1 or more

    def definition(self) -> sp.Expr | None:
        """What this equals, one step down; None for a primitive."""
        return None

    def domain(self) -> tuple[sp.Basic, ...]:
        """What must hold for this to be defined."""
        return ()

    def model_domain(self) -> tuple[sp.Basic, ...]:
        """What the domain asks of rates and laws, which a formula derived from this must keep."""
        return ()

    @property
    def is_number(self) -> bool:
        if self.free_symbols:
            return False
        return not any(getattr(part, "is_arbitrary", False) for part in subexpressions(self))

    def doit(self, **hints: Any) -> sp.Expr:
        definition = self.definition() if self.is_abbreviation else None
        return super().doit(**hints) if definition is None else definition.doit(**hints)

    _eval_derivative, _eval_nseries = worked("derivative"), worked("nseries")
    _eval_as_leading_term = worked("leading_term")

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return hook("number")(self, prec)

    def _pythoncode(self, printer: Any) -> Any:
        return hook("code")(self, printer)

    _numpycode = _lambdacode = _mpmathcode = _pythoncode


def undecided(conditions: Iterable[sp.Basic]) -> tuple[sp.Basic, ...]:
    """The conditions that are not plainly true, each once."""
    return tuple(dict.fromkeys(c for c in conditions if c is not sp.true))


def in_right_half_plane(s: sp.Expr) -> sp.Basic:
    """The condition Re s >= 0."""
    return s >= 0 if s.is_real else sp.Ge(sp.re(s, evaluate=bool(s.is_Atom)), 0, evaluate=False)
