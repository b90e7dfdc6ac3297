"""Relations between expressions, as the steps of a display."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import sympy as sp

from apqsym.expressions import Asymptotic, Law, Moment, Named, NamedLaw
from apqsym.formulas.redeclaring import rebuilt_safely
from apqsym.notation.display import Step
from apqsym.notation.printer import Printer
from apqsym.notation.written import WrittenOrder

_RELATIONS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}


class FormulaLike(Protocol):
    """A relation with the reason for it; or, if `rhs` is None, a bare expression or condition."""

    @property
    def lhs(self) -> sp.Basic: ...
    @property
    def relation(self) -> str: ...
    @property
    def rhs(self) -> sp.Basic | None: ...
    @property
    def reason(self) -> str: ...


@dataclass(frozen=True)
class Equation:
    """A formula that is made only to be printed."""

    lhs: sp.Basic
    relation: str = "=="
    rhs: sp.Basic | None = None
    reason: str = ""


def sides(formulas: Sequence[FormulaLike]) -> list[sp.Basic]:
    """Every expression in the formulas."""
    return [side for each in formulas for side in (each.lhs, each.rhs) if side is not None]


def expanded(formulas: Sequence[FormulaLike], *, keep_left: bool = False) -> list[Equation]:
    """The formulas with their named parts written out. A definition keeps its left side."""
    return [
        Equation(
            each.lhs if keep_left else _written_out(each.lhs),
            each.relation,
            None if each.rhs is None else _written_out(each.rhs),
            each.reason,
        )
        for each in formulas
    ]


def _written_out(expr: sp.Basic) -> sp.Basic:
    """Like `unfold`, but a moment stays a derivative: to work it out is the claim's business."""

    @cache
    def visit(part: sp.Basic) -> sp.Basic:
        if isinstance(part, Named | NamedLaw):
            return visit(part.definition())
        if isinstance(part, Moment):
            return sp.Expr.__new__(Moment, visit(part.expr), part.variable, part.order)
        return rebuilt_safely(part, visit)

    return visit(expr)


def steps(formulas: Sequence[FormulaLike], written: WrittenOrder | None = None) -> list[Step]:
    """Typeset formulas. One that starts where the last one ended goes on from it, as a chain."""
    printer, done, previous = Printer(written), [], None
    for side in sides(formulas):
        printer.meet(side)
    for formula in map(_split, formulas):
        if formula.rhs is None:
            done.append(Step(printer.tex(formula.lhs), reason=formula.reason))
        elif isinstance(formula.lhs, Law):
            is_law = isinstance(formula.rhs, Law)
            right = printer.transform_of(formula.rhs) if is_law else printer.tex(formula.rhs)
            done.append(Step(printer.transform_of(formula.lhs), "=", right, formula.reason))
        else:
            continues = previous is not None and formula.lhs == previous and not previous.is_Atom
            relation = _RELATIONS.get(formula.relation, formula.relation)
            if isinstance(formula.rhs, Asymptotic) and formula.rhs.is_equivalence:
                relation = r"\sim"
            left = "" if continues else printer.tex(formula.lhs)
            done.append(Step(left, relation, printer.tex(formula.rhs), formula.reason))
        previous = formula.rhs
    return done


def _split(formula: FormulaLike) -> FormulaLike:
    if formula.rhs is None and formula.lhs.is_Relational:
        return Equation(formula.lhs.lhs, formula.lhs.rel_op, formula.lhs.rhs, formula.reason)
    return formula
