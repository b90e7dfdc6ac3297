"""Rewrite an expression so that it does not cancel, and is not 0/0, where a variable is zero.

Every part f is split as f(0) + s*slope(f), with a rule for the slope of each operation that
involves no subtraction of nearly equal values. A sum whose values at zero add up to exactly nothing
is then s times its slope, and the factors of s cancel in quotients before any number is computed.
Each rule is an identity for every s, not an approximation near zero.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import sympy as sp

from apqsym.errors import ApqsymError
from apqsym.expressions import BusyRoot, DelayedWait, Law, subexpressions, substitute
from apqsym.program.functions.remainders import ExpRemainder, LogRemainder, Remainder
from apqsym.program.primitives import JUMPS, Requiring
from apqsym.program.queueing.parts import ARGUMENT, slack_of, terms_of
from apqsym.program.rewriting.forms import IfStable, Steadier
from apqsym.program.rewriting.radicals import by_conjugate
from apqsym.program.rewriting.through_roots import through_roots
from apqsym.program.rewriting.zero_test import ZeroTest

# Each further order about triples the size of the result.
MAX_ORDER = 5
MAX_PARTS = 3000
NEAR_CANCELLATION = 32

_THROUGH_EXP = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)


class Steadied(NamedTuple):
    """A rewritten expression; it is not `complete` if some cancellation could not be removed."""

    expr: sp.Expr
    complete: bool


class _Factored(NamedTuple):
    """`whole` = s**`order` * `rest`; as far as the rules reach, rest(0) is finite and not zero."""

    order: int
    rest: sp.Expr
    whole: sp.Expr


class _NoRule(Exception):
    """A part has no value or no slope at zero that we can write down."""


def steadied(expr: sp.Expr, variables: Sequence[sp.Expr]) -> Steadied:
    """`expr` made safe near zero in one variable: s, or else the first at which it cancels."""
    if isinstance(expr, Requiring):
        formula, complete = steadied(expr.args[0], variables)
        return Steadied(
            expr if formula is expr.args[0] else expr.func(formula, *expr.args[1:]), complete
        )
    parts = subexpressions(expr)
    size = sum(isinstance(part, sp.Expr) and not part.is_Atom for part in parts)
    if size > MAX_PARTS or any(getattr(part, "over", None) for part in parts):
        return Steadied(expr, complete=False)
    stable, slacks = _if_stable(expr)
    for variable in by_likelihood(variables):
        rewriter = _Rewriter(variable)
        rewritten = rewriter.rewrite(stable)
        if slacks:
            rewritten = IfStable(rewritten, expr, *slacks)
        if rewriter.mended or rewriter.stuck:
            return Steadied(rewritten if rewriter.mended else expr, not rewriter.stuck)
    return Steadied(expr, complete=True)


def by_likelihood(variables: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The variables in the order in which they are tried as a transform's argument."""
    return sorted(variables, key=lambda symbol: str(symbol) != "s")


