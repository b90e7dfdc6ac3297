"""`lambdify`: a numeric function from an expression."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from importlib import import_module
from typing import Any, Literal, get_args

import mpmath
import numpy as np
import sympy as sp

from apqsym.errors import MissingExtraError, ParameterError
from apqsym.expressions import has_matrices, shape_of, subexpressions, substitute
from apqsym.numerics.arguments import as_count, common_shape, converted, entry_of
from apqsym.numerics.contexts import GLOBAL_PRECISION, Bindings
from apqsym.numerics.doubles import Task
from apqsym.numerics.matrices import OfMatrices, written_out
from apqsym.numerics.precise import precise
from apqsym.numerics.routes import Routes, assigned, selected
from apqsym.numerics.signature import Signature
from apqsym.program.language import Kind
from apqsym.program.primitives import counters, primitive, require_whole_limits

# The types of the arguments that go straight to a program for one point, and what they become.
_PLAIN = {float: float, int: float, np.float64: float, complex: complex, np.complex128: complex}

# The program, what converts each argument unless all are plain, and whether one is complex.
_ForAPoint = tuple[Callable[..., Any], tuple[type, ...], bool]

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
    listed = args if isinstance(args, list | tuple) else [args]
    if any(isinstance(x, sp.MatrixSymbol | sp.Symbol) and shape_of(x) for x in listed):
        return OfMatrices(listed, expr, partial(lambdify, backend=backend))
    if isinstance(expr, sp.Expr) and has_matrices(expr):
        expr = written_out(expr)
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
        if backend == "compiled":
            _require_compiler()
        self._for_types: dict[tuple[type, ...], _ForAPoint | None] = {}
        self._counters = [x for x in signature.arguments if x in counters(signature.expr)]
        self._form = lru_cache(maxsize=256)(self._new_form)
        if not self._counters:
            self._form(())  # so that an expression with no values fails now

    def __call__(self, *values: Any, **named: Any) -> Any:
        types = (type(values[0]),) if len(values) == 1 else tuple(map(type, values))
        try:
            quick = self._for_types[types]
        except KeyError:
            quick = self._for_types[types] = self._for_a_point(types)
        if quick and not named:
            run, plain, is_complex = quick
            try:
                value = run(*(map(operator.call, plain, values) if plain else values))
            except (ArithmeticError, ValueError):  # where arrays would give NaN
                value = math.nan
            if value == value:
                return np.complex128(value) if is_complex or value.imag else np.float64(value.real)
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

    def _for_a_point(self, types: tuple[type, ...]) -> _ForAPoint | None:
        """The first route for plain numbers of these types, with NaN for a value in doubt."""
        arguments = self._signature.arguments
        is_plain = len(types) == len(arguments) and _PLAIN.keys() >= set(types)
        if not is_plain or self._backend == "mpmath" or self._counters or self._form(()).entries:
            return None
        if any(isinstance(x, sp.IndexedBase) for x in arguments):
            return None
        plain = tuple(_PLAIN[x] for x in types)
        kinds = tuple(Kind.COMPLEX if x is complex else Kind.REAL for x in plain)
        run = self._form(()).routes.for_a_point(kinds)
        return run, () if plain == types else plain, complex in plain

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
        return _Form(expr, self._signature.arguments, self._backend == "compiled")

    def _evaluate(self, values: Bindings, tables: Mapping[sp.Basic, Any]) -> Any:
        form = self._form(tuple(values[x] for x in self._counters))
        is_mpmath = self._backend == "mpmath"
        entries = {x: converted(entry_of(x, tables[x.base]), x, is_mpmath) for x in form.entries}
        bindings = {**values, **entries}
        shape = common_shape(bindings)
        if is_mpmath:
            return _in_mpmath(form.expr, bindings, shape)
        return form.routes(bindings, shape)


class _Form:
    """An expression of primitives, the entries of tables that it needs, and its programs."""

    def __init__(self, expr: sp.Expr, arguments: Sequence[sp.Basic], is_compiled: bool) -> None:
        self.expr = expr
        self.entries = [x for x in subexpressions(expr) if isinstance(x, sp.Indexed)]
        numbers = [x for x in arguments if not isinstance(x, sp.IndexedBase)]
        self.routes = Routes(Task(expr), [*numbers, *self.entries], is_compiled)


def _require_compiler() -> None:
    try:
        import_module("apqsym.numerics.machine_code")
    except ImportError as error:
        raise MissingExtraError(
            f"the compiled back end needs Numba's llvmlite ({error}): install apqsym with its"
            ' "fast" extra, or use backend="numpy"'
        ) from None


def _in_mpmath(expr: sp.Expr, bindings: Bindings, shape: tuple[int, ...]) -> Any:
    with GLOBAL_PRECISION:
        bits = mpmath.mp.prec

    def at(*values: Any) -> Any:
        value = precise(expr, dict(zip(bindings, values, strict=True)), bits + 2)
        return mpmath.mp.fadd(value, 0, prec=bits)

    if not shape:
        return at(*bindings.values())
    boxed = (value if np.ndim(value) else np.array([value], object) for value in bindings.values())
    with np.errstate(all="ignore"):
        return np.frompyfunc(at, len(bindings), 1)(*boxed)
