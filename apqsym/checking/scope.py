"""Which numbers of classes a statement covers, as far as the statement itself shows.

A proof holds wherever its conditions do, so "for all N" needs values of the other symbols that
meet them at every N. Such values are looked for among a few simple ones. If none serve, the
statement is not said to hold for all N, although it may.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from apqsym.errors import ApqsymError
from apqsym.expressions import (
    DelayedWait,
    ForAll,
    General,
    Law,
    Named,
    Node,
    RawMoment,
    subexpressions,
    substitute,
)
from apqsym.proof.kernel.unfolding import unfolded
from apqsym.simulation.interpreter import Interpreter, Rule, Values

ALL_N, AS_STATED = "all N", "as stated"

_A_COUNT = sp.Symbol("N", integer=True, positive=True).assumptions0.items()
# Conditions on sequences are tried at these N. That speaks for every N only while they hold no
# larger number than `_LARGEST`, at which something else could start to happen.
_SIZES, _LARGEST = (1, 2, 3, 4, 5, 11), 2
_PATIENCE = 200  # choices of values
_ABRUPT = (
    *(sp.Piecewise, sp.floor, sp.ceiling, sp.Mod, sp.Min, sp.Max, sp.Abs, sp.sign, sp.Heaviside),
    *(sp.KroneckerDelta, sp.gamma, sp.factorial, sp.binomial, sp.sin, sp.cos),
)

Choice = Callable[[int, int], Any]  # a value, from N and an index
_SEQUENCES: tuple[Choice, ...] = (
    lambda n, i: Fraction(1, 8 * n * n),
    lambda n, i: max(n + 1 - i, 0),
    lambda n, i: int(i <= n),
    lambda n, i: Fraction(max(n + 1 - i, 0), 8 * n**3),
    lambda n, i: Fraction(1, max(i, 1)),
    lambda n, i: Fraction(1, n),
    lambda n, i: 1,
    lambda n, i: i,
)


def scope_of(sides: Sequence[sp.Basic], facts: Iterable[sp.Basic]) -> str:
    """The scope of a statement with these sides, which is made only where the facts hold."""
    whole, facts = sp.Tuple(*sides), tuple(facts)
    parts = subexpressions(whole)
    if sizes := {len(x.classes) for x in parts if isinstance(x, DelayedWait)}:
        return f"N = {', '.join(map(str, sorted(sizes)))}"
    free = whole.free_symbols
    counts = [x for x in free.union(*(x.free_symbols for x in facts)) if str(x) == "N"]
    if len(counts) != 1 or type(counts[0]) is not sp.Symbol:
        return AS_STATED
    (N,) = counts
    needed = (*facts, *_where_defined(parts, N))
    is_free = N.assumptions0.items() <= _A_COUNT and _allow_every(N, needed, frozenset(free))
    return ALL_N if is_free else AS_STATED


def _where_defined(parts: Iterable[sp.Basic], N: sp.Symbol) -> Iterator[sp.Basic]:
    """What N must meet for the parts to have values, since a proof is silent elsewhere."""
    for part in parts:
        needs: Sequence[sp.Basic] = ()
        if isinstance(part, Named):
            if any(N in x.free_symbols for x in part.arguments) and _is_abrupt(part.template):
                yield from _where_defined(subexpressions(part.definition()), N)
        elif isinstance(part, sp.Piecewise):
            needs = [sp.Or(*(branch.cond for branch in part.args))]
            yield from (need for need in needs if N in need.free_symbols)
        elif isinstance(part, sp.gamma | sp.factorial):
            needs = [sp.Gt(part.args[0], -int(isinstance(part, sp.factorial)), evaluate=False)]
        elif isinstance(part, sp.log) or (part.is_Pow and part.exp.is_negative):
            is_smooth = not _is_abrupt(part.args[0]) and part.args[0].has(sp.Function, sp.Pow)
            needs = () if is_smooth else [sp.Ne(part.args[0], 0, evaluate=False)]
        elif isinstance(part, Node | Law) and part.free_symbols == {N}:
            needs = part.domain()
        yield from (need for need in needs if need.free_symbols == {N})


def _is_abrupt(expr: sp.Basic) -> bool:
    """Whether the expression might vanish, or have no value, at a whole range of N."""
    return any(isinstance(x, _ABRUPT) or (x.is_Pow and x.base == -1) for x in subexpressions(expr))


@lru_cache(maxsize=256)
def _allow_every(N: sp.Symbol, facts: tuple[sp.Basic, ...], stated: frozenset[sp.Basic]) -> bool:
    try:
        bearing = _bearing_on(N, list(map(unfolded, facts)))
        plain = [fact for fact in bearing if not _is_about_sequences(fact)]
        others = tuple(fact for fact in bearing if fact not in plain)
        unknowns = set().union(*map(unknowns_of, bearing)) - {N}
        symbols = sorted((x for x in unknowns if isinstance(x, sp.Symbol)), key=str)
        # A statement about the classes k < N has nothing to say at N = 1, and leaves nothing out.
        has_index = any(x.is_integer and x in stated for x in symbols)
        for least in (1, 2)[: 1 + (has_index and _are_met(plain, N, 1, only_alone=True))]:
            for values in _plain_values(symbols, plain, N, least, {}, iter(range(_PATIENCE))):
                used = {x: v for x, v in values.items() if any(f.has(x) for f in others)}
                if _sequences_exist(others, N, least, frozenset(used.items())):
                    return True
    except (ApqsymError, ArithmeticError, TypeError, ValueError):
        pass
    return False


@lru_cache(maxsize=1024)
def unknowns_of(expr: sp.Basic) -> frozenset[sp.Basic]:
    """The free symbols, sequences and laws."""
    parts = subexpressions(expr)
    families = {x.base for x in parts if isinstance(x, sp.Indexed)}
    symbols = {x for x in expr.free_symbols if isinstance(x, sp.Symbol)}
    laws = {x.args[0] for x in parts if isinstance(x, General)}
    functions = {x.func for x in parts if isinstance(x, sp.core.function.AppliedUndef)}
    return frozenset(symbols - {family.label for family in families} | families | laws | functions)


def _bearing_on(N: sp.Symbol, facts: list[sp.Basic]) -> list[sp.Basic]:
    """The facts that mention N, or share an unknown with one that bears on it."""
    unknowns = {part: unknowns_of(part) for fact in facts for part in sp.And.make_args(fact)}
    reached: set[sp.Basic] = set()
    wider = {N}
    while wider != reached:
        reached = wider
        wider = reached.union(*(own for own in unknowns.values() if own & reached))
    return [fact for fact, own in unknowns.items() if own & reached]


def _is_about_sequences(fact: sp.Basic) -> bool:
    return bool(fact.has(sp.Indexed, sp.Sum, ForAll, RawMoment))


def _plain_values(
    symbols: list[sp.Symbol],
    facts: list[sp.Basic],
    N: sp.Symbol,
    least: int,
    chosen: dict[sp.Symbol, sp.Expr],
    patience: Iterator[int],
) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Values, as formulas in N, that meet the facts and the declarations at every N >= least."""
    ready = [substitute(fact, chosen) for fact in facts if not fact.has(*symbols) or not symbols]
    if next(patience, None) is None or not _are_met(ready, N, least):
        return
    if not symbols:
        yield chosen
        return
    first, *rest = symbols
    count = sp.Dummy(integer=True, positive=True)
    for value in (sp.S.One, count, count + 1, 1 / (8 * count**2), sp.S.Zero, 2 * count, sp.S.Half):
        if _fits(value, first):
            more = chosen | {first: value.subs(count, N)}
            yield from _plain_values(rest, facts, N, least, more, patience)


