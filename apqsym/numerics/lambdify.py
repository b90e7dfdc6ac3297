"""`lambdify`: a numeric function from an expression."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, Literal, get_args

import mpmath
import numpy as np
import sympy as sp

from apqsym.errors import MissingExtraError, ParameterError
from apqsym.expressions import subexpressions, substitute
from apqsym.numerics.arguments import as_count, batch_of, common_shape, converted, entry_of
from apqsym.numerics.doubles import DoubleEvaluator, Guard, assigned, selected, slices
from apqsym.numerics.evaluator import Bindings
from apqsym.numerics.precise import precise
from apqsym.numerics.primitives import counters, primitive, require_whole_limits
from apqsym.numerics.signature import Signature

Backend = Literal["numpy", "mpmath", "compiled"]


def lambdify(args: Any, expr: Any, backend: Backend = "numpy") -> Callable[..., Any]:
    """A function of `args` that evaluates `expr`, and broadcasts arrays.

    `args` is a symbol, or a list of symbols and IndexedBases. The back ends "numpy" and "compiled"
    (which needs the `fast` extra) are right to 1e-12, relative, and "mpmath" to the precision at
    the time of the call. That holds for any formula: points where digits cancel are computed again
    by a better route, and 0/0 gives the limit.

    >>> s = sp.Symbol("s")
    >>> lambdify(s, (1 - sp.exp(-s)) / s)([0, 1e-12]).tolist()
    [1.0, 0.9999999999995]
    """
    if backend not in get_args(Backend):
        raise ParameterError(
            f"the backend is {backend!r}, but must be one of {', '.join(get_args(Backend))}"
        )
    if isinstance(expr, sp.MatrixBase):
        return Several([lambdify(args, row, backend) for row in expr.tolist()], np.array)
    if isinstance(expr, list | tuple | sp.Tuple):
        kind = list if isinstance(expr, list) else tuple
        return Several([lambdify(args, item, backend) for item in expr], kind)
    return NumericFunction(Signature.of(args, expr), backend)


class Several:
    """Functions of the same arguments, whose values are returned together."""

    def __init__(self, functions: Sequence[Callable[..., Any]], gather: Callable[..., Any]) -> None:
        self._functions, self._gather = functions, gather

    def __call__(self, *values: Any, **named: Any) -> Any:
        return self._gather([function(*values, **named) for function in self._functions])


class NumericFunction:
    """What `lambdify` returns. It can be pickled, and called from several threads."""

    def __init__(self, signature: Signature, backend: Backend) -> None:
        self._signature, self._backend = signature, backend
        self._evaluator = _evaluator_for(backend)
        self._counters = [x for x in signature.arguments if x in counters(signature.expr)]
        self._form = lru_cache(maxsize=256)(self._new_form)
        if not self._counters:
            self._form(())  # so that an expression with no values fails now

    def __call__(self, *values: Any, **named: Any) -> Any:
        given = self._matched(values, named)
        tables = {x: given.pop(x) for x in list(given) if isinstance(x, sp.IndexedBase)}
        numeric = {x: converted(value, x, self._backend == "mpmath") for x, value in given.items()}
        if not any(np.ndim(numeric[x]) for x in self._counters):
            return self._evaluate(numeric, tables)
        shape = common_shape(numeric)
        flat = {
            x: np.broadcast_to(v, shape).ravel() if np.ndim(v) else v for x, v in numeric.items()
        }
        counts = zip(
            *(np.broadcast_to(flat[x], math.prod(shape)) for x in self._counters), strict=True
        )
        groups: dict[tuple[Any, ...], list[int]] = {}
        for point, count in enumerate(counts):
            groups.setdefault(count, []).append(point)
        result = np.empty(math.prod(shape), object if self._backend == "mpmath" else float)
        for count, points in groups.items():
            bindings = {**selected(flat, points), **dict(zip(self._counters, count, strict=True))}
            result = assigned(result, points, self._evaluate(bindings, tables))
        return result.reshape(shape)

    def __repr__(self) -> str:
        names = ", ".join(map(str, self._signature.arguments))
        return f"<{self._backend} function of ({names})>"

    def __reduce__(self) -> tuple[Any, ...]:
        return NumericFunction, (self._signature, self._backend)

    def _matched(self, values: Sequence[Any], named: Mapping[str, Any]) -> dict[sp.Basic, Any]:
        arguments = self._signature.arguments
        rest = [str(x) for x in arguments[len(values) :]]
        if len(values) > len(arguments) or sorted(rest) != sorted(named):
            given = ", ".join([f"{len(values)} by position", *named])
            raise TypeError(f"{self!r} takes {len(arguments)} values, but was given {given}")
        return dict(zip(arguments, [*values, *(named[name] for name in rest)], strict=True))

    def _new_form(self, counts: tuple[Any, ...]) -> _Form:
        """The expression once the indices and the lengths of its sums are known."""
        expr = self._signature.expr
        if counts:
            values = (as_count(n, x) for x, n in zip(self._counters, counts, strict=True))
            expr = substitute(expr, dict(zip(self._counters, values, strict=True)))
        expr = primitive(expr)
        require_whole_limits(expr)
        return _Form(expr, self._signature.arguments)

    def _evaluate(self, values: Bindings, tables: Mapping[sp.Basic, Any]) -> Any:
        form = self._form(tuple(values[x] for x in self._counters))
        is_mpmath = self._backend == "mpmath"
        entries = {x: converted(entry_of(x, tables[x.base]), x, is_mpmath) for x in form.entries}
        bindings = {**values, **entries}
        shape = common_shape(bindings)
        if is_mpmath:
            return _in_mpmath(form.expr, bindings, shape)
        with np.errstate(all="ignore"):  # the error bound sees what these warnings would report
            return self._in_doubles(form, bindings, shape)

    def _in_doubles(self, form: _Form, bindings: Bindings, shape: tuple[int, ...]) -> Any:
        direct = self._evaluator.shortcut(form.expr, bindings)
        if direct is not None:
            return direct
        is_complex = any(map(np.iscomplexobj, bindings.values()))
        result = np.empty(math.prod(shape), complex if is_complex else float)
        for points in slices(result.size, self._evaluator.batch):
            batch = {x: batch_of(value, shape, points) for x, value in bindings.items()}
            values = form.guard.mended(self._evaluator(batch)(form.expr), batch)
            result = assigned(result, points, values)
        return result.reshape(shape)[()]


class _Form:
    """An expression of primitives, and what evaluating it needs."""

    def __init__(self, expr: sp.Expr, arguments: Sequence[sp.Basic]) -> None:
        self.expr, self._arguments = expr, arguments
        self.entries = [x for x in subexpressions(expr) if isinstance(x, sp.Indexed)]

    @cached_property
    def guard(self) -> Guard:
        return Guard(self.expr, [x for x in self._arguments if isinstance(x, sp.Symbol)])


def _evaluator_for(backend: Backend) -> type[DoubleEvaluator]:
    if backend != "compiled":
        return DoubleEvaluator
    try:
        from apqsym.numerics.compiled.evaluator import CompiledEvaluator
    except ImportError as error:
        raise MissingExtraError(
            f'the compiled back end needs Numba ({error}): install apqsym with its "fast" extra,'
            ' or use backend="numpy"'
        ) from None
    return CompiledEvaluator


def _in_mpmath(expr: sp.Expr, bindings: Bindings, shape: tuple[int, ...]) -> Any:
    def at(*values: Any) -> Any:
        (value,) = precise([expr], dict(zip(bindings, values, strict=True)), mpmath.mp.prec + 2)
        return +mpmath.mp.convert(value)

    if not shape:
        return at(*bindings.values())
    boxed = (value if np.ndim(value) else np.array([value], object) for value in bindings.values())
    with np.errstate(all="ignore"):
        return np.frompyfunc(at, len(bindings), 1)(*boxed)
