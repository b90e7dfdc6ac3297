"""Walk an expression, and replace each of our nodes by what it equals."""

from __future__ import annotations

from functools import cache
from itertools import combinations, count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.integrals.transforms import IntegralTransform
from sympy.logic.boolalg import Boolean, BooleanFunction

from apqsym.expressions import (
    LST,
    BusyRoot,
    DelayedWait,
    ForAll,
    Moment,
    Node,
    Transform,
    indexed_sum,
    rebuilt,
    subexpressions,
    substitute,
    written_out,
)
from apqsym.expressions.moments import moment_in
from apqsym.proof.kernel.context import Context
from apqsym.proof.kernel.queueing.roots import Roots
from apqsym.proof.kernel.queueing.series import CheckedCoefficients, require
from apqsym.proof.kernel.queueing.shared import reachable

# Where the value of the whole depends only on the values of the parts, at the same point.
_POINTWISE = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Max, sp.Min, ExprCondPair, BooleanFunction)
# SymPy differentiates these a branch at a time or under the sign, so it misses seams and jumps.
_NOT_BY_DIFF = (sp.Max, sp.Min, sp.Integral, sp.Limit, sp.Function)
# Except for these functions, whose derivatives have a value wherever they have one themselves.
_ANALYTIC = (
    *(sp.exp, sp.log, sp.erf, sp.erfc, sp.atan, sp.gamma, sp.factorial, AppliedUndef),
    *(TrigonometricFunction, HyperbolicFunction),
)


class IsLaw(Boolean):
    """The condition that a user's formula is the transform of a probability law."""

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0].expr)} is the transform of a law"

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0].expr)} \text{{ is the transform of a law}}"


class Rewriter:
    """Call it on an expression. Arbitrary laws and waits remain, with their arguments rewritten."""

    def __init__(self, context: Context, radicals: bool) -> None:
        self.context = context
        self.roots = Roots(context, self, radicals)
        self.coefficients = CheckedCoefficients(context, self)
        self._visit = cache(self._rewritten)
        self._index = cache(lambda depth, **kind: sp.Dummy(f"i{depth}", **kind))

    def __call__(self, expr: Any) -> Any:
        return self._visit(expr)

    def _rewritten(self, expr: sp.Basic) -> Any:
        if isinstance(expr, Node):
            return self._node(expr)
        if isinstance(expr, Relational):
            return expr.func(self(expr.lhs), self(expr.rhs), evaluate=False)
        if isinstance(expr, _POINTWISE) and not isinstance(expr, IntegralTransform):
            return rebuilt(expr, self)
        if not any(isinstance(part, Node) for part in subexpressions(expr)):
            return expr
        if isinstance(expr, sp.Sum | sp.Product | sp.Integral | ForAll):
            return self._ranged(expr)
        if _is_smooth_derivative(expr) and (done := expr.doit(deep=False)) != expr:
            seams = (*_bases(expr.expr, _moving(expr)), *_rate_gaps(expr.expr, _moving(expr)))
            if all(self.context.is_nonzero(self(seam)) for seam in seams):
                return self(done)
        return written_out(expr, moments=False)

    def _node(self, node: Node) -> sp.Expr:
        if isinstance(node, Moment):
            for base in _bases(node.expr, {node.variable}):
                self.require_nonzero(moment_in(self.coefficients, base, node.variable, 0))
            return self(moment_in(self.coefficients, node.expr, node.variable, int(node.order)))
        if isinstance(node, BusyRoot):
            self._require_laws(node)
            return self.roots.value(node)
        if isinstance(node, DelayedWait):
            self._require_laws(node)
            return DelayedWait(node.k, self(node.s), node.classes, node.order)
        if isinstance(node, LST) and node.law.is_arbitrary:
            return LST(node.law, self.roots.argument(self(node.s)), node.order)
        if isinstance(node, LST) and node.law.is_singular_at_zero:
            self.require_nonzero(node.s)
        definition = node.definition()
        return node if definition is None else self(definition)

    def require_nonzero(self, s: sp.Expr) -> None:
        """A formula that is 0/0 at s = 0 says nothing about the transform there."""
        if not self.context.is_nonzero(self(s)):
            require(self.context, sp.Ne(s, 0, evaluate=False))

    def _require_laws(self, node: Node) -> None:
        for part in reachable(sp.Tuple(*node.args[1:])):
            if isinstance(part, Transform):
                require(self.context, IsLaw(part))

    def _ranged(self, expr: sp.Basic) -> sp.Basic:
        """Rewrite under a binder, whose variable gets a name that no assumption speaks of."""
        if isinstance(expr, ForAll):
            (index, *limits), *inner = expr.ranges
            body = ForAll(*inner, expr.relation) if inner else expr.relation
        else:
            *inner, (index, *limits) = expr.limits
            body = expr.func(expr.function, *inner) if inner else expr.function
        if len(limits) != 2:
            return written_out(expr, moments=False)
        limits = [self(limit) for limit in limits]
        if isinstance(expr, sp.Sum) and (limits[1] - limits[0]).is_Integer:
            return self(indexed_sum(body, index, *limits))
        is_real = all(limit.is_extended_real for limit in limits) or None
        kind = {"real": is_real} if isinstance(expr, sp.Integral) else {"integer": True}
        # The first name that is free, so that equal sums on the two sides get equal roots.
        names = (self._index(depth, **kind) for depth in count())
        taken = set(subexpressions(expr))
        new = next(name for name in names if name not in taken)
        body = self(substitute(body, {index: new}))
        if isinstance(expr, ForAll):
            return ForAll((new, *limits), body)
        return expr.func(body, (new, *limits))


def _is_smooth_derivative(expr: sp.Basic) -> bool:
    """Whether it is a derivative that the chain rule and finite sums are enough for."""
    if not isinstance(expr, sp.Derivative):
        return False
    moving = _moving(expr)
    return not any(
        (isinstance(part, _NOT_BY_DIFF) or _is_endless(part)) and part.free_symbols & moving
        for part in reachable(expr.expr)
        if not isinstance(part, _ANALYTIC)
    )


def _moving(derivative: sp.Derivative) -> set[sp.Basic]:
    return {x for variable, _ in derivative.variable_count for x in variable.free_symbols}


def _bases(expr: sp.Basic, moving: set[sp.Basic]) -> list[sp.Expr]:
    """What differentiating would divide by: SymPy gives n*x**n/x for the derivative of x**n."""
    powers = (part for part in reachable(expr) if part.is_Pow and not part.exp.is_Integer)
    return [power.base for power in powers if power.base.free_symbols & moving]


def _rate_gaps(expr: sp.Basic, moving: set[sp.Basic]) -> list[sp.Expr]:
    """A wait changes its formula where two accumulation rates meet."""
    waits = (x for x in reachable(expr) if isinstance(x, DelayedWait) and len(x.rankings()) > 1)
    gaps = (a - b for wait in waits for a, b in combinations(wait.accumulation_rates, 2))
    return [gap for gap in gaps if gap.free_symbols & moving]


def _is_endless(part: sp.Basic) -> bool:
    ranges = part.limits if isinstance(part, sp.Sum | sp.Product) else ()
    return any(end.is_infinite for _, *ends in ranges for end in ends)
