"""Hold an expression to its tolerance, by taking each point down one route after another.

The formula is tried as written, then rewritten so that nothing cancels near zero, then in complex
numbers, and last in mpmath, which is also what names any error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.expressions import subexpressions
from apqsym.numerics.arguments import batch_of, slices
from apqsym.numerics.contexts import Bindings
from apqsym.numerics.doubles import (
    BITS,
    FIXED_ERROR,
    TOLERANCE,
    UNDERFLOW,
    Form,
    Task,
    as_double,
    program,
    rounded_value,
)
from apqsym.numerics.precise import precise
from apqsym.program.language import Kind, Tracer, kind_of
from apqsym.program.lowering.expressions import free_in
from apqsym.program.queueing.parts import ARGUMENT, Derived
from apqsym.program.rewriting.near_zero import by_likelihood, steadied
from apqsym.program.targets.python import Python
from apqsym.program.targets.quick_numpy import QuickNumPy

# Points that NumPy takes together: few enough to stay in the processor's cache.
BATCH = 8000
# Fewer points in doubt than this do not earn machine code for the rewritten form.
_WORTH_COMPILING = 100
# Errors in the tail, deficit and slope of a law, over its mean, that cannot show in a transform.
_HARMLESS = (sp.Rational(1, 10**15), 0, sp.Rational(1, 10**11))

Forms = tuple[Form, ...]


class _Route(NamedTuple):
    """A loaded program, and the parts whose values it needs after those of the symbols."""

    run: Any
    hoisted: Sequence[tuple[sp.Expr, Kind]]
    kind: Kind

    def arguments(self, bindings: Bindings) -> list[Any]:
        values = [
            np.array(as_double(x))[()] if isinstance(x, sp.Expr) else x for x in bindings.values()
        ]
        for expr, kind in self.hoisted:
            value = _fixed_value(expr, tuple(x for x in bindings.items() if x[0] in free_in(expr)))
            values.append(
                np.complex128(value)
                if kind is Kind.COMPLEX
                else np.float64(math.nan if value.imag else value.real)
            )
        return values


class Routes:
    """The programs of one expression, each made when it is first needed."""

    def __init__(self, task: Task, symbols: Sequence[sp.Basic], is_compiled: bool = False) -> None:
        self._task, self._symbols, self._is_compiled = task, symbols, is_compiled
        self._rewrite_is_right: bool | None = None
        self._route = lru_cache(maxsize=64)(self._new_route)
        self.for_a_point = lru_cache(maxsize=16)(self._for_a_point)

    def __call__(self, bindings: Bindings, shape: tuple[int, ...]) -> Any:
        """The values at all points. `bindings` has the symbols in order."""
        point = bindings
        if not shape:  # one variable is taken as an array, so that the rest are computed with care
            x = next(iter(by_likelihood(self._symbols)), None)
            if x is None or isinstance(bindings[x], sp.Expr):
                return np.array(as_double(precise(self._task.expr, bindings, BITS)))[()]
            point = {**bindings, x: np.reshape(bindings[x], 1)}
        with np.errstate(all="ignore"):  # the error bound sees what these warnings would report
            values = self._at_points(point, shape or (1,), self._is_compiled and bool(shape))
        return values.reshape(shape)[()]

    def first_route(self, bindings: Bindings) -> Any:
        """The values at flat arrays of points, where the formula as written vouches for them."""
        route = self._route(False, _forms(bindings), "complex")
        with np.errstate(all="ignore"):
            return route.run(*route.arguments(bindings)) + 0 * sum(bindings.values())

    def _for_a_point(self, kinds: tuple[Kind, ...]) -> Callable[..., Any]:
        """The first route, on plain Python numbers. It may raise where it would give NaN."""
        forms = {x: Form(kind) for x, kind in zip(self._symbols, kinds, strict=True)}
        if self._is_compiled and (route := self._route(False, tuple(forms.values()), "compiled")):
            return route.run.at_a_point  # type: ignore[no-any-return]
        try:
            return Python().loaded(program(self._task, forms, Tracer(), term_of)[0])
        except UnsupportedError:
            return lambda *_: math.nan

    def _at_points(self, bindings: Bindings, shape: tuple[int, ...], compiles: bool) -> Any:
        count, forms = math.prod(shape), _forms(bindings)
        compiled = self._route(False, forms, "compiled") if compiles else None
        route = compiled or self._route(False, forms, "numpy")
        result = np.empty(
            count, complex if Kind.COMPLEX in (route.kind, *(x.kind for x in forms)) else float
        )

        def batch(points: slice) -> Bindings:
            return {x: batch_of(value, shape, points) for x, value in bindings.items()}

        if compiled:
            failed = route.run.fill(result, lambda points: route.arguments(batch(points)))
        for points in failed if compiled else slices(count, BATCH):
            if not compiled:
                result[points] = route.run(*route.arguments(batch(points)))
            if (doubtful := np.flatnonzero(np.isnan(result[points]))).size:
                values = self._mended(selected(batch(points), doubtful), doubtful.size, forms)
                result = assigned(result, points.start + doubtful, values)
        return result

    def _mended(self, bindings: Bindings, count: int, forms: Forms) -> Any:
        values, pending = np.full(count, complex(math.nan)), np.arange(count)
        for is_rewritten, route in self._further_routes(forms, count):
            found = np.broadcast_to(
                route.run(*route.arguments(selected(bindings, pending))), pending.shape
            )
            good = ~np.isnan(found)
            if good.any() and (
                not is_rewritten
                or self._confirms(found[good][-1], selected(bindings, pending[good][-1]))
            ):
                values[pending[good]], pending = found[good], pending[~good]
            if not pending.size:
                break
        for point in pending:
            values[point] = as_double(precise(self._task.expr, selected(bindings, point), BITS))
        return values if values.imag.any() else values.real

    def _further_routes(self, forms: Forms, count: int) -> Iterator[tuple[bool, _Route]]:
        order = [(True, "compiled")] * (self._is_compiled and count > _WORTH_COMPILING)
        order += [(False, "numpy")] * self._is_compiled + [(True, "numpy")]
        order += [(False, "complex"), (True, "complex")] * self._has_roots
        for is_rewritten, target in order:
            if is_rewritten and (
                self._rewrite_is_right is False or self._rewritten is self._task.expr
            ):
                continue
            if route := self._route(is_rewritten, forms, target):
                yield is_rewritten, route

    @cached_property
    def _has_roots(self) -> bool:
        """Whether real arguments may lead to complex values."""
        parts = subexpressions(self._task.expr)
        return any(isinstance(x, sp.log) or (x.is_Pow and not x.exp.is_Integer) for x in parts)

    def _new_route(self, is_rewritten: bool, forms: Forms, target: str) -> Any:
        task = self._task._replace(expr=self._rewritten) if is_rewritten else self._task
        named = dict(zip(self._symbols, forms, strict=True))
        if target == "compiled":
            from apqsym.numerics import machine_code  # which needs the `fast` extra

            function, hoisted = program(
                task, named, machine_code.tracer(), term_of, is_compiled=True
            )
            run: Any = machine_code.compiled(function)
        else:
            function, hoisted = program(
                task, named, QuickNumPy.tracer(), term_of, is_complex=target == "complex"
            )
            run = QuickNumPy().loaded(function)
        return run and _Route(run, hoisted, kind_of(function.body.results[0]))

    @cached_property
    def _rewritten(self) -> sp.Expr:
        return steadied(
            self._task.expr, [x for x in self._symbols if isinstance(x, sp.Symbol)]
        ).expr

    def _confirms(self, value: complex, point: Bindings) -> bool:
        """Check the rewritten form, once, against the expression as it was written."""
        if self._rewrite_is_right is None:
            exact, harmless = (
                np.complex128(as_double(precise(x, point, BITS))) for x in self._task[:2]
            )
            self._rewrite_is_right = bool(
                abs(value - exact) <= 2 * (TOLERANCE * abs(exact) + abs(harmless))
            )
        return self._rewrite_is_right


def selected(bindings: Bindings, points: Any) -> Bindings:
    """The bindings at some of the points."""
    return {key: value[points] if np.ndim(value) else value for key, value in bindings.items()}


def assigned(array: Any, where: Any, values: Any) -> Any:
    """`array` with `values` written at `where`; it turns complex if they are."""
    if np.iscomplexobj(values) and not np.iscomplexobj(array):
        array = array.astype(complex)
    array[where] = values
    return array


@lru_cache(maxsize=256)
def term_of(law: Derived, n: int, symbols: tuple[sp.Basic, ...]) -> Callable[..., Any]:
    """The tail, deficit or slope of a derived law, as a function of u and the law's symbols."""
    routes = Routes(Task(law.terms[n], _HARMLESS[n] * law.mean), [ARGUMENT, *symbols])

    def term(*values: Any) -> Any:
        shape = np.broadcast_shapes(*map(np.shape, values))
        given = [np.broadcast_to(values[0], shape or 1), *(np.asarray(x)[()] for x in values[1:])]
        found = routes(dict(zip([ARGUMENT, *symbols], given, strict=True)), shape or (1,))
        return found if shape else found[0].item()

    return term


