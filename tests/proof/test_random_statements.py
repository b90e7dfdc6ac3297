"""Random expressions, rewritten truly or with a planted error, against an mpmath evaluation."""

import mpmath as mp
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from apqsym.proof import verdict
from apqsym.proof.kernel.statement import Statement
from tests.support.recompute import Reader, confirm, related

p, q = sp.symbols("p q", positive=True)
x = sp.Symbol("x", real=True)
n = sp.Symbol("n", integer=True, positive=True)
k = sp.Symbol("k", integer=True)

# Every expression is real and defined everywhere, so each point below is a fair test.
EXPRESSIONS = st.recursive(
    st.sampled_from([p, q, x, n, x - 1, p - q, sp.Rational(2, 3)]),
    lambda parts: st.one_of(
        st.builds(lambda a, b: a + b, parts, parts),
        st.builds(lambda a, b: a * b, parts, parts),
        st.builds(lambda a, b: a / (p + b**2), parts, parts),
        st.builds(sp.Max, parts, parts),
        st.builds(sp.Abs, parts),
        st.builds(lambda a: sp.sqrt(q + a**2), parts),
        st.builds(lambda a: sp.log(1 + a**2), parts),
        st.builds(lambda a: sp.exp(a / (1 + a**2)), parts),
        st.builds(lambda a, b: sp.Piecewise((a, x < p), (b, True)), parts, parts),
    ),
    max_leaves=3,
)
TRUE_REWRITES = [
    lambda a, b: ((a + b) ** 2, a**2 + 2 * a * b + b**2),
    lambda a, b: (sp.Max(a, b), (a + b + abs(a - b)) / 2),
    lambda a, b: (sp.sqrt(sp.expand((a - b) ** 2)), abs(a - b)),
    lambda a, b: (sp.log((1 + a**2) * (1 + b**2)), sp.log(1 + a**2) + sp.log(1 + b**2)),
    lambda a, b: (sp.Sum(a + k * b, (k, 1, n)), n * a + b * n * (n + 1) / 2),
    lambda a, b: (sp.Min(a, b) - a, -sp.Max(a - b, 0)),
]
PLANTED_ERRORS = [
    lambda right: -right,
    lambda right: right * (1 + sp.Rational(1, 10**30)),
    lambda right: right.xreplace({p: q, q: p}),
    lambda right: right.xreplace({n: n + 1}),
    lambda right: right.xreplace({x: abs(x)}),
    lambda right: right + sp.Max(0, x - 50),
    lambda right: right + sp.KroneckerDelta(n, 1),
]
POINTS = [
    dict(zip((p, q, x, n), map(sp.Rational, text.split()), strict=True))
    for text in ("3/7 5/3 -2/9 1", "9/4 1/6 13/5 4", "1/5 7/2 -31/6 2", "4/3 2/7 61 3")
]
PAIRS = st.builds(
    lambda rewrite, a, b: rewrite(a, b), st.sampled_from(TRUE_REWRITES), EXPRESSIONS, EXPRESSIONS
)


def differs(left, right):
    with mp.workdps(60):
        return any(related(Reader(at)(left), "!=", Reader(at)(right)) for at in POINTS)


def decided(left, right):
    return verdict.decide(Statement.of(left, right), seconds=60)


@settings(max_examples=15)
@given(PAIRS)
def test_a_true_rewrite_is_proved_or_numeric(pair):
    assert not differs(*pair)
    assert decided(*pair).verdict in ("proved", "numeric")


@pytest.mark.slow
@settings(max_examples=40)
@given(PAIRS, st.sampled_from(PLANTED_ERRORS))
def test_a_planted_error_is_refuted(pair, plant):
    left, right = pair[0], plant(pair[1])
    assume(differs(left, right))
    result = decided(left, right)
    assert result.verdict == "refuted"
    assert "a fault in apqsym" not in result.reason
    confirm(result.counterexample, left, right)
