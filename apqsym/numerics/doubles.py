"""Evaluate on arrays of doubles, and go over again the points whose error bound is too large."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

import numpy as np
import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.expressions import DelayedWait
from apqsym.numerics.arithmetic import DOUBLES
from apqsym.numerics.evaluator import Bindings, Bounded
from apqsym.numerics.formulas import DETERMINISTIC
from apqsym.numerics.library import double_function
from apqsym.numerics.measured import measured_terms
from apqsym.numerics.parts import ARGUMENT, Part
from apqsym.numerics.precise import precise
from apqsym.numerics.primitives import primitive
from apqsym.numerics.queueing import Prepared, QueueEvaluator
from apqsym.numerics.recursion import DEFICIT, SLOPE, TAIL, Number
from apqsym.numerics.steady import steadied
from apqsym.numerics.symbolic import through_roots

# Half of the documented 1e-12; the bounds are pessimistic besides.
TOLERANCE = 5e-13
UNDERFLOW = 1e-300
BITS = 56

# Measured times make a law of thousands of parts: so many values are computed in one sweep.
SWEEP = 2**14

# Errors in the terms of a law, over its mean, that cannot show in a transform.
_HARMLESS = {TAIL: 1e-15, DEFICIT: 0, SLOPE: 1e-11}

_UNKNOWN = Bounded(np.float64("nan"), np.float64("inf"))


class DoubleEvaluator(QueueEvaluator):
    """One evaluation in doubles. The bindings are scalars, or flat arrays of one length."""

    # Points evaluated together: few enough to stay in the processor's cache.
    batch = 8000

    def __init__(self, bindings: Bindings) -> None:
        self._given = bindings
        self._scalars = tuple((key, value) for key, value in bindings.items() if not np.ndim(value))
        symbols = {
            symbol: _rounded(value) if isinstance(value, sp.Expr) else Bounded(value, 0)
            for symbol, value in bindings.items()
        }
        super().__init__(DOUBLES, symbols)

    @classmethod
    def shortcut(cls, expr: sp.Expr, bindings: Bindings) -> Number | None:
        """The values at all points, if there is a quicker way to them than batch by batch."""
        return None

    def parameter(self, expr: sp.Expr) -> Bounded:
        found = self(expr)
        return self._polished(expr) if self._is_rough(found) else found

    def operands(self, expr: sp.Expr) -> list[Bounded]:
        """The operands that are the same at all points are combined first, and with care."""
        fixed = [operand for operand in expr.args if not np.ndim(self(operand).value)]
        if len(fixed) in (0, len(expr.args)):
            return super().operands(expr)
        varying = [self(operand) for operand in expr.args if np.ndim(self(operand).value)]
        return [self.parameter(expr.func(*fixed, evaluate=False)), *varying]

    def piecewise(self, branches: Sequence[tuple[sp.Expr, sp.Basic]]) -> Bounded:
        if not branches:
            return Bounded(np.float64("nan"), 0)
        (branch, condition), *others = branches
        holds = self.holds(condition)
        if not np.ndim(holds):
            return self(branch) if holds else self.piecewise(others)
        return self._by_groups(
            holds,
            lambda evaluator, taken: evaluator(branch) if taken else evaluator.piecewise(others),
        )

    def other(self, expr: sp.Expr) -> Bounded:
        if not expr.free_symbols:
            return self._polished(expr)
        function = double_function(expr.func)
        if function is None:
            shape = np.broadcast_shapes(
                *(np.shape(self._given.get(x, 0)) for x in expr.free_symbols)
            )
            return Bounded(*(np.full(shape, part)[()] for part in _UNKNOWN))
        return self.apply(function, [self(argument) for argument in expr.args])

    def derived(self, part: Part, u: Number, wanted: tuple[int, ...]) -> Sequence[Number]:
        bindings = {**self._given, ARGUMENT: u}
        evaluator = DoubleEvaluator(bindings)
        (mean,), terms = part.parameters, []
        for n in wanted:
            result = part.formula.results[n]
            terms.append(_guard(result).mended(evaluator(result), bindings, _HARMLESS[n] * mean))
        return terms

    def order(self, rates: Sequence[Number]) -> Sequence[int]:
        firsts = [np.ravel(rate)[0] for rate in rates]
        return sorted(range(len(rates)), key=lambda i: firsts[i], reverse=True)

    def delayed_wait(self, node: DelayedWait) -> Bounded:
        if node.order:
            written = _written_out(node)
            return self.other(node) if written is None else self(written)
        rates = [self.parameter(rate).value.real for _, rate, _ in node.classes]
        if any(map(np.ndim, rates)):
            orders = np.argsort(-np.array(np.broadcast_arrays(*rates)), axis=0, kind="stable")
            if (orders != orders[:, :1]).any():
                groups = np.unique(orders, axis=1, return_inverse=True)[1].ravel()
                return self._by_groups(groups, lambda evaluator, _: evaluator(node))
        return super().delayed_wait(node)

    def prepare(self, k: int, classes: sp.Tuple) -> Prepared:
        return prepared_for_numbers(k, classes) or super().prepare(k, classes)

    def arranged(self, parts: Sequence[Part]) -> Sequence[Part]:
        """Long runs of parts with one formula become one part, with columns for numbers."""
        arranged: list[Part] = []
        for formula, group in groupby(parts, key=lambda part: part.formula):
            run = list(group)
            rows = [(part.weight, *part.parameters) for part in run]
            if len(run) > 8 and not any(np.ndim(value) for row in rows for value in row):
                weights, *parameters = np.array(rows).T[:, :, None]
                run = [Part(weights, formula, tuple(parameters))]
            arranged += run
        return arranged

    def terms(
        self, part: Part, u: Number, wanted: tuple[int, ...], weight: Number
    ) -> Sequence[Number]:
        if getattr(part.weight, "ndim", 0) < 2:
            return super().terms(part, u, wanted, weight)
        if part.formula is DETERMINISTIC and np.ndim(u):
            terms = measured_terms(part.weight, part.parameters[0], u, self._fixed_times)
            return [weight * terms[n] for n in wanted]
        return [weight * term for term in self._swept(part, u, wanted)]

    def _fixed_times(self, weights: Number, times: Number, u: Number) -> Sequence[Number]:
        part = Part(weights[:, None], DETERMINISTIC, (times[:, None],))
        return self._swept(part, u, (TAIL, DEFICIT, SLOPE))

    def _swept(self, part: Part, u: Number, wanted: tuple[int, ...]) -> Sequence[Number]:
        function = self.numbers.function(part.formula, wanted)
        totals = sum(
            np.sum(function(part.weight[rows], u, *(p[rows] for p in part.parameters)), axis=1)
            for rows in slices(len(part.weight), max(1, SWEEP // np.size(u)))
        )
        return list(np.reshape(totals, (len(wanted), *np.shape(u))))

    def _is_rough(self, found: Bounded) -> bool:
        return not np.ndim(found.value) and not found.error <= 16 * DOUBLES.unit * abs(found.value)

    def _polished(self, expr: sp.Expr) -> Bounded:
        return _polished(expr, self._scalars)

    def _by_groups(
        self, groups: Any, evaluate: Callable[[DoubleEvaluator, Any], Bounded]
    ) -> Bounded:
        """Evaluate the points of each group apart from the others."""
        value, error = np.zeros(groups.shape), np.zeros(groups.shape)
        for group in np.unique(groups):
            members = groups == group
            found = evaluate(type(self)(selected(self._given, members)), group)
            value = assigned(value, members, found.value)
            error[members] = found.error
        return Bounded(value, error)


class Guard:
    """Holds one expression to `TOLERANCE`: as written, else rewritten, else in mpmath."""

    def __init__(self, expr: sp.Expr, variables: Sequence[sp.Expr]) -> None:
        self.expr, self._variables = expr, variables
        self._rewrite_is_right: bool | None = None

    def mended(self, found: Bounded, bindings: Bindings, harmless: Number = 0) -> Number:
        """The values that were `found`, with the doubtful ones computed again."""
        shape = np.broadcast_shapes(*map(np.shape, bindings.values()))
        doubtful = ~(_is_accurate(found) | (found.error < harmless))
        if not doubtful.any():
            return found.value
        values = np.array(np.broadcast_to(found.value, shape), ndmin=1)
        doubtful = np.flatnonzero(np.broadcast_to(doubtful, shape))
        if self._rewritten is not self.expr and self._rewrite_is_right is not False:
            again = DoubleEvaluator(selected(bindings, doubtful))(self._rewritten)
            better, accurate, _ = np.broadcast_arrays(again.value, _is_accurate(again), doubtful)
            points, better = doubtful[accurate], better[accurate]
            if points.size and self._confirms(better[-1], selected(bindings, points[-1])):
                values = assigned(values, points, better)
                doubtful = doubtful[~accurate]
        exact = [self._precise(selected(bindings, point)) for point in doubtful]
        return assigned(values, doubtful, np.array(exact)).reshape(shape)[()]

    @cached_property
    def _rewritten(self) -> sp.Expr:
        return steadied(self.expr, self._variables).expr

    def _confirms(self, value: Number, point: Bindings) -> bool:
        """Check the rewritten form, once, against the expression as it was written."""
        if self._rewrite_is_right is None:
            exact = self._precise(point)
            self._rewrite_is_right = bool(abs(value - exact) <= 2 * TOLERANCE * abs(exact))
        return self._rewrite_is_right

    def _precise(self, point: Bindings) -> Number:
        return _double(precise([self.expr], point, BITS)[0])


@lru_cache(maxsize=32)
def prepared_for_numbers(k: int, classes: sp.Tuple) -> Prepared | None:
    """The recursion of a queue that has no symbols, which every call can share."""
    if classes.free_symbols:
        return None
    return QueueEvaluator.prepare(DoubleEvaluator({}), k, classes)


def slices(length: int, size: int) -> Iterator[slice]:
    """Cut `range(length)` into pieces of at most `size`."""
    return (slice(start, start + size) for start in range(0, length, size))


def selected(bindings: Bindings, points: Any) -> Bindings:
    """The bindings at some of the points."""
    return {key: value[points] if np.ndim(value) else value for key, value in bindings.items()}


def assigned(array: Any, where: Any, values: Number) -> Any:
    """`array` with `values` written at `where`; it turns complex if they are."""
    if np.iscomplexobj(values) and not np.iscomplexobj(array):
        array = array.astype(complex)
    array[where] = values
    return array


def _is_accurate(found: Bounded) -> Any:
    size = abs(found.value)
    return (found.error <= TOLERANCE * size + UNDERFLOW) & (size < np.inf)


def _double(value: Number) -> Number:
    value = complex(value)
    return np.complex128(value) if value.imag else np.float64(value.real)


def _rounded(value: Number) -> Bounded:
    double = _double(value)
    return Bounded(double, DOUBLES.unit * abs(double) + DOUBLES.tiny)


@lru_cache(maxsize=4096)
def _polished(expr: sp.Expr, scalars: tuple[tuple[sp.Expr, Number], ...]) -> Bounded:
    return _rounded(precise([expr], dict(scalars), BITS)[0])


@lru_cache(maxsize=64)
def _written_out(derivative: DelayedWait) -> sp.Expr | None:
    """A formula for a derivative, if it is small; the others are left to mpmath."""
    if len(derivative.classes) + derivative.order > 5 or not derivative.free_symbols:
        return None
    try:
        return primitive(through_roots(derivative))
    except UnsupportedError:
        return None


@lru_cache(maxsize=256)
def _guard(expr: sp.Expr) -> Guard:
    return Guard(expr, [ARGUMENT])
