"""A reading of a link, with a part of its context, as a statement for the checker."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from apqsym.expressions.rebuilding import built
from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.building import in_order
from apqsym.manuscript.formula.evaluating import evaluated
from apqsym.manuscript.formula.showing import shown
from apqsym.manuscript.formula.terms import (
    bound_by,
    is_leaf,
    mapped,
    name_of,
    names_in,
    parts,
    replaced,
    varied_by,
    with_dependence,
)
from apqsym.manuscript.judging.kinds import Kinds
from apqsym.manuscript.judging.laws import Lowering
from apqsym.manuscript.judging.question import Definition, Fact, Given, Kind, LawName, Sides
from apqsym.manuscript.judging.unfolding import Unfolder
from apqsym.proof.kernel.statement import Statement

_MOST_INSTANCES = 4
_UNKNOWN = (AppliedUndef, sp.Indexed)


@dataclass(frozen=True)
class Setting:
    """What to take from the context."""

    definitions: tuple[Definition, ...] = ()
    facts: tuple[Fact, ...] = ()


class Framed:
    """A link in a setting."""

    def __init__(
        self,
        sides: Sides,
        relation: str,
        setting: Setting,
        context: Sequence[Given],
        by_name: bool = False,
    ) -> None:
        self.setting = setting
        unfolder = Unfolder(setting.definitions)
        self.lhs, self.rhs = unfolder(sides.lhs), unfolder(sides.rhs)
        self.definitions = tuple(unfolder.used)
        self.left_names, self.right_names = names_in(self.lhs), names_in(self.rhs)
        claims = {x: list(map(unfolder, _instances(x, self.lhs, self.rhs))) for x in setting.facts}
        self.facts = _connected(claims, self.left_names | self.right_names)
        stated = [claim for fact in self.facts for claim in claims[fact]]
        stated += [unfolder(x) for used in self.definitions for x in used.provided]
        self.all_definitions = tuple(unfolder.used) if self.facts else self.definitions

        lowering = Lowering([x for x in context if isinstance(x, LawName)])
        left, right, *conditions = map(lowering, with_dependence((self.lhs, self.rhs, *stated)))
        self.laws = lowering.used
        same = {name: law.transform for law in self.laws for name in law.names}
        self.left_names = frozenset(same.get(x, x) for x in self.left_names)
        self.right_names = frozenset(same.get(x, x) for x in self.right_names)
        self.is_opaque = _may_hide_a_law(left, right, lowering.opaque)
        self.is_opaque |= relation != "==" and bool(lowering.moments)
        # A name that stands both in a mean and outside it may be random, or may not.
        self.is_opaque |= any(
            name_of(x) in names_in(left) | names_in(right) for x in lowering.moments
        )
        # In a limit or a derivative by rho, its lambda and mu do not stay fixed.
        moving = {
            x
            for side in (sides.lhs, sides.rhs)
            for y in parts(side)
            for x in varied_by(y)
            if isinstance(y, sp.Limit | sp.Derivative)
        }
        tied = (x for x in context if isinstance(x, Definition) and x.target in moving)
        self.is_opaque |= any(
            names_in(x.value) & (self.left_names | self.right_names) for x in tied
        )
        self.written = left, right  # with its decimals, and its names of no kind
        self.is_loosened = False  # some function's values were made unrelated symbols
        (left, right), conditions = self._with_equations_plain((left, right), conditions)

        declared = {x.name: x.word for x in context if isinstance(x, Kind)}
        declared |= {
            f"{name}{mark}": word for name, word in declared.items() for mark in ("[]", "()")
        }
        defined = (x for x in context if isinstance(x, Definition) and _may_be_negative(x.value))
        unsigned = [name_of(x.target) for x in defined if name_of(x.target)]
        self.kinds = kinds = Kinds((left, right), conditions, declared, unsigned)
        if by_name:
            left, right = map(
                lowering, map(Unfolder(setting.definitions, True), (sides.lhs, sides.rhs))
            )
        self.names = frozenset(same.values()).union(*map(names_in, self.written))
        assumptions = [kinds(x) for x in conditions if not isinstance(x, sp.Contains)]
        self.statement = Statement(
            kinds(left), kinds(right), relation, tuple(dict.fromkeys(assumptions))
        )
        self.converging = tuple(map(kinds, dict.fromkeys(_ratios(self.written, kinds))))
        self.natural = tuple(map(kinds, _natural_conditions(kinds, self.written, lowering.moments)))

    def _with_equations_plain(
        self, sides: tuple[Any, Any], conditions: list[Any]
    ) -> tuple[tuple[Any, Any], list[Any]]:
        """The search can solve an equation for a symbol, but not for f(x) or for a sum."""
        equations = [x for x in conditions if isinstance(x, sp.Eq)]
        wanted = (x for equation in equations for x in _outer_unknowns(equation))
        symbols = {_key(x): sp.Symbol(shown(x)) for x in wanted}
        heads = {name_of(x) for c in conditions for x in parts(c) if isinstance(x, _UNKNOWN)}

        def plain(expr: Any) -> Any:
            if _is_unknown(expr):
                return symbols.get(_key(expr), expr)
            return (
                expr if is_leaf(expr) or bound_by(expr) else in_order(expr, map(plain, expr.args))
            )

        if symbols:
            sides, conditions = (plain(sides[0]), plain(sides[1])), list(map(plain, conditions))
        stated = {x for condition in conditions for x in parts(condition)}
        others = (x for side in sides for x in parts(side) if name_of(x) in heads)
        is_general = any(x not in stated for x in others) and any(
            names_in(x) - {name_of(x)}
            for c in (*equations, *conditions)
            for x in _outer_unknowns(c)
        )
        has_sum = any(bound_by(y) for x in equations for y in _outer_unknowns(x))
        self.is_loosened = is_general or (has_sum and len(symbols) > 1)
        self.is_loosened |= has_sum and any(name_of(x) in heads for s in sides for x in parts(s))
        return sides, conditions


def _is_unknown(expr: Any) -> bool:
    is_whole = isinstance(expr, (*_UNKNOWN, sp.Derivative)) or bool(bound_by(expr))
    return is_whole and expr.has(*_UNKNOWN) and bool(expr.is_commutative)


def _outer_unknowns(expr: Any) -> Iterator[Any]:
    if _is_unknown(expr):
        is_entry = isinstance(expr, sp.Indexed) and all(x.is_Integer for x in expr.indices)
        yield from [expr] * (not is_entry)
    elif not is_leaf(expr) and not bound_by(expr):
        for argument in expr.args:
            yield from _outer_unknowns(argument)


def _key(expr: Any) -> str:
    """The same for p(n - 1 + 1) and p(n), and for sums that differ only in their index."""

    def tidy(part: Any) -> Any:
        if part.is_Add or part.is_Mul:
            return part.func(*part.args)
        for n, x in enumerate(bound_by(part)):
            new = sp.Symbol(f"_{n}_{len(list(parts(part)))}")
            part = mapped(part, lambda y, x=x, new=new: new if y == x else y)  # type: ignore[misc]
        return part

    return shown(mapped(expr, tidy))


def _instances(fact: Fact, *sides: Any) -> list[Any]:
    """A recurrence at each place where the link has one of its terms."""
    found = [fact.claim]
    if len(fact.parameters) == 1:
        (n,) = fact.parameters
        for model in _outer_unknowns(fact.claim):
            for part in (x for side in sides for x in _outer_unknowns(side)):
                if name_of(model) and name_of(model) == name_of(part):
                    for own, other in zip(model.args, part.args, strict=False):
                        if isinstance(own, sp.IndexedBase) or not own.has(n):
                            continue
                        shift = sp.Add(*sp.Add.make_args(own)) - n
                        if shift.is_Integer:
                            place = sp.Add(*sp.Add.make_args(other), -shift)
                            if not place.is_negative:
                                found.append(replaced(fact.claim, {n: place}))
    return list(dict.fromkeys(found))[: 1 + _MOST_INSTANCES]


def _connected(claims: dict[Fact, list[Any]], names: frozenset[str]) -> tuple[Fact, ...]:
    """The facts that bear on some names. An inferred condition must speak of nothing else."""
    found: dict[Fact, None] = {}
    while True:
        own = {x: frozenset().union(*map(names_in, claims[x])) for x in claims if x not in found}
        new = [
            x
            for x in own
            if (own[x] & names or not own[x]) and (x.is_firm or x.is_equation or own[x] <= names)
        ]
        if not new:
            return tuple(x for x in claims if x in found)
        found |= dict.fromkeys(new)
        names = names.union(*(own[x] for x in new))


def _may_be_negative(value: Any) -> bool:
    signed = (sp.log, sp.sin, sp.cos, sp.tan, sp.Derivative)
    return any(x.is_Number and x.is_negative for x in _outside_exponents(value)) or value.has(
        *signed
    )


def _outside_exponents(expr: Any) -> Iterator[Any]:
    yield expr
    if not is_leaf(expr) and not isinstance(expr, sp.exp):
        for argument in expr.args[: 1 if expr.is_Pow else None]:
            yield from _outside_exponents(argument)


def _may_hide_a_law(left: Any, right: Any, opaque: Collection[str]) -> bool:
    """Whether a law of probability, such as that chances add up to 1, may be what a link says."""

    def found(side: Any) -> set[Any]:
        return {_key(x) for x in parts(side) if name_of(x) in opaque}

    is_summed = any(
        not names_in(x).isdisjoint(opaque)
        for side in (left, right)
        for x in parts(side)
        if bound_by(x) or isinstance(x, sp.Derivative)
    )
    return is_summed or found(left) != found(right)


def _ratios(sides: Sequence[Any], kinds: Kinds) -> Iterator[Any]:
    """That the ratio of each series is below 1, if its term is r^n times a rational function."""
    free = frozenset().union(*map(names_in, sides))
    for series in (x for side in sides for x in parts(side) if isinstance(x, sp.Sum)):
        n, _, high = series.limits[0]
        ratio = []
        for factor in (x for x in sp.Mul.make_args(series.function) if n.name in names_in(x)):
            base, exponent = (
                (sp.E, factor.exp)
                if isinstance(factor, sp.exp)
                else factor.args
                if factor.is_Pow
                else (factor, sp.S.One)
            )
            if n.name not in names_in(base) and base.is_commutative:
                ends = (evaluated(replaced(exponent, {n: x})) for x in (n + 1, n))
                step = sp.expand(next(ends) - next(ends))
                ratio.append(base if step == 1 else building.power(base, step))
            elif not all(x.is_Add or x.is_Mul or x.is_Atom for x in parts(base)) or exponent.has(n):
                break
        else:
            r = building.product(ratio)
            if high is sp.oo and names_in(r) and names_in(r) <= free - {n.name}:
                yield building.relation(
                    r if kinds(r).is_positive else built(sp.Abs, r), "<", sp.S.One
                )


def _natural_conditions(
    kinds: Kinds, sides: Sequence[Any], moments: dict[Any, dict[Any, Any]]
) -> Iterator[Any]:
    """What no author would think of stating: ranges run forwards, and roots are real."""
    is_real = not any(x.has(sp.I) for x in sides) and not kinds.has_complex
    free = frozenset().union(*map(names_in, sides))
    for part in (x for side in sides for x in parts(side)):
        ends: Any = part.limits[0][1:] if isinstance(part, ExprWithLimits) else ()
        is_root = part.is_Pow and not (part.exp.is_Integer or kinds(part.exp).is_integer)
        if is_real and (is_root or isinstance(part, sp.log)) and part.args[0].is_Add:
            ends = sp.S.Zero, part.args[0]
        ends = part.args[::-1] if isinstance(part, sp.binomial) else ends
        names = frozenset().union(*map(names_in, ends))
        if names and names <= free and not any(x.has(sp.oo) for x in ends):
            yield building.relation(ends[0], "<=", ends[1])
    for orders in moments.values():
        if 1 in orders and 2 in orders and names_in(orders[1]) | names_in(orders[2]) <= free:
            yield building.relation(orders[2], ">=", building.power(orders[1], sp.Integer(2)))
