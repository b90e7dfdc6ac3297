"""Lower what jumps: conditions, `floor`, `sign` and their kin.

Each comes down to the sign of one difference. Where rounding could have flipped that sign, the
difference is computed again from exact values, or else the result is in doubt.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce

import sympy as sp

from apqsym.errors import ParameterError, UnstableQueueError, UnsupportedError
from apqsym.expressions import subexpressions
from apqsym.program.functions.exact import MAX_DEGREE, SAFE_SIZES, Polynomial
from apqsym.program.language import (
    Number,
    Truth,
    apply,
    equal,
    fails,
    maximum,
    select,
    size,
)
from apqsym.program.lowering.bounds import Bounded
from apqsym.program.lowering.expressions import Lowering, Refusal
from apqsym.program.primitives import JUMPS, Requiring

# Weights such as 0.1, 0.2 and 0.7 sum to 1 only as nearly as doubles can.
RULE_TOLERANCE = 1e-14
_MAX_PARTS = 40
_EXACT_LEAVES = (sp.Symbol, sp.Idx, sp.Indexed, sp.floor, sp.ceiling, sp.sign)
_ORDERS: dict[str, Callable[[Number, int], Truth]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class DecidingLowering(Lowering):
    """Adds conditions and jumps."""

    def compute(self, expr: sp.Expr) -> Bounded:
        match expr:
            case sp.Piecewise():
                return self._cases(expr.args)
            case Requiring():
                for condition in expr.args[1:]:
                    self.guard(condition)
                return self(expr.args[0])
            case sp.KroneckerDelta():
                return Bounded(select(self.holds(sp.Eq(*expr.args[:2], evaluate=False)), 1.0, 0.0))
            case sp.sign():
                x = self.signed(expr.args[0])
                value = x.value / select(equal(x.value, 0), 1, abs(x.value))
                off = self.rounding.rounded(value, 2 * self.rounding.relative(x), 4).error
                return Bounded(value, select(equal(value.imag, 0), 0, off))
        if not isinstance(expr, (*JUMPS, sp.Max, sp.Min)):
            return super().compute(expr)
        is_real = reduce(operator.and_, (equal(self(x).value.imag, 0) for x in expr.args))
        return self.chosen(
            is_real, lambda inner: inner._on_axis(expr), lambda inner: inner.off_axis(expr)
        )

    def off_axis(self, expr: sp.Expr) -> Bounded:
        """A function of real numbers, at complex ones."""
        return Bounded(math.nan)

    def guard(self, condition: sp.Basic) -> None:
        """Refuse the points outside a node's domain."""
        if isinstance(condition, sp.Lt) and condition.rhs == 1:
            complaint = f"the load is {{}}, but must be less than 1 ({condition})"
            refusal = Refusal(UnstableQueueError, "the load must be less than 1", complaint)
            self.refuse(fails(self.meets(condition)), refusal, self(condition.lhs).value)
        else:
            rule = f"the expression needs {condition}, which the arguments do not meet"
            self.refuse(fails(self.meets(condition)), Refusal(ParameterError, rule))

    def meets(self, rule: sp.Basic) -> Truth:
        """As `holds`, but an equality, or the edge of an inequality, may be missed by rounding."""
        if isinstance(rule, sp.And):
            return reduce(operator.and_, map(self.meets, rule.args))
        if not isinstance(rule, sp.Rel) or isinstance(rule, sp.Ne):
            return self.holds(rule)
        excess = rule.lhs - rule.rhs if isinstance(rule, sp.Eq) else rule.gts - rule.lts
        if isinstance(rule, sp.Lt | sp.Gt):
            x = self.signed(excess, is_rule=True).value
            return (x.real > 0) & equal(x.imag, 0)
        terms = sp.Add.make_args(excess)
        x, room = (
            self(excess).value,
            RULE_TOLERANCE * sum(size(self(y).value) for y in terms if terms[1:]),
        )
        return size(x) <= room if isinstance(rule, sp.Eq) else (x.real >= -room) & equal(x.imag, 0)

    def holds(self, condition: sp.Basic) -> Truth:
        match condition:
            case sp.logic.boolalg.BooleanAtom():
                return bool(condition)
            case sp.And():
                return reduce(operator.and_, map(self.holds, condition.args))
            case sp.Or():
                return reduce(operator.or_, map(self.holds, condition.args))
            case sp.Not():
                return fails(self.holds(condition.args[0]))
            case sp.ITE() | sp.Xor() | sp.Implies():
                return self.holds(condition.to_nnf(simplify=False))
            case sp.Rel():
                ends = [x for x in (condition.lhs, -condition.rhs) if x in (sp.oo, -sp.oo)]
                x = self.signed(ends[0] if ends else condition.lhs - condition.rhs).value
                if condition.rel_op in ("==", "!="):
                    return equal(x, 0) if condition.rel_op == "==" else fails(equal(x, 0))
                rule = f"the condition {condition} compares complex numbers"
                self.refuse(abs(x.imag) > 0, Refusal(UnsupportedError, rule))
                return _ORDERS[condition.rel_op](x.real, 0)
        raise UnsupportedError(f"the condition {condition} cannot be evaluated numerically")

    def signed(self, expr: sp.Expr, margin: float = 1, is_rule: bool = False) -> Bounded:
        """A value whose sign is right, and that is `margin` times its error if that can be had."""
        found = self(expr)
        if not found.is_exact:
            is_clear = margin * found.error < size(found.value)
            found = self.chosen(
                is_clear, lambda inner: inner(expr), lambda inner: inner.exactly(expr)
            )
        is_sure = (found.error < size(found.value)) | (
            equal(found.value, 0) & equal(found.error, 0)
        )
        self.doubt = self.doubt | fails(is_sure)
        return found

    def exactly(self, expr: sp.Expr) -> Bounded:
        """A short rational function from exact values; anything else as it was."""
        leaves, polynomials = as_polynomials(expr)
        if not polynomials:
            return self(expr)
        values = {x: self(x).value.real for x in leaves}
        is_safe: Truth = True
        for x, value in values.items():
            fits = equal(value, 0) | ((abs(value) > SAFE_SIZES[0]) & (abs(value) < SAFE_SIZES[1]))
            is_safe = is_safe & fits & equal(self(x).value.imag, 0) & equal(self(x).error, 0)

        def quotient(_: Lowering) -> Bounded:
            value = polynomials[0].at(values) / polynomials[1].at(values)
            return Bounded(value, 8 * self.rounding.unit * size(value))

        return self.chosen(is_safe, quotient, lambda inner: inner(expr))

    def _cases(self, cases: Sequence[tuple[sp.Expr, sp.Basic]]) -> Bounded:
        if not cases:
            return Bounded(math.nan)
        (value, condition), *others = cases
        return self.chosen(
            self.holds(condition), lambda inner: inner(value), lambda inner: inner._cases(others)
        )

    def _on_axis(self, expr: sp.Expr) -> Bounded:
        x = expr.args[0]
        match expr:
            case sp.floor():
                return self._floor(x)
            case sp.ceiling():
                below = self._floor(-x)
                return Bounded(-below.value + 0.0, below.error)
            case sp.Heaviside():
                side, middle = self.signed(x).value.real, self(expr.args[1])
                value = select(equal(side, 0), middle.value, select(side > 0, 1.0, 0.0))
                return Bounded(value, select(equal(side, 0), middle.error, 0))
            case sp.Max() | sp.Min():
                sign, found = 1 if isinstance(expr, sp.Max) else -1, [self(x) for x in expr.args]
                top = reduce(_larger, (sign * each.value.real for each in found))
                # An argument that surely loses brings no error.
                errors = (select(sign * v.real + error < top, 0, error) for v, error in found)
                return Bounded(sign * top, sum(errors))
        divisor, n = (
            (expr.args[1] if isinstance(expr, sp.Mod) else 1),
            sp.Dummy("whole", integer=True),
        )
        times = self._floor(x / divisor)
        self.doubt = self.doubt | fails(abs(times.value) * self.whole_unit < 1)
        return self.apart(lambda inner: inner.signed(x - divisor * n, margin=1e13), {n: times})

    @property
    def whole_unit(self) -> Number:
        """One over the size from which not every whole number can be held."""
        return 2.0**-52

    def _floor(self, expr: sp.Expr) -> Bounded:
        x, n = self(expr), sp.Dummy("whole", integer=True)
        nearest = apply("rint", x.value.real)

        def decided(inner: DecidingLowering) -> Bounded:
            return Bounded(select(inner.signed(expr - n).value.real < 0, nearest - 1, nearest))

        return self.chosen(
            x.error < 0.25,
            lambda inner: inner.apart(decided, {n: Bounded(nearest)}),
            lambda _: Bounded(nearest, x.error + 2),
        )


def as_polynomials(expr: sp.Expr) -> tuple[list[sp.Expr], list[Polynomial]]:
    """The leaves of a short rational function, and its numerator and denominator; else neither."""
    leaves, pending = {}, [expr] if len(subexpressions(expr)) <= _MAX_PARTS else [sp.pi]
    while pending:
        part = pending.pop()
        if isinstance(part, _EXACT_LEAVES):
            leaves[part] = sp.Dummy()
        elif part.is_Add or part.is_Mul or part.is_Rational:
            pending += part.args
        elif part.is_Pow and part.exp.is_Integer and abs(part.exp) <= MAX_DEGREE:
            pending.append(part.base)
        else:
            return [], []
    sides = [Polynomial.of(side, leaves) for side in expr.xreplace(leaves).as_numer_denom()]
    return (list(leaves), [x for x in sides if x]) if all(sides) else ([], [])


def _larger(a: Number, b: Number) -> Number:
    return select(equal(b, b), maximum(a, b), b)
