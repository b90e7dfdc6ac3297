"""Lower for a file that stands alone: it has no second route, and so no use for error bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.expressions import ForAll
from apqsym.program.functions import wide
from apqsym.program.functions.wide import Wide
from apqsym.program.language import (
    Kind,
    Number,
    Truth,
    Value,
    apply,
    choose,
    effect,
    entry_of,
    equal,
    fails,
    kind_of,
    repeat,
    routine,
    select,
)
from apqsym.program.lowering.bounds import UNWATCHED, Bounded
from apqsym.program.lowering.decisions import as_polynomials
from apqsym.program.lowering.expressions import Refusal, free_in
from apqsym.program.lowering.queues import QueueLowering
from apqsym.program.queueing.laws import Formula, Terms
from apqsym.program.queueing.parts import ARGUMENT, Derived

_GROWING = (sp.gamma, sp.factorial, sp.binomial, sp.Product)


class StandaloneLowering(QueueLowering):
    """`constant` gives the value of a number, and `steady` a form of a law's term that is sound.

    `unsure` collects the differences whose sign the code takes from rounded values.
    """

    leeway = 1e-12

    def __init__(
        self,
        arguments: Mapping[sp.Basic, Value],
        constant: Callable[[sp.Expr], Number],
        steady: Callable[[sp.Expr], sp.Expr],
        unsure: dict[sp.Expr, None],
    ) -> None:
        numbers = {x: value for x, value in arguments.items() if value.length is None}
        super().__init__(UNWATCHED, {x: Bounded(_as_number(value)) for x, value in numbers.items()})
        self._indices = {x: value for x, value in numbers.items() if value.kind is Kind.WHOLE}
        self._tables = {x: value for x, value in arguments.items() if x not in numbers}
        self._constant, self._steady, self._unsure = constant, steady, unsure
        self._is_guarding, self._laws = False, dict[Derived, Formula]()

    def doubted(self, found: Bounded) -> Bounded:
        return Bounded(select(self.doubt, math.nan, found.value))

    def refuse(self, broken: Truth, refusal: Refusal, *shown: Number) -> None:
        if self._is_guarding or refusal.kind is UnsupportedError:
            super().refuse(broken, refusal)
        else:
            effect("refuse", broken, refusal)

    def guard(self, condition: sp.Basic) -> None:
        """Outside a formula's domain its value is NaN, which leaves the other points theirs."""
        self._is_guarding = True
        super().guard(condition)
        self._is_guarding = False

    def compute(self, expr: sp.Expr) -> Bounded:
        if not free_in(expr) and not expr.is_Number:
            return Bounded(self._constant(expr))
        if isinstance(expr, sp.Add | sp.Mul | sp.Sum | sp.Product | sp.binomial) and _grows(expr):
            return Bounded(self._wide(expr).narrow())
        return Bounded(super().compute(expr).value)

    def product(self, factors: Sequence[sp.Expr]) -> Bounded:
        """x/60 is a division, which is exact whenever it can be."""
        first, *others = factors
        if not (first.is_Rational and 1 < first.q < 10**9 and abs(first.p) < 10**9):
            return super().product(factors)
        top = [sp.Integer(first.p)] if first.p != 1 else []
        return Bounded(super().product([*top, *others]).value / float(first.q))

    def other(self, expr: sp.Expr) -> Bounded:
        if isinstance(expr, sp.Indexed):
            return Bounded(entry_of(self._tables[expr.base], [*map(self._index, expr.indices)]))
        if isinstance(expr, sp.Sum):
            return Bounded(self._loop(expr, lambda inner, x: (inner(x).value,), _added, (0,))[0])
        if isinstance(expr, sp.loggamma | sp.Ei) or (found := self.function(expr)) is None:
            name = expr.func.__name__
            raise UnsupportedError(
                f"{name} cannot be exported, since the target has no such function"
            )
        return found

    def holds(self, condition: sp.Basic) -> Truth:
        if not isinstance(condition, ForAll):
            return super().holds(condition)
        (index, low, high), *inner = condition.ranges
        rest = ForAll(*inner, condition.relation) if inner else condition.relation
        ends = self._index(low), self._index(high + 1)
        (holds,) = repeat(*ends, lambda j, holds: holds & self._at(index, j).meets(rest), True)
        return holds  # type: ignore[no-any-return]

    def signed(self, expr: sp.Expr, margin: float = 1, is_rule: bool = False) -> Bounded:
        if _is_one_rounding(expr):
            found = self(expr)
        else:
            found = self.exactly(expr)
            if not (is_rule or as_polynomials(expr)[1]):
                self._unsure[expr] = None
        self.doubt = self.doubt | fails(equal(found.value, found.value))
        return found

    def symbols_of(self, formula: Derived) -> list[sp.Basic]:
        free = free_in(sp.Tuple(*formula.terms))
        labels = {x.base.label for x in free if isinstance(x, sp.Indexed)}
        return sorted(free - {ARGUMENT, *labels}, key=sp.default_sort_key)

    def derived(self, formula: Derived) -> Formula:
        symbols, terms = self.symbols_of(formula), [*map(self._steady, formula.terms)]

        @routine
        def derived_law(u: Number, weight: Number, *parameters: Number) -> Terms:
            """Tail, deficit and slope of a law that is given by its transform."""
            values: dict[sp.Basic, Any] = dict(
                zip([ARGUMENT, *symbols], [u, *parameters], strict=True)
            )
            inner = StandaloneLowering(values, self._constant, self._steady, self._unsure)
            inner._is_guarding = True  # a routine has no way to refuse
            found = [weight * inner(term).value for term in terms]
            return [inner.doubted(Bounded(x)).value for x in found]

        return self._laws.setdefault(formula, derived_law)

    def _wide(self, expr: sp.Expr) -> Wide:
        """Powers and factorials, and what is made of them, with an exponent of their own."""
        if not _grows(expr) and not isinstance(expr, sp.exp):
            return Wide.of(self(expr).value)
        match expr:
            case sp.Add() | sp.Mul():
                return reduce(Wide.plus if expr.is_Add else Wide.times, map(self._wide, expr.args))
            case sp.Pow() if expr.exp.is_Integer and abs(expr.exp) < 100:
                power = reduce(Wide.times, [self._wide(expr.base)] * abs(int(expr.exp)))
                return power if expr.exp > 0 else Wide(1.0, 0).over(power)
            case sp.Pow():
                return Wide(
                    *wide.wide_power(self._above_cut(expr.base).value, self(expr.exp).value)
                )
            case sp.exp():
                return Wide(*wide.wide_exp(self(expr.args[0]).value))
            case sp.Sum() | sp.Product():
                combine = _wide_sum if isinstance(expr, sp.Sum) else _wide_product
                start = Wide.of(0.0) if isinstance(expr, sp.Sum) else Wide(1.0, 0)
                return Wide(*self._loop(expr, StandaloneLowering._wide, combine, start))
        reals = [select(equal(z.imag, 0), z.real, math.nan) for z, _ in map(self, expr.args)]
        if isinstance(expr, sp.binomial):
            return Wide(*wide.wide_binomial(*reals))
        return Wide(*wide.wide_gamma(reals[0] + isinstance(expr, sp.factorial)))

    def _loop(self, expr: sp.Sum | sp.Product, lower: Any, combine: Any, start: Any) -> Any:
        """A reversed range counts negatively, as in SymPy."""
        *inner, (index, low, high) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        first, end = self._index(low), self._index(high + 1)

        def step(j: Any, *so_far: Number) -> Any:
            scope = self._at(index, j)
            value, *rest = lower(scope, body)
            return combine(so_far, (scope.doubted(Bounded(value)).value, *rest), False)

        ends = select(end < first, end, first), select(end < first, first, end)
        found = repeat(*ends, step, *start)
        return choose(end < first, lambda: combine(start, found, True), lambda: found)

    def _at(self, index: sp.Symbol, j: Any) -> StandaloneLowering:
        scope = self.inner({index: Bounded(_as_number(j))})
        scope._indices = self._indices | {index: j}
        return scope

    def _index(self, expr: sp.Expr) -> Any:
        if expr.is_Add or expr.is_Mul:
            return (sum if expr.is_Add else math.prod)(map(self._index, expr.args))
        if not (expr.is_Integer or expr in self._indices):
            raise UnsupportedError(
                f"{expr} cannot be exported as an index or a limit: those must be sums and products"
                " of integers"
            )
        return int(expr) if expr.is_Integer else self._indices[expr]


