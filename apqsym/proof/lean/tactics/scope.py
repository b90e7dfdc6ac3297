"""A place in a proof: what is known there, and the steps that have been written there."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from time import process_time
from typing import Any, NamedTuple, Self, TypeVar

from apqsym.algebra import Fraction, Ring
from apqsym.proof.lean.statement.terms import (
    INTEGER,
    NUMBER,
    Term,
    bind,
    fresh,
    number,
    sort_of,
    substitute,
    term,
)
from apqsym.proof.lean.tactics import integers
from apqsym.proof.lean.tactics.facts import Fact, facts_in, match

T = TypeVar("T")
ZERO, ONE, OMEGA = number(0), number(1), "(by omega)"
_LABEL = re.compile(r"\bH\d+\b(?!')")
_LABELS = count()
# Lean takes long to read a claim, and needs none for a fact's instance or a rule of signs.
_SELF_EVIDENT = re.compile(
    r"\(H\d+ .*\)|\((Rule\.(\w+_(add|mul|div|ne)|add_pos|weak|\w*gap|root_\w+)|Law.mean)( H\d+)+\)"
)


class Stuck(Exception):
    """No proof was found, for the reason given."""


class TooLong(Exception):
    """The search for a proof has used up its time."""


class Circular(Exception):
    """The answer to a question was needed while it was being worked out."""


class Step(NamedTuple):
    """What a term equals. The proof is written only if it is needed."""

    result: Term
    proof: Callable[[], str]


@dataclass
class Case:
    """What all the scopes of one case of a proof share."""

    deadline: float
    keeps_names: bool = False  # whether a formula that takes a law is left unopened
    ring: Ring = field(default_factory=Ring)
    wishes: list[Term] = field(default_factory=list)  # conditions on which a split would help
    rules: dict[Term, Step] = field(default_factory=dict)  # for atoms that have been solved for
    roots: dict[Term, None] = field(default_factory=dict)
    indices: dict[Term, integers.Line] = field(default_factory=dict)  # those that are fixed
    levels: list[Term] = field(default_factory=list)  # at which recursions are written out
    basic: set[Term] = field(default_factory=set)  # summands that cannot be split further

    def keep_time(self) -> None:
        if process_time() > self.deadline:
            raise TooLong


def label() -> str:
    return f"H{next(_LABELS)}"


def labels_in(proof: str) -> list[str]:
    return _LABEL.findall(proof)


def rule(name: str, *arguments: object) -> str:
    return f"({' '.join([f'Rule.{name}', *map(str, arguments)])})"


class Scope(ABC):
    """The whole of a case, or the inside of a sum or a power series, which adds one variable."""

    def __init__(self, case: Case, facts: Iterable[Fact], outer: Self | None = None) -> None:
        self.case, self.outer, self.variable, self.opening = case, outer, ZERO, ""
        self.facts: list[Fact] = [*facts, *(outer.facts if outer else ())]
        plain = (x.claim for x in self.facts if not x.premises)
        self.bounds = tuple(x for x in plain if integers.is_about_indices(x))
        self.memo: dict[Hashable, Any] = {}
        self._busy: set[Hashable] = set()
        self._inner: dict[Hashable, Self] = {}
        self._steps: dict[str, str] = {}

    @abstractmethod
    def value(self, part: Term) -> Fraction:
        """The normal form. Terms with one normal form can be proved equal."""

    @abstractmethod
    def step(self, leaf: Term) -> Step | None:
        """One step towards the normal form; None for an atom."""

    @abstractmethod
    def height(self, part: Term) -> int:
        """How many steps lie between a term and its atoms."""

    @abstractmethod
    def equal(self, a: Term, b: Term) -> str:
        """A proof that two terms with one normal form are equal."""

    @abstractmethod
    def prove(self, condition: Term) -> str | None:
        """A proof of a side condition."""

    def nonzero(self, part: Term) -> str | None:
        return self.prove(term("≠", part, ZERO))

    def home(self, *parts: Term) -> Self:
        """The outermost scope in which the terms make sense."""
        is_own = self.outer is None or any(self.variable in part.free for part in parts)
        return self if is_own or self.outer is None else self.outer.home(*parts)

    def remembered(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self.memo:
            self.case.keep_time()
            if key in self._busy:
                raise Circular(key)
            self._busy.add(key)
            try:
                self.memo[key] = work()
            finally:
                self._busy.remove(key)
        found: T = self.memo[key]
        return found

    def forget(self) -> None:
        """Drop the normal forms, which a new rule has changed. What was proved stays proved."""
        self.memo = {k: v for k, v in self.memo.items() if isinstance(k, Term) and v}
        for inner in self._inner.values():
            inner.forget()

    def over(self, low: Term, high: Term) -> Self:
        """The scope of an index from low to high."""
        return self._open((low, high), INTEGER, lambda i: [term("≤", low, i), term("≤", i, high)])

    def anywhere(self) -> Self:
        """The scope of an index with no bounds."""
        return self._open(INTEGER, INTEGER, lambda i: [])

    def near_zero(self) -> Self:
        """The scope of a positive number."""
        return self._open(NUMBER, NUMBER, lambda s: [term("<", ZERO, s)])

    def _open(self, key: Hashable, sort: str, given: Callable[[Term], list[Term]]) -> Self:
        if key not in self._inner:
            x = fresh(sort)
            named = {label(): condition for condition in given(x)}
            facts = (fact for name, c in named.items() for fact in facts_in(c, name))
            inner = self._inner[key] = type(self)(self.case, facts, self)
            typed = (f"({name} : {c.text()})" for name, c in named.items())
            inner.variable, inner.opening = x, f"fun ({x} : {sort}) {' '.join(typed)} =>"
        return self._inner[key]

    def have(self, claim: Term | None, proof: str) -> str:
        """Name a proof. Lean works out what it proves, if that is not given."""
        if _LABEL.fullmatch(proof):
            return proof
        name, claim = label(), None if _SELF_EVIDENT.fullmatch(proof) else claim
        self._steps[name] = f"have {name}{f' : {claim.text()}' if claim else ''} := {proof};"
        return name

    def closed(self, proof: str) -> str:
        """The proof, after those steps of this scope that it uses."""
        used, waiting = set(), labels_in(proof)
        while waiting:
            if (name := waiting.pop()) in self._steps and name not in used:
                used.add(name)
                waiting += labels_in(self._steps[name])
        steps = [text for name, text in self._steps.items() if name in used]
        # As tactics, since Lean then finishes each step before it reads the next.
        body = "\n  ".join(["by", *steps, f"exact {proof}"]) if steps else proof
        return f"({self.opening} {body})" if self.opening else f"({body})"

    def holds(self, condition: Term) -> bool:
        """Whether a condition on indices follows from the facts."""
        return integers.follows(self.bounds, condition)

    def line(self, n: Term) -> integers.Line:
        parts = integers.line(n).items()
        return integers.combined(*((c, self.case.indices.get(x or ZERO, {x: 1})) for x, c in parts))

    def index(self, n: Term) -> Term:
        return integers.written(self.line(n))

    def wish(self, condition: Term) -> None:
        if self.home(condition).outer is None:
            self.case.wishes.append(condition)

    def known(self, goal: Term) -> str | None:
        """A proof that is one of the facts, at some values of its variables."""
        alike = self.remembered(("facts", goal.op), lambda: self.facts_about(goal.op))
        for fact in alike:
            values = match(fact.claim, goal, fact.variables)
            if values is not None and (proof := self.applied(fact, values)):
                return proof
        return None

    def facts_about(self, *ops: str) -> list[Fact]:
        """The plainest come first."""
        alike = (fact for fact in self.facts if fact.claim.op in ops)
        return sorted(alike, key=lambda fact: len(fact.premises))

    def applied(self, fact: Fact, values: dict[Term, Term]) -> str | None:
        """A proof of the fact at these values. A variable with no value takes its least."""
        values, words = dict(values), [fact.proof]
        for n, premise in enumerate(fact.premises):
            if premise.op != "variable":
                proof = None
                with suppress(Circular):
                    proof = self.prove(substitute(premise, values))
            elif premise in values:
                proof = str(values[premise])
            else:
                bound = next(iter(fact.premises[n + 1 :]), ZERO)
                if bound.op != "≤" or bound.args[1] is not premise:
                    return None
                proof = str(values.setdefault(premise, substitute(bound.args[0], values)))
            if proof is None:
                return None
            words.append(proof)
        return f"({' '.join(words)})" if fact.premises else fact.proof

    def enclosing(self) -> Iterator[Self]:
        yield self
        yield from self.outer.enclosing() if self.outer else ()

    def congruent(self, old: Term, new: Term) -> str:
        """A proof that one function is equal at arguments that are."""
        args, proofs = list(old.args), []
        for n, (a, b) in enumerate(zip(old.args, new.args, strict=True)):
            if a is not b:
                args[n] = x = fresh(sort_of(a))
                function = bind("fun", x, term(old.op, *args))
                same = self.equal(a, b)
                proofs.append(f"(congrArg {function} {same})")
                args[n] = b
        return self.have(term("=", old, new), chained(*proofs))


def chained(first: str, *rest: str) -> str:
    return f"(Eq.trans {first} {chained(*rest)})" if rest else first


def is_call(part: Term, name: str) -> bool:
    return part.op == "apply" and part.args[0].op == "constant" and part.args[0].name == name


@lru_cache(maxsize=50_000)
def calls(whole: Term, name: str) -> tuple[Term, ...]:
    """The uses of a function that depend on no bound variable."""
    own = [whole] * (is_call(whole, name) and not whole.reach)
    return tuple(dict.fromkeys([*own, *(x for part in whole.args for x in calls(part, name))]))


def parts_of(whole: Term) -> Iterator[Term]:
    yield whole
    for part in whole.args:
        yield from parts_of(part)
