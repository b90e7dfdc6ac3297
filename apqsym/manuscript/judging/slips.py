"""Telling a slip of the pen from a step that only lacks its context."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.manuscript.formula.evaluating import evaluated
from apqsym.manuscript.formula.showing import shown, shown_name
from apqsym.manuscript.formula.terms import bound_by, name_of, names_in, parts, size
from apqsym.manuscript.judging.question import Question
from apqsym.manuscript.judging.setting import Framed

_SMALLEST = 9  # parts in both sides; a shorter equation is as a rule one to be solved


class Likeness(IntEnum):
    """How much a link that fails looks like a slip."""

    NONE = 0
    WEAK = 1  # enough, if one small change is found to mend it
    STRONG = 2


def has_same_names(framed: Framed) -> bool:
    """As written, or once a name that a definition brought in has cancelled."""
    if framed.left_names == framed.right_names or not framed.definitions:
        return framed.left_names == framed.right_names
    left, right = (names_in(evaluated(x)) for x in framed.written)
    return left == right and not framed.laws


def has_matrices(framed: Framed) -> bool:
    """Sizes and special matrices, such as a column of ones, are never declared."""
    every = [x for side in framed.written for x in parts(side)]
    is_transposed = any(
        x.is_Pow and name_of(x.exp) == "T" and name_of(x.base).isupper() for x in every
    )
    return is_transposed or any(x.is_commutative is False for x in every if name_of(x))


def likeness(question: Question, framings: Sequence[Framed], holds_somewhere: bool) -> Likeness:
    """`framings` runs from the link as written to the link with all its definitions."""
    written, fullest = framings[0], framings[-1]
    if fullest.is_opaque or has_matrices(fullest) or question.relation == "!=":
        return Likeness.NONE
    if not fullest.names and fullest.definitions:  # numbers, some of which come from afar
        return Likeness.NONE
    is_guess = any(x.is_guess for x in question.readings)
    is_loose = is_guess or (question.is_inline and question.opens_chain)  # prose gives cases
    if is_loose and (question.may_define or not has_same_names(written)):
        return Likeness.NONE
    if not (written.left_names and written.right_names) and not _works_out(written):
        return Likeness.NONE  # as in (t - a)(t - 1) = 0
    if fullest.definitions and any(evaluated(x) == 0 for x in fullest.written):
        return Likeness.NONE  # a special case has emptied one side
    alike = [x for x in framings if has_same_names(x)]
    is_step = not question.opens_chain or _works_out(written)
    if not is_step and size(written.lhs) + size(written.rhs) < _SMALLEST:
        return Likeness.NONE
    if question.relation != "==":
        return Likeness.WEAK if alike and is_step and not holds_somewhere else Likeness.NONE
    if not alike:
        is_step = (is_step or bool(fullest.definitions)) and not question.may_define
        is_nested = any(
            x.right_names < x.left_names or x.left_names < x.right_names for x in framings
        )
        return Likeness.WEAK if is_nested and is_step and not holds_somewhere else Likeness.NONE
    left, right = (_unknowns(side) for side in alike[0].written)
    is_rich = len(alike[0].left_names) > 1 and not question.is_inline
    is_sure = (
        (is_step or is_rich) and left == right and not holds_somewhere and not question.may_define
    )
    is_guess |= any(x.parameters for x in alike[0].definitions)  # of another model, perhaps
    return Likeness.STRONG if is_sure and not is_guess else Likeness.WEAK


def _works_out(framed: Framed) -> bool:
    """Whether the left side is a sum, an integral or the like of known functions."""
    operations = [
        x for x in parts(framed.written[0]) if bound_by(x) or isinstance(x, sp.Derivative)
    ]
    return bool(operations) and not any(x.has(AppliedUndef, sp.Indexed) for x in operations)


def _unknowns(side: Any) -> set[str]:
    """The values of unknown functions, and the sums of them, of which more may be known."""
    kinds = (AppliedUndef, sp.Indexed)
    wholes = (x for x in parts(side) if isinstance(x, (*kinds, sp.Derivative)) or bound_by(x))
    return {shown(x) for x in wholes if x.has(*kinds)}


def what_is_missing(written: Framed, fullest: Framed) -> str:
    """Why a link is open."""
    if fullest.is_opaque:
        return "it may rest on a law of probability, or on how its variables depend on each other"
    if has_matrices(fullest):
        return "it may rest on what its matrices are"
    lone = sorted(written.left_names ^ written.right_names)
    lone = [x for x in lone if x in fullest.left_names ^ fullest.right_names] or lone
    names = [shown_name(x.removesuffix("[]").removesuffix("()")).replace("#1", "i") for x in lone]
    if names:
        return f"nothing in force relates {', '.join(names[:6])} to the other side"
    return "it does not hold for all values of its names"
