"""The plan of a proof: use the equations, split into cases, and try an induction."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from time import process_time
from typing import NamedTuple

from apqsym.proof.lean.statement.terms import (
    INTEGER,
    Term,
    bind,
    fresh,
    in_range,
    sort_of,
    substitute,
    term,
)
from apqsym.proof.lean.tactics import integers, roots, signs, unfolding, writing
from apqsym.proof.lean.tactics.facts import Fact, facts_in
from apqsym.proof.lean.tactics.integers import shifted
from apqsym.proof.lean.tactics.reasoner import Impossible, Reasoner
from apqsym.proof.lean.tactics.scope import (
    OMEGA,
    ZERO,
    Case,
    Circular,
    Step,
    Stuck,
    TooLong,
    is_call,
    label,
    parts_of,
    rule,
)

_MOST_SPLITS, _ROUNDS = 4, 4
_LONG = 150_000  # characters
_NO_PROOF = "no proof was found by algebra, finite sums, power series and the rules for roots"


class Induction(NamedTuple):
    variable: Term
    start: Term
    step: int


def proof_of(goal: Term, facts: list[Fact], hint: Induction | None, seconds: float) -> str:
    """A Lean proof of the goal from the facts. Raises `Stuck` if none is found."""
    attempt = _Attempt(goal, tuple(facts), process_time() + seconds, _levels(goal))
    failure = Stuck(_NO_PROOF)
    try:
        for induction in [hint, None] if hint else [None, *_guesses(attempt)]:
            try:
                return attempt.by_induction(induction) if induction else attempt.briefly()
            except Stuck as error:
                failure = error
    except TooLong:
        raise Stuck(f"no proof was found in {seconds:g} s") from None
    except RecursionError:
        raise Stuck("the statement is nested too deeply") from None
    raise failure


@dataclass(frozen=True)
class _Attempt:
    goal: Term
    facts: tuple[Fact, ...]
    deadline: float
    levels: tuple[Term, ...]
    splits: int = 0
    keeps_names: bool = False

    def given(self, *conditions: Term) -> tuple[str, _Attempt]:
        """The same with more facts, and the binders that name them."""
        named = {label(): condition for condition in conditions}
        facts = (fact for name, x in named.items() for fact in facts_in(x, name))
        binders = " ".join(f"({name} : {x.text()})" for name, x in named.items())
        return binders, replace(self, facts=(*self.facts, *facts), splits=self.splits + 1)

    def scope(self) -> Reasoner:
        return Reasoner(Case(self.deadline, self.keeps_names, levels=list(self.levels)), self.facts)

    def briefly(self) -> str:
        """A proof is far shorter if the formulas that take laws need not be opened."""
        proof = self.by_cases()
        if len(proof) > _LONG:
            with suppress(Stuck, TooLong):
                return min(proof, replace(self, keeps_names=True).by_cases(), key=len)
        return proof

    def by_cases(self) -> str:
        scope = self.scope()
        try:
            if proof := self._directly(scope):
                return scope.closed(proof)
        except Circular:
            pass
        except Impossible as error:
            # Without a split it would mean that the statement has no value anywhere.
            (divisor,) = error.args
            if self.splits and divisor.free <= self.goal.free:
                with suppress(Impossible, Circular):
                    return scope.closed(
                        f"absurd {scope.equal(divisor, ZERO)} {scope.nonzero(divisor)}"
                    )
        decided = {x.claim for x in self.facts} | {
            term("=", *x.claim.args) for x in self.facts if x.claim.op == "≠"
        }
        wishes = [x for x in scope.case.wishes if not {x, term("¬", x)} & decided]
        if self.splits >= _MOST_SPLITS or not wishes:
            raise Stuck(_NO_PROOF)
        return self._split(min(wishes, key=lambda x: not integers.is_about_indices(x)))

    def _split(self, condition: Term) -> str:
        cases = (self.given(x) for x in (condition, term("¬", condition)))
        proofs = (f"(fun {binders} =>\n  {case.by_cases()})" for binders, case in cases)
        return f"(Or.elim (Classical.em {condition}) {' '.join(proofs)})"

    def by_induction(self, induction: Induction) -> str:
        """The hypotheses stay as they are at the variable. The claim is carried up to it."""
        n, start, step = induction
        ends = [start, n][::step]
        if not self.scope().holds(term("≤", *ends)):
            raise Stuck(_NO_PROOF)
        k, j = fresh(INTEGER), fresh(INTEGER)
        before = [start, shifted(k, -step)][::step]
        earlier = in_range(j, before[0], before[1], substitute(self.goal, {n: j}))
        binders, inner = self.given(term("≤", ends[0], k), term("≤", k, ends[1]), earlier)
        goal = substitute(self.goal, {n: k})
        inner = replace(inner, goal=goal, levels=_levels(goal), splits=0)
        claim, proof = bind("fun", k, goal), inner._split(term("≤", *before))
        name = "upwards" if step == 1 else "downwards"
        return rule(name, claim, start, n, f"(fun {k} {binders} =>\n  {proof})", OMEGA)

    def _directly(self, scope: Reasoner) -> str | None:
        if self.splits and scope.holds(term("<", integers.index(0), integers.index(0))):
            return "(by exfalso; omega)"
        _fix_indices(scope)
        stated = [x for x in scope.facts_about("=") if sort_of(x.claim.args[0]) != INTEGER]
        plain = [(x.claim, x.proof) for x in stated if x.is_stated and not x.premises]
        left = [equation for equation in plain if not _solve(scope, *equation)]
        for _ in range(_ROUNDS):
            if proof := scope.prove(self.goal):
                return proof
            if not roots.identify(scope):
                break
        for equation in self._other_equations(scope, stated):
            if not _solve(scope, *equation):
                left.append(equation)
            elif proof := scope.prove(self.goal):
                return proof
        return next(filter(None, (self._as_multiple(scope, *x) for x in left)), None)

    def _other_equations(self, scope: Reasoner, stated: list[Fact]) -> Iterator[tuple[Term, str]]:
        """Those of roots that are atoms, and those for all indices at the ones that occur."""
        for root in list(scope.case.roots):
            if not scope.step(root) and (step := roots.equation(scope, root)):
                yield term("=", root, step.result), step.proof()
        general = [x for x in reversed(stated) if x.premises]  # an induction's comes first
        bounds = ((x, fact) for fact in general[:1] for p in fact.premises for x in p.args)
        ends = [x for x, fact in bounds if x.free and x.free.isdisjoint(fact.variables)]
        ends = [x for x in ends if sort_of(x) == INTEGER and x.op != "variable"]
        found = signs.indices_in(scope.value(term("-", *self.goal.args)))
        places = dict.fromkeys(map(scope.index, [*ends, *found, *self.levels, integers.index(1)]))
        for place, fact in product(
            [*places, *(scope.index(shifted(x, -1)) for x in places)], general
        ):
            values = dict.fromkeys(fact.variables, place)
            if proof := scope.applied(fact, values):
                yield substitute(fact.claim, values), proof

    def _as_multiple(self, scope: Reasoner, equation: Term, proof: str) -> str | None:
        gap, (lhs, rhs) = term("-", *equation.args), self.goal.args
        if self.goal.op != "=" or scope.value(gap).is_zero:
            return None
        share = writing.written(scope.value(term("-", lhs, rhs)) / scope.value(gap))
        same = scope.prove(term("=", lhs, term("+", rhs, term("*", share, gap))))
        return same and rule("solved", proof, same)


def _fix_indices(scope: Reasoner) -> None:
    """Where the bounds leave an index one value, put that value for it."""
    fixed = scope.case.indices
    relations = (x.args[0] if x.op == "¬" else x for x in scope.bounds)
    gaps = (term("-", *x.args) for x in relations if x.op in ("=", "≠", "<", "≤"))
    for gap in (shifted(x, by) for x in gaps for by in (0, 1, -1)):
        line = scope.line(gap)
        units = [x for x, c in line.items() if x and x.op == "variable" and abs(c) == 1]
        if units and scope.holds(term("=", gap, integers.index(0))):
            x = max(units, key=str)
            fixed[x] = integers.combined((1, {x: 1}), (-line[x], line))
            fixed.update({y: scope.line(integers.written(v)) for y, v in fixed.items()})


def _solve(scope: Reasoner, equation: Term, proof: str) -> bool:
    """Turn an equation into a rule for one of its atoms."""
    gap = term("-", *equation.args)
    value = scope.value(gap)
    atoms = value.keys()
    inner = {part for atom in atoms for x in atom.args for part in parts_of(x)}
    linear = [
        x for x in atoms if value.degree(x) == 1 and x not in inner and not is_call(x, "root")
    ]
    linear.sort(
        key=lambda x: (
            not value.coefficients(x)[1].is_constant,
            not is_call(x, "sum"),
            x is not equation.args[0],
            -len(x.text()),
        )
    )
    for atom in linear:
        rest, slope = value.coefficients(atom)
        result, share = writing.written(-rest / slope), writing.written(value.denominator / slope)
        if same := scope.prove(term("=", atom, term("+", result, term("*", share, gap)))):
            name = scope.have(term("=", atom, result), rule("solved", proof, same))
            scope.case.rules[atom] = Step(result, name.__str__)
            scope.forget()
            return True
    return value.is_zero


def _levels(goal: Term) -> tuple[Term, ...]:
    """The levels at which the goal itself uses recursive definitions."""
    uses = ((x, unfolding.definition_of(x)) for x in parts_of(goal) if x.op == "apply")
    found = (x.args[1 + len(d.context)] for x, d in uses if d and d.recursion)
    return tuple(dict.fromkeys(x for x in found if not x.reach))


def _guesses(attempt: _Attempt) -> Iterator[Induction]:
    """Induction on each index that ends a sum or is an exponent, from its least value."""
    scope = attempt.scope()
    for n in sorted((x for x in attempt.goal.free if x.sort == INTEGER), key=str):
        others = sorted((x for x in attempt.goal.free - {n} if x.sort == INTEGER), key=str)
        starts = [
            *others,
            *map(integers.index, (3, 2, 1, 0, -1)),
            *(shifted(x, -1) for x in others),
        ]
        start = next((x for x in starts if scope.holds(term("≤", x, n))), None)
        if start and not scope.holds(term("≤", n, start)):
            yield Induction(n, start, 1)
