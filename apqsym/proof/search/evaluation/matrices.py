"""Matrices, as lists of rows of values. The entries of an unknown matrix are real unknowns."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import Any, Protocol

import sympy as sp
from flint import acb, acb_mat, arb, fmpq
from sympy.matrices.expressions.matexpr import MatrixElement

from apqsym.expressions import AsMatrix, Element, Named, shape_of
from apqsym.proof.search.evaluation.conditions import related, truth
from apqsym.proof.search.evaluation.growth import LOG, Growth, Term
from apqsym.proof.search.evaluation.laurent import NoSeries
from apqsym.proof.search.evaluation.ranges import indices, is_endless, outer_range
from apqsym.proof.search.evaluation.scope import Rule, Scope
from apqsym.proof.search.evaluation.syntax import held
from apqsym.proof.search.evaluation.unknowns import name_of
from apqsym.proof.search.evaluation.values import (
    ONE,
    ZERO,
    Divergent,
    Imprecise,
    TooLong,
    Undefined,
    Unsupported,
    Value,
    integer,
    is_number,
    is_real,
    reciprocal,
    tidy,
    within,
)

Rows = list[list[Value]]
_MOST_ROWS, _MOST_UNKNOWN_ROWS, _HIGHEST_POWER = 12, 5, 5000
_PERIOD = 32  # the power whose norm stands in for the spectral radius


class Label(sp.Dummy):
    """Names the entries of the unknown `matrix`."""

    matrix: sp.Expr


@lru_cache(maxsize=10_000)
def _cell(matrix: sp.Expr, *place: int) -> Any:
    if place:
        return _cell(matrix)[place]
    label = Label(str(matrix), real=True)
    label.matrix = matrix
    return sp.IndexedBase(label)


def matrix_of(unknown: sp.Basic) -> sp.Expr | None:
    """The matrix of which an unknown is an entry, if it is one."""
    is_entry = isinstance(unknown, sp.Indexed) and isinstance(unknown.base.label, Label)
    return unknown.base.label.matrix if is_entry else None


class Telling(sp.Expr):
    """(A, B, relation, side): the entry of A or B at the place where a relation fares worst."""

    is_commutative = True


class Tail(Protocol):
    """The growth of numbers in a large variable, as `asymptotics` finds it."""

    scope: Scope

    def __call__(self, expr: sp.Basic) -> Growth: ...
    def _let(self, expressions: Mapping[sp.Basic, sp.Expr]) -> Tail: ...
    def varies(self, expr: sp.Basic) -> bool: ...


def rows_of(scope: Scope, expr: sp.Expr, tail: Tail | None = None) -> Rows:
    """The value of a matrix; with a `tail`, the growth of its entries."""
    if tail is not None and tail.varies(expr):
        return _Reader(scope, tail).rows(expr)
    scope = scope.home(expr)
    if (key := (rows_of, expr)) not in scope.calls:
        scope.calls[key] = _Reader(scope, None).rows(expr)
    found: Rows = scope.calls[key]
    return found


def sides_of(scope: Scope, *sides: sp.Expr) -> list[Rows]:
    """The values of terms or sides, some of which may be numbers."""
    return _Reader(scope, None).alike(sides)


class _Reader:
    def __init__(self, scope: Scope, tail: Tail | None) -> None:
        self.scope, self.tail = scope, tail
        self.number: Callable[[sp.Expr], Value] = tail or scope.value

    def of(self, expr: sp.Expr) -> Rows:
        return rows_of(self.scope, expr, self.tail)

    def alike(self, terms: Iterable[sp.Expr]) -> list[Rows]:
        """A number is that multiple of the identity, in the shape of the others."""
        found = {x: self.of(x) for x in terms if shape_of(x)}
        shape, *others = {(len(rows), len(rows[0])) for rows in found.values()}
        if others:
            raise Undefined("matrices differ in shape")
        return [found.get(x) or _diagonal(self.number(x), *shape) for x in terms]

    def rows(self, expr: sp.Expr) -> Rows:
        scope, (height, width) = self.scope, self._shape(expr)
        scope.run.meter.tick(height * width)

        def filled(entry: Callable[[int, int], Value]) -> Rows:
            return [[entry(i, j) for j in range(width)] for i in range(height)]

        if isinstance(expr, sp.MatrixSymbol | sp.Symbol | sp.Indexed) and not self.tail:
            name = name_of(scope, expr) if isinstance(expr, sp.Indexed) else expr
            return filled(lambda i, j: scope.value(scope.run.point.value_of(_cell(name, i, j))))
        if isinstance(expr, sp.Identity | sp.ZeroMatrix):
            return _diagonal(fmpq(int(isinstance(expr, sp.Identity))), height, width)
        if isinstance(expr, sp.OneMatrix):
            return filled(lambda i, j: ONE)
        if isinstance(expr, sp.MatrixBase):
            return filled(lambda i, j: self.number(expr[i, j]))
        if isinstance(expr, sp.BlockMatrix):
            bands = (zip(*map(self.of, band), strict=True) for band in expr.blocks.tolist())
            return [[x for part in row for x in part] for band in bands for row in band]
        if isinstance(expr, AsMatrix):
            return self.of(expr.args[0])
        if isinstance(expr, sp.Transpose):
            return [list(column) for column in zip(*self.of(expr.args[0]), strict=True)]
        if isinstance(expr, sp.Add | sp.HadamardProduct):
            joined = operator.add if isinstance(expr, sp.Add) else operator.mul
            parts = self.alike(expr.args)
            return filled(lambda i, j: tidy(reduce(joined, (part[i][j] for part in parts))))
        if isinstance(expr, sp.KroneckerProduct):
            return reduce(_kronecker, map(self.of, expr.args))
        if isinstance(expr, sp.Mul):
            product = reduce(self.times, (self.of(x) for x in expr.args if shape_of(x)))
            scale = reduce(
                operator.mul, (self.number(x) for x in expr.args if not shape_of(x)), ONE
            )
            return filled(lambda i, j: tidy(product[i][j] * scale))
        if isinstance(expr, sp.MatPow | sp.Pow) and not shape_of(expr.exp):
            return self._power(self.of(expr.base), expr.exp)
        if isinstance(expr, sp.exp):
            return self._exponential(self.of(expr.exp))
        if isinstance(expr, Named):
            tail = self.tail and self.tail._let(expr.values)
            return rows_of(tail.scope if tail else scope.let(expr.values), expr.template.body, tail)
        if isinstance(expr, sp.Sum) and not self.tail:
            body, index, *ends = outer_range(scope, expr) if len(expr.limits) == 1 else [sp.oo] * 4
            if not is_endless(*ends):
                steps, sign = indices(scope, *ends)
                terms = [rows_of(scope.bind({index: k}), body) for k in steps]
                return filled(lambda i, j: tidy(sum((x[i][j] for x in terms), ZERO) * sign))
        if isinstance(expr, sp.Sum | sp.Integral | sp.Derivative | sp.Limit | sp.Subs):
            if any(map(shape_of, expr.args[1:])):
                raise Unsupported("a matrix as the variable of a substitution or a derivative")
            # An estimate takes a power that fades slowly for one that does not, and is far off.
            may_estimate = scope.run.may_estimate
            scope.run.may_estimate &= not isinstance(expr, sp.Sum)
            try:
                return filled(lambda i, j: self.number(_of_entry(expr, i, j)))
            except Divergent as error:  # no assumption can say that a spectral radius is below 1
                raise Undefined(str(error)) from error
            finally:
                scope.run.may_estimate = may_estimate
        if isinstance(expr, sp.Piecewise) and not self.tail:
            return self.of(next((x for x, test in expr.args if truth(scope, test)), sp.nan))
        raise Unsupported(f"a matrix of the kind {type(expr).__name__}")

    def _shape(self, expr: sp.Expr) -> list[int]:
        if (shape := shape_of(expr)) is None:
            raise Undefined("a number stands where a matrix must")
        counts = [integer(self.scope.meant.value(count)) for count in shape]
        if min(counts) < 1:
            raise Undefined("a matrix has no rows or no columns")
        if max(counts) > _MOST_ROWS or any(
            x.is_Symbol and count > _MOST_UNKNOWN_ROWS
            for x, count in zip(shape, counts, strict=True)
        ):
            raise TooLong("a matrix is too large")
        return counts

    def times(self, left: Rows, right: Rows) -> Rows:
        if len(left[0]) != len(right):
            raise Undefined("the shapes of two factors do not fit")
        self.scope.run.meter.tick(1 + len(left) * len(right) * len(right[0]) // 4)
        columns = list(zip(*right, strict=True))
        return [[tidy(sum(map(operator.mul, row, x), ZERO)) for x in columns] for row in left]

    def adjugate(self, matrix: Rows) -> tuple[Rows, Value]:
        """The adjugate and the determinant, by Faddeev and LeVerrier, which needs no pivot."""
        n = len(matrix)
        product, weight = _diagonal(ZERO, n, n), ONE
        for k in range(1, n + 1):
            last = [
                [x + weight if i == j else x for j, x in enumerate(row)]
                for i, row in enumerate(product)
            ]
            product = self.times(matrix, last)
            weight = _trace(product) * fmpq(-1, k)
        sign = fmpq((-1) ** n)
        return _scaled(last, -sign), weight * sign

    def _power(self, base: Rows, exponent: sp.Expr) -> Rows:
        if self.tail and self.tail.varies(exponent):
            count = self.tail(exponent)
            if count.sign() <= 0:
                raise Imprecise("the growth of a negative power of a matrix is not known")
            return _fading(_balls(base), count, arb(1))
        n = integer(self.scope.meant.value(exponent))
        if abs(n) > _HIGHEST_POWER:
            raise TooLong("a high power of a matrix")
        if n < 0:
            adjugate, determinant = self.adjugate(base)
            base = _scaled(adjugate, reciprocal(determinant))
        found = _diagonal(ONE, len(base), len(base))
        for place, digit in enumerate(f"{abs(n):b}" if n else ""):
            found = self.times(found, found) if place else base
            found = self.times(found, base) if place and digit == "1" else found
        return found

    def _exponential(self, exponent: Rows) -> Rows:
        self.scope.run.meter.tick(len(exponent) ** 3)
        if not self.tail:
            return [[tidy(x) for x in row] for row in _balls(exponent).exp().tolist()]
        growths = [x for row in exponent for x in row if isinstance(x, Growth)]
        x = Growth([Term(ONE, {LOG: ONE})], growths[0].reach)
        rates = [[(x.power(-ONE) * entry).bound() for entry in row] for row in exponent]
        rate = _balls(rates)
        return _fading(rate.exp(), x, (2 * _norm(rate)).exp())


def _balls(rows: Rows) -> acb_mat:
    if not all(is_number(x) for row in rows for x in row):
        raise NoSeries("a limit of a power or an exponential of a matrix")
    return acb_mat(rows)


def _norm(matrix: acb_mat) -> arb:
    return max(sum(map(abs, row), arb(0)).upper() for row in matrix.tolist())


def _fading(base: acb_mat, count: Growth, spare: arb) -> Rows:
    """Entries of base**count are at most C q**count, if the norm of base**_PERIOD is q**_PERIOD.

    `spare` pays for a count that is not whole.
    """
    powers = [base**n for n in range(_PERIOD + 1)]
    root = (_norm(powers.pop()) + arb(2) ** -200).root(_PERIOD)
    if not root < 1000:
        raise Imprecise("the powers of a matrix grow")
    q = fmpq(int((root * 1024).upper().floor().unique_fmpz()) + 1, 1024)
    size = max((_norm(x) / arb(q) ** n).upper() for n, x in enumerate(powers)) * spare
    real = all(map(is_real, base.entries()))
    entry = count.as_exponent_of(q) * within(size, real)
    return [[entry] * base.ncols()] * base.nrows()


def _diagonal(value: Value, height: int, width: int) -> Rows:
    return [[value if i == j else ZERO for j in range(width)] for i in range(height)]


def _scaled(rows: Rows, factor: Value) -> Rows:
    return [[tidy(x * factor) for x in row] for row in rows]


def _trace(rows: Rows) -> Value:
    return sum((row[i] for i, row in enumerate(rows)), ZERO)


def _kronecker(left: Rows, right: Rows) -> Rows:
    return [[x * y for x in outer for y in inner] for outer in left for inner in right]


@lru_cache(maxsize=10_000)
def _of_entry(operation: sp.Expr, i: int, j: int) -> sp.Basic:
    """A sum, an integral or the like, applied to one entry."""
    body, *rest = operation.args
    return held(type(operation), held(Element, body, i, j), *rest)


def element(scope: Scope, expr: sp.Expr, tail: Tail | None = None) -> Value:
    """An entry, a trace or a determinant."""
    rows = rows_of(scope, expr.args[0], tail)
    if isinstance(expr, sp.Trace):
        return _trace(rows)
    if isinstance(expr, sp.Determinant):
        return _Reader(scope, tail).adjugate(rows)[1]
    i, j = (integer(scope.meant.value(place)) for place in expr.args[1:])
    if not (0 <= i < len(rows) and 0 <= j < len(rows[0])):
        raise Undefined("an entry lies outside its matrix")
    return rows[i][j]


def _telling(scope: Scope, expr: Telling) -> Value:
    *sides, relation, side = expr.args

    def standing(pair: tuple[Value, Value]) -> tuple[int, Any]:
        gap = abs(acb(pair[0] - pair[1])).upper()
        try:
            return (2, gap) if related(pair[0], relation.name, pair[1]) else (0, 0)
        except Imprecise:
            return 1, -gap

    left, right = ([x for row in rows for x in row] for rows in sides_of(scope, *sides))
    return min(zip(left, right, strict=True), key=standing)[int(side)]


def _misplaced(scope: Scope, expr: sp.Expr) -> Value:
    raise Undefined("a matrix stands where a number must")


OF_MATRICES = (Element, MatrixElement, sp.Trace, sp.Determinant)
RULES: dict[type, Rule] = {
    **dict.fromkeys(OF_MATRICES, element),
    sp.MatrixExpr: _misplaced,
    Telling: _telling,
}
