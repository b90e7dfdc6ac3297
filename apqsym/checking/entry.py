"""An entry of a derivation: a statement as data. Its verdict is never stored here."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from apqsym.checking.scope import ALL_N, AS_STATED, scope_of, unknowns_of
from apqsym.errors import DerivationError
from apqsym.evidence import Evidence
from apqsym.expressions import Template, without_floats
from apqsym.hooks import Displayed
from apqsym.notation import latex
from apqsym.proof.kernel.statement import Induction, Statement, side

Kind = Literal["definition", "claim", "chain", "premise", "observation", "computation"]
Experiment = Callable[[int, float], Evidence]  # takes a seed and its share of the false alarms


@dataclass(frozen=True)
class Formula:
    """`lhs relation rhs`, or a bare expression if `rhs` is None."""

    lhs: sp.Basic
    relation: str = "=="
    rhs: sp.Basic | None = None
    reason: str = ""
    line: int | None = None  # of a chain's step, in the author's file

    @classmethod
    def several(cls, given: Any, relation: str = "==") -> tuple[Formula, ...]:
        """Formulas from nothing, a relation, an expression, a pair of sides, or a list of those.

        `relation` stands between the sides of each pair.
        """
        if given is None:
            return ()
        if isinstance(given, list):
            return tuple(formula for item in given for formula in cls.several(item, relation))
        if isinstance(given, Relational):
            given = without_floats(given.lhs), without_floats(given.rhs), given.rel_op
        if isinstance(given, tuple) and len(given) in (2, 3):
            lhs, rhs, own = (*given, relation)[:3]
            stated = Statement.of(lhs, rhs, own)
            return (cls(stated.lhs, stated.relation, stated.rhs),)
        return (cls(given if isinstance(given, sp.Basic) else side(given, "the formula")),)

    def as_condition(self) -> sp.Basic:
        """The formula as a SymPy relation, which SymPy is not allowed to decide."""
        if self.rhs is None:
            return self.lhs
        return sp.Rel(self.lhs, self.rhs, self.relation, evaluate=False)


@dataclass(frozen=True, init=False)
class Printed:
    """A statement as its source printed it, which is expected to be refuted."""

    formulas: tuple[Formula, ...]
    text: str
    experiment: Experiment | None

    def __init__(
        self, formula: Any = None, text: str = "", experiment: Experiment | None = None
    ) -> None:
        if not (experiment is None or callable(experiment)):
            raise DerivationError(f"the experiment is {experiment!r}, but must be a function")
        formulas = Formula.several(formula)
        vars(self).update(formulas=formulas, text=text, experiment=experiment, _given=formula)

    def relating(self, relation: str) -> Printed:
        """The same, with this relation between the sides of each bare pair."""
        copy = Printed(None, self.text, self.experiment)
        given = vars(self)["_given"]
        vars(copy).update(formulas=Formula.several(given, relation), _given=given)
        return copy


@dataclass(eq=False, repr=False)
class Entry(Displayed):
    """One definition, claim or premise. An entry that is a definition can be called."""

    id: str
    kind: Kind
    section: str
    file: str
    line: int
    formulas: tuple[Formula, ...] = ()
    assumptions: tuple[sp.Basic, ...] = ()
    uses: tuple[str, ...] = ()
    label: str = ""  # the scope that the author typed
    title: str = ""
    note: str = ""
    printed: Printed | None = None
    induction: Induction | None = None
    timeout: float = 10.0
    experiment: Experiment | None = None
    template: Template | None = None
    parents: dict[str, Entry] = field(default_factory=dict)  # what `uses` means, once linked
    path: str = ""  # `file` in full
    lost_assumption: bool = False  # one of those given was Python's True
    part: str = ""  # the heading over its section, if that stands apart from the main text

    @property
    def lhs(self) -> Any:
        """The left side of the first formula."""
        return self.formulas[0].lhs if self.formulas else None

    @property
    def rhs(self) -> Any:
        """The right side: a definition's body, or a chain's last line."""
        return self.formulas[-1 if self.kind == "chain" else 0].rhs if self.formulas else None

    @property
    def facts(self) -> tuple[sp.Basic, ...]:
        """The formulas that are conditions, and not bare expressions."""
        stated = (formula.as_condition() for formula in self.formulas)
        return tuple(x for x in stated if isinstance(x, Boolean) and not isinstance(x, sp.Symbol))

    @property
    def sides(self) -> list[sp.Basic]:
        return [x for f in self.formulas for x in (f.lhs, f.rhs) if x is not None]

    @property
    def unknowns(self) -> list[sp.Basic]:
        """The free symbols and the sequences of the formulas and assumptions, by name."""
        found = set().union(*map(unknowns_of, (*self.sides, *self.assumptions)))
        return sorted((x for x in found if isinstance(x, sp.Symbol | sp.IndexedBase)), key=str)

    @property
    def scope(self) -> str:
        """The numbers of classes covered. It is "all N" only if the statement shows that."""
        return self.scope_given(())

    def scope_given(self, conditions: Iterable[sp.Basic]) -> str:
        """The scope under further conditions: the author's label, unless it claims all N."""
        return self.label if self.label not in ("", ALL_N) else self.shown_scope(conditions)

    def shown_scope(self, conditions: Iterable[sp.Basic] = ()) -> str:
        """The scope that the statement shows, with its premises and any further conditions."""
        sides = self.sides
        premises = [entry for entry in self.ancestors() if entry.kind == "premise"]
        if self.kind in ("observation", "computation"):  # whatever they tried, it was not every N
            sides = [x for x in sides if "N" not in map(str, x.free_symbols)]
            return scope_of(sides, ())
        premised = (fact for premise in premises for fact in premise.facts)
        found = scope_of(sides, (*self.assumptions, *premised, *conditions))
        is_about_n = self.label == ALL_N or any("N" in map(str, x.free_symbols) for x in sides)
        return found if is_about_n or found != ALL_N else AS_STATED

    @property
    def where(self) -> str:
        return f"{self.file}:{self.line}"

    def __call__(self, *arguments: Any) -> Any:
        if self.template is None:
            raise DerivationError(f"{self.id} is a {self.kind}; only a definition takes arguments")
        return self.template(*arguments)

    def latex(self, *, expand: bool = False, where: bool = False) -> str:
        """The entry's formulas for math mode; the options are those of `apqsym.latex`."""
        return latex(self, expand=expand, where=where)

    def _repr_latex_(self) -> str | None:
        return f"$${self.latex()}$$" if self.formulas else None

    def ancestors(self) -> list[Entry]:
        """Everything that this entry uses, directly or not, each after what it uses itself."""
        return in_order_of_use([self])[:-1]

    def __repr__(self) -> str:
        return f"<{self.kind} {self.id}{f': {self.title}' if self.title else ''}>"


class Section(Displayed):
    """Entries under a title, in the order in which they were written."""

    title: str
    part: str = ""
    entries: list[Entry]

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)


def in_order_of_reading(entries: list[Entry]) -> list[Entry]:
    """The main text and then each part, with each section's entries together."""
    parts = list(dict.fromkeys(["", *(entry.part for entry in entries)]))
    sections = list(dict.fromkeys(entry.section for entry in entries))
    return sorted(entries, key=lambda x: (parts.index(x.part), sections.index(x.section)))


def in_order_of_use(entries: list[Entry]) -> list[Entry]:
    """The entries and their ancestors, each after all that it uses."""
    ordered: dict[Entry, None] = {}

    def visit(entry: Entry, path: tuple[Entry, ...]) -> None:
        if entry in path:
            circle = " -> ".join(e.id for e in (*path[path.index(entry) :], entry))
            raise DerivationError(f"{entry.where}: the argument is circular: {circle}")
        if entry not in ordered:
            for parent in entry.parents.values():
                visit(parent, (*path, entry))
            ordered[entry] = None

    for entry in entries:
        visit(entry, ())
    return list(ordered)
