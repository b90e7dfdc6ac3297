"""Matrices: which expressions are matrices, of what shape, and with which entries.

A noncommutative symbol is a square matrix of the one size `SIZE`, and a number that is added to it
stands for that multiple of the identity.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, lru_cache, reduce
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean
from sympy.matrices.expressions.matexpr import MatrixElement

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions.node import Node
from apqsym.expressions.rebuilding import built, has_matrices, held, subexpressions

SIZE = sp.Dummy("size", integer=True, positive=True, dummy_index=2014)
LARGEST = 5  # rows of a matrix whose determinant or inverse is written out
Rows = list[list[sp.Expr]]


class Element(Node):
    """The entry of a matrix in a row and a column, which count from 0."""

    def _sympystr(self, printer: Any) -> str:
        return "({})[{}, {}]".format(*map(printer._print, self.args))

    def _eval_derivative(self, x: sp.Expr) -> None:
        return None


class AsMatrix(sp.MatrixExpr):
    """A sum, an integral, an exponential or the like, which SymPy would take for a number."""

    @property
    def shape(self) -> Any:
        return shape_of(self.args[0])

    def doit(self, **hints: Any) -> AsMatrix:
        return self  # SymPy calls this for every product

    def _entry(self, i: sp.Expr, j: sp.Expr, **_: Any) -> Element:
        return Element(self, sp.S(i), sp.S(j))

    def _eval_derivative(self, x: sp.Expr) -> AsMatrix:
        return AsMatrix(built(sp.Derivative, self.args[0], sp.Tuple(x, 1)))

    def _sympystr(self, printer: Any) -> str:
        return str(printer.parenthesize(self.args[0], sp.printing.precedence.PRECEDENCE["Pow"]))

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self.args[0])}\right)"


def as_matrix(expr: Any) -> Any:
    """A `Sum`, `Integral`, `Derivative` or `exp` of matrices, as a matrix that SymPy multiplies.

    >>> T, x = sp.MatrixSymbol("T", 2, 2), sp.Symbol("x")
    >>> T * as_matrix(sp.exp(x*T))
    T*exp(x*T)
    """
    expr = sp.ImmutableDenseMatrix(expr) if isinstance(expr, sp.MatrixBase) else expr
    if not isinstance(expr, sp.Expr) or (shape := shape_of(expr)) is None:
        raise ParameterError(f"as_matrix is given {expr!r}, which holds no matrix")
    return expr if SIZE in shape else AsMatrix(expr)


@lru_cache(maxsize=100_000)
def shape_of(expr: sp.Basic) -> tuple[sp.Expr, sp.Expr] | None:
    """The numbers of rows and of columns, or None if this is no matrix."""
    if isinstance(expr, sp.MatrixExpr):
        return sp.S(expr.shape[0]), sp.S(expr.shape[1])
    if isinstance(expr, sp.Symbol | AppliedUndef) and expr.is_commutative is False:
        return SIZE, SIZE
    if isinstance(expr, Element | MatrixElement | sp.Trace | sp.Determinant | Boolean):
        return None
    shapes = [shape for shape in map(shape_of, expr.args) if shape]
    return (shapes[0][0], shapes[-1 if expr.is_Mul else 0][1]) if shapes else None


def require_order_kept(expr: sp.Expr) -> None:
    """SymPy takes our nodes for numbers, and so may have moved one that holds a matrix."""
    for part in subexpressions(expr) if has_matrices(expr) else ():
        if isinstance(part, Node) and part.is_commutative and shape_of(part):
            raise UnsupportedError(
                "a matrix in a transform, a moment, a recursive definition or an argument is not"
                f" supported: {part}"
            )


def is_between_matrices(condition: sp.Basic) -> bool:
    return isinstance(condition, sp.Rel) and any(map(shape_of, condition.args))


def require_comparable(lhs: sp.Expr, rhs: sp.Expr, relation: str) -> None:
    """Matrices compare entry by entry: with one of their shape, with 0, or if 1 by 1 a number."""
    shapes = [shape for shape in map(shape_of, (lhs, rhs)) if shape]
    if shapes and relation == "!=":
        raise UnsupportedError("!= between matrices is not supported: compare one entry")
    if len(shapes) == 2 and shapes[0] != shapes[1]:
        left, right = (" by ".join(map(str, shape)) for shape in shapes)
        raise ParameterError(f"the left side is a {left} matrix, but the right side is {right}")
    if len(shapes) == 1 and shapes[0] not in ((1, 1), (SIZE, SIZE)) and 0 not in (lhs, rhs):
        raise ParameterError(
            "one side is a matrix and the other a number; multiply the number by sympy.Identity"
        )


def _unknown(expr: sp.Expr, *_: Any) -> Rows:
    rows, columns = _counts(expr)
    is_plain = isinstance(expr, sp.MatrixSymbol)
    entry = (lambda i, j: expr[i, j]) if is_plain else (lambda *at: Element(expr, *map(sp.S, at)))
    return [[entry(i, j) for j in range(columns)] for i in range(rows)]


class Entries:
    """Writes matrices of known size out. Where the whole has a value, each entry has its own.

    `other` gives the entries of a matrix for which there is no rule here.
    """

    def __init__(self, other: Callable[[sp.Expr, Entries], Rows] = _unknown) -> None:
        self._other = other
        self.of: Callable[[sp.Expr], Rows] = cache(self._of)
        self.number: Callable[[sp.Basic], Any] = cache(self._number)

    def paired(self, *sides: sp.Expr) -> Iterable[tuple[sp.Expr, ...]]:
        """The entries of the sides that stand in one place."""
        rows, columns = _counts(next(filter(shape_of, sides)))
        flat = (
            [x for row in self.of(side) for x in row]
            if shape_of(side)
            else [self.number(side)] * (rows * columns)
            for side in sides
        )
        return zip(*flat, strict=True)

    def _number(self, expr: sp.Basic) -> Any:
        """A number or a condition, with its traces, determinants and entries written out."""
        if not has_matrices(expr) or shape_of(expr):
            return expr
        if not isinstance(expr, Element | MatrixElement | sp.Trace | sp.Determinant):
            return held(expr, map(self.number, expr.args))
        matrix, *place = expr.args
        try:
            rows = self.of(matrix)
            if isinstance(expr, sp.Trace):
                return _sum(row[i] for i, row in enumerate(rows))
            if isinstance(expr, sp.Determinant):
                return _minors(rows)(*[tuple(range(len(rows)))] * 2)
            if place[0] in range(len(rows)) and place[1] in range(len(rows[0])):
                return rows[place[0]][place[1]]
        except UnsupportedError:
            if self._other is not _unknown:
                raise
        return Element(*expr.args) if place else expr  # SymPy's own passes for a symbol

    def _of(self, expr: sp.Expr) -> Rows:
        _counts(expr)
        if isinstance(expr, sp.Identity | sp.ZeroMatrix | sp.OneMatrix | sp.MatrixBase):
            return [[self.number(x) for x in row] for row in expr.as_explicit().tolist()]
        if isinstance(expr, AsMatrix):
            return self.of(expr.args[0])
        if isinstance(expr, sp.Transpose):
            return [list(column) for column in zip(*self.of(expr.arg), strict=True)]
        if isinstance(expr, sp.BlockMatrix):
            bands = (zip(*map(self.of, band), strict=True) for band in expr.blocks.tolist())
            return [[x for part in row for x in part] for band in bands for row in band]
        if isinstance(expr, sp.Add):
            one = sp.Identity(_counts(expr)[0])
            terms = (x if shape_of(x) else built(sp.Mul, x, one) for x in expr.args)
            rows = zip(*map(self.of, terms), strict=True)
            return [[*map(_sum, zip(*row, strict=True))] for row in rows]
        if isinstance(expr, sp.Mul):
            numbers = [self.number(x) for x in expr.args if not shape_of(x)]
            product = reduce(_times, (self.of(x) for x in expr.args if shape_of(x)))
            return [[_product(*numbers, x) for x in row] for row in product]
        if isinstance(expr, sp.MatPow | sp.Pow) and expr.exp.is_Integer and 0 < abs(expr.exp) < 65:
            base = self.of(expr.base)
            if len(base) <= LARGEST or expr.exp > 0:
                return reduce(_times, [base if expr.exp > 0 else _inverse(base)] * abs(expr.exp))
        is_linear = isinstance(expr, sp.Sum | sp.Integral | sp.Derivative | sp.Limit | sp.Subs)
        if is_linear and not any(map(has_matrices, expr.args[1:])):
            body, *ranges = expr.args
            return [[built(expr.func, x, *ranges) for x in row] for row in self.of(body)]
        return _unknown(expr) if isinstance(expr, sp.MatrixSymbol) else self._other(expr, self)


def _counts(matrix: sp.Expr) -> tuple[int, int]:
    shape = shape_of(matrix)
    if shape is None or not all(count.is_Integer and count > 0 for count in shape):
        raise UnsupportedError(f"the matrix {matrix} has no known size, so it has no entries")
    return int(shape[0]), int(shape[1])


def _sum(terms: Iterable[sp.Expr]) -> Any:
    kept = [term for term in terms if term != 0] or [sp.S.Zero]
    return built(sp.Add, *kept) if kept[1:] else kept[0]


def _product(*factors: sp.Expr) -> Any:
    kept = [factor for factor in factors if factor != 1] or [sp.S.One]
    return sp.S.Zero if 0 in kept else built(sp.Mul, *kept) if kept[1:] else kept[0]


def _times(left: Rows, right: Rows) -> Rows:
    columns = list(zip(*right, strict=True))
    return [[_sum(map(_product, row, column)) for column in columns] for row in left]


def _minors(matrix: Rows) -> Callable[[tuple[int, ...], tuple[int, ...]], Any]:
    """The determinant of some rows and columns, by Laplace's expansion."""
    if len(matrix) > LARGEST:
        raise UnsupportedError(f"a determinant of more than {LARGEST} rows is not supported")

    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Any:
        terms = (
            _product(sp.S((-1) ** n), matrix[rows[0]][j], minor(rows[1:], _without(columns, j)))
            for n, j in enumerate(columns)
        )
        return _sum(terms) if rows else sp.S.One

    return minor


def _without(places: tuple[int, ...], place: int) -> tuple[int, ...]:
    return tuple(x for x in places if x != place)


def _inverse(matrix: Rows) -> Rows:
    minor, every = _minors(matrix), tuple(range(len(matrix)))
    scale = built(sp.Pow, minor(every, every), sp.S.NegativeOne)

    def entry(i: int, j: int) -> Any:
        return _product(sp.S((-1) ** (i + j)), minor(_without(every, j), _without(every, i)), scale)

    return [[entry(i, j) for j in every] for i in every]