def _as_number(value: Any) -> Number:
    if kind_of(value) is not Kind.WHOLE:
        return value  # type: ignore[no-any-return]
    return apply("as_real", value) if isinstance(value, Value) else float(value)


def _added(total: Sequence[Number], term: Sequence[Number], undo: bool) -> tuple[Number]:
    return (total[0] - term[0] if undo else total[0] + term[0],)


def _wide_sum(total: Sequence[Number], term: Sequence[Number], undo: bool) -> Wide:
    return Wide(*total).plus(Wide(-term[0] if undo else term[0], term[1]))


def _wide_product(total: Sequence[Number], factor: Sequence[Number], undo: bool) -> Wide:
    return (Wide.over if undo else Wide.times)(Wide(*total), Wide(*factor))


@lru_cache(maxsize=2**14)
def _grows(expr: sp.Expr) -> bool:
    """Whether the expression is made of parts that may overflow although it does not."""
    if expr.is_Add or expr.is_Mul:
        return any(map(_grows, expr.args))
    if isinstance(expr, sp.Sum):
        return _grows(expr.function)
    if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) < 100:
        return _grows(expr.base)
    if expr.is_Pow:
        return not expr.exp.is_number or bool(abs(expr.exp) >= 100)
    return isinstance(expr, _GROWING)


def _is_one_rounding(expr: sp.Expr) -> bool:
    """Whether it is a difference of two numbers that doubles hold, whose sign is always right."""
    terms = [-x if x.could_extract_minus_sign() else x for x in sp.Add.make_args(expr)]
    held = (x.is_Symbol or x is sp.oo or (x.is_Integer and x < 2**53) for x in terms)
    return len(terms) <= 2 and all(held)
