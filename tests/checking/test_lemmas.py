"""A lemma is used only as far as it was proved. Each false claim fails too rarely to be refuted."""

import sympy as sp

import apqsym as aq

x = sp.Symbol("x", real=True)
n, k = sp.Symbol("n", integer=True, nonnegative=True), sp.Symbol("k", integer=True)
GAP = x**5 - x - 1  # its one real root is no number that a search would try
ALMOST_ONE = sp.sign(GAP) ** 2
f = sp.Function("f")
CHANGE = f(sp.floor(n / 1_000_003)) - f(0)  # 0 for small n, but then not always
CHANGES = sp.Sum(CHANGE.subs(n, k), (k, 0, n))


def last(derivation):
    return derivation.verify(timeout=3)[-1]


def is_proved_outright(finding):
    return finding.verdict == "proved" and not finding.conditions


def test_a_lemma_s_assumption_must_have_a_value():
    d = aq.Derivation("t")
    d.claim("lemma", ALMOST_ONE, 1, assuming=sp.Gt(1 / GAP**2, 0, evaluate=False))
    d.claim("everywhere", ALMOST_ONE, 1, using="lemma")
    assert not is_proved_outright(last(d))


def test_a_lemma_s_assumption_may_follow_with_its_divisors():
    d = aq.Derivation("t")
    d.assume("premise", f(x), 1, assuming=1 / x < 1)
    d.claim("follows", f(x) ** 2, 1, using="premise", assuming=x > 2)
    assert is_proved_outright(last(d))


def test_a_chain_does_not_join_its_ends_where_a_line_between_has_no_value():
    d = aq.Derivation("t")
    d.chain("chain", ALMOST_ONE, sp.expand(GAP**2) / GAP**2, 1)
    d.claim("ends", ALMOST_ONE, 1, using="chain")
    chain, ends = d.verify(timeout=3)
    assert all(chain.results) and not any(map(is_proved_outright, (chain, ends)))


def test_a_chain_joins_its_ends_elsewhere():
    d = aq.Derivation("t")
    d.assume("premise", ALMOST_ONE, 1)
    d.chain("chain", 2 * ALMOST_ONE + x, ALMOST_ONE + 1 + x, 2 + x, using="premise")
    d.claim("ends", 4 * ALMOST_ONE, 4, using="chain")
    assert is_proved_outright(last(d))


def test_an_induction_does_not_carry_a_lemma_s_premise_to_other_steps():
    d = aq.Derivation("t")
    d.assume("premise", CHANGE, 0)
    d.claim("here", 2 * CHANGE, 0, using="premise")
    d.claim("never", CHANGES, 0, using="here", induction=aq.Induction(n))
    assert last(d).verdict != "proved"


def test_an_induction_does_not_carry_a_fact_to_other_steps():
    assert aq.check(CHANGES, 0, using=[sp.Eq(CHANGE, 0)], timeout=3).verdict != "proved"


def test_an_entry_does_not_hide_a_premise_with_the_same_id():
    first, second = aq.Derivation("first"), aq.Derivation("second")
    premise = first.assume("1", ALMOST_ONE, 1)
    second.claim("1", 2 * ALMOST_ONE, 2, using=premise)
    second.claim("2", 3 * ALMOST_ONE, 3, using="1")
    finding = last(second)
    assert (finding.verdict, finding.rests_on) == ("proved", {"1": "assumed"})
