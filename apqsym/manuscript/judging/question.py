"""All that a worker is told about one link, and what it answers.

Nothing here knows a line number, so an answer can be kept while the text around it changes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from apqsym.manuscript.formula.building import is_statistic
from apqsym.manuscript.formula.terms import name_of, names_in
from apqsym.manuscript.judging.link import Verdict
from apqsym.proof.result import Result


@dataclass(frozen=True)
class Definition:
    """A name, such as x, p(n) or E[X], stands for a value at all values of its parameters."""

    target: Any
    value: Any
    parameters: tuple[sp.Symbol, ...] = ()
    provided: tuple[Any, ...] = ()  # conditions that do not speak of the parameters
    is_firm: bool = False  # it was declared or displayed, and so may help to refute
    is_doubted: bool = False  # a step in its chain failed
    is_unsteady: bool = False  # the name has had other meanings, and this one is from afar
    is_example: bool = False  # it gives a symbol a number, perhaps only in passing

    @cached_property
    def subjects(self) -> frozenset[str]:
        """The names that it says something about."""
        target = self.target
        while isinstance(target, sp.Derivative | sp.Subs):
            target = target.args[0]
        if is_statistic(target):
            return names_in(target) - {x.name for x in self.parameters}
        return frozenset([name_of(target)])

    @cached_property
    def names(self) -> frozenset[str]:
        every = names_in(self.value).union(names_in(self.target), *map(names_in, self.provided))
        return every - {x.name for x in self.parameters}


@dataclass(frozen=True)
class Fact:
    """A condition or an equation. With parameters, it holds at all values of them."""

    claim: Any
    parameters: tuple[sp.Symbol, ...] = ()
    is_firm: bool = False  # it was declared, or is written beside the link

    @cached_property
    def names(self) -> frozenset[str]:
        return names_in(self.claim) - {x.name for x in self.parameters}

    @property
    def is_equation(self) -> bool:
        return isinstance(self.claim, sp.Eq)


@dataclass(frozen=True)
class LawName:
    """A function that is the transform of a law."""

    transform: str  # as `name_of` gives it
    label: str  # the law's own name
    variable: str = ""  # the random variable that has this law
    distribution: str = ""  # the function in dB(x)
    is_firm: bool = True

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(filter(None, (self.transform, self.variable, self.distribution)))


@dataclass(frozen=True)
class Kind:
    """What a name is declared to be."""

    name: str
    word: str  # "integer", "real" or "complex"

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset([self.name])


Given = Definition | Fact | LawName | Kind


@dataclass(frozen=True)
class Sides:
    """One reading of a link."""

    lhs: Any
    rhs: Any
    is_guess: bool = False  # it supplies something that the text leaves out


@dataclass(frozen=True)
class Question:
    """A link in each of its readings, with the context that bears on it, oldest first."""

    readings: tuple[Sides, ...]
    relation: str
    context: tuple[Given, ...] = ()
    seconds: float = 10.0
    is_complete: bool = False
    is_approximate: bool = False
    is_inline: bool = False
    opens_chain: bool = False
    may_define: bool = False  # the left side is a name, which may not be fixed yet
    may_flag: bool = True  # nothing beside it, such as a remark, may explain a failure


@dataclass(frozen=True)
class Answer:
    """The verdict on one reading, and the places in the context of what it rests on."""

    verdict: Verdict
    reason: str = ""
    reading: int = 0
    used: tuple[int, ...] = ()
    inferred: tuple[str, ...] = ()
    needs: Any = None  # a condition with which it would hold
    result: Result | None = None
    is_identity: bool = False  # both sides hold the same names, so it relates none of them
    meaning: Any = None  # of a name that is given by an implicit equation
    cut_short: bool = False
