"""Settling a goal: by its normal form, its hypotheses, and cases."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.algebra import Fraction
from apqsym.expressions.implicit import ImplicitRoot
from apqsym.expressions.substitution import unknowns
from apqsym.proof.kernel.calculus.operations import sign_by_body
from apqsym.proof.kernel.definedness import FAILURES, Part, evaluated, gaps, implied, narrowed
from apqsym.proof.kernel.expectations.nodes import settles
from apqsym.proof.kernel.expectations.orders import less_recurrences
from apqsym.proof.kernel.forms import generic, hypotheses, signs
from apqsym.proof.kernel.forms.advice import Advisor
from apqsym.proof.kernel.forms.atoms import Atom, atoms, expression, inside
from apqsym.proof.kernel.forms.conditions import SIGN_OF_RELATION, claims
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONZERO, POSITIVE, REAL, ZERO, Fact, Sign
from apqsym.proof.kernel.induction import grant_hypothesis, may_depend
from apqsym.proof.kernel.queueing.roots import learn_equations
from apqsym.proof.kernel.reasoner import Reasoner
from apqsym.proof.kernel.solutions import identify, learn_roots
from apqsym.proof.kernel.statement import Goal
from apqsym.proof.kernel.unfolding import unfolded

DEEPEST = 12  # nested case splits


@dataclass(frozen=True)
class Failure:
    """No proof was found, which refutes nothing. `leftover` is what remained of the difference."""

    leftover: sp.Expr | None = None
    proved = False
    conditions = ()
    method = ""


@dataclass(frozen=True)
class Settled:
    method: str
    conditions: tuple[sp.Basic, ...]


def settle(goal: Goal, advisor: Advisor[Context]) -> Settled | Failure:
    """Show that the goal holds wherever its sides have values, or say what was left."""
    with suppress(*FAILURES):
        attempt = _Attempt(goal, advisor)
        context = attempt.context
        if context.is_contradictory or not attempt.after_openings(context, advisor.openings):
            return Failure(attempt.leftover())
        # A condition holds at the point in question, but an induction passes through others.
        hint = goal.induction if "induction" in context.methods else None
        if not (hint and may_depend(context.conditions, hint.variable)):
            method = ", ".join({"normal form": None} | context.methods)
            return Settled(method, tuple(context.conditions))
    return Failure()


class _Attempt:
    def __init__(self, goal: Goal, advisor: Advisor[Context]) -> None:
        def written(*parts: sp.Basic, levels: int = 0) -> tuple[sp.Basic, ...]:
            return tuple(unfolded(part, advisor.hidden, levels, goal.is_total) for part in parts)

        (lhs, rhs), assumptions = written(goal.lhs, goal.rhs), written(*goal.assumptions)
        lemmas = written(*goal.lemmas)
        self.goal = replace(goal, lhs=lhs, rhs=rhs, assumptions=assumptions, lemmas=lemmas)
        # Only the sides have their recursive definitions opened, so that hypotheses fit into them.
        left, right = advisor.levels
        self.sides = written(goal.lhs, levels=left) + written(goal.rhs, levels=right)
        given = [claim for condition in assumptions for claim in claims(condition)]
        self.with_values = [side for claim in given if not claim.ranges for side in claim[:2]]
        self.with_values += [] if goal.is_total else [lhs, rhs, *self.sides]
        self.valued: set[Part] = set()
        context: Context = Reasoner((), advisor)
        self.context = self._last = context
        context.integers = frozenset(self._counters())
        context.generic = inside(*map(context.normal, generic.symbols(self.goal)))
        hypotheses.assume(context, assumptions)

    def _counters(self) -> Iterator[Atom]:
        """The undeclared n of a sum from 1 to n, which has a value only if n is an integer."""
        for node, ranges in evaluated(None, *self.with_values):
            if isinstance(node, sp.Sum | sp.Product) and not ranges:
                _, low, high = node.limits[-1]
                symbols = [x for x in sp.Add.make_args(high) if not x.is_Integer]
                if low.is_Integer and len(symbols) == 1 and symbols[0].is_Symbol:
                    yield from atoms(self.context.normal(*symbols))

    def after_openings(self, context: Context, openings: tuple[sp.Expr, ...]) -> bool:
        """Split on whole numbers first: a mixture over 1..k - 1 reads quite otherwise at k = 1."""
        for place, opening in enumerate(openings, 1):
            if halves := self._halves(context, Fact(context.normal(opening), POSITIVE)):
                rest = openings[place:]
                return all(x.is_contradictory or self.after_openings(x, rest) for x in halves)
        self._last = context
        self._learn_from_values(context)
        if context.is_contradictory:
            return context is not self.context
        return self._by_cases(context, DEEPEST)

    def _learn_from_values(self, context: Context) -> None:
        """Add what follows from both sides having values, and then the lemmas."""
        self.valued, goal = set(), self.goal
        for node, ranges in evaluated(context, *self.with_values):
            self.valued.add((node, ranges))
            for claim in implied(node, ranges, context):
                hypotheses.assume_claim(context, claim)
            if isinstance(node, sp.Sum | sp.Integral) and not ranges and goal.relation != "==":
                with suppress(*FAILURES):
                    known = sign_by_body(context, node)
                    hypotheses.learn(context, Fact(context.normal(node), known))
        if any(isinstance(node, ImplicitRoot | sp.Limit) for node, _ in self.valued):
            self.valued |= learn_roots(context, *self.with_values)
            identify(context, list(dict.fromkeys(self.with_values)), self.valued)
        lemmas = [claim for lemma in goal.lemmas for claim in claims(lemma)]
        doubtful = [(side, claim.ranges) for claim in lemmas for side in claim[:2]]
        # A lemma has a value somewhere, so its constants have one.
        parts = evaluated(None, *(side for side, ranges in doubtful if not ranges))
        constants = (x for x in parts if not (x[1] or unknowns(x[0]) or x[0].has(AppliedUndef)))
        granted = self.valued.union(constants)
        doubtful += [(side, ()) for side in (goal.lhs, goal.rhs) if goal.is_total]
        for gap in [gap for part in doubtful for gap in gaps(context, *part, granted)]:
            context.require(gap)
        hypotheses.assume(context, goal.lemmas)

    def _by_cases(self, context: Context, depth: int, inducted: bool = False) -> bool:
        """Settle the goal, or split on an open question and settle each case."""
        wanted, goal = SIGN_OF_RELATION[self.goal.relation], None
        if depth < DEEPEST:
            context.questions, context.normal_forms = [], {}
        with suppress(*FAILURES):
            self._narrow_alternatives(context)
            if context.is_contradictory:
                return True
            if not inducted and grant_hypothesis(context, self.goal, self.valued):
                context.methods["induction"], inducted = None, True
            goal = self._difference(context)
            if context.is_contradictory or _is_settled(context, goal, wanted):
                return True
            solved = context.child()
            if learn_equations(solved, goal) and _is_settled(
                solved, solved.refreshed(goal), wanted
            ):
                return True
            if any(_is_settled(context, x, wanted) for x in less_recurrences(context, goal)):
                context.methods["Leibniz's rule"] = None
                return True
            if settles(context, self.sides, wanted):
                return True
        for fact in context.advisor.splits(context.child(), goal) if depth else ():
            if halves := self._halves(context, fact):
                return all(self._by_cases(case, depth - 1, inducted) for case in halves)
        return False

    def _halves(self, context: Context, fact: Fact) -> Iterator[Context] | None:
        """The cases in which a fact fails and holds, if it has a value and may do either."""
        value, sign = fact
        known = context.sign(value) if context.owns(value) else signs.IMPOSSIBLE
        is_fair = known in REAL or sign in (ZERO, NONZERO)
        if not (known & sign and known & ~sign and is_fair and context.is_defined(value)):
            return None
        context.methods["cases"] = None
        return (self._case(context, Fact(value, known & s)) for s in (~sign, sign))

    def _case(self, context: Context, fact: Fact) -> Context:
        case = context.child()
        case.parent = None
        hypotheses.learn(case, fact)
        hypotheses.assume(case, [x for x in context.conditions if isinstance(x, sp.Ne)])
        case.normal_forms = {}
        for claim in (claim for condition in self.goal.assumptions for claim in claims(condition)):
            if not claim.ranges:  # it may read more simply now
                hypotheses.assume_claim(case, claim)
        return case

    def _narrow_alternatives(self, context: Context) -> None:
        """Of an assumption "A or B", assume B where A is known to be false."""
        for condition in self.goal.assumptions:
            if isinstance(condition, sp.Or):
                left = list(narrowed(context, condition))
                context.is_contradictory |= sp.false in left
                hypotheses.assume(context, left)

    def _difference(self, context: Context) -> Fraction:
        lhs, rhs = map(context.normal, self.sides)
        return hypotheses.with_definitions(context, context.tidy(context.refreshed(lhs - rhs)))

    def leftover(self) -> sp.Expr | None:
        """The difference of the sides in factors, unless it is too long or of one case only."""
        if self._last is not self.context:
            return None
        goal = self._difference(self.context)
        if goal.size + goal.denominator.size > 400:
            return None
        scale, factors = goal.factors()
        parts = (expression(factor) ** n for factor, n in factors)
        return sp.Mul(sp.Rational(int(scale.p), int(scale.q)), *parts)


def _is_settled(context: Context, goal: Fraction, wanted: Sign) -> bool:
    """Whether the goal has the wanted sign: as it is, or less multiples of the equations."""
    if goal.is_constant:
        return context.sign(goal) in wanted
    zeros = [value for value, sign in context.facts.items() if sign == ZERO]
    around = inside(goal, *zeros).union(context.rewrites)
    zeros += [fact.value for fact in hypotheses.instances(context, around, _is_equation)]
    for weights in context.advisor.multipliers(context.child(), goal, zeros) if zeros else ():
        if all(context.owns(weight) and context.is_defined(weight) for weight in weights):
            used = sum(weight * zero for weight, zero in zip(weights, zeros, strict=True))
            if context.sign(context.tidy(goal - used)) in wanted:
                context.methods["a combination of hypotheses"] = None
                return True
    # An equation that the normal form left open may still follow by squaring, or from bounds.
    longest = 4 if any(atom.height for atom in atoms(goal)) else 60
    return (wanted != ZERO or goal.size <= longest) and context.sign(goal) in wanted


def _is_equation(fact: Fact) -> bool:
    return fact.sign == ZERO
