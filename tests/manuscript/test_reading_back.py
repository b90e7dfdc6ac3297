"""What apqsym prints, it parses to the same thing."""

import random

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import apqsym as aq
from apqsym.checking import paper
from apqsym.expressions import (
    ByDensity,
    DelayedWait,
    General,
    Guarded,
    Law,
    Mixture,
    Moment,
    Template,
    Transform,
)
from apqsym.notation.formula import sides


def names_in(expr):
    if isinstance(expr, Template | sp.Symbol | sp.IndexedBase | sp.MatrixSymbol):
        return [expr]
    if isinstance(expr, Guarded):
        return names_in(expr.formula)
    if isinstance(expr, sp.Limit):
        return names_in(sp.Tuple(*expr.args[:3]))
    if isinstance(expr, DelayedWait):
        return [expr, *names_in(expr.s)]
    own = (
        [expr.family] if isinstance(expr, General) else [expr.func] * isinstance(expr, AppliedUndef)
    )
    return list(dict.fromkeys(own + [name for part in expr.args for name in names_in(part)]))


def read_back(expr):
    return aq.parse_latex(aq.latex(expr), functions=[], symbols=names_in(expr))


def plainly(expr):
    """Without what print does not show: a domain, and how far SymPy has evaluated a part."""
    if isinstance(expr, Guarded):
        return plainly(expr.formula)
    if isinstance(expr, Moment):
        f, s, n = plainly(expr.expr), expr.variable, expr.order
        return (
            plainly((-1) ** n * sp.Subs(sp.Derivative(f, (s, n)), s, 0)) if n else sp.Limit(f, s, 0)
        )
    if isinstance(expr, sp.Subs):
        return sp.Function("at")(plainly(expr.expr), *expr.variables, *map(plainly, expr.point))
    if isinstance(expr, sp.Sum):
        factor, rest = plainly(expr.function).as_independent(*expr.variables, as_Add=False)
        return factor * sp.Sum(rest, *map(plainly, expr.limits))
    if not expr.args or isinstance(expr, Template | sp.IndexedBase | sp.MatrixSymbol):
        return expr
    if isinstance(expr, sp.UnevaluatedExpr):
        return plainly(expr.args[0])
    if isinstance(expr, sp.Limit):
        return sp.Limit(*map(plainly, expr.args[:3]))
    if isinstance(expr, Mixture) and not expr.over:
        parts = zip(expr.weights, expr.laws, strict=True)
        return sp.FiniteSet(*(sp.Tuple(*map(plainly, part)) for part in parts))
    if isinstance(expr, Law):
        return sp.Basic.__new__(type(expr), *map(plainly, expr.args))
    rebuilt = expr.func(*map(plainly, expr.args))
    return sp.expand(rebuilt, deep=False) if rebuilt.is_Mul or rebuilt.is_Add else rebuilt


def is_over_a_set(part):
    """The paper's minimum over a set, or a law by a map or a family, has no node in a parser."""
    return isinstance(part, Transform | ByDensity) or type(part).__name__.endswith("Over")


@pytest.mark.slow
def test_every_formula_of_the_paper_reads_back():
    formulas = dict.fromkeys(
        side for entry in paper() if not entry.part for side in sides(entry.formulas)
    )
    unreadable = [x for x in formulas if any(map(is_over_a_set, visible_parts(x)))]
    assert len(unreadable) < 15 < 300 < len(formulas)
    wrong = [x for x in formulas if x not in unreadable and plainly(read_back(x)) != plainly(x)]
    assert [aq.latex(x) for x in wrong] == []


def visible_parts(expr):
    yield expr
    for part in () if isinstance(expr, Template) else expr.args:
        yield from visible_parts(part)


NAMES = sp.symbols("u v w x lam lambda e pi b2 b_2 rho_1 mean W^k d E alpha_acc", positive=True)
NAMES += (sp.Symbol("arrival rate"), sp.Symbol("y"))
INDEX, SIZE, y = *sp.symbols("i n", integer=True, positive=True), NAMES[-1]
f, g, a, B = sp.Function("f"), sp.Function("G_{#1}"), sp.IndexedBase("a"), aq.General("B")
LEAVES = [*NAMES, *NAMES[:4], y, y, y, a[INDEX], a[SIZE + 1], B.moment(2), B[1].mean(), sp.pi, sp.E]
LEAVES += [sp.Integer(2), sp.Integer(-3), sp.Rational(2, 7), sp.I]
FORMS = [lambda p, q: p + q, lambda p, q: p - q, lambda p, q: p * q, lambda p, q: p / q] * 3 + [
    lambda p, q: p**q,
    lambda p, q: p**2,
    lambda p, q: sp.sqrt(p),
    lambda p, q: sp.exp(p),
    lambda p, q: sp.log(p) * q,
    lambda p, q: sp.sin(p) ** 2,
    lambda p, q: sp.Abs(p),
    lambda p, q: sp.floor(p),
    lambda p, q: sp.factorial(p),
    lambda p, q: sp.gamma(p),
    lambda p, q: sp.binomial(p, q),
    lambda p, q: sp.Max(p, q),
    lambda p, q: f(p, q),
    lambda p, q: g(INDEX, p),
    lambda p, q: B(p),
    lambda p, q: B[1].residual()(p),
    lambda p, q: B[INDEX](p),
    lambda p, q: sp.Sum(p + a[INDEX], (INDEX, 1, SIZE)),
    lambda p, q: sp.Product(p - a[INDEX], (INDEX, 0, sp.oo)),
    lambda p, q: sp.Integral(p + y, (y, 0, q)),
    lambda p, q: sp.Derivative(p * f(y), y),
    lambda p, q: sp.Subs(p + y, y, q),
    lambda p, q: sp.Limit(p - y, y, sp.oo),
    lambda p, q: sp.Piecewise((p, NAMES[0] < 1), (q, True)),
]


def random_expression(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(LEAVES)
    return rng.choice(FORMS)(random_expression(rng, depth - 1), random_expression(rng, depth - 1))


def random_expressions(seed, count):
    rng = random.Random(seed)
    while count:
        try:
            expr = random_expression(rng, 3)
        except (ValueError, TypeError):  # such as the larger of two complex numbers
            continue
        if not expr.has(sp.zoo, sp.nan):
            count -= 1
            yield expr


def test_random_expressions_read_back():
    for expr in random_expressions(seed=1, count=150):
        assert plainly(read_back(expr)) == plainly(expr), aq.latex(expr)


u, v, w, e, x, lam, full = sp.symbols("u v w e x lam lambda")


@pytest.mark.parametrize("expr", [w - sp.Subs(u + v, u, 0), lam - full, e**x, e + sp.exp(x)])
def test_what_once_printed_like_something_else_reads_back_unaided(expr):
    assert aq.parse_latex(aq.latex(expr)) == expr
