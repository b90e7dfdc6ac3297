"""Matrices for `lambdify` and `export`: each entry is a formula of its own."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import flint
import numpy as np
import sympy as sp

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import Named, shape_of, substitute
from apqsym.expressions.matrices import Entries, Rows
from apqsym.expressions.rebuilding import has_matrices
from apqsym.numerics.contexts import GLOBAL_PRECISION


class MatrixFunction(sp.Function):
    """An entry of a function of a square matrix: (place, parameter, the matrix row by row)."""

    @staticmethod
    def applied(matrix: Any, parameter: Any) -> Any:
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not all(x.is_number for x in self.args):
            return None
        place, size = int(self.args[0]), math.isqrt(len(self.args) - 2)
        for bits in (2 * prec, 8 * prec, 32 * prec):
            with GLOBAL_PRECISION, flint.ctx.workprec(bits):
                entries = [_ball(x, bits) for x in self.args[2:]]
                try:
                    matrix = self.applied(flint.acb_mat(size, size, entries), self.args[1])
                except ZeroDivisionError:
                    continue
                ball = matrix.entries()[place]
                if ball.rel_accuracy_bits() > prec:
                    return _float(ball.real, prec) + sp.I * _float(ball.imag, prec)
                if bits > 8 * prec and abs(ball) < flint.arb(2) ** (-16 * prec):
                    return sp.S.Zero
        return sp.nan


class MatrixExponential(MatrixFunction):
    @staticmethod
    def applied(matrix: Any, parameter: Any) -> Any:
        return matrix.exp()


class MatrixPower(MatrixFunction):
    @staticmethod
    def applied(matrix: Any, parameter: Any) -> Any:
        n = round(parameter.as_real_imag()[0])
        if abs(parameter - n) > 1e-9:
            raise ParameterError(f"the power of a matrix is {parameter}, but must be whole")
        return (matrix if n >= 0 else matrix.inv()) ** abs(int(n))


def _ball(number: sp.Expr, bits: int) -> Any:
    parts = (sp.Rational(x) for x in number.evalf(bits // 3).as_real_imag())
    return flint.acb(*(flint.arb(flint.fmpq(x.p, x.q)) for x in parts))


def _float(ball: Any, prec: int) -> sp.Expr:
    mantissa, exponent = map(int, ball.mid().man_exp())
    return sp.Float(mantissa, precision=prec) * sp.Float(2, precision=prec) ** exponent


def _by_function(expr: sp.Expr, entries: Entries) -> Rows:
    if isinstance(expr, Named):
        return entries.of(substitute(expr.template.body, expr.values, evaluate=False))
    if isinstance(expr, sp.exp):
        kind, rows, parameter = MatrixExponential, entries.of(expr.exp), sp.S.Zero
    elif isinstance(expr, sp.MatPow | sp.Pow):
        kind, rows, parameter = MatrixPower, entries.of(expr.base), expr.exp
    else:
        raise UnsupportedError(f"a matrix of the kind {type(expr).__name__} has no numeric value")
    flat, n = [x for row in rows for x in row], len(rows)
    return [[kind(n * i + j, parameter, *flat) for j in range(n)] for i in range(n)]


def written_out(expr: sp.Expr) -> Any:
    """A number without matrices in it, or an explicit matrix of such numbers."""
    entries = Entries(_by_function)
    if unknown := [x for x in expr.free_symbols if shape_of(x)]:
        raise ParameterError(
            f"the expression depends on the matrix {unknown[0]}, which needs a value: put one in"
            " with subs, or make it an argument of lambdify"
        )
    if not has_matrices(expr):
        return expr
    return sp.ImmutableMatrix(entries.of(expr)) if shape_of(expr) else entries.number(expr)


class OfMatrices:
    """A function some of whose arguments are matrices. Their shapes fix any symbolic size."""

    def __init__(
        self, arguments: Sequence[sp.Basic], expr: Any, make: Callable[[Any, Any], Any]
    ) -> None:
        self._arguments, self._expr, self._make = list(arguments), sp.sympify(expr), make
        self._for_shapes = lru_cache(maxsize=16)(self._made)

    def __reduce__(self) -> tuple[Any, ...]:
        return OfMatrices, (self._arguments, self._expr, self._make)

    def __call__(self, *values: Any) -> Any:
        if len(values) != len(self._arguments):
            raise TypeError(f"it takes {len(self._arguments)} values, but was given {len(values)}")
        flat: list[Any] = []
        shapes = []
        for argument, value in zip(self._arguments, values, strict=True):
            if (shape := shape_of(argument)) is None:
                flat.append(value)
                continue
            array = np.array(value, object)
            if array.ndim == 1 and 1 in shape:
                array = array.reshape((-1, 1) if shape[1] == 1 else (1, -1))
            if array.ndim != 2 or not array.size:
                raise ParameterError(f"{argument} is a matrix, so its value must be a list of rows")
            flat += array.ravel().tolist()
            shapes.append(array.shape)
        return self._for_shapes(*shapes)(*flat)

    def _made(self, *shapes: tuple[int, int]) -> Any:
        values: dict[sp.Basic, Any] = {}
        arguments, given = [], iter(shapes)
        for argument in self._arguments:
            if (declared := shape_of(argument)) is None:
                arguments.append(argument)
                continue
            for size, count in zip(declared, shape := next(given), strict=True):
                if (values.setdefault(size, sp.S(count)) if size.is_Symbol else size) != count:
                    raise ParameterError(
                        f"{argument} is given {shape[0]} rows and {shape[1]} columns, which does"
                        " not fit its declared shape or the other matrices"
                    )
            cells = [sp.Dummy(f"{argument}[{i}, {j}]") for i, j in np.ndindex(shape)]
            arguments += cells
            values[argument] = sp.ImmutableMatrix(*shape, cells)
        return self._make(arguments, substitute(self._expr, values, evaluate=False))
