"""Assumptions and lemmas: how conditions become facts, rewrites and instances."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.errors import UnsupportedError
from apqsym.expressions import ForAll, substitute
from apqsym.expressions.rebuilding import built
from apqsym.proof.kernel.forms import signs
from apqsym.proof.kernel.forms.atoms import Atom, Values, atoms, inside, running, single
from apqsym.proof.kernel.forms.conditions import Claim, claims
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import NONNEGATIVE, NONZERO, POSITIVE, ZERO, Fact, Sign


@dataclass(frozen=True, eq=False)
class Quantified:
    """A fact for all integers in some ranges; a range may use the variables before it."""

    ranges: tuple[tuple[Atom, Fraction, Fraction], ...]
    fact: Fact
    defines: Atom | None  # the atom that an equation gives in terms of others, if it does


def assume(context: Context, conditions: Iterable[Any]) -> None:
    """Take conditions for granted, the quantified ones first since they help to read the rest."""
    given = [
        found for condition in conditions for found in (condition, *_chained(context, condition))
    ]
    stated = [claim for condition in given for claim in claims(condition)]
    for claim in sorted(stated, key=lambda claim: (not claim.ranges, claim.sign == ZERO)):
        assume_claim(context, claim)


def _chained(context: Context, condition: Any) -> Iterator[sp.Basic]:
    """b[i] > b[i + 1] for every i in a range gives b[i] > b[j] for i < j; and so for <, <=, >=."""
    if isinstance(condition, ForAll) and len(condition.ranges) == 1:
        (i, low, high), relation = condition.ranges[0], condition.relation
        if isinstance(relation, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            j = sp.Dummy("j", integer=True)
            for order, step in product((relation, relation.reversed), (1, -1)):
                if _is_shifted(context, order, condition.ranges[0], step):
                    further = (j, i + 1, high + 1) if step == 1 else (j, low - 1, i - 1)
                    other = substitute(order.lhs, {i: j}, evaluate=False)
                    ranges = condition.ranges[0], sp.Tuple(*further)
                    yield built(ForAll, *ranges, built(order.func, order.lhs, other))


def _is_shifted(context: Context, order: Any, limits: sp.Tuple, step: int) -> bool:
    """Whether the right side of an inequality is its left side at the next index."""
    with suppress(UnsupportedError, ZeroDivisionError):
        scope, [(index, _, _)] = enter(context, [limits])
        moved = scope.child({limits[0]: index.value + step}).normal(order.lhs)
        return moved == scope.normal(order.rhs) and scope.is_defined(moved)
    return False


def assume_claim(context: Context, claim: Claim) -> None:
    try:
        scope, ranges = enter(context, claim.ranges)
        lhs, rhs = scope.normal(claim.lhs), scope.normal(claim.rhs)
        value = scope.tidy(lhs - rhs)
    except (UnsupportedError, ZeroDivisionError):
        return  # to know less is safe
    if not ranges:
        learn(context, Fact(with_definitions(context, value), claim.sign), single(lhs))
        return
    if claim.sign == NONZERO and value.size == 1 and scope.is_nonzero(value):
        return
    defines = _defined_atom(value, ranges, single(lhs)) if claim.sign == ZERO else None
    context.quantified += (Quantified(ranges, Fact(value, claim.sign), defines),)
    _forget(context)


def enter(
    context: Context, ranges: Sequence[Any]
) -> tuple[Context, tuple[tuple[Atom, Fraction, Fraction], ...]]:
    """A scope in which each index of some ranges (index, low, high) is any integer within it."""
    opened = []
    for index, *limits in ranges:
        low, high = map(context.normal, limits)
        context.require_integers(low, high)
        context, variable = context.open(integer=True)
        context.bindings[index] = variable.value
        context.facts |= {variable.value - low: NONNEGATIVE, high - variable.value: NONNEGATIVE}
        opened.append((variable, low, high))
    return context, tuple(opened)


def learn(context: Context, fact: Fact, solve_for: Atom | None = None) -> None:
    """Add a fact about a normal form."""
    value, sign = context.refreshed(fact.value), fact.sign
    if sign == signs.ANY or (sign == NONZERO and context.facts.get(value, ZERO) in NONZERO):
        return
    if context.is_integer(value) or (sign != NONZERO and value.size <= 8) or value.is_constant:
        # Divisors are many, so they are noted without a search for their signs, as are long facts.
        known = context.sign(value)
        if known in sign and signs.is_strict(known) and context.is_integer(value):
            return  # nothing new, and the tightening below would count on and on
        sign &= known
    if not sign:
        context.is_contradictory = True
    if value.is_constant or not sign:
        return
    if sign == ZERO and _solve(context, value.numerator, solve_for):
        return
    is_new = context.facts.get(value, signs.ANY) not in fact.sign
    context.facts[value] = context.facts.get(value, sign) & sign
    asked = (question.value for question in context.questions if question.sign == NONZERO)
    _forget(context, sign != NONZERO or any(not q.is_zero and q.divides(value) for q in asked))
    if is_new and signs.is_strict(sign) and context.is_integer(value):
        learn(context, Fact((value if sign == POSITIVE else -value) - 1, NONNEGATIVE))
    for squared in _without_roots(context, value, sign) if is_new else ():
        learn(context, squared)


def _without_roots(context: Context, value: Fraction, sign: Sign) -> Iterator[Fact]:
    """What |x| < 1 or sqrt(x) < y says of x: (a + r)(a - r) = a² - r²."""
    for atom in atoms(value) if signs.is_one_sided(sign) and value.is_polynomial else ():
        relation = atom.head.relation(context, atom)
        if relation and relation[0] == 2 and value.degree(atom) == 1:
            mirrored = value.substitute({atom: -atom.value})
            rest = value.coefficients(atom)[0]
            known = signs.plus(sign, context.sign(2 * (rest - value)))
            if signs.is_one_sided(known):
                yield Fact(context.tidy(value * mirrored), signs.times(sign, known))
            return


def _forget(context: Context, normal_forms: bool = True) -> None:
    context.memo, context.outer = {}, None
    if normal_forms:
        context.normal_forms = {}


def _solve(context: Context, polynomial: Fraction, preferred: Atom | None) -> bool:
    """Turn an equation into a rewrite, if it gives one atom with no risk of dividing by zero."""
    factors = [f for f, _ in polynomial.factors()[1] if not context.is_nonzero(f)]
    if len(factors) != 1:
        context.questions += [Fact(factor, ZERO) for factor in factors]
        return False
    [equation] = factors
    found = []
    for atom in reversed(atoms(equation)):
        is_alone = not any(atom in other.parts for other in atoms(equation) if other is not atom)
        if is_alone and atom.head.can_be_solved_for and equation.degree(atom) == 1:
            rest, weight = equation.coefficients(atom)
            is_whole = not context.is_integer(atom.value) or context.is_integer(rest / weight)
            rank = (not is_whole, not weight.is_constant, atom is not preferred, not atom.args)
            found.append((rank, atom, rest, weight))
    for _, atom, rest, weight in sorted(found, key=lambda option: option[0]):
        # A long equation is better kept whole, for a linear combination, than divided through.
        if (weight.is_constant or equation.size <= 12) and context.is_nonzero(weight):
            rewrite(context, atom, context.tidy(-rest / weight))
            return True
    return False


def rewrite(context: Context, atom: Atom, value: Fraction) -> None:
    """Replace an atom everywhere, and learn again whatever was known about it."""
    again = [Fact(atom.value, context.sign(atom.value)), *atom.head.bounds(context, atom)]
    for known in [known for known in context.facts if atom in inside(known)]:
        again.append(Fact(known, context.facts.pop(known)))
    for other in [other for other in context.rewrites if atom in other.parts]:
        again.append(Fact(other.value - context.rewrites.pop(other), ZERO))
    context.rewrites[atom] = value
    _forget(context)
    context.rewrites = {key: context.refreshed(v) for key, v in context.rewrites.items()}
    context.bindings = {key: context.refreshed(v) for key, v in context.bindings.items()}
    for fact in again:
        with suppress(UnsupportedError, ZeroDivisionError):
            learn(context, fact)


def _defined_atom(value: Fraction, ranges: Sequence[Any], preferred: Atom | None) -> Atom | None:
    """An atom that the equation gives outright and not by a recurrence."""
    heads = [atom.head for atom in inside(value)]
    for atom in sorted(atoms(value), key=lambda atom: atom is not preferred):
        is_indexed = atom.args and all(variable in atom.parts for variable, _, _ in ranges)
        is_plain = atom.head.can_be_solved_for and heads.count(atom.head) == 1
        is_linear = value.degree(atom) == 1 and not value.denominator.degree(atom)
        if is_indexed and is_plain and is_linear and value.derivative(atom).is_constant:
            return atom
    return None


def with_definitions(context: Context, value: Fraction) -> Fraction:
    """Put in the quantified equations that define atoms, at the indices that occur."""
    definitions = [rule for rule in context.quantified if rule.defines]
    for _ in definitions:
        before = value
        for rule, at in [(r, at) for r in definitions for at in _places(context, r, inside(value))]:
            if rule.defines and (fact := _instance(context, rule, at)) and not fact.value.is_zero:
                learn(context, fact, single(context.substitute(rule.defines.value, at)))
        if (value := context.refreshed(value)) == before:
            break
    return value


def instances(
    context: Context, around: Iterable[Atom], wanted: Callable[[Fact], bool]
) -> list[Fact]:
    """The wanted quantified facts, at the indices that some atoms suggest."""
    around = [atom for atom in around if atom.args]
    rules = [rule for rule in context.quantified if wanted(rule.fact)] if around else []
    found = (
        _instance(context, rule, at) for rule in rules for at in _places(context, rule, around)
    )
    return [fact for fact in found if fact and not fact.value.is_constant]


def _places(context: Context, rule: Quantified, around: Iterable[Atom]) -> Iterator[Values]:
    variables = [variable for variable, _, _ in rule.ranges]
    patterns = [rule.defines] if rule.defines else atoms(rule.fact.value)
    for chosen in context.advisor.places(variables, patterns, around):
        yield dict(zip(variables, chosen, strict=True))


def _instance(context: Context, rule: Quantified, at: Values) -> Fact | None:
    """A quantified fact at some indices, if those are integers and within its ranges."""
    memo, key = context.memo, (rule, *at.values())
    if key not in memo:
        memo[key] = None
        if all(_is_within(context, at, *limits) for limits in rule.ranges):
            value = context.refreshed(context.substitute(rule.fact.value, at))
            memo[key] = Fact(value, rule.fact.sign)
    found: Fact | None = memo[key]
    return found


def _is_within(context: Context, at: Values, variable: Atom, low: Fraction, high: Fraction) -> bool:
    index = at[variable]
    if not context.is_integer(index) or any(not h.is_open for h in running(inside(index))):
        return False
    low, high = (context.refreshed(context.substitute(limit, at)) for limit in (low, high))
    return context.ask(index - low, NONNEGATIVE) and context.ask(high - index, NONNEGATIVE)