def _forms(bindings: Bindings) -> Forms:
    def form(value: Any) -> Form:
        if isinstance(value, sp.Expr):
            double = as_double(value)
            is_exact = (
                value.is_Rational and math.isfinite(double.real) and sp.Rational(double) == value
            )
            return Form(kind_of(double), False, is_exact)
        return Form(Kind.COMPLEX if value.dtype.kind == "c" else Kind.REAL, bool(value.ndim))

    return tuple(map(form, bindings.values()))


@lru_cache(maxsize=4096)
def _fixed_value(expr: sp.Expr, given: tuple[tuple[sp.Basic, Any], ...]) -> Any:
    """A part that is the same at all points, to `FIXED_ERROR`."""
    if not any(isinstance(value, sp.Expr) for _, value in given):
        values = [value.item() for _, value in given]
        run = _careful_routes(expr, tuple(x for x, _ in given)).for_a_point(
            tuple(map(kind_of, values))
        )
        with suppress(ArithmeticError, ValueError):
            if abs(value := run(*values)) > UNDERFLOW / FIXED_ERROR:
                return value
    return rounded_value(expr, dict(given))


@lru_cache(maxsize=1024)
def _careful_routes(expr: sp.Expr, symbols: tuple[sp.Basic, ...]) -> Routes:
    return Routes(Task(expr, tolerance=FIXED_ERROR), symbols)
