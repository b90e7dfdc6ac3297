"""What the text of a statement says about where to look."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from apqsym.expressions import (
    ForAll,
    General,
    Named,
    NamedLaw,
    SymbolicMoment,
    SymbolicRawMoment,
    has_matrices,
    shape_of,
    subexpressions,
)
from apqsym.proof.kernel.statement import Statement
from apqsym.proof.search.evaluation.syntax import Let, difference, held, is_elementary, symbols_of

_MAX_LANDMARKS, _MAX_SWITCHES = 12, 24
_OPPOSITES = {"==": sp.Ne, "!=": sp.Eq, "<": sp.Ge, "<=": sp.Gt, ">": sp.Le, ">=": sp.Lt}
_SWITCHING = (sp.Abs, sp.sign, sp.Heaviside, sp.log, sp.arg, sp.DiracDelta)


@dataclass(frozen=True)
class Survey:
    """The features of a statement that guide the choice of points."""

    symbols: tuple[sp.Basic, ...]
    counters: frozenset[sp.Basic]  # not declared whole, but used as limits or indices
    endless: frozenset[Hashable]  # functions and sequences over an infinite range
    landmarks: tuple[sp.Rational, ...]  # the numbers that are written in it
    constants: tuple[sp.Expr, ...]  # the irrational ones, such as sqrt(2) or log(3)
    arguments: tuple[sp.Rational, ...]  # those at which an undefined function is taken
    switches: tuple[sp.Expr, ...]  # where one of these changes sign, a formula changes
    cases: tuple[sp.Basic, ...]  # conditions that select a branch
    slack: sp.Expr | None  # of an inequality: by how much it holds, as a share if both sides vary
    is_strict: bool  # whether it is false where the sides are equal
    assumptions: tuple[sp.Basic, ...]
    matrix_tails: frozenset[type] = frozenset()  # Sum or Integral, if one of matrices is infinite


def survey(statement: Statement) -> Survey:
    """Read a statement, and the definitions that it uses."""
    roots = (statement.lhs, statement.rhs, *statement.assumptions)
    parts = list(dict.fromkeys(part for root in roots for part in subexpressions(root)))
    free = frozenset().union(*map(symbols_of, roots))
    symbols = frozenset(x for x in free if isinstance(x, sp.Symbol | sp.Idx) and not shape_of(x))
    ranges = tuple(_ranges_of(symbols))
    switches = [] if statement.relation == "==" else [difference(statement.lhs, statement.rhs)]
    switches += [switch for root in roots for switch in _features(root, _switches)]
    cases = [case for root in roots for case in _features(root, _cases)]
    numbers = {abs(part) for part in parts if part.is_Rational} - {0, 1, 2, sp.S.Half}
    return Survey(
        symbols=tuple(sp.ordered(symbols.union(*map(symbols_of, ranges)))),
        counters=frozenset(x for part in parts for x in _counters(part)),
        endless=frozenset(owner for part in parts for owner in _endless(part)),
        landmarks=tuple(sorted(numbers, key=lambda x: (-x.p * x.q, x))[:_MAX_LANDMARKS]),
        constants=tuple(filter(_is_irrational_constant, parts))[:_MAX_LANDMARKS],
        arguments=tuple(
            x for f in parts if isinstance(f, AppliedUndef) for x in f.args if x.is_Rational
        ),
        switches=tuple(filter(symbols_of, dict.fromkeys(switches)))[:_MAX_SWITCHES],
        cases=tuple(dict.fromkeys(cases))[: 2 * _MAX_SWITCHES],
        slack=_slack(statement),
        is_strict=statement.relation in ("<", ">", "!="),
        assumptions=(*statement.assumptions, *ranges),
        matrix_tails=frozenset(type(x) for x in parts if _is_matrix_tail(x)),
    )


def _is_matrix_tail(part: sp.Basic) -> bool:
    ranges = part.limits if isinstance(part, sp.Sum | sp.Integral) else ()
    return any(sp.oo in limits for limits in ranges) and has_matrices(part)


def _is_irrational_constant(part: sp.Basic) -> bool:
    is_kind = isinstance(part, sp.Pow | sp.log | sp.exp | sp.NumberSymbol)
    return is_kind and all(x.is_Rational and abs(x) < 1000 for x in part.args)


def _ranges_of(symbols: Iterable[sp.Basic]) -> Iterator[sp.Basic]:
    """What `Idx("i", (1, N))` declares."""
    for index in sp.ordered(x for x in symbols if isinstance(x, sp.Idx) and x.lower is not None):
        yield from (held(sp.Ge, index, index.lower), held(sp.Le, index, index.upper))
        yield from _ranges_of(symbols_of(index.args[1]))


def _slack(statement: Statement) -> sp.Expr | None:
    if statement.relation == "==":
        return None
    sides = (statement.lhs, statement.rhs)
    gap = difference(*(sides[::-1] if "<" in statement.relation else sides))
    gap = held(sp.Abs, gap) if statement.relation == "!=" else gap
    if any(is_elementary(side) and not symbols_of(side) for side in sides):
        return gap
    size = held(sp.Add, *(held(sp.Abs, side) for side in sides))
    return held(sp.Mul, gap, held(sp.Pow, size, -1))


@lru_cache(maxsize=2000)
def _features(
    expr: sp.Basic, of_part: Callable[[sp.Basic], Iterable[sp.Basic]]
) -> tuple[sp.Basic, ...]:
    """The features of the parts, those inside names included, that mean something outside."""
    found: list[sp.Basic] = []
    for part in subexpressions(expr):
        found += of_part(part)
        if isinstance(part, Named | NamedLaw):
            inside = _features(part.template.body, of_part)
            found += (Let.of(part.values, feature) for feature in inside)
    in_view = (x for x in dict.fromkeys(found) if set() < symbols_of(x) <= symbols_of(expr))
    return tuple(in_view)[: 2 * _MAX_SWITCHES]


def _cases(part: sp.Basic) -> Iterator[sp.Basic]:
    for _, condition in part.args if isinstance(part, sp.Piecewise) else ():
        opposite = getattr(condition, "rel_op", None) in _OPPOSITES
        kind = _OPPOSITES[condition.rel_op] if opposite else sp.Not
        yield from (condition, held(kind, *(condition.args if opposite else [condition])))


def _switches(part: sp.Basic) -> Iterator[sp.Expr]:
    if isinstance(part, _SWITCHING):
        yield part.args[0]
    elif isinstance(part, sp.Pow) and not (
        part.exp.is_Integer and (part.exp < 0 or part.base.is_Atom)
    ):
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
    elif isinstance(part, sp.MatrixExpr):
        places = [*(shape_of(part) or ()), *part.args[1:] * isinstance(part, sp.MatPow)]
    elif isinstance(part, sp.Pow) and shape_of(part.base):
        places = [part.exp]
    elif isinstance(part, sp.Derivative):
        places = [count for _, count in part.variable_count]
    elif isinstance(part, SymbolicMoment | SymbolicRawMoment):
        places = [part.order]
    elif isinstance(part, General) and part.index is not None:
        places = [part.index]
    elif isinstance(part, Named | NamedLaw):
        inside = _counters_in(part.template.body)
        places = [given for name, given in part.values.items() if name in inside]
    terms = (term.as_coeff_Mul()[1] for place in places for term in sp.Add.make_args(place))
    return {term for term in terms if isinstance(term, sp.Symbol)}


@lru_cache(maxsize=1000)
def _counters_in(body: sp.Basic) -> frozenset[sp.Basic]:
    return frozenset(x for part in subexpressions(body) for x in _counters(part))


def _endless(part: sp.Basic) -> Iterator[Hashable]:
    variables: Iterable[sp.Basic] = ()
    if isinstance(part, sp.LaplaceTransform):
        variables = [part.function_variable]
    elif isinstance(part, ExprWithLimits) and any(
        x.is_infinite for r in part.limits for x in r[1:]
    ):
        variables = part.variables
    for inner in subexpressions(part.args[0]) if variables else ():
        if isinstance(inner, AppliedUndef):
            yield inner.func
        elif isinstance(inner, sp.Indexed) and any(
            x in variables or isinstance(x, sp.Dummy)  # a name's parameter may be the variable
            for x in symbols_of(inner)
        ):
            yield inner.base
