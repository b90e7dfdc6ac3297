"""What is to be checked: two sides, a relation, and what may be taken for granted."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from apqsym.errors import AssumptionError, ParameterError
from apqsym.expressions import approach_of, approached, exact, without_floats
from apqsym.expressions.matrices import require_comparable, require_order_kept
from apqsym.expressions.random_variables import without_random_variables

RELATIONS = ("==", "!=", "<", "<=", ">", ">=")


@dataclass(frozen=True)
class Induction:
    """A hint: prove the claim at `variable = start`, and carry it along by `step` (1 or -1)."""

    variable: sp.Symbol
    start: sp.Expr | int = 0
    step: int = 1

    def __post_init__(self) -> None:
        if not (isinstance(self.variable, sp.Symbol) and self.variable.is_integer):
            raise ParameterError(f"induction is on {self.variable}, but needs an integer symbol")
        if self.step not in (1, -1):
            raise ParameterError(f"the step of an induction is {self.step}, but must be 1 or -1")
        object.__setattr__(self, "start", exact(self.start, "the start of an induction"))


@dataclass(frozen=True)
class Premise:
    """Facts that an author assumes without proof, wherever some assumptions hold."""

    facts: tuple[Boolean, ...]
    assumptions: tuple[Boolean, ...] = ()
    is_admitted: bool = False  # its facts have joined a statement's assumptions


@dataclass(frozen=True)
class Statement:
    """`lhs relation rhs`, wherever the assumptions hold and both sides have values.

    `granted` holds facts that a proof may use, and then lists among its conditions. `lemmas` holds
    proofs of other statements. With `is_total`, that both sides have values is part of the claim.
    """

    lhs: sp.Expr
    rhs: sp.Expr
    relation: str = "=="
    assumptions: tuple[Boolean, ...] = ()
    granted: tuple[Boolean, ...] = ()
    induction: Induction | None = None
    premises: tuple[Premise, ...] = ()
    lemmas: tuple[Any, ...] = ()
    is_total: bool = False

    @property
    def claim(self) -> Boolean:
        return sp.Rel(self.lhs, self.rhs, self.relation, evaluate=False)

    @property
    def premised(self) -> tuple[Boolean, ...]:
        """The assumptions that came from premises."""
        return tuple(fact for p in self.premises if p.is_admitted for fact in p.facts)

    @property
    def own_assumptions(self) -> tuple[Boolean, ...]:
        return tuple(fact for fact in self.assumptions if fact not in self.premised)

    def translated(self) -> Statement:
        """The same, with the expectations of `sympy.stats` in our own terms."""

        def each(parts: Iterable[sp.Basic]) -> tuple[Any, ...]:
            return tuple(map(without_random_variables, parts))

        (lhs, rhs), assumed = each((self.lhs, self.rhs)), each(self.assumptions)
        premises = tuple(
            Premise(each(p.facts), each(p.assumptions), p.is_admitted) for p in self.premises
        )
        return replace(
            self,
            lhs=lhs,
            rhs=rhs,
            assumptions=assumed,
            granted=each(self.granted),
            premises=premises,
        )

    @classmethod
    def of(
        cls,
        lhs: Any,
        rhs: Any,
        relation: str = "==",
        assumptions: Any = (),
        granted: Any = (),
        induction: Induction | None = None,
        limit: Any = None,
    ) -> Statement:
        """A statement from a user's values, with every float made exact."""
        lhs, rhs = side(lhs, "the left side"), side(rhs, "the right side")
        rhs = approached(rhs, relation, limit)
        relation = "==" if relation in ("=", "~") else relation
        if relation not in RELATIONS:
            raise ParameterError(
                f"relation is {relation!r}, but must be one of {(*RELATIONS, '~')}"
            )
        require_comparable(lhs, rhs, relation)
        approach_of(lhs, rhs, relation)  # which refuses what it cannot read
        return cls(lhs, rhs, relation, conditions(assumptions), conditions(granted), induction)


@dataclass(frozen=True)
class Goal:
    """A statement as the kernel works on it, with plain facts for its lemmas.

    A lemma holds wherever the assumptions do and it has a value. If it needs more, that is in
    `unproved`, which is granted only at the point in question.
    """

    lhs: sp.Expr
    rhs: sp.Expr
    relation: str
    assumptions: tuple[Boolean, ...]
    lemmas: tuple[Boolean, ...]
    induction: Induction | None
    unproved: tuple[sp.Basic, ...]
    is_total: bool


def side(value: Any, what: str) -> sp.Expr:
    """One side of a claim as an exact expression. Text is never evaluated."""
    if isinstance(value, sp.MatrixBase):
        value = sp.ImmutableDenseMatrix(value)
    if hasattr(value, "_sympy_"):
        value = value._sympy_()
    if isinstance(value, complex):
        return exact(value.real, what) + sp.I * exact(value.imag, what)
    if not isinstance(value, sp.Expr):
        return exact(value, what)
    require_order_kept(value)
    return without_floats(value)


def conditions(given: Any) -> tuple[Boolean, ...]:
    """One condition or several, as a flat tuple without repeats or plain truths."""
    found: list[Boolean] = []
    for item in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if item is False or item is sp.false:
            raise AssumptionError(
                "an assumption is False: it contradicts what its symbols declare,"
                " uses == where it needs sympy.Eq, or equates a MatrixSymbol with a number"
            )
        if item is True or item is sp.true:
            continue
        if isinstance(item, list | tuple | sp.And):
            found += conditions(item.args if isinstance(item, sp.And) else item)
        elif isinstance(item, Boolean) and not isinstance(item, sp.Symbol):
            found.append(without_floats(item))
        else:
            raise AssumptionError(f"the assumption {item!r} is not a condition such as x < 1")
    return tuple(dict.fromkeys(found))
