"""Fractions against SymPy's own rational arithmetic."""

import operator
import random

import pytest
import sympy as sp

from apqsym.algebra import Ring

SYMBOLS = x, y, z, w = sp.symbols("x y z w")


def as_sympy(fraction):
    def polynomial(part):
        terms = part.terms()
        return sum(sp.Rational(str(c)) * sp.prod(s**n for s, n in m.items()) for m, c in terms)

    return sp.S(polynomial(fraction.numerator)) / polynomial(fraction.denominator)


def drawn(rng, ring, depth):
    if not depth:
        symbol, shift = rng.choice(SYMBOLS), rng.randint(-1, 2)
        return ring.variable(symbol) + shift, symbol + shift
    (a, p), (b, q) = drawn(rng, ring, depth - 1), drawn(rng, ring, depth - 1)
    apply = rng.choice([operator.add, operator.sub, operator.mul] + [operator.truediv] * (b != 0))
    return apply(a, b), apply(p, q)


@pytest.mark.parametrize("seed", range(12))
def test_arithmetic_substitution_and_derivatives_agree_with_sympy(seed):
    rng, ring = random.Random(seed), Ring()
    fraction, expected = drawn(rng, ring, 2)
    swapped = fraction.substitute({x: ring.variable(y) / 7, y: ring.variable(x) ** 2 + 5})
    assert sp.cancel(as_sympy(fraction) - expected) == 0
    assert sp.cancel(as_sympy(fraction.derivative(x)) - expected.diff(x)) == 0
    assert sp.cancel(as_sympy(swapped) - expected.xreplace({x: y / 7, y: x**2 + 5})) == 0
    assert set(fraction.keys()) == sp.cancel(expected).free_symbols
    assert sum(fraction.summands(), ring.zero) == fraction
    assert (
        sum((m * c for m, c in fraction.collect([x, z]).items()), ring.zero) == fraction.numerator
    )


def test_equal_fractions_are_one_key_whatever_their_history():
    ring = Ring()
    a, b = ring.variable("a"), ring.variable("b")
    table = {a + 1: "found"}
    others = [ring.variable(index) for index in range(100)]
    assert table[(a * a - 1) * b / ((a - 1) * b) + others[-1] - others[-1]] == "found"


def test_factors_have_negative_exponents_below():
    ring = Ring()
    a, b = ring.variable("a"), ring.variable("b")
    scale, factors = (3 * (a * a - b * b) / (2 * b**3)).factors()
    assert (str(scale), dict(factors)) == ("3/2", {a + b: 1, a - b: 1, b: -3})
    assert (a + b).divides(a * a - b * b) and not (a + b).divides(a * a + b * b)


def test_division_by_zero_is_an_error():
    a = Ring().variable("a")
    with pytest.raises(ZeroDivisionError):
        a / (a - a)
