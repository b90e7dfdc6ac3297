"""The core's one promise: a normal form has the value of its expression, and a sign is true."""

import random
from contextlib import suppress

import mpmath as mp
import pytest
import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.proof.hints.guide import Guide
from apqsym.proof.kernel.calculus import tables
from apqsym.proof.kernel.definitions import ARGUMENTS, DEFINITIONS
from apqsym.proof.kernel.forms.atoms import expression
from apqsym.proof.kernel.forms.signs import NEGATIVE, NONREAL, POSITIVE, ZERO
from apqsym.proof.kernel.reasoner import Reasoner
from tests.support import random_expressions as drawn
from tests.support.random_expressions import NoValue, a, d, m, n, v, x, y, z

ASSUMPTIONS = [[], [x < y], [m <= n], [sp.Eq(v, 0)], [a < 1], [sp.Ne(z, 0), d >= 0]]


def sign_of(number):
    if abs(mp.im(number)) > 1e-15:
        return NONREAL
    return ZERO if abs(number) < 1e-15 else POSITIVE if mp.re(number) > 0 else NEGATIVE


def comparisons(seed):
    """(value, value of the normal form, claimed sign) at the points that meet the assumptions."""
    rng, expr = random.Random(seed), drawn.expression(seed, depth=2 + seed % 2)
    assumptions = rng.choice(ASSUMPTIONS)
    context = Reasoner(assumptions, Guide(0, "=="))
    with suppress(UnsupportedError, ZeroDivisionError):
        normal = context.normal(expr)
        written, sign = expression(normal), context.sign(normal)
        for at in (drawn.point(rng) for _ in range(2 if expr.has(sp.Integral) else 10)):
            with suppress(NoValue, ZeroDivisionError):
                if all(drawn.holds(condition, at) for condition in assumptions):
                    yield drawn.value(expr, at), drawn.value(written, at), sign


@pytest.mark.parametrize("first_seed", range(0, 150, 30))
def test_random_expressions_keep_their_values_and_signs(first_seed):
    with mp.workdps(40):
        found = [(s, *row) for s in range(first_seed, first_seed + 30) for row in comparisons(s)]
        for seed, before, after, sign in found:
            assert abs(before - after) <= 1e-12 * (1 + abs(before)), seed
            assert sign_of(before) in sign, seed
    assert len(found) > 100


PARAMETERS = [
    {"z": sp.Rational(1, 3), "a": sp.Rational(3, 2), "b": sp.Rational(7, 2), "c": 2, "n": 4},
    {"z": sp.Rational(3, 4), "a": 2, "b": 3, "c": sp.Rational(1, 2), "n": 2},
]


@pytest.mark.parametrize("parameters", PARAMETERS)
@pytest.mark.parametrize("name", [*tables.SUMS, *tables.INTEGRALS])
def test_each_entry_of_the_table_agrees_with_mpmath(name, parameters):
    entry = (tables.SUMS | tables.INTEGRALS)[name]
    values = {getattr(tables, key): value for key, value in parameters.items()}
    term, last, total = (part.subs(values) for part in entry[:3])
    assert all(condition.subs(values) for condition in entry.conditions)
    accumulate = mp.nsum if name in tables.SUMS else mp.quad
    end = mp.inf if last == sp.oo else mp.mpf(last.p) / last.q
    found = accumulate(sp.lambdify(tables.x, term, "mpmath"), [0, end])
    assert found == pytest.approx(float(total), rel=1e-7)


@pytest.mark.parametrize("key", DEFINITIONS, ids=lambda key: f"{key[0].__name__}-{key[1]}")
def test_each_definition_agrees_with_sympy_where_it_applies(key):
    function, arity = key
    numbers = [*map(sp.Rational, ["-5/2", "-2", "0", "1/3", "3"]), sp.Rational(1, 2) - 2 * sp.I]
    points = [(p, q)[:arity] for p in numbers for q in numbers[: 5 if arity == 2 else 1]]
    for formula, integers, condition in DEFINITIONS[key]:
        compared = 0
        for point in points:
            at = dict(zip(ARGUMENTS, point, strict=False))
            with suppress(TypeError, ValueError, ZeroDivisionError):  # as for x < 0 with complex x
                applies = condition.subs(at) and all(i.subs(at).is_integer for i in integers)
                if applies and (expected := function(*point).evalf()).is_finite:
                    assert complex(formula.subs(at).doit()) == pytest.approx(complex(expected))
                    compared += 1
        assert compared


@pytest.mark.parametrize("expr", [sp.oo * x, sp.nan, x + sp.O(x**2), sp.DiracDelta(x)])
def test_what_is_not_a_number_has_no_normal_form(expr):
    with pytest.raises(UnsupportedError):
        Reasoner([], Guide(0, "==")).normal(expr)


def test_a_logarithm_keeps_its_base():
    context = Reasoner([], Guide(0, "=="))
    assert context.is_zero(sp.log(a, 2, evaluate=False) - sp.log(a) / sp.log(2))
    assert not context.is_zero(sp.log(a, 2, evaluate=False) - sp.log(a))
