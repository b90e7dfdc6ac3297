"""What the form of a statement suggests about how to read it."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from apqsym.expressions import BusyPeriod, BusyRoot, DelayedWait, Mixture, Template, subexpressions
from apqsym.expressions.named import Application
from apqsym.expressions.recursive import Level
from apqsym.expressions.substitution import substitute, unknowns
from apqsym.proof.kernel.statement import Statement


class Outline:
    """The parts of both sides, and of the definitions of their names."""

    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        self._left, self._right = (list(_reachable(x)) for x in (statement.lhs, statement.rhs))
        self.parts = [*self._left, *self._right]

    @property
    def has_radicals(self) -> bool:
        return any(
            x.is_Pow and x.exp.is_Rational and x.exp.q == 2 and unknowns(x) for x in self.parts
        )

    @property
    def is_recursive(self) -> bool:
        return any(isinstance(part, Level) for part in self.parts)

    @property
    def most_classes(self) -> int:
        return max((len(x.classes) for x in self.parts if isinstance(x, DelayedWait)), default=0)

    def shared_names(self) -> frozenset[Template]:
        """The definitions with a busy period in them that both sides use."""
        left, right = (
            {x.template for x in side if type(x).__name__ == "Named"}
            for side in (self._left, self._right)
        )
        costly = BusyPeriod | BusyRoot
        return frozenset(
            t for t in left & right if any(isinstance(x, costly) for x in subexpressions(t))
        )

    def openings(self) -> tuple[sp.Expr, ...]:
        """The lengths of mixtures, which may be empty, and the distance to a recursion's start."""
        ranges = [x.over for x in self.parts if isinstance(x, Mixture) and x.over]
        found = [high - low + 1 for _, low, high in ranges]
        if (hint := self._statement.induction) and self.is_recursive:
            found.insert(0, hint.step * (hint.variable - hint.start))
        free = unknowns(
            sp.Tuple(self._statement.lhs, self._statement.rhs, *self._statement.assumptions)
        )
        return tuple(dict.fromkeys(x for x in found if unknowns(x) <= free and x.is_polynomial()))


def _reachable(expr: sp.Basic) -> Iterator[sp.Basic]:
    """A recursive definition is followed for one level."""
    pending, seen, opened = [expr], {expr}, set()
    while pending:
        yield (part := pending.pop())
        inner = part.args
        if isinstance(part, Application):
            is_new = part.template not in opened
            opened |= {part.template} if isinstance(part, Level) else set()
            inner = [substitute(part.template.body, part.values, evaluate=False)] if is_new else []
        pending += [x for x in inner if x not in seen]
        seen.update(inner)
