"""All that the checker believes about busy periods.

Write phi(u) for the sum of rate (1 - law(u)). The root psi(y; phi) is the one u with
u = y + phi(u) and Re u >= 0 when Re y > 0, and its limit from there when Re y = 0.

unfold  A root is a new symbol U. Its value is y + phi(U), and a law at that value is law(U).
zero    psi(0; phi) = 0 if the load is at most 1.
unique  If Re y > 0, any known root that solves u = y + phi(u) is psi(y; phi).
merge   If phi(u) holds an inner root v = psi(u; a), then u = v - a(v), so v solves
        v = y + a(v) + phi(v - a(v)). By uniqueness and continuity, v is the root of any queue
        that has this equation.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import sympy as sp

from apqsym.errors import ParameterError, UnsupportedError
from apqsym.expressions import LST, BusyRoot, Exponential, subexpressions, substitute
from apqsym.proof.kernel.context import Context
from apqsym.proof.kernel.hypotheses import with_definitions

_X = sp.Dummy("x")  # the variable of every exponent


class Equation(NamedTuple):
    """u = y + exponent(u).

    A merged equation need not be a queue's, and then it may have several solutions. `origin`
    is the exponent that it was merged from, which tells them apart; it is None for a queue.
    """

    y: sp.Expr
    exponent: sp.Expr
    origin: sp.Expr | None = None

    def right_side(self, u: sp.Expr) -> sp.Expr:
        return self.y + substitute(self.exponent, {_X: u})


@dataclass
class Root:
    """A symbol of which it is known that it solves an equation, and has Re >= 0."""

    equation: Equation
    symbol: sp.Expr

    @cached_property
    def image(self) -> sp.Expr:
        return self.equation.right_side(self.symbol)

    @cached_property
    def is_general(self) -> bool:
        """Does the unknown occur on the right only as the argument of arbitrary laws?"""
        exponent = self.equation.exponent
        laws = {x: sp.Dummy() for x in subexpressions(exponent) if isinstance(x, LST)}
        return not exponent.xreplace(laws).has(_X)

    @property
    def value(self) -> sp.Expr:
        """With arbitrary laws, the image leaves no relation for the normal form to miss."""
        return self.image if self.is_general else self.symbol


class Roots:
    """The roots met in one statement. `rewrite` removes our nodes from an expression."""

    def __init__(self, context: Context, rewrite: Callable[[Any], Any], radicals: bool) -> None:
        self._context, self._rewrite, self._radicals = context, rewrite, radicals
        self._roots: list[Root] = []
        self._solved: list[tuple[Equation, Root]] = []
        self._exponent = cache(lambda *traffic: rewrite(BusyRoot(_X, *traffic).exponent(_X)))

    def equations(self) -> list[sp.Basic]:
        """The roots' equations, where their values do not express them already."""
        rest = [root for root in self._roots if root.symbol.is_Symbol and not root.is_general]
        return [sp.Eq(root.symbol, root.image, evaluate=False) for root in rest]

    def moving_with(self, variable: sp.Symbol) -> list[Any]:
        """The symbols and functions that stand for roots which depend on a variable."""
        found: list[Any] = []
        for root in self._roots:  # inner roots come first
            if any(part is not None and part.has(variable, *found) for part in root.equation):
                found.append(root.symbol if root.symbol.is_Symbol else root.symbol.func)
        return found

    def argument(self, x: sp.Expr) -> sp.Expr:
        """The symbol of the root whose value is `x`, or else `x`."""
        return next((root.symbol for root in self._within(x) if self._same(x, root.image)), x)

    def value(self, node: BusyRoot) -> sp.Expr:
        """An expression without nodes that equals the root."""
        if _X in sp.Tuple(*node.args[1:]).free_symbols:
            raise UnsupportedError("a busy period's rates depend on a transform's own variable")
        y = self._rewrite(node.s)
        if self._same(y, sp.S.Zero) and self._is_stable(node):
            return sp.S.Zero
        if self._radicals and self._is_quadratic(node, y):
            rate, mu = self._rewrite(node.rates[0]), self._rewrite(node.laws[0].rate)
            return (y + rate - mu + sp.sqrt((y + rate + mu) ** 2 - 4 * rate * mu)) / 2
        exponent = self._exponent(*node.args[1:])
        if self._same(exponent, sp.S.Zero):
            return y
        inner = [root for root in self._within(exponent) if root.equation.y == _X]
        if len(inner) == 1:
            return self._merged(y, exponent, inner[0])
        return self._root(Equation(y, exponent)).value

    def _merged(self, y: sp.Expr, exponent: sp.Expr, inner: Root) -> sp.Expr:
        a = inner.equation.exponent
        merged = a + substitute(exponent, {inner.symbol: _X, _X: _X - a})
        v = self._root(Equation(y, merged, origin=exponent))
        u = v.value - substitute(a, {_X: v.symbol})
        self._solved.append((inner.equation._replace(y=u), v))
        return u

    def _root(self, equation: Equation) -> Root:
        known = (root for other, root in self._solved if self._same_solution(equation, other))
        unique = (root for root in self._within(equation.y) if self._solves(root, equation))
        root = next(known, None) or next(unique, None) or self._new_root(equation)
        self._solved.append((equation, root))
        return root

    def _same_solution(self, first: Equation, second: Equation) -> bool:
        if not (self._same(first.y, second.y) and self._same(first.exponent, second.exponent)):
            return False
        if first.origin is None or second.origin is None:
            return True
        return self._same(first.origin, second.origin)

    def _solves(self, root: Root, equation: Equation) -> bool:
        if equation.origin is not None:
            return False
        if not self._same(equation.right_side(root.symbol), root.image):
            return False
        return self._context.is_positive(sp.re(equation.y, evaluate=False))

    def _new_root(self, equation: Equation) -> Root:
        """A root that depends on a bound variable must be a function of it."""
        free = equation.y.free_symbols | (equation.exponent.free_symbols - {_X})
        free -= {root.symbol for root in self._roots}
        bound = sorted((x for x in free if isinstance(x, sp.Dummy)), key=lambda x: x.dummy_index)
        name = _name(equation.y, len(self._roots) + 1)
        if bound:
            symbol = sp.Function(name, unique=sp.Dummy())(*bound)
        elif self._context.is_positive(equation.y):
            symbol = sp.Dummy(name, positive=True)
        else:
            symbol = sp.Dummy(name, nonnegative=self._context.is_nonnegative(equation.y) or None)
        self._roots.append(Root(equation, symbol))
        return self._roots[-1]

    def _within(self, expr: sp.Expr) -> list[Root]:
        parts = set(subexpressions(expr))
        return [root for root in self._roots if root.symbol in parts]

    def _is_stable(self, node: BusyRoot) -> bool:
        try:
            return self._context.is_nonnegative(1 - self._rewrite(node.load))
        except (UnsupportedError, ParameterError):  # a law without a mean
            return False

    def _is_quadratic(self, node: BusyRoot, y: sp.Expr) -> bool:
        """With one exponential law and real y >= 0, the root is the larger of a quadratic's."""
        is_single = node.over is None and len(node.laws) == 1
        return (
            is_single and isinstance(node.laws[0], Exponential) and self._context.is_nonnegative(y)
        )

    def _same(self, first: sp.Expr, second: sp.Expr) -> bool:
        if first == second:
            return True
        difference = self._context.normal(first - second)
        return with_definitions(self._context, difference).is_zero


def _name(y: sp.Expr, number: int) -> str:
    """What a root is called in a leftover or a condition: psi_1(s), if its argument is short."""
    return f"psi_{number}({y})" if len(subexpressions(y)) < 8 else f"psi_{number}"
