"""Hypotheses, taken apart so that they can be matched against a goal."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from apqsym.proof.lean.statement.terms import Term, fresh, term


@dataclass(frozen=True, eq=False)
class Fact:
    """`proof`, applied to a value or a proof for each of `premises`, proves `claim`."""

    claim: Term
    proof: str
    premises: tuple[Term, ...] = ()  # variables and conditions
    is_stated: bool = True  # by the author, and not only needed for the sides to have values

    @property
    def variables(self) -> list[Term]:
        return [x for x in self.premises if x.op == "variable"]


def facts_in(condition: Term, proof: str, is_stated: bool = True) -> Iterator[Fact]:
    premises = []
    while condition.op in ("∀", "→"):
        premises.append(fresh(condition.sort) if condition.op == "∀" else condition.args[0])
        condition = condition.at(premises[-1]) if condition.op == "∀" else condition.args[1]
    if condition.op == "∧" and not premises:
        for n, part in enumerate(condition.args, 1):
            yield from facts_in(part, f"({proof}).{n}", is_stated)
        return
    if condition.op == "¬" and condition.args[0].op == "=":
        condition = term("≠", *condition.args[0].args)
    yield Fact(condition, proof, tuple(premises), is_stated)


def match(pattern: Term, goal: Term, variables: list[Term]) -> dict[Term, Term] | None:
    """Values of the variables that turn the pattern into the goal."""
    values: dict[Term, Term] = {}

    def fits(part: Term, target: Term) -> bool:
        if part.free.isdisjoint(variables):
            return part is target
        if part.op == "variable":
            return not target.reach and values.setdefault(part, target) is target
        is_alike = part.op == target.op and len(part.args) == len(target.args)
        return is_alike and all(map(fits, part.args, target.args))

    return values if fits(pattern, goal) else None
