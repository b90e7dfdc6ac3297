"""The rewrite that removes cancellation at zero: an identity, and as accurate as it claims."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

import apqsym as aq
from apqsym.numerics import routes
from apqsym.numerics.doubles import DoubleLowering
from apqsym.program.functions.remainders import Remainder
from apqsym.program.language import Kind, Tracer, Value, trace
from apqsym.program.lowering.bounds import Bounded
from apqsym.program.rewriting.forms import Steadier
from apqsym.program.rewriting.near_zero import Steadied, steadied
from apqsym.program.targets.python import NumPy

s = sp.Symbol("s")
scales = st.fractions(sp.Rational(1, 4), 4, max_denominator=4).map(sp.Rational)
factors = st.one_of(
    st.builds(lambda a: sp.exp(-a * s), scales),
    st.builds(lambda a, p: (1 + a * s) ** -p, scales, scales),
    st.builds(lambda a, n: (a / (a + s)) ** n, scales, st.sampled_from([1, 2, 11])),
    st.builds(lambda a: sp.exp(a - sp.sqrt(a**2 + s)), scales),
    st.builds(lambda a: sp.log(1 + a * s) / (a * s), scales),
    st.builds(lambda a: (1 - sp.exp(-a * s)) / (a * s), scales),
)
transforms = st.recursive(
    factors,
    lambda inner: (
        st.builds(sp.Mul, inner, inner) | st.builds(lambda a, b: (a + 2 * b) / 3, inner, inner)
    ),
    max_leaves=3,
)


def by_mpmath(expr, point):
    with mpmath.workdps(150):
        return complex(sp.lambdify(s, expr, "mpmath")(mpmath.mpmathify(point)))


def in_doubles(expr):
    """A function that gives the value and its error bound."""

    def bounded(z):
        return DoubleLowering({s: Bounded(z)}, routes.term_of).whole(expr)

    run = NumPy().loaded(trace(bounded, [Value(Kind.COMPLEX, True)], Tracer()))
    return np.errstate(all="ignore")(lambda point: run(np.complex128(point)))


@given(transforms)
def test_the_rewritten_form_is_the_same_function(transform):
    """Far from zero too, and on the branch that is there not taken."""
    expr = (1 - transform) / s
    rewritten, complete = steadied(expr, [s])
    assume(complete)
    rewritten = rewritten.replace(Steadier, lambda *forms: forms[-1])
    rewritten = rewritten.replace(lambda part: isinstance(part, Remainder), Remainder.elementary)
    for point in (0.01, 2 + 3j, 40j):
        assert by_mpmath(rewritten, point) == pytest.approx(by_mpmath(expr, point), rel=1e-15)


@given(transforms)
def test_doubles_suffice_for_it_and_the_error_bound_is_a_bound(transform):
    expr = (1 - transform) / s
    rewritten, complete = steadied(expr, [s])
    assert complete
    forms = in_doubles(expr), in_doubles(rewritten)
    for point in (1e-12, 1e-6j, 0.03, 0.5j, 1e6):
        exact = by_mpmath(expr, point)
        assert forms[1](point)[0] == pytest.approx(exact, rel=1e-13, abs=0)
        for form in forms:
            value, error = form(point)
            assert not abs(value - exact) > error


def test_a_wrong_rewrite_is_caught_and_not_used(monkeypatch):
    monkeypatch.setattr(routes, "steadied", lambda *_: Steadied(1 - s / 3, True))
    values = aq.lambdify(s, (1 - sp.exp(-s)) / s)([1e-6])
    assert values == pytest.approx(-np.expm1(-1e-6) / 1e-6, rel=1e-15)
