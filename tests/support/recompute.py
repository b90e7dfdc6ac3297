"""A second opinion on counterexamples: plain mpmath, sharing nothing with the checker.

It imports only the classes of the expressions, and reads a counterexample as a person would.
"""

import operator
import re
from functools import cache

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from apqsym.expressions import LST, BusyRoot, ForAll, General, Moment, Node, RawMoment

ORDERS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
FUNCTIONS = {
    sp.Abs: abs,
    sp.Max: max,
    sp.Min: min,
    sp.ceiling: mp.ceil,
    sp.conjugate: mp.conj,
    sp.uppergamma: lambda a, z: mp.gammainc(a, z),
    sp.lowergamma: lambda a, z: mp.gammainc(a, 0, z),
    sp.KroneckerDelta: lambda i, j: mp.mpf(i == j),
    sp.Heaviside: lambda x, at_zero: at_zero if x == 0 else mp.mpf(x > 0),
}
NAME = sp.Dummy("u")


# Building SymPy expressions is far slower than evaluating them.
definition = cache(lambda node: node.definition())
free_symbols = cache(lambda expr: expr.free_symbols)
transform = cache(LST)
exponent_of = cache(lambda root: (u := sp.Dummy("u"), root.exponent(u)))


def settled(value):
    """A value without the rounding noise that would put it beside a boundary, not on it."""
    parts = [mp.re(value), mp.im(value)]
    noise = mp.eps * 2**20
    real, imag = (mp.nint(x) if abs(x - mp.nint(x)) < noise else x for x in parts)
    return mp.mpc(real, imag) if imag else real


