"""False statements that a rule would prove if it forgot a side condition. No search hides them."""

import pytest
import sympy as sp
from sympy import (
    Abs,
    Derivative,
    Eq,
    I,
    Integral,
    KroneckerDelta,
    Limit,
    Sum,
    cos,
    im,
    oo,
    re,
    sign,
)

import apqsym as aq
from apqsym.expressions import DelayedWait, ForAll
from apqsym.formulas.waits import level
from apqsym.proof.hints import attempt
from apqsym.proof.kernel.statement import Statement

x, y, t = sp.symbols("x y t", real=True)
a, b, s = sp.symbols("a b s", positive=True)
v = sp.Symbol("v", nonnegative=True)
z, w = sp.symbols("z w")
n, p = sp.symbols("n p", integer=True, positive=True)
d, k = sp.symbols("d k", integer=True)
f, A = sp.Function("f"), sp.IndexedBase("A")


def proof(*given):
    return attempt(Statement.of(*given))


def named(parameter, body):
    return aq.Derivation("t").define("F", "F", [parameter], body)


def mean(rate):
    """Minus the mean positive wait of a class with rate 1, beside one with this rate."""
    law, quarter = aq.Exponential(mean=1), sp.Rational(1, 4)
    return DelayedWait(1, 0, [(quarter, 1, law), (quarter, rate, law)], 1)


def as_highest(rate):
    return level(mean(rate), (0, 1))


ZERO, P, TIE = [Eq(d, 0)], a / (1 + a), [Eq(x, 0), y > 0]
TURN = im(z) * sp.log(w + I)
FALSE = {
    # A bound symbol takes values that its declaration rules out
    "power-of-index": (Sum(p**v, (p, 0, n)), Sum(p**v, (p, 1, n))),
    "sum": (Sum(KroneckerDelta(p, d), (p, 0, n)), 0, "==", ZERO),
    "integral": (Integral(Abs(a - d), (a, -1, 1)), 0, "==", ZERO),
    "subs": (sp.Subs(Abs(a - d), a, -1), -1, "==", ZERO),
    "for-all": (A[-1], -1, "==", [*ZERO, ForAll((p, -1, n), Eq(A[p], Abs(p - d)))]),
    "definition": (named(d, Sum(KroneckerDelta(p, d), (p, 0, n)))(0), 0),
    "moment": (aq.moment(Sum(sp.exp(-s * Abs(p - P)), (p, 0, n)), s), Sum(k - P, (k, 0, n))),
    # A bound symbol is confused with a free one
    "limit": (Limit(1 / n, n, oo), Limit(n / (n + 2), n, oo), "==", [Eq(n, 2)]),
    "named-limit": (named(x, Limit(x + t, t, 0))(t), 0),
    "named-transform": (named(x, sp.LaplaceTransform(x, t, s))(t), 1 / s**2),
    "limit-of-wait": (Limit(mean(b), b, 2) + b, Limit(as_highest(b), b, 2) + b, "==", [b < 1]),
    # A derivative's formula has a divisor or a seam that the derivative has not
    "power": (Derivative(named(v, v**n)(v), v), 0, ">"),
    "root": (Derivative(named(v, v * sp.sqrt(v + v**2))(v), v), 0, ">"),
    "arcsine": (
        Derivative(named(x, (1 - x) * sp.asin(x))(x), x) + sign(1 - x) ** 2,
        Derivative(named(x, (1 - x) * sp.asin(x) + 1)(x), x) + 1,
    ),
    "tie": (
        Derivative(mean(1 + y * x**2), (x, 4)),
        Derivative(as_highest(1 + y * x**2), (x, 4)),
        "==",
        TIE,
    ),
    "tie-with-cases": (
        Derivative(mean(1 + y * x**2) * Abs(x - 3), (x, 4)),
        Derivative(as_highest(1 + y * x**2) * Abs(x - 3), (x, 4)),
        "==",
        TIE,
    ),
    # A positive number is written with i
    "real-part": (re((w + I) ** z), w * cos(TURN) - sp.sin(TURN), "==", [Eq(re(z), 1), w + I > 0]),
    "real-part-of-square": (
        re(sp.sqrt(w + I) * (w + I) ** z + w),
        w * cos(TURN) - sp.sin(TURN) + re(w),
        "==",
        [Eq(re(z), sp.S.Half), w + I > 0],
    ),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_statement_is_not_proved(name):
    assert not proof(*FALSE[name]).proved


@pytest.mark.parametrize(
    "given",
    [
        (Sum(Abs(p - d), (p, -1, 1)), 2, "==", ZERO),
        (named(d, Sum(KroneckerDelta(p, d), (p, 0, n)))(0), 1),
        (named(x, Limit(x + t, t, 0))(t), t),
        (Derivative(named(v, v**n)(v), v), 0, ">", [v > 0]),
        (Derivative(mean(b), b), Derivative(as_highest(b), b), "==", [b < 1]),
    ],
)
def test_its_true_neighbour_is_proved(given):
    found = proof(*given)
    assert found.proved and not found.conditions


def test_a_moment_reports_the_base_that_its_series_divides_by():
    found = proof(aq.moment(named(s, (v + s) ** n)(s), s), 0, "<")
    assert found.conditions == (sp.Ne(v, 0),)


def padded(lhs, rhs, padding):
    """An equation that is true only because `padding` has no value where the sides differ."""
    return Eq(lhs + padding, rhs + padding, evaluate=False)


@pytest.mark.parametrize(
    ("lhs", "rhs", "padding", "assuming"),
    [
        (im(z), 0, sp.Max(z, 0), []),
        (sign(cos(x)) ** 2, 1, sp.tan(x), []),
        (sign(v), 1, v**-n, []),
        (sp.floor(x), x, Sum(f(k), (k, 1, x)), []),
        (sign(x), 1, sp.Piecewise((x, x > 0)), []),
        (sign(x), 1, Integral(sp.exp(-x * t**2), (t, 0, oo)), []),
        (sign(x) ** 2, 1, Derivative(Abs(x), x), []),
        (sign(x) ** 2, 1, d / x, ZERO),
    ],
)
def test_a_lemma_says_nothing_where_it_has_no_value(lhs, rhs, padding, assuming):
    found = proof(lhs, rhs, "==", assuming, [padded(lhs, rhs, padding)])
    assert found.conditions[1:] or not found.proved


def test_a_lemma_s_divisors_count_over_a_reversed_range():
    lemma = padded(sign(x) ** 2, 1, Sum(f(k / x), (k, 1, d)))
    found = proof(sign(x) ** 2, 1, "==", [d < 0], [lemma])
    assert ForAll((k, d + 1, 0), sp.Ne(x, 0)) in found.conditions


def test_a_part_that_the_claim_shares_with_a_lemma_is_no_condition():
    lemma = Eq(Integral(f(t), (t, 0, oo)), sp.tan(x))
    found = proof(2 * lemma.lhs, 2 * lemma.rhs, "==", [], [lemma])
    assert found.proved and found.conditions == (lemma,)


def test_a_lemma_s_series_is_reported_as_a_whole():
    series = Sum(z**k / (k + w), (k, 0, oo))
    found = proof(f(z), 1, "==", [], [padded(f(z), 1, series)])
    assert [str(condition) for condition in found.conditions[1:]] == [f"{series} has a value"]
