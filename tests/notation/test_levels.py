"""A reader who computes with the equations printed for a queue gets that queue's waits."""

from functools import cache

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import apqsym as aq
from apqsym.expressions import LST, DelayedWait
from apqsym.notation.levels import MAX_WRITTEN_OUT, wait_parts

s = sp.Symbol("s")


def reader(equations):
    """Evaluate by looking names up in the equations, and solve for roots by iteration."""
    table = {equation.lhs: equation.rhs for equation in equations}

    def rule(name, index):
        k = sp.Symbol("k", integer=True)
        return table[name(k, s)].subs(k, index).doit()

    @cache
    def named(name, index, x):
        if x == 0:
            return 0.0 if name.__name__.startswith("u") else 1.0
        body = table[name(index, s)] if name(index, s) in table else rule(name, index)
        root = x
        for _ in range(16 if body.has(name(index, s)) else 1):
            root = value(body, {s: x, name(index, s): root})
        return root

    def value(expr, known):
        if expr in known:
            return known[expr]
        if isinstance(expr, AppliedUndef):
            return named(expr.func, expr.args[0], round(value(expr.args[1], known), 14))
        if isinstance(expr, LST):
            return value(table[expr.law(s)], {s: value(expr.s, known)})
        if expr in table:
            return float(table[expr])
        if expr.is_Number:
            return float(expr)
        return float(expr.func(*(value(part, known) for part in expr.args)))

    return lambda expr: value(expr, {})


@pytest.mark.parametrize(
    ("rates", "expand"),
    [
        ([1, 4, 2], False),
        ([1, 4, 2], True),
        ([2, 0, 2, 0], False),
        (range(MAX_WRITTEN_OUT + 1, 0, -1), False),
    ],
)
def test_the_printed_levels_give_the_transform(rates, expand):
    laws = [aq.Erlang(1 + n % 2, mean=1) for n in range(len(rates))]
    queue = aq.Queue(["1/20"] * len(rates), list(rates), laws)
    wait = DelayedWait(1, s, queue.waiting_time(1).classes)
    equations = [each for part in wait_parts(wait, expand=expand) for each in part.equations]
    name, read = equations[0].lhs.func, reader(equations)
    for k in range(1, len(rates) + 1):
        expected = DelayedWait(k, sp.S.Half, wait.classes).evalf()
        assert read(name(k, sp.S.Half)) == pytest.approx(float(expected), rel=1e-9)


def test_a_parameter_that_is_its_own_name_is_not_listed():
    lam, b = sp.IndexedBase("lambda", positive=True), sp.IndexedBase("b", positive=True)
    B = aq.General("B")
    queue = aq.Queue([lam[1], lam[2]], [b[1], 0], [B[1], B[2]])
    [wait] = queue.waiting_time(1).lst(s).atoms(DelayedWait)
    assert [str(equation.lhs) for equation in wait_parts(wait)[-1].equations] == ["rho", "b[2]"]
