"""What the text of a statement says about where to look."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from apqsym.expressions import ForAll, General, Named, NamedLaw, subexpressions
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.search.evaluation.scope import symbols_of

_MAX_LANDMARKS, _MAX_SWITCHES = 12, 24
_SWITCHING = (sp.Abs, sp.sign, sp.Heaviside, sp.log, sp.arg, sp.DiracDelta)


@dataclass(frozen=True)
class Survey:
    """The features of a statement that guide the choice of points."""

    symbols: tuple[sp.Basic, ...]
    counters: frozenset[sp.Basic]  # not declared whole, but used as limits or indices
    endless: frozenset[Hashable]  # functions and sequences over an infinite range
    landmarks: tuple[sp.Rational, ...]  # the numbers that are written in it
    switches: tuple[sp.Expr, ...]  # where one of these changes sign, a formula changes
    cases: tuple[sp.Basic, ...]  # conditions that select a branch
    slack: sp.Expr | None  # of an inequality: by how much it holds, as a share of its sides
    assumptions: tuple[sp.Basic, ...]


def survey(statement: Statement) -> Survey:
    """Read a statement, and the definitions that it uses."""
    roots = (statement.lhs, statement.rhs, *statement.assumptions)
    parts = list(dict.fromkeys(part for root in roots for part in subexpressions(root)))
    labels = {part.label for part in parts if isinstance(part, sp.IndexedBase)}
    free = frozenset().union(*map(symbols_of, roots))
    symbols = frozenset(x for x in free if isinstance(x, sp.Symbol | sp.Idx)) - labels

    def in_view(expr: sp.Basic) -> bool:
        unknowns = {x for x in symbols_of(expr) if not isinstance(x, sp.Indexed)} - labels
        return bool(symbols_of(expr)) and unknowns <= symbols

    parts += _inside_definitions(parts)
    switches = [] if statement.relation == "==" else [difference(statement.lhs, statement.rhs)]
    switches += [switch for part in parts for switch in _switches(part)]
    cases = [c for part in parts if isinstance(part, sp.Piecewise) for _, c in part.args]
    numbers = {abs(part) for part in parts if part.is_Rational} - {0, 1, 2, sp.S.Half}
    return Survey(
        symbols=tuple(sp.ordered(symbols)),
        counters=frozenset(x for part in parts for x in _counters(part)),
        endless=frozenset(owner for part in parts for owner in _endless(part)),
        landmarks=tuple(sorted(numbers, key=lambda x: (-x.p * x.q, x))[:_MAX_LANDMARKS]),
        switches=tuple(filter(in_view, dict.fromkeys(switches)))[:_MAX_SWITCHES],
        cases=tuple(filter(in_view, dict.fromkeys(cases)))[:_MAX_SWITCHES],
        slack=_slack(statement),
        assumptions=tuple(statement.assumptions),
    )


def _slack(statement: Statement) -> sp.Expr | None:
    if statement.relation == "==":
        return None
    sides = (statement.lhs, statement.rhs)
    gap = difference(*(sides[::-1] if "<" in statement.relation else sides))
    gap = sp.Abs(gap, evaluate=False) if statement.relation == "!=" else gap
    if any(side == 0 for side in sides):
        return gap
    size = sp.Add(*(sp.Abs(side, evaluate=False) for side in sides), evaluate=False)
    return sp.Mul(gap, sp.Pow(size, -1, evaluate=False), evaluate=False)


def _inside_definitions(parts: list[sp.Basic]) -> list[sp.Basic]:
    """Definitions with cases or infinite ranges, written in the terms of the statement."""
    named = (part for part in parts if isinstance(part, Named | NamedLaw))
    notable = (part for part in named if _is_notable(part.template))
    return [inner for part in notable for inner in subexpressions(part.definition())]


@lru_cache(maxsize=1000)
def _is_notable(template: sp.Basic) -> bool:
    cases = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.Heaviside)
    return any(isinstance(part, cases) or part is sp.oo for part in subexpressions(template))


def difference(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """left - right as written, so that nothing cancels."""
    return sp.Add(left, sp.Mul(-1, right, evaluate=False), evaluate=False)


def _switches(part: sp.Basic) -> Iterator[sp.Expr]:
    if isinstance(part, _SWITCHING):
        yield part.args[0]
    elif isinstance(part, sp.Pow) and not part.exp.is_integer:
        yield part.base
    elif isinstance(part, sp.Min | sp.Max | sp.KroneckerDelta):
        yield from (difference(a, b) for a, b in combinations(part.args[:4], 2))
    elif isinstance(part, Relational) and all(isinstance(side, sp.Expr) for side in part.args):
        yield difference(*part.args)
    elif isinstance(part, sp.floor | sp.ceiling | sp.frac):
        yield from (part.args[0], difference(part.args[0], sp.S.One))
    elif isinstance(part, sp.Sum | sp.Product | sp.Integral):
        yield from (difference(*limit[1:]) for limit in part.limits if len(limit) == 3)


def _counters(part: sp.Basic) -> set[sp.Basic]:
    places: Iterable[sp.Expr] = ()
    if isinstance(part, sp.Sum | sp.Product | ForAll):
        ranges = part.ranges if isinstance(part, ForAll) else part.limits
        places = [limit for _, *limits in ranges for limit in limits]
    elif isinstance(part, sp.Indexed):
        places = part.indices
    elif isinstance(part, sp.Derivative):
        places = [count for _, count in part.variable_count]
    elif isinstance(part, General) and part.index is not None:
        places = [part.index]
    terms = (term.as_coeff_Mul()[1] for place in places for term in sp.Add.make_args(place))
    return {term for term in terms if isinstance(term, sp.Symbol)}


def _endless(part: sp.Basic) -> Iterator[Hashable]:
    if isinstance(part, sp.LaplaceTransform):
        part = part.as_integral
    if isinstance(part, ExprWithLimits):
        indices = {index for index, *limits in part.limits if any(x.is_infinite for x in limits)}
        for inner in subexpressions(part.function) if indices else ():
            if isinstance(inner, AppliedUndef):
                yield inner.func
            elif isinstance(inner, sp.Indexed) and inner.has(*part.variables):
                yield inner.base
