"""A statement is said to hold for all N only if its own form shows that."""

import pytest
import sympy as sp

import apqsym as aq
from apqsym.rendering.account import verdict_in_words

N, M, k = sp.symbols("N M k", integer=True, positive=True)
i = sp.Symbol("i", integer=True)
r = sp.Symbol("r", positive=True)
a = sp.IndexedBase("a", positive=True)
whole = sp.IndexedBase("n", integer=True, positive=True)
FALLING = aq.ForAll((i, 1, N - 1), a[i] > a[i + 1])


def scope(side=N + k, **details):
    return aq.Derivation("t").claim("c", side, side, **details).scope


@pytest.mark.parametrize(
    "assuming",
    [
        [],
        [k <= N],
        [k < N],
        [N <= M],
        [N * r < 1],
        [r < 1000],
        [FALLING, sp.Sum(a[i] * aq.General("B")[i].mean(), (i, 1, N)) < 1],
        [aq.ForAll((i, 1, N), sp.Eq(a[i], 1 + sp.Sum(a[k], (k, i + 1, N))))],
    ],
    ids=str,
)
def test_assumptions_that_every_n_can_meet(assuming):
    assert scope(assuming=assuming) == "all N"


@pytest.mark.parametrize(
    "assuming",
    [
        [N <= M, M <= 2],
        [N <= M, M <= 10**9],
        [N + M <= 4],
        [sp.Eq(N, 2 * M)],
        [sp.Eq(N, M**2)],
        [M < N],
        [k < N, N > 1],
        [k + 5 < N],
        [sp.Ne(2 * N + 1, 2001)],
        [N * r < 1, r > sp.Rational(1, 1000)],
        [(N < 3) | (M < 2), M > 2],
        [sp.Eq(sp.Mod(N, 2), 0)],
        [aq.ForAll((i, 1, N), i < 50)],
        [sp.Sum(1, (i, 1, N)) <= 2],
        [sp.Sum(whole[i], (i, 1, N)) < 100],
        [sp.Sum(a[i], (i, 1, N)) < 2, aq.ForAll((i, 1, N), 2 * a[i] > 1)],
        [FALLING, sp.Eq(a[N], a[1])],
        [sp.Sum(a[i], (i, 1, N)) <= a[1]],
        [aq.ForAll((i, 1, N), sp.Eq(a[i], 2 - i))],
        [sp.Function("f")(N) > 0, aq.ForAll((i, 3, N), sp.Function("f")(i) < 0)],
    ],
    ids=str,
)
def test_assumptions_that_leave_some_n_out(assuming):
    assert scope(assuming=assuming) == scope(assuming=assuming, scope="all N") == "as stated"


@pytest.mark.parametrize("declared", ["even", "odd", "prime", "negative", "zero"])
def test_a_declaration_that_leaves_some_n_out(declared):
    assert scope(sp.Symbol("N", **{declared: True}) + k) == "as stated"


@pytest.mark.parametrize(
    "side",
    [sp.Piecewise((k, N < 3)), sp.factorial(2 - N), 1 / sp.floor(2 / N), sp.Sum(N, (N, 1, 2))],
    ids=str,
)
def test_a_side_that_has_no_value_at_some_n(side):
    assert scope(side) == "as stated"


def test_a_side_that_has_a_value_at_every_n():
    assert scope(sp.factorial(N - 1) / (N * (N + 1) * (1 - r**N) * sp.harmonic(N))) == "all N"


def test_a_premise_limits_n_however_far_back_it_lies():
    d = aq.Derivation("t")
    d.assume("few", N, 2, "<=")
    d.claim("lemma", N**2, 4, "<=", using="few")
    assert d.claim("c", N**2, 5, "<", using="lemma").scope == "as stated"


def test_a_name_can_hide_the_limit():
    d = aq.Derivation("t")
    assert scope(assuming=d.define("twice", "T", [], 2 * N) < 9) == "as stated"
    assert scope(d.define("few", "F", [M], sp.Piecewise((1, M < 3)))(N)) == "as stated"


def test_a_typed_label_is_shown_as_the_author_s():
    d = aq.Derivation("t")
    d.claim("shown", N + N, 2 * N, scope="all N")
    d.claim("boast", N**2, 2 * N, "<=", assuming=N <= 2, scope="all N")
    d.claim("own", r, r, scope="N = 7")
    findings = d.verify()
    assert list(map(verdict_in_words, findings)) == [
        "proved for all N",
        "proved (author's label: all N)",
        "proved (author's label: N = 7)",
    ]
    boast = findings[1].to_json()
    assert (boast["scope"], boast["author_scope"]) == ("as stated", "all N")


def test_a_proof_s_condition_limits_n():
    s = sp.Symbol("s", positive=True)
    mean = aq.moment(aq.busy_period(s, N / 3, aq.Exponential(mean=1)), s, 1)
    d = aq.Derivation("t")
    d.claim("c", mean, 3 / (3 - N))
    d.claim("d", mean * (3 - N), 3)
    assert [(x.verdict, x.scope, x.entry.scope) for x in d.verify()] == [
        ("proved", "as stated", "as stated")
    ] * 2