def _if_stable(expr: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    """`expr` with 0 for each root at zero whose load is symbolic, and what that assumes."""
    slacks: dict[sp.Expr, None] = {}
    vanishes = ZeroTest()
    while roots := [
        x
        for x in subexpressions(expr)
        if isinstance(x, BusyRoot) and x.free_symbols and vanishes(x.s)
    ]:
        slacks.update(dict.fromkeys(slack_of(root.rates, root.laws) for root in roots))
        expr = substitute(expr, dict.fromkeys(roots, sp.S.Zero))
    return expr, list(slacks)


def _deficit(law: Law) -> sp.Expr:
    return _Rewriter(ARGUMENT).rewrite(terms_of(law, ARGUMENT)[1])


class _Rewriter:
    """The rules for one variable, each of which visits a shared part once."""

    def __init__(self, s: sp.Expr) -> None:
        self.s = s
        self.mended = self.stuck = False
        self._vanishes = ZeroTest()
        self.varies: Callable[[sp.Basic], bool] = cache(self._varies)
        self.factored: Callable[[sp.Expr], _Factored] = cache(self._factored)
        self.at_zero: Callable[[sp.Expr], sp.Expr] = cache(self._at_zero)
        self.slope: Callable[[sp.Expr], sp.Expr] = cache(self._slope)

    def rewrite(self, expr: sp.Expr) -> sp.Expr:
        return self.factored(expr).whole

    def _varies(self, expr: sp.Basic) -> bool:
        return expr == self.s or any(map(self.varies, expr.args))

    def _factored(self, expr: sp.Expr) -> _Factored:
        if not self.varies(expr):
            return _Factored(0, expr, expr)
        if expr == self.s:
            return _Factored(1, sp.S.One, expr)
        if expr.is_Mul:
            orders, rests, wholes = zip(*map(self.factored, expr.args), strict=True)
            order, rest = sum(orders), sp.Mul(*rests)
            whole = sp.Mul(*wholes) if min(orders) >= 0 else self.s**order * rest
            return _Factored(order, rest, whole)
        if expr.is_Pow and expr.exp.is_Integer:
            order, rest, whole = self.factored(expr.base)
            return _Factored(order * int(expr.exp), rest**expr.exp, whole**expr.exp)
        if expr.is_Add:
            return self._factored_sum([self.factored(term) for term in expr.args])
        whole = self._rebuilt(expr, self.rewrite)
        order, rest = self._peeled(whole)
        if order and isinstance(whole, sp.log):  # of something that rounds to 1
            self.mended, whole = True, self.s**order * rest
        return _Factored(order, rest, whole)

    def _factored_sum(self, terms: Sequence[_Factored]) -> _Factored:
        s = self.s
        least = min(term.order for term in terms)
        shifted = [s ** (t.order - least) * t.rest if least else t.whole for t in terms]
        total = sp.Add(*shifted)
        order, rest = self._peeled(total)
        conjugate = self._by_conjugate(total, order)
        rest = self._sharpened(rest) if conjugate is None else conjugate
        if rest == total:
            whole = sp.Add(*(term.whole for term in terms)) if least >= 0 else s**least * total
            return _Factored(least, total, whole)
        self.mended = True
        # Far from zero the sum is sound as it stands, and it is the slopes that may cancel.
        size = sp.Add(*(sp.Abs(x, evaluate=x.is_Rational) for x in shifted), evaluate=False)
        rest = Steadier(total, size, total / s**order, rest)
        return _Factored(least + order, rest, s ** (least + order) * rest)

    def _peeled(self, expr: sp.Expr) -> tuple[int, sp.Expr]:
        """Divide by s for as long as the value at zero is zero."""
        for order in range(MAX_ORDER):
            vanishes = False
            try:
                vanishes = self._vanishes(self.at_zero(expr))
                if not vanishes:
                    return order, expr
                expr = self.slope(expr)
            except _NoRule:
                self.stuck |= vanishes and expr.is_Add
                return order, expr
        self.stuck = True
        return MAX_ORDER, expr

    def _by_conjugate(self, total: sp.Expr, order: int) -> sp.Expr | None:
        """total/s**order for a sum with a square root, in a form that serves at large s too."""
        if quotient := by_conjugate(total, self.s, order):
            with suppress(_NoRule):
                if not self._vanishes(self.at_zero(quotient[1])):
                    return quotient[0] / quotient[1]
        return None

    def _sharpened(self, expr: sp.Expr) -> sp.Expr:
        """A sum that nearly cancels at zero, as 1 less a heavy load does, cancelled exactly."""
        with suppress(_NoRule):
            starts = [self.at_zero(term) for term in sp.Add.make_args(expr)]
            if all(start.is_Rational for start in starts):
                start = sp.Add(*starts)
                if 0 < NEAR_CANCELLATION * abs(start) < max(map(abs, starts)):
                    return sp.Add(start, self.s * self.slope(expr))
        return expr

    def _rebuilt(self, expr: sp.Expr, change: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The same operation on changed operands. Laws, conditions and jumps are left alone."""
        if isinstance(expr, BusyRoot):
            return BusyRoot(change(expr.s), expr.rates, expr.laws)
        if isinstance(expr, DelayedWait):
            return DelayedWait(expr.k, change(expr.s), expr.classes, expr.order)
        if isinstance(expr, Requiring):
            return Requiring(change(expr.args[0]), *expr.args[1:])
        if isinstance(expr, JUMPS):
            return expr
        if isinstance(expr, sp.Piecewise):
            return sp.Piecewise(*((change(branch), when) for branch, when in expr.args))
        if isinstance(expr, sp.Sum):
            return sp.Sum(change(expr.function), *expr.limits)
        if isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function):
            return expr.func(*(change(x) if isinstance(x, sp.Expr) else x for x in expr.args))
        return expr

    def _at_zero(self, expr: sp.Expr) -> sp.Expr:
        if not self.varies(expr):
            return expr
        if expr == self.s:
            return sp.S.Zero
        if isinstance(expr, Steadier):
            return self.at_zero(expr.args[-1])
        if isinstance(expr, BusyRoot | DelayedWait) and self._starts_at_zero(expr):
            return sp.S.Zero if isinstance(expr, BusyRoot) else sp.S.One
        if expr.is_Pow and not expr.exp.is_positive and self._vanishes(self.at_zero(expr.base)):
            raise _NoRule
        try:
            value = self._rebuilt(expr, self.at_zero)
        except ApqsymError:
            raise _NoRule from None
        if self.varies(value) or value in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise _NoRule
        return value

    def _starts_at_zero(self, node: BusyRoot | DelayedWait) -> bool:
        """Whether s enters the node only by its argument, and makes that zero."""
        if any(self.varies(part) for part in node.args if part is not node.s):
            return False
        if isinstance(node, DelayedWait):
            regular = node.order == 0
        else:
            regular = slack_of(node.rates, node.laws).is_positive is not False
        return bool(regular) and self._vanishes(self.at_zero(node.s))

    def _slope(self, expr: sp.Expr) -> sp.Expr:
        """(expr - expr(0))/s."""
        if not self.varies(expr):
            return sp.S.Zero
        if expr == self.s:
            return sp.S.One
        match expr:
            case sp.Add():
                return sp.Add(*map(self.slope, expr.args))
            case sp.Mul():
                return self._product_slope(expr.args)
            case sp.Pow() if not self.varies(expr.exp):
                return self._power_slope(expr.base, expr.exp)
            case sp.Pow() if not self.varies(expr.base):
                return self._exp_slope(expr, sp.log(expr.base) * self.slope(expr.exp))
            case sp.exp():
                return self._exp_slope(expr, self.slope(expr.args[0]))
            case sp.log():
                return self._log_slope(expr.args[0])
            case Steadier():
                return self.slope(expr.args[-1])
            case Remainder() if self._vanishes(self.at_zero(expr.args[1])):
                k, x = expr.args
                return -self.slope(x) * expr.func(k + 1, x)
            case BusyRoot() if self._starts_at_zero(expr):
                deficits = (
                    rate * substitute(_deficit(law), {ARGUMENT: expr})
                    for rate, law in zip(expr.rates, expr.laws, strict=True)
                )
                return self.slope(expr.s) / sp.Add(slack_of(expr.rates, expr.laws), *deficits)
            case DelayedWait() if self._starts_at_zero(expr):
                try:
                    return self.slope(self.rewrite(through_roots(expr)))
                except ApqsymError:
                    raise _NoRule from None
        if isinstance(expr, _THROUGH_EXP):
            return self.slope(expr.rewrite(sp.exp, deep=False))
        raise _NoRule

    def _product_slope(self, factors: Sequence[sp.Expr]) -> sp.Expr:
        """slope(a*b) = slope(a)*b + a(0)*slope(b), with any denominator in b, which then decays."""
        constant, varying = (
            [factor for factor in factors if self.varies(factor) is kind] for kind in (False, True)
        )
        varying.sort(key=lambda factor: bool(factor.is_Pow and factor.exp.is_negative))
        first, rest = varying[0], sp.Mul(*varying[1:])
        slope = self.slope(first) * rest + self.at_zero(first) * self.slope(rest)
        return sp.Mul(*constant) * slope

    def _power_slope(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        start = self.at_zero(base)
        if exponent.is_Integer and 0 < exponent <= 8:
            powers = (base**j * start ** (exponent - 1 - j) for j in range(exponent))
            return self.slope(base) * sp.Add(*powers)
        if self._vanishes(start):
            raise _NoRule
        if exponent.is_Integer and -8 <= exponent < 0:
            powers = (base ** (-j) * start ** (exponent - 1 + j) for j in range(1, 1 - exponent))
            return -self.slope(base) * sp.Add(*powers)
        if exponent is sp.S.Half:
            return self.slope(base) / (sp.sqrt(base) + sp.sqrt(start))
        growth = exponent * self._log_slope(base, any_branch=exponent.is_Integer)
        return start**exponent * growth * ExpRemainder(1, -self.s * growth)

    def _exp_slope(self, expr: sp.Expr, growth: sp.Expr) -> sp.Expr:
        return self.at_zero(expr) * growth * ExpRemainder(1, -self.s * growth)

    def _log_slope(self, x: sp.Expr, any_branch: bool = False) -> sp.Expr:
        start = self.at_zero(x)
        if not (any_branch or start.is_positive):  # else log(x/start) may be on another branch
            raise _NoRule
        # For x = c/y, x/start tends to 0 with growing s, and adding 1 back would lose its digits.
        _, varying = x.as_independent(self.s, as_Add=False)
        if varying.is_Pow and varying.exp == -1:
            return -self._log_slope(varying.base / self.at_zero(varying.base))
        growth = self.slope(x) / start
        return growth * LogRemainder(1, self.s * growth)
