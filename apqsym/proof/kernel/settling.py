"""Settling a goal: by its normal form, its hypotheses, and cases."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import ApqsymError
from apqsym.proof.kernel import conditions, generic, hypotheses, signs
from apqsym.proof.kernel.advice import Advisor
from apqsym.proof.kernel.atoms import Atom, atoms, inside
from apqsym.proof.kernel.calculus.reading import sign_by_body
from apqsym.proof.kernel.context import Context
from apqsym.proof.kernel.declarations import with_plain_binders
from apqsym.proof.kernel.definedness import gaps
from apqsym.proof.kernel.induction import grant_hypothesis
from apqsym.proof.kernel.queueing import cases, eliminate
from apqsym.proof.kernel.signs import NONZERO, REAL, ZERO, Fact, Sign
from apqsym.proof.kernel.statement import Goal

DEEPEST = 12  # nested case splits
_FAILURES = (ApqsymError, ZeroDivisionError, RecursionError)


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


def settle(statement: Goal, advisor: Advisor | None) -> Settled | Failure:
    proofs = []
    try:
        for case in cases(_scoped(statement)):
            if isinstance(found := _prove_case(case, advisor), Failure):
                return found
            proofs.append(found)
    except _FAILURES:
        return Failure()
    methods = dict.fromkeys(name for proof in proofs for name in proof.method.split(", "))
    needed = dict.fromkeys(condition for proof in proofs for condition in proof.conditions)
    return Settled(", ".join(methods), tuple(needed))


def _scoped(statement: Goal) -> Goal:
    facts = sp.Tuple(*statement.assumptions), sp.Tuple(*statement.lemmas)
    lhs, rhs, given, lemmas = with_plain_binders(sp.Tuple(statement.lhs, statement.rhs, *facts))
    return replace(statement, lhs=lhs, rhs=rhs, assumptions=tuple(given), lemmas=tuple(lemmas))


def _prove_case(statement: Goal, advisor: Advisor | None) -> Settled | Failure:
    outer = Context(advisor=advisor)
    statement = eliminate(statement, outer)
    if statement.lemmas:  # as rewritten, they hold only where the rewriting does
        statement = replace(statement, unproved=(*statement.unproved, *outer.conditions))
    context = _premises(statement, advisor)
    if context.is_contradictory:
        return Failure()
    if not _by_cases(context, statement, DEEPEST):
        return Failure(_leftover(context, statement))
    method = ", ".join({"normal form": None} | outer.methods | context.methods)
    return Settled(method, (*outer.conditions, *context.conditions))


def _premises(statement: Goal, advisor: Advisor | None) -> Context:
    """The assumptions, what follows from both sides having values, and the lemmas."""
    context = Context(advisor=advisor)
    given = [claim for condition in statement.assumptions for claim in conditions.claims(condition)]
    sides = [side for claim in given if not claim.ranges for side in claim[:2]]
    own = (statement.lhs, statement.rhs)
    nodes = list(conditions.evaluated(*sides, *(() if statement.is_total else own)))
    context.integers = frozenset(_counters(context, nodes))
    context.generic = inside(*map(context.normal, generic.symbols(statement)))
    context.assume(*statement.assumptions)
    for node, ranges in nodes:
        for claim in conditions.implied(node, ranges):
            hypotheses.assume_claim(context, claim)
        if isinstance(node, sp.Sum | sp.Integral) and not ranges and statement.relation != "==":
            with suppress(*_FAILURES):
                hypotheses.learn(context, Fact(context.normal(node), sign_by_body(context, node)))
    lemmas = [claim for lemma in statement.lemmas for claim in conditions.claims(lemma)]
    doubtful = [(side, claim.ranges) for claim in lemmas for side in claim[:2]]
    doubtful += [(side, ()) for side in own if statement.is_total]
    granted = set(nodes)
    context.conditions += [gap for part in doubtful for gap in gaps(context, *part, granted)]
    context.assume(*statement.lemmas)
    return context


def _counters(
    context: Context, nodes: list[tuple[sp.Basic, tuple[sp.Tuple, ...]]]
) -> Iterator[Atom]:
    """The undeclared n of a sum from 1 to n, which has a value only if n is an integer."""
    for node, ranges in nodes:
        if isinstance(node, sp.Sum | sp.Product) and not ranges:
            _, low, high = node.limits[-1]
            offset, symbol = high.as_coeff_Add()
            if low.is_Integer and offset.is_Integer and symbol.is_Symbol:
                yield from atoms(context.normal(symbol))


def _by_cases(context: Context, statement: Goal, depth: int, inducted: bool = False) -> bool:
    """Settle the goal, or split on an open question and settle each case."""
    wanted, goal = conditions.SIGN_OF_RELATION[statement.relation], None
    if depth < DEEPEST:
        context.questions, context.normal_forms = [], {}
    with suppress(*_FAILURES):
        _narrow_alternatives(context, statement)
        if context.is_contradictory:
            return True
        if not inducted and grant_hypothesis(context, statement):
            context.methods["induction"], inducted = None, True
        goal = _goal(context, statement)
        if context.is_contradictory or _is_settled(context, goal, wanted):
            return True
    for value, sign in context.advisor.splits(context.child(), goal) if depth else ():
        known = context.sign(value) if context.owns(value) else signs.IMPOSSIBLE
        is_fair = known in REAL or sign in (ZERO, NONZERO)
        if known & sign and known & ~sign and is_fair and context.is_defined(value):
            context.methods["cases"] = None
            halves = (_case(context, statement, Fact(value, known & s)) for s in (~sign, sign))
            return all(_by_cases(case, statement, depth - 1, inducted) for case in halves)
    return False


def _case(context: Context, statement: Goal, fact: Fact) -> Context:
    case = context.child()
    hypotheses.learn(case, fact)
    case.normal_forms = {}
    for condition in statement.assumptions:  # they may read more simply now
        for claim in conditions.claims(condition):
            if not claim.ranges:
                hypotheses.assume_claim(case, claim)
    return case


def _narrow_alternatives(context: Context, statement: Goal) -> None:
    """Of an assumption "A or B", assume B where A is known to be false."""
    for condition in statement.assumptions:
        if isinstance(condition, sp.Or):
            left = [option for option in condition.args if not _is_ruled_out(context, option)]
            context.is_contradictory |= not left
            context.assume(*left[:1] if len(left) == 1 else ())


def _is_ruled_out(context: Context, option: sp.Basic) -> bool:
    claims = (claim for claim in conditions.claims(option) if not claim.ranges)
    return any(context.shows(claim._replace(sign=~claim.sign)) for claim in claims)


def _goal(context: Context, statement: Goal) -> Fraction:
    lhs, rhs = context.normal(statement.lhs), context.normal(statement.rhs)
    return hypotheses.with_definitions(context, context.tidy(context.refreshed(lhs - rhs)))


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


def _leftover(context: Context, statement: Goal) -> sp.Expr | None:
    """The difference of the sides in factors, unless it is too long to read."""
    goal = _goal(context, statement)
    if goal.size + goal.denominator.size > 400:
        return None
    scale, factors = goal.factors()
    parts = (context.expression(factor) ** n for factor, n in factors)
    return sp.Mul(sp.Rational(int(scale.p), int(scale.q)), *parts)