def _are_met(facts: Iterable[sp.Basic], N: sp.Symbol, least: int, only_alone: bool = False) -> bool:
    """Whether facts about N alone plainly hold from `least` on. Others fail, or are passed over."""
    count = least + sp.Dummy(integer=True, nonnegative=True)

    def holds(fact: sp.Basic) -> bool:
        if isinstance(fact, sp.And | sp.Or):
            return (all if isinstance(fact, sp.And) else any)(map(holds, fact.args))
        if not isinstance(fact, Relational):
            return fact is sp.true
        gap = substitute(fact.lhs - fact.rhs, {N: count})
        return any(sp.Rel(form, 0, fact.rel_op) is sp.true for form in (gap, sp.cancel(gap)))

    return all(holds(fact) for fact in facts if not only_alone or fact.free_symbols <= {N})


def _typical(number: Fraction) -> Fraction:
    """No declaration tells two fractions of one sign apart, and SymPy is slow to say so."""
    return number if number.denominator == 1 else Fraction(1 if number > 0 else -1, 2)


@lru_cache(maxsize=1024)
def _fits(value: Any, unknown: sp.Basic) -> bool:
    declared = unknown.assumptions0.items()
    return all(getattr(sp.S(value), f"is_{name}", None) == truth for name, truth in declared)


