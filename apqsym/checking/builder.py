"""`Derivation`: what an author writes."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from apqsym.checking.entry import Entry, Experiment, Formula, Kind, Printed, Section
from apqsym.checking.finding import Finding
from apqsym.checking.loading import note_written
from apqsym.checking.source import Call, shown_path
from apqsym.checking.verification import verify
from apqsym.errors import DerivationError
from apqsym.evidence import Evidence
from apqsym.expressions import Law, Level, Named, NamedLaw, Recursive, Template, subexpressions
from apqsym.proof.kernel.statement import Induction, Statement, conditions, side
from apqsym.proof.lost import read_assumptions

# The entry behind each name, wherever it was defined, by the identity of its template.
_definitions: dict[tuple[sp.Basic, ...], Entry] = {}
_DEFINING = threading.Lock()


class Derivation(Section):
    """A titled list of definitions and claims that share some assumptions.

    Every method takes an id, and optionally `title` and `note` (text for the reader), `assuming`
    (more conditions), `using` (entries or their ids), `scope` (the author's word on the numbers of
    classes covered) and `as_printed` (a wrong version, which must be refuted).
    `timeout` is the time for each statement, in seconds, unless `verify` is given another.
    Derivations with the same `part`, such as "Appendix", are listed and counted apart from others.

    >>> x = sp.Symbol("x", positive=True)
    >>> d = Derivation("Geometric sums", assuming=[x < 1])
    >>> S = d.define("sum", "S", [x], 1/(1 - x))
    >>> d.claim("first-step", S(x), 1 + x*S(x))
    <claim first-step>
    >>> [finding.verdict for finding in d.verify()]
    ['defined', 'proved']
    """

    def __init__(
        self,
        title: str,
        assuming: Any = (),
        *,
        scope: str = "",
        timeout: float = 10.0,
        part: str = "",
    ) -> None:
        self.title, self.part = str(title), str(part or "")
        self.assumptions, self._lost_assumption = read_assumptions(assuming)
        self.scope = scope
        self.timeout = timeout
        self.entries = []
        self.module = Call.current().module

    def define(
        self, id: str, latex: str, parameters: Sequence[Any], body: Any, **details: Any
    ) -> Any:
        """Name an expression or a law. The result is called with one value for each parameter.

        In `latex`, #1 stands for the first argument, which then prints as an index.
        """
        return self._define(id, latex, parameters, body, None, details)

    def define_recursive(
        self,
        id: str,
        latex: str,
        parameters: Sequence[Any],
        body: Any,
        *,
        itself: Any,
        over: tuple[Any, Any, Any],
        step: int = 1,
        **details: Any,
    ) -> Any:
        """Name an expression that uses its own earlier levels.

        The first parameter runs `over` (index, low, high): upwards, or downwards if `step` is -1.
        In `body`, `itself` stands for what is being defined. It is an undefined function, called
        like the result; or a family of laws, where V[j](s) means the result at (j, s).
        """
        return self._define(id, latex, parameters, body, (itself, over, step), details)

    def _define(
        self, id: str, latex: str, parameters: Any, body: Any, recursion: Any, details: Any
    ) -> Any:
        parameters = [parameters] if isinstance(parameters, sp.Basic) else list(parameters)
        is_law = isinstance(body, Law) and not recursion
        body = body if is_law else side(body, f"the body of {id}")
        if any(part in (sp.nan, sp.zoo) for part in subexpressions(body)):
            raise DerivationError(f"the body of {id} is undefined: it divides by zero")
        template = Template.of(str(id), latex, parameters, body)
        if recursion:
            template = Recursive.using(template, parameters, *recursion)
        with _DEFINING:
            if template.identity in _definitions:
                template = template.numbered(len(_definitions))
            formula = Formula(template(*parameters), "==", body)
            entry = _definitions[template.identity] = self._add(
                id, "definition", [formula], **details
            )
        entry.template = template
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
        limit: Any = None,
        **details: Any,
    ) -> Entry:
        """State `lhs relation rhs`; or, without `rhs`, the relation for each pair in a list.

        `as_printed` is a wrong version that must be refuted: another right side, a pair of
        sides, or a `Printed`. `limit` is as for `check`.
        """
        if relation == "~" or limit is not None:
            if isinstance(as_printed, sp.Expr | int | float):
                as_printed = Statement.of(lhs, as_printed, relation, limit=limit).rhs
            elif as_printed is not None:
                raise DerivationError(
                    f"with a limit, the printed form of {id} must be a right side"
                )
            rhs, relation = Statement.of(lhs, rhs, relation, limit=limit).rhs, "=="
        formulas = _stated(id, lhs, rhs, relation)
        if not formulas or any(formula.rhs is None for formula in formulas):
            raise DerivationError(f"the claim {id} needs two sides")
        entry = self._add(id, "claim", formulas, as_printed=as_printed, **details)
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
        return self._add(id, "premise", _stated(id, lhs, rhs, relation), **details)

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
        _require_function(experiment, f"the experiment of {id}")
        formulas = Formula.several(formula)
        entry = self._add(id, "observation", formulas, as_printed=as_printed, **details)
        entry.experiment = experiment
        return entry

    def compute(
        self, id: str, computation: Callable[[], Evidence], *, formula: Any = None, **details: Any
    ) -> Entry:
        """State a figure that `computation()` works out and compares with what was claimed."""
        _require_function(computation, f"the computation of {id}")
        entry = self._add(id, "computation", Formula.several(formula), **details)
        entry.experiment = lambda seed, alpha: computation()
        return entry

    def verify(
        self, *, timeout: float | None = None, seed: int = 0, fresh: bool = False
    ) -> list[Finding]:
        """Check every entry, and whatever it uses."""
        return verify(self.entries, timeout=timeout, seed=seed, fresh=fresh)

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
        as_printed: Any = None,
    ) -> Entry:
        id, formulas, call = str(id), tuple(formulas), Call.current()
        if not id.strip():
            raise DerivationError("an id must not be empty")
        if earlier := next((entry for entry in self.entries if entry.id == id), None):
            raise DerivationError(f"the id {id!r} is taken, at {earlier.where}")
        assumptions, is_lost = read_assumptions(assuming)
        sides = [x for f in formulas for x in (f.lhs, f.rhs) if x is not None]
        # A definition does not use itself, and a test of a formula does not rest on it.
        stated = {"definition": sides[1:], "observation": []}.get(kind, sides)
        used = [
            *_names(sp.Tuple(*stated)),
            *(using if isinstance(using, list | tuple) else [using]),
        ]
        uses, parents = self._resolved(used)
        entry = Entry(
            id,
            kind,
            section=self.title,
            part=self.part,
            file=shown_path(call.path),
            line=call.line,
            formulas=formulas,
            assumptions=conditions([self.assumptions, assumptions]),
            uses=uses,
            parents=parents,
            label=str(scope or self.scope or ""),
            title=title,
            note=note,
            printed=_printed(id, as_printed, formulas),
            timeout=self.timeout,
            path=call.path,
            lost_assumption=is_lost or self._lost_assumption,
        )
        for earlier in self.entries:  # an id means this derivation's own entry before any other
            if id in earlier.uses and id not in earlier.parents:
                earlier.parents[id] = entry
        self.entries.append(entry)
        note_written(entry, {self.module, call.module})
        return entry

    def _resolved(self, used: list[Any]) -> tuple[tuple[str, ...], dict[str, Entry]]:
        """A name for each thing used, and the entries that are known by now.

        The name is the id; or, if that is taken by another of them, the id with its place.
        """
        own = {entry.id: entry for entry in self.entries}
        meant = [own.get(x, x) if isinstance(x, str) else x for x in map(_entry_or_id, used)]
        names: dict[Entry | str, str] = {}
        for item in filter(None, dict.fromkeys(meant)):
            name = item if isinstance(item, str) else item.id
            while isinstance(item, Entry) and (name in names.values() or name in meant):
                name += f" at {item.where}"
            names[item] = name
        return tuple(names.values()), {n: x for x, n in names.items() if isinstance(x, Entry)}


def _stated(id: str, lhs: Any, rhs: Any, relation: str) -> tuple[Formula, ...]:
    formulas = Formula.several(lhs if rhs is None else (lhs, rhs), relation)
    if relation not in ("==", "=") and any(formula.relation != relation for formula in formulas):
        raise DerivationError(f"{id} has relation={relation!r}, but states something else")
    return formulas


def _printed(id: str, given: Any, formulas: Sequence[Formula]) -> Printed | None:
    """The printed form. What it leaves out, the left side or the relation, is the entry's."""
    if given is None:
        return None
    if callable(given) and not isinstance(given, sp.Basic):
        return Printed(experiment=given)
    if not isinstance(given, Printed | tuple | list | Relational):
        if not formulas or formulas[0].rhs is None:
            raise DerivationError(f"the printed form of {id} needs two sides")
        given = (formulas[0].lhs, given)
    printed = given if isinstance(given, Printed) else Printed(given)
    printed = printed.relating(formulas[0].relation if formulas else "==")
    if not printed.experiment and any(formula.rhs is None for formula in printed.formulas):
        raise DerivationError(f"the printed form of {id} needs two sides")
    return printed


def _require_function(given: Any, what: str) -> None:
    if not callable(given):
        raise DerivationError(f"{what} is {given!r}, but must be a function")


def _entry_or_id(used: Any) -> Entry | str | None:
    """The entry that `used` is or names, or an id. A name from another process has no entry."""
    used = used.template if isinstance(used, Named | NamedLaw | Level) else used
    if isinstance(used, Template):
        return _definitions.get(used.identity)
    if isinstance(used, Entry) or (isinstance(used, str | int) and str(used).strip()):
        return used if isinstance(used, Entry) else str(used)
    raise DerivationError(f"using= holds {used!r}, but takes entries or their ids")


def _names(expr: sp.Basic) -> list[Template]:
    """The definitions that `expr` mentions itself."""
    if isinstance(expr, Template):
        return [expr]
    return [name for argument in expr.args for name in _names(argument)]
