"""`Derivation`: what an author writes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.core.relational import Relational

from apqsym.checking.entry import Entry, Experiment, Formula, Kind, Printed
from apqsym.checking.source import Call, shown_path
from apqsym.errors import DerivationError
from apqsym.evidence import Evidence
from apqsym.expressions import DelayedWait, Law, Named, NamedLaw, Template, subexpressions
from apqsym.hooks import Displayed
from apqsym.proof.kernel.declarations import with_plain_binders
from apqsym.proof.kernel.statement import Induction, conditions, side

if TYPE_CHECKING:
    from apqsym.checking.finding import Finding

# While a file is being loaded, every derivation that it makes, named or not.
made_while_loading: ContextVar[list[Derivation] | None] = ContextVar("made", default=None)
# The entry behind each name, wherever it was defined. A substitution may change a template's body,
# so it is also filed under its id, label and parameters.
_definitions: dict[Any, Entry] = {}


class Derivation(Displayed):
    """A titled list of definitions and claims that share some assumptions.

    Every method takes an id, and optionally `title` and `note` (text for the reader), `assuming`
    (more conditions), `using` (entries or their ids) and `scope` (the numbers of classes covered).
    `timeout` is the time for each statement, in seconds, unless `verify` is given another.

    >>> x = sp.Symbol("x", positive=True)
    >>> d = Derivation("Geometric sums", assuming=[x < 1])
    >>> S = d.define("sum", "S", [x], 1/(1 - x))
    >>> d.claim("first-step", S(x), 1 + x*S(x))
    <claim first-step>
    >>> [finding.verdict for finding in d.verify()]
    ['defined', 'proved']
    """

    def __init__(
        self, title: str, assuming: Any = (), *, scope: str = "", timeout: float = 10.0
    ) -> None:
        self.title = str(title)
        self.assumptions = conditions(assuming)
        self.scope = scope
        self.timeout = timeout
        self.entries: list[Entry] = []
        self.module = Call.current().module
        if (made := made_while_loading.get()) is not None:
            made.append(self)

    def define(
        self, id: str, latex: str, parameters: Sequence[Any], body: Any, **details: Any
    ) -> Any:
        """Name an expression or a law. The result is called with one value for each parameter.

        In `latex`, #1 stands for the first argument, which then prints as an index.
        """
        parameters = [parameters] if isinstance(parameters, sp.Basic) else list(parameters)
        body = body if isinstance(body, Law) else side(body, f"the body of {id}")
        if any(part in (sp.nan, sp.zoo) for part in subexpressions(body)):
            raise DerivationError(f"the body of {id} is undefined: it divides by zero")
        template = Template.of(str(id), latex, parameters, with_plain_binders(body))
        entry = self._add(id, "definition", [Formula(template(*parameters), "==", body)], **details)
        entry.template = template
        _definitions[template] = _definitions[template.args[:3]] = entry
        return template if parameters else template()

    def claim(
        self,
        id: str,
        lhs: Any,
        rhs: Any = None,
        relation: str = "==",
        *,
        as_printed: Any = None,
        induction: Induction | None = None,
        **details: Any,
    ) -> Entry:
        """State `lhs relation rhs`; or, without `rhs`, each (lhs, rhs) pair in a list.

        `as_printed` is a wrong version that must be refuted: another right side, a pair of
        sides, or a `Printed`.
        """
        formulas = _relations(id, lhs, rhs, relation)
        if not (as_printed is None or isinstance(as_printed, Printed)):
            is_whole = isinstance(as_printed, tuple | list | Relational)
            sides = as_printed if is_whole else (formulas[0].lhs, as_printed)
            is_pair = isinstance(sides, tuple) and len(sides) == 2
            as_printed = Printed((*sides, formulas[0].relation) if is_pair else sides)
        if as_printed and any(formula.rhs is None for formula in as_printed.formulas):
            raise DerivationError(f"the printed form of {id} needs two sides")
        entry = self._add(id, "claim", formulas, printed=as_printed, **details)
        entry.induction = Induction(induction) if isinstance(induction, sp.Symbol) else induction
        return entry

    def chain(self, id: str, *lines: Any, **details: Any) -> Entry:
        """State that each line equals the one before. A line may be (expression, "reason")."""
        if len(lines) < 2:
            raise DerivationError(f"the chain {id} has {len(lines)} lines, but needs two or more")
        pairs = [line if isinstance(line, tuple) else (line, "") for line in lines]
        if any(len(pair) != 2 or not isinstance(pair[1], str) for pair in pairs):
            raise DerivationError(f'a line of {id} must be an expression or (expression, "reason")')
        sides = [side(line, f"line {n} of {id}") for n, (line, _) in enumerate(pairs, 1)]
        places = Call.current().argument_lines(len(lines))
        steps = zip(pairwise(sides), pairs[1:], places[1:], strict=True)
        formulas = [Formula(a, "==", b, reason, place) for (a, b), (_, reason), place in steps]
        return self._add(id, "chain", formulas, **details)

    def assume(
        self, id: str, lhs: Any = None, rhs: Any = None, relation: str = "==", **details: Any
    ) -> Entry:
        """State a premise that nothing checks. A claim that uses it says that it rests on it."""
        if isinstance(lhs, str) and rhs is None:
            return self._add(id, "premise", [], **{"title": lhs, **details})
        given = lhs if rhs is None else (lhs, rhs, relation)
        return self._add(id, "premise", Formula.several(given), **details)

    def observe(
        self,
        id: str,
        experiment: Experiment,
        *,
        formula: Any = None,
        as_printed: Printed | Experiment | None = None,
        **details: Any,
    ) -> Entry:
        """State something that `experiment(seed, alpha)` tests, with false-alarm chance alpha."""
        printed = Printed(experiment=as_printed) if callable(as_printed) else as_printed
        formulas = Formula.several(formula)
        entry = self._add(id, "observation", formulas, printed=printed, **details)
        entry.experiment = experiment
        return entry

    def compute(
        self, id: str, computation: Callable[[], Evidence], *, formula: Any = None, **details: Any
    ) -> Entry:
        """State a figure that `computation()` works out and compares with what was claimed."""
        entry = self._add(id, "computation", Formula.several(formula), **details)
        entry.experiment = lambda seed, alpha: computation()
        return entry

    def verify(self, *, timeout: float | None = None, seed: int = 0) -> list[Finding]:
        """Check every entry, and whatever it uses."""
        from apqsym.checking.verification import verify

        return verify(self.entries, timeout=timeout, seed=seed)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __repr__(self) -> str:
        return f"<Derivation {self.title!r} with {len(self.entries)} entries>"

    def _add(
        self,
        id: str,
        kind: Kind,
        formulas: Iterable[Formula],
        *,
        title: str = "",
        note: str = "",
        assuming: Any = (),
        using: Any = (),
        scope: str = "",
        printed: Printed | None = None,
    ) -> Entry:
        id, formulas, call = str(id), tuple(formulas), Call.current()
        if not id.strip():
            raise DerivationError("an id must not be empty")
        if earlier := next((entry for entry in self.entries if entry.id == id), None):
            raise DerivationError(f"the id {id!r} is taken, at {earlier.where}")
        assumptions = conditions([self.assumptions, conditions(assuming)])
        sides = [x for f in formulas for x in (f.lhs, f.rhs) if x is not None]
        # A definition does not use itself, and a test of a formula does not rest on it.
        stated = {"definition": sides[1:], "observation": []}.get(kind, sides)
        used = [
            *_names(sp.Tuple(*stated)),
            *(using if isinstance(using, list | tuple) else [using]),
        ]
        known = {entry.id: entry for entry in self.entries}
        parents = {_id_of(item): _entry_of(item) or known.get(_id_of(item)) for item in used}
        entry = Entry(
            id,
            kind,
            section=self.title,
            file=shown_path(call.path),
            line=call.line,
            formulas=formulas,
            assumptions=assumptions,
            uses=tuple(parents),
            parents={name: parent for name, parent in parents.items() if parent},
            scope=scope or self.scope or _scope(sp.Tuple(*sides), assumptions),
            title=title,
            note=note,
            printed=printed,
            timeout=self.timeout,
        )
        self.entries.append(entry)
        return entry


def _relations(id: str, lhs: Any, rhs: Any, relation: str) -> tuple[Formula, ...]:
    formulas = Formula.several(lhs if rhs is None else (lhs, rhs, relation))
    if not formulas or any(formula.rhs is None for formula in formulas):
        raise DerivationError(f"the claim {id} needs two sides")
    return formulas


def _id_of(used: Any) -> str:
    if isinstance(used, Entry):
        return used.id
    if isinstance(used, Template | Named | NamedLaw):
        return used.entry_id
    if isinstance(used, str | int):
        return str(used)
    raise DerivationError(f"using= holds {used!r}, but takes entries or their ids")


def _entry_of(used: Any) -> Entry | None:
    """The entry that `used` is or names; None for an id, which may be defined later."""
    used = used.template if isinstance(used, Named | NamedLaw) else used
    if isinstance(used, Template):
        return _definitions.get(used) or _definitions.get(used.args[:3])
    return used if isinstance(used, Entry) else None


def _names(expr: sp.Basic) -> list[Template]:
    """The definitions that `expr` mentions itself."""
    if isinstance(expr, Template):
        return [expr]
    return [name for argument in expr.args for name in _names(argument)]


def _scope(expr: sp.Basic, assumptions: tuple[sp.Basic, ...]) -> str:
    """The numbers of classes that a statement is about, as far as its form shows."""
    sizes = {len(x.classes) for x in subexpressions(expr) if isinstance(x, DelayedWait)}
    if sizes:
        return f"N = {', '.join(map(str, sorted(sizes)))}"
    counts = {x for x in expr.free_symbols if isinstance(x, sp.Symbol) and x.name == "N"}
    is_limited = any(fact.free_symbols <= counts for fact in assumptions if fact.free_symbols)
    return "all N" if counts and not is_limited else "as stated"