@lru_cache(maxsize=256)
def _sequences_exist(
    facts: tuple[sp.Basic, ...], N: sp.Symbol, least: int, values: frozenset[tuple[Any, Any]]
) -> bool:
    """Whether simple sequences meet the facts, if every service takes one unit of time."""
    parts = subexpressions(sp.Tuple(*facts))
    if any(x.is_Integer and abs(x) > _LARGEST for x in parts):
        return False
    if any(x.is_Rational and not Fraction(1, _LARGEST) <= abs(x or 1) <= _LARGEST for x in parts):
        return False
    families = list(dict.fromkeys(x.base for x in parts if isinstance(x, sp.Indexed)))
    models = [_Model(N, n, dict(values)) for n in _SIZES if n >= least]
    patience = iter(range(_PATIENCE))

    def extend(chosen: dict[sp.IndexedBase, Choice], met: list[sp.Basic]) -> bool:
        rest = [family for family in families if family not in chosen]
        ready = [fact for fact in facts if fact not in met and not (rest and fact.has(*rest))]
        if next(patience, None) is None or not all(x.meets(ready, chosen) for x in models):
            return False
        if not rest:
            return True
        solved = [_solution(fact, rest[0], models, chosen) for fact in facts if fact not in met]
        choices = (*filter(None, solved), *_SEQUENCES)
        return any(extend(chosen | {rest[0]: choice}, met + ready) for choice in choices)

    families.sort(key=lambda family: sum(fact.has(family) for fact in facts) == 1)
    return extend({}, [])


class _Model:
    """Facts at one N."""

    def __init__(self, N: sp.Symbol, n: int, values: dict[sp.Symbol, sp.Expr]) -> None:
        numbers = {x: substitute(value, {N: sp.Integer(n)}) for x, value in values.items()}
        self.n, self._values = n, {N: n} | {x: Fraction(v.p, v.q) for x, v in numbers.items()}

    def value(self, expr: sp.Basic, sequences: dict[Any, Choice], at: Values | None = None) -> Any:
        functions = {x: lambda i, f=f: f(self.n, i) for x, f in sequences.items()}
        return _UnitServices(functions, ()).value(expr, {**self._values, **(at or {})})

    def meets(self, facts: list[sp.Basic], sequences: dict[Any, Choice]) -> bool:
        newest = list(sequences.items())[-1:]
        try:
            members = ((f(self.n, i), x) for x, f in newest for i in range(1, self.n + 1))
            is_declared = all(_fits(_typical(value), family) for value, family in members)
            return is_declared and all(self.value(fact, sequences) for fact in facts)
        except (ApqsymError, ArithmeticError, RecursionError):
            return False


class _UnitServices(Interpreter):
    def _new_rule(self, expr: Any) -> Rule:
        is_moment = isinstance(expr, RawMoment) and isinstance(expr.args[0], General)
        return (lambda _: 1) if is_moment else super()._new_rule(expr)


def _solution(
    fact: sp.Basic, family: sp.IndexedBase, models: list[_Model], known: dict[Any, Choice]
) -> Choice | None:
    """The sequence that an equation for each index determines, one member from the others."""
    if not (isinstance(fact, ForAll) and isinstance(fact.relation, sp.Eq) and fact.has(family)):
        return None
    at, gap = {model.n: model for model in models}, fact.relation.lhs - fact.relation.rhs

    @lru_cache
    def member(n: int, index: int) -> Any:
        def residual(guess: int) -> Any:
            trial = known | {family: lambda n, i: guess if i == index else member(n, i)}
            return at[n].value(gap, trial, {fact.bound_symbols[0]: index})

        return Fraction(at_zero := residual(0)) / (at_zero - residual(1))

    return member