class Reader:
    """Evaluates expressions at given values, laws and functions, at mpmath's precision."""

    def __init__(self, values, laws=None, functions=None):
        self.values, self.laws, self.functions = dict(values), laws or {}, functions or {}
        self.known, self.outer, self.name = {}, None, None

    def given(self, name, value):
        inner = Reader({}, self.laws, self.functions)
        inner.values, inner.outer, inner.name = {**self.values, name: value}, self, name
        return inner

    def __call__(self, expr):
        if not isinstance(expr, sp.Basic):
            return mp.mpmathify(expr)
        if self.outer and self.name not in free_symbols(expr):
            return self.outer(expr)
        key = expr, mp.mp.prec
        if key not in self.known:
            self.known[key] = self.compute(expr)
        return self.known[key]

    def whole(self, expr):
        value = settled(self(expr))
        assert mp.isint(value)
        return int(value)

    def compute(self, expr):
        if expr in self.values:
            return Reader({})(self.values[expr])
        if expr.is_Rational:
            return mp.mpf(expr.p) / expr.q
        if expr.is_Atom and expr.is_number:
            return mp.mpmathify(expr._to_mpmath(mp.mp.prec))
        for kind in type(expr).__mro__:
            if rule := getattr(self, f"read_{kind.__name__}", None):
                return rule(expr)
        raise NotImplementedError(type(expr))

    def read_Add(self, expr):
        return mp.fsum(map(self, expr.args))

    def read_Mul(self, expr):
        return mp.fprod(map(self, expr.args))

    def read_Pow(self, expr):
        return mp.power(self(expr.base), self(expr.exp))

    def read_Application(self, expr):  # both SymPy and apqsym have such a class
        if isinstance(expr, Node):
            return self(definition(expr))
        if isinstance(expr, AppliedUndef):
            return self.applied(expr.func.__name__, expr.args)
        function = FUNCTIONS.get(type(expr)) or getattr(mp, type(expr).__name__)
        jumps = isinstance(expr, sp.floor | sp.ceiling | sp.Heaviside | sp.sign)
        return function(*(settled(self(x)) if jumps else self(x) for x in expr.args))

    def read_Level(self, expr):
        template = self.values.get(expr.args[0], expr.args[0])  # inside it, a tag stands for it
        given = dict(zip(template.parameters, map(self, expr.arguments), strict=True))
        values = {**self.values, **given, template.tag: template}
        return Reader(values, self.laws, self.functions)(template.body)

    def applied(self, name, arguments):
        function = self.functions[name]
        return Reader(zip(function.variables, map(self, arguments), strict=True))(function.expr)

    def read_Indexed(self, expr):
        if str(expr.base) in self.functions:
            return self.applied(str(expr.base), expr.indices)
        return self(self.values[expr.base[tuple(map(self.whole, expr.indices))]])

    def read_Piecewise(self, expr):
        return next(self(branch) for branch, condition in expr.args if self.holds(condition))

    def read_Subs(self, expr):
        places = dict(zip(expr.variables, map(self, expr.point), strict=True))
        return Reader({**self.values, **places}, self.laws, self.functions)(expr.expr)

    def read_Derivative(self, expr):
        (x, count), *others = expr.variable_count
        inner = sp.Derivative(expr.expr, *others) if others else expr.expr
        return mp.diff(lambda at: self.given(x, at)(inner), self(x), self.whole(count))

    def read_ExprWithLimits(self, expr):
        *limits, (index, low, high) = expr.limits
        inner = expr.func(expr.function, *limits) if limits else expr.function

        def at(value):
            return self.given(index, value)(inner)

        if isinstance(expr, sp.Integral):
            return mp.quad(at, self.breaks(expr, self(low), self(high)))
        if high is sp.oo:
            return mp.nsum(at, [self.whole(low), mp.inf])
        first, last = self.whole(low), self.whole(high)
        forwards = last >= first - 1
        terms = map(at, range(first, last + 1) if forwards else range(last + 1, first))
        if isinstance(expr, sp.Product):
            return mp.fprod(terms) ** (1 if forwards else -1)
        return mp.fsum(terms) * (1 if forwards else -1)

    def breaks(self, expr, low, high):
        """The limits and, since a kink is as a rule at one, the parameters between them."""
        inside = {self(x) for x in expr.free_symbols if x in self.values} | {0, 1}
        return [low, *sorted(x for x in inside if mp.im(x) == 0 and low < x < high), high]

    def law(self, law):
        if not isinstance(law, General):
            return law
        return self.laws[law if law.index is None else law[self.whole(law.index)]]

    def read_Node(self, expr):
        if isinstance(expr, LST) and isinstance(expr.law, General):
            if settled(self(expr.s)) == 0:
                return self(LST(self.law(expr.law), 0, expr.order))
            return self.given(NAME, self(expr.s))(transform(self.law(expr.law), NAME, expr.order))
        if isinstance(expr, RawMoment) and isinstance(expr.law, General):
            return self(self.law(expr.law).moment(expr.order))
        if isinstance(expr, BusyRoot):
            return self.root(expr)
        if isinstance(expr, Moment):
            with mp.workprec(3 * mp.mp.prec):
                beside, order = mp.ldexp(1, -mp.mp.prec // 4), int(expr.order)
                found = mp.diff(lambda at: self.given(expr.variable, at)(expr.expr), beside, order)
            return (-1) ** order * found
        return self(definition(expr))

    def root(self, expr):
        """Takács's iteration finds the right root, and the secant method polishes it."""
        s, (u, exponent) = self(expr.s), exponent_of(expr)

        def step(value):
            return s + self.given(u, value)(exponent)

        guess = s + 1
        for _ in range(4):
            guess = step(guess)
        root = mp.findroot(lambda x: step(x) - x, (guess, guess * 1.001), verify=False)
        assert mp.re(root) > -mp.sqrt(mp.eps) and abs(step(root) - root) < mp.sqrt(mp.eps)
        return root

    def holds(self, condition):
        if isinstance(condition, Relational):
            return related(self(condition.lhs), condition.rel_op, self(condition.rhs))
        if isinstance(condition, ForAll):
            (index, low, high), *others = condition.ranges
            inner = ForAll(*others, condition.relation) if others else condition.relation
            indices = range(self.whole(low), self.whole(high) + 1)
            return all(self.given(index, i).holds(inner) for i in indices)
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.holds, condition.args))
        return (
            not self.holds(condition.args[0]) if isinstance(condition, sp.Not) else bool(condition)
        )


def related(left, relation, right):
    """Whether two values stand in a relation, if those that differ by rounding count as equal."""
    gap = left - right
    if abs(gap) <= mp.eps * 2**24 * max(abs(left), abs(right), 1):
        gap = 0
    return ORDERS[relation](gap if relation in ("==", "!=") else mp.re(gap), 0)


def confirm(counterexample, lhs, rhs, relation="==", assumptions=()):
    """Assert that the point is legal, that its two values are as stated, and that it refutes."""
    texts = counterexample.lhs, counterexample.rhs
    exponents = (int(x) for text in texts for x in re.findall(r"e-(\d+)", text))
    with mp.workdps(25 + max(map(len, texts)) + max(exponents, default=0)):
        read = Reader(counterexample.values, counterexample.laws, counterexample.functions)
        for unknown, value in counterexample.values.items():
            for name, wanted in unknown.assumptions0.items():
                assert getattr(value, f"is_{name}") is wanted, f"{unknown} = {value}"
        for assumption in assumptions:
            assert read.holds(assumption), f"{assumption} fails"
        left, right = read(sp.S(lhs)), read(sp.S(rhs))
        for value, text in zip((left, right), texts, strict=True):
            stated = mp.mpmathify(sp.sympify(text, rational=True)._to_mpmath(mp.mp.prec))
            assert abs(value - stated) <= 1e-4 * abs(stated) + mp.sqrt(mp.eps), (
                f"{value}, not {text}"
            )
        assert not related(left, relation, right), f"{left} {relation} {right} after all"
